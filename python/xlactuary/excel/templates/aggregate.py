"""The aggregate workbook, from a loss run to the cost of layers."""

from collections.abc import Sequence

from xlsxwriter.utility import xl_col_to_name

from xlactuary.aggregate import METHODS
from xlactuary.distributions import FAMILIES, Count
from xlactuary.distributions._forms import FORMS
from xlactuary.excel.buttons.aggregate import METHOD_LABELS
from xlactuary.excel.buttons.aggregate_methods import MOST_BANDS
from xlactuary.excel.buttons.aggregate_model import EVENTS, LOSS_RUN, TABLE
from xlactuary.excel.templates.aggregate_study import MONEY as _AMOUNT
from xlactuary.excel.templates.aggregate_study import (
    PRINTED_ROWS,
    add_fit_data,
    add_study_sheets,
    add_tail_charts,
)
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import (
    AMOUNT,
    BLUE,
    GREEN,
    GREY,
    LIGHT_BLUE,
    NAVY,
    ORANGE,
    SCIENTIFIC,
    Role,
)

_CLAIM_ROWS = 20_000
_QUESTIONS = 8
_COUNT_ROWS = 1001
_TABLE_WIDTHS = [18, 24, 6, 18, 18]
_AXIS = "[>=1000]#,##0;[<0]-#,##0.0#;General"
_PROBABILITY = "[=0]0;[<0.0001]0.00E+00;0.000000"
_LEVEL = "0.0###%"
_COLORS = (NAVY, ORANGE, BLUE, GREY)


def _lay_out(layout: Layout) -> None:
    study = add_study_sheets(layout)
    sheet = layout.sheet(
        "Model",
        "The model, and the year's total",
        f'Take the frequency and the severity from the "{LOSS_RUN}", or choose a family and type its '
        f'parameters, or choose "{TABLE}" or "{EVENTS}" and fill in the Claim table sheet. Then press Solve. '
        "The FFT is the accurate answer and uses no random numbers; Simulate checks it by Monte Carlo.",
        [24, 15, 15, 15, 3, 22, 16],
    )
    sheet.worksheet.fit_to_pages(1, 1)
    counts = [name for name, family in FAMILIES.items() if issubclass(family, Count)]
    _add_distribution(sheet, 5, "Frequency", "frequency", counts)
    _add_distribution(sheet, 8, "Severity", "severity", [name for name in FORMS if name not in counts])
    sheet.field("A11", "Deductible on each claim", "deductible", None, _AMOUNT)
    sheet.field("A12", "Limit on each payment", "limit", None, _AMOUNT)
    sheet.note(
        "A13", "The frequency includes claims under the deductible. A blank limit is no limit.", span=4
    )
    sheet.note("A14", None, span=7, name="notes", lines=2)

    sheet.heading("F5", "The year's total")
    for row, (label, look) in enumerate(
        [("Mean", _AMOUNT), ("Standard deviation", _AMOUNT), ("Skewness", "0.0000")], 6
    ):
        sheet.field(f"F{row}", label, None, None, look, Role.RESULT)
    sheet.name("moments", "G6", 3)
    _shorten_huge(sheet, "G6:G8")
    sheet.heading("F10", "Monte Carlo check")
    sheet.field("F11", "Trials", "trials", 100_000, AMOUNT)
    sheet.field("F12", "Seed", "seed", 1, "0")

    _add_methods_sheet(layout)
    _add_claim_sheet(layout)
    _add_chart_data(layout)
    add_tail_charts(study)
    sheet.chart(
        "A15",
        "Distribution of the total",
        Axis("Total", _AXIS),
        Axis("Probability of each band", "0.0%", minimum=0),
        _series("chart_middle", "band"),
        (800, 345),
    )
    sheet.chart(
        "A33",
        "Tail of the total",
        Axis("Amount", _AXIS),
        Axis("Probability of a larger total", maximum=1, logarithmic=True),
        _series("chart_start", "tail"),
        (800, 345),
    )


def _shorten_huge(sheet: Sheet, cells: str) -> None:
    """A heavy tail's amounts can be too long for any column."""
    scientific = sheet.owner.workbook.add_format({"num_format": SCIENTIFIC})
    rule = {
        "type": "cell",
        "criteria": "not between",
        "minimum": -1e8,
        "maximum": 1e12 - 1,
        "format": scientific,
    }
    sheet.worksheet.conditional_format(cells, rule)


def _series(x: str, kind: str) -> list[Series]:
    lines = [
        Series(label, x, f"chart_{method}_{kind}", "line" if method == "fft" else "dashed", color)
        for method, label, color in zip(METHODS, METHOD_LABELS, _COLORS, strict=True)
    ]
    return [Series("Monte Carlo", x, f"chart_simulated_{kind}", "points", GREEN), *lines]


def _add_distribution(sheet: Sheet, row: int, label: str, name: str, families: Sequence[str]) -> None:
    """A name and two parameters, under headings that follow the name."""
    cell = f"B{row + 1}"
    sheet.put(f"B{row}", "Distribution", Role.HEADER)
    sheet.field(f"A{row + 1}", label, None, LOSS_RUN, choices=[LOSS_RUN, *families, TABLE, EVENTS])
    for place, column in enumerate("CD"):
        heading = '""'
        for family in families:
            if place < len(parameters := FORMS[family][0].names):
                heading = f'IF({cell}="{family}","{parameters[place]}",{heading})'
        sheet.put(f"{column}{row}", Formula(f"={heading}"), Role.HEADER)
        sheet.put(f"{column}{row + 1}", None, Role.INPUT, align="right")
    sheet.name(name, cell, 1, 3)


def _add_methods_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Methods",
        "The year's total by four methods",
        "Enter your own amounts, probabilities and layers in the blue cells. Where a method does not apply "
        "it shows n/a. The foot of the page says why, and where a method is far from the FFT. The last "
        "column is Monte Carlo against the FFT: up to about 3 either way is chance.",
        [15, 15, 10, 15, 15, 15, 15, 15, 11],
    )
    rows = range(5, 5 + 4 * (_QUESTIONS + 3), _QUESTIONS + 3)
    levels = [0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999]
    attachments, widths = [0, 6e6, 8e6, 10e6], [6e6, 2e6, 2e6, 5e6]

    sheet.worksheet.fit_to_pages(1, 1)
    sheet.heading(f"A{rows[0]}", "Probability that the total is above an amount")
    sheet.table(
        f"A{rows[0] + 1}", [Column("Your amount (optional)", "amounts", _AMOUNT, Role.INPUT)], _QUESTIONS
    )
    shown = [Column("Amount", None, _AMOUNT), Column("SDs above the mean", None, "0.00")]
    sheet.table(f"B{rows[0] + 1}", shown, _QUESTIONS, name="tail_amounts")
    _add_answers(sheet, rows[0], "tails", "simulated_tails", _PROBABILITY)

    spacers = [Column(""), Column("")]
    sheet.heading(f"A{rows[1]}", "Quantile (VaR)")
    asked = Column("Probability", "probabilities", _LEVEL, Role.INPUT, levels)
    sheet.table(f"A{rows[1] + 1}", [asked, *spacers], _QUESTIONS)
    _add_answers(sheet, rows[1], "quantiles", "simulated_quantiles", _AMOUNT)

    sheet.heading(f"A{rows[2]}", "TVaR: the mean of the worst outcomes")
    sheet.table(f"A{rows[2] + 1}", [Column("Probability", "tail_mean_levels", _LEVEL), *spacers], _QUESTIONS)
    _add_answers(sheet, rows[2], "tail_means", "simulated_tail_means", _AMOUNT)

    sheet.heading(f"A{rows[3]}", "Expected loss to a layer on the year's total (a blank width is unlimited)")
    layers = [
        Column("Attachment", None, _AMOUNT, Role.INPUT, attachments),
        Column("Width", None, _AMOUNT, Role.INPUT, widths),
    ]
    sheet.table(f"A{rows[3] + 1}", layers, _QUESTIONS, name="layers")
    sheet.put(f"C{rows[3] + 1}", None, Role.HEADER)
    _add_answers(sheet, rows[3], "layer_losses", "simulated_layers", _AMOUNT)

    _shorten_huge(sheet, f"A5:H{rows.stop}")
    sheet.heading(f"A{rows.stop}", "Notes")
    notes = [*zip(METHOD_LABELS, METHODS, strict=True), ("Monte Carlo", "simulation")]
    for row, (label, name) in enumerate(notes, rows.stop + 1):
        sheet.put(f"A{row}", label, valign="top")
        sheet.note(f"B{row}", None, span=8, name=f"{name}_note", lines=1 if name == "simulation" else 3)


def _add_answers(sheet: Sheet, row: int, name: str, simulated: str, look: str) -> None:
    sheet.table(f"D{row + 1}", [Column(label, None, look) for label in METHOD_LABELS], _QUESTIONS, name=name)
    check = [Column("Monte Carlo", None, look), Column("Standard errors off", None, "0.0")]
    sheet.table(f"H{row + 1}", check, _QUESTIONS, name=simulated)


def _add_claim_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Claim table",
        "Your own severity or frequency table",
        f'Used when the Model sheet says "{TABLE}" or "{EVENTS}". Paste up to {_CLAIM_ROWS:,} '
        "amounts, each with its probability or count, or for events its annual rate. For individual claims, "
        "leave the second column empty. Only the first page prints.",
        _TABLE_WIDTHS,
    )
    sheet.heading("A4", "Severity")
    columns = [
        Column("Amount", None, _AMOUNT, Role.INPUT),
        Column("Probability, count or rate", role=Role.INPUT),
    ]
    _add_long_table(sheet, 0, columns, _CLAIM_ROWS, "severity_table")
    sheet.heading("D4", "Frequency")
    columns = [Column("Number of claims", role=Role.INPUT), Column("Probability", role=Role.INPUT)]
    _add_long_table(sheet, 3, columns, _COUNT_ROWS, "frequency_table")
    sheet.worksheet.print_area(0, 0, PRINTED_ROWS, 4)


def _add_long_table(sheet: Sheet, left: int, columns: list[Column], rows: int, name: str) -> None:
    """Past the printed rows, the columns' own formats stand in for cells that every Solve would parse."""
    letter = xl_col_to_name(left)
    sheet.table(f"{letter}5", columns, PRINTED_ROWS)
    sheet.name(name, f"{letter}6", rows, len(columns))
    sheet.owner.headed.add(name)
    for place, column in enumerate(columns, left):
        look = sheet.owner.format(Role.RESULT, locked=False, num_format=column.number_format, align="right")
        sheet.worksheet.set_column(place, place, _TABLE_WIDTHS[place], look)
    blue = sheet.owner.workbook.add_format({"bg_color": LIGHT_BLUE})
    rule = {"type": "formula", "criteria": "=1=1", "format": blue}
    sheet.worksheet.conditional_format(5 + PRINTED_ROWS, left, 4 + rows, left + len(columns) - 1, rule)


def _add_chart_data(layout: Layout) -> None:
    sheet = layout.sheet(
        "Chart data",
        "Chart data",
        "The probability that the total is above the start of each band, and that it falls within the band.",
        [15, 15] + [12] * 10,
    )
    sheet.heading("C4", "Above the start")
    sheet.heading("G4", "Within the band")
    sheet.heading("K4", "Monte Carlo")
    bands = [Column("Start of band", "chart_start", _AMOUNT), Column("Middle", "chart_middle", _AMOUNT)]
    sheet.table("A5", bands, MOST_BANDS, name="chart_amounts")
    for cell, kind in (("C5", "tail"), ("G5", "band")):
        labels = zip(METHOD_LABELS, METHODS, strict=True)
        columns = [Column(label, f"chart_{method}_{kind}", _PROBABILITY) for label, method in labels]
        sheet.table(cell, columns, MOST_BANDS, name=f"chart_{kind}s")
    drawn = [
        Column("Above", "chart_simulated_tail", _PROBABILITY),
        Column("Within", "chart_simulated_band", _PROBABILITY),
    ]
    sheet.table("K5", drawn, MOST_BANDS, name="chart_simulated")
    _shorten_huge(sheet, f"A6:B{5 + MOST_BANDS}")
    add_fit_data(sheet, MOST_BANDS + 8)
    sheet.worksheet.fit_to_pages(1, 2)


TEMPLATE = Template("aggregate", "Layers and aggregate losses", _lay_out)
