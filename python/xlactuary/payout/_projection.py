"""A triangle's ultimates and future cash flow under a lag density."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary.development._ultimates import immature_origins
from xlactuary.payout._basis import Basis, basis_of_triangle, read_basis
from xlactuary.payout._cash_flow import first_period, listed, run_off
from xlactuary.payout._checks import number
from xlactuary.payout._density import LagDensity
from xlactuary.payout._discount import spot_curve
from xlactuary.payout._families import checked_density
from xlactuary.payout._shares import SMALLEST_PAID, share_occurred, share_paid
from xlactuary.triangle import Triangle, as_triangle

# An expected ultimate this many times off the origin before is a slip of units, or a loss ratio. Growth from
# one origin to the next must pass: see test_projection.py.
SLIP_MULTIPLE = 30


@dataclass(frozen=True, repr=False)
class PayoutProjection(Result):
    """Ultimates and their cash flow.

    Attributes:
        origins: The labels.
        ages: Each origin's age in months.
        latest: Its latest amount.
        factors: Its factor to the whole period's ultimate.
        discount_factors: Its present value per unit unpaid.
        period_ends: The end of each calendar year, in months after the valuation date.
        cash_flow: A row for each origin and a column for each year. Each row totals that origin's `unpaid`.
        discounted_cash_flow: Each year's present value, over all origins.
        notes: Sentences on what was assumed. They include the warnings.
        warnings: Sentences on what needs a look.
        is_immature: Whether an origin has paid too little for a factor, so that an expected loss is better.
        ultimates: For the whole of each origin period.
        still_to_occur: The part of each ultimate that comes from accidents after the valuation date.
        unpaid: Ultimate less latest, and less `still_to_occur` too if `to_date` was asked for.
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
    warnings: tuple[str, ...] = ()
    is_immature: bool = False
    _parts: tuple[Floats, Floats] | None = field(default=None, kw_only=True)

    @property
    def ultimates(self) -> Floats:
        return self.latest * self.factors if self._parts is None else self._parts[0]

    @property
    def still_to_occur(self) -> Floats:
        return np.zeros(self.latest.size) if self._parts is None else self._parts[1]

    @property
    def unpaid(self) -> Floats:
        return np.asarray(self.cash_flow.sum(axis=1))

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

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Origin": self.origins,
            "Age": self.ages,
            "Latest": self.latest,
            "Factor to ultimate": self.factors,
            "Ultimate": self.ultimates,
            "Still to occur": self.still_to_occur,
            "Unpaid": self.unpaid,
            "Present value": self.present_values,
        }

    def _headline(self) -> str:
        ultimate, unpaid, value = map(
            amount_text, (self.ultimates.sum(), self.unpaid.sum(), self.present_value)
        )
        return f"ultimate {ultimate}, unpaid {unpaid}, present value {value}"


def project_payments(
    triangle: Any,
    density: LagDensity,
    *,
    basis: str | None = None,
    rate: ArrayLike = 0.0,
    terms: ArrayLike | None = None,
    to_date: bool = False,
    expected_ultimate: float | None = None,
) -> PayoutProjection:
    """Develop each origin's latest amount to ultimate, and spread what is unpaid over calendar years.

    An origin at whose age the density has paid nothing has no factor: it is left out, with a warning.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.
        density: As in `share_paid`.
        basis: As in `fit_triangle`.
        rate: One annual effective rate, or spot rates.
        terms: The spot rates' terms in years, by default 1, 2, 3.
        to_date: True keeps the unpaid amount and the cash flow to accidents up to the valuation date, as in a
            reserve. False includes the rest of a part-year origin.
        expected_ultimate: For the whole of the newest origin, which is then by Bornhuetter-Ferguson.

    Returns:
        The ultimates and the cash flow by origin.

    >>> from xlactuary.payout import LinearDensity
    >>> project_payments([[50, 110], [60]], LinearDensity(0, [0, 2], [1, 0])).unpaid.round(2).tolist()
    [10.0, 84.0]
    """
    triangle, density = as_triangle(triangle), checked_density(density)
    name = basis_of_triangle(basis, triangle)
    exposure, ages, latest = read_basis(name), triangle.latest_ages, triangle.latest
    paid = share_paid(ages, density, basis=name)
    kept = paid > SMALLEST_PAID
    if not kept.any():
        raise InputError("the density pays nothing by any origin's age", argument="density")
    factors = np.where(kept, 1 / np.maximum(paid, SMALLEST_PAID), np.nan)
    # What each origin is expected to cost in all: the chain ladder's own ultimate, or the one given.
    expected, notes = latest * factors, []
    by_factor = np.ones(latest.size, dtype=bool)
    if expected_ultimate is not None:
        expected[-1], kept[-1], by_factor[-1] = _checked_expected(expected_ultimate, expected), True, False
        notes.append(
            f"Origin {triangle.origins[-1]} is by Bornhuetter-Ferguson, on an expected ultimate of "
            f"{amount_text(expected[-1])}."
        )
    ultimates = np.where(by_factor, expected, latest + expected * (1 - paid))
    to_occur = expected * (1 - share_occurred(ages, basis=name))
    flows = run_off(
        tuple(origin for origin, is_kept in zip(triangle.origins, kept, strict=True) if is_kept),
        (ultimates - latest - to_date * to_occur)[kept],
        ages[kept],
        density,
        [replace(exposure, cutoff=age / 12) if to_date else exposure for age in ages[kept].tolist()],
        spot_curve(rate, terms),
        first_period(ages[-1], exposure),
    )
    immature = immature_origins(triangle, factors, triangle.ages[0]) if by_factor.all() else []
    warnings = [*_warnings(triangle, exposure, paid, kept), *immature]
    if (exposed := kept & (ages < 12 * exposure.span)).any():
        where = "leave out" if to_date else "include"
        (notes if to_date else warnings).insert(
            0,
            f"Not yet fully exposed: {listed(triangle.origins, exposed)}. The unpaid amount and the cash "
            f"flow {where} {amount_text(to_occur[kept].sum())} of the ultimate, for claims still to occur.",
        )
    return PayoutProjection(
        flows.origins,
        ages[kept],
        latest[kept],
        factors[kept],
        flows.discount_factors,
        flows.period_ends,
        flows.cash_flow,
        flows.discounted_cash_flow,
        (*notes, *warnings),
        tuple(warnings),
        bool(immature),
        _parts=(ultimates[kept], to_occur[kept]),
    )


def _checked_expected(value: float, ultimates: Floats) -> float:
    expected = number(value, "expected_ultimate")
    if expected <= 0:
        raise InputError("must be above zero", argument="expected_ultimate")
    before = ultimates[-2] if ultimates.size > 1 else np.nan
    if before > 0 and max(expected / before, before / expected) > SLIP_MULTIPLE:
        raise InputError(
            f"is far from the {amount_text(before)} of the origin before; enter an amount in the triangle's "
            "units, such as premium times the expected loss ratio",
            argument="expected_ultimate",
        )
    return expected


def _warnings(triangle: Triangle, exposure: Basis, paid: Floats, kept: Flags) -> list[str]:
    ages = triangle.latest_ages
    on_diagonal = ages[-1] + 12 * exposure.origin * np.arange(ages.size)[::-1]
    cases = {
        "Left out, as the density pays nothing by that age and so gives no factor": ~kept,
        "Last seen before the valuation date, so the cash flow runs from that age as if it were today's": (
            (ages < on_diagonal - 0.5) & (paid < 1)
        ),
    }
    return [f"{text}: {listed(triangle.origins, flags)}." for text, flags in cases.items() if flags.any()]
