"""Factors to ultimate between the ages at which they were selected.

The shape within each period is that of the lag density in Kreps, *Parameterizing Payout Lag Time
Distributions*.
"""

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import scalar_or_array
from xlactuary.triangle import Triangle

_SAME_AGE = 1e-6  # months
_NO_MOVEMENT = 1e-12  # of the ultimate


def factors_at(ages: ArrayLike, to_ultimate: ArrayLike, wanted: ArrayLike, *, basis: str = "AY") -> Floats:
    """Factors to ultimate at any ages. At their own ages the given factors come back exactly.

    Each period's movement in the share of ultimate is spread over its months in the proportions of a lag
    density. A density cannot fall, so it is fitted to the sizes of the movements, and a fall is then timed as
    a rise of the same size would be. For a pattern that only rises, this is the pattern's own density.

    Args:
        ages: The ages of the given factors, in months.
        to_ultimate: The factor to ultimate at each of them. NaN is unknown.
        wanted: The ages in months at which factors are wanted.
        basis: The origin period, as in `xlactuary.payout`.

    Returns:
        A factor for each wanted age, NaN if it rests on an unknown one.

    >>> factors_at([12, 24, 36], [2.5, 1.25, 1.0], [24, 36]).tolist()
    [1.25, 1.0]
    """
    ages, given, wanted = (
        as_vector(ages, "ages"),
        as_vector(to_ultimate, "to_ultimate"),
        as_floats(wanted, "wanted"),
    )
    if given.size != ages.size:
        raise InputError(f"needs a factor for each of the {ages.size} ages", argument="to_ultimate")
    refuse(~(np.diff(ages, prepend=0) > 0) | np.isinf(ages), "the ages must rise from above zero", "ages")
    refuse((given <= 0) | np.isinf(given), "a factor must be above zero", "to_ultimate")
    refuse(~(wanted > 0) | np.isinf(wanted), "an age must be above zero", "wanted")
    flat = wanted.ravel()
    ends = np.searchsorted(ages, flat - _SAME_AGE)
    factors = np.append(given, given[-1])[ends]
    between = np.abs(np.append(ages, np.inf)[ends] - flat) > _SAME_AGE
    first = np.flatnonzero(np.isnan(given)).max(initial=-1) + 1
    if first:
        factors[between & (ends <= first)] = np.nan
    between &= np.isfinite(factors) & ((ends < ages.size) | (given[-1] != 1))
    if between.any():
        shares = _shares_at(ages[first:], 1 / given[first:], flat[between], basis)
        factors[between] = 1 / np.maximum(shares, _NO_MOVEMENT)
    return scalar_or_array(factors.reshape(wanted.shape))


def _shares_at(ages: Floats, shares: Floats, wanted: Floats, basis: str) -> Floats:
    from xlactuary import payout  # which builds on this package's averages

    levels = np.concatenate([[0], shares, [1]])
    moved = np.abs(np.diff(levels)).cumsum()
    rising = payout.fit_selected(moved[-1] / moved[:-1], ages=ages, basis=basis)
    return np.asarray(np.interp(moved[-1] / rising.factors_at(wanted), np.append(0, moved), levels))


def exposure_basis(triangle: Triangle, basis: str | None) -> str:
    """By default the origins are accident periods, as long as they are far apart."""
    from xlactuary import payout

    return payout.basis_of_triangle(basis, triangle)


def shares_occurred(triangle: Triangle, basis: str) -> Floats:
    """The share of each origin's claims that has occurred by its latest age."""
    from xlactuary import payout

    return payout.share_occurred(triangle.latest_ages, basis=basis)
