"""A triangle from a block of cells, with a way back from each amount to its cell."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._base.errors import InputError
from xlactuary._tables import dates, tables, totals
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Index, Rows, locate
from xlactuary._tables.ignored import ignored
from xlactuary.excel.report import show_reading, warn
from xlactuary.triangle import Triangle, as_triangle, build_triangle
from xlactuary.triangle._calendar import read_year_start
from xlactuary.triangle._grid import without_empty_edges
from xlactuary.triangle._headings import words
from xlactuary.triangle._read import read_cells, refuse_error_values
from xlactuary.triangle._titles import origin_kind

AMOUNTS = ("cumulative", "incremental")

# For each column of a list of payments, what it is called and the headings that say so, the surest first.
_PAYMENT_COLUMNS = {
    "origin dates": (
        r"\b(accident|acc|origin|occurrence|incident|dol|ay|aq)\b|\bloss date|date of loss",
        r"\b(policy|underwriting|inception|report(ed)?) (date|year|quarter|month)",
    ),
    "payment dates": (
        r"\b(pay|payment|paid|transaction|trans|txn|che(ck|que)|calendar) (date|dt|year|quarter|month|on)\b"
        r"|\bdate (paid|of pay)",
        r"^date$",
    ),
    "amounts": (
        r"^(?!.*\b(date|dt|year|quarter|month|on|id|no|number|type)\b)"
        r".*\b(amount|amt|paid|payments?|loss(es)?)\b",
    ),
}


@dataclass(frozen=True, eq=False)
class TriangleCells:
    """Given to `locate(triangle=...)`, it turns an index (origin, column) into the real cell's address."""

    triangle: Triangle
    cells: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        if index is None:
            return self.cells.error(reason)
        origin, column = index if isinstance(index, tuple) else (index, self.triangle.latest_columns[index])
        position: Ints = self.triangle.positions[origin, column]
        if position.min() < 0:
            age = self.triangle.ages[column]
            return self.cells.error(f"origin {self.triangle.origins[origin]} at {age:g} months: {reason}")
        return self.cells.error(reason, (int(position[0]), int(position[1])))


def is_incremental(amounts: Cells) -> bool:
    """From a workbook's cell that holds one of AMOUNTS."""
    return amounts.choice(AMOUNTS) == "incremental"


def read_triangle_cells(
    cells: Cells,
    *,
    incremental: bool = False,
    last_months: float | None = None,
    period_months: int | None = None,
    year_start: object = None,
    is_cumulative: bool = False,
) -> TriangleCells:
    """Read any layout that `read_triangle` takes, and show the reading.

    An error about `last_months` or `year_start` is the caller's to locate. `period_months` is the length of a
    column if nothing in the table shows it. `is_cumulative` confirms that falling amounts are totals.
    """
    if cells.is_blank:
        raise cells.error("is empty")
    cells = cells if any(cells.margins) else without_empty_edges(cells)
    with locate(table=cells, triangle=cells):
        triangle = read_cells(
            cells,
            incremental=incremental,
            last_months=last_months,
            year_start=year_start,
            period_months=period_months,
        )
        return _shown(
            as_triangle(replace(triangle, _looks_incremental=False) if is_cumulative else triangle), cells
        )


def triangle_to_paste(cells: Cells) -> Cells:
    """A file's triangle as it goes into a workbook's range: whole, since its title may bear on the reading.

    Error values go in as blanks where the reader takes them for cells not yet observed.
    """
    block = without_empty_edges(cells)
    errors = block.kinds == Kind.ERROR
    if not errors.any():
        return block
    with locate(table=block):
        refuse_error_values(block)
    values = np.where(block.kinds == Kind.NUMBER, block.known_numbers(), block.raw)
    values[errors] = None
    return Cells(values, cells.name)


def read_payments_cells(
    cells: Cells,
    *,
    valuation: object = None,
    origin_months: int = 12,
    development_months: int = 12,
    year_start: object = None,
) -> TriangleCells:
    """Sum a list of payments in one block, and show the reading. `valuation` and `year_start` may be cells.

    Headings say which columns hold the origin date, the payment date and the amount. Three columns without
    headings are taken in that order.
    """
    found = tables.table(cells)
    places = _payment_columns(found, cells)
    columns = [found.body.column(place) for place in places]
    triangle = build_triangle(
        *columns,
        valuation=valuation,
        origin_months=origin_months,
        development_months=development_months,
        year_start=read_year_start(year_start),
    )
    return _shown(
        _with_headings(triangle, (found.header or [])[places[0] :][:1], ignored(cells, *columns)), cells
    )


def read_payment_columns(columns: list[Cells], **options: Any) -> TriangleCells:
    """As `read_payments_cells`, for three ranges of equal length, which may start with their headings."""
    lines = [cells.flattened() if min(cells.shape) == 1 else cells for cells in columns]
    amounts, start, end, heading = lines[2], 0, None, []
    if all(line.shape == (amounts.shape[0], 1) for line in lines):
        kinds = amounts.kinds[:, 0]
        start = int(np.argmax((kinds != Kind.TEXT) & (kinds != Kind.BLANK)))
        # Text in the amounts beside a date is a payment that went wrong, not a heading.
        start = next((row for row in range(start) if dates.holds_dates(lines[1].take([row]))), start)
        last = int(np.flatnonzero(amounts.filled[:, 0])[-1])
        beside = [line.take([last]).text() for line in lines[:2]]
        if any(map(totals.names_summary, beside)) and not dates.holds_dates(lines[1].take([last])):
            end = last
        heading = lines[0].take(slice(max(start - 1, 0), start)).texts()
        _refuse_running_totals(amounts.take(slice(max(start - 1, 0), start)).texts(), columns[2])
        lines = [line.take(slice(start, end)) for line in lines]
    triangle = build_triangle(*lines, **options)
    return _shown(_with_headings(triangle, heading, [] if end is None else ["Total row"]), columns[2])


def triangle_rows(triangle: Triangle) -> Rows:
    """What TRIANGLE_READ returns: ages across, origins down, and the rest of the reading in the corner."""
    return triangle.to_rows()


def _with_headings(triangle: Triangle, origin_heading: list[str], left_out: list[str]) -> Triangle:
    return replace(
        triangle, origin_kind=origin_kind(origin_heading), _ignored=(*left_out, *triangle._ignored)
    )


def _shown(triangle: Triangle, cells: Cells) -> TriangleCells:
    show_reading(cells, triangle.reading)
    warn(*triangle.warnings)
    return TriangleCells(triangle, cells)


def _refuse_running_totals(headings: list[str], cells: Cells) -> None:
    if any(re.search(r"(?<!non )\b(cum|cumulative|to date|[iy]td)\b", words(name)) for name in headings):
        raise cells.error(
            "a heading says that the amounts are cumulative; give each payment by itself, or give totals by "
            "origin and valuation date to TRIANGLE_READ"
        )


def _payment_columns(found: tables.Table, cells: Cells) -> list[int]:
    names = [words(heading) for heading in found.header or []]
    _refuse_running_totals(names, cells)
    places = []
    for what, forms in _PAYMENT_COLUMNS.items():
        matches = ([place for place, name in enumerate(names) if re.search(form, name)] for form in forms)
        places.append(next(filter(None, matches), []))
        if len(places[-1]) > 1:
            listed = " or ".join(f'"{(found.header or [])[place][:30]}"' for place in places[-1][:4])
            raise cells.error(f"the {what} could be {listed}; keep one of these columns")
    chosen = [place for matches in places for place in matches]
    if len(set(chosen)) == 3:
        return chosen
    if found.body.shape[1] == 3 and all(matches in ([], [place]) for place, matches in enumerate(places)):
        return [0, 1, 2]
    raise cells.error('a list of payments needs columns headed "Accident date", "Payment date" and "Amount"')
