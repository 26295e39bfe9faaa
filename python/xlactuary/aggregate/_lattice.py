"""The compound distribution on one lattice, by one FFT with exponential tilting.

The severity is discretized by local moment matching, whose one-moment form is the "unbiased" method of
Goulet's `discretize` in the R package actuar. The transform is taken of the tilted survival function. What
lies past the end of the lattice then wraps around (aliasing) with a weight of only exp(-TILT), however heavy
the tail, and the first half can be read. A lattice is valid only if it keeps the total's moments, which is
the check in Mildenhall, *Aggregate: Fast, Accurate, and Flexible Approximation of Compound Probability
Distributions*.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import expm1

from xlactuary._base.arrays import Floats, Ints
from xlactuary.aggregate._atoms import FewClaims, whole_limits
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._curve import SAME_AMOUNT, Steps, SurvivalCurve, with_steps
from xlactuary.aggregate._payment import ContinuousPayment, Payment

# More tilt means less aliasing, but undoing it magnifies rounding by exp(TILT * _KEPT). Here both are near
# 1e-10; test_pareto_tails_against_laplace_inversion checks the heaviest tails.
TILT = 22.0
# Shares of a window's length: the room left below its floor, and the part above the floor that is kept.
# A window is read to its middle, and a little past it for the error estimate; more would magnify rounding.
_MARGIN = 1 / 32
_KEPT = 0.53
# Four nodes are used once the total is this unlikely to stay at zero. Sooner, their negative weights would
# ripple beside that atom; later, many claims would need finer lattices (test_fft.py).
_LOG_NO_ATOM = math.log(1e-12)

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Window:
    """A stretch of totals. None is below `floor`, so a payment above `length` passes all that is read.

    `scatter` is how far a lattice may scatter the body of the total without harm to what is read.
    """

    claims: Claims
    payment: Payment
    floor: float
    length: float
    scatter: float

    @cached_property
    def moments(self) -> tuple[float, float]:
        return self.payment.moments_within(self.length)


@dataclass(frozen=True)
class _LatticeSeverity:
    """A payment on the lattice: `tails[i]` is W between the nodes `first + i` and `first + i + 1`."""

    step: float
    first: int
    tails: Floats
    # The probability away from zero and the limit, as it is when two nodes share each payment.
    off_nodes: float = 0.0
    four_nodes: bool = False


def exact_curve(window: Window, span: float) -> SurvivalCurve:
    """For payments that are all multiples of `span`."""
    size = fft.next_fast_len(max(math.ceil(window.length / span), 64), real=True)
    first = max(round(window.payment.lowest / span), -size)
    last = min(round(window.payment.highest / span), size)
    claim = _LatticeSeverity(span, first, window.payment.signed_tail((np.arange(first, last) + 0.5) * span))
    nodes, tails, noise = _compound(window, claim, size, None)
    corners = np.repeat(nodes[1:] * span, 2)
    return SurvivalCurve(
        np.append(nodes[0] * span, corners),
        np.repeat(tails, 2)[:-1],
        span,
        noise,
        True,
        _holds_all_probability(nodes, tails),
    )


def discretized_curve(window: Window, size: int, few: FewClaims | None) -> SurvivalCurve:
    """For any payments, which are discretized. The atoms of the total are then put back."""
    payment, step = window.payment, window.length / size
    per_limit = 0
    if payment.at_limit > 0 and payment.limit < window.length:
        # The limit falls on a node if it can, and twice the size still halves the step.
        step = payment.limit * 2.0 ** math.ceil(math.log2(step / payment.limit))
        per_limit = math.floor(payment.limit / step)
    at_limit = payment.at_limit if per_limit else 0.0
    claim = _discretize(window, step, at_limit)
    nodes, tails, noise = _compound(window, claim, size, few)
    shift, moments_kept = _check_moments(window, claim)
    valid = moments_kept and (few is not None or _holds_all_probability(nodes, tails))

    # Whole limits and nothing else. Without a limit, that leaves the total of zero.
    limits = nodes // per_limit if per_limit else -(nodes < 0).astype(np.int64)
    numbers = np.arange(max(limits[0], -1), max(limits[-1], -1) + 1, dtype=float)
    amounts = numbers[1:] * (payment.limit if per_limit else 0.0)
    listed = few.probabilities.size - 1 if few else -1
    exactly = whole_limits(window.claims, np.maximum(numbers, listed), at_limit, payment.paying - at_limit)
    steps = [few.steps] if few else []
    if exactly[0] > 0:
        steps.append(Steps(amounts, exactly))
    on_nodes, local = exactly, isinstance(payment, ContinuousPayment) and not claim.four_nodes
    if local and payment.lowest == 0:
        # With payments too small to leave the node, the total is still above those limits.
        on_nodes = whole_limits(window.claims, numbers, at_limit, claim.off_nodes)
        if on_nodes[0] > 0:
            steps.append(Steps(amounts * (1 + 10 * SAME_AMOUNT), on_nodes - exactly))
    tails -= on_nodes[np.maximum(limits - int(numbers[0]), 0)]
    line = (
        _with_corners_at_limits(nodes, tails, per_limit) if local and per_limit >= 4 else (nodes + 0.5, tails)
    )
    return SurvivalCurve(*with_steps(line[0] * step, line[1], steps), step, noise, valid=valid, shift=shift)


def _with_corners_at_limits(nodes: Ints, tails: Floats, per_limit: int) -> tuple[Floats, Floats]:
    """The density jumps at each whole number of limits, so the line gets a corner there, found from below."""
    at = 2 + np.flatnonzero((nodes[2:] % per_limit == 0) & (nodes[2:] > 0))
    heights = np.minimum(np.maximum(1.5 * tails[at - 1] - 0.5 * tails[at - 2], tails[at]), tails[at - 1])
    return np.insert(nodes + 0.5, at, nodes[at]), np.insert(tails, at, heights)


def _discretize(window: Window, step: float, at_limit: float) -> _LatticeSeverity:
    """The payment on the lattice, by local moment matching.

    Two nodes keep the mean, and add a little variance, which many claims pile up. Four nodes keep three
    moments, but with negative weights that would disturb a total with much probability close to zero.
    """
    payment, reach = window.payment, window.length
    low, high = math.floor(max(payment.lowest, -reach) / step), math.ceil(min(payment.highest, reach) / step)
    sizes, weights = payment.rule(reach, np.arange(low, high + 1, dtype=np.float64) * step)
    places = sizes / step
    cells = np.clip(np.floor(places), low, high - 1)
    first, count = low - 1, high - low + 2
    index = cells.astype(np.int64) - first
    tails = np.asarray(np.bincount(index, weights, count) / step, dtype=float)
    off_nodes = float(tails[-first] - tails[-first - 1]) - at_limit
    claims, close_to_zero = window.claims, 1 - (off_nodes + at_limit) / payment.paying
    several = claims.mean * payment.paying * (1 + max(claims.contagion, 0)) > 1
    if claims.log_none(off_nodes) > _LOG_NO_ATOM and not (several and close_to_zero < 1e-6):
        return _LatticeSeverity(step, first, tails, off_nodes)
    within = places - cells
    slope = np.bincount(index, weights * (within - 0.5), count) / step
    curvature = np.bincount(index, weights * (within**2 / 2 - 1 / 6), count) / step
    tails += slope - 2 * curvature
    tails[:-1] += (curvature - slope)[1:]
    tails[1:] += curvature[:-1]
    return _LatticeSeverity(step, first, tails, off_nodes, four_nodes=True)


def _compound(
    window: Window, claim: _LatticeSeverity, size: int, few: FewClaims | None
) -> tuple[Ints, Floats, float]:
    """The nodes that can be read, the probability above each apart from `few`, and a bound on its error."""
    start = math.floor((window.floor - _MARGIN * window.length) / claim.step) - 1
    if window.floor >= 0 and not claim.tails[: -claim.first].any():
        # From zero, the rounding shrinks with the probability of reaching the first node.
        start = max(start, 0)
    count = math.ceil((window.floor + _KEPT * window.length) / claim.step) - start + 2

    rate = TILT / size
    places = np.arange(claim.first, claim.first + claim.tails.size)
    log_z = -rate - 2j * np.pi / size * np.arange(size // 2 + 1)
    z_less_one = expm1(log_z)
    tilted = np.bincount(places % size, claim.tails * np.exp(-rate * places), size)
    change = z_less_one * fft.rfft(tilted)
    excess = expm1(window.claims.log_generating(change) - start * log_z)
    mass = 1.0
    if few is not None:
        excess -= _few_claims_excess(few.probabilities, change / window.payment.paying, -start * log_z)
        mass -= float(few.probabilities.sum())
    result = fft.irfft(excess / z_less_one, size)
    tails = np.append(mass, result[:count] * np.exp(rate * np.arange(count)))

    largest = max(float(np.linalg.norm(result)), float(np.linalg.norm(tilted)) * min(window.claims.mean, 1))
    rounding = 10 * np.finfo(float).eps * largest / math.sqrt(size) * math.exp(rate * count)
    rounding *= 1 + abs(start) * rate / 200  # a distant start is a large phase, with its own rounding
    return np.arange(start - 1, start + count), tails, rounding + math.exp(-TILT) * abs(tails[-1])


def _few_claims_excess(probabilities: Floats, change: Complexes, log_shift: Complexes) -> Complexes:
    """The sum over n of probabilities[n] ((1 + change)^n exp(log_shift) - 1), without cancellation."""
    series = np.zeros_like(change)
    for more in np.cumsum(probabilities[:0:-1]):
        series = series * (1 + change) + more
    return np.asarray(change * series * np.exp(log_shift) + probabilities.sum() * expm1(log_shift))


def _holds_all_probability(nodes: Ints, tails: Floats) -> bool:
    """Whether all the probability lies above the start of the lattice, so that none has wrapped upwards."""
    return bool(nodes[1] == 0 or abs(tails[1] - 1) < 1e-9)


def _check_moments(window: Window, claim: _LatticeSeverity) -> tuple[float, bool]:
    """What the lattice adds to the total's mean, and whether it adds little to that and to higher moments."""
    first, second = window.moments
    middles = np.arange(claim.first, claim.first + claim.tails.size) + 0.5
    shift = window.claims.mean * (claim.step * claim.tails.sum() - first)
    widening = window.claims.mean * (2 * claim.step**2 * (claim.tails @ middles) - second)
    variance = window.claims.variance_of_total(first, second)
    # Four nodes err first in the fourth moment, by at most this for each payment, in steps.
    fourth = 2 * max(claim.off_nodes, 0)
    scatter = claim.step * (window.claims.mean * fourth) ** 0.25 if claim.four_nodes else 0.0
    return float(shift), bool(
        abs(shift) <= 0.01 * claim.step + 1e-5 * math.sqrt(variance)
        and abs(widening) <= 0.01 * variance + (8 * claim.step) ** 2
        and scatter <= window.scatter
    )
