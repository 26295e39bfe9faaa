"""The joint distribution of each risk's mean and sum of squares: Bailey's bivariate convolution.

All risks are convolved at once, by doubling the number of draws and adding one, along the binary digits of n.

For sampling followed by resampling, each of the n sampled years is repeated a Poisson(1) number of times.
Given that the repeats add up to n they are multinomial, which is exactly a resample. So the count is
carried as a further, exact coordinate, and the outcomes with a count of n are kept at the end.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, xlogy

from xlactuary._base.arrays import Floats, Ints
from xlactuary.credibility._mixture import (
    MEAN,
    SQUARES,
    Mixture,
    combine,
    concatenate,
    nothing,
    pairs,
    pool,
)
from xlactuary.credibility._one_year import OneYear
from xlactuary.credibility._portfolio import Portfolio
from xlactuary.credibility._reduction import Resolution, reduce_mixture

# A year is repeated more often than this with a probability below 1e-9.
_MOST_REPEATS = 11
# The most probability that one convolution may lose with its unlikeliest pairs, whose counts are far out.
_LEFT_OUT = 1e-4


def convolve_years(portfolio: Portfolio, year: OneYear, resolution: Resolution) -> Mixture:
    """A block for each risk."""
    years, resampled = portfolio.years, portfolio.scheme == "double"
    steps = _Steps(years, year.medians, resampled, resolution)
    single = steps.reduced(year.components, np.ones_like(years))
    if resampled:
        single = steps.reduced(_repeated(single, int(years[0])), np.ones_like(years))

    top = int(years.max()).bit_length() - 1
    drawn = _only(single, (years >> top) & 1)
    for digit in reversed(range(top)):
        draws = years >> digit
        drawn = steps.convolved(drawn, drawn, draws - (draws & 1))
        if (draws & 1).any():
            drawn = steps.convolved(drawn, _only(single, draws & 1), draws)
    if years.size == 2:
        drawn = steps.reduced(drawn, years, resolution.last_pairs(2))
    return replace(
        drawn, probability=drawn.probability / np.bincount(drawn.block, drawn.probability)[drawn.block]
    )


@dataclass(frozen=True)
class _Steps:
    """In each method, `draws` is the number of sampled years that each risk's result covers."""

    years: Ints
    medians: Floats
    resampled: bool
    resolution: Resolution

    def convolved(self, a: Mixture, b: Mixture, draws: Ints) -> Mixture:
        i, j = pairs(a.block, b.block, unordered=a is b)
        if self.resampled:
            likely = a.probability[i] * b.probability[j] * self._importance(a.count[i] + b.count[j], draws)
            kept = np.flatnonzero(likely > _LEFT_OUT / likely.size)
            i, j = i[kept], j[kept]
        outcomes = combine(a, i, b, j, pool)
        if a is b:
            outcomes.probability[:] *= 1 + (i != j)
        return self.reduced(outcomes, draws)

    def reduced(self, outcomes: Mixture, draws: Ints, affordable: float | None = None) -> Mixture:
        count, years, scale = outcomes.count, self.years[outcomes.block], self.resolution
        # A shift in the mean of some years moves the risk's mean, and sets those years apart from its others.
        leverage = np.sqrt(count * (count / scale.between + (years - count) / scale.within) / years)
        shift = outcomes.centre[MEAN] - self.medians[outcomes.block]
        place = np.array(
            [
                3 * np.arcsinh(0.7 * leverage * shift) + scale.apart(count * shift),
                np.log(outcomes.centre[SQUARES] + scale.within),
            ]
        )
        importance = self._importance(count, draws) if self.resampled else 1.0
        # Of the pairs of two halves of a resample, only the few whose counts add up to n are worked out.
        halfway = self.resampled and 2 * draws[0] == self.years[0]
        return reduce_mixture(outcomes, place, affordable or scale.pairs * (4 if halfway else 1), importance)

    def _importance(self, counts: Ints, draws: Ints) -> Floats:
        """What turns a count's probability into its probability given that the resample ends with n years."""
        years = int(self.years[0])
        factors = np.zeros(2 * years + 1)
        factors[: years + 1] = _poisson(np.arange(years, -1, -1), years - int(draws[0]))
        return factors[counts] / _poisson(np.array(years), years)


def _poisson(counts: Ints, mean: int) -> Floats:
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


def _repeated(single: Mixture, years: int) -> Mixture:
    most = min(years, _MOST_REPEATS)
    copies = single.take(np.repeat(np.arange(len(single)), most + 1))
    count = np.tile(np.arange(most + 1), len(single))
    probability = copies.probability * _poisson(count, 1)
    return Mixture(
        copies.block, count, probability, copies.centre * (count > 0), copies.covariance * (count > 0)
    )


def _only(single: Mixture, wanted: Ints) -> Mixture:
    """One draw for the risks that want one, and none for the rest."""
    both = concatenate(
        single.take(np.flatnonzero(wanted[single.block])), nothing(np.flatnonzero(wanted == 0), 2)
    )
    return both.take(np.argsort(both.block, kind="stable"))
