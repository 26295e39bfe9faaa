"""The stages of reading a triangle: a table's cells, their layout, then their ages."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.triangle import _diagonal as diagonal
from xlactuary.triangle._grid import row_lengths
from xlactuary.triangle._layout import Layout
from xlactuary.triangle._table import read_layout
from xlactuary.triangle._triangle import Triangle


def read_triangle(table: Any, *, incremental: bool = False, last_months: float | None = None) -> Triangle:
    """Read a triangle from rows of values, an array or a DataFrame.

    The table is wide (one row an origin, with or without origin labels and a header of ages) or long (origin,
    age or calendar period, amount). None, NaN and "" are missing; zero is a number.

    Args:
        incremental: The amounts are those of each period alone.
        last_months: The months that the latest diagonal covers, when that is less than a whole period.

    Raises:
        InputError: The table is not a triangle or is ambiguous. `index` is the table's own row and column.
    """
    return _read(table, incremental, last_months, period_months=None)


def _read(table: Any, incremental: bool, last_months: float | None, period_months: int | None) -> Triangle:
    """`period_months` is the length of a column if nothing in the table shows it."""
    layout = diagonal.in_months(
        diagonal.oldest_first(read_layout(table, incremental=incremental)), period_months
    )
    assert layout.ages is not None
    assumed_period = float(np.diff(layout.ages.numbers).min()) if layout.ages.assumed else None
    layout, ages, cell_ages = diagonal.fold_partial_diagonal(layout, layout.ages.numbers)
    if incremental:
        layout = _accumulated(layout, ages)
    else:
        diagonal.check_cumulative(layout)
    origin_months = diagonal.origin_length(layout, ages)
    observed = np.isfinite(layout.values).any(axis=0)
    layout, ages, cell_ages = layout.columns(observed), ages[observed], cell_ages[:, observed]
    if last_months is not None:
        stated = diagonal.shorten_diagonal(layout, ages, last_months)
        if np.any(cell_ages != ages) and not np.array_equal(cell_ages, stated):
            raise InputError(
                "this disagrees with the ages in the triangle; leave it out", argument="last_months"
            )
        cell_ages = stated
    origins = tuple(layout.origins or map(str, range(1, len(cell_ages) + 1)))
    for array in (ages, layout.values, cell_ages):
        array.setflags(write=False)
    return Triangle(origins, ages, layout.values, cell_ages, origin_months, layout.positions, assumed_period)


def _accumulated(layout: Layout, ages: Floats) -> Layout:
    known = np.isfinite(layout.values)
    holes = ~known & (np.arange(len(ages)) < row_lengths(known)[:, None])
    if holes.any():
        row, column = np.argwhere(holes)[0]
        origin = layout.origins[row] if layout.origins else row + 1
        raise layout.refusal(
            f"origin {origin} has no increment at {ages[column]:g} months, so its later totals are unknown; "
            "enter 0 if there was none",
            holes,
        )
    return replace(layout, values=layout.values.cumsum(axis=1))
