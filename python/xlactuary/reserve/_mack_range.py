"""A range from Mack's mean and standard error, with the ultimate taken to be lognormal."""

from dataclasses import dataclass
from math import log, log1p, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import scalar_or_array
from xlactuary.reserve._checks import checked_amounts, checked_probabilities


@dataclass(frozen=True)
class MackRange:
    """The reserve's distribution, when `latest` is the total to date."""

    latest: float
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not (self.latest + self.mean > 0 and self.sd >= 0):
            raise InputError("has too few usable ratios for Mack's error", argument="triangle")

    def quantile(self, p: ArrayLike, *, strict: bool = True) -> Floats:
        mu, sigma = self._logs()
        return scalar_or_array(np.exp(mu + sigma * ndtri(checked_probabilities(p))) - self.latest)

    def cdf(self, amount: ArrayLike) -> Floats:
        amount, (mu, sigma) = checked_amounts(amount), self._logs()
        if not sigma:
            return scalar_or_array(amount >= self.mean)
        return scalar_or_array(ndtr((np.log(np.maximum(amount + self.latest, 1e-300)) - mu) / sigma))

    def sf(self, amount: ArrayLike) -> Floats:
        return 1 - self.cdf(amount)

    def _logs(self) -> tuple[float, float]:
        ultimate = self.latest + self.mean
        variance = log1p((self.sd / ultimate) ** 2)
        return log(ultimate) - variance / 2, sqrt(variance)
