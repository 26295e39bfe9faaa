"""Continuous distributions of the size of a claim."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, gammainc, gammaincc, gammainccinv, gammaincinv, ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary.distributions._base import LARGEST_AMOUNT, Named, Shape

# A standard deviation below this share of the mean is lost in the rounding of the amounts themselves.
_NARROWEST = 1e-6


@dataclass(frozen=True)
class Size(Named):
    """A distribution with a density. All but the normal lie above zero."""

    if TYPE_CHECKING:  # a field of some families and a property of others

        @property
        def mean(self) -> float: ...
        @property
        def variance(self) -> float: ...

    @property
    def tail_index(self) -> float:
        """Moments of this order and higher are infinite."""
        return math.inf

    @property
    def heavy_tailed(self) -> bool:
        """Whether the tail is too heavy for a moment generating function."""
        return False


@dataclass(frozen=True)
class Normal(Size):
    name = "normal"
    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._require("mean", -LARGEST_AMOUNT)
        self._require("sd")
        self._require("sd", abs(self.mean) * _NARROWEST)

    @property
    def variance(self) -> float:
        return self.sd**2

    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.normal(self.mean, self.sd, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return ndtr((x - self.mean) / self.sd)

    def _sf(self, x: Floats) -> ArrayLike:
        return ndtr((self.mean - x) / self.sd)

    def _quantile(self, p: Floats) -> ArrayLike:
        return self.mean + self.sd * ndtri(p)

    def _isf(self, p: Floats) -> ArrayLike:
        return self.mean - self.sd * ndtri(p)


@dataclass(frozen=True)
class Gamma(Size):
    name = "gamma"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._require("shape", 1e-6, 1e6)
        self._require("scale")

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def _sf(self, x: Floats) -> ArrayLike:
        return gammaincc(self.shape, np.maximum(x, 0) / self.scale)

    def _quantile(self, p: Floats) -> ArrayLike:
        return self.scale * gammaincinv(self.shape, p)

    def _isf(self, p: Floats) -> ArrayLike:
        return self.scale * gammainccinv(self.shape, p)


@dataclass(frozen=True)
class InverseGaussian(Size):
    name = "invgauss"
    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._require("mean")
        self._require("sd", self.mean * _NARROWEST, self.mean * 100)

    @property
    def variance(self) -> float:
        return self.sd**2

    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.wald(self.mean, self.mean**3 / self.variance, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        deviate, reflection = self._terms(x)
        return np.minimum(ndtr(deviate) + reflection, 1.0)

    def _sf(self, x: Floats) -> ArrayLike:
        deviate, reflection = self._terms(x)
        return np.maximum(ndtr(-deviate) - reflection, 0.0)

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        root, sharpness = np.sqrt(np.maximum(x, 0) / self.mean), self.mean / self.sd
        deviate = sharpness * (root - 1 / root)
        # The usual exp(2 sharpness^2) times a normal tail would overflow for a narrow distribution.
        return deviate, np.exp(-(deviate**2) / 2) * erfcx(sharpness * (root + 1 / root) / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Lognormal(Size):
    """`mu` and `sigma` are the mean and standard deviation of the logarithm."""

    name = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        if self.mu > 69:
            raise self._error("mu", f"is the mean of the logarithm and can be at most 69, not {self.mu:.15g}")
        self._require("mu", -69, 69)
        self._require("sigma", _NARROWEST, 10)

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def variance(self) -> float:
        return self.mean**2 * math.expm1(self.sigma**2)

    @property
    def heavy_tailed(self) -> bool:
        return True

    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return ndtr((np.log(np.maximum(x, 0)) - self.mu) / self.sigma)

    def _sf(self, x: Floats) -> ArrayLike:
        return ndtr((self.mu - np.log(np.maximum(x, 0))) / self.sigma)

    def _quantile(self, p: Floats) -> ArrayLike:
        return np.exp(self.mu + self.sigma * ndtri(p))

    def _isf(self, p: Floats) -> ArrayLike:
        return np.exp(self.mu - self.sigma * ndtri(p))


@dataclass(frozen=True)
class _ByHazard(Size):
    """A family whose survival function is exp(-hazard), for a cumulative hazard with a plain inverse."""

    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        with np.errstate(over="ignore"):
            return self._amount(rng.standard_exponential(size))

    @abstractmethod
    def _hazard(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _amount(self, hazard: Floats) -> Floats: ...

    def _cdf(self, x: Floats) -> ArrayLike:
        return -np.expm1(-self._hazard(np.maximum(x, 0)))

    def _sf(self, x: Floats) -> ArrayLike:
        return np.exp(-self._hazard(np.maximum(x, 0)))

    def _quantile(self, p: Floats) -> ArrayLike:
        return self._amount(-np.log1p(-p))

    def _isf(self, p: Floats) -> ArrayLike:
        return self._amount(-np.log(p))


@dataclass(frozen=True)
class Pareto(_ByHazard):
    """From zero (the Lomax form): the probability above x is (scale / (scale + x)) ** alpha."""

    name = "pareto"
    alpha: float
    scale: float

    def __post_init__(self) -> None:
        self._require("alpha", 0.05, 1e6)
        self._require("scale")

    @property
    def mean(self) -> float:
        return self.scale / (self.alpha - 1) if self.alpha > 1 else math.inf

    @property
    def variance(self) -> float:
        return self.mean**2 * self.alpha / (self.alpha - 2) if self.alpha > 2 else math.inf

    @property
    def tail_index(self) -> float:
        return self.alpha

    @property
    def heavy_tailed(self) -> bool:
        return True

    def _hazard(self, x: Floats) -> Floats:
        return self.alpha * np.log1p(x / self.scale)

    def _amount(self, hazard: Floats) -> Floats:
        return self.scale * np.expm1(hazard / self.alpha)


@dataclass(frozen=True)
class Exponential(_ByHazard):
    name = "exponential"
    mean: float

    def __post_init__(self) -> None:
        self._require("mean")

    @property
    def variance(self) -> float:
        return self.mean**2

    def _hazard(self, x: Floats) -> Floats:
        return x / self.mean

    def _amount(self, hazard: Floats) -> Floats:
        return hazard * self.mean


@dataclass(frozen=True)
class Weibull(_ByHazard):
    """The probability above x is exp(-(x / scale) ** shape)."""

    name = "weibull"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._require("shape", 0.05, 1e4)
        self._require("scale")

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        return self.mean**2 * math.expm1(
            math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape)
        )

    @property
    def heavy_tailed(self) -> bool:
        return self.shape < 1

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray((x / self.scale) ** self.shape)

    def _amount(self, hazard: Floats) -> Floats:
        return np.asarray(self.scale * hazard ** (1 / self.shape))
