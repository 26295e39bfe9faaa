"""The one reader of experience, for DataFrames, worksheet functions and the workbook alike."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells
from xlactuary._tables.columns import heading_of, python_cells, side_by_side
from xlactuary._tables.ignored import ignored
from xlactuary._tables.measures import AMOUNTS
from xlactuary._tables.tables import is_line, tidy
from xlactuary.credibility._experience import Experience
from xlactuary.credibility._grid import read_grid
from xlactuary.credibility._labels import (
    Columns,
    are_periods,
    first_period,
    is_counting,
    names_groups,
    with_header,
)
from xlactuary.credibility._list import Chosen, find_listing
from xlactuary.credibility._observations import Observations, from_columns, settled


def read_experience(
    table: object,
    *,
    groups: object = None,
    values: str | None = None,
    weights: object = None,
    amounts: str | None = None,
) -> Experience:
    """Experience from a table: a list with a row for each observation, or a grid of groups by periods.

    Args:
        table: A DataFrame, a list of rows, a dict of columns, or a Series of values.
        groups: The heading of the column of groups, if the table leaves that open. Or the labels themselves.
        values: The heading of the column of values, likewise.
        weights: The heading of the column of weights, likewise. Or the weights, laid out like the values.
        amounts: "totals" to divide the values by the weights, or "averages". By default the headings and the
            numbers decide, and a table that could be either is refused.

    Returns:
        The experience summed up by group. Its `reading` says how the table was understood.

    >>> rows = [["Class", "Cars", "Losses"], ["A", 10, 600], ["A", 30, 2100], ["B", 5, 450], ["B", 8, 680]]
    >>> read_experience(rows, weights="Cars", amounts="totals").means.round(1).tolist()
    [67.5, 86.9]
    """
    if amounts is not None:
        check_choice(amounts, AMOUNTS, "amounts")
    if groups is None and getattr(table, "ndim", None) == 1 and hasattr(table, "reset_index"):
        table = table.reset_index()
    cells = (
        python_cells(value, name)
        for value, name in ((table, "table"), (groups, "groups"), (weights, "weights"))
    )
    return read_observations(*cells, value=values, amounts=amounts).experience()


def read_observations(
    values: Cells,
    groups: Cells | None = None,
    weights: Cells | None = None,
    *,
    value: str | None = None,
    amounts: str | None = None,
    listed: bool = False,
) -> Observations:
    """Any of the layouts. `groups` and `weights` are ranges of their own, or each a heading in `values`.

    `listed` says that a table without headings is a list of group, value and any weight.
    """
    groups, weights = (None if cells is None or cells.is_blank else cells for cells in (groups, weights))
    chosen = Chosen(_heading(groups), value, _heading(weights))
    groups, weights = None if chosen.group else groups, None if chosen.weight else weights
    if chosen != Chosen() and (apart := groups or weights):
        raise apart.error("must be a heading too, since another column is chosen by its heading")
    if groups is not None and is_line(values):
        numbers = [values, weights] if weights else [values]
        headings = heading_of(values), heading_of(weights) if weights else ""
        return settled(from_columns(*side_by_side(groups, *numbers), headings=headings), amounts)
    if listed and chosen == Chosen() and (body := _bare_list(values)) is not None:
        found = from_columns(*map(body.column, range(body.shape[1])), ignored=tuple(ignored(values, body)))
        return settled(replace(found, by_position=body.shape[1] == 3), amounts)
    table = with_header(values, labelled=groups is not None)
    listing = None
    if groups is None and weights is None and (chosen != Chosen() or not _is_by_period(table)):
        listing = find_listing(table, chosen)
    return settled(listing.observations() if listing else read_grid(table, values, groups, weights), amounts)


def list_columns(cells: Cells) -> Cells:
    """A list as three columns under their own headings, which is all that the oldest workbooks have room for.

    A table that needs the user's choice or attention stays whole.
    """
    if _bare_list(cells) is not None:
        return tidy(cells)
    table, listing = with_header(cells), None
    with suppress(InputError):
        listing = None if _is_by_period(table) else find_listing(table, Chosen())
    if listing is None or listing.repeats():
        return tidy(cells)
    group, *numbers = listing.places
    heading = table.headings[group] if names_groups(table.headings[group]) else "Group"
    header = [heading, *(table.headings[place] or "Value" for place in numbers)]
    return Cells([header, *table.body.take(columns=listing.places).raw.tolist()], cells.name)


def _bare_list(cells: Cells) -> Cells | None:
    """Two or three columns without headings, unless one of them holds periods."""
    found = tables.table(cells)
    body = found.body
    if found.header is not None or not 2 <= body.shape[1] <= 3 or first_period(body.take([0])) is not None:
        return None
    if any(are_periods(body.column(place), fewest=3) for place in range(1, body.shape[1])):
        return None
    # Periods 1, 2, 3 come once in each group.
    numbers = body.known_numbers()[:, 1]
    if body.shape[1] == 3 and is_counting(np.unique(numbers)):
        pairs = set(zip(body.column(0).labels(), numbers.tolist(), strict=True))
        return None if len(pairs) == numbers.size else body
    return body


def _is_by_period(table: Columns) -> bool:
    return table.header is not None and first_period(table.header) is not None


def _heading(cells: Cells | None) -> str | None:
    return (
        cells.text()
        if cells is not None and cells.shape == (1, 1) and cells.kinds[0, 0] == Kind.TEXT
        else None
    )
