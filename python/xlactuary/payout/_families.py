"""Lag densities of a named family, with a point mass at zero."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._checks import MAX_YEARS, vector
from xlactuary.payout._density import LagDensity, checked_point_mass

Curve = Callable[..., Floats]
LINEAR = "linear"
SCALES = (1e-4, 100.0 * MAX_YEARS)
# Panels double in length (for a spike at zero or a long tail) and follow the quantiles (for peaks).
DOUBLING_LAGS = np.append(0.0, 2.0 ** np.arange(-34, 41))
BREAK_SURVIVALS: Floats = np.append(special.ndtr(np.linspace(7, -7, 15)), np.logspace(-14, -298, 143))


@dataclass(frozen=True)
class Family:
    """Each curve takes its lags or probabilities, then the parameters in the order of `bounds`."""

    bounds: dict[str, tuple[float, float]]
    cdf: Curve
    survival: Curve
    inverse_survival: Curve
    mean: Callable[..., float]
    # Parameters to start a search from, given a typical lag and a rough coefficient of variation.
    start: Callable[[float, float], tuple[float, ...]]


FAMILIES = {
    "exponential": Family(
        {"mean": SCALES},
        cdf=lambda x, mean: -np.expm1(-x / mean),
        survival=lambda x, mean: np.exp(-x / mean),
        inverse_survival=lambda s, mean: -mean * np.log(s),
        mean=lambda mean: mean,
        start=lambda lag, spread: (lag * spread,),
    ),
    "gamma": Family(
        {"shape": (0.02, 1000.0), "scale": SCALES},
        cdf=lambda x, shape, scale: special.gammainc(shape, x / scale),
        survival=lambda x, shape, scale: special.gammaincc(shape, x / scale),
        inverse_survival=lambda s, shape, scale: scale * special.gammainccinv(shape, s),
        mean=lambda shape, scale: shape * scale,
        start=lambda lag, spread: (spread**-2, lag * spread**2),
    ),
    "weibull": Family(
        {"shape": (0.1, 50.0), "scale": SCALES},
        cdf=lambda x, shape, scale: -np.expm1(-((x / scale) ** shape)),
        survival=lambda x, shape, scale: np.exp(-((x / scale) ** shape)),
        inverse_survival=lambda s, shape, scale: scale * (-np.log(s)) ** (1 / shape),
        mean=lambda shape, scale: scale * special.gamma(1 + 1 / shape),
        start=lambda lag, spread: (1 / spread, lag),
    ),
    "lognormal": Family(
        {"mu": (-10.0, 10.0), "sigma": (0.02, 10.0)},
        cdf=lambda x, mu, sigma: special.ndtr((np.log(x) - mu) / sigma),
        survival=lambda x, mu, sigma: special.ndtr((mu - np.log(x)) / sigma),
        inverse_survival=lambda s, mu, sigma: np.exp(mu - sigma * special.ndtri(s)),
        mean=lambda mu, sigma: np.exp(mu + sigma**2 / 2),
        start=lambda lag, spread: (np.log(lag), spread),
    ),
    "pareto": Family(
        {"alpha": (0.1, 1000.0), "scale": SCALES},
        cdf=lambda x, alpha, scale: -np.expm1(-alpha * np.log1p(x / scale)),
        survival=lambda x, alpha, scale: np.exp(-alpha * np.log1p(x / scale)),
        inverse_survival=lambda s, alpha, scale: scale * np.expm1(-np.log(s) / alpha),
        mean=lambda alpha, scale: scale / (alpha - 1) if alpha > 1 else np.inf,
        start=lambda lag, spread: (1 + 3 / spread**2, 3 * lag / spread**2),
    ),
}


def family_name(name: str, also: tuple[str, ...] = ()) -> str:
    key = name.strip().lower() if isinstance(name, str) else ""
    if key not in FAMILIES and key not in also:
        reason = f'"{name!s:.40}" is not a family; use one of {", ".join([*also, *FAMILIES])}'
        raise InputError(reason, argument="family")
    return key


@dataclass(frozen=True, init=False)
class ParametricDensity(LagDensity):
    """A `point_mass` at lag zero, and the rest of the probability in a named family, with lags in years.

    The `parameters` are: exponential (mean), gamma (shape, scale), weibull (shape, scale), lognormal (mu,
    sigma), pareto (alpha, scale), which starts at zero.

    >>> ParametricDensity(0.25, "gamma", [2, 3]).mean
    4.5
    """

    point_mass: float
    family: str
    parameters: tuple[float, ...]
    _gauss_points: ClassVar[int] = 10

    def __init__(self, point_mass: float, family: str, parameters: ArrayLike) -> None:
        name, values = family_name(family), tuple(vector(parameters, "parameters").tolist())
        bounds = FAMILIES[name].bounds
        if len(values) != len(bounds):
            raise InputError(f"the {name} family takes {' and '.join(bounds)}", argument="parameters")
        for index, (label, (low, high)) in enumerate(bounds.items()):
            if not low <= values[index] <= high:
                reason = f"the {name} family's {label} must be from {low:g} to {high:g}"
                raise InputError(reason, argument="parameters", index=index)
        vars(self).update(point_mass=checked_point_mass(point_mass), family=name, parameters=values)

    @staticmethod
    def parameter_names(family: str) -> tuple[str, ...]:
        """What a family's parameters are called, in order."""
        return tuple(FAMILIES[family_name(family)].bounds)

    @property
    def mean(self) -> float:
        if self.point_mass == 1:
            return 0.0
        return (1 - self.point_mass) * float(FAMILIES[self.family].mean(*self.parameters))

    @property
    def longest_lag(self) -> float:
        return np.inf if self.point_mass < 1 else 0.0

    @cached_property
    def _breaks(self) -> Floats:
        quantiles = self._evaluate(FAMILIES[self.family].inverse_survival, BREAK_SURVIVALS)
        return np.union1d(DOUBLING_LAGS, quantiles.clip(DOUBLING_LAGS[1], DOUBLING_LAGS[-1]))

    def _evaluate(self, curve: Curve, values: Floats) -> Floats:
        # The logarithm of zero and an overflow both lead to the right limit.
        with np.errstate(divide="ignore", over="ignore"):
            return curve(values, *self.parameters)

    def _cdf(self, lags: Floats) -> Floats:
        return self.point_mass + (1 - self.point_mass) * self._evaluate(FAMILIES[self.family].cdf, lags)

    def _survival(self, lags: Floats) -> Floats:
        return (1 - self.point_mass) * self._evaluate(FAMILIES[self.family].survival, lags)

    def _inverse(self, p: Floats) -> Floats:
        survival = np.minimum((1 - p) / max(1 - self.point_mass, 1e-300), 1)
        lags = self._evaluate(FAMILIES[self.family].inverse_survival, survival)
        return np.where(p <= self.point_mass, 0.0, lags)
