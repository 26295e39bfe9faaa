"""Weighted, smoothed least squares over all densities on given knots, solved to the global optimum."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg.lapack import dgels
from scipy.optimize import nnls

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._basis import Basis
from xlactuary.payout._density import knot_areas
from xlactuary.payout._pattern import Observations
from xlactuary.payout._quadrature import paid_by_source
from xlactuary.payout._shares import periods_in

# Densities whose objectives differ by less than this fraction are tied, and the smoothest is returned.
TIE = 1e-6
# The least weight that roughness needs, against errors of weight 1, to be felt through rounding.
FAINTEST_SMOOTHING = 1e-24
# A smaller mass may be a zero that rounding has disturbed.
CLEARLY_POSITIVE = 1e-10


@dataclass(frozen=True)
class Problem:
    """A fit on fixed knots. Its unknowns are the masses of the sources of `paid_by_source`, which total 1."""

    lags: Floats
    observed: Observations
    design: Floats  # masses -> fitted shares
    errors: Floats  # masses -> (fitted - observed) / uncertainty
    bends: Floats  # masses -> changes of slope

    def misfit(self, masses: Floats) -> float:
        errors = self.errors @ masses
        return float(errors @ errors)

    def roughness(self, masses: Floats) -> float:
        bends = self.bends @ masses
        return float(bends @ bends)

    @cached_property
    def closest(self) -> Floats:
        """Masses with the least misfit, however rough."""
        return _nearest_mixture(self.errors, smoothed=False)

    def solve(self, smoothing: float) -> Floats:
        """The masses that minimize misfit + smoothing * roughness."""
        typical = sorted(self.observed.uncertainties.tolist())[len(self.errors) // 2]
        faintest = FAINTEST_SMOOTHING / (typical * min(self.bends.diagonal(1).tolist())) ** 2
        if smoothing == 0:
            smoothing = TIE * self.misfit(self.closest) / max(self.roughness(self.closest), 1e-6)
        weight = math.sqrt(max(smoothing, faintest))
        return _nearest_mixture(np.concatenate((self.errors, weight * self.bends)), smoothed=True)


def pose(observed: Observations, lags: Floats, basis: Basis) -> Problem:
    rows = observed.shares.size
    paid = paid_by_source(np.concatenate((observed.starts, observed.ends)), lags, basis)
    return _problem(observed, lags, paid[rows:] - paid[:rows], _bends(lags / basis.period))


def pose_evenly(observed: Observations, lags: Floats, basis: Basis) -> Problem:
    """`pose` for the basis's own periods with one knot each, through the last that can have a payment.

    Every knot after the first then pays as the second does, but later, and the bends are second differences.
    """
    size, weights = lags.size, _period_weights(basis)
    design, bends = np.zeros((observed.shares.size, size)), np.zeros((size - 1, size))
    design[: len(weights), :2] = weights[: len(design), :2]
    for row, weight in enumerate(weights[:, 2].tolist()):
        _fill_diagonal(design, row, 2, weight)
    for column, weight in enumerate((1.0, -2.0, 1.0), start=1):
        _fill_diagonal(bends, 0, column, weight)
    bends[0, 1] = 2  # the first knot's mass is half of its density
    return _problem(observed, lags, design, bends)


@lru_cache(maxsize=64)
def _period_weights(basis: Basis) -> Floats:
    """What the point mass and the first two knots pay in each period: for AY, the paper's 1, 4, 1 over 6."""
    ages = basis.period * np.arange(periods_in(basis.span, basis.period) + 3.0)
    return np.diff(paid_by_source(ages, ages[:3], basis), axis=0)


def _fill_diagonal(matrix: Floats, row: int, column: int, value: float) -> None:
    """From one cell, down to the last column."""
    width = matrix.shape[1]
    matrix.ravel()[row * width + column : max(row + width - column, 0) * width : width + 1] = value


def _problem(observed: Observations, lags: Floats, design: Floats, bends: Floats) -> Problem:
    errors = (design - observed.shares[:, None]) / observed.uncertainties[:, None]
    return Problem(lags, observed, design, errors, bends)


def _bends(knots: Floats) -> Floats:
    """The change of slope at each knot after the first, with knots and densities measured in periods.

    On knots one period apart these are the paper's second differences. Elsewhere each is divided by the root
    of its knot's spacing, so that their squares sum to about the integral of the squared second derivative,
    and a smoothing weight means the same on any knots.
    """
    size = knots.size
    widths, areas = knots[1:] - knots[:-1], knot_areas(knots)
    slopes = np.zeros((size, size + 1))  # the last row is the flat zero beyond the last knot
    flat = slopes.reshape(-1)
    flat[1 :: size + 2][:-1] = -1 / (widths * areas[:-1])
    flat[2 :: size + 2] = 1 / (widths * areas[1:])
    areas[-1] *= 2
    return (slopes[1:, :-1] - slopes[:-1, :-1]) / np.sqrt(areas[1:, None])


def _nearest_mixture(columns: Floats, *, smoothed: bool) -> Floats:
    """The weights, none negative and totalling 1, that give the shortest mixture of the columns.

    The length is proportional to the weights' total. So non-negative least squares with one more row, which
    asks for a total of 1, finds the right proportions exactly however lightly that row counts.
    """
    rows, size = columns.shape
    system, target = np.empty((rows + 1, size)), np.zeros(rows + 1)
    np.divide(columns, abs(columns.item(np.abs(columns).argmax())) or 1, out=system[1:])
    system[0] = target[0] = 1
    if smoothed:
        # A smooth density is often positive throughout, and then plain least squares finds it sooner.
        _, solution, singular = dgels(system, target)
        masses = solution[:size].tolist()
        if not singular and CLEARLY_POSITIVE < min(masses) <= (total := sum(masses)) < 2:
            return np.asarray(solution[:size] / total)
    try:
        weights, _ = nnls(system, target, maxiter=30 * size)
    except RuntimeError:
        raise InputError("the fit did not settle; use fewer knots or some smoothing") from None
    return np.asarray(weights / weights.sum())
