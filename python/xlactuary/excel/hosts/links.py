"""The calls that reach Excel: COM on Windows and Apple events on a Mac, with addin/ForPython.bas on both."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property, reduce
from typing import Any, TypeVar

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Rows, Value
from xlactuary._tables.places import column_letters
from xlactuary.excel.hosts.book import Block
from xlactuary.excel.hosts.com_values import COM_ERROR, as_rows, from_excel

_T = TypeVar("_T")
_MACROS = "xlactuary.xlam!ForPython."
# Application.Run takes 30 arguments, of which the workbook and the places take two.
_BLOCKS_A_CALL = 28
# The day numbers that COM can hold as dates: from the year 100 to 9999.
_DATES = (-657_434, 2_958_466)


def block_at(sheet: str, address: str) -> Block:
    """The block that `$B$2:$C$9` or `$B$2` names."""
    corners = [
        (int(row), reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0))
        for letters, row in re.findall(r"\$([A-Z]+)\$(\d+)", address)
    ]
    if not corners:
        raise InputError(f"every row or column of sheet {sheet} is in use; delete the unused ones and save")
    (top, left), (bottom, right) = corners[0], corners[-1]
    return Block(sheet, top, left, bottom - top + 1, right - left + 1)


class _ExcelLink:
    # How many places one macro call is given.
    _places_a_call: int

    def __init__(self, book: Any) -> None:
        self._book = book
        self.title = str(book.name)

    @cached_property
    def active_sheet(self) -> str:
        return str(self._book.sheets.active.name)

    def obstacles(self, blocks: Sequence[Block]) -> list[str]:
        batches = _batches(blocks, self._places_a_call)
        return [word for batch in batches for word in self._run("Obstacles", _places(batch)).split()]

    def fill_down(self, block: Block) -> None:
        self._change("FillEmptyCells", _places([block]))

    def arrange(self, changes: Sequence[tuple[Block, str, int]]) -> None:
        lines = [f"{_places([block])}/{what}/{amount:d}" for block, what, amount in changes]
        for batch in _batches(lines, self._places_a_call):
            self._change("Arrange", "*".join(batch))

    def _typed(self, block: Block, exact: Any) -> Any:
        """Value overflows on a large number formatted as a date. Only parts that may hold a date are read."""
        if not any(type(cell) is float and _DATES[0] <= cell < _DATES[1] for row in exact for cell in row):
            return exact
        try:
            return self._value(block)
        except Exception:  # a COM error, or pywin32's own for a date that Python cannot hold
            if block.height == block.width == 1:
                return exact
        first, second = _halves(block)
        if block.height > 1:
            return [*self._typed(first, exact[: first.height]), *self._typed(second, exact[first.height :])]
        (left,) = self._typed(first, [exact[0][: first.width]])
        (right,) = self._typed(second, [exact[0][first.width :]])
        return [[*left, *right]]

    def _value(self, block: Block) -> Any:
        raise NotImplementedError

    def _change(self, macro: str, *given: object) -> None:
        if (reply := self._run(macro, *given)) != "done":
            raise InputError(f"Excel could not change {self.title}: {reply}")

    def _run(self, macro: str, *given: object) -> Any:
        raise NotImplementedError


class WindowsLink(_ExcelLink):
    _places_a_call = 500

    def __init__(self, book: Any) -> None:
        super().__init__(book)
        self._application = book.api.Application
        self._worksheets = book.api.Worksheets
        self._ranges: dict[Block, Any] = {}

    def names(self) -> dict[str, str]:
        return dict(_pairs(self._run("NameList")))

    def used_ranges(self) -> dict[str, Block]:
        return {sheet: block_at(sheet, address) for sheet, address in _pairs(self._run("UsedRanges"))}

    def read(self, block: Block) -> Rows:
        """Value rounds currency to four places, and Value2 makes a date a number, so each gives its part."""
        exact = as_rows(self._range(block).Value2)
        return _combined(exact, self._typed(block, exact))

    def formula_cells(self, block: Block, values: Rows) -> set[tuple[int, int]]:
        return {
            (block.top + down, block.left + across)
            for down, row in enumerate(as_rows(self._range(block).Formula))
            for across, text in enumerate(row)
            if isinstance(text, str) and text[:1] == "=" and text != values[down][across]
        }

    def write(self, writes: Sequence[tuple[Block, Rows | None]]) -> None:
        for batch in _batches(writes, _BLOCKS_A_CALL):
            arrays = [
                False if rows is None else [list(map(_for_com, row)) for row in rows] for _, rows in batch
            ]
            self._change("WriteBlocks", _places([block for block, _ in batch]), *arrays)

    def _value(self, block: Block) -> Any:
        return as_rows(self._range(block).Value)

    def _range(self, block: Block) -> Any:
        if block not in self._ranges:
            self._ranges[block] = self._worksheets(block.sheet).Range(_address(block))
        return self._ranges[block]

    def _run(self, macro: str, *given: object) -> Any:
        return self._application.Run(_MACROS + macro, self.title, *given)


class MacLink(_ExcelLink):
    """Apple events carry no arrays to a macro, and may cut a long argument short."""

    _places_a_call = 1

    def names(self) -> dict[str, str]:
        return {name.name: name.refers_to for name in self._book.names}

    def used_ranges(self) -> dict[str, Block]:
        return {sheet.name: block_at(sheet.name, sheet.used_range.address) for sheet in self._book.sheets}

    def read(self, block: Block) -> Rows:
        """Excel drops error values from a block, or crashes on them, so only parts without any are read."""
        code = int(self._run("FirstErrorCode", _places([block])))
        if not code:
            exact = _shaped(self._range(block).api.value2.get(), block)
            return _combined(exact, self._typed(block, exact))
        if block.height == block.width == 1:
            return from_excel(COM_ERROR + code)
        first, second = map(self.read, _halves(block))
        return first + second if block.height > 1 else [first[0] + second[0]]

    def formula_cells(self, block: Block, _: Rows) -> set[tuple[int, int]]:
        """From a macro, because Apple events drop long formulas."""
        runs = re.findall(r"(\d+),(\d+),(\d+)", self._run("FormulaRuns", _places([block])))
        return {
            (block.top + row - 1, block.left + int(column) - 1)
            for column, first, last in runs
            for row in range(int(first), int(last) + 1)
        }

    def write(self, writes: Sequence[tuple[Block, Rows | None]]) -> None:
        for block, rows in writes:
            if rows is None:
                self._range(block).clear_contents()
            else:
                self._range(block).value = rows

    def _value(self, block: Block) -> Any:
        return _shaped(self._range(block).api.value.get(), block)

    def _range(self, block: Block) -> Any:
        return self._book.sheets[block.sheet].range(_address(block))

    def _run(self, macro: str, *given: object) -> Any:
        return self._book.app.macro(_MACROS + macro)(self.title, *given)


def _address(block: Block) -> str:
    corners = ((block.left, block.top), (block.right, block.bottom))
    return ":".join(dict.fromkeys(f"{column_letters(column)}{row}" for column, row in corners))


def _places(blocks: Sequence[Block]) -> str:
    """No sheet's name can hold a slash or a star."""
    return "*".join(f"{block.sheet}/{_address(block)}" for block in blocks)


def _pairs(text: str) -> list[tuple[str, str]]:
    return [
        (first, second) for first, _, second in (line.partition("\t") for line in text.split("\n")) if second
    ]


def _batches(items: Sequence[_T], size: int) -> Iterator[Sequence[_T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _halves(block: Block) -> tuple[Block, Block]:
    if block.height > 1:
        half = block.height // 2
        return block.part(0, 0, half, block.width), block.part(half, 0, block.height - half, block.width)
    half = block.width // 2
    return block.part(0, 0, 1, half), block.part(0, half, 1, block.width - half)


def _shaped(value: Any, block: Block) -> Any:
    rows = as_rows(value)
    return [[cell] for cell in rows[0]] if block.width == 1 and len(rows) == 1 else rows


def _combined(exact: Any, typed: Any) -> Rows:
    def cell(held: Any, shown: Any) -> Any:
        return shown if isinstance(shown, datetime) else None if held == "" else held

    return from_excel([list(map(cell, *rows)) for rows in zip(exact, typed, strict=True)])


def _for_com(value: Value) -> Value:
    """As xlwings sends them: pywin32 would make None a Null, and shift a date by the time zone."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=UTC)
    return "" if value is None else value
