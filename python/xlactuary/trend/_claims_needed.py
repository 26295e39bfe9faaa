"""Sample size: how many claims give the interval a wanted width, by a search over the bootstrap.

The intervals are those of Bailey, "A Method for Determining Confidence Intervals for Trend".
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from xlactuary._base.arrays import Ints
from xlactuary._base.checks import as_floats, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.convolution import MAX_TERMS
from xlactuary.trend._bootstrap import annual, bootstrap_trend, both_periods, check_interval
from xlactuary.trend._claims import Claims

_MOST_WIDTHS = 20


def claims_needed(
    width: ArrayLike,
    earlier: Claims,
    later: Claims,
    *,
    confidence: float = 0.95,
    years: float = 1.0,
    limit: float | None = None,
    treatment: str = "cap",
    method: str = "bootstrap",
    observed: float | None = None,
    interval: str = "pivotal",
) -> Ints:
    """How many claims like these, in each period, give an interval of annual rates at most `width` wide.

    The search starts from the large-sample answer, because a resample too small to meet a rare giant claim
    has a narrow interval that means nothing.

    Args:
        width: Upper less lower annual rate, or several such: 0.01 is one percentage point.
        earlier, later, limit, treatment, method: As for `bootstrap_trend`.
        confidence, years, observed, interval: As for `Trend.interval`.

    Returns:
        The count, rounded up to three significant digits.

    >>> int(claims_needed(0.1, [[100, 900], [1000, 100]], [[110, 900], [1100, 100]]))
    7530
    """
    widths = as_floats(width, "width")
    check_limit(widths.size, _MOST_WIDTHS, "widths", argument="width")
    refuse(
        ~((widths > 0) & (widths < math.inf)), "must be more than 0; 0.01 is one percentage point", "width"
    )
    check_interval(confidence, years, observed, interval)
    x, y = both_periods(earlier, later, limit, treatment)

    @functools.cache
    def width_with(count: int) -> float:
        trend = bootstrap_trend(x, y, n=count, m=count, method=method)
        try:
            return trend.interval(confidence, years=years, observed=observed, interval=interval).width
        except InputError as error:
            if error.argument is not None:
                raise
            return math.inf  # too few claims for any interval

    factor = annual(np.array(observed or y.mean / x.mean), years).item()
    spread = math.hypot(x.sd / x.mean, y.sd / (y.mean or 1.0))
    width_of_one = 2 * float(ndtri((1 + confidence) / 2)) * spread * factor / years
    found = [_smallest_count(width_with, wanted, width_of_one) for wanted in widths.ravel().tolist()]
    counts = np.array(found, dtype=np.int64).reshape(widths.shape)
    refuse(counts > MAX_TERMS, f"needs more than {MAX_TERMS:,} claims in each period", "width")
    return counts[()]


def _smallest_count(width_with: Callable[[int], float], wanted: float, width_of_one: float) -> int:
    """Close in on the count, by the square-root law while that helps and then by halving."""
    decades = [np.arange(100, 1000) * 10**power for power in range(round(math.log10(MAX_TERMS)) - 2)]
    counts = np.concatenate([np.arange(1, 100), *decades, [MAX_TERMS]])
    guess = min(width_of_one / wanted, MAX_TERMS) ** 2
    too_few, enough, tries = -1, counts.size, 0
    while enough - too_few > 1:
        place = min(max(int(np.searchsorted(counts, guess)), too_few + 1), enough - 1)
        if tries > 4 and too_few >= 0 and enough < counts.size:
            place = (too_few + enough) // 2
        excess = width_with(int(counts[place])) / wanted
        too_few, enough = (too_few, place) if excess <= 1 else (place, enough)
        tries += 1
        change = min(max(excess, 0.7), 1.5) ** 2 if tries <= 4 else 0.5 if excess <= 1 else 2
        guess = counts[place] * change
    return int(counts[enough]) if enough < counts.size else MAX_TERMS + 1
