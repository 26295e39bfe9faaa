"""Cumulative amounts by origin and age."""

from dataclasses import dataclass, field

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary.triangle._grid import row_lengths


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative amounts, oldest origin first. Every origin and every age has at least one amount.

    Attributes:
        origins: The labels, or "1", "2", ... if the table had none.
        ages: Each column's age in months from the start of the origin period. They rise, not always evenly.
        values: One row an origin, NaN where missing.
        cell_ages: Each cell's true age, which is less than its column's on a partial latest diagonal.
        origin_months: The length of an origin period, or None if neither labels nor diagonal show it.
        positions: Each cell's row and column in the table that was read, or -1 if it had no such cell.
    """

    origins: tuple[str, ...]
    ages: Floats
    values: Floats
    cell_ages: Floats
    origin_months: int | None
    positions: Ints = field(repr=False)
    _assumed_period: float | None = field(default=None, repr=False)  # months, if the table did not show it

    @property
    def latest_columns(self) -> Ints:
        """The column of each origin's latest amount."""
        return row_lengths(np.isfinite(self.values)) - 1

    @property
    def latest(self) -> Floats:
        """Each origin's latest amount."""
        return self.values[np.arange(len(self.origins)), self.latest_columns]

    @property
    def latest_ages(self) -> Floats:
        """The true age of each origin's latest amount, in months."""
        return self.cell_ages[np.arange(len(self.origins)), self.latest_columns]

    def factors(self) -> Floats:
        """The volume-weighted factor from each age to the next.

        It uses every origin seen at both ages, zeros included, and so no cell of a partial diagonal. It is
        NaN where there is no such origin, or where their earlier amounts sum to zero.
        """
        whole = np.where(self.cell_ages == self.ages, self.values, np.nan)
        paired = np.isfinite(whole[:, :-1] + whole[:, 1:])
        with np.errstate(all="ignore"):
            factors: Floats = whole[:, 1:].sum(axis=0, where=paired) / whole[:, :-1].sum(axis=0, where=paired)
        return np.where(np.isfinite(factors), factors, np.nan)
