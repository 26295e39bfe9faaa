"""The aggregate workbook's first sheets: the layers, the fit and the loss run, on made-up claims."""

from xlactuary.distributions._fit import BEST, COMPARED
from xlactuary.excel.buttons.aggregate_layers import CHARTED_FITS, MOST_YEARS, TAIL_POINTS
from xlactuary.excel.ranges.aggregate_layers import BASIS_LABELS
from xlactuary.excel.ranges.distributions_fit import COMPARISON_HEADINGS
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.sheet import Column, Content, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, BLUE, GREEN, GREY, LIGHT_BLUE, NAVY, ORANGE, Role

# Without its own section, a negative amount would lose its sign.
MONEY = "[>=1000]#,##0;[<0]-#,##0.00;#,##0.00"
PRINTED_ROWS = 48

_LAYERS = 8
# Fit has room for the layers of rows inserted on Layers.
_COMPARED_LAYERS = 12
_LOSS_RUN_SHAPE = (20_000, 12)
_PROBABILITY = "[=0]0%;[<0.001]0.000%;0.0%"
_INDENTED = '"  "@'
_FIT_DATA = "'Chart data'"
_EXAMPLE_LAYERS = [
    ("claim", 250_000, 250_000),
    ("claim", 500_000, 500_000),
    ("claim", 1_000_000, 1_000_000),
    ("claim", 2_000_000, 3_000_000),
    ("total", 10_000_000, 5_000_000),
]
# Each setting's label, range name, example, number format and explanation. The dates are text, so that
# the same date typed by a user is not taken for a leftover of the example.
_SETTINGS: list[tuple[str, str, Content, str, str]] = [
    ("Amount column", "amount_column", "Incurred", "General", "Its heading. Blank if there is only one."),
    ("Date column", "date_column", None, "General", "Its heading. Blank finds the date or year of loss."),
    ("Reporting threshold", "claim_threshold", 75_000, AMOUNT, "Smaller claims are not in the loss run."),
    ("Capped at", "claim_limit", 2_500_000, AMOUNT, "An amount, or the heading of a column of limits."),
    (
        "First accident date",
        "first_date",
        "1 Jan 2016",
        "General",
        "Of the period that the loss run covers, or a year.",
    ),
    ("Last accident date", "last_date", "31 Dec 2025", "General", "A year means its 31 December."),
    ("Annual trend", "claim_trend", 0.045, "0.0%", "In the size of a claim. Blank for none."),
    (
        "Trend to",
        "trend_to",
        "1 Jul 2027",
        "General",
        "The average accident date to be priced. A year means its middle.",
    ),
    ("Fit above", "fit_above", None, AMOUNT, "After trend. Blank is the reporting threshold, trended."),
    ("Family", "fit_family", BEST, "General", f'"{BEST}" is the one with the lowest AIC.'),
    (
        "Exposure factor",
        "exposure_factor",
        None,
        "0.00",
        "Times the past frequency, for growth and late reports.",
    ),
    ("Variance over mean", "variance_ratio", None, "0.00", "Of the yearly count. Blank is 1, a Poisson."),
]


def add_study_sheets(layout: Layout) -> Sheet:
    """Returns the sheet that the chart of the tail goes on, once its data have been laid out."""
    sheet = _add_layers(layout)
    _add_fit(layout)
    _add_loss_run(layout)
    return sheet


def _add_layers(layout: Layout) -> Sheet:
    sheet = layout.sheet(
        "Layers",
        "The yearly cost of layers",
        "Paste claims on the Loss run sheet and describe them on Fit, or type a model on Model. Enter the "
        "layers here, and press Solve. A blank width is unlimited.",
        [13, 12, 12, 12, 12, 13, 13, 12, 12, 12, 11],
        landscape=True,
    )
    sheet.worksheet.fit_to_pages(1, 1)
    sheet.put("A4", "Study")
    sheet.text_field("B4:F4", "study_name", "General liability, large claims (made up)")
    sheet.put("G4", "Units, date", align="center")
    sheet.text_field("H4:K4", "study_units", "Dollars, valued at 30 June 2026")
    sheet.heading("D6", "A year's loss to the layer")
    sheet.heading("H6", "Expected loss, given the uncertainty of the fit")
    bases, attachments, widths = zip(*_EXAMPLE_LAYERS, strict=True)
    inputs = [
        Column("Applies to", None, "General", Role.INPUT, [BASIS_LABELS[basis] for basis in bases], "left"),
        Column("Attachment", None, MONEY, Role.INPUT, attachments),
        Column("Width", None, MONEY, Role.INPUT, widths),
    ]
    sheet.table("A7", inputs, _LAYERS, name="priced_layers")
    sheet.worksheet.data_validation(
        7, 0, 6 + _LAYERS, 0, {"validate": "list", "source": [*BASIS_LABELS.values()]}
    )
    results = [
        Column("Expected loss", None, MONEY),
        Column("Standard deviation", None, MONEY),
        Column("Probability of attaching", None, _PROBABILITY),
        Column("Probability of exhausting", None, _PROBABILITY),
        Column("5% point", None, MONEY),
        Column("95% point", None, MONEY),
        Column("Average", None, MONEY),
    ]
    sheet.table("D7", results, _LAYERS, name="layer_statistics")
    load = Formula('=IF(AND(ISNUMBER(J{row}),N(D{row})>0),J{row}/D{row}-1,"")')
    sheet.table(
        "K7", [Column("Added by uncertainty", "uncertainty_load", "+0%;-0%;0%", values=load)], _LAYERS
    )
    row = _LAYERS + 9
    for label, name in (("Frequency", "frequency_line"), ("Severity", "severity_line")):
        sheet.put(f"A{row}", label, valign="top")
        sheet.note(f"B{row}", None, span=10, name=name, lines=1 + (name == "severity_line"))
        row += 1
    sheet.note(
        f"A{row}",
        f'"{BASIS_LABELS["claim"]}": the layer pays its part of every claim, with no annual limit, and the '
        f'probabilities are of at least one such claim in a year. "{BASIS_LABELS["total"]}": it pays its '
        "part of the sum of the claims that the frequency counts. The uncertainty is that of the fitted "
        "parameters and of the loss run's frequency; the Fit sheet shows what the choice of family adds.",
        span=11,
    )
    return sheet


def _add_fit(layout: Layout) -> None:
    sheet = layout.sheet(
        "Fit",
        "From the loss run to a severity",
        "Say what the loss run holds. Claims are taken as whole amounts from the ground up, and as fully "
        "developed. Each is trended to one date, and each family is fitted by maximum likelihood.",
        [33, 13] + [11] * 8,
    )
    sheet.worksheet.fit_to_pages(1, 1)
    for row, (label, name, example, look, meaning) in enumerate(_SETTINGS, 5):
        choices = [BEST, *COMPARED] if name == "fit_family" else []
        sheet.field(f"A{row}", label, name, example, look, choices=choices)
        sheet.put(f"C{row}", meaning, font_color=GREY, indent=1)

    row = len(_SETTINGS) + 6
    sheet.heading(f"A{row}", "The families, best first (the claims cannot tell apart those within 2 in AIC)")
    looks = ("General", "#,##0.0", "#,##0.0", "#,##0.0", "0.0%", _INDENTED)
    columns = [
        Column(heading, None, look, align="right" if "0" in look else "left")
        for heading, look in zip(COMPARISON_HEADINGS, looks, strict=True)
    ]
    sheet.table(f"A{row + 1}", columns, len(COMPARED) + 1, name="fit_table")
    sheet.put(f"F{row + 1}", COMPARISON_HEADINGS[-1], Role.HEADER, align="left", indent=1)
    for letter in "GHIJ":
        sheet.put(f"{letter}{row + 1}", None, Role.HEADER)

    row += len(COMPARED) + 4
    sheet.heading(f"A{row}", "Each layer's expected loss under each family, at the same frequency")
    columns = [Column(heading, None, MONEY) for heading in ("The claims as they are", *COMPARED)]
    sheet.table(
        f"A{row + 1}", [Column("Layer", align="left"), *columns], _COMPARED_LAYERS, name="layers_by_family"
    )

    row += _COMPARED_LAYERS + 3
    sheet.heading(f"A{row}", "The claims by accident year")
    columns = [
        Column(heading, None, AMOUNT) for heading in ("In the loss run", "In the fit", "Their trended sum")
    ]
    sheet.table(f"A{row + 1}", [Column("Year", align="left"), *columns], MOST_YEARS, name="fit_years")


def _add_loss_run(layout: Layout) -> None:
    rows, columns = _LOSS_RUN_SHAPE
    sheet = layout.sheet(
        "Loss run",
        "The loss run",
        f"Press Zero the Input, then paste at A5 up to {rows:,} rows and {columns} columns, with "
        "their headings: one claim a row. Only the first page prints.",
        [14] * columns,
    )
    # A column's own format spares the file a quarter of a million empty cells.
    look = layout.format(Role.RESULT, locked=False, align="right")
    sheet.worksheet.set_column(0, columns - 1, 14, look)
    for place, row in enumerate(example_rows("large_claims"), 4):
        sheet.worksheet.write_row(place, 0, row, look)
    blue = layout.workbook.add_format({"bg_color": LIGHT_BLUE})
    rule = {"type": "formula", "criteria": "=1=1", "format": blue}
    sheet.worksheet.conditional_format(4, 0, rows + 3, columns - 1, rule)
    sheet.name("loss_run", "A5", rows, columns)
    layout.open_ended.add("loss_run")
    sheet.worksheet.print_area(0, 0, 2 * PRINTED_ROWS - 20, columns - 1)


def add_fit_data(sheet: Sheet, row: int) -> None:
    """Solve writes the headings, which name the families."""
    sheet.heading(f"A{row}", "The share of the claims in the fit that are above each amount")
    curves = [Column("", f"fit_chart_{place}", "0.0000") for place in range(CHARTED_FITS + 1)]
    sheet.table(
        f"A{row + 1}", [Column("", "fit_chart_amount", MONEY), *curves], TAIL_POINTS, name="fit_chart"
    )
    sheet.fit_row(row, 2)
    sheet.name("fit_chart_names", f"A{row + 1}", 1, CHARTED_FITS + 2)
    sheet.owner.headed.difference_update(["fit_chart", "fit_chart_amount", *(curve.name for curve in curves)])


def add_tail_charts(sheet: Sheet) -> None:
    row = sheet.owner.address("fit_chart_names").rpartition("$")[2]
    series = [Series("The claims, trended", "fit_chart_amount", "fit_chart_0", "points", GREEN)]
    for place, (letter, color) in enumerate(zip("CDEF", (NAVY, ORANGE, BLUE, GREY), strict=True), 1):
        label = f"={_FIT_DATA}!${letter}${row}"
        series.append(
            Series(label, "fit_chart_amount", f"fit_chart_{place}", "dashed" if place > 1 else "line", color)
        )
    sheet.chart(
        f"A{_LAYERS + 13}",
        "The tail: claims against the fitted families",
        Axis("Size of claim", AMOUNT, minimum=0),
        Axis("Share of claims that are larger", "General", maximum=1, logarithmic=True),
        series,
        (968, 330),
    )
