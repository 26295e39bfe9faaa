"""Distributions of a number of claims: the Poisson, negative binomial and binomial, or (a, b, 0) class."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc

from xlactuary._base.arrays import Floats
from xlactuary.distributions._base import Named, Shape

LARGEST_COUNT = 1e10
# A variance this close to the mean differs from it only by rounding.
_SAME_VARIANCE = 1e-12


@dataclass(frozen=True)
class Count(Named):
    """A distribution on 0, 1, 2, ..., which its `mean` and `contagion` settle.

    The contagion is c in variance = mean + c mean^2: 0 for a Poisson, 1/r for a negbin, -1/n for a binomial.
    """

    if TYPE_CHECKING:  # a field of some families and a property of others

        @property
        def mean(self) -> float: ...
        @property
        def variance(self) -> float: ...
        @property
        def contagion(self) -> float: ...

    @property
    def sd(self) -> float:
        return math.sqrt(self.mean * max(1 + self.contagion * self.mean, 0))

    @property
    def _largest(self) -> float:
        return 0.0 if self.mean == 0 else self._risks if self.contagion < 0 else math.inf

    def _tvar(self, p: Floats) -> ArrayLike:
        # E[N; N > k] is the mean times P(M >= k), where M counts the further claims seen from one claim.
        k, growth = np.asarray(self._quantile(p)), 1 + self.contagion
        others = _Others(self.mean * growth, self.contagion / growth) if growth else _Others(0.0, 0.0)
        excess = self.mean * np.asarray(others._sf(k - 1)) - k * np.asarray(self._sf(k))
        return np.asarray(k + np.maximum(excess, 0) / (1 - p))

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        if self.contagion < 0:
            return rng.binomial(self._risks, min(self.mean / self._risks, 1), size).astype(float)
        mixing = rng.gamma(1 / self.contagion, self.contagion, size) if self.contagion else 1.0
        return np.asarray(rng.poisson(self.mean * mixing, size), dtype=float)

    @property
    def _risks(self) -> int:
        return round(-1 / self.contagion)

    def _cdf(self, x: Floats) -> ArrayLike:
        return np.where(x < 0, 0.0, self._split(np.floor(np.clip(x, 0, 1e18)), above=False))

    def _sf(self, x: Floats) -> ArrayLike:
        return np.where(x < 0, 1.0, self._split(np.floor(np.clip(x, 0, 1e18)), above=True))

    def _split(self, k: Floats, *, above: bool) -> ArrayLike:
        """The probability above the whole number `k`, or else up to it."""
        beta = betainc if above else betaincc
        if self.contagion >= 0:
            # A Poisson is taken as a limit, because scipy's incomplete gamma loses the tail of a large one.
            contagion = self.contagion or 1e-26
            return np.asarray(beta(k + 1, 1 / contagion, contagion * self.mean / (1 + contagion * self.mean)))
        inside = beta(k + 1, np.maximum(self._risks - k, 1), min(self.mean / self._risks, 1))
        return np.where(k < self._risks, inside, float(not above))


@dataclass(frozen=True)
class _Others(Count):
    name = "count"
    mean: float
    contagion: float


@dataclass(frozen=True)
class Poisson(Count):
    """A count whose variance is its `mean`."""

    name = "poisson"
    mean: float

    def _check(self) -> None:
        self._require("mean", 0, LARGEST_COUNT)

    @property
    def variance(self) -> float:
        return self.mean

    @property
    def contagion(self) -> float:
        return 0.0


@dataclass(frozen=True)
class NegativeBinomial(Count):
    """With a variance equal to its mean it is a Poisson."""

    name = "negbin"
    mean: float
    variance: float

    def _check(self) -> None:
        self._require("mean", high=LARGEST_COUNT)
        if not self.variance >= self.mean * (1 - _SAME_VARIANCE):
            raise self._error("variance", f"must be at least its mean of {self.mean:.15g}")
        self._require("variance", 0, self.mean * LARGEST_COUNT * 100)

    @property
    def contagion(self) -> float:
        excess = (self.variance - self.mean) / self.mean
        return excess / self.mean if excess > _SAME_VARIANCE else 0.0


@dataclass(frozen=True)
class Binomial(Count):
    """`n` risks, each with one claim with probability `p`. With p = 1 the count is certain."""

    name = "binomial"
    n: float
    p: float

    def _check(self) -> None:
        self._require("n", 1, LARGEST_COUNT)
        if self.n != int(self.n):
            raise self._error("n", f"must be a whole number, not {self.n:.15g}")
        self._require("p", 0, 1)

    @property
    def mean(self) -> float:
        return self.n * self.p

    @property
    def variance(self) -> float:
        return self.mean * (1 - self.p)

    @property
    def contagion(self) -> float:
        return -1 / self.n
