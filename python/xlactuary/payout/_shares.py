"""What a lag density implies on any basis: shares paid, factors to ultimate and period probabilities."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse, whole_number
from xlactuary._base.limits import MAX_POINTS, check_limit
from xlactuary._base.results import scalar_or_array
from xlactuary.payout._basis import Basis, read_basis
from xlactuary.payout._checks import MIN_YEARS, finite
from xlactuary.payout._density import LagDensity
from xlactuary.payout._families import checked_density
from xlactuary.payout._quadrature import occurred_by, paid_by, unpaid_at

OLDEST_MONTHS = 1e9
SMALLEST_PAID = 1e-9  # a smaller share is the rounding of a fit to nothing
# A family has no longest lag, so its tables stop when this little is unpaid, or after this many years.
NEGLIGIBLE_UNPAID = 1e-9
HORIZON_YEARS = 100


def checked_years(months: ArrayLike) -> Floats:
    ages = finite(months, "months")
    check_limit(ages.size, MAX_POINTS, "ages", argument="months")
    refuse(ages < 0, "an age cannot be negative", "months")
    refuse(ages > OLDEST_MONTHS, f"an age cannot be more than {OLDEST_MONTHS:,.0f} months", "months")
    return ages / 12


def share_paid(months: ArrayLike, density: LagDensity, *, basis: str = "AY", to_date: bool = False) -> Floats:
    """The share of the whole origin period's ultimate that is paid by each age.

    Args:
        months: Ages from the start of the origin period.
        density: A lag density, a fit that holds one, or a frozen scipy distribution of lags in years.
        basis: The kind of origin period.
        to_date: True takes the ultimate of only the accidents up to each age.

    Returns:
        The shares. By default the ultimate includes the claims still to occur: see `share_occurred`.

    >>> from xlactuary.payout import LinearDensity
    >>> share_paid([12, 24, 36], LinearDensity(0, [0, 2], [1, 0])).round(4).tolist()
    [0.4167, 0.9167, 1.0]
    """
    years, exposure, density = checked_years(months), read_basis(basis), checked_density(density)
    ages, place = np.unique(years.ravel(), return_inverse=True)
    paid = paid_by(ages, density, exposure)
    late = paid > 0.5
    paid[late] = 1 - unpaid_at(ages[late], density, exposure)
    # Where nothing is being paid, rounding alone could make the share fall.
    paid = np.maximum.accumulate(paid)
    if to_date:
        paid /= np.maximum(occurred_by(ages, exposure), 1e-300)
    return scalar_or_array(paid[place].reshape(years.shape))


def share_occurred(months: ArrayLike, *, basis: str = "AY") -> Floats:
    """The share of an origin period's claims that has occurred by each age.

    Args:
        months: Ages from the start of the origin period.
        basis: The kind of origin period.

    Returns:
        What turns the whole period's ultimate into that of the accidents up to each age.

    >>> share_occurred([9, 12, 24], basis="PY").round(5).tolist()
    [0.28125, 0.5, 1.0]
    """
    years = checked_years(months)
    return scalar_or_array(occurred_by(years.ravel(), read_basis(basis)).reshape(years.shape))


def factors_to_ultimate(
    months: ArrayLike, density: LagDensity, *, basis: str = "AY", to_date: bool = False
) -> Floats:
    """The reciprocal of `share_paid`: the factor from each age to the whole origin period's ultimate.

    Args:
        months: Ages from the start of the origin period.
        density: As in `share_paid`.
        basis: The kind of origin period.
        to_date: True develops to the ultimate of only the accidents up to each age.

    Returns:
        The factors.

    >>> from xlactuary.payout import LinearDensity
    >>> factors_to_ultimate([12, 24], LinearDensity(0, [0, 2], [1, 0])).round(4).tolist()
    [2.4, 1.0909]
    """
    paid = share_paid(months, density, basis=basis, to_date=to_date)
    refuse(paid <= SMALLEST_PAID, "nothing is paid by this age, so it has no factor to ultimate", "months")
    return scalar_or_array(1 / paid)


def period_probabilities(density: LagDensity, *, basis: str = "AY", periods: int | None = None) -> Floats:
    """The probability of payment in each development period.

    Args:
        density: As in `share_paid`.
        basis: The kinds of origin period and development period.
        periods: How many. By default through the last with any probability; for a family, until less than
            1e-9 is unpaid or for 100 years.

    Returns:
        The incremental pattern.

    >>> from xlactuary.payout import LinearDensity
    >>> period_probabilities(LinearDensity(0, [0, 2], [1, 0])).round(4).tolist()
    [0.4167, 0.5, 0.0833]
    """
    exposure, density = read_basis(basis), checked_density(density)
    if periods is None:
        periods = periods_in(years_to_pay(density, exposure), exposure.period)
    ages = exposure.period * np.arange(whole_number(periods, "periods", least=1, most=MAX_POINTS) + 1.0)
    unpaid = unpaid_at(ages, density, exposure)
    return np.maximum(unpaid[:-1] - unpaid[1:], 0)


def years_to_pay(density: LagDensity, basis: Basis) -> float:
    years = density.longest_lag + basis.span
    if math.isinf(years):
        years = min(float(density.quantile(1 - NEGLIGIBLE_UNPAID)) + basis.span, HORIZON_YEARS)
    return years


def periods_in(years: float, period: float) -> int:
    """How many periods it takes to cover a time."""
    return max(math.ceil((years - MIN_YEARS / 2) / period), 0)
