"""Where periods and dates lie in time, in years. A named period lies at its middle."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells
from xlactuary._tables.dates import date_readings, holds_dates, read_dates
from xlactuary._tables.measures import heading_words
from xlactuary._tables.periods import read_periods

_UNITS = {"quarter": 4, "qtr": 4, "month": 12}
_PERIOD_NAMES = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}
_POLICY = re.compile(r"\b(policy|pol|underwriting|py|uw?y|uw)(?![a-z])")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
# Plain numbers beyond this are dates or codes, and no count of years.
_LARGEST_COUNT = 10_000


@dataclass(frozen=True)
class Timeline:
    """The times of a series in years, and how a further label is placed among them."""

    years: Floats
    reading: str
    kind: str  # "count", "decimal", "years", "periods", "fiscal" or "dates"
    per_year: int = 1
    # The months that one label names, and the years from its end back to its time: Jun-19 may be a quarter.
    label_months: int = 0
    lag: float = 0.0
    by_policy: bool = False
    month_ends: frozenset[bool] = frozenset()  # whether the dates are the last days of months

    def doubts(self, cells: Cells) -> tuple[str, ...]:
        """A date to project to is usually an average accident date, which these times are not."""
        days = [
            float(day[0]) for row in range(cells.shape[0]) if (day := _dates(cells.take([row]))) is not None
        ]
        if days and self.by_policy and self.kind != "dates":
            return (
                "A policy period stands at the middle of its effective dates, so project to an average "
                "effective date, and not an average accident date.",
            )
        months = np.append(self.years, days) * 12
        steps = np.rint(months - months[0]).astype(np.int64)
        size, whole = self.years.size, np.abs(months - np.rint(months)) < 1e-6
        spacing = int(np.gcd.reduce(steps[:size], initial=12))
        # Dates in mid-year or mid-quarter are the middles of their periods already.
        at_edges = self.kind == "dates" and whole[:size].all() and round(months[0]) % spacing == 0
        in_step = whole.all() and not (steps % spacing).any()
        if at_edges and days and not (in_step and len({*self.month_ends, *_month_ends(cells)}) == 1):
            return (
                "The times are the ends or starts of periods, and are taken as they stand. Project to the "
                "same point of a future period; to project to an average date, name the periods, as 2025 or "
                "2025Q4.",
            )
        return ()

    def place(self, cells: Cells) -> Floats:
        return np.array([self._place(cells.take([row])) for row in range(cells.shape[0])])

    def _place(self, cell: Cells) -> float:
        number = float(cell.known_numbers()[0, 0])
        if self.kind == "count":
            if not abs(number) < _FIRST_YEAR:
                raise cell.error("must be a number that counts on from the times, which are no dates")
            return number / self.per_year
        if (day := _dates(cell)) is not None:
            if self.kind == "fiscal":
                raise cell.error(
                    "must be a fiscal period like the times, since their first month is not known"
                )
            return float(day[0])
        if self.kind == "dates":
            raise cell.error("must be a date, as the times are")
        is_year = _FIRST_YEAR <= number <= _LAST_YEAR
        if is_year and self.kind in ("decimal", "years"):
            return number + 0.5 * (self.kind == "years")
        periods = read_periods(cell.labels())
        if periods is None or (is_year and number % 1):
            raise cell.error("must be a date or a period, such as 2026-07-01, 2026 or 2026Q3")
        if periods.months == self.label_months:
            return float(periods.ends[0]) / 12 - self.lag
        return float(periods.midpoints[0])


def counted(size: int) -> Timeline:
    return Timeline(np.arange(1.0, size + 1), "no times given, so taken as 1, 2, 3, a year apart", "count")


def read_times(labels: Cells, heading: str = "") -> Timeline:
    """Period labels, dates, or numbers: of years, or of the quarters or months that the heading names."""
    if (days := _dates(labels)) is not None:
        return Timeline(
            days,
            "each date taken as it stands, not as the end of a period",
            "dates",
            month_ends=_month_ends(labels),
        )
    numbers = labels.known_numbers()[:, 0]
    in_years = bool(np.all((numbers >= _FIRST_YEAR) & (numbers <= _LAST_YEAR)))
    periods = read_periods(labels.labels())
    if periods is not None and (periods.is_run or not (in_years and np.any(numbers % 1))):
        parts = periods.ends % 12
        over_years = np.ptp(periods.ends) > 12 and np.unique(parts).size > 2
        numbered = not re.search("[a-z]", labels.labels()[0].casefold()) and "month" not in heading_words(
            heading
        )
        if periods.form == "month" and numbered and over_years and np.isin(parts, (1, 2, 3, 4)).all():
            raise labels.error("could be quarters or months; write them as 2019Q3, or as Mar-19")
        own = (read_periods(labels.take([0]).labels()) or periods).months
        if periods.form == "part":
            periods = replace(periods, starts=periods.ends - own, months=own)  # one quarter of each year
        kind = "fiscal" if periods.fiscal else "years" if in_years and periods.months == 12 else "periods"
        name = "fiscal period" if periods.fiscal else _PERIOD_NAMES.get(periods.months, "period")
        lag = float(periods.ends[0] / 12 - periods.midpoints[0])
        by_policy = bool(_POLICY.search(heading_words(f"{heading} {labels.labels()[0]}")))
        reading = f"each {name} at its middle"
        return Timeline(periods.midpoints, reading, kind, label_months=own, lag=lag, by_policy=by_policy)
    if (labels.kinds != Kind.NUMBER).any():
        strays = [read_periods([label]) is None for label in labels.labels()]
        reason = "must be periods such as 2019 or 2019Q3, dates, or numbers, all written in one way"
        raise labels.error(reason, strays.index(True)) if strays.count(True) == 1 else labels.error(reason)
    if in_years:
        if np.all((numbers % 1 > 0.005) & (numbers % 1 < 0.125)):
            raise labels.error("could be years and months, or decimal years; write months as 2019-07")
        return Timeline(numbers, "times in decimal years", "decimal")
    if np.abs(numbers).max() > _LARGEST_COUNT:
        raise labels.error("are neither periods nor dates, and too large for a count of years")
    unit = next((word for word in _UNITS if re.search(rf"\b{word}s?\b", heading_words(heading))), "year")
    per_year = _UNITS.get(unit, 1)
    return Timeline(
        numbers / per_year, f"times counted in {_PERIOD_NAMES[12 // per_year]}s", "count", per_year
    )


def years_between(earlier: str, later: str) -> float | None:
    """From the middle of one named period to that of another, if both names are periods or both dates."""
    if (periods := read_periods([earlier, later])) is not None:
        return float(periods.starts[1] - periods.starts[0]) / 12
    spans = {(days[1] - days[0]).days for days in date_readings([earlier, later])}
    if spans:
        return round(spans.pop() / 365.25, 2) if len(spans) == 1 else None
    # Each alone, as with 2019 and 2021Q1, or the one year in a name such as "2019, all states".
    found = [read_periods([name]) or read_periods(_only_year(name)) for name in (earlier, later)]
    middles = [float(one.midpoints[0]) for one in found if one is not None]
    return middles[1] - middles[0] if len(middles) == 2 else None


def _only_year(name: str) -> list[str]:
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)
    return years if len(years) == 1 else []


def _dates(labels: Cells) -> Floats | None:
    # 20191 and 20192 are quarters, though they could be the serial numbers of days in 1955.
    periods = read_periods(labels.labels())
    if not holds_dates(labels) or (periods is not None and periods.form == "part"):
        return None
    return np.array([_in_years(day) for day in read_dates(labels)[0].tolist()])


def _month_ends(labels: Cells) -> frozenset[bool]:
    days = read_dates(labels)[0].tolist()
    return frozenset(day.day == calendar.monthrange(day.year, day.month)[1] for day in days)


def _in_years(day: date) -> float:
    """Months count as equal, and a month's last day as its end, so that quarter ends are evenly spaced."""
    length = calendar.monthrange(day.year, day.month)[1]
    return day.year + (day.month - 1 + (1 if day.day == length else (day.day - 1) / length)) / 12
