"""The over-dispersed Poisson bootstrap of the chain ladder, with gamma process error.

It is England and Verrall's method, as the manual of the R package ChainLadder describes it under
BootChainLadder: resample scaled Pearson residuals, refit the chain ladder, then draw the future payments.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_TRIALS
from xlactuary._base.results import Result, amount_text, scalar_or_array
from xlactuary.development import average_factors
from xlactuary.development._links import link_amounts
from xlactuary.reserve import _warnings
from xlactuary.reserve._checks import checked_amounts, checked_probabilities, checked_triangle
from xlactuary.reserve._part_year import Standing, standing
from xlactuary.triangle import Triangle

DEFAULT_TRIALS = 10_000

# Cells drawn at once, which bounds memory, and in all, which bounds the wait to some seconds.
_BATCH_CELLS = 500_000
_MAX_CELLS = 200_000_000
_REMEDY = "the credibility method takes such a triangle"


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapReserves(Result):
    """Simulated total reserves, for accidents up to the valuation date.

    Attributes:
        draws: In rising order.
        dispersion: A payment's variance over its mean.
    """

    draws: Floats
    dispersion: float
    _triangle: Triangle

    @property
    def mean(self) -> float:
        return float(self.draws.mean())

    @property
    def sd(self) -> float:
        return float(self.draws.std())

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look."""
        return tuple(_warnings.about_range(self._triangle, np.quantile(self.draws, _warnings.LEVELS)))

    def quantile(self, p: ArrayLike) -> Floats:
        """The amount that a share `p` of the trials stay below. One beyond all the trials is refused."""
        p = checked_probabilities(p)
        if (needed := 1 / np.minimum(p, 1 - p).min(initial=1)) > self.draws.size * (1 + 1e-9):
            raise InputError(f"so far in the tail needs at least {needed:,.0f} trials", argument="p")
        return scalar_or_array(np.quantile(self.draws, p))

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the trials from the quantile at `p` up."""
        first = np.searchsorted(self.draws, self.quantile(p))
        return scalar_or_array(self.draws[::-1].cumsum()[::-1][first] / (self.draws.size - first))

    def cdf(self, amount: ArrayLike) -> Floats:
        """The share of the trials that are at most `amount`."""
        return scalar_or_array(
            np.searchsorted(self.draws, checked_amounts(amount), "right") / self.draws.size
        )

    def sf(self, amount: ArrayLike) -> Floats:
        """The share of the trials that exceed `amount`."""
        return 1 - self.cdf(amount)

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Probability": _warnings.TABLE_LEVELS,
            "Reserve": np.quantile(self.draws, _warnings.TABLE_LEVELS),
        }

    def _headline(self) -> str:
        return f"{self.draws.size:,} trials, mean {amount_text(self.mean)}, sd {amount_text(self.sd)}"


def bootstrap_reserves(triangle: Any, *, trials: int = DEFAULT_TRIALS, seed: int = 1) -> BootstrapReserves:
    """The total reserve to the triangle's last age, by the over-dispersed Poisson bootstrap.

    Args:
        triangle: Cumulative amounts: a `Triangle`, or any table that `read_triangle` takes.
        trials: How many triangles to resample.
        seed: The same seed gives the same draws.

    Returns:
        The draws, with the usual verbs of a distribution.

    >>> paid = [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]]
    >>> round(bootstrap_reserves(paid).quantile(0.5))
    196
    """
    triangle = checked_triangle(triangle)
    most = min(MAX_TRIALS, _MAX_CELLS // triangle.values.size)
    trials, rng = whole_number(trials, "trials", least=1, most=most), seeded_generator(seed)
    factors = average_factors(triangle).factors
    at = standing(triangle, factors)
    needed = at.ahead[triangle.latest != 0].any(axis=0)[at.opening.size :]
    if (lacking := np.flatnonzero(np.isnan(factors) & needed)).size:
        age = triangle.ages[lacking[0]]
        raise InputError(f"has no chain-ladder factor from {age:g} months; {_REMEDY}", argument="triangle")
    factors = np.nan_to_num(factors, nan=1)
    fitted, residuals, dispersion = _fit(triangle, factors, at)
    paired, noise = np.isfinite(link_amounts(triangle)[0]), np.sqrt(np.abs(fitted))

    def batch(size: int) -> Floats:
        amounts = (fitted + noise * rng.choice(residuals, (size, *fitted.shape))).cumsum(axis=2)
        before, after = (
            np.einsum("tok,ok->tk", part, paired) for part in (amounts[..., :-1], amounts[..., 1:])
        )
        refitted = np.divide(after, before, out=np.tile(factors, (size, 1)), where=before != 0)
        latest = amounts[..., -1:]
        means = np.diff(latest * _growth(refitted, at).cumprod(axis=2), prepend=latest)
        future = means.sum(axis=2)
        if dispersion:
            # Gamma variables of one scale add up to one. A fall is the negative of a rise.
            rises = np.maximum(means, 0).sum(axis=2)
            falls = np.maximum(rises - future, 0)
            future = rng.gamma(rises / dispersion, dispersion) - rng.gamma(falls / dispersion, dispersion)
        return np.asarray(future @ at.occurred - latest[..., 0] @ (1 - at.occurred))

    size = max(_BATCH_CELLS // fitted.size, 1)
    draws = np.concatenate([batch(min(size, trials - done)) for done in range(0, trials, size)])
    return BootstrapReserves(np.sort(draws), dispersion, triangle)


def _growth(factors: Floats, at: Standing) -> Floats:
    """By trial, origin and step. A resampled factor can be negative, and has no part-period root."""
    factors = np.column_stack([np.tile(at.opening, (len(factors), 1)), factors])[:, None]
    growth = np.where(at.ahead == 1, factors, 1)
    origins, steps = np.nonzero(at.ahead % 1)
    growth[:, origins, steps] = np.abs(factors[:, 0, steps]) ** at.ahead[origins, steps]
    return growth


def _fit(triangle: Triangle, factors: Floats, at: Standing) -> tuple[Floats, Floats, float]:
    """The fitted payments, the residuals scaled for the parameters fitted, and the dispersion."""
    known, rows = np.isfinite(triangle.values), np.arange(len(triangle.origins))
    to_last = np.append(factors, 1)[::-1].cumprod()[::-1]
    cumulative = (triangle.latest * _growth(factors[None], at)[0].prod(axis=1))[:, None] / to_last
    cumulative[rows, triangle.latest_columns] = triangle.latest
    # A payment over a hole counts once, at the next amount that is known.
    last_known = np.maximum.accumulate(np.where(known, np.arange(1, known.shape[1] + 1), 0), axis=1)
    fitted, paid = (
        np.diff(np.pad(amounts, ((0, 0), (1, 0)))[rows[:, None], last_known], prepend=0)
        for amounts in (cumulative, triangle.values)
    )
    live = np.abs(fitted) > 1e-12 * np.abs(fitted).max()
    freedom = live.sum() - (live.any(axis=0).sum() + live.any(axis=1).sum() - 1)
    if freedom < 1:
        raise InputError(f"has too few payments to show their scatter; {_REMEDY}", argument="triangle")
    residuals = (paid - fitted)[live] / np.sqrt(np.abs(fitted[live]))
    dispersion = float(residuals @ residuals / freedom)
    return fitted * live, residuals * np.sqrt(residuals.size / freedom), dispersion
