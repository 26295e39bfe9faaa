"""Where each origin stands when the valuation falls inside a period, by `development.factors_at`."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.development import factors_at
from xlactuary.development._interpolation import exposure_basis, shares_occurred
from xlactuary.triangle import Triangle

_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Standing:
    """The steps ahead of each origin. If one is younger than the first age, a step to that age is added.

    Attributes:
        ages: Where each step starts, in months.
        opening: The factor of that extra first step, in an array of one, or an empty array.
        ahead: By origin and step, the share of the step's log factor that the origin has yet to go through.
        occurred: The share of each origin's ultimate that is for accidents up to the valuation date.
    """

    ages: Floats
    opening: Floats
    ahead: Floats
    occurred: Floats


def standing(triangle: Triangle, factors: Floats) -> Standing:
    """`factors` start at the triangle's first age, and those from its last age are a tail."""
    ages, now, columns = triangle.ages, triangle.latest_ages, triangle.latest_columns
    basis = exposure_basis(triangle, None)
    occurred = shares_occurred(triangle, basis)
    ahead = (np.arange(-1, factors.size) >= columns[:, None]).astype(np.float64)
    partial = np.flatnonzero(now < ages[columns])
    if partial.size == 0:
        return Standing(ages, np.empty(0), ahead[:, 1:], occurred)
    # An unknown factor is one that no amount goes through.
    to_ultimate = np.append(np.nan_to_num(factors, nan=1), 1)[::-1].cumprod()[::-1][: ages.size]
    ends = columns[partial]
    left = np.log(factors_at(ages, to_ultimate, now[partial], basis=basis) / to_ultimate[ends])
    starts = np.append(now.min(), ages)
    whole = np.append(left[ends == 0].max(initial=0), -np.diff(np.log(to_ultimate)))
    by_time = (ages[ends] - now[partial]) / (ages[ends] - starts[ends])
    ahead[partial, ends] = np.divide(left, whole[ends], out=by_time, where=np.abs(whole[ends]) > _FLAT).clip(
        0, 1
    )
    if ends.min() > 0:
        return Standing(ages, np.empty(0), ahead[:, 1:], occurred)
    return Standing(starts, np.exp(whole[:1]), ahead, occurred)
