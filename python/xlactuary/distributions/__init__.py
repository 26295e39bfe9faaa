"""The named distributions of claim frequency and severity, and their fit to a loss run.

Each has `mean`, `sd`, `variance`, `cdf`, `sf`, `quantile`, `isf`, `tvar` and `draw`. A parameter out of range
raises InputError with argument="parameters" and the parameter's position.

>>> claim = Pareto(3, 1)
>>> claim.mean, round(float(claim.isf(0.001)), 9)
(0.5, 9.0)
>>> float(FAMILIES["poisson"](10).quantile(0.99))
18.0
"""

from xlactuary.distributions._base import LARGEST_AMOUNT, SMALLEST_AMOUNT
from xlactuary.distributions._fit import SeverityComparison, SeverityFit, compare_severities, fit_severity
from xlactuary.distributions._frequencies import Binomial, Count, NegativeBinomial, Poisson
from xlactuary.distributions._scipy import from_scipy
from xlactuary.distributions._severities import Gamma, InverseGaussian, Lognormal, Normal
from xlactuary.distributions._size import Size
from xlactuary.distributions._tails import (
    Exponential,
    GeneralizedPareto,
    Pareto,
    SingleParameterPareto,
    Weibull,
)

FAMILIES: dict[str, type[Count] | type[Size]] = {
    "poisson": Poisson,
    "negbin": NegativeBinomial,
    "binomial": Binomial,
    "normal": Normal,
    "gamma": Gamma,
    "invgauss": InverseGaussian,
    "lognormal": Lognormal,
    "pareto": Pareto,
    "exponential": Exponential,
    "weibull": Weibull,
    "pareto1": SingleParameterPareto,
    "gpd": GeneralizedPareto,
}

__all__ = [
    "FAMILIES",
    "LARGEST_AMOUNT",
    "SMALLEST_AMOUNT",
    "Binomial",
    "Count",
    "Exponential",
    "Gamma",
    "GeneralizedPareto",
    "InverseGaussian",
    "Lognormal",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "Poisson",
    "SeverityComparison",
    "SeverityFit",
    "SingleParameterPareto",
    "Size",
    "Weibull",
    "compare_severities",
    "fit_severity",
    "from_scipy",
]
