"""Sums by the fast Fourier transform, used only where the result passes checks on its moments.

The sums are those of Bailey, "A Method for Determining Confidence Intervals for Trend".
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import lambertw, log1p

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary.convolution._distribution import Distribution

# A distribution, and how many independent copies of it are in the sum.
Term = tuple[Distribution, int]

EPSILON = float(np.finfo(float).eps)
# Less than exp(-42) lies beyond either end of the lattice, so nothing that counts can wrap around.
_TAIL_EXPONENT = 42.0
_MOST_DECIMALS = 6
# The first lattice tried. More nodes are slower, and fewer fail the checks more often: see bench_trend.py.
_SMOOTH_NODES = 2**15
_NEGATIVE_MASS = 1e-12
# The shares of nodes -1 to 2 in an amount at t, as coefficients of 1, t, t^2 and t^3.
_LAGRANGE = np.array([[0, -2, 3, -1], [6, -3, -6, 3], [0, 6, 3, -3], [0, -1, 0, 1]]) / 6


@dataclass(frozen=True)
class Lattice:
    """Whole multiples of `step / scale` away from each term's first amount. `scale` is a power of ten."""

    step: int
    scale: float


def fft_sum(
    terms: Sequence[Term], *, most_nodes: int, moment_error: float, relative_step: float | None = None
) -> Distribution | None:
    """The sum on a fine lattice, given that every term is defined; None if no lattice is good enough.

    Amounts that are multiples of one step are added exactly. Others are discretized on four nodes by
    local matching of moments 0 to 3. Some of those shares are negative, and they cancel only if the sum is
    smooth on the scale of the lattice: a result without negative probability shows that it was fine enough.
    `relative_step` further limits that lattice's step, as a share of a very low quantile.
    """
    below, above = _tail_bounds(terms)
    if not below + above > 0:
        return None
    lattice = common_lattice(terms)
    if lattice and (below + above) * lattice.scale / lattice.step < most_nodes:
        return _checked(*_exact_sum(terms, lattice, below, above), terms, moment_error)
    if math.prod(float(term.probabilities[term.amounts == 0].sum()) ** n for term, n in terms) > EPSILON:
        return None
    for nodes in sorted({_SMOOTH_NODES, min(8 * _SMOOTH_NODES, most_nodes)}):
        result = _checked(*_smooth_sum(terms, below, above, nodes), terms, moment_error)
        step = (below + above) / nodes
        if result and (relative_step is None or step <= relative_step * result.quantile(1e-9)):
            return result
    return None


def common_lattice(terms: Sequence[Term]) -> Lattice | None:
    """The coarsest decimal lattice that holds every term's amounts."""
    amounts = terms[0][0].amounts if len(terms) == 1 else np.concatenate([term.amounts for term, _ in terms])
    largest_sum = sum(n * float(np.abs(term.amounts[[0, -1]]).max()) for term, n in terms)
    for scale in 10.0 ** np.arange(_MOST_DECIMALS + 1):
        if largest_sum * scale >= 2**53:
            break
        # The first few amounts rule out most scales at no cost.
        if _all_whole(amounts[:50] * scale) and _all_whole(amounts * scale):
            gaps = [np.diff(_whole(term.amounts * scale)) for term, _ in terms]
            return Lattice(max(int(np.gcd.reduce(np.concatenate(gaps))), 1), float(scale))
    return None


def _all_whole(values: Floats) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) <= 4 * EPSILON * np.abs(values)))


def _whole(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def _tail_bounds(terms: Sequence[Term]) -> tuple[float, float]:
    """How far the sum can fall below and rise above its mean, by Bennett's inequality."""
    sd = math.hypot(*(math.sqrt(n) * term.sd for term, n in terms))

    def one_side(end: int) -> float:
        jumps = [(abs(float(term.amounts[end]) - term.mean), n) for term, n in terms]
        largest, extreme = max(jump for jump, _ in jumps), sum(jump * n for jump, n in jumps)
        if not 1e-6 * sd < largest < 1e100 * sd:
            return min(extreme, 10 * sd) if largest < sd else extreme
        excess = _TAIL_EXPONENT * (largest / sd) ** 2
        return min(extreme, sd * (sd / largest) * math.expm1(1 + lambertw((excess - 1) / math.e).real))

    return one_side(0), one_side(-1)


def _exact_sum(terms: Sequence[Term], lattice: Lattice, below: float, above: float) -> tuple[Floats, Floats]:
    step = lattice.step / lattice.scale
    placed, origin, mean = [], 0, 0.0
    for term, n in terms:
        units = _whole(term.amounts * lattice.scale)
        nodes = (units - units[0]) // lattice.step
        exact_centre = float((nodes * term.probabilities).sum()) / term.mass
        centre = round(exact_centre)
        placed.append((nodes - centre, term.probabilities / term.mass, n))
        origin += n * (int(units[0]) + centre * lattice.step)
        mean += n * (exact_centre - centre)
    nodes = np.arange(math.floor(mean - below / step), math.ceil(mean + above / step) + 1)
    return (origin + nodes * lattice.step) / lattice.scale, _transform(placed, nodes)


def _smooth_sum(terms: Sequence[Term], below: float, above: float, size: int) -> tuple[Floats, Floats]:
    margin = 8
    step = (below + above) / (size - 2 * margin)
    placed = []
    for term, n in terms:
        positions = (term.amounts - term.mean) / step
        node = np.floor(positions)
        # The amounts are in order, so each node's are neighbours, and their moments settle its four shares.
        starts = np.append(0, np.flatnonzero(node[1:] != node[:-1]) + 1)
        positions -= node
        power, moments = term.probabilities / term.mass, []
        for _ in _LAGRANGE:
            moments.append(np.add.reduceat(power, starts))
            power *= positions
        nodes = node[starts].astype(np.int64) + np.arange(-1, 3)[:, None]
        placed.append((nodes.ravel(), (_LAGRANGE @ moments).ravel(), n))
    nodes = np.arange(size) - margin - round(below / step)
    return sum(n * term.mean for term, n in terms) + nodes * step, _transform(placed, nodes)


def _transform(placed: Sequence[tuple[Ints, Floats, int]], wanted: Ints) -> Floats:
    """The probabilities of the wanted nodes, from each term's nodes (about its mean), weights and copies."""
    size = fft.next_fast_len(wanted.size, real=True)
    turn = _turn(size)
    live = np.arange(turn.size)
    exponent = np.zeros(turn.size, dtype=complex)
    for nodes, weights, n in placed:
        # Summing by parts gives the transform less 1 to full precision, which a high power needs.
        first = min(int(nodes.min()), 0)
        dense = np.bincount(nodes - first, weights, minlength=1 - first)
        negative, positive = dense[:-first], dense[1 - first :]
        tails = np.append(-np.cumsum(negative), np.cumsum(positive[::-1])[::-1])
        change = (turn * fft.rfft(np.bincount((first + np.arange(tails.size)) % size, tails, size)))[live]
        matters = np.abs(1 + change) > math.exp(-2 * _TAIL_EXPONENT / n)
        live, exponent = live[matters], exponent[matters] + n * log1p(change[matters])
    spectrum = np.zeros(turn.size, dtype=complex)
    spectrum[live] = np.exp(exponent)
    return np.asarray(fft.irfft(spectrum, size)[wanted % size])


@functools.lru_cache(maxsize=1)
def _turn(size: int) -> NDArray[np.complex128]:
    """exp(-i angle) - 1 at each frequency, without cancellation. Successive sums mostly share a size."""
    angles = np.arange(size // 2 + 1) * (2 * np.pi / size)
    return np.asarray(-2 * np.sin(angles / 2) ** 2 - 1j * np.sin(angles))


def _checked(
    amounts: Floats, probabilities: Floats, terms: Sequence[Term], moment_error: float
) -> Distribution | None:
    """The distribution without its rounding noise, if it has the sum's moments."""
    if -probabilities[probabilities < 0].sum() > _NEGATIVE_MASS:
        return None
    real = above_noise(probabilities)
    amounts, kept = amounts[real], probabilities[real]
    if np.any(np.diff(amounts) <= 0):
        return None
    discarded = max(float(probabilities[~real].sum()), 0.0)
    result = Distribution(amounts, kept * ((1 - discarded) / kept.sum()), discarded)

    mean = sum(n * term.mean for term, n in terms)
    sd = math.hypot(*(math.sqrt(n) * term.sd for term, n in terms))
    skewness = sum(n * term.skewness * (term.sd / sd) ** 3 for term, n in terms)
    errors = (
        (result.mean - mean) / max(abs(mean), sd),
        2 * (result.sd / sd - 1),
        (result.skewness - skewness) / max(abs(skewness), 1),
    )
    return result if max(map(abs, errors)) <= moment_error else None


def above_noise(probabilities: Floats) -> Flags:
    """Which of a transform's results are more than its rounding, which the negative ones show."""
    return np.asarray(probabilities > max(-4 * probabilities.min(), EPSILON * probabilities.max()))
