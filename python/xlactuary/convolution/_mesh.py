"""Local moment matching: each cell of a mesh becomes two points, which keep its moments 0 to 3.

These are the von Mises points in the appendix of Bailey, "A Method for Determining Confidence Intervals for
Trend": a two-point Gauss rule.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.checks import check_choice, whole_number
from xlactuary._base.limits import MAX_POINTS
from xlactuary.convolution._distribution import Distribution, as_distribution, merge_equal

MESHES = ("auto", "linear", "log")
DEFAULT_POINTS = 1000
# The atom at zero, and a cell on either side of it.
FEWEST_POINTS = 5

# The automatic mesh is half as fine this many standard deviations from the median.
_BODY = 3.0
# More would fit the cells little better, and take longer: see tests/benchmarks/table_accuracy.py.
_TRIAL_EDGES_PER_CELL = 4
_RAREST_CELL = 1e-6


def compress(
    distribution: Distribution | ArrayLike, *, points: int = DEFAULT_POINTS, mesh: str = "auto"
) -> Distribution:
    """At most `points` amounts with the same moments 0 to 3 and the same probability at and below zero.

    Args:
        distribution: A Distribution, a sample, or two columns of amounts and counts.
        points: The most amounts in the result. A distribution that is short enough comes back as it is.
        mesh: Cells equally wide ("linear"), equally wide in the logarithm ("log"), or fitted ("auto").

    Returns:
        The shorter distribution.

    >>> short = compress(Distribution.from_sample(range(1, 10_000)), points=20)
    >>> len(short), round(short.mean, 6)
    (20, 5000.0)
    """
    distribution, points = as_distribution(distribution, "distribution"), checked_points(points, mesh)
    if len(distribution) <= points:
        return distribution
    at_zero = distribution.amounts == 0
    amounts, probabilities = distribution.amounts[~at_zero], distribution.probabilities[~at_zero]
    first_positive = np.searchsorted(amounts, 0) % amounts.size
    cells = (points - int(at_zero.any())) // 2 - int(first_positive > 0)
    if mesh == "auto":
        starts = _fitted_starts(amounts, probabilities, cells)
    else:
        starts = _even_starts(amounts if mesh == "linear" else _logarithm(amounts, probabilities), cells)
    amounts, probabilities = _two_points(amounts, probabilities, np.union1d(starts, [0, first_positive]))
    amounts, probabilities = merge_equal(
        np.append(amounts, 0.0), np.append(probabilities, distribution.probabilities[at_zero].sum())
    )
    return replace(distribution, amounts=amounts, probabilities=probabilities, observations=None)


def compress_by_quantile(distribution: Distribution, points: int) -> Distribution:
    """As `compress`, for amounts that are not negative, but continuous in the distribution.

    The cells end at fixed probabilities, evenly spaced in normal scores, and an amount on an edge is shared
    between two. So rounding noise, which sets where a computed distribution ends, cannot move a row.
    """
    points = checked_points(points, "auto")
    if len(distribution) <= points:
        return distribution
    zeros = int(distribution.amounts[0] == 0)
    amounts, probabilities = distribution.amounts[zeros:], distribution.probabilities[zeros:]
    cells = (points - zeros) // 2
    # Further out, the cells would be wider where quantiles are read, and the outermost would hold mere noise.
    reach = -ndtri(max(1 / cells**2, _RAREST_CELL))
    through = np.cumsum(probabilities)
    edges = through[-1] * ndtr(np.linspace(-reach, reach, cells - 1) if cells > 2 else np.zeros(1))
    ends = np.union1d(through[through > 0], edges)
    starts = np.unique(np.append(0, np.searchsorted(ends, edges, side="right")))
    pieces = amounts[np.searchsorted(through, ends)], np.diff(ends, prepend=0)
    amounts, probabilities = merge_equal(*_two_points(*pieces, starts))
    return replace(
        distribution,
        amounts=np.append(distribution.amounts[:zeros], amounts),
        probabilities=np.append(distribution.probabilities[:zeros], probabilities),
        observations=None,
    )


def checked_points(points: int, mesh: str) -> int:
    check_choice(mesh, MESHES, "mesh")
    return whole_number(points, "points", least=FEWEST_POINTS, most=MAX_POINTS)


def _logarithm(amounts: Floats, probabilities: Floats) -> Floats:
    """Increasing in the amount. With both signs it is straight near zero, and a logarithm beyond."""
    if amounts[0] > 0 or amounts[-1] < 0:
        return np.asarray(np.sign(amounts[0]) * np.log(np.abs(amounts)))
    sizes = np.abs(amounts)
    typical = max(float((sizes * probabilities).sum() / probabilities.sum()), 1e-100 * sizes.max())
    return np.asarray(np.arcsinh(amounts / typical))


def _even_starts(positions: Floats, cells: int) -> Ints:
    return np.searchsorted(positions, np.linspace(positions[0], positions[-1], cells, endpoint=False))


def _fitted_starts(amounts: Floats, probabilities: Floats, cells: int) -> Ints:
    """Cells that are narrow both in probability and in relative amount, and that widen far in the tails.

    Each cell covers the same distance, measured half in normal scores and half in logarithms. A heavy atom
    or a gap counts as no more than one cell, which sets it apart without wasting the others.
    """
    shares = probabilities / probabilities.sum()
    below, above = np.cumsum(shares), np.cumsum(shares[::-1])
    logarithms = _logarithm(amounts, probabilities)

    trials = _TRIAL_EDGES_PER_CELL * cells
    tails = ndtr(-_BODY * np.tan(np.linspace(0, 1.35, trials)))
    reached = np.append(np.searchsorted(below, tails), amounts.size - 1 - np.searchsorted(above, tails))
    edges = np.concatenate([reached, reached + 1, _even_starts(logarithms, trials), [0, amounts.size - 1]])
    edges = np.unique(np.clip(edges, 0, amounts.size - 1))

    lower, upper = below[edges] - shares[edges] / 2, above[::-1][edges] - shares[edges] / 2
    scores = np.where(lower < upper, 1, -1) * ndtri(np.maximum(np.minimum(lower, upper), 1e-300))
    interest = 1 / (1 + ((scores[1:] + scores[:-1]) / 2 / _BODY) ** 2)
    by_score, by_size = (interest * np.abs(np.diff(axis)) + 1e-100 for axis in (scores, logarithms[edges]))
    distances = by_score / by_score.sum() + by_size / by_size.sum()
    cell = np.floor(np.cumsum(_capped_shares(distances, cells - 0.5)))
    return np.asarray(edges[1:][np.diff(cell, prepend=0) > 0])


def _capped_shares(distances: Floats, total: float) -> Floats:
    """Numbers of at most 1, otherwise in proportion to the distances, that add up to at most `total`."""
    if distances.size <= total:
        return np.ones_like(distances)
    ordered = np.sort(distances)
    capped = np.arange(ordered.size)[::-1]
    return np.asarray(np.minimum(distances * np.max((total - capped) / np.cumsum(ordered)), 1))


def _two_points(amounts: Floats, probabilities: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Each cell's von Mises points, from moments about its mean, where they do not cancel."""
    counts = np.diff(starts, append=amounts.size)
    first, last = amounts[starts], amounts[starts + counts - 1]
    width = np.where(last > first, last - first, 1.0)
    mass = np.add.reduceat(probabilities, starts)
    shares = probabilities / np.repeat(mass, counts)

    mean = first + np.add.reduceat(shares * (amounts - np.repeat(first, counts)), starts)
    distances = (amounts - np.repeat(mean, counts)) / np.repeat(width, counts)
    squares = shares * distances * distances
    variance = np.maximum(np.add.reduceat(squares, starts), 1e-300)
    half_lean = np.add.reduceat(squares * distances, starts) / variance / 2

    # The points are the roots of x^2 - 2 half_lean x - variance. The nearer comes from their product.
    far = np.abs(half_lean) + np.sqrt(half_lean**2 + variance)
    near = variance / far
    direction = np.where(half_lean < 0, -width, width)
    nodes = np.clip([mean + direction * far, mean - direction * near], first, last)
    weights = mass * np.array([near, far]) / (near + far)

    # A cell of one or two amounts keeps them, to the last digit.
    crowded = counts > 2
    kept = np.repeat(~crowded, counts)
    return np.append(nodes[:, crowded], amounts[kept]), np.append(weights[:, crowded], probabilities[kept])
