"""The buttons of the reserve workbook."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from xlactuary import zeff
from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary._tables.tables import up_to_last
from xlactuary.excel.buttons import reserve_judgements as judgements
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import reserve as reserve_cells
from xlactuary.excel.ranges.reserve import known, quantiles
from xlactuary.excel.ranges.triangle import is_incremental, read_triangle_cells
from xlactuary.reserve import (
    METHODS,
    Factors,
    ReserveDistribution,
    estimate_factors,
    link_ratios,
    reserve_distribution,
    simulate_reserves,
)
from xlactuary.triangle import Triangle

COMPARED = ("infinite", "approx", "exact", "calibrated")
# The rows of the paper's table 2, and the rows and columns of its table 1.
PERCENTILES = (0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
ZEFF_LEVELS = (
    0.5,
    0.6,
    0.7,
    0.8,
    0.9,
    0.95,
    0.975,
    0.98,
    0.99,
    0.995,
    0.999,
    0.9995,
    0.9999,
    0.99995,
    0.99999,
)
ZEFF_SIZES = (3, 4, 5, 6, 8, 12, 20, math.inf)
CURVE_POINTS = 81


@dataclass(frozen=True)
class _Basis:
    """What one method is worked out from."""

    triangle: Triangle
    method: str
    factors: Factors
    theta: float | None


@dataclass(frozen=True)
class _Inputs:
    triangle: Triangle
    method: str
    theta: float
    paper: Factors
    calibrated: Factors
    overrides: int
    exclusions: int

    def basis(self, method: str) -> _Basis:
        if method == "calibrated":
            return _Basis(self.triangle, method, self.calibrated, None)
        return _Basis(self.triangle, method, self.paper, self.theta)


@contextmanager
def _reading(book: Book) -> Iterator[_Inputs]:
    """The inputs. An error raised while they are in use names its cell."""
    incremental = is_incremental(book.read("amounts"))
    found = read_triangle_cells(book.read("triangle"), incremental=incremental)
    judgements.refuse_leftovers(book)
    cells = {name: book.read(name) for name in ("years", "theta", "tail", "tail_sigma")}
    pairs, exclude = reserve_cells.read_exclusions(book.read("exclusions"))
    area = book.read("overrides")
    overrides = judgements.read_overrides(area)

    def factors(method: str, years: int | None) -> Factors:
        tail, tail_sigma = cells["tail"].number(1.0), cells["tail_sigma"].number(None)
        return overrides.applied_to(
            estimate_factors(
                found.triangle, method=method, years=years, exclude=pairs, tail=tail, tail_sigma=tail_sigma
            )
        )

    with locate(triangle=found, exclude=exclude, **cells):
        paper, calibrated = factors("exact", cells["years"].whole(None)), factors("calibrated", None)
        method, theta = book.read("method").choice(METHODS), cells["theta"].number(0.0)
        with locate(factors=judgements.FactorPlaces(overrides, paper.ages, area)):
            yield _Inputs(found.triangle, method, theta, paper, calibrated, overrides.count, len(pairs))


def solve(book: Book) -> Outcome:
    with _reading(book) as inputs:
        writes, summary, _ = _solution(book, inputs)
    return Outcome(writes | {"simulation": [], "simulation_note": "Press Simulate."}, summary, solved=True)


def simulate(book: Book) -> Outcome:
    trials, seed = book.read("trials"), book.read("seed")
    with _reading(book) as inputs, locate(trials=trials, seed=seed):
        writes, _, reserve = _solution(book, inputs)
        draws = np.sort(
            simulate_reserves(**vars(inputs.basis(inputs.method)), trials=trials.whole(), seed=seed.whole())
        )
    p = np.array(PERCENTILES)
    computed = reserve.quantile(p, strict=False)
    # A certain reserve, or a quantile out of reach, leaves nothing to compare.
    comparable = np.isfinite(computed) & (reserve.sd > 0)
    shares = np.where(comparable, np.searchsorted(draws, computed) / draws.size, np.nan)
    deviates = (shares - p) / np.sqrt(p * (1 - p) / draws.size)
    columns = (
        p,
        quantiles(reserve, PERCENTILES),
        np.quantile(draws, p),
        map(known, shares),
        map(known, deviates),
    )
    note = f"{draws.size:,} trials of the {inputs.method} method, with seed {seed.whole()}."
    if comparable.any():
        note += f" The largest difference is {np.nanmax(np.abs(deviates)):.1f} standard errors."
    results = {"simulation": list(zip(*columns, strict=True)), "simulation_note": note}
    return Outcome(writes | results, [note], solved=True)


def _solution(book: Book, inputs: _Inputs) -> tuple[dict[str, object], list[str], ReserveDistribution]:
    """The writes, the summary, and the chosen method's distribution."""
    book.progress("Solve: convolving the factors")
    reserves = {name: reserve_distribution(**vars(inputs.basis(name))) for name in (*COMPARED, inputs.method)}
    compared, chosen = [reserves[name] for name in COMPARED], reserves[inputs.method]
    by_origin = reserve_cells.origin_rows(
        probabilities=reserve_cells.TABLE_PROBABILITIES, **vars(inputs.basis(inputs.method))
    )
    in_force = _in_force(inputs)
    writes: dict[str, object] = {
        "ratios": _ratio_rows(inputs.triangle),
        "factors": _factor_rows(inputs.paper),
        "calibrated_factors": _factor_rows(inputs.calibrated),
        "quantiles": _side_by_side([quantiles(reserve, PERCENTILES) for reserve in compared]),
        "moments": _side_by_side([_moment_cells(reserve.mean, reserve.sd) for reserve in compared]),
        "capped_moments": _capped_moments(book.read("cap"), compared),
        "exceedance": _exceedance(book.read("booked"), compared),
        "curves": _curves(compared),
        "by_origin": by_origin,
        "by_origin_note": f"Reserve by the {inputs.method} method",
        "zeff_table": _zeff_table(inputs.theta),
        "in_force": in_force,
        judgements.KEEP: None,
    }
    if not inputs.overrides:
        writes["overrides"] = inputs.paper.ages[:, None].tolist()
    low, median, high, ladder, error = map(
        _amount, [*quantiles(chosen, (0.05, 0.5, 0.95)), *by_origin[-1][-3:-1]]
    )
    summary = [
        f"Reserve by the {inputs.method} method: median {median}, 90% range {low} to {high}.",
        f"Chain ladder {ladder}, Mack standard error {error}.",
        in_force,
    ]
    return writes | judgements.example_leftovers(book), summary, chosen


def _in_force(inputs: _Inputs) -> str:
    counts = {"override": inputs.overrides, "exclusion": inputs.exclusions}
    parts = [f"{count or 'no'} {what}{'s' * (count != 1)}" for what, count in counts.items()]
    tails = inputs.paper.mu[inputs.triangle.ages.size - 1 :]
    tail = f"a tail of {math.exp(tails.sum()):.4f}" if tails.size else "no tail"
    note = f"In force: {', '.join(parts)}, {tail}. The notes beside the factors flag every default."
    if empty := np.count_nonzero(inputs.triangle.latest == 0):
        note += f" Origins that stand at zero, and so get no reserve: {empty}."
    return note


def _amount(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value or "not available")


def _side_by_side(columns: list[list[Value]]) -> Rows:
    return [list(row) for row in zip(*columns, strict=True)]


def _ratio_rows(triangle: Triangle) -> Rows:
    rows = zip(triangle.origins, link_ratios(triangle).tolist(), strict=True)
    return [["origin", *triangle.ages[:-1]], *([origin, *map(known, ratios)] for origin, ratios in rows)]


def _factor_rows(factors: Factors) -> Rows:
    rows = zip(reserve_cells.factor_rows(factors), factors.mu, strict=True)
    return [[*row[:-1], known(np.exp(mu)), row[-1]] for row, mu in rows]


def _moment_cells(mean: float, sd: float) -> list[Value]:
    variation: Value = "undefined" if math.isinf(sd) or mean <= 0 else sd / mean
    return ["infinite" if math.isinf(mean) else mean, "infinite" if math.isinf(sd) else sd, variation]


def _capped_moments(cap: Cells, reserves: list[ReserveDistribution]) -> Rows:
    """Each cap over its moments. By default it is the method's own highest percentile."""

    def column(reserve: ReserveDistribution) -> list[Value]:
        amount = float(reserve.quantile(PERCENTILES[-1], strict=False)) if cap.is_blank else cap.number()
        if math.isnan(amount):
            return [reserve_cells.OUT_OF_REACH, None, None, None]
        return [amount, *_moment_cells(*reserve.capped_moments(amount))]

    with locate(cap=cap):
        return _side_by_side([column(reserve) for reserve in reserves])


def _exceedance(booked: Cells, reserves: list[ReserveDistribution]) -> Rows:
    amount = booked.number(None)
    with locate(amount=booked):
        return [] if amount is None else [[1 - float(reserve.cdf(amount)) for reserve in reserves]]


def _curves(reserves: list[ReserveDistribution]) -> Floats:
    """The chart spans twice the first method's range, since the others' tails may run on without end."""
    low, median, high = reserves[0].quantile([0.005, 0.5, 0.995])
    amounts = np.linspace(2 * low - median, 2 * high - median, CURVE_POINTS)
    if high == low:
        amounts += np.linspace(-1, 1, CURVE_POINTS)
    return np.column_stack([amounts, *(reserve.cdf(amounts) for reserve in reserves)])


def _zeff_table(theta: float) -> Rows:
    """Sizes that have under one degree of freedom at this theta are left blank."""
    return _side_by_side(
        [
            zeff.quantile(ZEFF_LEVELS, n, theta=theta).tolist()
            if n + theta >= 3
            else [None] * len(ZEFF_LEVELS)
            for n in ZEFF_SIZES
        ]
    )


BUTTONS = Buttons(
    "reserve",
    actions={"solve": solve, "simulate": simulate},
    inputs=(
        "triangle",
        "amounts",
        "exclusions",
        "years",
        "theta",
        "tail",
        "tail_sigma",
        "overrides",
        "method",
        "cap",
        "booked",
    ),
    settings=("triangle_name", judgements.KEEP, "trials", "seed"),
    # A triangle keeps its title, which may say that its ages are in quarters.
    pickers={"triangle": up_to_last, "overrides": judgements.override_columns},
)
