"""Wald's confidence interval for the variance ratio of an unbalanced one-way random-effects model.

With r = 1/k and u = w / (1 + r w) for each group's weight w, the u-weighted mean square between the groups'
means, over the mean square within, has an F distribution for normal data. It falls as r rises, so each
quantile of F gives one confidence bound for r. The mean squares are those of Tolley, Nielsen and Bachler,
"Credibility Calculations Using Analysis of Variance Computer Routines".
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from xlactuary._base.arrays import Floats

# Newton's method converges from below in under ten steps. tests/credibility/test_wald.py checks the roots.
_MOST_STEPS = 100
_DRAWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Pivot:
    """The weights and means of the groups that have experience, and the mean square within them."""

    weights: Floats
    means: Floats
    process_variance: float
    df_within: int

    def bounds(self, p: Floats) -> Floats:
        """The r that the true one lies below with confidence `p`."""
        return self._solve(special.fdtri(self.weights.size - 1, self.df_within, 1 - p))

    def confidence(self, ratios: Floats) -> Floats:
        """The confidence that the true r is at most each of `ratios`."""
        if self.process_variance == 0:
            return np.full(ratios.shape, float(np.ptp(self.means) == 0))
        f = _mean_square(self.weights, self.means, ratios.ravel())[0] / self.process_variance
        return np.asarray(special.fdtrc(self.weights.size - 1, self.df_within, f)).reshape(ratios.shape)

    def variance_inflation(self, ratio: float, squares: Floats, counts: Floats) -> float:
        """The variance of log F by the sandwich estimator, over what it is for normal data.

        `squares` and `counts` are each group's sum of squares within and number of observations.
        """
        if self.process_variance == 0 or np.ptp(self.means) == 0:
            return 1.0
        u = self.weights / (1 + ratio * self.weights)
        between, groups = u * (self.means - np.average(self.means, weights=u)) ** 2, u.size
        influence = between / between.sum() - squares / squares.sum()
        influence -= (1 - u / u.sum()) / (groups - 1) - (counts - 1) / self.df_within
        return float(influence @ influence) * groups / (groups - 1) / (2 / (groups - 1) + 2 / self.df_within)

    def simulate(self, trials: int, ratio: float, rng: np.random.Generator) -> Floats:
        """Bounds for r from the F statistics of normal portfolios with these weights and a true `ratio`."""
        spread, batch = np.sqrt(ratio + 1 / self.weights), max(_DRAWS_AT_ONCE // self.weights.size, 1)
        found = []
        for done in range(0, trials, batch):
            size = min(batch, trials - done)
            means = spread * rng.standard_normal((size, spread.size))
            within = rng.chisquare(self.df_within, size) / self.df_within
            found.append(self._solve(_mean_square(self.weights, means, np.array([ratio]))[0] / within))
        return np.concatenate(found)

    def _solve(self, f: Floats) -> Floats:
        if self.process_variance == 0 or np.ptp(self.means) == 0:
            return np.full(f.shape, np.inf if np.ptp(self.means) > 0 else 0.0)
        # In these units neither the weights nor the means can overflow when squared.
        weights = self.weights / self.weights.max()
        means = self.means * np.sqrt(self.weights.max() / self.process_variance)
        wanted, ratios = f.ravel(), np.zeros(f.size)
        unsettled = np.flatnonzero(wanted < _mean_square(weights, means, np.zeros(1))[0])
        # The reciprocal of the mean square is concave in r, and straight when the weights are equal.
        for _ in range(_MOST_STEPS):
            square, decay = _mean_square(weights, means, ratios[unsettled])
            step = (square / wanted[unsettled] - 1) / decay
            ratios[unsettled] += step
            unsettled = unsettled[step > 1e-13 * ratios[unsettled]]
            if unsettled.size == 0:
                break
        return np.asarray(ratios / self.weights.max()).reshape(f.shape)


def _mean_square(weights: Floats, means: Floats, ratios: Floats) -> tuple[Floats, Floats]:
    """For each r, the u-weighted mean square between the means, and the rate at which its log falls."""
    u = weights / (1 + ratios[:, None] * weights)
    terms = u * (means - (u * means).sum(axis=1, keepdims=True) / u.sum(axis=1, keepdims=True)) ** 2
    squares = terms.sum(axis=1)
    return squares / (weights.size - 1), (terms * u).sum(axis=1) / np.where(squares > 0, squares, 1)
