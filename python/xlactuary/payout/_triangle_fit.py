"""From a paid triangle to its pattern and its lag density."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import whole_number
from xlactuary._base.limits import MAX_POINTS
from xlactuary._base.results import Result
from xlactuary.payout._basis import basis_of_triangle, read_basis
from xlactuary.payout._chain import chain_shares
from xlactuary.payout._fit import linear_fit
from xlactuary.payout._pattern import PaidShares, joined
from xlactuary.payout._result import PayoutFit
from xlactuary.payout._smoothing import AUTO, checked_smoothing, choose_smoothing
from xlactuary.payout._solver import FitSystem
from xlactuary.payout._tail import checked_tail, tail_payments
from xlactuary.payout._triangle_knots import place_knots
from xlactuary.triangle import Triangle, as_triangle

UNFINISHED = 0.005  # a last share that suggests more is to come
TAIL_FIRMNESS = 1e-3  # of a tail step's uncertainty: enough to give the tail back to six digits


@dataclass(frozen=True, repr=False)
class TrianglePattern(Result):
    """The share of ultimate paid in the period that ends at each age (months), and its standard error.

    The first `observed_periods` come from the triangle, and any others pay off the tail. The shares total 1.
    """

    ages: Floats
    shares: Floats
    uncertainty: Floats
    observed_periods: int
    notes: tuple[str, ...]

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {"Age (months)": self.ages, "Share": self.shares, "Uncertainty": self.uncertainty}

    def _headline(self) -> str:
        return f"{self.shares[0]:.1%} paid by {self.ages[0]:g} months, and all by {self.ages[-1]:g}"


@dataclass(frozen=True)
class _Evidence:
    """Shares of the ultimate. `periods` adjoin: first those observed, then the tail's."""

    periods: PaidShares
    observed_periods: int
    partial: PaidShares
    notes: list[str]


def triangle_pattern(triangle: Any, *, years: int | None = None, tail: float = 1.0) -> TrianglePattern:
    """The chain ladder's incremental shares, from volume-weighted factors.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.
        years: How many years of the latest diagonals each factor averages. By default all.
        tail: The factor from the oldest age to ultimate.

    Returns:
        The shares, with their ages and standard errors.

    >>> triangle_pattern([[100, 150, 200], [100, 150], [90]]).shares.tolist()
    [0.5, 0.25, 0.25]
    """
    evidence = _evidence(as_triangle(triangle), years, tail)
    periods = evidence.periods
    ages = (12 * periods.ends).round(9)
    return TrianglePattern(
        ages, periods.shares, periods.uncertainties, evidence.observed_periods, tuple(evidence.notes)
    )


def fit_triangle(
    triangle: Any,
    *,
    basis: str | None = None,
    smoothing: float | str = AUTO,
    tail: float = 1.0,
    years: int | None = None,
) -> PayoutFit:
    """Fit a lag density to `triangle_pattern`, and to the short periods of a partial latest diagonal.

    There is one knot a period, or more if the data need them. Nothing is paid after the pattern's last age.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.
        basis: The kind of origin period. By default as in `basis_of_triangle`.
        smoothing: The weight on the density's roughness, or "auto".
        tail: The factor from the oldest age to ultimate. The density gives it back.
        years: How many years of the latest diagonals each factor averages. By default all.

    Returns:
        The density beside the chain ladder's shares.

    >>> fit = fit_triangle([[100, 260, 330, 350], [110, 300, 370], [120, 310], [130]], tail=1.02)
    >>> fit.fitted[:2].round(2).tolist()
    [0.28, 0.45]
    """
    triangle = as_triangle(triangle)
    name = basis_of_triangle(basis, triangle)
    exposure, weight = read_basis(name), checked_smoothing(smoothing)
    evidence = _evidence(triangle, years, tail)
    notes = [*evidence.notes]
    if basis is None and name != "AY":
        origins = "policy periods" if name.startswith("P") else f"{triangle.origin_months} months apart"
        notes.append(f"The origins are {origins}, so the basis is {name}.")
    if evidence.partial.shares.size:
        notes.append(
            "The latest diagonal is partial, and its amounts are fitted over the months that they cover."
        )

    if (youngest := triangle.latest_ages.min()) < triangle.ages[0]:
        notes.append(
            f"No factor in the triangle starts at {youngest:g} months, so the youngest origin's factor rests "
            "on the shape of the density, and can be out by tens of percent."
        )
    system, knot_notes = place_knots(evidence.periods, evidence.partial, exposure)
    notes += knot_notes
    if weight is None:
        weight = choose_smoothing(
            system,
            uncertainty_is_relative=False,
            reserve_periods=evidence.periods.shares.size,
        )
        notes.append(f"A smoothing weight of {weight:g} was chosen from the data.")
    if evidence.periods.shares.size > evidence.observed_periods:
        system = _holding_the_tail(system, evidence.observed_periods)
    return linear_fit(system, weight, name, notes)


def _holding_the_tail(system: FitSystem, observed_periods: int) -> FitSystem:
    """The tail is the user's own figure, so smoothing may move its timing but not its size."""
    observed = system.observed
    error = system.design[:observed_periods].sum(axis=0) - observed.shares[:observed_periods].sum()
    row = error / (TAIL_FIRMNESS * observed.uncertainties[observed_periods])
    return replace(system, errors=np.vstack((system.errors, row)))


def diagonals_in(years: int | None, triangle: Triangle) -> int | None:
    """How many origins so many years hold, which is the chain ladder's `latest`."""
    if years is None:
        return None
    origins_a_year = 12 / (triangle.origin_months or 12)
    return max(round(whole_number(years, "years", least=1, most=MAX_POINTS) * origins_a_year), 1)


def _evidence(triangle: Triangle, years: int | None, tail: float) -> _Evidence:
    factor = checked_tail(tail)
    chain = chain_shares(triangle, diagonals_in(years, triangle))
    periods, partial = (
        replace(part, shares=part.shares / factor, uncertainties=part.uncertainties / factor)
        for part in (chain.periods, chain.partial)
    )
    if factor == 1:
        note = f"There is no tail: everything is taken to be paid by {12 * periods.ends[-1]:g} months."
        if periods.shares[-1] > UNFINISHED:
            note += f" Yet {periods.shares[-1]:.1%} is paid in the last period, so consider a tail factor."
        return _Evidence(periods, periods.shares.size, partial, [*chain.notes, note])
    later, note = tail_payments(periods, factor)
    return _Evidence(joined(periods, later), periods.shares.size, partial, [*chain.notes, note])
