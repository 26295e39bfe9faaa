"""Splitting the text of a table into rows and fields, whichever delimiter it uses."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import islice, pairwise

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.number_text import DecimalMark, readings

_ONE_COLUMN = "\0"  # a delimiter that no text holds
_DELIMITERS = ("\t", ";", "|", ",", " ")  # on a tie, the one least likely to be part of a number wins
_SAMPLE_LINES = 500  # searched for the delimiter: more would only be slower
# So many lines like 12,50 could be amounts with cents. Fewer have two digits by chance; see test_thresholds.
_FEWEST_LIKE_CENTS = 8
_RUN_TOGETHER = re.compile(r"\d[%)]? *[\t;|,]|[\t;|,] *[-($]?\d|\d +[-.]?\d")
_QUOTED = re.compile(r'"[^"]*"')
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(\n|$)', re.IGNORECASE)


def split_table(text: str) -> tuple[list[list[str]], DecimalMark | None]:
    """The rows, and the decimal mark to assume when the numbers do not show it."""
    text = re.sub(r"\r*\n|\r", "\n", text).rstrip("\x1a\n")
    if text.startswith("```") and text.endswith("\n```"):
        text = text[text.index("\n") : -4]  # copied from a web page or a chat, with its code fence
    check_limit(text.count("\n") + 1, MAX_CELLS, "rows")
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter in ('"', "'"):
        raise InputError("the sep= line must name a delimiter such as , or ;")
    check_limit(text.count(delimiter) if delimiter != " " else 0, MAX_CELLS, "cells")
    rows = _split_at_spaces(text) if delimiter == " " else _split(text, delimiter)
    check_limit(len(rows) * max(map(len, rows), default=0), MAX_CELLS, "cells")
    # Decimal commas are the reason for other delimiters, so there 1.234 could be a thousand.
    plain = delimiter == "," or (delimiter == _ONE_COLUMN and "," not in _QUOTED.sub("", text))
    return rows, "." if plain else None


def _split(text: str, delimiter: str) -> list[list[str]]:
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} has a stray quotation mark or an overlong field; fix that row"
        ) from None
    return rows


def _split_at_spaces(text: str) -> list[list[str]]:
    """Where the columns are aligned, a field's place on its line says which column it is in."""
    lines = text.split("\n")
    found = [[*re.finditer(r'"[^"]*"|[^ ]+', line)] for line in lines]
    starts: list[int] = []
    reach = -1
    numeric = [row for row in found if any(readings(field[0]).is_number for field in row[-1:])]
    for start, end in sorted({field.span() for row in numeric for field in row}):
        if start >= reach:
            starts.append(start)
        reach = max(reach, end)
    aligned = "  " in text and len(starts) == max(map(len, numeric), default=0) > 0
    rows = []
    for row in found:
        places = [sum(field.end() > start for start in starts) - 1 for field in row] if aligned else []
        if not places or min(places) < 0 or len(set(places)) < len(row):
            places = list(range(len(row)))
        fields = dict(zip(places, (field[0].strip('"') for field in row), strict=True))
        rows.append([fields.get(place, "") for place in range(max(places, default=-1) + 1)])
    return rows


def _delimiter(text: str) -> str:
    """The delimiter that leaves the fewest lines with figures run together."""
    lines = [line.strip(" ")[:20_000] for line in islice(io.StringIO(text), _SAMPLE_LINES)]
    lines = [line.rstrip("\n ") for line in lines if line.strip()]
    unquoted = [_QUOTED.sub("", line) for line in lines]
    figures = [line for line in unquoted if re.search(r"\d", line)] or unquoted
    present = [mark for mark in _DELIMITERS if any(mark in line for line in figures)]
    # A delimiter that only a title holds is none.
    common = [mark for mark in present if 2 * sum(mark in line for line in unquoted) >= len(unquoted) - 1]
    best = min(
        [*common, _ONE_COLUMN, *present], key=lambda mark: sum(_is_jumbled(line, mark) for line in figures)
    )
    if best in (",", " ", _ONE_COLUMN):
        return _delimiter_or_part_of_numbers(lines, best)
    return best


def _is_jumbled(line: str, delimiter: str) -> bool:
    return any(
        _RUN_TOGETHER.search(field.strip()) and not readings(field).is_number
        for field in line.split(delimiter)
    )


def _delimiter_or_part_of_numbers(lines: list[str], best: str) -> str:
    """Lines like 1,250 or 1 250 are one column of numbers or two columns."""
    start = next((place for place, line in enumerate(lines) if readings(line).is_number), len(lines))
    headings, numbers = lines[:start], [line for line in lines[start:] if readings(line).is_number]
    if best == _ONE_COLUMN:
        best = next((mark for mark in ", " if any(mark in line for line in numbers)), best)
    if best == _ONE_COLUMN or 2 * len(numbers) < len(lines) - start or not numbers:
        return best
    if any(re.search(rf"\d{best}[-+.]?\d", line) for line in lines if not readings(line).is_number):
        return best
    rows = [line.split(best) for line in numbers]
    if best == " " and not any(re.search(r"\d \d", line) for line in numbers):
        return _ONE_COLUMN
    if best == "," and headings and "," in headings[-1]:
        return best
    if _is_one_column(rows, headings):
        return _ONE_COLUMN
    widths = {len(row[1]) for row in rows if len(row) > 1}
    like_numbers = max(map(len, rows)) == 2 and (
        widths == {3} or (widths == {2} and len(rows) >= _FEWEST_LIKE_CENTS)
    )
    if best == " " or like_numbers or (headings and max(map(len, rows)) == 2):
        example = next(line for line in numbers if best in line)
        raise InputError(
            f'"{example[:40]}" could be one number or separate columns; make the first line "sep={best}" '
            'if they are columns, or "sep=;" if it is one number'
        )
    return best


def _is_one_column(rows: list[list[str]], headings: list[str]) -> bool:
    lengths = [len(row) for row in rows]
    if any(re.match(r"0\d|$", field) for row in rows for field in row[1:]):
        return all(row[-1] for row in rows)
    if max(lengths) == 2 and (min(lengths) == 1 or all(row[0] == "0" for row in rows)):
        return True
    # Only a triangle has rows of unequal length, and it has them in order.
    if _has_both_signs(after - before for before, after in pairwise(lengths)):
        return True
    return max(lengths) == 2 and bool(headings) and " " not in headings[-1]


def _has_both_signs(steps: Iterable[int]) -> bool:
    return len({step > 0 for step in steps if step}) == 2
