"""Simulated totals beside the FFT's figures, for the aggregate workbook."""

import math

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.aggregate import CompoundTotal

# The simulated figure, and by how many standard errors it exceeds the FFT's.
Check = tuple[float | None, float | None]

_UNCHECKED: Check = (None, None)
# With fewer trials than this in a tail, a standard error means little.
_FEWEST_TRIALS = 9.5
# A simulated sum can miss an amount by its rounding.
_ROUNDING = 1e-11


class Drawn:
    """A NaN, for an empty row or a refused figure, gets no check."""

    def __init__(self, total: CompoundTotal, draws: Floats) -> None:
        self._total, self._draws = total, np.sort(draws)

    def shares_above(self, amounts: Floats) -> Floats:
        passed = np.searchsorted(self._draws, amounts + _ROUNDING * np.abs(amounts), side="right")
        return np.asarray(1 - passed / self._draws.size)

    def tail(self, amount: float, expected: float) -> Check:
        if math.isnan(amount):
            return _UNCHECKED
        share, trials = float(self.shares_above(np.array(amount))), self._draws.size
        if not min(expected, 1 - expected) * trials >= _FEWEST_TRIALS:
            return share, None
        return share, (share - expected) / math.sqrt(expected * (1 - expected) / trials)

    def quantile(self, p: float, expected: float) -> Check:
        """It is the probabilities above the FFT's quantile that are compared, which holds at an atom too."""
        if not min(p, 1 - p) * self._draws.size >= _FEWEST_TRIALS:
            return _UNCHECKED
        try:
            deviate = self.tail(expected, float(self._total.tail(expected)))[1]
        except InputError:
            deviate = None
        return self._quantile(p), deviate

    def tail_mean(self, p: float, expected: float) -> Check:
        if not (1 - p) * self._draws.size >= _FEWEST_TRIALS or self._total.mean == math.inf:
            return _UNCHECKED
        start = self._quantile(p)
        mean, deviate = _compare(np.maximum(self._draws - start, 0) / (1 - p), expected - start)
        return start + mean, deviate if self._total.sd < math.inf else None

    def layer(self, attachment: float, width: float, expected: float) -> Check:
        if math.isnan(attachment):
            return _UNCHECKED
        mean, deviate = _compare(np.clip(self._draws - attachment, 0, width), expected)
        # Totals without a variance give no standard error unless they often fill the layer.
        exhausted = np.count_nonzero(self._draws >= attachment + width) >= _FEWEST_TRIALS
        return mean, deviate if exhausted or self._total.sd < math.inf else None

    def _quantile(self, p: float) -> float:
        return float(self._draws[max(math.ceil(p * self._draws.size - 1e-6) - 1, 0)])


def _compare(outcomes: Floats, expected: float) -> tuple[float, float | None]:
    mean = float(outcomes.mean())
    varied = min(np.count_nonzero(outcomes > outcomes[0]), np.count_nonzero(outcomes < outcomes[-1]))
    if varied < _FEWEST_TRIALS or math.isnan(expected) or outcomes.std() <= _ROUNDING * abs(mean):
        return mean, None
    return mean, (mean - expected) / float(outcomes.std()) * math.sqrt(outcomes.size)
