"""What every severity can do: TVaR, the cost of a layer, and left truncation at a threshold.

Expected values are integrals over the cumulative hazard h = -ln P(claim > x). A claim's own h is a standard
exponential variable, so one set of Gauss-Legendre panels serves every family.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.quadrature import gauss_nodes
from xlactuary.distributions._base import LARGEST_AMOUNT, Named, Shape, checked_amounts, evaluate, in_words

# Panels of h. They start short for a density with a spike, and end before a power tail overflows. With 8
# nodes each they give 8 digits (test_tvar_and_layers_match_quadrature); more would only cost time.
_PANELS = np.append(0.0, np.geomspace(1e-12, 500, 70))
_NODES = 8
# exp(-h) is still a float here.
_LARGEST_HAZARD = 700.0


@dataclass(frozen=True)
class Size(Named):
    """A severity: a distribution of claim sizes, with a density. All but the normal lie above zero."""

    if TYPE_CHECKING:  # a field of some families and a property of others

        @property
        def mean(self) -> float: ...
        @property
        def variance(self) -> float: ...
        @property
        def sd(self) -> float: ...

    @property
    def tail_index(self) -> float:
        """Moments of this order and higher are infinite."""
        return math.inf

    @property
    def heavy_tailed(self) -> bool:
        """Whether the tail is too heavy for a moment generating function."""
        return False

    def above(self, threshold: float) -> "Size":
        """The whole size of a claim, given that it is above `threshold`. A threshold of 0 changes nothing.

        >>> from xlactuary.distributions import Exponential
        >>> round(Exponential(100).above(250).mean, 6)
        350.0
        """
        return self if threshold == 0 else Truncated(self, threshold)

    def layer(self, attachment: ArrayLike, width: ArrayLike = math.inf) -> Floats:
        """The expected part of one claim that lies between `attachment` and `attachment + width`.

        >>> from xlactuary.distributions import Pareto
        >>> round(float(Pareto(2, 1000).layer(1000, 2000)), 6)
        250.0
        """
        low, size = checked_amounts(attachment, "attachment"), checked_amounts(width, "width")
        refuse((low < 0) | (low == math.inf), "the attachment must be zero or more", "attachment")
        refuse(size < 0, "the width must be zero or more", "width")
        try:
            low, size = np.broadcast_arrays(low, size)
        except ValueError:
            raise InputError("give one width, or one for each attachment", argument="width") from None
        return evaluate(np.vectorize(self._layer, otypes=[float]), low, size)

    def _hazard(self, x: Floats) -> Floats:
        return -np.log(self._sf(x))

    def _amount(self, hazard: Floats) -> Floats:
        return np.asarray(self._isf(np.exp(-np.minimum(hazard, _LARGEST_HAZARD))))

    def _log_density(self, x: Floats) -> Floats:
        """Only a family that can be fitted has one."""
        raise NotImplementedError

    def _tvar(self, p: Floats) -> ArrayLike:
        return np.asarray(np.vectorize(self._moment_past, otypes=[float])(-np.log1p(-p)))

    def _layer(self, attachment: float, width: float) -> float:
        start, end = self._hazard(np.array([attachment, attachment + width])).tolist()
        if start > _LARGEST_HAZARD:
            return 0.0
        span = end - start if width < math.inf else math.inf
        whole = width * math.exp(-end) if width < math.inf else 0.0
        return math.exp(-start) * self._moment_past(start, about=attachment, span=span) + whole

    def _moment_past(
        self, start: float, *, about: float = 0.0, order: int = 1, span: float = math.inf
    ) -> float:
        """E[(claim - about) ** order; h < start + span], given h > start."""
        if span == math.inf and order >= self.tail_index:
            return math.inf
        edges = np.minimum(_PANELS, min(span, _LARGEST_HAZARD * self.tail_index / order - start))
        steps, weights = gauss_nodes(edges[:-1], edges[1:], _NODES)

        def integrand(past: Floats) -> Floats:
            return ((self._amount(start + past) - about) * np.exp(-past / order)) ** order

        inside = float((weights * integrand(steps))[weights > 0].sum())
        if span < math.inf or self.tail_index == math.inf:
            return inside
        # A power tail goes on past the last panel.
        return inside + float(integrand(edges[-1:])[0]) / (1 - order / self.tail_index)


@dataclass(frozen=True)
class SizeByVariance(Size):
    """A family that does not have `sd` as a parameter."""

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)


@dataclass(frozen=True)
class SizeByHazard(SizeByVariance):
    """A family whose survival function is exp(-hazard), for a cumulative hazard with a plain inverse."""

    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats:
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
class Truncated(SizeByHazard):
    """The claims of a `ground_up` severity that are above `threshold`. `Size.above` makes one."""

    name = "truncated"
    ground_up: Size
    threshold: float

    def __post_init__(self) -> None:
        if not (isinstance(self.threshold, int | float | np.number) and 0 < self.threshold <= LARGEST_AMOUNT):
            raise InputError(f"the threshold must be from 0 to {LARGEST_AMOUNT:.0e}", argument="threshold")
        if self._start == math.inf:
            raise InputError(f"the {self.ground_up.name} has no claims above it", argument="threshold")

    def describe(self) -> str:
        return f"{self.ground_up.describe()}, for the claims above {in_words(self.threshold)}"

    @cached_property
    def mean(self) -> float:
        return self._moment_past(0.0)

    @cached_property
    def variance(self) -> float:
        return self._moment_past(0.0, about=self.mean, order=2)

    @property
    def tail_index(self) -> float:
        return self.ground_up.tail_index

    @property
    def heavy_tailed(self) -> bool:
        return self.ground_up.heavy_tailed

    def __getstate__(self) -> dict[str, object]:
        # Equal distributions must pickle alike, whatever has been read from them.
        return {"ground_up": self.ground_up, "threshold": self.threshold}

    @cached_property
    def _start(self) -> float:
        return float(evaluate(self.ground_up._hazard, np.array(float(self.threshold))))

    def _hazard(self, x: Floats) -> Floats:
        return np.maximum(self.ground_up._hazard(np.maximum(x, self.threshold)) - self._start, 0)

    def _amount(self, hazard: Floats) -> Floats:
        return np.maximum(self.ground_up._amount(self._start + hazard), self.threshold)
