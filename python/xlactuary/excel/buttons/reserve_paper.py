"""The tables of Kreps's methods, which both formats of the reserve workbook hold, and format 1's answers."""

import math
from collections.abc import Sequence

import numpy as np

from xlactuary import reserve, zeff
from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary.excel.buttons.percentiles import Percentiles
from xlactuary.excel.buttons.reserve_inputs import ReserveInputs
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import reserve as ranges
from xlactuary.excel.ranges.development import known
from xlactuary.reserve._mack_range import MackRange
from xlactuary.triangle import Triangle

COMPARED = ("infinite", "approx", "exact", "calibrated")
# The rows and columns of the paper's table 1.
ZEFF_LEVELS: tuple[float, ...] = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999)
ZEFF_LEVELS += (0.9995, 0.9999, 0.99995, 0.99999)
ZEFF_SIZES = (3, 4, 5, 6, 8, 12, 20, math.inf)
CURVE_POINTS = 81
DEFAULT_CAP = 0.999

# None stands for a method that cannot answer this triangle.
Compared = Sequence[ranges.Reserve | MackRange | None]


def paper_tables(
    book: Book, inputs: ReserveInputs, compared: Sequence[ranges.Reserve | None]
) -> dict[str, object]:
    writes = {
        "ratios": _ratio_rows(inputs.triangle),
        "factors": _factor_rows(inputs.paper),
        "calibrated_factors": _factor_rows(inputs.calibrated),
        "capped_moments": _capped_moments(book.read("cap"), compared),
        "zeff_table": _zeff_table(inputs.theta),
        "in_force": inputs.in_force,
    }
    return {
        **writes,
        **({} if inputs.overrides.count else {"overrides": inputs.paper.ages[:, None].tolist()}),
    }


def format_1_answers(
    book: Book, inputs: ReserveInputs, compared: Compared, p: Percentiles
) -> dict[str, object]:
    return {
        "quantiles": quantile_rows(compared, p),
        "moments": moment_rows(compared, infinite="infinite"),
        "exceedance": exceedance(book.read("booked"), compared),
        "curves": curves(compared),
        "by_origin": ranges.origin_rows(
            probabilities=ranges.TABLE_PROBABILITIES, **inputs.arguments(inputs.method)
        ),
        "by_origin_note": f"Reserve by the {inputs.method} method",
    }


def quantile_rows(compared: Compared, p: Percentiles) -> Rows:
    blank: list[Value] = [None] * p.values.size
    with locate(p=p.cells):
        columns = [ranges.quantiles(one, p.values.tolist()) if one else blank for one in compared]
    return p.beside(zip(*columns, strict=True))


def moment_rows(compared: Compared, infinite: str) -> Rows:
    return _side_by_side([_moments(one.mean, one.sd, infinite) if one else [None] * 3 for one in compared])


def exceedance(booked: Cells, compared: Compared) -> Rows:
    amount = booked.number(None)
    with locate(amount=booked):
        return [] if amount is None else [[float(one.sf(amount)) if one else None for one in compared]]


def curves(compared: Compared) -> Rows:
    """The chart spans a little more than the first method's range, since others may run on without end."""
    low, high = next(filter(None, compared)).quantile([0.005, 0.995])
    margin = (high - low) / 4 or 1
    start = max(low - margin, 0) if low > 0 else low - margin
    amounts: Floats = np.linspace(start, high + margin, CURVE_POINTS)
    columns = [amounts, *(one.cdf(amounts) if one else np.full(amounts.size, np.nan) for one in compared)]
    return [[*map(known, row)] for row in np.column_stack(columns).tolist()]


def _side_by_side(columns: list[list[Value]]) -> Rows:
    return [list(row) for row in zip(*columns, strict=True)]


def _ratio_rows(triangle: Triangle) -> Rows:
    rows = zip(triangle.origins, reserve.link_ratios(triangle).tolist(), strict=True)
    return [["Origin", *triangle.ages[:-1]], *([origin, *map(known, ratios)] for origin, ratios in rows)]


def _factor_rows(factors: reserve.Factors) -> Rows:
    rows = zip(ranges.factor_rows(factors), factors.mu, strict=True)
    return [[*row[:-1], known(np.exp(mu)), row[-1]] for row, mu in rows]


def _moments(mean: float, sd: float, infinite: str) -> list[Value]:
    variation: Value = None if math.isinf(sd) or mean <= 0 else sd / mean
    return [infinite if math.isinf(mean) else mean, infinite if math.isinf(sd) else sd, variation]


def _capped_moments(cap: Cells, compared: Sequence[ranges.Reserve | None]) -> Rows:
    """Each cap over its moments. By default it is a high percentile of the method's own."""

    def column(one: ranges.Reserve | None) -> list[Value]:
        if not isinstance(one, reserve.ReserveDistribution):
            return [None] * 4
        amount = float(one.quantile(DEFAULT_CAP, strict=False)) if cap.is_blank else cap.number()
        if math.isnan(amount):
            return [ranges.OUT_OF_REACH, None, None, None]
        return [amount, *_moments(*one.capped_moments(amount), "infinite")]

    with locate(cap=cap):
        return _side_by_side([column(one) for one in compared])


def _zeff_table(theta: float) -> Rows:
    """Sizes that have under one degree of freedom at this theta are left blank."""
    blank: list[Value] = [None] * len(ZEFF_LEVELS)
    return _side_by_side(
        [zeff.quantile(ZEFF_LEVELS, n, theta=theta).tolist() if n + theta >= 3 else blank for n in ZEFF_SIZES]
    )
