"""The reserve's tables as cells: factors, benchmarks, and the results by origin."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlactuary._base.results import amount_text
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, Value, keyword, locate
from xlactuary.development import DevelopmentFactors
from xlactuary.development._factor_table import in_use
from xlactuary.excel.ranges.development import known, read_selections
from xlactuary.excel.report import show_reading
from xlactuary.reserve import (
    BENCHMARKS,
    METHODS,
    Blend,
    Factors,
    ReserveDistribution,
    ReserveRange,
    chain_ladder,
    reserve_distribution,
    reserves_by_origin,
)
from xlactuary.reserve._benchmarks import ALL_LINES, line_key
from xlactuary.reserve._blend import BLEND_HEADINGS as BLEND_HEADINGS
from xlactuary.reserve._mack_range import MackRange
from xlactuary.reserve._warnings import TABLE_LEVELS
from xlactuary.triangle import Triangle

FACTOR_HEADINGS = ("age", "mu", "sigma", "n")
MOMENT_HEADINGS = ("mean", "standard deviation", "process share", "parameter share", "common shock share")
BENCHMARK_CHOICES = (ALL_LINES, *BENCHMARKS.values())
OUT_OF_REACH = "out of reach"
TABLE_PROBABILITIES = TABLE_LEVELS

_BLEND_NUMBERS = BLEND_HEADINGS[:-1]
_SOURCES = ("Process", "Parameter", "Common shock", "Total")

Reserve = ReserveDistribution | ReserveRange


def read_factors(cells: Cells, triangle: Triangle) -> tuple[Any, Cells]:
    """A method's own table or plain selected factors, if any are given, and their cells for `locate`."""
    cells.refuse_errors()
    if cells.is_blank:
        return None, cells
    used = in_use(cells)
    words = set(map(keyword, used.labels()))
    # Without a header, a method's table is known by its width and by the ages down its side.
    side = used.known_numbers()[: triangle.ages.size, 0]
    bare = used.shape[1] >= len(FACTOR_HEADINGS) and np.array_equal(side, triangle.ages[: side.size])
    # One row of plain factors may start with a 3 on a quarterly triangle.
    bare &= side.size > 1 or triangle.ages.size == 2
    if not (bare or words & {"mu", "sigma", "process sigma"}):
        selections = read_selections(cells)
        return selections.factors, selections.cells
    table = tables.table(cells)
    if "process sigma" in words or (table.header is None and used.shape[1] >= len(_BLEND_NUMBERS)):
        body = _columns(table, _BLEND_NUMBERS)
        show_reading(cells, f"The credibility method's table, {body.shape[0]} ages")
        numbers: Any = body.numbers(allow_blank=True).T
        return Blend(*numbers), body
    body = factor_columns(table)
    body.column(0).numbers()
    show_reading(cells, f"mu, sigma and n of the log factor at {body.shape[0]} ages")
    numbers = body.numbers(allow_blank=True).T
    return Factors(*numbers), body


def factor_columns(table: tables.Table) -> Cells:
    """Age, mu, sigma and n."""
    return _columns(table, FACTOR_HEADINGS)


def _columns(table: tables.Table, headings: Sequence[str]) -> Cells:
    """By heading, or else the first columns."""
    if table.header is None and table.body.shape[1] >= len(headings):
        return table.body.take(columns=slice(len(headings)))
    columns = [column for heading in headings if (column := table.find(heading)) is not None]
    if len(columns) < len(headings):
        names = f"{', '.join(headings[:-1])} and {headings[-1]}"
        raise table.body.error(f"needs the columns {names}, as RESERVE_FACTORS gives them")
    return table.body.take(columns=columns)


def read_benchmark(cells: Cells) -> Any:
    """The `benchmark` of `reserve_range`: None if blank, a line's key, or the user's own factors."""
    return read_benchmark_cells(cells)[0]


def read_benchmark_cells(cells: Cells) -> tuple[Any, Cells]:
    """The same, with the cells for `locate`."""
    cells.refuse_errors()
    if cells.is_blank:
        return None, cells
    used = in_use(cells)
    if used.shape != (1, 1) or used.kinds[0, 0] != Kind.TEXT:
        selections = read_selections(cells)
        return selections.factors, selections.cells
    with locate(benchmark=used):
        key = line_key(used.text())
    show_reading(cells, f"{BENCHMARKS.get(key, ALL_LINES)}: US Schedule P paid losses of 1988 to 1997")
    return key, used


def factor_rows(factors: Factors) -> Rows:
    return _noted_rows([factors.ages, factors.mu, factors.sigma, factors.n], factors.notes)


def blend_rows(blend: Blend) -> Rows:
    """The rows under BLEND_HEADINGS."""
    *numbers, notes = blend._columns().values()
    return _noted_rows(numbers, np.asarray(notes).tolist())


def _noted_rows(columns: Sequence[Any], notes: Sequence[str]) -> Rows:
    numbers = np.column_stack(columns).tolist()
    return [[*map(known, row), note or None] for row, note in zip(numbers, notes, strict=True)]


def variance_rows(reserve: ReserveRange) -> Rows:
    """The standard deviation and share of variance of the process, parameter, shock and total."""
    total = sum(reserve.variance)
    parts = zip(_SOURCES, [*reserve.variance, total], strict=True)
    return [[name, math.sqrt(part), part / total if total else None] for name, part in parts]


def read_method(cells: Cells) -> str:
    for word, function in (("mack", "RESERVE_MACK"), ("bootstrap", "RESERVE_BOOTSTRAP")):
        if word in keyword(cells.text()):
            raise cells.error(f"this method has a function of its own, {function}")
    return cells.choice(METHODS)


def origin_headings(probabilities: Sequence[float], *, moments: bool = False) -> list[str]:
    quantiles = [f"{100 * p:.6g}% quantile" for p in probabilities]
    ladder = ["chain-ladder reserve", "Mack standard error"]
    return ["origin", "latest", *quantiles, *ladder, *MOMENT_HEADINGS * moments, "notes"]


def origin_rows(
    triangle: Triangle,
    probabilities: Sequence[float],
    method: str,
    factors: Any,
    theta: float | None,
    *,
    benchmark: Any = None,
    estimate: Any = None,
    moments: bool = False,
) -> Rows:
    """A row for each origin and one for the total, under `origin_headings`. `moments` is for credibility."""
    options = {
        "method": method,
        "factors": factors,
        "theta": theta,
        "benchmark": benchmark,
        "estimate": estimate,
    }
    total, ladder = reserve_distribution(triangle, **options), chain_ladder(triangle)
    origins = total.by_origin if isinstance(total, ReserveRange) else reserves_by_origin(triangle, **options)

    def row(
        label: str, latest: float, reserve: Reserve, mack: Sequence[float], notes: list[str]
    ) -> list[Value]:
        more: list[Value] = []
        if moments and isinstance(reserve, ReserveRange):
            more = [reserve.mean, reserve.sd, *(share for *_, share in variance_rows(reserve)[:-1])]
        if reserve.to_occur:
            notes.append(f"leaves out {amount_text(reserve.to_occur)} for accidents still to occur")
        return [
            label,
            latest,
            *quantiles(reserve, probabilities),
            *map(known, mack),
            *more,
            "; ".join(notes) or None,
        ]

    rows = [
        row(label, latest, origin, mack, _origin_notes(latest, origin))
        for label, latest, origin, *mack in zip(
            triangle.origins, triangle.latest, origins, ladder.reserves, ladder.standard_errors, strict=True
        )
    ]
    notes = []
    if _has_tail(triangle, total.blend if isinstance(total, ReserveRange) else factors):
        notes.append("only the quantiles include the tail")
    if factors is not None and not isinstance(factors, Factors | Blend):
        notes.append("the chain ladder and Mack's error do not use the selected factors")
    if ladder.ratios_left_out:
        notes.append(f"ratios from zero or less, left out of Mack's sigmas: {ladder.ratios_left_out}")
    if math.isnan(ladder.total_standard_error):
        notes.append("too few ratios for the figures left blank")
    totals = [ladder.total_reserve, ladder.total_standard_error]
    return [*rows, row("Total", float(triangle.latest.sum()), total, totals, notes)]


def quantiles(distribution: Reserve | MackRange, probabilities: Sequence[float]) -> list[Value]:
    """One quantile beyond reach does not cost a table its others."""
    amounts = distribution.quantile(probabilities, strict=False).tolist()
    return [OUT_OF_REACH if math.isnan(amount) else amount for amount in amounts]


def _has_tail(triangle: Triangle, factors: Any) -> bool:
    if isinstance(factors, DevelopmentFactors):
        return bool(factors.tail != 1 or factors.ages[-1] > triangle.ages[-1])
    return bool(np.size(getattr(factors, "ages", factors)) >= triangle.ages.size)


def _origin_notes(latest: float, reserve: Reserve) -> list[str]:
    if latest == 0 and reserve.mean == 0:
        return ["zero to date, so no reserve"]
    notes = ["negative, developed as it stands"] if latest < 0 else []
    if reserve.sd == 0 and reserve.mean != 0:
        notes.append("no range, as its sigmas are zero")
    return notes
