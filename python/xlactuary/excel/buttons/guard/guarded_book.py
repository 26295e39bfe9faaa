"""A workbook as an action sees it: each range checked against its labels, and called by them."""

from dataclasses import dataclass
from functools import cached_property

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import CellError, Cells, Value
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.guard.labels import Margin, Places, is_same, margins, matched
from xlactuary.excel.buttons.guard.survey import Extent, Survey
from xlactuary.excel.hosts.book import Block, CellFormula, Entries, Entry, Host, RangeError

_UNDO = "undo that edit, or start again with New from Template"


@dataclass(frozen=True)
class Frame:
    """Where a range's own rows and columns are now. Lines that the user inserted are in neither."""

    block: Block
    rows: Places
    columns: Places

    @property
    def is_whole(self) -> bool:
        return isinstance(self.rows, range) and isinstance(self.columns, range)

    def holds(self, cell: tuple[int, int]) -> bool:
        return cell[0] in self.rows and cell[1] in self.columns


class GuardedBook:
    """A `Book` over a `Host`. A range that was not surveyed, such as a hidden one, is taken as it stands."""

    def __init__(self, host: Host, survey: Survey, inputs: tuple[str, ...]) -> None:
        self.host = host
        self.survey = survey
        self.inputs = inputs
        # Cells of the example that are about to be cleared, and are read as they will then be.
        self.set_aside: dict[str, dict[tuple[int, int], Value]] = {}
        self._frames: dict[str, Frame] = {}
        self._cells: dict[str, Cells] = {}
        self._typed_labels: set[tuple[str, int, int, tuple[Value, ...]]] = set()

    @property
    def title(self) -> str:
        return self.host.title

    def progress(self, message: str) -> None:
        self.host.progress(message)

    def label(self, name: str) -> str:
        return self.survey[name].label if name in self.survey else name

    def has(self, name: str) -> bool:
        """True too for a range that has been lost, so that using it is refused and not ignored."""
        return name in self.survey or self.host.has(name)

    def place(self, name: str) -> Block:
        try:
            return self.host.place(name)
        except RangeError:
            if name not in self.survey:
                raise
            lost = (
                "cells that the buttons need were deleted"
                if self.host.has(name)
                else f"its range name, {name}, was deleted"
            )
            raise CellError(f"{self.label(name)}: {lost}; {_UNDO}") from None

    def shape(self, name: str) -> tuple[int, int]:
        frame = self.frame(name)
        return len(frame.rows), len(frame.columns)

    def read_block(self, block: Block, name: str) -> Cells:
        return self.host.read_block(block, name)

    def read(self, name: str) -> Cells:
        frame, cells = self.frame(name), self.read_whole(name)
        if frame.is_whole:
            return cells
        if None in frame.rows or None in frame.columns:
            raise cells.error(f"a row or column of it was deleted; {_UNDO}")
        return cells.take(
            *([line for line in lines if line is not None] for lines in (frame.rows, frame.columns))
        )

    def read_whole(self, name: str) -> Cells:
        """With any lines that were inserted."""
        if name not in self._cells:
            self._cells[name] = self.host.read_block(self.place(name), self.label(name))
        cells = self._cells[name]
        if name not in self.set_aside:
            return cells
        values = cells.raw.copy()
        for cell, value in self.set_aside[name].items():
            values[cell] = value
        return Cells(values, cells.name, cells.anchor, decimal_mark=self.host.decimal_mark)

    def entries(self, name: str) -> Entries:
        """What was entered in the range, apart from inserted lines."""
        frame = self.frame(name)
        found = self.host.entries(frame.block)
        return (
            found if frame.is_whole else {cell: entry for cell, entry in found.items() if frame.holds(cell)}
        )

    def row_labels(self, name: str) -> Cells:
        block = self.place(name)
        lines = list(margins(self.host, block, self._ranges, rows=True))
        if not lines:
            raise self._error(name, f"the column of labels on its left was deleted; {_UNDO}")
        # The labels are now the user's to choose, for every range that shares them.
        self._typed_labels.add((block.sheet, block.top, block.height, self.survey[name].rows.labels))
        self._frames.clear()
        line = next((line for line in lines if line.is_filled), max(lines, key=lambda line: line.loose))
        return self.host.read_block(line.block, "Percentile")

    def frame(self, name: str) -> Frame:
        if name not in self._frames:
            block = self.place(name)
            if name in self.survey:
                lines = self._lines(name, block, rows=True), self._lines(name, block, rows=False)
            else:
                lines = range(block.height), range(block.width)
            self._frames[name] = Frame(block, *lines)
        return self._frames[name]

    def check_formulas(self) -> None:
        """A total that has lost a row of its formulas would still show a figure."""
        for name, surveyed in self.survey.items():
            if surveyed.needed:
                block = self.place(name)
                for rows, size in ((True, block.height), (False, block.width)):
                    extent = self._extent(name, rows=rows)
                    if size < extent.size or (extent.fixed and size > extent.size):
                        raise self._resized(name, size, rows=rows)

    def overtyped_formulas(self) -> list[Block]:
        """The cells that hold a value in place of the template's formula. In an input that is allowed."""
        inputs = [self.place(name) for name in self.inputs if not self._is_lost(name)]
        cells: list[Block] = []
        for name, surveyed in self.survey.items():
            if not name.startswith(record.FORMULAS) or self._is_lost(name):
                continue
            block = self.place(name)
            # A line that was inserted is the user's, and cannot be told from the others.
            if (block.height, block.width) == (surveyed.rows.size, surveyed.columns.size):
                entries = sorted(self.host.entries(block).items())
                cells += [block.part(*cell) for cell, entry in entries if not isinstance(entry, CellFormula)]
        return [cell for cell in cells if not any(map(cell.overlaps, inputs))]

    def _is_lost(self, name: str) -> bool:
        try:
            return not self.host.place(name)
        except RangeError:
            return True

    @cached_property
    def _ranges(self) -> list[Block]:
        names = [name for name in self.survey if not name.startswith(record.FORMULAS)]
        return [self.host.place(name) for name in names if not self._is_lost(name)]

    def _resized(self, name: str, size: int, *, rows: bool) -> InputError:
        was = self._extent(name, rows=rows).size
        lines = f"{was:,} {_word(rows)}{'s' * (was != 1)}"
        change = f"{_word(rows)}s were {'inserted in' if size > was else 'deleted from'} it"
        return self._error(name, f"{change}, and the workbook's formulas count on its {lines}; {_UNDO}")

    def _lines(self, name: str, block: Block, *, rows: bool) -> Places:
        extent, size = self._extent(name, rows=rows), block.height if rows else block.width
        if size != extent.size and extent.fixed:
            raise self._resized(name, size, rows=rows)
        if extent.labels and not (
            rows and (block.sheet, block.top, size, extent.labels) in self._typed_labels
        ):
            return self._labelled_lines(name, block, extent, rows=rows)
        self._check_partner(name, block, extent, rows=rows)
        return range(size)

    def _extent(self, name: str, *, rows: bool) -> Extent:
        return self.survey[name].rows if rows else self.survey[name].columns

    def _labelled_lines(self, name: str, block: Block, extent: Extent, *, rows: bool) -> Places:
        passed, nearest = 0, None
        for margin in margins(self.host, block, self._ranges, rows=rows):
            if (places := matched(extent.labels, margin.entries)) is not None:
                if len(margin.entries) == extent.size:
                    return range(extent.size)
                if name in self.inputs:
                    self._refuse_unlabelled(name, block, margin, places, rows=rows)
                return places
            passed += margin.is_filled
            if passed > extent.between:
                nearest = margin
                break
        raise self._error(name, _lost_label(extent, nearest, rows=rows))

    def _refuse_unlabelled(
        self, name: str, block: Block, margin: Margin, places: Places, *, rows: bool
    ) -> None:
        """An inserted line under a label of the user's own is theirs. Without one it may be meant as data."""
        for cell in self.host.entries(block):
            line = cell[0] if rows else cell[1]
            if line not in places and margin.entries[line] is None:
                raise CellError(
                    f"{self.label(name)} ({block.part(*cell).address}): is in an inserted {_word(rows)}, "
                    f"which is not read; move it, or label the {_word(rows)} to have it ignored"
                )

    def _check_partner(self, name: str, block: Block, extent: Extent, *, rows: bool) -> None:
        if not extent.partner:
            return
        try:
            other = self.host.place(extent.partner)
        except RangeError:
            return
        offset = block.top - other.top if rows else block.left - other.left
        sizes = {block.height, other.height} if rows else {block.width, other.width}
        were_alike = not extent.offset and extent.size == self._extent(extent.partner, rows=rows).size
        if offset != extent.offset or other.sheet != block.sheet or (were_alike and len(sizes) > 1):
            raise self._error(
                name,
                f"no longer lines up with {self.label(extent.partner)} ({other.address}); "
                f"undo that edit, and insert or delete whole {_word(rows)}s well inside both",
            )

    def _error(self, name: str, reason: str) -> InputError:
        return CellError(f"{self.label(name)} ({self.place(name).address}): {reason}")


def _word(rows: bool) -> str:
    return "row" if rows else "column"


def _lost_label(extent: Extent, margin: Margin | None, *, rows: bool) -> str:
    entries, side = margin.entries if margin else [], "beside" if rows else "above"
    if margin and len(entries) == extent.size:
        place = next(at for at, label in enumerate(extent.labels) if not is_same(label, entries[at]))
        return (
            f"{margin.cell(place).address} holds {shown(entries[place])} where the label "
            f"{shown(extent.labels[place])} should stand {side} it; put the label back"
        )
    for label in extent.labels:
        if label is not None and not any(is_same(label, entry) for entry in entries):
            return f"the label {shown(label)} is no longer {side} it; put the label back"
    return f"its {_word(rows)}s can no longer be told from their labels; {_UNDO}"


def shown(entry: Entry) -> str:
    """A cell's content, for a message."""
    if entry is None or isinstance(entry, CellFormula):
        return "nothing" if entry is None else "a formula"
    if isinstance(entry, str):
        return '"{}"'.format(" ".join(entry.split())[:80])
    return Cells(entry, "").labels()[0]
