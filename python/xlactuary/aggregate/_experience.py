"""A loss run brought to one date by an annual trend in claim size.

Trend lifts the reporting threshold and the limit with the claims. Between the original threshold and its
highest trended value the early years' claims are missing, so only the claims above that value are used.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.distributions._base import in_words
from xlactuary.distributions._likelihood import ObservedClaims
from xlactuary.distributions._observations import observe

# A larger annual change is a percentage or a factor, typed where a rate belongs.
_LARGEST_TREND = 0.5
_THRESHOLD_FIGURES = 3


@dataclass(frozen=True)
class Trending:
    """The claims occurred at `times`, between `start` and `end`, and are wanted at `to`. All are in years."""

    rate: float
    times: Floats
    start: float
    end: float
    to: float

    def __post_init__(self) -> None:
        if not abs(self.rate) <= _LARGEST_TREND:
            raise InputError("must be an annual rate from -50% to 50%, such as 5%", argument="rate")

    def factors(self, times: Floats) -> Floats:
        return np.asarray((1 + self.rate) ** (self.to - times))


@dataclass(frozen=True)
class TrendedClaims:
    """`counts` is zero for an amount that is left out because it is under the `threshold` after trend."""

    amounts: Floats
    counts: Floats
    threshold: float
    observed: ObservedClaims


def trended_claims(
    amounts: Floats,
    counts: Floats,
    *,
    threshold: float,
    limit: Floats,
    trending: Trending | None,
    fit_above: float | None,
) -> TrendedClaims:
    """`threshold` and `limit` are in the money of each claim's own date, and `fit_above` is after trend."""
    # Nil claims are no fault if they are to be left out.
    given = observe(amounts, np.where(amounts > 0, counts, 0) if fit_above else counts, threshold, limit)
    factors, complete = np.ones(amounts.size), threshold
    if trending and trending.rate:
        factors = trending.factors(trending.times)
        complete = _rounded_up(threshold * trending.factors(np.array([trending.start, trending.end])).max())
    if fit_above is not None and not fit_above >= complete:
        raise InputError(
            f"must be at least {in_words(complete)}, the reporting threshold after trend, because smaller "
            "claims are missing",
            argument="fit_above",
        )
    lowest = complete if fit_above is None else fit_above
    amounts, limits = np.minimum(amounts, limit) * factors, limit * factors
    reason = f"after trend the limit must be above {in_words(lowest)}, where the fit starts"
    refuse(limits <= lowest, reason, "limit" if fit_above is None else "fit_above")
    counts = np.where(amounts >= lowest, counts, 0)
    if not counts.any():
        raise InputError(f"no claim is above {in_words(lowest)} after trend", argument="claims")
    # Trend scatters the claims that heap at a cap, so only the amounts as given can show one.
    observed = replace(observe(amounts, counts, lowest, limits), warnings=given.warnings)
    return TrendedClaims(amounts, counts, lowest, observed)


def _rounded_up(amount: float) -> float:
    if amount == 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(amount)) + 1 - _THRESHOLD_FIGURES)
    return math.ceil(amount / unit) * unit
