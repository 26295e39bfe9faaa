"""How the part of the ultimate that lies beyond a triangle is paid off: by geometric decay."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.errors import InputError
from xlactuary.payout._checks import number
from xlactuary.payout._pattern import PaidShares

LARGEST_TAIL = 10
# A slower decay or more steps make a large tail last for centuries. test_triangle.py checks the steps.
SLOWEST_DECAY = 0.9
MOST_STEPS = 60
FIRMNESS = 1e-3  # each step's uncertainty, as a fraction of the tail
LEFT_OVER = 1e-4  # of the tail, at which the steps stop
SHORT_TRIANGLE_YEARS = 3


def checked_tail(tail: ArrayLike) -> float:
    factor = number(tail, "tail")
    if not 1 <= factor <= LARGEST_TAIL:
        reason = f"the tail is a factor from 1 to {LARGEST_TAIL}: enter 1.05 if 5% more is to be paid"
        raise InputError(reason, argument="tail")
    return factor if factor > 1 + 1e-9 else 1.0


def tail_payments(periods: PaidShares, tail: float) -> tuple[PaidShares, str]:
    """Payments that carry on from the last year observed, each a fixed fraction of the one before.

    Only one fraction makes them total the tail. `periods` holds shares of the ultimate, tail included.
    """
    oldest, beyond = float(periods.ends[-1]), 1 - 1 / tail
    step = 1.0 if oldest >= SHORT_TRIANGLE_YEARS else float((periods.ends - periods.starts)[-2:].max())
    paid = np.append(0, periods.shares.cumsum())
    last_step = paid[-1] - np.interp(oldest - step, np.append(0, periods.ends), paid)
    decay = min(beyond / (beyond + max(float(last_step), 0)), SLOWEST_DECAY)
    steps = np.arange(min(math.ceil(math.log(LEFT_OVER) / math.log(decay)), MOST_STEPS), dtype=float)
    shares = beyond * decay**steps / (decay**steps).sum()
    # The tail is the user's choice and has no scatter, so a fit must keep to it.
    uncertainties = np.full(steps.size, max(FIRMNESS * beyond, 1e-6 * periods.uncertainties.max()))
    starts = oldest + step * steps
    note = (
        f"The tail factor of {tail:g} leaves {beyond:.2%} of the ultimate after {12 * oldest:g} months. "
        f"It is paid by {12 * (starts[-1] + step):g} months, in {12 * step:g}-month steps that each pay "
        f"{decay:.1%} of the one before."
    )
    return PaidShares(starts, starts + step, shares, uncertainties), note
