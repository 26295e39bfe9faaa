"""A triangle from a block of cells, with a way back from each amount to its cell."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Index, locate
from xlactuary.triangle import Triangle
from xlactuary.triangle._read import _read

AMOUNTS = ("cumulative", "incremental")


@dataclass(frozen=True, eq=False)
class TriangleCells:
    """Given to `locate(triangle=...)`, it turns an index (origin, column) into the real cell's address."""

    triangle: Triangle
    cells: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        if index is None:
            return self.cells.error(reason)
        origin, column = index if isinstance(index, tuple) else (index, self.triangle.latest_columns[index])
        position: Ints = self.triangle.positions[origin, column]
        if position.min() < 0:
            age = self.triangle.ages[column]
            return self.cells.error(f"origin {self.triangle.origins[origin]} at {age:g} months: {reason}")
        return self.cells.error(reason, (int(position[0]), int(position[1])))


def is_incremental(amounts: Cells) -> bool:
    """From a workbook's cell that holds one of AMOUNTS."""
    return amounts.choice(AMOUNTS) == "incremental"


def read_triangle_cells(
    cells: Cells,
    *,
    incremental: bool = False,
    last_months: float | None = None,
    period_months: int | None = None,
) -> TriangleCells:
    """Read any layout that `read_triangle` takes. An error about `last_months` is the caller's to locate.

    `period_months` is the length of a column if nothing in the table shows it.
    """
    if cells.is_blank:
        raise cells.error("is empty")
    filled = cells.filled
    rows, columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
    block = cells.take(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    values = block.values()
    for row, column in np.argwhere([[isinstance(cell, str) for cell in line] for line in block.raw]):
        # Digits alone may be a label, and 007 must stay 007.
        if (text := block.raw[row, column].strip()).isascii() and text.isdecimal():
            values[row][column] = text
    with locate(table=block):
        return TriangleCells(_read(values, incremental, last_months, period_months), block)
