"""The convolution of the exposure curve with the lag distribution, by Gauss-Legendre quadrature.

As in Kreps, "Parameterizing Payout Lag Time Distributions", the share paid by age t is the integral of
exposure(t - lag) * cdf(lag). Cut at the exposure's corners and at the knots, the integrand is a cubic, which
two Gauss points integrate exactly. Every term is positive, so tiny shares at either end keep their digits.
"""

import math
from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._base.quadrature import gauss_nodes
from xlactuary.payout._basis import Basis
from xlactuary.payout._density import LagDensity, knot_areas

PANELS_AT_ONCE = 16_000
MAX_NODES = 100_000_000


def _exposure_nodes(
    ages: Floats, basis: Basis, breaks: Floats, points: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """For each panel: its age's index, its segment of `breaks`, and its lags with their exposure weights."""
    edges = np.maximum(ages - basis.corners[:, None], 0)
    low, high = edges[1:].ravel(), edges[:-1].ravel()
    first = breaks.searchsorted(low, "right") - 1
    counts = breaks.searchsorted(high, "left") - first
    window = np.arange(low.size).repeat(counts)
    segment = np.arange(window.size) + (first + counts - counts.cumsum())[window]
    ends = np.concatenate((breaks[1:], (np.inf,)))
    left, right = np.maximum(breaks[segment], low[window]), np.minimum(ends[segment], high[window])
    lags, weights = gauss_nodes(left, right, points)
    age = window % ages.size
    return age, segment, lags, weights * basis.exposure(ages[age] - lags)


def _integrate(
    curve: Callable[[Floats], Floats], ages: Floats, basis: Basis, breaks: Floats, points: int
) -> Floats:
    panels = breaks.searchsorted(ages) - breaks.searchsorted(ages - basis.span) + 3
    if panels.sum() * points > MAX_NODES:
        raise InputError("this is too many ages for a density with so many knots; ask for fewer")
    step = max(PANELS_AT_ONCE // int(panels.max(initial=1)), 1)
    totals = np.zeros(ages.size)
    for start in range(0, ages.size, step):
        block = ages[start : start + step]
        age, _, lags, weights = _exposure_nodes(block, basis, breaks, points)
        totals[start : start + step] = np.bincount(age, (weights * curve(lags)).sum(axis=0), block.size)
    return totals


def paid_by(ages: Floats, density: LagDensity, basis: Basis) -> Floats:
    """The share of the origin period's ultimate paid by each age, in years. Accurate where it is small."""
    return _integrate(density._cdf, ages, basis, density._breaks, density._gauss_points)


def unpaid_at(ages: Floats, density: LagDensity, basis: Basis) -> Floats:
    """One less `paid_by`, accurate where it is small. It includes claims that have yet to occur."""
    unpaid = _integrate(density._survival, ages, basis, density._breaks, density._gauss_points)
    early = ages < basis.span
    # The exposure curve is symmetric: what is still to occur equals what had occurred as long before its end.
    unpaid[early] += occurred_by(basis.span - ages[early], basis)
    return unpaid


def occurred_by(ages: Floats, basis: Basis) -> Floats:
    """The share of the origin period's claims that has occurred by each age, in years."""
    return np.where(ages >= basis.span, 1.0, _integrate(np.ones_like, ages, basis, np.zeros(1), 2))


def paid_by_source(ages: Floats, lags: Floats, basis: Basis) -> Floats:
    """The share paid by each age (rows) if all probability sat in one source (columns).

    The sources are the point mass and each knot but the last. Any density on these knots is a mixture of
    them.
    """
    age, segment, nodes, weights = _exposure_nodes(ages, basis, lags, 2)
    cell, shape = age * lags.size + segment, (ages.size, lags.size)

    def by_segment(terms: Floats) -> Floats:
        return np.asarray(np.bincount(cell, terms[0] + terms[1], math.prod(shape)), float).reshape(shape)

    widths = lags[1:] - lags[:-1]
    into = nodes - lags[segment]
    from_segment_on = by_segment(weights)[:, ::-1].cumsum(axis=1)[:, ::-1]
    whole = from_segment_on[:, 1:] * (widths / 2)
    weighted = weights * into
    rising = by_segment(weighted * into)[:, :-1] / (2 * widths)

    paid = np.empty(shape)
    paid[:, 0] = from_segment_on[:, 0]
    paid[:, 1:] = whole + by_segment(weighted)[:, :-1] - rising
    paid[:, 2:] += (whole + rising)[:, :-1]
    paid[:, 1:] /= knot_areas(lags)[:-1]
    return paid
