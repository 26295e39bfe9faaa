"""The chain ladder beside a density's projection of the same triangle."""

from dataclasses import dataclass

import numpy as np

from xlactuary import development
from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import amount_text
from xlactuary.payout._projection import PayoutProjection
from xlactuary.payout._triangle_fit import diagonals_in
from xlactuary.triangle import Triangle

# The two unpaid totals may differ by these shares of the unpaid and of the ultimate without a warning.
# Smoothing alone stays inside them on the published triangles of test_triangle.py.
FAR_OF_UNPAID, FAR_OF_ULTIMATE = 0.05, 0.001


@dataclass(frozen=True)
class ChainLadderBeside:
    """For the projection's origins. The figures are NaN if the chain ladder lacks a factor."""

    factors: Floats
    ultimates: Floats
    unpaid: Floats
    still_to_occur: Floats
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def chain_ladder_beside(
    projection: PayoutProjection, triangle: Triangle, *, basis: str, years: int | None, tail: float
) -> ChainLadderBeside:
    """The projection is for accidents to date, and `years` and `tail` are those of its fit."""
    try:
        factors = development.average_factors(triangle, latest=diagonals_in(years, triangle), tail=tail)
        found = development.ultimates(triangle, factors=factors, basis=basis)
    except InputError:
        unknown = np.full(projection.ages.size, np.nan)
        note = "The chain ladder is not shown, as the triangle does not give it a factor at every age."
        return ChainLadderBeside(unknown, unknown, unknown, unknown, notes=(note,))
    rows = np.isin(found.ages, projection.ages) & np.isin(found.origins, projection.origins)
    own, fitted = found.reserves_to_date[rows].sum(), projection.unpaid.sum()
    is_far = abs(own - fitted) > FAR_OF_UNPAID * abs(own) + FAR_OF_ULTIMATE * abs(projection.ultimates.sum())
    warning = f"The chain ladder leaves {amount_text(own)} unpaid, against {amount_text(fitted)} here."
    oldest, last = triangle.latest_ages.max(), triangle.ages[-1]
    note = (
        f"The density's tail starts at {oldest:g} months, the oldest age seen. The chain ladder carries that "
        f"origin's pace on to {last:g} months, and starts the tail there."
    )
    return ChainLadderBeside(
        found.to_ultimate[rows],
        found.ultimates[rows],
        found.reserves_to_date[rows],
        found.still_to_occur[rows],
        notes=(note,) if oldest < last else (),
        warnings=(warning,) if is_far else (),
    )
