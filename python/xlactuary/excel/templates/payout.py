"""The AY, AQ and PY payout workbooks, after section 5 of Kreps's paper."""

from functools import partial

from xlactuary.excel.buttons import payout_names as names
from xlactuary.excel.buttons.payout import AQ, AY, PY, PayoutBook
from xlactuary.excel.templates.chart import Axis, Series
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.payout_data_sheet import PayoutWording, add_data_sheet
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.simulation_sheet import add_simulation_sheet
from xlactuary.excel.templates.style import FACTOR, GREEN, NAVY, ORANGE, PERCENT, Role

_BASES = {"AY": "Accident year", "AQ": "Accident year by quarter", "PY": "Policy year"}
_PERIODS = 400
_TIME = "0.000000"


def _lay_out(payout: PayoutBook, wording: PayoutWording, layout: Layout) -> None:
    answer = _add_answer_sheet(layout, payout, wording)
    add_data_sheet(layout, payout, wording)
    _add_chart(answer, wording)
    _add_bases_sheet(layout, payout)
    _add_draw_sheet(layout, payout, wording)
    sheet = add_simulation_sheet(layout, wording.period)
    drawn = "COUNT(simulation_fitted)"
    then, now = (f"INDEX({name},1):INDEX({name},{drawn})" for name in ("simulation_fitted", "fitted"))
    moved = f"SUMPRODUCT(ABS({then}-{now}))"
    outdated = '"The pink cells have changed since these claims were drawn. Press Simulate."'
    sheet.put("A4", Formula(f'=IF({drawn}=0,"",IF(IFERROR({moved},1)>1E-9,{outdated},""))'), Role.STATUS)
    sheet.name("simulation_check", "A4")


def _add_answer_sheet(layout: Layout, payout: PayoutBook, wording: PayoutWording) -> Sheet:
    sheet = layout.sheet(
        f"{payout.basis} probabilities",
        "Data, fit and payout lag density",
        f"Type your pattern on the sheet '{wording.sheet}', and press Solve. On the chart, the data and the "
        f"fit are by development {wording.period}, and the density is by the lag from occurrence to payment.",
        [22, 12, 4, 27, 12, 4, 22, 12, 10],
        landscape=True,
    )
    sheet.heading("A5", Formula('=pattern_name&""'))
    first_year = f"SUM(INDEX(fitted,1):INDEX(fitted,{payout.periods_a_year}))"
    figures = [
        ("A6", "Mean lag in years", "=mean_lag", "0.00"),
        ("A7", "Paid with no lag", "=p_zero", PERCENT),
        ("D6", "Share paid by 12 months", f"={first_year}", PERCENT),
        ("D7", "Factor to ultimate at 12 months", f'=IF({first_year}>1E-9,1/{first_year},"n/a")', FACTOR),
        ("G6", "Largest error in a share", "=largest_error", "0.000%"),
        ("G7", "Smoothing weight", "=IF(ISNUMBER(smoothing),smoothing,N(chosen_smoothing))", "General"),
    ]
    for cell, label, formula, look in figures:
        sheet.field(cell, label, None, Formula(formula), look, Role.RESULT)
    return sheet


def _add_chart(sheet: Sheet, wording: PayoutWording) -> None:
    sheet.chart(
        "A9",
        f"Share of ultimate paid in each {wording.period}, and the lag density",
        Axis(f"Development {wording.period}, or lag in {wording.period}s", minimum=0),
        Axis(f"Probability, or density per {wording.period}", "0%"),
        [
            Series("Data", "chart_lag", "chart_data", "points", ORANGE),
            Series("Probability from fit", "chart_lag", "chart_fitted", color=NAVY),
            Series("Lag density", "chart_lag", "chart_f_n", "dashed", GREEN),
            Series("Point mass", "first_lag", "p_zero", "points", GREEN),
        ],
        (905, 380),
    )


def _add_bases_sheet(layout: Layout, payout: PayoutBook) -> None:
    sheet = layout.sheet(
        "On each basis",
        "The fitted pattern on each basis",
        "Ages run from the start of the accident or policy year. Shares and factors are for the whole year, "
        "so under 12 months, or 24 for a policy year, they include claims still to occur.",
        [8, 10, 10, 10, 2] * 2 + [8, 10, 10, 10],
    )
    columns = [
        Column("Age in months"),
        Column("Paid in period", None, "0.000%"),
        Column("Paid by\nthat age", None, "0.000%"),
        Column("Factor to ultimate", None, f"[>=100]#,##0.0;{FACTOR}"),
    ]
    for letter, basis in zip("AFK", sorted(_BASES, key=lambda basis: basis != payout.basis), strict=True):
        sheet.heading(f"{letter}5", _BASES[basis])
        sheet.table(f"{letter}6", columns, _PERIODS, name=names.ON_BASIS[basis])
    sheet.worksheet.repeat_rows(4, 5)


def _add_draw_sheet(layout: Layout, payout: PayoutBook, wording: PayoutWording) -> None:
    sheet = layout.sheet(
        "CDF draw",
        "Simulation of a single claim",
        "Press F9 for another claim. It occurs at a random time, and is paid after a lag that is drawn from "
        "the payout CDF by equations (B.20) to (B.24) of the paper. Shaded cells are uniform random numbers.",
        [34, 12, 5, 34, 12],
    )
    sheet.heading("A5", "The claim")
    sheet.heading("D5", f"Inverting the CDF, in {wording.period}s")
    if payout.basis == "PY":
        draws = [("Policy written at", "draw_written"), ("Time from then to occurrence", "draw_delay")]
    else:
        draws = [("Draw for the occurrence", "draw_uniform")]
    occurrence = "+".join(name for _, name in draws)
    for row, (label, name) in enumerate([*draws, ("Draw for the lag, U", "draw_u")], 6):
        sheet.field(f"A{row}", label, name, Formula("=RAND()"), _TIME, Role.RANDOM)

    root = "draw_f+SQRT(MAX(0,draw_f^2+2*draw_rest*(draw_next_f-draw_f)))"
    claim = [
        ("Occurrence time in years", "draw_occurrence", f"={occurrence}", _TIME),
        ("Lag until payment in years", "draw_lag", f"=(draw_k+draw_fraction)/{payout.periods_a_year}", _TIME),
        ("Payment time in years", "draw_payment", "=draw_occurrence+draw_lag", _TIME),
        (
            f"Development {wording.period}, from 0",
            "draw_period",
            f"=INT(draw_payment*{payout.periods_a_year})",
            "0",
        ),
    ]
    inversion = [
        (
            "K, the last knot with F(K) up to U",
            "draw_k",
            "=IF(OR(draw_u<=p_zero,normalizer=0),0,MATCH(draw_u,cdf,1)-1)",
            "0",
        ),
        ("F(K)", "draw_cdf", "=INDEX(cdf,draw_k+1)", PERCENT),
        ("U - F(K), or 0 within the point mass", "draw_rest", "=MAX(0,draw_u-draw_cdf)", PERCENT),
        ("f(K)", "draw_f", "=INDEX(f_n,draw_k+1)", PERCENT),
        ("f(K+1)", "draw_next_f", "=IF(draw_k+1<ROWS(f_n),INDEX(f_n,draw_k+2),0)", PERCENT),
        ("Lag - K", "draw_fraction", f"=IF({root}=0,0,2*draw_rest/({root}))", "0.0000"),
    ]
    for column, top, fields in (("A", 7 + len(draws), claim), ("D", 6, inversion)):
        for row, (label, name, formula, look) in enumerate(fields, top):
            sheet.field(f"{column}{row}", label, name, Formula(formula), look, Role.RESULT)
    sheet.chart(
        "A14",
        "The draw on the payout CDF",
        Axis("Lag in years", minimum=0),
        Axis("Probability of payment by then", "0%", minimum=0, maximum=1),
        [
            Series("Payout CDF", "chart_lag_years", "chart_cdf", color=NAVY),
            Series("This claim", "draw_lag", "draw_u", "points", ORANGE),
        ],
        (700, 360),
    )


def _template(payout: PayoutBook, title: str, wording: PayoutWording) -> Template:
    return Template(payout.template, title, partial(_lay_out, payout, wording))


AY_TEMPLATE = _template(
    AY, "Payout density: accident year", PayoutWording("accident-year data", "accident-year data", "year", 60)
)
AQ_TEMPLATE = _template(
    AQ,
    "Payout density: accident year by quarter",
    PayoutWording(
        "AY by quarter data",
        "accident-year data by quarter",
        "quarter",
        160,
        "quarterly_pattern",
        "Made-up automobile liability, paid by quarter",
        "auto",
    ),
)
PY_TEMPLATE = _template(
    PY,
    "Payout density: policy year",
    PayoutWording("policy-year data", "policy-year data", "year", 60, example_smoothing="auto"),
)
