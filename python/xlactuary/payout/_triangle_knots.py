"""The knots of a density fitted to a triangle: as few as follow the data."""

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.payout._basis import Basis
from xlactuary.payout._chain import flat_periods
from xlactuary.payout._checks import MAX_FIT_KNOTS, MAX_YEARS
from xlactuary.payout._knots import CLOSEST_KNOTS, corner_knots, knots_up_to, subdivided
from xlactuary.payout._pattern import PaidShares, joined
from xlactuary.payout._solver import FitSystem, build_system

# More knots follow the data more closely, and its noise too. tests/benchmarks/payout_accuracy.py weighs them.
FINER_KNOTS = (2, 4, 8)  # a period
MOST_REFINED_KNOTS = 400
EXACT = 1e-6  # a misfit that is only rounding
REAL_GAIN = 4  # in the misfit: as much as one error of two uncertainties
VISIBLE_GAIN = 0.001  # in the largest error, as a share of ultimate
CORNER_SPACING = 1 / 32  # of a period
CLOSING_WEIGHT = 1e-3


def place_knots(periods: PaidShares, partial: PaidShares, basis: Basis) -> tuple[FitSystem, list[str]]:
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

    system, per_period, notes = _system(observed, lags, basis, closing=False), 1, []
    closing = periods.shares[-1] > VISIBLE_GAIN and system.misfit(system.closest) > EXACT
    if closing:
        system = _system(observed, lags, basis, closing=True)
        notes.append("Two more knots at the end let payments run at full pace until the last age, and stop.")
    for parts in FINER_KNOTS:
        misfit, error = _closest_errors(system)
        # Errors within the uncertainties are no reason for more than two knots a period.
        wanted_error = error - VISIBLE_GAIN if parts == 2 else 0
        if (misfit <= REAL_GAIN and wanted_error <= 0) or parts * lags.size > MOST_REFINED_KNOTS:
            break
        finer = _system(observed, subdivided(lags, parts), basis, closing=closing)
        finer_misfit, finer_error = _closest_errors(finer)
        if finer_misfit >= misfit - REAL_GAIN and finer_error >= wanted_error:
            break
        system, per_period = finer, parts
    flat = flat_periods(periods.shares)
    if flat.any() and (misfit := _closest_errors(system)[0]) > REAL_GAIN:
        edges = np.union1d(periods.starts[flat], periods.ends[flat])
        corners = corner_knots(edges, basis, CORNER_SPACING * np.diff(periods.ends).min())
        knots = knots_up_to(np.append(subdivided(lags, per_period), corners), end)
        if knots.size <= MOST_REFINED_KNOTS:
            sharper = _system(observed, knots, basis, closing=closing)
            if _closest_errors(sharper)[0] < misfit / 2:
                system = sharper
                notes.append("More knots let the density drop to zero for the periods without payments.")
    spacing = (
        "one knot a period"
        if per_period == 1
        else f"{per_period} knots a period, as fewer could not follow the data"
    )
    return system, [f"The density has {spacing}.", *notes]


def _system(observed: PaidShares, lags: Floats, basis: Basis, *, closing: bool) -> FitSystem:
    if closing:
        width = min(basis.span / 4, (lags[-1] - lags[-2]) / 2)
        lags = np.concatenate((lags[:-1], lags[-1] - np.array([width, width / 2, 0])))
    # Densities turn sharply at short lags and slowly at long ones, so later differences count for more.
    weights = (1 + lags[1:]) ** 2
    if closing:
        weights[-3:] *= CLOSING_WEIGHT
    return build_system(observed, lags, basis).weighted(weights)


def _closest_errors(system: FitSystem) -> tuple[float, float]:
    """The misfit without smoothing, and the largest error as a share of ultimate."""
    errors = system.design @ system.closest - system.observed.shares
    return system.misfit(system.closest), float(np.abs(errors).max())
