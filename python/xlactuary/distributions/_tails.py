"""The severities whose survival function has a plain inverse: the Paretos, exponential and Weibull."""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.distributions._size import SizeByHazard


@dataclass(frozen=True)
class Pareto(SizeByHazard):
    """From zero (the Lomax form): the probability above x is (scale / (scale + x)) ** alpha."""

    name = "pareto"
    alpha: float
    scale: float

    def _check(self) -> None:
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

    def _log_density(self, x: Floats) -> Floats:
        return math.log(self.alpha / self.scale) - (self.alpha + 1) * np.log1p(x / self.scale)


@dataclass(frozen=True)
class Exponential(SizeByHazard):
    """Given by its `mean`, not its rate."""

    name = "exponential"
    mean: float

    def _check(self) -> None:
        self._require("mean")

    @property
    def variance(self) -> float:
        return self.mean**2

    def _hazard(self, x: Floats) -> Floats:
        return x / self.mean

    def _amount(self, hazard: Floats) -> Floats:
        return hazard * self.mean

    def _log_density(self, x: Floats) -> Floats:
        return -x / self.mean - math.log(self.mean)


@dataclass(frozen=True)
class Weibull(SizeByHazard):
    """The probability above x is exp(-(x / scale) ** shape)."""

    name = "weibull"
    shape: float
    scale: float

    def _check(self) -> None:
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

    def _log_density(self, x: Floats) -> Floats:
        logs = self.shape * np.log(x / self.scale)
        return np.asarray(np.log(self.shape / x) + logs - np.exp(logs))


@dataclass(frozen=True)
class SingleParameterPareto(SizeByHazard):
    """From `threshold` up: the probability above x is (threshold / x) ** alpha."""

    name = "pareto1"
    alpha: float
    threshold: float

    def _check(self) -> None:
        self._require("alpha", 0.05, 1e4)
        self._require("threshold")

    @property
    def mean(self) -> float:
        return self.threshold + Pareto(self.alpha, self.threshold).mean

    @property
    def variance(self) -> float:
        return Pareto(self.alpha, self.threshold).variance

    @property
    def tail_index(self) -> float:
        return self.alpha

    @property
    def heavy_tailed(self) -> bool:
        return True

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(self.alpha * np.log(np.maximum(x / self.threshold, 1)))

    def _amount(self, hazard: Floats) -> Floats:
        return self.threshold * np.exp(hazard / self.alpha)

    def _log_density(self, x: Floats) -> Floats:
        return np.log(self.alpha / x) - self._hazard(x)


@dataclass(frozen=True)
class GeneralizedPareto(SizeByHazard):
    """Of extreme value theory: the probability above x is (1 + xi (x - threshold) / scale) ** (-1 / xi).

    A `xi` of zero is the exponential, and a negative one gives the claims a largest size.
    """

    name = "gpd"
    xi: float
    scale: float
    threshold: float = 0.0

    def _check(self) -> None:
        self._require("xi", -1, 20)
        self._require("scale")
        self._require("threshold", 0, self.scale * 1e6)

    @property
    def mean(self) -> float:
        return self.threshold + self.scale / (1 - self.xi) if self.xi < 1 else math.inf

    @property
    def variance(self) -> float:
        return (self.scale / (1 - self.xi)) ** 2 / (1 - 2 * self.xi) if self.xi < 0.5 else math.inf

    @property
    def tail_index(self) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    @property
    def heavy_tailed(self) -> bool:
        return self.xi > 0

    def _hazard(self, x: Floats) -> Floats:
        excess = np.maximum(x - self.threshold, 0) / self.scale
        return np.asarray(np.log1p(np.maximum(self._xi * excess, -1)) / self._xi)

    def _amount(self, hazard: Floats) -> Floats:
        return self.threshold + self.scale * np.expm1(self._xi * hazard) / self._xi

    def _log_density(self, x: Floats) -> Floats:
        return -(1 + self.xi) * self._hazard(x) - math.log(self.scale)

    @property
    def _xi(self) -> float:
        """The formulas reach the exponential only as a limit."""
        return self.xi if abs(self.xi) > 1e-30 else 1e-30
