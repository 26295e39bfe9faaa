"""Find the triangle in a table: pass over titles, notes and summary rows, then read it as long or wide."""

from typing import Any

import numpy as np

from xlactuary._base.limits import check_limit
from xlactuary._tables.periods import read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle import _margins as margins
from xlactuary.triangle._grid import MAX_PERIODS, Grid, grid_of, table_error
from xlactuary.triangle._layout import Layout
from xlactuary.triangle._long import read_long
from xlactuary.triangle._wide import read_with_header, read_without_header

_MOST_TITLE_ROWS = 12


def read_layout(table: Any, *, incremental: bool) -> Layout:
    grid, named = _frame_grid(table) if hasattr(table, "columns") else (grid_of(table), False)
    grid = grid.compact()
    if not grid.is_number.any():
        raise table_error("the triangle has no amounts")
    check_limit(grid.numbers.shape[1], MAX_PERIODS, "columns", argument="table")
    top = _first_row(grid)
    titles = grid[:top].texts[grid[:top].is_text].tolist()
    _check_stated_amounts(grid[: top + 1], incremental)
    body = _without_summaries(grid[top:])
    above = grid[top - 1] if top else None
    names = above.labels() if above and above.is_text.sum() >= 3 else [""] * grid.numbers.shape[1]
    if len(body) and (layout := read_long(body, names)):
        return layout
    check_limit(len(body), MAX_PERIODS, "rows", argument="table")
    body = body.compact()
    if not body.is_number.any():
        raise table_error("the triangle has no amounts")
    if (named and top == 0) or margins.has_header(body):
        return read_with_header(margins.without_second_header(body), titles)
    if above:
        _check_not_header(above)
    return read_without_header(body, titles)


def _check_stated_amounts(heading: Grid, incremental: bool) -> None:
    """Rising increments look cumulative, so a title that says which they are must not be ignored."""
    says = np.vectorize(headings.stated_amounts, otypes=[object])(heading.texts)
    wanted, other = ("incremental", "cumulative") if incremental else ("cumulative", "incremental")
    if (says == other).any() and not (says == wanted).any():
        raise heading.refusal(
            f"this says that the amounts are {other}, but they are being read as {wanted}; "
            f"give {wanted} amounts, or change that option where there is one",
            says == other,
        )


def _frame_grid(frame: Any) -> tuple[Grid, bool]:
    """A DataFrame's cells, under its column names and beside its index where those mean something."""
    index = frame.index
    numbered = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    levels = 0 if numbered and not read_periods(list(map(str, index))) else index.nlevels
    names = [name[-1] if isinstance(name, tuple) else name for name in frame.columns.tolist()]
    named = names != list(range(len(names)))
    rows = frame.to_numpy(dtype=object, na_value=None).tolist()
    if levels:
        labels = index.to_frame().to_numpy(dtype=object, na_value=None).tolist()
        rows = [label + row for label, row in zip(labels, rows, strict=True)]
    if named or levels:
        # Default column names are taken as the periods 0, 1, 2 that they would mean under a corner.
        rows.insert(0, [*index.names[:levels], *names])
    return grid_of(rows, -int(named or levels > 0), -levels), named or levels > 0


def _first_row(grid: Grid) -> int:
    """The row of the ages or, failing that, of the first amounts."""
    counts = grid.is_number.sum(axis=1)
    first = int(np.argmax(counts > 0))
    # A title may hold one number, as in "Valued at | 2023", when a plain header follows it.
    for row in range(min(len(grid) - 1, max(first, _MOST_TITLE_ROWS))):
        if counts[row] != 1 and margins.is_worded_header(grid[row]):
            return row
        if counts[row] > 1:
            break
        if counts[row] == 0 and row > first and grid[row].is_text.sum() >= 3:
            first = row + 1
    return first


def _without_summaries(grid: Grid) -> Grid:
    """Without rows of totals or factors, and without the notes that follow the last amount."""
    is_text = grid.is_text
    kept = np.ones(len(grid), dtype=bool)
    labelled = is_text[:, :3].any(axis=1)
    leading = np.flatnonzero(labelled)
    summaries = {text for text in set(grid.texts[leading, :3].ravel()) if headings.names_summary(text)}
    for column in range(min(3, is_text.shape[1]) if summaries else 0):
        marked = np.array([text in summaries for text in grid.texts[:, column]])
        marked[0] &= not margins.is_worded_header(grid[0]) and marked[1:].any()
        # A word on most rows, such as a line called "All other", describes the origins themselves.
        if not marked[1:].all():
            kept &= ~marked
    with_numbers = np.flatnonzero(grid.is_number.any(axis=1))
    kept[with_numbers.max(initial=-1) + 1 :] = False
    return grid[kept]


def _check_not_header(row: Grid) -> None:
    """A row of headings with figures in them, such as 12-24, must not be passed over like a title."""
    figured = np.array(
        [any(map(str.isdigit, text)) and not headings.is_automatic_name(text) for text in row.texts]
    )
    if figured.sum() >= 2:
        raise row.refusal(
            f'"{row.texts[figured][0][:40]}" is not an age in months, quarters or years, like 12, 12m or Q1',
            figured,
        )
