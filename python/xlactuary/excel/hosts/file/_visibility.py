"""Hiding and showing a worksheet's rows and columns."""

from collections.abc import Mapping
from copy import deepcopy

from xlactuary.excel.hosts.file import _xml

# A column that the file does not list needs a width once it is listed, or Excel gives it none.
_USUAL_WIDTH = "9.140625"


def with_hidden(content: bytes, rows: Mapping[int, bool], columns: Mapping[int, bool]) -> bytes:
    """A sheet's part with these rows and columns, counted from 1, hidden (True) or shown (False)."""
    root = _xml.parse(content)
    data = root.findall("{*}sheetData")[0]
    _hide_rows(data, rows)
    if columns:
        _hide_columns(root, data, columns)
    return _xml.serialize(root)


def _hide_rows(data: _xml.Element, rows: Mapping[int, bool]) -> None:
    listed, row = {}, 0
    for element in data.findall("{*}row"):
        row = int(element.get("r") or row + 1)
        element.set("r", str(row))
        listed[row] = element
    missing = [row for row, hidden in rows.items() if hidden and row not in listed]
    if missing:
        listed |= {row: _xml.append(data, "row", r=str(row)) for row in missing}
        data[:] = [listed[row] for row in sorted(listed)]
    for row in rows.keys() & listed.keys():
        _mark(listed[row], rows[row])


def _hide_columns(root: _xml.Element, data: _xml.Element, columns: Mapping[int, bool]) -> None:
    holder = root.find("{*}cols")
    if holder is None:
        holder = _xml.append(root, "cols")
        data.addprevious(holder)
    runs = [(int(run.get("min", "")), int(run.get("max", "")), run) for run in holder.findall("{*}col")]
    for column, hidden in columns.items():
        if hidden and not any(first <= column <= last for first, last, _ in runs):
            runs.append((column, column, _xml.append(holder, "col", width=_USUAL_WIDTH)))
    pieces = []
    for first, last, run in sorted(runs, key=lambda each: each[0]):
        # A run of like columns is cut wherever what is asked of them changes.
        starts = [at for at in range(first + 1, last + 1) if columns.get(at) != columns.get(at - 1)]
        for start, after in zip([first, *starts], [*starts, last + 1], strict=True):
            pieces.append(piece := deepcopy(run))
            piece.attrib.update({"min": str(start), "max": str(after - 1)})
            if start in columns:
                _mark(piece, columns[start])
    holder[:] = pieces
    if not pieces:
        root.remove(holder)


def _mark(element: _xml.Element, hidden: bool) -> None:
    if hidden:
        element.set("hidden", "1")
    else:
        element.attrib.pop("hidden", "")
