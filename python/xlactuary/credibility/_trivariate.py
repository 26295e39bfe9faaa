"""The joint distribution of the sums of squares between and within: Bailey's trivariate convolution.

Risks are pooled in pairs, then the pairs in pairs, until the whole portfolio is one block.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from xlactuary._base.arrays import Floats, Ints
from xlactuary.credibility._mixture import (
    AXIS_PAIRS,
    MEAN,
    SQUARES,
    WITHIN,
    Mixture,
    add_squared_gap,
    combine,
    concatenate,
    gaps,
    nothing,
    pairs,
    pool,
)
from xlactuary.credibility._one_year import OneYear
from xlactuary.credibility._reduction import Resolution, reduce_mixture

# Slices of the last gap are this wide in its logarithm. They reach this many standard deviations from a
# component's centre, and come this near to a gap of zero. Finer slices trade time for accuracy, which
# test_ratio.py checks against the F distribution and simulation.
_SLICE = 0.4
_REACH = 3
_NEAREST = 0.02


def convolve_risks(risks: Mixture, years: Ints, year: OneYear, resolution: Resolution) -> Mixture:
    """One block, whose SQUARES is the sum of squares between the risks. Its MEAN has no further use."""
    blocks = nothing(risks.block, 3)
    blocks.centre[[MEAN, WITHIN]] = risks.centre[MEAN] + year.origins[risks.block], risks.centre[SQUARES]
    blocks.covariance[[0, 3, 5]] = risks.covariance
    blocks = replace(blocks, count=risks.count, probability=risks.probability)
    counts, sums = years, years * (year.origins + year.medians)
    while counts.size > 2:
        if counts.size % 2:
            blocks = concatenate(blocks, nothing(np.array([counts.size]), 3))
            counts, sums = np.append(counts, 0), np.append(sums, 0)
        counts, sums = counts[::2] + counts[1::2], sums[::2] + sums[1::2]
        outcomes = combine(*_neighbours(blocks), pool)
        leverage = np.sqrt(counts * (1 - counts / counts.sum()) / resolution.between)
        shift = outcomes.centre[MEAN] - (sums / counts)[outcomes.block]
        between = np.log(outcomes.centre[SQUARES] + resolution.between)
        within = np.log(outcomes.centre[WITHIN] + resolution.within)
        place = [
            0.7 * np.arcsinh(0.5 * leverage[outcomes.block] * shift)
            + resolution.apart(outcomes.count * shift),
            between - within,
            0.4 * (between + within),
        ]
        affordable = resolution.pairs if counts.size > 2 else resolution.last_pairs(years.size)
        blocks = reduce_mixture(outcomes, np.array(place), affordable)
    return combine(*_neighbours(blocks), _whole_portfolio)


def _neighbours(blocks: Mixture) -> tuple[Mixture, Ints, Mixture, Ints]:
    """Every component of each even block, paired with every component of the next block."""
    even, odd = (np.flatnonzero(blocks.block % 2 == side) for side in (0, 1))
    halved = replace(blocks, block=blocks.block // 2)
    i, j = pairs(halved.block[even], halved.block[odd])
    return halved, even[i], halved, odd[j]


def _whole_portfolio(a: Mixture, b: Mixture) -> Mixture:
    weight = float(a.count[0] * b.count[0] / (a.count[0] + b.count[0]))
    whole = _sliced(gaps(a, b), weight)
    add_squared_gap(whole, weight)
    return whole


def _sliced(gap: Mixture, weight: float) -> Mixture:
    """With few risks the last gap decides how near T comes to zero, which a wide component would smooth over.

    So each component is cut along the gap into slices, in each of which the sum of squares varies little.
    """
    sd = np.sqrt(np.maximum(gap.covariance[0], 0))
    scale = np.sqrt(gap.centre[SQUARES] / weight + (_NEAREST * sd) ** 2)
    scale[sd == 0] = 1
    low, high = (np.arcsinh((gap.centre[MEAN] + side * _REACH * sd) / scale) for side in (-1, 1))
    slices = np.ceil((high - low) / _SLICE).astype(np.int64)
    parents = np.repeat(np.flatnonzero(slices > 1), slices[slices > 1])
    parts, count = gap.take(parents), slices[parents]
    rank = np.arange(parents.size) - np.searchsorted(parents, parents)

    edges = low[parents] + (high - low)[parents] * (rank + np.array([[0], [1]])) / count
    scores = (scale[parents] * np.sinh(edges) - parts.centre[MEAN]) / sd[parents]
    scores[0, rank == 0], scores[1, rank == count - 1] = -10, 10
    share, mean, variance = _normal_between(scores)

    loadings = parts.covariance[[0, 1, 3]] / sd[parents]
    centre = parts.centre + loadings * mean
    # A sum of squares must stay positive, whatever the normal approximation says.
    centre[SQUARES:] = np.maximum(centre[SQUARES:], 0.05 * parts.centre[SQUARES:])
    covariance = parts.covariance - (1 - variance) * np.array(
        [loadings[i] * loadings[j] for i, j in AXIS_PAIRS]
    )
    cut = Mixture(parts.block, parts.count, parts.probability * share, centre, covariance)
    return concatenate(gap.take(np.flatnonzero(slices <= 1)), cut)


def _normal_between(scores: Floats) -> tuple[Floats, Floats, Floats]:
    """The probability, mean and variance of a standard normal between two rows of scores."""
    below, density = ndtr(scores), np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    share = below[1] - below[0]
    mean = (density[0] - density[1]) / share
    return share, mean, 1 + (scores[0] * density[0] - scores[1] * density[1]) / share - mean**2
