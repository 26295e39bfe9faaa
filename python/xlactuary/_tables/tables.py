"""Finding the data in a table as people keep it: under a title and a header, among blanks, above a total."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._tables import totals
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword
from xlactuary._tables.ignored import ignored
from xlactuary._tables.number_text import tidy_text

# Lines that are searched for the end of a title. More would let a list of text pass for one.
_MOST_TITLES = 12
# Text that stands where a number is missing or mistyped, and so is no heading.
_FAILED_NUMBER = re.compile(
    r"n\.?/?a\.?|nan|null|none|missing|tb[ad]|-?inf|[\W\d]*[a-z]?[\W\d]*\d[\W\d]*|\W+"
)
_UNIT = re.compile(
    r"[(\[]?(in )?(-+|[%#$\u20ac\u00a3\u00a5]|usd|eur|gbp|chf|no\.?|number|units?|thousands|millions|dollars"
    r"|(month|quarter|year)s"
    r"|(?=[$\u20ac\u00a3])\W ?('?000s?|[km])|'?000s|(usd|eur|gbp|chf) ?('?000s?|[km]))[)\]]?"
)
_CURRENCY_UNIT = re.compile(r"[$\u20ac\u00a3\u00a5]|usd|eur|gbp|chf|000")
_DASHES = {"-", "--", ""}
_FIGURE = re.compile(r" (?!(19|20)\d\d$)(\d*[.,]\d+|\d{2,})$")
_REMARKS = re.compile(r"(remark|comment|note)s?")


@dataclass(frozen=True)
class Table:
    """A table's data, and its headings as written (None if it has none)."""

    header: list[str] | None
    body: Cells
    source: Cells | None = field(default=None, repr=False)

    @property
    def ignored(self) -> list[str]:
        """What was left out of the range, such as ["title", "Total row"]."""
        return [] if self.source is None else ignored(self.source, self.body)

    def find(self, *names: str) -> int | None:
        """The column under the first of these headings that is there, in any letter case and unit."""
        written = [keyword(heading) for heading in self.header or []]
        without_units = [re.sub(r" ?[(\[].*", "", heading) for heading in written]
        for headings in (written, without_units):
            for name in map(keyword, names):
                if name in headings:
                    return headings.index(name)
        return None


def tidy(cells: Cells) -> Cells:
    """The block without empty rows and columns, titles, footnotes and totals. A header stays."""
    cells.refuse_errors()
    if cells.is_blank:
        raise cells.error("is empty")
    counts = _filled_in_rows(cells)
    rows = np.flatnonzero(counts)
    if counts.max() > 1:
        data = _rows_of_data(cells)
        spacers = np.flatnonzero(counts[data[-1] :] == 0)
        end = data[-1] + spacers[0] if spacers.size else counts.size
        rows = rows[(rows >= below_title(cells, _is_heading)) & (rows < end)]
    block = totals.without_total_rows(cells.take(rows))
    return totals.without_total_column(_used_columns(block))


def _filled_in_rows(cells: Cells) -> Ints:
    # NumPy's own sum is slow along a short axis.
    return np.asarray(np.einsum("ij->i", cells.filled.view(np.uint8), dtype=np.int32))


def _rows_of_data(cells: Cells) -> Ints:
    """The rows that hold more than a caption."""
    counts = _filled_in_rows(cells)
    data = counts > 1
    data[counts == 1] = ~(cells.kinds[counts == 1] == Kind.TEXT).any(axis=1)
    return np.flatnonzero(data)


def below_title(cells: Cells, is_header: Callable[[Cells], bool]) -> int:
    """The first row past captions and lines such as "Valued at | 2023", set apart by a gap or their width.

    `is_header` tells whether a row is one that may start the table.
    """
    rows = _rows_of_data(cells)
    counts = cells.filled[rows[: _MOST_TITLES + 1]].sum(axis=1)
    for place in range(1, min(len(rows) - 1, _MOST_TITLES)):
        kinds = cells.kinds[rows[place - 1]]
        kinds = kinds[kinds != Kind.BLANK]
        if kinds[0] != Kind.TEXT or np.sum(kinds == Kind.NUMBER) > 1:
            break
        apart = rows[place] > rows[place - 1] + 1 or counts[place] > counts[:place].max()
        if apart and counts[place] >= counts[place + 1] - 1 and is_header(cells.take([rows[place]])):
            return int(rows[place])
        if np.all(kinds == Kind.TEXT) and (cells.kinds[rows[place]] == Kind.NUMBER).any():
            break  # a header and its data
    return int(rows[0])


def _used_columns(block: Cells) -> Cells:
    return block.take(columns=np.flatnonzero(block.filled.any(axis=0)))


def _is_heading(row: Cells) -> bool:
    if not row.filled.any() or (row.filled & (row.kinds != Kind.TEXT)).any():
        return False
    return row.shape[1] > 1 or not _FAILED_NUMBER.fullmatch(keyword(row.labels()[0]))


def table(cells: Cells) -> Table:
    """The tidy block, split into a header (a first row that is all text) and a body."""
    block = tidy(cells)
    # Below a title, the last row of text is the header.
    top = 0
    while top < min(block.shape[0] - 1, _MOST_TITLES) and _is_heading(block.take([top])):
        top += 1
    if top > 2 and not (block.kinds[top] == Kind.NUMBER).any():
        top = 1  # a table of text
    if top > 1 and _is_units(block.take([top - 1])) and block.filled[top - 2].all():
        top -= 1
    if top == 0:
        return Table(None, block, cells)
    block = totals.without_total_column(_used_columns(block.take(slice(top - 1, None))))
    header, body = block.take([0]).labels(), block.take(slice(1, None))
    if body.shape[1] == 1:
        _refuse_lone_dashes(body)
    if body.shape[0] > 1 and starts_with_units(body):
        units = [tidy_text(unit).strip("-()[]") for unit in body.take([0]).labels()]
        header = [f"{name} ({unit})" if unit else name for name, unit in zip(header, units, strict=True)]
        body = body.take(slice(1, None))
    if len(header) > 1 and _REMARKS.fullmatch(keyword(header[-1])):
        header, body = header[:-1], body.take(columns=slice(-1))
    # Pages of a report repeat their header.
    repeats = (body.kinds == block.kinds[0, : len(header)]).all(axis=1)
    repeats[repeats] = (body.take(repeats).raw == block.take([0]).raw[:, : len(header)]).all(axis=1)
    return Table(header, body if repeats.all() else body.take(~repeats), cells)


def _is_units(row: Cells) -> bool:
    words = {keyword(label) for label in row.texts() if label}
    # Year is a unit beside USD, and a heading beside Month or Number.
    if any(_CURRENCY_UNIT.search(word) for word in words):
        words -= {"year", "quarter", "month", "date"}
    return all(map(_UNIT.fullmatch, words))


def starts_with_units(body: Cells) -> bool:
    """Whether the first row under a header gives units, such as "months" and "$", with a dash for none."""
    first = body.take([0])
    return _is_units(first) and (bool((first.kinds == Kind.TEXT).any()) or _has_lone_dashes(body))


def _has_lone_dashes(body: Cells) -> bool:
    """Whether the first row is dashes, in a table that does not otherwise write zero so."""
    if body.shape[0] < 2 or not body.filled[0].any() or set(map(keyword, body.take([0]).texts())) - _DASHES:
        return False
    zeros = body.raw[1:][body.known_numbers()[1:] == 0]
    return not any(isinstance(cell, str) and keyword(cell) == "-" for cell in zeros)


def _refuse_lone_dashes(line: Cells) -> None:
    """In a single column, a dash under the heading means "no unit" as often as zero."""
    if _has_lone_dashes(line):
        raise line.error("a dash under the header could be a zero or a rule; enter 0 or delete the row", 0)


def sequence(cells: Cells, headings: Sequence[str] = ()) -> Cells:
    """A row or column whose order matters, as a column. A blank before its last value stays in it.

    Of a wider table it is the column under one of `headings`.
    """
    return _values(cells, headings, ordered=True)


def sample(cells: Cells, headings: Sequence[str] = ()) -> Cells:
    """As `sequence`, for values in no order: blanks are left out."""
    line = _values(cells, headings, ordered=False)
    return line.take(line.filled[:, 0])


def _values(cells: Cells, headings: Sequence[str], *, ordered: bool) -> Cells:
    cells.refuse_errors()
    if cells.is_blank:
        raise cells.error("is empty")
    line = _line(cells)
    if line is None:
        found = table(cells)
        if found.body.shape[1] == 1:
            line = found.body
            if np.any(skips := np.diff(line.source_rows[:, 0]) > 1) and ordered:
                raise line.error("follows an empty row, and a blank is not zero", int(skips.argmax()) + 1)
        elif (column := _column_of_values(found, headings)) is not None:
            line = found.body.column(column)
        elif found.body.shape[0] == 1:
            line = found.body.transposed()
        else:
            wanted = f', or a table with a column headed "{headings[0]}"' if headings else ""
            raise cells.error(f"must be one row or one column{wanted}")
    line = up_to_last(_above_notes(_below_heading(line)))
    totals.refuse_bare_total(line)
    return line


def _column_of_values(found: Table, headings: Sequence[str]) -> int | None:
    """The column under one of the headings, or else the only one of numbers if the others hold names."""
    if found.header is None or found.find(*headings) is not None:
        return found.find(*headings)
    body = found.body
    numeric = np.flatnonzero((body.kinds == Kind.NUMBER).any(axis=0))
    if len(numeric) != 1 or any(text[:1].isdigit() for text in set(body.raw[body.kinds == Kind.TEXT])):
        return None
    return int(numeric[0])


def up_to_last(cells: Cells) -> Cells:
    """The block without the empty rows at its end."""
    rows = np.flatnonzero(cells.filled.any(axis=1))
    return cells.take(slice(rows[-1] + 1 if rows.size else 0))


def is_line(cells: Cells) -> bool:
    """Whether at most one row, or at most one column, is in use."""
    return min(cells.shape) <= 1 or any(cells.filled.any(axis=axis).sum() <= 1 for axis in (0, 1))


def _line(cells: Cells) -> Cells | None:
    """The block's only column or row that is in use, at full length, as a column."""
    for block in (cells, cells.transposed()):
        used = np.flatnonzero(block.filled.any(axis=0))
        if used.size == 1 and (block.shape[0] > 1 or block.shape[1] == 1):
            return block.take(columns=used)
    return None


def _below_heading(line: Cells) -> Cells:
    start = 0
    for row in np.flatnonzero(line.filled)[:-1][:_MOST_TITLES]:
        cell = line.take([row])
        # Between a heading and the numbers, "about 150" is a value that went wrong.
        mistyped = start == row > 0 and line.kinds[row + 1, 0] == Kind.NUMBER and _FIGURE.search(cell.text())
        if mistyped or not (
            _is_heading(cell) or (start and cell.kinds[0, 0] == Kind.TEXT and _is_units(cell))
        ):
            break
        start = row + 1
    if start:
        _refuse_lone_dashes(line.take(slice(start, None)))
    return line.take(slice(start, None))


def _above_notes(line: Cells) -> Cells:
    """Without the text that follows the last number after a gap."""
    numbers = np.flatnonzero(line.kinds[:, 0] == Kind.NUMBER)
    end = numbers[-1] + 1 if numbers.size else line.shape[0]
    notes = (end + np.flatnonzero(line.filled[end:, 0])).tolist()
    set_apart = 0 < len(notes) <= _MOST_TITLES and notes[0] > end
    return (
        line.take(slice(end)) if set_apart and all(_is_heading(line.take([row])) for row in notes) else line
    )
