"""Triangles kept as records: origin, age or calendar period, amount."""

from itertools import permutations

import numpy as np

from xlactuary._tables.periods import read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._grid import MAX_PERIODS, Grid, table_error
from xlactuary.triangle._headings import Ages, Look
from xlactuary.triangle._layout import Layout, pivot, pivot_by_calendar, read_origins, valuation_months

_Roles = tuple[int, int, int]  # the columns of origin, age and amount


def read_long(records: Grid, names: list[str]) -> Layout | None:
    """The triangle, or None if the table is not a list of records. `names` are its headings, or blanks."""
    roles = (_named_roles(records, names) if any(names) else None) or _evident_roles(records)
    if roles is None:
        return None
    records = records[records.is_filled[:, roles[2]]]
    if not len(records):
        raise table_error("the triangle has no amounts")
    origins, when, amounts = (records[:, column] for column in roles)
    labels, periods = read_origins(origins)
    if not when.is_filled.all():
        raise when.refusal("this amount has no age", ~when.is_filled)
    if valuations := read_periods(when.labels()):
        if periods is None:
            raise origins.refusal(
                "with calendar periods, origins must be periods too, such as 2019 or 2019Q1"
            )
        return pivot_by_calendar(labels, periods, valuation_months(valuations, periods), amounts)
    ages = _ages(when)
    if (unread := np.isnan(ages.numbers)).any():
        raise when.refusal("this is not an age, such as 12, 12m or Q1, nor a calendar period", unread)
    unit = ages.unit or headings.stated_unit([names[roles[1]]])
    return pivot(labels, periods, Ages(ages.numbers, unit), amounts)


def _ages(column: Grid) -> Ages:
    distinct, places = np.unique(column.labels(), return_inverse=True)
    ages = headings.read_ages(distinct.tolist())
    return Ages(ages.numbers[places], ages.unit)


def _named_roles(records: Grid, names: list[str]) -> _Roles | None:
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
    return origin, times[0], amounts[0]


def _evident_roles(records: Grid) -> _Roles | None:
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
        elif headings.age_look(np.unique(_ages(times).numbers)) > Look.NONE:
            named = origins.is_text.all() if periods is None else periods.is_run or count == 1
            if named or ((origin, when) == tuple(used[:2]) and _is_numbered(records, origin, when)):
                return origin, when, amount
    return None


def _is_numbered(records: Grid, origin: int, when: int) -> bool:
    """Origins 1, 2, 3 could be small amounts, so the pairs must also be nearly all different."""
    numbers = np.unique(records.numbers[:, origin])
    consecutive = len(numbers) > 1 and np.array_equal(numbers[1:], numbers[:-1] + 1)
    return consecutive and _pairs(records, origin, when) > 0.8 * len(records)


def _pairs(records: Grid, first: int, second: int) -> int:
    return len(set(zip(records[:, first].labels(), records[:, second].labels(), strict=True)))


def _is_key(column: Grid) -> bool:
    return bool(column.is_filled.all()) and _distinct(column) <= MAX_PERIODS


def _distinct(column: Grid) -> int:
    return len(np.unique(column.numbers[column.is_number])) + len(set(column.texts[~column.is_number]))
