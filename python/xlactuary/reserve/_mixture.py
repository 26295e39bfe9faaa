"""A shifted lognormal whose variance is itself uncertain: a scale mixture, integrated by the trapezoid rule.

As in Kreps, *Parameter Uncertainty in (Log)Normal Distributions*, the true variance is the estimated one over
a chi-square variable. He holds the median fixed, which gives a log-t with no mean. Holding the mean fixed
keeps the mean and variance finite, and still gives Student's t when the range is narrow.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats

# Logs of the chi-square over its mean. A finer or longer grid moves no quantile by a millionth:
# tests/reserve/test_mixture.py compares with adaptive quadrature.
NODES = np.arange(-12, 3.01, 0.25)
_HALVINGS = 52


@dataclass(frozen=True, eq=False)
class LognormalMixture:
    """mean + scale * (X - 1), where X is lognormal with mean 1. `sd` and `scale` are above zero.

    The first three may be arrays, which broadcast against the argument of each method.
    """

    mean: Floats
    sd: Floats
    scale: Floats
    freedom: float
    nodes: Floats

    @cached_property
    def _weights(self) -> Floats:
        density = np.exp(self.freedom / 2 * (self.nodes - np.exp(self.nodes)))
        return np.asarray(density / density.sum())

    @cached_property
    def _sigmas(self) -> Floats:
        """The standard deviation of log X at each node."""
        cv, chi_square = np.asarray(self.sd / self.scale)[..., None], self.freedom * np.exp(self.nodes)
        return np.sqrt(np.log1p(cv**2 * (self.freedom - 2) / chi_square))

    def cdf(self, amount: Floats) -> Floats:
        return np.asarray(ndtr(self._scores(self._log(amount))) @ self._weights)

    def sf(self, amount: Floats) -> Floats:
        return np.asarray(ndtr(-self._scores(self._log(amount))) @ self._weights)

    def quantile(self, p: Floats) -> Floats:
        return self.mean + self.scale * np.expm1(self._log_quantile(p))

    def tvar(self, p: Floats) -> Floats:
        beyond = ndtr(self._sigmas - self._scores(self._log_quantile(p))) @ self._weights
        return np.asarray(self.mean + self.scale * (beyond / (1 - p) - 1))

    def _log(self, amount: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p(np.maximum((amount - self.mean) / self.scale, -1))

    def _scores(self, logs: Floats) -> Floats:
        return logs[..., None] / self._sigmas + self._sigmas / 2

    def _log_quantile(self, p: Floats) -> Floats:
        """By bisection between the least and the greatest of the components' own quantiles."""
        own = self._sigmas * (np.asarray(ndtri(p))[..., None] - self._sigmas / 2)
        low, high = own.min(axis=-1), own.max(axis=-1)
        for _ in range(_HALVINGS):
            middle = np.asarray((low + high) / 2)
            short = ndtr(self._scores(middle)) @ self._weights < p
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((low + high) / 2)
