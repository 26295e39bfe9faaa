"""A triangle's ultimates and future cash flow under a lag density."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._basis import basis_of_triangle, read_basis
from xlactuary.payout._density import LagDensity
from xlactuary.payout._discount import discount_factors, spot_curve, values_by_period
from xlactuary.payout._shares import SMALLEST_PAID, periods_in, share_paid, years_to_pay
from xlactuary.triangle import Triangle

# Under these shares paid, a factor gives a poor ultimate: at any age, and before the first age with data,
# where the factor is extrapolated. Raising them sends more origins to an expected-loss method; the
# quarter-end tables of tests/benchmarks/payout_accuracy.py show the errors on either side.
ALMOST_NOTHING = 0.01
LITTLE = 0.10


@dataclass(frozen=True)
class PayoutProjection:
    """By origin: its age in months, latest amount, factor to ultimate and the discount on what is unpaid.

    `cash_flow` has a row for each origin and a column for each calendar year, which ends `period_ends` months
    after the valuation date. Each row totals that origin's `unpaid`. `discounted_cash_flow` is each year's
    present value, over all origins.
    """

    origins: tuple[str, ...]
    ages: Floats
    latest: Floats
    factors: Floats
    discount_factors: Floats
    period_ends: Floats
    cash_flow: Floats
    discounted_cash_flow: Floats
    notes: tuple[str, ...]

    @property
    def ultimates(self) -> Floats:
        return self.latest * self.factors

    @property
    def unpaid(self) -> Floats:
        return self.ultimates - self.latest

    @property
    def present_values(self) -> Floats:
        """Each origin's unpaid amount at the valuation date, every payment discounted from its own moment."""
        return self.unpaid * self.discount_factors

    @property
    def total_cash_flow(self) -> Floats:
        return np.asarray(self.cash_flow.sum(axis=0))

    @property
    def present_value(self) -> float:
        return float(self.present_values.sum())


def immature_origins(factors: ArrayLike, ages: ArrayLike, first_age: float, *, basis: str = "AY") -> Flags:
    """Which origins have paid too little for a factor to give their ultimate.

    Args:
        factors: Each origin's factor to the whole period's ultimate.
        ages: Each origin's age in months.
        first_age: The youngest age at which a factor was observed or selected.
        basis: The kind of origin period.

    Returns:
        True where under 1% of the ultimate is paid, or under 10% at an age before `first_age`.

    >>> immature_origins([1.4, 45.0], [15, 3], 12).tolist()
    [False, True]
    """
    factors, ages = np.asarray(factors, dtype=float), np.asarray(ages, dtype=float)
    return ~(factors <= 1 / np.where(ages < first_age, LITTLE, ALMOST_NOTHING))


def project_payments(
    triangle: Triangle,
    density: LagDensity,
    *,
    basis: str | None = None,
    rate: ArrayLike = 0.0,
    terms: ArrayLike | None = None,
) -> PayoutProjection:
    """Develop each origin's latest amount to ultimate, and spread what is unpaid over calendar years.

    `basis` is as in `fit_triangle`, and `rate` and `terms` are as in `discount_factors`. An origin at whose
    age the density has paid nothing has no factor: it is left out, and a note says so.
    """
    name = basis_of_triangle(basis, triangle)
    exposure = read_basis(name)
    paid = share_paid(triangle.latest_ages, density, basis=name)
    kept = paid > SMALLEST_PAID
    if not kept.any():
        raise InputError("the density pays nothing by any origin's age", argument="density")
    ages, latest, paid = triangle.latest_ages[kept], triangle.latest[kept], paid[kept]

    # Only annual origins show where the calendar year ends; for others, years run from the valuation date.
    first = 12 - triangle.latest_ages[-1] % 12 if exposure.origin == 1 else 12.0
    months_left = 12 * years_to_pay(density, exposure) - ages.min()
    period_ends = first + 12 * np.arange(periods_in(months_left - first, 12) + 1.0)
    later = np.array([share_paid(age + period_ends, density, basis=name) for age in ages])
    later[:, -1] = 1  # a family's remainder goes in the last year
    cash_flow = (latest / paid)[:, None] * np.diff(later, prepend=paid[:, None])
    discounts = discount_factors(ages, density, rate, terms=terms, basis=name)
    waits, curve = np.append(0, period_ends[:-1]) / 12, spot_curve(rate, terms)
    values = np.array([values_by_period(age / 12, waits, density, exposure, curve) for age in ages])
    return PayoutProjection(
        origins=tuple(origin for origin, is_kept in zip(triangle.origins, kept, strict=True) if is_kept),
        ages=ages,
        latest=latest,
        factors=1 / paid,
        discount_factors=discounts,
        period_ends=period_ends,
        cash_flow=cash_flow,
        discounted_cash_flow=(latest / paid) @ values,
        notes=tuple(_notes(triangle, density, name)),
    )


def _notes(triangle: Triangle, density: LagDensity, basis: str) -> list[str]:
    exposure, ages = read_basis(basis), triangle.latest_ages
    paid = share_paid(ages, density, basis=basis)
    on_diagonal = ages[-1] + 12 * exposure.origin * np.arange(ages.size)[::-1]
    cases = {
        "Left out, as the density pays nothing by that age and so gives no factor": paid <= SMALLEST_PAID,
        "Not yet fully exposed, so the ultimate and the cash flow include claims still to occur": (
            ages < 12 * exposure.span
        ),
        "Last seen before the valuation date, so the cash flow runs from that age as if it were today's": (
            (ages < on_diagonal - 0.5) & (paid < 1)
        ),
        "Under 1% is paid by that age, so the ultimate is very uncertain": (paid > SMALLEST_PAID)
        & (paid < 0.01),
        "Nothing paid so far, so a factor gives no ultimate": (triangle.latest == 0) & (paid < 1),
    }
    return [
        f"{text}: {_listed([triangle.origins[place] for place in np.flatnonzero(flags)])}."
        for text, flags in cases.items()
        if flags.any()
    ]


def _listed(origins: list[str]) -> str:
    if len(origins) == 1:
        return f"origin {origins[0]}"
    return "origins " + ", ".join(origins[:5]) + (f" and {len(origins) - 5} more" if len(origins) > 5 else "")
