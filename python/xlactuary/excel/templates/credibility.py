"""The credibility workbook: premiums by analysis of variance, and the distribution of Z."""

from xlactuary._tables.cells import Rows
from xlactuary.credibility import METHODS, SCHEMES
from xlactuary.excel.buttons.credibility import LEVELS, PERCENTILES, SIMULATED_PERCENTILES, SOURCES
from xlactuary.excel.ranges.credibility import PARAMETERS, SOURCES_OF_VARIATION, STATISTICS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Sheet
from xlactuary.excel.templates.style import AMOUNT, FACTOR, GREEN, NAVY, ORANGE, SCIENTIFIC, Role

_GROUPS = 1_000
_RISKS = 200
_BLOCK = (61, _RISKS + 1)
_LIST_ROWS = 10_000

# Table 1 of Tolley, Nielsen and Bachler.
_FOUR_GROUPS: Rows = [
    ["Group 1", "Group 2", "Group 3", "Group 4"],
    [1550, 1879, 1440, 1014],
    [1325, 2028, 1601, 1231],
    [1417, 2150, 1790, 1487],
    [1824, 2245, 1852, 1491],
    [2138, 2516, 1998, None],
    [None, 2918, 2081, None],
    [None, None, 2171, None],
]


def _lay_out(layout: Layout) -> None:
    premiums = _add_premium_sheet(layout)
    distribution = _add_distribution_sheet(layout)
    _add_experience_sheets(layout)
    _add_list_sheets(layout)
    _add_chart_data(layout)
    premiums.chart(
        "A20",
        "Shrinkage towards the complement, a line for each group",
        Axis("", '[=0]"Own mean";[=1]"Premium";""', minimum=0, maximum=1),
        Axis("Mean and premium"),
        [
            Series("Groups", "shrinkage_side", "shrinkage_value", "line and points", NAVY),
            Series("Complement", "complement_side", "complement_value", "dashed", ORANGE),
        ],
        (800, 335),
    )
    distribution.chart(
        "A28",
        "Distribution of the estimated Z",
        Axis("Z", "0.00"),
        Axis("Cumulative probability", "0%", minimum=0, maximum=1),
        [
            Series("Monte Carlo", "simulated_z", "simulated_level", "points", GREEN),
            Series("Convolution", "curve_z", "curve_level", color=NAVY),
            Series("Ends of the interval", "interval_z", "interval_level", "dashed", ORANGE),
        ],
        (815, 400),
    )


def _add_premium_sheet(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Premiums",
        "Credibility premiums by analysis of variance",
        "Paste your experience on the Columns sheet or the List sheet, say below which one to use, and press "
        'Solve. The method is Bühlmann-Straub, as in Tolley, Nielsen and Bachler, "Credibility '
        'Calculations Using Analysis of Variance Computer Routines".',
        [22, 17, 13, 16, 14, 14, 14],
    )
    sheet.heading("A5", "Inputs")
    sheet.field("A6", "Experience from", "source", SOURCES[0], choices=SOURCES)
    sheet.field("A7", "Estimator", "method", METHODS[0], choices=METHODS)
    sheet.field("A8", "Complement", "complement", "credibility")
    sheet.note("A9", "Complement: credibility, exposure or a number.", span=3)
    sheet.heading("D5", "Credibility parameters")
    for row, label in enumerate(PARAMETERS, 6):
        sheet.field(f"D{row}", label, None, None, FACTOR, Role.RESULT, span=2)
    sheet.name("parameters", "F6", len(PARAMETERS))
    sheet.note("A12", None, span=7, name="description", lines=1)

    sheet.heading("A14", "Analysis of variance")
    sheet.table("A15", [Column("Source of variation", values=SOURCES_OF_VARIATION, align="left")], 3)
    looks = {
        "SS": FACTOR,
        "df": AMOUNT,
        "MS": FACTOR,
        "F": FACTOR,
        "P-value": "0.000000",
        "F crit": FACTOR,
    }
    sheet.table("B15", [Column(heading, None, look) for heading, look in looks.items()], 3, name="anova")

    columns = [
        Column("Group", align="left"),
        Column("Weight", None, "General"),
        Column("Mean", None, FACTOR),
        Column("Z", None, FACTOR),
        Column("Premium", None, FACTOR),
    ]
    sheet.table("A38", columns, _GROUPS, name="groups")
    ends = [Column("Z, lower end", None, FACTOR), Column("Z, upper end", None, FACTOR)]
    sheet.table("F38", ends, _GROUPS, name="group_intervals")
    last = 38 + _GROUPS
    for cells in ("F6:F10", "B16:B18", "D16:D17", f"C39:C{last}", f"E39:E{last}"):
        _format_by_size(sheet, cells)
    return sheet


def _format_by_size(sheet: Sheet, cells: str) -> None:
    """The experience may be loss ratios or claim sizes, so the decimals follow the size."""
    first = cells.partition(":")[0]
    for test, look in ((f"ABS({first})>=1000", AMOUNT), (f"AND({first}<>0,ABS({first})<0.01)", SCIENTIFIC)):
        rule = {"type": "formula", "criteria": f"={test}"}
        sheet.worksheet.conditional_format(
            cells, rule | {"format": sheet.owner.workbook.add_format({"num_format": look})}
        )


def _add_distribution_sheet(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Distribution of Z",
        "How sure Z is",
        'Z = max(0, 1 - S/(nT)), by convolution and without random numbers, as in Bailey, "Operational '
        'Bootstrapping for the Least Squares Credibility Z". The bootstrap resamples your experience, which '
        "understates S, so its interval lies somewhat high when the years are few. The schemes known and "
        "double (sample, then resample) use the Distributions sheet, and need the years.",
        [26, 12, 13, 3, 13, 13, 13, 13, 6],
    )
    sheet.heading("A5", "Inputs")
    sheet.field("A6", "Scheme", "scheme", SCHEMES[0], choices=SCHEMES)
    sheet.field("A7", "Years (blank: as observed)", "years", None, "0")
    sheet.field("A8", "Confidence", "confidence", 0.9, "0.0#%")
    sheet.heading("E5", "Interval for Z")
    sheet.field("E6", "Lower end", "z_lower", None, FACTOR, Role.RESULT)
    sheet.field("E7", "Upper end", "z_upper", None, FACTOR, Role.RESULT)
    sheet.field("A9", "Trials for Simulate", "trials", 100_000, AMOUNT)
    sheet.field("A10", "Seed", "seed", 1, "0")
    sheet.note("A12", None, span=9, name="distribution_note", lines=3)

    statistics = [
        Column("Statistic", values=STATISTICS, align="left"),
        Column("Convolution", "statistics", FACTOR),
        Column("Monte Carlo", "simulated_statistics", FACTOR),
    ]
    sheet.table("A13", statistics, len(STATISTICS))
    quantiles = [
        Column("Probability", None, "0.0%", values=LEVELS.tolist()),
        Column("Z", "quantiles", FACTOR),
    ]
    sheet.table("E13", quantiles, LEVELS.size)
    simulated = [Column("Monte Carlo", None, FACTOR), Column("Difference", None, FACTOR)]
    sheet.table("G13", simulated, LEVELS.size, name="simulated_quantiles")
    sheet.note("A26", None, span=9, name="simulation_note", lines=1)
    return sheet


def _add_experience_sheets(layout: Layout) -> None:
    widths = [11] * _BLOCK[1]
    sheet = layout.sheet(
        "Columns",
        "Experience, a column for each group",
        "Press Zero the Input, then paste averages or ratios under a text heading for each group. Columns "
        "may differ in length. A column headed Year is left out, and if the first is headed Group, each row "
        "is a group. The example is table 1 of the paper.",
        widths,
        span=8,
    )
    sheet.block("A5", "experience", _BLOCK, _FOUR_GROUPS, "General", first_row_format="General")
    sheet = layout.sheet(
        "Weights",
        "Weights for the Columns sheet",
        "Leave this empty for equal weights, or paste the exposures, laid out like the experience. The "
        "bootstrap of Z needs equal weights.",
        widths,
        span=8,
    )
    empty: Rows = [[None] * len(row) for row in _FOUR_GROUPS]
    sheet.block("A5", "weights", _BLOCK, empty, "General", first_row_format="General")


def _add_list_sheets(layout: Layout) -> None:
    sheet = layout.sheet(
        "List",
        "Experience, a row for each observation",
        "Press Zero the Input, then paste in any order. Leave the weights empty if they are equal. The "
        "example is Hachemeister's average bodily injury claim in five states over twelve quarters, "
        "weighted by claim count.",
        [18, 14, 14, 14, 14],
    )
    states, _, averages, counts = zip(*example_rows("hachemeister")[1:], strict=True)
    columns = [
        Column("Group", None, "General", Role.INPUT, states, "left"),
        Column("Value", None, "General", Role.INPUT, averages),
        Column("Weight", None, "General", Role.INPUT, counts),
    ]
    sheet.table("A5", columns, _LIST_ROWS, name="observations", shaded=len(states))
    sheet.worksheet.freeze_panes(5, 0)
    sheet.worksheet.repeat_rows(4)

    sheet = layout.sheet(
        "Distributions",
        "A known distribution for each risk",
        "For the schemes known and double: a family and its parameters, such as gamma with shape and scale, "
        "lognormal with mu and sigma, or poisson with its mean. The example is Venter's nine risks, "
        "as in Bailey.",
        [18, 14, 14, 14, 14],
    )
    _, shapes, scales = zip(*example_rows("nine_risks_gamma")[1:], strict=True)
    columns = [
        Column("Family", None, "General", Role.INPUT, ["gamma"] * len(shapes), "left"),
        Column("Parameter 1", None, "General", Role.INPUT, shapes),
        Column("Parameter 2", None, "General", Role.INPUT, scales),
    ]
    sheet.table("A5", columns, _RISKS, name="distributions")


def _add_chart_data(layout: Layout) -> None:
    sheet = layout.sheet("Chart data", "Chart data", "Written by Solve and Simulate.", [15] * 10)
    parts = [
        ("A5", "chart_shrinkage", "Side", "shrinkage_side", "Mean, premium", "shrinkage_value", 3 * _GROUPS),
        ("C5", "chart_complement", "Side", "complement_side", "Complement", "complement_value", 2),
        ("E5", "chart_z", "Z", "curve_z", "Probability", "curve_level", PERCENTILES.size),
        ("G5", "chart_interval", "Interval", "interval_z", "Probability", "interval_level", 5),
        (
            "I5",
            "chart_simulated",
            "Simulated Z",
            "simulated_z",
            "Probability",
            "simulated_level",
            SIMULATED_PERCENTILES.size,
        ),
    ]
    for cell, name, x_heading, x, y_heading, y, rows in parts:
        sheet.table(cell, [Column(x_heading, x, FACTOR), Column(y_heading, y, FACTOR)], rows, name=name)
    sheet.worksheet.repeat_rows(4)


TEMPLATE = Template("credibility", "Credibility", _lay_out)
