"""The reserve workbook, after section 4 of Kreps's paper on parameter uncertainty."""

import math

from xlactuary.excel.buttons import reserve as buttons
from xlactuary.excel.buttons.reserve_judgements import EXAMPLE_BOOKED, EXAMPLE_NAME, KEEP
from xlactuary.excel.ranges.reserve import TABLE_PROBABILITIES, origin_headings
from xlactuary.excel.ranges.triangle import AMOUNTS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import (
    AMOUNT,
    BLUE,
    FACTOR,
    GREEN,
    GREY,
    NAVY,
    ORANGE,
    PERCENT,
    RED,
    Role,
)
from xlactuary.reserve import METHODS

# Ten years by month, or thirty by quarter.
_ORIGINS = _AGES = 120
_EXCLUSIONS = 100
_LOG = "0.00000"
_LEVEL = "0.0%"
# A far quantile can be too long for any column. A format with conditions must supply its own minus sign.
_RESERVE = f"[>=10000000000]0.000E+00;[<0]-{AMOUNT};{AMOUNT}"
_SHORT = f'[>=1000000]0.0#,,"m";[<0]-{AMOUNT};{AMOUNT}'
_EXCLUSION_COLUMNS = (("Exclude origin", "excluded_origins"), ("From age", "excluded_ages"))
_HEADINGS = ("Infinite", "Approximation", "Exact", "Calibrated")


def _lay_out(layout: Layout) -> None:
    _add_triangle(layout)
    _add_ratios(layout)
    _add_factors(layout)
    results = _add_results(layout)
    _add_origins(layout)
    _add_simulation(layout)
    _add_calibrated(layout)
    _add_zeff(layout)
    _add_curves(layout)
    looks = zip(_HEADINGS, buttons.COMPARED, (BLUE, GREEN, NAVY, ORANGE), strict=True)
    results.chart(
        "G5",
        "Distribution of the total reserve",
        Axis("Total reserve", _SHORT),
        Axis("Probability that it is enough", "0%", minimum=0, maximum=1),
        [
            Series(
                heading, "curve_amounts", f"curve_{method}", "dashed" if color == ORANGE else "line", color
            )
            for heading, method, color in looks
        ],
        (560, 500),
    )


def _add_triangle(layout: Layout) -> None:
    sheet = layout.sheet(
        "Triangle",
        "Reserve ranges with parameter uncertainty",
        "Clear the blue area, then name your triangle and paste it as values: one row an origin, under the "
        "ages in months. A blank is missing, and a zero is an amount. Press Solve, review the Ratios and "
        "Factors sheets, and read the answer on Results. The method is that of Kreps, Parameter Uncertainty "
        "in (Log)Normal Distributions.",
        [12] * (_AGES + 1),
        landscape=True,
        span=11,
    )
    sheet.put("A5", "Name")
    sheet.text_field("B5:H5", "triangle_name", EXAMPLE_NAME)
    sheet.field("A6", "Amounts are", "amounts", "cumulative", choices=AMOUNTS)
    label = "Keep overrides, exclusions and tail for a changed triangle"
    sheet.field("D6", label, KEEP, span=4, choices=["yes"])
    sheet.block(
        "A8",
        "triangle",
        (_ORIGINS + 1, _AGES + 1),
        example_rows("homeowners_paid"),
        AMOUNT,
        first_row_format="General",
        first_column_format="General",
    )


def _add_ratios(layout: Layout) -> None:
    sheet = layout.sheet(
        "Ratios",
        "Age-to-age ratios and exclusions",
        "Each ratio stands under the age at which it starts. To leave one out, list its origin and that age "
        "in the blue cells and press Solve. A ratio with a zero or negative amount is blank, and not used.",
        [10, 10, 3] + [10] * _AGES,
        landscape=True,
        span=13,
    )
    columns = [Column(heading, name, role=Role.INPUT) for heading, name in _EXCLUSION_COLUMNS]
    sheet.table("A5", columns, _EXCLUSIONS, name="exclusions", shaded=10)
    sheet.block("D5", "ratios", (_ORIGINS + 1, _AGES), (), FACTOR, Role.RESULT, first_row_format="General")
    struck = layout.workbook.add_format({"font_strikeout": True, "font_color": RED})
    rule = "=COUNTIFS(excluded_origins,$D6,excluded_ages,E$5)>0"
    sheet.worksheet.conditional_format(
        5, 4, 4 + _ORIGINS, 2 + _AGES, {"type": "formula", "criteria": rule, "format": struck}
    )
    for row in range(6, 6 + _ORIGINS):
        sheet.put(f"D{row}", None, Role.RESULT, align="right", bold=True)


def _add_factors(layout: Layout) -> None:
    sheet = layout.sheet(
        "Factors",
        "Development factors",
        "The factor from each age is exp(mu + sigma * z_eff), where z_eff depends on the sample size n. To "
        "override mu, sigma or n, type it beside its age in the blue cells and press Solve. A blank leaves "
        "the estimate. mu is a logarithm: for a factor of 1.05 enter =LN(1.05).",
        [9, 10, 10, 9, 3, 7, 10, 10, 6, 10, 66],
        landscape=True,
    )
    fields = [
        ("Years of factors to use", "years", 5, "General", "The latest origins at each age."),
        ("theta", "theta", 0, "General", "The prior on sigma is 1/sigma^theta. The paper takes 0."),
        ("Tail factor", "tail", 1, FACTOR, "The median factor from the last age to ultimate."),
        ("sigma of the tail's log", "tail_sigma", None, _LOG, "If blank, a guess from the ages before."),
    ]
    for row, (label, name, value, look, hint) in enumerate(fields, 5):
        sheet.field(f"A{row}", label, name, value, look, span=3)
        sheet.put(f"F{row}", hint, font_color=GREY)
    sheet.heading("A10", "Your overrides")
    looks = {"Age": "General", "mu": _LOG, "sigma": _LOG, "n": "General"}
    columns = [Column(heading, None, look, Role.INPUT) for heading, look in looks.items()]
    sheet.table("A11", columns, _AGES, name="overrides", shaded=10)
    sheet.heading("F10", "Factors in use")
    _factor_table(sheet, "F", "K", 11, "factors")


def _factor_table(sheet: Sheet, first: str, last: str, top: int, name: str) -> None:
    looks = {"Age": "General", "mu": _LOG, "sigma": _LOG, "n": "General", "Median factor": FACTOR}
    columns = [Column(heading, None, look) for heading, look in looks.items()]
    sheet.table(f"{first}{top}", [*columns, Column("Notes")], _AGES, name=name)
    _notes_column(sheet, last, top, _AGES)


def _notes_column(sheet: Sheet, column: str, top: int, rows: int) -> None:
    sheet.put(f"{column}{top}", "Notes", Role.HEADER, align="left", indent=1)
    for row in range(top + 1, top + 1 + rows):
        sheet.put(f"{column}{row}", None, Role.RESULT, indent=1, font_color=GREY)


def _add_results(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Results",
        "Total reserve",
        "Infinite ignores parameter uncertainty, Approximation allows for it as if the samples were large, "
        "and Exact allows for it in full. Calibrated is a setting chosen by a back-test. Under the last two "
        "the mean and standard deviation do not exist, so use percentiles or the capped figures.",
        [26, 14, 14, 14, 14, 2, 80],
        landscape=True,
    )
    sheet.heading("A4", Formula('=triangle_name&""'))
    columns = [Column(heading, None, _RESERVE) for heading in _HEADINGS]
    sheet.table("A5", [Column("Percentile", None, _LEVEL, values=buttons.PERCENTILES, align="left")], 10)
    sheet.table("B5", columns, len(buttons.PERCENTILES), name="quantiles")
    moments = [("Mean", _RESERVE), ("Standard deviation", _RESERVE), ("Coefficient of variation", _LEVEL)]
    _result_rows(sheet, 16, "moments", moments)
    sheet.field("A20", "Cap (blank for the 99.9% point)", "cap", None, _RESERVE)
    _result_rows(sheet, 21, "capped_moments", [("With the reserve capped at", _RESERVE), *moments])
    sheet.field("A26", "Booked reserve", "booked", EXAMPLE_BOOKED, AMOUNT)
    _result_rows(sheet, 27, "exceedance", [("Probability of exceeding it", PERCENT)])
    sheet.note("A29", None, span=5, name="in_force", lines=3)
    return sheet


def _result_rows(sheet: Sheet, top: int, name: str, rows: list[tuple[str, str]]) -> None:
    for row, (label, look) in enumerate(rows, top):
        rule = {"top": 1, "top_color": GREY} if name == "moments" and row == top else {}
        sheet.put(f"A{row}", label, Role.LABEL, **rule)
        for column in "BCDE":
            sheet.put(f"{column}{row}", None, Role.RESULT, num_format=look, align="right", **rule)
    sheet.name(name, f"B{top}", len(rows), len(_HEADINGS))


def _add_origins(layout: Layout) -> None:
    headings = [heading[0].upper() + heading[1:] for heading in origin_headings(TABLE_PROBABILITIES)]
    sheet = layout.sheet(
        "By origin",
        "Reserve by origin",
        "The origins' quantiles do not add up to the total's. The chain ladder is a fixed yardstick: it is "
        "weighted by volume over all years, and takes no tail, exclusion or override.",
        [9] + [13] * (len(headings) - 2) + [30],
        landscape=True,
    )
    sheet.field("A5", "Method, here and for Simulate", "method", "exact", span=3, choices=METHODS)
    sheet.heading("A7", None)
    sheet.name("by_origin_note", "A7")
    columns = [
        Column(headings[0], align="left"),
        *(Column(heading, None, _RESERVE) for heading in headings[1:]),
    ]
    sheet.table("A8", columns, _ORIGINS + 1, name="by_origin")
    _notes_column(sheet, "M", 8, _ORIGINS + 1)
    total = layout.workbook.add_format({"bold": True, "top": 1})
    sheet.worksheet.conditional_format(
        f"A9:M{9 + _ORIGINS}", {"type": "formula", "criteria": '=$A9="Total"', "format": total}
    )


def _add_simulation(layout: Layout) -> None:
    sheet = layout.sheet(
        "Simulation",
        "Simulation as a check",
        "Solve uses no random numbers. Simulate draws the factors by the paper's own equations, and counts "
        "the trials that stay below each computed quantile. A difference within about 3 standard errors is "
        "chance.",
        [12, 16, 16, 18, 18],
    )
    sheet.field("A5", "Trials", "trials", 100_000, AMOUNT)
    sheet.field("A6", "Seed", "seed", 1)
    sheet.note("A8", None, span=5, name="simulation_note", lines=2)
    columns = [
        Column("Percentile", None, _LEVEL, align="left"),
        Column("Computed", None, _RESERVE),
        Column("Simulated", None, _RESERVE),
        Column("Trials up to the computed amount", None, "0.000%"),
        Column("Difference in standard errors", None, "0.0"),
    ]
    sheet.table("A9", columns, len(buttons.PERCENTILES), name="simulation")


def _add_calibrated(layout: Layout) -> None:
    sheet = layout.sheet(
        "Calibrated",
        "Factors of the calibrated method",
        "All years count, weighted by volume, and theta is 2. At an age with fewer than five factors, sigma "
        "is at least the size of mu, up to 0.05. Your exclusions, overrides and tail apply here too. The "
        "setting was back-tested on ten-year Schedule P paid triangles of single companies.",
        [7, 10, 10, 6, 10, 90],
        landscape=True,
    )
    _factor_table(sheet, "A", "F", 5, "calibrated_factors")


def _add_zeff(layout: Layout) -> None:
    sheet = layout.sheet(
        "z_eff",
        "Effective z by sample size",
        "The paper's table 1 in closed form, at the theta on the Factors sheet. With the add-in, "
        "=ZEFF(p, n) gives any other value.",
        [12] + [11] * len(buttons.ZEFF_SIZES),
    )
    levels = buttons.ZEFF_LEVELS
    sheet.table("A5", [Column("Probability", None, "0.000%", values=levels, align="left")], len(levels))
    columns = [
        Column("Infinite" if n == math.inf else f"n = {n}", None, "#,##0.000") for n in buttons.ZEFF_SIZES
    ]
    sheet.table("B5", columns, len(levels), name="zeff_table")


def _add_curves(layout: Layout) -> None:
    sheet = layout.sheet(
        "Curves", "The chart's points", "The probability that each total reserve is enough.", [16] * 5
    )
    sheet.worksheet.fit_to_pages(1, 1)
    named = zip(_HEADINGS, buttons.COMPARED, strict=True)
    columns = [Column(heading, f"curve_{method}", PERCENT) for heading, method in named]
    sheet.table(
        "A5",
        [Column("Total reserve", "curve_amounts", AMOUNT), *columns],
        buttons.CURVE_POINTS,
        name="curves",
    )


TEMPLATE = Template("reserve", "Reserve ranges", _lay_out)
