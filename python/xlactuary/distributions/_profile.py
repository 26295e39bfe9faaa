"""Profile-likelihood bounds on any positive figure that follows from a fitted severity and a claim count.

The bounds are the least and the most that the figure can be over the parameters whose deviance, twice their
shortfall in log-likelihood, is at most z squared. The observed number of claims is taken to be Poisson.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.distributions._fit import SeverityFit
from xlactuary.distributions._size import Size

# In standard errors. Shorter steps would see the FFT's rounding; test_uncertainty.py checks the bounds.
_STEP = 1e-3
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 40
# The share of the deviance by which a bound may miss the edge of the region.
_MISS = 0.02
_INFINITE = 1e200

# From the severity of the claims above the threshold, and the factor by which the frequency is moved.
Figure = Callable[[Size, float], float]


def profile_bounds(fit: SeverityFit, figure: Figure, z: float, *, frequency: bool) -> tuple[float, float]:
    """The lower and upper bound. One that cannot be found is NaN, and the upper can be infinite."""
    from scipy.optimize import minimize

    likelihood, best = fit._likelihood, fit._point
    low, high = likelihood.bounds.T
    # In these coordinates the region is nearly a ball of radius z, except along a ridge.
    curvatures, axes = np.linalg.eigh(np.nan_to_num(likelihood.information(best), posinf=0, neginf=0))
    unit = axes / np.sqrt(np.maximum(curvatures, 1.0))

    def at(place: Floats) -> tuple[Floats, float]:
        shift = place[-1] / math.sqrt(fit.claims) if frequency else 0.0
        return np.clip(best + unit @ place[: best.size], low, high), float(np.clip(shift, -20, 20))

    def deviance(place: Floats) -> float:
        point, shift = at(place)
        return min(
            2 * (fit.log_likelihood - likelihood(point) + fit.claims * (math.expm1(shift) - shift)), 1e6
        )

    def log_figure(place: Floats) -> float:
        point, shift = at(place)
        value = figure(likelihood.size(point).above(fit.threshold), math.exp(shift))
        return math.log(min(max(value, 1 / _INFINITE), _INFINITE))

    def bound(sign: int) -> float:
        def objective(place: Floats) -> float:
            return -sign * (log_figure(place) - centre) / steepness

        start = sign * z * slope / steepness
        while deviance(start) > 1.5 * z**2:
            start = 0.8 * start
        inside: Any = {"type": "ineq", "fun": lambda place: z - math.sqrt(max(deviance(place), 0))}
        options: Any = {"eps": _STEP, "ftol": _TOLERANCE, "maxiter": _MOST_ITERATIONS}
        found = minimize(
            objective,
            start,
            method="SLSQP",
            bounds=[(-20 * z, 20 * z)] * start.size,
            constraints=inside,
            options=options,
        ).x
        value, miss = log_figure(found), deviance(found) / z**2 - 1
        if abs(value) == math.log(_INFINITE) and miss <= _MISS:
            return math.inf if value > 0 else 0.0
        return math.exp(value) if abs(miss) <= _MISS and sign * (value - centre) >= 0 else math.nan

    def attempt(sign: int) -> float:
        try:
            return bound(sign)
        except (InputError, ArithmeticError):
            return math.nan

    moves = _STEP * np.eye(best.size + frequency)
    with np.errstate(all="ignore"):
        centre = log_figure(0 * moves[0])
        slope = np.array([log_figure(move) - centre for move in moves]) / _STEP
        steepness = float(np.linalg.norm(slope))
        return (attempt(-1), attempt(1)) if steepness > 0 else (math.nan, math.nan)
