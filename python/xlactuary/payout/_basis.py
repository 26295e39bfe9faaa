"""When the claims of one origin period occur, and how long its development periods are."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.triangle import as_triangle

MONTHS = {"Y": 12, "H": 6, "Q": 3, "M": 1}
LONGEST_TERM = 120
CODE = re.compile(r"([AP])([YHQM])?([YHQM])([0-9]{1,3})?")
WORDS = re.compile(r"(ACCIDENT|POLICY)(YEAR|HALFYEAR|QUARTER|MONTH)(?:BY(YEAR|HALFYEAR|QUARTER|MONTH))?")


@dataclass(frozen=True)
class Basis:
    """Policies are written evenly over `origin` years and each has claims evenly over its `term`.

    An accident period has a term of zero. `period` is the length of a development period, in years. Claims
    that occur after `cutoff` years are left out, as they are from a reserve at that age.
    """

    origin: float
    term: float
    period: float
    cutoff: float = np.inf

    @property
    def span(self) -> float:
        """Years from the start of the origin period to its last occurrence."""
        return min(self.origin + self.term, self.cutoff)

    @property
    def period_months(self) -> int:
        return round(12 * self.period)

    @property
    def corners(self) -> Floats:
        """The times between which the exposure curve is a straight line."""
        return np.array(sorted({0.0, min(self.origin, self.span), min(self.term, self.span), self.span}))

    def period_ends(self, count: int) -> Floats:
        return self.period * np.arange(1.0, count + 1)

    def exposure(self, times: Floats) -> Floats:
        """The density of occurrence, at times from 0 to `span`."""
        if self.term == 0:
            return np.full(times.shape, 1 / self.origin)
        to_end = self.origin + self.term - times
        in_force = np.minimum(np.minimum(times, to_end), min(self.origin, self.term))
        return np.maximum(in_force, 0) / (self.origin * self.term)

    def occurrences(self, claims: int, rng: np.random.Generator) -> Floats:
        times = self.origin * rng.random(claims)
        return times + self.term * rng.random(claims) if self.term else times


def read_basis(name: str) -> Basis:
    """A or P, then the origin period if it is not a year, the development period, and any policy term."""
    return _read_basis(str(name))


@lru_cache(maxsize=64)
def _read_basis(name: str) -> Basis:
    text = re.sub(r"[\s_/-]", "", name).upper()
    if words := WORDS.fullmatch(text):
        text = words[1][0] + words[2][0] + (words[3] or words[2])[0]
    code = CODE.fullmatch(text)
    if code is None:
        raise InputError(
            f'"{name:.40}" is not a basis; use AY, AQ (accident year by quarter), PY, '
            "AQQ (accident quarter by quarter) or PY6 (policy year of six-month policies)",
            argument="basis",
        )
    kind, origin, period, term = code.groups()
    if kind == "A" and term:
        raise InputError("only a policy basis has a term, as in PY6", argument="basis")
    term_months = 0 if kind == "A" else int(term or 12)
    if kind == "P" and not 1 <= term_months <= LONGEST_TERM:
        raise InputError(f"a policy term must be from 1 to {LONGEST_TERM} months", argument="basis")
    return Basis(MONTHS[origin or "Y"] / 12, term_months / 12, MONTHS[period] / 12)


def accident_basis(origin_months: int | None) -> str | None:
    """The basis of accident periods of this length, or of years if it is unknown."""
    return {12: "AY", 6: "AHH", 3: "AQQ", 1: "AMM"}.get(origin_months or 12)


def basis_of_triangle(name: str | None, triangle: Any) -> str:
    """A triangle's basis: `name`, which must fit its origins' spacing, or by default accident periods.

    The default is policy periods if the triangle says that its origins are policy or underwriting periods.

    Args:
        name: A basis such as "AY" or "PQQ", or None for the default.
        triangle: A Triangle, or a table that holds one.

    Returns:
        The name of the basis.

    >>> basis_of_triangle(None, [["Origin", 3, 6], ["2023Q1", 4, 9], ["2023Q2", 5]])
    'AQQ'
    """
    triangle = as_triangle(triangle)
    origin_months = triangle.origin_months
    if (default := accident_basis(origin_months)) is None:
        reason = f"the origins are {origin_months} months apart, not a year, half-year, quarter or month"
        raise InputError(reason, argument="triangle")
    if name is None:
        return f"P{default[1:]}" if triangle.origin_kind in ("policy", "underwriting") else default
    basis = read_basis(name)
    months = round(12 * basis.origin)
    if triangle._assumed_period is not None and basis.period_months < triangle._assumed_period:
        raise InputError(
            f"the triangle has no ages, and would be read in periods of {triangle._assumed_period:g} months, "
            f"but those of {name} are {basis.period_months}; add a header row of ages, like 3m or 12m",
            argument="triangle",
        )
    if origin_months not in (None, months):
        raise InputError(
            f"the origins of {name} are {months} months long, but the triangle's are {origin_months} months "
            f"apart; use {default} for accident periods or P{default[1:]} for policy periods, or correct the "
            "ages",
            argument="basis",
        )
    return name
