"""The stages of reading a triangle: a table's cells, their arrangement, their ages, then the whole."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, as_cells
from xlactuary.triangle import _consistency as consistency
from xlactuary.triangle import _diagonal as diagonal
from xlactuary.triangle import _increments as increments
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._calendar import read_year_start, with_short_years
from xlactuary.triangle._chainladder import chainladder_rows, is_chainladder
from xlactuary.triangle._grid import grid_of, table_error, without_empty_edges
from xlactuary.triangle._table import arrange, left_out
from xlactuary.triangle._titles import PERIOD_NAMES, Statements, origin_kind
from xlactuary.triangle._triangle import Triangle


def read_triangle(
    table: Any,
    *,
    incremental: bool = False,
    last_months: float | None = None,
    year_start: int | str | None = None,
) -> Triangle:
    """Read a triangle from rows of values, an array, a DataFrame or a Triangle of the chainladder package.

    The table is wide (one row an origin, with or without origin labels and a header of ages) or long (origin,
    age or calendar period, amount). None, NaN and "" are missing; zero is a number.

    Args:
        table: The amounts, with any title, labels and totals that they have.
        incremental: The amounts are those of each period alone.
        last_months: The months that the latest diagonal covers, when that is less than a whole period.
        year_start: The month in which origin years start, such as 7 or "July".

    Returns:
        The cumulative triangle. Its `reading` says how the table was understood.

    Raises:
        InputError: The table is not a triangle or is ambiguous. `index` is the table's own row and column.

    Examples:
        >>> read_triangle([["AY", 12, 24], ["A", 100, 50], ["B", 110]], incremental=True).reading
        'Accident years A to B, ages 12 to 24 months, incremental, latest total 260.00'
    """
    if isinstance(table, Triangle):
        table = table.to_rows()
    elif is_chainladder(table):
        table, incremental = chainladder_rows(table), incremental or table.is_cumulative is False
    cells = Cells(_as_table(table), "table")
    return read_cells(
        cells,
        incremental=incremental
        if isinstance(incremental, bool)
        else as_cells(incremental, "incremental").flag(),
        last_months=as_cells(last_months, "last_months").number(None),
        year_start=year_start,
        offset=cells.margins,
    )


def as_triangle(triangle: Any) -> Triangle:
    """A Triangle as it is, or any table that `read_triangle` takes. Every method starts here.

    Args:
        triangle: A Triangle, or a table of cumulative amounts.

    Returns:
        The cumulative triangle.

    Raises:
        InputError: As `read_triangle`, or the amounts fall like increments and are not called cumulative.

    Examples:
        >>> as_triangle([[10, 30, 40], [12, 33], [11]]).latest.tolist()
        [40.0, 33.0, 11.0]
    """
    try:
        found = triangle if isinstance(triangle, Triangle) else read_triangle(triangle)
    except InputError as error:
        if error.argument != "table":
            raise
        raise InputError(error.reason, argument="triangle", index=error.index) from None
    if found._looks_incremental:
        raise InputError(
            "the amounts fall with age, as in an incremental triangle. If they are incremental, say so "
            '(TRIANGLE_READ does so for any function); if not, put "Cumulative" in the title or corner cell',
            argument="triangle",
        )
    return found


def read_cells(
    cells: Cells,
    *,
    incremental: bool,
    last_months: float | None = None,
    year_start: object = None,
    period_months: int | None = None,
    offset: tuple[int, int] = (0, 0),
) -> Triangle:
    """As `read_triangle`. Positions, and the index of an error, count within `cells`, less `offset`.

    `period_months` is the length of a column if nothing in the table shows it.
    """
    margins = cells.margins
    block = cells if any(margins) else without_empty_edges(cells)
    if block.is_blank:
        raise table_error("the triangle has no amounts")
    corner = [
        block.source_rows[0, 0] - cells.source_rows[0, 0],
        block.source_columns[0, 0] - cells.source_columns[0, 0],
    ]
    shift = np.array(corner) - offset
    try:
        found = _read(block, margins, incremental, last_months, read_year_start(year_start), period_months)
    except InputError as error:
        if error.argument != "table" or not isinstance(error.index, tuple):
            raise
        row, column = (shift + error.index).tolist()
        raise InputError(
            error.reason, argument="table", index=(row, column) if min(row, column) >= 0 else None
        ) from None
    return replace(found, positions=np.where(found.positions < 0, -1, found.positions + shift))


def _read(
    cells: Cells,
    margins: tuple[int, int],
    incremental: bool,
    last_months: float | None,
    year_start: int | None,
    period_months: int | None,
) -> Triangle:
    found, said = _arranged(cells, margins, incremental, year_start)
    ignored = left_out(cells, found)
    found = with_short_years(found, said)
    if incremental and found.layout == "long":
        found = increments.with_nil_periods(found)
    found = diagonal.oldest_first(found)
    consistency.refuse_calendar_shape(found)
    found = diagonal.in_months(found, period_months or _stated_period(found, said))
    assert found.ages is not None
    assumed_period = float(np.diff(found.ages.numbers).min()) if found.ages.assumed else None
    found, ages, cell_ages = diagonal.fold_partial_diagonal(found, found.ages.numbers)
    if incremental:
        found = increments.accumulated(found, ages)
    else:
        diagonal.refuse_falls_to_zero(found)
        diagonal.refuse_repeats(found)
    origin_months = diagonal.origin_length(found, ages) or said.origin_months
    observed = np.isfinite(found.values).any(axis=0)
    found, ages, cell_ages = found.columns(observed), ages[observed], cell_ages[:, observed]
    for months in (said.last_months, last_months):
        if months is not None:
            cell_ages = _shortened(found, ages, cell_ages, months)
    latest_ages = cell_ages[np.arange(len(cell_ages)), found.lengths - 1]
    warnings = consistency.check_diagonal(found, ages, latest_ages)
    periods, valuation, doubts = consistency.place_in_time(found, said, latest_ages, _period(ages))
    # The same triangle then gives the same sums to the last bit, whichever layout it came in.
    found = replace(found, values=np.ascontiguousarray(found.values))
    for array in (ages, found.values, cell_ages):
        array.setflags(write=False)
    triangle = Triangle(
        tuple(found.origins or map(str, range(1, len(cell_ages) + 1))),
        ages,
        found.values,
        cell_ages,
        origin_months,
        found.positions,
        valuation=valuation,
        origin_starts=None if periods is None else periods.starts,
        origin_kind=origin_kind((found.origins or [])[:1])
        if said.origin_kind == "origin"
        else said.origin_kind,
        _source=_source(found, incremental, assumed_period),
        _ignored=ignored,
        _is_fiscal=said.fiscal,
        _stated_start=said.year_start,
        _assumed_period=assumed_period,
        _looks_incremental=not (incremental or said.amounts) and increments.looks_incremental(found.values),
    )
    warnings += doubts + consistency.shape_warnings(found.values, triangle.factors())
    return replace(triangle, warnings=tuple(warnings))


def refuse_error_values(cells: Cells) -> None:
    """Refuse a table's error values unless they stand for cells not yet observed."""
    _arranged(cells, (0, 0), None, None)


def _arranged(
    cells: Cells, margins: tuple[int, int], incremental: bool | None, year_start: int | None
) -> tuple[Arrangement, Statements]:
    grid = grid_of(cells)
    try:
        found, said = arrange(cells, grid, margins, incremental=incremental, year_start=year_start)
    except InputError as error:
        # An error value has counted as empty so far, and may be the real cause.
        at_fault = grid.is_error & ~grid.is_number.any()
        if isinstance(error.index, tuple):
            at_fault[error.index] = grid.is_error[error.index]
        if at_fault.any():
            raise consistency.error_value(cells, at_fault) from None
        raise
    consistency.check_error_values(cells, grid.is_error, found)
    return found, said


def _as_table(table: Any) -> Any:
    if getattr(table, "ndim", 0) == 2 or getattr(getattr(table, "index", None), "nlevels", 1) > 1:
        return table
    table = table.tolist() if isinstance(table, np.ndarray) else table
    rows: Collection[Any] = (
        table if isinstance(table, Collection) and not isinstance(table, str | Mapping) else [None]
    )
    if not all(isinstance(row, Collection) and not isinstance(row, str | Mapping) for row in rows):
        raise table_error("a triangle is a table with one row an origin and one column an age")
    return [row if isinstance(row, list | tuple) else list(row) for row in rows]


def _stated_period(found: Arrangement, said: Statements) -> int | None:
    """Under "Accident quarter", origins that are only numbered and move one column each are quarters."""
    return said.origin_months if found.periods is None else None


def _shortened(found: Arrangement, ages: Floats, cell_ages: Floats, last_months: float) -> Floats:
    stated = diagonal.shorten_diagonal(found, ages, last_months)
    if np.any(cell_ages != ages) and not np.allclose(cell_ages, stated):
        raise InputError("this disagrees with the ages in the triangle; leave it out", argument="last_months")
    return stated


def _period(ages: Floats) -> float:
    return float(ages[1] - ages[0] if len(ages) > 1 else ages[0])


def _source(found: Arrangement, incremental: bool, assumed_period: float | None) -> str:
    """How the table held the amounts, for the reading."""
    layouts = {
        "by calendar": "by calendar period",
        "origins across": "origins across the top",
        "long": "from a list",
    }
    parts = ["incremental" if incremental else "cumulative", layouts.get(found.layout)]
    if assumed_period in PERIOD_NAMES:
        parts.append(f"columns taken as {PERIOD_NAMES[int(assumed_period)]}s")
    return ", ".join(filter(None, parts))
