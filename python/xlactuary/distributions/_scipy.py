"""A frozen scipy.stats distribution as one of ours. scipy.stats itself is never imported here."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.distributions._base import Shape
from xlactuary.distributions._frequencies import Binomial, Count, NegativeBinomial, Poisson
from xlactuary.distributions._severities import Gamma, InverseGaussian, Lognormal, Normal
from xlactuary.distributions._size import Size, SizeByVariance
from xlactuary.distributions._tails import (
    Exponential,
    GeneralizedPareto,
    Pareto,
    SingleParameterPareto,
    Weibull,
)

# Where the tail of any other family is examined.
_FAR_OUT = np.array([1e-20, 1e-30, 1e-40])
# Minus the logarithms of the probabilities at which that tail is tabulated.
_TAIL_HAZARDS = np.geomspace(14, 700, 2000)


def is_frozen(value: object) -> bool:
    return all(hasattr(value, name) for name in ("dist", "args", "kwds", "isf"))


def from_scipy(frozen: Any, *, argument: str = "frozen") -> Count | Size:
    """A frozen scipy.stats distribution, as the named family that it is or as a severity of its own.

    Args:
        frozen: Such as `scipy.stats.lognorm(1.2, scale=5000)`. A discrete one must be a Poisson, negative
            binomial or binomial.
        argument: What an error calls it.

    Returns:
        A distribution that `CompoundTotal` takes.

    >>> from scipy import stats
    >>> from_scipy(stats.gamma(2, scale=500))
    Gamma(shape=2.0, scale=500.0)
    """
    if not is_frozen(frozen):
        raise InputError("must be a scipy.stats distribution with its parameters given", argument=argument)
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    if any(np.ndim(value) for value in given.values()) or np.isnan(frozen.support()).any():
        raise InputError("each of its parameters must be one number, within its range", argument=argument)
    loc, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
    match frozen.dist.name, loc, [float(given[name]) for name in shapes]:
        case "poisson", 0, [mean]:
            return Poisson(mean)
        case "nbinom", 0, [n, p]:
            return NegativeBinomial(n * (1 - p) / p, n * (1 - p) / p**2)
        case "binom", 0, [n, p]:
            return Binomial(n, p)
        case "norm", _, _:
            return Normal(loc, scale)
        case "gamma", 0, [shape]:
            return Gamma(shape, scale)
        case "invgauss", 0, [mu]:
            return InverseGaussian(mu * scale, mu**1.5 * scale)
        case "lognorm", 0, [sigma]:
            return Lognormal(math.log(scale), sigma)
        case "lomax", 0, [alpha]:
            return Pareto(alpha, scale)
        case "pareto", 0, [alpha]:
            return SingleParameterPareto(alpha, scale)
        case "genpareto", _, [xi] if loc >= 0:
            return GeneralizedPareto(xi, scale, loc)
        case "expon", 0, _:
            return Exponential(scale)
        case "weibull_min", 0, [shape]:
            return Weibull(shape, scale)
    if not hasattr(frozen, "pdf"):
        raise InputError("a discrete one must be poisson, nbinom or binom, with no shift", argument=argument)
    lowest, highest = frozen.support()
    with np.errstate(all="ignore"):
        far = frozen.isf(_FAR_OUT)
    exact = highest < math.inf or (np.isfinite(far).all() and np.all(np.diff(far) > 0))
    if lowest < 0 or not exact:
        fault = "can be negative" if lowest < 0 else "is not accurate in its far tail"
        raise InputError(
            f"scipy's {frozen.dist.name} {fault}; give a sample drawn from it", argument=argument
        )
    return _ScipySize(frozen)


@dataclass(frozen=True)
class _ScipySize(SizeByVariance):
    name = "scipy"
    frozen: Any

    def __post_init__(self) -> None:
        """`from_scipy` has checked it."""

    def describe(self) -> str:
        return f"scipy's {self.frozen.dist.name}"

    @property
    def mean(self) -> float:
        return float(self.frozen.mean()) if self.tail_index > 1 else math.inf

    @property
    def variance(self) -> float:
        return float(self.frozen.var()) if self.tail_index > 2 else math.inf

    @cached_property
    def tail_index(self) -> float:
        """A power tail is a straight line on logarithmic axes."""
        near, far = np.diff(np.log(self._isf(_FAR_OUT))) / -np.diff(np.log(_FAR_OUT))
        return round(float(1 / far), 6) if far > 1e-6 and math.isclose(near, far, rel_tol=1e-3) else math.inf

    @property
    def heavy_tailed(self) -> bool:
        """Whether the tail is longer than an exponential's."""
        near, far = np.diff(self._isf(_FAR_OUT))
        return bool(self.frozen.support()[1] == math.inf and far > 1.01 * near)

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        return np.asarray(self.frozen.rvs(size, random_state=rng))

    def _cdf(self, x: Floats) -> ArrayLike:
        return np.asarray(self.frozen.cdf(x))

    def _sf(self, x: Floats) -> ArrayLike:
        """Many families give 1 - cdf, which is all rounding far out. There the inverse of `isf` serves."""
        logs, hazards = self._tail
        near = np.asarray(self.frozen.sf(x))
        if not logs.size:
            return near
        far = np.exp(-np.interp(np.log(np.maximum(x, 0)), logs, hazards, right=math.inf))
        return np.where(x > math.exp(logs[0]), far, near)

    @cached_property
    def _tail(self) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            logs = np.log(self._isf(np.exp(-_TAIL_HAZARDS)))
        known = np.isfinite(logs) & (self.frozen.support()[1] == math.inf)
        return logs[known], _TAIL_HAZARDS[known]

    def _quantile(self, p: Floats) -> ArrayLike:
        return np.asarray(self.frozen.ppf(p))

    def _isf(self, p: Floats) -> Floats:
        return np.asarray(self.frozen.isf(p))
