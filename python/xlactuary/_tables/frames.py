"""A pandas DataFrame or Series as a block of cells."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_frame(value: object) -> bool:
    return hasattr(value, "to_numpy") and hasattr(value, "notna")


def frame_margins(frame: Any) -> tuple[int, int]:
    """How many rows of column names, and how many columns of the index, stand around a frame's values.

    pandas' own numbering of rows and columns is no part of the data. Nor is the simple index of a Series.
    """
    from xlactuary._tables.periods import read_periods  # which reads cells in its turn

    if not hasattr(frame, "columns"):
        levels = frame.index.nlevels if hasattr(frame, "iloc") else 1
        return (int(any(frame.index.names)), levels) if levels > 1 else (0, 0)
    index = frame.index
    numbered = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    dated = numbered and len(index) and index.min() > 0 and read_periods(list(map(str, index)))
    named = _names(frame) != list(range(frame.shape[1]))
    return int(named), 0 if numbered and not dated else index.nlevels


def frame_cells(frame: Any) -> NDArray[Any]:
    """The values under their column names and beside their index. Missing values are blank."""
    top, left = frame_margins(frame)
    dtype = getattr(frame, "dtype", None)
    if not left and isinstance(dtype, np.dtype) and dtype.kind in "fiuM" and np.all(frame.notna()):
        return np.asarray(frame.to_numpy())[:, None]
    if not hasattr(frame, "columns"):
        frame = frame.to_frame(frame.name or "Amount")
    cells = np.full((top + len(frame), left + frame.shape[1]), None, dtype=object)
    cells[top:, left:] = _objects(frame)
    for level in range(left):
        cells[top:, level] = _objects(frame.index.get_level_values(level))
    if top:
        names = [*frame.index.names[:left], *_names(frame)]
        cells[0] = [_plain(name) for name in names]
    return cells


def _names(frame: Any) -> list[object]:
    """The last level of the column names, or a year's level joined to that of its quarter or month."""
    columns = frame.columns
    levels = [str(name).casefold() for name in columns.names]
    years, quarters, months = (
        [place for place, level in enumerate(levels) if re.search(words, level)]
        for words in ("year|yr", "quarter|qtr", "month|mth")
    )
    if len(years) == 1 == len(quarters + months) and years != quarters + months:
        pairs = [(str(name[years[0]]), str(name[(quarters + months)[0]])) for name in columns.tolist()]
        form = "{}Q{}" if quarters else "{}-{:0>2}"
        if any(re.fullmatch(r"\d{4}", year) for year, _ in pairs):
            return [form.format(year, part.removeprefix("Q")) if part else year for year, part in pairs]
    return [name[-1] if isinstance(name, tuple) else name for name in columns.tolist()]


def _objects(part: Any) -> NDArray[np.object_]:
    """A frame's values, or one level of its index."""
    import pandas as pd  # loaded already, since the caller has a frame

    cells: NDArray[np.object_] = np.array(part.to_numpy(dtype=object))
    cells[pd.isna(cells)] = None
    for column in cells.reshape(len(cells), -1).T if cells.size else ():
        if isinstance(next((cell for cell in column if cell is not None), None), pd.Period):
            column[:] = [_plain(cell) for cell in column]
    return cells


def _plain(cell: Any) -> object:
    """A pandas Period as its label. One whose year is not the calendar's gives its first day."""
    if not hasattr(cell, "start_time"):
        return cell
    return str(cell) if cell.freqstr.endswith(("-DEC", "M")) else cell.start_time
