"""Tables in text files, whatever their encoding, and results as CSV."""

import codecs
import locale
import os
import re
from collections.abc import Iterable
from datetime import date

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS
from xlactuary._tables.cells import Cells, Value
from xlactuary._tables.delimited_text import split_table
from xlactuary._tables.places import Anchor

MAX_TEXT_BYTES = 20 * MAX_CELLS

_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Text that a spreadsheet would run, and text that looks as if it had been guarded against that.
_LIKE_FORMULA = re.compile(r"'*(\s*[-=+@]|[\t\r])")


def text_table(content: bytes, name: str, file_name: str) -> Cells:
    try:
        if len(content) > MAX_TEXT_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_TEXT_BYTES:,} bytes")
        text = _decode(content)
        rows, mark = split_table(text)
    except InputError as error:
        raise InputError(f"{name} ({file_name}): {error}") from None
    if not any(field.strip() for row in rows for field in row):
        raise InputError(f"{name} ({file_name}): the file is empty")
    if "'" in text or "=" in text:
        rows = [[_unguarded(field) for field in row] for row in rows]
    return Cells(rows, name, Anchor(file_name, 1, 1), decimal_mark=mark)


def _decode(content: bytes) -> str:
    marked = [encoding for marks, encoding in _BYTE_ORDER_MARKS if content.startswith(marks)]
    if marked:
        encodings = marked[:1]
    elif 0 in content[:200]:
        encodings = ["utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"]
    else:
        content = _without_stray_bytes(content)
        # Figures are the same in every code page, so a wrong guess can only misspell a label.
        encodings = ["utf-8", *([locale.getencoding()] if os.name == "nt" else []), "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            return text.lstrip("\ufeff")
    raise InputError("the file is damaged, or is neither text nor a workbook; save it as CSV or xlsx")


def _without_stray_bytes(content: bytes) -> bytes:
    """UTF-8 with a few letters added by an editor that writes a code page, made all UTF-8."""
    text = content.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if not strays or len(re.findall(r"[^\x00-\x7f]", text)) < 2 * strays:
        return content
    return _STRAY_BYTE.sub(
        lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), text
    ).encode()


def _unguarded(field: str) -> str:
    if field.startswith("'") and _LIKE_FORMULA.match(field):
        return field[1:]
    return field[2:-1] if re.fullmatch(r'="[^"]*"', field) else field


def csv_text(rows: Iterable[Iterable[Value]]) -> str:
    """Numbers in full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)


def _field(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if not isinstance(value, str):
        return str(value + 0).removesuffix(".0")  # adding 0 turns -0.0 into 0.0
    text = f"'{value}" if _LIKE_FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]|^ ', text) else text
