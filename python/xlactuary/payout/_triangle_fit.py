"""From a paid triangle to its pattern and its lag density."""

from dataclasses import dataclass, replace

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import whole_number
from xlactuary._base.limits import MAX_POINTS
from xlactuary.payout._basis import basis_of_triangle, read_basis
from xlactuary.payout._chain import chain_shares
from xlactuary.payout._fit import linear_fit
from xlactuary.payout._pattern import Observations, joined
from xlactuary.payout._result import PayoutFit
from xlactuary.payout._smoothing import AUTO, checked_smoothing, choose_smoothing
from xlactuary.payout._tail import checked_tail, tail_payments
from xlactuary.payout._triangle_knots import place_knots
from xlactuary.triangle import Triangle

UNFINISHED = 0.005  # a last share that suggests more is to come


@dataclass(frozen=True)
class TrianglePattern:
    """The share of ultimate paid in the period that ends at each age (months), and its standard error.

    The first `observed_periods` come from the triangle, and any others pay off the tail. The shares total 1.
    """

    ages: Floats
    shares: Floats
    uncertainty: Floats
    observed_periods: int
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Evidence:
    """Shares of the ultimate. `periods` adjoin: first those observed, then the tail's."""

    periods: Observations
    observed_periods: int
    partial: Observations
    notes: list[str]


def triangle_pattern(triangle: Triangle, *, years: int | None = None, tail: float = 1.0) -> TrianglePattern:
    """The chain ladder's incremental shares, from volume-weighted factors.

    `years` keeps only the latest so many years of origins in each factor. `tail` is the factor from the
    oldest age to ultimate.
    """
    evidence = _evidence(triangle, years, tail)
    periods = evidence.periods
    ages = (12 * periods.ends).round(9)
    return TrianglePattern(
        ages, periods.shares, periods.uncertainties, evidence.observed_periods, tuple(evidence.notes)
    )


def fit_triangle(
    triangle: Triangle,
    *,
    basis: str | None = None,
    smoothing: float | str = AUTO,
    tail: float = 1.0,
    years: int | None = None,
) -> PayoutFit:
    """Fit a lag density to `triangle_pattern`, and to the short periods of a partial latest diagonal.

    By default the origins are accident periods, as long as they are far apart. There is one knot a period, or
    more if the data need them. Nothing is paid after the pattern's last age.
    """
    name = basis_of_triangle(basis, triangle)
    exposure, weight = read_basis(name), checked_smoothing(smoothing)
    evidence = _evidence(triangle, years, tail)
    notes = [*evidence.notes]
    if basis is None and name != "AY":
        notes.append(f"The origins are {triangle.origin_months} months apart, so the basis is {name}.")
    if evidence.partial.shares.size:
        notes.append(
            "The latest diagonal is partial, and its amounts are fitted over the months that they cover."
        )

    if (youngest := triangle.latest_ages.min()) < triangle.ages[0]:
        notes.append(
            f"No factor in the triangle starts at {youngest:g} months, so the youngest origin's factor rests "
            "on the shape of the density, and can be out by tens of percent."
        )
    problem, knot_notes = place_knots(evidence.periods, evidence.partial, exposure)
    notes += knot_notes
    if weight is None:
        weight = choose_smoothing(
            problem,
            uncertainty_is_relative=False,
            reserve_periods=evidence.periods.shares.size,
        )
        notes.append(f"A smoothing weight of {weight:g} was chosen from the data.")
    return linear_fit(problem, weight, name, notes)


def _evidence(triangle: Triangle, years: int | None, tail: float) -> _Evidence:
    factor, recent_origins = checked_tail(tail), None
    if years is not None:
        origins_a_year = 12 / (triangle.origin_months or 12)
        recent_origins = max(
            round(whole_number(years, "years", least=1, most=MAX_POINTS) * origins_a_year), 1
        )
    chain = chain_shares(triangle, recent_origins)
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
