"""The buttons of the trend workbook."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Rows, Value, locate
from xlactuary.convolution import Distribution
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.distributions import amounts_and_weights
from xlactuary.excel.ranges.trend import read_claims, remembered_claims_needed, remembered_trend
from xlactuary.trend import INTERVALS, TREATMENTS, Trend, simulate_trend

PERIODS = ("earlier", "later")
LEVELS = (0.0001, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999, 0.9999)
BARS = 80

_NONE = "n/a"
_DOMINANT_SHARE = 0.25
# The computed distribution blurs a heavy atom by less than this share of its amount.
_BLUR = 1e-3

# Each range under the name that the mathematics knows it by. Excel would take n or m for a cell address.
_RANGES = {
    "earlier": "earlier",
    "later": "later",
    "confidence": "confidence",
    "years": "years",
    "n": "earlier_size",
    "m": "later_size",
    "limit": "limit",
    "treatment": "treatment",
    "observed": "observed",
    "interval": "interval",
    "width": "target_width",
}
_PERIOD_NAMES = ("earlier_name", "later_name")
_RESULTS = (
    *("estimate", "lower", "upper", "claims_needed", "notes", "claim_summary", "intervals"),
    *("quantiles", "mean_factor", "chart_factor", "chart_bootstrap", "chart_normal"),
)
_NOT_SIMULATED: dict[str, object] = {
    "simulated_intervals": [],
    "simulated_quantiles": [],
    "chart_simulated": [],
    "simulation_note": "Press Simulate for a Monte Carlo check.",
}


@dataclass(frozen=True)
class _Solution:
    trend: Trend
    level: dict[str, Any]
    edges: Floats
    writes: dict[str, object]
    summary: list[str]


def solve(book: Book) -> Outcome:
    solution = _solve(book)
    return Outcome(solution.writes | _NOT_SIMULATED, solution.summary, solved=True)


def simulate(book: Book) -> Outcome:
    solution = _solve(book)
    trials, seed = book.read("trials"), book.read("seed")
    with locate(trials=trials, seed=seed):
        drawn = simulate_trend(solution.trend, trials=trials.whole(), seed=seed.whole())

    count = trials.whole()
    rows = [_check(solution.trend, drawn, level, count) for level in LEVELS]
    deviates = [abs(deviate) for _, deviate in rows if deviate is not None]
    note = f"{count:,} resamples drawn with seed {seed.whole()}."
    if deviates:
        note += f" The largest difference from the bootstrap is {max(deviates):.1f} standard errors."
    writes = {
        "simulated_intervals": [_intervals(drawn, solution.level)],
        "simulated_quantiles": rows,
        "chart_simulated": _density(drawn.distribution, solution.edges),
        "simulation_note": note,
    }
    return Outcome(solution.writes | writes, [*solution.summary, note], solved=True)


def zero(book: Book) -> Outcome:
    emptied: dict[str, object] = {name: [] for name in (*PERIODS, *_PERIOD_NAMES, *_RESULTS)}
    return Outcome(emptied | _NOT_SIMULATED, ["The claims and the results are cleared."], solved=False)


def _check(trend: Trend, drawn: Trend, level: float, trials: int) -> tuple[float | None, float | None]:
    """The simulated quantile, and by how many standard errors the probabilities there differ."""
    factor = _factor(trend, level)
    if factor is None or min(level, 1 - level) * trials < 9.5:
        return None, None
    # Compared a little higher up, so that an atom at the quantile counts in full on both sides.
    low, high = trend.distribution.quantile(np.array([0.001, 0.999]) * trend.distribution.mass)
    place = factor + min(_BLUR * factor, (high - low) / 200)
    expected, found = float(trend.distribution.cdf(place)), float(drawn.distribution.cdf(place))
    error = max(expected * (1 - expected), 1 / trials) ** 0.5 / trials**0.5
    return _factor(drawn, level), (found - expected) / error


def _solve(book: Book) -> _Solution:
    cells = {argument: book.read(name) for argument, name in _RANGES.items()}
    x, y = (read_claims(cells[period]) for period in PERIODS)
    limits: dict[str, Any] = {
        "limit": cells["limit"].number(None),
        "treatment": cells["treatment"].choice(TREATMENTS),
    }
    sizes: dict[str, Any] = {"n": cells["n"].whole(None), "m": cells["m"].whole(None)}
    level: dict[str, Any] = {
        "confidence": cells["confidence"].number(0.95),
        "years": cells["years"].number(1.0),
        "observed": cells["observed"].number(None),
    }
    interval, width = cells["interval"].choice(INTERVALS), cells["width"].number(None)
    with locate(**cells):
        trend = remembered_trend(x, y, **sizes, **limits)
        normal = remembered_trend(x, y, **sizes, **limits, method="normal")
        rates, summary, notes = _answer(trend, interval, level)
    needed = None
    if width is not None:
        if width <= 0:
            raise cells["width"].error("must be more than 0, or blank")
        try:
            needed = int(remembered_claims_needed(width, x, y, **limits, **level, interval=interval))
            summary.append(f"A width of {width:.2%} needs {needed:,} claims in each period.")
        except InputError as error:
            if error.argument != "width":
                raise
            notes.append(f"The target width {error.reason}.")
    notes += _cautions(trend)
    edges = _edges(trend.distribution)
    writes: dict[str, object] = {
        "estimate": rates[0],
        "lower": rates[1],
        "upper": rates[2],
        "claims_needed": needed,
        "notes": " ".join(notes) or None,
        "claim_summary": _claim_summary(trend),
        "intervals": [_intervals(one, level) for one in (trend, normal)],
        "quantiles": [_quantiles(trend, normal, one) for one in LEVELS],
        "mean_factor": trend.mean,
        "chart_factor": (edges[1:] + edges[:-1]) / 2,
        "chart_bootstrap": _density(trend.distribution, edges),
        "chart_normal": _density(normal.distribution, edges),
    }
    return _Solution(trend, level, edges, writes, summary + notes)


def _answer(trend: Trend, interval: str, level: dict[str, Any]) -> tuple[list[Value], list[str], list[str]]:
    """The chosen interval's three rates, a summary and notes. The rest of the workbook does not need it."""
    try:
        found = trend.interval(interval=interval, **level)
    except InputError as error:
        if error.argument is not None:
            raise
        return [None] * 3, [], [f"There is no {interval} interval: {error.reason}."]
    summary = (
        f"Trend {found.estimate:.2%} a year; {100 * level['confidence']:.10g}% {interval} interval "
        f"{found.lower:.2%} to {found.upper:.2%}."
    )
    outside = not found.lower <= found.estimate <= found.upper
    notes = ["The interval misses the estimate, because the distribution is so skew."] if outside else []
    return [*found.rates], [summary], notes


def _cautions(trend: Trend) -> list[str]:
    notes = []
    if (zero := trend.distribution.undefined) > 1e-12:
        notes.append(f"The earlier average is zero in a share {zero:.3g} of resamples, which have no factor.")
    for period, claims in zip(PERIODS, (trend.earlier, trend.later), strict=True):
        share = (
            claims.amounts[-1] / claims.mean / claims.observations
            if claims.observations and claims.mean
            else 0
        )
        if len(claims) > 1 and share > _DOMINANT_SHARE:
            notes.append(f"One claim is {share:.0%} of the {period} total; consider a limit.")
    return notes


def _claim_summary(trend: Trend) -> Rows:
    columns: Rows = [
        [claims.observations, size, claims.mean, claims.sd, float(claims.amounts[-1])]
        for claims, size in ((trend.earlier, trend.n), (trend.later, trend.m))
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def _intervals(trend: Trend, level: dict[str, Any]) -> list[Value]:
    row: list[Value] = []
    for interval in INTERVALS:
        try:
            row += trend.interval(interval=interval, **level).rates[1:]
        except InputError:
            row += [_NONE, _NONE]
    return row


def _factor(trend: Trend, level: float) -> float | None:
    try:
        return float(trend.quantile(level))
    except InputError:
        return None


def _quantiles(trend: Trend, normal: Trend, level: float) -> list[Value]:
    factor = _factor(trend, level)
    scaled = factor / trend.mean if factor is not None and trend.mean else None
    return [level, *(_NONE if one is None else one for one in (factor, scaled, _factor(normal, level)))]


def _edges(distribution: Distribution) -> Floats:
    """Bars over nearly all of the distribution, but not so far up a long tail that its body is lost."""
    low, body, high = distribution.quantile(np.array([0.0005, 0.95, 0.9995]) * distribution.mass)
    high = min(high, low + 2.5 * (body - low))
    margin = 0.01 * (high - low if high - low > 1e-9 * high else high or 1.0)
    return np.linspace(low - margin, high + margin, BARS + 1)


def _density(distribution: Distribution, edges: Floats) -> Floats:
    return np.diff(distribution.cdf(edges)) / np.diff(edges)


BUTTONS = Buttons(
    "trend",
    actions={"solve": solve, "simulate": simulate, "zero": zero},
    inputs=tuple(_RANGES.values()),
    settings=("trials", "seed", *_PERIOD_NAMES),
    pickers=dict.fromkeys(PERIODS, amounts_and_weights),
)
