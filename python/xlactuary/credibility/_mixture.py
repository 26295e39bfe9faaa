"""Joint distributions of a mean and sums of squares, and their generalized convolution.

A distribution is held as a mixture, whose components are sets of nearby outcomes. Each keeps its probability,
mean and covariances, so that merging outcomes loses nothing up to the second moments. A component of one
outcome has no covariance, and is exact. The convolution is that of Bailey, "Operational Bootstrapping for the
Least Squares Credibility Z".
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats, Ints

# Rows of `centre`. SQUARES is the sum of squares about MEAN: of a risk's years in the bivariate case, of the
# risks' means in the trivariate case, where WITHIN carries the risks' own sums of squares.
MEAN, SQUARES, WITHIN = range(3)
# The axes of each row of `covariance`. A bivariate distribution has only the first three rows.
AXIS_PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))

# Means this close, relative to the amounts behind them, differ only by rounding: 0.1 + 0.2 ties with 0.3.
_TIE = 1e-11
# Pairs are worked on this many at a time, which stay in the processor's cache.
_CHUNK = 8192


@dataclass(frozen=True)
class Mixture:
    """Several independent distributions at once, one component a column, in order of `block`.

    A block is some of one risk's years, or some of the portfolio's risks. `count` is the number of
    observations behind a component.
    """

    block: Ints
    count: Ints
    probability: Floats
    centre: Floats
    covariance: Floats

    def __len__(self) -> int:
        return self.block.size

    def take(self, which: Ints) -> "Mixture":
        return Mixture(
            self.block[which],
            self.count[which],
            self.probability[which],
            self.centre.take(which, axis=1),
            self.covariance.take(which, axis=1),
        )


def nothing(blocks: Ints, axes: int) -> Mixture:
    """Blocks with no observations: pooling with one changes nothing."""
    size = blocks.size
    centre, covariance = np.zeros((axes, size)), np.zeros((axes * (axes + 1) // 2, size))
    return Mixture(blocks, np.zeros_like(blocks), np.ones(size), centre, covariance)


def concatenate(*parts: Mixture) -> Mixture:
    return Mixture(
        np.concatenate([part.block for part in parts]),
        np.concatenate([part.count for part in parts]),
        np.concatenate([part.probability for part in parts]),
        np.concatenate([part.centre for part in parts], axis=1),
        np.concatenate([part.covariance for part in parts], axis=1),
    )


def pairs(left: Ints, right: Ints, *, unordered: bool = False) -> tuple[Ints, Ints]:
    """Every pair of positions that hold the same number, `right` being sorted.

    `unordered` is for an array paired with itself, and leaves out the mirror image of each pair.
    """
    rows = np.arange(left.size)
    first = rows if unordered else np.searchsorted(right, left)
    partners = np.searchsorted(right, left, side="right") - first
    before = np.cumsum(partners) - partners
    return np.repeat(rows, partners), np.arange(partners.sum()) + np.repeat(first - before, partners)


def combine(
    a: Mixture, i: Ints, b: Mixture, j: Ints, operation: Callable[[Mixture, Mixture], Mixture]
) -> Mixture:
    """`gaps` or `pool` for the components `i` of a and `j` of b."""
    chunks = (slice(start, start + _CHUNK) for start in range(0, i.size, _CHUNK))
    return concatenate(*(operation(a.take(i[chunk]), b.take(j[chunk])) for chunk in chunks))


def gaps(a: Mixture, b: Mixture) -> Mixture:
    """Column by column: the gap between two independent means, in place of MEAN, and the other axes added."""
    centre, covariance = a.centre + b.centre, a.covariance + b.covariance
    centre[MEAN] = b.centre[MEAN] - a.centre[MEAN]
    covariance[1:4:2] = b.covariance[1:4:2] - a.covariance[1:4:2]
    size = a.centre[MEAN] ** 2 + centre[SQUARES:].sum(axis=0)
    apart = centre[MEAN] ** 2 + covariance[0] > _TIE**2 * size
    centre[MEAN] *= apart
    covariance[0] *= apart
    return Mixture(a.block, a.count + b.count, a.probability * b.probability, centre, covariance)


def add_squared_gap(gap: Mixture, weight: Floats | float) -> Floats:
    """Add weight * gap^2 to SQUARES in place, the gap being normal within a component. Returns the slope."""
    distance, variance = gap.centre[MEAN], gap.covariance[0]
    slope, added = 2 * weight * distance, weight * variance
    gap.centre[SQUARES] += 0.5 * slope * distance + added
    gap.covariance[2] += slope * (2 * gap.covariance[1] + slope * variance) + 2 * added**2
    if len(gap.centre) > WITHIN:
        gap.covariance[4] += slope * gap.covariance[3]
    return np.asarray(slope)


def pool(a: Mixture, b: Mixture) -> Mixture:
    """Column by column: the mean and the sums of squares of two independent blocks taken together."""
    pooled = gaps(a, b)
    share = b.count / np.maximum(pooled.count, 1)
    rest = 1 - share
    slope = add_squared_gap(pooled, a.count * share)
    from_a, from_b = rest * a.covariance[0], share * b.covariance[0]
    pooled.centre[MEAN] = a.centre[MEAN] + share * (b.centre[MEAN] - a.centre[MEAN])
    pooled.covariance[0] = rest * from_a + share * from_b
    pooled.covariance[1:4:2] = rest * a.covariance[1:4:2] + share * b.covariance[1:4:2]
    pooled.covariance[1] += slope * (from_b - from_a)
    return pooled
