"""Means and quotients of amounts that are not negative, with every quantile good to a relative precision.

They are the bootstrap averages of Bailey, "A Method for Determining Confidence Intervals for Trend", on a
logarithmic lattice with discretization by local matching of the mean.

The mesh keeps moments, but promises nothing about a quantile, and one even lattice cannot resolve both a
small claim and a giant one. Here a lattice has the same number of nodes in every octave, as floating-point
numbers do, and an amount is only ever shared between its two neighbouring nodes.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import whole_number
from xlactuary._base.errors import InputError
from xlactuary.convolution._arithmetic import (
    MAX_TERMS,
    distinct_sums,
    every_pair,
    n_fold_sum,
    with_losses,
    without_zero,
)
from xlactuary.convolution._distribution import Distribution, as_distribution
from xlactuary.convolution._fft import above_noise, fft_sum

# The resolution of each lattice. Finer is slower in proportion, and coarser would pass the stated 0.04%:
# tests/benchmarks/trend_accuracy.py measures the error, and bench_trend.py the time.
_OCTAVE = 2**14
_LOG_STEP = 5e-5
_LEAST_LOG_NODES = 2**16
_WIDEST_RATIO = 1e30
_EXACT_SUMS = 2000
_EXACT_PAIRS = 1_000_000
_EVEN_NODES = 2**18
_EVEN_STEP = 2e-4
_NEGLIGIBLE = 1e-20


def fine_mean(distribution: Distribution | ArrayLike, n: int) -> Distribution:
    """The distribution of the mean of `n` draws, at whatever length keeps its quantiles within about 0.04%.

    Args:
        distribution: A Distribution, a sample, or two columns of amounts and counts. None may be negative.
        n: The number of draws, up to a billion.

    Returns:
        The distribution of the mean, which may be long: `compress` shortens it.

    >>> fine_mean(Distribution.from_sample([0, 10]), 2).amounts.tolist()
    [0.0, 5.0, 10.0]
    """
    n = whole_number(n, "n", least=1, most=MAX_TERMS)
    distribution = as_distribution(distribution, "distribution")
    _check_amounts(distribution)
    if n == 1 or (len(distribution) == 1 and distribution.mass == 1):
        return distribution
    if distinct_sums(distribution, n) <= _EXACT_SUMS:
        total = n_fold_sum(distribution, n, points=_EXACT_SUMS)
        return replace(total, amounts=total.amounts / n)
    amounts, weights = _even_sum(distribution, n) or _sum_by_octaves(distribution, n)
    zero = (_at_zero(distribution) / distribution.mass) ** n
    positive = amounts > 0
    amounts, weights = amounts[positive] / n, weights[positive] * ((1 - zero) / weights[positive].sum())
    return with_losses(*_with_zero(amounts, weights, zero), [(distribution, n)])


def fine_quotient(a: Distribution | ArrayLike, b: Distribution | ArrayLike) -> Distribution:
    """The distribution of `a / b`, at whatever length keeps its quantiles within 0.01%.

    Args:
        a, b: Independent, and each as for `fine_mean`.

    Returns:
        The distribution, whose `undefined` is the probability of a zero denominator.

    >>> fine_quotient(Distribution.from_sample([6]), Distribution.from_sample([2, 3])).amounts.tolist()
    [2.0, 3.0]
    """
    a, b = as_distribution(a, "a"), as_distribution(b, "b")
    _check_amounts(a)
    _check_amounts(b)
    if len(a) * len(b) <= _EXACT_PAIRS or a.amounts[-1] == 0:
        return every_pair(a, "/", b)
    b = without_zero(b)
    positive = a.amounts > 0
    up, down = np.log(a.amounts[positive]), -np.log(b.amounts)
    # Rounding noise sets where an operand ends, and differs between computers. So that it cannot move the
    # nodes, they are whole multiples of a step that only ever halves.
    wanted = max(min(_LOG_STEP, (np.ptp(up) + np.ptp(down)) / _LEAST_LOG_NODES), 1e-13)
    step = _LOG_STEP / 2 ** np.ceil(np.log2(_LOG_STEP / wanted))
    logarithm = _convolve(
        _discretized(up / step, a.probabilities[positive]), _discretized(down / step, b.probabilities)
    )
    nodes, weights = logarithm.points()
    with np.errstate(over="ignore"):
        amounts = np.exp(nodes * step)
    return with_losses(*_with_zero(amounts, weights, _at_zero(a) * b.mass), [(a, 1), (b, 1)])


def _check_amounts(distribution: Distribution) -> None:
    amounts = distribution.amounts
    if amounts[0] < 0:
        raise InputError("an amount is negative")
    smallest = amounts[np.argmax(amounts > 0)]
    if amounts[-1] > _WIDEST_RATIO * smallest or 0 < smallest < 1e-200:
        raise InputError(
            f"amounts from {smallest:.3g} to {amounts[-1]:.3g} are out of range; round tiny ones to zero"
        )


def _at_zero(distribution: Distribution) -> float:
    return float(distribution.probabilities[0]) if distribution.amounts[0] == 0 else 0.0


def _with_zero(amounts: Floats, weights: Floats, zero: float) -> tuple[Floats, Floats]:
    return (np.append(0.0, amounts), np.append(zero, weights)) if zero > 0 else (amounts, weights)


def _even_sum(distribution: Distribution, n: int) -> tuple[Floats, Floats] | None:
    """The sum on an even lattice, if that is exact or is fine even beside the sum's lowest amounts."""
    total = fft_sum([(distribution, n)], most_nodes=_EVEN_NODES, moment_error=1e-6, relative_step=_EVEN_STEP)
    return (total.amounts, total.probabilities) if total else None


@dataclass(frozen=True)
class _Run:
    """The probabilities of consecutive nodes, from node `start` on."""

    start: int
    values: Floats

    @property
    def end(self) -> int:
        return self.start + self.values.size

    def points(self) -> tuple[Floats, Floats]:
        used = np.flatnonzero(self.values)
        return (self.start + used).astype(float), self.values[used]

    def between(self, start: int, end: int, *, moved_to: int) -> "_Run":
        """The nodes from `start` up to `end`, without empty ends, numbered so that `start` is `moved_to`."""
        first = max(start - self.start, 0)
        used = first + np.flatnonzero(self.values[first : max(end - self.start, 0)])
        if used.size == 0:
            return _NOTHING
        return _Run(self.start + int(used[0]) - start + moved_to, self.values[used[0] : used[-1] + 1])

    def __add__(self, other: "_Run") -> "_Run":
        return _added([self, other])


_NOTHING = _Run(0, np.zeros(0))


def _added(runs: list[_Run]) -> _Run:
    runs = [run for run in runs if run.values.size]
    if len(runs) < 2:
        return runs[0] if runs else _NOTHING
    start = min(run.start for run in runs)
    values = np.zeros(max(run.end for run in runs) - start)
    for run in runs:
        values[run.start - start : run.end - start] += run.values
    return _Run(start, values)


def _discretized(positions: Floats, weights: Floats) -> _Run:
    """Each weight shared between the nodes on either side of its position, which keeps the mean."""
    if positions.size == 0:
        return _NOTHING
    floor = np.floor(positions)
    start, upper = int(floor.min()), weights * (positions - floor)
    nodes = floor.astype(np.int64) - start
    values = np.append(np.bincount(nodes, weights - upper), 0.0)
    values[1:] += np.bincount(nodes, upper)
    return _Run(start, values)


def _convolve(a: _Run, b: _Run) -> _Run:
    shorter = min(a.values.size, b.values.size)
    if shorter == 0:
        return _NOTHING
    if shorter <= 64:
        return _Run(a.start + b.start, np.convolve(a.values, b.values))
    length = a.values.size + b.values.size - 1
    size = fft.next_fast_len(length, real=True)
    values = fft.irfft(fft.rfft(a.values, size) * fft.rfft(b.values, size), size)[:length]
    return _Run(a.start + b.start, values * above_noise(values))


def _on_octaves(amounts: Floats, weights: Floats) -> _Run:
    """Node `k * _OCTAVE + j` is the amount `2**k * (1 + j / _OCTAVE)`."""
    fraction, exponent = np.frexp(amounts)
    return _discretized((exponent - 2 + 2 * fraction) * _OCTAVE, weights)


def _sum_by_octaves(distribution: Distribution, n: int) -> tuple[Floats, Floats]:
    """The positive amounts of the sum, by doubling."""
    positive = distribution.amounts > 0
    zero = _at_zero(distribution) / distribution.mass
    one = _on_octaves(
        distribution.amounts[positive], distribution.probabilities[positive] / distribution.mass
    )
    total, count = one, 1
    for bit in f"{n:b}"[1:]:
        total, count = _add(total, zero**count, total, zero**count), 2 * count
        if bit == "1":
            total, count = _add(total, zero**count, one, zero), count + 1
    nodes, weights = total.points()
    octave, place = np.divmod(nodes, _OCTAVE)
    return np.ldexp(1 + place / _OCTAVE, octave.astype(np.int32)), weights


def _add(a: _Run, a_zero: float, b: _Run, b_zero: float) -> _Run:
    """The positive part of a sum, from its terms' positive parts and their probabilities of zero.

    Each pair is added on the even lattice of the octave that holds the larger of the two.
    """
    a_below, b_below = (
        _Run(0, np.array([zero])) if zero > _NEGLIGIBLE else _NOTHING for zero in (a_zero, b_zero)
    )
    parts = []
    for octave in range(min(a.start, b.start) // _OCTAVE, (max(a.end, b.end) - 1) // _OCTAVE + 1):
        a_in, b_in = (
            run.between(octave * _OCTAVE, (octave + 1) * _OCTAVE, moved_to=_OCTAVE) for run in (a, b)
        )
        a_up_to = a_below + a_in
        b_up_to = a_up_to if a is b else b_below + b_in
        if a is b:
            sums = _convolve(a_in, a_up_to + a_below)
        else:
            sums = _convolve(a_in, b_up_to) + _convolve(a_below, b_in)
        nodes, weights = sums.points()
        parts.append(_on_octaves(np.ldexp(nodes / _OCTAVE, octave), weights))
        a_below = _halved(a_up_to)
        b_below = a_below if a is b else _halved(b_up_to)
    return _trimmed(_added(parts), 1 - a_zero * b_zero)


def _halved(run: _Run) -> _Run:
    """The run on a lattice of twice the step."""
    nodes, weights = run.points()
    return _discretized(nodes / 2, weights)


def _trimmed(run: _Run, mass: float) -> _Run:
    """The run without tails that cannot matter, and scaled to its true mass."""
    least = _NEGLIGIBLE * mass
    first = int(np.searchsorted(np.cumsum(run.values), least))
    end = run.values.size - int(np.searchsorted(np.cumsum(run.values[::-1]), least))
    values = run.values[first:end]
    return _Run(run.start + first, values * (mass / values.sum()))
