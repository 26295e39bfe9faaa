"""Amounts by origin and age, whichever way the table held them."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._tables.periods import Periods, read_periods
from xlactuary.triangle._grid import MAX_PERIODS, TableGrid, cell_error, row_lengths
from xlactuary.triangle._headings import Ages, names_prior, names_summary


def no_positions() -> Ints:
    return np.empty((0, 2), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Arrangement:
    origins: list[str] | None
    periods: Periods | None
    ages: Ages | None
    values: Floats
    positions: Ints  # of each amount in the caller's table; -1 where there is no such cell
    labels: Ints = field(default_factory=no_positions)  # of the cells that gave origins and ages
    early: Ints = field(default_factory=no_positions)  # of empty cells dated before their origin begins
    layout: Literal["wide", "by calendar", "origins across", "long"] = "wide"
    dated: bool = False  # the ages come from valuation dates

    def rows(self, chosen: Any) -> "Arrangement":
        order = np.arange(len(self.values))[chosen]
        return replace(
            self,
            origins=self.origins and [self.origins[row] for row in order],
            periods=self.periods and self.periods[order],
            values=self.values[order],
            positions=self.positions[order],
        )

    def labelled_by(self, *grids: TableGrid) -> "Arrangement":
        places = [self.labels, *(grid.positions.reshape(-1, 2) for grid in grids)]
        return replace(self, labels=np.concatenate(places))

    def origin(self, row: int) -> str:
        return self.origins[row][:40] if self.origins else str(row + 1)

    @property
    def lengths(self) -> Ints:
        """How many columns each origin reaches."""
        return row_lengths(np.isfinite(self.values))

    def columns(self, chosen: Any) -> "Arrangement":
        ages = self.ages and replace(self.ages, numbers=self.ages.numbers[chosen])
        return replace(self, ages=ages, values=self.values[:, chosen], positions=self.positions[:, chosen])

    def refusal(self, reason: str, key: Any) -> InputError:
        """An error about the first cell that `key` selects."""
        return cell_error(reason, self.positions[key].reshape(-1, 2)[0])


def read_origins(column: TableGrid, *, bare_years: bool = False) -> tuple[list[str], Periods | None]:
    labels = column.labels()
    distinct = list(dict.fromkeys(labels))
    if "" in distinct:
        raise column.refusal(
            "this row has amounts but no origin; label it or leave it out. In a pivot table, choose Repeat "
            "All Item Labels",
            labels.index(""),
        )
    periods = read_periods(labels, bare_years=bare_years)
    for label in distinct if column.is_text.any() else ():
        if names_prior(label):
            reason = (
                f'"{label[:40]}" joins origins of different ages; leave that row out and reserve it apart'
            )
            raise column.refusal(reason, labels.index(label))
        if names_summary(label) and not all(map(names_summary, distinct)):
            raise column.refusal("this row is a summary, not an origin; leave it out", labels.index(label))
    if periods is not None:
        spellings: dict[int, str] = {}
        for place, (start, label) in enumerate(zip(periods.starts.tolist(), labels, strict=True)):
            if (first := spellings.setdefault(start, label)) != label:
                reason = f'"{first[:40]}" and "{label[:40]}" are the same period; give one triangle'
                raise column.refusal(reason, place)
    elif 2 < len(distinct) <= MAX_PERIODS:
        strays = [label for label in distinct if read_periods([label]) is None]
        if not strays and read_periods(distinct[:-1]):
            strays = distinct[-1:]  # such as 2023Q3 after 2021 and 2022
        others = read_periods([label for label in distinct if label not in strays])
        if strays and 2 * len(strays) < len(distinct) and others and others.is_run:
            reason = f'"{strays[0][:40]}" is not an origin period like the others; fix it or leave it out'
            raise column.refusal(reason, labels.index(strays[0]))
    return labels, periods


def pivot(labels: list[str], periods: Periods | None, ages: Ages, amounts: TableGrid) -> Arrangement:
    """One record for each amount, turned into one row for each origin."""
    row_of = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    rows = np.array([row_of[label] for label in labels])
    distinct_ages, columns = np.unique(ages.numbers, return_inverse=True)
    shape = len(row_of), len(distinct_ages)
    check_limit(max(shape), MAX_PERIODS, "origins or ages", argument="table")
    repeated = np.ones(len(rows), dtype=bool)
    repeated[np.unique(rows * shape[1] + columns, return_index=True)[1]] = False
    if repeated.any():
        origin = labels[int(repeated.argmax())]
        raise amounts.refusal(
            f"origin {origin[:40]} has a second amount at this age; give one triangle, one amount to a cell, "
            "or sum a list of payments with TRIANGLE_BUILD",
            repeated,
        )
    values, positions = np.full(shape, np.nan), np.full((*shape, 2), -1)
    values[rows, columns], positions[rows, columns] = amounts.amounts(), amounts.positions
    if periods is not None:
        periods = periods[np.unique(rows, return_index=True)[1]]
    return Arrangement(list(row_of), periods, Ages(distinct_ages, ages.unit), values, positions)


def pivot_by_calendar(
    labels: list[str], periods: Periods, valued_at: Ints, amounts: TableGrid
) -> Arrangement:
    ages = valued_at - periods.starts
    early = ages <= 0
    if (wrong := early & (np.nan_to_num(amounts.amounts()) != 0)).any():
        raise amounts.refusal("this amount is dated before its origin period begins", wrong)
    if early.all():
        raise amounts.refusal("every amount is dated before its origin period begins")
    kept = np.flatnonzero(~early)
    found = pivot(
        [labels[record] for record in kept], periods[kept], Ages(ages[kept].astype(float), 1), amounts[kept]
    )
    return replace(found, early=amounts.positions[early], dated=True)
