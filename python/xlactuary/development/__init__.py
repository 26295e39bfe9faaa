"""Loss development: link ratios, their averages, tails, ultimates and Mack's error.

This is the one chain ladder, on which the payout and reserve topics build.

>>> paid = [["Year", 12, 24, 36], [2021, 100, 160, 180], [2022, 90, 160], [2023, 95]]
>>> average_factors(paid).factors.round(4).tolist()
[1.6842, 1.125]
>>> ultimates(paid, factors=[1.7, 1.1], tail=1.05)
<Ultimates: chain ladder, 3 origins, ultimate 560.33, less latest 125.33>
"""

from xlactuary.development._averages import AVERAGES, DevelopmentFactors, average_factors
from xlactuary.development._interpolation import factors_at
from xlactuary.development._links import link_ratios
from xlactuary.development._mack import MackErrors, mack
from xlactuary.development._selections import selection_warnings
from xlactuary.development._tails import CURVES, fit_tail
from xlactuary.development._ultimates import METHODS, Ultimates, ultimates

__all__ = [
    "AVERAGES",
    "CURVES",
    "METHODS",
    "DevelopmentFactors",
    "MackErrors",
    "Ultimates",
    "average_factors",
    "factors_at",
    "fit_tail",
    "link_ratios",
    "mack",
    "selection_warnings",
    "ultimates",
]
