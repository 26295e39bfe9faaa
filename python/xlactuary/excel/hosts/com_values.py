"""Cell values as COM carries them."""

from datetime import datetime
from typing import Any

from xlactuary._tables.cell_kinds import ERROR_CODES
from xlactuary._tables.cells import Rows, Value

# COM gives the error that VBA calls CVErr(n) as the integer COM_ERROR + n. Numbers in cells are floats.
COM_ERROR = -2146828288
_PLAIN = {float, str, bool, type(None)}


def from_excel(value: Any) -> Rows:
    """A value, a row or a block as Excel sends it, as rows of cell values. An error comes as its text."""
    return [
        list(row) if _PLAIN.issuperset(map(type, row)) else list(map(_cell, row)) for row in as_rows(value)
    ]


def as_rows(value: Any) -> Any:
    row = value if isinstance(value, list | tuple) else [value]
    return row if row and isinstance(row[0], list | tuple) else [row]


def _cell(value: Any) -> Value:
    if isinstance(value, datetime):
        # pywin32 marks the clock time in the cell as UTC.
        return datetime.combine(value.date(), value.time())
    if isinstance(value, int) and 2000 <= value - COM_ERROR < 3000:
        return ERROR_CODES.get(value, "#UNKNOWN!")
    cell: Value = value
    return cell


def to_excel(value: Value) -> Value:
    """Excel cannot take a 64-bit integer."""
    return float(value) if type(value) is int else value
