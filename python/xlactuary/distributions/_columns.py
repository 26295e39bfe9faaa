"""What each column of a loss run or distribution table is, from its heading and from its values."""

import re
from dataclasses import dataclass
from enum import Enum

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword

# Each threshold is tested on both sides in test_thresholds_of_the_reader. Moved one way it refuses more
# ordinary tables that have no headings, and the other way it takes more loss runs for counts.
YEARS = (1950, 2100)
PRINTING_ERROR = 0.01  # printed probabilities are rounded, but a sum further from 1 has lost some rows
SMALL_COUNT = 20  # a whole number up to this can be a count whatever it stands beside
MODEST_COUNT = 100  # the same, beside amounts that are in order
_ROUND_STEP = 5  # numbers that are all this far apart, or a multiple of it, are amounts and not labels
_SMALLEST_CLAIM_NUMBER = 1000
_CLAIM_NUMBER_SPREAD = 0.25  # claim numbers and date serials lie within this share of their smallest
_FEWEST_SERIAL_NUMBERS = 10
_ROUND_FIGURES = 3
_CORRELATED = 0.5


class Meaning(Enum):
    AMOUNT = "amounts"
    OTHER_MONEY = "other money"
    COUNT = "counts"
    PROBABILITY = "probabilities"
    RATE = "annual rates"
    CUMULATIVE = "cumulative figures"
    NUMBERING = "claim numbers"
    PERIOD = "dates or years"
    TEXT = "text"
    UNKNOWN = "numbers"


WEIGHTS = (Meaning.COUNT, Meaning.PROBABILITY, Meaning.RATE)
LABELS = (Meaning.NUMBERING, Meaning.PERIOD, Meaning.TEXT)

_LOSS = "amounts?|amt|loss(es)?|paid|incurred|severity|costs?|size|values?|indemnity|ultimate|payments?"
_THING = "claim|clm|loss|policy|pol|event|file|case|row|record|serial|occurrence|claimant"
# The first pattern that a heading holds decides.
_HEADINGS = {
    Meaning.CUMULATIVE: rf"(cum|cumul|cumulative)(?!.* ({_LOSS})\b)|cdf|survival|exceedance|exceeding"
    r"|percentiles?|return period|[oa]?ep",
    Meaning.NUMBERING: rf"({_THING}) ?(number|num|nbr|nr|no|id|#)(?! of)|id|ref|reference|index|rank|code"
    r"|unnamed",
    Meaning.COUNT: r"counts?|(number|no|#) of",
    Meaning.PROBABILITY: r"probabilit(y|ies)|prob|pmf",
    Meaning.RATE: r"^(annual |event |occurrence |poisson )?rates?$"
    r"|annual frequency|(rate|frequency) per year",
    Meaning.PERIOD: r"dates?|dol|years?|yr|[apu]y|uwy|months?|quarter|period",
    Meaning.OTHER_MONEY: r"[au]?lae|dcc|expenses?|legal|defen[cs]e|reserves?|outstanding|recover\w+|salvage"
    r"|deductible|retention|limits?|premiums?|exposures?|insured|tiv|payroll|sd|std|deviation",
    Meaning.AMOUNT: f"{_LOSS}|gross|net|total",
}
_WEIGHT = re.compile(r"\b(freq|frequency|weights?)\b")
# These can head counts or probabilities, but the values must bear that out.
_MAYBE_WEIGHT = re.compile(
    r"|[fnpwy%#]|[fp] x|no|number|claims|policies|risks|lives|members|cases|obs|observations|share|percent"
    r"|chance|likelihood|proportion"
)
# A policy's number or a code may well repeat.
_CLAIM_NUMBER = re.compile(r"(claim|clm|loss|file|occurrence) ?(number|num|nbr|nr|no|id|#|ref|reference)")
_CLAIM_LABEL = re.compile(
    r"(?!.*\b(to|over|under|up|above|below)\b)([a-z]{1,8}\W{0,2}\d[\w/-]*|\d+[a-z]{2}\d+)"
)
_DATE_TEXT = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}.*|(19|20)\d\d-?q[1-4]")


@dataclass(frozen=True)
class LossColumn:
    cells: Cells
    heading: str
    meaning: Meaning

    @property
    def values(self) -> Floats:
        numbers = self.cells.known_numbers()[:, 0]
        return numbers[np.isfinite(numbers)]

    @property
    def identifies_claims(self) -> bool:
        return bool(_CLAIM_NUMBER.fullmatch(_words(self.heading)))

    @property
    def may_be_weights(self) -> bool:
        return bool(_MAYBE_WEIGHT.fullmatch(_words(self.heading)))


def classify(cells: Cells, heading: str) -> LossColumn:
    """A column by its heading, where its values agree. Numbers that no heading explains are UNKNOWN."""
    meaning = meaning_of_heading(heading)
    column = LossColumn(cells, heading, meaning)
    values = column.values
    if meaning is Meaning.AMOUNT and (cells.kinds == Kind.AMBIGUOUS).any():
        return column  # refused later, at the cell whose decimal mark is unclear
    if meaning in (Meaning.PERIOD, Meaning.NUMBERING) and values.size:
        # "Loss this year" heads money, and so can "Reference loss".
        spoken = re.search(rf"\b({_LOSS})\b", _words(heading)) and not (
            are_labels(values) or re.search(r"(date|year|number|no|id|#)$|^(date|year) of", _words(heading))
        )
        if spoken or (not _are_whole(values) and "date" not in _words(heading)):
            meaning = Meaning.AMOUNT if spoken else Meaning.UNKNOWN
    elif not values.size and meaning not in (*WEIGHTS, Meaning.NUMBERING, Meaning.PERIOD):
        texts = _first_texts(cells)
        dated = all(map(_DATE_TEXT.fullmatch, texts)) if texts else (cells.kinds == Kind.DATE).any()
        meaning = Meaning.PERIOD if dated else Meaning.TEXT
    return LossColumn(cells, heading, meaning)


def meaning_of_heading(heading: str) -> Meaning:
    words = re.sub(r"\b(to date|(this|last|prior|next|a|per|each) year)\b", "", _words(heading)).strip()
    for meaning, pattern in _HEADINGS.items():
        if re.search(rf"(?<!\w)({pattern})(?!\w)", _words(heading) if meaning is Meaning.RATE else words):
            return meaning
        if meaning is Meaning.RATE and _WEIGHT.search(words):
            return Meaning.COUNT
    return Meaning.UNKNOWN


def names_claims(column: LossColumn) -> bool:
    """Whether a column without a heading holds claim numbers or dates, and not, say, bands of size."""
    return column.meaning is not Meaning.TEXT or all(map(_CLAIM_LABEL.fullmatch, _first_texts(column.cells)))


def is_under_a_claim(column: LossColumn) -> bool:
    """Whether the heading is itself a claim number or a date, like the texts under it."""
    shapes = {re.sub(r"\d+", "0", text) for text in _first_texts(column.cells)}
    return any(map(str.isdigit, column.heading)) and re.sub(r"\d+", "0", keyword(column.heading)) in shapes


def _first_texts(cells: Cells) -> list[str]:
    return [keyword(text) for text in cells.stored[cells.kinds == Kind.TEXT][:100]]


def are_labels(values: Floats) -> bool:
    """Whether the numbers look like years, claim numbers or Excel's serial dates."""
    if values.size < 2 or not _are_whole(values) or values.max() > 2**53:
        return False
    step = np.gcd.reduce((values - values.min()).astype(np.int64))
    if step >= _ROUND_STEP:
        return False
    if YEARS[0] <= values.min() and values.max() <= YEARS[1]:
        return True
    close = np.ptp(values) <= _CLAIM_NUMBER_SPREAD * values.min()
    return bool(step and values.min() >= _SMALLEST_CLAIM_NUMBER and close)


def are_serial(values: Floats) -> bool:
    """1, 2, 3, ... from any start."""
    return values.size > 1 and _are_whole(values) and bool(np.all(np.diff(values) == 1))


def are_probabilities(values: Floats, whole: float = 1.0) -> bool:
    return bool(np.all((values >= 0) & (values < whole)) and abs(values.sum() / whole - 1) <= PRINTING_ERROR)


def could_be_weights(amounts: Floats, weights: Floats) -> bool:
    """Whether numbers that no heading vouches for are the probabilities or counts of these amounts."""
    if weights.size < 2 or weights.max() <= 1:
        return True
    if not _are_whole(weights):
        return are_probabilities(weights, 100.0) and not are_labels(amounts)
    numbered = weights.size >= _FEWEST_SERIAL_NUMBERS and are_serial(np.sort(weights))
    if numbered or are_labels(amounts) or are_labels(weights) or np.ptp(amounts) == 0:
        return False
    if are_serial(amounts):
        # A table of claim counts ends in rare ones, and a numbered list of claims does not.
        from_nil = amounts[0] == 0 and np.all(np.diff(weights) < 0)
        short = amounts.size < _FEWEST_SERIAL_NUMBERS and (weights.max() <= MODEST_COUNT or from_nil)
        thins = weights[-1] <= SMALL_COUNT and np.all(np.diff(weights[weights.argmax() :]) <= 1)
        return bool(short or thins or (np.ptp(weights) == 0 and weights[0] <= MODEST_COUNT))
    if weights.max() <= SMALL_COUNT:
        return True
    steps = np.diff(amounts)
    if not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    if weights.max() <= MODEST_COUNT:
        return True
    # Large claims are rare, and their expenses are large.
    trend = _rank_correlation(amounts, weights)
    thins = trend <= -_CORRELATED and weights[amounts.argmax()] <= MODEST_COUNT
    return bool(thins or (_are_round(amounts) and trend < _CORRELATED))


def _words(heading: str) -> str:
    """LossDate, loss_date and "Loss date:" alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+|[#%]", keyword(spaced)))


def _are_whole(values: Floats) -> bool:
    return bool(np.all(values == np.rint(values)))


def _are_round(values: Floats) -> bool:
    return all(float(f"{value:.{_ROUND_FIGURES}g}") == value for value in values.tolist())


def _rank_correlation(x: Floats, y: Floats) -> float:
    if np.ptp(y) == 0:
        return 0.0
    ordered = np.sort(y)
    ranks = np.searchsorted(ordered, y, "left") + np.searchsorted(ordered, y, "right")
    return float(np.corrcoef(np.argsort(np.argsort(x)), ranks)[0, 1])
