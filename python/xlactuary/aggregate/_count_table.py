"""A number of claims that is given by a table of probabilities, with the methods of `Claims`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln, log1p, logsumexp, xlogy

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.aggregate._claims import Claims, Number
from xlactuary.convolution import Distribution

# The work for each lattice grows with the largest count, and for each thinning with its square.
LARGEST_TABLED_COUNT = 1000


@dataclass(frozen=True, eq=False)
class TabledClaims(Claims):
    """`probabilities[k]` is that of k claims. The contagion is the one that gives the table's variance."""

    probabilities: Floats

    def __post_init__(self) -> None:
        """`tabled_claims` has checked it."""

    @property
    def most(self) -> float:
        return self.probabilities.size - 1

    def log_generating(self, change: NDArray[Number]) -> NDArray[Number]:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            # The generating function is 1 + change * (the sum of P(count > k) (1 + change)^k).
            less_one = change * np.polynomial.polynomial.polyval(1 + change, self._tails[1:])
            logarithm = np.array(log1p(less_one))
            if not np.iscomplexobj(change):
                terms = xlogy(np.arange(self.probabilities.size), 1 + change[..., None])
                far = logsumexp(terms + np.log(self.probabilities), axis=-1)
                logarithm = np.where(np.abs(less_one) < 0.5, logarithm, far)
        logarithm.real = np.maximum(logarithm.real, -1000)
        return logarithm

    def thinned(self, share: float, *, without: float = 0.0) -> Claims:
        counts = np.arange(self.probabilities.size)
        rest = np.maximum(counts[:, None] - counts, 0)
        logs = gammaln(counts + 1)[:, None] - gammaln(counts + 1) - gammaln(rest + 1)
        logs += xlogy(counts, share) + xlogy(rest, max(1 - share - without, 0))
        return _from_weights(self.probabilities @ np.exp(np.where(counts[:, None] >= counts, logs, -np.inf)))

    def others(self) -> Claims:
        return _from_weights((np.arange(self.probabilities.size) * self.probabilities)[1:])

    def third_moment_of_total(self, first: float, second: float, third: float) -> float:
        deviations = np.arange(self.probabilities.size) - self.mean
        variance, skew = (float(self.probabilities @ deviations**order) for order in (2, 3))
        claim_skew = third - 3 * first * second + 2 * first**3
        return self.mean * claim_skew + 3 * variance * first * (second - first**2) + skew * first**3

    def _sf(self, x: Floats) -> ArrayLike:
        return np.asarray(self._tails[np.clip(np.floor(x) + 1, 0, self.probabilities.size).astype(np.int64)])

    @cached_property
    def _tails(self) -> Floats:
        """P(count >= k), from k = 0 to one past the largest count."""
        return np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0)


def tabled_claims(table: Distribution) -> Claims:
    counts = table.amounts
    if counts[0] < 0 or np.any(counts % 1) or counts[-1] > LARGEST_TABLED_COUNT or table.mass < 1 - 1e-9:
        raise InputError(
            f"a table of claim counts must hold whole numbers from 0 to {LARGEST_TABLED_COUNT:,}, and "
            'all of the probability; for more claims use "negbin"',
            argument="frequency",
        )
    return _from_weights(np.bincount(counts.astype(np.int64), table.probabilities).astype(float))


def _from_weights(weights: Floats) -> Claims:
    if not weights[1:].any():
        return Claims(0.0, 0.0)
    probabilities, counts = weights / math.fsum(weights), np.arange(weights.size)
    mean = float(probabilities @ counts)
    pairs = float(probabilities @ (counts * (counts - 1)))
    return TabledClaims(mean, pairs / mean / mean - 1, probabilities)
