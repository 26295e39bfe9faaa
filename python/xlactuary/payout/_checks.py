"""Checks on lags, ages and other numeric arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, as_vector, refuse
from xlactuary._base.errors import InputError

MAX_FIT_KNOTS = 750  # over 60 years by month; a fit's time grows with the cube of this
MAX_YEARS = 1_000
MIN_YEARS = 1e-6  # half a minute: knots or ages any closer are the same point


def finite(values: ArrayLike, argument: str) -> Floats:
    """A copy of the values as floats, in their own shape."""
    numbers = as_floats(values, argument).copy()
    refuse(~np.isfinite(numbers), "a number is missing here; enter 0 if zero is meant", argument)
    return numbers


def vector(values: ArrayLike, argument: str) -> Floats:
    return as_vector(finite(values, argument), argument)


def with_own_ages(values: Any, ages: ArrayLike | None) -> tuple[ArrayLike, ArrayLike | None]:
    """The values, and the ages that a Series or DataFrame holds if none are given.

    They are the first of two columns, or a numeric index that does not just count the periods.
    """
    if not hasattr(values, "iloc"):
        return values, ages
    labels = np.asarray(values.index)
    if values.ndim == 2 and values.shape[0] == 1:
        labels = np.asarray(values.columns)
    elif values.ndim == 2 and values.shape[1] == 2:
        labels, values = np.asarray(values.iloc[:, 0]), values.iloc[:, 1]
    try:
        months = labels.astype(float)
    except (TypeError, ValueError):
        return values, ages
    counts_periods = months.size == 0 or (months.size > 1 and (np.diff(months) == 1).all()) or months[0] == 0
    return values, ages if ages is not None or counts_periods else months


def number(value: ArrayLike, argument: str) -> float:
    if isinstance(value, float) and abs(value) < np.inf:
        return value
    numbers = finite(value, argument)
    if numbers.size != 1:
        raise InputError("one number is needed", argument=argument)
    return numbers.item()


def probabilities(values: ArrayLike, argument: str) -> Floats:
    numbers = finite(values, argument)
    refuse((numbers < 0) | (numbers > 1), "a probability must be from 0 to 1", argument)
    return numbers


def check_increasing(years: Floats, what: str, argument: str) -> None:
    """Knots, ages and terms alike run upwards from zero."""
    refuse(years < 0, f"{what} cannot be negative", argument)
    refuse(years > MAX_YEARS, f"{what} cannot be beyond {MAX_YEARS:,} years", argument)
    out_of_order = np.zeros(years.size, dtype=bool)
    out_of_order[1:] = years[1:] - years[:-1] < MIN_YEARS
    refuse(out_of_order, f"{what} must increase, and this one is not above the one before", argument)
