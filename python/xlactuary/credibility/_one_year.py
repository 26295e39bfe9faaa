"""One year of each risk as components, from which the convolutions start."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.convolution import Distribution
from xlactuary.credibility._mixture import Mixture
from xlactuary.credibility._portfolio import Law, Portfolio
from xlactuary.distributions import Count

# The probability that any year of the portfolio lies beyond the ends at which named distributions are capped.
# A smaller one keeps more of the tail on a wider table. test_ratio.py checks the result against simulation.
_CAPPED = 1e-4
_MOST_COUNTS = 1_000
# Fourth powers of anything smaller, beside the largest amount, would underflow.
_SMALLEST = 1e-50
_MOST_TOO_SMALL = 0.01


@dataclass(frozen=True)
class OneYear:
    """Amounts in units of the largest. Each risk's are measured from its own entry in `origins`.

    `medians` are measured from those origins too, and `deviations` are the mean distances from the medians.
    """

    components: Mixture
    origins: Floats
    medians: Floats
    deviations: Floats
    step: float  # of which every amount is a multiple, as claim counts are of 1; or else zero


def one_year(portfolio: Portfolio) -> OneYear:
    risks = len(portfolio.laws)
    tail, slices = _CAPPED / float(portfolio.years.sum()), int(np.clip(4000 / risks, 200, 2000))
    tables = [_discretized(law, tail, slices) for law in portfolio.laws]
    block = np.repeat(np.arange(risks), [amounts.size for _, amounts, _ in tables])
    probability, amounts, sd = (np.concatenate(column) for column in zip(*tables, strict=True))
    if not np.abs(amounts).max() <= 1e100:
        raise InputError("a distribution's tail is too heavy to calculate with", argument="risks")

    # Taking off the amount nearest zero keeps the digits of amounts that are large and close, and costs none.
    origins = np.array([np.clip(0, own[0], own[-1]) for _, own, _ in tables])
    medians = np.array([own[np.searchsorted(np.cumsum(shares), 0.5)] for shares, own, _ in tables]) - origins
    amounts -= origins[block]
    origins -= np.clip(0, origins.min(), origins.max())
    unit = max(np.abs(amounts).max(), np.abs(origins).max())
    if unit == 0:
        raise InputError("every amount is the same, so S and T are both zero", argument="risks")
    amounts, sd, origins, medians = amounts / unit, sd / unit, origins / unit, medians / unit

    small = np.abs(amounts) < _SMALLEST
    if np.bincount(block, probability * (small & (amounts != 0))).max() > _MOST_TOO_SMALL:
        raise InputError("the amounts differ in size by too many powers of ten", argument="risks")
    amounts[small], sd[small] = 0, 0
    none = np.zeros(block.size)
    components = Mixture(
        block, np.ones_like(block), probability, np.array([amounts, none]), np.array([sd**2, none, none])
    )
    deviations = np.bincount(block, probability * np.abs(amounts - medians[block])).astype(float)
    return OneYear(
        components, origins, medians, deviations, 0 if sd.any() else _step(amounts + origins[block])
    )


def _step(amounts: Floats) -> float:
    gaps = np.diff(np.unique(amounts))
    gaps = gaps[gaps > 1e-12]
    if gaps.size == 0:
        return 0.0
    for step in gaps.min() / np.arange(1, 11):
        if np.allclose(gaps / step, np.rint(gaps / step), rtol=0, atol=1e-4):
            return float(step)
    return 0.0


def _discretized(law: Law, tail: float, slices: int) -> tuple[Floats, Floats, Floats]:
    """The probabilities, increasing means and standard deviations of narrow slices of a distribution."""
    if isinstance(law, Distribution):
        return law.probabilities / law.mass, law.amounts, np.zeros(len(law))
    if isinstance(law, Count):
        least, most = float(law.quantile(tail)), float(law.isf(tail))
        if most - least < _MOST_COUNTS:
            counts = np.arange(least, most + 1)
            shares = np.diff(law.cdf(counts[:-1]), prepend=0, append=1)
            return shares[shares > 0], counts[shares > 0], np.zeros(np.count_nonzero(shares > 0))
    # Slices of equal width in the normal score, each integrated by the two-point Gauss rule.
    edges = np.linspace(ndtri(tail), -ndtri(tail), slices + 1)
    scores = (edges[:-1] + edges[1:])[:, None] / 2 + (edges[1] - edges[0]) / np.sqrt(12) * np.array([-1, 1])
    amounts = law.quantile(ndtr(scores))
    weights = np.exp(-(scores**2) / 2)
    upper = weights[:, 1] / weights.sum(axis=1)
    with np.errstate(invalid="ignore"):  # an infinite amount is refused by the caller
        widths = amounts[:, 1] - amounts[:, 0]
    shares = np.diff(ndtr(edges[1:-1]), prepend=0, append=1)
    return shares, amounts[:, 0] + upper * widths, widths * np.sqrt(upper * (1 - upper))
