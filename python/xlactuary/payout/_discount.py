"""The present value of what is still unpaid, as a fraction of its amount.

The unpaid share is integrated by parts against the discount, by Gauss-Legendre quadrature on panels.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._base.quadrature import gauss_nodes
from xlactuary._base.results import scalar_or_array
from xlactuary.payout._basis import Basis, read_basis
from xlactuary.payout._checks import MAX_YEARS, check_increasing, vector
from xlactuary.payout._density import LagDensity
from xlactuary.payout._families import checked_density
from xlactuary.payout._quadrature import unpaid_at
from xlactuary.payout._shares import checked_years

LOWEST_RATE = -0.25
MAX_TERMS = 1_500
MAX_AGES = 2_500
MAX_AGE_TERMS = 200_000
AGES_AT_ONCE = 256
# Fewer points or coarser panels are faster, but miss the quadrature oracle of test_discount.py.
GAUSS_POINTS = 6
YEARLY_PANELS = 100  # further out, a family's own doubling panels are enough
SHORTEST_LAG = 2.0**-14  # exposure smooths away the detail of any shorter lag


@dataclass(frozen=True)
class SpotCurve:
    """Annual effective rates by term in years: straight between terms, and flat before and after them."""

    terms: Floats
    rates: Floats

    def discount(self, years: Floats) -> Floats:
        return np.exp(-years * np.log1p(np.interp(years, self.terms, self.rates)))

    def discount_slope(self, years: Floats) -> Floats:
        rates = np.interp(years, self.terms, self.rates)
        slopes = np.concatenate(([0], np.diff(self.rates) / np.diff(self.terms), [0]))
        force = np.log1p(rates) + years * slopes[self.terms.searchsorted(years)] / (1 + rates)
        return np.asarray(-force * self.discount(years))


def spot_curve(rate: ArrayLike, terms: ArrayLike | None) -> SpotCurve:
    rates = vector(rate, "rate")
    check_limit(rates.size, MAX_TERMS, "rates", argument="rate")
    refuse(
        (rates < LOWEST_RATE) | (rates >= 1),
        f"a rate must be at least {LOWEST_RATE:.0%} and below 100%; enter 4% as 0.04",
        "rate",
    )
    if terms is None:
        return SpotCurve(np.arange(1.0, rates.size + 1), rates)
    years = vector(terms, "terms")
    if years.size != rates.size:
        raise InputError(f"there are {years.size} terms for {rates.size} rates", argument="terms")
    check_increasing(years, "terms", "terms")
    return SpotCurve(years, rates)


def discount_factors(
    months: ArrayLike,
    density: LagDensity,
    rate: ArrayLike,
    *,
    terms: ArrayLike | None = None,
    basis: str = "AY",
    to_date: bool = False,
) -> Floats:
    """The value at each age of what is then unpaid, per unit unpaid. It is 1 where nothing is unpaid.

    Args:
        months: Ages from the start of the origin period.
        density: As in `share_paid`.
        rate: One annual effective rate, or spot rates.
        terms: The spot rates' terms in years after that age, by default 1, 2, 3.
        basis: The kind of origin period.
        to_date: True leaves out the claims still to occur at each age.

    Returns:
        The discount factors.

    >>> from xlactuary.payout import LinearDensity
    >>> discount_factors([12, 36], LinearDensity(0, [0, 2], [1, 0]), 0.04).round(3).tolist()
    [0.979, 1.0]
    """
    density = checked_density(density)
    years, exposure, curve = checked_years(months), read_basis(basis), spot_curve(rate, terms)
    ages, place = np.unique(years.ravel(), return_inverse=True)
    check_limit(
        ages.size, min(MAX_AGES, MAX_AGE_TERMS // curve.terms.size), "different ages", argument="months"
    )
    unpaid = unpaid_at(ages, density, exposure)
    if np.isinf(density.longest_lag):
        lost = (unpaid < 1e-250) | (ages > MAX_YEARS)
        refuse(lost[place].reshape(years.shape), "this age is too far into the tail to discount", "months")
    factors = np.ones(ages.size)
    open_ages = np.flatnonzero(unpaid > 0)
    step = min(AGES_AT_ONCE, max(8 * AGES_AT_ONCE // curve.terms.size, 1))
    for start in range(0, open_ages.size, step):
        block = open_ages[start : start + step]
        factors[block] -= _discounts(ages[block], unpaid[block], density, exposure, curve)
    for early in np.flatnonzero(to_date & (ages > 0) & (ages < exposure.span)):
        age, occurred = ages[[early]], replace(exposure, cutoff=ages[early])
        left = unpaid_at(age, density, occurred)
        factors[early] = 1 - _discounts(age, left, density, occurred, curve)[0] if left[0] > 0 else 1
    return scalar_or_array(factors[place].reshape(years.shape))


def _discounts(ages: Floats, unpaid: Floats, density: LagDensity, basis: Basis, curve: SpotCurve) -> Floats:
    """By parts, the discount is the integral of the later unpaid share against the fall in value."""
    check_finite_value(ages, unpaid, density, basis, curve)
    edges = _panel_edges(ages, density, basis, curve)
    times, weights = _unpaid_nodes(edges, density, basis)
    firsts = GAUSS_POINTS * edges.searchsorted(ages)
    totals = [
        weights[first:] @ curve.discount_slope(times[first:] - age)
        for age, first in zip(ages, firsts, strict=True)
    ]
    return -np.array(totals) / unpaid


def check_finite_value(
    ages: Floats, unpaid: Floats, density: LagDensity, basis: Basis, curve: SpotCurve
) -> None:
    if curve.rates[-1] < 0 and np.isinf(density.longest_lag):
        end = _panel_edges(ages, density, basis, curve)[-1:]
        if (unpaid_at(end, density, basis) * curve.discount(end - ages) > 1e-9 * unpaid).any():
            reason = "at a negative rate, a tail as long as this density's has no finite present value"
            raise InputError(reason, argument="rate", index=curve.rates.size - 1)


def values_by_period(
    age: float, waits: Floats, density: LagDensity, basis: Basis, curve: SpotCurve
) -> Floats:
    """The value at `age` of the share paid between each wait and the next, and after the last, in years."""
    starts = age + waits
    edges = np.union1d(starts, _panel_edges(starts[:1], density, basis, curve))
    times, weights = _unpaid_nodes(edges[edges >= age], density, basis)
    period = starts.searchsorted(times, "right") - 1
    falls = np.bincount(period, weights * curve.discount_slope(times - age), starts.size)
    held = unpaid_at(starts, density, basis) * curve.discount(waits)
    return np.maximum(falls - np.diff(held, append=0), 0)


def _unpaid_nodes(edges: Floats, density: LagDensity, basis: Basis) -> tuple[Floats, Floats]:
    """Rising times, and their quadrature weights times the share then unpaid."""
    times, weights = (part.T.ravel() for part in gauss_nodes(edges[:-1], edges[1:], GAUSS_POINTS))
    return times, weights * unpaid_at(times, density, basis)


def _panel_edges(ages: Floats, density: LagDensity, basis: Basis, curve: SpotCurve) -> Floats:
    """Times between which both the unpaid share and each age's discount are smooth."""
    end = density.longest_lag + basis.span
    yearly_to = end
    if np.isinf(end):
        last_rate = curve.rates[-1]
        # Past this wait, value has fallen below 1e-13.
        wait = 30 / max(np.log1p(last_rate), 1e-11) if last_rate > 0 else MAX_YEARS
        end, yearly_to = ages[-1] + max(wait, curve.terms[-1]), ages[-1] + YEARLY_PANELS
    lags = density._breaks
    lags = lags[(lags == 0) | (lags >= SHORTEST_LAG)]
    kinks = [(lags[:, None] + basis.corners).ravel(), np.arange(yearly_to)]
    if curve.terms.size > 1:
        kinks.append((ages[:, None] + curve.terms).ravel())
    # Rounding merges kinks that differ only in their last digits.
    inner = np.concatenate(kinks).round(11)
    return np.unique(np.concatenate((ages, inner[(inner > ages[0]) & (inner < end)], [end])))
