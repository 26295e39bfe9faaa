"""Tail factors by curve fitting: least squares on the logarithm of each factor's development, f - 1.

The curves and their numbering are those of the chainladder package's `TailCurve`.
"""

from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS
from xlactuary.development._averages import TAIL_RANGE, DevelopmentFactors
from xlactuary.development._factor_table import as_factors

CURVES = ("exponential", "inverse_power")

# The logarithm of less development than this would swamp the fit. chainladder uses the same bound.
LEAST_DEVELOPMENT = 1e-5
# A shorter run of factors under 1 is usually noise. test_averages.py holds both bounds.
LEAST_FALLS = 3


def fit_tail(
    factors: Any,
    *,
    curve: str = "exponential",
    from_age: float | None = None,
    periods: int = 100,
) -> float:
    """The product of the factors that a fitted curve gives after the last one.

    log(f - 1) is regressed on k (`exponential`) or on log k (`inverse_power`), where k counts the factors.
    Factors of 1 or less are left out. If instead the last three that move are all under 1, as in an incurred
    triangle, the curve is fitted to the run of factors under 1 that ends there, and the tail is under 1.

    Args:
        factors: Age-to-age factors, which are taken to start at 12, 24, ... months unless they carry ages.
        curve: `exponential` or `inverse_power`.
        from_age: The age in months at which the first factor to fit starts.
        periods: How many factors follow the last. An inverse power tail depends much on it.

    Returns:
        The tail factor.

    >>> round(fit_tail([1.8, 1.4, 1.2, 1.1], periods=2), 5)
    1.07625
    """
    check_choice(curve, CURVES, "curve")
    periods = whole_number(periods, "periods", least=1, most=MAX_POINTS)
    factors = as_factors(factors, "factors")
    if not isinstance(factors, DevelopmentFactors):
        factors = DevelopmentFactors(12.0 * np.arange(1, factors.size + 2), factors)
    ages, steps = factors.ages[:-1], np.diff(factors.ages)
    if steps.size and np.ptp(steps) > 1e-9:
        raise InputError("a curve needs evenly spaced ages", argument="factors")
    if from_age is not None and from_age not in ages:
        reason = f"no factor starts at this age; they start at {ages[0]:g} to {ages[-1]:g} months"
        raise InputError(reason, argument="from_age")
    development = np.where(ages >= (from_age or 0), factors.factors - 1, np.nan)
    fitted = np.flatnonzero(np.abs(development) > LEAST_DEVELOPMENT)
    rises = fitted[development[fitted] > 0]
    last_falls = fitted[fitted > rises.max(initial=-1)]
    sign, fitted = (-1, last_falls) if last_falls.size >= LEAST_FALLS else (1, rises)
    if fitted.size < 2:
        reason = "a curve needs two or more factors above 1; give a tail of your own"
        raise InputError(reason, argument="factors" if from_age is None else "from_age")

    def position(k: Floats) -> Floats:
        return k if curve == "exponential" else np.log(k)

    slope, intercept = straight_line(position(fitted.astype(float) + 1), np.log(sign * development[fitted]))
    if slope > -1e-9:
        reason = "these factors do not approach 1, so no curve gives a tail; fit from another age"
        raise InputError(reason, argument="factors")
    later = sign * np.exp(intercept + slope * position(ages.size + np.arange(1.0, periods + 1)))
    with np.errstate(over="ignore"):
        tail = float(np.prod(1 + later))
    if not TAIL_RANGE[0] <= tail <= TAIL_RANGE[1]:
        reason = (
            f"the curve gives a tail of {tail:.4g}, which is not credible; try fewer periods or a later age"
        )
        raise InputError(reason, argument="factors")
    return tail


def straight_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The least-squares slope and intercept."""
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    return slope, float(y.mean() - slope * x.mean())
