"""Find the triangle among titles, notes and summary rows, then read it as long or wide."""

import numpy as np

from xlactuary._base.arrays import Flags
from xlactuary._base.limits import check_limit
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells
from xlactuary._tables.ignored import ignored_outside
from xlactuary.triangle import _headings as headings
from xlactuary.triangle import _margins as margins
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import MAX_PERIODS, TableGrid, grid_of, table_error
from xlactuary.triangle._long import read_long
from xlactuary.triangle._split_periods import joined_header
from xlactuary.triangle._titles import Statements, read_statements, with_column_date
from xlactuary.triangle._wide import read_with_header, read_without_header

_RECORD_WIDTH = 3  # origin, age and amount
_LABEL_COLUMNS = 3  # searched for a word such as Total: line, company and origin


def arrange(
    cells: Cells,
    grid: TableGrid,
    known_margins: tuple[int, int],
    *,
    incremental: bool | None,
    year_start: int | None,
) -> tuple[Arrangement, Statements]:
    """The amounts by origin and age, and what the words around them say.

    `known_margins` are the rows and columns that a DataFrame has as labels. `incremental` is None if
    either will do.
    """
    grid = grid.compact()
    if not grid.is_number.any():
        raise table_error("the triangle has no amounts")
    check_limit(grid.numbers.shape[1], MAX_PERIODS, "columns", argument="table")
    grid, top, other_line = _with_one_header(grid, _first_row(cells, grid))
    end = np.flatnonzero((grid.is_number | grid.is_error).any(axis=1))[-1] + 1
    said = read_statements(grid[:top], grid[top], grid[end:], incremental=incremental, year_start=year_start)
    body = _without_summaries(_without_units(cells, grid[top:end]))
    above = grid[top - 1] if top else None
    names = above.labels() if above and above.is_text.sum() >= _RECORD_WIDTH else [""] * grid.numbers.shape[1]
    said = with_column_date(with_column_date(said, names, body), grid[top].labels(), body[1:])
    if len(body) and (found := read_long(body, names, said, incremental=bool(incremental))):
        if above and any(names):
            found = found.labelled_by(above[np.isin(above.positions[:, 1], found.labels[:, 1])])
        return found, said
    check_limit(len(body), MAX_PERIODS, "rows", argument="table")
    body = body.compact()
    if not body.is_number.any():
        raise table_error("the triangle has no amounts")
    if (known_margins[0] and top == 0) or (
        (known_margins[0] or not known_margins[1]) and margins.has_header(body)
    ):
        found = read_with_header(margins.without_second_header(body), said)
        if other_line is not None:
            found = found.labelled_by(other_line[np.isin(other_line.positions[:, 1], found.labels[:, 1])])
        return found, said
    if above:
        _check_not_header(above)
    return read_without_header(body, said, known_margins[1]), said


def left_out(cells: Cells, found: Arrangement) -> tuple[str, ...]:
    """What the table holds beside the amounts and their labels."""
    places = np.concatenate([found.positions.reshape(-1, 2), found.labels, found.early])
    places = places[places[:, 0] >= 0]
    rows, columns = np.zeros(cells.shape[0], dtype=bool), np.zeros(cells.shape[1], dtype=bool)
    rows[places[:, 0]] = columns[places[:, 1]] = True
    return () if rows.all() and columns.all() else tuple(ignored_outside(cells, rows, columns))


def _first_row(cells: Cells, grid: TableGrid) -> int:
    """The row of the ages or, failing that, of the first amounts."""
    counts = grid.is_number.sum(axis=1)
    if counts[0] > 1:
        return 0
    rows = grid.positions[:, 0, 0]
    start = int(np.searchsorted(rows, tables.below_title(cells, _is_header)))
    for row in range(start, len(grid) - 1):
        if counts[row] or margins.is_worded_header(grid[row]):
            return row
    return len(grid) - 1 if counts[-1] else int(np.argmax(counts > 0))


def _with_one_header(grid: TableGrid, top: int) -> tuple[TableGrid, int, TableGrid | None]:
    """With a header of two lines joined, or else without its column numbers and below its units.

    Returns the grid, the header's row in it, and the header's other line if that has been read.
    """
    if top + 2 >= len(grid):
        return grid, top, None
    for upper in range(max(top - 1, 0), top + 1):
        if grid.is_text[upper : upper + 2, 1:].any() and (joined := joined_header(grid, upper)):
            return joined, upper, grid[upper]
    order = np.arange(len(grid))
    first, second = grid[top], grid[top + 1]
    if margins.numbers_columns(first, second):
        return grid[order != top], top, None
    if margins.numbers_columns(second, first) and (first.is_text[0] or not first.is_filled[0]):
        return grid[order != top + 1], top, None
    if margins.continues_header(second, first):
        order[[top, top + 1]] = top + 1, top
        return grid[order], top + 1, second
    return grid, top, None


def _is_header(row: Cells) -> bool:
    line = grid_of(row)[0]
    if margins.is_worded_header(line) or (not line.is_number.any() and line.is_text.sum() >= _RECORD_WIDTH):
        return True
    ages = line.numbers[line.is_number]
    return not line.is_filled[0] and headings.age_resemblance(ages) == headings.Resemblance.STRONG


def _without_units(cells: Cells, grid: TableGrid) -> TableGrid:
    """Without a row of units under the header. Its dashes count as numbers, so it may have come first."""
    rows = grid.positions[:, 0, 0]
    for row in range(min(2, len(grid) - 1)):
        line = grid[row]
        # Without a corner above it, a row of dashes may be an origin without losses.
        is_under_corner = rows[row] > 0 and cells.kinds[rows[row] - 1, line.positions[0, 1]] == Kind.TEXT
        may_be_units = (is_under_corner or line.is_text.any()) and not np.nan_to_num(line.numbers).any()
        if may_be_units and (row or rows[0]) and tables.starts_with_units(cells.take(rows[row:])):
            return grid[np.arange(len(grid)) != row]
    return grid


def _without_summaries(grid: TableGrid) -> TableGrid:
    """Without rows of totals or factors. A word suffices, since no origin is called that."""
    kept: Flags = np.ones(len(grid), dtype=bool)
    labels = grid.texts[:, :_LABEL_COLUMNS]
    summaries = set(filter(headings.names_summary, set(labels[grid.is_text[:, :_LABEL_COLUMNS]])))
    # Under a calendar triangle, the word Total often stands just before the last column.
    for row in np.flatnonzero(~grid.is_filled[:, :_LABEL_COLUMNS].any(axis=1) & grid.is_text.any(axis=1)):
        kept[row] = not (row and headings.names_summary(grid.texts[row, grid[row].is_filled.argmax()]))
    for column in labels.T if summaries else ():
        marked = np.array([text in summaries for text in column])
        marked[0] &= not margins.is_worded_header(grid[0]) and marked[1:].any()
        # A word on most rows, such as a line called "All other", describes the origins themselves.
        if not marked[1:].all():
            kept &= ~marked
    return grid[kept]


def _check_not_header(row: TableGrid) -> None:
    """A row of headings with figures in them, such as 12-24, must not be ignored like a title."""
    figured = np.array(
        [any(map(str.isdigit, text)) and not headings.is_automatic_name(text) for text in row.texts]
    )
    if figured.sum() >= 2:
        first = row.texts[figured][0]
        reason = f'"{first[:40]}" is not an age in months, quarters or years, like 12, 12m or Q1'
        if headings.is_interval(first):
            reason += "; if these are age-to-age factors, give the triangle of amounts instead"
        raise row.refusal(reason, figured)
