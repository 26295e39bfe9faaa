"""The review's sheet of link ratios, averages and selections for one triangle.

The formulas follow `development.average_factors` rule for rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xlactuary.excel.buttons.review_names import AGES, INCURRED, LEAST_COLUMNS, ORIGINS, TriangleNames
from xlactuary.excel.ranges.review import MARK
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.review_parts import LINK, RATIO, OriginRows, allow, letter, when, wide_choice
from xlactuary.excel.templates.sheet import Formula, Sheet
from xlactuary.excel.templates.style import BLUE, GREEN, LIGHT_BLUE, NAVY, ORANGE, RED, Role
from xlactuary.review._selection import USUAL_AVERAGES

WORKINGS = "Workings"
FAR_OFF, INVALID = "far off", "invalid"

# Rows of the factors sheet.
_HEADER, AVERAGES = 7, 8
CURVES = AVERAGES + len(USUAL_AVERAGES)
DEFAULT, _LABELS, _TYPED, _GAP, _SELECTED, _TO_ULTIMATE, _SHARE, _CHECK = range(CURVES + 2, CURVES + 10)
RATIOS = OriginRows("", _CHECK + 16)  # under the chart
_MARKS = RATIOS.below(gap=2)
LAST = letter(AGES)
_AVERAGE_LABELS = f"$A${AVERAGES}:$A${CURVES - 1}"
# Rows of the workings, counted from the one under the triangle.
NEWEST, LOW, HIGH, K, LOG_K, MOVE, LOG_MOVE, SIGN, EXPONENTIAL, POWER, SCALED_UP = range(1, 12)
WORKING_ROWS = SCALED_UP + 3
_CHARTED = {
    "Volume-weighted": BLUE,
    "Volume-weighted, latest 3": GREEN,
    "Simple without high and low": ORANGE,
}


@dataclass(frozen=True)
class FactorSheet:
    """One triangle's ranges, and where its amounts lie among the workings."""

    names: TriangleNames
    amounts: OriginRows

    @property
    def tab(self) -> str:
        return f"{self.names.kind.capitalize()} factors"

    @property
    def ages(self) -> str:
        return f"{self.names.kind}_ages"

    @property
    def to_ultimate(self) -> str:
        return f"{self.names.kind}_to_ultimate"

    @property
    def checks(self) -> str:
        return f"{self.names.kind}_checks"

    def age(self, column: int) -> str:
        return f"{WORKINGS}!{letter(column)}${self.amounts.header}"

    def working(self, row: int, column: str) -> str:
        return f"{WORKINGS}!{column}${self.amounts.total + row}"


def across(
    sheet: Sheet, row: int, label: str, formula: Callable[[int], str], number_format: str, **look: Any
) -> None:
    """A label, and a formula under each age from the number of its column."""
    sheet.put(f"A{row}", label, **look)
    for column in range(1, AGES + 1):
        content = Formula(f"={formula(column)}")
        sheet.put(f"{letter(column)}{row}", content, num_format=number_format, align="right", **look)


def add_factors_sheet(layout: Layout, factors: FactorSheet) -> Sheet:
    names = factors.names
    sheet = layout.sheet(
        factors.tab,
        f"{names.kind.capitalize()} development factors",
        "Type a plain factor in the blue row to select it, and delete it to get the default back. The last "
        f"column is the tail. Type {MARK} in the last grid to leave a ratio out. The curves are fitted to "
        "the default factors." + " This sheet is empty without an incurred triangle." * (names is INCURRED),
        [27] + [8.7] * AGES,
        span=LEAST_COLUMNS + 1,
    )
    sheet.put("A5", "Default average")
    wide_choice(sheet, "B5:D5", names.average, f"={_AVERAGE_LABELS}", next(iter(USUAL_AVERAGES)))
    sheet.field("F5", "Fit curves from age (months)", names.fit_from, span=3)
    _add_averages(sheet, factors)
    _add_selection(sheet, factors)
    _add_ratios(sheet, factors)
    for row in (_HEADER, _LABELS, RATIOS.header, _MARKS.header):
        when(sheet, f"B{row}:{LAST}{row}", f'B{row}=""', bg_color="#FFFFFF")
    sheet.worksheet.set_print_scale(60)
    # The ratios are struck through where they are left out, so the grid of marks need not print.
    sheet.worksheet.print_area(0, 0, RATIOS.total - 2, AGES)
    sheet.worksheet.repeat_columns(0)
    sheet.worksheet.freeze_panes(0, 1)
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{_MARKS.total}"})
    return sheet


def _add_averages(sheet: Sheet, factors: FactorSheet) -> None:
    age = factors.age
    sheet.put(f"A{_HEADER}", "Averages", Role.HEADER, align="left")
    for column in range(1, AGES + 1):
        label = f'=IF({age(column)}="","",{age(column)}&"-"&IF({age(column + 1)}="","Ult",{age(column + 1)}))'
        sheet.put(f"{letter(column)}{_HEADER}", Formula(label), Role.HEADER)
    look = sheet.owner.format(Role.RESULT, num_format=LINK, align="right")
    for row, (label, (average, latest)) in enumerate(USUAL_AVERAGES.items(), AVERAGES):
        sheet.put(f"A{row}", label)
        for column in range(1, AGES):
            cell = f"{letter(column)}{row}"
            formula = f'=IF({age(column + 1)}="","",{_average(factors, column, average, latest)})'
            if average == "volume":
                sheet.worksheet.write_formula(cell, formula, look)
            else:
                sheet.worksheet.write_array_formula(f"{cell}:{cell}", formula, look)

    def fitted(row: int, position: int) -> Callable[[int], str]:
        slope, intercept, tail = (factors.working(row, f"${each}") for each in "BCD")
        return lambda column: (
            f'IF({age(column)}="","",IF(N({slope})>=0,"n/a",IF({age(column + 1)}="",{tail},1+'
            f"{factors.working(SIGN, '$B')}*EXP({intercept}+{slope}*"
            f"{factors.working(position, letter(column))}))))"
        )

    across(sheet, CURVES, "Exponential curve", fitted(EXPONENTIAL, K), LINK, italic=True)
    across(sheet, CURVES + 1, "Inverse power curve", fitted(POWER, LOG_K), LINK, italic=True)

    def default(column: int) -> str:
        chosen = _chosen_average(factors, column)
        scaled_up = factors.names.scaled_up
        otherwise = f'IF(AND({scaled_up}<>"",{age(column + 1)}=MAX({factors.ages})),{scaled_up},1)'
        return f'IF({age(column)}="","",IF(N({chosen})>0,{chosen},{otherwise}))'

    across(sheet, DEFAULT, "Default", default, LINK)


def _chosen_average(factors: FactorSheet, column: int) -> str:
    own, last = letter(column), CURVES - 1
    average = f'IF({factors.names.average}="",1,MATCH({factors.names.average},{_AVERAGE_LABELS},0))'
    return f"INDEX({own}{AVERAGES}:{own}{last},{average})"


def _average(factors: FactorSheet, column: int, average: str, latest: int | None) -> str:
    own = letter(column)
    ratios, kept = RATIOS.column(own), f'({_MARKS.column(own)}<>"{MARK}")'
    if average == "volume":
        used = f'({ratios}<>"")*{kept}'
        used += f"*(ROW({ratios})>{factors.working(NEWEST, own)}-{latest})" if latest else ""
        before, after = (
            f"SUMPRODUCT({used},{WORKINGS}!{factors.amounts.column(letter(each))})"
            for each in (column, column + 1)
        )
        return f'IF({before}>0,{after}/{before},"n/a")'
    used = f"IF(ISNUMBER({ratios})*{kept},{ratios})"
    formulas = {
        "simple": f"AVERAGE({used})",
        "medial": f"IF(COUNT({used})<3,AVERAGE({used}),"
        f"(SUM({used})-MAX({used})-MIN({used}))/(COUNT({used})-2))",
        "geometric": f"EXP(AVERAGE(IF(ISNUMBER({ratios})*({ratios}>0)*{kept},LN({ratios}))))",
    }
    return f'IFERROR({formulas[average]},"n/a")'


def _add_selection(sheet: Sheet, factors: FactorSheet) -> None:
    def where_aged(formula: str) -> Callable[[int], str]:
        """In `formula`, @ is the column's letter and # the next one's."""
        return lambda column: (
            f'IF({factors.age(column)}="","",'
            f"{formula.replace('@', letter(column)).replace('#', letter(column + 1))})"
        )

    sheet.put(f"A{_LABELS}", "Selection", Role.HEADER, align="left")
    sheet.put(f"A{_TYPED}", "Your selection")
    for column in map(letter, range(1, AGES + 1)):
        sheet.put(f"{column}{_LABELS}", None, Role.HEADER, num_format="@")
        sheet.put(f"{column}{_TYPED}", None, Role.INPUT, num_format=LINK, align="right")
    typed_row = f"B{_TYPED}:{LAST}{_TYPED}"
    when(sheet, typed_row, f'B${_LABELS}=""', bg_color="#FFFFFF", border=1, border_color="#FFFFFF")
    message = "Type a factor above zero, such as 1.05, or clear the cell for the default."
    allow(sheet, typed_row, message, validate="decimal", criteria=">", value=0)
    sheet.name(factors.names.selected, f"B{_LABELS}", 2, AGES)

    sheet.worksheet.set_row(_GAP - 1, 3)  # Solve takes anything right under an input for a paste that overran

    typed = f"@{_TYPED}"
    selected = f'IF({typed}="",@{DEFAULT},IF(N({typed})>0,{typed},NA()))'
    across(sheet, _SELECTED, "Selected", where_aged(selected), LINK, bold=True)
    chained = f'@{_SELECTED}*IF(#{_HEADER}="",1,#{_TO_ULTIMATE})'
    across(sheet, _TO_ULTIMATE, "Factor to ultimate", where_aged(chained), LINK, bold=True)
    across(sheet, _SHARE, "Share of ultimate", where_aged(f"1/@{_TO_ULTIMATE}"), RATIO)

    def check(column: int) -> str:
        low, high = (factors.working(row, "@") for row in (LOW, HIGH))
        unmeasured = f'IF(AND(#{_HEADER}<>"",N({_chosen_average(factors, column)})<=0),"no ratio","")'
        far = f'IF({low}="","",IF(OR({typed}<{low},{typed}>{high}),"{FAR_OFF}",""))'
        return where_aged(f'IF({typed}="",{unmeasured},IF(N({typed})>0,{far},"{INVALID}"))')(column)

    across(sheet, _CHECK, "", check, "General", font_color=RED, bold=True)
    sheet.name(factors.names.factors, f"B{AVERAGES}", DEFAULT - AVERAGES + 1, AGES)
    sheet.name(factors.to_ultimate, f"B{_TO_ULTIMATE}", 1, AGES)
    sheet.name(factors.checks, f"B{_CHECK}", 1, AGES)


def _add_ratios(sheet: Sheet, factors: FactorSheet) -> None:
    sheet.heading(f"A{RATIOS.header - 1}", "Link ratios")
    sheet.heading(f"A{_MARKS.header - 1}", f"Ratios to leave out: type {MARK}")
    for rows in (RATIOS, _MARKS):
        sheet.put(f"A{rows.header}", "Origin" if rows is RATIOS else None, Role.HEADER, align="left")
    for own in map(letter, range(1, AGES)):
        label = f'=IF(RIGHT({own}{_HEADER},3)="Ult","",{own}{_HEADER})'
        sheet.put(f"{own}{RATIOS.header}", Formula(label), Role.HEADER)
        sheet.put(f"{own}{_MARKS.header}", None, Role.HEADER, num_format="@")
    ratio = sheet.owner.format(Role.RESULT, num_format=LINK, align="right")
    mark = sheet.owner.format(Role.RESULT, align="right", bold=True, locked=False)
    for place in range(ORIGINS):
        source = factors.amounts.first + place
        sheet.put(f"A{RATIOS.first + place}", Formula(f'={WORKINGS}!A{source}&""'))
        sheet.put(f"A{_MARKS.first + place}", None)
        sheet.worksheet.set_row(_MARKS.header + place, None, mark)
        for column in range(1, AGES):
            before, after = (f"{WORKINGS}!{letter(each)}{source}" for each in (column, column + 1))
            formula = f'=IF(COUNT({before},{after})<2,"",IF({before}>0,{after}/{before},"n/a"))'
            sheet.worksheet.write_formula(RATIOS.header + place, column, formula, ratio)
    ratios, marks = (f"B{rows.first}:{letter(AGES - 1)}{rows.total - 1}" for rows in (RATIOS, _MARKS))
    when(sheet, ratios, f'B{_MARKS.first}="{MARK}"', font_strikeout=True, font_color=RED, bg_color="#FDE9E7")
    when(sheet, marks, f'B{RATIOS.first}<>""', bg_color=LIGHT_BLUE, border=1, border_color="#FFFFFF")
    allow(sheet, marks, f"Type {MARK}, or clear the cell.", validate="list", source=[MARK, MARK.upper()])
    sheet.name(factors.names.ratios, f"A{RATIOS.header}", ORIGINS + 1, AGES)
    sheet.name(factors.names.exclusions, f"A{_MARKS.header}", ORIGINS + 1, AGES)


def add_chart(sheet: Sheet, points: Sheet, factors: FactorSheet, left: int) -> None:
    """`points` repeats the last period to fill its rows, since a chart would draw empty text as zero."""
    kind, tab = factors.names.kind, f"'{factors.tab}'!"
    period = f"MAX(1,MIN(ROWS(A$2:A{{row}}),COUNT({factors.ages})-1))"
    selected = f"INDEX({tab}$B${_SELECTED}:${LAST}${_SELECTED},{period})"
    lines = {"Age": f"N(INDEX({factors.ages},{period}))"}
    for label in _CHARTED:
        row = AVERAGES + list(USUAL_AVERAGES).index(label)
        lines[label] = f"IFERROR(INDEX({tab}$B${row}:${LAST}${row},{period})-1,0)"
    lines["Selected"] = f"IFERROR({selected}-1,0)"
    for place, (label, formula) in enumerate(lines.items()):
        points.put(f"{letter(left + place)}1", f"{kind}: {label}")
        for row in range(2, AGES + 1):
            points.put(f"{letter(left + place)}{row}", Formula("=" + formula.replace("{row}", str(row))))
        points.name(f"{kind}_chart_{place}", f"{letter(left + place)}2", AGES - 1)
    looks = [*_CHARTED.items(), ("Selected", NAVY)]
    series = [
        Series(
            label, f"{kind}_chart_0", f"{kind}_chart_{place}", "line" if color == NAVY else "points", color
        )
        for place, (label, color) in enumerate(looks, 1)
    ]
    title = "Averages and the selected factors"
    x, y = Axis("From age, in months", "0", minimum=0), Axis("Factor less 1", "0%")
    sheet.chart(f"B{_CHECK + 1}", title, x, y, series, (660, 268))
