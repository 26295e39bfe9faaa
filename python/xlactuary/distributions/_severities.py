"""The severities that come from the normal and gamma distributions."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import (
    erfcx,
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    log_ndtr,
    ndtr,
    ndtri,
    ndtri_exp,
)

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.distributions._base import LARGEST_AMOUNT, Shape
from xlactuary.distributions._size import Size, SizeByVariance

# A standard deviation below this share of the mean is lost in the rounding of the amounts themselves.
_NARROWEST = 1e-6
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Normal(Size):
    """The one severity that can be negative."""

    name = "normal"
    mean: float
    sd: float

    def _check(self) -> None:
        self._require("mean", -LARGEST_AMOUNT)
        self._require("sd")
        self._require("sd", abs(self.mean) * _NARROWEST)

    @property
    def variance(self) -> float:
        return self.sd**2

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.normal(self.mean, self.sd, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return ndtr((x - self.mean) / self.sd)

    def _sf(self, x: Floats) -> ArrayLike:
        return ndtr((self.mean - x) / self.sd)

    def _quantile(self, p: Floats) -> ArrayLike:
        return self.mean + self.sd * ndtri(p)

    def _isf(self, p: Floats) -> ArrayLike:
        return self.mean - self.sd * ndtri(p)

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(-log_ndtr((self.mean - x) / self.sd))

    def _amount(self, hazard: Floats) -> Floats:
        return np.asarray(self.mean - self.sd * ndtri_exp(-hazard))

    def _log_density(self, x: Floats) -> Floats:
        return -(((x - self.mean) / self.sd) ** 2) / 2 - math.log(self.sd) - _LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class Gamma(SizeByVariance):
    """Its mean is `shape` times `scale`, as in Excel's GAMMA.DIST."""

    name = "gamma"
    shape: float
    scale: float

    def _check(self) -> None:
        self._require("shape", 1e-6, 1e6)
        self._require("scale")

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def _sf(self, x: Floats) -> ArrayLike:
        return gammaincc(self.shape, np.maximum(x, 0) / self.scale)

    def _quantile(self, p: Floats) -> ArrayLike:
        return self.scale * gammaincinv(self.shape, p)

    def _isf(self, p: Floats) -> ArrayLike:
        return self.scale * gammainccinv(self.shape, p)

    def _log_density(self, x: Floats) -> Floats:
        constant = self.shape * math.log(self.scale) + math.lgamma(self.shape)
        return (self.shape - 1) * np.log(x) - x / self.scale - constant


@dataclass(frozen=True)
class InverseGaussian(Size):
    """Given by its `mean` and standard deviation."""

    name = "invgauss"
    mean: float
    sd: float

    def _check(self) -> None:
        self._require("mean")
        self._require("sd", self.mean * _NARROWEST, self.mean * 100)

    @property
    def variance(self) -> float:
        return self.sd**2

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.wald(self.mean, self.mean**3 / self.variance, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        deviate, reflection = self._terms(x)
        return np.minimum(ndtr(deviate) + reflection, 1.0)

    def _sf(self, x: Floats) -> ArrayLike:
        deviate, reflection = self._terms(x)
        return np.maximum(ndtr(-deviate) - reflection, 0.0)

    def _log_density(self, x: Floats) -> Floats:
        ratio, sharpness = x / self.mean, self.mean / self.sd
        exponent = sharpness**2 * (ratio - 1) ** 2 / (2 * ratio)
        return -exponent - 1.5 * np.log(ratio) - math.log(self.sd) - _LOG_ROOT_TWO_PI

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        root, sharpness = np.sqrt(np.maximum(x, 0) / self.mean), self.mean / self.sd
        deviate = sharpness * (root - 1 / root)
        # The usual exp(2 sharpness^2) times a normal tail would overflow for a narrow distribution.
        return deviate, np.exp(-(deviate**2) / 2) * erfcx(sharpness * (root + 1 / root) / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Lognormal(SizeByVariance):
    """`mu` and `sigma` are the mean and standard deviation of the logarithm."""

    name = "lognormal"
    mu: float
    sigma: float

    @classmethod
    def from_mean_cv(cls, mean: float, cv: float) -> "Lognormal":
        """From the mean of the amounts and their coefficient of variation, which is sd / mean.

        >>> round(Lognormal.from_mean_cv(1000, 2).sd, 6)
        2000.0
        """
        for index, (label, value) in enumerate((("mean", mean), ("cv", cv))):
            if not (isinstance(value, int | float | np.number) and 0 < value <= LARGEST_AMOUNT):
                reason = f"the lognormal {label} must be a positive number, not {value!r:.40}"
                raise InputError(reason, argument="parameters", index=index)
        spread = math.log1p(cv**2)
        return cls(math.log(mean) - spread / 2, math.sqrt(spread))

    def _check(self) -> None:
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

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def _cdf(self, x: Floats) -> ArrayLike:
        return ndtr((np.log(np.maximum(x, 0)) - self.mu) / self.sigma)

    def _sf(self, x: Floats) -> ArrayLike:
        return ndtr((self.mu - np.log(np.maximum(x, 0))) / self.sigma)

    def _quantile(self, p: Floats) -> ArrayLike:
        return np.exp(self.mu + self.sigma * ndtri(p))

    def _isf(self, p: Floats) -> ArrayLike:
        return np.exp(self.mu - self.sigma * ndtri(p))

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(-log_ndtr((self.mu - np.log(np.maximum(x, 0))) / self.sigma))

    def _amount(self, hazard: Floats) -> Floats:
        return np.asarray(np.exp(self.mu - self.sigma * ndtri_exp(-hazard)))

    def _log_density(self, x: Floats) -> Floats:
        logs = np.log(x)
        return -(((logs - self.mu) / self.sigma) ** 2) / 2 - logs - math.log(self.sigma) - _LOG_ROOT_TWO_PI
