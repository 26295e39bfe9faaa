"""The volume-weighted chain ladder, with the standard errors of Mack's distribution-free model."""

from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.reserve._ratios import check_triangle, observed_ratios, settled_ages
from xlactuary.triangle import Triangle


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """`factors` by age, the rest by origin or in total. NaN is a figure that the data cannot give."""

    factors: Floats
    reserves: Floats
    standard_errors: Floats
    total_reserve: float
    total_standard_error: float
    ratios_left_out: int  # of the variances, for starting from zero or less


def chain_ladder(triangle: Triangle) -> ChainLadder:
    """The reserve to the triangle's last age. A zero is a number, and counts in the factors' sums."""
    check_triangle(triangle)
    factors, variances, volumes = _estimates(triangle)
    latest, starts = triangle.latest, triangle.latest_columns
    amounts, errors, total_error = latest.copy(), np.zeros(latest.size), 0.0
    for age, (factor, variance, volume) in enumerate(zip(factors, variances, volumes, strict=True)):
        moving = (starts <= age) & (latest != 0)
        if not moving.any():
            continue
        # Process variance adds over the origins. The factor's own error is common to them all.
        now = amounts[moving]
        errors[moving] = errors[moving] * factor**2 + variance * (np.abs(now) + now**2 / volume)
        total_error = total_error * factor**2 + variance * (np.abs(now).sum() + now.sum() ** 2 / volume)
        amounts[moving] *= factor
    reserves = amounts - latest
    left_out = int((observed_ratios(triangle) & (triangle.values[:, :-1] <= 0)).sum())
    return ChainLadder(factors, reserves, np.sqrt(errors), float(reserves.sum()), sqrt(total_error), left_out)


def _estimates(triangle: Triangle) -> tuple[Floats, Floats, Floats]:
    """Each age's factor, its variance for a unit amount, and the volume behind them."""
    factors, (variances, volumes) = triangle.factors(), np.full((2, triangle.ages.size - 1), nan)
    for age, observed in enumerate(observed_ratios(triangle).T):
        before, after = triangle.values[observed, age], triangle.values[observed, age + 1]
        volumes[age] = before.sum()
        if volumes[age] <= 0 or factors[age] <= 0:
            factors[age] = volumes[age] = nan
            continue
        before, after = before[before > 0], after[before > 0]
        if before.size > 1:
            variances[age] = before @ (after / before - factors[age]) ** 2 / (before.size - 1)
        else:
            variances[age] = _macks_rule(variances[:age])
    settled = settled_ages(np.log(factors))
    factors[settled], variances[settled], volumes[settled] = 1, 0, 1
    return factors, variances, volumes


def _macks_rule(earlier: Floats) -> float:
    """A lone factor's variance carries on the fall of the two before it, and exceeds neither."""
    known = earlier[np.isfinite(earlier)][-2:]
    if known.size == 0:
        return nan
    return float(known[-1] * (known[-1] / known[0]) if known[-1] < known[0] else known[0])
