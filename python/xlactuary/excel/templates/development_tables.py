"""The development workbook's sheets of factors, ultimates, cash flow and fit data."""

from xlsxwriter.utility import xl_range

from xlactuary.excel.buttons import development_names as names
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, FACTOR, NAVY, PERCENT, Role

ORIGINS = 80
_MONTHS = 1_000
_YEARS = 120
_KNOTS = 1_000
_TERMS = 50
# A long tail would print on dozens of pages. The cash flow, which must add up, always prints whole.
_PRINTED_MONTHS = 120
_PRINTED_YEARS = 12
_PRINTED_ROWS = 60
# By address, which follows a row inserted among the totals as an index into their range would not.
_PAID, _ULTIMATE, _UNPAID, _PRESENT_VALUE = (f"=Fit!$B${row}" for row in range(8, 12))
_LARGE_FACTOR = f"[>=1000000]0.00E+00;[>=100]#,##0.0;{FACTOR}"
_SHARE = "0.000%"
# Whole amounts and ages stay whole, and amounts in millions keep their decimals.
SHORT = "[>=100]#,##0;[<0]-#,##0.0#;General"
HINT = {"text_wrap": False, "valign": "bottom", "align": "left", "indent": 1}


def show_decimals_if_small(sheet: Sheet, *ranges: str) -> None:
    decimals = sheet.owner.workbook.add_format({"num_format": "#,##0.00"})
    for cells in ranges:
        rule = {
            "type": "formula",
            "criteria": f"=MAX(totals)<{names.SMALL_ULTIMATE}",
            "format": decimals,
        }
        sheet.worksheet.conditional_format(cells, rule)


def add_factors(layout: Layout) -> None:
    sheet = layout.sheet(
        "Factors",
        "Monthly factors to ultimate",
        "Ages run from the start of the origin period, and every factor develops to the ultimate of the "
        "whole period. Under 12 months an accident-year factor therefore also brings in the accidents still "
        "to happen that year; the last column leaves them out, as a reserve does. A policy year of "
        "annual policies is not fully exposed until 24 months. n/a means that nothing is paid yet. "
        f"The first {_PRINTED_MONTHS} months print.",
        [9, *[10] * 4, 2, *[10] * 4, 2, 11, 11, 16],
    )
    sheet.field("A4", "Other basis", names.OTHER_BASIS, "PY6", span=2)
    hint = "PY6 is a policy year of six-month policies, AMM an accident month and PQQ a policy quarter."
    sheet.put("D4", hint, Role.NOTE, **HINT)
    headings = [heading.replace(" ", "\n") for heading in (*names.BASES, "Other basis")]
    sheet.heading("B6", "Factor to ultimate")
    columns = [
        Column("Age in months", None, "0"),
        *(Column(one, None, _LARGE_FACTOR) for one in headings),
    ]
    sheet.table("A7", columns, _MONTHS, name=names.FACTORS)
    sheet.heading("G6", "Share of ultimate paid")
    sheet.table("G7", [Column(one, None, _SHARE) for one in headings], _MONTHS, name=names.SHARES)
    sheet.heading("L6", "On the triangle's basis")
    columns = [Column("Share paid", None, _SHARE), Column("Discount on unpaid", None, FACTOR)]
    sheet.table("L7", columns, _MONTHS, name=names.OWN_BASIS)
    sheet.table("N7", [Column("Factor for accidents to date", names.TO_DATE, _LARGE_FACTOR)], _MONTHS)
    sheet.worksheet.repeat_rows(5, 6)
    sheet.worksheet.print_area(0, 0, 6 + _PRINTED_MONTHS, 13)
    sheet.worksheet.fit_to_pages(1, 2)
    sheet.worksheet.freeze_panes(7, 0)


def add_ultimates(layout: Layout) -> None:
    sheet = layout.sheet(
        "Ultimates",
        "Ultimates by origin",
        "The ultimate is the latest amount times the fitted factor at its age, for the whole origin period. "
        "The unpaid amount leaves out the part of it that is still to occur. The chain ladder is that of "
        "DEV_ULTIMATE, on unsmoothed factors.",
        [12, 9, 16, 11, 16, 17, 12, 16, 16, 13, 16],
        landscape=True,
    )
    columns = [
        Column("Origin", align="left"),
        Column("Age in months"),
        Column("Paid to date", None, AMOUNT),
        Column("Factor to ultimate", None, _LARGE_FACTOR),
        Column("Ultimate", None, AMOUNT),
        Column("Unpaid, for accidents to date", None, AMOUNT),
        Column("Discount on unpaid", None, FACTOR),
        Column("Present value of unpaid", None, AMOUNT),
        Column("Chain-ladder\nultimate", None, AMOUNT),
    ]
    sheet.table("A6", columns, ORIGINS, name=names.ULTIMATES)
    more = [
        Column("Chain-ladder factor", None, _LARGE_FACTOR),
        Column("Ultimate still\nto occur", None, AMOUNT),
    ]
    sheet.table("J6", more, ORIGINS, name=names.MORE_BY_ORIGIN)
    sheet.put("A5", "Total", bold=True)
    totals = dict(zip("CEFH", (_PAID, _ULTIMATE, _UNPAID, _PRESENT_VALUE), strict=True))
    totals["I"] = '=IF(ISNUMBER(Fit!$C$9),Fit!$C$9,"")'
    totals["K"] = "=Fit!$B$12"
    for letter, formula in totals.items():
        sheet.put(f"{letter}5", Formula(formula), Role.RESULT, num_format=AMOUNT, bold=True)
    show_decimals_if_small(sheet, *(f"{letter}5:{letter}{6 + ORIGINS}" for letter in totals))
    sheet.worksheet.repeat_rows(5)


def add_cash_flow(layout: Layout) -> None:
    sheet = layout.sheet(
        "Cash flow",
        "Future payments by calendar year",
        "Payments are for accidents up to the valuation date. The present value discounts each payment from "
        "its own moment to the valuation date. A spot curve, if you enter one, replaces the single rate. "
        "Unless the origins are numbered years, the years count from 1.",
        [14, 17, 15, 15, 15, 3, 15, 12],
    )
    sheet.field("A5", "Unpaid", None, Formula(_UNPAID), AMOUNT, Role.RESULT)
    sheet.field("A6", "Present value", None, Formula(_PRESENT_VALUE), AMOUNT, Role.RESULT)
    sheet.note("A7", Formula('=discount_note&""'), span=8, lines=1)
    columns = [
        Column("Year", "cash_flow_years", "0"),
        Column("Months to its end"),
        Column("Payments", "cash_flow_payments", AMOUNT),
        Column("Present value", None, AMOUNT),
        Column("Unpaid at its end", None, AMOUNT),
    ]
    sheet.table("A24", columns, _YEARS, name=names.CASH_FLOW)
    show_decimals_if_small(sheet, "B5:B6", f"C25:E{24 + _YEARS}")
    curve = [
        Column("Spot curve: term in years", role=Role.INPUT),
        Column("Annual rate", None, PERCENT, Role.INPUT),
    ]
    sheet.table("G24", curve, _TERMS, name=names.SPOT_CURVE, shaded=12)
    sheet.chart(
        "A9",
        "Payments by year",
        Axis("Year", "0"),
        Axis("Payments", SHORT),
        [Series("Payments", "cash_flow_years", "cash_flow_payments", "line and points", NAVY)],
        (775, 280),
    )

    sheet = layout.sheet(
        "Cash flow by origin",
        "Cash flow by origin",
        f"Payments by calendar year. The first {_PRINTED_YEARS} years print here, and all on Cash flow.",
        [12] + [14] * _YEARS,
        span=1 + _PRINTED_YEARS,
    )
    shape = (ORIGINS + 1, _YEARS + 1)
    sheet.block(
        "A5",
        names.CASH_FLOW_BY_ORIGIN,
        shape,
        (),
        AMOUNT,
        Role.RESULT,
        first_row_format="General",
        first_column_format="General",
    )
    show_decimals_if_small(sheet, xl_range(5, 1, 4 + ORIGINS, _YEARS))
    sheet.worksheet.print_area(0, 0, 4 + ORIGINS, _PRINTED_YEARS)
    sheet.worksheet.fit_to_pages(1, 1)


def add_fit_data(layout: Layout) -> None:
    sheet = layout.sheet(
        "Fit data",
        "The data, the fit and the density",
        "Shares of ultimate. The density table, with its header, can be given to PAYOUT_LDF and the other "
        f"PAYOUT_ functions; its lags are in years. The first {_PRINTED_ROWS} rows print.",
        [7, 7, 10, 9, 9, 2, 8, 12, 2, 11, 10, 2, 8, 10, 9, 10],
    )
    shares = [Column(heading, None, _SHARE) for heading in ("Paid in period", "Fitted", "Error")]
    sheet.table("A5", [Column("From\nmonth"), Column("To\nmonth"), *shares], _MONTHS, name=names.PERIODS)
    paid = [
        Column("Age in months", "pattern_ages"),
        Column("Chain-ladder share paid", "pattern_paid", _SHARE),
    ]
    sheet.table("G5", paid, _MONTHS, name=names.PATTERN)
    sheet.table("J5", [Column("Lag", None, "0.0000"), Column("Density", None, "0.000000")], _KNOTS + 1)
    sheet.name(names.DENSITY, "J5", _KNOTS + 2, 2)
    curve = [Column("Chart: age", "chart_months", "0.0"), Column("Chart: share paid", "chart_paid", _SHARE)]
    sheet.table("M5", curve, names.CURVE_POINTS, name=names.CHART_CURVE)
    knots = [
        Column("Chart: lag", "chart_lags", "0.0000"),
        Column("Chart: density", "chart_heights", "0.000000"),
    ]
    sheet.table("O5", knots, _KNOTS, name=names.CHART_DENSITY)
    sheet.worksheet.print_area(0, 0, 4 + _PRINTED_ROWS, 15)
    sheet.worksheet.fit_to_pages(1, 1)
