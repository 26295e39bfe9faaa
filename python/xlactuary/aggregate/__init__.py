"""The total of a random number of claims, and layers on it or on each claim, without random numbers.

>>> from xlactuary.distributions import Lognormal, Poisson
>>> total = CompoundTotal(Poisson(10), Lognormal(7, 1))
>>> round(total.quantile(0.99)), f"{total.sf(50_000):.5f}"
(47906, '0.00776')
"""

from xlactuary.aggregate._layers import BASES, LayerStatistics
from xlactuary.aggregate._total import METHODS, CompoundTotal
from xlactuary.aggregate._uncertainty import LayerUncertainty, layer_uncertainty

__all__ = ["BASES", "METHODS", "CompoundTotal", "LayerStatistics", "LayerUncertainty", "layer_uncertainty"]
