"""Turning what a button wants written into changes of single cells, none of them the user's."""

from collections.abc import Iterator, Mapping

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import CellError, Rows, Value
from xlactuary.excel.buttons.guard.fingerprints import fingerprints, strangers
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook, shown
from xlactuary.excel.hosts.book import Block, CellFormula, Entries, Entry, Piece

Cell = tuple[int, int]


class Changes:
    """Nothing is written here. `written` is the memory's record as it will be once `pieces` are."""

    def __init__(self, book: GuardedBook, written: Mapping[str, str], button: str) -> None:
        self.written = dict(written)
        self._book, self._button = book, button
        self._changes: dict[str, dict[Cell, Value]] = {
            name: {**cells} for name, cells in book.set_aside.items()
        }
        # Cells that may be written again as they are, which saves cutting a block into many pieces.
        self._own: dict[str, dict[Cell, Value]] = {}

    def write_result(self, name: str, rows: Rows) -> None:
        new, present = self._placed(name, rows), self._book.entries(name)
        known = self.written.get(name, "")
        if typed := [cell for cell in strangers(present, known) if not _same(present[cell], new.get(cell))]:
            raise self._in_the_way(name, typed, present)
        cells = dict.fromkeys(present) | new
        self._changes[name] = {
            cell: value for cell, value in cells.items() if not _same(present.get(cell), value)
        }
        self._own[name] = new
        self.written[name] = fingerprints(new.values())

    def clear_result(self, name: str) -> None:
        """Empty the cells that a button wrote, and leave any others."""
        present = self._book.entries(name)
        typed = set(strangers(present, self.written.pop(name, "")))
        self._changes[name] = dict.fromkeys(cell for cell in present if cell not in typed)

    def write_input(self, name: str, rows: Rows, *, typed_too: bool, formulas_too: bool) -> None:
        """Only cells whose value changes are written, so the user's formulas elsewhere in the range stay."""
        new, present = self._placed(name, rows), self._book.entries(name)
        cells, aside = self._book.read_whole(name), self._book.set_aside.get(name, {})
        values, numbers, filled = cells.raw, cells.known_numbers(), cells.filled
        typed = set(strangers(present, self.written.get(name, ""))) - aside.keys()
        changes = self._changes.setdefault(name, {})
        for cell, value in sorted((dict.fromkeys(present) | new).items()):
            is_formula = isinstance(present.get(cell), CellFormula)
            # Number text that becomes its number loses nothing.
            is_kept = numbers[cell] == value or (value is None and not filled[cell])
            if _same(values[cell], value) or (is_formula and is_kept):
                continue
            if cell in typed and not is_kept and not (formulas_too if is_formula else typed_too):
                raise self._in_the_way(name, [cell], present)
            changes[cell] = value
            if is_kept or formulas_too:
                typed.add(cell)
            else:
                typed.discard(cell)
        self.written[name] = fingerprints(
            value for cell, value in (present | changes).items() if cell not in typed
        )

    def clear_input(self, name: str, to: Value) -> None:
        single = [(0, 0)] if self._book.shape(name) == (1, 1) else []
        self._changes[name] = dict.fromkeys([*self._book.entries(name), *single], to)
        self.written.pop(name, None)

    def after(self, name: str) -> Rows:
        """An input's values once the changes are made, through its last row in use."""
        values = self._book.read_whole(name).raw.copy()
        for cell, value in self._changes.get(name, {}).items():
            values[cell] = value
        in_use = (values != None).any(axis=1).nonzero()[0]  # noqa: E711
        rows: Rows = values[: in_use[-1] + 1 if in_use.size else 0].tolist()
        return rows

    def pieces(self) -> list[Piece]:
        pieces: list[Piece] = []
        for name, changes in self._changes.items():
            if changes:
                block, values = self._book.place(name), self._own.get(name, {}) | changes
                spared = [cell for cell in self._book.host.entries(block) if cell not in values]
                pieces += _rectangles(block, list(changes), spared, values, self._book.label(name))
        return pieces

    def _placed(self, name: str, rows: Rows) -> dict[Cell, Value]:
        frame = self._book.frame(name)
        for count, room, what in (
            (len(rows), len(frame.rows), "rows"),
            (len(rows[0]) if rows else 0, len(frame.columns), "columns"),
        ):
            if count > room:
                raise CellError(
                    f"{self._book.label(name)} ({frame.block.address}): has room for {room:,} {what} and "
                    f"needs {count:,}; insert {what} inside it and try again"
                )
        return {
            (down, across): value
            for down, row in zip(frame.rows, rows, strict=False)
            for across, value in zip(frame.columns, row, strict=False)
            if value is not None and value != "" and down is not None and across is not None
        }

    def _in_the_way(self, name: str, cells: list[Cell], present: Entries) -> InputError:
        block, first = self._book.place(name), cells[0]
        others = f" and {len(cells) - 1:,} more of your cells" if len(cells) > 1 else ""
        outside = f" out of {block.address}" if block.height * block.width > 1 else ""
        return CellError(
            f"{self._book.label(name)} ({block.part(*first).address}): holds {shown(present[first])}, which "
            f"{self._button} did not write, and it would erase that{others}; clear it, or move it{outside}"
        )


def _same(entry: Entry, value: Value) -> bool:
    """Equality in which TRUE is not 1."""
    return entry == value and isinstance(entry, bool) == isinstance(value, bool)


def _rectangles(
    block: Block, cells: list[Cell], spared: list[Cell], values: Mapping[Cell, Value], label: str
) -> Iterator[Piece]:
    """Few rectangles that cover `cells` and none of the `spared` ones."""
    rows, columns = (range(min(at), max(at) + 1) for at in zip(*cells, strict=True))
    spared = [(row, column) for row, column in spared if row in rows and column in columns]
    if not spared:
        part = block.part(rows[0], columns[0], len(rows), len(columns))
        yield Piece(part, [[values.get((row, column)) for column in columns] for row in rows], label)
        return
    # Cut along the spared cells' own line, where they lie in fewer columns than rows.
    by_column = len(columns) > 1 and (
        len(rows) == 1 or len({at for _, at in spared}) < len({at for at, _ in spared})
    )
    axis, lines = (1, columns) if by_column else (0, rows)
    for first in (True, False):
        half = [cell for cell in cells if (cell[axis] < lines[len(lines) // 2]) == first]
        yield from _rectangles(block, half, spared, values, label)
