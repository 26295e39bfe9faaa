"""Experience as a grid: a column for each group, or a row for each.

The periods run one way and the groups the other, and the labels on the two edges show which. A row or column
that may be labels is never read as experience: it is set aside where there is no doubt, or else refused.
"""

from dataclasses import replace

import numpy as np

from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword
from xlactuary._tables.columns import as_column, label_values
from xlactuary._tables.measures import VALUES, WEIGHTS, Measure, measure_of, names_periods
from xlactuary._tables.periods import read_periods
from xlactuary.credibility._labels import (
    AMBIGUOUS,
    Columns,
    are_codes,
    are_group_names,
    are_periods,
    first_period,
    group_codes,
    is_counting,
    names_groups,
    names_index,
    stands_apart,
)
from xlactuary.credibility._observations import Observations, from_columns

_WHICH_WAY = "holds labels; head the column Group if each row is a group, or Year if it is a period"
# Group, period, value and weight. A wider table without headings is no list.
_WIDEST_LIST = 4


def read_grid(whole: Columns, cells: Cells, groups: Cells | None, weights: Cells | None) -> Observations:
    """`groups` is a row of labels for the columns, or a column of labels for the rows."""
    edge, label_column = _edge(whole)
    table = whole.without(edge, used=label_column)
    if table.body.shape[1] == 0:
        raise cells.error("holds periods, but no experience")
    if label_column is not None or groups is not None:
        _refuse_mixed_columns(table)
    if not edge:
        table = _with_ragged_end(table, cells)
    blocks = [table.body] if weights is None else [table.body, _weights_like(whole, table, edge, weights)]
    if groups is not None:
        return replace(_with_given_labels(groups, blocks), ignored=table.ignored)
    if label_column is not None:
        found = _by_row(whole.body.column(label_column), blocks, "rows")
    else:
        if table.header is not None and are_periods(table.header) and not edge:
            raise table.body.error("has a column for each period, so it needs a first column of groups")
        for place in table.places:
            _refuse_column_of_labels(table, place)
        written = [None] * len(table.places) if table.header is None else label_values(table.header)
        names = [[f"Group {place}" if name in (None, "") else name] for place, name in enumerate(written, 1)]
        found = _by_row(Cells(names, cells.name), [block.transposed() for block in blocks], "columns")
    return replace(found, ignored=table.ignored)


def _refuse_mixed_columns(table: Columns) -> None:
    """Losses for each period, and then exposures for each, would pass for one long row of experience."""
    periods = read_periods(table.headings)
    repeated = periods is not None and np.unique(periods.starts).size < len(table.headings)
    if repeated or (
        len(set(table.measures) - {Measure.UNKNOWN}) > 1 and table.header and are_periods(table.header)
    ):
        raise table.body.error(
            "has more than one column for a period; give the exposures apart as the weights, or list the "
            "group, the losses and the exposure in three columns"
        )


def _edge(table: Columns) -> tuple[list[int], int | None]:
    """The columns that hold labels, and which of them names the groups if each row is one."""
    if table.header is not None and (start := first_period(table.header)):
        return _edge_beside_periods(table, start)
    periods = [place for place in table.places if table.holds_periods(place)]
    labels = [
        place
        for place, heading in enumerate(table.headings)
        if place not in periods
        and (names_groups(heading) or table.holds_index(place) or table.holds_text(place))
    ]
    if periods[:1] == [0]:
        # Each row is a period, so numbers that vary are experience, even under a heading such as Fleet.
        varying = [place for place in labels if np.ptp(table.body.column(place).known_numbers()) > 0]
        labels = [place for place in labels if place not in varying or table.holds_index(place)]
    first, corner = table.body.column(0), table.headings[0]
    counts_rows = is_counting(first.known_numbers()[:, 0])
    if table.header is not None and not corner and counts_rows and 0 not in periods:
        labels = [0, *labels]
    edge = sorted(periods + labels)
    rest = table.without(edge)
    if len(labels) == len(table.places):
        return [], None
    numbered = rest.header is not None and is_counting(rest.header.known_numbers()[0])
    if periods == [0] and numbered and table.holds_text(0) and not are_periods(first):
        raise first.error(_WHICH_WAY)  # Year, over 1, 2, 3, may be the heading of the first row
    named = rest.header is not None and are_group_names(rest.header)
    if not labels or (periods and not any(names_groups(table.headings[place]) for place in labels)):
        return edge, None
    place = next((place for place in labels if names_groups(table.headings[place])), labels[-1])
    column, heading = table.body.column(place), table.headings[place]
    if names_groups(heading) and are_periods(column) and numbered:
        raise column.error(
            "is headed as groups but holds periods; head it Year, or the other columns Year 1, Year 2"
        )
    if are_periods(column) or (named and not are_group_names(column)):
        return edge, None  # in a pivot table the corner may name the columns
    if names_groups(heading) or are_group_names(column):
        if len(set(rest.stems)) > 1:
            raise rest.body.error(
                "has several columns beside the groups; give the values, groups and weights separately, "
                "or head the columns Group, Value and Weight"
            )
        return edge, place
    if is_counting(column.known_numbers()[:, 0]) and not numbered:
        return edge, None
    raise column.error(_WHICH_WAY)


def _edge_beside_periods(table: Columns, start: int) -> tuple[list[int], int | None]:
    """As `_edge`, for a header whose periods begin at `start`."""
    edge = list(range(start))
    for place in edge:
        if table.measures[place] is not Measure.UNKNOWN and not table.holds_text(place) and start > 1:
            raise table.body.column(place).error(
                "stands beside a column for each period; give the weights apart, laid out like the values"
            )
    place = max(
        edge,
        key=lambda place: (
            len(group_codes(table.body.column(place))[1]),
            table.holds_text(place),
            names_groups(table.headings[place]),
        ),
    )
    column, heading = table.body.column(place), table.headings[place]
    if names_groups(heading):
        return edge, place
    if names_periods(heading) and are_periods(column):
        return edge, None  # class codes such as 2001, 2002, 2003 across the top
    if are_periods(column) or (names_periods(heading) and not table.holds_text(place)):
        raise column.error(_WHICH_WAY)
    if not (table.holds_text(place) or are_codes(column.known_numbers()[:, 0]) or names_index(heading)):
        raise column.error(_WHICH_WAY)
    return edge, place


def _with_ragged_end(table: Columns, cells: Cells) -> Columns:
    """Put back a last row that was taken for a total. A true one would have a sum in the first column too."""
    rows = np.flatnonzero(np.isin(cells.source_rows[:, 0], table.body.source_rows[:, 0]))
    after = cells.take(slice(rows[-1] + 1, rows[-1] + 2))
    if (after.kinds == Kind.TEXT).any() or not after.filled.any():
        return table
    body = cells.take([*rows, rows[-1] + 1])
    body = body.take(columns=np.flatnonzero(body.filled.any(axis=0)))
    ragged = body.shape[1] == table.body.shape[1] and not body.filled[-1, 0]
    return Columns(table.header, body, table.ignored) if ragged else table


def _refuse_column_of_labels(table: Columns, place: int) -> None:
    rows, columns = table.body.shape
    if rows < 3 or (place > 0 and columns > _WIDEST_LIST):
        return
    if table.headings[place] and table.stems.count(table.stems[place]) > 1:
        return
    every = table.body.known_numbers()
    numbers, others = every[:, place], np.delete(every, place, axis=1)
    distinct, uses = np.unique(numbers, return_counts=True)
    # The groups of a list are a few whole numbers, each on several rows.
    repeated = columns <= _WIDEST_LIST and 1 < distinct.size <= rows / 2
    in_order = repeated and uses.min() > 1 and distinct[0] > 0 and (numbers[1:] >= numbers[:-1]).all()
    # Or each of them meets each period, 1, 2, 3..., once.
    crossed = repeated and any(
        is_counting(periods := np.unique(other))
        and distinct.size * periods.size == rows == len(set(zip(numbers, other, strict=True)))
        for other in others.T
    )
    if (
        crossed
        or (is_counting(numbers) and (place == 0 or numbers[0] > 1))
        or (in_order and is_counting(distinct))
        or ((repeated or (place == 0 and distinct.size == rows)) and stands_apart(numbers, others))
    ):
        raise table.body.column(place).error(AMBIGUOUS.format("head the column Group or Year"))


def _weights_like(whole: Columns, table: Columns, edge: list[int], weights: Cells) -> Cells:
    """The weights, with the same labels as the values, or with none but a header."""
    (rows, columns), found = table.body.shape, tables.table(weights)
    header, body = found.header, found.body
    if header is None and whole.header is not None and body.shape[0] == rows + 1:
        header, body = body.take([0]).labels(), body.take(slice(1, None))
        if _keywords(header[-columns:]) != _keywords(table.headings):
            raise weights.error("must have the same headings as the values, in the same order")
    if edge and body.shape == whole.body.shape:
        for place in edge:
            own, theirs = (_keywords(block.column(place).labels()) for block in (body, whole.body))
            if own != theirs:
                row = next(row for row, label in enumerate(own) if label != theirs[row])
                raise body.column(place).error(
                    "is not the label in this row of the values; put the two in one order", row
                )
        body = body.take(columns=[place for place in whole.places if place not in edge])
    if body.shape != (rows, columns) or np.ptp(body.source_rows[:, 0] - table.body.source_rows[:, 0]):
        raise weights.error(f"must be laid out like the values, in {rows:,} rows and {columns:,} columns")
    own, theirs = _keywords(header or [])[-columns:], _keywords(table.headings)
    dated = header is not None and are_periods(Cells([header[-columns:]], weights.name))
    if own != theirs and (set(own) & set(theirs) - {""} or (dated and table.header is not None)):
        raise weights.error("must have the same headings as the values, in the same order")
    return body


def _keywords(labels: list[str]) -> list[str]:
    return [keyword(label) for label in labels]


def _with_given_labels(groups: Cells, blocks: list[Cells]) -> Observations:
    labels = tables.up_to_last(as_column(groups))
    across = groups.filled.any(axis=0).sum() > 1
    blocks = [block.transposed() if across else block for block in blocks]
    count, periods = blocks[0].shape
    layout = "columns" if across else "rows"
    if labels.shape[0] == count + 1 and labels.kinds[0, 0] != Kind.NUMBER:
        labels = labels.take(slice(1, None))
    if labels.shape[0] != count:
        raise groups.error(f"must have a label for each of the {count:,} {layout} of values")
    labels = labels.take(np.repeat(np.arange(count), periods))
    return from_columns(labels, *(block.flattened() for block in blocks), layout=layout)


def _by_row(labels: Cells, blocks: list[Cells], layout: str) -> Observations:
    count, periods = blocks[0].shape
    if not labels.filled.all():
        raise labels.error("is blank, so the numbers beside it have no group", int(labels.filled.argmin()))
    measures = set(map(measure_of, labels.labels()))
    if measures & {*WEIGHTS} and measures & {*VALUES, Measure.COUNT}:
        raise blocks[0].error(
            f"has losses and exposures in its {layout}, in place of groups; list the group, the losses "
            "and the exposure in three columns, or give the exposures separately as the weights"
        )
    codes, names = group_codes(labels)
    if len(names) < count:
        name = labels.labels()[int(np.argmax(codes != np.arange(count)))]
        raise blocks[0].error(
            f'has two {layout} for "{name}"; keep one, and give any exposures as the weights'
        )
    values, *weights = (block.flattened() for block in blocks)
    groups = np.repeat(np.arange(count), periods)
    return Observations(names, groups, values, weights[0] if weights else None, layout=layout)
