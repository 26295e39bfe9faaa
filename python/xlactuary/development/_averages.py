"""Age-to-age factors as averages of link ratios: the first step of the chain ladder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import as_floats, as_vector, check_choice, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.development._links import (
    Exclusion,
    link_amounts,
    link_ratios,
    partial_last_factor,
    ratios_used,
    volume_average,
)
from xlactuary.triangle import Triangle, as_triangle

AVERAGES = ("volume", "simple", "medial", "geometric")

# Where the data stop, development has ended if the last factor is this close to 1. Any wider, and a
# triangle still growing would get a silent factor of 1. Held by test_averages.py.
SETTLED = 0.005
# A tail outside this range is a slip, such as 0.05 or 105 for 1.05.
TAIL_RANGE = (0.5, 100)


@dataclass(frozen=True, eq=False, repr=False)
class DevelopmentFactors(Result):
    """Age-to-age factors, averaged or selected.

    Attributes:
        ages: Months from the start of the origin period.
        factors: From each age to the next, so one fewer than the ages. NaN where the data give none.
        tail: From the last age to ultimate.

    >>> DevelopmentFactors([12, 24, 36], [2.0, 1.5], tail=1.1).to_ultimate.round(2).tolist()
    [3.3, 1.65, 1.1]
    """

    ages: Floats
    factors: Floats
    tail: float = 1.0

    def __post_init__(self) -> None:
        ages, factors = as_vector(self.ages, "ages"), as_floats(self.factors, "factors").ravel()
        refuse(~(np.diff(ages, prepend=0) > 0) | np.isinf(ages), "the ages must rise from above zero", "ages")
        if factors.size != ages.size - 1:
            raise InputError(f"{ages.size} ages need {ages.size - 1} factors", argument="factors")
        reason = "a factor must be above zero; 1 means no development"
        refuse((factors <= 0) | np.isinf(factors), reason, "factors")
        for name, value in (("ages", ages), ("factors", factors), ("tail", checked_tail(self.tail))):
            object.__setattr__(self, name, value)

    @property
    def to_ultimate(self) -> Floats:
        """The factor from each age to ultimate."""
        return np.append(self.factors, self.tail)[::-1].cumprod()[::-1]

    def _columns(self) -> Mapping[str, ArrayLike]:
        factors = np.append(self.factors, self.tail)
        return {"Age": self.ages, "Age-to-age factor": factors, "Factor to ultimate": self.to_ultimate}

    def _headline(self) -> str:
        first, last = self.ages[[0, -1]]
        return (
            f"{first:g} to {last:g} months, first to ultimate {self.to_ultimate[0]:.4g}, tail {self.tail:g}"
        )


def average_factors(
    triangle: Any,
    *,
    average: str = "volume",
    latest: int | None = None,
    exclude: Iterable[Exclusion] = (),
    tail: float = 1.0,
) -> DevelopmentFactors:
    """The average link ratio at each age, and the factors to ultimate that follow.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.
        average: `volume` (the ratio of sums, in which zeros count), `simple`, `medial` (simple, without the
            highest and lowest of three or more) or `geometric`.
        latest: How many of the latest diagonals count at each age. By default all.
        exclude: `(origin, age)` for the ratio that starts at that age, an origin alone for all of its
            ratios, or `("diagonal", 2020)` for those that end in that calendar period.
        tail: The factor from the last age to ultimate.

    Returns:
        The factors. One is NaN where no ratio is left to average, or where it would be zero or less.

    >>> average_factors([[100, 150, 165], [100, 130], [90]], average="simple").factors.tolist()
    [1.4, 1.1]
    """
    check_choice(average, AVERAGES, "average")
    triangle = with_development(triangle)
    used = ratios_used(triangle, latest, exclude)
    before, after = link_amounts(triangle)
    if average == "volume":
        factors = np.where(before.sum(axis=0, where=used) > 0, volume_average(before, after, used), np.nan)
    else:
        factors = _ratio_average(link_ratios(triangle), used, average)
    factors[-1] = np.fmax(factors[-1], partial_last_factor(triangle))
    factors[~(factors > 0)] = np.nan
    factors[settled_ages(np.log(factors))] = 1
    return DevelopmentFactors(triangle.ages, factors, tail)


def _ratio_average(ratios: Floats, used: Flags, average: str) -> Floats:
    geometric = average == "geometric"
    used = used & (ratios > 0 if geometric else np.isfinite(ratios))
    ordered = np.sort(np.where(used, ratios, np.nan), axis=0)
    counts, ranks = used.sum(axis=0), np.arange(len(ratios))[:, None]
    trimmed = (counts >= 3) * (average == "medial")
    kept = (ranks >= trimmed) & (ranks < counts - trimmed)
    terms = np.log(ordered) if geometric else ordered
    means = volume_average(np.ones_like(terms), terms, kept)
    return np.exp(means) if geometric else means


def settled_ages(log_factors: Floats) -> Flags:
    """The ages past the last measured factor, if development had all but stopped by then."""
    measured = np.flatnonzero(np.isfinite(log_factors))
    if measured.size == 0 or abs(log_factors[measured[-1]]) > SETTLED:
        return np.zeros(log_factors.size, dtype=bool)
    return np.asarray(np.arange(log_factors.size) > measured[-1])


def with_development(table: Any) -> Triangle:
    triangle = as_triangle(table)
    if triangle.ages.size < 2:
        raise InputError("one age shows no development; at least two are needed", argument="triangle")
    return triangle


def checked_tail(tail: float) -> float:
    least, most = TAIL_RANGE
    if not (isinstance(tail, Real) and least <= tail <= most):
        raise InputError(f"must be a factor from {least} to {most}, such as 1.05", argument="tail")
    return float(tail)
