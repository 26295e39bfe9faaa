"""The chain ladder and link ratios in the forms that this package offers. `development` computes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary import development
from xlactuary._base.arrays import Floats
from xlactuary._base.results import Result, amount_text
from xlactuary.reserve._checks import checked_triangle


@dataclass(frozen=True, eq=False, repr=False)
class ChainLadder(Result):
    """`factors` by age, the rest by origin or in total. NaN is a figure that the data cannot give."""

    factors: Floats
    reserves: Floats
    standard_errors: Floats
    total_reserve: float
    total_standard_error: float
    ratios_left_out: int  # of the variances, for starting from zero or less
    origins: tuple[str, ...] = ()
    to_occur: float = 0.0  # the cost of accidents after the valuation date, which the reserves leave out

    def _columns(self) -> Mapping[str, ArrayLike]:
        origins: ArrayLike = self.origins or np.arange(1, self.reserves.size + 1)
        return {"Origin": origins, "Reserve": self.reserves, "Mack standard error": self.standard_errors}

    def _headline(self) -> str:
        reserve, error = map(amount_text, (self.total_reserve, self.total_standard_error))
        return f"reserve {reserve}, standard error {error}"


def chain_ladder(triangle: Any) -> ChainLadder:
    """The volume-weighted reserve to the triangle's last age, with Mack's standard error.

    Args:
        triangle: Cumulative amounts: a `Triangle`, or any table that `read_triangle` takes.

    Returns:
        A summary of `development.mack`, for accidents up to the valuation date.

    >>> chain_ladder([[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]])
    <ChainLadder: reserve 196.23, standard error 11.86>
    """
    found = development.mack(checked_triangle(triangle))
    reserves = found.reserves - found.still_to_occur
    return ChainLadder(
        found.factors.factors,
        reserves,
        found.standard_errors,
        float(reserves.sum()),
        found.total_standard_error,
        found.ratios_left_out,
        found.origins,
        float(found.still_to_occur.sum()),
    )


def link_ratios(triangle: Any) -> Floats:
    """The link ratios that have a logarithm.

    Args:
        triangle: Cumulative amounts: a `Triangle`, or any table that `read_triangle` takes.

    Returns:
        By origin and starting age, the ratio of two amounts above zero. Any other is NaN.

    >>> link_ratios([[100, 150, 0], [100, 130], [90]]).tolist()
    [[1.5, nan], [1.3, nan], [nan, nan]]
    """
    ratios = development.link_ratios(triangle)
    return np.where(ratios > 0, ratios, np.nan)
