"""The effective deviate, and the Bayesian predictive distribution of a normal or lognormal sample.

After Kreps, *Parameter Uncertainty in (Log)Normal Distributions*, whose equation numbers these are.
"""

from math import inf, log

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._base.quadrature import gauss_nodes
from xlactuary._base.results import scalar_or_array
from xlactuary.zeff import _deviates

FAMILIES = ("lognormal", "normal")

_LEAST_PROBABILITY = 1e-50
_MAX_AMOUNT = 1e100
_MAX_QUADRATURES = 10_000
_MAX_LAYERS = 100

# A layer is integrated in panels, on each of which both the deviate and the amount change little. Narrower
# panels only cost time: tests/zeff/test_zeff.py checks these against adaptive quadrature.
_PANEL_DEVIATES = np.concatenate([np.arange(0, 16, 0.25), 16 * 1.5 ** np.arange(600)])
_PANEL_AMOUNTS = 2.0 ** np.arange(-60, 340)


def quantile(p: ArrayLike, n: ArrayLike, *, theta: float = 0.0, method: str = "exact") -> Floats:
    """The value that z_eff stays below with probability `p`.

    Args:
        p: A probability, or several.
        n: The sample size, which may be `inf`.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta.
        method: One of `METHODS`.

    Returns:
        The deviates, with `p` and `n` broadcast.

    >>> print(f"{quantile(0.999, 5):.4f}")
    14.4455
    """
    p, n = as_floats(p, "p"), _sample_sizes(n, theta, method)
    refuse(~((p > 0) & (p < 1)), "a probability must be above 0 and below 1, such as 0.95 or 95%", "p")
    refuse(p < _LEAST_PROBABILITY, f"a probability below {_LEAST_PROBABILITY:g} is too far in the tail", "p")
    _check_size(p, n, method)
    z = _deviates.quantile(p, n, theta, method)
    # With under one degree of freedom the t quantile can pass 1e150, where scipy stops short without a word.
    if theta % 1 and np.abs(z).max(initial=0) > _MAX_AMOUNT:
        raise InputError("the deviate is too large to compute; use a larger n or theta", argument="p")
    return scalar_or_array(z)


def cdf(z: ArrayLike, n: ArrayLike, *, theta: float = 0.0, method: str = "exact") -> Floats:
    """The probability that z_eff is at most `z`.

    Args:
        z: A deviate, or several.
        n: The sample size, which may be `inf`.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta.
        method: One of `METHODS`.

    Returns:
        The probabilities, with `z` and `n` broadcast.

    >>> print(f"{cdf(14.4455, 5):.4f}")
    0.9990
    """
    z, n = as_floats(z, "z"), _sample_sizes(n, theta, method)
    refuse(~(np.abs(z) <= _MAX_AMOUNT), f"must be a number no larger than {_MAX_AMOUNT:g}", "z")
    _check_size(z, n, method)
    return scalar_or_array(_deviates.cdf(z, n, theta, method))


def variance(n: ArrayLike, *, theta: float = 0.0, method: str = "exact") -> Floats:
    """The variance of z_eff.

    Args:
        n: The sample size, which may be `inf`.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta.
        method: One of `METHODS`.

    Returns:
        The variances. Under `exact` one is `inf` unless n + theta is above 4.

    >>> print(f"{variance(5):.1f}")
    6.0
    """
    return scalar_or_array(_deviates.variance(_sample_sizes(n, theta, method), theta, method))


def predict_quantile(
    p: ArrayLike, sample: ArrayLike, *, family: str = "lognormal", theta: float = 0.0, method: str = "exact"
) -> Floats:
    """The amount that the next observation stays below with probability `p`.

    Args:
        p: A probability, or several.
        sample: The observations: a list, an array or a Series.
        family: `lognormal` or `normal`.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta.
        method: One of `METHODS`.

    Returns:
        An amount for each probability.

    >>> claims = [120, 340, 95, 1800, 410, 230]
    >>> print(f"{predict_quantile(0.95, claims):,.0f}")
    4,448
    """
    mu, sigma, n = _estimates(sample, family, theta, method)
    value = mu + sigma * quantile(p, n, theta=theta, method=method)
    if family == "normal":
        return value
    refuse(value > log(1e300), "the quantile is too large to compute from so small a sample", "p")
    return np.exp(value)


def predict_layer(
    sample: ArrayLike,
    attachment: ArrayLike,
    limit: ArrayLike,
    *,
    family: str = "lognormal",
    theta: float = 0.0,
    method: str = "exact",
) -> Floats:
    """The expected loss that the next observation brings to the layer `limit` excess of `attachment`.

    Args:
        sample: The observations: a list, an array or a Series.
        attachment: Where each layer starts.
        limit: Its width. A layer must end, since under `exact` a lognormal claim has no finite mean.
        family: `lognormal` or `normal`.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta.
        method: One of `METHODS`.

    Returns:
        The expected loss to each layer, per ground-up observation.

    >>> claims = [120, 340, 95, 1800, 410, 230]
    >>> print(f"{predict_layer(claims, 1000, 4000):.0f}")
    337
    """
    mu, sigma, n = _estimates(sample, family, theta, method)
    attachment, limit = as_floats(attachment, "attachment"), as_floats(limit, "limit")
    bound = f"and no larger than {_MAX_AMOUNT:g}"
    refuse(~((attachment >= 0) & (attachment <= _MAX_AMOUNT)), f"must be zero or more, {bound}", "attachment")
    refuse(~((limit > 0) & (limit <= _MAX_AMOUNT)), f"the layer's width must be above zero, {bound}", "limit")
    layers = _broadcast(attachment, limit, "limit")
    check_limit(layers.size, _MAX_LAYERS, "layers", argument="attachment")

    breaks = mu + sigma * np.concatenate([-_PANEL_DEVIATES, _PANEL_DEVIATES])
    if family == "lognormal":
        breaks = np.concatenate([np.exp(np.minimum(breaks, 700)), np.exp(mu) * _PANEL_AMOUNTS])

    def expected_loss(start: float, width: float) -> float:
        # Measured from the attachment, so that a thin, high layer keeps its digits.
        edges = np.unique(np.clip(np.append(breaks - start, [0, width]), 0, width))
        excesses, weights = gauss_nodes(edges[:-1], edges[1:], 10)
        amounts = start + excesses
        values = np.log(np.maximum(amounts, 5e-324)) if family == "lognormal" else amounts
        return float(np.sum(weights * _deviates.cdf((mu - values) / sigma, n, theta, method)))

    return scalar_or_array(np.reshape([expected_loss(start, width) for start, width in layers], layers.shape))


def _estimates(sample: ArrayLike, family: str, theta: float, method: str) -> tuple[float, float, int]:
    """mu, sigma and n, by equations (2.5) and (2.6)."""
    check_choice(family, FAMILIES, "family")
    _deviates.check_options(theta, method)
    values = as_floats(sample, "sample").ravel()
    refuse(~(np.abs(values) <= _MAX_AMOUNT), f"must be a number no larger than {_MAX_AMOUNT:g}", "sample")
    if family == "lognormal":
        refuse(values <= 0, "a lognormal sample must be above zero; remove it or use normal", "sample")
        values = np.log(values)
    if values.size < 2 or np.ptp(values) <= max(1e-12 * np.abs(values).max(), 1 / _MAX_AMOUNT):
        raise InputError("sigma cannot be estimated without two different values", argument="sample")
    if method == "exact" and values.size + theta <= 2:
        raise InputError(
            "the exact method needs the sample size plus theta to be above 2; add values or raise theta",
            argument="sample",
        )
    return float(values.mean()), float(values.std()), values.size


def _sample_sizes(n: ArrayLike, theta: float, method: str) -> Floats:
    _deviates.check_options(theta, method)
    n = as_floats(n, "n")
    refuse((n < 1) | (n != np.floor(n)), "a sample size must be a whole number, 1 or more", "n")
    if method == "exact":
        refuse(n + theta <= 2 + 1e-6, "the exact method needs n + theta to be above 2", "n")
    return np.where(n > 1e300, inf, n) if method in _deviates.APPROXIMATIONS else n


def _broadcast(first: Floats, second: Floats, argument: str) -> np.broadcast:
    try:
        return np.broadcast(first, second)
    except ValueError:
        reason = "give one value, one for each of the other argument's, or a row against its column"
        raise InputError(reason, argument=argument) from None


def _check_size(values: Floats, n: Floats, method: str) -> None:
    limit = _MAX_QUADRATURES if method in _deviates.APPROXIMATIONS else MAX_CELLS // 5
    check_limit(_broadcast(values, n, "n").size, limit, "results")
