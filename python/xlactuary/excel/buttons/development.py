"""The buttons of the development workbook."""

import numpy as np

from xlactuary._base.results import amount_text
from xlactuary._tables import tables
from xlactuary._tables.cells import locate
from xlactuary.excel.buttons import development_names as names
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.claim_simulation import NO_SIMULATION, SETTINGS, simulate_claims
from xlactuary.excel.buttons.development_tables import (
    DiscountRates,
    cash_flow,
    charts,
    monthly_factors,
    ultimates,
)
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.payout import density_rows, read_smoothing, show_rates
from xlactuary.excel.ranges.triangle import is_incremental, read_triangle_cells, triangle_to_paste
from xlactuary.excel.report import warn
from xlactuary.payout import PayoutFit, fit_triangle, project_payments, triangle_pattern
from xlactuary.payout._comparison import chain_ladder_beside
from xlactuary.triangle import Triangle

EXPECTED_LABEL = "Expected ultimate, newest origin"

_OPTIONS = (
    names.AMOUNTS,
    names.BASIS,
    names.LAST_MONTHS,
    names.YEARS,
    names.TAIL,
    names.SMOOTHING,
    names.OTHER_BASIS,
    names.EXPECTED,
)


def solve(book: Book) -> Outcome:
    outcome = _solve(book)[1]
    return Outcome({**outcome.writes, **NO_SIMULATION}, outcome.summary, solved=True)


def simulate(book: Book) -> Outcome:
    fit, solved = _solve(book)
    drawn = simulate_claims(book, fit.density, fit.basis)
    return Outcome({**solved.writes, **drawn.writes}, [*solved.summary, *drawn.summary], solved=True)


def _solve(book: Book) -> tuple[PayoutFit, Outcome]:
    cells = {name: book.read(name) for name in _OPTIONS if book.has(name)}
    smoothing, rates = read_smoothing(cells[names.SMOOTHING], "auto"), _read_rates(book)
    years, tail = cells[names.YEARS].whole(None), cells[names.TAIL].number(1.0)
    expected = cells[names.EXPECTED].number(None) if names.EXPECTED in cells else None
    with locate(**cells):
        found = read_triangle_cells(
            book.read(names.TRIANGLE),
            incremental=is_incremental(cells[names.AMOUNTS]),
            last_months=cells[names.LAST_MONTHS].number(None),
        )
    triangle = found.triangle
    with locate(triangle=found, density=found, rate=rates.cells, terms=rates.cells, **cells):
        fit = fit_triangle(
            triangle, basis=cells[names.BASIS].text() or None, smoothing=smoothing, tail=tail, years=years
        )
        pattern = triangle_pattern(triangle, years=years, tail=tail)
        projection = project_payments(
            triangle,
            fit.density,
            basis=fit.basis,
            rate=rates.rates,
            terms=rates.terms,
            to_date=True,
            expected_ultimate=expected,
        )
    chain_ladder = chain_ladder_beside(projection, triangle, basis=fit.basis, years=years, tail=tail)
    factor_writes, factor_notes = monthly_factors(book, fit, rates, cells[names.OTHER_BASIS])
    warnings = [*fit.warnings, *projection.warnings, *chain_ladder.warnings]
    if projection.is_immature:
        where = "" if names.EXPECTED in cells else " in a new development workbook"
        warnings.append(f'For that, fill in "{EXPECTED_LABEL}"{where}, or use the review workbook.')
    warn(*warnings)
    notes = [*fit.notes, *projection.notes, *chain_ladder.notes, *chain_ladder.warnings, *factor_notes]
    plain_notes = [note for note in notes if note not in warnings]
    writes = {
        names.VALUED_AT: _valued_at(triangle),
        names.FIT_FIGURES: [[fit.basis], [fit.density.mean], [fit.smoothing], [fit.largest_error]],
        names.POINT_MASS: fit.density.point_mass,
        names.NOTES: " ".join(notes) or None,
        names.DISCOUNT_NOTE: rates.note,
        names.PERIODS: np.column_stack([fit.starts, fit.ages, fit.data, fit.fitted, fit.fitted - fit.data]),
        names.DENSITY: density_rows(fit.density),
        **factor_writes,
        **ultimates(projection, chain_ladder),
        **charts(fit, pattern),
        **cash_flow(triangle, projection),
    }
    totals = map(amount_text, (projection.ultimates.sum(), projection.unpaid.sum(), projection.present_value))
    summary = [
        f"Basis {fit.basis}: mean lag {fit.density.mean:.2f} years, largest error {fit.largest_error:.2%}.",
        "Ultimate {}, unpaid {}, present value {}.".format(*totals),
    ]
    return fit, Outcome(writes, [*summary, *plain_notes, rates.note])


def _valued_at(triangle: Triangle) -> str:
    if (day := triangle.valuation) is None:
        return f"Valued when the newest origin is {triangle.latest_ages[-1]:g} months old."
    return f"Valued at {day.day} {day:%B %Y}."


def _read_rates(book: Book) -> DiscountRates:
    rate, curve = book.read(names.RATE), book.read(names.SPOT_CURVE)
    if not curve.is_blank:
        body = tables.table(curve).body
        if body.shape[1] != 2:
            raise curve.error("needs a term in years beside each rate")
        terms, rates = body.numbers().T
        show_rates(curve, rates, terms)
        unused = "" if rate.is_blank else ", in place of the single rate"
        return DiscountRates(body.column(1), rates, terms, f"Discounted on the spot curve{unused}.")
    if rate.is_blank:
        return DiscountRates(rate, np.zeros(1), None, "No discount rate is given, so nothing is discounted.")
    return DiscountRates(rate, rate.vector(), None, f"Discounted at {100 * rate.number():.10g}% a year.")


BUTTONS = Buttons(
    "development",
    actions={"solve": solve, "simulate": simulate},
    inputs=(names.TRIANGLE, *_OPTIONS, names.RATE, names.SPOT_CURVE),
    settings=(names.TITLE, names.UNITS, *SETTINGS),
    data=(names.TRIANGLE,),
    judgements=(names.TITLE, names.UNITS, names.LAST_MONTHS, names.TAIL, names.EXPECTED),
    cleared_to={names.TAIL: 1},
    pickers={names.TRIANGLE: triangle_to_paste},
)
