"""Which of a triangle's age-to-age ratios can be used."""

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.triangle import Triangle

MAX_AGES = 600
# Development is taken to have ended where the data end, if the last factor is this close to 1.
SETTLED = 0.005

_LEAST_AMOUNT = 1e-30


def check_triangle(triangle: Triangle) -> None:
    check_limit(triangle.ages.size, MAX_AGES, "ages", argument="triangle")
    if triangle.ages.size < 2:
        raise InputError("a reserve needs amounts at two or more ages", argument="triangle")
    refuse(
        (triangle.values != 0) & (np.abs(triangle.values) < _LEAST_AMOUNT),
        "the amount is too small to divide by",
        "triangle",
    )
    refuse(
        np.isfinite(triangle.values) & (triangle.cell_ages != triangle.ages),
        "the latest diagonal covers only part of a period, so whole-period factors do not apply to it; "
        "leave it out, or value every diagonal at the same month",
        "triangle",
    )
    if not triangle.latest.any():
        raise InputError("every latest amount is zero, so there is nothing to develop", argument="triangle")


def link_ratios(triangle: Triangle) -> Floats:
    """By origin and starting age, the ratio of two amounts above zero. Any other is NaN."""
    values = np.where(triangle.values > 0, triangle.values, np.nan)
    return values[:, 1:] / values[:, :-1]


def observed_ratios(triangle: Triangle) -> Flags:
    """By origin and starting age, whether both amounts are there."""
    known = np.isfinite(triangle.values)
    return known[:, :-1] & known[:, 1:]


def settled_ages(log_factors: Floats) -> Flags:
    """The ages past the last measured factor, if development had all but stopped by then."""
    measured = np.flatnonzero(np.isfinite(log_factors))
    if measured.size == 0 or abs(log_factors[measured[-1]]) > SETTLED:
        return np.zeros(log_factors.size, dtype=bool)
    return np.asarray(np.arange(log_factors.size) > measured[-1])
