"""Mack's distribution-free standard error of the chain ladder, and its one-year part.

The recursion and the tail follow the chainladder package's `MackChainladder`. The one-year error is that of
Merz and Wuthrich, under the assumptions in the R package ChainLadder's page on `CDR`.
docs/methods/development.md gives the formulas.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan, nan, sqrt
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary.development._averages import DevelopmentFactors, average_factors, with_development
from xlactuary.development._interpolation import exposure_basis, factors_at, shares_occurred
from xlactuary.development._links import link_amounts, partial_last_factor
from xlactuary.development._selections import tail_warnings
from xlactuary.development._tails import LEAST_DEVELOPMENT, straight_line
from xlactuary.development._ultimates import extrapolated_origin, immature_origins, part_year_columns
from xlactuary.triangle import Triangle


@dataclass(frozen=True, eq=False, repr=False)
class MackErrors(Result):
    """Standard errors by origin and in total. NaN is a figure that the data cannot give.

    Attributes:
        factors: The volume-weighted factors, with the tail.
        sigmas: Mack's sigma for each factor, and last for the tail.
        reserves: Ultimate less latest, for the whole of each origin period.
        still_to_occur: The part of it that comes from claims after the valuation date.
        ratios_left_out: How many ratios start from zero or less, and so do not count in the sigmas.
    """

    origins: tuple[str, ...]
    factors: DevelopmentFactors
    sigmas: Floats
    latest: Floats
    reserves: Floats
    still_to_occur: Floats
    process_errors: Floats
    parameter_errors: Floats
    one_year_errors: Floats
    total_parameter_error: float
    total_one_year_error: float
    ratios_left_out: int
    warnings: tuple[str, ...]

    @property
    def standard_errors(self) -> Floats:
        return np.hypot(self.process_errors, self.parameter_errors)

    @property
    def total_reserve(self) -> float:
        return float(self.reserves.sum())

    @property
    def total_process_error(self) -> float:
        return sqrt(self.process_errors @ self.process_errors)

    @property
    def total_standard_error(self) -> float:
        return float(np.hypot(self.total_process_error, self.total_parameter_error))

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Origin": self.origins,
            "Latest": self.latest,
            "Ultimate": self.latest + self.reserves,
            "Reserve": self.reserves,
            "Process error": self.process_errors,
            "Parameter error": self.parameter_errors,
            "Mack standard error": self.standard_errors,
            "One-year standard error": self.one_year_errors,
            **part_year_columns(self.reserves, self.still_to_occur),
        }

    def _headline(self) -> str:
        reserve, error = map(amount_text, (self.total_reserve, self.total_standard_error))
        return f"reserve {reserve}, standard error {error}"


def mack(
    triangle: Any,
    *,
    tail: float = 1.0,
    tail_sigma: float | None = None,
    tail_se: float | None = None,
    basis: str | None = None,
) -> MackErrors:
    """The volume-weighted chain ladder with Mack's standard error, to ultimate and over one year.

    Args:
        triangle: Paid or incurred: a `Triangle`, or any table that `read_triangle` takes.
        tail: The factor from the last age to ultimate.
        tail_sigma: Mack's sigma for the tail. By default that of an age whose factor would equal the tail.
        tail_se: The standard error of the tail factor, by default found in the same way.
        basis: The origin period, such as `PY`. By default, what the triangle calls its origins.

    Returns:
        The errors, with `to_frame()` for a table.

    >>> mack([[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]])
    <MackErrors: reserve 196.23, standard error 11.86>
    """
    triangle = with_development(triangle)
    basis, factors = exposure_basis(triangle, basis), average_factors(triangle, tail=tail)
    variances, factor_variances, left_out = _variances(triangle, factors.factors)
    tail_errors = _tail_errors(factors, np.sqrt([variances, factor_variances]), tail_sigma, tail_se)
    variances = np.append(variances, tail_errors[0] ** 2)
    factor_variances = np.append(factor_variances, tail_errors[1] ** 2)

    latest = triangle.latest
    to_ultimate = factors_at(factors.ages, factors.to_ultimate, triangle.latest_ages, basis=basis)
    projected = np.where(latest == 0, 0, latest * to_ultimate)
    # By origin and period: the share still to run, and the amount that the period starts from.
    ahead = _shares_ahead(triangle, factors, to_ultimate) * (latest != 0)[:, None]
    starts = projected[:, None] / factors.to_ultimate
    onward = np.append(factors.to_ultimate[1:], 1)
    open_ = ahead != 0
    process = (ahead * np.abs(starts) * variances * onward**2).sum(axis=1, where=open_)
    # A factor's error is common to all the origins that pass through it.
    exposed = np.where(open_, ahead * starts * onward * np.sqrt(factor_variances), 0)

    first, occurred = triangle.ages[0], shares_occurred(triangle, basis)
    warnings = immature_origins(triangle, to_ultimate, first) or extrapolated_origin(triangle, first)
    warnings += tail_warnings(factors)
    if np.any(triangle.latest_ages != triangle.ages[triangle.latest_columns]):
        one_year = np.full(latest.size + 1, nan)
        warnings.append(
            "The latest diagonal is partial, so each origin's current period counts in proportion to the "
            "development left in it. Mack's error leaves out that of interpolating, and there is no one-year "
            "error."
        )
    else:
        one_year = _one_year(triangle, open_, starts, onward, variances, factor_variances)
    if left_out:
        warnings.append(f"Ratios from zero or less, left out of Mack's sigmas: {left_out}.")
    if isnan(process.sum()):
        warnings.append("There are too few ratios for the figures left blank.")
    return MackErrors(
        triangle.origins,
        factors,
        np.sqrt(variances),
        latest,
        projected - latest,
        np.where(occurred < 1, projected * (1 - occurred), 0),
        np.sqrt(process),
        np.sqrt((exposed**2).sum(axis=1)),
        np.sqrt(one_year[:-1]),
        sqrt((exposed.sum(axis=0) ** 2).sum()),
        sqrt(one_year[-1]),
        left_out,
        tuple(warnings),
    )


def _variances(triangle: Triangle, factors: Floats) -> tuple[Floats, Floats, int]:
    """Each age's variance for a unit amount, the variance of its factor, and the ratios left out."""
    befores, afters = link_amounts(triangle)
    volumes, usable = np.nansum(befores, axis=0), befores > 0
    counts = usable.sum(axis=0)
    squares = ((afters - factors * befores) ** 2 / np.where(usable, befores, nan)).sum(axis=0, where=usable)
    # Such an age has a factor only if development had ended before it.
    unmeasured = (volumes <= 0) | (np.nansum(afters, axis=0) <= 0)
    variances = np.where(unmeasured, nan, squares / np.maximum(counts - 1, 1))
    for age in np.flatnonzero((counts == 1) & ~unmeasured):
        variances[age] = _macks_rule(variances[:age])
    variances[unmeasured & (factors == 1)] = 0
    if not isnan(partial_last_factor(triangle)):
        oldest = np.isfinite(triangle.values[:, -1]).argmax()
        variances[-1], volumes[-1], unmeasured[-1] = (
            _macks_rule(variances[:-1]),
            triangle.values[oldest, -2],
            False,
        )
    return variances, variances / np.where(unmeasured, 1, volumes), int((befores <= 0).sum())


def _macks_rule(earlier: Floats) -> float:
    """A lone factor's variance carries on the fall of the two before it, and exceeds neither."""
    known = earlier[np.isfinite(earlier)][-2:]
    if known.size == 0:
        return nan
    return float(known[-1] * (known[-1] / known[0]) if known[-1] < known[0] else known[0])


def _tail_errors(factors: DevelopmentFactors, by_age: Floats, *given: float | None) -> list[float]:
    """The tail's sigma and standard error. `by_age` holds those of the factors, in two rows."""
    errors: list[float] = []
    for name, error, known in zip(("tail_sigma", "tail_se"), given, by_age, strict=True):
        if error is None:
            error = 0.0 if factors.tail == 1 else _as_at_an_equal_factor(factors, known, name)
        if not (isinstance(error, Real) and 0 <= error < np.inf):
            raise InputError("must be a number, zero or more", argument=name)
        errors.append(float(error))
    return errors


def _as_at_an_equal_factor(factors: DevelopmentFactors, errors: Floats, name: str) -> float:
    """Development and its error both decay by age, so read the error where development is the tail's."""
    development = factors.factors - 1 if factors.tail > 1 else np.abs(factors.factors - 1)
    developing, scattered = np.flatnonzero(development > LEAST_DEVELOPMENT), np.flatnonzero(errors > 0)
    if min(developing.size, scattered.size) >= 2:
        slope, intercept = straight_line(developing.astype(float), np.log(development[developing]))
        if slope < -1e-9:
            place = (np.log(abs(factors.tail - 1)) - intercept) / slope
            slope, intercept = straight_line(scattered.astype(float), np.log(errors[scattered]))
            if place >= 0 and intercept + slope * place <= np.log(errors[scattered].max()):
                return float(np.exp(intercept + slope * place))
    raise InputError(
        "is needed, because the factors do not decay through a value like the tail", argument=name
    )


def _shares_ahead(triangle: Triangle, factors: DevelopmentFactors, to_ultimate: Floats) -> Floats:
    """How much of each period, the tail last, each origin has yet to go through."""
    columns, ages = triangle.latest_columns, triangle.ages
    ahead = (np.arange(ages.size) >= columns[:, None]).astype(float)
    developed = 1 / factors.to_ultimate
    for origin in np.flatnonzero(triangle.latest_ages < ages[columns]):
        end = columns[origin]
        # No ratio starts before the first age, so that stretch borrows the scatter of the first period.
        period = max(end - 1, 0)
        movement = abs(developed[period + 1] - developed[period])
        ahead[origin, period] += (
            abs(developed[end] - 1 / to_ultimate[origin]) / movement
            if movement > LEAST_DEVELOPMENT
            else (ages[end] - triangle.latest_ages[origin]) / (ages[period + 1] - ages[period])
        )
    return ahead


def _one_year(
    triangle: Triangle,
    open_: Flags,
    starts: Floats,
    onward: Floats,
    variances: Floats,
    factor_variances: Floats,
) -> Floats:
    """The variance of the next twelve months' change in the estimate, by origin and then in total.

    A ratio that emerges moves its own origin in full, and younger ones through the new average.
    """
    ages = triangle.ages
    ends = np.append(ages[1:], 2 * ages[-1] - ages[-2])
    emerging = open_ & (ends <= triangle.latest_ages[:, None] + 12)
    amounts, waiting = np.where(emerging, starts, 0), np.where(open_ & ~emerging, starts, 0)
    new = amounts.sum(axis=0)
    surprise = variances * np.abs(amounts).sum(axis=0) + factor_variances * new**2
    # The weight of a unit of new volume in the average is 1 / (old volume + new volume).
    scale = variances + factor_variances * np.abs(new)
    weight = np.divide(factor_variances, scale, out=np.zeros_like(scale), where=scale > 0)
    own = variances * np.abs(amounts) + factor_variances * amounts**2
    by_origin = (onward**2 * (own + (waiting * weight) ** 2 * surprise)).sum(axis=1, where=open_)
    total = (onward**2 * (1 + waiting.sum(axis=0) * weight) ** 2 * surprise).sum(where=open_.any(axis=0))
    return np.append(by_origin, total)
