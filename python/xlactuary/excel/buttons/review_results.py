"""What Solve writes into the review workbook, by range name, and what it says of it."""

from datetime import date, datetime, time

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._base.results import amount_text
from xlactuary._tables.cells import Value, locate
from xlactuary._tables.dates import in_words, month_end, months_through
from xlactuary.development._origins import by_origin
from xlactuary.development._ultimates import extrapolated_origin
from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons.percentiles import read_percentiles
from xlactuary.excel.buttons.review_data import ReviewData
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, Draws, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.reserve import read_benchmark
from xlactuary.excel.report import warn
from xlactuary.review import ReserveReview

Writes = dict[str, object]

_PERIODS = {months: name for name, months in names.PERIODS.items()}
# A booked amount this far into either tail is more likely in other units. Held by test_review_buttons.py.
_OUT_OF_RANGE = 0.001


def basis(review: ReserveReview, data: ReviewData) -> Writes:
    """What the formulas for the ultimates start from."""
    paid, absent = data.paid, [None] * len(review.origins)
    incurred = absent if review.incurred is None else review.incurred.triangle.latest
    premium = absent if data.premium is None else by_origin(paid, data.premium, "premium")
    between = ~np.isin(paid.latest_ages, review.paid.selected.ages)
    factors = np.column_stack([*review.to_ultimate.values()]).tolist()
    return {
        names.LATEST: [
            *zip(paid.origins, paid.latest_ages, paid.latest, incurred, premium, review.occurred, strict=True)
        ],
        names.INTERPOLATED: [row if needed else [None] for row, needed in zip(factors, between, strict=True)],
        names.DESCRIPTION: _description(review, data),
        names.SOLVED_UNPAID: review.unpaid.sum(),
    }


def _description(review: ReserveReview, data: ReviewData) -> str:
    kind = "Policy" if review.basis.startswith("P") else "Accident"
    period = _PERIODS[data.paid.origin_months or 12]
    when = "with no valuation date" if data.valuation is None else f"valued at {in_words(data.valuation)}"
    return f"{kind} {period}s {review.origins[0]} to {review.origins[-1]}, {when}"


def headline(review: ReserveReview, data: ReviewData) -> list[str]:
    ultimate, unpaid = amount_text(review.ultimates.sum()), amount_text(review.unpaid.sum())
    if review.ibnr is not None and review.case_reserves is not None:
        case, ibnr = amount_text(review.case_reserves.sum()), amount_text(review.ibnr.sum())
        unpaid += f": case reserves {case} and IBNR {ibnr}"
    lines = [f"{_description(review, data)}.", f"Selected ultimate {ultimate}. Unpaid {unpaid}."]
    if review.occurred.min() < 1:
        lines.append(f"Still to occur, and not in these: {amount_text(review.still_to_occur.sum())}.")
    return lines


def cash_flow(book: Book, review: ReserveReview, data: ReviewData) -> tuple[Writes, str, int]:
    """The writes, a line for the summary, and the number of periods."""
    rates, terms = (book.read(name).flattened() for name in (names.RATES, names.TERMS))
    given = rates.filled[:, 0]
    rates, terms = rates.take(given), terms.take(given)
    curve = given.sum() > 1
    with locate(rate=rates, terms=terms, to_ultimate=book.read(names.PAID.selected).take([1])):
        flows = review.cash_flow(
            rates.vector() if given.any() else 0.0, terms=terms.vector() if curve else None
        )
    warn(*flows.warnings)
    rate_note = " at spot rates" if curve else f" at {100 * rates.number() if given.any() else 0:.4g}%"
    starts = np.arange(min(flows.period_ends.size, names.YEARS))  # the last row takes all that is later
    ends = [_months_after(data.valuation, int(end)) for end in flows.period_ends[[*starts[:-1], -1]]]
    amounts = (np.add.reduceat(each, starts) for each in (flows.total_cash_flow, flows.discounted_cash_flow))
    pattern = review.pattern()
    by_row = (flows.origins, flows.unpaid, flows.present_values, flows.next_quarter, flows.next_year)
    writes: Writes = {
        names.CASH_FLOW: [*zip(ends, *amounts, strict=True)],
        names.RUN_OFF: [*zip(*by_row, strict=True)],
        names.RATE_NOTE: rate_note,
        names.PATTERN_NOTE: f"The mean lag from accident to payment is {pattern.density.mean:.2f} years. The "
        f"density gives the paid selections back to {pattern.largest_error:.3%}. {' '.join(pattern.notes)}",
    }
    line = (
        f"Discounted{rate_note}: {amount_text(flows.present_value)}. Payments expected next quarter "
        f"{amount_text(flows.next_quarter.sum())}, and in 12 months {amount_text(flows.next_year.sum())}."
    )
    return writes, line, starts.size


def _months_after(valuation: date | None, months: int) -> Value:
    if valuation is None:
        return f"Month {months}"
    return datetime.combine(month_end(round(months_through(valuation)) + months), time())


def spread(book: Book, review: ReserveReview, *, simulated: bool) -> tuple[Writes, list[str]]:
    """The range. A review stands without one, so a triangle that gives none is only warned of."""
    p, booked = read_percentiles(book.read(names.PERCENTILES)), book.read(names.BOOKED).number(None)
    benchmark = read_benchmark(book.read(names.BENCHMARK))
    cleared = (names.QUANTILES, names.RANGE_FIGURES, names.CURVE, names.BOOKED_POINT, names.SIMULATION)
    writes: Writes = {**{name: [] for name in cleared}, names.SIMULATION_NOTE: NOT_SIMULATED}
    try:
        reserve = review.range(benchmark)
    except InputError as error:
        warn(f"There is no range: {error.reason}.")
        return writes, []
    # The range advises checking a young origin's chain ladder, which is moot once another method is selected.
    paid = review.paid.triangle
    moot = [] if review.based_on[-1].endswith("chain ladder") else [*extrapolated_origin(paid, paid.ages[0])]
    warn(*(warning for warning in reserve.warnings if warning not in moot))
    with locate(p=p.cells):
        quantiles, tvars = reserve.quantile(p.values), reserve.tvar(p.values)
    level = None if booked is None else float(reserve.cdf(booked))
    parts = reserve.variance.process, reserve.variance.parameter, reserve.variance.shock
    shares = [part / sum(parts) if reserve.sd else None for part in parts]
    variation = reserve.sd / reserve.mean if reserve.mean > 0 else None
    amounts = np.linspace(reserve.quantile(0.002), reserve.quantile(0.998), names.CURVE_POINTS)
    writes |= {
        names.QUANTILES: p.beside(zip(quantiles, tvars, strict=True)),
        names.RANGE_FIGURES: [[each] for each in (reserve.mean, reserve.sd, variation, level, *shares)],
        names.CURVE: np.column_stack([amounts, reserve.cdf(amounts)]),
        names.BOOKED_POINT: [[booked, level]],
    }
    low, median, high = map(amount_text, reserve.quantile([0.05, 0.5, 0.95]))
    lines = [f"Median {median}, 90% range {low} to {high}."]
    if booked is not None:
        lines[0] += f" The booked {amount_text(booked)} stands at {level:.1%}."
    if level is not None and reserve.sd and not _OUT_OF_RANGE < level < 1 - _OUT_OF_RANGE:
        warn(
            f"The booked amount ({book.place(names.BOOKED).address}) is outside the range, whose mean is "
            f"{amount_text(reserve.mean)}. Is it the total unpaid amount, in the triangle's units?"
        )
    if simulated:
        with simulating(book) as run:
            draws = Draws(reserve.simulate(run.trials, run.seed))
        checks = [
            [*draws.check_quantile(level, quantile), *draws.check_tvar(level, tvar)]
            for level, quantile, tvar in zip(p.values, quantiles, tvars, strict=True)
        ]
        lines.append(run.note("outcomes", (each for row in checks for each in row[1::2])))
        writes |= {names.SIMULATION: p.beside(checks), names.SIMULATION_NOTE: lines[-1]}
    return writes, lines
