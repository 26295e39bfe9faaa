"""Numbers that are stored as text: 4.5%, (1,234), $12, a dash for zero, a decimal comma."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal[".", ","]

_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2212"
_CURRENCY = re.compile(r"(?:US|CA|AU|NZ|[ACR])?[$\u20ac\u00a3\u00a5\u20b9]|USD|EUR|GBP|CHF|CAD|AUD|JPY")
# Text that starts with a letter is no number, unless the letters are a currency's. Most labels stop here.
is_plainly_words = re.compile(rf"(?!{_CURRENCY.pattern})[A-Za-z]").match
_NOT_WORDS = re.compile(rf"\0(?:(?![A-Za-z])|{_CURRENCY.pattern})")
_SIGNED = re.compile(r"(?P<sign>[-+]?)\s*(?P<digits>[0-9.,' ]+?)(?P<power>[eE][-+]?[0-9]+)?\s*(?P<end>[%-]?)")
_PLAIN = re.compile(r"-?[0-9]{1,99}(?P<fraction>\.(?:[0-9]{1,2}|[0-9]{4,99}))?")
_PLAIN_MARKS = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\u200b": "", "\ufeff": ""}
    | dict.fromkeys(_DASHES, "-")
    | {chr(0xFF00 + code): chr(0x20 + code) for code in range(1, 0x20)}  # full-width digits and signs
)


def _digit_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{other}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(rf"(?P<whole>{grouped}|[0-9]*)(?:[{mark}](?P<fraction>[0-9]*))?")


_DIGITS = {".": _digit_pattern(".", ","), ",": _digit_pattern(",", ".")}


@dataclass(frozen=True)
class Readings:
    """What a text is worth with a decimal point, and with a decimal comma. None where it is no number."""

    point: float | None = None
    comma: float | None = None

    @property
    def is_number(self) -> bool:
        return self.point is not None or self.comma is not None

    def value(self, mark: DecimalMark | None) -> float | None:
        """The number, or None if it hangs on a decimal mark that is not known."""
        if self.point is None or self.comma is None or self.point == self.comma:
            return self.comma if self.point is None else self.point
        return None if mark is None else self.point if mark == "." else self.comma


def tidy_text(text: str) -> str:
    """Text without outer spaces, and with typographic spaces and dashes made plain."""
    return (text if text.isascii() else text.translate(_PLAIN_MARKS)).strip()


def are_plainly_words(texts: list[str]) -> bool:
    """As `is_plainly_words`, for a whole column of labels at once."""
    return not _NOT_WORDS.search("\0" + "\0".join(texts))


def readings(text: str) -> Readings:
    # Nearly every number in a large file is of one of these two forms.
    if plain := _PLAIN.fullmatch(text):
        return Readings(float(text), None if plain["fraction"] else float(text))
    bare = _CURRENCY.sub("", tidy_text(text), count=1).strip()
    if bare in ("-", "--"):
        return Readings(0.0, 0.0)
    if bare == "000" != tidy_text(text):
        return Readings()  # $000 is a unit
    bracketed = re.fullmatch(r"\((.*)\)(%?)", bare)
    match = _SIGNED.fullmatch(bracketed[1].strip() + bracketed[2] if bracketed else bare)
    if not match:
        return Readings()
    signs = [bool(bracketed), match["sign"] == "-", match["end"] == "-"]
    if sum(signs) > 1 or len(match["power"] or "") > 6:
        return Readings()
    power = int(match["power"][1:] if match["power"] else 0) - (2 if match["end"] == "%" else 0)
    sign = "-" if any(signs) else ""
    return Readings(*(_read(sign, match["digits"], power, mark) for mark in ".,"))


def _read(sign: str, digits: str, power: int, mark: str) -> float | None:
    match = _DIGITS[mark].fullmatch(digits)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    value = float(f"{sign}{whole}.{match['fraction'] or ''}0e{power}")
    return value if math.isfinite(value) else None


def decimal_mark(table: Iterable[Readings], default: DecimalMark | None) -> DecimalMark | None:
    """The mark that a table's unambiguous numbers use. None if they disagree."""
    marks: set[DecimalMark] = {
        "." if found.comma is None else ","
        for found in table
        if (found.point is None) != (found.comma is None)
    }
    return default if not marks else marks.pop() if len(marks) == 1 else None
