"""Keeping a template's example apart from the user's own data.

Data count as new when most of their numbers are not the example's. Part of the example left beside them is
refused. Whatever still holds the example whole, such as its name or a selection, is cleared.
"""

from collections import defaultdict
from collections.abc import Iterable

from xlactuary._tables.cells import CellError, Value
from xlactuary.excel.buttons.action import Buttons
from xlactuary.excel.buttons.guard.fingerprints import strangers
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.buttons.guard.memory import Memory
from xlactuary.excel.hosts.book import Block, CellFormula, Entries, Entry

Cell = tuple[int, int]
Shipped = list[tuple[int, int, Value]]

# Changing fewer numbers than this is trying the example out. See test_example.py.
_FEWEST_NEW = 3
REMEDY = "clear those cells, or press Zero the Input and enter your data again"


def example_cells(entries: Entries) -> Shipped:
    return [
        (*cell, _rounded(entry))
        for cell, entry in sorted(entries.items())
        if not isinstance(entry, CellFormula)
    ]


def is_example(entries: Entries, shipped: Shipped) -> bool:
    return not _is_new(entries.values(), shipped)


def set_example_aside(book: GuardedBook, buttons: Buttons, memory: Memory) -> bool:
    """Whether the data are new. If so, the book now reads as it will once the example is cleared."""
    if not (example := memory.example):
        return False
    data = {name: _values(book, name) for name in buttons.data if book.has(name)}
    for name, entries in data.items():
        _refuse_leftovers(book, name, entries, example.get(name, []))
    new = [name for name, entries in data.items() if _is_new(entries.values(), example.get(name, []))]
    if not new:
        return False
    for name in (*buttons.data, *buttons.judgements):
        if name in new or name not in example or not book.has(name):
            continue
        entries, cleared = book.entries(name), buttons.cleared_to.get(name)
        typed = set(strangers(entries, memory.written.get(name, "")))
        is_grid, is_line = len(typed) < len(entries), min(book.shape(name)) == 1
        cells = _still_shipped(entries, example[name], by_row=not (is_grid or is_line))
        if is_line and name not in data and len(cells) < len(entries):
            # In a column that the user has worked on, a round value may well be their own.
            cells = [cell for cell in cells if (number := number_in(entries[cell])) and not is_round(number)]
        if not typed.issubset(cells):
            # Labels that Solve wrote stay with the user's own entries.
            cells = [cell for cell in cells if cell in typed]
        if name in data and len(cells) < len(entries):
            if len(entries) < 2 * len(cells):
                reason = f"still holds the example, beside your own {book.label(new[0])}"
                raise book.read(name).error(f"{reason}; {REMEDY}")
        elif changes := {cell: cleared for cell in cells if entries[cell] != cleared}:
            book.set_aside[name] = changes
    return True


def _values(book: GuardedBook, name: str) -> Entries:
    """Data may be formulas over the user's own sheets."""
    entries = book.entries(name)
    if not any(isinstance(entry, CellFormula) for entry in entries.values()):
        return entries
    values = book.read_whole(name).raw
    return {cell: values[cell] for cell in entries if values[cell] is not None}


def _rounded(entry: Entry) -> Value:
    assert not isinstance(entry, CellFormula)
    return float(f"{entry:.12g}") if isinstance(entry, float) else entry


def number_in(entry: Entry) -> float | None:
    """Zero says nothing of whose data it is. Pasted numbers may be text."""
    try:
        number = float(entry.replace(",", "")) if isinstance(entry, str) else entry
    except ValueError:
        return None
    return float(f"{number:.12g}") if isinstance(number, float) and number else None


def is_round(number: float) -> bool:
    return number == float(f"{number:.2g}")


def _is_new(entries: Iterable[Entry], shipped: Shipped) -> bool:
    known = {number_in(value) for _, _, value in shipped}
    numbers = {number for number in map(number_in, entries) if number is not None}
    new = len(numbers - known)
    return new >= _FEWEST_NEW and 2 * new >= len(numbers)


def _lines(entries: Entries, axis: int) -> dict[int, tuple[Value, ...]]:
    """The rows (axis 0) or columns that hold more than zeros, in order, each without its blanks."""
    lines = defaultdict(list)
    for cell, entry in sorted(entries.items()):
        if entry != 0:
            lines[cell[axis]].append(None if isinstance(entry, CellFormula) else _rounded(entry))
    return {line: tuple(lines[line]) for line in sorted(lines)}


def _refuse_leftovers(book: GuardedBook, name: str, entries: Entries, shipped: Shipped) -> None:
    """A smaller table pasted over the example leaves the example's last rows, or its last columns."""
    original: Entries = {(row, column): value for row, column, value in shipped}
    rows, columns = (_last_lines_kept(entries, original, axis) for axis in (0, 1))
    pasted = [entry for (row, column), entry in entries.items() if row not in rows and column not in columns]
    if not (rows or columns) or not _is_new(pasted, shipped):
        return
    where = lines_address(book.place(name), entries, rows, columns)
    raise CellError(f"{book.label(name)} ({where}): is left over from the example; {REMEDY}")


def lines_address(block: Block, entries: Entries, rows: set[int], columns: set[int]) -> str:
    places = []
    for axis, lines in enumerate((rows, columns)):
        if cells := [cell for cell in entries if cell[axis] in lines]:
            (top, bottom), (left, right) = ((min(at), max(at)) for at in zip(*cells, strict=True))
            places.append(block.part(top, left, bottom - top + 1, right - left + 1).address)
    return " and ".join(places)


def _last_lines_kept(entries: Entries, original: Entries, axis: int) -> set[int]:
    now, then = _lines(entries, axis), list(_lines(original, axis).values())
    # The first line may be a header, which anyone's table can share.
    known, kept = set(then[1:]), set[int]()
    for line in reversed(now):
        if now[line] not in known:
            break
        kept.add(line)
    # One or two values can be the example's by chance, though hardly in its very place.
    telling = len({value for line in kept for value in now[line]}) >= _FEWEST_NEW
    return (
        kept
        if telling or list(now.values())[len(now) - len(kept) :] == then[len(now) - len(kept) :]
        else set()
    )


def _still_shipped(entries: Entries, shipped: Shipped, *, by_row: bool) -> list[Cell]:
    """The cells that are the example's. In a list such as exclusions, only whole rows count."""
    original: Entries = {(row, column): value for row, column, value in shipped}
    typed = {cell: _rounded(entry) for cell, entry in entries.items() if not isinstance(entry, CellFormula)}
    if list(_lines(entries, 0).values()) == list(_lines(original, 0).values()):
        return list(typed)
    if not by_row:
        return [cell for cell, value in typed.items() if original.get(cell) == value]
    known = set(_lines(original, 0).values())
    rows = {row for row, line in _lines(entries, 0).items() if line in known}
    return [cell for cell in typed if cell[0] in rows]
