"""One worksheet's cells, as read from its part and as edited since."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache
from typing import TypeAlias

from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._formula import StoredFormula
from xlactuary.excel.hosts.file._grid import SparseCells, area_at
from xlactuary.excel.hosts.file._pyopenvba import MAX_COLUMN, MAX_ROW, Area, CellError, column_index
from xlactuary.excel.hosts.file._styles import to_serial

Stored: TypeAlias = float | str | bool | CellError

_column_number = cache(column_index)


class SheetPart:
    """A cell is in `constants` or in `formulas`, or else empty. `stored` has the file's formula values."""

    def __init__(self, name: str, content: bytes, strings: list[str], epoch_1904: bool) -> None:
        self.name = name
        self.constants: SparseCells[Stored] = SparseCells()
        self.formulas: SparseCells[StoredFormula] = SparseCells()
        self.stored: SparseCells[Stored] = SparseCells()
        self.styles: SparseCells[int] = SparseCells()  # of every cell that the file lists
        self.edited: SparseCells[bool] = SparseCells()
        self.blocks: list[StoredFormula] = []
        self.hidden_rows: set[int] = set()
        self._row_styles: dict[int, int] = {}
        self._strings, self._epoch_1904 = strings, epoch_1904
        self._shared: dict[str | None, StoredFormula] = {}
        self._sharers: dict[str | None, list[tuple[int, int]]] = {}

        stream = _xml.Stream(content, "row")
        for row, element in numbered_rows(stream):
            self._read_row(row, element)
        self._spread_formulas()
        self.extent = self._extent()
        root = stream.root
        self.protected = _xml.flag(root.find("{*}sheetProtection"), "sheet")
        self.has_filter = root.find("{*}autoFilter") is not None or root.find("{*}tableParts") is not None
        self.merged = [area_at(name, each.get("ref", "")) for each in root.iterfind("{*}mergeCells/*")]
        self._column_styles = {
            column: int(each.get("style", "0"))
            for each in root.iterfind("{*}cols/{*}col")
            for column in range(int(each.get("min", "")), min(int(each.get("max", "")), MAX_COLUMN) + 1)
        }

    def _read_row(self, row: int, element: _xml.Element) -> None:
        if _xml.flag(element, "customFormat"):
            self._row_styles[row] = int(element.get("s", "0"))
        if _xml.flag(element, "hidden"):
            self.hidden_rows.add(row)
        value_tag, formula_tag, inline_tag = (_xml.tag_beside(element, name) for name in ("v", "f", "is"))
        styles = self.styles.rows.setdefault(row, {})
        for column, cell in numbered_cells(element):
            styles[column] = int(cell.get("s") or 0)
            value, grid = None, self.constants
            for child in cell:
                tag = child.tag
                if tag == value_tag and value is None:
                    value = self._value(child.text, cell.get("t"))
                elif tag == inline_tag:
                    value = _xml.rich_text(child)
                elif tag == formula_tag and self._read_formula(row, column, child, "cm" in cell.attrib):
                    grid = self.stored
            if value is not None:
                grid.set(row, column, value)

    def _value(self, text: str | None, kind: str | None) -> Stored | None:
        if kind == "str" or kind == "inlineStr":
            return _xml.unescape(text or "")
        if not text:
            return None
        if kind is None or kind == "n":
            number = float(text)
            return number if math.isfinite(number) else CellError("#NUM!")
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "d":
            dated = text if "-" in text else f"{'1904-01-01' if self._epoch_1904 else '1899-12-31'}T{text}"
            return to_serial(datetime.fromisoformat(dated), self._epoch_1904)
        return CellError(text)

    def _read_formula(self, row: int, column: int, element: _xml.Element, spills: bool) -> bool:
        text, kind = _xml.unescape(element.text or ""), element.get("t", "normal")
        if kind == "shared":
            self._sharers.setdefault(element.get("si"), []).append((row, column))
            if text:
                self._shared.setdefault(element.get("si"), StoredFormula(text, row, column, kind))
        elif not text and kind != "dataTable":
            return False  # Excel marks the further cells of a volatile array formula with an empty one
        elif kind == "normal":
            self.formulas.set(row, column, StoredFormula(text, row, column))
        else:
            address = element.get("ref")
            block = area_at(self.name, address) if address else Area(self.name, row, column, row, column)
            self.blocks.append(StoredFormula(text, block.top, block.left, kind, block, spills))
        return True

    def _spread_formulas(self) -> None:
        """Give every cell of a shared formula, an array formula or a data table its formula."""
        for group, cells in self._sharers.items():
            for row, column in cells:
                self.formulas.set(row, column, self._shared[group])
        blocks = [(formula, formula.block) for formula in self.blocks if formula.block]
        size = sum(block.height * block.width for _, block in blocks)
        check_limit(size, MAX_CELLS, f"cells of array formulas on sheet {self.name}")
        for formula, block in blocks:
            for row, column in block.cells():
                self.formulas.set(row, column, formula)
                if (value := self.constants.get(row, column)) is not None:
                    self.stored.set(row, column, value)
                    self.constants.discard(row, column)

    def _extent(self) -> tuple[int, int]:
        """The last row and column that may hold anything."""
        rows: list[tuple[int, Iterable[int]]] = [*self.constants.rows.items(), *self.formulas.rows.items()]
        return max((row for row, _ in rows), default=0), max(
            (max(at, default=0) for _, at in rows), default=0
        )

    def style(self, row: int, column: int) -> int:
        """A cell that the file does not list has its row's style, or else its column's."""
        own = self.styles.get(row, column)
        return self._row_styles.get(row, self._column_styles.get(column, 0)) if own is None else own

    def styles_in(self, area: Area) -> set[int]:
        """Every style in an area, found without visiting its empty rows."""
        columns = range(area.left, area.right + 1)
        listed = self.styles.row_numbers(area)
        found = {self.style(row, column) for row in listed for column in columns}
        if len(listed) < area.height:
            found |= {self._column_styles.get(column, 0) for column in columns}
        return found

    def occupied(self, area: Area) -> Iterator[tuple[int, int]]:
        for grid in (self.constants, self.formulas):
            for row, column, _ in grid.within(area):
                yield row, column

    def bounds(self, area: Area) -> Area:
        """The least block with all that an area holds: its first cell if it is empty."""
        rows, columns = zip(*list(self.occupied(area)) or [(area.top, area.left)], strict=True)
        return Area(self.name, min(rows), min(columns), max(rows), max(columns))

    def put(self, row: int, column: int, content: Stored | StoredFormula | None) -> bool:
        """Set or empty a cell, and say whether that changed it."""
        if self.formulas.get(row, column) is not None:
            self.formulas.discard(row, column)
            self.stored.discard(row, column)
        elif same(self.constants.get(row, column), content):
            return False
        self.constants.discard(row, column)
        if isinstance(content, StoredFormula):
            self.formulas.set(row, column, content)
        elif content is not None:
            self.constants.set(row, column, content)
        self.edited.set(row, column, True)
        if row > self.extent[0] or column > self.extent[1]:
            self.extent = max(row, self.extent[0]), max(column, self.extent[1])
        return True

    def restyle(self, row: int, column: int, style: int) -> None:
        if style != self.style(row, column):
            self.styles.set(row, column, style)
            self.edited.set(row, column, True)

    def orphans(self) -> Iterator[tuple[int, int]]:
        """Cells that share a formula whose text was in a cell that has been overwritten."""
        for group, formula in self._shared.items():
            if self.formulas.get(formula.row, formula.column) is not formula:
                yield from (cell for cell in self._sharers[group] if self.formulas.get(*cell) is formula)


def same(first: object, second: object) -> bool:
    """Equality in which TRUE is not 1."""
    return type(first) is type(second) and first == second


def numbered_rows(stream: _xml.Stream) -> Iterator[tuple[int, _xml.Element]]:
    """A row or cell without an address follows the one before it."""
    previous = 0
    for element in stream.children_of("sheetData"):
        row = int(element.get("r") or previous + 1)
        if not previous < row <= MAX_ROW:
            raise ValueError("rows out of order")
        yield row, element
        previous = row


def numbered_cells(row: _xml.Element) -> Iterator[tuple[int, _xml.Element]]:
    column = 0
    for cell in row.iterchildren(_xml.tag_beside(row, "c")):
        address = cell.get("r")
        column = _column_number(address.rstrip("0123456789")) if address else column + 1
        yield column, cell
