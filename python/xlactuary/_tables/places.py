"""Places in a block of cells: their addresses, and selections of rows or columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Flags, Ints

Selection = slice | Sequence[int] | Ints | Flags


@dataclass(frozen=True)
class Anchor:
    """Where a block's top left cell is, counted from 1."""

    sheet: str
    row: int
    column: int

    def address(self, first: tuple[int, int], last: tuple[int, int]) -> str:
        corners = dict.fromkeys(
            f"{column_letters(self.column + column)}{self.row + row}" for row, column in (first, last)
        )
        sheet = self.sheet if re.fullmatch(r"[\w.]+", self.sheet) else f"'{self.sheet}'"
        return f"{sheet}!{':'.join(corners)}"


def column_letters(column: int) -> str:
    """1 is A and 27 is AA."""
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def place_in_words(rows: Ints, columns: Ints, anchor: Anchor | None, shape: tuple[int, ...]) -> str:
    """What follows a block's name in a message: " (Data!B2)" or, without an anchor, ", row 2"."""
    if rows.size == 0:
        return ""
    first, last = (int(rows.min()), int(columns.min())), (int(rows.max()), int(columns.max()))
    if anchor is not None:
        return f" ({anchor.address(first, last)})"
    axes = zip(("row", "column"), first, last, shape, strict=True)
    return "".join(f", {axis} {a + 1}" for axis, a, b, size in axes if a == b and size > 1)


def as_slice(chosen: Selection, size: int) -> Selection:
    """Neighbouring rows or columns as a slice, which NumPy takes without a copy."""
    if isinstance(chosen, slice):
        return chosen
    places = np.asarray(chosen)
    if places.dtype == bool:
        if places.shape != (size,):
            return chosen
        first = int(places.argmax()) if size else 0
        end = first + np.count_nonzero(places)
        return slice(first, end) if places[first:end].all() else chosen
    if places.ndim != 1 or not places.size or not 0 <= places[0] == places[-1] - len(places) + 1:
        return chosen
    neighbours = places[-1] < size and (len(places) < 3 or np.all(places[1:] > places[:-1]))
    return slice(int(places[0]), int(places[-1]) + 1) if neighbours else chosen
