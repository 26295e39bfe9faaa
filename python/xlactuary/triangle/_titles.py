"""What a triangle's title, corner cell and notes say about it. The reading must agree with all of it."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from xlactuary._base.arrays import Ints
from xlactuary._base.errors import InputError
from xlactuary._tables import dates
from xlactuary._tables.dates import MONTH
from xlactuary._tables.periods import FIRST_CLOSING_DAY, names_fiscal_years, read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._grid import TableGrid, cell_error

OriginKind = Literal["accident", "policy", "underwriting", "report", "origin"]
PERIOD_NAMES = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}

_MOST_LINES = 30  # of notes: further text is another table's
_WORDS_IN_A_DATE = 3

_VALUED = re.compile(r"\b(e?valu(ed|ated|ation)|as (of|at)|at|through|thru)\b|@")
_OTHER_DATE = re.compile(r"\b(print|run|prepar|creat|updat|extract|export|generat|revis|sourc|from|since)")
_FILLER = re.compile(r"^(\W|date|year.end|each|every|end|of|as|at|on|the|is)*")
_DAY = r"(?:\d\d?(?:st|nd|rd|th)? )?"
_YEAR_STARTS = re.compile(rf"\byears? (?:start\w*|begin\w*|from|commenc\w*) (?:in |on )?{_DAY}({MONTH})")
_YEAR_ENDS = re.compile(rf"\byears? (?:end\w*|to) (?:in |on )?{_DAY}({MONTH})")
_YEAR_SPANS = re.compile(rf"\b({MONTH}) ?(?:-|to) ?({MONTH})")
_LAST_DAY = r"(?:2[89]|3[01])(?:st|th)?"
_MONTH_END = re.compile(
    rf"(?:{_LAST_DAY}[- ])?({MONTH})\.?(?: {_LAST_DAY})?|(0?[1-9]|1[0-2])/3[01]|3[01]/(0?[1-9]|1[0-2])"
)
_LAST_PERIOD = re.compile(r"\blast period (\d+(?:\.\d+)?) months?\b")
_ORIGINS = re.compile(r"\b(accident|policy|underwriting|report|origin) (year|half year|quarter|month)s?\b")
_ABBREVIATED = re.compile(r"(?:^|; )[ap]([yq])(?:$|;)")
_KINDS: dict[OriginKind, re.Pattern[str]] = {
    "accident": re.compile(
        r"\b(acc(ident)?( (year|yr|quarter|half|month|period|date)s?|$|;)|a[yq]\b|losses were incurred)"
    ),
    "policy": re.compile(r"\b(policy (year|quarter|month|period|date)s?|inception date|p[yq])\b"),
    "underwriting": re.compile(r"\b(underwriting (year|quarter|month|period|date)s?|uw?y|uw)\b"),
    "report": re.compile(r"\b(report (year|quarter|month)s?|ry)\b"),
}


@dataclass(frozen=True, eq=False)
class StatedDate:
    day: date
    months: int  # how much the words cover: 12 for a year alone, 0 for a day
    is_valuation: bool  # they say so, as "valued at" does
    position: Ints
    has_year: bool = True  # "as of June 30" has none

    def refusal(self, reason: str) -> InputError:
        return cell_error(reason, self.position)


@dataclass(frozen=True, eq=False)
class Statements:
    amounts: str | None  # "cumulative" or "incremental"
    unit: int | None  # of the ages, in months
    origin_kind: OriginKind
    origin_months: int | None
    fiscal: bool
    year_start: int | None  # the caller's, or else the title's
    last_months: float | None
    date: StatedDate | None


def read_statements(
    title: TableGrid, header: TableGrid, notes: TableGrid, *, incremental: bool | None, year_start: int | None
) -> Statements:
    above = [title[row] for row in range(len(title))][-_MOST_LINES:]
    # The header's own periods and ages say nothing about the table.
    remarks = header.is_text & [_is_remark(text) for text in header.texts]
    remarks[0] |= has_dated_corner(header.labels())
    corner = header[remarks]
    lines = [*above, *(corner[place : place + 1] for place in range(min(len(corner), _MOST_LINES)))]
    texts = [text for line in lines for text in line.texts[line.is_text]]
    lines += [notes[row] for row in range(min(len(notes), _MOST_LINES))]
    sentences = [" ".join(filter(None, line.labels()))[:500].casefold() for line in lines]
    everything, worded = "; ".join(sentences), "; ".join(map(headings.words, texts))
    lengths = {match[2].replace(" ", "-") for match in _ORIGINS.finditer(worded)}
    lengths |= {"year" if match[1] == "y" else "quarter" for match in _ABBREVIATED.finditer(worded)}
    found = [day for line, text in zip(lines, sentences, strict=True) if (day := _stated_date(text, line))]
    last = _LAST_PERIOD.search(everything)
    return Statements(
        amounts=_stated_amounts([*above, header], incremental),
        unit=headings.stated_unit(texts),
        origin_kind=origin_kind(texts),
        origin_months=next((n for n, name in PERIOD_NAMES.items() if lengths == {name}), None),
        fiscal=names_fiscal_years(worded),
        year_start=_year_start(everything, year_start),
        last_months=float(last[1]) if last else None,
        date=max(found, key=lambda day: (day.is_valuation, day.has_year, -day.months), default=None),
    )


def has_dated_corner(names: list[str]) -> bool:
    """Whether the header starts with words such as "As at 30 June 2023", which head no column of amounts."""
    return [bool(_VALUED.search(name.casefold())) for name in names[:2]] == [True, False]


def with_column_date(said: Statements, names: list[str], body: TableGrid) -> Statements:
    """An extract may give the valuation date on every row, under a heading such as "As of"."""
    for column, name in enumerate(names):
        if headings.names_calendar(name) and len(labels := set(body[:, column].labels()) - {""}) == 1:
            found = _leading_date(labels.pop().casefold().split())
            if found and found[1] < 12 and not _is_within_month(found[0]):
                position = body.positions[body.is_filled[:, column].argmax(), column]
                return replace(said, date=StatedDate(*found, is_valuation=True, position=position))
    return said


def origin_kind(texts: list[str]) -> OriginKind:
    """What the words say the origins are, if they say one thing."""
    worded = "; ".join(map(headings.words, texts))
    kinds = [kind for kind, form in _KINDS.items() if form.search(worded)]
    return kinds[0] if len(kinds) == 1 else "origin"


def _is_remark(heading: str) -> bool:
    return bool(heading) and (headings.names_origin(heading) or read_periods([heading]) is None)


def _stated_amounts(lines: list[TableGrid], incremental: bool | None) -> str | None:
    """Rising increments look cumulative, so a title that says which they are must not be ignored."""
    says = {
        headings.stated_amounts(text): (line, place)
        for line in lines[::-1]
        for place, text in enumerate(line.texts)
        if text
    }
    names = lines[-1].labels()
    if incremental is False and "cumulative" not in says and headings.interval_ends(names):
        raise lines[-1].refusal(
            "a heading like this suggests increments. If the amounts are incremental, say so (TRIANGLE_READ "
            'does so for any function); if not, put "Cumulative" in the title or corner cell',
            [*map(headings.is_interval, names)].index(True),
        )
    wanted, other = ("incremental", "cumulative") if incremental else ("cumulative", "incremental")
    if other in says and wanted not in says and incremental is not None:
        line, place = says[other]
        raise line.refusal(
            f"this says that the amounts are {other}, but they are being read as {wanted}; "
            f"give {wanted} amounts, or say that they are {other} (TRIANGLE_READ does so for any function)",
            place,
        )
    return wanted if wanted in says else None


def _year_start(text: str, given: int | None) -> int | None:
    stated = None
    if match := _YEAR_STARTS.search(text):
        stated = dates.month_number(match[1])
    elif match := _YEAR_ENDS.search(text):
        stated = dates.month_number(match[1]) % 12 + 1
    elif (match := _YEAR_SPANS.search(text)) and dates.month_number(match[2]) % 12 + 1 == dates.month_number(
        match[1]
    ):
        stated = dates.month_number(match[1])
    if given and stated and given != stated:
        raise InputError(
            f"the table says that its years start in {dates.MONTH_NAMES[stated - 1]}; leave this out",
            argument="year_start",
        )
    return given or stated


def _stated_date(sentence: str, line: TableGrid) -> StatedDate | None:
    """The first date or period after a word such as "valued", or else the first that the line holds."""
    if not sentence:
        return None
    position = line.positions[line.is_filled][0]
    for cue in _VALUED.finditer(sentence):
        words = _FILLER.sub("", sentence[cue.end() :]).replace(" of ", " ").split()
        if day := _yearless(words):
            return StatedDate(day, 0, is_valuation=True, position=position, has_year=False)
        found = _leading_date(words)
        # "Capped at 25000" holds no date, and "extracted as of 15 January" no valuation.
        if found is None or (cue[0] == "at" and cue.start() and words[0].isdecimal() and len(words[0]) > 2):
            continue
        if not (
            _OTHER_DATE.search(re.split("[;,]", sentence[: cue.start()])[-1]) and _is_within_month(found[0])
        ):
            return StatedDate(*found, is_valuation=True, position=position)
    words = [] if _OTHER_DATE.search(sentence) else sentence.split()
    for start, word in enumerate(words):
        found = None if re.fullmatch(r"\d{5}|\d{4}\.\d+", word) else _leading_date(words[start:])
        if found is not None and found[1] < 12:
            return StatedDate(*found, is_valuation=False, position=position)
    return None


def _yearless(words: list[str]) -> date | None:
    """The month's end, in some year, if the words begin like "June 30" and no year follows."""
    text = " ".join(words)
    match = _MONTH_END.match(text)
    if match is None or re.match(r"[-/,.' ]*\d|\w", text[match.end() :]):
        return None
    return dates.month_end(12 * 2001 + dates.month_number(next(filter(None, match.groups()))))


def _is_within_month(day: date) -> bool:
    return 1 < day.day < FIRST_CLOSING_DAY


def _leading_date(words: list[str]) -> tuple[date, int] | None:
    """The last day of what the first few words name, and its length in months."""
    for count in range(min(len(words), _WORDS_IN_A_DATE), 0, -1):
        text = " ".join(words[:count]).strip("()[];:,.")
        if readings := [days[0] for days in dates.date_readings([text])]:
            # Of 1/4/2023 and 4/1/2023, a valuation is the one nearer a month's edge.
            return min(readings, key=_is_within_month), 0
        period = read_periods([text]) if re.match(rf"\d|[qh]\d|{MONTH}", text) else None
        if period is not None and not period.fiscal:
            return dates.month_end(int(period.ends[0])), period.months
    return None
