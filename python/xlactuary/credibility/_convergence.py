"""An a posteriori error estimate, in the manner of Richardson extrapolation: from the change between passes.

tests/benchmarks/credibility_accuracy.py checks every constant here against simulation. Looser ones would
answer sooner and refuse less, at the risk of an error over the stated 1%.
"""

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary.convolution import Distribution
from xlactuary.credibility._tabulate import Pass

# Probabilities this close are the same: a quantile at the very edge of an atom must not turn on rounding.
FUZZ = 1e-9

# The error allowed in the last pass. The rest of the stated 1% goes to the step of the table.
_ERROR = 0.009
# The change between passes that is accepted when they converge quickly, and when they converge slowly.
_LARGEST_CHANGE = _ERROR / 1.6
_SMALLEST_CHANGE = _ERROR / 25
# Components this narrow add no error that matters.
_HARMLESS_WIDTH = 0.003
_TAILS = np.array([*(np.arange(50, 0, -1) / 100), 0.005, 0.0025, 0.001])


def tolerance(coarse: Pass, fine: Pass) -> float:
    """The change from one pass to the next that counts as convergence.

    The error is taken to be proportional to the variance within the mixture's components. With many skewed
    risks that falls slowly, and a small change then leaves a large error behind.
    """
    if fine.component_sd < _HARMLESS_WIDTH:
        # A pass that is all but exact, after one that was far from it, owes little to their agreement.
        return 3 * _LARGEST_CHANGE if coarse.component_sd > 5 * fine.component_sd else _LARGEST_CHANGE
    return float(
        np.clip(
            _ERROR * ((coarse.component_sd / fine.component_sd) ** 2 - 1), _SMALLEST_CHANGE, _LARGEST_CHANGE
        )
    )


def largest_change(coarse: Pass, fine: Pass, tail: float) -> float:
    """The largest relative change in a positive, finite percentile from `tail` to 1 - `tail`."""
    levels = np.concatenate([_TAILS[tail <= _TAILS], 1 - _TAILS[tail <= _TAILS]])
    before, after = (quantiles(one.table, levels) for one in (coarse, fine))
    compared = (after > 0) & np.isfinite(before + after)
    return float(np.abs(before[compared] / after[compared] - 1).max(initial=0))


def agree(coarse: Pass, fine: Pass, levels: Floats, *, ceiling: float = np.inf) -> Flags:
    """Whether the quantiles at `levels` have converged. Above `ceiling` their differences do not matter."""

    def within(change: float, *, interpolate: bool) -> Flags:
        before, after = (quantiles(one.table, levels, interpolate=interpolate) for one in (coarse, fine))
        return np.isclose(np.minimum(before, ceiling), np.minimum(after, ceiling), rtol=change, atol=0)

    change = tolerance(coarse, fine)
    roughly = within(max(change, _LARGEST_CHANGE), interpolate=False)
    # A change of less than a step of the table shows only between its rows.
    return roughly if change >= _LARGEST_CHANGE else roughly & within(change, interpolate=True)


def accurate_range(coarse: Pass, fine: Pass) -> tuple[float, float]:
    """The widest probabilities, outwards from the median, up to which every percentile has converged."""
    ends = []
    for levels in (_TAILS, 1 - _TAILS):
        resolved = levels <= 1 - fine.unresolved
        converged = int(np.logical_and.accumulate(agree(coarse, fine, levels) & resolved).sum())
        ends.append(round(float(levels[max(converged - 1, 0)]), 6))
    return ends[0], ends[1]


def quantiles(table: Distribution, levels: Floats, *, interpolate: bool = False) -> Floats:
    """Infinite where T is zero."""
    inside = table.quantile(np.clip(levels - FUZZ / 2, 0, min(table.mass, 1)), interpolate=interpolate)
    return np.where(levels > table.mass + FUZZ / 2, np.inf, inside)
