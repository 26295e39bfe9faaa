"""One way in to every method: the paper's, `calibrated` and `credibility`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.reserve._distribution import (
    ReserveDistribution,
    convolved_origins,
    convolved_total,
    simulated_totals,
)
from xlactuary.reserve._factors import Factors
from xlactuary.reserve._model import Model, build_model
from xlactuary.reserve._range import ReserveRange, reserve_range
from xlactuary.reserve._warnings import TABLE_LEVELS


class ReservesByOrigin(Result, tuple[ReserveDistribution | ReserveRange, ...]):
    """Each origin's distribution."""

    _origins: tuple[str, ...]

    def _columns(self) -> Mapping[str, ArrayLike]:
        quantiles = np.array([reserve.quantile(TABLE_LEVELS, strict=False) for reserve in self]).T
        return {
            "Origin": self._origins,
            **{f"{100 * p:g}%": row for p, row in zip(TABLE_LEVELS, quantiles, strict=True)},
        }

    def _headline(self) -> str:
        return f"origins {self._origins[0]} to {self._origins[-1]}"


def reserve_distribution(
    triangle: Any,
    *,
    method: str = "exact",
    factors: Any = None,
    theta: float | None = None,
    benchmark: Any = None,
    estimate: ArrayLike | None = None,
) -> ReserveDistribution | ReserveRange:
    """The distribution of the total reserve, computed without random numbers.

    Args:
        triangle: Cumulative amounts: a `Triangle`, or any table that `read_triangle` takes.
        method: One of `METHODS`. `credibility` is recommended, and is the same as `reserve_range`. The
            default, `exact`, is the paper's, and is far too wide on thin data.
        factors: Plain selected age-to-age factors, or the method's own table from `estimate_factors` or
            `blend_factors`, which is used as it stands.
        theta: For `exact`, the prior on sigma is 1 / sigma ** theta. By default 0.
        benchmark: For `credibility`: see `reserve_range`.
        estimate: Likewise.

    Returns:
        A distribution with `mean`, `sd`, `cdf`, `sf`, `quantile`, `tvar` and `warnings`.

    >>> reserve_distribution([[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]])
    <ReserveDistribution: median 196.59, 90% range 163.08 to 232.95>
    """
    model = _model(triangle, method, factors, theta, benchmark, estimate)
    return convolved_total(model) if isinstance(model, Model) else model


def reserves_by_origin(
    triangle: Any,
    *,
    method: str = "exact",
    factors: Any = None,
    theta: float | None = None,
    benchmark: Any = None,
    estimate: ArrayLike | None = None,
) -> ReservesByOrigin:
    """Each origin's reserve alone.

    Args:
        triangle, method, factors, theta, benchmark, estimate: As for `reserve_distribution`.

    Returns:
        A tuple of distributions, oldest origin first, with `to_frame()`. Their quantiles do not add up to
        the total's.

    >>> round(reserves_by_origin([[100, 200, 220], [110, 230, 250], [120, 235], [130]])[-1].quantile(0.5))
    157
    """
    model = _model(triangle, method, factors, theta, benchmark, estimate)
    reserves = ReservesByOrigin(convolved_origins(model) if isinstance(model, Model) else model.by_origin)
    reserves._origins = model.triangle.origins if isinstance(model, Model) else model.origins
    return reserves


def simulate_reserves(
    triangle: Any,
    *,
    method: str = "exact",
    factors: Any = None,
    theta: float | None = None,
    trials: int = 100_000,
    seed: int = 1,
    benchmark: Any = None,
    estimate: ArrayLike | None = None,
) -> Floats:
    """Total reserves drawn from the same model, as a check on `reserve_distribution`.

    Args:
        triangle, method, factors, theta, benchmark, estimate: As for `reserve_distribution`.
        trials: How many to draw.
        seed: The same seed gives the same draws.

    Returns:
        One total for each trial.

    >>> simulate_reserves([[100, 200, 220], [110, 230, 250], [120, 235], [130]], trials=1000).shape
    (1000,)
    """
    model = _model(triangle, method, factors, theta, benchmark, estimate)
    return simulated_totals(model, trials, seed) if isinstance(model, Model) else model.simulate(trials, seed)


def _model(
    triangle: Any, method: str, factors: Any, theta: float | None, benchmark: Any, estimate: ArrayLike | None
) -> Model | ReserveRange:
    if method != "credibility":
        for name, value in (("benchmark", benchmark), ("estimate", estimate)):
            if value is not None:
                raise InputError(
                    "only the credibility method takes this; give that as the method", argument=name
                )
        return build_model(triangle, method, factors, theta)
    if theta is not None:
        raise InputError("the credibility method has no theta; leave this out", argument="theta")
    if isinstance(factors, Factors):
        raise InputError(
            "mu and sigma are for the other methods; give plain factors, or the credibility method's table",
            argument="factors",
        )
    return reserve_range(triangle, benchmark=benchmark, estimate=estimate, factors=factors)
