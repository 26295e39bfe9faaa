"""Making room in a row for a long line of text. Excel does not fit a row's height to merged cells."""

import math
from collections.abc import Mapping
from copy import deepcopy

from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._grid import a1
from xlactuary.excel.hosts.file._pyopenvba import Area
from xlactuary.excel.hosts.file._sheet import SheetPart

_LINE_POINTS = 13.5
_TALLEST_ROW = 409
_USUAL_WIDTH = 9.0


def with_room(
    content: bytes, sheet: SheetPart, characters: Mapping[tuple[int, int], int], styles: _xml.Element
) -> bytes:
    """A sheet's part with these cells wrapped, as `Host.fit_text` says. It may add to `styles`."""
    root = _xml.parse(content)
    widths = [
        (range(int(run.get("min", "")), int(run.get("max", "")) + 1), float(run.get("width", _USUAL_WIDTH)))
        for run in root.iterfind("{*}cols/{*}col")
    ]
    for (row, column), count in characters.items():
        line = root.find(f"{{*}}sheetData/{{*}}row[@r='{row}']")
        cell = None if line is None else line.find(f"{{*}}c[@r='{a1(row, column)}']")
        if line is None or cell is None:
            continue
        columns = range(column, _merge(root, sheet, row, column) + 1)
        room = sum(next((width for run, width in widths if at in run), _USUAL_WIDTH) for at in columns)
        height = min(_LINE_POINTS * max(1, math.ceil(count / max(room, 1))) + 2, _TALLEST_ROW)
        line.attrib.update({"ht": f"{height:g}", "customHeight": "1"})
        cell.set("s", str(_wrapping_style(styles, int(cell.get("s", "0")))))
    return _xml.serialize(root)


def _merge(root: _xml.Element, sheet: SheetPart, row: int, column: int) -> int:
    """Merge the cell as widely as the one above it, if nothing is in the way. Gives its last column."""
    rights = {(area.top, area.left): area.right for area in sheet.merged}
    if (row, column) in rights:
        return rights[row, column]
    right = rights.get((row - 1, column), column)
    wanted = Area(sheet.name, row, column, row, right)
    holder = root.find("{*}mergeCells")
    crowded = len(list(sheet.occupied(wanted))) > 1 or any(area.intersection(wanted) for area in sheet.merged)
    if holder is None or right == column or crowded:
        return column
    _xml.append(holder, "mergeCell", ref=f"{a1(row, column)}:{a1(row, right)}")
    holder.set("count", str(len(holder)))
    return right


def _wrapping_style(styles: _xml.Element, index: int) -> int:
    (holder,) = styles.findall("{*}cellXfs")
    if _xml.flag(holder[index].find("{*}alignment"), "wrapText"):
        return index
    holder.append(style := deepcopy(holder[index]))
    holder.set("count", str(len(holder)))
    alignment = style.find("{*}alignment")
    if alignment is None:
        style.insert(0, alignment := _xml.append(style, "alignment"))
    alignment.attrib.update({"wrapText": "1", "vertical": "top"})
    style.set("applyAlignment", "1")
    return len(holder) - 1
