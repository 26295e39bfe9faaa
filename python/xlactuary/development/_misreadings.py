"""Factors that fit a triangle far better as something other than what they were given as.

Each check sets the misfit to the volume-weighted averages, in logarithms, against that of the other reading.
"""

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.development._averages import DevelopmentFactors, average_factors
from xlactuary.triangle import Triangle

# Each bound trades a missed slip against a needless stop, and has a test in test_ultimates.py.
# Unlabelled factors are factors to ultimate if they fit the averages this many times better as such.
BETTER_AS_CUMULATIVE = 4
# The same for factors that belong to other ages. It is lower, since that reading is only interpolated.
BETTER_AT_OTHER_AGES = 2
# A smaller total misfit is no evidence either way.
LEAST_MISFIT = 0.1


def refuse_factors_to_ultimate(triangle: Triangle, values: Floats, argument: str) -> None:
    """For factors without ages, from the triangle's first."""
    count = min(triangle.ages.size - 1, values.size)
    if count <= 2:
        return
    logs, averages = np.log(values), np.log(average_factors(triangle).factors[:count])
    if _fits_better(
        logs[:count] - averages, -np.diff(logs, append=0)[:count] - averages, BETTER_AS_CUMULATIVE
    ):
        raise InputError(
            'these look like factors to ultimate; head them "Factor to ultimate" or "Age-to-age factor", '
            "beside their ages",
            argument=argument,
        )


def refuse_year_end_factors(triangle: Triangle, values: Floats) -> None:
    """Factors from 12 and 24 months, given without ages for a triangle at 9 and 21."""
    ages = triangle.ages
    if ages.size < 3 or (early := ages[1] - 2 * ages[0]) <= 0:
        return
    if _fit_better_moved(triangle, DevelopmentFactors(ages, values[: ages.size - 1]), early):
        raise InputError(
            f"these look like factors from {ages[0] + early:g} and {ages[1] + early:g} months, and the "
            f"triangle's ages are {ages[0]:g} and {ages[1]:g}; put each age beside its factor",
            argument="factors",
        )


def refuse_other_origin_length(triangle: Triangle, factors: DevelopmentFactors) -> None:
    """An accident year at 12 months is as mature as an accident quarter at 7.5, not at 12."""
    length = triangle.origin_months
    if not length or min(triangle.ages.size, factors.ages.size) < 3:
        return
    other = factors.ages[1] - factors.ages[0]
    if other not in (length, triangle.ages[1] - triangle.ages[0]) and _fit_better_moved(
        triangle, factors, (length - other) / 2
    ):
        raise InputError(
            f"these look like the factors of {other:g}-month origin periods, and the triangle's are of "
            f"{length:g} months, so their claims are not as old at the same age; select factors at the "
            "triangle's own ages, or convert the pattern with PAYOUT_SELECTED and PAYOUT_LDF",
            argument="factors",
        )


def _fit_better_moved(triangle: Triangle, factors: DevelopmentFactors, months: float) -> bool:
    """Whether the factors fit the triangle far better at ages that many months later."""
    own = average_factors(triangle)

    def misfits(shift: float) -> Floats:
        # The finer pattern is interpolated at the ages of the coarser.
        if factors.ages[1] - factors.ages[0] >= own.ages[1] - own.ages[0]:
            return _log_factors(factors, factors.ages) - _log_factors(own, factors.ages + shift)
        return _log_factors(factors, own.ages - shift) - _log_factors(own, own.ages)

    return _fits_better(misfits(0), misfits(months), BETTER_AT_OTHER_AGES)


def _log_factors(factors: DevelopmentFactors, ages: Floats) -> Floats:
    """From each of these ages to the next, with the amount linear between its own. NaN outside them."""
    amounts = np.append(1, factors.factors).cumprod()
    return np.asarray(np.diff(np.log(np.interp(ages, factors.ages, amounts, left=np.nan, right=np.nan))))


def _fits_better(as_given: Floats, otherwise: Floats, multiple: float) -> bool:
    known = np.isfinite(as_given + otherwise)
    return bool(np.abs(as_given[known]).sum() > max(LEAST_MISFIT, multiple * np.abs(otherwise[known]).sum()))
