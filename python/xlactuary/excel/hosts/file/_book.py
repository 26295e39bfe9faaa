"""The `Book` that is a file on disk."""

import math
import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import date, datetime
from numbers import Real
from pathlib import Path

import numpy as np

from xlactuary._base.atomic import write_atomically
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary._tables.number_text import DecimalMark
from xlactuary._tables.places import Anchor
from xlactuary.excel.hosts.book import Block, CellFormula, Entries, Entry, Lines, Piece, RangeError
from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._calculation import Calculation
from xlactuary.excel.hosts.file._charts import refreshed_charts
from xlactuary.excel.hosts.file._engine import Unknown
from xlactuary.excel.hosts.file._formula import StoredFormula, tree_of
from xlactuary.excel.hosts.file._grid import address, cell_area, is_whole_lines, whole
from xlactuary.excel.hosts.file._obstacles import check_unobstructed
from xlactuary.excel.hosts.file._package import Package
from xlactuary.excel.hosts.file._pyopenvba import Area, CellError, CellKey
from xlactuary.excel.hosts.file._sheet import Stored
from xlactuary.excel.hosts.file._sheet_writer import rewritten
from xlactuary.excel.hosts.file._styles import to_date, to_serial
from xlactuary.excel.hosts.file._visibility import with_hidden
from xlactuary.excel.hosts.file._workbook import Workbook
from xlactuary.excel.hosts.file._wrapping import with_room

_LONGEST_TEXT = 32_767


class FileBook:
    """An .xlsx or .xlsm workbook. The file is read once, and nothing reaches the disk until `save`."""

    decimal_mark: DecimalMark | None = "."

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._workbook = Workbook(Package(Path(path)))
        self._calculation = Calculation(self._workbook)
        # Changes of look, by sheet, which are made on saving.
        self._hidden: dict[str, tuple[dict[int, bool], dict[int, bool]]] = {}
        self._fitted: dict[str, dict[tuple[int, int], int]] = {}

    @property
    def title(self) -> str:
        return self._workbook.package.title

    def names(self) -> list[str]:
        """The workbook-level names, without Excel's own."""
        names = [name.spelling for (scope, _), name in self._workbook.names.items() if scope is None]
        return [name for name in names if not name.startswith("_xl")]

    def sheet_names(self) -> list[str]:
        """The worksheets, hidden ones too."""
        return self._workbook.worksheet_names()

    def has(self, name: str) -> bool:
        return (None, name.lower()) in self._workbook.names

    def shape(self, name: str) -> tuple[int, int]:
        area = self._area(name)
        return area.height, area.width

    def place(self, name: str) -> Block:
        area = self._area(name)
        return Block(area.sheet, area.top, area.left, area.height, area.width)

    def read_block(self, block: Block, name: str) -> Cells:
        return self._cells(_area_of(block), name)

    def read(self, name: str) -> Cells:
        """Whole columns or rows are read as far as they hold anything."""
        return self._cells(self._trimmed(self._area(name)), name)

    def read_sheet(self, sheet: str | None = None, address: str | None = None) -> Cells:
        """A block such as `B2:F9`, or all that a sheet holds; by default the first visible sheet."""
        name = self._first_visible() if sheet is None else self._workbook.sheet_name(sheet)
        if name is None:
            raise InputError(f"{self.title} has no sheet {sheet}: it has {', '.join(self.sheet_names())}")
        if address is None:
            return self._cells(self._workbook.sheet(name).bounds(whole(name)), self.title)
        area = self._workbook.block(tree_of(address), name)
        if area is None:
            raise InputError(f"{address} is not the address of a block of cells, such as B2:F9")
        return self._cells(self._trimmed(area), self.title)

    def entries(self, block: Block) -> Entries:
        sheet, area, dates = self._workbook.sheet(block.sheet), _area_of(block), self._workbook.styles.dates
        found: Entries = {}
        for row, column, value in sheet.constants.within(area):
            shown: Value = value.code if isinstance(value, CellError) else value
            if dates and isinstance(value, float) and sheet.style(row, column) in dates:
                shown = to_date(value, self._workbook.epoch_1904)
            if shown != "":
                found[row - block.top, column - block.left] = shown
        for row, column, formula in sheet.formulas.within(area):
            found[row - block.top, column - block.left] = CellFormula(formula.text)
        return found

    def write(self, name: str, rows: Sequence[Sequence[Value]]) -> None:
        """Put `rows` at the top left of a range and empty the rest."""
        area = self._area(name)
        height, width = len(rows), max(map(len, rows), default=0)
        if height > area.height or width > area.width:
            raise InputError(
                f"{height:,} by {width:,} values do not fit the {area.height:,} by {area.width:,} cells "
                f"of {name} ({address(area)})"
            )
        self.check_writable(name)
        self.put([Piece(self.place(name), rows, name)])

    def put(self, pieces: Sequence[Piece]) -> None:
        for piece in pieces:
            self._put(_area_of(piece.block), piece.rows)

    def _put(self, area: Area, rows: Sequence[Sequence[Entry]]) -> None:
        sheet = self._workbook.sheet(area.sheet)
        contents: dict[tuple[int, int], Stored | StoredFormula | None] = dict.fromkeys(sheet.occupied(area))
        styles = {}
        for row, values in enumerate(rows, area.top):
            for column, value in enumerate(values, area.left):
                if isinstance(value, CellFormula):
                    contents[row, column] = StoredFormula(value.text.removeprefix("="), row, column)
                else:
                    contents[row, column] = self._stored(value, (sheet.name, row, column))
                if isinstance(value, date):
                    styles[row, column] = self._workbook.styles.showing(
                        _moment(value), sheet.style(row, column)
                    )
        for cell, style in styles.items():
            sheet.restyle(*cell, style)
        changed = [(sheet.name, *cell) for cell, content in contents.items() if sheet.put(*cell, content)]
        self._calculation.changed(changed)

    def fill_down(self, name: str) -> None:
        area = self._trimmed(self._area(name))
        sheet = self._workbook.sheet(area.sheet)
        firsts: dict[int, StoredFormula] = {}
        for _, column, formula in sheet.formulas.within(area):
            firsts.setdefault(column, formula)
        occupied = set(sheet.occupied(area))
        copies = {
            (sheet.name, row, column): formula.copied_to(row, column)
            for column, formula in firsts.items()
            for row in range(area.top, area.bottom + 1)
            if formula.block is None and (row, column) not in occupied
        }
        for cell in copies:
            check_unobstructed(self._workbook, cell_area(cell), name)
        for (_, row, column), formula in copies.items():
            sheet.put(row, column, formula)
        self._calculation.changed(list(copies))

    def check_writable(self, name: str) -> None:
        check_unobstructed(self._workbook, self._area(name), name)

    def check_pieces(self, pieces: Sequence[Piece]) -> None:
        for piece in pieces:
            check_unobstructed(self._workbook, _area_of(piece.block), piece.name)

    def hide(self, lines: Sequence[Lines]) -> None:
        for one in lines:
            block = one.block
            rows, columns = self._hidden.setdefault(block.sheet, ({}, {}))
            if one.rows:
                rows |= dict.fromkeys(range(block.top, block.bottom + 1), one.hidden)
            else:
                columns |= dict.fromkeys(range(block.left, block.right + 1), one.hidden)

    def fit_text(self, characters: Mapping[Block, int]) -> None:
        for cell, count in characters.items():
            self._fitted.setdefault(cell.sheet, {})[cell.top, cell.left] = count

    def progress(self, message: str) -> None:
        """A file has no status bar."""

    def recalculate(self) -> None:
        """Calculate every formula, trusting no stored value, and raise `InputError` if one cannot be."""
        self._calculation.distrust_stored_values()
        for sheet in self._workbook.sheets_in_play():
            for row, column, value in self._calculation.current(whole(sheet.name)):
                if isinstance(value, Unknown):
                    raise _unknown_value((sheet.name, row, column), value)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook in one step. Each formula's stored value is current or absent."""
        workbook = self._workbook
        workbook.check_suffix(Path(path))
        parts = {}
        # Edited sheets first, so that the limit on work never falls on them for another sheet's sake.
        for sheet in sorted(workbook.sheets_in_play(), key=lambda sheet: not sheet.edited.rows):
            part, results = workbook.part_of(sheet.name), self._calculation.results(sheet)
            with workbook.package.reading():
                content = rewritten(sheet, workbook.package.read(part), results, workbook.strings)
            if content is not None:
                parts[part] = content
        with workbook.package.reading():
            self._change_looks(parts)
        parts |= refreshed_charts(workbook, self._calculation)
        write_atomically(path, workbook.packed(parts))

    def _change_looks(self, parts: dict[str, bytes]) -> None:
        workbook, package = self._workbook, self._workbook.package
        for sheet, (rows, columns) in self._hidden.items():
            part = workbook.part_of(sheet)
            parts[part] = with_hidden(parts.get(part) or package.read(part), rows, columns)
        if self._fitted and (styles := deepcopy(workbook.styles.root)) is not None:
            for sheet, cells in self._fitted.items():
                part = workbook.part_of(sheet)
                parts[part] = with_room(
                    parts.get(part) or package.read(part), workbook.sheet(sheet), cells, styles
                )
            parts[package.linked(workbook.part, "styles")[0]] = _xml.serialize(styles)

    def _first_visible(self) -> str:
        tabs = [tab for tab in self._workbook.tabs.values() if tab.has_cells]
        return next((tab for tab in tabs if tab.visible), tabs[0]).name

    def _area(self, name: str) -> Area:
        found = self._workbook.names.get((None, name.lower()))
        if found is None:
            raise RangeError(f"{self.title} has no range named {name}")
        area = self._workbook.block(found.tree)
        if area is None:
            raise RangeError(
                f"the name {name} is ={found.text}, which is not one fixed block of cells: "
                "correct it under Formulas, Name Manager"
            )
        return area

    def _trimmed(self, area: Area) -> Area:
        if not is_whole_lines(area) and area.height * area.width <= MAX_CELLS:
            return area
        used = self._workbook.sheet(area.sheet).bounds(area)
        everything = whole(area.sheet)
        if not is_whole_lines(area):
            return Area(area.sheet, area.top, area.left, used.bottom, used.right)
        bottom = used.bottom if area.height == everything.height else area.bottom
        right = used.right if area.width == everything.width else area.right
        return Area(area.sheet, area.top, area.left, bottom, right)

    def _cells(self, area: Area, name: str) -> Cells:
        check_limit(area.height * area.width, MAX_CELLS, f"cells in {address(area)}", argument=name)
        sheet, dates = self._workbook.sheet(area.sheet), self._workbook.styles.dates
        rows: Rows = [[None] * area.width for _ in range(area.height)]
        for row, column, value in self._calculation.current(area):
            if isinstance(value, Unknown):
                raise _unknown_value((area.sheet, row, column), value)
            shown: Value = value.code if isinstance(value, CellError) else None if value == "" else value
            if dates and isinstance(value, float) and sheet.style(row, column) in dates:
                shown = to_date(value, self._workbook.epoch_1904)
            rows[row - area.top][column - area.left] = shown
        return Cells(rows, name, Anchor(area.sheet, area.top, area.left))

    def _stored(self, value: object, cell: CellKey) -> Stored | None:
        if type(value) is float and math.isfinite(value):
            return value
        if value is None or isinstance(value, str):
            if value and len(value.encode("utf-16-le", "surrogatepass")) > 2 * _LONGEST_TEXT:
                where = address(cell_area(cell))
                raise InputError(f"{where}: a cell holds at most {_LONGEST_TEXT:,} characters")
            return str(value) if value else None
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, date):
            return to_serial(_moment(value), self._workbook.epoch_1904)
        if isinstance(value, Real) and math.isfinite(value):
            return float(value)
        raise InputError(f"{address(cell_area(cell))}: a cell cannot hold {value}")


def _area_of(block: Block) -> Area:
    return Area(block.sheet, block.top, block.left, block.bottom, block.right)


def _moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)


def _unknown_value(cell: CellKey, unknown: Unknown) -> InputError:
    cause = unknown.reason
    if unknown.cell is not None and unknown.cell != cell:
        cause = f"it depends on {address(cell_area(unknown.cell))}, and that one {cause.removeprefix('it ')}"
    return InputError(
        f"{address(cell_area(cell))}: this formula's value is not known, because {cause}; "
        "open the workbook in Excel and save it, or replace the formula by its value"
    )
