"""Putting edits and formula values into a worksheet's XML, a row at a time, and leaving the rest alone."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from lxml import etree

from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._grid import SparseCells, a1, area_at, whole
from xlactuary.excel.hosts.file._pyopenvba import CellError
from xlactuary.excel.hosts.file._sheet import SheetPart, Stored, numbered_cells, numbered_rows, same
from xlactuary.excel.hosts.file._strings import Strings

_ROWS_GO_HERE = "rows go here"
_DECLARATION = re.compile(rb' xmlns(?::([^=]+))?="([^"]*)"')


def rewritten(
    sheet: SheetPart, content: bytes, results: SparseCells[Stored], strings: Strings
) -> bytes | None:
    """The sheet's part, with `results` as its formulas' only stored values; None if it needs no change."""
    writer = _Writer(sheet, results, strings)
    return writer.rewrite(content) if writer.changes.rows else None


class _Writer:
    def __init__(self, sheet: SheetPart, results: SparseCells[Stored], strings: Strings) -> None:
        self._sheet, self._results, self._strings = sheet, results, strings
        # True where the cell's content is to be written, and False where only its formula's value is.
        self.changes: SparseCells[bool] = SparseCells()
        for row, column, _ in sheet.formulas.within(whole(sheet.name)):
            if not same(results.get(row, column), sheet.stored.get(row, column)):
                self.changes.set(row, column, False)
        for row, columns in sheet.edited.rows.items():
            self.changes.rows.setdefault(row, {}).update(columns)
        for row, column in sheet.orphans():
            self.changes.set(row, column, True)

    def rewrite(self, content: bytes) -> bytes:
        stream = _xml.Stream(content, "row")
        rows = b"".join(self._rows(stream))
        data = _sheet_data(stream)
        data[:] = [etree.Comment(_ROWS_GO_HERE)]
        self._widen(stream.root.find("{*}dimension"))
        return _xml.serialize(stream.root).replace(f"<!--{_ROWS_GO_HERE}-->".encode(), rows, 1)

    def _rows(self, stream: _xml.Stream) -> Iterator[bytes]:
        waiting = deque(sorted(self.changes.rows))
        for row, element in numbered_rows(stream):
            data = next(element.iterancestors())
            while waiting and waiting[0] < row:
                yield self._new_row(waiting.popleft(), data)
            if waiting and waiting[0] == row:
                self._edit_row(waiting.popleft(), element)
            element.set("r", str(row))
            yield _text_inside(element, data)
        data = _sheet_data(stream)
        for row in waiting:
            yield self._new_row(row, data)

    def _new_row(self, row: int, data: _xml.Element) -> bytes:
        namespaces: dict[Any, str] = data.nsmap
        element = data.makeelement(_xml.tag_beside(data, "row"), {"r": str(row)}, namespaces)
        self._edit_row(row, element)
        return _text_inside(element, data)

    def _edit_row(self, row: int, element: _xml.Element) -> None:
        cells = dict(numbered_cells(element))
        changes = self.changes.rows[row]
        if changes.keys() - cells.keys():
            element.attrib.pop("spans", "")
            others = [child for child in element if _xml.local_name(child) != "c"]
            for column in sorted(changes.keys() | cells.keys()):
                if column in cells:
                    element.append(cells[column])
                else:
                    cells[column] = _xml.append(element, "c")
                cells[column].set("r", a1(row, column))
            element.extend(others)
        for column, content_changed in changes.items():
            self._edit_cell(row, column, cells[column], content_changed)

    def _edit_cell(self, row: int, column: int, cell: _xml.Element, content_changed: bool) -> None:
        style = self._sheet.style(row, column)
        if style:
            cell.set("s", str(style))
        constant = self._sheet.constants.get(row, column)
        if (
            type(constant) is float
            and len(cell) == 1
            and "t" not in cell.attrib
            and cell[0].tag.endswith("}v")
        ):
            cell[0].text = _xml.number_text(constant)  # one number for another, the bulk of most writes
            return
        others = []
        for child in list(cell):
            name = _xml.local_name(child)
            if name in ("v", "is") or (name == "f" and content_changed):
                cell.remove(child)
            elif name != "f":
                others.append(child)
        for attribute in ("t", "vm"):
            cell.attrib.pop(attribute, "")
        formula = self._sheet.formulas.get(row, column)
        if isinstance(constant, str):
            cell.set("t", "s")
            _xml.append(cell, "v", str(self._strings.index(constant)))
        elif formula is None:
            _put_value(cell, constant)
        else:
            if content_changed:
                _xml.append(cell, "f", _xml.escape(formula.copied_to(row, column).text))
            _put_value(cell, self._results.get(row, column))
        cell.extend(others)

    def _widen(self, dimension: _xml.Element | None) -> None:
        """Some readers stop at the stated size of the sheet."""
        if dimension is None:
            return
        rows, columns = list(self.changes.rows), set().union(*self.changes.rows.values())
        try:
            stated = area_at(self._sheet.name, dimension.get("ref", ""))
        except ValueError:
            return
        first = a1(min(stated.top, *rows), min(stated.left, *columns))
        last = a1(max(stated.bottom, *rows), max(stated.right, *columns))
        dimension.set("ref", first if first == last else f"{first}:{last}")


def _sheet_data(stream: _xml.Stream) -> _xml.Element:
    return stream.root.findall("{*}sheetData")[0]


def _text_inside(row: _xml.Element, data: _xml.Element) -> bytes:
    """A row's XML without the namespace declarations that it inherits."""
    inherited = {((prefix or "").encode(), uri.encode()) for prefix, uri in data.nsmap.items()}
    opening, bracket, rest = etree.tostring(row, encoding="UTF-8", with_tail=False).partition(b">")
    own = _DECLARATION.sub(lambda match: b"" if match.groups(b"") in inherited else match[0], opening)
    return own + bracket + rest


def _put_value(cell: _xml.Element, value: Stored | None) -> None:
    if isinstance(value, float):
        _xml.append(cell, "v", _xml.number_text(value))
    elif isinstance(value, bool):
        cell.set("t", "b")
        _xml.append(cell, "v", str(int(value)))
    elif isinstance(value, CellError):
        cell.set("t", "e")
        _xml.append(cell, "v", value.code)
    elif isinstance(value, str):
        cell.set("t", "str")
        _xml.append_text(cell, "v", value)
