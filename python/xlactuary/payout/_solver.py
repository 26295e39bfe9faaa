"""Penalized least squares on the simplex, by non-negative least squares: the global optimum on given knots.

The objective is that of Kreps, "Parameterizing Payout Lag Time Distributions", with the second differences
of the density as its roughness penalty.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._basis import Basis
from xlactuary.payout._density import knot_areas
from xlactuary.payout._pattern import PaidShares
from xlactuary.payout._quadrature import paid_by_source

# Densities whose objectives differ by less than this fraction are tied, and the smoothest is returned. More
# costs accuracy in the objective, and less leaves the choice to rounding. See test_fit.py's Med-Mal figures.
TIE = 1e-6
# The least weight that roughness needs, against errors of weight 1, to survive rounding. More would bias an
# exact fit: see the round trips in test_fit.py.
LEAST_SMOOTHING = 1e-24


@dataclass(frozen=True)
class FitSystem:
    """A fit on fixed knots. Its unknowns are the masses of the sources of `paid_by_source`, which total 1."""

    lags: Floats
    observed: PaidShares
    design: Floats  # masses -> fitted shares
    errors: Floats  # masses -> (fitted - observed) / uncertainty
    differences: Floats  # masses -> second differences of the density

    def misfit(self, masses: Floats) -> float:
        errors = self.errors @ masses
        return float(errors @ errors)

    def roughness(self, masses: Floats) -> float:
        differences = self.differences @ masses
        return float(differences @ differences)

    def weighted(self, weights: Floats) -> "FitSystem":
        """With the second difference at each knot after the first multiplied by its weight."""
        return replace(self, differences=self.differences * weights[:, None])

    @cached_property
    def closest(self) -> Floats:
        """Masses with the least misfit, however rough."""
        return _shortest_mixture(self.errors)

    def solve(self, smoothing: float) -> Floats:
        """The masses that minimize misfit + smoothing * roughness."""
        typical = sorted(self.observed.uncertainties.tolist())[len(self.design) // 2]
        least = LEAST_SMOOTHING / (typical * min(self.differences.diagonal(1).tolist())) ** 2
        if smoothing == 0:
            smoothing = TIE * self.misfit(self.closest) / max(self.roughness(self.closest), 1e-6)
        weight = math.sqrt(max(smoothing, least))
        return _shortest_mixture(np.concatenate((self.errors, weight * self.differences)))


def build_system(observed: PaidShares, lags: Floats, basis: Basis) -> FitSystem:
    rows = observed.shares.size
    paid = paid_by_source(np.concatenate((observed.starts, observed.ends)), lags, basis)
    design = paid[rows:] - paid[:rows]
    errors = (design - observed.shares[:, None]) / observed.uncertainties[:, None]
    return FitSystem(lags, observed, design, errors, _second_differences(lags / basis.period))


def _second_differences(knots: Floats) -> Floats:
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


def _shortest_mixture(columns: Floats) -> Floats:
    """The weights, none negative and totalling 1, that give the shortest mixture of the columns.

    The length is proportional to the weights' total. So non-negative least squares with one more row, which
    asks for a total of 1, finds the right proportions exactly however lightly that row counts.
    """
    from scipy.optimize import nnls  # slow to load

    rows, size = columns.shape
    matrix, target = np.empty((rows + 1, size)), np.zeros(rows + 1)
    matrix[1:] = columns / (np.abs(columns).max() or 1)
    matrix[0] = target[0] = 1
    try:
        weights, _ = nnls(matrix, target, maxiter=30 * size)
    except RuntimeError:
        raise InputError("the fit did not converge; use fewer knots or some smoothing") from None
    return np.asarray(weights / weights.sum())
