"""Checking claims against their thresholds and limits, and Kaplan and Meier's estimate from them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells
from xlactuary.distributions._base import LARGEST_AMOUNT, SMALLEST_AMOUNT, in_words
from xlactuary.distributions._columns import Meaning
from xlactuary.distributions._likelihood import ObservedClaims, Tally
from xlactuary.distributions._loss_run import ClaimTable, read_claim_table, weighted_amounts

# A trended claim and its trended limit can differ by this much.
_ROUNDING = 1e-12
# Fewer would question chance ties, and more would miss a cap. See test_when_a_fit_is_questioned.
_FEWEST_AT_A_CAP = 3


def counted_claims(table: ClaimTable) -> tuple[Floats, Floats]:
    """The amounts, and the number of claims of each."""
    if table.weights not in (None, Meaning.COUNT):
        raise table.body.error(
            "a fit needs the claims themselves or their counts, not probabilities or rates"
        )
    amounts, counts = weighted_amounts(table)
    if (counts < 0).any():
        raise table.body.error("a count cannot be negative", (int(counts.argmin()), 1))
    return amounts, counts


def observe_run(
    claims: Any, column: str | None, threshold: ArrayLike, limit: ArrayLike | None
) -> ObservedClaims:
    """Claims as Python users give them. With a loss run, `threshold` and `limit` may be its headings."""
    if column is None and isinstance(claims, np.ndarray) and claims.ndim == 1:
        return observe(as_vector(claims, "claims"), np.ones(claims.size), threshold, limit)
    if column is None and isinstance(claims, list | tuple) and all(map(np.isscalar, claims)):
        claims = [[claim] for claim in claims]
    table = read_claim_table(Cells(claims, "claims"), column)
    if isinstance(threshold, str):
        threshold = table.column_headed(threshold, "threshold").cells.vector()
    if isinstance(limit, str):
        limit = table.column_headed(limit, "limit").cells.vector()
    observed = observe(*counted_claims(table), threshold, limit)
    return replace(observed, warnings=(*table.warnings, *observed.warnings))


def observe(amounts: Floats, counts: Floats, threshold: ArrayLike, limit: ArrayLike | None) -> ObservedClaims:
    """The checked claims. An error's index is a place in `amounts`."""
    low = _for_each(threshold, amounts, "threshold")
    high = _for_each(math.inf if limit is None else limit, amounts, "limit")
    refuse(~((low >= 0) & (low <= LARGEST_AMOUNT)), "the threshold must be zero or more", "threshold")
    refuse(~(high > low), "the limit must be above the threshold; leave it blank for no limit", "limit")
    low, high, used = *np.broadcast_arrays(low, high, amounts)[:2], counts > 0
    usable = (amounts >= SMALLEST_AMOUNT) & (amounts <= LARGEST_AMOUNT)
    refuse(used & ~usable, "a claim must be above zero, and under 1E+30; leave out nil claims", "claims")
    if (under := used & (amounts < low * (1 - _ROUNDING))).any():
        claim, least = in_words(amounts[under][0]), in_words(low[under][0])
        rows = f" ({under.sum():,} rows)" if under.sum() > 1 else ""
        remedy = f"give whole claims, not their excess, and leave out those under it{rows}"
        refuse(under, f"the claim of {claim} is under the threshold of {least}; {remedy}", "claims")
    capped = used & (amounts >= high * (1 - _ROUNDING))
    exact, truncated = used & ~capped, used & (low > 0)
    if not exact.any():
        fault = "every claim is at the limit, so their sizes are unknown" if used.any() else "has no claims"
        raise InputError(fault, argument="claims")
    uncapped, beyond = Tally.of(amounts[exact], counts[exact]), used & (amounts > high * (1 + _ROUNDING))
    return ObservedClaims(
        uncapped,
        Tally.of(high[capped], counts[capped]),
        Tally.of(low[truncated], counts[truncated]),
        float(low[used].min()),
        _past_the_cap(amounts[beyond], counts[beyond]) if capped.any() else _unstated_cap(uncapped),
    )


def _past_the_cap(amounts: Floats, counts: Floats) -> tuple[str, ...]:
    if not amounts.size:
        return ()
    return (
        f"The limit is passed by {in_words(counts.sum())} of the claims, up to {in_words(amounts.max())}. "
        "The fit takes them only to be at least the limit. Give the limit at which the amounts were capped, "
        "with any expenses that they include, or none if they were not.",
    )


def _unstated_cap(claims: Tally) -> tuple[str, ...]:
    if claims.counts.size < 2 or claims.counts[-1] < max(_FEWEST_AT_A_CAP, 2 * claims.counts[-2]):
        return ()
    return (
        f"{in_words(claims.counts[-1])} claims are exactly {in_words(claims.amounts[-1])}, the largest. "
        "If they were capped, give that limit, or the tail is understated.",
    )


def _for_each(values: ArrayLike, amounts: Floats, argument: str) -> Floats:
    vector = as_vector(values, argument)
    if vector.size not in (1, amounts.size):
        raise InputError(
            f"give one {argument}, or one for each of the {amounts.size:,} claims", argument=argument
        )
    return vector


def product_limit(observed: ObservedClaims) -> tuple[Floats, Floats]:
    """The uncapped amounts, and the share of claims above each."""

    def at_least(tally: Tally) -> Floats:
        return np.append(np.cumsum(tally.counts[::-1])[::-1], 0.0)[np.searchsorted(tally.amounts, amounts)]

    amounts, late = observed.exact.amounts, observed.thresholds
    unseen = at_least(Tally(late.amounts * (1 - 2 * _ROUNDING), late.counts))
    at_risk = at_least(observed.exact) + at_least(observed.capped) - unseen
    return amounts, np.cumprod(np.maximum(1 - observed.exact.counts / at_risk, 0)).astype(float)
