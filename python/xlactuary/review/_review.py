"""The selected ultimate for each origin, and the case reserves, IBNR and unpaid amount that follow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary import payout
from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary.development._origins import by_origin
from xlactuary.payout._cash_flow import listed
from xlactuary.review._choices import Choice, pick_ultimates
from xlactuary.review._methods import (
    METHOD_NAMES,
    check_match,
    loss_ratios_by_origin,
    method_table,
)
from xlactuary.review._selection import FactorSelection, factor_warnings, select_factors

if TYPE_CHECKING:
    from xlactuary.reserve import ReserveRange

# Each bound trades a missed fault against a needless warning, and has a test in test_review.py.
# Paid and incurred chain ladders further apart than this multiple, in total, cannot both be right.
METHODS_APART = 1.25
# Weights that miss 100% by more than this were probably mistyped, unless each is 1.
WEIGHTS_OFF = 0.015
# An actuary's own ultimate beyond every method by this multiple may have a digit too many, or be a reserve.
OWN_APART = 1.5


@dataclass(frozen=True, eq=False, repr=False)
class ReserveReview(Result):
    """A review, origin by origin. Every amount but `still_to_occur` is for accidents up to the valuation.

    Attributes:
        paid: The paid triangle and its selected factors.
        incurred: The same for incurred, or None.
        basis: The kind of origin period, as in `xlactuary.payout`.
        occurred: The share of each origin period's claims that has occurred.
        premium: Earned to the valuation date, or None.
        to_ultimate: The `paid` and `incurred` factors at the latest ages, to the whole period's ultimate.
        methods: Each method's ultimates, by its key in METHOD_NAMES. NaN where an input is lacking.
        based_on: What each selected ultimate rests on, in words.
        ultimates: The selected ultimates.
        still_to_occur: What the rest of an unfinished origin period is expected to cost.
        warnings: What needs a look, in the factors too.
    """

    paid: FactorSelection
    incurred: FactorSelection | None
    basis: str
    occurred: Floats
    premium: Floats | None
    to_ultimate: Mapping[str, Floats]
    methods: Mapping[str, Floats]
    based_on: tuple[str, ...]
    ultimates: Floats
    still_to_occur: Floats
    warnings: tuple[str, ...]

    @property
    def origins(self) -> tuple[str, ...]:
        """The paid triangle's labels."""
        return self.paid.triangle.origins

    @property
    def unpaid(self) -> Floats:
        """The selected ultimate less paid: case reserves and IBNR."""
        return self.ultimates - self.paid.triangle.latest

    @property
    def ibnr(self) -> Floats | None:
        """The selected ultimate less incurred, or None without an incurred triangle."""
        return None if self.incurred is None else self.ultimates - self.incurred.triangle.latest

    @property
    def case_reserves(self) -> Floats | None:
        """Incurred less paid, or None without an incurred triangle."""
        return None if self.incurred is None else self.incurred.triangle.latest - self.paid.triangle.latest

    @property
    def loss_ratios(self) -> Floats | None:
        """The selected ultimate over earned premium, or None without premium."""
        return None if self.premium is None else self.ultimates / self.premium

    def pattern(self) -> payout.SelectedPattern:
        """The lag density that gives the paid selections back."""
        selected = self.paid.selected
        return payout.fit_selected(selected.to_ultimate, ages=selected.ages, basis=self.basis)

    def cash_flow(self, rate: ArrayLike = 0.0, *, terms: ArrayLike | None = None) -> payout.UnpaidCashFlow:
        """When the unpaid amount is expected to be paid, and its present value.

        Args:
            rate: One annual effective rate, or spot rates.
            terms: The spot rates' terms in years, by default 1, 2, 3.

        Returns:
            The payments by origin and calendar year, timed by `pattern`.
        """
        triangle, pattern = self.paid.triangle, self.pattern()
        by_calendar = triangle.valuation is not None and triangle.origin_months != 12
        flows = payout.project_unpaid(
            self.unpaid,
            triangle.latest_ages,
            pattern.density,
            origins=self.origins,
            basis=self.basis,
            rate=rate,
            terms=terms,
            first_months=12 - triangle.valuation.month % 12 if triangle.valuation and by_calendar else None,
        )
        return replace(flows, warnings=(*pattern.warnings, *flows.warnings))

    def range(self, benchmark: Any = None) -> "ReserveRange":
        """The credibility range of the paid triangle, with the selected unpaid amount as its mean.

        Args:
            benchmark: As in `reserve.reserve_range`.

        Returns:
            The distribution of the total unpaid amount.
        """
        from xlactuary.reserve import reserve_range  # slow to load

        return reserve_range(
            self.paid.triangle,
            benchmark=benchmark,
            estimate=float(self.unpaid.sum()),
            exclude=self.paid.exclude,
            tail=self.paid.selected.tail,
        )

    def _columns(self) -> Mapping[Any, ArrayLike]:
        columns = {
            "Origin": self.origins,
            "Paid": self.paid.triangle.latest,
            "Case reserves": self.case_reserves,
            "IBNR": self.ibnr,
            "Unpaid": self.unpaid,
            "Selected ultimate": self.ultimates,
            "Loss ratio": self.loss_ratios,
            "Still to occur": self.still_to_occur if self.occurred.min() < 1 else None,
            "Based on": self.based_on,
            **{METHOD_NAMES[key]: each for key, each in self.methods.items() if np.isfinite(each).any()},
        }
        return {heading: column for heading, column in columns.items() if column is not None}

    def _headline(self) -> str:
        ultimate, unpaid = amount_text(self.ultimates.sum()), amount_text(self.unpaid.sum())
        return f"{len(self.origins)} origins, ultimate {ultimate}, unpaid {unpaid}"


def review_reserve(
    paid: Any,
    incurred: Any = None,
    *,
    premium: Any = None,
    earned: bool | None = None,
    loss_ratio: Any = None,
    method: str | None = None,
    choices: Mapping[Any, Choice] | None = None,
    basis: str | None = None,
) -> ReserveReview:
    """Project every method that the inputs allow, and select an ultimate for each origin.

    Args:
        paid: A result of `select_factors`, or a triangle or table to take the default factors of.
        incurred: The same for paid plus case reserves.
        premium: A Series or a mapping by origin, or a list with the oldest first. Without it, Cape Cod
            gives every origin the same exposure.
        earned: Whether an unfinished origin's premium is earned to the valuation date, and not for its
            whole period. It must be given if there is such an origin.
        loss_ratio: The expected loss ratio, for all origins or by origin.
        method: The default, by its key or name in METHOD_NAMES: the incurred chain ladder, or else the paid
            one. Where almost nothing is paid yet, a chain ladder gives way to Bornhuetter-Ferguson or else
            Cape Cod.
        choices: By origin, a method, a mapping of methods to weights, or the actuary's own ultimate.
        basis: The origin period, such as `PY`. By default, accident periods.

    Returns:
        The review, with `to_frame()`, `cash_flow(rate)` and `range(benchmark)`.

    >>> paid = [["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 130], [2023, 90]]
    >>> review = review_reserve(paid, premium=[200, 200, 220], loss_ratio=0.75, choices={2023: "paid_bf"})
    >>> review.unpaid.round(1).tolist()
    [0.0, 13.0, 57.9]
    """
    given = {"paid": paid} if incurred is None else {"paid": paid, "incurred": incurred}
    selections = {
        kind: each if isinstance(each, FactorSelection) else select_factors(each)
        for kind, each in given.items()
    }
    triangle = selections["paid"].triangle
    if incurred is not None:
        check_match(triangle, selections["incurred"].triangle)
    basis = payout.basis_of_triangle(basis, triangle)
    occurred = payout.share_occurred(triangle.latest_ages, basis=basis)
    warnings: list[str] = []
    whole = (
        None if premium is None else _whole_premium(by_origin(triangle, premium, "premium"), occurred, earned)
    )
    if whole is not None and earned and occurred[-1] < 1 and whole[-1] * occurred[-1] ** 0.5 > whole[-2]:
        warnings.append(
            f"As earned to date, the premium of {triangle.origins[-1]} makes a whole period "
            f"{whole[-1] / whole[-2]:.1f} times the one before. Is it already for the whole period?"
        )
    ratios = loss_ratios_by_origin(triangle, loss_ratio)
    if whole is None and loss_ratio is not None:
        warnings.append("An expected loss ratio needs premium, so it is not used.")
    table = method_table(selections, whole, ratios, basis)

    method = method or f"{list(selections)[-1]}_chain_ladder"
    picked = pick_ultimates(selections["paid"], table, occurred, method, choices or {})
    review = ReserveReview(
        selections["paid"],
        selections.get("incurred"),
        basis,
        occurred,
        None if whole is None else whole * occurred,
        table.to_ultimate,
        dict(zip(METHOD_NAMES, table.to_date.T, strict=True)),
        picked.based_on,
        picked.ultimates,
        picked.still_to_occur,
        warnings=(),
    )
    on_factors = [warning for kind, each in selections.items() for warning in factor_warnings(each, kind)]
    warnings += [*table.warnings, *_warnings(review, picked.choices)]
    return replace(review, warnings=(*on_factors, *picked.warnings, *warnings))


def _whole_premium(premium: Floats, occurred: Floats, earned: bool | None) -> Floats:
    if earned is None and occurred.min() < 1:
        raise InputError(
            "the newest origin period is not over, so say whether its premium is earned to date or for the "
            "whole period",
            argument="earned",
        )
    return premium / occurred if earned else premium


def _warnings(review: ReserveReview, picks: tuple[Choice, ...]) -> list[str]:
    def off(pick: Choice) -> bool:
        weights = [weight for weight in pick.values() if weight] if isinstance(pick, Mapping) else [1]
        return set(weights) != {1} and min(abs(sum(weights) / full - 1) for full in (1, 100)) > WEIGHTS_OFF

    def by_cape_cod(pick: Choice) -> bool:
        keys = [key for key, weight in pick.items() if weight] if isinstance(pick, Mapping) else [str(pick)]
        return review.premium is None and any(key.endswith("cape_cod") for key in keys)

    case = review.case_reserves
    rounding = 1e-9 * np.abs(review.ultimates)
    ages, spacing = review.paid.triangle.latest_ages, review.paid.triangle.origin_months or 0
    behind = (ages < ages[-1] + spacing * np.arange(ages.size)[::-1]) & (np.abs(review.unpaid) > rounding)
    methods = np.array([*review.methods.values()])
    # Weights and methods always lie within these bounds, which leaves the actuary's own ultimates.
    lowest, highest = np.nanmin(methods, axis=0), np.nanmax(methods, axis=0)
    apart = (review.ultimates > OWN_APART * np.abs(highest)) | (OWN_APART * np.abs(review.ultimates) < lowest)
    cases = {
        "The data stop before the valuation date for {}, so later payments count as unpaid.": behind,
        "The weights for {} do not total 100%, and are scaled so that they do.": [*map(off, picks)],
        "With no premium, Cape Cod for {} gives every origin the same exposure.": [*map(by_cape_cod, picks)],
        "Your own ultimate for {} is far from every method.": apart,
        "The selected ultimate is below what is already paid for {}.": review.unpaid < -rounding,
        "Incurred is below paid for {}, so case reserves are negative.": [] if case is None else case < 0,
    }
    doubts = [text.format(listed(review.origins, flags)) for text, flags in cases.items() if any(flags)]
    totals = [review.methods[key].sum() for key in ("paid_chain_ladder", "incurred_chain_ladder")]
    if review.incurred is not None and max(totals) > METHODS_APART * min(totals):
        doubts.append(
            f"The paid and incurred chain ladders are far apart, at {amount_text(totals[0])} and "
            f"{amount_text(totals[1])}. Check the units, selections and tails."
        )
    return doubts
