"""The tables that Solve writes in the development workbook."""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary.excel.buttons import development_names as names
from xlactuary.excel.hosts.book import Book
from xlactuary.payout import (
    LinearDensity,
    PayoutFit,
    PayoutProjection,
    TrianglePattern,
    discount_factors,
    share_paid,
)
from xlactuary.payout._comparison import ChainLadderBeside
from xlactuary.payout._shares import SMALLEST_PAID
from xlactuary.triangle import Triangle

_NO_FACTOR = "n/a"


@dataclass(frozen=True)
class DiscountRates:
    cells: Cells
    rates: Floats
    terms: Floats | None
    note: str


def monthly_factors(
    book: Book, fit: PayoutFit, rates: DiscountRates, other: Cells
) -> tuple[dict[str, object], list[str]]:
    """Each month until every basis has paid in full, or for as long as there is room."""
    months = np.arange(1.0, min(book.shape(name)[0] for name in (names.FACTORS, names.SHARES)) + 1)
    with locate(basis=other):
        bases = [*names.BASES.values(), *([] if other.is_blank else [other.text()]), fit.basis]
        shares = np.column_stack([share_paid(months, fit.density, basis=basis) for basis in bases])
    unfinished = int((shares.min(axis=1) < 1 - SMALLEST_PAID).sum())
    notes = [f"The monthly factors stop at {months.size:,} months."] if unfinished >= months.size else []
    months, shares = months[: unfinished + 1], shares[: unfinished + 1]
    discounts = discount_factors(months, fit.density, rates.rates, terms=rates.terms, basis=fit.basis)
    factors = [
        [month, *(1 / share if share > SMALLEST_PAID else _NO_FACTOR for share in row)]
        for month, row in zip(months.tolist(), shares[:, :-1].tolist(), strict=True)
    ]
    own_basis = np.column_stack([shares[:, -1], discounts])
    so_far = share_paid(months, fit.density, basis=fit.basis, to_date=True).tolist()
    to_date = [[1 / share if share > SMALLEST_PAID else _NO_FACTOR] for share in so_far]
    return {
        names.FACTORS: factors,
        names.SHARES: shares[:, :-1],
        names.OWN_BASIS: own_basis,
        names.TO_DATE: to_date,
    }, notes


def charts(fit: PayoutFit, pattern: TrianglePattern) -> dict[str, object]:
    """A long tail is cut short, so that it does not squeeze the data into a corner."""
    assert isinstance(fit.density, LinearDensity)
    observed = np.column_stack([pattern.ages, np.cumsum(pattern.shares)])[: pattern.observed_periods]
    end = min(pattern.ages[-1], 1.5 * observed[-1, 0])
    # Closer together early on, where the curve bends most.
    months = end * np.linspace(0, 1, names.CURVE_POINTS) ** 1.5
    knots = np.column_stack([fit.density.lags, fit.density.values])
    return {
        names.PATTERN: observed,
        names.CHART_CURVE: np.column_stack([months, share_paid(months, fit.density, basis=fit.basis)]),
        names.CHART_DENSITY: knots[: np.searchsorted(knots[:, 0], end / 12) + 1],
    }


def ultimates(projection: PayoutProjection, chain_ladder: ChainLadderBeside) -> dict[str, object]:
    figures = _rows(
        projection.ages,
        projection.latest,
        projection.factors,
        projection.ultimates,
        projection.unpaid,
        projection.discount_factors,
        projection.present_values,
        chain_ladder.ultimates,
    )
    totals = (projection.latest, projection.ultimates, projection.unpaid, projection.present_values)
    beside = (projection.latest, chain_ladder.ultimates, chain_ladder.unpaid)
    return {
        names.ULTIMATES: [[origin, *row] for origin, row in zip(projection.origins, figures, strict=True)],
        names.MORE_BY_ORIGIN: _rows(chain_ladder.factors, projection.still_to_occur),
        names.TOTALS: np.sum(totals, axis=1),
        names.CHAIN_LADDER: _rows(np.sum(beside, axis=1)),
        names.TO_OCCUR: _rows(*np.sum([[projection.still_to_occur], [chain_ladder.still_to_occur]], axis=2)),
    }


def _rows(*columns: Floats) -> Rows:
    """NaN leaves its cell empty."""
    return [[None if math.isnan(cell) else cell for cell in row] for row in np.column_stack(columns).tolist()]


def cash_flow(triangle: Triangle, projection: PayoutProjection) -> dict[str, object]:
    count = max(np.trim_zeros(np.abs(projection.cash_flow).sum(axis=0), "b").size, 1)
    ends, flows = projection.period_ends[:count], projection.cash_flow[:, :count]
    years = _calendar_years(triangle, ends)
    by_origin = [[origin, *row] for origin, row in zip(projection.origins, flows.tolist(), strict=True)]
    payments = flows.sum(axis=0)
    left = np.cumsum(payments[::-1])[::-1] - payments
    columns = (years, ends, payments, projection.discounted_cash_flow[:count], left)
    return {
        names.CASH_FLOW: [list(row) for row in zip(*columns, strict=True)],
        names.CASH_FLOW_BY_ORIGIN: [["Origin", *years], *by_origin],
    }


def _calendar_years(triangle: Triangle, ends: Floats) -> list[Value]:
    """The year in which each period ends if the origins are dated years, and otherwise 1, 2, 3."""
    if triangle.origin_starts is None or triangle.origin_months not in (12, None):
        return list(range(1, ends.size + 1))
    # The newest origin may have last been seen before the valuation date.
    valuation = (triangle.origin_starts + triangle.latest_ages).max()
    return [math.ceil((valuation + end) / 12 - 1e-9) - 1 for end in ends]
