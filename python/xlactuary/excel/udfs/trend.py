"""Trend: a fit over several periods, and the bootstrap of two periods' claims."""

from xlactuary._tables.cells import Cells, Rows, locate
from xlactuary.excel.declaration import OPTIONAL, ExampleTable, worksheet_function
from xlactuary.excel.ranges.distributions import distribution_rows
from xlactuary.excel.ranges.trend import (
    fit_from_cells,
    project_to,
    read_claims,
    remembered_claims_needed,
    remembered_trend,
)
from xlactuary.excel.report import warn
from xlactuary.trend import INTERVALS, METHODS, TREATMENTS, Trend

# Enough that a quantile read from the table is within 0.1% for the paper's claims.
_TABLE_POINTS = 5000

_EXAMPLE = (ExampleTable("medical_1983"), ExampleTable("medical_1984"))
_CLAIMS = {
    "earlier": "The earlier period's claims: one column of amounts, or two columns of amount and count.",
    "later": "The later period's claims, in either form.",
}
_SIZES = {
    "n": "Claims in each resample of the earlier period. Default: as many as it has, less any excluded.",
    "m": "Claims in each resample of the later period. Default: as many as it has, less any excluded.",
}
_OPTIONS = {
    "limit": "Claims over this amount are capped or excluded. Default: no limit.",
    "treatment": 'Of claims over the limit: "cap" (default) or "exclude".',
    "method": '"bootstrap" (default), or "normal" to take each period\'s average claim as normal.',
}
_LEVEL = {
    "confidence": "Probability that the interval covers. Default 0.95.",
    "years": "Years from the earlier period to the later. Default 1.",
}
_INTERVAL = {
    "observed": "A trend factor over the whole span, such as 1.15, to use in place of the claims' own.",
    "interval": '"pivotal" (default), the interval of Bailey\'s paper, or "percentile".',
}


def _trend(
    earlier: Cells, later: Cells, n: Cells, m: Cells, limit: Cells, treatment: Cells, method: Cells
) -> Trend:
    trend = remembered_trend(
        read_claims(earlier),
        read_claims(later),
        n=n.whole(None),
        m=m.whole(None),
        limit=limit.number(None),
        treatment=treatment.choice(TREATMENTS),
        method=method.choice(METHODS),
    )
    warn(*trend.warnings)
    return trend


@worksheet_function(
    example=(
        [[4120, 4390, 4480, 4810, 4975, 5320]],
        [[*range(2019, 2025)]],
        [[910, 870, 940, 985, 1010, 1060]],
        0.95,
        2026,
    ),
    values="Each period's average, such as a severity, frequency or pure premium. Or a whole table, under "
    "headings such as Year, Losses and Claim count.",
    times="Periods such as 2019 or 2019Q3, dates, or numbers of years. Default 1, 2, 3, a year apart. For a "
    "whole table, blank or a heading.",
    weights="The claim count or exposure behind each value. Default 1. Zero leaves a period out. For a whole "
    "table, blank or a heading.",
    confidence=_LEVEL["confidence"],
    to="A period or date to project to, or several. A named period, such as 2026, means its middle.",
    amounts="totals, to divide the values by the weights, or averages. By default the headings decide.",
)
def TREND_FIT(
    values: Cells,
    times: Cells = OPTIONAL,
    weights: Cells = OPTIONAL,
    confidence: Cells = OPTIONAL,
    to: Cells = OPTIONAL,
    amounts: Cells = OPTIONAL,
) -> object:
    """The exponential trend over several periods with its confidence interval, and a projection that allows
    for parameter uncertainty. 0.03 is 3% a year.

    Each date in `to` adds three rows: the trend factor from the latest period, the trend line, and the value
    of one period as large as the latest, whose interval also holds its scatter about the line.
    """
    fit, level = fit_from_cells(values, times, weights, amounts), confidence.number(0.95)
    rows: Rows = [
        ["Figure", "At", "Estimate", "Lower", "Upper"],
        ["Annual trend", None, *fit.interval(level).rates],
        ["R squared", None, fit.r_squared],
    ]
    if (ahead := project_to(fit, to, level)) is not None:
        for place, label in enumerate(ahead.labels):
            figures = {"Trend factor": ahead.factor, "Trend line": ahead.line, "Projected value": ahead.value}
            rows += [[name, label, *ends[place].tolist()] for name, ends in figures.items()]  # type: ignore[list-item]
    return rows


@worksheet_function(
    example=(0.975, *_EXAMPLE), p="Probability, or a range of them.", **_CLAIMS, **_SIZES, **_OPTIONS
)
def TREND_INV(
    p: Cells,
    earlier: Cells,
    later: Cells,
    n: Cells = OPTIONAL,
    m: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    treatment: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
) -> object:
    """A quantile of the trend factor, the later average claim over the earlier, from a bootstrap that is
    computed without random numbers."""
    levels = p.numbers()
    trend = _trend(earlier, later, n, m, limit, treatment, method)
    with locate(p=p):
        return trend.quantile(levels)


@worksheet_function(
    example=(*_EXAMPLE, 1024, 1024, 10_000, "cap", "bootstrap", 20),
    **_CLAIMS,
    **_SIZES,
    **_OPTIONS,
    points="Most rows in the table, from 5 to 100,000. Default 5,000.",
)
def TREND_DIST(
    earlier: Cells,
    later: Cells,
    n: Cells = OPTIONAL,
    m: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    treatment: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    points: Cells = OPTIONAL,
) -> object:
    """The bootstrap distribution table of the trend factor, for the DIST functions to read or combine.

    `TREND_INV` reads its quantiles before the distribution is compressed into a table, and so more finely.
    If the earlier average can be zero, a row `zero denominator` gives that probability.
    """
    trend = _trend(earlier, later, n, m, limit, treatment, method)
    return distribution_rows(trend.table(points.whole(_TABLE_POINTS)), "Trend factor")


@worksheet_function(example=_EXAMPLE, **_CLAIMS, **_LEVEL, **_SIZES, **_OPTIONS, **_INTERVAL)
def TREND_CI(
    earlier: Cells,
    later: Cells,
    confidence: Cells = OPTIONAL,
    years: Cells = OPTIONAL,
    n: Cells = OPTIONAL,
    m: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    treatment: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    observed: Cells = OPTIONAL,
    interval: Cells = OPTIONAL,
) -> object:
    """The annual trend in average claim size with its confidence interval, in one row: estimate, lower,
    upper. 0.03 is 3% a year.

    The `pivotal` interval divides the observed factor by quantiles of the bootstrap distribution scaled to
    mean 1. The `percentile` interval is the quantiles themselves. To judge a small book's trend by a large
    book's claims, give the small book's `n`, `m` and `observed` factor.
    """
    found = _trend(earlier, later, n, m, limit, treatment, method).interval(
        confidence.number(0.95),
        years=years.number(1.0),
        observed=observed.number(None),
        interval=interval.choice(INTERVALS),
    )
    return [found.rates]


@worksheet_function(
    example=(0.01, *_EXAMPLE),
    width="Upper less lower annual rate: 0.01 is one percentage point in all. May be a range.",
    **_CLAIMS,
    **_LEVEL,
    **_OPTIONS,
    **_INTERVAL,
)
def TREND_CLAIMS_NEEDED(
    width: Cells,
    earlier: Cells,
    later: Cells,
    confidence: Cells = OPTIONAL,
    years: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    treatment: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    observed: Cells = OPTIONAL,
    interval: Cells = OPTIONAL,
) -> object:
    """How many claims like these each period needs for the confidence interval of the annual trend to be no
    wider than width.

    The count leaves out excluded claims, and is rounded up to three significant digits.
    """
    widths = width.numbers()
    with locate(width=width):
        return remembered_claims_needed(
            widths,
            read_claims(earlier),
            read_claims(later),
            confidence=confidence.number(0.95),
            years=years.number(1.0),
            limit=limit.number(None),
            treatment=treatment.choice(TREATMENTS),
            method=method.choice(METHODS),
            observed=observed.number(None),
            interval=interval.choice(INTERVALS),
        )
