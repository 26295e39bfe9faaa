"""Comparing what Windows worked out with what this machine did."""

import pytest

# Other mathematics libraries round otherwise. The second is for figures that are zero but for rounding.
RELATIVE, ABSOLUTE = 1e-9, 1e-13


def cells(rows):
    """A block or a value as one list, with blank and empty text alike."""
    block = rows if isinstance(rows, list | tuple) else [[rows]]
    return [None if cell == "" else cell for row in block for cell in row]


def near(rows):
    return [
        pytest.approx(cell, rel=RELATIVE, abs=ABSOLUTE) if type(cell) in (int, float) else cell
        for cell in cells(rows)
    ]
