"""Methods that turn an amount into a standard normal deviate: the normal itself, and Haldane's type A."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import boxcox, inv_boxcox, ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.quadrature import gauss_nodes
from xlactuary.aggregate._payment import LARGEST_TOTAL

# The normal probability this many deviations further out is too small to count.
_DEVIATIONS = 8.5
_PANELS = 16


class Approximation(ABC):
    """With probability `weight` the total is `amount` of a standard normal, and otherwise zero.

    A figure that the formula does not give is NaN or infinite.
    """

    weight = 1.0

    @abstractmethod
    def deviate(self, x: Floats) -> Floats: ...

    @abstractmethod
    def amount(self, z: Floats) -> Floats: ...

    def tail(self, x: Floats) -> Floats:
        return np.asarray(self.weight * ndtr(-self.deviate(x)) + (1 - self.weight) * (x < 0))

    def quantile(self, p: Floats) -> Floats:
        if self.weight == 1:
            return self.amount(ndtri(p))
        below = self.amount(ndtri(np.minimum(p / self.weight, 1)))
        above = self.amount(-ndtri(np.minimum((1 - p) / self.weight, 1)))
        return np.where(below < 0, below, np.maximum(above, 0))

    def tvar(self, p: Floats) -> Floats:
        x = self.quantile(p)
        finite = np.where(np.isfinite(x), x, 0.0)
        return x + self.layer(finite, np.full(x.size, LARGEST_TOTAL)) / (1 - p)

    def layer(self, attachment: Floats, width: Floats) -> Floats:
        low, high = self.deviate(attachment), self.deviate(attachment + width)
        start = np.clip(low, -_DEVIATIONS, 40)
        length = np.clip(high, start, _last_deviate(start)) - start
        inside = np.zeros(attachment.size)
        for panel in range(_PANELS):
            z, weights = gauss_nodes(
                start + length * panel / _PANELS, start + length * (panel + 1) / _PANELS, 8
            )
            inside += (np.clip(self.amount(z) - attachment, 0, width) * np.exp(-(z**2) / 2) * weights).sum(
                axis=0
            )
        area = inside / math.sqrt(2 * math.pi) + width * ndtr(-high) * (high <= _last_deviate(start))
        return np.asarray(self.weight * area + (1 - self.weight) * np.clip(-attachment, 0, width))


class NormalApproximation(Approximation):
    def __init__(self, mean: float, sd: float) -> None:
        self._mean, self._sd = mean, sd

    def deviate(self, x: Floats) -> Floats:
        return (x - self._mean) / self._sd

    def amount(self, z: Floats) -> Floats:
        return self._mean + self._sd * z


class Haldane(Approximation):
    """A power of the total is normal: equations (11) to (15).

    They are written for (ratio^power - 1) / power, which holds for a power of zero or less as well.
    """

    def __init__(self, mean: float, sd: float, skewness: float) -> None:
        if mean <= 0:
            raise InputError("haldane needs a total with a positive mean; use fft", argument="method")
        spread = sd / mean
        power = 1 - skewness / (3 * spread)
        narrowing = 1 - (1 - power) * (1 - 3 * power) * spread**2 / 2
        if not narrowing > 0:
            raise InputError(
                f"haldane's formula breaks down for a total this skewed ({skewness:.3g}); use fft",
                argument="method",
            )
        self._mean, self._power = mean, power
        self._centre = -(1 - power) * (1 - (2 - power) * (1 - 3 * power) * spread**2 / 4) * spread**2 / 2
        self._sd = spread * math.sqrt(narrowing)

    def deviate(self, x: Floats) -> Floats:
        transformed = boxcox(np.maximum(x, 0) / self._mean, self._power)
        return np.where(x < 0, -np.inf, (transformed - self._centre) / self._sd)

    def amount(self, z: Floats) -> Floats:
        transformed = self._centre + self._sd * z
        out_of_range = self._power * transformed <= -1
        ratio = inv_boxcox(np.where(out_of_range, 0.0, transformed), self._power)
        return np.where(out_of_range, 0.0 if self._power > 0 else np.inf, self._mean * ratio)

    def layer(self, attachment: Floats, width: Floats) -> Floats:
        """A negative power leaves some probability at infinity, which must not be what fills the layer."""
        area = super().layer(attachment, width)
        last = np.minimum(_last_deviate(self.deviate(attachment)), 40)
        at_infinity = ndtr(-self.deviate(np.array(math.inf)))
        unsettled = np.clip(self.amount(last) - attachment, 0, width) * np.maximum(ndtr(-last), at_infinity)
        return np.where(unsettled > 0.01 * area + 1e-12 * self._mean, np.nan, area)


def _last_deviate(start: Floats) -> Floats:
    return np.maximum(start, 0) + _DEVIATIONS
