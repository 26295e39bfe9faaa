"""The aggregate workbook, with the first example of the saddlepoint article."""

from collections.abc import Sequence

from xlactuary.aggregate import METHODS
from xlactuary.distributions import FAMILIES, Count
from xlactuary.excel.buttons.aggregate import METHOD_LABELS, MOST_BANDS, TABLE
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Column, Content, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, BLUE, GREEN, GREY, NAVY, ORANGE, SCIENTIFIC, Role

_CLAIM_ROWS = 20_000
_QUESTIONS = 8
# Without its own section, a negative amount would lose its sign.
_AMOUNT = "[>=10000]#,##0;[<0]-#,##0.00;#,##0.00"
_AXIS = "[>=1000]#,##0;[<0]-#,##0.0#;General"
_PROBABILITY = "[=0]0;[<0.0001]0.00E+00;0.000000"
_LEVEL = "0.0###%"
_COLORS = (NAVY, ORANGE, BLUE, GREY)


def _lay_out(layout: Layout) -> None:
    sheet = layout.sheet(
        "Model",
        "Total of a random number of claims",
        "Choose the claim count and the claim size, and press Solve. The Methods sheet has tail "
        "probabilities, quantiles and layers. The FFT is the accurate answer and uses no random numbers; "
        "Simulate checks it by Monte Carlo.",
        [24, 15, 15, 15, 3, 22, 16],
    )
    counts = [name for name, family in FAMILIES.items() if issubclass(family, Count)]
    sizes = [name for name in FAMILIES if name not in (*counts, "gpd")]
    _add_distribution(sheet, 5, "Claim count", "frequency", counts, ["poisson", 10])
    _add_distribution(sheet, 8, "Claim size", "severity", [*sizes, TABLE], ["normal", 100, 10])
    sheet.field("A11", "Deductible on each claim", "deductible", None, _AMOUNT)
    sheet.field("A12", "Limit on each payment", "limit", None, _AMOUNT)
    sheet.note("A13", "The count includes claims under the deductible. A blank limit is no limit.", span=4)
    sheet.note("A14", None, span=7, name="notes", lines=2)

    sheet.heading("F5", "The total")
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


def _add_distribution(
    sheet: Sheet, row: int, label: str, name: str, families: Sequence[str], example: Sequence[Content]
) -> None:
    """A name and two parameters, under headings that follow the name."""
    cell = f"B{row + 1}"
    sheet.put(f"B{row}", "Distribution", Role.HEADER)
    sheet.field(f"A{row + 1}", label, None, example[0], choices=families)
    for place, column in enumerate("CD"):
        names = {one: FAMILIES[one].parameter_names() for one in families if one != TABLE}
        heading = '""'
        for family, parameters in names.items():
            if place < len(parameters):
                heading = f'IF({cell}="{family}","{parameters[place]}",{heading})'
        sheet.put(f"{column}{row}", Formula(f"={heading}"), Role.HEADER)
        value = example[place + 1] if place + 1 < len(example) else None
        sheet.put(f"{column}{row + 1}", value, Role.INPUT, align="right")
    sheet.name(name, cell, 1, 3)


def _add_methods_sheet(layout: Layout) -> None:
    sheet = layout.sheet(
        "Methods",
        "The methods side by side",
        "Enter your own amounts, probabilities and layers in the blue cells. Where a method does not apply "
        "it shows n/a. The foot of the page says why, and where a method is far from the FFT. The last "
        "column is Monte Carlo against the FFT: up to about 3 either way is chance.",
        [15, 15, 10, 15, 15, 15, 15, 15, 11],
    )
    rows = range(5, 5 + 4 * (_QUESTIONS + 3), _QUESTIONS + 3)
    levels = [0.5, 0.9, 0.95, 0.99, 0.995, 0.999]
    attachments, widths = zip((0, 1000), (1000, 250), (1250, 250), (1500, 500), (2000, 1000), strict=True)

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

    sheet.heading(f"A{rows[2]}", "Tail mean (TVaR)")
    sheet.table(f"A{rows[2] + 1}", [Column("Probability", "tail_mean_levels", _LEVEL), *spacers], _QUESTIONS)
    _add_answers(sheet, rows[2], "tail_means", "simulated_tail_means", _AMOUNT)

    sheet.heading(f"A{rows[3]}", "Expected loss to an aggregate layer")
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
        "Your own claim sizes",
        f'Used when the claim size on the Model sheet is "{TABLE}". Paste up to {_CLAIM_ROWS:,} amounts, '
        "each with its probability or count. For individual claims, leave the second column empty.",
        [18, 20, 50],
    )
    columns = [Column("Amount", None, _AMOUNT, Role.INPUT), Column("Probability or count", role=Role.INPUT)]
    sheet.table("A5", columns, _CLAIM_ROWS, name="severity_table")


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
    sheet.worksheet.repeat_rows(3, 4)


TEMPLATE = Template("aggregate", "Aggregate losses", _lay_out)
