"""One period's claims for the trend: checked, limited, counted and resampled."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice, whole_number
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells
from xlactuary.convolution import MAX_TERMS, Distribution, fine_mean
from xlactuary.convolution._distribution import as_distribution
from xlactuary.distributions._loss_run import read_claim_table

Claims = Distribution | ArrayLike

TREATMENTS = ("cap", "exclude")
NEGATIVE_CLAIM = "a claim cannot be negative; net each recovery against its claim"

# Simulation effort is counted in claims drawn. Drawing how often an amount occurs costs about twelve.
MAX_DRAWS = 3_000_000_000
_DRAWS_PER_COUNT = 12
_BATCH = 1_000_000


def limited_claims(claims: Claims, limit: float | None, treatment: str, argument: str) -> Distribution:
    check_choice(treatment, TREATMENTS, "treatment")
    if limit is not None and not limit > 0:
        raise InputError("must be more than 0; leave it blank for no limit", argument="limit")
    if hasattr(claims, "columns"):
        # By its headings and values, as a worksheet function does: a loss run is no table of counts.
        claims = read_claim_table(Cells(claims, argument), None).body.numbers()
    found = as_distribution(claims, argument)
    if found.amounts[0] < 0:
        raise InputError(NEGATIVE_CLAIM, argument=argument)
    if found.undefined > 0:
        raise InputError(f"has a zero denominator with probability {found.undefined:.6g}", argument=argument)
    if limit is None or found.amounts[-1] <= limit:
        return found
    weights = found.probabilities / found.mass
    if found.observations is not None:
        weights = np.rint(weights * found.observations)
    kept = found.amounts <= (limit if treatment == "exclude" else math.inf)
    if not kept.any():
        raise InputError(f"excludes every one of the {argument} claims", argument="limit")
    result = Distribution.from_weights(np.minimum(found.amounts[kept], limit), weights[kept])
    return result if found.observations else replace(result, observations=None)


def resample_size(size: int | None, claims: Distribution, argument: str) -> int:
    if size is None:
        size = claims.observations
        if size is None:
            reason = "is needed, because the table holds probabilities and not whole counts of claims"
            raise InputError(reason, argument=argument)
    return whole_number(size, argument, least=1, most=MAX_TERMS)


def resampled_mean(claims: Distribution, size: int, argument: str) -> Distribution:
    try:
        return fine_mean(claims, size)
    except InputError as error:
        raise InputError(error.reason, argument=argument) from None


def simulated_means(
    samples: list[tuple[Distribution, int]], trials: int, rng: np.random.Generator
) -> list[Floats]:
    """For each set of claims and resample size, the averages of `trials` resamples."""
    effort = sum(min(_efforts(claims, size)) for claims, size in samples)
    if trials * effort > MAX_DRAWS:
        reason = f"for so many claims the limit is {MAX_DRAWS // effort:,.0f} trials"
        raise InputError(reason, argument="trials")
    return [_means(claims, size, trials, rng) for claims, size in samples]


def _efforts(claims: Distribution, size: int) -> tuple[float, float]:
    """The effort of one resample: claim by claim, and as counts of each amount."""
    listed = claims.observations is not None and claims.observations <= 10 * _BATCH and size <= 10 * _BATCH
    return size if listed else math.inf, _DRAWS_PER_COUNT * len(claims)


def _means(claims: Distribution, size: int, trials: int, rng: np.random.Generator) -> Floats:
    shares = claims.probabilities / claims.mass
    one_by_one, by_counts = _efforts(claims, size)
    step = max(_BATCH // (size if one_by_one < by_counts else len(claims)), 1)
    batches = [min(step, trials - done) for done in range(0, trials, step)]
    if one_by_one < by_counts:
        listed = np.repeat(claims.amounts, np.rint(shares * (claims.observations or 0)).astype(np.int64))
        totals = [listed[rng.integers(listed.size, size=(batch, size))].sum(axis=1) for batch in batches]
    else:
        totals = [rng.multinomial(size, shares, size=batch) @ claims.amounts for batch in batches]
    return np.asarray(np.concatenate(totals) / size)
