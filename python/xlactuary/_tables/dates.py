"""Dates, however they are kept: date cells, Excel's serial numbers, timestamps and text."""

import re
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells

Days = NDArray[np.datetime64]

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
YEAR = r"(?P<year>(?:19|20|21)\d\d)"
SHORT_YEAR = r"'?(?P<year>(?:19|20|21)?\d\d)"
GAP = r"[-/._, ]*"

_FOREIGN_NAMES = (
    *("januar|janv|janvier|ene|enero|gen", "februar|f\u00e9vr|f\u00e9vrier|febrero|fev"),
    *("m\u00e4r|m\u00e4rz|mrz|mars|marzo|mrt", "avr|avril|abr|abril", "mai|mei|mayo|mag"),
    *("juni|juin|junio|giu", "juli|juil|juillet|julio|lug", "ao\u00fbt|ago|agosto"),
    *("septembre|septiembre", "okt|oktober|octobre|octubre|ott", "novembre|noviembre"),
    "dez|dezember|d\u00e9c|d\u00e9cembre|dic|diciembre",
)
_FOREIGN_MONTH = re.compile(
    rf"(?<![^\W\d])(?:{'|'.join(f'({names})' for names in _FOREIGN_NAMES)})(?![^\W\d])"
)

# Two-digit years run from 1960 to 2059.
_CENTURY_PIVOT = 60
# Serial numbers of five digits, 1927 to 2173. A smaller number is more likely a year, an age or an amount.
FIRST_SERIAL, LAST_SERIAL = 10_000, 99_999
_SERIAL_DAY_ZERO = date(1899, 12, 30)

_TIME = re.compile(r"[ t:]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?\d\d)?$")
_SERIAL = re.compile(r"([1-9]\d{4})(?:\.\d+)?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_UNMISTAKABLE = [
    re.compile(rf"{YEAR}(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"{YEAR}[-/._](?P<month>\d\d?)[-/._](?P<day>\d\d?)"),
    re.compile(rf"{_DAY}{GAP}(?P<month>{MONTH}){GAP}{SHORT_YEAR}"),
    re.compile(rf"(?P<month>{MONTH}){GAP}{_DAY}[-/, ]+{SHORT_YEAR}"),
    re.compile(rf"{YEAR}{GAP}(?P<month>{MONTH}){GAP}{_DAY}"),
]
_MONTH_FIRST = re.compile(rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{SHORT_YEAR}")
_DAY_FIRST = re.compile(rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{SHORT_YEAR}")


def full_year(text: str) -> int:
    year = int(text)
    return year if year >= 100 else year + (2000 if year < _CENTURY_PIVOT else 1900)


def in_english(text: str) -> str:
    """Lower-case text with a month's name in another western European language translated."""
    if text.isascii() and not text.islower():
        return text
    return _FOREIGN_MONTH.sub(lambda match: MONTH_NAMES[(match.lastindex or 1) - 1].lower(), text)


def month_number(text: str) -> int:
    """From 1 to 12, for digits or a month's name."""
    return int(text) if text.isdecimal() else [name[:3] for name in MONTH_NAMES].index(text[:3].title()) + 1


def month_end(months: int) -> date:
    """The last day before the instant that lies so many months after the start of year 0."""
    year, month = divmod(months - 1, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])


def months_through(day: date) -> float:
    """The end of a day, in months since the start of year 0."""
    return 12 * day.year + day.month - 1 + day.day / monthrange(day.year, day.month)[1]


def in_words(day: date) -> str:
    return f"{day.day} {MONTH_NAMES[day.month - 1]} {day.year}"


def text_date(text: str, *, day_first: bool = False) -> date | None:
    """The day that a text names, without its time of day. `day_first` settles 1/4/2019."""
    text = in_english(text.strip().casefold())
    if serial := _SERIAL.fullmatch(text):
        return _SERIAL_DAY_ZERO + timedelta(int(serial[1]))
    text = _TIME.sub("", text) if ":" in text else text
    for form in (*_UNMISTAKABLE, _DAY_FIRST if day_first else _MONTH_FIRST):
        if match := form.fullmatch(text):
            try:
                return date(full_year(match["year"]), month_number(match["month"]), int(match["day"]))
            except ValueError:
                return None
    return None


def date_readings(texts: Sequence[str]) -> Iterator[list[date]]:
    """Each way in which all the texts are dates: none, one, or month first and then day first."""
    for day_first in (False, True):
        days = []
        for text in texts:
            if (day := text_date(text, day_first=day_first)) is None:
                break
            days.append(day)
        else:
            yield days


def read_dates(*columns: Cells) -> list[Days]:
    """Each block's cells as days, row by row. A cell that is no date is refused.

    Blocks that are read together settle for each other whether 1/4/2019 has the day or the month first.
    """
    texts = [_texts(cells) for cells in columns]
    distinct = list(set().union(*texts))
    tried = [{text: text_date(text, day_first=first) for text in distinct} for first in (False, True)]
    month_first, day_first = tried
    failures = [sum(day is None for day in days.values()) for days in tried]
    for cells, own in zip(columns, texts, strict=True):
        if not any(failures) and (unclear := [text for text in own if month_first[text] != day_first[text]]):
            raise cells.error(
                f'"{unclear[0][:40]}" could have the day or the month first; write dates like 2023-09-30',
                int(np.flatnonzero(cells.kinds == Kind.TEXT)[own.index(unclear[0])]),
            )
    meanings = tried[failures[1] < failures[0]]
    return [_days(cells, own, meanings) for cells, own in zip(columns, texts, strict=True)]


def read_date(cells: Cells) -> date | None:
    """The one date in a cell, or None for a blank."""
    if cells.is_blank:
        return None
    if cells.kinds.size != 1:
        raise cells.error(f"must be one date, not {cells.shape[0]} by {cells.shape[1]} cells")
    day: date = read_dates(cells)[0][0].item()
    return day


def holds_dates(cells: Cells) -> bool:
    """Whether every filled cell could be a date. Serial numbers could also be amounts."""
    labels = cells.flattened().take(cells.filled.ravel()).labels()
    return bool(labels) and any(date_readings(list(dict.fromkeys(labels))))


def _texts(cells: Cells) -> list[str]:
    is_text = cells.kinds == Kind.TEXT
    return list(cells.raw[is_text]) if is_text.any() else []


def _days(cells: Cells, texts: list[str], meanings: dict[str, date | None]) -> Days:
    stored = cells.stored
    if (
        stored.dtype.kind == "f"
        and stored.size
        and stored.min() >= FIRST_SERIAL
        and stored.max() < LAST_SERIAL + 1
    ):
        # A long column as Excel sends it.
        numbers = stored.ravel().astype(np.int64)
        numbers += (_SERIAL_DAY_ZERO - date(1970, 1, 1)).days
        return numbers.view("datetime64[D]")
    if stored.dtype.kind == "M":
        days = stored.ravel().astype("datetime64[D]")
    else:
        kinds, serials = cells.kinds.ravel(), _serials(cells.known_numbers().ravel())
        zero = _SERIAL_DAY_ZERO.toordinal()
        if (dated := kinds == Kind.DATE).any():
            serials[dated] = np.array(list(map(_ordinal, cells.raw.ravel()[dated].tolist()))) - zero
        by_text = {text: day.toordinal() - zero if day else np.nan for text, day in meanings.items()}
        serials[kinds == Kind.TEXT] = list(map(by_text.__getitem__, texts))
        days = np.datetime64(_SERIAL_DAY_ZERO) + serials.astype("timedelta64[D]")
    if (wrong := np.isnat(days)).any():
        place = int(wrong.argmax())
        label = cells.flattened().take([place]).text()
        found = f'"{label[:40]}" is not a date' if label else "is blank"
        raise cells.error(f"{found}; enter a date such as 2023-09-30", place)
    return days


def _serials(numbers: Floats) -> Floats:
    """Whole serial numbers, also for dates written like 20230930, and NaN for other numbers."""
    serials = np.where((numbers >= FIRST_SERIAL) & (numbers < LAST_SERIAL + 1), np.floor(numbers), np.nan)
    if (packed := (numbers >= 19e6) & (numbers < 22e6)).any():
        distinct, places = np.unique(numbers[packed], return_inverse=True)
        days = [text_date(f"{number:.15g}") for number in distinct]
        serials[packed] = np.array([(day - _SERIAL_DAY_ZERO).days if day else np.nan for day in days])[places]
    return serials


def _ordinal(cell: object) -> float:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[D]").item()
    return cell.toordinal() if isinstance(cell, date) and cell == cell else np.nan
