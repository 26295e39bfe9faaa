"""The reserve workbook: the credibility range, beside Mack's and those of Kreps's paper."""

from xlactuary.excel.buttons import reserve_paper as paper
from xlactuary.excel.buttons.reserve import COLUMNS
from xlactuary.excel.buttons.reserve_inputs import METHOD_NAMES
from xlactuary.excel.buttons.reserve_judgements import KEEP
from xlactuary.excel.ranges.reserve import BENCHMARK_CHOICES
from xlactuary.excel.ranges.triangle import AMOUNTS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.reserve_paper import (
    AGES,
    LEVEL,
    LOG,
    MOMENTS,
    ORIGINS,
    RESERVE,
    add_calibrated,
    add_paper,
    add_zeff,
    notes_column,
    result_rows,
)
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import (
    AMOUNT,
    BLUE,
    FACTOR,
    GREEN,
    NAVY,
    ORANGE,
    PERCENT,
    RED,
    Role,
)

_EXCLUSIONS = 100
_SHORT = f'[>=1000000]#,##0.0#,,"m";[<0]-{AMOUNT};{AMOUNT}'
# A triangle in millions may have a reserve of 1.95.
_SMALL, _DECIMALS = "ABS(N(INDEX(answer,1)))<100", "#,##0.00"
_EXCLUSION_COLUMNS = (("Exclude origin", "excluded_origins"), ("From age", "excluded_ages"))
# Those of the paper's table 2, with the ends of the 90% range, the median and 75%.
_PERCENTILES = (0.05, 0.2, 0.4, 0.5, 0.6, 0.75, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
_PERCENTILE_ROWS = 14
_ORIGIN_PERCENTILES = (0.05, 0.5, 0.75, 0.9, 0.95, 0.995)


def _lay_out(layout: Layout) -> None:
    answer = _add_answer(layout)
    _add_triangle(layout)
    _add_ratios(layout)
    _add_factors(layout)
    _add_origins(layout)
    add_paper(layout)
    add_calibrated(layout)
    _add_simulation(layout)
    add_zeff(layout)
    _add_curves(layout)
    answer.chart(
        "I5",
        "Distribution of the total reserve",
        Axis("Total reserve", _SHORT),
        Axis("Probability that it is enough", "0%", minimum=0, maximum=1),
        [
            Series(COLUMNS[place], "curve_reserves", f"curve_{place}", "dashed" if place else "line", color)
            for place, color in {0: NAVY, 1: ORANGE, 2: GREEN, 4: BLUE}.items()
        ],
        (480, 480),
    )


def _add_answer(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Answer",
        "Reserve range",
        "Paste your paid triangle on the Triangle sheet and press Solve. The recommended method blends the "
        "triangle with an industry benchmark by credibility. The reserve is in the triangle's units, for "
        "accidents up to the valuation date, and is not discounted.",
        [30, 18, *[15] * (len(COLUMNS) - 1), 2, 68],
        landscape=True,
    )
    sheet.heading("A4", Formula('=triangle_name&""'))
    sheet.note("A5", None, span=7, name="answer_note", lines=2)
    figures = ["Median reserve", "Mean reserve", "90% range, from", "90% range, to", "Chain-ladder reserve"]
    for row, label in enumerate([*figures, "Still to occur, not included"], 6):
        look = {"bold": True, "font_size": 12} if row == 6 else {}
        sheet.put(f"A{row}", label, Role.LABEL, **look)
        sheet.put(f"B{row}", None, Role.RESULT, num_format=RESERVE, align="right", **look)
    sheet.name("answer", "B6", len(figures) + 1)
    sheet.put("D6", "Method")
    sheet.text_field("E6:G6", "method", METHOD_NAMES["credibility"])
    sheet.worksheet.data_validation("E6", {"validate": "list", "source": [*METHOD_NAMES.values()]})
    sheet.field("D8", "Booked reserve", "booked", 11_500_000, AMOUNT, span=3)
    sheet.field("D9", "It stands at the percentile", "booked_percentile", None, LEVEL, Role.RESULT, span=3)

    levels = Column("Percentile", "percentiles", LEVEL, Role.INPUT, _PERCENTILES, "left")
    sheet.table("A13", [levels], _PERCENTILE_ROWS)
    sheet.table("B13", [Column(name, None, RESERVE) for name in COLUMNS], _PERCENTILE_ROWS, name="comparison")
    result_rows(sheet, 29, "comparison_moments", MOMENTS, len(COLUMNS))
    result_rows(
        sheet, 32, "comparison_exceedance", [("Probability of exceeding the booked", PERCENT)], len(COLUMNS)
    )
    sheet.note("A34", None, span=9, name="method_notes", lines=3)
    sheet.note("A35", None, span=9, name="in_force", lines=1)
    for area in ("B6:B11", "G8", "B14:G30"):
        _format_when(sheet, area, _SMALL, num_format=_DECIMALS)
    sheet.worksheet.fit_to_pages(1, 1)
    return sheet


def _format_when(sheet: Sheet, area: str, test: str, **look: object) -> None:
    style = sheet.owner.workbook.add_format(look)
    sheet.worksheet.conditional_format(area, {"type": "formula", "criteria": f"={test}", "format": style})


def _add_triangle(layout: Layout) -> None:
    sheet = layout.sheet(
        "Triangle",
        "Paid triangle",
        "Press Zero the Input, then name your triangle and paste it as values: one row an origin, under the "
        "ages in months. A blank is missing, and a zero is an amount. Choose the line of business and press "
        "Solve. The Readings sheet shows how the triangle was understood.",
        [12] + [14] * AGES,
        landscape=True,
        span=11,
    )
    sheet.put("A5", "Name")
    name = "Homeowners paid losses in thousands, from Best's Aggregates and Averages 1995"
    sheet.text_field("B5:K5", "triangle_name", name)
    sheet.put("A6", "Line")
    sheet.text_field("B6:D6", "line", BENCHMARK_CHOICES[0])
    sheet.worksheet.data_validation("B6", {"validate": "list", "source": [*BENCHMARK_CHOICES]})
    sheet.field("A7", "Amounts are", "amounts", "cumulative", choices=AMOUNTS)
    sheet.field("F6", "Months in the latest diagonal, if it is a part period", "last_months", span=5)
    sheet.field(
        "F7", "Keep selections, exclusions and tail for a changed triangle", KEEP, span=5, choices=["yes"]
    )
    sheet.block(
        "A9",
        "triangle",
        (ORIGINS + 1, AGES + 1),
        example_rows("homeowners_paid"),
        AMOUNT,
        first_row_format="General",
        first_column_format="General",
    )


def _add_ratios(layout: Layout) -> None:
    sheet = layout.sheet(
        "Ratios",
        "Link ratios and exclusions",
        "Each ratio stands under the age at which it starts. To leave one out, list its origin and that age "
        "in the blue cells and press Solve. An origin alone leaves out all its ratios. A ratio with a zero "
        "or negative amount is blank.",
        [10, 10, 3] + [10] * AGES,
        landscape=True,
        span=13,
    )
    columns = [Column(heading, name, role=Role.INPUT) for heading, name in _EXCLUSION_COLUMNS]
    sheet.table("A5", columns, _EXCLUSIONS, name="exclusions", shaded=10)
    sheet.block("D5", "ratios", (ORIGINS + 1, AGES), (), FACTOR, Role.RESULT, first_row_format="General")
    struck = layout.workbook.add_format({"font_strikeout": True, "font_color": RED})
    rule = (
        '=COUNTIFS(excluded_origins,$D6,excluded_ages,E$5)+COUNTIFS(excluded_origins,$D6,excluded_ages,"")>0'
    )
    sheet.worksheet.conditional_format(
        5, 4, 4 + ORIGINS, 2 + AGES, {"type": "formula", "criteria": rule, "format": struck}
    )
    for row in range(6, 6 + ORIGINS):
        sheet.put(f"D{row}", None, Role.RESULT, align="right", bold=True)


def _add_factors(layout: Layout) -> None:
    sheet = layout.sheet(
        "Factors",
        "Development factors",
        "At each age the recommended method gives the triangle's own factor the credibility Z, and the rest "
        "to the benchmark, scaled by how the earlier ages compared with it. To use a factor of your own in "
        "every method but Mack's, type it beside its age, such as 1.05, and press Solve.",
        [9, 10, 3, 7, *[10.5] * 5, 15, 10.5, 40, 3, 9, 11],
        landscape=True,
    )
    sheet.field("A5", "Tail factor, from the last age to ultimate", "tail", 1, FACTOR, span=5)
    sheet.field("A6", "Its standard deviation over itself (blank: a guess)", "tail_sigma", None, LOG, span=5)
    columns = [Column("Standard deviation", None, RESERVE), Column("Share of variance", None, "0%")]
    sheet.put("H4", "Source of uncertainty", Role.HEADER, align="left", text_wrap=False)
    sheet.put("I4", None, Role.HEADER)
    sheet.table("J4", columns, 4, name="variance")
    for row, source in enumerate(("Process", "Parameter", "Common shock", "Total"), 5):
        sheet.put(f"H{row}", source)
    for column, heading, name, label in (
        ("A", "Your selections", "selections", "Selected factor"),
        ("N", "Your own benchmark", "own_benchmark", "Benchmark factor"),
    ):
        sheet.heading(f"{column}10", heading)
        columns = [Column("Age", None, role=Role.INPUT), Column(label, None, FACTOR, Role.INPUT)]
        sheet.table(f"{column}11", columns, AGES, name=name, shaded=10)
    sheet.heading("D10", "Factors in use")
    factors = [Column(name, None, FACTOR) for name in ("Own factor", "Benchmark", "Scaled benchmark")]
    factors += [Column("Z", None, "0%"), Column("Factor in use", None, FACTOR)]
    errors = [Column("Process sigma", None, "#,##0.00"), Column("Standard error", None, FACTOR)]
    sheet.table("D11", [Column("Age"), *factors, *errors, Column("Notes")], AGES, name="blend")
    notes_column(sheet, "L", 11, AGES)


def _add_origins(layout: Layout) -> None:
    sheet = layout.sheet(
        "By origin",
        "Reserve by origin",
        "The percentiles are by the method chosen on the Answer sheet, and the origins' do not add up to the "
        "total's. The chain ladder is weighted by volume over all years, with your selections, exclusions "
        "and tail. Mack's error takes only the tail.",
        [11] + [15] * (4 + len(_ORIGIN_PERCENTILES)),
        landscape=True,
    )
    sheet.put("E5", "Percentiles", Role.LABEL, align="right")
    for column, level in zip("FGHIJK", _ORIGIN_PERCENTILES, strict=True):
        sheet.put(f"{column}5", level, Role.INPUT, num_format=LEVEL)
    sheet.name("origin_percentiles", "F5", 1, len(_ORIGIN_PERCENTILES))
    sheet.fit_row(6, 2)
    for column in "ABCDEFGHIJK":
        align = "left" if column == "A" else "right"
        sheet.put(f"{column}7", None, Role.HEADER, align=align)
        for row in range(8, 9 + ORIGINS):
            look = FACTOR if column == "C" else RESERVE
            sheet.put(f"{column}{row}", None, Role.RESULT, num_format=look, align=align)
    sheet.name("origin_table", "A7", ORIGINS + 2, 11)
    # LibreOffice applies only one rule to a cell.
    last, is_total = 8 + ORIGINS, '$A8="Total"'
    for area in (f"B8:B{last}", f"D8:K{last}"):
        _format_when(sheet, area, f"AND({is_total},{_SMALL})", bold=True, top=1, num_format=_DECIMALS)
        _format_when(sheet, area, is_total, bold=True, top=1)
        _format_when(sheet, area, _SMALL, num_format=_DECIMALS)
    for area in (f"A8:A{last}", f"C8:C{last}"):
        _format_when(sheet, area, is_total, bold=True, top=1)


def _add_simulation(layout: Layout) -> None:
    sheet = layout.sheet(
        "Simulation",
        "Simulation as a check",
        "Solve uses no random numbers. Simulate draws reserves from the chosen method's model, and counts "
        "the trials that stay below each computed quantile. A difference within about 3 standard errors is "
        "chance.",
        [12, 16, 16, 18, 18],
    )
    sheet.field("A5", "Trials", "trials", 100_000, AMOUNT)
    sheet.field("A6", "Seed", "seed", 1)
    sheet.note("A8", None, span=5, name="simulation_note", lines=2)
    columns = [
        Column("Percentile", None, LEVEL, align="left"),
        Column("Computed", None, RESERVE),
        Column("Simulated", None, RESERVE),
        Column("Trials up to the computed amount", None, "0.000%"),
        Column("Difference in standard errors", None, "0.0"),
    ]
    sheet.table("A9", columns, _PERCENTILE_ROWS, name="simulation")


def _add_curves(layout: Layout) -> None:
    note = "The probability that each total reserve is enough."
    sheet = layout.sheet("Curves", "The chart's points", note, [15] * (1 + len(COLUMNS)))
    sheet.worksheet.fit_to_pages(1, 1)
    columns = [Column(name, f"curve_{place}", PERCENT) for place, name in enumerate(COLUMNS)]
    amounts = Column("Total reserve", "curve_reserves", AMOUNT)
    sheet.table("A5", [amounts, *columns], paper.CURVE_POINTS, name="comparison_curves")


TEMPLATE = Template("reserve", "Reserve ranges", _lay_out)
