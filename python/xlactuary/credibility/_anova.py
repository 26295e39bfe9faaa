"""Bühlmann-Straub credibility from a one-way analysis of variance, after Tolley, Nielsen and Bachler."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary.credibility._experience import LARGEST, Experience

METHODS = ("unbiased", "iterative")
COMPLEMENTS = ("credibility", "exposure")

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Anova:
    """A one-way analysis of variance. `n0` is the effective weight of a group."""

    squares_between: float
    squares_within: float
    df_between: int
    df_within: int
    n0: float

    @property
    def mean_square_between(self) -> float:
        return self.squares_between / self.df_between

    @property
    def mean_square_within(self) -> float:
        return self.squares_within / self.df_within

    @property
    def f(self) -> float:
        """Infinite when nothing varies within the groups, and NaN when nothing varies at all."""
        if self.squares_within == 0:
            return math.inf if self.squares_between > 0 else math.nan
        return self.mean_square_between / self.mean_square_within

    @property
    def p_value(self) -> float:
        return float(special.fdtrc(self.df_between, self.df_within, self.f))

    @property
    def critical_f(self) -> float:
        """At the 5% level, as in Excel's Anova: Single Factor."""
        return float(special.fdtri(self.df_between, self.df_within, 1 - _SIGNIFICANCE))


@dataclass(frozen=True, eq=False)
class Credibility:
    """Z and the premium for each group, and the parameters behind them.

    `between_variance` is the variance of the hypothetical means as estimated. Where it is not positive, k is
    infinite and every Z is zero.
    """

    experience: Experience
    anova: Anova
    between_variance: float
    k: float
    complement: float
    z: Floats
    premiums: Floats

    @property
    def process_variance(self) -> float:
        return self.anova.mean_square_within


def fit_credibility(
    experience: Experience, *, method: str = "unbiased", complement: str | float = "credibility"
) -> Credibility:
    """Estimate the variances, and weigh each group's mean against the complement.

    `method` is one of METHODS. `complement` is a number, or the mean of the groups weighted by their
    "credibility" or their "exposure".
    """
    _check_options(method, complement)
    present = experience.weights > 0
    weights, offsets = experience.weights[present], experience._offsets[present]
    anova = _analyse(weights, offsets, experience)
    process = anova.mean_square_within
    between = (anova.mean_square_between - process) / anova.n0
    if method == "iterative" and between > 0:
        between = _iterate(weights, offsets, process)
    k = process / between if between > 0 else math.inf

    z = np.zeros(present.size)
    z[present] = weights / (weights + k)
    if isinstance(complement, str):
        # As every Z falls to zero, their proportions become those of the exposures.
        shares = z[present] if complement == "credibility" and z.any() else weights
        complement = experience._origin + float(np.average(offsets, weights=shares))
    premiums = complement + z * np.where(present, experience._origin - complement + experience._offsets, 0)
    return Credibility(experience, anova, between, k, float(complement), z, premiums)


def effective_weight(weights: Floats) -> float:
    """n0 = (W - sum(w^2) / W) / (groups - 1), in a form that does not cancel when one group dominates."""
    return float(2 * (weights[1:] * np.cumsum(weights)[:-1]).sum() / weights.sum() / (weights.size - 1))


def _analyse(weights: Floats, offsets: Floats, experience: Experience) -> Anova:
    return Anova(
        squares_between=_squares(offsets, weights),
        squares_within=experience.squares_within,
        df_between=weights.size - 1,
        df_within=int(experience.counts.sum()) - weights.size,
        n0=effective_weight(weights),
    )


def _squares(offsets: Floats, weights: Floats) -> float:
    return float((weights * (offsets - np.average(offsets, weights=weights)) ** 2).sum())


def _iterate(weights: Floats, offsets: Floats, process: float) -> float:
    """Bichsel and Straub's fixed point a = sum(Z (mean - complement)^2) / (groups - 1).

    It is bracketed and solved for, because plain iteration crawls when the credibilities are small.
    """

    def excess(between: float) -> float:
        return _squares(offsets, weights / (weights * between + process)) / (weights.size - 1) - 1

    unweighted = float(offsets.var(ddof=1))
    if process == 0 or excess(unweighted) >= 0:
        return unweighted
    least = min(unweighted, process / weights.max()) * 1e-16
    if excess(least) <= 0:
        return least
    root = optimize.brentq(lambda log: excess(math.exp(log)), math.log(least), math.log(unweighted) + 1)
    return math.exp(root)


def _check_options(method: str, complement: str | float) -> None:
    check_choice(method, METHODS, "method")
    if not (complement in COMPLEMENTS if isinstance(complement, str) else abs(complement) <= LARGEST):
        reason = f"must be {', '.join(COMPLEMENTS)} or a number no larger than {LARGEST:.0e}"
        raise InputError(reason, argument="complement")
