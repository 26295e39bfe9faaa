"""The knots of a density fitted to a triangle: as few as follow the data."""

from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.payout._basis import Basis
from xlactuary.payout._checks import MAX_FIT_KNOTS, MAX_YEARS
from xlactuary.payout._knots import subdivided
from xlactuary.payout._pattern import Observations, joined
from xlactuary.payout._solver import Problem, pose

FINER_KNOTS = (2, 4, 8)  # a period
MOST_REFINED_KNOTS = 400
EXACT = 1e-6  # a misfit that is only rounding
REAL_GAIN = 4  # in the misfit: as much as one error of two uncertainties
VISIBLE_GAIN = 0.001  # in the largest error, as a share of ultimate
CLOSEST_KNOTS = 1e-3  # years
CLOSING_BEND_WEIGHT = 1e-3


def place_knots(periods: Observations, partial: Observations, basis: Basis) -> tuple[Problem, list[str]]:
    """The fit on the chosen knots, and notes on the choice.

    The density ends where the origin's last claim would be paid at the pattern's last age. If payments are
    still running then, two more knots let it close with a small peak, instead of bending all the years
    before.
    """
    observed = joined(periods, partial)
    oldest, last_payment = float(periods.ends[-1]), float(observed.ends[observed.shares != 0].max())
    end = min(last_payment, oldest - basis.span)
    if end < CLOSEST_KNOTS:
        raise InputError(
            f"the triangle ends at {12 * oldest:g} months, but claims occur until {12 * basis.span:g} "
            "months, so more is still to be paid; give a tail factor",
            argument="tail",
        )
    lags = np.append(periods.starts[periods.starts <= end - CLOSEST_KNOTS], end)
    check_limit(end, MAX_YEARS, "years", argument="triangle")
    check_limit(periods.shares.size, MAX_FIT_KNOTS, "periods", argument="triangle")

    problem, per_period, notes = _pose(observed, lags, basis, closing=False), 1, []
    closing = periods.shares[-1] > VISIBLE_GAIN and problem.misfit(problem.closest) > EXACT
    if closing:
        problem = _pose(observed, lags, basis, closing=True)
        notes.append("Two more knots at the end let payments run at full pace until the last age, and stop.")
    for parts in FINER_KNOTS:
        misfit, error = _closest_errors(problem)
        # Errors within the uncertainties are no reason for more than two knots a period.
        wanted_error = error - VISIBLE_GAIN if parts == 2 else 0
        if (misfit <= REAL_GAIN and wanted_error <= 0) or parts * lags.size > MOST_REFINED_KNOTS:
            break
        finer = _pose(observed, subdivided(lags, parts), basis, closing=closing)
        finer_misfit, finer_error = _closest_errors(finer)
        if finer_misfit >= misfit - REAL_GAIN and finer_error >= wanted_error:
            break
        problem, per_period = finer, parts
    spacing = (
        "one knot a period"
        if per_period == 1
        else f"{per_period} knots a period, as fewer could not follow the data"
    )
    return problem, [f"The density has {spacing}.", *notes]


def _pose(observed: Observations, lags: Floats, basis: Basis, *, closing: bool) -> Problem:
    if closing:
        width = min(basis.span / 4, (lags[-1] - lags[-2]) / 2)
        lags = np.concatenate((lags[:-1], lags[-1] - np.array([width, width / 2, 0])))
    # Densities turn sharply at short lags and slowly at long ones, so later bends count for more.
    weights = (1 + lags[1:]) ** 2
    if closing:
        weights[-3:] *= CLOSING_BEND_WEIGHT
    problem = pose(observed, lags, basis)
    return replace(problem, bends=problem.bends * weights[:, None])


def _closest_errors(problem: Problem) -> tuple[float, float]:
    """The misfit without smoothing, and the largest error as a share of ultimate."""
    errors = problem.design @ problem.closest - problem.observed.shares
    return problem.misfit(problem.closest), float(np.abs(errors).max())
