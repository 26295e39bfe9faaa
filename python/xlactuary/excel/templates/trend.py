"""The trend workbook: a fit over several periods, and Bailey's bootstrap with the claims of his paper."""

from xlsxwriter.utility import xl_col_to_name

from xlactuary.excel.buttons.trend import BARS, LEVELS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, FACTOR, GREEN, LIGHT_BLUE, NAVY, ORANGE, PERCENT, Role
from xlactuary.excel.templates.trend_fit import add_fit_chart, add_fit_sheets
from xlactuary.trend import INTERVALS, TREATMENTS

_CLAIM_ROWS = 100_000
_SHADED_ROWS = 30
_FIRST_CLAIM_ROW = 8
_CENTS = "#,##0.00"


def _lay_out(layout: Layout) -> None:
    fit_sheet = add_fit_sheets(layout)
    sheet = layout.sheet(
        "Two periods",
        "Trend in average claim size between two periods",
        "Paste two periods' claims on the Claims sheet, set the blue cells and press Solve. The bootstrap is "
        'computed without random numbers, as in Bailey, "A Method for Determining Confidence Intervals for '
        'Trend". Simulate checks it by Monte Carlo.',
        [28, 11, 3, 25, 16, 16, 16, 16],
    )
    _add_inputs(sheet)
    _add_results(sheet)
    _add_claims_sheet(layout)
    _add_quantile_sheet(layout)
    add_fit_chart(fit_sheet, _add_chart_data(layout))
    sheet.chart(
        "A26",
        "Distribution of the trend factor",
        Axis("Later average claim over earlier, before annualizing", "0.00"),
        Axis("Probability density", minimum=0),
        [
            Series("Monte Carlo", "chart_factor", "chart_simulated", "points", GREEN),
            Series("Bootstrap", "chart_factor", "chart_bootstrap", color=NAVY),
            Series("Normal approximation", "chart_factor", "chart_normal", "dashed", ORANGE),
        ],
        (900, 380),
    )


def _add_inputs(sheet: Sheet) -> None:
    sheet.heading("A5", "Inputs")
    sheet.field("A6", "Confidence", "confidence", 0.95, "0.0#%")
    sheet.field("A7", "Years between the periods", "years", None)
    sheet.field("A8", "Interval", "interval", INTERVALS[0], choices=INTERVALS)
    sheet.note("A9", "Blank years follow the periods' names.", span=2)
    sheet.heading("A10", "Optional inputs")
    sheet.field("A11", "Limit on each claim", "limit", None, AMOUNT)
    sheet.field("A12", "Claims over the limit", "treatment", TREATMENTS[0], choices=TREATMENTS)
    sheet.field("A13", "Resample size, earlier period", "earlier_size", None, AMOUNT)
    sheet.field("A14", "Resample size, later period", "later_size", None, AMOUNT)
    sheet.field("A15", "Observed factor, such as 1.15", "observed", None, FACTOR)
    sheet.field("A16", "Target width of the interval", "target_width", 0.01, PERCENT)
    sheet.heading("A19", "Simulation")
    sheet.field("A20", "Trials", "trials", 10_000, AMOUNT)
    sheet.field("A21", "Seed", "seed", 1, "0")


def _add_results(sheet: Sheet) -> None:
    sheet.heading("D5", "Annual trend")
    for row, (label, name) in enumerate(
        [("Estimate", "estimate"), ("Lower end", "lower"), ("Upper end", "upper")], 6
    ):
        sheet.put(f"D{row}", label)
        sheet.put(f"E{row}", None, Role.RESULT, num_format=PERCENT, bold=True)
        sheet.name(name, f"E{row}")
    sheet.field(
        "D9",
        "Width",
        "interval_width",
        Formula('=IF(COUNT(lower,upper)=2,upper-lower,"")'),
        PERCENT,
        Role.RESULT,
    )
    sheet.field("D10", "Claims needed for the target", "claims_needed", None, AMOUNT, Role.RESULT)
    sheet.put("F10", "  in each period", Role.NOTE, text_wrap=False, valign="bottom")

    sheet.put("D12", "Claims, after any limit", Role.HEADER, align="left")
    sheet.put("E12", Formula('=IF(earlier_name="","Earlier",earlier_name)'), Role.HEADER)
    sheet.put("F12", Formula('=IF(later_name="","Later",later_name)'), Role.HEADER)
    figures = [
        ("Number of claims", AMOUNT),
        ("Resample size", AMOUNT),
        ("Average", _CENTS),
        ("Standard deviation", AMOUNT),
        ("Largest", AMOUNT),
    ]
    for row, (label, look) in enumerate(figures, 13):
        sheet.put(f"D{row}", label)
        for column in "EF":
            sheet.put(f"{column}{row}", None, Role.RESULT, num_format=look)
    sheet.name("claim_summary", "E13", len(figures), 2)

    methods = ["Bootstrap", "Normal approximation", "Monte Carlo"]
    ends = [f"{kind.capitalize()} {end}" for kind in INTERVALS for end in ("lower", "upper")]
    columns = [Column("Intervals by method", values=methods, align="left")]
    sheet.table("D19", columns + [Column(end, None, PERCENT) for end in ends], len(methods))
    sheet.name("intervals", "E20", 2, len(ends))
    sheet.name("simulated_intervals", "E22", 1, len(ends))
    sheet.note("A24", None, span=8, name="simulation_note", lines=1)
    sheet.note("A25", None, span=8, name="notes", lines=1)


def _add_claims_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Claims",
        "Claims",
        f"Press Zero the Input to clear the example, then paste up to {_CLAIM_ROWS:,} rows for each period. "
        f"For individual claims, leave the counts empty. Only the first {_SHADED_ROWS} rows print. The "
        "example is adult comprehensive major medical claims per claimant, from Lowrie and Lipsky, as "
        "grouped in Bailey's tables A-2 and A-3.",
        [18, 14, 4, 18, 14, 14],
    )
    blue = layout.workbook.add_format({"bg_color": LIGHT_BLUE})
    last = _FIRST_CLAIM_ROW + _CLAIM_ROWS - 1
    for left, period, year in ((0, "earlier", "1983"), (3, "later", "1984")):
        first, second = xl_col_to_name(left), xl_col_to_name(left + 1)
        sheet.field(f"{first}5", f"{period.capitalize()} period", f"{period}_name", year, "@")
        amounts, counts = zip(*example_rows(f"medical_{year}")[1:], strict=True)
        columns = [
            Column("Amount", None, _CENTS, Role.INPUT, amounts),
            Column("Count", None, AMOUNT, Role.INPUT, counts),
        ]
        sheet.table(f"{first}{_FIRST_CLAIM_ROW - 1}", columns, _SHADED_ROWS, shaded=_SHADED_ROWS)
        # Only the first rows are written out, which keeps the file small and its printout short.
        sheet.name(period, f"{first}{_FIRST_CLAIM_ROW}", _CLAIM_ROWS, 2)
        for place, (width, look) in enumerate([(18, _CENTS), (14, AMOUNT)], left):
            sheet.worksheet.set_column(
                place, place, width, layout.format(Role.RESULT, num_format=look, locked=False)
            )
        rest = f"{first}{_FIRST_CLAIM_ROW + _SHADED_ROWS}:{second}{last}"
        sheet.worksheet.conditional_format(rest, {"type": "formula", "criteria": "=1=1", "format": blue})
    sheet.worksheet.print_area(0, 0, _FIRST_CLAIM_ROW + _SHADED_ROWS - 2, 5)
    sheet.worksheet.freeze_panes(_FIRST_CLAIM_ROW - 1, 0)


def _add_quantile_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Quantiles",
        "Quantiles of the trend factor",
        "The pivotal interval divides the observed factor by the quantiles scaled to mean 1, the paper's "
        "1 + W. The last column compares the simulated and computed probabilities at each quantile: up to "
        "about 3 either way is chance. A tail with fewer than ten trials in it is left empty.",
        [15, 14, 17, 15, 14, 16],
    )
    computed = ["Bootstrap", "Scaled to mean 1", "Normal approximation"]
    columns = [Column(one, None, FACTOR) for one in computed]
    sheet.table("A5", [Column("Percentile", "percentiles", PERCENT, Role.INPUT, LEVELS)], len(LEVELS))
    sheet.table("B5", columns, len(LEVELS), name="factor_quantiles")
    simulated = [Column("Monte Carlo", None, FACTOR), Column("Difference in standard errors", None, "0.0")]
    sheet.table("E5", simulated, len(LEVELS), name="simulated_quantiles")
    row = 7 + len(LEVELS)
    sheet.field(f"A{row}", "Mean", "mean_factor", None, FACTOR, Role.RESULT)
    sheet.note(f"A{row + 1}", Formula('=simulation_note&""'), span=6, lines=2)


def _add_chart_data(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Chart data",
        "Chart data",
        "The density of the trend factor between two periods, and the fitted trend with its band.",
        [13] * 12,
    )
    columns = [
        Column("Trend factor", "chart_factor", FACTOR),
        Column("Bootstrap", "chart_bootstrap", FACTOR),
        Column("Normal approximation", "chart_normal", FACTOR),
        Column("Monte Carlo", "chart_simulated", FACTOR),
    ]
    sheet.table("A5", columns, BARS)
    sheet.worksheet.fit_to_pages(1, 1)
    return sheet


TEMPLATE = Template("trend", "Trend confidence interval", _lay_out)
