"""A long list of numbers, as Excel sends it, turned into an array without a Python step for each cell."""

import marshal
from bisect import bisect_left
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats

# Both trade speed only, as bench_cells shows: either way the cells are read the same.
_FEWEST_ROWS = 200
_MOST_ROWS_ABOVE = 16


def float_rows(rows: Any) -> tuple[int, Floats] | None:
    """Where a long run of rows of floats starts, below any header, and its values. None if there is none.

    marshal writes such rows as records of equal length, in which each value follows a tag for its type.
    """
    if type(rows) not in (tuple, list) or len(rows) < _FEWEST_ROWS:
        return None
    start = next((row for row in range(_MOST_ROWS_ABOVE) if _is_floats(rows[row])), None)
    if start is None:
        return None
    # A guess, which the tags then bear out or not.
    end = bisect_left(rows, True, start, key=lambda row: not _is_floats(row))
    if end - start < _FEWEST_ROWS or not all(type(row) in (tuple, list) for row in (rows[0], rows[-1])):
        return None
    try:
        data = marshal.dumps(rows[start:end], 2)
    except ValueError:
        return None
    width = len(rows[start])
    cell = [("tag", "u1"), ("value", "<f8")]
    record = np.dtype([("tag", "u1"), ("width", "<i4"), ("cells", cell, (width,))])
    if len(data) != 5 + (end - start) * record.itemsize:
        return None
    records = np.frombuffer(data, record, offset=5)
    is_regular = np.all(records["tag"] == data[5]) and np.all(records["width"] == width)
    if is_regular and np.all(records["cells"]["tag"] == ord("g")):
        return start, records["cells"]["value"].astype(float)
    return None


def _is_floats(row: Any) -> bool:
    return type(row) in (tuple, list) and set(map(type, row)) == {float}
