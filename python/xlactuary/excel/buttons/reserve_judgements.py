"""An actuary's selections and overrides in the reserve workbook. Solve reads them, and never changes them."""

from dataclasses import dataclass, replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Index, Value
from xlactuary.development._factor_table import in_use
from xlactuary.excel.buttons import record
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.reserve import FACTOR_HEADINGS, factor_columns
from xlactuary.excel.report import show_reading
from xlactuary.reserve import Factors

KEEP = "keep_judgements"


@dataclass(frozen=True)
class Overrides:
    """The rows that override something: age, mu, sigma and n, with NaN where the estimate stands."""

    table: Floats
    cells: Cells

    @property
    def count(self) -> int:
        return int(np.isfinite(self.table[:, 1:]).sum())

    def applied_to(self, factors: Factors) -> Factors:
        columns = np.array([factors.ages, factors.mu, factors.sigma, factors.n])
        notes = [[note] if note else [] for note in factors.notes]
        for place, (age, *values) in enumerate(self.table):
            if age not in factors.ages:
                reason = f"no factor starts at {age:g} months; a tail first needs its factor entered above"
                raise self.cells.error(reason, (place, 0))
            row = factors.ages.tolist().index(age)
            for column, value in enumerate(values, start=1):
                if np.isfinite(value):
                    was = f" (was {columns[column, row]:.5g})" if np.isfinite(columns[column, row]) else ""
                    notes[row].insert(0, f"{FACTOR_HEADINGS[column]} OVERRIDDEN{was}")
                    columns[column, row] = value
        return replace(
            factors, mu=columns[1], sigma=columns[2], n=columns[3], notes=tuple(map("; ".join, notes))
        )


@dataclass(frozen=True)
class SelectedByAge:
    """A factor for each of the triangle's periods, NaN where none is selected, and their rows."""

    factors: Floats | None
    cells: Cells


@dataclass(frozen=True)
class FactorPlaces:
    """For `locate`: a faulty factor is the selection or override behind it, or else a want of one."""

    overrides: Overrides
    selections: SelectedByAge
    ages: Floats
    area: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        if isinstance(index, tuple):
            table = self.overrides.table
            places = np.flatnonzero((table[:, 0] == self.ages[index[0]]) & np.isfinite(table[:, index[1]]))
            if places.size:
                return self.overrides.cells.error(reason, (int(places[0]), index[1]))
        elif index is not None and self.selections.factors is not None:
            places = np.flatnonzero(self.selections.cells.column(0).vector() == self.ages[index])
            if places.size:
                return self.selections.cells.error(reason, (int(places[0]), 1))
        return self.area.error(reason)


def read_by_age(area: Cells, ages: Floats) -> SelectedByAge:
    """Rows of an age and the plain factor that starts at it."""
    if area.is_blank or not area.filled[:, 1].any():
        return SelectedByAge(None, area)
    cells = area.take(area.filled[:, 1])
    factors = np.full(ages.size - 1, np.nan)
    for place, (age, factor) in enumerate(cells.numbers().tolist()):
        if age not in ages[:-1]:
            reason = f"no factor starts at {age:g} months; a tail has its own cell above"
            raise cells.error(reason, (place, 0))
        if np.isfinite(factors[ages[:-1] == age]):
            raise cells.error(f"{age:g} months has a factor in two rows; keep one", (place, 0))
        factors[ages[:-1] == age] = factor
    shown = [f"{factor:g} from {age:g} months" for age, factor in cells.numbers().tolist()]
    show_reading(area, ", ".join(shown))
    return SelectedByAge(factors, cells)


def age_and_factor(cells: Cells) -> Cells:
    """Selected factors from a file, as the two columns of the sheet."""
    body = tables.table(cells).body
    if body.shape[1] != 2:
        raise cells.error("needs two columns: the age at which each factor starts, and the factor")
    return body


def override_columns(cells: Cells) -> Cells:
    """The rows in use, without a header. Empty columns stay, since a value's place is its meaning."""
    rows = cells.take(np.flatnonzero(cells.filled.any(axis=1)))
    if rows.shape[0] and rows.kinds[0, 0] == Kind.TEXT and Kind.NUMBER not in rows.kinds[0]:
        return factor_columns(tables.Table(rows.take(slice(1)).labels(), rows.take(slice(1, None))))
    return factor_columns(tables.Table(None, rows))


def read_overrides(area: Cells) -> Overrides:
    cells = override_columns(area)
    cells = cells.take(np.flatnonzero(cells.filled[:, 1:].any(axis=1)))
    ages = cells.column(0).vector().tolist()
    for place, age in enumerate(ages):
        if age in ages[:place]:
            raise cells.error(f"{age:g} months has overrides in two rows; keep one", (place, 0))
    return Overrides(cells.numbers(allow_blank=True), cells)


def refuse_leftovers(book: Book) -> None:
    """Judgements made on one triangle apply to another only when the user says so."""
    keep = book.read(KEEP)
    if keep.flag() or not _has_new_triangle(book):
        return
    now, then = _judgements(book, last_solved=False), _judgements(book, last_solved=True)
    if kinds := [kind for kind in now if now[kind] & then[kind]]:
        raise keep.error(
            f"the triangle has changed since the last Solve, and the {' and '.join(kinds)} entered for the "
            "earlier one would still apply; clear them, or enter yes here to keep them"
        )


def _has_new_triangle(book: Book) -> bool:
    solved = book.read(record.copy_name("triangle"))
    return not solved.is_blank and in_use(book.read("triangle")).values() != in_use(solved).values()


def _judgements(book: Book, *, last_solved: bool) -> dict[str, set[tuple[Value, ...]]]:
    overrides, exclusions, tail, selections = (
        book.read(record.copy_name(name) if last_solved else name)
        if book.has(name)
        else Cells([[None] * 2], name)
        for name in ("overrides", "exclusions", "tail", "selections")
    )
    return {
        "overrides": {
            (age, column, value)
            for age, *values in read_overrides(overrides).cells.values()
            for column, value in enumerate(values)
            if value is not None
        },
        "exclusions": {tuple(row[:2]) for row in exclusions.values() if row[0] is not None},
        "selected factors": {tuple(row[:2]) for row in selections.values() if row[1] is not None},
        "tail factor": {(factor,) for factor in [tail.number(1.0)] if factor != 1},
    }
