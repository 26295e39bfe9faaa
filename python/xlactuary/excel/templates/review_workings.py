"""The steps behind a factors sheet. The curves follow `development.fit_tail` rule for rule."""

from xlactuary.development._averages import TAIL_RANGE
from xlactuary.development._selections import FAR_AT_LEAST, FAR_SHARE
from xlactuary.development._tails import LEAST_DEVELOPMENT, LEAST_FALLS
from xlactuary.excel.buttons.review_names import AGES, ORIGINS
from xlactuary.excel.templates.review_factors import (
    AVERAGES,
    CURVES,
    DEFAULT,
    EXPONENTIAL,
    HIGH,
    LAST,
    LOG_K,
    LOG_MOVE,
    LOW,
    MOVE,
    NEWEST,
    POWER,
    RATIOS,
    SCALED_UP,
    SIGN,
    FactorSheet,
    K,
    across,
)
from xlactuary.excel.templates.review_parts import LINK, letter, when
from xlactuary.excel.templates.sheet import Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, FACTOR, Role

TAIL_PERIODS = 100
FURTHER_PERIODS = "further_periods"


def add_workings(sheet: Sheet, factors: FactorSheet) -> None:
    """The triangle as Solve read it, and the steps behind the curves and the check on each selection."""
    rows, tab = factors.amounts, f"'{factors.tab}'!"
    sheet.heading(f"A{rows.header - 1}", f"{factors.names.kind.capitalize()}, cumulative, by age in months")
    for column in range(AGES + 1):
        sheet.put(f"{letter(column)}{rows.header}", None, Role.HEADER, align="right" if column else "left")
    when(sheet, f"B{rows.header}:{LAST}{rows.header}", f'B{rows.header}=""', bg_color="#FFFFFF")
    for row in range(rows.first, rows.total):
        sheet.worksheet.set_row(row - 1, None, sheet.owner.format(Role.RESULT, num_format=AMOUNT))
    sheet.name(factors.names.as_read, f"A{rows.header}", ORIGINS + 1, AGES + 1)
    sheet.name(factors.ages, f"B{rows.header}", 1, AGES)

    def at(row: int) -> int:
        return rows.total + row

    def line(row: int) -> str:
        return f"$B${at(row)}:${LAST}${at(row)}"

    def step(row: int, label: str, formula: str, number_format: str, needs: int = 1) -> None:
        """In `formula`, @ is the column's letter and # the next one's. `needs` is 1 for the next age."""

        def under(column: int) -> str:
            own = formula.replace("@", letter(column)).replace("#", letter(column + 1))
            return f'IF({letter(column + needs)}${rows.header}="","",{own})'

        across(sheet, at(row), label, under, number_format)

    ratios = tab + RATIOS.column("@")
    step(NEWEST, "Row of the latest ratio", f'SUMPRODUCT(MAX(({ratios}<>"")*ROW({ratios})))', "0")
    averages, tails = f"{tab}@{AVERAGES}:@{CURVES - 1}", f"{tab}@{CURVES}:@{DEFAULT}"

    def bound(cells: str, side: str) -> str:
        margin = f"MAX({FAR_SHARE}*MAX(MAX({cells})-1,1-MIN({cells})),{FAR_AT_LEAST})"
        return f'IF(COUNT({cells})=0,"",{side.format(cells)}{margin})'

    for row, label, side in ((LOW, "Far off below", "MIN({})-"), (HIGH, "Far off above", "MAX({})+")):
        step(row, label, f'IF(#${rows.header}="",{bound(tails, side)},{bound(averages, side)})', LINK, 0)
    step(K, "Period k", f"COUNT($B${rows.header}:@${rows.header})", "0")
    step(LOG_K, "ln k", f"LN(@{at(K)})", FACTOR)
    move = f'IF(@${rows.header}<N({factors.names.fit_from}),"",{tab}@{DEFAULT}-1)'
    step(MOVE, "Default factor less 1", move, FACTOR)
    sign, last_rise, least = f"$B${at(SIGN)}", f"$D${at(SIGN)}", f"{LEAST_DEVELOPMENT:.5f}"
    fitted = f"AND({sign}*N(@{at(MOVE)})>{least},OR({sign}=1,@{at(K)}>{last_rise}))"
    step(LOG_MOVE, "Its logarithm, if fitted", f'IF({fitted},LN({sign}*@{at(MOVE)}),"")', FACTOR)

    falls = f"SUMPRODUCT(ISNUMBER({line(MOVE)})*({line(MOVE)}<-{least})*({line(K)}>{last_rise}))"
    sheet.field(
        f"A{at(SIGN)}",
        "Rising 1, falling -1",
        None,
        Formula(f"=IF({falls}>={LEAST_FALLS},-1,1)"),
        role=Role.RESULT,
    )
    sheet.put(f"C{at(SIGN)}", "Last rising k", align="right")
    rises = f"=MAX(IF(ISNUMBER({line(MOVE)})*({line(MOVE)}>{least}),{line(K)},0))"
    sheet.worksheet.write_array_formula(f"D{at(SIGN)}:D{at(SIGN)}", rises, sheet.owner.format(Role.RESULT))
    count, first = f"COUNT({line(K)})", f"$B${rows.header}"
    uneven = f"MAX({factors.ages})-{first}<>{count}*($C${rows.header}-{first})"
    for row, label, x in ((EXPONENTIAL, "Exponential", K), (POWER, "Inverse power", LOG_K)):
        slope, intercept, product = (f"{each}{at(row)}" for each in "BCE")
        later = f"({count}+{FURTHER_PERIODS})"
        later = later if x == K else f"LN{later}"
        cells = {
            "B": f'IF(OR(COUNT({line(LOG_MOVE)})<2,{uneven}),"",SLOPE({line(LOG_MOVE)},{line(x)}))',
            "C": f'IF({slope}="","",INTERCEPT({line(LOG_MOVE)},{line(x)}))',
            "D": f'IF(AND(N({product})>={TAIL_RANGE[0]},N({product})<={TAIL_RANGE[1]}),{product},"n/a")',
            "E": f'IF(N({slope})>-1E-9,"",'
            f'IFERROR(EXP(SUMPRODUCT(LN(1+{sign}*EXP({intercept}+{slope}*{later})))),""))',
        }
        sheet.put(f"A{at(row)}", label)
        for own, formula in cells.items():
            sheet.put(f"{own}{at(row)}", Formula(f"={formula}"), num_format=FACTOR, align="right")
        sheet.put(f"F{at(row)}", f"  slope, intercept, tail, and product of the next {TAIL_PERIODS} factors")
    sheet.field(
        f"A{at(SCALED_UP)}", "Part period, scaled up", factors.names.scaled_up, None, FACTOR, Role.RESULT
    )
