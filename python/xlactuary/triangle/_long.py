"""Triangles kept as records: origin, age or calendar period, amount."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.dates import date_readings
from xlactuary._tables.periods import read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._arrangement import Arrangement, pivot, pivot_by_calendar, read_origins
from xlactuary.triangle._calendar import on_one_calendar, read_valuations, valuation_months
from xlactuary.triangle._grid import MAX_PERIODS, TableGrid, table_error
from xlactuary.triangle._headings import Ages, Resemblance
from xlactuary.triangle._split_periods import joined_periods
from xlactuary.triangle._titles import Statements

_DATES_SAMPLED = 50  # rows: enough to show that a column holds dates, and quick on a long list
# Numbered origins and ages need this share of their pairs to differ. Less would take counts for records.
_DISTINCT_PAIRS = 0.8

_Roles = tuple[int, int, int]  # the columns of origin, age and amount


def read_long(
    records: TableGrid, names: list[str], said: Statements, *, incremental: bool
) -> Arrangement | None:
    """The triangle, or None if the table is not a list of records. `names` are its headings, or blanks."""
    _refuse_payments(records, names, said, incremental)
    records, names, parts = _with_whole_periods(records, names)
    roles = (_named_roles(records, names) if any(names) else None) or _evident_roles(records)
    if roles is None:
        return None
    kept = records.is_used[:, roles[2]]
    if incremental:
        # A row that is absent had no payment, but a blank amount is unknown.
        kept |= records.is_filled[:, roles[:2]].all(axis=1)
    records = records[kept]
    if not records.is_filled[:, roles[2]].any():
        raise table_error("the triangle has no amounts")
    origins, when, amounts = (records[:, column] for column in roles)
    if not when.is_filled.all():
        raise when.refusal("this amount has no age", ~when.is_filled)
    found = _pivoted(origins, when, amounts, names[roles[1]], said)
    return replace(found, layout="long").labelled_by(origins, when, records[:, parts])


def _with_whole_periods(records: TableGrid, names: list[str]) -> tuple[TableGrid, list[str], list[int]]:
    """With each year joined to its quarter or month. Those columns lose their names, and are listed."""
    names = list(names)
    parts: list[int] = []
    if not any(headings.names_age(name) or headings.names_calendar(name) for name in names):
        return records, names, parts
    for names_role in (headings.names_calendar, headings.names_origin):
        for column in [column for column, name in enumerate(names) if names_role(name)]:
            for beside, name in enumerate(names):
                # A bare "Month" belongs to the year before it.
                is_own = names_role(name) if " " in headings.words(name) else beside == column + 1
                if is_own and beside != column and (joined := joined_periods(records, names, column, beside)):
                    records, names[beside] = joined, ""
                    parts.append(beside)
    return records, names, parts


def _pivoted(
    origins: TableGrid, when: TableGrid, amounts: TableGrid, name: str, said: Statements
) -> Arrangement:
    valuations = read_valuations(
        when.labels(), said, bare_years=headings.names_calendar(name) and not headings.names_age(name)
    )
    labels, periods = read_origins(origins, bare_years=valuations is not None)
    if valuations:
        if periods is None:
            raise origins.refusal(
                "with calendar periods, origins must be periods too, such as 2019 or 2019Q1"
            )
        return pivot_by_calendar(labels, *on_one_calendar(periods, valuations, said, origins), amounts)
    ages = _ages(when)
    if (unread := np.isnan(ages.numbers)).any():
        strays = [label for label in dict.fromkeys(when.labels()) if not read_periods([label])]
        raise when.refusal(
            "this is not an age, such as 12, 12m or Q1, nor a calendar period or a month's last day, written "
            "like the others; a list of payments is summed by TRIANGLE_BUILD",
            when.labels().index(strays[0]) if strays and unread.all() else unread,
        )
    unit = ages.unit or headings.stated_unit([name]) or said.unit
    return pivot(labels, periods, Ages(ages.numbers, unit), amounts)


def _refuse_payments(records: TableGrid, names: list[str], said: Statements, incremental: bool) -> None:
    """A list of payments has two dates on a row, which fall on any day of the month."""
    is_stated = incremental or said.amounts is not None
    named = any(map(headings.names_transaction, names)) and not is_stated
    sample = records[:_DATES_SAMPLED]
    full = np.flatnonzero(sample.is_filled.all(axis=0)).tolist() if len(sample) > 1 else []
    dated = [column for column in full if any(date_readings(sample[:, column].labels()))]
    daily = [column for column in dated if read_periods(sample[:, column].labels()) is None]
    if any(map(headings.names_calendar, names)):
        # One date on every row is when the extract was made.
        daily = [c for c in daily if headings.names_calendar(names[c]) or _distinct(sample[:, c]) > 1]
    keys = [column for column in full if column in dated or read_periods(sample[:, column].labels())]
    # Serial numbers could be amounts, unless they are headed as dates or come before smaller numbers.
    is_plain = any(sample.is_text[0, column] or "date" in headings.words(names[column]) for column in daily)
    if len(dated) == 2 and dated[1] + 1 in full:
        origins, payments, amounts = (sample.numbers[:, column] for column in (*dated, dated[1] + 1))
        is_plain |= bool(daily and np.all(payments >= origins) and np.any(amounts < origins / 2))
    if named or (is_plain and len(keys) > 1):
        raise table_error(
            "this is a list of payments, not a triangle; sum it with "
            "TRIANGLE_BUILD(origin_dates, payment_dates, amounts, valuation)"
        )


def _ages(column: TableGrid) -> Ages:
    distinct, places = np.unique(column.labels(), return_inverse=True)
    ages = headings.read_ages(distinct.tolist())
    return Ages(ages.numbers[places], ages.unit)


def _named_roles(records: TableGrid, names: list[str]) -> _Roles | None:
    ages = [column for column, name in enumerate(names) if headings.names_age(name)]
    calendars = [column for column, name in enumerate(names) if headings.names_calendar(name)]
    times = ages + calendars
    origins = [c for c, name in enumerate(names) if headings.names_origin(name) and c not in times]
    origins = [column for column in origins if _distinct(records[:, column]) > 1] or origins
    if not origins or not times:
        return None
    origin = next((column for column in origins if read_periods(records[:, column].labels())), origins[0])
    others = [
        column
        for column, name in enumerate(names)
        if name and column not in (*origins, *times) and records.is_number[:, column].any()
    ]
    others = [column for column in others if not headings.names_identifier(names[column])] or others
    count = _distinct(records[:, origin])
    if not others or (len(others) > 1 and count == len(records)):
        return None
    # A company code is the same on every row, and a premium on every row of an origin.
    amounts = [column for column in others if _pairs(records, origin, column) > count] or others
    if len(amounts) > 1:
        listed = ", ".join(f'"{names[column][:30]}"' for column in amounts[:5])
        raise table_error(
            f"any of {listed} could be the amounts; give only origin, age and one amount column"
        )
    return origin, max(times, key=lambda column: _precision(records[:, column])), amounts[0]


def _precision(column: TableGrid) -> int:
    """Ages in months say most, then valuation dates. Lags and calendar years hide a part-year valuation."""
    labels = list(dict.fromkeys(column.labels()))
    if len(labels) < 2:
        return 0
    if periods := read_periods(labels):
        return 1 if periods.form in ("year", "two years") else 3
    ages = np.sort(headings.read_ages(labels).numbers)
    return 0 if np.isnan(ages).all() else 2 if np.any(np.diff(ages) == 1) else 4


def _evident_roles(records: TableGrid) -> _Roles | None:
    """Three columns, in which origins repeat and each is seen at several of a few ages."""
    used = np.flatnonzero(records.is_filled.any(axis=0)).tolist()
    if len(used) != 3 or len(records) < 3:
        return None
    keys = {
        column: read_periods(records[:, column].labels()) for column in used if _is_key(records[:, column])
    }
    for origin, when, amount in permutations(used):
        if origin not in keys or when not in keys:
            continue
        count = _distinct(records[:, origin])
        if count > 1 and len(records) in (count, _distinct(records[:, when])):
            continue
        origins, times, periods, valuations = records[:, origin], records[:, when], keys[origin], keys[when]
        if periods and valuations:
            if np.all(valuation_months(valuations, periods) > periods.starts):
                return origin, when, amount
        elif _run_like_ages(np.unique(_ages(times).numbers), dated=periods is not None):
            named = origins.is_text.all() if periods is None else periods.is_run or count == 1
            if named or ((origin, when) == tuple(used[:2]) and _is_numbered(records, origin, when)):
                return origin, when, amount
    return None


def _run_like_ages(ages: Floats, *, dated: bool) -> bool:
    """A partial diagonal puts uneven ages, 9, 12, 21, 24, among those of dated origins."""
    in_two_series = len(ages) > 2 and np.all(ages[2:] - ages[:-2] <= 12) and 0 < ages[0] <= 12
    return headings.age_resemblance(ages) > Resemblance.NONE or bool(dated and in_two_series and 12 in ages)


def _is_numbered(records: TableGrid, origin: int, when: int) -> bool:
    """Origins 1, 2, 3 could be small amounts, so the pairs must also be nearly all different."""
    numbers = np.unique(records.numbers[:, origin])
    consecutive = len(numbers) > 1 and np.array_equal(numbers[1:], numbers[:-1] + 1)
    return consecutive and _pairs(records, origin, when) > _DISTINCT_PAIRS * len(records)


def _pairs(records: TableGrid, first: int, second: int) -> int:
    return len(set(zip(records[:, first].labels(), records[:, second].labels(), strict=True)))


def _is_key(column: TableGrid) -> bool:
    return bool(column.is_filled.all()) and _distinct(column) <= MAX_PERIODS


def _distinct(column: TableGrid) -> int:
    return len(np.unique(column.numbers[column.is_number])) + len(set(column.texts[~column.is_number]))
