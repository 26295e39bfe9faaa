"""Generalized convolution: the distribution of a sum, difference, product, quotient, minimum or maximum.

After the appendix of Bailey, "A Method for Determining Confidence Intervals for Trend".
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS
from xlactuary.convolution._distribution import (
    LARGEST_AMOUNT,
    SAME_AMOUNT,
    Distribution,
    as_distribution,
    merge_equal,
)
from xlactuary.convolution._fft import Term, common_lattice, fft_sum
from xlactuary.convolution._mesh import DEFAULT_POINTS, checked_points, compress

OPERATIONS = ("+", "-", "*", "/", "min", "max")
METHODS = ("auto", "mesh", "fft")
DISCARD_BELOW = 1e-30
MAX_TERMS = 1_000_000_000

# These sizes trade time and memory against finer quantiles: tests/benchmarks/bench_trend.py measures the one,
# and table_accuracy.py the other. A longer operand is compressed first, which keeps the result's moments too.
_LONGEST_OPERAND = 2000
_MOST_PAIRS = _LONGEST_OPERAND**2
_FEW_PAIRS = 100_000
_MOST_NODES = 2**20
_MOMENT_ERROR = 2e-10
_SMALLEST_AMOUNT = 1e-300
_LEAST_MASS = 1e-9


@dataclass(frozen=True)
class _Options:
    points: int
    mesh: str
    discard_below: float
    method: str

    def __post_init__(self) -> None:
        checked_points(self.points, self.mesh)
        if not 0 <= self.discard_below <= 1e-8:
            raise InputError("must be from 0 to 1e-8", argument="discard_below")
        check_choice(self.method, METHODS, "method")


def combine(
    a: Distribution | ArrayLike,
    op: str,
    b: Distribution | ArrayLike,
    *,
    points: int = DEFAULT_POINTS,
    mesh: str = "auto",
    discard_below: float = DISCARD_BELOW,
    method: str = "auto",
) -> Distribution:
    """The distribution of `a op b` for independent `a` and `b`.

    Args:
        a, b: Each a Distribution, a number, a sample, or two columns of amounts and counts.
        op: One of + - * / min max.
        points: A result of at most so many amounts is exact. A longer one keeps its moments 0 to 3.
        mesh: How a longer result is compressed; see `compress`.
        discard_below: Smaller probabilities are dropped from a longer result, which reports their sum.
        method: "mesh" or "fft" forces a sum or difference onto that path.

    Returns:
        The distribution, whose `undefined` is the probability of a zero denominator.

    >>> ratio = combine(Distribution.from_sample([6, 12]), "/", Distribution.from_sample([0, 2, 3, 3]))
    >>> ratio.amounts.tolist(), ratio.undefined
    ([2.0, 3.0, 4.0, 6.0], 0.25)
    """
    options = _Options(points, mesh, discard_below, method)
    check_choice(op, OPERATIONS, "op")
    a, b = as_distribution(a, "a"), as_distribution(b, "b")
    if op == "-":
        op, b = "+", replace(b, amounts=0.0 - b.amounts[::-1], probabilities=b.probabilities[::-1])
    if op != "+" and method == "fft":
        raise InputError("the FFT is for sums and differences only", argument="method")
    by_fft = _by_fft([(a, 1), (b, 1)], options, small=len(a) * len(b) <= _FEW_PAIRS) if op == "+" else None
    return by_fft or _on_mesh(a, op, b, options)


def n_fold_sum(
    distribution: Distribution | ArrayLike,
    n: int,
    *,
    points: int = DEFAULT_POINTS,
    mesh: str = "auto",
    discard_below: float = DISCARD_BELOW,
    method: str = "auto",
) -> Distribution:
    """The distribution of the sum of `n` independent copies.

    Args:
        distribution: A Distribution, a sample, or two columns of amounts and counts.
        n: The number of copies, up to a billion.
        points, mesh, discard_below, method: As for `combine`.

    Returns:
        The distribution of the sum.

    >>> heads = n_fold_sum(Distribution.from_sample([0, 1]), 3)
    >>> heads.probabilities.tolist()
    [0.125, 0.375, 0.375, 0.125]
    """
    options = _Options(points, mesh, discard_below, method)
    distribution = as_distribution(distribution, "distribution")
    n = whole_number(n, "n", least=0, most=MAX_TERMS)
    if n == 0:
        return Distribution(np.zeros(1), np.ones(1))
    small = n == 1 or distinct_sums(distribution, n) <= min(points, _LONGEST_OPERAND)
    if by_fft := _by_fft([(distribution, n)], options, small=small):
        return by_fft
    # Partial sums are kept at least as long as usual, so that a short table is not also a rough one.
    working = replace(options, points=max(points, DEFAULT_POINTS))
    total = one = distribution if n == 2 else compress(distribution, points=working.points, mesh=mesh)
    for bit in f"{n:b}"[1:]:
        total = _on_mesh(total, "+", total, working)
        if bit == "1":
            total = _on_mesh(total, "+", one, working)
    return _shortened(total, options)


def distinct_sums(distribution: Distribution, n: int) -> float:
    """At most how many amounts the sum of `n` copies has."""
    fewer = min(n, len(distribution) - 1)
    choices = math.comb(n + len(distribution) - 1, fewer) if fewer < 20 else math.inf
    lattice = common_lattice([(distribution, n)])
    if lattice is None:
        return choices
    return min(choices, n * round(np.ptp(distribution.amounts) * lattice.scale / lattice.step) + 1)


def every_pair(a: Distribution, op: str, b: Distribution) -> Distribution:
    """`a op b` with nothing compressed; `op` is one of + * / min max."""
    if op == "/":
        b = without_zero(b)
    amounts, probabilities = merge_equal(*(_extreme if op in ("min", "max") else _pairs)(a, op, b))
    return with_losses(amounts, probabilities, [(a, 1), (b, 1)])


def without_zero(denominator: Distribution) -> Distribution:
    """The denominator with its probability of zero counted as undefined."""
    usable = denominator.amounts != 0
    if not usable.any():
        raise InputError("the denominator is zero with probability 1")
    undefined = denominator.undefined + float(denominator.probabilities[~usable].sum())
    amounts, probabilities = denominator.amounts[usable], denominator.probabilities[usable]
    return Distribution(amounts, probabilities, denominator.discarded, undefined)


def with_losses(amounts: Floats, weights: Floats, terms: list[Term], dropped: float = 0.0) -> Distribution:
    """A result that is undefined if any term is, and else discarded if any term is or if it was `dropped`.

    The weights are scaled to what is left, or their rounding would double with each doubling.
    """
    undefined = _any_of([(term.undefined, n) for term, n in terms])
    if undefined > 1 - _LEAST_MASS:
        raise InputError("a denominator is zero with probability 1, to nine decimals")
    given_defined = [(term.discarded / (1 - term.undefined), n) for term, n in terms]
    discarded = (1 - undefined) * _any_of([*given_defined, (dropped, 1)])
    mass = 1 - undefined - discarded
    if mass < _LEAST_MASS:
        raise InputError("all the probability has been discarded, to nine decimals")
    _check_size(amounts)
    total = weights.sum()
    exact = abs(total - mass) < 1e-15 * mass
    return Distribution(amounts, weights if exact else weights * (mass / total), discarded, undefined)


def _any_of(events: list[tuple[float, int]]) -> float:
    """The probability that any happens, of independent events: a probability and a number of trials each."""
    result = 0.0
    for probability, trials in events:
        once = (
            probability if trials == 1 or probability >= 1 else -math.expm1(trials * math.log1p(-probability))
        )
        result += (1 - result) * once
    return result


def _check_size(amounts: Floats) -> None:
    if not np.abs(amounts[[0, -1]]).max() <= LARGEST_AMOUNT:
        raise InputError(f"the result has amounts larger than {LARGEST_AMOUNT:.0e}")


def _by_fft(terms: list[Term], options: _Options, *, small: bool) -> Distribution | None:
    if options.method == "mesh" or (small and options.method == "auto"):
        return None
    if total := fft_sum(terms, most_nodes=_MOST_NODES, moment_error=_MOMENT_ERROR):
        return _shortened(with_losses(total.amounts, total.probabilities, terms, total.discarded), options)
    if options.method == "fft":
        raise InputError("this sum is too uneven for the FFT to be accurate; use the mesh", argument="method")
    return None


def _on_mesh(a: Distribution, op: str, b: Distribution, options: _Options) -> Distribution:
    if op not in ("min", "max") and len(a) * len(b) > _MOST_PAIRS:
        if op == "/":
            # A quotient's moments are those of the reciprocal, so that is what is compressed.
            op, b = "*", every_pair(Distribution(np.ones(1), np.ones(1)), "/", b)
        a, b = _shortened_operands(a, b)
    return _shortened(every_pair(a, op, b), options)


def _shortened_operands(a: Distribution, b: Distribution) -> tuple[Distribution, Distribution]:
    shorter, longer = sorted((a, b), key=len)
    shorter = compress(shorter, points=_LONGEST_OPERAND)
    room = _MOST_PAIRS // len(shorter)
    if len(longer) > room:
        longer = shorter if a is b else compress(longer, points=min(room, MAX_POINTS))
    return shorter, longer


def _shortened(distribution: Distribution, options: _Options) -> Distribution:
    small = distribution.probabilities < min(options.discard_below, distribution.probabilities.max())
    if len(distribution) > options.points and small.any():
        discarded = distribution.discarded + float(distribution.probabilities[small].sum())
        amounts, probabilities = distribution.amounts[~small], distribution.probabilities[~small]
        distribution = Distribution(amounts, probabilities, discarded, distribution.undefined)
    return compress(distribution, points=options.points, mesh=options.mesh)


def _pairs(a: Distribution, op: str, b: Distribution) -> tuple[Floats, Floats]:
    x, y = a.amounts[:, None], b.amounts
    probabilities = a.probabilities[:, None] * b.probabilities
    if op == "+":
        amounts = x + y
        if min(x[0, 0], y[0]) < 0:
            amounts[np.abs(amounts) <= SAME_AMOUNT * np.abs(x)] = 0
    else:
        with np.errstate(over="ignore"):
            amounts = x * y if op == "*" else x / y
        _check_size(np.array([amounts.min(), amounts.max()]))
        if np.abs(amounts[np.ix_(a.amounts != 0, y != 0)]).min(initial=1) < _SMALLEST_AMOUNT:
            raise InputError("the result has amounts too small to tell from zero")
    if a is b and op != "/":
        once = np.tri(len(a), dtype=bool)
        probabilities *= 2 - np.eye(len(a))
        return amounts[once], probabilities[once]
    return amounts.ravel(), probabilities.ravel()


def _extreme(a: Distribution, op: str, b: Distribution) -> tuple[Floats, Floats]:
    """Each amount of either, with the probability that it is the one taken. A tie goes to `a`."""

    def beaten(other: Distribution, amounts: Floats, ties: bool) -> Floats:
        place = np.searchsorted(other.amounts, amounts, side="right" if ties == (op == "max") else "left")
        if op == "max":
            return np.asarray(np.append(0, np.cumsum(other.probabilities))[place])
        return np.asarray(np.append(np.cumsum(other.probabilities[::-1])[::-1], 0)[place])

    from_a, from_b = (
        a.probabilities * beaten(b, a.amounts, True),
        b.probabilities * beaten(a, b.amounts, False),
    )
    return np.append(a.amounts, b.amounts), np.append(from_a, from_b)
