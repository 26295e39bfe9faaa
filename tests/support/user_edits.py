"""A user's edits of a workbook, made in its XML as Excel makes them.

Inserting and deleting move the cells, and the references of names, formulas and merged cells. Charts and
conditional formats keep their old references, which Solve does not read. test_user_edits.py checks the
editor against LibreOffice.
"""

import functools
import re
import zipfile
from html import escape, unescape

from openpyxl.utils import column_index_from_string, coordinate_to_tuple, get_column_letter

ROWS, COLUMNS = 0, 1

_ROW = re.compile(r'<row r="(\d+)"([^>]*?)(?:/>|>(.*?)</row>)', re.DOTALL)
_CELL = re.compile(r'<c r="([A-Z]+)\d+"([^>]*?/>|.*?</c>)', re.DOTALL)
_CORNER = r"(\$?)([A-Z]{1,3})(\$?)(\d+)"
_REFERENCE = re.compile(
    rf"""\"[^\"]*\"|((?:'(?:[^']|'')+'|[\w.]+)!)?(?<![\w$.]){_CORNER}(?::{_CORNER})?(?![\w(])"""
)


@functools.cache
def _parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


@functools.cache
def _parsed(content):
    """What comes before the rows, each row's attributes, each cell's XML after its address, and the rest."""
    head, body, tail = re.split("</?sheetData>", content.decode())
    rows, cells = {}, {}
    for row, attributes, inside in _ROW.findall(body):
        rows[int(row)] = re.sub(' spans="[^"]*"', "", attributes)
        cells |= {(int(row), column_index_from_string(at)): rest for at, rest in _CELL.findall(inside)}
    return re.sub("<dimension [^>]*>", "", head), rows, cells, tail


class _Sheet:
    def __init__(self, content):
        self.head, rows, cells, self.tail = _parsed(content)
        self.rows, self.cells = dict(rows), dict(cells)

    def xml(self):
        lines = {row: [] for row in self.rows}
        for (row, column), rest in sorted(self.cells.items()):
            lines.setdefault(row, []).append(f'<c r="{get_column_letter(column)}{row}"{rest}')
        body = (
            f'<row r="{row}"{self.rows.get(row, "")}>{"".join(lines[row])}</row>' for row in sorted(lines)
        )
        return f"{self.head}<sheetData>{''.join(body)}</sheetData>{self.tail}".encode()


class Editor:
    """Cells are (row, column) from 1, or addresses such as B7. `log` lists the edits made."""

    def __init__(self, path):
        self.log = []
        self._parts = dict(_parts(path))
        self._workbook = self._parts["xl/workbook.xml"].decode()
        names = map(unescape, re.findall(r'<sheet [^>]*?name="([^"]*)"', self._workbook))
        self._part_of = {name: f"xl/worksheets/sheet{at}.xml" for at, name in enumerate(names, 1)}
        self._sheets, self._shifts = {}, []

    def type(self, sheet, cell, value):
        """Enter a number, text or formula, or with None clear the cell. Its format stays."""
        self.log.append(("type", sheet, cell, value))
        cell = coordinate_to_tuple(cell) if isinstance(cell, str) else cell
        cells = self._sheet(sheet).cells
        style = "".join(re.findall(r'^ s="\d+"', cells.get(cell, "")))
        if value is None:
            cells[cell] = f"{style}/>"
        elif not isinstance(value, str):
            cells[cell] = f"{style}><v>{value!r}</v></c>"
        elif value.startswith("="):
            cells[cell] = f"{style}><f>{escape(value[1:], quote=False)}</f></c>"
        else:
            cells[cell] = f'{style} t="inlineStr"><is><t>{escape(value, quote=False)}</t></is></c>'

    def insert(self, sheet, axis, at):
        self.log.append(("insert", sheet, ["rows", "columns"][axis], at))
        self._shift(sheet, axis, at, 1)

    def delete(self, sheet, axis, at):
        self.log.append(("delete", sheet, ["rows", "columns"][axis], at))
        self._shift(sheet, axis, at, -1)

    def moved(self, sheet, axis, line, since=0):
        """Where a row or column is now, after all the shifts or those `since` a count. None if deleted."""
        for where, along, at, step in self._shifts[since:]:
            if (where, along) == (sheet, axis) and line is not None:
                line = None if step < 0 and line == at else line + step * (line >= at)
        return line

    def moved_cell(self, sheet, cell, since=0):
        now = tuple(self.moved(sheet, axis, cell[axis], since) for axis in (ROWS, COLUMNS))
        return None if None in now else now

    @property
    def shift_count(self):
        return len(self._shifts)

    def is_covered(self, sheet, cell):
        """Whether a merged block hides the cell, so that nothing can be typed in it."""
        for first, last in re.findall(r'<mergeCell ref="(\w+):(\w+)"', self._sheet(sheet).tail):
            (top, left), (bottom, right) = coordinate_to_tuple(first), coordinate_to_tuple(last)
            if top <= cell[0] <= bottom and left <= cell[1] <= right and cell != (top, left):
                return True
        return False

    def save(self, path):
        parts = self._parts | {self._part_of[name]: sheet.xml() for name, sheet in self._sheets.items()}
        # The stored values of formulas are now out of date.
        parts["xl/workbook.xml"] = re.sub("<calcPr[^>]*>", '<calcPr fullCalcOnLoad="1"/>', self._workbook)
        with zipfile.ZipFile(path, "w") as package:
            for name, content in parts.items():
                package.writestr(name, content)
        return path

    def _sheet(self, name):
        if name not in self._sheets:
            self._sheets[name] = _Sheet(self._parts[self._part_of[name]])
        return self._sheets[name]

    def _shift(self, name, axis, at, step):
        self._shifts.append((name, axis, at, step))
        sheet, last = self._sheet(name), len(self._shifts) - 1
        line = functools.cache(lambda number: self.moved(name, axis, number, last))
        if axis == ROWS:
            sheet.rows = {line(row): rest for row, rest in sheet.rows.items() if line(row)}
            sheet.cells = {(line(row), to): rest for (row, to), rest in sheet.cells.items() if line(row)}
        else:
            sheet.cells = {(row, line(to)): rest for (row, to), rest in sheet.cells.items() if line(to)}

        def shifted(text, own):
            return _shifted(text, own, name, axis, at, step)

        def in_element(xml, tag, own):
            def element(found):
                return found[1] + escape(shifted(unescape(found[2]), own), quote=False)

            return re.sub(rf"(<{tag}(?: [^>]*)?>)([^<]+)", element, xml)

        self._workbook = in_element(self._workbook, "definedName", None)
        mention = max(re.split("['&]", name), key=len)  # XML may spell those two in several ways
        for other, part in self._part_of.items():
            if other == name or mention.encode() in self._parts[part]:
                cells = self._sheet(other).cells
                sign = "<f" if other == name else mention
                cells |= {cell: in_element(rest, "f", other) for cell, rest in cells.items() if sign in rest}

        def merged(found):
            cells = shifted(found[1], name)
            return f'<mergeCell ref="{cells}"/>' if len(set(cells.split(":"))) == 2 else ""

        sheet.tail = re.sub(r'<mergeCell ref="([^"]*)"/>', merged, sheet.tail)
        sheet.tail = re.sub(
            "<mergeCells[^>]*>(</mergeCells>)?", lambda found: "" if found[1] else "<mergeCells>", sheet.tail
        )


def _shifted(text, own, sheet, axis, at, step):
    """A formula on sheet `own`, once a line of `sheet` is inserted (step 1) or deleted (step -1)."""

    def reference(found):
        prefix = found[1] or ""
        if not found[3] or (prefix[:-1].strip("'").replace("''", "'") or own) != sheet:
            return found[0]
        corners = [list(found.group(2, 3, 4, 5)), *([list(found.group(6, 7, 8, 9))] if found[7] else [])]
        lines = [
            int(corner[3]) if axis == ROWS else column_index_from_string(corner[1]) for corner in corners
        ]
        first, last = lines[0], lines[-1]
        if step < 0 and first == last == at:
            return f"{prefix}#REF!"
        lines = [first + step * (first >= at if step > 0 else first > at), last + step * (last >= at)]
        for corner, line in zip(corners, lines, strict=False):
            corner[3 if axis == ROWS else 1] = str(line) if axis == ROWS else get_column_letter(line)
        return prefix + ":".join(map("".join, corners))

    return _REFERENCE.sub(reference, text)
