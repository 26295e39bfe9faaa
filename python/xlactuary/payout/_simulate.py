"""A Monte Carlo check: draw each claim's occurrence and lag, and count the payments by period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import seeded_generator, whole_number
from xlactuary._base.limits import MAX_TRIALS
from xlactuary._base.results import Result
from xlactuary.payout._basis import read_basis
from xlactuary.payout._density import LagDensity
from xlactuary.payout._families import checked_density
from xlactuary.payout._shares import period_probabilities

CLAIMS_AT_ONCE = 65_536


@dataclass(frozen=True, repr=False)
class PayoutSimulation(Result):
    """Shares by development period. `standard_errors` are those of `simulated` if `fitted` is the truth."""

    ages: Floats  # months, at the end of each period
    fitted: Floats
    simulated: Floats
    standard_errors: Floats
    claims: int

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Age (months)": self.ages,
            "Fitted": self.fitted,
            "Simulated": self.simulated,
            "Standard error": self.standard_errors,
        }

    def _headline(self) -> str:
        return f"{self.claims:,} claims, largest difference {np.abs(self.simulated - self.fitted).max():.3%}"


def simulate_payments(
    density: LagDensity, *, basis: str = "AY", claims: int, seed: int | np.random.Generator
) -> PayoutSimulation:
    """Simulate `claims` payments, over the periods of `period_probabilities`.

    Args:
        density: As in `share_paid`.
        basis: The kinds of origin period and development period.
        claims: How many to draw.
        seed: A whole number, or a NumPy generator.

    Returns:
        The simulated shares beside the computed ones.

    >>> from xlactuary.payout import LinearDensity
    >>> drawn = simulate_payments(LinearDensity(0, [0, 2], [1, 0]), claims=100_000, seed=1)
    >>> drawn.simulated.round(1).tolist()
    [0.4, 0.5, 0.1]
    """
    density = checked_density(density)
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
