"""What the named distributions share: their interface, and the checks on their parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Real
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import as_floats, refuse, seeded_generator
from xlactuary._base.errors import InputError
from xlactuary._base.results import scalar_or_array

# Within these bounds the third moments, and sums of them, stay inside the range of a float.
SMALLEST_AMOUNT = 1e-30
LARGEST_AMOUNT = 1e30

Shape = int | tuple[int, ...]


@dataclass(frozen=True)
class Named(ABC):
    """A parametric distribution. Its fields are its parameters, in the order that a worksheet gives them.

    Each also has a `mean`, a `variance` and an `sd`, which are infinite where they do not exist.
    """

    name: ClassVar[str]

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    def __post_init__(self) -> None:
        for parameter in self.parameter_names():
            value = getattr(self, parameter)
            if isinstance(value, bool) or not isinstance(value, Real):
                raise self._error(parameter, f"must be one number, not {value!r:.40}")
            vars(self)[parameter] = float(value)
        self._check()

    def describe(self) -> str:
        """The family and its parameters in words, such as "gamma with shape 2 and scale 500"."""
        values = [f"{name} {in_words(getattr(self, name))}" for name in self.parameter_names()]
        return f"{self.name} with {' and '.join(values)}"

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability of a value of at most `x`."""
        return evaluate(self._cdf, checked_amounts(x))

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of a value above `x`, to full precision however small it is."""
        return evaluate(self._sf, checked_amounts(x))

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest value whose `cdf` reaches `p`. At 1 it is the largest value, often infinite."""
        return evaluate(self._quantile, checked_probabilities(p))

    def isf(self, p: ArrayLike) -> Floats:
        """The smallest value whose `sf` is at most `p`: the quantile at 1 - p, without the rounding."""
        return evaluate(self._isf, checked_probabilities(p))

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the quantiles above `p`. It is infinite where the mean is."""
        levels = checked_probabilities(p)
        refuse(levels == 1, "the probability must be less than 1", "p")
        return evaluate(self._tvar, levels)

    def draw(self, size: Shape, rng: np.random.Generator | int) -> Floats:
        """An array of random values with the shape `size`, from a NumPy generator or a seed."""
        if not all(isinstance(n, int | np.integer) and n >= 0 for n in np.ravel(size)):
            raise InputError("must be a whole number of draws, zero or more", argument="size")
        return self._draw(size, seeded_generator(rng))

    def _check(self) -> None:  # noqa: B027
        """Raise for a parameter that is out of range."""

    @property
    def _largest(self) -> float:
        return math.inf

    @abstractmethod
    def _draw(self, size: Shape, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _tvar(self, p: Floats) -> ArrayLike: ...

    @abstractmethod
    def _cdf(self, x: Floats) -> ArrayLike: ...

    @abstractmethod
    def _sf(self, x: Floats) -> ArrayLike: ...

    def _quantile(self, p: Floats) -> ArrayLike:
        found = _first_float(lambda x: np.asarray(self._cdf(x)) >= p, p.shape)
        return np.where(p == 1, self._largest, found)

    def _isf(self, p: Floats) -> ArrayLike:
        found = _first_float(lambda x: np.asarray(self._sf(x)) <= p, p.shape)
        return np.where(p == 0, self._largest, found)

    def _require(self, parameter: str, low: float = SMALLEST_AMOUNT, high: float = LARGEST_AMOUNT) -> None:
        value = getattr(self, parameter)
        if value <= 0 < low:
            raise self._error(parameter, f"must be positive, not {value:.15g}")
        if not low <= value <= high:
            raise self._error(parameter, f"must be from {low:.6g} to {high:.6g}, not {value:.15g}")

    def _error(self, parameter: str, fault: str) -> InputError:
        index = self.parameter_names().index(parameter)
        return InputError(f"the {self.name} {parameter} {fault}", argument="parameters", index=index)


def in_words(number: float) -> str:
    """Six figures, or the whole number for a large amount."""
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number:,.6g}"


def checked_amounts(x: ArrayLike, argument: str = "x") -> Floats:
    amounts = as_floats(x, argument)
    refuse(np.isnan(amounts), "the amount must be a number", argument)
    return amounts


def checked_probabilities(p: ArrayLike) -> Floats:
    levels = as_floats(p, "p")
    if (faults := ~((levels >= 0) & (levels <= 1))).any():
        value = levels[faults].flat[0]
        remedy = f"; for {value:.10g}% enter {value / 100:.10g}" if 1 < value < 100 else ""
        refuse(faults, f"the probability must be between 0 and 1, not {value:.10g}{remedy}", "p")
    return levels


def evaluate(formula: Callable[..., ArrayLike], *values: Floats) -> Floats:
    # Far out the formulas pass through log(0) or an infinity on their way to the right limit.
    with np.errstate(divide="ignore", over="ignore"):
        return scalar_or_array(formula(*values))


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
