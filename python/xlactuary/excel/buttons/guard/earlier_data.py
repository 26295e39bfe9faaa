"""Noticing what a smaller table leaves of the user's own earlier data, which the hidden sheet has a copy of.

As with the example, the last rows or columns are as they were, and most numbers in the rest are new. But
people also restate their own figures. So Solve refuses only if the paste shows in a changed label or an
emptied cell, and otherwise warns.
"""

from collections import defaultdict
from datetime import datetime

from xlactuary._tables.cells import CellError
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.guard.example import (
    REMEDY,
    example_cells,
    is_example,
    is_round,
    lines_address,
    number_in,
)
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.hosts.book import CellFormula, Entries, Entry

_YEARS = range(1900, 2200)


def check_earlier_data(book: GuardedBook, name: str) -> list[str]:
    """Raises if the input is a mixture, and gives a warning if it may be one."""
    now, then = _now_and_then(book, name)
    rows, columns = (_last_lines_kept(now, then, axis) for axis in (0, 1))
    if not (rows or columns):
        return []
    # Years, and a header of ages, would count as old numbers, and hide a small paste.
    top = min(now)[0]
    rest = {
        (row, column): entry
        for (row, column), entry in now.items()
        if row not in rows and column not in columns
        if not _is_label(entry) and (row > top or entry != then.get((row, column)))
    }
    if is_example(rest, example_cells(then)):
        return []
    where = f"{book.label(name)} ({lines_address(book.place(name), now, rows, columns)})"
    if any(_shows_paste(entry, now.get(cell)) for cell, entry in then.items()):
        raise CellError(f"{where}: is left over from the data last solved; {REMEDY}")
    return [
        f"{where} is as it was at the last Solve, while most numbers before it are new. "
        "If it is left over from earlier data, clear it. If it belongs, press Solve again."
    ]


def _now_and_then(book: GuardedBook, name: str) -> tuple[Entries, Entries]:
    """Without zeros, which pad a table as blanks do, or formulas, whose values move by themselves."""
    if not book.host.has(record.copy_name(name)):
        return {}, {}
    now, frame = book.entries(name), book.frame(name)
    then = {
        cell: entry
        for cell, entry in book.host.entries(book.host.place(record.copy_name(name))).items()
        if frame.holds(cell) and not isinstance(now.get(cell), CellFormula)
    }
    return _plain(now), _plain(then)


def _plain(entries: Entries) -> Entries:
    return {
        (row, column): number_in(value) or value for row, column, value in example_cells(entries) if value
    }


def _last_lines_kept(now: Entries, then: Entries, axis: int) -> set[int]:
    """The last rows (axis 0) or columns that are unchanged and unmoved, if they hold figures of their own."""
    changed = [cell[axis] for cell in now.keys() | then.keys() if now.get(cell) != then.get(cell)]
    if not changed:
        return set()
    last = max(changed)
    lines = defaultdict(list)
    for cell in sorted(cell for cell in now if cell[axis] > last):
        lines[cell[axis]].append(now[cell])
    # In a table each line starts with its label, which other data can share. So can one round figure.
    start = len({cell[1 - axis] for cell in now}) > 1
    figures = {number for line in lines.values() for entry in line[start:] if (number := number_in(entry))}
    return set(lines) if len(figures) > 1 or not all(map(is_round, figures)) else set()


def _shows_paste(old: Entry, new: Entry) -> bool:
    return number_in(old) is not None if new is None else old != new and _is_label(old) and _is_label(new)


def _is_label(entry: Entry) -> bool:
    return isinstance(entry, str | datetime) or entry in _YEARS
