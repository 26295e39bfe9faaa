"""A check on the formulas: draw each claim's occurrence and lag, and count the payments by period."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import seeded_generator, whole_number
from xlactuary._base.limits import MAX_TRIALS
from xlactuary.payout._basis import read_basis
from xlactuary.payout._density import LagDensity
from xlactuary.payout._shares import period_probabilities

CLAIMS_AT_ONCE = 65_536


@dataclass(frozen=True)
class PayoutSimulation:
    """Shares by development period. `standard_errors` are those of `simulated` if `fitted` is the truth."""

    ages: Floats  # months, at the end of each period
    fitted: Floats
    simulated: Floats
    standard_errors: Floats
    claims: int


def simulate_payments(
    density: LagDensity, *, basis: str = "AY", claims: int, seed: int | np.random.Generator
) -> PayoutSimulation:
    """Simulate `claims` payments, over the periods of `period_probabilities`."""
    exposure, claims, rng = (
        read_basis(basis),
        whole_number(claims, "claims", least=1, most=MAX_TRIALS),
        seeded_generator(seed),
    )
    fitted = period_probabilities(density, basis=basis)
    counts = np.zeros(fitted.size + 1)
    for start in range(0, claims, CLAIMS_AT_ONCE):
        size = min(CLAIMS_AT_ONCE, claims - start)
        times = exposure.occurrences(size, rng) + density._inverse(rng.random(size))
        periods = np.minimum(times / exposure.period, fitted.size).astype(np.int64)
        counts += np.bincount(periods, minlength=counts.size)
    return PayoutSimulation(
        ages=12 * exposure.period * np.arange(1.0, fitted.size + 1),
        fitted=fitted,
        simulated=counts[:-1] / claims,
        standard_errors=np.sqrt(fitted * np.maximum(1 - fitted, 0) / claims),
        claims=claims,
    )
