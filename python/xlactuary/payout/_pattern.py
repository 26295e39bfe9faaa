"""A payout pattern as the user gives it, checked and made ready to fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.payout._basis import Basis
from xlactuary.payout._checks import MAX_FIT_KNOTS, MAX_YEARS, MIN_YEARS, check_increasing, vector
from xlactuary.payout._shares import periods_in

ROUNDING = 0.02  # a total this close to 1 is taken to differ from it by rounding
UNCERTAINTY_RANGE = (1e-30, 1e30)
WIDEST_UNCERTAINTY_RATIO = 1e9
# Wider bounds take more small amounts for factors, and narrower ones miss long tails. See test_kinds.py.
LOWEST_FACTOR, HIGHEST_TAIL, LAST_STEP = 0.8, 4, 1.3

INCREMENTAL, CUMULATIVE, FACTORS = KINDS = ("incremental shares", "cumulative shares", "factors to ultimate")


class PatternKindError(InputError):
    """A pattern that seems to be of another of the KINDS. A workbook gives the `finding` its own remedy."""

    def __init__(self, finding: str, index: int, kind: str) -> None:
        self.finding, self.kind = finding, kind
        remedy = "enter the share paid within each period, or give factors to ultimate to PAYOUT_SELECTED"
        super().__init__(f"{finding}; {remedy} (in Python, fit_selected)", argument="pattern", index=index)


@dataclass(frozen=True)
class PaidShares:
    """Shares of ultimate paid between two ages, in years. Intervals may overlap."""

    starts: Floats
    ends: Floats
    shares: Floats
    uncertainties: Floats


def joined(first: PaidShares, second: PaidShares) -> PaidShares:
    return PaidShares(*map(np.concatenate, zip(vars(first).values(), vars(second).values(), strict=True)))


@dataclass(frozen=True)
class CheckedPattern:
    """Normalized shares through the last that is not zero. `ends` (years) and `uncertainties` may run on."""

    shares: Floats
    ends: Floats
    uncertainties: Floats
    total: float

    @property
    def lags(self) -> Floats:
        """The paper's knots: one at the start of each period, and a last one at the end of the data."""
        return np.concatenate(((0.0,), self.ends[: self.shares.size]))

    def through(self, years: float, basis: Basis) -> PaidShares:
        """The data, then periods in which nothing was paid until `years`. The last uncertainty carries on."""
        given = self.ends[: max(self.shares.size, int(self.ends.searchsorted(years - MIN_YEARS / 2)) + 1)]
        last, period = float(given[-1]), basis.period
        later = [last + period * count for count in range(1, periods_in(years - last, period) + 1)]
        ends = np.concatenate(((0.0,), given, later))
        shares = np.zeros(ends.size - 1)
        shares[: self.shares.size] = self.shares
        uncertainties = self.uncertainties.take(np.arange(shares.size), mode="clip")
        return PaidShares(ends[:-1], ends[1:], shares, uncertainties)


def normalized_pattern(pattern: ArrayLike) -> Floats:
    """Incremental shares scaled to total 1. A total more than 2% from 1 is refused, as it is not rounding.

    Args:
        pattern: The share of ultimate paid in each development period.

    Returns:
        The scaled shares.

    >>> normalized_pattern([0.33, 0.33, 0.33, 0]).round(4).tolist()
    [0.3333, 0.3333, 0.3333, 0.0]
    """
    shares, total = _checked_shares(pattern)
    return shares / total


def check_pattern(
    pattern: ArrayLike, basis: Basis, uncertainty: ArrayLike | None, ages: ArrayLike | None
) -> CheckedPattern:
    shares, total = _checked_shares(pattern)
    used = int(shares.nonzero()[0][-1]) + 1
    check_limit(used, min(MAX_FIT_KNOTS, round(MAX_YEARS / basis.period)), "periods", argument="pattern")
    ends = basis.period_ends(used) if ages is None else _checked_ends(ages, used, shares.size, basis)
    uncertainties = np.ones(1) if uncertainty is None else _checked_uncertainties(uncertainty, used)
    return CheckedPattern(shares[:used] / total, ends, uncertainties, total)


def _checked_shares(pattern: ArrayLike) -> tuple[Floats, float]:
    shares = vector(pattern, "pattern")
    largest = abs(float(shares[np.abs(shares).argmax()]))
    if largest == 0:
        raise InputError("the pattern is all zero; enter the share paid in each period", argument="pattern")
    if largest > 1e100:
        refuse(np.abs(shares) == largest, "this is far too large for a share of ultimate", "pattern")
    total = float(shares.sum())
    if abs(total - 1) > ROUNDING + 1e-12 or (largest == 1 and total > 1):
        refuse_other_kinds(shares)
    if abs(total - 1) > ROUNDING + 1e-12:
        remedy = (
            "enter percentages as 4.5% or 0.045"
            if abs(total / 100 - 1) <= ROUNDING
            else ("complete it, or normalize it if it is all that will be paid")
        )
        raise InputError(f"the pattern totals {total:.6g}, not 1; {remedy}", argument="pattern")
    if largest > 100:
        refuse(np.abs(shares) == largest, "this is far too large for a share of ultimate", "pattern")
    return shares, total


def refuse_other_kinds(values: Floats) -> None:
    """Cumulative shares and development factors would give a plausible wrong pattern if scaled to 1."""
    shares = np.trim_zeros(values, "b")
    if _are_factors(shares):
        raise PatternKindError(
            "these look like development factors, not the shares paid in each period", 0, FACTORS
        )
    whole = 100 if shares[-1] > 2 else 1
    rises = (np.diff(shares) >= -ROUNDING * whole).all() and shares[-1] > 0.5 * whole
    if shares.size > 1 and rises and shares[-1] <= 1.1 * whole and (past := shares.cumsum() > whole).any():
        finding = "the pattern looks cumulative, as its running total passes 100% here"
        raise PatternKindError(finding, int(past.argmax()), CUMULATIVE)


def _are_factors(values: Floats) -> bool:
    """Factors stay near or above 1 and level off, where amounts and percentages die away."""
    if values.size < 2 or values.min() < LOWEST_FACTOR or abs(values.sum() / 100 - 1) <= ROUNDING:
        return False
    levels_off = values[-1] <= HIGHEST_TAIL and values[-2] <= LAST_STEP * values[-1]
    return bool(values[-2:].max() <= 2 or levels_off)


def _checked_ends(ages: ArrayLike, used: int, given: int, basis: Basis) -> Floats:
    ends = vector(ages, "ages") / 12
    if not used <= ends.size <= given:
        raise InputError(f"there are {ends.size} ages for {given} shares; give one for each", argument="ages")
    if ends[0] < MIN_YEARS:
        reason = "each age is the end of its period in months, so the first must be above 0"
        raise InputError(reason, argument="ages", index=0)
    check_increasing(ends, "ages", "ages")
    if ends[used - 1] < basis.span - MIN_YEARS:
        reason = (
            f"the pattern ends here, but claims occur until {12 * basis.span:g} months; ages are in months"
        )
        raise InputError(reason, argument="ages", index=used - 1)
    return ends


def _checked_uncertainties(uncertainty: ArrayLike, used: int) -> Floats:
    values = vector(uncertainty, "uncertainty")
    if 1 < values.size < used:
        reason = f"there are {values.size} uncertainties for {used} periods; give one for each"
        raise InputError(reason, argument="uncertainty")
    smallest, largest = UNCERTAINTY_RANGE
    low, high = values[values.argmin()], values[values.argmax()]
    if low < smallest or high > min(largest, low * WIDEST_UNCERTAINTY_RATIO):
        refuse(
            values <= 0, "an uncertainty must be above zero, since errors are divided by it", "uncertainty"
        )
        outside = (values < smallest) | (values > largest)
        refuse(outside, f"an uncertainty must be from {smallest:g} to {largest:g}", "uncertainty")
        reason = f"this uncertainty is over {WIDEST_UNCERTAINTY_RATIO:g} times smaller than the largest"
        refuse(values == low, reason, "uncertainty")
    return values
