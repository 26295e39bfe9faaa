"""The weighted one-way analysis of variance, as in Tolley, Nielsen and Bachler, "Credibility Calculations
Using Analysis of Variance Computer Routines".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlactuary._base.arrays import Floats
from xlactuary._base.results import Result
from xlactuary.credibility._experience import Experience

_SIGNIFICANCE = 0.05


@dataclass(frozen=True, repr=False)
class Anova(Result):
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

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {
            "Source of variation": ["Between groups", "Within groups"],
            "SS": [self.squares_between, self.squares_within],
            "df": [self.df_between, self.df_within],
            "MS": [self.mean_square_between, self.mean_square_within],
        }

    def _headline(self) -> str:
        return f"F({self.df_between:,}, {self.df_within:,}) = {self.f:.6g}, p = {self.p_value:.3g}"


def effective_weight(weights: Floats) -> float:
    """n0 = (W - sum(w^2) / W) / (groups - 1), in a form that does not cancel when one group dominates."""
    return float(2 * (weights[1:] * np.cumsum(weights)[:-1]).sum() / weights.sum() / (weights.size - 1))


def analyse(weights: Floats, offsets: Floats, experience: Experience) -> Anova:
    return Anova(
        squares_between=weighted_squares(offsets, weights),
        squares_within=experience.squares_within,
        df_between=weights.size - 1,
        df_within=int(experience.counts.sum()) - weights.size,
        n0=effective_weight(weights),
    )


def weighted_squares(offsets: Floats, weights: Floats) -> float:
    return float((weights * (offsets - np.average(offsets, weights=weights)) ** 2).sum())
