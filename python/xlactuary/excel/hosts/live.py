"""A workbook open in Excel, reached through xlwings.

Each call crosses from one process to another, so a sheet is read once, and changes are sent in batches.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary._tables.number_text import DecimalMark
from xlactuary.excel.hosts.book import Block, CellFormula, Entries, Entry, Lines, Piece, RangeError
from xlactuary.excel.hosts.com_values import from_excel, to_excel
from xlactuary.excel.hosts.links import MacLink, WindowsLink, block_at

__all__ = ["LiveBook", "from_excel", "to_excel"]

_BLOCK = re.compile(r"=(?:'((?:[^'\[]|'')+)'|([^'!\[#(,]+))!(\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?)")
_OBSTACLES = {
    "protected": "its sheet is protected; unprotect it on the Review tab",
    # Excel would put the values in the wrong rows.
    "filtered": "a filter hides rows of its sheet; clear it on the Data tab",
    "merged": "it holds merged cells; unmerge them",
    "array": "it holds an array formula; delete that",
}
# A sheet with more cells in use is read a few columns at a time: more calls, but less sent.
_WHOLE_SHEET_CELLS = 100_000
_STRIP_COLUMNS = 8


@dataclass
class _Region:
    """Cells as they were read. Which of them hold formulas is asked only when it matters."""

    block: Block
    rows: Rows
    formulas: set[tuple[int, int]] | None = None

    def holds(self, block: Block) -> bool:
        return (
            block.sheet == self.block.sheet
            and self.block.left <= block.left <= block.right <= self.block.right
        )


class LiveBook:
    """An `xlwings.Book` as a `Host`. Use it in a `with` block, which leaves Excel's modes as they were."""

    def __init__(self, book: Any, *, mac: bool = False, decimal_mark: DecimalMark | None = ".") -> None:

        self._app = book.app
        self._link = MacLink(book) if mac else WindowsLink(book)
        self.decimal_mark = decimal_mark
        self._names = {name.casefold(): target for name, target in self._link.names().items()}
        self._places: dict[str, Block] = {}
        self._used: dict[str, Block] = {}
        self._regions: list[_Region] = []
        self._undo = ExitStack()
        # Even automatic calculation may have been interrupted.
        self._uncalculated = True

    def __enter__(self) -> Self:
        app, calculation = self._app, self._app.calculation
        with ExitStack() as undo:
            undo.callback(setattr, app, "status_bar", False)
            undo.callback(setattr, app, "screen_updating", app.screen_updating)
            undo.callback(setattr, app, "calculation", calculation)
            if calculation == "manual":
                # Formulas over what was written must not go on showing the old answer.
                undo.callback(self._calculate)
            app.screen_updating = False
            app.calculation = "manual"
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    @property
    def title(self) -> str:
        return self._link.title

    def sheet_names(self) -> list[str]:
        self._used = self._used or self._link.used_ranges()
        return list(self._used)

    def has(self, name: str) -> bool:
        return name.casefold() in self._names

    def shape(self, name: str) -> tuple[int, int]:
        block = self.place(name)
        return block.height, block.width

    def place(self, name: str) -> Block:
        if name not in self._places:
            self._places[name] = self._find(name)
        return self._places[name]

    def read(self, name: str) -> Cells:
        return self.read_block(self.place(name), name)

    def read_block(self, block: Block, name: str) -> Cells:
        check_limit(block.height * block.width, MAX_CELLS, "cells", argument=name)
        rows = [row + [None] * (block.width - len(row)) for row in self._rows(block)]
        rows += [[None] * block.width] * (block.height - len(rows))
        return Cells(rows, name, block.anchor, decimal_mark=self.decimal_mark)

    def entries(self, block: Block) -> Entries:
        found: Entries = {
            (down, across): value
            for down, row in enumerate(self._rows(block))
            for across, value in enumerate(row)
            if value is not None
        }
        if (region := self._region(block)) is not None:
            if region.formulas is None:
                region.formulas = self._link.formula_cells(region.block, region.rows)
            found |= {
                (row - block.top, column - block.left): CellFormula()
                for row, column in region.formulas
                if block.top <= row <= block.bottom and block.left <= column <= block.right
            }
        return found

    def write(self, name: str, rows: Sequence[Sequence[Value]]) -> None:
        """Put `rows`, which fit, at the top left of a range and empty the rest."""
        width = max(map(len, rows), default=0)
        self.put([Piece(self.place(name), [[*row, *[None] * (width - len(row))] for row in rows], name)])

    def check_pieces(self, pieces: Sequence[Piece]) -> None:
        for piece, obstacle in zip(pieces, self._link.obstacles([one.block for one in pieces]), strict=True):
            if obstacle != "none":
                where = f"{piece.name} ({piece.block.address})"
                raise InputError(f"{where} cannot be written, because {_OBSTACLES[obstacle]}")

    def put(self, pieces: Sequence[Piece]) -> None:
        writes: list[tuple[Block, Rows | None]] = []
        for piece in pieces:
            block, tall, wide = piece.block, len(piece.rows), len(piece.rows[0]) if piece.rows else 0
            # Ranges are roomy, and clearing cells is much quicker than sending them empty.
            if (tall, wide) != (block.height, block.width) and block.height * block.width > 1:
                writes.append((block, None))
            elif not wide:
                writes.append((block, [[None]]))  # Excel will not clear one of merged cells
            if wide:
                writes.append(
                    (block.part(0, 0, tall, wide), [list(map(_to_enter, row)) for row in piece.rows])
                )
        self._changed()
        self._link.write(writes)

    def fill_down(self, name: str) -> None:
        self._changed()
        self._link.fill_down(self.place(name))

    def hide(self, lines: Sequence[Lines]) -> None:
        self._link.arrange([(one.block, "rows" if one.rows else "columns", one.hidden) for one in lines])

    def fit_text(self, characters: Mapping[Block, int]) -> None:
        self._link.arrange([(cell, "text", count) for cell, count in characters.items()])

    def progress(self, message: str) -> None:
        self._app.status_bar = f"xlactuary: {message}"[:255]

    def _rows(self, block: Block) -> Rows:
        """The block's values as far as the sheet is in use."""
        region = self._region(block)
        if region is None:
            return []
        start = block.left - region.block.left
        return [row[start : start + block.width] for row in region.rows[block.top - 1 : block.bottom]]

    def _region(self, block: Block) -> _Region | None:
        self._calculate()
        self.sheet_names()
        used = self._used[block.sheet]
        if block.left > used.right or block.top > used.bottom:
            return None
        left, right = block.left, min(block.right, used.right)
        wanted = Block(block.sheet, 1, left, used.bottom, right - left + 1)
        if (known := next((region for region in self._regions if region.holds(wanted)), None)) is not None:
            return known
        if used.bottom * used.right <= _WHOLE_SHEET_CELLS:
            left, right = 1, used.right
        else:
            left, right = left - (left - 1) % _STRIP_COLUMNS, min(right + -right % _STRIP_COLUMNS, used.right)
        wanted = Block(block.sheet, 1, left, used.bottom, right - left + 1)
        if wanted.height * wanted.width > MAX_CELLS:
            raise InputError(
                f"sheet {block.sheet} is in use down to row {used.bottom:,}, which is too much to read; "
                "delete its unused rows and save the workbook"
            )
        rows = self._link.read(wanted)
        if (len(rows), *set(map(len, rows))) != (wanted.height, wanted.width):
            raise InputError(f"Excel did not send every cell of {wanted.address}; try again")
        self._regions.append(_Region(wanted, rows))
        return self._regions[-1]

    def _changed(self) -> None:
        self._uncalculated = True
        self._used, self._regions = {}, []

    def _calculate(self) -> None:
        if self._uncalculated:
            self._app.calculate()
            self._uncalculated = False

    def _find(self, name: str) -> Block:
        if not self.has(name):
            raise RangeError(f"{self.title} has no range named {name}; start again with New from Template")
        self._refuse_copied_sheet(name)
        # Not RefersToRange, which can give a sheet's own range of the same name.
        found = _BLOCK.fullmatch(self._names[name.casefold()])
        if found is None:
            raise RangeError(
                f"the name {name} no longer points at one block of cells in {self.title}; "
                "correct it in the Name Manager, or start again with New from Template"
            )
        quoted, bare, address = found.groups()
        return block_at(bare or quoted.replace("''", "'"), address)

    def _refuse_copied_sheet(self, name: str) -> None:
        """A copied sheet has its own names. Working on the original while the copy shows would mislead."""
        copies = [key.rpartition("!")[0] for key in self._names if key.endswith(f"!{name.casefold()}")]
        if copies:
            active = self._link.active_sheet
            if {active.casefold(), "'" + active.casefold().replace("'", "''") + "'"} & set(copies):
                raise InputError(
                    f"sheet {active} is a copy, and the buttons work on the original; "
                    "for a second case, save a copy of the whole workbook"
                )


def _to_enter(entry: Entry) -> Value:
    if isinstance(entry, CellFormula):
        return entry.text
    # Without the apostrophe Excel would read text as if it had been typed.
    return f"'{entry}" if entry and isinstance(entry, str) else to_excel(entry)
