"""P(total > x) over a stretch of amounts, as straight lines and steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlactuary._base.arrays import Floats

# An amount this close below an atom, relatively, is the atom: 0.3 is not less than 0.1 + 0.2.
SAME_AMOUNT = 1e-13


@dataclass(frozen=True)
class Steps:
    """Atoms at increasing amounts. `tails` is their probability above minus infinity, then above each."""

    amounts: Floats
    tails: Floats

    def above(self, x: Floats) -> Floats:
        return self.tails[np.searchsorted(self.amounts, x, side="right")]

    def from_on(self, x: Floats) -> Floats:
        return self.tails[np.searchsorted(self.amounts, x, side="left")]


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """Corners in order of amount; a step has two at one amount.

    `step` is the spacing of the lattice behind it, and `noise` bounds rounding and wrap-around together.
    An `exact` curve has no other error. One that is not `valid` has failed a check of mass or moments.
    `shift` is what the lattice adds to the mean.
    """

    amounts: Floats
    raw_tails: Floats
    step: float
    noise: float
    exact: bool = False
    valid: bool = True
    shift: float = 0.0

    def tail(self, x: Floats) -> Floats:
        """Zero where it cannot be told from zero."""
        return np.asarray(np.interp(x + SAME_AMOUNT * np.abs(x), self.amounts, self._tails))

    def quantile(self, beyond: Floats) -> Floats:
        """The smallest amount with at most this probability above it, or NaN past the end of the curve."""
        tails = self._tails
        tie = np.minimum(self.noise, 1e-3 * np.minimum(beyond, 1 - beyond))
        first = np.searchsorted(self._rising, -(beyond + tie), side="left")
        after = np.minimum(np.maximum(first, 1), tails.size - 1)
        short = np.maximum(beyond - tails[after], 0)
        share = short / np.maximum(tails[after - 1] - tails[after], short + 1e-300)
        amounts = self.amounts[after] - share * (self.amounts[after] - self.amounts[after - 1])
        return np.where(first < tails.size, amounts, np.nan)

    def area_above(self, x: Floats) -> Floats:
        """The integral of the tail from `x` to the end of the curve."""
        inside = np.clip(x, self.amounts[0], self.amounts[-1])
        after = np.minimum(np.searchsorted(self.amounts, inside, side="right"), self.amounts.size - 1)
        height = (np.interp(inside, self.amounts, self.raw_tails) + self.raw_tails[after]) / 2
        return np.asarray(
            self._areas[after] + (self.amounts[after] - inside) * height + np.maximum(inside - x, 0)
        )

    def limited_mean(self, x: Floats) -> Floats:
        """E min(total, x)."""
        return np.asarray(self.amounts[0] + self._areas[0] - self.area_above(x) - self.shift)

    @cached_property
    def _tails(self) -> Floats:
        # Negative weights leave ripples beside a sharp step, which sorting takes out. A long window has its
        # body in its first part, which is sorted apart so that it cannot displace the tail.
        body = int(np.searchsorted(self.amounts, self.amounts[0] + (self.amounts[-1] - self.amounts[0]) / 6))
        parts = (self.raw_tails[:body], self.raw_tails[body:])
        near, far = (-np.sort(-part, kind="stable") for part in parts)
        falling = np.minimum(np.concatenate([np.maximum(near, far[0]), far]), 1.0)
        return np.where(falling > self.noise, falling, 0.0)

    @cached_property
    def _rising(self) -> Floats:
        return -self._tails

    @cached_property
    def _areas(self) -> Floats:
        pieces = np.diff(self.amounts) * (self.raw_tails[:-1] + self.raw_tails[1:]) / 2
        return np.append(np.cumsum(pieces[::-1])[::-1], 0.0)


def with_steps(amounts: Floats, tails: Floats, steps: Sequence[Steps]) -> tuple[Floats, Floats]:
    """The corners of a broken line with steps added to it."""
    if not steps:
        return amounts, tails
    atoms = np.unique(np.concatenate([part.amounts for part in steps]))
    atoms = atoms[(atoms > amounts[0]) & (atoms < amounts[-1])]
    line = np.interp(atoms, amounts, tails)
    corners = np.concatenate([atoms, atoms, amounts])
    heights = np.concatenate(
        [
            line + sum(part.from_on(atoms) for part in steps),
            line + sum(part.above(atoms) for part in steps),
            tails + sum(part.above(amounts) for part in steps),
        ]
    )
    order = np.argsort(corners, kind="stable")
    return corners[order], heights[order]
