"""Checking a reading as a whole: shape, labels, error values and title must tell one story."""

from dataclasses import replace
from datetime import date

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError
from xlactuary._tables import dates
from xlactuary._tables.cell_kinds import Kind, describe
from xlactuary._tables.cells import Cells
from xlactuary._tables.periods import Periods
from xlactuary.triangle import _calendar as calendar
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import cell_error, table_error
from xlactuary.triangle._titles import StatedDate, Statements

# Months by which a title's date may miss the diagonal's, as when books close on the last Friday.
_SAME_DATE = 0.25
# Totals that end below this share of their peak are worth a warning. Ordinary salvage takes off less.
_NOTABLE_FALL = 0.9


def error_value(cells: Cells, faulty: Flags) -> InputError:
    position = np.argwhere(faulty)[0]
    return cell_error(
        f"{describe(cells.raw[tuple(position)], Kind.ERROR)}; fix it or clear the cell", position
    )


def check_error_values(cells: Cells, is_error: Flags, found: Arrangement) -> None:
    """Error values that fill just the lower triangle are cells not yet observed. Any other is refused."""
    if not is_error.any():
        return
    if found.periods is not None:
        found = found.rows(np.argsort(found.periods.starts))
    rows, columns = found.positions[..., 0], found.positions[..., 1]
    errors = is_error[rows, columns] & (rows >= 0)
    future = max((_future(found.lengths[::way], errors.shape[1])[::way] for way in (1, -1)), key=np.sum)
    faulty = is_error.copy()
    faulty[tuple(found.early.T)] = False
    if np.array_equal(errors | np.isfinite(found.values) | (rows < 0), np.ones_like(errors)):
        faulty[rows[errors & future], columns[errors & future]] = False
    if faulty.any():
        raise error_value(cells, faulty)


def _future(lengths: np.ndarray, width: int) -> Flags:
    """The cells beyond the regular diagonal that the most origins end on."""
    options = []
    for step in (1, 2, 3, 4, 6, 12):
        climb = step * np.arange(len(lengths))
        reach = np.clip(np.max((lengths + climb)[lengths > 0], initial=0) - climb, 0, width)
        options.append((np.sum((reach == lengths) & (lengths > 0)), -step, reach))
    reach = max(options, key=lambda option: option[:2])[2]
    return np.asarray(np.arange(width) >= reach[:, None])


def refuse_calendar_shape(found: Arrangement) -> None:
    """Under ages, later origins end sooner. If instead they start later, the columns are calendar periods."""
    known = np.isfinite(found.values)
    starts = np.argmax(known & (found.values != 0), axis=1)
    if found.dated or min(known.shape) < 2 or not known[:, -1].all():
        return
    steps = np.diff(known.argmax(axis=1))
    is_blank_before = np.all(steps > 0) or (np.all(steps < 0) and found.periods is None)
    if is_blank_before or (len(known) > 2 and np.all(starts >= np.arange(len(known)))):
        raise table_error(
            "the rows all end in the last column, as if by calendar period; "
            "head the columns like 2019, 2019Q4 or 2019-12-31, and label the origins likewise"
        )


def check_diagonal(found: Arrangement, ages: Floats, latest_ages: Floats) -> list[str]:
    """The latest amounts fall on one date. Warnings for origins that merely lack their latest amount."""
    lengths = found.lengths
    is_open = lengths < len(ages)
    if found.periods is None:
        short = np.flatnonzero(lengths[:-1] < np.maximum.accumulate(lengths[::-1])[::-1][1:])
        return _lagging(found, short, "a later origin")
    valued = (found.periods.starts + latest_ages).round(2)
    if not is_open.any():
        return []
    # Of the origins at the last age, only the newest can be on the diagonal.
    voters = np.append(valued[is_open], valued[~is_open][-1:])
    options, votes = np.unique(voters, return_counts=True)
    usual = options[votes == votes.max()][-1]
    ahead, behind = np.flatnonzero(valued > usual), np.flatnonzero(is_open & (valued < usual))
    gaps = np.flatnonzero(np.diff(found.periods.starts) > found.periods.months)
    strays = behind[behind <= gaps[-1]] if gaps.size else behind[:0]
    if strays.size:
        listed = ", ".join(found.origin(row) for row in strays[:5])
        raise found.refusal(
            f"the amounts of {listed} stop long before those of the later origins, as if left over from "
            "another triangle; clear them",
            (strays[0], 0),
        )
    is_even = len(set(np.diff(ages).round(2))) <= 1
    if ahead.size or (2 * votes.max() <= len(voters) and len(voters) > 2):
        row = ahead[0] if ahead.size else behind[0]
        reason = (
            f"origin {found.origin(row)} at {latest_ages[row]:g} months is valued "
            f"{abs(valued[row] - usual):g} months {'after' if ahead.size else 'before'} "
            f"origin {found.origin(int(np.argmax(valued == usual)))}"
        )
        if is_even:
            raise found.refusal(
                f"{reason}, but the latest diagonal must fall on one date; check the origins and the ages, "
                "and clear any cell that is left over or projected",
                (row, lengths[row] - 1),
            )
        return [f"The latest diagonal does not fall on one date: {reason}."]
    return _lagging(found, behind, "the latest diagonal")


def _lagging(found: Arrangement, rows: np.ndarray, what: str) -> list[str]:
    listed = ", ".join(found.origin(row) for row in rows[:5]) + (" and others" if len(rows) > 5 else "")
    return (
        [f"The amounts of origin {listed} stop short of {what}, so older ones are used."] if len(rows) else []
    )


def place_in_time(
    found: Arrangement, said: Statements, latest_ages: Floats, period: float
) -> tuple[Periods | None, date | None, list[str]]:
    """The origins on the calendar, the valuation date, and warnings. `period` is the length of a column."""
    stated, periods = said.date, found.periods
    if periods is None or calendar.is_unplaced(periods, said):
        return None, _unplaced_valuation(found, said, latest_ages[-1], period), []
    options = [periods] if found.dated else calendar.placements(periods, said)
    ends = [float(np.max(option.starts + latest_ages)) for option in options]
    if stated is not None and not stated.has_year:
        month = int(ends[0] - (ends[0] - stated.day.month) % 12)
        stated = replace(stated, day=dates.month_end(month)) if _day(month) else None
    for option, end in zip(options, ends, strict=True):
        if stated is not None and _agrees(stated, end):
            return option, stated.day if stated.months == 0 and stated.day.day > 1 else _day(end), []
    if stated is not None:
        shortfall = ends[0] - _months(stated)
        has_run_off = shortfall < 0 and found.lengths.min() == found.lengths.max()
        if (stated.is_valuation or 0 < shortfall < period) and not has_run_off:
            raise stated.refusal(_contradiction(stated, ends[0], period, latest_ages[-1], found.dated))
    return options[0], _day(ends[0]), _late_first_age(found, said)


def _unplaced_valuation(
    found: Arrangement, said: Statements, newest_age: float, period: float
) -> date | None:
    """Without origin dates, the title's date must still lie a whole number of periods from the newest age."""
    stated = said.date
    if stated is None or not stated.is_valuation or stated.months == 12:
        return None
    miss = (_months(stated) - newest_age - (said.year_start or 1) + 1 + period / 2) % period - period / 2
    if abs(miss) > _SAME_DATE and found.lengths.min() < found.lengths.max() and not found.dated:
        start = dates.MONTH_NAMES[round(_months(stated) - newest_age) % 12]
        raise stated.refusal(
            f"this says {_in_words(stated)}, but the newest origin is read as {newest_age:g} months "
            f'old. If that is right, add "years start in {start}" to the title, or give year_start to '
            "TRIANGLE_READ. If not, correct the ages or give last_months"
        )
    return stated.day if stated.has_year else None


def _in_words(stated: StatedDate) -> str:
    if stated.months == 12:
        return str(stated.day.year)
    return dates.in_words(stated.day).removesuffix("" if stated.has_year else f" {stated.day.year}")


def _months(stated: StatedDate) -> float:
    return dates.months_through(stated.day)


def _agrees(stated: StatedDate, end: float) -> bool:
    if stated.months == 12:
        return 0 <= _months(stated) - end < 12
    # Excel stores Sep 2023 as its first day.
    names_month = stated.day.day == 1 and end == np.ceil(_months(stated))
    return abs(_months(stated) - end) <= _SAME_DATE or bool(names_month)


def _day(months: float) -> date | None:
    if not 12 < months < 12 * 9999:
        return None
    end = dates.month_end(int(np.ceil(months - 1e-6)))
    return end.replace(day=max(1, round(end.day * (months - np.ceil(months - 1e-6) + 1))))


def _contradiction(stated: StatedDate, end: float, period: float, newest_age: float, dated: bool) -> str:
    day, shortfall = _day(end), round(end - _months(stated), 1)
    implied = dates.in_words(day) if day else "another date"
    reason = f"this says {_in_words(stated)}, but the ages put the latest diagonal at {implied}"
    if not 0 < shortfall < min(period, newest_age):
        return f"{reason}; correct the title or the ages or, for fiscal years, {calendar.SAY_YEAR_START}"
    first, last = newest_age - shortfall, period - shortfall
    headed = (
        f"with dates like {stated.day.isoformat()}" if dated else f"{first:g}, {first + period:g} and so on"
    )
    return (
        f'{reason}. If only that diagonal is short, add "last period {last:g} months" to the title, or give '
        f"{last:g} as last_months to TRIANGLE_READ. If every diagonal is, head the columns {headed}. "
        "For fiscal years, give year_start"
    )


def _late_first_age(found: Arrangement, said: Statements) -> list[str]:
    assert found.ages is not None
    assert found.periods is not None
    first = found.ages.numbers[0]
    if found.dated and said.year_start is None and found.periods.form == "year" and first > 12 and first % 12:
        return [
            f"The first age is {first:g} months, since the years are taken to start in January. "
            f"If they do not, {calendar.SAY_YEAR_START}."
        ]
    return []


def shape_warnings(values: Floats, factors: Floats) -> list[str]:
    warnings = []
    if len(values) > 1 and np.isfinite(values[:, -1]).all():
        warnings.append("Every origin has an amount at the last age, so none is left to develop.")
    with np.errstate(all="ignore"):
        path = np.cumprod(np.append(1, factors[factors > 0]))
    if path[-1] < max(1, _NOTABLE_FALL * path.max()):
        warnings.append(
            f"The amounts fall with age, to {path[-1] / path.max():.1%} of their peak. "
            "Incurred losses may; if they are increments, say so."
        )
    return warnings
