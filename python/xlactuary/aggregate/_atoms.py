"""The totals that have a probability of their own, which a lattice would smear."""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._curve import Steps
from xlactuary.aggregate._payment import TablePayment
from xlactuary.convolution import Distribution

NEGLIGIBLE = 1e-15
# Listing more sums takes longer, and leaves less for the lattice to resolve. See
# test_a_table_off_any_lattice_keeps_its_atoms.
_MOST_CLAIMS = 40
_MOST_SUMS = 250_000


@dataclass(frozen=True)
class FewClaims:
    """Every total of 0, 1, 2, ... payments from a table, for as long as they can be listed.

    `probabilities` holds the probability of each of those numbers of payments.
    """

    probabilities: Floats
    steps: Steps


def few_claims(claims: Claims, payment: TablePayment) -> FewClaims | None:
    """None if so few payments hardly ever happen."""
    more = claims.thinned(payment.paying).sf(np.arange(-1, _MOST_CLAIMS + 1))
    if 1 - more[-1] < NEGLIGIBLE:
        return None
    one = payment.nonzero
    sums = [Distribution.from_sample([0.0]), one]
    while (
        len(sums) <= _MOST_CLAIMS
        and more[len(sums)] > NEGLIGIBLE * more[1]
        and len(sums[-1]) * len(one) + sum(map(len, sums)) <= _MOST_SUMS
    ):
        amounts = np.add.outer(sums[-1].amounts, one.amounts)
        weights = np.multiply.outer(sums[-1].probabilities, one.probabilities)
        sums.append(Distribution.from_weights(amounts.ravel(), weights.ravel()))
    probabilities = -np.diff(more)[: len(sums)]
    if probabilities.sum() < NEGLIGIBLE:
        return None
    totals = np.concatenate([part.amounts for part in sums])
    masses = np.concatenate(
        [probability * part.probabilities for probability, part in zip(probabilities, sums, strict=True)]
    )
    order = np.argsort(totals, kind="stable")
    return FewClaims(
        probabilities, Steps(totals[order], np.append(np.cumsum(masses[order][::-1])[::-1], 0.0))
    )


def whole_limits(claims: Claims, numbers: Floats, at_limit: float, between: float) -> Floats:
    """P(more than each number of payments of the whole limit, and none of the kind `between`)."""
    between = min(max(between, 0.0), 1.0)
    none_between = math.exp(claims.log_none(between))
    if none_between < NEGLIGIBLE:
        return np.zeros(numbers.size)
    if at_limit == 0:
        return np.where(numbers < 0, none_between, 0.0)
    return none_between * claims.thinned(at_limit, without=between).sf(numbers)
