"""The credibility workbook: each group's estimate by analysis of variance, and how sure Z is."""

from collections.abc import Sequence

from xlactuary._tables.cells import Rows
from xlactuary._tables.measures import AMOUNTS
from xlactuary.credibility import METHODS
from xlactuary.excel.buttons.credibility import CHARTED_GROUPS, SOURCES
from xlactuary.excel.buttons.credibility_z import CHOICES, CURVE, LEVELS, SIMULATED_POINTS
from xlactuary.excel.ranges.credibility import SOURCES_OF_VARIATION
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.group_parts import add_named_chart, format_by_size
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Sheet
from xlactuary.excel.templates.style import AMOUNT, BLUE, FACTOR, GREEN, GREY, LIGHT_BLUE, NAVY, ORANGE, Role

_GROUPS = 1_000
_RISKS = 200
_BLOCK = (61, _RISKS + 1)
_LIST = (10_001, 8)
_Z = "0.000"

# In words, in the order of PARAMETERS and STATISTICS in ranges/credibility.py.
_PARAMETERS = (
    "Typical weight of a group, n0",
    "Process variance",
    "Variance of hypothetical means",
    "Weight that earns a Z of 50%, k",
    "Complement of credibility",
)
_STATISTICS = (
    "Mean of the estimated 1 - Z",
    "True 1 - Z of the risks drawn from",
    "Bias: the mean less the true value",
    "Mean over true value",
    "Mean, corrected for resampling",
    "1 - Z from the experience, before any cap",
    "Probability that Z is zero",
    "Probability that all risks' means are equal",
    "Mean of Z",
    "Percentiles of 1 - Z are accurate from",
    "Percentiles of 1 - Z are accurate to",
)


def _lay_out(layout: Layout) -> None:
    estimates = _add_estimate_sheet(layout)
    _add_list_sheet(layout)
    _add_method_sheet(layout)
    distribution = _add_distribution_sheet(layout)
    _add_grid_sheets(layout)
    _add_resampling_sheet(layout)
    data = _add_chart_data(layout)
    series = [
        Series("Estimate", "name_estimate", "name_height", "points", NAVY),
        Series("Own experience", "own_value", "own_height", "points", ORANGE),
        Series("Interval", "bar_value", "bar_height", color=BLUE),
        Series("Complement", "collective_value", "collective_height", "dashed", GREY),
    ]
    title = f"Estimates, for up to {CHARTED_GROUPS} of the largest groups"
    add_named_chart(estimates, "L6", title, series, (data, "A6", CHARTED_GROUPS), (520, 560))
    distribution.chart(
        "A26",
        "How sure Z is",
        Axis("Z", "0.00"),
        Axis("Cumulative probability", "0%", minimum=0, maximum=1),
        [
            Series("Monte Carlo", "simulated_z", "simulated_level", "points", GREEN),
            Series("Computed", "curve_z", "curve_level", color=NAVY),
            Series("Ends of the interval", "interval_z", "interval_level", "dashed", ORANGE),
        ],
        (700, 360),
    )


def _add_estimate_sheet(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Estimates",
        "Credibility estimates by group",
        "Paste your experience on the List sheet, or on Columns, and press Solve. Each estimate is Z times "
        "the group's own experience, plus 1 - Z times the complement, in the units of the experience.",
        [30, 13, 11, 7, 10, 10, 10, 10, 7, 7, 2, 74],
        landscape=True,
    )
    sheet.put("A4", "Data and units")
    sheet.text_field(
        "B4:J4", "experience_name", "Made-up liability loss ratios, 2020 to 2024, valued at 31 December 2024"
    )
    sheet.note("A5", None, span=12, name="description", lines=1)
    headings = {"Weight": FACTOR, "Own experience": FACTOR, "Z": _Z, "Estimate": FACTOR}
    columns = [Column(heading, None, look) for heading, look in headings.items()]
    sheet.table("A6", [Column("Group", align="left"), *columns], _GROUPS, name="groups")
    errors = [Column(one, None, FACTOR) for one in ("Standard error", "Estimate, lower", "Estimate, upper")]
    sheet.table("F6", errors, _GROUPS, name="estimate_errors")
    sheet.table(
        "I6", [Column(one, None, _Z) for one in ("Z, lower", "Z, upper")], _GROUPS, name="group_intervals"
    )
    last = 6 + _GROUPS
    format_by_size(sheet, f"B7:B{last}", like=f"$B$7:$B${last}")
    for cells in (f"C7:C{last}", f"E7:H{last}"):
        format_by_size(sheet, cells, like=f"$E$7:$E${last}")
    bold = layout.workbook.add_format({"bold": True})
    sheet.worksheet.conditional_format(f"E7:E{last}", {"type": "no_blanks", "format": bold})
    sheet.worksheet.repeat_rows(5)
    return sheet


def _add_list_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "List",
        "Experience, a row for each group and period",
        "Press Zero the Input, then paste a table with its headings, in any order of columns. Losses beside "
        "exposures or premiums are divided by them; averages or ratios are weighted by them. Fill in the "
        "three headings only if Solve asks which columns to use.",
        [30, *[16] * _LIST[1]],
        span=6,
    )
    sheet.field("A5", "Heading of the groups", "group_column")
    sheet.field("A6", "Heading of the values", "value_column")
    sheet.field("A7", "Heading of the weights", "weight_column")
    sheet.field("A8", "The amounts are", "amounts", choices=AMOUNTS)
    # Only the example's cells are written out, which keeps the file small.
    for place, letter in enumerate("ABCDEFGH"):
        align = "right" if place else "left"
        plain = layout.format(Role.RESULT, align=align, locked=False)
        sheet.worksheet.set_column(place, place, 16 if place else 30, plain)
        sheet.put(f"{letter}10", None, Role.RESULT, bold=True, align=align, locked=False)
        for row, cells in enumerate(example_rows("liability_classes") if place < 4 else [], 10):
            sheet.put(f"{letter}{row}", cells[place], Role.RESULT, bold=row == 10, align=align, locked=False)
    blue = {
        "type": "formula",
        "criteria": "=1=1",
        "format": layout.workbook.add_format({"bg_color": LIGHT_BLUE}),
    }
    sheet.worksheet.conditional_format(9, 0, 8 + _LIST[0], _LIST[1] - 1, blue)
    sheet.name("observations", "A10", *_LIST)
    layout.open_ended.add("observations")
    sheet.worksheet.repeat_rows(9)


def _add_method_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Method",
        "Options, and the analysis of variance",
        'The method is Bühlmann-Straub, as in Tolley, Nielsen and Bachler, "Credibility Calculations Using '
        "Analysis of Variance Computer Routines\". A group's Z is its weight over its weight plus k.",
        [22, 17, 13, 16, 14, 14, 14],
    )
    sheet.heading("A5", "Inputs")
    sheet.field("A6", "Experience from", "source", "auto", choices=SOURCES)
    sheet.field("A7", "Estimator", "method", METHODS[0], choices=METHODS)
    sheet.field("A8", "Complement", "complement", "credibility")
    sheet.field("A9", "Confidence", "confidence", 0.9, "0.0#%")
    sheet.note("A10", "Complement: credibility, exposure or a number.", span=3)
    sheet.heading("D5", "Credibility parameters")
    for row, label in enumerate((*_PARAMETERS, "k, lower end of Wald's interval", "k, upper end"), 6):
        sheet.field(f"D{row}", label, None, None, FACTOR, Role.RESULT, span=2)
    sheet.name("parameters", "F6", len(_PARAMETERS))
    sheet.name("k_interval", "F11", 2)

    sheet.heading("A14", "Analysis of variance")
    sheet.table("A15", [Column("Source of variation", values=SOURCES_OF_VARIATION, align="left")], 3)
    looks = {
        "Sum of squares": FACTOR,
        "Degrees of freedom": AMOUNT,
        "Mean square": FACTOR,
        "F": FACTOR,
        "P-value": "0.000000",
        "Critical F at 5%": FACTOR,
    }
    sheet.table("B15", [Column(heading, None, look) for heading, look in looks.items()], 3, name="anova")
    for cells in ("F6:F12", "B16:B18", "D16:D17"):
        format_by_size(sheet, cells)


def _add_distribution_sheet(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Distribution of Z",
        "How sure Z is",
        "The scheme wald allows for unequal weights, and is exact for normal data. The bootstrap needs equal "
        "weights, and lies somewhat high when the years are few. The schemes known and double (sample, then "
        "resample) draw from the Resampling sheet, and need the years.",
        [26, 14, 14, 14, 14, 14],
    )
    sheet.heading("A5", "Interval for Z")
    sheet.field("A6", "Lower end", "z_lower", None, FACTOR, Role.RESULT)
    sheet.field("A7", "Upper end", "z_upper", None, FACTOR, Role.RESULT)
    sheet.heading("D5", "Inputs")
    sheet.field("D6", "Scheme", "scheme", CHOICES[0], choices=CHOICES, span=2)
    sheet.field("D7", "Years to draw", "years", None, "0", span=2)
    sheet.field("D8", "Trials for Simulate", "trials", 20_000, AMOUNT, span=2)
    sheet.field("D9", "Seed", "seed", 1, "0", span=2)
    sheet.note("A10", None, span=6, name="distribution_note", lines=3)
    sheet.table("A11", [Column("Percentile", "percentiles", "0.0#%", Role.INPUT, LEVELS)], len(LEVELS))
    sheet.table("B11", [Column("Z", "quantiles", FACTOR)], len(LEVELS))
    simulated = [Column("Monte Carlo", None, FACTOR), Column("Difference", None, FACTOR)]
    sheet.table("C11", simulated, len(LEVELS), name="simulated_quantiles")
    sheet.note("A24", None, span=6, name="simulation_note", lines=2)
    return sheet


def _add_grid_sheets(layout: Layout) -> None:
    empty: Rows = [[None] * 8] * 12
    for name, title, instructions, block in (
        (
            "Columns",
            "Experience, a column or a row for each group",
            "Use this sheet in place of the List for a grid of averages or ratios: the groups along one edge "
            "and the periods along the other. Columns may differ in length.",
            "experience",
        ),
        (
            "Weights",
            "Weights for the Columns sheet",
            "Leave this empty for equal weights, or paste the exposures, laid out like the experience on the "
            'Columns sheet. If that holds totals, set "The amounts are" on the List sheet.',
            "weights",
        ),
    ):
        sheet = layout.sheet(name, title, instructions, [11] * _BLOCK[1], span=8)
        sheet.block("A5", block, _BLOCK, empty, "General", first_row_format="General")


def _add_resampling_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Resampling",
        "The bias of Z, and known distributions to draw from",
        'The schemes bootstrap, known and double fill in the statistics, by convolution, as in Bailey, "'
        'Operational Bootstrapping for the Least Squares Credibility Z". For known and double, list each '
        "risk's family and parameters, such as gamma with shape and scale. The example is Venter's.",
        [40, 14, 14, 14],
    )
    statistics = [
        Column("Statistic", values=_STATISTICS, align="left"),
        Column("Convolution", "statistics", FACTOR),
        Column("Monte Carlo", "simulated_statistics", FACTOR),
    ]
    sheet.table("A5", statistics, len(_STATISTICS))
    _, shapes, scales = zip(*example_rows("nine_risks_gamma")[1:], strict=True)
    columns = [
        Column("Family", None, "General", Role.INPUT, ["gamma"] * len(shapes), "left"),
        Column("Parameter 1", None, "General", Role.INPUT, shapes),
        Column("Parameter 2", None, "General", Role.INPUT, scales),
    ]
    sheet.table("A18", columns, _RISKS, name="distributions", shaded=12)


def _add_chart_data(layout: Layout) -> Sheet:
    sheet = layout.sheet("Chart data", "Chart data", "Written by Solve and Simulate.", [28, *[13] * 15])
    names = [("Group", None), ("Left edge", None), ("Height", "name_height"), ("Estimate", "name_estimate")]
    parts: list[tuple[str, str, Sequence[tuple[str, str | None]], int]] = [
        ("A5", "chart_names", names, CHARTED_GROUPS),
        ("E5", "chart_own", [("Own", "own_value"), ("Height", "own_height")], CHARTED_GROUPS),
        ("G5", "chart_bars", [("Interval", "bar_value"), ("Height", "bar_height")], 3 * CHARTED_GROUPS),
        ("I5", "chart_collective", [("Complement", "collective_value"), ("Height", "collective_height")], 2),
        ("K5", "chart_z", [("Z", "curve_z"), ("Probability", "curve_level")], CURVE.size),
        ("M5", "chart_interval", [("Interval", "interval_z"), ("Probability", "interval_level")], 5),
        (
            "O5",
            "chart_simulated",
            [("Simulated Z", "simulated_z"), ("Probability", "simulated_level")],
            SIMULATED_POINTS.size,
        ),
    ]
    for cell, name, columns, rows in parts:
        sheet.table(cell, [Column(heading, one, FACTOR) for heading, one in columns], rows, name=name)
    sheet.worksheet.fit_to_pages(1, 1)
    return sheet


TEMPLATE = Template("credibility", "Credibility", _lay_out)
