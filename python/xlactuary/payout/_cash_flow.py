"""The run-off of a given unpaid amount: the lag distribution conditioned on survival to the valuation date.

The lag density is that of Kreps, "Parameterizing Payout Lag Time Distributions".
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary.payout._basis import Basis, read_basis
from xlactuary.payout._checks import number, vector
from xlactuary.payout._density import LagDensity, LinearDensity
from xlactuary.payout._discount import SpotCurve, check_finite_value, spot_curve, values_by_period
from xlactuary.payout._families import checked_density
from xlactuary.payout._quadrature import unpaid_at
from xlactuary.payout._shares import periods_in, years_to_pay

# A smaller unpaid share is the rounding of a fit to nothing, and says nothing about timing.
_NOTHING_LEFT = 1e-12
# With no lag, an accident year seen from its start is paid evenly over twelve months.
_EVENLY = (0.0, LinearDensity(1, [0, 1], [0, 0]), read_basis("AY"))


@dataclass(frozen=True, repr=False)
class UnpaidCashFlow(Result):
    """When each origin's unpaid amount is expected to be paid.

    Attributes:
        origins: The labels.
        unpaid: The amounts that were given.
        period_ends: The end of each calendar period, in months after the valuation date.
        cash_flow: A row for each origin and a column for each period. Each row totals its `unpaid` exactly.
        discounted_cash_flow: Each period's present value, over all origins.
        discount_factors: Each origin's present value per unit unpaid.
        next_quarter: Each origin's payments in the next 3 months.
        next_year: Each origin's payments in the next 12 months.
        warnings: Sentences on what needs a look.
    """

    origins: tuple[str, ...]
    unpaid: Floats
    period_ends: Floats
    cash_flow: Floats
    discounted_cash_flow: Floats
    discount_factors: Floats
    next_quarter: Floats
    next_year: Floats
    warnings: tuple[str, ...]

    @property
    def total_cash_flow(self) -> Floats:
        """Each period's payments, over all origins."""
        return np.asarray(self.cash_flow.sum(axis=0))

    @property
    def present_values(self) -> Floats:
        """Each origin's unpaid amount at the valuation date, every payment discounted from its own moment."""
        return self.unpaid * self.discount_factors

    @property
    def present_value(self) -> float:
        """The total of `present_values`."""
        return float(self.present_values.sum())

    def _columns(self) -> Mapping[Any, ArrayLike]:
        periods = {
            f"To month {end:g}": flow for end, flow in zip(self.period_ends, self.cash_flow.T, strict=True)
        }
        return {
            "Origin": self.origins,
            "Unpaid": self.unpaid,
            "Present value": self.present_values,
            **periods,
        }

    def _headline(self) -> str:
        return f"unpaid {amount_text(self.unpaid.sum())}, present value {amount_text(self.present_value)}"


def project_unpaid(
    unpaid: ArrayLike,
    ages: ArrayLike,
    density: LagDensity,
    *,
    origins: Iterable[object] | None = None,
    basis: str = "AY",
    rate: ArrayLike = 0.0,
    terms: ArrayLike | None = None,
    first_months: float | None = None,
) -> UnpaidCashFlow:
    """Spread each origin's unpaid amount over calendar years, and discount it.

    The amounts are for accidents up to the valuation date. One that is left after the density has paid
    everything, such as a case reserve on an old year, is paid evenly over 12 months, with a warning.

    Args:
        unpaid: Each origin's unpaid amount, by any method. It may be negative.
        ages: Each origin's age in months at the valuation date.
        density: The lag density.
        origins: The labels. By default the index of a Series, or 1, 2, 3.
        basis: The kind of origin period.
        rate: One annual effective rate, or spot rates.
        terms: The spot rates' terms in years, by default 1, 2, 3.
        first_months: The length of the first period. By default it ends with the newest origin's year, or
            after 12 months if the origins are not years.

    Returns:
        The payments by origin and period, and their present values.

    >>> flows = project_unpaid([30, 90], [21, 9], LinearDensity(0, [0, 2], [1, 0]), rate=0.04)
    >>> flows.period_ends.tolist(), flows.total_cash_flow.round(2).tolist()
    ([3.0, 15.0, 27.0], [39.63, 74.09, 6.28])
    """
    amounts, months, exposure = vector(unpaid, "unpaid"), vector(ages, "ages"), read_basis(basis)
    if months.size != amounts.size:
        raise InputError(f"there are {months.size} ages for {amounts.size} unpaid amounts", argument="ages")
    refuse(months <= 0, "an origin's age must be above zero", "ages")
    if origins is None:
        index = getattr(unpaid, "index", None)  # a list's is a method
        origins = index if isinstance(index, Iterable) else range(1, amounts.size + 1)
    labels = tuple(map(str, origins))
    if len(labels) != amounts.size:
        raise InputError(f"there are {len(labels)} origins for {amounts.size} amounts", argument="origins")
    first = (
        first_period(months.min(), exposure) if first_months is None else number(first_months, "first_months")
    )
    if not 0 < first <= 12:
        raise InputError("must be above 0 and at most 12", argument="first_months")
    occurred = [replace(exposure, cutoff=age) for age in (months / 12).tolist()]
    return run_off(
        labels, amounts, months, checked_density(density), occurred, spot_curve(rate, terms), first
    )


def first_period(newest_age: float, basis: Basis) -> float:
    """Only annual origins show where the year ends; for others, years run from the valuation date."""
    return float(12 - newest_age % 12) if basis.origin == 1 else 12.0


def run_off(
    origins: tuple[str, ...],
    unpaid: Floats,
    months: Floats,
    density: LagDensity,
    bases: Sequence[Basis],
    curve: SpotCurve,
    first: float,
) -> UnpaidCashFlow:
    """`project_unpaid` on checked arguments, with each origin's own exposure."""
    runs = [(age, density, basis) for age, basis in zip((months / 12).tolist(), bases, strict=True)]
    spent = np.array(
        [unpaid_at(np.array([age]), density, basis)[0] <= _NOTHING_LEFT for age, _, basis in runs]
    )
    overdue = spent & (unpaid != 0)
    months_left = max(12 * (years_to_pay(density, basis) - age) for age, _, basis in runs)
    months_left = max(months_left, 12) if overdue.any() else months_left
    period_ends = first + 12 * np.arange(periods_in(months_left - first, 12) + 1.0)
    waits = np.append(0, period_ends[:-1]) / 12

    left, values = np.zeros((unpaid.size, waits.size + 2)), np.zeros((unpaid.size, waits.size))
    for row in np.flatnonzero(~spent | overdue):
        age, lag, basis = _EVENLY if spent[row] else runs[row]
        shares = unpaid_at(age + np.append(waits, (0.25, 1)), lag, basis)
        check_finite_value(np.array([age]), shares[:1], lag, basis, curve)
        left[row] = np.minimum(shares / shares[0], 1)
        values[row] = values_by_period(age, waits, lag, basis, curve) / shares[0]
    # On the grid of its amount's last bit, a row adds up without rounding in any order.
    grid = np.spacing(np.abs(unpaid))[:, None]
    balances = np.round(unpaid[:, None] * np.minimum.accumulate(left[:, :-2], axis=1) / grid) * grid
    warning = (
        f"The pattern has nothing left to pay for {listed(origins, overdue)}, so the "
        f"{amount_text(unpaid[overdue].sum())} unpaid there is spread evenly over 12 months. Consider a tail."
    )
    return UnpaidCashFlow(
        origins=origins,
        unpaid=unpaid,
        period_ends=period_ends,
        cash_flow=0.0 - np.diff(balances, append=0),  # a family's remainder goes in the last period
        discounted_cash_flow=unpaid @ values,
        discount_factors=np.where(spent & ~overdue, 1.0, values.sum(axis=1)),
        next_quarter=unpaid * (1 - left[:, -2]),
        next_year=unpaid * (1 - left[:, -1]),
        warnings=(warning,) if overdue.any() else (),
    )


def listed(origins: Sequence[str], flags: ArrayLike) -> str:
    """The flagged origins, for a sentence."""
    names = [origins[place] for place in np.flatnonzero(flags).tolist()]
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"origin{'s' * (len(names) > 1)} {', '.join(names[:5])}{more}"
