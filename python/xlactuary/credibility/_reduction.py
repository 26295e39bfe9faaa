"""Mixture reduction: merging a mixture's components by moment matching, over the cells of a k-d tree.

It stands for the mesh in Bailey, "Operational Bootstrapping for the Least Squares Credibility Z". The
components are placed in a cube that is halved again and again, and sorted along its Morton curve. The splits
that separate the most probability by the widest distance are made, and the others are not. So the components
go where they matter: to the risks that dominate, and to the middle of a distribution before its tails.

The constants change how fast the passes converge, and not their limit. tests/benchmarks/bench_credibility.py
measures the speed, and credibility_accuracy.py the error.
"""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary.credibility._mixture import AXIS_PAIRS, SQUARES, Mixture

# A key holds, from the top: the block, the count, two flags, and the three coordinates with their bits
# interleaved. Sorted by key, the outcomes in any box of the cube are neighbours.
_BITS = 14
_CUBE_BITS = 3 * _BITS
_COUNT_BITS = 8
_BLOCK_SHIFT = _CUBE_BITS + 2 + _COUNT_BITS
_SPACED = np.sum([((np.arange(1 << _BITS) >> bit) & 1) << (3 * bit) for bit in range(_BITS)], axis=0)
# A component's error grows as the fourth power of its width, which doubles with every third bit.
_ERRORS = 16 ** (np.arange(_CUBE_BITS + 1) / 3)

# Less probability than this cannot move a percentile, and would only take up components.
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Resolution:
    """The resolution of one pass: about `pairs` pairs of components in each convolution.

    `within` and `between` are low values of the portfolio's two sums of squares. A difference that is small
    beside them hardly moves S/(nT). `step` is the amounts' common divisor, where totals must be kept apart.
    """

    pairs: float
    within: float
    between: float
    step: float = 0.0

    def apart(self, totals: Floats) -> Floats | float:
        """A distance that keeps totals apart when they differ by a step, out to some hundreds of steps."""
        return 100 * np.arcsinh(totals / self.step / 200) if self.step else 0.0

    def last_pairs(self, risks: int) -> float:
        """Pairs in the last convolution. With few risks each is then sliced up, so there must be fewer."""
        return self.pairs * min(1, risks / 8)


def reduce_mixture(
    outcomes: Mixture, place: Floats, pairs: float, importance: Floats | float = 1.0
) -> Mixture:
    """A mixture that makes about `pairs` pairs when each block is convolved with one like it.

    `place` holds each outcome's coordinates, in which distance stands for the effect on log S/(nT). The
    factors in them were found by trial; they change the speed of convergence, but not its limit.
    """
    keys = _morton_keys(outcomes, place)
    order = np.argsort(keys)
    cuts = _best_splits(keys[order], (outcomes.probability * importance)[order], pairs)
    components = _merged(outcomes, order, np.concatenate([[0], cuts]))
    return components.take(np.flatnonzero(components.probability > _NEGLIGIBLE))


def _morton_keys(outcomes: Mixture, place: Floats) -> Ints:
    place = place - place.min(axis=1, keepdims=True)
    place *= ((1 << _BITS) - 1) / max(place.max(), 1e-6)
    # Blocks and counts are never mixed, nor is a zero sum of squares with any other: it may end as T = 0.
    keys = (outcomes.block << _COUNT_BITS) + (outcomes.count & ((1 << _COUNT_BITS) - 1))
    for squares in outcomes.centre[SQUARES:]:
        keys = 2 * keys + (squares > 0)
    keys <<= _CUBE_BITS + 3 - len(place)
    for axis, steps in enumerate(place.astype(np.int64)):
        keys += (_SPACED << (2 - axis)).take(steps)
    return keys


def _best_splits(keys: Ints, weights: Floats, pairs: float) -> Ints:
    """The positions, in the sorted keys, at which a new component starts."""
    cuts = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    levels = np.frexp(keys[cuts] ^ keys[cuts - 1])[1].astype(np.int64)
    needed = cuts[levels > _CUBE_BITS]
    cuts, levels = cuts[levels <= _CUBE_BITS], levels[levels <= _CUBE_BITS]

    box = keys[cuts] >> levels << levels
    below = np.concatenate([[0.0], np.cumsum(weights)])
    lower = below[cuts] - below[np.searchsorted(keys, box)]
    upper = below[np.searchsorted(keys, box + (1 << levels))] - below[cuts]
    worth = (np.minimum(lower, upper) + _NEGLIGIBLE) * _ERRORS[levels]

    most = int(math.sqrt(2 * pairs * ((keys[-1] >> _BLOCK_SHIFT) + 1)))
    best = np.argpartition(-worth, most)[:most] if most < cuts.size else np.arange(cuts.size)
    best = cuts[best[np.argsort(-worth[best], kind="stable")]]
    # Each further component makes one more pair than the last one in its block did.
    affordable = np.cumsum(_rank_within(keys[best] >> _BLOCK_SHIFT) + 1) <= pairs
    return np.sort(np.concatenate([needed, best[affordable]]))


def _rank_within(labels: Ints) -> Ints:
    """How many earlier entries have the same label."""
    order = np.argsort(labels, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(order.size) - np.searchsorted(labels[order], labels[order])
    return ranks


def _merged(outcomes: Mixture, order: Ints, starts: Ints) -> Mixture:
    label = np.empty_like(order)
    label[order] = np.repeat(np.arange(starts.size), np.diff(starts, append=order.size))
    first = outcomes.take(order[starts])
    # Moments are taken about a member, so that equal outcomes give exactly no covariance.
    offset = outcomes.centre - first.centre.take(label, axis=1)
    probability = np.bincount(label, outcomes.probability).astype(float)

    def average(values: Floats) -> Floats:
        return np.asarray(np.bincount(label, values * outcomes.probability) / probability)

    shift = np.array([average(row) for row in offset])
    covariance = [
        average(own + offset[i] * offset[j]) - shift[i] * shift[j]
        for own, (i, j) in zip(outcomes.covariance, AXIS_PAIRS, strict=False)
    ]
    return Mixture(first.block, first.count, probability, first.centre + shift, np.array(covariance))
