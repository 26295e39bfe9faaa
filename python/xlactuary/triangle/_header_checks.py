"""What a wide triangle's header must satisfy, so that no column of amounts is lost or misdated."""

import re

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary.triangle import _headings as headings
from xlactuary.triangle import _margins as margins
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import TableGrid, row_lengths
from xlactuary.triangle._headings import Resemblance

_NEEDS_AGE = "this column of amounts needs an age above it, or should be left out"
_SECOND_TABLE = "a second table starts here; select one triangle at a time"


def refuse_second_table(header: TableGrid, body: TableGrid, is_age: Flags) -> None:
    """Another triangle below or beside the first shows by its corner cell, or by the same ages again."""
    names = header.labels()
    repeats = np.all(body.numbers[:, is_age] == header.numbers[is_age], axis=1) & ~body.is_filled[:, 0]
    for row in np.flatnonzero(body.is_text[:, 0] | repeats):
        is_corner = headings.names_origin(body.texts[row, 0]) or body.texts[row, 0] == names[0]
        is_header = is_corner and (body.is_text[row, is_age].any() or margins.is_worded_header(body[row]))
        if row and (repeats[row] or is_header):
            raise body.refusal(_SECOND_TABLE, (row, 0))
    first, last = np.flatnonzero(is_age)[[0, -1]]
    for column in range(first + 1, last):
        if not is_age[column] and names[column + 1] == names[first]:
            raise header.refusal(_SECOND_TABLE, column)


def check_first_lag(header: TableGrid, body: TableGrid, first: int) -> None:
    """The first age may be headed by a word. The newest origin then has its only amount before the others."""
    if first < 2 or headings.names_exposure(header.labels()[first - 1]):
        return
    column = body[:, first - 1]
    alone = np.nan_to_num(column.numbers).astype(bool) & ~body.is_used[:, first:].any(axis=1)
    is_label = margins.is_period_column(column) or margins.is_numbering(column.numbers[column.is_number])
    if alone.any() and not is_label and len(set(column.labels())) > 1:
        raise header.refusal(_NEEDS_AGE, first - 1)


def check_later_periods(header: TableGrid, body: TableGrid) -> None:
    """After the calendar periods, a heading such as 2023 YTD may be the latest diagonal's."""
    for column, name in enumerate(header.labels()):
        is_other = headings.names_summary(name) or headings.names_exposure(name)
        if re.search(r"\d\d", name) and not is_other and body.is_number[:, column].any():
            raise header.refusal(
                "this heading is not a period like those before it; write it as a date, like 2023-09-30, "
                "or leave the column out",
                column,
            )


def check_other_columns(header: TableGrid, body: TableGrid, is_age: Flags) -> None:
    """Columns such as Total or Premium are ignored, but not one that belongs to the triangle."""
    first, last = np.flatnonzero(is_age)[[0, -1]]
    counts = body.is_number.sum(axis=0)
    for column in np.flatnonzero(~is_age & (counts > 0)):
        is_short = 2 * counts[column] <= len(body) and not headings.names_summary(header.texts[column])
        if first < column < last or (column > last and is_short):
            raise header.refusal(
                "this column of amounts needs an age above it, such as 12, 12m or Q1", column
            )


def check_not_first_age(heading: TableGrid, column: TableGrid) -> None:
    """When the ages start late, amounts just before them may be the first age's, under a mistyped heading."""
    name = heading.labels()[0]
    labels = headings.names_origin(name) or margins.is_period_column(column)
    if column.is_number.all() and not labels and not margins.is_numbering(column.numbers):
        raise heading.refusal(_NEEDS_AGE)


def check_ages(header: TableGrid, numbers: Floats, *, worded: bool) -> None:
    ages = numbers.tolist()
    for column, age in enumerate(ages):
        if age in ages[:column]:
            raise header.refusal("this age comes twice; give one triangle, one column an age", column)
    if not worded and len(numbers) > 1 and headings.age_resemblance(np.sort(numbers)) == Resemblance.NONE:
        raise header.refusal(
            "this row does not run like ages; if it holds amounts, give it an origin, "
            "and if ages, write them like 12m"
        )


def check_latest_ages(names: list[str], body: TableGrid, is_age: Flags, ages: Floats) -> None:
    """A column that gives each origin's age in months must agree with the header."""
    latest = ages[np.maximum(row_lengths(np.nan_to_num(body.numbers[:, is_age]) != 0), 1) - 1]
    for column in np.flatnonzero(~is_age).tolist():
        stated = body.numbers[:, column]
        if headings.names_age(names[column]) and np.all((stated < latest) & (stated > latest - 12)):
            raise body.refusal(
                f"this age disagrees with the header's {latest[0]:g}; leave the column out, and correct the "
                "header or give last_months to TRIANGLE_READ",
                (0, column),
            )


def check_order(header: TableGrid, numbers: Floats, found: Arrangement) -> None:
    """Ages out of order are put in order, as after a sort as text, unless that tears the triangle."""
    steps = np.diff(numbers)
    holes = np.isfinite(found.values).sum(axis=1) < found.lengths
    if np.any(steps > 0) and np.any(steps < 0) and holes.any():
        raise header.refusal("this age is larger than the one after it; ages must rise", np.argmax(steps < 0))
