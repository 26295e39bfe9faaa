"""Cumulative shares and factors to ultimate as the incremental shares that a fit takes, and back."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.payout._basis import read_basis
from xlactuary.payout._density import LagDensity
from xlactuary.payout._pattern import (
    CUMULATIVE,
    FACTORS,
    INCREMENTAL,
    ROUNDING,
    PaidShares,
    PatternKindError,
    refuse_other_kinds,
)
from xlactuary.payout._shares import SMALLEST_PAID, period_probabilities
from xlactuary.payout._tail import LARGEST_TAIL, tail_payments

# A paid pattern may pass its ultimate by salvage. Past this multiple it is a slip of kind or of units.
HIGHEST_SHARE = 1.5


@dataclass(frozen=True)
class Increments:
    """The `shares` of the periods that were given, then those that pay off what they leave unpaid."""

    shares: Floats
    tail: Floats
    notes: tuple[str, ...] = ()

    @property
    def all_shares(self) -> Floats:
        return np.append(self.shares, self.tail)


def increments(values: Floats, kind: str, basis: str, *, most_periods: int) -> Increments:
    """A pattern of one of the KINDS on the basis's periods. Its tail ends within `most_periods` in all."""
    if kind == INCREMENTAL:
        return Increments(values, np.zeros(0))
    if kind == FACTORS:
        check_factors(values)
    else:
        _check_cumulative(values)
    paid = 1 / values if kind == FACTORS else values
    shares = np.diff(paid, prepend=0)
    if paid[-1] > 1 + ROUNDING:
        reason = (
            f"the pattern ends at {paid[-1]:.1%} of ultimate, and a payout density cannot take payments back"
        )
        raise InputError(reason, argument="pattern", index=values.size - 1)
    if paid[-1] * LARGEST_TAIL < 1:
        reason = f"the pattern ends at {paid[-1]:.1%} of ultimate, which leaves too much to a tail"
        raise InputError(reason, argument="pattern", index=values.size - 1)
    if paid[-1] > 1 - 1e-9:
        return Increments(shares, np.zeros(0))
    exposure = read_basis(basis)
    ends = exposure.period_ends(shares.size)
    periods = PaidShares(ends - exposure.period, ends, shares, np.ones(shares.size))
    tail, note = tail_payments(periods, 1 / paid[-1])
    # The tail's steps may be longer than the periods, and more than there is room for.
    later = exposure.period_ends(shares.size + round((tail.ends[-1] - ends[-1]) / exposure.period))[
        shares.size - 1 :
    ]
    left = np.interp(later, np.append(ends[-1], tail.ends), np.append(tail.shares[::-1].cumsum()[::-1], 0))
    if (room := max(most_periods - shares.size, 1)) < later.size - 1:
        note += f" The last {left[room]:.2%} is brought forward, to end within the rows of the sheet."
        left = np.append(left[:room], 0)
    return Increments(shares, -np.diff(left), (note,))


def normalizer(amounts: Floats, kind: str) -> float:
    """What to divide amounts by to get shares: all that is paid. Other kinds of pattern are refused."""
    if kind == FACTORS:
        raise InputError(f"{FACTORS} are used as they are, and cannot be normalized", argument="pattern")
    if kind == CUMULATIVE:
        if amounts.max() <= 1 + ROUNDING:
            raise InputError(
                "these are shares already; scaling them would lose their tail", argument="pattern"
            )
        if amounts.argmax() == 0 and amounts[-1] < amounts[0]:
            _check_cumulative(amounts)
    elif abs(amounts.sum() - 1) > ROUNDING:
        refuse_other_kinds(amounts)
        if amounts.size > 2 and (np.diff(amounts) >= 0).all() and amounts[-1] > amounts[0]:
            raise PatternKindError("these amounts never fall, so they look cumulative", 0, CUMULATIVE)
    total = float(amounts[-1] if kind == CUMULATIVE else amounts.sum())
    if total <= 0:
        raise InputError(f"the pattern totals {total:.6g}, so it cannot be scaled to 1", argument="pattern")
    return total


def in_every_kind(density: LagDensity, basis: str) -> tuple[Floats, Floats, Floats, Floats]:
    """The age in months at each period's end, then the pattern as each of the KINDS. NaN is no factor."""
    shares = period_probabilities(density, basis=basis)
    paid = shares.cumsum()
    ages = read_basis(basis).period_months * np.arange(1.0, shares.size + 1)
    return ages, shares, paid, 1 / np.where(paid > SMALLEST_PAID, paid, np.nan)


def check_factors(values: Floats, argument: str = "pattern") -> None:
    """Refuse shares that were given as factors to ultimate."""
    refuse(values <= 0, "a factor to ultimate must be above zero", argument)
    if values.min() * HIGHEST_SHARE < 1 and values.max() <= 1 + ROUNDING:
        raise InputError(
            "these look like shares of ultimate; a factor to ultimate is 1 divided by the cumulative share",
            argument=argument,
            index=int(values.argmin()),
        )


def _check_cumulative(values: Floats) -> None:
    if values.max() > HIGHEST_SHARE:
        if values.argmax() == 0 and values[-1] < values[0]:
            raise PatternKindError("these look like development factors, not shares", 0, FACTORS)
        reason = "this is too large for a share of ultimate; enter percentages as 45% or 0.45"
        refuse(values > HIGHEST_SHARE, reason, "pattern")
    if abs(values.sum() - 1) <= ROUNDING and values[-1] < values.max():
        finding = f"these total 100% and fall, so they do not look like {CUMULATIVE}"
        raise PatternKindError(finding, int(values.argmax()) + 1, INCREMENTAL)
