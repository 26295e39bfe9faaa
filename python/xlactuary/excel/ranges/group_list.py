"""Experience as a list, with the label of a group beside each value."""

import re
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._tables import tables, totals
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Value, keyword

GROUP_HEADING = re.compile(
    r"(group|risk|class|state|territory|region|segment|contract|policy|insured|account|company|label|name)s?"
    r"( ?(id|no\.?|number|code|name|label|#))?"
)
PERIOD_HEADING = re.compile(
    r"((accident|policy|calendar|underwriting|report|fiscal|loss) )?(year|yr|quarter|qtr|month|period|date)s?"
    r"|[acpu]y|uwy|time|index|obs\.?|observation|row|id|no\.?|#|unnamed: 0"
)
WEIGHT_HEADING = re.compile(r"(weight|exposure|volume|(claim )?count)s?|number of claims|(earned )?premiums?")


@dataclass(frozen=True)
class Observations:
    """Values in a column, blanks included, each with the place of its group in `labels`."""

    labels: list[Value]
    groups: Ints
    values: Cells
    weights: Cells | None = None


def read_list(cells: Cells) -> Observations:
    """A table of group, value and perhaps weight."""
    body = list_columns(cells)
    return from_columns(*(body.column(place) for place in range(body.shape[1])))


def list_columns(cells: Cells) -> Cells:
    """The body of such a table in that order, without any column of periods."""
    found = tables.table(cells)
    headings = [keyword(heading) for heading in found.header or [""] * found.body.shape[1]]
    columns = [place for place, heading in enumerate(headings) if not PERIOD_HEADING.fullmatch(heading)]
    group = [place for place in columns if GROUP_HEADING.fullmatch(headings[place])][:1]
    weight = [place for place in columns if WEIGHT_HEADING.fullmatch(headings[place])][-1:]
    weight = weight if len(columns) > 2 else []
    if not 2 <= len(columns) <= 3:
        raise cells.error("must have two or three columns: group, value and, if there are any, weights")
    return found.body.take(
        columns=group + [place for place in columns if place not in group + weight] + weight
    )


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


def label_values(cells: Cells) -> list[Value]:
    """Labels as the user wrote them: a number stays a number, and 007 stays text."""
    numeric = (cells.kinds == Kind.NUMBER).flat
    return [
        raw if is_number and isinstance(raw, int | float) else text
        for raw, text, is_number in zip(cells.raw.flat, cells.labels(), numeric, strict=True)
    ]


def without_totals(labels: Cells, *numbers: Cells) -> list[Cells]:
    """Columns that line up, less their empty rows and any labelled as totals. Other rows need a label."""
    columns = [labels, *numbers]
    kept = np.flatnonzero(np.any([column.filled for column in columns], axis=(0, 2)))
    if any("total" in label.casefold() for label in set(labels.raw[labels.kinds == Kind.TEXT])):
        together = Cells(np.hstack([column.raw for column in columns]), labels.name)
        kept = totals.without_total_rows(together.take(kept)).source_rows[:, 0]
    if kept.size < labels.shape[0]:
        columns = [column.take(kept) for column in columns]
    if not columns[0].filled.all():
        raise columns[0].error(
            "is blank, so the number beside it has no group", int(columns[0].filled.argmin())
        )
    return columns


def from_columns(labels: Cells, values: Cells, *weights: Cells) -> Observations:
    import pandas as pd

    labels, values, *exposures = without_totals(labels, values, *weights)
    # Text such as 007 is a label of its own, so only true numbers can take the quicker way.
    numeric = set(map(type, labels.raw[:, 0].tolist())) == {float}
    codes, _ = pd.factorize(labels.vector() if numeric else labels.raw[:, 0])
    distinct = labels.take(np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
    # As in a pivot table, labels that differ only in letter case are one group.
    merged, _ = pd.factorize(np.array([keyword(label) for label in distinct.labels()], dtype=object))
    firsts = np.unique(merged, return_index=True)[1]
    return Observations(
        label_values(distinct.take(firsts)), merged[codes].astype(np.int64), values, *exposures
    )
