"""A workbook open in Excel, reached through xlwings."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from typing import Any, Self

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.cell_kinds import ERROR_CODES
from xlactuary._tables.cells import Anchor, Cells, Rows, Value
from xlactuary._tables.number_text import DecimalMark
from xlactuary.excel.hosts.book import Block

# COM gives the error that VBA calls CVErr(n) as the integer _COM_ERROR + n. Numbers in cells are floats.
_COM_ERROR = -2146828288
_PLAIN = {float, str, bool, type(None)}
_BLOCK = re.compile(r"=(?:'((?:[^'\[]|'')+)'|([^'!\[#(,]+))!(\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?)")
_OBSTACLES = {
    "protected": "its sheet is protected; unprotect it on the Review tab",
    # Excel would put the values in the wrong rows.
    "filtered": "a filter hides rows of its sheet; clear it on the Data tab",
    "merged": "it holds merged cells; unmerge them",
    "array": "it holds an array formula; delete that",
}


def from_excel(value: Any) -> Rows:
    """A value, a row or a block as Excel sends it, as rows of cell values. An error comes as its text."""
    return [
        list(row) if _PLAIN.issuperset(map(type, row)) else list(map(_cell, row)) for row in _as_rows(value)
    ]


def _as_rows(value: Any) -> Any:
    row = value if isinstance(value, list | tuple) else [value]
    return row if row and isinstance(row[0], list | tuple) else [row]


def _cell(value: Any) -> Value:
    if isinstance(value, datetime):
        # pywin32 marks the clock time in the cell as UTC.
        return datetime.combine(value.date(), value.time())
    if isinstance(value, int) and 2000 <= value - _COM_ERROR < 3000:
        return ERROR_CODES.get(value, "#UNKNOWN!")
    cell: Value = value
    return cell


def to_excel(value: Value) -> Value:
    """Excel cannot take a 64-bit integer."""
    return float(value) if type(value) is int else value


def _combined(exact: Any, typed: Any) -> Rows:
    """Value rounds currency to four places, and Value2 makes a date a number, so each supplies its part."""

    def cell(held: Any, shown: Any) -> Any:
        return shown if isinstance(shown, datetime) else None if held == "" else held

    pairs = zip(_as_rows(exact), _as_rows(typed), strict=True)
    return from_excel([list(map(cell, *rows)) for rows in pairs])


def _anchor(block: Any) -> Anchor:
    return Anchor(block.sheet.name, block.row, block.column)


class LiveBook:
    """An `xlwings.Book` as a `Book`. Use it in a `with` block, which leaves Excel's modes as they were."""

    def __init__(self, book: Any, *, mac: bool = False, decimal_mark: DecimalMark | None = ".") -> None:
        self._book = book
        self._app = book.app
        self._mac = mac
        self._decimal_mark = decimal_mark
        self._names = {name.name.casefold(): name for name in book.names}
        self._blocks: dict[str, Any] = {}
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
        return str(self._book.name)

    def has(self, name: str) -> bool:
        return name.casefold() in self._names

    def shape(self, name: str) -> tuple[int, int]:
        height, width = self._block(name).shape
        return height, width

    def place(self, name: str) -> Block:
        block = self._block(name)
        return Block(block.sheet.name, block.row, block.column, *block.shape)

    def read_block(self, block: Block, name: str) -> Cells:
        last = (block.top + block.height - 1, block.left + block.width - 1)
        return self._read(self._book.sheets[block.sheet].range((block.top, block.left), last), name)

    def read(self, name: str) -> Cells:
        return self._read(self._block(name), name)

    def _read(self, block: Any, name: str) -> Cells:
        shape = block.shape
        check_limit(shape[0] * shape[1], MAX_CELLS, "cells", argument=name)
        self._calculate()
        rows = self._read_on_mac(block) if self._mac else _combined(block.api.Value2, block.api.Value)
        if (len(rows), *set(map(len, rows))) != shape:
            raise InputError(f"Excel did not send every cell of the range {name}; try again")
        return Cells(rows, name, _anchor(block), decimal_mark=self._decimal_mark)

    def write(self, name: str, rows: Sequence[Sequence[Value]]) -> None:
        block, (height, width) = self._block(name), self.shape(name)
        # Ranges are roomy, and clearing cells is much quicker than sending them empty.
        tall = max((down + 1 for down, row in enumerate(rows) if set(row) - {None}), default=1)
        wide = max([1, *map(len, rows)])
        sent: Rows = [[None] * wide for _ in range(tall)]
        for down, row in enumerate(rows[:tall]):
            for across, value in enumerate(row):
                # Without the apostrophe Excel would read text as if it had been typed.
                sent[down][across] = f"'{value}" if value and isinstance(value, str) else to_excel(value)
        self._uncalculated = True
        block[:tall, :wide].value = sent
        if wide < width:
            block[:tall, wide:].clear_contents()
        if tall < height:
            block[tall:, :].clear_contents()

    def fill_down(self, name: str) -> None:
        self._uncalculated = True
        self._ask("FillEmptyCells", self._block(name))

    def check_writable(self, name: str) -> None:
        block, (height, width) = self._block(name), self.shape(name)
        obstacle = self._ask("Obstacle", block)
        if obstacle != "none":
            address = _anchor(block).address((0, 0), (height - 1, width - 1))
            raise InputError(f"{name} ({address}) cannot be written, because {_OBSTACLES[obstacle]}")

    def progress(self, message: str) -> None:
        self._app.status_bar = f"xlactuary: {message}"[:255]

    def _ask(self, macro: str, block: Any) -> Any:
        """Run one of the macros in addin/ForPython.bas."""
        run = self._app.macro(f"xlactuary.xlam!ForPython.{macro}")
        return run(self.title, block.sheet.name, block.address)

    def _read_on_mac(self, block: Any) -> Rows:
        """Excel drops error values from a block, or crashes on them, so only parts without any are read."""
        code, (height, width) = int(self._ask("FirstErrorCode", block)), block.shape
        if not code:
            return _combined(block.api.value2.get(), block.api.value.get())
        if height > 1:
            upper, lower = block[: height // 2, :], block[height // 2 :, :]
            return self._read_on_mac(upper) + self._read_on_mac(lower)
        if width > 1:
            left, right = block[:, : width // 2], block[:, width // 2 :]
            return [self._read_on_mac(left)[0] + self._read_on_mac(right)[0]]
        return from_excel(_COM_ERROR + code)

    def _calculate(self) -> None:
        if self._uncalculated:
            self._app.calculate()
            self._uncalculated = False

    def _block(self, name: str) -> Any:
        if name not in self._blocks:
            self._blocks[name] = self._find(name)
        return self._blocks[name]

    def _find(self, name: str) -> Any:
        if not self.has(name):
            raise InputError(f"{self.title} has no range named {name}; start again with New from Template")
        self._refuse_copied_sheet(name)
        # Not RefersToRange, which can give a sheet's own range of the same name.
        found = _BLOCK.fullmatch(self._names[name.casefold()].refers_to)
        if found is None:
            raise InputError(
                f"the name {name} no longer points at one block of cells in {self.title}; "
                "mend it in the Name Manager, or start again with New from Template"
            )
        quoted, bare, address = found.groups()
        return self._book.sheets[bare or quoted.replace("''", "'")].range(address)

    def _refuse_copied_sheet(self, name: str) -> None:
        """A copied sheet has its own names. Working on the original while the copy shows would mislead."""
        copies = [key.rpartition("!")[0] for key in self._names if key.endswith(f"!{name.casefold()}")]
        if copies:
            active = self._book.sheets.active.name
            if {active.casefold(), "'" + active.casefold().replace("'", "''") + "'"} & set(copies):
                raise InputError(
                    f"sheet {active} is a copy, and the buttons work on the original; "
                    "for a second case, save a copy of the whole workbook"
                )
