"""What the named distributions share: their interface, and the checks on their parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError

# Within these bounds the third moments, and sums of them, stay inside the range of a float.
SMALLEST_AMOUNT = 1e-30
LARGEST_AMOUNT = 1e30

Shape = int | tuple[int, ...]


@dataclass(frozen=True)
class Named(ABC):
    """A parametric distribution. Its fields are its parameters, in the order that a worksheet gives them.

    Each also has a `mean` and a `variance`, which are infinite where they do not exist.
    """

    name: ClassVar[str]

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value of at most `x`."""
        return _evaluate(self._cdf, x)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of a value above `x`, to full precision however small it is."""
        return _evaluate(self._sf, x)

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest value whose `cdf` reaches `p`, for `p` strictly between 0 and 1."""
        return _evaluate(self._quantile, p)

    def isf(self, p: ArrayLike) -> Floats:
        """The smallest value whose `sf` is at most `p`: the quantile at 1 - p, without the rounding."""
        return _evaluate(self._isf, p)

    @abstractmethod
    def draw(self, size: Shape, rng: np.random.Generator) -> Floats:
        """Random values."""

    @abstractmethod
    def _cdf(self, x: Floats) -> ArrayLike: ...

    @abstractmethod
    def _sf(self, x: Floats) -> ArrayLike: ...

    def _quantile(self, p: Floats) -> ArrayLike:
        return _first_float(lambda x: self.cdf(x) >= p, p.shape)

    def _isf(self, p: Floats) -> ArrayLike:
        return _first_float(lambda x: self.sf(x) <= p, p.shape)

    def _require(self, parameter: str, low: float = SMALLEST_AMOUNT, high: float = LARGEST_AMOUNT) -> None:
        value = getattr(self, parameter)
        if value <= 0 < low:
            raise self._error(parameter, f"must be positive, not {value:.15g}")
        if not low <= value <= high:
            raise self._error(parameter, f"must be from {low:.6g} to {high:.6g}, not {value:.15g}")

    def _error(self, parameter: str, fault: str) -> InputError:
        index = self.parameter_names().index(parameter)
        return InputError(f"the {self.name} {parameter} {fault}", argument="parameters", index=index)


def _evaluate(formula: Callable[[Floats], ArrayLike], values: ArrayLike) -> Floats:
    # Far out the formulas pass through log(0) or an infinity on their way to the right limit.
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(formula(np.asarray(values, dtype=float)), dtype=float)


def _first_float(holds: Callable[[Floats], Flags], shape: tuple[int, ...]) -> Floats:
    """The smallest float from zero up at which a condition holds that holds for all larger ones.

    Such floats are in the same order as their bit patterns, so 63 halvings find the very float.
    """
    low = np.full(shape, -1, dtype=np.int64)
    high = np.full(shape, np.float64(1e150).view(np.int64))
    for _ in range(math.ceil(math.log2(high.max(initial=1)))):
        middle = np.asarray(high - (high - low) // 2)
        reached = holds(middle.view(np.float64))
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)
