"""Summing a list of payments into a cumulative triangle."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._base.results import amount_text
from xlactuary._tables import dates
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, as_cells
from xlactuary._tables.dates import Days
from xlactuary._tables.periods import read_periods
from xlactuary.triangle._calendar import read_year_start
from xlactuary.triangle._grid import LARGEST_AMOUNT, MAX_PERIODS
from xlactuary.triangle._titles import PERIOD_NAMES
from xlactuary.triangle._triangle import Triangle

# With no valuation given, a quiet end to the last period is taken for the end of the data once this many
# payments would have been expected in it. Five leave a chance under 1%. test_thresholds pins it.
_PAYMENTS_MISSED = 5
_LONGEST_GAP = 24  # months without payments, after the first origin or before the last payment, that pass
_MONTHS_TO_1970 = 12 * 1970


@dataclass(frozen=True, eq=False)
class _Dated:
    """The first and last day that each cell may mean: the same for a date, a year apart for 2019."""

    first: Days
    last: Days


def build_triangle(
    origin_dates: Any,
    payment_dates: Any,
    amounts: Any,
    *,
    valuation: Any = None,
    origin_months: int = 12,
    development_months: int = 12,
    year_start: int | str | None = None,
) -> Triangle:
    """Sum payments into a cumulative triangle. A period without payments adds nothing, and is not missing.

    Args:
        origin_dates: Each payment's accident (or policy or report) date. Dates, text, Excel's serial numbers
            and periods such as 2019 or 2019Q3 all serve.
        payment_dates: When each was paid, likewise.
        amounts: The payments. Recoveries are negative.
        valuation: The last day that counts. Within a development period it gives a partial latest diagonal.
            By default the end of the last payment's period, or of its month if payments plainly stop there.
        origin_months: The length of an origin period: 12, 6, 3 or 1.
        development_months: The length of a development period, which must divide the origin period.
        year_start: The month in which years start, such as 7 or "July". By default January.

    Returns:
        A triangle with every origin from the first to the valuation's. Its `reading` counts the payments that
        were left out for falling after the valuation.

    Raises:
        InputError: A date or an amount is missing or unreadable, or a payment precedes its origin date.

    Examples:
        >>> accidents = ["2022-03-14", "2022-08-09", "2023-05-05"]
        >>> paid = ["2022-05-02", "2023-01-20", "2023-09-01"]
        >>> triangle = build_triangle(accidents, paid, [100, 60, 95], valuation="2023-09-30")
        >>> triangle.latest.tolist(), triangle.latest_ages.tolist()
        ([160.0, 95.0], [21.0, 9.0])
    """
    length, step = _grains(origin_months, development_months)
    offset = (read_year_start(year_start) or 1) - 1
    given = {"origin_dates": origin_dates, "payment_dates": payment_dates, "amounts": amounts}
    origin_cells, payment_cells, amount_cells = _columns(
        [as_cells(value, name) for name, value in given.items()]
    )
    paid = amount_cells.vector()
    if (huge := np.abs(paid) > LARGEST_AMOUNT).any():
        raise amount_cells.error("the amount is too large to be money", int(huge.argmax()))
    origins, payments = _read_both(origin_cells, payment_cells, offset)
    if (early := payments.last < origins.first).any():
        place = int(early.argmax())
        raise payment_cells.error(
            f"this payment, on {dates.in_words(payments.last[place].item())}, comes before its origin date, "
            f"{dates.in_words(origins.first[place].item())}; correct one of the two",
            place,
        )
    rows = _period_of(origins, offset, length, origin_cells)
    periods = _period_of(payments, offset, step, payment_cells)
    day, warnings = _valuation(as_cells(valuation, "valuation"), payments.last, offset, step)
    if (split := (payments.first <= np.datetime64(day)) & (payments.last > np.datetime64(day))).any():
        raise payment_cells.error(
            "this period runs past the valuation; give the payment's date", int(split.argmax())
        )
    counted = payments.last <= np.datetime64(day)
    if not counted.any():
        raise InputError(f"every payment is later than {dates.in_words(day)}", argument="valuation")
    late = len(paid) - int(counted.sum())
    ignored = (
        (f"{_payments(late)} after the valuation, totalling {amount_text(paid[~counted].sum())}",)
        if late
        else ()
    )
    if late:
        rows, periods, paid = rows[counted], periods[counted], paid[counted]
    end = dates.months_through(day)
    starts = np.arange(offset + length * int(rows.min()), end, length).astype(np.int64)
    if (width := int(np.ceil((end - starts[0]) / step))) > MAX_PERIODS:
        check_limit(width, MAX_PERIODS, "ages", argument="origin_dates")
    ages = step * np.arange(1.0, width + 1)
    values = _summed(rows - rows.min(), periods - rows * (length // step), paid, (len(starts), width))
    reached = (end - starts)[:, None]
    values[ages - step >= reached] = np.nan
    cell_ages = np.where(np.isnan(values), ages, np.minimum(ages, reached))
    for array in (ages, values, cell_ages):
        array.setflags(write=False)
    return Triangle(
        tuple(_label(start, length) for start in starts.tolist()),
        ages,
        values,
        cell_ages,
        length,
        np.full((*values.shape, 2), -1),
        valuation=day,
        origin_starts=starts,
        warnings=(*warnings, *_stray_origin(rows, starts, length)),
        _source=f"summed from {_payments(len(paid))}",
        _ignored=ignored,
    )


def _grains(origin_months: int, development_months: int) -> tuple[int, int]:
    for name, months in (("origin_months", origin_months), ("development_months", development_months)):
        if not isinstance(months, int | float | np.number) or months not in PERIOD_NAMES:
            raise InputError("must be 12, 6, 3 or 1", argument=name)
    if origin_months % development_months:
        raise InputError(
            f"must be no longer than the origin period; give {origin_months:g} or less",
            argument="development_months",
        )
    return int(origin_months), int(development_months)


def _columns(blocks: list[Cells]) -> list[Cells]:
    """The three as columns of equal length, without the rows that are empty in all."""
    for cells in blocks:
        if min(cells.shape) > 1:
            raise cells.error("must be one column or one row")
        if cells.kinds.size != blocks[0].kinds.size:
            raise cells.error(
                f"has {cells.kinds.size:,} cells, but {blocks[0].name} has {blocks[0].kinds.size:,}"
            )
    columns = [cells.flattened() for cells in blocks]
    used = np.logical_or.reduce([cells.filled[:, 0] for cells in columns])
    if not used.any():
        raise blocks[2].error("there are no payments")
    return [cells.take(used) for cells in columns]


def _read_both(origins: Cells, payments: Cells, offset: int) -> tuple[_Dated, _Dated]:
    named = [_named_periods(cells, offset) for cells in (origins, payments)]
    days = dates.read_dates(
        *(cells for cells, found in zip((origins, payments), named, strict=True) if not found)
    )
    first, second = (found or _Dated(day := days.pop(0), day) for found in named)
    return first, second


def _named_periods(cells: Cells, offset: int) -> _Dated | None:
    """Labels such as 2019 or 2019Q3. A year is named for the calendar year in which it starts."""
    first = cells.take([0]).texts()
    named = None if cells.kinds[0, 0] == Kind.DATE else read_periods(first)
    if named is None or named.form in ("first day", "last day"):
        return None
    labels = cells.labels()
    if (periods := read_periods(labels)) is None or periods.form in ("first day", "last day"):
        if dates.holds_dates(cells.take([0])):
            return None  # 20194 is a quarter among its like, and otherwise a day in 1955
        stray = next(
            (label for label in dict.fromkeys(labels) if read_periods([first[0], label]) is None), first[0]
        )
        raise cells.error(f'is not a period written like "{first[0][:40]}"', labels.index(stray))
    if (periods.fiscal and (periods.form != "two years" or not offset)) or (
        periods.form == "year" and offset
    ):
        raise cells.error(
            "does not show which months it covers; give dates, or years like 2019/20 and year_start", 0
        )
    months = {"year": 12, "two years": 12, "part": 3 if "h" not in first[0].casefold() else 6}.get(
        periods.form, 1
    )
    ends = periods.ends + (offset if periods.form == "two years" else 0) - _MONTHS_TO_1970
    first_days, next_days = (
        edge.astype("datetime64[M]").astype("datetime64[D]") for edge in (ends - months, ends)
    )
    return _Dated(first_days, next_days - np.timedelta64(1, "D"))


def _period_of(dated: _Dated, offset: int, months: int, cells: Cells) -> Ints:
    """The number of the period, counted from year 0, in which each falls."""
    periods = _periods(dated.first, offset, months)
    if dated.last is not dated.first and (split := _periods(dated.last, offset, months) != periods).any():
        reason = f"covers more than one {PERIOD_NAMES[months]} of the triangle; give dates"
        raise cells.error(reason, int(split.argmax()))
    return periods


def _periods(days: Days, offset: int, months: int) -> Ints:
    """A long list spans few days, so each day is converted once."""
    numbers = days.view(np.int64)
    first = numbers.min()
    calendar = np.arange(first, numbers.max() + 1).astype("datetime64[D]").astype("datetime64[M]")
    return np.asarray(((calendar.view(np.int64) + _MONTHS_TO_1970 - offset) // months)[numbers - first])


def read_valuation(cells: Cells) -> date | None:
    """A date, or the last day of a period such as 2023Q3. None for a blank."""
    if cells.is_blank:
        return None
    period = read_periods([cells.text()])
    if period is not None and period.form in ("year", "part", "month") and not period.fiscal:
        return dates.month_end(int(period.ends[0]))
    return dates.read_date(cells)


def _valuation(cells: Cells, paid_on: Days, offset: int, step: int) -> tuple[date, list[str]]:
    last: date = paid_on.max().item()
    month = int(np.ceil(dates.months_through(last)))
    recent = np.count_nonzero(paid_on > np.datetime64(last) - np.timedelta64(365, "D"))
    day = read_valuation(cells)
    end = month + (offset - month) % step if day is None else dates.months_through(day)
    has_stopped = recent * (end - month) / 12 >= _PAYMENTS_MISSED
    if day is not None:
        if day.day == 1:
            raise cells.error("must be the last day that counts, such as 2023-12-31, not a month's first day")
        warning = f"The payments stop on {dates.in_words(last)}, well before the valuation."
        return day, [warning] if has_stopped else []
    day = dates.month_end(month if has_stopped else int(end))
    warning = (
        f"No valuation date was given, so it is taken as {dates.in_words(day)}; "
        f"the last payment is on {dates.in_words(last)}."
    )
    earlier = paid_on[paid_on < np.datetime64(last)] if recent == 1 else paid_on[:0]
    is_stray = earlier.size > 0 and month - dates.months_through(earlier.max().item()) > _LONGEST_GAP
    return day, [warning] if end > month or is_stray else []


def _summed(rows: Ints, columns: Ints, paid: Floats, shape: tuple[int, int]) -> Floats:
    sums = np.bincount(rows * shape[1] + columns, weights=paid, minlength=shape[0] * shape[1])
    return np.asarray(sums.reshape(shape).cumsum(axis=1), dtype=float)


def _stray_origin(rows: Ints, starts: Ints, length: int) -> list[str]:
    """A mistyped year shows as a first origin far from the rest."""
    used = np.flatnonzero(np.bincount(rows - rows.min()))
    if len(used) < 2 or length * (used[1] - used[0]) <= max(length * len(used), _LONGEST_GAP):
        return []
    first, second = (_label(int(starts[row]), length) for row in used[:2])
    return [f"No payment has an origin between {first} and {second}. Check the dates in {first}."]


def _label(start: int, months: int) -> str:
    year, month = divmod(start, 12)
    if months == 12:
        return f"{year}/{(year + 1) % 100:02}" if month else str(year)
    if month % months:
        return f"{year}-{month + 1:02}-01"
    return {6: f"{year}H{month // 6 + 1}", 3: f"{year}Q{month // 3 + 1}"}.get(
        months, f"{year}-{month + 1:02}"
    )


def _payments(count: int) -> str:
    return f"{count:,} payment{'s' * (count != 1)}"
