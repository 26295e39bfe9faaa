"""Labels that name calendar periods: 2019, AY 2019, 2019Q3, Jul-19, 201907, dates and date serials."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np

from xlactuary._base.arrays import Ints

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<part>{'|'.join(_MONTH_NAMES)})[a-z]*"
_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_SHORT_YEAR = r"'?(?P<year>(?:19|20|21)?\d\d)"
_GAP = r"[-/._ ]*"
_FORMS = [
    (months, re.compile(pattern))
    for months, pattern in (
        (3, rf"(?:[a-z]{{2,}} ?)?{_SHORT_YEAR}{_GAP}q(?:tr)? ?(?P<part>[1-4])"),
        (3, rf"[ap]?q(?:tr)? ?(?P<part>[1-4]){_GAP}{_SHORT_YEAR}"),
        (3, rf"(?P<part>[1-4])q{_GAP}{_SHORT_YEAR}"),
        (3, rf"{_YEAR}[-./]?(?P<part>[1-4])"),
        (6, rf"{_SHORT_YEAR}{_GAP}[hs](?P<part>[12])"),
        (6, rf"[hs](?P<part>[12]){_GAP}{_SHORT_YEAR}"),
        (1, rf"{_YEAR}{_GAP}m?(?P<part>0[1-9]|1[0-2])"),
        (1, rf"{_YEAR}[-/m](?P<part>[1-9]|1[0-2])"),
        (1, rf"(?P<part>0?[1-9]|1[0-2])[-/.]{_YEAR}"),
        (1, rf"{_MONTH}{_GAP}{_SHORT_YEAR}"),
        (1, rf"{_YEAR}{_GAP}{_MONTH}"),
        (12, rf"[a-z _]*{_YEAR}(?:[-/](?:\d\d){{1,2}})?[ *]*"),
    )
]
_ISO_DATE = re.compile(rf"{_YEAR}[-/.]?(?P<month>\d\d)[-/.]?(?P<day>\d\d)(?:[ t]00:00[:.0]*)?")
_DATES = [
    _ISO_DATE,
    re.compile(rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{_SHORT_YEAR}"),
    re.compile(rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_SHORT_YEAR}"),
    re.compile(rf"(?P<day>\d\d?){_GAP}{_MONTH.replace('part', 'month')}{_GAP}{_SHORT_YEAR}"),
    re.compile(rf"{_MONTH.replace('part', 'month')} (?P<day>\d\d?),? {_YEAR}"),
]
_SERIAL_DAY_ZERO = date(1899, 12, 30)


@dataclass(frozen=True, eq=False)
class Periods:
    starts: Ints  # in months since year 0
    months: int
    first_days: bool = False  # dates on the first of a month, which may be instants rather than periods

    @property
    def is_run(self) -> bool:
        """Whether the periods mostly follow one another, as labels do and amounts do not."""
        gaps = np.diff(np.unique(self.starts))
        return len(gaps) > 0 and 2 * int(np.sum(gaps == self.months)) >= len(gaps)


def read_periods(labels: Sequence[str]) -> Periods | None:
    """The periods, if all the labels are written in one known way. One label alone is often ambiguous."""
    if not labels or not 4 <= len(labels[0]) <= 40:
        return None
    distinct = {label: place for place, label in enumerate(dict.fromkeys(labels))}
    texts = [label.casefold() for label in distinct]
    periods = _named_periods(texts) or _dated_periods(texts)
    if periods is None:
        return None
    starts = periods.starts[[distinct[label] for label in labels]]
    return Periods(starts, periods.months, periods.first_days)


def _named_periods(texts: list[str]) -> Periods | None:
    for months, form in _FORMS:
        if not form.fullmatch(texts[0]):
            continue
        matches = [match for text in texts if (match := form.fullmatch(text))]
        if len(matches) < len(texts):
            continue
        years = np.array([_year(match["year"]) for match in matches])
        if months == 12:
            return Periods(12 * years, 12)
        parts = np.array([_part(match["part"]) for match in matches])
        if months == 1 and len(texts) > 1 and np.all(parts == (years + 1) % 100):
            return Periods(12 * years, 12)  # 2009-10, 2010-11: years that straddle the calendar
        starts = 12 * years + months * (parts - 1)
        spacing = _spacing(starts) if len(texts) > 1 else months
        if spacing > months and np.all((starts + months) % spacing == 0):
            starts += months - spacing  # Mar-19, Jun-19: quarters named by their last month
        return Periods(starts, spacing)
    return None


def _dated_periods(texts: list[str]) -> Periods | None:
    readers: list[Callable[[str], date | None]] = [_serial_date, *(partial(_date, form) for form in _DATES)]
    for reader in readers:
        if reader(texts[0]) is None:
            continue
        days = [day for text in texts if (day := reader(text))]
        if len(days) < len(texts):
            continue
        months = np.array([12 * day.year + day.month - 1 for day in days])
        spacing = _spacing(months)
        # Periods begin on first days and end on last days, which also tells 1/4/2019 from 4/1/2019.
        if all(day.day == 1 for day in days):
            return Periods(months, spacing, first_days=True)
        if all(day.day >= 28 for day in days):
            return Periods(months + 1 - spacing, spacing)
    return None


def _spacing(starts: Ints) -> int:
    return int(np.gcd.reduce(starts - starts[0], initial=12))


def _year(text: str) -> int:
    year = int(text)
    return year if year >= 100 else year + (2000 if year < 60 else 1900)


def _part(text: str) -> int:
    return int(text) if text.isdecimal() else _MONTH_NAMES.index(text) + 1


def _date(form: re.Pattern[str], text: str) -> date | None:
    match = form.fullmatch(text)
    try:
        return date(_year(match["year"]), _part(match["month"]), int(match["day"])) if match else None
    except ValueError:
        return None


def _serial_date(text: str) -> date | None:
    return _SERIAL_DAY_ZERO + timedelta(int(text)) if len(text) == 5 and text.isdecimal() else None
