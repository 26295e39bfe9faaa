"""A triangle and its factors, checked against each other and reduced to what the calculation needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import log, sqrt
from typing import Any

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.checks import as_floats, check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.reserve._blend import Blend
from xlactuary.reserve._chain_ladder import link_ratios
from xlactuary.reserve._checks import LARGEST_SIGMA, MAX_AGES, checked_triangle
from xlactuary.reserve._factors import METHODS, Factors, estimate_factors
from xlactuary.reserve._part_year import Standing, standing
from xlactuary.triangle import Triangle
from xlactuary.zeff import _deviates

# More narrows the tails. Chosen by the back-test, and held by tests/reserve/test_settings.py.
CALIBRATED_THETA = 2.0

_LARGEST_MU = 20
# A typed mu under this is never taken for a factor, since a factor so low is as rare as a slip.
_LEAST_FACTOR_AS_MU = 0.9
# The development before the first age borrows the first age's variance, in proportion to at least this mu.
_LEAST_FIRST_MU = 0.1


@dataclass(frozen=True)
class Step:
    """A stretch of ages: the latest amounts that join at its start, and the factor that carries them on."""

    joining: float
    mu: float
    sigma: float
    n: float


@dataclass(frozen=True, eq=False)
class Model:
    """The steps from the first age at which there is something to develop. `method` is one of z_eff's."""

    triangle: Triangle
    steps: tuple[Step, ...]
    method: str
    theta: float
    first_steps: Ints  # by origin; past the last step if it has nothing to develop
    amounts: Floats  # by origin, the latest amount times the share of its accidents that have occurred
    warnings: tuple[str, ...]

    @property
    def paid(self) -> float:
        """The latest amounts of the origins that develop."""
        return float(self.triangle.latest[self.first_steps < len(self.steps)].sum())

    @property
    def to_occur(self) -> Floats:
        """By origin, the cost of accidents after the valuation date at the median factors."""
        logs = np.append([step.mu for step in self.steps], 0)[::-1].cumsum()[::-1]
        growth: Floats = np.exp(np.minimum(logs[self.first_steps], 200))
        return (self.triangle.latest - self.amounts) * growth


def build_model(table: Any, method: str, factors: Any, theta: float | None) -> Model:
    check_choice(method, METHODS, "method")
    triangle = checked_triangle(table)
    deviate, theta = _deviate(method, theta)
    if isinstance(factors, Blend):
        raise InputError(
            "this table is the credibility method's; give credibility as the method", argument="factors"
        )
    given = isinstance(factors, Factors)
    if not given:
        factors = estimate_factors(triangle, method=method, selected=factors)
    rows = _as_table(factors)
    _check_ages(rows[:, 0], triangle.ages)
    columns = triangle.latest_columns
    starts = columns - (triangle.latest_ages < triangle.ages[columns])
    needed = np.arange(len(rows)) >= starts[triangle.latest != 0].min()
    typed = rows[:, 1] != factors._estimated_mu if np.shape(factors._estimated_mu) == needed.shape else needed
    fault = _first_fault(triangle, rows, needed, typed, theta if deviate == "exact" else None)
    if fault is not None:
        raise _blamed(*fault, rows, factors._years, given=given)

    at = standing(triangle, np.exp(np.where(needed, rows[:, 1], np.nan)))
    stretches = list(_stretches(rows[:, 1:].tolist(), at, triangle.latest != 0))
    counts = np.sum([passing for passing, _ in stretches], axis=0, dtype=np.int64) + 0 * columns
    first_steps = len(stretches) - counts
    amounts = triangle.latest * np.where(counts > 0, at.occurred, 1)
    joining = np.bincount(first_steps, amounts, minlength=len(stretches)).tolist()
    steps = tuple(Step(amount, *row) for amount, (_, row) in zip(joining, stretches, strict=False))
    warnings = factors.warnings
    if given and method == "calibrated" and _has_the_papers_sigmas(triangle, rows[:, 2]):
        warnings += (
            "The table of factors was not made for the calibrated method, so the range is not that "
            "method's. Make the table with calibrated as its method.",
        )
    return Model(triangle, steps, deviate, theta, first_steps, amounts, warnings)


def _has_the_papers_sigmas(triangle: Triangle, sigmas: Floats) -> bool:
    """Whether more of them are the paper's estimates than the calibrated method's."""
    steps = triangle.ages.size - 1
    papers, calibrated = (
        np.isclose(estimate_factors(triangle, method=method).sigma, sigmas[:steps], rtol=1e-3).sum()
        for method in ("exact", "calibrated")
    )
    return bool(papers > max(calibrated, steps / 2))


def _stretches(
    rows: list[list[float]], at: Standing, live: Flags
) -> Iterator[tuple[Flags, tuple[float, float, float]]]:
    """The origins that go through each stretch, and its mu, sigma and n.

    A period is cut where an origin on a partial diagonal stands. Its mu and variance are shared out.
    """
    if at.opening.size:
        (mu, sigma, n), opening = rows[0], log(at.opening[0])
        rows = [[opening, sigma * sqrt(abs(opening) / max(abs(mu), _LEAST_FIRST_MU)), n], *rows]
    for (mu, sigma, n), ahead in zip(rows, at.ahead.T * live, strict=True):
        for more, less in pairwise(sorted({0.0, *ahead.tolist()}, reverse=True)):
            yield ahead >= more, (mu * (more - less), sigma * sqrt(more - less), n)


def _blamed(
    reason: str, index: tuple[int, int], rows: Floats, years: int | None, *, given: bool
) -> InputError:
    _, _, sigma, n = rows[index[0]]
    if n == years and (index[1] == 3 or (years == 1 and np.isnan(sigma))):
        lack = (
            "give a sigma" if years == 1 else "use the exact method, which needs years + theta of 3 or more"
        )
        return InputError(f"{years} is too few to {lack}; use more years", argument="years")
    if given:
        return InputError(reason, argument="factors", index=index)
    remedy = "" if index[1] == 3 else ", or use the credibility method"
    return InputError(f"{reason} in a table of factors{remedy}", argument="triangle")


def _deviate(method: str, theta: float | None) -> tuple[str, float]:
    if method != "calibrated":
        _deviates.check_options(theta or 0.0, method)
        return method, theta or 0.0
    if theta not in (None, CALIBRATED_THETA):
        raise InputError(
            f"calibrated has its own theta of {CALIBRATED_THETA:g}; leave this out", argument="theta"
        )
    return "exact", CALIBRATED_THETA


def _as_table(factors: Factors) -> Floats:
    columns = [
        as_floats(column, "factors") for column in (factors.ages, factors.mu, factors.sigma, factors.n)
    ]
    if any(column.shape != (columns[0].size,) for column in columns):
        raise InputError("needs an age, mu, sigma and n in every row", argument="factors")
    check_limit(columns[0].size, MAX_AGES, "factors", argument="factors")
    return np.column_stack(columns)


def _check_ages(ages: Floats, triangle_ages: Floats) -> None:
    for row, age in enumerate(ages):
        if row < triangle_ages.size and age != triangle_ages[row]:
            reason = f"must be {triangle_ages[row]:g}, the triangle's age at the start of this factor"
            raise InputError(reason, argument="factors", index=(row, 0))
        if row >= triangle_ages.size and not age > ages[row - 1]:
            raise InputError("the ages of a tail must rise", argument="factors", index=(row, 0))
    if ages.size < triangle_ages.size - 1:
        raise InputError(
            f"has no row for the factor from {triangle_ages[ages.size]:g} months", argument="factors"
        )


def _lacks_log(triangle: Triangle, mu: Floats) -> Flags:
    """Where mu is above every log ratio, and nearer to them once it is taken as the factor itself.

    An age without ratios, such as the tail, is compared with the last age that has some.
    """
    lacks = np.zeros(mu.size, dtype=bool)
    columns, logs = np.log(link_ratios(triangle)).T, np.zeros(1)
    for row, value in enumerate(mu.tolist()):
        if row < len(columns) and np.isfinite(columns[row]).any():
            logs = columns[row][np.isfinite(columns[row])]
        if value >= _LEAST_FACTOR_AS_MU and value > logs.max() + 1e-3:
            centre = np.median(logs)
            lacks[row] = abs(log(value) - centre) < abs(value - centre)
    return lacks


def _first_fault(
    triangle: Triangle, table: Floats, needed: Flags, typed: Flags, exact_theta: float | None
) -> tuple[str, tuple[int, int]] | None:
    """What is wrong with the first unusable value, worded to end in its remedy, and where that value is."""
    ages, mu, sigma, n = table.T
    # Under one degree of freedom, much of the distribution lies beyond what a float can hold.
    too_few = (sigma > 0) & (n + exact_theta < 3) if exact_theta is not None else np.zeros_like(needed)
    faults = [
        (np.isnan(mu), 1, "there is no usable factor from {} months; enter its mu and sigma"),
        (np.isnan(sigma), 2, "there are too few factors to give a sigma from {} months; enter one"),
        (np.abs(mu) > _LARGEST_MU, 1, "mu from {} months is the log of a factor; enter one from -20 to 20"),
        (
            _lacks_log(triangle, np.where(typed, mu, 0)),
            1,
            "mu from {} months looks like the factor itself; enter its log, by LN",
        ),
        ((sigma < 0) | (sigma > LARGEST_SIGMA), 2, "sigma from {} months is out of range; enter 0 to 5"),
        (~((n >= 1) & (n == np.floor(n))), 3, "n from {} months is a sample size; enter a whole number"),
        (
            too_few,
            3,
            "exact needs n + theta of 3 or more from {} months; raise theta, or n (the years used)",
        ),
    ]
    for faulty, column, reason in faults:
        if (rows := np.flatnonzero(faulty & needed)).size:
            return reason.format(f"{ages[rows[0]]:g}"), (int(rows[0]), column)
    return None
