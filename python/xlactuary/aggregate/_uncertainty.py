"""How much a layer's cost moves with the uncertainty of a fitted severity and frequency.

That parameter uncertainty widens a range, and adds most to a high layer, is the point of Kreps, *Parameter
Uncertainty in (Log)Normal Distributions*. The range here is a profile-likelihood interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.aggregate._layers import BASES, expected_loss
from xlactuary.aggregate._model import as_frequency
from xlactuary.aggregate._total import CompoundTotal, checked_layers
from xlactuary.distributions import Count, NegativeBinomial, Poisson, SeverityFit, Size
from xlactuary.distributions._profile import profile_bounds

_Z = float(ndtri(0.95))
# With this weight on each end and the rest on the middle, three points have a normal's mean and variance.
_END_WEIGHT = 1 / (2 * _Z**2)


@dataclass(frozen=True, repr=False, eq=False)
class LayerUncertainty(Result):
    """Each layer's expected loss at the best fit, and the `lower` and `upper` end of its 90% interval.

    An end that could not be found is NaN.
    """

    attachment: Floats
    width: Floats
    fitted: Floats
    lower: Floats
    upper: Floats

    @property
    def average(self) -> Floats:
        """The expected loss averaged over the uncertainty, by a three-point rule."""
        return (1 - 2 * _END_WEIGHT) * self.fitted + _END_WEIGHT * (self.lower + self.upper)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        headings = ("Attachment", "Width", "Expected loss", "5%", "95%", "Average")
        figures = (self.attachment, self.width, self.fitted, self.lower, self.upper, self.average)
        return dict(zip(headings, figures, strict=True))

    def _headline(self) -> str:
        first = f"{self.fitted[0]:,.6g}, from {self.lower[0]:,.6g} to {self.upper[0]:,.6g}"
        return f"{self.fitted.size} layers; the first costs {first}"


def layer_uncertainty(
    fit: SeverityFit,
    frequency: Any,
    attachment: ArrayLike,
    width: ArrayLike | None = None,
    *,
    basis: str = "total",
    limit: float | None = None,
    deductible: float = 0.0,
    known_frequency: bool = False,
) -> LayerUncertainty:
    """A 90% interval for each layer's expected loss, from the uncertainty of the fitted parameters.

    Args:
        fit: From `fit_severity`. Its family is taken to be right.
        frequency: The yearly number of claims above the fit's threshold: a Poisson or negative binomial.
        attachment, width, basis: The layers, as for `CompoundTotal.layer_statistics`.
        limit, deductible: The terms on each claim, as for `CompoundTotal`.
        known_frequency: Otherwise its mean is as uncertain as a count of the fitted claims makes it.

    Returns:
        For each layer the expected loss, the ends of its interval, and its average over the uncertainty.

    >>> from xlactuary.distributions import Pareto, Poisson, fit_severity
    >>> fit = fit_severity(Pareto(2, 1000).quantile(np.arange(0.005, 1, 0.01)), "pareto")
    >>> cost = layer_uncertainty(fit, Poisson(10), 5000, 5000, basis="claim")
    >>> bool(cost.lower[0] < cost.fitted[0] < cost.average[0] < cost.upper[0])
    True
    """
    check_choice(basis, BASES, "basis")
    if not isinstance(fit, SeverityFit):
        raise InputError("must be a result of fit_severity", argument="fit")
    count = as_frequency(frequency)
    if not (known_frequency or isinstance(count, Poisson | NegativeBinomial)):
        raise InputError("must be a Poisson or negative binomial, unless it is known", argument="frequency")
    lows, widths = (part.ravel() for part in checked_layers(attachment, width)[:2])
    rows = []
    for low, size in zip(lows.tolist(), widths.tolist(), strict=True):

        def cost(severity: Size, factor: float, low: float = low, size: float = size) -> float:
            moved = count if factor == 1 or not isinstance(count, Count) else _scaled(count, factor)
            total = CompoundTotal(moved, severity, limit=limit, deductible=deductible)
            return expected_loss(total, basis, low, size)

        fitted = cost(fit.above_threshold, 1.0)
        rows.append((fitted, *profile_bounds(fit, cost, _Z, frequency=not known_frequency)))
    return LayerUncertainty(lows, widths, *np.array(rows).T)


def _scaled(count: Count, factor: float) -> Count:
    mean = count.mean * factor
    return NegativeBinomial(mean, mean * (1 + count.contagion * mean)) if count.contagion else Poisson(mean)
