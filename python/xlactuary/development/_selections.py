"""An actuary's selected factors, set against the triangle that they are for."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.development._averages import AVERAGES, DevelopmentFactors, average_factors
from xlactuary.development._factor_table import as_factors
from xlactuary.development._links import link_ratios
from xlactuary.development._misreadings import (
    refuse_factors_to_ultimate,
    refuse_other_origin_length,
    refuse_year_end_factors,
)
from xlactuary.triangle import Triangle, as_triangle

# Each bound trades a missed slip against a needless stop, and has a test in test_ultimates.py.
# A selection is far from the averages if it is further out than this share of their development...
FAR_SHARE = 0.5
# ...and than this much, since late factors are all but 1.
FAR_AT_LEAST = 0.03
# Beyond these multiples of every ratio it is a slip, such as 105 or 0.05 for 1.05.
SLIP_ABOVE, SLIP_BELOW = 10, 0.5
# A tail is doubted if its log is over this, and over this many years of the last factor's.
LARGE_TAIL, TAIL_YEARS = 0.4, 20


def selected_factors(triangle: Triangle, factors: Any, tail: float | None) -> DevelopmentFactors:
    """The selections with their tail, or by default the volume-weighted averages."""
    if factors is None:
        return average_factors(triangle, tail=1.0 if tail is None else tail)
    factors = as_factors(factors, "factors")
    if not isinstance(factors, DevelopmentFactors):
        factors = _at_own_ages(triangle, factors)
    oldest = triangle.latest_ages.max()
    if factors.ages[-1] + 12 <= oldest and (tail or factors.tail) == 1:
        raise InputError(
            f"the factors stop at {factors.ages[-1]:g} months, and the triangle reaches {oldest:g}; add the "
            "later ones or a tail",
            argument="factors",
        )
    if triangle.latest_ages.min() + 12 <= factors.ages[0]:
        raise InputError(
            f"the factors start at {factors.ages[0]:g} months, and the newest origin is at "
            f"{triangle.latest_ages.min():g}; a factor stands beside the age at which it starts",
            argument="factors",
        )
    # A last factor beside the triangle's last age is usually the tail itself.
    if tail not in (None, 1) and triangle.ages[-1] in factors.ages[-2:-1] and factors.factors[-1] != 1:
        reason = f"the factors already go past {triangle.ages[-1]:g} months; give the whole tail once"
        raise InputError(reason, argument="tail")
    if tail is not None and factors.tail not in (1, tail):
        reason = f"the factors already end in a tail of {factors.tail:.6g}; give the tail once"
        raise InputError(reason, argument="tail")
    refuse_other_origin_length(triangle, factors)
    for place, (ratios, _) in _evidence(triangle, factors).items():
        factor = factors.factors[place]
        if ratios.size and (
            factor > SLIP_ABOVE * ratios.max() or factor <= SLIP_BELOW * min(ratios.min(), 1)
        ):
            raise InputError(
                f"{factor:g} is far from every ratio at {factors.ages[place]:g} months, which run from "
                f"{ratios.min():.3f} to {ratios.max():.3f}; enter a plain factor, such as 1.05 for 5% more",
                argument="factors",
                index=place,
            )
    selected: DevelopmentFactors = factors if tail is None else replace(factors, tail=tail)
    return selected


def selection_warnings(triangle: Any, factors: DevelopmentFactors) -> dict[int, str]:
    """The selections that are far from every average, by their place among the factors.

    Args:
        triangle: A `Triangle`, or any table that `read_triangle` takes.
        factors: The selected factors, with their ages.

    Returns:
        A warning for each such factor, under its place, counted from zero.

    >>> paid = [[100, 150, 165], [100, 130], [90]]
    >>> selection_warnings(paid, DevelopmentFactors([12, 24, 36], [1.4, 1.6]))
    {1: 'The factor of 1.600 from 24 months is far from every average, which run from 1.100 to 1.100.'}
    """
    doubts = {}
    for place, (_, averages) in _evidence(as_triangle(triangle), factors).items():
        if averages.size:
            factor, low, high = factors.factors[place], averages.min(), averages.max()
            margin = max(FAR_SHARE * np.abs(averages - 1).max(), FAR_AT_LEAST)
            if factor < low - margin or factor > high + margin:
                doubts[place] = (
                    f"The factor of {factor:.3f} from {factors.ages[place]:g} months is far from every "
                    f"average, which run from {low:.3f} to {high:.3f}."
                )
    return doubts


def tail_warnings(factors: DevelopmentFactors) -> list[str]:
    """A tail such as 5 for 5% is in range, but the last factor gives no sign of it."""
    if not factors.factors.size:
        return []
    last, years = factors.factors[-1], (factors.ages[-1] - factors.ages[-2]) / 12
    if np.isnan(last) or abs(np.log(factors.tail)) <= max(LARGE_TAIL, TAIL_YEARS * abs(np.log(last)) / years):
        return []
    return [f"The tail of {factors.tail:.4g} is far more than the last factor, {last:.3f}, suggests."]


def _evidence(triangle: Triangle, factors: DevelopmentFactors) -> dict[int, tuple[Floats, Floats]]:
    """The ratios and the averages of each selected period that is also one of the triangle's."""
    if triangle.ages.size < 2:
        return {}
    columns = {period: column for column, period in enumerate(_periods(triangle.ages))}
    ratios = link_ratios(triangle).T
    options: list[dict[str, Any]] = [*({"average": name} for name in AVERAGES), {"latest": 3}, {"latest": 5}]
    averages = np.column_stack([average_factors(triangle, **option).factors for option in options])
    return {
        place: (ratios[column][ratios[column] > 0], averages[column][averages[column] > 0])
        for place, period in enumerate(_periods(factors.ages))
        if (column := columns.get(period)) is not None
    }


def _periods(ages: Floats) -> list[tuple[float, float]]:
    return list(zip(ages[:-1].tolist(), ages[1:].tolist(), strict=True))


def _at_own_ages(triangle: Triangle, values: Floats) -> DevelopmentFactors:
    count = triangle.ages.size - 1
    if values.size not in (count, count + 1):
        raise InputError(
            f"has {values.size} factors, and the triangle's {count + 1} ages need {count}, or one more for "
            "a tail; for other ages, put each age beside its factor",
            argument="factors",
        )
    refuse(~(values > 0), "a factor must be a number above zero; 1 means no development", "factors")
    refuse_factors_to_ultimate(triangle, values, "factors")
    refuse_year_end_factors(triangle, values)
    try:
        return DevelopmentFactors(triangle.ages, values[:count], *values[count:])
    except InputError as error:
        if error.argument != "tail":
            raise
        raise InputError(f"is the tail, and {error.reason}", argument="factors", index=count) from None
