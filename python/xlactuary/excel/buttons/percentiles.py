"""The percentiles that a table of results is asked for: an input, or in format 1 the table's label cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.report import show_reading


@dataclass(frozen=True)
class Percentiles:
    """`values` are the probabilities of the filled `cells`, in the user's order."""

    values: Floats
    cells: Cells
    lines: tuple[int, ...]

    def beside(self, rows: Iterable[Sequence[Value]]) -> Rows:
        """One row for each of `values`, spaced so that each stands beside its percentile."""
        by_line = dict(zip(self.lines, map(list, rows), strict=True))
        width = max(map(len, by_line.values()))
        return [by_line.get(line, [None] * width) for line in range(self.lines[-1] + 1)]


def read_percentiles(cells: Cells) -> Percentiles:
    """One column, or one row, in which any cell may be blank."""
    line = cells.flattened()
    lines = np.flatnonzero(line.filled)
    if not lines.size:
        raise cells.error("is empty; enter at least one percentile, such as 75%")
    filled = line.take(lines)
    values = filled.vector()
    if (outside := (values <= 0) | (values >= 1)).any():
        raise filled.error("must be between 0% and 100%, such as 75% or 0.75", int(outside.argmax()))
    show_reading(cells, ", ".join(f"{100 * p:.10g}%" for p in values))
    return Percentiles(values, filled, tuple(lines.tolist()))


def labelled_percentiles(book: Book, results: str, *, inside: bool = False) -> Percentiles:
    """The percentiles in the label cells left of the range `results`, or `inside` it as its first column."""
    if inside:
        return read_percentiles(book.read(results).column(0))
    return read_percentiles(book.row_labels(results))
