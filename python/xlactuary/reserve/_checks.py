"""What every reserve range asks of its triangle, its selections and its probabilities."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.development import DevelopmentFactors, average_factors, factors_at, selection_warnings
from xlactuary.development._averages import checked_tail
from xlactuary.development._factor_table import as_factors
from xlactuary.development._interpolation import exposure_basis
from xlactuary.development._selections import selected_factors, tail_warnings
from xlactuary.triangle import Triangle, as_triangle

MAX_AGES = 600
LARGEST_SIGMA = 5

_LEAST_AMOUNT, _LARGEST_AMOUNT = 1e-30, 1e30
_LEAST_TAIL = 1e-6


def checked_triangle(table: Any) -> Triangle:
    triangle = as_triangle(table)
    check_limit(triangle.ages.size, MAX_AGES, "ages", argument="triangle")
    sizes = np.abs(triangle.values)
    refuse((sizes > 0) & (sizes < _LEAST_AMOUNT), "the amount is too small to divide by", "triangle")
    refuse(sizes > _LARGEST_AMOUNT, "the amount is too large to compute with", "triangle")
    if triangle.ages.size < 2:
        raise InputError("a reserve needs amounts at two or more ages", argument="triangle")
    if not triangle.latest.any():
        raise InputError("every latest amount is zero, so there is nothing to develop", argument="triangle")
    return triangle


def checked_years(years: int | None) -> int | None:
    if years is not None and not (isinstance(years, Real) and years >= 1 and years % 1 == 0):
        raise InputError("must be a whole number, 1 or more", argument="years")
    return years


def checked_tail_sigma(tail_sigma: float | None) -> float | None:
    if tail_sigma is None:
        return None
    sigma = as_floats(tail_sigma, "tail_sigma")
    if sigma.ndim or not 0 <= sigma <= LARGEST_SIGMA:
        raise InputError(f"must be from 0 to {LARGEST_SIGMA}", argument="tail_sigma")
    return float(sigma)


def own_selections(triangle: Triangle, factors: Any, tail: float) -> tuple[Floats, float, tuple[str, ...]]:
    """The selected factor from each of the triangle's ages or NaN, the tail, and any doubts."""
    steps = triangle.ages.size - 1
    if factors is None:
        doubts = () if checked_tail(tail) == 1 else tuple(tail_warnings(average_factors(triangle, tail=tail)))
        return np.full(steps, np.nan), float(tail), doubts
    factors = as_factors(factors, "factors")
    if isinstance(factors, np.ndarray) and np.isnan(factors).any() and factors.size in (steps, steps + 1):
        factors = DevelopmentFactors(triangle.ages, factors[:steps], *np.nan_to_num(factors[steps:], nan=1))
    selected = selected_factors(triangle, factors, None if tail == 1 else tail)
    blank_last = np.isnan(selected.factors[-1:]).any()
    doubts = (
        *selection_warnings(triangle, selected).values(),
        *tail_warnings(average_factors(triangle, tail=selected.tail) if blank_last else selected),
    )
    if np.array_equal(selected.ages, triangle.ages):
        return selected.factors, selected.tail, doubts
    basis = exposure_basis(triangle, None)
    to_ultimate = factors_at(selected.ages, selected.to_ultimate, triangle.ages, basis=basis)
    if np.isnan(to_ultimate[-1]):
        raise InputError("a factor after the triangle's last age is blank", argument="factors")
    return to_ultimate[:-1] / to_ultimate[1:], float(to_ultimate[-1]), doubts


def checked_probabilities(p: ArrayLike) -> Floats:
    p = as_floats(p, "p")
    within = np.minimum(p, 1 - p) >= _LEAST_TAIL * (1 - 1e-9)
    refuse(~within, "a probability must be from 0.0001% to 99.9999%, such as 0.95 or 95%", "p")
    return p


def checked_amounts(amount: ArrayLike) -> Floats:
    amount = as_floats(amount, "amount")
    refuse(np.isnan(amount), "must be a number", "amount")
    return amount
