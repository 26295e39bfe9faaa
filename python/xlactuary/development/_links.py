"""A triangle's link ratios, and which of them count in an average."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS
from xlactuary._tables.periods import read_periods
from xlactuary.development._origins import origin_row
from xlactuary.triangle import Triangle, as_triangle
from xlactuary.triangle._links import link_amounts as link_amounts
from xlactuary.triangle._links import volume_average as volume_average

DIAGONAL = "diagonal"

# An origin and the age at which its ratio starts, an origin and None, or DIAGONAL and a calendar period.
Exclusion = tuple[object, Any]


def link_ratios(triangle: Any) -> Floats:
    """Each origin's ratio of one age's amount to the amount at the age before.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.

    Returns:
        One row an origin and one column a starting age. NaN where an amount is missing, where the earlier
        one is zero or less, and on a partial latest diagonal.

    >>> link_ratios([[100, 150, 165], [0, 40], [90]]).tolist()
    [[1.5, 1.1], [nan, nan], [nan, nan]]
    """
    before, after = link_amounts(as_triangle(triangle))
    with np.errstate(over="ignore"):
        ratios = after / np.where(before > 0, before, np.nan)
    return np.where(np.isfinite(ratios), ratios, np.nan)


def partial_last_factor(triangle: Triangle) -> float:
    """The last factor where only a partial diagonal reaches the last age: its ratio, run on to the end.

    NaN for any other triangle.
    """
    (row, *others), (start, end) = np.flatnonzero(np.isfinite(triangle.values[:, -1])), triangle.ages[-2:]
    (before, after), age = triangle.values[row, -2:], triangle.cell_ages[row, -1]
    if others or age == end or not (before > 0 and after > 0):
        return np.nan
    with np.errstate(over="ignore"):
        factor = (after / before) ** ((end - start) / (age - start))
    return float(factor) if 0 < factor < np.inf else np.nan


def ratios_used(triangle: Triangle, latest: int | None = None, exclude: Iterable[Exclusion] = ()) -> Flags:
    """The pairs of amounts on the `latest` diagonals. No older pair takes the place of an excluded one."""
    paired = np.isfinite(link_amounts(triangle)[0])
    used = paired & ~excluded_ratios(triangle, exclude)
    if latest is not None:
        rows = np.arange(len(paired))[:, None]
        newest = (rows * paired).max(axis=0)
        used &= rows > newest - whole_number(latest, "latest", least=1, most=MAX_POINTS)
    return used


def excluded_ratios(triangle: Triangle, exclude: Iterable[Exclusion]) -> Flags:
    paired = np.isfinite(link_amounts(triangle)[0])
    excluded = np.zeros_like(paired)
    for place, entry in enumerate(exclude):
        origin, when = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, None)
        if str(origin).casefold() == DIAGONAL:
            chosen = _diagonal(triangle, when, place)
            fault = f"no ratio ends in the calendar period {when}"
        else:
            chosen = np.zeros_like(paired)
            row = origin_row(triangle, origin, "exclude", (place, 0))
            chosen[row] = True if when is None else triangle.ages[:-1] == when
            fault = f"origin {origin} has no ratio" + (
                "" if when is None else f" that starts at {when} months"
            )
        if not (chosen & paired).any():
            raise InputError(
                fault.replace(".0 ", " "), argument="exclude", index=(place, int(when is not None))
            )
        excluded |= chosen & paired
    return excluded


def _diagonal(triangle: Triangle, period: object, place: int) -> Flags:
    """The ratios whose later amount is valued within the calendar period."""
    periods = read_periods([f"{period:g}" if isinstance(period, float) else str(period)])
    if periods is None or triangle.origin_starts is None:
        raise InputError(
            "a diagonal is named by its calendar period, such as 2020; the origins must be periods too",
            argument="exclude",
            index=(place, 1),
        )
    ends = triangle.origin_starts[:, None] + triangle.ages[1:] - periods.starts[0]
    return np.asarray((ends > 0) & (ends <= periods.months))
