"""Trend with confidence intervals: a fit over several periods, and a bootstrap of two periods' claims.

The bootstrap is computed, not simulated, as in Bailey, "A Method for Determining Confidence Intervals for
Trend".

>>> earlier, later = [[100, 900], [1000, 100]], [[110, 900], [1100, 100]]  # amounts with counts
>>> trend = bootstrap_trend(earlier, later)
>>> [round(rate, 3) for rate in trend.interval(0.95).rates]
[0.1, -0.027, 0.248]
"""

from xlactuary.trend._bootstrap import (
    INTERVALS,
    METHODS,
    Trend,
    TrendInterval,
    bootstrap_trend,
    simulate_trend,
)
from xlactuary.trend._claims import TREATMENTS
from xlactuary.trend._claims_needed import claims_needed
from xlactuary.trend._fit import TrendFit, TrendProjection, fit_trend

__all__ = [
    "INTERVALS",
    "METHODS",
    "TREATMENTS",
    "Trend",
    "TrendFit",
    "TrendInterval",
    "TrendProjection",
    "bootstrap_trend",
    "claims_needed",
    "fit_trend",
    "simulate_trend",
]
