"""Judging the error of a pass by how far it moved from the one before."""

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary.convolution import Distribution
from xlactuary.credibility._tabulate import Pass

# Probabilities this close are the same: a quantile at the very edge of an atom must not turn on rounding.
FUZZ = 1e-9

# What the last pass may be off by. The rest of the stated 1% goes to the step of the table.
_ERROR = 0.009
_LARGEST_CHANGE = _ERROR / 1.6
_SMALLEST_CHANGE = _ERROR / 25
_HARMLESS_BLUR = 0.003
_TAILS = np.array([*(np.arange(50, 0, -1) / 100), 0.005, 0.0025, 0.001])


def tolerance(coarse: Pass, fine: Pass) -> float:
    """The change from one pass to the next that is small enough.

    The error is taken to fall in step with the variance inside the clusters. With many skewed risks that
    falls slowly, and a small change then leaves a large error behind.
    """
    if fine.blur < _HARMLESS_BLUR:
        # A pass that is all but exact, after one that was far from it, owes little to their agreement.
        return 3 * _LARGEST_CHANGE if coarse.blur > 5 * fine.blur else _LARGEST_CHANGE
    return float(np.clip(_ERROR * ((coarse.blur / fine.blur) ** 2 - 1), _SMALLEST_CHANGE, _LARGEST_CHANGE))


def agree(coarse: Pass, fine: Pass, levels: Floats, *, ceiling: float = np.inf) -> Flags:
    """Whether the quantiles at `levels` have settled. Above `ceiling` their differences do not matter."""

    def within(change: float, *, interpolate: bool) -> Flags:
        before, after = (quantiles(one.table, levels, interpolate=interpolate) for one in (coarse, fine))
        return np.isclose(np.minimum(before, ceiling), np.minimum(after, ceiling), rtol=change, atol=0)

    change = tolerance(coarse, fine)
    roughly = within(max(change, _LARGEST_CHANGE), interpolate=False)
    # A change of less than a step of the table shows only between its rows.
    return roughly if change >= _LARGEST_CHANGE else roughly & within(change, interpolate=True)


def accurate_range(coarse: Pass, fine: Pass) -> tuple[float, float]:
    """The widest probabilities, outwards from the median, up to which every percentile has settled."""
    ends = []
    for levels in (_TAILS, 1 - _TAILS):
        resolved = levels <= 1 - fine.unresolved
        settled = int(np.logical_and.accumulate(agree(coarse, fine, levels) & resolved).sum())
        ends.append(round(float(levels[max(settled - 1, 0)]), 6))
    return ends[0], ends[1]


def quantiles(table: Distribution, levels: Floats, *, interpolate: bool = False) -> Floats:
    """Infinite where T is zero."""
    inside = table.quantile(np.clip(levels - FUZZ / 2, 0, min(table.mass, 1)), interpolate=interpolate)
    return np.where(levels > table.mass + FUZZ / 2, np.inf, inside)
