"""From a payout pattern to a lag density, as in Kreps, "Parameterizing Payout Lag Time Distributions"."""

import numpy as np
from numpy.typing import ArrayLike

from xlactuary.payout._basis import read_basis
from xlactuary.payout._density import LinearDensity, knot_areas
from xlactuary.payout._families import LINEAR, family_name
from xlactuary.payout._family_fit import fit_family, parameters_at_limits
from xlactuary.payout._knots import chosen_knots
from xlactuary.payout._pattern import CheckedPattern, check_pattern
from xlactuary.payout._result import PayoutFit, report
from xlactuary.payout._smoothing import checked_smoothing, choose_smoothing
from xlactuary.payout._solver import FitSystem, build_system


def guess_density(pattern: ArrayLike, *, basis: str = "AY", ages: ArrayLike | None = None) -> LinearDensity:
    """The paper's start values: the pattern itself, moved back by the mean time to occurrence.

    What that leaves before lag zero is the point mass: for an accident year, half of the first share.

    Args:
        pattern: The share of ultimate paid in each development period.
        basis: The kinds of origin period and development period.
        ages: The end of each period in months, if they are not the basis's own.

    Returns:
        The density. `fit_pattern` needs no start values.

    >>> round(guess_density([0.3, 0.4, 0.3]).point_mass, 6)
    0.15
    """
    exposure = read_basis(basis)
    checked = check_pattern(pattern, exposure, None, ages)
    lags, shares = checked.lags, np.maximum(checked.shares, 0)
    widths = np.diff(lags)
    middles = np.append(lags[:-1] + widths / 2, lags[-1] + widths[-1] / 2)
    values = np.interp(lags + exposure.span / 2, middles, np.append(shares / shares.sum() / widths, 0))
    masses = (values * knot_areas(lags))[:-1]
    masses = np.append(max(1 - masses.sum(), 0), masses)
    return LinearDensity._from_masses(masses / masses.sum(), lags)


def fit_pattern(
    pattern: ArrayLike,
    *,
    basis: str = "AY",
    uncertainty: ArrayLike | None = None,
    smoothing: float | str = 0.0,
    ages: ArrayLike | None = None,
    family: str = LINEAR,
    knots: ArrayLike | None = None,
) -> PayoutFit:
    """Fit a lag density to the shares of ultimate paid in each development period.

    Args:
        pattern: The incremental shares. For factors to ultimate, see `fit_selected`.
        basis: The kinds of origin period and development period.
        uncertainty: Each share's relative uncertainty. The last one also serves for any later periods.
        smoothing: The weight on the density's roughness, or "auto".
        ages: The end of each period in months, if they are not the basis's own.
        family: "linear" for a piecewise-linear density, or a family of `ParametricDensity`.
        knots: How many knots each period has, or their lags in years. The default is one a period.

    Returns:
        The density beside its data. Probability that it puts beyond the data counts as error.

    >>> fit = fit_pattern([0.3, 0.4, 0.2, 0.08, 0.02])
    >>> fit.fitted.round(2).tolist()
    [0.3, 0.4, 0.2, 0.08, 0.02, 0.0]
    """
    exposure = read_basis(basis)
    checked = check_pattern(pattern, exposure, uncertainty, ages)
    weight = checked_smoothing(smoothing)
    notes = []
    if abs(checked.total - 1) > 1e-9:
        notes.append(f"The pattern totals {checked.total:.10g}, and was scaled to 1.")
    if (family := family_name(family, also=(LINEAR,))) != LINEAR:
        if weight != 0 or knots is not None:
            notes.append("Smoothing and knots do not apply to a family.")
        return _family_fit(checked, family, basis, notes)

    lags = chosen_knots(knots, checked.lags)
    observed = checked.through(float(lags[-1]) + exposure.span, exposure)
    system = build_system(observed, lags, exposure)
    if weight is None:
        weight = choose_smoothing(system, uncertainty_is_relative=True)
        notes.append(f"A smoothing weight of {weight:g} was chosen from the data.")
    return linear_fit(system, weight, basis, notes)


def linear_fit(system: FitSystem, smoothing: float, basis: str, notes: list[str]) -> PayoutFit:
    masses = system.solve(smoothing)
    return report(
        LinearDensity._from_masses(masses, system.lags),
        basis,
        system.observed,
        system.design @ masses,
        smoothing=smoothing,
        roughness=system.roughness(masses),
        notes=notes,
    )


def _family_fit(checked: CheckedPattern, family: str, basis: str, notes: list[str]) -> PayoutFit:
    exposure = read_basis(basis)
    observed = checked.through(checked.lags[-1] + 1e-4, exposure)
    density, fitted = fit_family(observed, family, exposure)
    notes.append(f"The last period stands for all later time, in which the fit pays {fitted[-1]:.2%}.")
    warnings = [
        f"The {family} family's {name} is at its limit, so another family may suit the pattern better."
        for name in parameters_at_limits(density)
    ]
    return report(density, basis, observed, fitted, notes=notes, warnings=warnings)
