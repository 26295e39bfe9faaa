"""Periods kept in two columns, a year beside its quarter or month."""

import re
from dataclasses import replace

import numpy as np

from xlactuary._tables.dates import MONTH, YEAR, month_number
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._grid import TableGrid

_PARTS = (
    (re.compile(r"\b(quarter|qtr|q)$"), re.compile(r"(?:q|qtr ?)?([1-4])"), "{}Q{}"),
    (re.compile(r"\b(month|mth|mo)$"), re.compile(rf"(0?[1-9]|1[0-2]|{MONTH})"), "{}-{:02}"),
)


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
        texts, numbers, year = body.texts.copy(), body.numbers.copy(), ""
        for row, part in enumerate(filter(None, parts)):
            year = years[row] or year  # a report prints each year once
            texts[row, column] = label.format(year, month_number(part[1]))
        numbers[:, column] = np.nan
        return replace(body, texts=texts, numbers=numbers)
    return None
