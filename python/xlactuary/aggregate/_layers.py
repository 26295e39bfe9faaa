"""The year's loss to a layer: its mean, standard deviation and probabilities of attaching and exhausting.

A layer on each claim has closed forms in the moments of one payment. A layer on the year's total takes its
variance from the integral of the FFT's stop-loss transform.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.quadrature import gauss_nodes
from xlactuary._base.results import Result
from xlactuary.aggregate._payment import LARGEST_TOTAL, payment_of
from xlactuary.distributions import Size

if TYPE_CHECKING:
    from xlactuary.aggregate._total import CompoundTotal

BASES = ("total", "claim")
HEADINGS = (
    "Attachment",
    "Width",
    "Expected loss",
    "Standard deviation",
    "Probability of attaching",
    "Probability of exhausting",
)

# A total this close under the top of a layer, relatively, exhausts it. The FFT's atoms are ten times closer.
_JUST_UNDER = 1e-11
# The panels of the second moment. More are slower; test_layers.py checks these to 0.1% on steps and tails.
_PANELS, _NODES = 96, 3
_SHORTEST_PANEL = 1e-3  # as a share of a typical loss


@dataclass(frozen=True, repr=False, eq=False)
class LayerStatistics(Result):
    """An array of each figure, with one place for each layer. An unlimited layer has an infinite `width`.

    For a layer on each claim, `attaching` and `exhausting` are probabilities of such a claim in a year.
    """

    basis: str
    attachment: Floats
    width: Floats
    mean: Floats
    sd: Floats
    attaching: Floats
    exhausting: Floats

    def _columns(self) -> Mapping[Any, ArrayLike]:
        figures = (self.attachment, self.width, self.mean, self.sd, self.attaching, self.exhausting)
        return dict(zip(HEADINGS, figures, strict=True))

    def _headline(self) -> str:
        on = "each claim" if self.basis == "claim" else "the year's total"
        return f"{self.mean.size} layers on {on}; the first has an expected loss of {self.mean[0]:,.6g}"


def expected_loss(total: "CompoundTotal", basis: str, attachment: float, width: float) -> float:
    """The mean alone, which is quicker. It is infinite for an unlimited layer on claims without a mean."""
    if basis == "total":
        endless = width >= LARGEST_TOTAL and total.mean == math.inf
        return math.inf if endless else float(total.layer(attachment, width))
    if not isinstance(total.severity, Size):
        return on_each_claim(total, attachment, width)[0]
    paid = max(min(width, (total.limit or math.inf) - attachment), 0)
    return total.frequency.mean * float(total.severity.layer(total.deductible + attachment, paid))


def on_each_claim(total: "CompoundTotal", attachment: float, width: float) -> tuple[float, ...]:
    """The layer applies to what a claim pays after the total's own deductible and limit."""
    claims, room = total._claims, (total.limit or math.inf) - attachment
    if room <= 0 or width == 0:
        return 0.0, 0.0, 0.0, 0.0
    # A start just above zero keeps a negative claim out of the layer.
    payment = payment_of(total.severity, total.deductible + attachment or 1e-300, min(width, room))
    if claims.mean * payment.paying == 0:
        return 0.0, 0.0, 0.0, 0.0
    first, second = payment.moment(1), payment.moment(2)
    sd = math.sqrt(claims.variance_of_total(first, second)) if second < math.inf else math.inf
    full = payment.at_limit if width <= room * (1 + _JUST_UNDER) else 0.0
    return claims.mean * first, sd, *(0.0 - math.expm1(claims.log_none(p)) for p in (payment.paying, full))


def on_the_total(total: "CompoundTotal", attachment: float, width: float) -> tuple[float, ...]:
    if width == 0:
        return 0.0, 0.0, 0.0, 0.0
    mean, attaching = float(total.layer(attachment, width)), float(total.sf(attachment))
    exhausting = float(total.sf((attachment + width) * (1 - _JUST_UNDER))) if width < LARGEST_TOTAL else 0.0
    if attachment == 0 and width >= LARGEST_TOTAL and total._payment.lowest == 0:
        return total.mean, total.sd, attaching, 0.0
    if width >= LARGEST_TOTAL and total.sd == math.inf:
        return mean, math.inf, attaching, 0.0
    sd = math.sqrt(_variance(total, attachment, width, mean, attaching)) if mean > 0 else 0.0
    return mean, sd, attaching, exhausting


def _variance(
    total: "CompoundTotal", attachment: float, width: float, mean: float, attaching: float
) -> float:
    """Twice the integral of the stop-loss above the mean and the shortfall below it, so nothing cancels."""
    typical = min(mean / (attaching or 1.0), total.sd or math.inf)
    top = min(width, LARGEST_TOTAL)
    far = total._payment.highest * 1e-9 > attachment + typical
    if width >= LARGEST_TOTAL and far and total._payment.lowest == 0:
        # A long tail's variance lies beyond any lattice, but that of the whole total is exact.
        below = float(total.layer(0, attachment))
        under = _variance(total, 0.0, attachment, below, float(total.sf(0)))
        return max(total.sd**2 - under - 2 * (attachment - below) * mean, 0.0)
    variance = 0.0
    for sign, reach in ((1, min(top - mean, 1e9 * typical)), (-1, mean)):
        if reach > 0:
            edges = np.append(
                0, np.geomspace(min(_SHORTEST_PANEL * typical, reach / _PANELS), reach, _PANELS)
            )
            steps, weights = gauss_nodes(edges[:-1], edges[1:], _NODES)
            at = mean + sign * steps
            areas = total.layer(attachment + at, top - at) if sign > 0 else at - total.layer(attachment, at)
            variance += 2 * float((weights * areas).sum())
    return max(variance, 0.0)
