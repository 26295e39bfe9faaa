"""A fitted density beside its data."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.payout._density import LagDensity
from xlactuary.payout._pattern import Observations

POOR_FIT = 0.01  # an error in one period, as a share of ultimate, that the user is told about


@dataclass(frozen=True)
class PayoutFit:
    """The `density`, with the observed and fitted share of each period from `starts` to `ages` (months).

    `objective` is sum(((fitted - data) / uncertainty) ** 2) + smoothing * roughness. `notes` are sentences on
    what was chosen or assumed.
    """

    density: LagDensity
    basis: str
    starts: Floats
    ages: Floats
    data: Floats
    fitted: Floats
    uncertainty: Floats
    objective: float
    smoothing: float
    notes: tuple[str, ...]

    @property
    def largest_error(self) -> float:
        """The largest difference between a fitted share and the data."""
        return float(np.abs(self.fitted - self.data).max())

    @property
    def is_poor(self) -> bool:
        """Whether some period's error is over 1% of ultimate."""
        return self.largest_error > POOR_FIT


def report(
    density: LagDensity,
    basis: str,
    observed: Observations,
    fitted: Floats,
    *,
    smoothing: float = 0.0,
    roughness: float = 0.0,
    notes: list[str],
) -> PayoutFit:
    fitted = np.maximum(fitted, 0)
    errors = fitted - observed.shares
    starts, ages = (12 * observed.starts).round(9), (12 * observed.ends).round(9)
    weighted = errors / observed.uncertainties
    worst = np.abs(errors).argmax()
    if np.count_nonzero(observed.shares < 0):
        notes = [
            *notes,
            "Some shares are negative, which no density can follow; they are fitted as closely as can be.",
        ]
    if abs(errors[worst]) > POOR_FIT:
        notes = [
            *notes,
            f"The fit is furthest from the data between {starts[worst]:g} and {ages[worst]:g} months: "
            f"{fitted[worst]:.1%} against {observed.shares[worst]:.1%}.",
        ]
    objective = float(weighted @ weighted) + smoothing * roughness
    return PayoutFit(
        density,
        basis,
        starts,
        ages,
        observed.shares,
        fitted,
        observed.uncertainties,
        objective,
        smoothing,
        tuple(notes),
    )
