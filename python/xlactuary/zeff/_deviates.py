"""The effective deviate by the four methods of Kreps, *Parameter Uncertainty in (Log)Normal Distributions*.

`exact` is a scaled Student's t. Given the error in sigma, both large-sample approximations are normal, so
they are mixtures of normals over that one error. All four are symmetric about zero.
"""

from collections.abc import Callable
from math import inf, log1p, sqrt
from numbers import Real

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError

METHODS = ("exact", "approx", "approx_log", "infinite")
APPROXIMATIONS = ("approx", "approx_log")

# The trapezoid rule converges geometrically on a normal weight. It runs until the weight underflows.
_SIGMA_ERRORS = np.linspace(-37.0, 37.0, 371)
_WEIGHTS = np.exp(-(_SIGMA_ERRORS**2) / 2) / np.exp(-(_SIGMA_ERRORS**2) / 2).sum()
_BATCH = 500
_MAX_THETA = 1e6


def check_options(theta: float, method: str) -> None:
    check_choice(method, METHODS, "method")
    if not (isinstance(theta, Real) and abs(theta) <= _MAX_THETA):
        raise InputError(f"must be within {_MAX_THETA:,.0f} of zero, and is usually 0 or 1", argument="theta")


def cdf(z: Floats, n: Floats | float, theta: float, method: str) -> Floats:
    if method == "infinite":
        return np.asarray(ndtr(z + np.zeros_like(n)))
    if method == "exact":
        return np.asarray(stdtr(n + theta - 2, z / _t_scale(n, theta)))
    tail = _in_batches(_mixture_tail, np.abs(z), n, method)
    return np.where(z == 0, 0.5, np.where(z < 0, tail, 1 - tail))


def quantile(p: Floats, n: Floats | float, theta: float, method: str) -> Floats:
    if method == "infinite":
        return np.asarray(ndtri(p + np.zeros_like(n)))
    if method == "exact":
        return stdtrit(n + theta - 2, p) * _t_scale(n, theta)
    score = ndtri(p)
    # At the centre the stretch is 0/0, and flat.
    return score * _in_batches(_mixture_stretch, np.maximum(np.abs(score), 1e-4), n, method)


def variance(n: Floats, theta: float, method: str) -> Floats:
    """Equations (2.22), (2.24) and (2.48)."""
    if method == "infinite":
        return np.ones_like(n)
    if method == "approx":
        return 1 + 1.5 / n
    if method == "approx_log":
        return 1 / n + np.exp(1 / n)
    with np.errstate(divide="ignore"):
        return np.where(n + theta > 4, 1 / (1 + (theta - 5) / (n + 1)), inf)


def log_mean_exp(sigma: float, n: float, method: str) -> float:
    """ln E[exp(sigma z)], which is infinite for the methods with heavy tails."""
    if sigma == 0 or method == "infinite" or n == inf:
        return sigma**2 / 2
    share = sigma**2 / (2 * n)
    if method != "approx" or share >= 1:
        return inf
    return share + sigma**2 / (2 * (1 - share)) - log1p(-share) / 2


def draw(rng: np.random.Generator, size: int, n: float, theta: float, method: str) -> Floats:
    """Random deviates by the paper's own equations (2.21), (2.23) and (2.41), and so a check on the rest."""
    z = rng.standard_normal(size)
    if method == "infinite" or n == inf:
        return z
    if method == "exact":
        v = rng.standard_t(n + theta - 2, size) / sqrt(n + theta - 2)
        return v + z * np.sqrt(n * (1 + v**2) / rng.chisquare(n + theta - 1, size))
    mu_error = rng.standard_normal(size) / sqrt(n)
    return mu_error + z * _sigma_ratio(rng.standard_normal(size) / sqrt(2 * n), method)


def _t_scale(n: Floats | float, theta: float) -> Floats:
    """sqrt((n + 1) / (n + theta - 2)), written so that an infinite n gives 1."""
    return 1 / np.sqrt(1 + (theta - 3) / (n + 1))


def _sigma_ratio(error: Floats, method: str) -> Floats:
    return 1 + error if method == "approx" else np.exp(error)


def _in_batches(job: Callable[[Floats, Floats], Floats], x: Floats, n: Floats | float, method: str) -> Floats:
    """`job(x, deviations)`, given a row of the mixture's standard deviations for each x."""
    x, n = np.broadcast_arrays(x, n)
    points, sizes = x.ravel(), n.reshape(-1, 1)
    result = np.empty(points.size)
    for start in range(0, points.size, _BATCH):
        batch = slice(start, start + _BATCH)
        ratios = _sigma_ratio(_SIGMA_ERRORS / np.sqrt(2 * sizes[batch]), method)
        result[batch] = job(points[batch], np.sqrt(1 / sizes[batch] + ratios**2))
    return result.reshape(x.shape)


def _mixture_tail(x: Floats, deviations: Floats) -> Floats:
    return np.asarray(ndtr(-x[:, None] / deviations) @ _WEIGHTS)


def _mixture_stretch(score: Floats, deviations: Floats) -> Floats:
    """The mixture's quantile over the normal's. Their logs are nearly in line, which suits Newton."""
    x = score.copy()
    for _ in range(20):
        reached = -ndtri(_mixture_tail(x, deviations))
        slope = (np.exp((reached[:, None] ** 2 - (x[:, None] / deviations) ** 2) / 2) / deviations) @ _WEIGHTS
        step = np.log(score / reached) * reached / (x * slope)
        x *= np.exp(step)
        if np.abs(step).max() < 1e-8:
            break
    return x / score
