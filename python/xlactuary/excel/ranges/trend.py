"""The trend's inputs as cells, for the worksheet functions and the workbook alike."""

from xlactuary._base.cache import remembered
from xlactuary._tables.cells import Cells, locate
from xlactuary._tables.measures import AMOUNTS
from xlactuary.convolution import Distribution
from xlactuary.excel.ranges.distributions import (
    read_distribution,
    refuse_negative_amounts,
)
from xlactuary.excel.report import show_reading, warn
from xlactuary.trend import TrendFit, TrendProjection, bootstrap_trend, claims_needed, fit_trend
from xlactuary.trend._claims import NEGATIVE_CLAIM

remembered_trend = remembered(bootstrap_trend)
remembered_claims_needed = remembered(claims_needed)


def read_claims(cells: Cells) -> Distribution:
    claims = read_distribution(cells)
    refuse_negative_amounts(cells, claims, NEGATIVE_CLAIM)
    return claims


def fit_from_cells(
    values: Cells, times: Cells | None, weights: Cells, amounts: Cells, column: str | None = None
) -> TrendFit:
    stated = None if amounts.is_blank else amounts.choice(AMOUNTS)
    with locate(times=values if times is None or times.is_blank else times):
        fit = fit_trend(values, times, weights, column=column, amounts=stated)
    show_reading(values, fit.reading)
    warn(*fit.warnings)
    return fit


def project_to(fit: TrendFit, to: Cells, confidence: float) -> TrendProjection | None:
    if to.is_blank:
        return None
    with locate(to=to):
        ahead = fit.project(to, confidence)
    spans = ", ".join(f"{years:.4g}" for years in ahead.years[:10])
    show_reading(to, f"{spans} years after the latest period")
    warn(*ahead.warnings)
    return ahead
