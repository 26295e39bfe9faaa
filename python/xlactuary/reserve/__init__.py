"""The distribution of a reserve.

`reserve_range` is the recommended method: it blends the triangle with a benchmark by credibility.
`reserve_distribution` also gives the methods of Kreps, *Parameter Uncertainty in (Log)Normal Distributions*,
and `bootstrap_reserves` the over-dispersed Poisson bootstrap.

>>> paid = [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]]
>>> reserve_range(paid, benchmark="ppauto").quantile([0.05, 0.5, 0.95]).round(1).tolist()
[146.2, 193.2, 251.2]
>>> reserve_distribution(paid).quantile([0.05, 0.5, 0.95]).round(1).tolist()
[163.1, 196.6, 233.0]
>>> round(chain_ladder(paid).total_reserve, 1)
196.2
"""

from xlactuary.reserve._benchmarks import BENCHMARKS
from xlactuary.reserve._blend import Blend, blend_factors
from xlactuary.reserve._bootstrap import BootstrapReserves, bootstrap_reserves
from xlactuary.reserve._chain_ladder import ChainLadder, chain_ladder, link_ratios
from xlactuary.reserve._distribution import ReserveDistribution
from xlactuary.reserve._factors import METHODS, PAPER_METHODS, Factors, estimate_factors
from xlactuary.reserve._methods import reserve_distribution, reserves_by_origin, simulate_reserves
from xlactuary.reserve._range import ReserveRange, VarianceSplit, reserve_range

__all__ = [
    "BENCHMARKS",
    "METHODS",
    "PAPER_METHODS",
    "Blend",
    "BootstrapReserves",
    "ChainLadder",
    "Factors",
    "ReserveDistribution",
    "ReserveRange",
    "VarianceSplit",
    "blend_factors",
    "bootstrap_reserves",
    "chain_ladder",
    "estimate_factors",
    "link_ratios",
    "reserve_distribution",
    "reserve_range",
    "reserves_by_origin",
    "simulate_reserves",
]
