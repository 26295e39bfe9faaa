"""Where the knots of a fitted density go."""

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.payout._basis import Basis
from xlactuary.payout._checks import MAX_FIT_KNOTS, check_increasing, vector

CLOSEST_KNOTS = 1e-3  # years; closer knots make the roughness penalty ill-conditioned


def chosen_knots(knots: ArrayLike | None, one_a_period: Floats) -> Floats:
    """The lags that `knots` asks for: so many a period if it is one number, or else those lags in years."""
    if knots is None:
        return one_a_period
    given = vector(knots, "knots")
    if given.size > 1:
        check_increasing(given, "the knots' lags", "knots")
        lags = given if given[0] == 0 else np.append(0.0, given)
    else:
        per_period = float(given[0])
        if not 1 <= per_period <= MAX_FIT_KNOTS or per_period != int(per_period):
            reason = (
                f"give a whole number of knots a period, up to {MAX_FIT_KNOTS}, or a list of lags in years"
            )
            raise InputError(reason, argument="knots")
        lags = subdivided(one_a_period, int(per_period))
    check_limit(lags.size - 1, MAX_FIT_KNOTS, "knots", argument="knots")
    check_increasing(lags, "the knots' lags", "knots")
    return lags


def subdivided(lags: Floats, parts: int) -> Floats:
    inner = lags[:-1, None] + np.diff(lags)[:, None] * (np.arange(parts) / parts)
    return np.append(inner, lags[-1])


def corner_knots(ages: Floats, basis: Basis, spacing: float) -> Floats:
    """Knots around the lags at which a claim starts or stops being paid by each age.

    A period without payments forces the density to zero up to those lags, and it must turn sharply there.
    """
    return np.ravel(ages[:, None, None] - basis.corners[:, None] + spacing * np.arange(-2, 3))


def knots_up_to(candidates: Floats, end: float) -> Floats:
    """Zero, the candidates that lie inside and apart, and `end`."""
    inner = np.unique(candidates[(candidates > 0) & (candidates <= end - CLOSEST_KNOTS)])
    return np.concatenate(((0.0,), inner[np.diff(inner, prepend=0) >= CLOSEST_KNOTS], (end,)))
