"""From the components of the two sums of squares to a table of their ratio."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.convolution import Distribution
from xlactuary.credibility._mixture import SQUARES, WITHIN, Mixture

# Finer steps cost time and rows, and coarser ones use up the 1% of error: see credibility_accuracy.py.
# Steps are in the logarithm of the ratio. All have 1 as an edge, which keeps the probability that Z is zero.
_STEP = 0.001
_TABLE_STEP = 0.002
_TAIL_STEP = 0.05
_TAIL = 0.0005
_MOST_EXACT_ROWS = 2_000
# Variances of the log ratio. A component is shared between the two that are nearest its own.
_LADDER = (0.5 * _STEP * 1.5 ** np.arange(22)) ** 2
_NOISE = 1e-14
_DIGITS = 12


@dataclass(frozen=True)
class Pass:
    """`component_sd` is that of the log ratio within the average component, and 0 if `table` is exact.

    `unresolved` is the probability that T is so few steps above zero that the steps show in the ratio, but
    lies in a component that smooths them over.
    """

    table: Distribution
    component_sd: float
    unresolved: float


def tabulate(outcomes: Mixture, factor: float, stepped_below: float) -> Pass:
    """The distribution of factor * within / between. Under `stepped_below`, the steps of between matter."""
    total = outcomes.probability.sum()
    between, within = outcomes.centre[SQUARES], outcomes.centre[WITHIN]
    undefined = float(outcomes.probability[between <= 0].sum() / total)
    if undefined > 1 - 1e-9:
        raise InputError("the risks' means never differ, so T is always zero", argument="risks")
    zero = outcomes.probability[(between > 0) & (within <= 0)].sum()

    positive = np.flatnonzero((between > 0) & (within > 0))
    between, within, probability = between[positive], within[positive], outcomes.probability[positive]
    # Within a component the two sums are taken as lognormal, and so is their ratio.
    of_between = np.log1p(np.maximum(outcomes.covariance[2, positive], 0) / between / between)
    of_within = np.log1p(np.maximum(outcomes.covariance[5, positive], 0) / within / within)
    shared = np.log1p(np.maximum(outcomes.covariance[4, positive] / between / within, -0.9))
    logs = np.log(factor * within / between) + (of_between - of_within) / 2
    variances = of_between + of_within - 2 * shared

    sharp = variances < _LADDER[0]
    amounts, shares = np.exp(np.round(logs[sharp], _DIGITS)), probability[sharp]
    exact = bool((of_between + of_within < 1e-20).all())
    if not exact:
        amounts, shares = _binned(amounts, shares, np.floor(np.round(logs[sharp], _DIGITS) / _STEP))
    spread, spread_shares = _spread(logs[~sharp], variances[~sharp], probability[~sharp])
    amounts, shares = np.concatenate([[0], amounts, spread]), np.concatenate([[zero], shares, spread_shares])
    table = Distribution.from_weights(amounts, shares / total, undefined=undefined, argument="risks")
    width = 0.0 if exact else float(probability @ np.sqrt(np.maximum(variances, 0))) + _NOISE
    return Pass(table, width, float(probability[(between < stepped_below) & (of_between > 1e-6)].sum()))


def shortened(ratio: Distribution) -> Distribution:
    """A table for a worksheet: rows 0.2% apart and fewer far out, each at the mean of what it stands for."""
    if len(ratio) <= _MOST_EXACT_ROWS:
        return ratio
    zeros = int(ratio.amounts[0] == 0)
    amounts, shares = ratio.amounts[zeros:], ratio.probabilities[zeros:]
    through = np.cumsum(ratio.probabilities)[zeros:]
    far_out = (through < _TAIL) | (through - shares > 1 - _TAIL)
    labels = np.floor(np.log(amounts) / np.where(far_out, _TAIL_STEP, _TABLE_STEP))
    amounts, shares = _binned(amounts, shares, 2 * labels + far_out)
    return Distribution.from_weights(
        np.append(ratio.amounts[:zeros], amounts),
        np.append(ratio.probabilities[:zeros], shares),
        undefined=ratio.undefined,
    )


def _binned(amounts: Floats, shares: Floats, labels: Floats) -> tuple[Floats, Floats]:
    bins = (labels - labels.min(initial=0)).astype(np.int64)
    totals, moments = np.bincount(bins, shares), np.bincount(bins, shares * amounts)
    used = totals > 0
    return np.asarray(moments[used] / totals[used]), totals[used].astype(float)


def _spread(logs: Floats, variances: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """A mixture of lognormals on a lattice. Each rung of the ladder is one convolution with a normal."""
    if logs.size == 0:
        return logs, shares
    reach = 6 * np.sqrt(np.minimum(variances, _LADDER[-1]))
    first = np.floor((logs - reach).min() / _STEP)
    size = fft.next_fast_len(int((logs + reach).max() / _STEP - first) + 1, real=True)
    rungs = np.interp(variances, _LADDER, np.arange(_LADDER.size))
    lower = np.minimum(rungs.astype(np.int64), _LADDER.size - 2)
    places, upper_shares = lower * size + (logs / _STEP - first).astype(np.int64), shares * (rungs - lower)
    lattices = np.bincount(places, shares - upper_shares, _LADDER.size * size)
    lattices += np.bincount(places + size, upper_shares, _LADDER.size * size)

    decay = -0.5 * (2 * np.pi * fft.rfftfreq(size, _STEP)) ** 2
    transform = np.zeros(decay.size, dtype=complex)
    for variance, lattice in zip(_LADDER, lattices.reshape(-1, size), strict=True):
        transform += fft.rfft(lattice) * np.exp(np.maximum(variance * decay, -100))
    masses = fft.irfft(transform, size)
    used = np.flatnonzero(masses > _NOISE)
    return np.exp((first + used + 0.5) * _STEP), masses[used] * (
        shares.sum() / max(masses[used].sum(), _NOISE)
    )
