"""Saying what a reader left out of a table, so that nothing is ignored in silence."""

import numpy as np

from xlactuary._base.arrays import Flags
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells
from xlactuary._tables.totals import names_summary

_MOST_NAMED = 4  # rows, and columns: a reading is one line
_LONGEST_NAME = 30


def ignored(cells: Cells, *used: Cells) -> list[str]:
    """What `cells` holds outside the parts that were used, such as ["title", "Total row", "ALAE column"].

    The text directly above a used column, or before a used row, counts as its heading.
    """
    rows, columns = np.zeros(cells.shape[0], dtype=bool), np.zeros(cells.shape[1], dtype=bool)
    for part in used:
        rows |= np.isin(cells.source_rows[:, 0], _distinct(part.source_rows), kind="table")
        columns |= np.isin(cells.source_columns[0], _distinct(part.source_columns), kind="table")
    if rows.sum() == 1 < columns.sum():
        before = np.flatnonzero(cells.filled[rows.argmax(), : columns.argmax()])
        columns[before[-1:]] = True
    above = np.flatnonzero(cells.filled[: rows.argmax(), columns].any(axis=1))
    if above.size and cells.filled[above[-1], columns].sum() >= min(2, columns.sum()):
        rows[above[-1]] = True
    return ignored_outside(cells, rows, columns)


def ignored_outside(cells: Cells, rows: Flags, columns: Flags) -> list[str]:
    """As `ignored`, given which rows and columns were used, headings and labels among them."""
    filled = cells.filled
    left_out = np.flatnonzero(~rows)
    left_out = left_out[filled[left_out].any(axis=1)]
    top = int(rows.argmax())
    found = ["title"] if np.any(left_out < top) else []
    below = left_out[left_out > top]
    has_numbers = (cells.kinds[below] == Kind.NUMBER).any(axis=1)
    found += _named(cells, below[has_numbers].tolist(), "row")
    if not has_numbers.all():
        found.append("rows of text")
    beside = [column for column in np.flatnonzero(~columns).tolist() if filled[rows, column].any()]
    return found + (_named(cells.take(slice(top, None)).transposed(), beside, "column") if beside else [])


def reading_line(line: str, left_out: list[str] | tuple[str, ...]) -> str:
    """A reading, followed by what was ignored if anything was."""
    return f"{line}; ignored: {', '.join(left_out)}" if left_out else line


def _distinct(places: np.ndarray) -> np.ndarray:
    """Places are the same along one axis of any part that is not flattened."""
    return np.concatenate([places[:1].ravel(), places[:, :1].ravel()]) if min(places.shape) > 1 else places


def _named(cells: Cells, rows: list[int], noun: str) -> list[str]:
    names = []
    for row in rows[:_MOST_NAMED]:
        line = cells.take([row], np.flatnonzero(cells.filled[row])[:_MOST_NAMED])
        leading = line.take(columns=np.logical_and.accumulate(line.kinds[0] == Kind.TEXT)).texts()
        label = max(leading, key=lambda text: noun == "row" and names_summary(text)) if leading else ""
        holds = "of numbers" if np.nan_to_num(cells.take([row]).known_numbers()).any() else "without amounts"
        if len(label) > _LONGEST_NAME:
            label = label[:_LONGEST_NAME].rsplit(" ", 1)[0] + "..."
        names.append(f"{label} {noun}" if label else f"a {noun} {holds}")
    more = len(rows) - len(names)
    return list(dict.fromkeys(names)) + ([f"{more:,} more {noun}{'s' * (more > 1)}"] if more else [])
