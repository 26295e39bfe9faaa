"""The review's first sheet: the answer on one page."""

from typing import Any

from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons.review_names import ORIGINS
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.review_factors import FAR_OFF, INVALID, WORKINGS, FactorSheet
from xlactuary.excel.templates.review_parts import (
    CURRENT,
    LEVEL,
    MONEY_WIDTH,
    PAID_TOTAL,
    RATIO,
    STALE,
    TOTAL,
    OriginRows,
    decimals_when_small,
    each_origin,
    totals,
    when,
)
from xlactuary.excel.templates.review_ultimates import BASIS, CHOICES, METHODS, TAB
from xlactuary.excel.templates.sheet import Column, Content, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, NAVY, RED, Role
from xlactuary.reserve._benchmarks import ALL_LINES
from xlactuary.review import METHOD_NAMES

PERCENTILE_ROWS = 7
CHART_CELL = "E20"
_ROWS = OriginRows("Summary", 35)
# A difference of this share of the ultimate is no rounding error.
_TOLERANCE = "1E-9"
_ANSWER: dict[str, Any] = {"bold": True, "bg_color": "#EEF1F6", "font_color": NAVY}


def _solved(reference: str) -> str:
    """A figure that Solve wrote is withheld once the inputs have moved on."""
    return f'IF({CURRENT},IF({reference}="","",{reference}),"{STALE}")'


def add_summary_sheet(
    layout: Layout, triangles: tuple[FactorSheet, FactorSheet], workings: OriginRows
) -> Sheet:
    sheet = layout.sheet(
        _ROWS.sheet,
        "Reserve review",
        "Work from Data to Range, and read the answer here. Ultimates follow your selections at once. Press "
        "Solve after new data, and for the cash flow, the present value and the range.",
        [11, *[MONEY_WIDTH] * 7, 20],
    )
    sheet.worksheet.fit_to_pages(1, 1)
    sheet.note("A4", Formula(_live_warnings(triangles)), span=9, name="live_warnings", lines=2)
    when(sheet, "A4", "1=1", font_color=RED, bold=True)
    sheet.put("A5", Formula(f'={names.TITLE}&""'), Role.HEADING, font_size=13)
    units = f'IF({names.UNITS}="","",". Amounts in "&{names.UNITS})'
    sheet.put("A6", Formula(f'={names.DESCRIPTION}&{units}&"."'))
    _add_answer(sheet)
    _add_comparison(sheet)
    _add_range(sheet)
    _add_origins(sheet, workings)
    row = _ROWS.total + 2
    for label, cells, name in (("A", "B{0}:D{0}", names.PREPARED_BY), ("F", "G{0}:I{0}", names.REVIEWED_BY)):
        sheet.put(f"{label}{row}", name.replace("_", " ").capitalize())
        sheet.text_field(cells.format(row), name, "")
    by_origin = (f"{ends[0]}{_ROWS.first}:{ends[1]}{_ROWS.total}" for ends in ("BF", "HH"))
    decimals_when_small(sheet, "C9:C17", "G9:H16", "B21:C31", *by_origin)
    when(sheet, f"A8:I{_ROWS.total}", f'A8="{STALE}"', font_color=RED, italic=True)
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{_ROWS.total}"})
    return sheet


def _live_warnings(triangles: tuple[FactorSheet, FactorSheet]) -> str:
    """What cannot wait for Solve, since the ultimates have already moved."""
    stale = (
        f'IF(COUNT({names.INTERPOLATED})>0,"Factors between the selected ages come from Solve, so every '
        'figure is out of date. ","Ultimates follow your selections, but not new data, until you Solve. ")'
    )
    differs = f"IFERROR(ABS(unpaid-{names.SOLVED_UNPAID})>{_TOLERANCE}*ABS(selected_ultimate),TRUE)"
    overtyped = '"The formulas disagree with Solve\'s own calculation: one has been overtyped. "'
    parts = [f'IF({CURRENT},IF({differs},{overtyped},""),IF(COUNT({names.LATEST})=0,"",{stale}))']
    parts += [
        f'IF(COUNTIF({each.checks},"{FAR_OFF}")+COUNTIF({each.checks},"{INVALID}")>0,'
        f'"A selection on {each.tab} is invalid or far from the averages. ","")'
        for each in triangles
    ]
    labels = (f"{TAB}!{rows.column('$A')}" for rows in (CHOICES, BASIS))
    parts.append(
        'IF(SUMPRODUCT(--({}&""<>{}&""))>0,"Your choices are not in line with the origins. ","")'.format(
            *labels
        )
    )
    return "=" + "&".join(parts)


def _add_answer(sheet: Sheet) -> None:
    total = _ROWS.total
    known = 'IF({0}="","no incurred",{0})'.format
    lines: list[tuple[Content, str | None, str]] = [
        ("Selected ultimate", "selected_ultimate", f"F{total}"),
        ("Paid to date", PAID_TOTAL, f"B{total}"),
        ("Case reserves", "case_reserves", known(f"C{total}")),
        ("IBNR", "ibnr", known(f"D{total}")),
        ("Unpaid", "unpaid", f"E{total}"),
        (
            Formula(f'="Unpaid, discounted"&IF({CURRENT},{names.RATE_NOTE},"")'),
            "discounted",
            _solved("present_value"),
        ),
        ("Payments expected next quarter", None, _solved("next_quarter")),
        ("Payments expected in 12 months", None, _solved("next_year")),
        ("Still to occur, not in the above", "still_to_occur", f"H{total}"),
    ]
    for column, heading in zip("ABC", ("The answer", None, "Amount"), strict=True):
        sheet.put(f"{column}8", heading, Role.HEADER, align="right" if column == "C" else "left")
    for row, (label, name, formula) in enumerate(lines, 9):
        look = _ANSWER if name == "unpaid" else {}
        sheet.put(f"A{row}", label, **look)
        sheet.put(f"B{row}", None, **look)
        sheet.put(f"C{row}", Formula(f"={formula}"), num_format=AMOUNT, align="right", **look)
        if name:
            sheet.name(name, f"C{row}")


def _add_comparison(sheet: Sheet) -> None:
    for column, heading in zip(
        "EFGHI", ("Method", None, "Ultimate", "Unpaid", "Unpaid vs selected"), strict=True
    ):
        sheet.put(f"{column}8", heading, Role.HEADER, align="left" if column == "E" else "right")
    for row, (label, column) in enumerate(
        zip([*METHOD_NAMES.values(), "Selected"], "BCDEFGHI", strict=True), 9
    ):
        look = TOTAL if column == "I" else {}
        ultimate = f"{TAB}!{column}{METHODS.total}"
        sheet.put(f"E{row}", label, **look)
        sheet.put(f"F{row}", None, **look)
        figures = {
            "G": (f'=IF({ultimate}="","n/a",{ultimate})', AMOUNT),
            "H": (f'=IF({ultimate}="","",G{row}-$B${_ROWS.total})', AMOUNT),
            "I": (f'=IF(OR(H{row}="",unpaid=0),"",ROUND(H{row}/unpaid-1,3))', "+0.0%;-0.0%;0.0%"),
        }
        for cell, (formula, number_format) in figures.items():
            content = None if look and cell == "I" else Formula(formula)
            sheet.put(f"{cell}{row}", content, num_format=number_format, align="right", **look)
    level = f'AND({TAB}!G{BASIS.total}="",COUNT({names.LATEST})>0)'
    note = f'=IF({level},"With no premium, Cape Cod gives every origin the same exposure.","")'
    sheet.put("E17", Formula(note), italic=True)
    sheet.name("comparison", "G9", len(METHOD_NAMES) + 1, 3)


def _add_range(sheet: Sheet) -> None:
    sheet.heading("A19", "Range of the unpaid amount, undiscounted")
    places = range(1, PERCENTILE_ROWS + 1)

    def beside(column: int) -> list[Formula]:
        level = f"INDEX({names.PERCENTILES},{{}})"
        return [
            Formula(f'=IF({level.format(row)}="","",{_solved(f"INDEX({names.QUANTILES},{row},{column})")})')
            for row in places
        ]

    levels = [
        Formula(f'=IF(INDEX({names.PERCENTILES},{row})="","",INDEX({names.PERCENTILES},{row}))')
        for row in places
    ]
    columns = [
        Column("Percentile", None, LEVEL, Role.RESULT, levels, "left"),
        Column("Unpaid", None, AMOUNT, Role.RESULT, beside(1)),
        Column("TVaR", None, AMOUNT, Role.RESULT, beside(2)),
    ]
    sheet.table("A20", columns, PERCENTILE_ROWS)
    figure = f"INDEX({names.RANGE_FIGURES},{{}})".format
    lines = [
        ("Mean", _solved(figure(1)), AMOUNT),
        ("Standard deviation", _solved(figure(2)), AMOUNT),
        ("Booked amount", f'IF({names.BOOKED}="","",{names.BOOKED})', AMOUNT),
        ("It stands at the percentile", _solved(figure(4)), RATIO),
    ]
    for row, (label, formula, number_format) in enumerate(lines, 22 + PERCENTILE_ROWS):
        sheet.put(f"A{row}", label)
        sheet.put(f"C{row}", Formula(f"={formula}"), num_format=number_format, align="right")
    benchmark = f'IF({names.BENCHMARK}="","{ALL_LINES}",{names.BENCHMARK})'
    basis = (
        f'"The range is the credibility method\'s, on the paid triangle. Benchmark: "&{benchmark}&". "&'
        f'TEXT({figure(7)},"0%")&" of its variance is a shock to all future payments at once."'
    )
    note = Formula(f'=IF(AND({CURRENT},ISNUMBER({figure(7)})),{basis},"")')
    sheet.note(f"A{_ROWS.header - 2}", note, span=9, name="range_note", lines=2)


def _add_origins(sheet: Sheet, workings: OriginRows) -> None:
    sheet.heading(f"A{_ROWS.header - 1}", "By origin")

    def column(heading: str, formula: str, number_format: str = AMOUNT, align: str = "right") -> Column:
        def text(place: int) -> str:
            rows = {"r": _ROWS, "b": BASIS, "m": METHODS, "w": workings}
            found = {key: each.first + place for key, each in rows.items()}
            return f'IF({TAB}!A{{b}}="","",{formula})'.format(**found)

        return Column(heading, None, number_format, Role.RESULT, each_origin(text), align)

    incurred = f"{TAB}!D{{b}}"
    columns = [
        column("Origin", f"{TAB}!A{{b}}", "General", "left"),
        column("Paid", f"{TAB}!C{{b}}"),
        column("Case reserves", f'IF({incurred}="","",{incurred}-B{{r}})'),
        column("IBNR", f'IF({incurred}="","",F{{r}}-{incurred})'),
        column("Unpaid", "F{r}-B{r}"),
        column("Selected ultimate", f"{TAB}!I{{m}}"),
        column("Loss ratio", f"{TAB}!K{{m}}", RATIO),
        column("Still to occur", f"{WORKINGS}!K{{w}}"),
        column("Based on", f"{TAB}!J{{m}}", "General"),
    ]
    sheet.table(f"A{_ROWS.header}", columns, ORIGINS, name=names.BY_ORIGIN)
    sums = {each: f'IF({TAB}!D{BASIS.total}="","",SUM({_ROWS.column(each)}))' for each in "CD"}
    totals(sheet, _ROWS, columns, sums | dict.fromkeys("BEFH", "SUM") | {"G": f"{TAB}!K{METHODS.total}"})
