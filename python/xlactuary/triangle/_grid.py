"""A table of mixed values in which every cell remembers where it came from."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit

# Far above any money, and low enough that sums of squares stay finite.
LARGEST_AMOUNT = 1e100
MAX_PERIODS = 2_000  # origins, and ages

_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#[A-Z][A-Z/0_]+[!?]?")
_NOT_OBSERVED = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "xxx"})


@dataclass(frozen=True, eq=False)
class Grid:
    numbers: Floats  # NaN where the cell is not a number
    texts: NDArray[np.object_]  # "" where the cell is not text; a number typed as text is in both
    positions: Ints  # row and column in the caller's table, along the last axis

    def __getitem__(self, key: Any) -> "Grid":
        return Grid(self.numbers[key], self.texts[key], self.positions[key])

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def is_number(self) -> Flags:
        return ~np.isnan(self.numbers)

    @property
    def is_text(self) -> Flags:
        return np.asarray(np.isnan(self.numbers) & self.texts.astype(bool))

    @property
    def is_filled(self) -> Flags:
        return np.asarray(self.is_number | self.texts.astype(bool))

    def transposed(self) -> "Grid":
        return Grid(self.numbers.T, self.texts.T, self.positions.swapaxes(0, 1))

    def compact(self) -> "Grid":
        """Without empty rows and columns."""
        filled = self.is_filled
        rows, columns = filled.any(axis=1), filled.any(axis=0)
        return self if rows.all() and columns.all() else self[rows][:, columns]

    def labels(self) -> list[str]:
        """One row or column as text."""
        return [
            text or ("" if number != number else f"{number:.15g}")
            for text, number in zip(self.texts.tolist(), self.numbers.tolist(), strict=True)
        ]

    def refusal(self, reason: str, key: Any = 0) -> InputError:
        """An error about the first cell that `key` selects."""
        return cell_error(reason, self.positions[key].reshape(-1, 2)[0])

    def amounts(self) -> Floats:
        """The numbers, where no text belongs."""
        if (text := self.is_text).any():
            raise self.refusal(f'"{self.texts[text][0][:40]}" is not an amount', text)
        if (huge := np.abs(self.numbers) > LARGEST_AMOUNT).any():
            raise self.refusal("the amount is too large to be money", huge)
        return self.numbers


def cell_error(reason: str, position: Ints) -> InputError:
    row, column = position.tolist()
    return InputError(reason, argument="table", index=(row, column) if min(row, column) >= 0 else None)


def table_error(reason: str) -> InputError:
    return InputError(reason, argument="table")


def row_lengths(filled: Flags) -> Ints:
    """How far each row reaches: one past its last filled cell."""
    return np.asarray((filled * np.arange(1, filled.shape[1] + 1)).max(axis=1, initial=0))


def grid_of(table: Any, first_row: int = 0, first_column: int = 0) -> Grid:
    """Rows of values, which may be ragged, or an array."""
    try:
        if isinstance(table, str) or any(isinstance(row, str) for row in table):
            raise TypeError
        shape = len(table), max(map(len, table), default=0)
    except TypeError:
        raise table_error("a triangle is a table with one row an origin and one column an age") from None
    check_limit(shape[0] * shape[1], MAX_CELLS, "cells", argument="table")
    positions = np.indices(shape).transpose(1, 2, 0) + np.array([first_row, first_column])
    grid = Grid(np.full(shape, np.nan), np.full(shape, "", dtype=object), positions)
    if isinstance(table, np.ndarray) and table.ndim == 2 and table.dtype.kind in "fiu":
        grid.numbers[:] = table
        return grid
    for row, values in enumerate(table):
        for column, value in enumerate(values):
            if type(value) is float or (type(value) is int and abs(value) < LARGEST_AMOUNT):
                grid.numbers[row, column] = value
            elif value is not None:
                grid.numbers[row, column], text = _number_and_text(value)
                if _ERROR_VALUE.fullmatch(text):
                    raise grid.refusal(f"the cell holds the error {text}; mend or clear it", (row, column))
                grid.texts[row, column] = text
    return grid


def _number_and_text(value: object) -> tuple[float, str]:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            return float(value), ""
        except (OverflowError, ValueError):
            return np.inf, ""
    if isinstance(value, date):
        value = (value.date() if isinstance(value, datetime) else value).isoformat()
    text = str(value).strip()
    if text.casefold() in _NOT_OBSERVED:
        return np.nan, ""
    return (float(text) if _PLAIN_NUMBER.fullmatch(text) else np.nan), text
