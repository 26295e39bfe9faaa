"""The development workbook: from a paid triangle to factors at any age, ultimates and a cash flow."""

from xlactuary.excel.buttons import development_names as names
from xlactuary.excel.buttons.development import EXPECTED_LABEL
from xlactuary.excel.ranges.triangle import AMOUNTS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.development_tables import (
    HINT,
    ORIGINS,
    SHORT,
    add_cash_flow,
    add_factors,
    add_fit_data,
    add_ultimates,
    show_decimals_if_small,
)
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Formula, Sheet
from xlactuary.excel.templates.simulation_sheet import add_simulation_sheet
from xlactuary.excel.templates.style import AMOUNT, FACTOR, GREEN, NAVY, ORANGE, PERCENT, Role

_AGES = 160
# The first column is printed again on each further page, so all its text must fit in it.
_FIRST_WIDTH = 30


def _lay_out(layout: Layout) -> None:
    fit = _add_fit(layout)
    _add_triangle(layout)
    add_factors(layout)
    add_ultimates(layout)
    add_cash_flow(layout)
    add_fit_data(layout)
    add_simulation_sheet(layout, "period")
    fit.chart(
        "A14",
        "Share of ultimate paid",
        Axis("Age in months", minimum=0),
        Axis("Share paid", "0%", minimum=0),
        [
            Series("Chain ladder", "pattern_ages", "pattern_paid", "points", ORANGE),
            Series("Fit", "chart_months", "chart_paid", color=NAVY),
        ],
        (500, 270),
    )
    fit.chart(
        "E14",
        "Payout lag density",
        Axis("Years from occurrence to payment", minimum=0),
        Axis("Density per year", "0%", minimum=0),
        [Series("Lag density", "chart_lags", "chart_heights", color=GREEN)],
        (440, 270),
    )


def _add_triangle(layout: Layout) -> None:
    sheet = layout.sheet(
        "Triangle",
        "The triangle",
        "Clear the blue area and paste your paid triangle as values: one row an origin, under the ages in "
        "months. A blank is missing, and a zero is an amount. Set the options and press Solve.",
        [_FIRST_WIDTH] + [14] * _AGES,
        landscape=True,
        span=11,
    )
    sheet.put("A4", "Name")
    sheet.text_field("B4:K4", names.TITLE, "Paid claims, from Taylor and Ashe (1983)")
    sheet.put("A5", "Amounts in")
    sheet.text_field("B5:C5", names.UNITS, "currency units")
    options = [
        ("Amounts are", names.AMOUNTS, AMOUNTS[0], "General", "Cumulative or incremental."),
        (
            "Basis",
            names.BASIS,
            None,
            "General",
            "Blank for accident periods. PY is policy years, PQQ policy quarters.",
        ),
        (
            "Months in latest diagonal",
            names.LAST_MONTHS,
            None,
            "General",
            "Blank unless that diagonal is partial.",
        ),
        (
            "Years of diagonals to average",
            names.YEARS,
            None,
            "0",
            "Blank for all. The averages are volume-weighted.",
        ),
        ("Tail factor", names.TAIL, 1, FACTOR, "From the oldest age to ultimate."),
        (
            "Smoothing",
            names.SMOOTHING,
            "auto",
            "General",
            "A weight such as 0.001, or auto to choose it from the data.",
        ),
        (
            "Discount rate",
            names.RATE,
            0.04,
            PERCENT,
            "Annual effective. The Cash flow sheet takes a spot curve instead.",
        ),
        (
            EXPECTED_LABEL,
            names.EXPECTED,
            None,
            SHORT,
            "Optional, for the whole period. Bornhuetter-Ferguson then replaces that origin's factor.",
        ),
    ]
    for row, (label, name, value, look, hint) in enumerate(options, 6):
        sheet.field(f"A{row}", label, name, value, look, choices=AMOUNTS if name == names.AMOUNTS else ())
        sheet.put(f"C{row}", hint, Role.NOTE, **HINT)
    example = example_rows("genins")
    sheet.block(
        "A15",
        names.TRIANGLE,
        (ORIGINS + 1, _AGES + 1),
        example,
        SHORT,
        first_row_format="General",
        first_column_format="General",
    )
    # A title pasted here runs on to the right, and not off the page.
    sheet.put("A15", example[0][0], Role.INPUT, align="left", bold=True)
    # A wide triangle goes on over further pages, each with the origins, instead of shrinking to fit.
    sheet.worksheet.set_print_scale(60)  # eleven columns of billions to a page
    sheet.worksheet.repeat_columns(0)


def _add_fit(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Fit",
        "Ultimate and unpaid losses",
        "Paste your paid triangle on the sheet Triangle, and press Solve. One density of the lag from "
        "occurrence to payment is fitted to its chain-ladder factors, and smoothed. That is why the two "
        "columns differ a little; every other sheet follows the density. Method: Kreps, Parameterizing "
        "Payout Lag Time Distributions.",
        [30, 18, 18, 3, 32, 12, 18],
        landscape=True,
    )
    sheet.heading("A5", Formula('=triangle_name&""'))
    sheet.note("A6", None, span=3, name=names.VALUED_AT, lines=1)
    sheet.note("E6", None, span=3, name=names.DISCOUNT_NOTE, lines=1)
    sheet.put("A7", Formula(f'=IF({names.UNITS}="","","In "&{names.UNITS})'), Role.HEADER, align="left")
    sheet.put("B7", "Lag density", Role.HEADER)
    sheet.put("C7", "Chain ladder", Role.HEADER)
    labels = ["Paid to date", "Ultimate", "Unpaid, for accidents to date", "Present value of unpaid"]
    for row, label in enumerate([*labels, "Ultimate still to occur"], 8):
        sheet.put(f"A{row}", label, bold=row == 10)
        for letter in "BC":
            sheet.put(f"{letter}{row}", None, Role.RESULT, num_format=AMOUNT, bold=row == 10)
    sheet.name(names.TOTALS, "B8", 4)
    sheet.name(names.CHAIN_LADDER, "C8", 3)
    sheet.name(names.TO_OCCUR, "B12", 1, 2)
    show_decimals_if_small(sheet, "B8:C12")
    figures = [
        ("Basis", "General"),
        ("Mean lag in years", "0.00"),
        ("Smoothing weight", "General"),
        ("Largest error, as a share of ultimate", PERCENT),
    ]
    for row, (label, look) in enumerate(figures, 8):
        sheet.field(f"E{row}", label, None, None, look, Role.RESULT)
    sheet.name(names.FIT_FIGURES, "F8", len(figures))
    sheet.field("E12", "Paid with no lag", names.POINT_MASS, None, PERCENT, Role.RESULT)
    sheet.note("A28", None, span=7, name=names.NOTES, lines=8)
    sheet.worksheet.fit_to_pages(1, 1)
    return sheet


TEMPLATE = Template("development", "Development factors from a triangle", _lay_out)
