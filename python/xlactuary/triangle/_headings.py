"""What headings say: ages and their unit, and the words for origins, amounts and summaries."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import totals
from xlactuary._tables.dates import MONTH

FIRST_YEAR = 1900  # a number from here up is a year, not an age

# Each trades reading an unlabelled row as ages against taking amounts for them. test_thresholds pins them.
_OLDEST_FIRST_AGE = 60  # months
_LATE_START = 12  # months by which evenly spaced ages may start late and still be plainly ages
_ROUNDED_YEARS = 0.011  # how unevenly ages in years may step, as 0.08, 0.17, 0.25 do

_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ONE_NUMBER = re.compile(r"(?P<before>\D{0,40}?)(?P<number>\d{1,4}(?:[.,]\d+)?)(?P<after>\D{0,40})")
_UNITS = {
    1: re.compile(r"d?m|mos?|mths?|mnths?|mon|month\w*"),
    3: re.compile(r"d?q|qtrs?|quart\w*"),
    6: re.compile(r"h|half|halves|semesters?"),
    12: re.compile(r"d?y|yrs?|years?"),
}
_TOO_FINE = frozenset({"day", "days", "week", "weeks", "wk", "wks"})
_AUTOMATIC_NAME = re.compile(r"(unnamed|column|col|field|v)\W*\d+", re.IGNORECASE)
_ORIGIN = re.compile(
    r"\b(origin|accident|acc|policy|underwriting|uw|occurrence|cohort|[apurf]y|[ap]q|uwy)\b"
    r"|\blosses were incurred$"
    r"|^(loss |report |fiscal |financial )?(year|yr|half year|quarter|month|period|date)$|^date of loss$"
)
_AGE = re.compile(r"\b(dev|devel\w*|lag|age|maturity|delay|duration|d[yq])\b|^(months|quarters|years)\b")
_CALENDAR = re.compile(
    r"\b(calendar|cal|cy|e?valuation|e?val|valued|as (of|at)|asof"
    r"|(payment|transaction) (year|quarter|month|date))\b"
)
_UNIT_PHRASE = re.compile(
    r"\b(?:dev\w*|lags?|ages?|maturity|delay|duration) (?:period )?(?:in |by )?(month|quarter|qtr|year)"
    r"|\b(month|quarter|year)s? (?:of dev|of mat|since|after|from)|^(month|quarter|year)s$"
)
_FACTORS = re.compile(r"\b(factors?|[lc]dfs?|ata|age to \w+|link|selected|weighted)\b")
_TRANSACTION = re.compile(
    r"\b(pay|payment|paid|transaction|trans|txn|che(ck|que)) date\b|\bdate (paid|of pay)"
)
_MONTH_NAME = re.compile(MONTH)
_AMOUNTS = re.compile(r"\b(increment(al|s)|(non ?|not )?cumulative)\b")
_EXPOSURE = re.compile(r"\b(prem\w*|exposures?|payroll|[gn]?[ew]p)\b")
_IDENTIFIER = re.compile(r"(row |record )?(id|key|index|no|number)|row|\w+ (id|key)")
_NUMBER_WORDS = [
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_YEARS_LATER = re.compile(rf"(\d\d?|{'|'.join(_NUMBER_WORDS)}) (?:years?|yrs?) later:?")
_YEAR_END = re.compile(r"\bend of\b.*\b(year|yr|[apu]y)\b|\byear end\b")
_PLUS = re.compile(r"(\D{1,30}?) ?\+ ?(\d{1,3})")
_INTERVAL = re.compile(r"(\d{1,3}) ?(?:-|\u2013|to) ?(\d{1,3})(\D{0,20})")
_PRIOR = re.compile(r"\b(prior|earlier|before|older)\b")


class Resemblance(IntEnum):
    """How much a run of numbers resembles labels rather than amounts."""

    NONE = 0
    WEAK = 1
    STRONG = 2


@dataclass(frozen=True, eq=False)
class Ages:
    numbers: Floats  # NaN for a heading that is no age
    unit: int | None  # in months; None when the headings do not say
    assumed: bool = False  # nothing in the table shows the unit


def words(text: str) -> str:
    """Lower-case words between single spaces: "AccidentYear" and "accident_year" read alike."""
    return " ".join(_WORD.findall(_CAMEL_JOINT.sub(" ", text[:200]))).casefold()


def names_origin(text: str) -> bool:
    name = text.partition("(")[0]
    return not any(map(str.isdigit, name)) and bool(_ORIGIN.search(words(name)))


def names_age(text: str) -> bool:
    return bool(_AGE.search(words(text)))


def names_calendar(text: str) -> bool:
    return bool(_CALENDAR.search(words(text)))


def names_summary(text: str) -> bool:
    """A total or statistic, as in any table, or a row of factors."""
    return totals.names_summary(words(text)) or bool(_FACTORS.search(words(text)))


def names_transaction(text: str) -> bool:
    return bool(_TRANSACTION.search(words(text)))


def names_exposure(text: str) -> bool:
    return bool(_EXPOSURE.search(words(text)))


def names_identifier(text: str) -> bool:
    """A database's own numbering of its rows."""
    return is_automatic_name(text) or bool(_IDENTIFIER.fullmatch(words(text)))


def names_prior(text: str) -> bool:
    return bool(_PRIOR.search(words(text)))


def is_automatic_name(text: str) -> bool:
    """Column1, V1, Unnamed: 0: what programs call a column that has no name."""
    return bool(_AUTOMATIC_NAME.fullmatch(text))


def stated_unit(titles: Iterable[str]) -> int | None:
    """The months in a development period, from words such as "Development quarter" or "Age in months"."""
    found = {
        _unit_of([next(filter(None, match.groups()))])
        for title in titles
        for match in _UNIT_PHRASE.finditer(words(title))
    }
    return found.pop() if len(found) == 1 else None


def stated_amounts(title: str) -> str | None:
    """ "incremental" or "cumulative", if the title says one and not the other."""
    found = {match[0] == "cumulative" for match in _AMOUNTS.finditer(words(title))}
    return None if len(found) != 1 else "cumulative" if found.pop() else "incremental"


def read_ages(headings: Sequence[str]) -> Ages:
    """Headings such as 12, "12m", "Dev 1" or "Q1". One unlike the rest, "Premium (000s)", is no age."""
    headings = _years_later(headings) or _lags_from_stem(headings) or interval_ends(headings) or headings
    parts = [_number_and_words(heading) for heading in headings]
    wordings = Counter(wording for number, wording in parts if number == number)
    usual = wordings.most_common(1)[0][0] if wordings else ()
    numbers, units = np.full(len(parts), np.nan), {}
    for place, (number, wording) in enumerate(parts):
        unit = _unit_of(wording) if wording else None
        if number == number and (wording in (usual, ()) or (unit and len(wording) == 1)):
            numbers[place] = number
            if unit:
                units[place] = unit
    if len(set(units.values())) > 1:
        numbers[list(units)] *= list(units.values())
        return Ages(numbers, 1)
    return Ages(numbers, next(iter(units.values()), None))


def _years_later(headings: Sequence[str]) -> list[str] | None:
    """As in published accounts: "End of year" is age 1, and "One year later" age 2."""
    matches = [_YEARS_LATER.fullmatch(heading.casefold()) for heading in headings]
    if not any(matches):
        return None
    ages = [""] * len(headings)
    for place, match in enumerate(matches):
        if match:
            later = int(match[1]) if match[1].isdecimal() else _NUMBER_WORDS.index(match[1]) + 1
            ages[place] = f"{later + 1}y"
        elif _YEAR_END.search(words(headings[place])):
            ages[place] = "1y"
    return ages


def _lags_from_stem(headings: Sequence[str]) -> list[str] | None:
    """In N, N+1, N+2 the first lag has no number."""
    first = next((match for match in map(_PLUS.fullmatch, headings) if match and match[2] == "1"), None)
    if first is None:
        return None
    place = list(headings).index(first[0])
    if not place or headings[place - 1] != first[1] or (place == 1 and names_origin(first[1])):
        return None
    return [*headings[: place - 1], f"{first[1]}+0", *headings[place:]]


def interval_ends(headings: Sequence[str]) -> list[str] | None:
    """0-12, 12-24 or 1-12, 13-24 as 12, 24. Intervals that start later head factors, not amounts."""
    matches = [_INTERVAL.fullmatch(heading) for heading in headings]
    spans = sorted((int(match[1]), int(match[2])) for match in matches if match)
    if len(spans) < 2 or spans[0][0] > 1:
        return None
    if any(later[0] - earlier[1] != spans[0][0] for earlier, later in pairwise(spans)):
        return None
    return [match[2] + match[3] if match else text for match, text in zip(matches, headings, strict=True)]


def is_interval(heading: str) -> bool:
    return bool(_INTERVAL.fullmatch(heading))


def age_resemblance(numbers: Floats) -> Resemblance:
    """Strong for 12, 24, 36 or 0, 1, 2; weak for 6, 12, 24, 36; none for 10, 30, 40."""
    ages = numbers.tolist()
    if len(ages) < 2 or not all(0 <= age < FIRST_YEAR for age in ages):
        return Resemblance.NONE
    first, steps = ages[0], [later - earlier for earlier, later in pairwise(ages)]
    if min(steps) <= 0 or first > _OLDEST_FIRST_AGE:
        return Resemblance.NONE
    whole = all(age % 1 == 0 for age in ages)
    if max(steps) - min(steps) < _ROUNDED_YEARS:
        if whole and steps[0] in (3, 6, 12) and first <= steps[0] + _LATE_START:
            return Resemblance.STRONG
        if first <= 1 and any(abs(steps[0] - years) < _ROUNDED_YEARS for years in (1, 1 / 2, 1 / 4, 1 / 12)):
            return Resemblance.STRONG
    if first <= 1 and np.all(numbers % 0.25 == 0) and not whole:
        return Resemblance.WEAK
    usual_steps = sum(step in (1, 2, 3, 4, 6) or step % 12 == 0 for step in steps)
    return Resemblance.WEAK if whole and 2 * usual_steps > len(steps) else Resemblance.NONE


def _number_and_words(heading: str) -> tuple[float, tuple[str, ...]]:
    match = _ONE_NUMBER.fullmatch(heading)
    if match is None or match["before"] == "-" or is_automatic_name(heading):
        return np.nan, ()
    number = float(match["number"].replace(",", "."))
    if match["before"] == match["after"] == "":
        return number, ()
    wording = words(f"{match['before']} {match['after']}").split()
    if number >= FIRST_YEAR or _TOO_FINE.intersection(wording) or any(map(_MONTH_NAME.fullmatch, wording)):
        return np.nan, ()
    return number, tuple(word for word in wording if word not in ("st", "nd", "rd", "th"))


def _unit_of(wording: Iterable[str]) -> int | None:
    return next((unit for word in wording for unit, form in _UNITS.items() if form.fullmatch(word)), None)
