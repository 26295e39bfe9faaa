"""Tables in files: reading a text file or a workbook's sheet or range, and writing a result for Excel."""

import io
import os
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from xlactuary._base.atomic import write_atomically
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows
from xlactuary._tables.text_files import MAX_TEXT_BYTES, csv_text, text_table

_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14
_PIECE_BYTES = 2**16
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(path_text: str, name: str) -> Cells:
    """The table in FILE, or in a workbook's FILE!Sheet, FILE!Sheet!A1:C9, FILE!A1:C9 or FILE!name."""
    path, part = _split_reference(path_text)
    try:
        with path.open("rb") as file:
            start = file.read(4)
            content = b"" if start in _WORKBOOK_SIGNATURES else start + _rest(file)
    except OSError as error:
        raise InputError(f"{name}: {path} cannot be read: {error.strerror}") from None
    if start in _WORKBOOK_SIGNATURES:
        cells = _read_workbook(path, part)
        cells.name = name
        return cells
    if part:
        raise InputError(f'{name} ({path.name}): a text file has no sheet or range "{part}"')
    return text_table(content, name, path.name)


def _rest(file: BinaryIO) -> bytes:
    """Read in pieces, because one read of the limit would allocate all of it, and a pipe has no size."""
    pieces = iter(partial(file.read, _PIECE_BYTES), b"")
    return b"".join(islice(pieces, MAX_TEXT_BYTES // _PIECE_BYTES + 1))


def _split_reference(text: str) -> tuple[Path, str]:
    """A file's own name may hold an exclamation mark, so the longest name of a file wins."""
    for cut in (len(text), *reversed([place for place, letter in enumerate(text) if letter == "!"])):
        if os.path.exists(path := os.path.expanduser(text[:cut])):
            return Path(path), text[cut + 1 :]
    return Path(text), ""


def _read_workbook(path: Path, part: str) -> Cells:
    from xlactuary.excel.hosts.file import FileBook

    book = FileBook(path)
    sheets = {sheet.casefold() for sheet in book.sheet_names()}
    sheet, mark, address = part.rpartition("!")
    if not part:
        first = book.read_sheet()
        if len(sheets) > 1 and not (first.kinds == Kind.NUMBER).any():
            others = ", ".join(book.sheet_names())
            raise InputError(
                f"the first sheet holds no numbers; write {path.name}!SHEET with one of {others}"
            )
        return first
    if _unquoted(part).casefold() in sheets:
        return book.read_sheet(_unquoted(part))
    if mark:
        return book.read_sheet(_unquoted(sheet), address)
    if book.has(part):
        return book.read(part)
    # Q1 or AY2020 is more likely a mistyped sheet than one cell of the first.
    return book.read_sheet(None, part) if ":" in part else book.read_sheet(_unquoted(part))


def _unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if len(sheet) > 2 and sheet[0] == sheet[-1] == "'" else sheet


def write_table(path: Path, rows: Rows) -> None:
    """Write a workbook, or CSV with the byte-order mark without which Excel takes UTF-8 for its code page."""
    if path.suffix.lower() == ".xlsx":
        write_atomically(path, _workbook(rows))
    elif path.suffix.lower() == ".csv":
        write_atomically(path, csv_text(rows).encode("utf-8-sig"))
    else:
        raise InputError(f"{path} cannot be written: its name must end in .xlsx or .csv")


def _workbook(rows: Rows) -> bytes:
    import xlsxwriter

    check_limit(len(rows), _SHEET_ROWS, "rows on a sheet")
    check_limit(max(map(len, rows), default=0), _SHEET_COLUMNS, "columns on a sheet")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet("Result")
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                # `write` would turn text into a formula or a link.
                (sheet.write_string if isinstance(value, str) else sheet.write)(row, column, value)
        sheet.autofit()
    return content.getvalue()
