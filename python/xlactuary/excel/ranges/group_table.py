"""Experience as a table: a column for each group, or a row for each under the heading Group.

Groups and periods are often labelled with numbers. A row or column that may be such labels is never read as
experience: it is set aside where its heading or its form leaves no doubt, and refused otherwise.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Value, keyword
from xlactuary.excel.ranges.group_list import (
    GROUP_HEADING,
    PERIOD_HEADING,
    WEIGHT_HEADING,
    Observations,
    as_column,
    from_columns,
    label_values,
)

_DOUBT = (
    "could be labels or experience. If labels, leave them out of the range or {}; "
    "if experience, head the columns Group 1, Group 2 and so on"
)
_AVERAGE_HEADING = re.compile(
    r"\b(value|average|avg|mean|ratio|rate|per|pure premium|severity|frequency)s?\b"
)
_LARGEST_CODE = 1e9


@dataclass(frozen=True)
class _Columns:
    """Part of a table. `headings` are in the form in which they are compared, and empty if there are none."""

    header: Cells | None
    body: Cells

    @property
    def headings(self) -> list[str]:
        return [""] * self.body.shape[1] if self.header is None else [*map(keyword, self.header.labels())]

    def without(self, places: list[int]) -> "_Columns":
        kept = np.setdiff1d(np.arange(self.body.shape[1]), places).astype(np.int64)
        return _Columns(self.header and self.header.take(columns=kept), self.body.take(columns=kept))


def read_table(cells: Cells, groups: Cells | None, weights: Cells | None) -> Observations:
    """`groups` is a row of labels for the columns, or a column of labels for the rows."""
    whole = _with_header(cells, labelled=groups is not None)
    table = whole.without([place for place in range(whole.body.shape[1]) if _holds_periods(whole, place)])
    if table.body.shape[1] == 0:
        raise cells.error("holds periods, but no experience")
    label_column = _label_column(table)
    labels = None if label_column is None else table.body.column(label_column)
    if label_column is not None:
        table = table.without([label_column])
    if labels is not None and groups is None and weights is None and (listed := _list_columns(table)):
        return from_columns(labels, *map(table.body.column, listed))
    if table.body.shape == whole.body.shape:
        table = _with_ragged_end(table, cells)

    blocks = [table.body] if weights is None else [table.body, _weights_like(table, cells, weights)]
    if groups is not None:
        return _with_given_labels(groups, blocks)
    if labels is not None:
        _refuse_unlike_columns(table, labels)
        return _by_row(label_values(labels), blocks)
    for place in range(table.body.shape[1]):
        _refuse_column_of_labels(table, place)
    written = [None] * table.body.shape[1] if table.header is None else label_values(table.header)
    names = [f"Group {place}" if name in (None, "") else name for place, name in enumerate(written, 1)]
    return _by_row(names, [block.transposed() for block in blocks])


def _with_header(cells: Cells, *, labelled: bool) -> _Columns:
    found = tables.table(cells)
    if found.header is not None:
        return _Columns(Cells([found.header], cells.name), found.body)
    top, rest = found.body.take([0]), found.body.take(slice(1, None))
    if rest.shape[0] == 0:
        return _Columns(None, found.body)
    corner = keyword(top.labels()[0])
    typed_as_text = all(isinstance(cell, str) for cell in top.raw[top.filled]) and not any(
        isinstance(cell, str) for cell in rest.raw[rest.kinds == Kind.NUMBER]
    )
    has_corner = GROUP_HEADING.fullmatch(corner) or PERIOD_HEADING.fullmatch(corner)
    if typed_as_text or has_corner or (top.kinds[0, 1:] == Kind.DATE).any():
        return _Columns(top, rest)

    start = 0 if top.kinds[0, 0] == Kind.NUMBER else 1
    numbers = top.known_numbers()[0, start:]
    counting, apart = _is_counting(numbers), _stands_apart(numbers, rest.known_numbers()[:, start:])
    if counting and apart and numbers.size > 2:
        return _Columns(top, rest)
    # With labels given apart, a first row of 1, 2, 3 is taken at its word, but one of years is not.
    counting = counting and (not labelled or numbers[0] > 1)
    if counting or (apart and np.unique(numbers).size == numbers.size):
        raise top.error(_DOUBT.format("enter them as text"))
    return _Columns(None, found.body)


def _holds_periods(table: _Columns, place: int) -> bool:
    heading = table.header and keyword(table.header.take(columns=[place]).text())
    if PERIOD_HEADING.fullmatch(heading or "") or (table.body.kinds[:, place] == Kind.DATE).all():
        return True
    return place == 0 and heading == "" and _is_counting(table.body.column(0).known_numbers()[:, 0])


def _label_column(table: _Columns) -> int | None:
    named = [place for place, heading in enumerate(table.headings) if GROUP_HEADING.fullmatch(heading)]
    if 0 < len(named) < table.body.shape[1]:
        return named[0]
    first = table.body.column(0)
    if table.body.shape[1] == 1 or not (first.kinds == Kind.TEXT).all():
        return None
    if len(set(first.labels())) == first.shape[0]:
        raise first.error(
            "holds labels; head the column Group if each row is a group, or Year if it is a period"
        )
    return 0


def _list_columns(table: _Columns) -> list[int]:
    """The column of values and any of weights, if the table is a list.

    Exposures beside total losses are not weights, so the headings must show that the values are averages.
    """
    headings = table.headings
    if len(headings) == 1:
        return [0]
    for value, weight in ((0, 1), (1, 0)) if len(headings) == 2 else ():
        averages = _AVERAGE_HEADING.search(headings[value]) or headings[weight].startswith("weight")
        if averages and WEIGHT_HEADING.fullmatch(headings[weight]):
            return [value, weight]
    return []


def _with_ragged_end(table: _Columns, cells: Cells) -> _Columns:
    """Put back a last row that was taken for a total. A true one would have a sum in the first column too."""
    rows = np.flatnonzero(np.isin(cells.source_rows[:, 0], table.body.source_rows[:, 0]))
    after = cells.take(slice(rows[-1] + 1, rows[-1] + 2))
    if (after.kinds == Kind.TEXT).any() or not after.filled.any():
        return table
    body = cells.take([*rows, rows[-1] + 1])
    body = body.take(columns=np.flatnonzero(body.filled.any(axis=0)))
    ragged = body.shape[1] == table.body.shape[1] and not body.filled[-1, 0]
    return _Columns(table.header, body) if ragged else table


def _stems(table: _Columns) -> list[str]:
    """Headings that differ only in a number or a single letter, like Risk 1 and Risk 2, have one stem."""
    return [re.sub(r"[\d\W]+|\b\w\b", "", heading) for heading in table.headings]


def _refuse_unlike_columns(table: _Columns, labels: Cells) -> None:
    """A row for each group needs columns that are all periods, not a value here and an exposure there."""
    dated = table.header is not None and (table.header.kinds == Kind.DATE).all()
    if len(set(labels.labels())) < labels.shape[0] or not (dated or len(set(_stems(table))) == 1):
        raise table.body.error(
            "has several columns beside the groups; give the values, groups and weights separately, "
            "or head the columns Group, Value and Weight"
        )


def _refuse_column_of_labels(table: _Columns, place: int) -> None:
    rows, columns = table.body.shape
    if rows < 3 or (place > 0 and columns > 4):
        return
    stems = _stems(table)
    if table.headings[place] and stems.count(stems[place]) > 1:
        return
    every = table.body.known_numbers()
    numbers, others = every[:, place], np.delete(every, place, axis=1)
    distinct, uses = np.unique(numbers, return_counts=True)
    # The groups of a list are a few whole numbers, each on several rows.
    repeated = columns <= 4 and 1 < distinct.size <= rows / 2
    in_order = repeated and uses.min() > 1 and distinct[0] > 0 and (numbers[1:] >= numbers[:-1]).all()
    if (
        (_is_counting(numbers) and (place == 0 or numbers[0] > 1))
        or (in_order and _is_counting(distinct))
        or ((repeated or (place == 0 and distinct.size == rows)) and _stands_apart(numbers, others))
    ):
        raise table.body.column(place).error(_DOUBT.format("head the column Group or Year"))


def _is_counting(numbers: Floats) -> bool:
    """1, 2, 3..., 0, 1, 2... or successive years."""
    if numbers.size < 2:
        return False
    steps = np.diff(numbers.clip(-_LARGEST_CODE, _LARGEST_CODE))
    if 1900 <= numbers[0] <= 2100 and numbers[0] % 1 == 0:
        return bool((steps == 1).all() or (steps == -1).all())
    return bool((steps == 1).all() and (numbers[0] == 1 or (numbers[0] == 0 and numbers.size > 2)))


def _stands_apart(numbers: Floats, others: Floats) -> bool:
    """Whether these could be codes, where the rest are fractions or of quite another size."""
    others = np.abs(others[np.isfinite(others) & (others != 0)])
    codes = (numbers > 0) & (numbers < _LARGEST_CODE) & (numbers == np.rint(numbers))
    if numbers.size < 2 or others.size < 4 or not codes.all():
        return False
    fractions = np.mean(others != np.rint(others)) > 0.75
    return bool(fractions or numbers.min() / 10 > others.max() or numbers.max() < others.min() / 10)


def _weights_like(table: _Columns, values: Cells, weights: Cells) -> Cells:
    """The weights, with the same labels as the values, or with none but a header."""
    (rows, columns), found = table.body.shape, tables.table(weights)
    body, whole = found.body, tables.table(values).body
    if body.shape == whole.shape and np.array_equal(whole.raw[-rows:, -columns:], table.body.raw):
        body = body.take(slice(-rows, None), slice(-columns, None))
    if body.shape != (rows, columns) or np.ptp(body.source_rows[:, 0] - table.body.source_rows[:, 0]):
        raise weights.error(f"must be laid out like the values, in {rows:,} rows and {columns:,} columns")
    headings = [keyword(heading) for heading in found.header or []][-columns:]
    if headings != table.headings and sorted(headings) == sorted(table.headings):
        raise weights.error("must have its columns in the same order as the values")
    return body


def _with_given_labels(groups: Cells, blocks: list[Cells]) -> Observations:
    labels = tables.up_to_last(as_column(groups))
    across = groups.filled.any(axis=0).sum() > 1
    blocks = [block.transposed() if across else block for block in blocks]
    count, periods = blocks[0].shape
    if labels.shape[0] == count + 1 and labels.kinds[0, 0] != Kind.NUMBER:
        labels = labels.take(slice(1, None))
    if labels.shape[0] != count:
        raise groups.error(
            f"must have a label for each of the {count:,} {'columns' if across else 'rows'} of values"
        )
    return from_columns(
        labels.take(np.repeat(np.arange(count), periods)), *(block.flattened() for block in blocks)
    )


def _by_row(labels: Sequence[Value], blocks: list[Cells]) -> Observations:
    count, periods = blocks[0].shape
    return Observations(
        [*labels], np.repeat(np.arange(count), periods), *(block.flattened() for block in blocks)
    )
