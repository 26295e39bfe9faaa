"""Confidence intervals for the trend in average claim size, by a bootstrap that is computed, not simulated.

The method is that of Bailey, "A Method for Determining Confidence Intervals for Trend".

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
    claims_needed,
    simulate_trend,
)
from xlactuary.trend._claims import TREATMENTS

__all__ = [
    "INTERVALS",
    "METHODS",
    "TREATMENTS",
    "Trend",
    "TrendInterval",
    "bootstrap_trend",
    "claims_needed",
    "simulate_trend",
]
