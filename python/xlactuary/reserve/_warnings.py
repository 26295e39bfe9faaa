"""When a reserve range needs a look. Each bound trades a missed fault against a needless warning.

tests/reserve/test_warnings.py has a case on either side of each.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.results import amount_text
from xlactuary.development._links import link_amounts
from xlactuary.development._ultimates import extrapolated_origin
from xlactuary.reserve._benchmarks import ALL_LINES
from xlactuary.reserve._chain_ladder import chain_ladder
from xlactuary.triangle import Triangle

if TYPE_CHECKING:
    from xlactuary.reserve._blend import Blend

LEVELS = (0.05, 0.5, 0.95)
TABLE_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)

# A 90% range is absurd if it is wider than this many reserves and this many of Mack's standard errors.
_WIDE_RESERVES, _WIDE_ERRORS = 2, 8
# A triangle contradicts a benchmark if its whole development, in logs, is this many times more or less.
# The lines themselves differ by nearly the second.
_UNLIKE_LINE, _UNLIKE_ALL_LINES = 2, 4
# The last factor of a triangle that is plainly still developing.
_STILL_DEVELOPING = 1.05
# Standard deviations between a selected reserve and the model's own.
_FAR_ESTIMATE = 2
# With fewer link ratios than this, the width is mostly assumed.
_FEW_RATIOS = 6


def about_range(triangle: Triangle, quantiles: Floats, *, advise: bool = False) -> Iterator[str]:
    """For any method, from its quantiles at LEVELS."""
    low, median, high = quantiles.tolist()
    before, after = link_amounts(triangle)
    if low == high == 0 or (np.isfinite(before).any() and not np.nansum(np.abs(after - before))):
        yield (
            "The triangle shows nothing left to develop, so its chain-ladder reserve is zero. Check that it "
            "was read as you meant, with TRIANGLE_READ."
        )
        return
    yield from extrapolated_origin(triangle, triangle.ages[0])
    ladder = chain_ladder(triangle)
    reserve = ladder.total_reserve
    size = np.fmax(abs(reserve), abs(median))
    if not high - low <= np.fmax(_WIDE_RESERVES * size, _WIDE_ERRORS * ladder.total_standard_error):
        ends = " to ".join("out of reach" if np.isnan(end) else amount_text(end) for end in (low, high))
        beside = "its median" if np.isnan(reserve) else f"the chain ladder of {amount_text(reserve)}"
        advice = " This method needs steadier data or more years; the credibility method does not." * advise
        yield f"The 90% range, {ends}, is too wide to be of use beside {beside}.{advice}"


def about_blend(triangle: Triangle, blend: "Blend") -> Iterator[str]:
    steps = triangle.ages.size - 1
    seen = blend.own > 0
    own, outside = (np.log(factors[seen]).sum() for factors in (blend.own, blend.benchmark))
    bound = _UNLIKE_ALL_LINES if blend.name == ALL_LINES else _UNLIKE_LINE
    if abs(own - outside) > (1 - 1 / bound) * max(abs(own), abs(outside), np.log(_STILL_DEVELOPING)):
        yield (
            f"The triangle contradicts the benchmark ({blend.name.lower()}): its factors multiply to "
            f"{np.exp(own):.2f}, and the benchmark's to {np.exp(outside):.2f}. Choose another line, or give "
            "your own benchmark factors."
        )
    if (blend.own < 1).sum() >= max(2, seen.sum() / 3):
        yield "The amounts fall at many ages, as incurred losses do. The range is tested only on paid losses."
    before = link_amounts(triangle)[0]
    if (before <= 0).any() or (triangle.latest <= 0).any():
        yield (
            "The triangle has zero or negative amounts. On such triangles the 90% range held only about four "
            "outcomes in five."
        )
    elif np.isfinite(before).sum() < _FEW_RATIOS:
        yield "The triangle has so few link ratios that the width of the range is mostly assumed."
    yearly = blend.factors[steps - 1] ** min(12 / (triangle.ages[-1] - triangle.ages[-2]), 12)
    if blend.ages.size == steps and yearly > _STILL_DEVELOPING:
        yield f"The amounts still grow at {triangle.ages[-1]:g} months, and the range has no tail."


def about_estimate(triangle: Triangle, mean: float, model_mean: float, sd: float) -> Iterator[str]:
    if mean == model_mean and triangle.latest[-1] == 0:
        yield (
            f"Origin {triangle.origins[-1]} has paid nothing, so factors give it no reserve. If it has "
            "exposure, centre the range on an estimate that includes it."
        )
    if abs(mean - model_mean) > _FAR_ESTIMATE * sd:
        yield (
            f"The range is centred on {amount_text(mean)}, far from the {amount_text(model_mean)} that the "
            "triangle itself gives. It does not allow for that difference."
        )
