"""The pattern and uncertainties of a payout workbook, and Normalize the Input."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, locate
from xlactuary._tables.tables import up_to_last
from xlactuary.excel.buttons import payout_names as names
from xlactuary.excel.buttons.action import Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.payout_pattern import show_pattern, show_uncertainties
from xlactuary.payout import normalized_pattern
from xlactuary.payout._basis import read_basis
from xlactuary.payout._kinds import Increments, increments, normalizer
from xlactuary.payout._pattern import INCREMENTAL, KINDS, PatternKindError

KIND_LABEL = "The pattern holds"


def entered_pattern(book: Book) -> Cells:
    """The pattern through its last entry. Blanks among the zeros at its end are no gap."""
    cells = book.read(names.PATTERN)
    in_use = np.trim_zeros(np.nan_to_num(cells.vector(allow_blank=True)), "b").size
    if not in_use:
        raise cells.error("the pattern is all zero or empty; enter the share paid in each period")
    return cells.take(slice(in_use))


def read_increments(book: Book, basis: str, most_periods: int) -> Increments:
    cells, kind = entered_pattern(book), _kind(book)
    values = cells.vector()
    with _asking_for_the_kind(book, cells):
        pattern = increments(values, kind, basis, most_periods=most_periods)
        normalized_pattern(pattern.all_shares)
    show_pattern(cells, values, kind, 12 * read_basis(basis).period_ends(values.size), basis)
    return pattern


def _kind(book: Book) -> str:
    return book.read(names.KIND).choice(KINDS) if book.has(names.KIND) else INCREMENTAL


@contextmanager
def _asking_for_the_kind(book: Book, cells: Cells) -> Iterator[None]:
    """Name the pattern's cell, and where it is of another kind, the remedy that this workbook has."""
    with locate(pattern=cells):
        try:
            yield
        except PatternKindError as error:
            if book.has(names.KIND):
                remedy = f'if they are {error.kind}, choose that beside "{KIND_LABEL}"'
            else:
                remedy = (
                    f"enter the share paid within each period, or start a workbook that takes {error.kind}"
                )
            raise cells.error(f"{error.finding}; {remedy}", error.index) from None


def read_uncertainties(cells: Cells, pattern: Increments) -> Floats | None:
    """As in the sheet's formulas, a blank repeats the value above, or is 1 if there is none."""
    if cells.is_blank:
        return None
    values = up_to_last(cells).vector(allow_blank=True)
    show_uncertainties(cells, values)
    last_given = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.size)))
    filled = np.nan_to_num(values[last_given], nan=1)
    reaches_tail = values.size >= pattern.shares.size
    return np.pad(filled, (0, pattern.tail.size * reaches_tail), mode="edge")


def text_made_numbers(book: Book) -> dict[str, object]:
    """The sheet's formulas cannot read numbers that are stored as text, so these are converted."""
    ranges = {name: book.read(name) for name in (names.PATTERN, names.UNCERTAINTY, names.SMOOTHING)}
    return {
        name: cells.values()
        for name, cells in ranges.items()
        if any(isinstance(cell, str) for cell in cells.raw[cells.kinds == Kind.NUMBER])
    }


def normalize(book: Book) -> Outcome:
    cells = entered_pattern(book)
    with _asking_for_the_kind(book, cells):
        total = normalizer(cells.vector(), _kind(book))
    scaled = book.read(names.PATTERN).vector(allow_blank=True) / total
    rows = [[None if np.isnan(share) else share] for share in scaled]
    return Outcome({names.PATTERN: rows}, [f"Divided the pattern by its total of {total:.6g}."])
