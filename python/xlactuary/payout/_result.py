"""A fitted density beside its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.results import Result
from xlactuary.payout._density import LagDensity
from xlactuary.payout._pattern import PaidShares

# As shares of ultimate: an error in one period, and negative shares in all, that the user is warned of. Lower
# bounds would warn of ordinary noise, as in the published triangles of test_triangle.py.
POOR_FIT = 0.01
MATERIAL_FALL = 0.002


@dataclass(frozen=True, repr=False)
class PayoutFit(Result):
    """The `density`, with the observed and fitted share of each period from `starts` to `ages` (months).

    `objective` is sum(((fitted - data) / uncertainty) ** 2) + smoothing * roughness. `notes` are sentences on
    what was chosen or assumed, and `warnings` are those of them that need a look.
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
    warnings: tuple[str, ...] = ()

    @property
    def largest_error(self) -> float:
        """The largest difference between a fitted share and the data."""
        return float(np.abs(self.fitted - self.data).max())

    @property
    def is_poor(self) -> bool:
        """Whether some period's error is over 1% of ultimate."""
        return self.largest_error > POOR_FIT

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Age": self.ages,
            "From age": self.starts,
            "Data": self.data,
            "Fitted": self.fitted,
            "Uncertainty": self.uncertainty,
        }

    def _headline(self) -> str:
        return f"{self.basis}, mean lag {self.density.mean:.2f} years, largest error {self.largest_error:.3%}"


def report(
    density: LagDensity,
    basis: str,
    observed: PaidShares,
    fitted: Floats,
    *,
    smoothing: float = 0.0,
    roughness: float = 0.0,
    notes: Sequence[str],
    warnings: Sequence[str] = (),
) -> PayoutFit:
    fitted = np.maximum(fitted, 0)
    errors = fitted - observed.shares
    starts, ages = (12 * observed.starts).round(9), (12 * observed.ends).round(9)
    weighted = errors / observed.uncertainties
    worst = np.abs(errors).argmax()
    notes, warnings = [*notes], [*warnings]
    if (fall := -observed.shares[observed.shares < 0].sum()) > 0:
        (warnings if fall > MATERIAL_FALL else notes).append(
            f"The pattern falls, by {fall:.2%} of ultimate in all and most before "
            f"{ages[observed.shares.argmin()]:g} months. No payout density can follow a negative share, so "
            "the fit only comes as close as it can; for incurred amounts use the chain ladder."
        )
    if abs(errors[worst]) > POOR_FIT:
        warnings.append(
            f"The fit is furthest from the data between {starts[worst]:g} and {ages[worst]:g} months: "
            f"{fitted[worst]:.1%} against {observed.shares[worst]:.1%}."
        )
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
        (*notes, *warnings),
        tuple(warnings),
    )
