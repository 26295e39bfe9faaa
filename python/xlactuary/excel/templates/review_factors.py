"""The review's sheet of link ratios, averages and selections for one triangle, and its workings.

The formulas follow `development.average_factors` and `development.fit_tail` rule for rule.
"""

from collections.abc import Callable
from dataclasses import dataclass

from xlactuary.development._averages import TAIL_RANGE
from xlactuary.development._selections import FAR_AT_LEAST, FAR_SHARE
from xlactuary.development._tails import LEAST_DEVELOPMENT, LEAST_FALLS
from xlactuary.excel.buttons.review_names import AGES, INCURRED, LEAST_COLUMNS, ORIGINS, TriangleNames
from xlactuary.excel.ranges.review import MARK
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.review_parts import LINK, RATIO, OriginRows, allow, letter, when, wide_choice
from xlactuary.excel.templates.sheet import Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, BLUE, FACTOR, GREEN, LIGHT_BLUE, NAVY, ORANGE, RED, Role
from xlactuary.review._selection import USUAL_AVERAGES

WORKINGS = "Workings"
FAR_OFF, INVALID = "far off", "invalid"
TAIL_PERIODS = 100
FURTHER_PERIODS = "further_periods"

# Rows of the factors sheet.
_HEADER, _AVERAGES = 7, 8
_CURVES = _AVERAGES + len(USUAL_AVERAGES)
_DEFAULT, _LABELS, _TYPED, _GAP, _SELECTED, _TO_ULTIMATE, _SHARE, _CHECK = range(_CURVES + 2, _CURVES + 10)
_RATIOS = OriginRows("", _CHECK + 16)  # under the chart
_MARKS = _RATIOS.below(gap=2)
_LAST = letter(AGES)
_AVERAGE_LABELS = f"$A${_AVERAGES}:$A${_CURVES - 1}"
# Rows of the workings, counted from the one under the triangle.
_NEWEST, _LOW, _HIGH, _K, _LOG_K, _MOVE, _LOG_MOVE, _SIGN, _EXPONENTIAL, _POWER, _SCALED_UP = range(1, 12)
WORKING_ROWS = _SCALED_UP + 3
_CHARTED = {
    "Volume-weighted": BLUE,
    "Volume-weighted, latest 3": GREEN,
    "Simple without high and low": ORANGE,
}


@dataclass(frozen=True)
class Factors:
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


def _across(
    sheet: Sheet, row: int, label: str, formula: Callable[[int], str], number_format: str, **look: object
) -> None:
    """A label, and a formula under each age from the number of its column."""
    sheet.put(f"A{row}", label, **look)
    for column in range(1, AGES + 1):
        content = Formula(f"={formula(column)}")
        sheet.put(f"{letter(column)}{row}", content, num_format=number_format, align="right", **look)


def add_factors_sheet(layout: Layout, factors: Factors) -> Sheet:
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
    for row in (_HEADER, _LABELS, _RATIOS.header, _MARKS.header):
        when(sheet, f"B{row}:{_LAST}{row}", f'B{row}=""', bg_color="#FFFFFF")
    sheet.worksheet.set_print_scale(60)
    # The ratios are struck through where they are left out, so the grid of marks need not print.
    sheet.worksheet.print_area(0, 0, _RATIOS.total - 2, AGES)
    sheet.worksheet.repeat_columns(0)
    sheet.worksheet.freeze_panes(0, 1)
    sheet.worksheet.ignore_errors({"number_stored_as_text": f"A1:A{_MARKS.total}"})
    return sheet


def _add_averages(sheet: Sheet, factors: Factors) -> None:
    age = factors.age
    sheet.put(f"A{_HEADER}", "Averages", Role.HEADER, align="left")
    for column in range(1, AGES + 1):
        label = f'=IF({age(column)}="","",{age(column)}&"-"&IF({age(column + 1)}="","Ult",{age(column + 1)}))'
        sheet.put(f"{letter(column)}{_HEADER}", Formula(label), Role.HEADER)
    look = sheet.owner.format(Role.RESULT, num_format=LINK, align="right")
    for row, (label, (average, latest)) in enumerate(USUAL_AVERAGES.items(), _AVERAGES):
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
            f"{factors.working(_SIGN, '$B')}*EXP({intercept}+{slope}*"
            f"{factors.working(position, letter(column))}))))"
        )

    _across(sheet, _CURVES, "Exponential curve", fitted(_EXPONENTIAL, _K), LINK, italic=True)
    _across(sheet, _CURVES + 1, "Inverse power curve", fitted(_POWER, _LOG_K), LINK, italic=True)

    def default(column: int) -> str:
        chosen = _chosen_average(factors, column)
        scaled_up = factors.names.scaled_up
        otherwise = f'IF(AND({scaled_up}<>"",{age(column + 1)}=MAX({factors.ages})),{scaled_up},1)'
        return f'IF({age(column)}="","",IF(N({chosen})>0,{chosen},{otherwise}))'

    _across(sheet, _DEFAULT, "Default", default, LINK)


def _chosen_average(factors: Factors, column: int) -> str:
    own, last = letter(column), _CURVES - 1
    average = f'IF({factors.names.average}="",1,MATCH({factors.names.average},{_AVERAGE_LABELS},0))'
    return f"INDEX({own}{_AVERAGES}:{own}{last},{average})"


def _average(factors: Factors, column: int, average: str, latest: int | None) -> str:
    own = letter(column)
    ratios, kept = _RATIOS.column(own), f'({_MARKS.column(own)}<>"{MARK}")'
    if average == "volume":
        used = f'({ratios}<>"")*{kept}'
        used += f"*(ROW({ratios})>{factors.working(_NEWEST, own)}-{latest})" if latest else ""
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


def _add_selection(sheet: Sheet, factors: Factors) -> None:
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
    typed_row = f"B{_TYPED}:{_LAST}{_TYPED}"
    when(sheet, typed_row, f'B${_LABELS}=""', bg_color="#FFFFFF", border=1, border_color="#FFFFFF")
    message = "Type a factor above zero, such as 1.05, or clear the cell for the default."
    allow(sheet, typed_row, message, validate="decimal", criteria=">", value=0)
    sheet.name(factors.names.selected, f"B{_LABELS}", 2, AGES)

    sheet.worksheet.set_row(_GAP - 1, 3)  # Solve takes anything right under an input for a paste that overran

    typed = f"@{_TYPED}"
    selected = f'IF({typed}="",@{_DEFAULT},IF(N({typed})>0,{typed},NA()))'
    _across(sheet, _SELECTED, "Selected", where_aged(selected), LINK, bold=True)
    chained = f'@{_SELECTED}*IF(#{_HEADER}="",1,#{_TO_ULTIMATE})'
    _across(sheet, _TO_ULTIMATE, "Factor to ultimate", where_aged(chained), LINK, bold=True)
    _across(sheet, _SHARE, "Share of ultimate", where_aged(f"1/@{_TO_ULTIMATE}"), RATIO)

    def check(column: int) -> str:
        low, high = (factors.working(row, "@") for row in (_LOW, _HIGH))
        unmeasured = f'IF(AND(#{_HEADER}<>"",N({_chosen_average(factors, column)})<=0),"no ratio","")'
        far = f'IF({low}="","",IF(OR({typed}<{low},{typed}>{high}),"{FAR_OFF}",""))'
        return where_aged(f'IF({typed}="",{unmeasured},IF(N({typed})>0,{far},"{INVALID}"))')(column)

    _across(sheet, _CHECK, "", check, "General", font_color=RED, bold=True)
    sheet.name(factors.names.factors, f"B{_AVERAGES}", _DEFAULT - _AVERAGES + 1, AGES)
    sheet.name(factors.to_ultimate, f"B{_TO_ULTIMATE}", 1, AGES)
    sheet.name(factors.checks, f"B{_CHECK}", 1, AGES)


def _add_ratios(sheet: Sheet, factors: Factors) -> None:
    sheet.heading(f"A{_RATIOS.header - 1}", "Link ratios")
    sheet.heading(f"A{_MARKS.header - 1}", f"Ratios to leave out: type {MARK}")
    for rows in (_RATIOS, _MARKS):
        sheet.put(f"A{rows.header}", "Origin" if rows is _RATIOS else None, Role.HEADER, align="left")
    for column in map(letter, range(1, AGES)):
        label = f'=IF(RIGHT({column}{_HEADER},3)="Ult","",{column}{_HEADER})'
        sheet.put(f"{column}{_RATIOS.header}", Formula(label), Role.HEADER)
        sheet.put(f"{column}{_MARKS.header}", None, Role.HEADER, num_format="@")
    ratio = sheet.owner.format(Role.RESULT, num_format=LINK, align="right")
    mark = sheet.owner.format(Role.RESULT, align="right", bold=True, locked=False)
    for place in range(ORIGINS):
        source = factors.amounts.first + place
        sheet.put(f"A{_RATIOS.first + place}", Formula(f'={WORKINGS}!A{source}&""'))
        sheet.put(f"A{_MARKS.first + place}", None)
        sheet.worksheet.set_row(_MARKS.header + place, None, mark)
        for column in range(1, AGES):
            before, after = (f"{WORKINGS}!{letter(each)}{source}" for each in (column, column + 1))
            formula = f'=IF(COUNT({before},{after})<2,"",IF({before}>0,{after}/{before},"n/a"))'
            sheet.worksheet.write_formula(_RATIOS.header + place, column, formula, ratio)
    ratios, marks = (f"B{rows.first}:{letter(AGES - 1)}{rows.total - 1}" for rows in (_RATIOS, _MARKS))
    when(sheet, ratios, f'B{_MARKS.first}="{MARK}"', font_strikeout=True, font_color=RED, bg_color="#FDE9E7")
    when(sheet, marks, f'B{_RATIOS.first}<>""', bg_color=LIGHT_BLUE, border=1, border_color="#FFFFFF")
    allow(sheet, marks, f"Type {MARK}, or clear the cell.", validate="list", source=[MARK, MARK.upper()])
    sheet.name(factors.names.ratios, f"A{_RATIOS.header}", ORIGINS + 1, AGES)
    sheet.name(factors.names.exclusions, f"A{_MARKS.header}", ORIGINS + 1, AGES)


def add_workings(sheet: Sheet, factors: Factors) -> None:
    """The triangle as Solve read it, and the steps behind the curves and the check on each selection."""
    rows, tab = factors.amounts, f"'{factors.tab}'!"
    sheet.heading(f"A{rows.header - 1}", f"{factors.names.kind.capitalize()}, cumulative, by age in months")
    for column in range(AGES + 1):
        sheet.put(f"{letter(column)}{rows.header}", None, Role.HEADER, align="right" if column else "left")
    when(sheet, f"B{rows.header}:{_LAST}{rows.header}", f'B{rows.header}=""', bg_color="#FFFFFF")
    for row in range(rows.first, rows.total):
        sheet.worksheet.set_row(row - 1, None, sheet.owner.format(Role.RESULT, num_format=AMOUNT))
    sheet.name(factors.names.as_read, f"A{rows.header}", ORIGINS + 1, AGES + 1)
    sheet.name(factors.ages, f"B{rows.header}", 1, AGES)

    def at(row: int) -> int:
        return rows.total + row

    def line(row: int) -> str:
        return f"$B${at(row)}:${_LAST}${at(row)}"

    def step(row: int, label: str, formula: str, number_format: str, needs: int = 1) -> None:
        """In `formula`, @ is the column's letter and # the next one's. `needs` is 1 for the next age."""

        def under(column: int) -> str:
            own = formula.replace("@", letter(column)).replace("#", letter(column + 1))
            return f'IF({letter(column + needs)}${rows.header}="","",{own})'

        _across(sheet, at(row), label, under, number_format)

    ratios = tab + _RATIOS.column("@")
    step(_NEWEST, "Row of the latest ratio", f'SUMPRODUCT(MAX(({ratios}<>"")*ROW({ratios})))', "0")
    averages, tails = f"{tab}@{_AVERAGES}:@{_CURVES - 1}", f"{tab}@{_CURVES}:@{_DEFAULT}"

    def bound(cells: str, side: str) -> str:
        margin = f"MAX({FAR_SHARE}*MAX(MAX({cells})-1,1-MIN({cells})),{FAR_AT_LEAST})"
        return f'IF(COUNT({cells})=0,"",{side.format(cells)}{margin})'

    for row, label, side in ((_LOW, "Far off below", "MIN({})-"), (_HIGH, "Far off above", "MAX({})+")):
        step(row, label, f'IF(#${rows.header}="",{bound(tails, side)},{bound(averages, side)})', LINK, 0)
    step(_K, "Period k", f"COUNT($B${rows.header}:@${rows.header})", "0")
    step(_LOG_K, "ln k", f"LN(@{at(_K)})", FACTOR)
    move = f'IF(@${rows.header}<N({factors.names.fit_from}),"",{tab}@{_DEFAULT}-1)'
    step(_MOVE, "Default factor less 1", move, FACTOR)
    sign, last_rise, least = f"$B${at(_SIGN)}", f"$D${at(_SIGN)}", f"{LEAST_DEVELOPMENT:.5f}"
    fitted = f"AND({sign}*N(@{at(_MOVE)})>{least},OR({sign}=1,@{at(_K)}>{last_rise}))"
    step(_LOG_MOVE, "Its logarithm, if fitted", f'IF({fitted},LN({sign}*@{at(_MOVE)}),"")', FACTOR)

    falls = f"SUMPRODUCT(ISNUMBER({line(_MOVE)})*({line(_MOVE)}<-{least})*({line(_K)}>{last_rise}))"
    sheet.field(
        f"A{at(_SIGN)}",
        "Rising 1, falling -1",
        None,
        Formula(f"=IF({falls}>={LEAST_FALLS},-1,1)"),
        role=Role.RESULT,
    )
    sheet.put(f"C{at(_SIGN)}", "Last rising k", align="right")
    rises = f"=MAX(IF(ISNUMBER({line(_MOVE)})*({line(_MOVE)}>{least}),{line(_K)},0))"
    sheet.worksheet.write_array_formula(f"D{at(_SIGN)}:D{at(_SIGN)}", rises, sheet.owner.format(Role.RESULT))
    count, first = f"COUNT({line(_K)})", f"$B${rows.header}"
    uneven = f"MAX({factors.ages})-{first}<>{count}*($C${rows.header}-{first})"
    for row, label, x in ((_EXPONENTIAL, "Exponential", _K), (_POWER, "Inverse power", _LOG_K)):
        slope, intercept, product = (f"{each}{at(row)}" for each in "BCE")
        later = f"({count}+{FURTHER_PERIODS})"
        later = later if x == _K else f"LN{later}"
        cells = {
            "B": f'IF(OR(COUNT({line(_LOG_MOVE)})<2,{uneven}),"",SLOPE({line(_LOG_MOVE)},{line(x)}))',
            "C": f'IF({slope}="","",INTERCEPT({line(_LOG_MOVE)},{line(x)}))',
            "D": f'IF(AND(N({product})>={TAIL_RANGE[0]},N({product})<={TAIL_RANGE[1]}),{product},"n/a")',
            "E": f'IF(N({slope})>-1E-9,"",'
            f'IFERROR(EXP(SUMPRODUCT(LN(1+{sign}*EXP({intercept}+{slope}*{later})))),""))',
        }
        sheet.put(f"A{at(row)}", label)
        for column, formula in cells.items():
            sheet.put(f"{column}{at(row)}", Formula(f"={formula}"), num_format=FACTOR, align="right")
        sheet.put(f"F{at(row)}", f"  slope, intercept, tail, and product of the next {TAIL_PERIODS} factors")
    sheet.field(
        f"A{at(_SCALED_UP)}", "Part period, scaled up", factors.names.scaled_up, None, FACTOR, Role.RESULT
    )


def add_chart(sheet: Sheet, points: Sheet, factors: Factors, left: int) -> None:
    """`points` repeats the last period to fill its rows, since a chart would draw empty text as zero."""
    kind, tab = factors.names.kind, f"'{factors.tab}'!"
    period = f"MAX(1,MIN(ROWS(A$2:A{{row}}),COUNT({factors.ages})-1))"
    selected = f"INDEX({tab}$B${_SELECTED}:${_LAST}${_SELECTED},{period})"
    lines = {"Age": f"N(INDEX({factors.ages},{period}))"}
    for label in _CHARTED:
        row = _AVERAGES + list(USUAL_AVERAGES).index(label)
        lines[label] = f"IFERROR(INDEX({tab}$B${row}:${_LAST}${row},{period})-1,0)"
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
