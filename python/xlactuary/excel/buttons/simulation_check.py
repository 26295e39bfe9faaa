"""The one Monte Carlo check: a simulated figure, and its distance from the computed one in standard errors.

Quantiles are compared through their probabilities, whose standard error is the binomial one.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import locate
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.report import warn

NOT_SIMULATED = "Press Simulate for a Monte Carlo check."

# The simulated figure, and by how many standard errors it exceeds the computed one. None leaves a cell empty.
Check = tuple[float | None, float | None]

_UNCHECKED: Check = (None, None)
# With fewer than ten trials in a tail, a standard error means little.
_FEWEST_TRIALS = 9.5
# Chance passes this about once in 10,000 checks of 100 figures. See test_simulation_check.py.
_ALARMING = 5.0
# A simulated sum can miss an amount by its rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Run:
    trials: int
    seed: int

    def note(self, drawn: str, deviates: Iterable[float | None]) -> str:
        """The sentence for the sheet, where `drawn` is a plural such as "claims". It warns of a bad miss."""
        note = f"{self.trials:,} {drawn} drawn with seed {self.seed}."
        sizes = [abs(deviate) for deviate in deviates if deviate is not None and not math.isnan(deviate)]
        if not sizes:
            return note
        if max(sizes) > _ALARMING:
            warn(f"The simulation is {max(sizes):.1f} standard errors from a computed figure: beyond chance.")
        return f"{note} The largest difference is {max(sizes):.1f} standard errors."


@contextmanager
def simulating(book: Book, count: str = "trials") -> Iterator[Run]:
    """The ranges `count` and "seed". An error about either argument inside the block names its cell."""
    trials, seed = book.read(count), book.read("seed")
    with locate(**{count: trials}, seed=seed):
        yield Run(trials.whole(), seed.whole())


def share_deviates(simulated: ArrayLike, computed: ArrayLike, trials: int) -> Floats:
    """Simulated less computed probabilities, in standard errors. NaN where too few trials are expected."""
    p = np.asarray(computed, dtype=float)
    p = np.where(np.minimum(p, 1 - p) * trials >= _FEWEST_TRIALS, p, np.nan)
    return np.asarray((simulated - p) / np.sqrt(p * (1 - p) / trials))


class Draws:
    """Simulated outcomes. A NaN, for an empty row or a refused figure, gets no check."""

    def __init__(self, outcomes: ArrayLike, *, finite_variance: bool = True) -> None:
        self._draws = np.sort(np.asarray(outcomes, dtype=float))
        self._finite_variance = finite_variance

    def sf(self, amounts: ArrayLike) -> Floats:
        """The share of the draws above each amount."""
        amounts = np.asarray(amounts, dtype=float)
        passed = np.searchsorted(self._draws, amounts + _ROUNDING * np.abs(amounts), side="right")
        return np.asarray(1 - passed / self._draws.size)

    def quantile(self, p: float) -> float:
        return float(self._draws[max(math.ceil(p * self._draws.size - 1e-6) - 1, 0)])

    def check_sf(self, amount: float, computed: float) -> Check:
        if math.isnan(amount):
            return _UNCHECKED
        share = float(self.sf(amount))
        deviate = float(share_deviates(share, computed, self._draws.size))
        return share, None if math.isnan(deviate) else deviate

    def check_quantile(self, p: float, computed: float, computed_sf: float | None = None) -> Check:
        """Where the distribution has atoms, give `computed_sf`, its probability above `computed`."""
        if not min(p, 1 - p) * self._draws.size >= _FEWEST_TRIALS:
            return _UNCHECKED
        return self.quantile(p), self.check_sf(computed, 1 - p if computed_sf is None else computed_sf)[1]

    def check_tvar(self, p: float, computed: float) -> Check:
        if not (1 - p) * self._draws.size >= _FEWEST_TRIALS or computed == math.inf:
            return _UNCHECKED
        start = self.quantile(p)
        mean, deviate = _check_mean(np.maximum(self._draws - start, 0) / (1 - p), computed - start)
        return start + mean, deviate if self._finite_variance else None

    def check_layer(self, attachment: float, width: float, computed: float) -> Check:
        if math.isnan(attachment):
            return _UNCHECKED
        mean, deviate = _check_mean(np.clip(self._draws - attachment, 0, width), computed)
        # Draws without a variance give no standard error unless they often exhaust the layer.
        exhausted = np.count_nonzero(self._draws >= attachment + width) >= _FEWEST_TRIALS
        return mean, deviate if exhausted or self._finite_variance else None


def _check_mean(rising: Floats, computed: float) -> tuple[float, float | None]:
    mean = float(rising.mean())
    varied = min(np.count_nonzero(rising > rising[0]), np.count_nonzero(rising < rising[-1]))
    if varied < _FEWEST_TRIALS or math.isnan(computed) or rising.std() <= _ROUNDING * abs(mean):
        return mean, None
    return mean, (mean - computed) / float(rising.std()) * math.sqrt(rising.size)
