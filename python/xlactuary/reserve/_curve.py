"""The product of independent random amounts, by numerical convolution of their quantile functions.

It computes what Kreps, *Parameter Uncertainty in (Log)Normal Distributions*, section 4, simulates. Each
amount is held as a curve: its quantiles at evenly spaced normal scores, joined by monotone cubics.

A lattice of amounts cannot hold both a sigma of 0.0002 and the exponential of a Cauchy variable. A curve can.
If the two scores are a = r + t and b = r - t, then r and t are independent normals with variance 1/2, and the
product rises with r at every t. So P(product <= y) is the mean over t of P(r <= the r that reaches y), which
is a smooth integral however unlike the two spreads are.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats, Ints

# Amounts are near 1, and are held within this factor of it so that nothing overflows.
HUGE = 1e100

# Each trades time against accuracy: the curve's reach, the integral's reach, and its step in points of the
# curve. tests/reserve/test_distribution.py holds the result to a millionth.
_LAST_SCORE = 7
_LAST_SHIFT = 5
_STEPS_A_SHIFT = 4


def scores(resolution: int) -> Floats:
    """The scores of a curve that has `resolution` points to a standard deviation."""
    return np.arange(-_LAST_SCORE * resolution, _LAST_SCORE * resolution + 1, dtype=np.float64) / resolution


def multiply(amount: Floats, factor: Floats) -> Floats:
    """The curve of an amount of either sign times an independent positive factor."""
    # A negative amount rises as its factor falls, so it meets the factor's curve reversed.
    if amount[0] == amount[-1] or factor[0] == factor[-1]:
        return np.clip(amount * np.where(amount < 0, factor[::-1], factor), -HUGE, HUGE)
    resolution = _resolution(amount)
    own_scores = scores(resolution)
    a, weights = _shifts(resolution)
    first, b = amount[a], a[::-1]
    products = np.clip(first * factor[b if amount[0] >= 0 else np.where(first < 0, -1 - b, b)], -HUGE, HUGE)
    transform = _Transform.for_curve(products[len(products) // 2])
    table = transform.forward(products)
    levels = table[len(table) // 2]
    reached = np.sqrt(2) * (_invert(table, levels) / resolution - _LAST_SCORE)
    # Each half works from its own tail, where the probability keeps its digits.
    side = np.where(own_scores > 0, -1.0, 1.0)
    level_scores = side * ndtri(weights @ ndtr(side * reached))
    positions = _invert(np.maximum.accumulate(level_scores)[None], own_scores)[0]
    return np.maximum.accumulate(transform.inverse(_interpolate(levels, positions)))


def quantile(curve: Floats, p: Floats) -> Floats:
    if curve[0] == curve[-1]:
        return np.full(p.shape, curve[0])
    transform = _Transform.for_curve(curve)
    return transform.inverse(
        _interpolate(transform.forward(curve), (ndtri(p) + _LAST_SCORE) * _resolution(curve))
    )


def cdf(curve: Floats, x: Floats) -> Floats:
    transform = _Transform.for_curve(curve)
    positions = _invert(transform.forward(curve)[None], transform.forward(x.ravel()), rounds=12).reshape(
        x.shape
    )
    within = ndtr(positions / _resolution(curve) - _LAST_SCORE)
    return np.where(x >= curve[-1], 1.0, np.where(x < curve[0], 0.0, within))


def _resolution(curve: Floats) -> int:
    return curve.size // (2 * _LAST_SCORE)


@cache
def _shifts(resolution: int) -> tuple[Ints, Floats]:
    """For each t, the points of a curve at r + t for every r, and the weight of that t."""
    reach = _LAST_SHIFT * resolution // _STEPS_A_SHIFT
    shifts, size = _STEPS_A_SHIFT * np.arange(-reach, reach + 1), scores(resolution).size
    weights = np.exp(-((shifts / resolution) ** 2))
    return np.clip(np.arange(size) + shifts[:, None], 0, size - 1), weights / weights.sum()


@dataclass(frozen=True)
class _Transform:
    """A scale on which a curve is smooth enough for cubics: its log, with both tails compressed by asinh."""

    unit: float  # below this size the log gives way to a straight line through zero
    centre: float
    spread: float

    @classmethod
    def for_curve(cls, curve: Floats) -> "_Transform":
        middle = curve[(_LAST_SCORE + np.array([-1, 0, 1])) * _resolution(curve)]
        unit = max(middle[2] - middle[0] if curve[0] < 0 < curve[-1] else 0, 1 / HUGE)
        low, centre, high = np.arcsinh(middle / unit)
        return cls(unit, centre, max(high - low, 1e-12))

    def forward(self, amounts: Floats) -> Floats:
        return np.arcsinh((np.arcsinh(amounts / self.unit) - self.centre) / self.spread)

    def inverse(self, levels: Floats) -> Floats:
        return self.unit * np.sinh(self.centre + self.spread * np.sinh(levels))


def _second_differences(table: Floats, cells: Ints) -> tuple[Floats, Floats]:
    """The second differences at both ends of each cell over its rise, limited to keep each cubic monotone."""
    rises = np.diff(table.ravel())
    rise = np.maximum(rises[cells], 1e-200)
    before, after = rises.take(cells - 1, mode="clip"), rises.take(cells + 1, mode="clip")
    return np.clip(1 - before / rise, -1.5, 1.5), np.clip(after / rise - 1, -1.5, 1.5)


def _below_chord(part: Floats, curvatures: tuple[Floats, Floats]) -> Floats:
    """How far the cubic through four points lies below the chord, as a share of the cell's rise."""
    return part * (1 - part) * (curvatures[0] * (2 - part) + curvatures[1] * (1 + part)) / 6


def _interpolate(row: Floats, positions: Floats) -> Floats:
    """A rising row's values between its points."""
    cells = np.minimum(positions.astype(np.int64), row.size - 2)
    part = positions - cells
    return np.asarray(
        row[cells]
        + (part - _below_chord(part, _second_differences(row, cells))) * (row[cells + 1] - row[cells])
    )


def _invert(table: Floats, levels: Floats, rounds: int = 3) -> Floats:
    """Where each rising row reaches each level: the inverse of `_interpolate`."""
    width = table.shape[1]
    points = np.arange(width, dtype=float)
    straight = np.array([np.interp(levels, row, points) for row in table])
    cells = np.minimum(straight.astype(np.int64), width - 2)
    curvatures = _second_differences(table, cells + width * np.arange(len(table))[:, None])
    part = chord = straight - cells
    for _ in range(rounds):
        part = chord + _below_chord(part, curvatures)
    return np.asarray(cells + part)
