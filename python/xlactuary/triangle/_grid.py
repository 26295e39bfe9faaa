"""A block of cells as the triangle reader looks at it: numbers, text, and where each came from."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._tables.cell_kinds import Kind, Objects, describe, is_excel_error, says_missing
from xlactuary._tables.cells import Cells

# Far above any money, and low enough that sums of squares stay finite.
LARGEST_AMOUNT = 1e100
MAX_PERIODS = 2_000  # origins, and ages

# Number text that may be a label, and would change if written back: 007, 2019.10.
_LABEL_DIGITS = re.compile(r"0[0-9]+|[0-9]+\.[0-9]*[1-9]0+")


@dataclass(frozen=True, eq=False)
class TableGrid:
    numbers: Floats  # NaN where the cell is not a number
    texts: Objects  # "" where the cell is not text; a label such as 007 is in both
    is_error: Flags  # an error value, which counts as empty until the triangle's shape is known
    positions: Ints  # row and column in the caller's table, along the last axis

    def __getitem__(self, key: Any) -> "TableGrid":
        return TableGrid(self.numbers[key], self.texts[key], self.is_error[key], self.positions[key])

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

    @property
    def is_used(self) -> Flags:
        return self.is_filled | self.is_error

    def transposed(self) -> "TableGrid":
        return TableGrid(self.numbers.T, self.texts.T, self.is_error.T, self.positions.swapaxes(0, 1))

    def compact(self) -> "TableGrid":
        """Without empty rows and columns."""
        filled = self.is_used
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


def grid_of(cells: Cells) -> TableGrid:
    """Positions count from the block's own first cell."""
    kinds, numbers = cells.kinds, cells.known_numbers()
    texts, is_error = np.full(cells.shape, "", dtype=object), np.zeros(cells.shape, dtype=bool)
    grid = TableGrid(numbers, texts, is_error, np.indices(cells.shape).transpose(1, 2, 0))
    if cells.stored.dtype.kind in "fiu":
        return grid
    for row, column in np.argwhere(kinds == Kind.AMBIGUOUS)[:1]:
        raise grid.refusal(describe(cells.raw[row, column], Kind.AMBIGUOUS), (row, column))
    numeric = kinds == Kind.NUMBER
    texts[numeric] = [
        cell if isinstance(cell, str) and _LABEL_DIGITS.fullmatch(cell) else "" for cell in cells.raw[numeric]
    ]
    worded = cells.filled & ~numeric
    labels = cells.flattened().take(worded.ravel()).texts()
    missing = set(filter(says_missing, set(labels)))
    texts[worded] = ["" if label in missing else label for label in labels]
    is_error[:] = (kinds == Kind.ERROR) & texts.astype(bool)
    for row, column in np.argwhere(is_error):
        if not is_excel_error(cells.raw[row, column]):
            raise grid.refusal(f'"{texts[row, column][:40]}" is too large, or is no amount', (row, column))
    texts[is_error] = ""
    return grid


def without_empty_edges(cells: Cells) -> Cells:
    """The block from its first filled row and column to its last, as of a whole-column reference."""
    rows, columns = (np.flatnonzero(cells.filled.any(axis=axis)) for axis in (1, 0))
    if not rows.size:
        return cells
    return cells.take(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
