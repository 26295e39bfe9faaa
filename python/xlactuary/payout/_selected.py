"""Selected factors to ultimate as a lag density: a smoothing spline held to the selections.

The density is that of Kreps, "Parameterizing Payout Lag Time Distributions". Here it interpolates: of the
densities that give the selections back, the one with the least roughness is taken.
"""

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary import development
from xlactuary._base.arrays import Floats
from xlactuary._base.cache import remembered
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.payout._basis import Basis, read_basis
from xlactuary.payout._checks import MAX_FIT_KNOTS, MIN_YEARS, check_increasing, vector, with_own_ages
from xlactuary.payout._density import LinearDensity
from xlactuary.payout._kinds import check_factors
from xlactuary.payout._knots import CLOSEST_KNOTS, corner_knots, knots_up_to, subdivided
from xlactuary.payout._pattern import PaidShares, joined
from xlactuary.payout._shares import SMALLEST_PAID, checked_years, share_paid
from xlactuary.payout._solver import FitSystem, build_system
from xlactuary.payout._tail import tail_payments

# The tuned constants are checked by tests/payout/test_selected.py.
# Smoothing may move a factor by this fraction: more gives a smoother density and a worse round trip.
TOLERANCE = 2e-5
# And a step of the tail by this fraction of the tail, which is a rule of thumb and not a selection.
TAIL_TOLERANCE = 0.01
# Four knots a period follow any smooth pattern. Long patterns get fewer, as time grows with the cube.
KNOT_BUDGET = 200
# Each round puts knots four times closer to a missed age's corners, for a flat step or an abrupt end.
REFINEMENTS = 3
# The outline may miss a step by STEP_SLACK of the ultimate a year, times the share already paid to the power
# LATENESS, but by no more than STEP_MULTIPLE times the step. With less slack, late selections reach the early
# ages; with more, a quarter-end reserve is biased by over 1%. The tail gets TAIL_MULTIPLE tolerances.
STEP_SLACK, LATENESS, STEP_MULTIPLE, TAIL_MULTIPLE = 0.03, 6, 3, 30
# Densities turn sharply at short lags, and only slightly where they are low. So in the outline a second
# difference counts as (SHARPEST_TURN + lag)^2 / level^LEVEL_POWER, with the level relative to the pattern's
# peak. Without the level, a quarter-end reserve comes out twice as far off. See the quarter-end table of
# tests/benchmarks/payout_accuracy.py.
SHARPEST_TURN, LEVEL_POWER, LOWEST_LEVEL = 0.25, 0.75, 1e-4
POOR_FIT = 0.002  # a relative error in a factor that the user is warned of
LARGEST_FACTOR = 1 / SMALLEST_PAID
_WEIGHTS = (10.0 ** np.arange(-14, 12, 0.5)).tolist()


@dataclass(frozen=True, repr=False)
class SelectedPattern(Result):
    """Selected factors to ultimate, and the density that interpolates them.

    Attributes:
        density: The smoothest lag density that gives the selections back.
        basis: The kind of origin period.
        ages: The selections' ages in months.
        to_ultimate: The selections. The last is the tail factor.
        fitted: The density's own factors at those ages.
        notes: Sentences on what was assumed.
        warnings: Sentences on what needs a look.
    """

    density: LinearDensity
    basis: str
    ages: Floats
    to_ultimate: Floats
    fitted: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def largest_error(self) -> float:
        """The largest relative difference between a fitted factor and its selection."""
        return float(np.abs(self.fitted / self.to_ultimate - 1).max())

    def factors_at(self, months: ArrayLike) -> Floats:
        """The factor to the whole origin period's ultimate at each age.

        At their own ages the selections come back exactly as typed. Between two of them, the step in the
        share paid is spread as the density spreads it. `development.factors_at` gives the same factors.
        """
        wanted = 12 * checked_years(months)
        refuse(wanted <= 0, "nothing is paid by this age, so it has no factor to ultimate", "months")
        ages, paid = np.append(0, self.ages), np.concatenate(((0,), 1 / self.to_ultimate, (1,)))
        if (np.diff(paid) < 0).any():
            return development.factors_at(self.ages, self.to_ultimate, wanted, basis=self.basis)
        curve = np.append(share_paid(ages, self.density, basis=self.basis), 1)
        step = ages.searchsorted(wanted + 12 * MIN_YEARS) - 1
        rises, elapsed = np.diff(curve)[step], wanted - ages[step]
        by_density = share_paid(wanted, self.density, basis=self.basis) - curve[step]
        by_time = elapsed / np.diff(ages, append=np.inf)[step]
        along = np.where(rises > SMALLEST_PAID, by_density / np.maximum(rises, SMALLEST_PAID), by_time)
        between = 1 / np.maximum(paid[step] + np.diff(paid)[step] * along, SMALLEST_PAID)
        is_own = (elapsed <= 12 * MIN_YEARS) & (step > 0)
        return scalar_or_array(np.where(is_own, self.to_ultimate[step - 1], between))

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {"Age": self.ages, "Selected": self.to_ultimate, "Fitted": self.fitted}

    def _headline(self) -> str:
        return f"{self.basis}, mean lag {self.density.mean:.2f} years, largest error {self.largest_error:.3%}"


def fit_selected(
    to_ultimate: ArrayLike, *, ages: ArrayLike | None = None, basis: str = "AY"
) -> SelectedPattern:
    """The smoothest lag density that gives selected factors to ultimate back.

    A density cannot fall. Where the selections do, it is held level until they pass their earlier peak, and
    it stops at 100%; a warning says so.

    Args:
        to_ultimate: The factor from each age to ultimate. The last is the tail factor.
        ages: The ages in months. By default those of a Series or DataFrame, or the ends of the periods.
        basis: The kind of origin period, and of development period if no ages are given.

    Returns:
        The density beside the selections, with `factors_at` for any other age.

    >>> pattern = fit_selected([3.2, 1.6, 1.25, 1.1, 1.04])
    >>> pattern.factors_at([12, 15, 21]).round(1).tolist()
    [3.2, 2.4, 1.8]
    """
    exposure = read_basis(basis)
    factors, months = _checked(*with_own_ages(to_ultimate, ages), exposure)
    paid = 1 / factors
    level = np.minimum(np.maximum.accumulate(paid), 1)
    density, notes = _smoothest(months / 12, level, exposure)
    fitted = 1 / np.maximum(share_paid(months, density, basis=basis), SMALLEST_PAID)
    errors = np.abs(fitted / factors - 1)
    worst, warnings = int(errors.argmax()), []
    if errors[worst] > POOR_FIT:
        cause = (
            "The selected pattern falls or passes 100%, which no payout density can follow"
            if level[worst] != paid[worst]
            else "No payout density can follow the selected factors"
        )
        warnings.append(
            f"{cause}: at {months[worst]:g} months the density's factor to ultimate is {fitted[worst]:.4f}, "
            f"against the selected {factors[worst]:.4f}."
        )
    return SelectedPattern(density, basis, months, factors, fitted, notes, tuple(warnings))


def _checked(to_ultimate: ArrayLike, ages: ArrayLike | None, basis: Basis) -> tuple[Floats, Floats]:
    factors = vector(to_ultimate, "to_ultimate")
    check_limit(factors.size, MAX_FIT_KNOTS, "factors", argument="to_ultimate")
    check_factors(factors, "to_ultimate")
    refuse(factors > LARGEST_FACTOR, "this is too large for a factor to ultimate", "to_ultimate")
    if ages is None:
        return factors, basis.period_months * np.arange(1.0, factors.size + 1)
    months = vector(ages, "ages")
    if months.size != factors.size:
        raise InputError(
            f"there are {months.size} ages for {factors.size} factors; give one for each", argument="ages"
        )
    refuse(months < 12 * MIN_YEARS, "an age must be above zero", "ages")
    check_increasing(months / 12, "ages", "ages")
    return factors, months


@remembered
def _smoothest(ends: Floats, paid: Floats, basis: Basis) -> tuple[LinearDensity, tuple[str, ...]]:
    """For shares paid that never fall, by ages in years."""
    used = min(int(paid.searchsorted(1 - SMALLEST_PAID)) + 1, paid.size)
    ends, paid = ends[:used], paid[:used]
    # Cumulative shares, each as uncertain as it is large, so that every factor has the same relative error.
    observed = PaidShares(np.zeros(used), ends, paid, TOLERANCE * paid)
    starts = np.append(0, ends)
    lags = subdivided(starts, int(np.clip(KNOT_BUDGET // used, 1, 4)))
    note = f"There is no tail: everything is taken to be paid by {12 * ends[-1]:g} months."
    if paid[-1] < 1 - SMALLEST_PAID:
        steps = PaidShares(starts[:-1], ends, np.diff(paid, prepend=0), observed.uncertainties)
        tail, note = tail_payments(steps, 1 / paid[-1])
        slack = max(TAIL_TOLERANCE * (1 - paid[-1]), TOLERANCE)
        observed = joined(observed, replace(tail, uncertainties=np.full(tail.ends.size, slack)))
        lags = np.append(lags, tail.ends)
    # The origin's last claim must be paid by the pattern's last age.
    end = max(observed.ends[-1] - basis.span, CLOSEST_KNOTS)
    system = build_system(observed, knots_up_to(lags, end), basis)
    spacing = lags[1]
    for _ in range(REFINEMENTS):
        missed = np.abs(system.errors @ system.closest)[:used] > 1
        if not missed.any():
            break
        spacing /= 4
        corners = corner_knots(ends[missed], basis, spacing)
        finer = build_system(observed, knots_up_to(np.append(system.lags, corners), end), basis)
        if finer.lags.size > MAX_FIT_KNOTS or finer.misfit(finer.closest) > system.misfit(system.closest) / 2:
            break
        system = finer
    # The masses total 1, so this is the roughness of the departure from the outline.
    outline = system.differences @ _outline(system, starts, paid, basis)
    masses = _smoothest_within_errors(replace(system, differences=system.differences - outline[:, None]))
    return LinearDensity._from_masses(masses, system.lags), (note,)


def _outline(system: FitSystem, starts: Floats, paid: Floats, basis: Basis) -> Floats:
    """The masses of a density with the pattern's general shape, which need not follow each step.

    If one fit had both to follow every step and to keep the late lags straight, it would bend the early lags
    instead, and a late selection would move the factor at 9 months.
    """
    used, widths = paid.size, np.diff(starts)
    # The level at a lag is the fastest pace of payment from then on, so that a flat step does not count.
    paces = np.maximum.accumulate((np.diff(paid, prepend=0) / widths)[::-1])[::-1]
    log_levels = np.log(np.maximum(paces / paces[0], LOWEST_LEVEL))
    lags = system.lags[1:]
    levels = np.exp(np.interp(lags, (starts[:-1] + starts[1:] - basis.span) / 2, log_levels))
    misses = system.errors * system.observed.uncertainties[:, None]
    most = STEP_SLACK * np.append(0, paid[:-1]) ** LATENESS
    slack = widths * np.maximum(np.minimum(STEP_MULTIPLE * paces, most), TOLERANCE)
    steps = np.diff(misses[:used], axis=0, prepend=0) / slack[:, None]
    loose = replace(system, errors=np.concatenate([steps, system.errors[used:] / TAIL_MULTIPLE]))
    return _smoothest_within_errors(loose.weighted((SHARPEST_TURN + lags) ** 2 / levels**LEVEL_POWER))


def _smoothest_within_errors(system: FitSystem) -> Floats:
    """The masses under the heaviest smoothing that moves no error by more than 1."""

    def moves_too_far(weight: float) -> bool:
        return bool(np.abs(system.errors @ (system.solve(weight) - system.closest)).max() > 1)

    heaviest = bisect.bisect_left(_WEIGHTS, True, key=moves_too_far) - 1
    return system.solve(_WEIGHTS[heaviest]) if heaviest >= 0 else system.closest
