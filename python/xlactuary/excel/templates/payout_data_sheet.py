"""The payout workbooks' data sheet: the columns of Kreps's figure 1 as live formulas.

A formula reaches its neighbours with INDEX, so that every row's is the same and inserted rows do no harm.
"""

from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

from xlactuary.excel.buttons import payout_names as names
from xlactuary.excel.buttons.payout import PayoutBook
from xlactuary.excel.buttons.payout_input import KIND_LABEL
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import PERCENT, RED, SCIENTIFIC, Role
from xlactuary.payout._pattern import CUMULATIVE, FACTORS, INCREMENTAL, KINDS

_HEADER_ROW = 13
_FIRST_ROW = _HEADER_ROW + 1
_ROWS_ON_ONE_PAGE = 70
_DENSITY = "0.00000"
_SHARE = "0.000%"
_SHARE_OR_FACTOR = f"[>1]0.0000;{_SHARE}"
_IN_ORDER = "The formulas are complete and the density is valid."

_LAG = "$A{row}"
_HERE = "$H{row}"
_NEXT = f"IF({_LAG}+1<ROWS(f_n),INDEX(f_n,{_LAG}+2),0)"
_KIND, _ABOVE = f"TRIM({names.KIND})", f"INDEX(pattern,{_LAG})"
_INCREMENT = (
    f'=IF(AND({_KIND}<>"{CUMULATIVE}",{_KIND}<>"{FACTORS}"),N(B{{row}}),IF(N(B{{row}})=0,N(E{{row}}),'
    f'IF({_KIND}="{CUMULATIVE}",B{{row}}-IF({_LAG}=0,0,N({_ABOVE})),'
    f"1/B{{row}}-IF({_LAG}=0,0,IFERROR(1/{_ABOVE},0)))))"
)
# Equations (3.6) and (3.7).
_ONE_PERIOD = f"=IF({_LAG}=0,p_zero+(2*{_HERE}+{_NEXT})/6,(INDEX(f_n,{_LAG})+4*{_HERE}+{_NEXT})/6)"
_FITTED = {
    "AY": _ONE_PERIOD,
    # Equation (2.12).
    "AQ": f"=SUM(INDEX(one_quarter,MAX(1,{_LAG}-2)):INDEX(one_quarter,{_LAG}+1))/4",
    # Equation (3.12), then the integral of (2.13). The weights 1, 8, 14, 1 in (3.11) are a misprint.
    "PY": f"=IF({_LAG}=0,p_zero/2+3*{_HERE}/24,IF({_LAG}=1,p_zero/2+(8*INDEX(f_n,1)+11*{_HERE})/24,"
    f"(INDEX(f_n,{_LAG}-1)+11*INDEX(f_n,{_LAG})+11*{_HERE})/24))+{_NEXT}/24",
}


@dataclass(frozen=True)
class PayoutWording:
    sheet: str
    data: str
    period: str
    room: int
    example: str = "medmal_pattern"
    example_name: str = "High-layer excess medical malpractice, from Kreps"
    example_smoothing: float | str = 0


def add_data_sheet(layout: Layout, payout: PayoutBook, wording: PayoutWording) -> None:
    inputs, shown, charted = _inputs(payout, wording), _calculations(payout), _chart_columns()
    printed = len(inputs) + len(shown)
    sheet = layout.sheet(
        wording.sheet,
        f"Payout lag density from {wording.data}",
        f"In the blue cells type the pattern, one development {wording.period} a row, and each share's "
        "relative uncertainty. On the xlactuary tab press Solve, which fills the pink cells. Start with no "
        "smoothing and raise it, or type auto, until the chart shows a density that you believe. For more "
        "room, insert whole rows well inside the double red lines; the buttons copy the formulas into them. "
        "Method: Rodney Kreps, "
        '"Parameterizing Payout Lag Time Distributions".',
        [6] + [10.5] * (printed + len(charted) - 1),
        span=printed,
    )
    # One row more than the fit can reach, so that the density always ends in a zero.
    rows = wording.room + payout.overhang + 1
    sheet.table(f"A{_HEADER_ROW}", [*inputs, *shown, *charted], rows, shaded=rows)
    sheet.name(
        names.CALCULATIONS, f"{xl_col_to_name(len(inputs))}{_FIRST_ROW}", rows, len(shown) + len(charted)
    )
    sheet.name("first_lag", f"A{_FIRST_ROW}")
    _add_summary(sheet, payout, wording)
    _finish(sheet, rows, printed, len(charted))


def _inputs(payout: PayoutBook, wording: PayoutWording) -> list[Column]:
    example = example_rows(wording.example)[1:]
    ones = [1] * (wording.room + payout.overhang + 1 - len(example))
    return [
        Column("Lag n", names.LAG, "0", values=Formula(f"=ROWS(B${_FIRST_ROW}:B{{row}})-1")),
        Column("Pattern", names.PATTERN, _SHARE_OR_FACTOR, Role.INPUT, [row[1] for row in example]),
        Column(
            "Relative uncertainty",
            names.UNCERTAINTY,
            "General",
            Role.INPUT,
            [row[2] for row in example] + ones,
        ),
        Column(f"Density per {wording.period}", names.DENSITY, _DENSITY, Role.SOLVER),
        Column("Tail, from Solve", names.TAIL, _SHARE),
        Column("Share paid in period", names.INCREMENT, _SHARE, values=Formula(_INCREMENT)),
    ]


def _calculations(payout: PayoutBook) -> list[Column]:
    last_uncertainty = f"IFERROR(LOOKUP(1E+300,C${_FIRST_ROW}:C{{row}}),1)"
    area = f"SUM(INDEX(f_n,1):INDEX(f_n,{_LAG}+1))-(INDEX(f_n,1)+{_HERE})/2"
    columns = [
        ("Normalized share", "data", _SHARE, "=IF(pattern_total=0,0,N(F{row})/pattern_total)"),
        ("Normalized density f(n)", "f_n", _DENSITY, "=IF(normalizer=0,0,N(D{row})/normalizer)"),
        ("Probability from fit", "fitted", _SHARE, _FITTED[payout.basis]),
        ("Fitted difference", "difference", _SHARE, "=I{row}-G{row}"),
        ("Squared uncertainty", None, "General", f"=IF(ISNUMBER(C{{row}}),C{{row}},{last_uncertainty})^2"),
        ("Weighted squared difference", "weighted_squares", "0.00E+00", "=IF(K{row}=0,0,J{row}^2/K{row})"),
        (
            "Squared second difference",
            "square_second",
            "0.00E+00",
            f"=IF({_LAG}=0,0,(INDEX(f_n,{_LAG})-2*{_HERE}+{_NEXT})^2)",
        ),
        ("Payout CDF", "cdf", PERCENT, f"=p_zero+{area}"),
        ("Time (years)", "lag_years", "0.00", f"={_LAG}/{payout.periods_a_year}"),
    ]
    if payout.basis == "AQ":
        columns.append(("One accident quarter Q(n)", "one_quarter", _SHARE, _ONE_PERIOD))
    return [Column(heading, name, look, values=Formula(text)) for heading, name, look, text in columns]


def _chart_columns() -> list[Column]:
    """Unused rows repeat the last period in use, which keeps the chart to those periods without #N/A."""
    row = f"MIN({_LAG}+1,periods_in_use)"
    sources = [
        ("lag", names.LAG, "0"),
        ("data", "data", _SHARE),
        ("fit", "fitted", _SHARE),
        ("density", "f_n", _DENSITY),
        ("CDF", "cdf", PERCENT),
        ("years", "lag_years", "0.00"),
    ]
    return [
        Column(f"For charts: {label}", f"chart_{name}", look, values=Formula(f"=INDEX({name},{row})"))
        for label, name, look in sources
    ]


def _add_summary(sheet: Sheet, payout: PayoutBook, wording: PayoutWording) -> None:
    sheet.put("A5", "Name")
    sheet.text_field("C5:I5", names.TITLE, wording.example_name)
    sheet.field("A6", "Smoothing weight", names.SMOOTHING, wording.example_smoothing, span=2)
    sheet.field("A7", "Chosen by auto", names.CHOSEN_SMOOTHING, None, "0.00E+00", Role.RESULT, span=2)
    sheet.field("A8", "Point mass at zero", names.POINT_MASS, None, _DENSITY, Role.SOLVER, span=2)
    sheet.put("A9", KIND_LABEL)
    sheet.text_field("C9:D9", names.KIND, INCREMENTAL)
    sheet.worksheet.data_validation("C9", {"validate": "list", "source": [*KINDS]})

    # The first moment of the knots' triangles: n each, but 1/6 for the half at lag 0.
    mean = f"=(SUMPRODUCT(lag,f_n)+INDEX(f_n,1)/6)/{payout.periods_a_year}"
    weight = "IF(ISNUMBER(smoothing),smoothing,N(chosen_smoothing))"
    in_use = "=MAX(1,SUMPRODUCT(MAX((ABS(data)+ABS(fitted)>0)*(lag+1))))"
    results = [
        ("F7", "Total of the pattern", "pattern_total", "=SUM(increment)", "0.00000"),
        (
            "F8",
            "Density normalizer",
            "normalizer",
            "=N(point_mass)+SUM(density)-N(INDEX(density,1))/2",
            _DENSITY,
        ),
        ("F9", "Normalized point mass", "p_zero", "=IF(normalizer=0,0,N(point_mass)/normalizer)", _DENSITY),
        ("F10", "Periods in use", "periods_in_use", in_use, "0"),
        (
            "J7",
            "Objective (minimized)",
            "objective",
            f"=SUM(weighted_squares)+{weight}*SUM(square_second)",
            SCIENTIFIC,
        ),
        ("J8", "Root mean square error", "rms_error", "=SQRT(SUMSQ(difference)/periods_in_use)", "0.0000%"),
        (
            "J9",
            "Largest absolute error",
            "largest_error",
            "=MAX(MAX(difference),-MIN(difference))",
            "0.0000%",
        ),
        ("J10", "Mean lag in years", "mean_lag", mean, "0.0000"),
    ]
    for cell, label, name, formula, look in results:
        sheet.field(cell, label, name, Formula(formula), look, Role.RESULT, span=2)
    sheet.note("A11", None, span=15, name=names.NOTES, lines=2)

    problems = [
        ("COUNT(fitted)<ROWS(fitted)", "Some rows have no formulas. Press Solve to copy them in."),
        ("MIN(point_mass,density)<0", "A pink cell is negative, so this is not a density."),
        ("normalizer=0", "The pink cells are empty. Press Guess Start Values or Solve."),
        ("ABS(SUM(fitted)-1)>1E-9", "The density runs past the last row. Insert more rows."),
        (
            "MIN(increment)<0",
            "The pattern has a negative share, which no density can follow. See the fitted differences.",
        ),
    ]
    check = f'"{_IN_ORDER}"'
    for condition, message in reversed(problems):
        check = f'IF({condition},"{message}",{check})'
    sheet.status("A4", Formula(f"={check}"), good=_IN_ORDER, name="sheet_check")


def _finish(sheet: Sheet, rows: int, printed: int, charted: int) -> None:
    worksheet, workbook, last = sheet.worksheet, sheet.owner.workbook, _HEADER_ROW + rows
    red_line = workbook.add_format({"top": 6, "top_color": RED})
    red_line_above = workbook.add_format({"bottom": 6, "bottom_color": RED})
    worksheet.set_row(_HEADER_ROW - 2, 6)
    for column in range(printed):
        worksheet.write_blank(_HEADER_ROW - 2, column, None, red_line_above)
        worksheet.write_blank(last, column, None, red_line)
    faint = workbook.add_format({"font_color": "#BFBFBF"})
    unused = {"type": "formula", "criteria": f"=$A{_FIRST_ROW}>=periods_in_use", "format": faint}
    worksheet.conditional_format(_HEADER_ROW, 3, last - 1, printed + charted - 1, unused)
    worksheet.print_area(0, 0, last, printed - 1)
    worksheet.repeat_rows(_HEADER_ROW - 1)
    worksheet.fit_to_pages(1, 1 if rows < _ROWS_ON_ONE_PAGE else 0)
