"""The buttons of the development workbook."""

import math
import re
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.claim_simulation import NO_SIMULATION, SETTINGS, simulate_claims
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.payout import density_rows, read_smoothing
from xlactuary.excel.ranges.triangle import is_incremental, read_triangle_cells
from xlactuary.payout import (
    LinearDensity,
    PayoutFit,
    PayoutProjection,
    TrianglePattern,
    discount_factors,
    fit_triangle,
    project_payments,
    share_paid,
    triangle_pattern,
)
from xlactuary.payout._shares import SMALLEST_PAID
from xlactuary.triangle import Triangle

BASES = {"Accident year": "AY", "Policy year": "PY", "Accident quarter": "AQQ"}
CURVE_POINTS = 50
EXAMPLE_NAME = "Paid claims, from Taylor and Ashe (1983)"

_OPTIONS = ("amounts", "basis", "last_months", "years", "tail", "smoothing", "other_basis")
_NO_FACTOR = "n/a"
_YEAR = re.compile(r"(?:[A-Za-z]+ ?)?((?:19|20)\d\d)")
# Amounts show their decimals when the total ultimate is under this, as it is for a triangle in millions.
SMALL_ULTIMATE = 1000


@dataclass(frozen=True)
class _Rates:
    cells: Cells
    rates: Floats
    terms: Floats | None
    note: str


def solve(book: Book) -> Outcome:
    outcome = _solve(book)[1]
    return Outcome({**outcome.writes, **NO_SIMULATION}, outcome.summary, solved=True)


def simulate(book: Book) -> Outcome:
    fit, solved = _solve(book)
    drawn = simulate_claims(book, fit.density, fit.basis)
    return Outcome({**solved.writes, **drawn.writes}, [*solved.summary, *drawn.summary], solved=True)


def _solve(book: Book) -> tuple[PayoutFit, Outcome]:
    cells = {name: book.read(name) for name in _OPTIONS}
    smoothing, rates = read_smoothing(cells["smoothing"], "auto"), _read_rates(book)
    years, tail = cells["years"].whole(None), cells["tail"].number(1.0)
    with locate(**cells):
        found = read_triangle_cells(
            book.read("triangle"),
            incremental=is_incremental(cells["amounts"]),
            last_months=cells["last_months"].number(None),
        )
    triangle = found.triangle
    with locate(triangle=found, density=found, rate=rates.cells, terms=rates.cells, **cells):
        fit = fit_triangle(
            triangle,
            basis=cells["basis"].text() or None,
            smoothing=smoothing,
            tail=tail,
            years=years,
        )
        pattern = triangle_pattern(triangle, years=years, tail=tail)
        projection = project_payments(
            triangle, fit.density, basis=fit.basis, rate=rates.rates, terms=rates.terms
        )
    factor_writes, factor_notes = _monthly_factors(book, fit, rates, cells["other_basis"])
    chain_ladder = _chain_ladder(projection, pattern)
    totals = [float(part.sum()) for part in (projection.latest, projection.ultimates, projection.unpaid)]
    look = ",.2f" if abs(totals[1]) < SMALL_ULTIMATE else ",.0f"
    notes = [*fit.notes, *projection.notes, *factor_notes]
    if None not in chain_ladder:
        unpaid = sum(filter(None, chain_ladder)) - totals[0]
        if abs(unpaid - totals[2]) > 0.05 * abs(unpaid) + 0.001 * abs(totals[1]):
            notes.append(f"The chain ladder leaves {unpaid:{look}} unpaid, against {totals[2]:{look}} here.")
    writes = {
        "totals": np.array([*totals, projection.present_value]),
        "fit_figures": [[fit.basis], [fit.density.mean], [fit.smoothing], [fit.largest_error]],
        "point_mass": fit.density.point_mass,
        "notes": " ".join(notes) or None,
        "discount_note": rates.note,
        "periods": np.column_stack([fit.starts, fit.ages, fit.data, fit.fitted, fit.fitted - fit.data]),
        "density": density_rows(fit.density),
        "ultimates": _ultimates(projection, chain_ladder),
        **factor_writes,
        **_without_example_name(book, totals[0]),
        **_charts(fit, pattern),
        **_cash_flow(triangle, projection),
    }
    summary = [
        f"Basis {fit.basis}: mean lag {fit.density.mean:.2f} years, largest error {fit.largest_error:.2%}.",
        f"Ultimate {totals[1]:{look}}, unpaid {totals[2]:{look}}, "
        f"present value {projection.present_value:{look}}.",
    ]
    return fit, Outcome(writes, [*summary, *notes, rates.note])


def _without_example_name(book: Book, paid: float) -> dict[str, object]:
    """The example's name must not stand over the figures of another triangle."""
    is_new = book.read("totals").take([0]).values() not in ([[None]], [[paid]])
    return {"triangle_name": None} if is_new and book.read("triangle_name").labels() == [EXAMPLE_NAME] else {}


def _read_rates(book: Book) -> _Rates:
    rate, curve = book.read("rate"), book.read("spot_curve")
    if not curve.is_blank:
        body = tables.table(curve).body
        if body.shape[1] != 2:
            raise curve.error("needs a term in years beside each rate")
        terms, rates = body.numbers().T
        unused = "" if rate.is_blank else ", in place of the single rate"
        return _Rates(body.column(1), rates, terms, f"Discounted on the spot curve{unused}.")
    if rate.is_blank:
        return _Rates(rate, np.zeros(1), None, "No discount rate is given, so nothing is discounted.")
    return _Rates(rate, rate.vector(), None, f"Discounted at {100 * rate.number():.10g}% a year.")


def _monthly_factors(
    book: Book, fit: PayoutFit, rates: _Rates, other: Cells
) -> tuple[dict[str, object], list[str]]:
    """Each month until every basis has paid in full, or for as long as there is room."""
    months = np.arange(1.0, min(book.shape(name)[0] for name in ("factors", "shares")) + 1)
    with locate(basis=other):
        bases = [*BASES.values(), *([] if other.is_blank else [other.text()]), fit.basis]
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
    return {"factors": factors, "shares": shares[:, :-1], "own_basis": own_basis}, notes


def _charts(fit: PayoutFit, pattern: TrianglePattern) -> dict[str, object]:
    """A long tail is cut short, so that it does not squeeze the data into a corner."""
    assert isinstance(fit.density, LinearDensity)
    observed = np.column_stack([pattern.ages, np.cumsum(pattern.shares)])[: pattern.observed_periods]
    end = min(pattern.ages[-1], 1.5 * observed[-1, 0])
    # Closer together early on, where the curve bends most.
    months = end * np.linspace(0, 1, CURVE_POINTS) ** 1.5
    knots = np.column_stack([fit.density.lags, fit.density.values])
    return {
        "pattern": observed,
        "chart_curve": np.column_stack([months, share_paid(months, fit.density, basis=fit.basis)]),
        "chart_density": knots[: np.searchsorted(knots[:, 0], end / 12) + 1],
    }


def _chain_ladder(projection: PayoutProjection, pattern: TrianglePattern) -> list[float | None]:
    """Its ultimates, for the origins that stand at one of its ages."""
    paid = dict(zip(pattern.ages.round(6).tolist(), np.cumsum(pattern.shares).tolist(), strict=True))
    return [
        latest / paid[age] if paid.get(age, 0) > SMALLEST_PAID else None
        for age, latest in zip(projection.ages.round(6).tolist(), projection.latest.tolist(), strict=True)
    ]


def _ultimates(projection: PayoutProjection, chain_ladder: list[float | None]) -> Rows:
    figures = [
        projection.ages,
        projection.latest,
        projection.factors,
        projection.ultimates,
        projection.unpaid,
        projection.discount_factors,
        projection.present_values,
    ]
    rows = zip(projection.origins, np.column_stack(figures).tolist(), chain_ladder, strict=True)
    return [[origin, *row, ultimate] for origin, row, ultimate in rows]


def _cash_flow(triangle: Triangle, projection: PayoutProjection) -> dict[str, object]:
    count = max(np.trim_zeros(np.abs(projection.cash_flow).sum(axis=0), "b").size, 1)
    ends, flows = projection.period_ends[:count], projection.cash_flow[:, :count]
    years = _calendar_years(triangle, ends)
    by_origin = [[origin, *row] for origin, row in zip(projection.origins, flows.tolist(), strict=True)]
    payments = flows.sum(axis=0)
    left = np.cumsum(payments[::-1])[::-1] - payments
    columns = (years, ends, payments, projection.discounted_cash_flow[:count], left)
    return {
        "cash_flow": [list(row) for row in zip(*columns, strict=True)],
        "cash_flow_by_origin": [["Origin", *years], *by_origin],
    }


def _calendar_years(triangle: Triangle, ends: Floats) -> list[Value]:
    """Each period's year if the origins are years by number, and otherwise 1, 2, 3."""
    years = [int(found[1]) for origin in triangle.origins if (found := _YEAR.fullmatch(origin))]
    if triangle.origin_months in (12, None) and len(years) == len(triangle.origins):
        # The newest origin may have last been seen before the valuation date.
        valuation = (12 * np.array(years) + triangle.latest_ages).max()
        return [math.ceil((valuation + end) / 12 - 1e-9) - 1 for end in ends]
    return list(range(1, ends.size + 1))


BUTTONS = Buttons(
    "development",
    actions={"solve": solve, "simulate": simulate},
    inputs=("triangle", *_OPTIONS, "rate", "spot_curve"),
    settings=("triangle_name", *SETTINGS),
    # A triangle keeps its title, which may say that its ages are in quarters.
    pickers={"triangle": tables.up_to_last},
)
