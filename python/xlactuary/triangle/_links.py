"""The pairs of amounts that link one age to the next, and their volume-weighted average."""

from typing import TYPE_CHECKING

import numpy as np

from xlactuary._base.arrays import Flags, Floats

if TYPE_CHECKING:
    from xlactuary.triangle._triangle import Triangle


def link_amounts(triangle: "Triangle") -> tuple[Floats, Floats]:
    """The amounts at the start and at the end of each whole period. Both are NaN unless both are known."""
    whole = np.where(triangle.cell_ages == triangle.ages, triangle.values, np.nan)
    unpaired = np.isnan(whole[:, :-1] + whole[:, 1:])
    return np.where(unpaired, np.nan, whole[:, :-1]), np.where(unpaired, np.nan, whole[:, 1:])


def volume_average(before: Floats, after: Floats, used: Flags) -> Floats:
    """Each column's ratio of sums. A zero is an amount and counts. NaN where the earlier sum is zero."""
    with np.errstate(all="ignore"):
        factors = after.sum(axis=0, where=used) / before.sum(axis=0, where=used)
    return np.where(np.isfinite(factors), factors, np.nan)
