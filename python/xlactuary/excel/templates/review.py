"""The review workbook: from triangles or payments to a selected, discounted reserve and its range."""

from datetime import datetime

from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons.review_names import AGES, LEAST_COLUMNS, ORIGINS, TriangleNames
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED
from xlactuary.excel.ranges.reserve import BENCHMARK_CHOICES
from xlactuary.excel.ranges.triangle import AMOUNTS
from xlactuary.excel.templates import review_factors
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.review_factors import WORKING_ROWS, WORKINGS, FactorSheet
from xlactuary.excel.templates.review_parts import (
    CURRENT,
    DAY,
    LEVEL,
    MONEY_WIDTH,
    RATIO,
    TOTAL,
    WIDE_SCALE,
    OriginRows,
    decimals_when_small,
    letter,
    paste_area,
    strike_when_stale,
    totals,
    wide_choice,
)
from xlactuary.excel.templates.review_summary import CHART_CELL, PERCENTILE_ROWS, add_summary_sheet
from xlactuary.excel.templates.review_ultimates import add_part_year_workings, add_ultimates_sheet
from xlactuary.excel.templates.review_workings import FURTHER_PERIODS, TAIL_PERIODS, add_workings
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, NAVY, ORANGE, PERCENT, RED, Role
from xlactuary.reserve import BENCHMARKS

# Room for the largest triangle as a list of origin, age and amount, or wide with its totals.
_PASTE = (1_200, AGES + 4)
_PAYMENTS = (20_000, 6)
_PRINTED_PAYMENTS = 66
_TERMS = (1, 2, 3, 5, 10, 30)
_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.995)
_EXAMPLE_BOOKED = 75_000
# A format with conditions must supply its own minus sign.
_SHORT = '[>=1000000000]0.0#,,,"bn";[>=1000000]0.0#,,"m";#,##0'

_PAID_ROWS = OriginRows(WORKINGS, 6)
_INCURRED_ROWS = _PAID_ROWS.below(gap=WORKING_ROWS)
_PART_YEAR_ROWS = _INCURRED_ROWS.below(gap=WORKING_ROWS)
_TRIANGLES = FactorSheet(names.PAID, _PAID_ROWS), FactorSheet(names.INCURRED, _INCURRED_ROWS)


def _lay_out(layout: Layout) -> None:
    summary = add_summary_sheet(layout, _TRIANGLES, _PART_YEAR_ROWS)
    _add_data(layout)
    for pasted in names.TRIANGLES:
        _add_triangle(layout, pasted)
    factor_sheets = [review_factors.add_factors_sheet(layout, each) for each in _TRIANGLES]
    add_ultimates_sheet(layout, _TRIANGLES, _PART_YEAR_ROWS)
    _add_cash_flow(layout)
    spread = _add_range(layout)
    _add_workings(layout)
    points = _add_points(layout)
    for place, (sheet, each) in enumerate(zip(factor_sheets, _TRIANGLES, strict=True)):
        review_factors.add_chart(sheet, points, each, 7 + 5 * place)
    for sheet, cell, size in ((summary, CHART_CELL, (572, 260)), (spread, "A29", (700, 290))):
        sheet.chart(
            cell,
            "='Chart points'!$F$2",
            Axis("Unpaid", _SHORT),
            Axis("Probability that it is enough", "0%", minimum=0, maximum=1),
            [
                Series("Range", "curve_amounts", "curve_probabilities", color=NAVY),
                Series("Booked", "booked_amount", "booked_probability", "points", ORANGE),
            ],
            size,
        )


def _add_data(layout: Layout) -> None:
    sheet = layout.sheet(
        "Data",
        "The data under review",
        "Paste a paid triangle on Paid, or a list of payments here. An incurred triangle and premium may be "
        "left blank. Then press Solve. To roll forward, paste the new data, change the date and press Solve: "
        "your selections stay with their ages and origins.",
        [MONEY_WIDTH] * 3 + [3] + [MONEY_WIDTH] * _PAYMENTS[1],
    )
    sheet.put("A5", "Name of the review")
    sheet.text_field("C5:G5", names.TITLE, "Commercial auto liability (a made-up example)")
    sheet.put("A6", "Amounts are in")
    sheet.text_field("C6:E6", names.UNITS, "thousands of dollars")
    sheet.field("A7", "Valuation date", names.VALUATION, datetime(2025, 12, 31), DAY, span=2)
    sheet.field("A8", "Origins are by date of", names.ORIGIN_KIND, span=2, choices=names.ORIGIN_KINDS)
    sheet.field("A9", "Origin years start in month", names.YEAR_START, span=2)
    sheet.field("A10", "Keep selections for other data", names.KEEP, span=2, choices=["yes"])
    hints = {
        7: "Blank takes the date that the data show. An earlier one makes a partial diagonal.",
        8: "Blank is accident, unless the labels say policy.",
        9: "1 to 12. Blank is January, unless the labels say otherwise.",
        10: "Solve asks for a yes here if the triangle's history changes under your selections.",
    }
    for row, hint in hints.items():
        sheet.put(f"E{row}", hint, Role.NOTE, text_wrap=False, valign="bottom")

    sheet.heading("A12", "Premium, beside each origin")
    sheet.put("A13", "For an unfinished origin period it is")
    wide_choice(sheet, "A14:B14", names.PREMIUM_BASIS, names.PREMIUM_BASES)
    paste_area(sheet, "A16", names.PREMIUM, (ORIGINS + 4, 2), example_rows("review_premium"))
    sheet.heading("E12", "Payments, in place of a paid triangle: accident date, payment date and amount")
    sheet.field("E13", "Origins by", names.ORIGIN_PERIOD, "year", choices=list(names.PERIODS))
    sheet.field("E14", "Development by", names.DEVELOPMENT_PERIOD, "year", choices=list(names.PERIODS))
    paste_area(sheet, "E16", names.PAYMENTS, _PAYMENTS, [], ["General"])
    sheet.worksheet.print_area(0, 0, _PRINTED_PAYMENTS, 3 + _PAYMENTS[1])


def _add_triangle(layout: Layout, each: TriangleNames) -> None:
    what = {"paid": "Paid losses", "incurred": "Incurred losses: paid plus case reserves"}[each.kind]
    sheet = layout.sheet(
        each.kind.capitalize(),
        what,
        "Clear the blue area and paste your triangle as values, in any usual layout: origins against ages or "
        f"calendar periods, or a list. There is room for {ORIGINS} origins and {AGES} ages. A blank is "
        "missing, and a zero is an amount. Press Solve, and check how it was read on Readings.",
        [MONEY_WIDTH] * _PASTE[1],
        landscape=True,
        span=LEAST_COLUMNS,
    )
    sheet.field("A5", "Amounts are", each.amounts, AMOUNTS[0], choices=AMOUNTS)
    paste_area(sheet, "A7", each.kind, _PASTE, example_rows(f"review_{each.kind}"))
    sheet.worksheet.set_print_scale(WIDE_SCALE)
    sheet.worksheet.repeat_columns(0)


def _stale_notice(sheet: Sheet, cell: str) -> None:
    notice = f'=IF({CURRENT},"","The figures below are out of date. Press Solve.")'
    sheet.put(cell, Formula(notice), bold=True, font_color=RED)


def _add_cash_flow(layout: Layout) -> None:
    sheet = layout.sheet(
        "Cash flow",
        "Cash flow and present value of the unpaid amount",
        "Solve spreads the selected unpaid amount over time, by a pattern fitted to the paid selections. "
        "Enter one annual rate for a flat curve, or spot rates under several terms. Blank is no discount.",
        [22] + [MONEY_WIDTH] * len(_TERMS),
    )
    sheet.put("A5", "Term in years")
    sheet.put("A6", "Discount rate")
    for place, term in enumerate(_TERMS, 1):
        sheet.put(f"{letter(place)}5", term, Role.INPUT, align="right")
        sheet.put(f"{letter(place)}6", 0.04 if place == 1 else None, Role.INPUT, num_format=PERCENT)
    sheet.name(names.TERMS, "B5", 1, len(_TERMS))
    sheet.name(names.RATES, "B6", 1, len(_TERMS))
    sheet.note("A7", None, span=len(_TERMS) + 1, name=names.PATTERN_NOTE, lines=2)
    _stale_notice(sheet, "A8")

    by_year = [Column("Paid by", None, DAY, align="left"), Column("Payments", None, AMOUNT)]
    by_year.append(Column("Present value", None, AMOUNT))
    sheet.table("A9", by_year, names.YEARS, name=names.CASH_FLOW)
    total = 10 + names.YEARS
    sheet.put(f"A{total}", "Total", **TOTAL)
    for column in "BC":
        sheet.put(
            f"{column}{total}", Formula(f"=SUM({column}10:{column}{total - 1})"), num_format=AMOUNT, **TOTAL
        )
    sheet.name("cash_flow_total", f"B{total}")

    rows = OriginRows("Cash flow", total + 3)
    sheet.heading(f"A{rows.header - 1}", "By origin")
    headings = ("Unpaid", "Present value", "Next quarter", "Next 12 months")
    by_origin = [Column("Origin", align="left"), *(Column(heading, None, AMOUNT) for heading in headings)]
    sheet.table(f"A{rows.header}", by_origin, ORIGINS, name=names.RUN_OFF)
    totals(sheet, rows, by_origin, dict.fromkeys("BCDE", "SUM"))
    for column, name in zip("CDE", ("present_value", "next_quarter", "next_year"), strict=True):
        sheet.name(name, f"{column}{rows.total}")
    decimals_when_small(sheet, f"B10:C{total}", f"B{rows.first}:E{rows.total}")
    for cells in (f"A10:C{total}", f"A{rows.first}:E{rows.total}"):
        strike_when_stale(sheet, cells)
    sheet.worksheet.fit_to_pages(1, 1)
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{rows.total}"})


def _add_range(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Range",
        "The range around the selected reserve",
        "The spread is that of the credibility method on the paid triangle, with your exclusions and tail, "
        "and its mean is the selected unpaid amount, undiscounted. TVaR is the mean outcome above the "
        "percentile. Simulate checks the figures by drawing from the same model.",
        [MONEY_WIDTH] * 7,
    )
    sheet.put("A5", "Benchmark line")
    wide_choice(sheet, "C5:E5", names.BENCHMARK, BENCHMARK_CHOICES, BENCHMARKS["comauto"])
    sheet.field("A6", "Booked amount", names.BOOKED, _EXAMPLE_BOOKED, AMOUNT, span=2)
    sheet.field("A7", "Trials for Simulate", names.TRIALS, 100_000, AMOUNT, span=2)
    sheet.field("A8", "Seed", names.SEED, 1, "0", span=2)
    _stale_notice(sheet, "A9")
    figures = {
        "Mean": AMOUNT,
        "Standard deviation": AMOUNT,
        "Coefficient of variation": RATIO,
        "Percentile of the booked amount": RATIO,
        "Variance from the process": "0%",
        "Variance from the parameters": "0%",
        "Variance from a common shock": "0%",
    }
    for row, (label, number_format) in enumerate(figures.items(), 10):
        sheet.field(f"A{row}", label, None, None, number_format, Role.RESULT, span=2)
    sheet.name(names.RANGE_FIGURES, "C10", len(figures))
    columns = [
        Column("Percentile", names.PERCENTILES, LEVEL, Role.INPUT, _PERCENTILES),
        Column("Unpaid", None, AMOUNT),
        Column("TVaR", None, AMOUNT),
        Column("Simulated unpaid", None, AMOUNT),
        Column("Difference in standard errors", None, "0.0"),
        Column("Simulated TVaR", None, AMOUNT),
        Column("Difference in standard errors", None, "0.0"),
    ]
    sheet.table("A18", columns, PERCENTILE_ROWS)
    sheet.name(names.QUANTILES, "B19", PERCENTILE_ROWS, 2)
    sheet.name(names.SIMULATION, "D19", PERCENTILE_ROWS, 4)
    sheet.note("A27", NOT_SIMULATED, span=7, name=names.SIMULATION_NOTE)
    last = 18 + PERCENTILE_ROWS
    decimals_when_small(sheet, "C6", "C10:C11", f"B19:D{last}", f"F19:F{last}")
    sheet.worksheet.fit_to_pages(1, 1)
    for cells in ("C10:C16", f"B19:G{last}"):
        strike_when_stale(sheet, cells)
    return sheet


def _add_workings(layout: Layout) -> None:
    sheet = layout.sheet(
        WORKINGS,
        "Workings",
        "The triangles as Solve read them, without any part period, and the steps behind the other sheets' "
        "formulas. There is nothing to enter here.",
        [22] + [MONEY_WIDTH] * AGES,
        span=LEAST_COLUMNS + 1,
    )
    for each in _TRIANGLES:
        add_workings(sheet, each)
    add_part_year_workings(sheet, _PART_YEAR_ROWS)
    notes = {
        "Reviewed": (names.DESCRIPTION, "General"),
        "Unpaid, by Solve": (names.SOLVED_UNPAID, AMOUNT),
        "Discounted": (names.RATE_NOTE, "General"),
    }
    for row, (label, (name, number_format)) in enumerate(notes.items(), _PART_YEAR_ROWS.total + 1):
        sheet.put(f"A{row}", label)
        sheet.put(f"B{row}", None, num_format=number_format, align="left")
        sheet.name(name, f"B{row}")
    sheet.worksheet.fit_to_pages(1, 1)
    sheet.worksheet.freeze_panes(0, 1)
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{_PART_YEAR_ROWS.total}"})


def _add_points(layout: Layout) -> Sheet:
    """A hidden sheet for the charts."""
    sheet = Sheet(layout, layout.workbook.add_worksheet("Chart points"), [MONEY_WIDTH] * 20)
    sheet.worksheet.hide()
    curve = [Column("Unpaid", "curve_amounts"), Column("Probability", "curve_probabilities")]
    sheet.table("A1", curve, names.CURVE_POINTS, name=names.CURVE)
    booked = [Column("Booked", "booked_amount"), Column("Its probability", "booked_probability")]
    sheet.table("C1", booked, 1, name=names.BOOKED_POINT)
    periods = Column("Further periods", FURTHER_PERIODS, values=range(1, TAIL_PERIODS + 1))
    sheet.table("E1", [periods], TAIL_PERIODS)
    title = f'=IF({CURRENT},"Distribution of the unpaid amount","Out of date: press Solve")'
    sheet.table("F1", [Column("Title", values=Formula(title))], 1)
    return sheet


TEMPLATE = Template("review", "Reserve review", _lay_out)
