"""Periods kept in two cells: a year, and beside, above or below it the quarter, month or day."""

import re
from dataclasses import replace

import numpy as np

from xlactuary._tables.dates import MONTH, YEAR, month_number
from xlactuary._tables.periods import read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._grid import TableGrid

_PART_HEADING = re.compile(rf"[qh][1-4]|qtr ?[1-4]|\d\d?/\d\d?|(\d\d[- ]?)?{MONTH}\.?( \d\d)?,?")
_PARTS = (
    (re.compile(r"\b(quarter|qtr|q)$"), re.compile(r"(?:q|qtr ?)?([1-4])"), "{}Q{}"),
    (re.compile(r"\b(month|mth|mo)$"), re.compile(rf"(0?[1-9]|1[0-2]|{MONTH})"), "{}-{:02}"),
)


def joined_header(grid: TableGrid, upper: int) -> TableGrid | None:
    """The grid with this row and the next as one, if one holds years and the other "June 30" or "Q2"."""
    rows = [grid[upper].labels(), grid[upper + 1].labels()]
    for years, parts in (rows, rows[::-1]):
        # Merged cells give a year once, over all its quarters.
        spread = _carried_on(years) if years is rows[0] else years
        columns = [
            column
            for column, part in enumerate(parts)
            if _PART_HEADING.fullmatch(part.casefold()) and re.fullmatch(YEAR, spread[column])
        ]
        labels = [f"{parts[c]}{'/' if '/' in parts[c] else ' '}{spread[c]}" for c in columns]
        is_whole = all(c in columns for c, year in enumerate(years) if re.fullmatch(YEAR, year))
        if len(columns) > 1 and is_whole and read_periods(labels):
            joined = grid[np.arange(len(grid)) != upper]
            for column, (above, below) in enumerate(zip(*rows, strict=True)):
                joined.texts[upper, column] = f"{above} {below}".strip()
            joined.texts[upper, columns], joined.numbers[upper] = labels, np.nan
            return joined
    return None


def _carried_on(labels: list[str]) -> list[str]:
    """With each blank taking the label before it."""
    carried = labels[:1]
    for label in labels[1:]:
        carried.append(label or carried[-1])
    return carried


def joined_periods(body: TableGrid, names: list[str], column: int, beside: int) -> TableGrid | None:
    """The body with labels such as 2019Q3 in `column`, if it holds years and `beside` their parts."""
    if headings.names_age(names[beside]):
        return None
    for heading, form, label in _PARTS:
        if not heading.search(headings.words(names[beside])):
            continue
        years = body[:, column].labels()
        parts = [form.fullmatch(text.casefold()) for text in body[:, beside].labels()]
        if not all(parts) or not years[0] or not all(re.fullmatch(YEAR, year) for year in set(years) - {""}):
            return None
        texts, numbers = body.texts.copy(), body.numbers.copy()
        pairs = zip(_carried_on(years), filter(None, parts), strict=True)  # a report prints each year once
        texts[:, column] = [label.format(year, month_number(part[1])) for year, part in pairs]
        numbers[:, column] = np.nan
        return replace(body, texts=texts, numbers=numbers)
    return None
