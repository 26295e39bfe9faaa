"""The trend workbook's sheets for a fit over several periods."""

from xlactuary._tables.measures import AMOUNTS
from xlactuary.excel.buttons.trend_fit import LINE_POINTS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.group_parts import format_by_size
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.sheet import Column, Sheet
from xlactuary.excel.templates.style import BLUE, FACTOR, GREEN, NAVY, ORANGE, PERCENT, Role

_PERIODS = 300
_TARGETS = 3
_FIRST_PERIOD_ROW = 38


def add_fit_sheets(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Trend fit",
        "Trend over several periods",
        "Paste your averages, or losses beside claim counts or exposures, on the History sheet. Enter the "
        "periods or dates to project to, and press Solve. Every interval allows for parameter uncertainty.",
        [18, 13, 13, 13, 13, 15, 13, 13],
    )
    sheet.put("A4", "Data and units")
    sheet.text_field(
        "B4:H4", "history_name", "Made-up auto collision severity, in dollars, valued at 31 December 2024"
    )
    sheet.heading("A6", "Annual trend")
    for row, label in enumerate(("Estimate", "Lower end", "Upper end"), 7):
        sheet.put(f"A{row}", label)
        sheet.put(f"B{row}", None, Role.RESULT, num_format=PERCENT, bold=True)
    sheet.name("fit_trend", "B7", 3)
    sheet.field("D7", "Confidence", "fit_confidence", 0.95, "0.0#%")
    sheet.field("D8", "R squared", "fit_r_squared", None, "0.000", Role.RESULT)
    sheet.note("A10", None, span=8, name="fit_note", lines=2)

    # As text, so that 2026 and 2026-07-01 both show as they were typed.
    sheet.table(
        "A11", [Column("Project to", "project_to", "@", Role.INPUT, ["2025", "2026"], "left")], _TARGETS
    )
    headings = (
        "Trend factor",
        "Factor, lower",
        "Factor, upper",
        "Projected value",
        "Value, lower",
        "Value, upper",
    )
    columns = [
        Column("Years from the latest", None, "0.00"),
        *(Column(one, None, FACTOR) for one in headings),
    ]
    sheet.table("B11", columns, _TARGETS, name="projections")
    format_by_size(sheet, f"F12:H{11 + _TARGETS}")

    columns = [
        Column("Period", align="left"),
        Column("Weight", None, FACTOR),
        Column("Actual", None, FACTOR),
        Column("Fitted", None, FACTOR),
        Column("Difference", None, "+0.0%;-0.0%;0.0%"),
    ]
    sheet.table(f"A{_FIRST_PERIOD_ROW - 1}", columns, _PERIODS, name="fit_periods")
    last = _FIRST_PERIOD_ROW + _PERIODS - 1
    format_by_size(sheet, f"B{_FIRST_PERIOD_ROW}:B{last}", like=f"$B${_FIRST_PERIOD_ROW}:$B${last}")
    format_by_size(sheet, f"C{_FIRST_PERIOD_ROW}:D{last}", like=f"$D${_FIRST_PERIOD_ROW}:$D${last}")
    _add_history_sheet(layout)
    return sheet


def _add_history_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "History",
        "History, a row for each period",
        "Paste a table with its headings: years, quarters, months or dates, beside averages and any "
        "weights. Losses beside claim counts or exposures are divided by them. Fill in the three cells only "
        "if Solve asks which columns to use. A weight of zero leaves a period out.",
        [20, *[14] * 8],
        span=6,
    )
    sheet.field("A5", "Heading of the values", "value_column")
    sheet.field("A6", "Heading of the weights", "weight_column")
    sheet.field("A7", "The amounts are", "amounts", choices=AMOUNTS)
    rows = example_rows("collision_history")
    sheet.block("A9", "history", (_PERIODS + 1, 8), rows, "General", first_row_format="General")


def add_fit_chart(sheet: Sheet, data: Sheet) -> None:
    line = {"Time": "line_time", "Trend line": "line_value", "Lower": "line_lower", "Upper": "line_upper"}
    for cell, name, columns, rows in (
        ("E5", "chart_line", line, LINE_POINTS),
        ("I5", "chart_points", {"Time": "point_time", "Actual": "point_value"}, _PERIODS),
        ("K5", "chart_ahead", {"Time": "ahead_time", "Projected": "ahead_value"}, _TARGETS),
    ):
        data.table(cell, [Column(heading, one, FACTOR) for heading, one in columns.items()], rows, name=name)
    sheet.chart(
        "A16",
        "Actual, fitted and projected",
        Axis("Time in years; a named period stands at its middle"),
        Axis("Value"),
        [
            Series("Actual", "point_time", "point_value", "points", GREEN),
            Series("Projected", "ahead_time", "ahead_value", "points", ORANGE),
            Series("Trend line", "line_time", "line_value", color=NAVY),
            Series("Upper end for one period", "line_time", "line_upper", "dashed", BLUE),
            Series("Lower end", "line_time", "line_lower", "dashed", BLUE),
        ],
        (815, 395),
    )
