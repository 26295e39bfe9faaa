"""Separate ranges of labels and numbers, lined up."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._tables import tables, totals
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Value


def as_column(cells: Cells) -> Cells:
    """The one row or column that is in use, at full length, as a column."""
    cells.refuse_errors()
    if not tables.is_line(cells):
        raise cells.error("must be one row or one column")
    if cells.shape[0] == 1 or cells.filled.any(axis=0).sum() > 1:
        cells = cells.transposed()
    return cells if cells.shape[1] == 1 else cells.column(int(cells.filled.any(axis=0).argmax()))


def side_by_side(groups: Cells | None, *numbers: Cells) -> list[Cells]:
    """Separate ranges as columns that line up, without their headings. Any labels come first."""
    lines = [as_column(cells) for cells in numbers]
    starts = [_first_entry(line) for line in lines]
    labels = None if groups is None else as_column(groups)
    if len({line.shape for line in (*lines, labels) if line is not None}) == 1:
        # Ranges of one size go cell by cell, so any of them may start or end with blanks.
        starts = [max(starts)] * len(lines)
        for line in lines:
            if (line.kinds[: starts[0]] == Kind.NUMBER).any():
                raise line.error("starts with a number where another range has text; do the ranges line up?")
    else:
        lines = [tables.up_to_last(line) for line in lines]
        labels = labels and tables.up_to_last(labels)
    lines = [line.take(slice(start, None)) for line, start in zip(lines, starts, strict=True)]
    for line in lines:
        if line.shape != lines[0].shape:
            raise line.error(f"has {line.shape[0]:,} entries, and {lines[0].name} has {lines[0].shape[0]:,}")
    return lines if labels is None else [_below_heading(labels, lines[0].shape[0]), *lines]


def _first_entry(line: Cells) -> int:
    """The place of the first cell below any title and heading."""
    first_number = int((line.kinds[:, 0] == Kind.NUMBER).argmax())
    texts = np.flatnonzero(line.kinds[:first_number, 0] == Kind.TEXT)
    if texts.size:
        # Refuses text such as "n/a", which stands for a value and is no heading.
        tables.sequence(line.take([*texts, first_number])).numbers()
    return int(texts[-1]) + 1 if texts.size else 0


def _below_heading(labels: Cells, count: int) -> Cells:
    surplus = labels.shape[0] - count
    above, below = labels.take(slice(max(surplus, 0))), labels.take(slice(max(surplus, 0), None))
    headings = above.raw[above.filled].tolist()
    is_heading = len(headings) < 5 and not (above.kinds == Kind.NUMBER).any()
    if surplus < 0 or not is_heading or any((below.raw == heading).any() for heading in headings):
        raise labels.error(
            f"must have one label beside each of the {count:,} entries; do the ranges line up?"
        )
    return below


def heading_of(cells: Cells) -> str:
    """The text nearest above a range's first number."""
    line = as_column(cells)
    start = _first_entry(line)
    return line.take([start - 1]).text() if start else ""


def without_totals(labels: Cells, *numbers: Cells, what: str = "group") -> list[Cells]:
    """Columns that line up, less their empty rows and any labelled as totals. Other rows need a label."""
    columns = [labels, *numbers]
    kept = np.flatnonzero(np.any([column.filled for column in columns], axis=(0, 2)))
    if any("total" in label.casefold() for label in set(labels.raw[labels.kinds == Kind.TEXT].tolist())):
        together = Cells(np.hstack([column.raw for column in columns]), labels.name)
        kept = totals.without_total_rows(together.take(kept)).source_rows[:, 0]
    if kept.size < labels.shape[0]:
        columns = [column.take(kept) for column in columns]
    if not columns[0].filled.all():
        raise columns[0].error(
            f"is blank, so the number beside it has no {what}; label every row",
            int(columns[0].filled.argmin()),
        )
    return columns


def label_values(cells: Cells) -> list[Value]:
    """Labels as the user wrote them: a number stays a number, and 007 stays text."""
    numeric = (cells.kinds == Kind.NUMBER).flat
    return [
        raw if is_number and isinstance(raw, int | float) else text
        for raw, text, is_number in zip(cells.raw.flat, cells.labels(), numeric, strict=True)
    ]


def python_cells(value: Any, name: str) -> Cells:
    """An argument from Python: a dict as named columns, and a Series or Index as values under its name."""
    if isinstance(value, Mapping):
        try:
            value = [list(value), *zip_longest(*value.values())]
        except TypeError:
            raise InputError("each entry must be a list of values", argument=name) from None
    elif getattr(value, "ndim", None) == 1 and hasattr(value, "isna"):
        rows = [[None if gap else cell] for cell, gap in zip(value, value.isna(), strict=True)]
        if str(value.dtype).startswith("period"):
            rows = [[cell and str(cell)] for (cell,) in rows]
        value = [[value.name], *rows] if isinstance(value.name, str) else rows
    return value if isinstance(value, Cells) else Cells(value, name)
