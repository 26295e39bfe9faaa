"""A discrete distribution, and how it is read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.checks import as_floats, as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, scalar_or_array

# Probabilities that differ by less than this differ only by the rounding of a long sum.
ROUNDING = 1e-12
# Amounts this close, relatively, are one amount: 0.1 + 0.2 is 0.3.
SAME_AMOUNT = 1e-14
LARGEST_AMOUNT = 1e100

_BAD_AMOUNT = f"an amount must be a number no larger than {LARGEST_AMOUNT:.0e}"
_BAD_WEIGHT = f"a probability or count must be from 0 to {LARGEST_AMOUNT:.0e}"


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Result):
    """Increasing amounts, each with a positive probability. Build one with `from_sample` or `from_weights`.

    The probabilities, `discarded` and `undefined` add up to 1. `discarded` was dropped as too small to
    matter, and `undefined` is the probability of a zero denominator. Neither lies at any amount: `cdf` and
    `quantile` never reach them, and the moments are those of the rest. `observations` is the size of the
    sample, when the distribution came from a sample or from whole counts.

    >>> claims = Distribution.from_weights([100, 500], [3, 1])
    >>> claims.mean, float(claims.quantile(0.9)), claims.observations
    (200.0, 500.0, 4)
    """

    amounts: Floats
    probabilities: Floats
    discarded: float = 0.0
    undefined: float = 0.0
    observations: int | None = None

    def __post_init__(self) -> None:
        # The package's own arrays are in order already, and too many to check again.
        if type(self.amounts) is np.ndarray and type(self.probabilities) is np.ndarray:
            return
        amounts, probabilities = _checked_table(self.amounts, self.probabilities, "amounts")
        total = probabilities.sum() + self.discarded + self.undefined
        if (np.diff(amounts) <= 0).any() or abs(total - 1) > 1000 * ROUNDING:
            reason = "must increase, with probabilities that add up to 1; otherwise use from_weights"
            raise InputError(reason, argument="amounts")
        object.__setattr__(self, "amounts", amounts)
        object.__setattr__(self, "probabilities", probabilities)

    @classmethod
    def from_sample(cls, sample: ArrayLike, *, argument: str = "sample") -> "Distribution":
        """Each observation equally likely. `argument` names the input in an error."""
        values = as_vector(sample, argument)
        refuse(~(np.abs(values) <= LARGEST_AMOUNT), _BAD_AMOUNT, argument)
        amounts, counts = np.unique(values, return_counts=True)
        return cls(amounts, counts / values.size, observations=values.size)

    @classmethod
    def from_weights(
        cls,
        amounts: ArrayLike,
        weights: ArrayLike,
        *,
        discarded: float = 0.0,
        undefined: float = 0.0,
        argument: str = "amounts",
    ) -> "Distribution":
        """Amounts, in any order, with counts or probabilities.

        The weights are scaled to add up to 1, less `discarded` and `undefined`.
        """
        values, shares = _checked_table(amounts, weights, argument)
        if not (discarded >= 0 and undefined >= 0 and discarded + undefined < 1):
            raise InputError(
                "the discarded and zero-denominator probabilities must be from 0 to less than 1 together",
                argument=argument,
            )
        total = float(shares.sum())
        whole = total < 2**53 and bool(np.all(shares == np.rint(shares)))
        values, probabilities = merge_equal(values, shares / total * (1 - discarded - undefined))
        return cls(values, probabilities, discarded, undefined, int(total) if whole else None)

    def __getstate__(self) -> dict[str, object]:
        # Equal distributions must pickle alike, whatever has been read from them.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __len__(self) -> int:
        return self.amounts.size

    @cached_property
    def mass(self) -> float:
        """The probability that lies at the amounts."""
        return float(self.probabilities.sum())

    @cached_property
    def mean(self) -> float:
        # Summing distances from the likeliest amount keeps the digits of a narrow distribution.
        mode = float(self.amounts[self.probabilities.argmax()])
        return mode + float((self.probabilities * (self.amounts - mode)).sum()) / self.mass

    @property
    def variance(self) -> float:
        return self.moment(2, about=self.mean)

    @property
    def sd(self) -> float:
        return self._reach * math.sqrt(self._scaled_moments[0])

    @property
    def skewness(self) -> float:
        """Zero for a single amount."""
        second, third = self._scaled_moments
        return third / second / math.sqrt(second) if second > 0 else 0.0

    def moment(self, order: int, *, about: float = 0.0) -> float:
        """The expected value of (amount - about) ** order."""
        return float((self.probabilities * (self.amounts - about) ** order).sum()) / self.mass

    def cdf(self, x: ArrayLike, *, interpolate: bool = False) -> Floats:
        """The probability of an amount of at most `x`. For `interpolate`, see `quantile`."""
        at = _checked_amounts(x)
        if interpolate:
            amounts, levels = self._ramp
            return scalar_or_array(_along(at, amounts, levels, side="right"))
        return scalar_or_array(self._cumulative[self._reached(at)])

    def sf(self, x: ArrayLike) -> Floats:
        """The probability of an amount above `x`, to full precision however small it is."""
        return scalar_or_array(_from_the_top(self.probabilities)[self._reached(_checked_amounts(x))])

    def quantile(self, p: ArrayLike, *, interpolate: bool = False) -> Floats:
        """The smallest amount whose cumulative probability reaches `p`.

        `interpolate` suits a table that stands for a continuous variable: straight lines join the middles
        of the steps. A probability at zero stays a step.
        """
        levels = as_floats(p, "p")
        refuse(~((levels >= 0) & (levels <= 1)), "the probability must be from 0 to 1", "p")
        if self.undefined + self.discarded > 1000 * ROUNDING:
            refuse(levels > self.mass + ROUNDING, self._no_quantile(), "p")
        if interpolate:
            amounts, steps = self._ramp
            return scalar_or_array(_along(levels, steps, amounts, side="left"))
        index = np.searchsorted(self._cumulative[1:], levels * (1 - ROUNDING / 10))
        last = len(self) - 1
        return scalar_or_array(self.amounts[np.where(levels == 1, last, np.minimum(index, last))])

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the quantiles above `p`: the tail value at risk."""
        levels, start = as_floats(p, "p"), self.quantile(p)
        if self.undefined + self.discarded > 1000 * ROUNDING:
            raise InputError(self._no_quantile() + ", and no TVaR", argument="p")
        # The area under the survival function from each amount on, which cannot cancel.
        areas = _from_the_top(np.diff(self.amounts) * _from_the_top(self.probabilities)[1:-1])
        excess = areas[np.searchsorted(self.amounts, start)]
        return scalar_or_array(start + excess / np.where(levels < 1, 1 - levels, 1))

    def draw(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Random amounts, given that the outcome is one of the amounts."""
        return self.amounts[np.searchsorted(self._cumulative[1:-1], rng.random(size) * self.mass, "right")]

    def _reached(self, at: Floats) -> Ints:
        return np.searchsorted(self.amounts, at * (1 + SAME_AMOUNT * np.sign(at)), side="right")

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {"Amount": self.amounts, "Probability": self.probabilities}

    def _headline(self) -> str:
        return f"{len(self):,} amounts, mean {self.mean:,.6g}, sd {self.sd:,.6g}"

    def _no_quantile(self) -> str:
        cause = (
            f"the denominator is zero with probability {self.undefined:.6g}"
            if self.undefined >= self.discarded
            else f"a probability of {self.discarded:.6g} was discarded"
        )
        return f"{cause}, so there is no quantile above {self.mass:.10g}"

    @cached_property
    def _reach(self) -> float:
        return float(self.amounts[-1] - self.amounts[0])

    @cached_property
    def _scaled_moments(self) -> tuple[float, float]:
        """The second and third central moments in units of the range, where they cannot overflow."""
        distances = (self.amounts - self.mean) / (self._reach or 1.0)
        squares = self.probabilities * distances * distances
        return float(squares.sum()) / self.mass, float((squares * distances).sum()) / self.mass

    @cached_property
    def _cumulative(self) -> Floats:
        """The probability below each amount, then the whole mass."""
        # A running sum drifts by more than ROUNDING over a million terms, so its errors are added back.
        rough = np.concatenate([[0.0], np.cumsum(self.probabilities)])
        rough[1:] += np.cumsum(self.probabilities - np.diff(rough))
        rough[-1] = 1 - self.discarded - self.undefined
        return np.maximum.accumulate(np.minimum(rough, rough[-1]))

    @cached_property
    def _ramp(self) -> tuple[Floats, Floats]:
        """The corners of the interpolated distribution function."""
        below, through = self._cumulative[:-1], self._cumulative[1:]
        middle, at_zero = (below + through) / 2, self.amounts == 0
        levels = np.column_stack([np.where(at_zero, below, middle), np.where(at_zero, through, middle)])
        amounts = np.concatenate([self.amounts[:1], np.repeat(self.amounts, 2), self.amounts[-1:]])
        return amounts, np.concatenate([[0.0], levels.ravel(), through[-1:]])


def _checked_amounts(x: ArrayLike) -> Floats:
    at = as_floats(x, "x")
    refuse(np.isnan(at), "the amount must be a number", "x")
    return at


def _from_the_top(values: Floats) -> Floats:
    """The sum of each value and all after it, and then zero."""
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)


def as_distribution(given: "Distribution | ArrayLike", argument: str) -> Distribution:
    """A Distribution as it is, two columns as amounts and their counts or probabilities, or a sample."""
    if isinstance(given, Distribution):
        return given
    if hasattr(given, "ppf"):
        raise InputError(
            "must be a table or a sample, such as this distribution's quantiles", argument=argument
        )
    array = as_floats(given, argument)
    if array.ndim == 2 and array.shape[1] == 2:
        return Distribution.from_weights(array[:, 0], array[:, 1], argument=argument)
    return Distribution.from_sample(array, argument=argument)


def merge_equal(amounts: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Sort by amount, add up the probabilities of equal amounts and leave out those that have none."""
    possible = probabilities > 0
    if not possible.all():
        amounts, probabilities = amounts[possible], probabilities[possible]
    if np.any(amounts[1:] < amounts[:-1]):
        order = np.argsort(amounts)
        amounts, probabilities = amounts[order], probabilities[order]
    starts = np.flatnonzero(np.concatenate([[True], np.diff(amounts) > SAME_AMOUNT * np.abs(amounts[1:])]))
    if starts.size == amounts.size:
        return amounts + 0.0, probabilities  # adding zero turns -0.0 into 0.0
    return amounts[starts] + 0.0, np.add.reduceat(probabilities, starts)


def _along(at: Floats, xs: Floats, ys: Floats, *, side: Literal["left", "right"]) -> Floats:
    """Linear interpolation where `xs` may repeat; `side` says which value a repeated x takes."""
    after = np.searchsorted(xs, at, side=side)
    low, high = np.maximum(after - 1, 0), np.minimum(after, xs.size - 1)
    width = xs[high] - xs[low]
    share = (np.clip(at, xs[0], xs[-1]) - xs[low]) / np.where(width > 0, width, 1.0)
    return np.asarray(ys[low] + share * (ys[high] - ys[low]))


def _checked_table(amounts: ArrayLike, weights: ArrayLike, argument: str) -> tuple[Floats, Floats]:
    values, shares = as_vector(amounts, argument), as_vector(weights, argument)
    if shares.size != values.size:
        raise InputError(f"there are {values.size:,} amounts but {shares.size:,} weights", argument=argument)
    usable = (np.abs(values) <= LARGEST_AMOUNT, (shares >= 0) & (shares <= LARGEST_AMOUNT))
    for column, reason in enumerate((_BAD_AMOUNT, _BAD_WEIGHT)):
        if not usable[column].all():
            raise InputError(reason, argument=argument, index=(int(usable[column].argmin()), column))
    if not shares.any():
        raise InputError("every probability or count is zero", argument=argument)
    return values, shares
