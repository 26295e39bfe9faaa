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

from xlactuary._base.arrays import Floats
from xlactuary._base.cache import remembered
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.payout._basis import Basis, read_basis
from xlactuary.payout._checks import MAX_FIT_KNOTS, MIN_YEARS, check_increasing, vector
from xlactuary.payout._density import LinearDensity
from xlactuary.payout._knots import subdivided
from xlactuary.payout._pattern import Observations, joined
from xlactuary.payout._shares import SMALLEST_PAID, checked_years, share_paid
from xlactuary.payout._solver import Problem, pose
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
# Densities turn sharply at short lags and slowly at long ones, so a second difference counts in proportion
# to (SHARPEST_TURN + lag) squared, in years. At 1 a quarter-end reserve comes out 40% further off.
SHARPEST_TURN = 0.25
POOR_FIT = 0.002  # a relative error in a factor that the user is warned of
LARGEST_FACTOR = 1 / SMALLEST_PAID
_WEIGHTS = (10.0 ** np.arange(-10, 12, 0.5)).tolist()
_CLOSEST_KNOTS = 1e-4  # years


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
        share paid is spread as the density spreads it. A step that falls is spread evenly.
        """
        wanted = 12 * checked_years(months)
        refuse(wanted <= 0, "nothing is paid by this age, so it has no factor to ultimate", "months")
        ages, paid = np.append(0, self.ages), np.concatenate(((0,), 1 / self.to_ultimate, (1,)))
        curve = np.append(share_paid(ages, self.density, basis=self.basis), 1)
        step = ages.searchsorted(wanted, "right") - 1
        rises, widths = np.diff(curve)[step], np.append(np.diff(ages), np.inf)[step]
        along = (share_paid(wanted, self.density, basis=self.basis) - curve[step]) / np.maximum(rises, 1e-300)
        follows = (rises > SMALLEST_PAID) & (np.diff(paid)[step] > 0)
        shares = paid[step] + np.diff(paid)[step] * np.where(follows, along, (wanted - ages[step]) / widths)
        own = _own_places(self.ages, wanted)
        return scalar_or_array(
            np.where(own >= 0, self.to_ultimate[own], 1 / np.maximum(shares, SMALLEST_PAID))
        )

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
        ages: The ages in months. By default the ends of the basis's periods.
        basis: The kind of origin period, and of development period if no ages are given.

    Returns:
        The density beside the selections, with `factors_at` for any other age.

    >>> pattern = fit_selected([3.2, 1.6, 1.25, 1.1, 1.04])
    >>> pattern.factors_at([12, 15, 21]).round(1).tolist()
    [3.2, 2.4, 1.8]
    """
    exposure = read_basis(basis)
    factors, months = _checked(to_ultimate, ages, exposure)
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


def interpolated_factors(
    ages: ArrayLike, to_ultimate: ArrayLike, wanted_ages: ArrayLike, *, basis: str = "AY"
) -> Floats:
    """Factors to ultimate at any ages, from selections at some. See `SelectedPattern.factors_at`.

    Args:
        ages: The selections' ages in months.
        to_ultimate: The selected factors to ultimate, paid or incurred.
        wanted_ages: The ages in months at which factors are wanted.
        basis: The kind of origin period.

    Returns:
        The factors to the whole origin period's ultimate. No density is fitted if every age has a selection.

    >>> interpolated_factors([12, 24, 36], [1.25, 0.96, 1.0], [24, 30]).round(4).tolist()
    [0.96, 0.9796]
    """
    factors, months = _checked(to_ultimate, ages, read_basis(basis))
    own = _own_places(months, 12 * checked_years(wanted_ages))
    if (own >= 0).all():
        return scalar_or_array(factors[own])
    return fit_selected(factors, ages=months, basis=basis).factors_at(wanted_ages)


def _own_places(ages: Floats, wanted: Floats) -> Any:
    """Where each wanted age stands among the selections' ages, or -1."""
    places = np.minimum(ages.searchsorted(wanted - 12 * MIN_YEARS), ages.size - 1)
    return np.where(np.abs(ages[places] - wanted) <= 12 * MIN_YEARS, places, -1)


def _checked(to_ultimate: ArrayLike, ages: ArrayLike | None, basis: Basis) -> tuple[Floats, Floats]:
    factors = vector(to_ultimate, "to_ultimate")
    check_limit(factors.size, MAX_FIT_KNOTS, "factors", argument="to_ultimate")
    refuse(factors <= 0, "a factor to ultimate must be above zero", "to_ultimate")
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
    observed = Observations(np.zeros(used), ends, paid, TOLERANCE * paid)
    starts = np.append(0, ends)
    lags = subdivided(starts, int(np.clip(KNOT_BUDGET // used, 1, 4)))
    note = f"There is no tail: everything is taken to be paid by {12 * ends[-1]:g} months."
    if paid[-1] < 1 - SMALLEST_PAID:
        steps = Observations(starts[:-1], ends, np.diff(paid, prepend=0), observed.uncertainties)
        tail, note = tail_payments(steps, 1 / paid[-1])
        slack = max(TAIL_TOLERANCE * (1 - paid[-1]), TOLERANCE)
        observed = joined(observed, replace(tail, uncertainties=np.full(tail.ends.size, slack)))
        lags = np.append(lags, tail.ends)
    # The origin's last claim must be paid by the pattern's last age.
    end = max(observed.ends[-1] - basis.span, 2 * _CLOSEST_KNOTS)
    problem = _system(observed, lags, end, basis)
    spacing = lags[1]
    for _ in range(REFINEMENTS):
        missed = np.abs(problem.errors @ problem.closest)[:used] > 1
        if not missed.any():
            break
        spacing /= 4
        corners = ends[missed, None, None] - basis.corners[:, None] + spacing * np.array([-2, -1, 0, 1, 2])
        finer = _system(observed, np.append(problem.lags, corners), end, basis)
        if (
            finer.lags.size > MAX_FIT_KNOTS
            or finer.misfit(finer.closest) > problem.misfit(problem.closest) / 2
        ):
            break
        problem = finer

    def moves_too_far(weight: float) -> bool:
        return bool(np.abs(problem.errors @ (problem.solve(weight) - problem.closest)).max() > 1)

    heaviest = bisect.bisect_left(_WEIGHTS, True, key=moves_too_far) - 1
    masses = problem.solve(_WEIGHTS[heaviest]) if heaviest >= 0 else problem.closest
    return LinearDensity._from_masses(masses, problem.lags), (note,)


def _system(observed: Observations, candidates: Floats, end: float, basis: Basis) -> Problem:
    inner = np.unique(candidates[(candidates >= _CLOSEST_KNOTS) & (candidates <= end - _CLOSEST_KNOTS)])
    lags = np.concatenate(((0.0,), inner[np.diff(inner, prepend=0) >= _CLOSEST_KNOTS], (end,)))
    problem = pose(observed, lags, basis)
    return replace(problem, bends=problem.bends * ((SHARPEST_TURN + lags[1:]) ** 2)[:, None])
