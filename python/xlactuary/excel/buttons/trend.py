"""The buttons of the trend workbook."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary._tables.tables import up_to_last
from xlactuary.convolution import Distribution
from xlactuary.excel.buttons import trend_fit
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.percentiles import Percentiles, labelled_percentiles, read_percentiles
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, Check, share_deviates, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.distributions import amounts_and_weights
from xlactuary.excel.ranges.trend import read_claims, remembered_claims_needed, remembered_trend
from xlactuary.excel.report import show_reading, warn
from xlactuary.trend import INTERVALS, TREATMENTS, Trend, simulate_trend
from xlactuary.trend._times import years_between

PERIODS = ("earlier", "later")
LEVELS = (0.0001, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.999, 0.9999)
BARS = 80

_NONE = "n/a"
# The claims' average dates may lie this many years from the middles of their periods, without a warning.
_SPAN_LEEWAY = 0.25
# The computed distribution spreads a heavy atom by less than this share of its amount.
_ATOM_WIDTH = 1e-3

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
    *("factor_quantiles", "mean_factor", "chart_factor", "chart_bootstrap", "chart_normal"),
)
_NOT_SIMULATED: dict[str, object] = {
    "simulated_intervals": [],
    "simulated_quantiles": [],
    "chart_simulated": [],
    "simulation_note": NOT_SIMULATED,
}


@dataclass(frozen=True)
class _Solution:
    trend: Trend
    level: dict[str, Any]
    percentiles: Percentiles
    edges: Floats
    writes: dict[str, object]
    summary: list[str]


def solve(book: Book) -> Outcome:
    """Each of the two studies that has data."""
    writes, summary = trend_fit.results(book)
    if summary and all(book.read(period).is_blank for period in PERIODS):
        emptied: dict[str, object] = {name: [] for name in _RESULTS}
        note = {"notes": "No claims are entered, so this sheet is not used."}
        return Outcome(
            writes | emptied | _NOT_SIMULATED | note,
            summary,
            solved=True,
            unused=(*_RANGES.values(), *_PERIOD_NAMES),
        )
    solution = _solve(book)
    unused = () if summary else trend_fit.INPUTS
    return Outcome(
        writes | solution.writes | _NOT_SIMULATED, summary + solution.summary, solved=True, unused=unused
    )


def simulate(book: Book) -> Outcome:
    if all(book.read(period).is_blank for period in PERIODS):
        raise InputError("Simulate checks the bootstrap of two periods' claims, and none are entered")
    (fitted, summary), solution = trend_fit.results(book), _solve(book)
    with simulating(book) as run:
        drawn = simulate_trend(solution.trend, trials=run.trials, seed=run.seed)
    rows = [_check(solution.trend, drawn, level, run.trials) for level in solution.percentiles.values]
    note = run.note("resamples", [deviate for _, deviate in rows])
    writes = {
        "simulated_intervals": [_intervals(drawn, solution.level)],
        "simulated_quantiles": solution.percentiles.beside(rows),
        "chart_simulated": _density(drawn.distribution, solution.edges),
        "simulation_note": note,
    }
    unused = () if summary else trend_fit.INPUTS
    return Outcome(
        fitted | solution.writes | writes, [*summary, *solution.summary, note], solved=True, unused=unused
    )


def _check(trend: Trend, drawn: Trend, level: float, trials: int) -> Check:
    """The simulated quantile, and by how many standard errors the probabilities there differ."""
    factor = _factor(trend, level)
    if factor is None or np.isnan(share_deviates(level, level, trials)):
        return None, None
    # Compared a little higher up, so that an atom at the quantile counts in full on both sides.
    low, high = trend.distribution.quantile(np.array([0.001, 0.999]) * trend.distribution.mass)
    place = factor + min(_ATOM_WIDTH * factor, (high - low) / 200)
    deviate = float(share_deviates(drawn.cdf(place), trend.cdf(place), trials))
    return _factor(drawn, level), None if np.isnan(deviate) else deviate


def _years(book: Book) -> float:
    """The span between the periods: as typed, or else as their names show, or else 1."""
    cells = book.read("years")
    earlier, later = (book.read(name).text() for name in _PERIOD_NAMES)
    named = years_between(earlier, later)
    if named is not None and named <= 0:
        warn(f'The earlier period is named "{earlier}" and the later "{later}"; check their order.')
        named = None
    years = cells.number(named or 1.0)
    if named is not None and abs(years - named) > _SPAN_LEEWAY:
        warn(
            f'The periods are named "{earlier}" and "{later}", a span in years of {named:.3g}, but "Years '
            f'between the periods" is {years:.3g}. Correct it, or clear it to follow the names.'
        )
    if named is None and cells.is_blank:
        warn('The periods are taken as one year apart. Name them, or enter "Years between the periods".')
    source = "as typed" if not cells.is_blank else f"from {earlier} to {later}" if named else "by default"
    show_reading(cells, f"{years:.6g}, {source}")
    return years


def _percentiles(book: Book) -> Percentiles:
    if book.has("percentiles"):
        return read_percentiles(book.read("percentiles"))
    # In format 1 they are the first column of the results, which Zero the Input clears.
    if book.read("quantiles").column(0).is_blank:
        return read_percentiles(Cells(LEVELS, "quantiles"))
    return labelled_percentiles(book, "quantiles", inside=True)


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
        "years": _years(book),
        "observed": cells["observed"].number(None),
    }
    interval, width = cells["interval"].choice(INTERVALS), cells["width"].number(None)
    with locate(**cells):
        trend = remembered_trend(x, y, **sizes, **limits)
        normal = remembered_trend(x, y, **sizes, **limits, method="normal")
        rates, summary = _answer(trend, interval, level)
    needed, notes = None, []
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
    warn(*trend.warnings)
    edges, percentiles = _edges(trend.distribution), _percentiles(book)
    quantiles = [_quantiles(trend, normal, one) for one in percentiles.values.tolist()]
    writes: dict[str, object] = {
        "estimate": rates[0],
        "lower": rates[1],
        "upper": rates[2],
        "claims_needed": needed,
        "notes": " ".join([f"Years between the periods: {level['years']:.6g}.", *notes]),
        "claim_summary": _claim_summary(trend),
        "intervals": [_intervals(one, level) for one in (trend, normal)],
        "quantiles": percentiles.beside(quantiles),
        "factor_quantiles": percentiles.beside(row[1:] for row in quantiles),
        "mean_factor": trend.mean,
        "chart_factor": (edges[1:] + edges[:-1]) / 2,
        "chart_bootstrap": _density(trend.distribution, edges),
        "chart_normal": _density(normal.distribution, edges),
    }
    return _Solution(trend, level, percentiles, edges, writes, summary + notes)


def _answer(trend: Trend, interval: str, level: dict[str, Any]) -> tuple[list[Value], list[str]]:
    """The chosen interval's three rates, and a summary. The rest of the workbook does not need it."""
    try:
        found = trend.interval(interval=interval, **level)
    except InputError as error:
        if error.argument is not None:
            raise
        warn(f"There is no {interval} interval: {error.reason}.")
        return [None] * 3, []
    summary = (
        f"Trend {found.estimate:.2%} a year; {100 * level['confidence']:.10g}% {interval} interval "
        f"{found.lower:.2%} to {found.upper:.2%}."
    )
    if not found.lower <= found.estimate <= found.upper:
        warn("The interval misses the estimate, because the distribution is so skew.")
    return [*found.rates], [summary]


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
    actions={"solve": solve, "simulate": simulate},
    inputs=(*_RANGES.values(), *_PERIOD_NAMES, "percentiles", *trend_fit.INPUTS),
    settings=("trials", "seed", "history_name"),
    pickers={**dict.fromkeys(PERIODS, amounts_and_weights), "history": up_to_last},
    data=(*PERIODS, "history"),
    judgements=(
        *(*_PERIOD_NAMES, "years", "earlier_size", "later_size", "limit", "observed"),
        *("history_name", "project_to", "value_column", "weight_column", "amounts"),
    ),
    labels={"earlier": "Earlier claims", "later": "Later claims", "history": "History"},
)
