"""What a heading says that its column measures: an exposure, a total, an average or a period."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from xlactuary._tables.cells import keyword

AMOUNTS = ("averages", "totals")


class Measure(Enum):
    UNKNOWN = auto()
    AVERAGE = auto()  # already per unit of weight
    LOSS = auto()  # a total of money
    AMOUNT = auto()  # money that is a total beside an exposure, and may be an average elsewhere
    COUNT = auto()  # of claims: a total beside an exposure, and the weight of a loss or an average
    EXPOSURE = auto()
    WEIGHT = auto()  # a weight that does not say of what


VALUES = (Measure.AVERAGE, Measure.LOSS, Measure.AMOUNT)
WEIGHTS = (Measure.EXPOSURE, Measure.WEIGHT)

# The first that matches decides, so "loss ratio" is no loss and "pure premium" no exposure.
_WORDS = (
    (Measure.AVERAGE, r"average|avg|mean|ratio|rate|per|u?lr|pmpm|sev(erity)?|freq(uency)?|relativity"),
    (Measure.AVERAGE, r"(pure|risk) prem(ium)?|(loss|burning) cost"),
    (Measure.WEIGHT, r"weight|wt|volume"),
    (
        Measure.EXPOSURE,
        r"expos(ure)?|prem(ium)?|[gn]?[ew]p|earned|written|payroll|wage|turnover|sales|revenue",
    ),
    (Measure.EXPOSURE, r"(car|vehicle|house|member|life|person|risk|bed) (year|month)|policy years|ecy"),
    (Measure.EXPOSURE, r"policies|vehicles|members|lives|employees|insureds|sums? insured|tiv"),
    (Measure.EXPOSURE, r"(policy|vehicle|member|employee) count"),
    (Measure.COUNT, r"count|cnt|(number|no|num|n) (of )?(claim|losse)|nclaim"),
    (Measure.LOSS, r"loss(es)?|incurred|inc$|paid|ultimate|ult$|payment|total"),
    (Measure.COUNT, r"claims$"),
    (Measure.AMOUNT, r"amount|amt|cost|claim$"),
)
_PATTERNS = [(measure, re.compile(rf"\b({words})s?\b")) for measure, words in _WORDS]
_PERIOD = re.compile(
    r"((accident|acc|policy|pol|calendar|cal|underwriting|uw|report|fiscal|loss|claim|treaty) ?)?"
    r"(year|yr|quarter|qtr|month|period|date)( end(ing|ed)?)?|"
    r"(accident|calendar|underwriting) years|(year|quarter|month|period|date)s|[acfpu]y|uwy|time"
)
# These qualify a measure without changing it, as in "Premium at current rate level", "Losses capped per
# claim" and "Average number of vehicles".
_QUALIFIER = re.compile(
    r"\b(at( \w+){1,2} rates?( level)?|(current|present) rate level|average (?=number of)|"
    r"(capped|limited)( (at|to) [^a-z]+[km]?)? per (claim|occurrence))\b"
)
_RATIO = re.compile(r"[a-z] ?/ ?[a-z]|%")


def heading_words(heading: str) -> str:
    """A heading as plain lower-case words: EarnedPremium_2 ($000) is earned premium 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return re.sub(r"[-._ ]+", " ", re.sub(r" ?[(\[].*", "", keyword(spaced))).strip()


def measure_of(heading: str) -> Measure:
    words = _QUALIFIER.sub("", heading_words(heading)).strip()
    if _PERIOD.fullmatch(words):
        return Measure.UNKNOWN
    found = next((measure for measure, pattern in _PATTERNS if pattern.search(words)), Measure.UNKNOWN)
    # "Losses / exposure", "Losses (%)" and "Losses (per car)" are averages too.
    is_ratio = _RATIO.search(words) or re.search(r"%|\bper\b", _QUALIFIER.sub("", keyword(heading)))
    return Measure.AVERAGE if is_ratio and found is not Measure.UNKNOWN else found


def measures_of(headings: Sequence[str]) -> list[Measure]:
    """Headings side by side. "Ultimate claims" is money, but beside "Ultimate losses" it is a count."""
    words = [heading_words(heading) for heading in headings]
    losses = {match[1] for one in words if (match := re.match(r"(\w+) loss(es)?\b(?! (ratio|cost))", one))}
    counts = {f"{basis} claims" for basis in losses}
    return [
        Measure.COUNT if one in counts else measure_of(heading)
        for one, heading in zip(words, headings, strict=True)
    ]


def value_and_weight(measures: list[Measure]) -> tuple[int, int] | None:
    """Which of two columns holds the values and which the weights, if their headings tell."""
    for weight in (Measure.WEIGHT, Measure.EXPOSURE, Measure.COUNT):
        places = [place for place, measure in enumerate(measures) if measure is weight]
        if places:
            return (1 - places[0], places[0]) if len(places) == 1 else None
    return None


def says_totals(value: Measure, weight: Measure) -> bool | None:
    """Whether the values are totals, to be divided by the weights. None if the headings leave it open."""
    if value is Measure.AVERAGE:
        return False
    if value in (Measure.LOSS, Measure.AMOUNT, Measure.COUNT) and weight in (Measure.EXPOSURE, Measure.COUNT):
        return True
    return None


def names_periods(heading: str) -> bool:
    return bool(_PERIOD.fullmatch(heading_words(heading)))
