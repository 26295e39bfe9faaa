"""A triangle and its factors, checked against each other and reduced to what the calculation needs."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.reserve._factors import LARGEST_SIGMA, METHODS, Factors, estimate_factors
from xlactuary.reserve._ratios import MAX_AGES, check_triangle, link_ratios
from xlactuary.triangle import Triangle
from xlactuary.zeff import _deviates

CALIBRATED_THETA = 2.0

_LARGEST_MU = 20
# At an age whose ratios are all below the top of this range, a mu within it is a factor that lacks its log.
_MATURE_FACTORS = (0.9, 1.25)


@dataclass(frozen=True)
class Step:
    """One age: the latest amounts that join there, and the factor that then carries the whole forward."""

    column: int
    joining: float
    mu: float
    sigma: float
    n: float


@dataclass(frozen=True)
class Model:
    """The steps from the first age at which there is something to develop. `method` is one of z_eff's."""

    steps: tuple[Step, ...]
    method: str
    theta: float


def build_model(triangle: Triangle, method: str, factors: Factors | None, theta: float | None) -> Model:
    check_choice(method, METHODS, "method")
    check_triangle(triangle)
    deviate, theta = _deviate(method, theta)
    given = factors is not None
    if factors is None:
        factors = estimate_factors(triangle, method=method)
    table = _as_table(factors)
    _check_ages(table[:, 0], triangle.ages)
    latest, starts = triangle.latest, triangle.latest_columns
    needed = np.arange(len(table)) >= starts[latest != 0].min()
    fault = _first_fault(triangle, table, needed, theta if deviate == "exact" else None)
    if fault is not None:
        reason, index = fault
        if given:
            raise InputError(reason, argument="factors", index=index)
        raise InputError(f"{reason} in a table of factors", argument="triangle")
    joining = np.bincount(starts, latest, minlength=len(table))
    steps = (Step(int(k), float(joining[k]), *table[k, 1:].tolist()) for k in np.flatnonzero(needed))
    return Model(tuple(steps), deviate, theta)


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
        np.asarray(column, dtype=float) for column in (factors.ages, factors.mu, factors.sigma, factors.n)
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
    least, most = _MATURE_FACTORS
    mature = np.fmax.reduce(link_ratios(triangle), axis=0) < most
    return np.asarray(np.pad(mature, (0, mu.size - mature.size)) & (mu >= least) & (mu <= most))


def _first_fault(
    triangle: Triangle, table: Floats, needed: Flags, exact_theta: float | None
) -> tuple[str, tuple[int, int]] | None:
    """What is wrong with the first unusable value, worded to end in its remedy, and where that value is."""
    ages, mu, sigma, n = table.T
    # Under one degree of freedom, much of the distribution lies beyond what a float can hold.
    too_few = (sigma > 0) & (n + exact_theta < 3) if exact_theta is not None else np.zeros_like(needed)
    faults = [
        (np.isnan(mu), 1, "there is no usable factor from {} months; enter its mu and sigma"),
        (np.isnan(sigma), 2, "there are too few factors to give a sigma from {} months; enter one"),
        (np.abs(mu) > _LARGEST_MU, 1, "mu from {} months is the log of a factor; enter one from -20 to 20"),
        (_lacks_log(triangle, mu), 1, "mu from {} months looks like the factor itself; enter its log, by LN"),
        ((sigma < 0) | (sigma > LARGEST_SIGMA), 2, "sigma from {} months is out of range; enter 0 to 5"),
        (~((n >= 1) & (n == np.floor(n))), 3, "n from {} months is a sample size; enter a whole number"),
        (too_few, 3, "the exact method needs n + theta of 3 or more from {} months; raise theta, or n"),
    ]
    for faulty, column, reason in faults:
        if (rows := np.flatnonzero(faulty & needed)).size:
            return reason.format(f"{ages[rows[0]]:g}"), (int(rows[0]), column)
    return None
