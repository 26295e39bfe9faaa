"""Putting origins and valuations on one calendar, in years that may start in any month."""

import re
from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._base.errors import InputError
from xlactuary._tables import dates
from xlactuary._tables.cells import as_cells
from xlactuary._tables.periods import Periods, read_periods
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import TableGrid
from xlactuary.triangle._titles import Statements

SAY_YEAR_START = 'give year_start to TRIANGLE_READ, or add a title such as "Years start in July"'
_YEARS = ("year", "two years")


def read_year_start(value: object) -> int | None:
    """A month from 1 to 12, given as its number, its name or its first day. None for a blank."""
    text = as_cells(value, "year_start").text().casefold()
    if not text:
        return None
    if re.fullmatch(rf"0?[1-9]|1[0-2]|{dates.MONTH}", text):
        return dates.month_number(text)
    for (day,) in dates.date_readings([text]):
        if day.day == 1:
            return day.month
    raise InputError("must be a month from 1 to 12, such as 7 for July", argument="year_start")


def read_valuations(labels: list[str], said: Statements, *, bare_years: bool) -> Periods | None:
    """Calendar periods, which may be whole years and then one date, as in 2021, 2022, Sep-23."""
    if (periods := read_periods(labels, bare_years=bare_years)) or said.fiscal or said.year_start:
        return periods
    ends = {}
    for label in dict.fromkeys(labels):
        if (period := read_periods([label])) is None or period.fiscal or period.form == "first day":
            return None
        ends[label] = int(period.ends[0]), period.form == "year"
    if [label for label in ends if not ends[label][1]] != [max(ends, key=ends.__getitem__)]:
        return None
    months = np.array([ends[label][0] for label in labels])
    return Periods(months - 12, 12, months, "last day")


def with_short_years(found: Arrangement, said: Statements) -> Arrangement:
    """Origins 19, 20, 21 are years if a heading or the title's date says so. 1, 2, 3 are only numbered."""
    if found.periods is not None or not found.origins:
        return found
    years = read_periods(found.origins, bare_years=True)
    if years is None or not years.is_run:
        return found
    is_recent = said.date is not None and abs(years.starts.max() // 12 - said.date.day.year) <= 1
    return replace(found, periods=years) if is_recent or said.origin_months == 12 else found


def follows_year(periods: Periods, said: Statements) -> bool:
    """Whether the labels count from the start of a year, whenever that is, and so name no month."""
    return periods.form in _YEARS or (periods.form == "part" and (periods.fiscal or said.fiscal))


def is_unplaced(periods: Periods, said: Statements) -> bool:
    """Whether the periods are fiscal, and nothing says when their year starts."""
    return said.year_start is None and (periods.fiscal or said.fiscal) and follows_year(periods, said)


def placements(periods: Periods, said: Statements) -> list[Periods]:
    """Where the periods may lie, the likelier first: a year from July may be named for either of its ends."""
    if said.year_start is None:
        return [periods]
    offset = said.year_start - 1
    if not follows_year(periods, said):
        # Jun-19, Jun-20 may name each year's first month or its last.
        named = [periods.ends - periods.months, periods.ends - 1, periods.ends + 1 - periods.months]
        for starts in [periods.starts, *(named if periods.form in ("month", "first day") else [])]:
            if (starts[0] - offset) % periods.months == 0:
                return [replace(periods, starts=starts)]
        raise InputError(
            "the origins' own dates start in another month; leave this out", argument="year_start"
        )
    if periods.form == "two years" or not offset:
        return [periods.shifted(offset)]
    by_start, by_end = periods.shifted(offset), periods.shifted(offset - 12)
    return [by_end, by_start] if periods.fiscal or said.fiscal else [by_start, by_end]


def on_one_calendar(
    origins: Periods, valuations: Periods, said: Statements, labels: TableGrid
) -> tuple[Periods, Ints]:
    """The origins, placed, and the month at which each valuation falls."""
    options = placements(origins, said)
    in_same_years = follows_year(origins, said) and follows_year(valuations, said)
    if in_same_years and (origins.form == "two years") == (valuations.form == "two years"):
        return options[0], valuations.ends + int(options[0].starts[0] - origins.starts[0])
    if is_unplaced(origins, said):
        raise labels.refusal(
            f"the ages depend on the month in which year {labels.labels()[0][:40]} starts; {SAY_YEAR_START}"
        )
    if follows_year(valuations, said) and (valuations.fiscal or said.fiscal):
        first = int(options[0].starts.min())
        if options[0].months != 12 or valuations.months != 12:
            raise labels.refusal("the valuations are fiscal periods; write them as dates, such as 2023-06-30")
        return options[0], valuations.ends - int(valuations.ends.min()) + first + 12
    first_age = valuation_months(valuations, origins).min() - origins.starts.min()
    if (
        origins.form == "first day"
        and origins.starts[0] % 3 == 2
        and first_age == 1 < valuations.months
        and not said.year_start
    ):
        raise labels.refusal(f"this date could name the year's first month or its last; {SAY_YEAR_START}")
    # The oldest origin is first valued within its own year.
    for placed in options:
        valued_at = valuation_months(valuations, placed)
        if 0 < valued_at.min() - placed.starts.min() <= 12:
            return placed, valued_at
    return options[0], valuation_months(valuations, options[0])


def valuation_months(valuations: Periods, origins: Periods) -> Ints:
    """A valuation label means the end of the period that it names, and a first day may name one too."""
    if valuations.form != "first day":
        return valuations.ends
    first_age = int(valuations.ends.min() - origins.starts.min())
    if first_age <= 0:
        return valuations.ends + valuations.months  # 1 January 2020 for the calendar year 2020
    # Excel stores Dec 2019 as its first day.
    names_month = valuations.months % 3 == 0 and first_age % 3 == 2
    return valuations.ends + int(names_month)
