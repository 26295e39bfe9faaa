"""Cumulative amounts by origin and age."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.results import Result, amount_text
from xlactuary._tables import dates
from xlactuary._tables.cells import Rows, Value
from xlactuary._tables.ignored import reading_line
from xlactuary.triangle._grid import row_lengths
from xlactuary.triangle._links import link_amounts, volume_average
from xlactuary.triangle._titles import PERIOD_NAMES


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Result):
    """Cumulative amounts, oldest origin first. Every origin and every age has at least one amount.

    Attributes:
        origins: The labels, or "1", "2", ... if the table had none.
        ages: Each column's age in months from the start of the origin period. They rise, not always evenly.
        values: One row an origin, NaN where missing.
        cell_ages: Each cell's true age, which is less than its column's on a partial latest diagonal.
        origin_months: The length of an origin period, or None if neither labels nor diagonal show it.
        positions: Each cell's row and column in the table that was read, or -1 if it had no such cell.
        valuation: The date of the latest diagonal, or None if the table does not show it.
        origin_starts: When each origin begins, in months since the start of year 0, or None likewise.
        origin_kind: "accident", "policy", "underwriting" or "report" if the table says so, or else "origin".
        warnings: Sentences on whatever in the table needs a look.
    """

    origins: tuple[str, ...]
    ages: Floats
    values: Floats
    cell_ages: Floats
    origin_months: int | None
    positions: Ints = field(repr=False)
    _assumed_period: float | None = field(default=None, repr=False)  # months, if the table did not show it
    _: KW_ONLY
    valuation: date | None = None
    origin_starts: Ints | None = None
    origin_kind: str = "origin"
    warnings: tuple[str, ...] = ()
    _source: str = "cumulative"  # how the table held the amounts
    _ignored: tuple[str, ...] = ()
    _is_fiscal: bool = False  # by a heading or title, which the origins' own labels may not show
    _stated_start: int | None = None
    _looks_incremental: bool = False  # and nothing in the table says otherwise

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

    @property
    def last_months(self) -> float | None:
        """The months that a partial latest diagonal covers, or None if it covers a whole period."""
        short = np.argwhere(self.cell_ages != self.ages)
        if not short.size:
            return None
        row, column = short[0]
        widths = np.diff(self.ages, prepend=2 * self.ages[0] - self.ages[1] if len(self.ages) > 1 else 0)
        return float(widths[column] - self.ages[column] + self.cell_ages[row, column])

    @property
    def year_start(self) -> int | None:
        """The month in which origin years start, from 1 to 12. None if unknown, or if they are not years."""
        if self.origin_starts is None or self.origin_months != 12:
            return None
        return int(self.origin_starts[0]) % 12 + 1

    @property
    def reading(self) -> str:
        """One plain line on how the table was understood, and what was ignored."""
        return reading_line(self._headline(), self._ignored)

    def factors(self) -> Floats:
        """The volume-weighted factor from each age to the next.

        It uses every origin seen at both ages, zeros included, and so no cell of a partial diagonal. It is
        NaN where there is no such origin, or where their earlier amounts sum to zero.
        """
        before, after = link_amounts(self)
        return volume_average(before, after, np.isfinite(before))

    def to_rows(self) -> Rows:
        """The triangle as a table that reads back the same. Its corner says what the labels cannot."""
        remarks = ["cumulative", "ages in months"]
        if self._is_fiscal:
            remarks.append("fiscal years")
        if (start := self._stated_start or self.year_start) and (start > 1 or self._stated_start):
            remarks.append(f"years start in {dates.MONTH_NAMES[start - 1]}")
        if self.valuation is not None:
            remarks.append(f"valued {self.valuation.isoformat()}")
        if self.last_months is not None:
            remarks.append(f"last period {self.last_months:.10g} months")
        rows: Rows = [[f"{self._origin_name()} ({'; '.join(remarks)})", *self.ages.tolist()]]
        for origin, amounts in zip(self.origins, self.values.tolist(), strict=True):
            rows.append([_as_typed(origin), *(None if amount != amount else amount for amount in amounts)])
        return rows

    def _origin_name(self) -> str:
        return f"{self.origin_kind.title()} {PERIOD_NAMES.get(self.origin_months or 0, 'period')}"

    def _columns(self) -> Mapping[Any, ArrayLike]:
        ages = [int(age) if age % 1 == 0 else age for age in self.ages.tolist()]
        return {"Origin": list(self.origins), **dict(zip(ages, self.values.T, strict=True))}

    def _headline(self) -> str:
        several = len(self.origins) > 1
        origins = f"s {self.origins[0][:40]} to " if several else " "
        parts = [f"{self._origin_name()}{origins}{self.origins[-1][:40]}"]
        if self.year_start not in (None, 1):
            parts[0] += f" starting in {dates.MONTH_NAMES[self.year_start - 1]}"
        ages = f"ages {self.ages[0]:g} to " if len(self.ages) > 1 else "age "
        parts.append(f"{ages}{self.ages[-1]:g} months")
        if self.last_months is not None:
            parts.append(f"last period {self.last_months:.3g} months")
        if self.valuation is not None:
            parts.append(f"valued {dates.in_words(self.valuation)}")
        return ", ".join([*parts, self._source, f"latest total {amount_text(self.latest.sum())}"])


def _as_typed(origin: str) -> Value:
    """A year as a number, so that look-ups find it, but a code such as 007 as text."""
    return int(origin) if origin.isdecimal() and len(origin) < 10 and str(int(origin)) == origin else origin
