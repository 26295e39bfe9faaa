"""Lag densities of a named family or of scipy's, with a point mass at zero."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlactuary import distributions
from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.payout._checks import MAX_YEARS, vector
from xlactuary.payout._density import LagDensity, checked_point_mass

LINEAR = "linear"
SCALES = (1e-4, 100.0 * MAX_YEARS)
# Panels double in length (for a spike at zero or a long tail) and follow the quantiles (for peaks). Fewer are
# faster, but miss the 1e-10 of test_shares.py.
DOUBLING_LAGS = np.append(0.0, 2.0 ** np.arange(-34, 41))
BREAK_SURVIVALS: Floats = np.append(special.ndtr(np.linspace(7, -7, 15)), np.logspace(-14, -298, 143))


@dataclass(frozen=True)
class LagFamily:
    """What a fit needs beyond the distribution itself, for its parameters in order."""

    bounds: tuple[tuple[float, float], ...]
    # Parameters to start a search from, given a typical lag and a rough coefficient of variation.
    start: Callable[[float, float], tuple[float, ...]]


FAMILIES = {
    "exponential": LagFamily((SCALES,), lambda lag, cv: (lag * cv,)),
    "gamma": LagFamily(((0.02, 1000.0), SCALES), lambda lag, cv: (cv**-2, lag * cv**2)),
    "weibull": LagFamily(((0.1, 50.0), SCALES), lambda lag, cv: (1 / cv, lag)),
    "lognormal": LagFamily(((-10.0, 10.0), (0.02, 10.0)), lambda lag, cv: (np.log(lag), cv)),
    "pareto": LagFamily(((0.1, 1000.0), SCALES), lambda lag, cv: (1 + 3 / cv**2, 3 * lag / cv**2)),
}


def family_name(name: str, also: tuple[str, ...] = ()) -> str:
    key = name.strip().lower() if isinstance(name, str) else ""
    if key not in FAMILIES and key not in also:
        reason = f'"{name!s:.40}" is not a family; use one of {", ".join([*also, *FAMILIES])}'
        raise InputError(reason, argument="family")
    return key


class _ContinuousLag(LagDensity):
    """The lags that are not zero follow `_law`, one of `xlactuary.distributions`."""

    _law: Any
    _gauss_points: ClassVar[int] = 10

    @property
    def mean(self) -> float:
        return (1 - self.point_mass) * float(self._law.mean) if self.point_mass < 1 else 0.0

    @property
    def _second_moment(self) -> float:
        moment = float(self._law.variance + self._law.mean**2)
        return (1 - self.point_mass) * moment if self.point_mass < 1 else 0.0

    @property
    def longest_lag(self) -> float:
        return float(self._law.isf(0.0)) if self.point_mass < 1 else 0.0

    @cached_property
    def _breaks(self) -> Floats:
        quantiles = self._law.isf(np.append(BREAK_SURVIVALS, (0, 1)))
        return np.union1d(DOUBLING_LAGS, quantiles.clip(DOUBLING_LAGS[1], DOUBLING_LAGS[-1]))

    def _cdf(self, lags: Floats) -> Floats:
        return np.asarray(self.point_mass + (1 - self.point_mass) * self._law.cdf(lags))

    def _survival(self, lags: Floats) -> Floats:
        return np.asarray((1 - self.point_mass) * self._law.sf(lags))

    def _inverse(self, p: Floats) -> Floats:
        survival = np.minimum((1 - p) / max(1 - self.point_mass, 1e-300), 1)
        return np.where(p <= self.point_mass, 0.0, self._law.isf(survival))


@dataclass(frozen=True, init=False)
class ParametricDensity(_ContinuousLag, Result):
    """A point mass at lag zero, and the rest of the probability in a named family, with lags in years.

    Args:
        point_mass: The probability of no lag.
        family: One of exponential (mean), gamma (shape, scale), weibull (shape, scale), lognormal (mu, sigma)
            and pareto (alpha, scale), which starts at zero.
        parameters: Those of the family, in that order.

    >>> ParametricDensity(0.25, "gamma", [2, 3]).mean
    4.5
    >>> ParametricDensity(0.25, "gamma", [2, 3]).to_frame()["Value"].to_dict()
    {'point mass': 0.25, 'shape': 2.0, 'scale': 3.0}
    """

    point_mass: float
    family: str
    parameters: tuple[float, ...]

    def __init__(self, point_mass: float, family: str, parameters: ArrayLike) -> None:
        name, values = family_name(family), tuple(vector(parameters, "parameters").tolist())
        labels = self.parameter_names(name)
        if len(values) != len(labels):
            raise InputError(f"the {name} family takes {' and '.join(labels)}", argument="parameters")
        for index, (low, high) in enumerate(FAMILIES[name].bounds):
            if not low <= values[index] <= high:
                reason = f"the {name} family's {labels[index]} must be from {low:g} to {high:g}"
                raise InputError(reason, argument="parameters", index=index)
        law = distributions.FAMILIES[name](*values)
        vars(self).update(point_mass=checked_point_mass(point_mass), family=name, parameters=values, _law=law)

    @staticmethod
    def parameter_names(family: str) -> tuple[str, ...]:
        """What a family's parameters are called, in order."""
        return distributions.FAMILIES[family_name(family)].parameter_names()

    def _columns(self) -> dict[str, ArrayLike]:
        labels = ["point mass", *self.parameter_names(self.family)]
        return {"Parameter": labels, "Value": [self.point_mass, *self.parameters]}

    def _headline(self) -> str:
        return f"{self.family} lags, mean {self.mean:.4g} years"


class _ScipyLag(_ContinuousLag):
    def __init__(self, frozen: Any) -> None:
        self.point_mass, self._law = 0.0, distributions.from_scipy(frozen, argument="density")
        if not hasattr(frozen.dist, "pdf") or frozen.support()[0] < 0:
            raise InputError(
                "a distribution of lags must be continuous, and never negative", argument="density"
            )


def checked_density(density: Any) -> LagDensity:
    """A density, the one that a fit holds, or a frozen continuous scipy distribution of lags in years."""
    found = getattr(density, "density", density)
    if isinstance(found, LagDensity):
        return found
    if hasattr(found, "dist"):
        return _ScipyLag(found)
    reason = "must be a lag density, such as that of fit_pattern, fit_selected or fit_triangle"
    raise InputError(reason, argument="density")
