"""Labels that name calendar periods: 2019, AY19, 2019/20, 2019Q3, Jul-19, 201907, dates and timestamps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._tables import dates
from xlactuary._tables.cells import Cells
from xlactuary._tables.dates import GAP, MONTH, SHORT_YEAR, YEAR
from xlactuary._tables.number_text import tidy_text

# Books often close a few days before the month does.
FIRST_CLOSING_DAY = 28
_LONGEST_LABEL = 60

_YEAR_WORDS = r"(?:[acfpru]y|uwy?|f?ye|(?:accident|policy|underwriting|report|calendar|fiscal) ?y(?:ea)?r)"
_FORMS = [
    (months, re.compile(pattern))
    for months, pattern in (
        (3, rf"{SHORT_YEAR}{GAP}q(?:tr|uarter)? ?0?(?P<part>[1-4])"),
        (3, rf"[acp]?q(?:tr|uarter)? ?(?P<part>[1-4]){GAP}(?:[a-z]y ?)?{SHORT_YEAR}"),
        (3, rf"(?P<part>[1-4])(?:st|nd|rd|th)? ?q(?:tr|uarter)?{GAP}{SHORT_YEAR}"),
        (3, rf"{YEAR}[-./]?(?P<part>[1-4])"),
        (6, rf"{SHORT_YEAR}{GAP}[hs](?P<part>[12])"),
        (6, rf"[hs](?P<part>[12]){GAP}{SHORT_YEAR}"),
        (6, rf"(?P<part>[12])h{GAP}{SHORT_YEAR}"),
        (1, rf"{YEAR}{GAP}m?(?P<part>0[1-9]|1[0-2])"),
        (1, rf"{YEAR}[-/m](?P<part>[1-9]|1[0-2])"),
        (1, rf"(?P<part>0?[1-9]|1[0-2])[-/.]{YEAR}"),
        (1, r"(?P<part>0?[1-9]|1[0-2])/(?P<year>\d\d)"),
        (1, rf"(?P<part>{MONTH}){GAP}{SHORT_YEAR}"),
        (1, rf"{SHORT_YEAR}{GAP}(?P<part>{MONTH})"),
        (12, rf"{YEAR}(?:\.0)?"),
        (12, rf"(?:{_YEAR_WORDS}{GAP}'?|')(?P<year>\d\d)"),
    )
]
_STRADDLING = re.compile(rf"{SHORT_YEAR} ?(?P<mark>[-/]) ?(?P<next>(?:19|20|21)?\d\d)")
# Words around a period, as in "Paid as of 12/31/2019" or "2019 (est.)".
_PREFIX = re.compile(rf"(?:(?!{MONTH}|[acp]?q(?:tr|uarter)? ?\d|[hs]\d)[^\W\d_]+|[ _@:.(-])*")
_LINE_NUMBER = re.compile(r"^\d\d?\. +(?=(?:19|20)\d\d)")  # "2. 2019", in an annual statement
_SPAN = re.compile(
    r"(.{6,}?) ?(?:-|\u2013|to|through) ?(\d\d?[/.]\d\d?[/.]\d{2,4})|(.{6,}) (?:-|\u2013|to) (.{6,})"
)
_SUFFIX = re.compile(rf"(?:[ *).]|\([^\d()]*\)|(?<= )(?!{MONTH})[a-z]+|(?<=\d)(?:ye|[acfpu]y))+$")
# These change what the period means, so they cannot be ignored.
_PART_OF_PERIOD = re.compile(
    r"\b(mid|ytd|to date|part\w*|half|early|start|begin\w*|spring|summer|fall|autumn)\b"
)
_FISCAL = re.compile(r"(?<![a-z])(fye?|fiscal|financial y(ea)?rs?)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Periods:
    """Labels read as periods of equal length. All times are in months since the start of year 0.

    Attributes:
        starts: Where each period starts, when the labels are origins.
        months: The periods' length, which is their spacing: Mar-19, Jun-19 are quarters.
        ends: The end of what each label itself names, when the labels are valuations: Jun-19 is 30 June.
        form: What the labels spell out. A "year" or a "part" of one need not start when the calendar's does.
        fiscal: The labels say that it may not, as FY2019 and 2019/20 do.
    """

    starts: Ints
    months: int
    ends: Ints
    form: Literal["year", "two years", "part", "month", "first day", "last day"]
    fiscal: bool = False

    def __getitem__(self, chosen: Any) -> "Periods":
        return replace(self, starts=self.starts[chosen], ends=self.ends[chosen])

    def shifted(self, months: int) -> "Periods":
        return replace(self, starts=self.starts + months, ends=self.ends + months)

    @property
    def is_run(self) -> bool:
        """Whether the periods mostly follow one another, as labels do and amounts do not."""
        gaps = np.diff(np.unique(self.starts))
        return len(gaps) > 0 and 2 * int(np.sum(gaps == self.months)) >= len(gaps)

    @property
    def midpoints(self) -> Floats:
        """The middle of each period, in years: 2019 is 2019.5."""
        return (self.starts + self.months / 2) / 12


def read_periods(labels: Sequence[str], *, bare_years: bool = False) -> Periods | None:
    """The periods, if all the labels are written in one known way. One label alone is often ambiguous.

    `bare_years` takes 98, 99, 0, 1 as years, though not 1, 2, 3, for a caller that expects periods.
    """
    if not labels or not 0 < len(labels[0]) <= _LONGEST_LABEL:
        return None
    if len(labels[0]) < 4 and labels[0][0] != "'" and not bare_years:
        return None
    distinct = {label: place for place, label in enumerate(dict.fromkeys(labels))}
    if len(distinct) > 1 and read_periods(labels[:1], bare_years=bare_years) is None:
        return None
    texts = [dates.in_english(tidy_text(label[: _LONGEST_LABEL + 1]).casefold()) for label in distinct]
    if bare_years and all(len(text) <= 2 and text.isdecimal() for text in texts):
        if "1" in texts and "99" not in texts and len(texts) > 1:
            return None
        texts = [f"'{int(text):02}" for text in texts]
    periods = _read(texts)
    if periods is None and (cores := list(map(_core, texts))) != texts:
        periods = _read(cores)
    if periods is None:
        return None
    if any(map(names_fiscal_years, texts)) and periods.form in ("year", "part"):
        periods = replace(periods, fiscal=True)
    return periods[[distinct[label] for label in labels]]


def read_times(cells: Cells) -> Floats | None:
    """Labels as times in years: the middle of each period, or each date itself. None if they are neither."""
    if (periods := read_periods(cells.labels())) is not None:
        return periods.midpoints
    if not (cells.filled.all() and dates.holds_dates(cells)):
        return None
    return np.array([dates.months_through(day) / 12 for day in dates.read_dates(cells)[0].tolist()])


def names_fiscal_years(text: str) -> bool:
    return bool(_FISCAL.search(text.casefold()))


def _core(text: str) -> str:
    if _PART_OF_PERIOD.search(text):
        return text
    text = _LINE_NUMBER.sub("", text)
    prefix = _PREFIX.match(text)
    return _SUFFIX.sub("", text[prefix.end() if prefix else 0 :])


def _read(texts: list[str]) -> Periods | None:
    if not any(map(str.isdigit, texts[0])):
        return None
    straddling = _straddling_years(texts)
    # 2009-10 alone is a month, and beside 2010-11 a year.
    if straddling and len(texts) > 1:
        return straddling
    return _named_periods(texts) or straddling or _dated_periods(texts) or _spans(texts)


def _straddling_years(texts: list[str]) -> Periods | None:
    years = []
    for text in texts:
        match = _STRADDLING.fullmatch(text)
        if not match or (int(match["next"]) - int(match["year"])) % 100 != 1:
            return None
        years.append(dates.full_year(match["year"]))
    starts = 12 * np.array(years)
    return Periods(starts, 12, starts + 12, "two years", fiscal=True)


def _named_periods(texts: list[str]) -> Periods | None:
    for months, form in _FORMS:
        if not form.fullmatch(texts[0]):
            continue
        matches = [match for text in texts if (match := form.fullmatch(text))]
        if len(matches) < len(texts):
            continue
        starts = 12 * np.array([dates.full_year(match["year"]) for match in matches])
        if months == 12:
            return Periods(starts, 12, starts + 12, "year")
        starts += months * (np.array([dates.month_number(match["part"]) for match in matches]) - 1)
        ends = starts + months
        spacing = _spacing(starts) if len(texts) > 1 else months
        # Mar-19, Jun-19 are quarters, and Jun-19, Jun-20 years, named by their last month.
        if np.all(ends % spacing == 0) or (months == 1 and spacing % 3 == 0 and ends[0] % 3 == 0):
            starts = ends - spacing
        return Periods(starts, spacing, ends, "month" if months == 1 else "part")
    return None


def _dated_periods(texts: list[str]) -> Periods | None:
    """Periods begin on first days and end on last days, which also tells 1/4/2019 from 4/1/2019."""
    for days in dates.date_readings(texts):
        first = np.array([day.day == 1 for day in days])
        if not all(day.day == 1 or day.day >= FIRST_CLOSING_DAY for day in days):
            continue
        edges = np.array([12 * day.year + day.month for day in days]) - first
        spacing = _spacing(edges)
        if not first.any():
            return Periods(edges - spacing, spacing, edges, "last day")
        if first.all():
            # Excel stores Mar 2019, Jun 2019 as first days, though they name quarters by their last month.
            named_by_last = spacing == 3 and edges[0] % 3 == 2
            return Periods(edges - 2 * named_by_last, spacing, edges, "first day")
    return None


def _spans(texts: list[str]) -> Periods | None:
    """Periods written out, as 7/1/2019 - 6/30/2020. The latest may stop short, at the valuation."""
    matches = [match for text in texts if (match := _SPAN.fullmatch(text))]
    if len(matches) < len(texts):
        return None
    for days in dates.date_readings([edge for match in matches for edge in match.groups() if edge]):
        opening, closing = days[::2], days[1::2]
        if any(day.day > 1 for day in opening) or any(1 < day.day < FIRST_CLOSING_DAY for day in closing):
            continue
        starts = np.array([12 * day.year + day.month - 1 for day in opening])
        ends = np.array([12 * day.year + day.month - (day.day == 1) for day in closing])
        months = int(np.max(ends - starts))
        is_whole = (ends - starts == months) | (starts == starts.max())
        if months in (1, 3, 6, 12) and is_whole.all() and not np.any((starts - starts[0]) % months):
            return Periods(starts, months, ends, "last day")
    return None


def _spacing(starts: Ints) -> int:
    return int(np.gcd.reduce(starts - starts[0], initial=12))
