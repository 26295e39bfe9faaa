"""Taking the survey of a template from its cells, so that its author need declare nothing for it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from xlsxwriter.utility import xl_cell_to_rowcol

from xlactuary._tables.cells import Value
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.action import Buttons
from xlactuary.excel.buttons.guard.labels import Margin, margins
from xlactuary.excel.buttons.guard.status import STATUS
from xlactuary.excel.buttons.guard.survey import Extent, Survey, Surveyed
from xlactuary.excel.hosts.book import Block, CellFormula
from xlactuary.excel.hosts.file import FileBook

# The title, the instructions and the status label nothing.
_FIRST_ROW = 4
_WHOLE_SHEET = (1_048_576, 16_384)
# No range has this many lines with a label typed out for each.
_MOST_LABELS = 500
_LONGEST_HEADING = 50
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(
    rf"""(?:'((?:[^']|'')+)'!|([\w.]+)!)?(?<![\w$])({_CELL})(?::({_CELL}))?(?![\w(])|([A-Za-z_][\w.]*)(?![\w(])"""
)


def take_survey(book: FileBook, buttons: Buttons) -> Survey:
    """`book` is the template before any button is pressed, when all that it holds is labels and inputs."""
    return _Surveyor(book, buttons).survey()


class _Surveyor:
    def __init__(self, book: FileBook, buttons: Buttons) -> None:
        self._book = book
        names = [
            name for name in book.names() if not name.startswith("xlactuary_") or name == record.READINGS
        ]
        self._formula_blocks = {
            name: book.place(name) for name in book.names() if name.startswith(record.FORMULAS)
        }
        self._places = {name: book.place(name) for name in names}
        self._users = [name for name in (*buttons.inputs, *buttons.settings) if name in self._places]
        self._label_cells: set[Block] = set()
        # Of the formulas that would not reach an inserted line: their cells, and what they refer to.
        self._formulas: dict[str, set[tuple[int, int]]] = defaultdict(set)
        self._by_address: set[Block] = set()
        self._by_name: set[Block] = set()
        self._filled_down = [self._places[name] for name in buttons.formulas if name in self._places]
        self._read_formulas()

    def survey(self) -> Survey:
        rows, columns = (
            {name: self._extent(block, rows=axis) for name, block in self._places.items()}
            for axis in (True, False)
        )
        rows, columns = self._partnered(rows, rows=True), self._partnered(columns, rows=False)
        labels = {name: self._label(name, rows[name], columns[name]) for name in self._places}
        # Each input has a line of its own in the readings.
        for label in {labels[name] for name in self._users}:
            alike = [name for name in self._users if labels[name] == label]
            sheets = [self._places[name].sheet for name in alike]
            for name, sheet in zip(alike, sheets, strict=True) if len(alike) > 1 else ():
                labels[name] += f", on {sheet}" if sheets.count(sheet) == 1 else f", {name.replace('_', ' ')}"
        labels |= {STATUS: "Status"}
        survey = {
            name: Surveyed(
                labels[name], rows[name], columns[name], name not in self._users and self._is_needed(block)
            )
            for name, block in self._places.items()
        }
        for name, block in self._formula_blocks.items():
            if block.top >= _FIRST_ROW:
                needed = self._is_needed(block)
                down, across = (needed and self._is_spanned(block, rows=axis) for axis in (True, False))
                extents = Extent(block.height, fixed=down), Extent(block.width, fixed=across)
                survey[name] = Surveyed(f"Formulas on {block.sheet}", *extents, needed)
        return survey

    def _is_needed(self, block: Block) -> bool:
        """Not a range that is filled down, nor one that Solve is still to fill."""
        is_ours = (
            not any(map(block.overlaps, self._filled_down))
            and block.top >= _FIRST_ROW
            and bool(self._book.entries(block.part(0, 0)))
        )
        return is_ours and any(map(block.overlaps, self._by_name | self._by_address))

    def _is_spanned(self, block: Block, *, rows: bool) -> bool:
        return any(_spans(other, block, rows=rows) for other in self._by_name | self._by_address)

    def _read_formulas(self) -> None:
        for sheet in set(self._book.sheet_names()) - {self._book.place(record.TEMPLATE).sheet}:
            tokens = set()
            for (row, column), entry in self._book.entries(Block(sheet, 1, 1, *_WHOLE_SHEET)).items():
                cell = Block(sheet, row + 1, column + 1)
                if isinstance(entry, CellFormula) and not any(map(cell.overlaps, self._filled_down)):
                    self._formulas[sheet].add((cell.top, cell.left))
                    tokens.update(_REFERENCE.findall(re.sub(r'"[^"]*"', "", entry.text)))
            for quoted, bare, first, last, name in tokens:
                if name in self._places:
                    self._by_name.add(self._places[name])
                elif first:
                    (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
                    where = bare or quoted.replace("''", "'") or sheet
                    self._by_address.add(Block(where, top + 1, left + 1, bottom - top + 1, right - left + 1))

    def _extent(self, block: Block, *, rows: bool) -> Extent:
        size = block.height if rows else block.width
        labels, between = self._labels(block, rows=rows) if size <= _MOST_LABELS else ((), 0)
        if size == 1:
            return Extent(size, labels, between)
        if labels:
            # Results skip an inserted line, which a formula that counts lines would not.
            fixed = self._is_spanned(block, rows=rows)
        else:
            # Results close up over an inserted line, which formulas for single lines would not follow.
            fixed = any(map(block.overlaps, self._by_address)) or self._has_formulas_beside(block, rows=rows)
        return Extent(size, labels, between, fixed)

    def _has_formulas_beside(self, block: Block, *, rows: bool) -> bool:
        lines = range(block.top, block.bottom + 1) if rows else range(block.left, block.right + 1)
        counts = Counter(cell[rows] for cell in self._formulas[block.sheet] if cell[not rows] in lines)
        return any(2 * count > len(lines) for count in counts.values())

    def _labels(self, block: Block, *, rows: bool) -> tuple[tuple[Value, ...], int]:
        size = block.height if rows else block.width
        # A label may run on over empty cells to its right. A header may serve several tables below it.
        gaps = (4 if size == 1 else 2) if rows else (0 if size == 1 else 8)
        between = 0
        for step, margin in enumerate(margins(self._book, block, [*self._places.values()], rows=rows)):
            labels = tuple(self._static(margin))
            count = sum(label is not None for label in labels)
            # What stands above a single cell may be another's label, or a note.
            if (
                not rows
                and block.height == size == 1
                and (margin.block in self._label_cells or not _is_heading(labels[0]))
            ):
                count = 0
            if count == size or (step == 0 and 2 * count >= size and count > 1):
                self._label_cells.update(map(margin.cell, range(size)))
                return labels, between
            between += margin.is_filled
            gaps -= not all(margin.named) and not margin.is_filled
            if gaps < 0:
                break
        return (), 0

    def _static(self, margin: Margin) -> Iterator[Value]:
        for place, entry in enumerate(margin.entries):
            cell = margin.cell(place)
            is_label = isinstance(entry, str | float) and cell.top >= _FIRST_ROW
            is_input = is_label and any(cell.overlaps(self._places[name]) for name in self._users)
            yield entry if is_label and not is_input else None  # type: ignore[misc]

    def _partnered(self, extents: dict[str, Extent], *, rows: bool) -> dict[str, Extent]:
        """Lines without labels can only be checked against those of another range beside them."""
        spans = {
            name: (block.sheet, *((block.top, block.bottom) if rows else (block.left, block.right)))
            for name, block in self._places.items()
            if extents[name].size > 1
        }
        partnered = dict(extents)
        for name, (sheet, start, end) in spans.items():
            if extents[name].labels:
                continue
            beside = [
                other
                for other, (where, first, last) in spans.items()
                if where == sheet and first <= start <= last
            ]
            alike = [other for other in beside if spans[other] == spans[name]]
            # A header and its body differ by a line at the start, and end together.
            together = [other for other in beside if spans[other][2] == end and start - spans[other][1] <= 1]
            partner = next((other for other in (*alike, *together) if other != name), "")
            partnered[name] = replace(
                extents[name],
                fixed=extents[name].fixed or any(extents[other].labels for other in alike),
                partner=partner,
                offset=start - spans[partner][1] if partner else 0,
            )
        return partnered

    def _label(self, name: str, rows: Extent, columns: Extent) -> str:
        block = self._places[name]
        for extent in (rows, columns):
            if extent.size == 1 and extent.labels and isinstance(extent.labels[0], str):
                return _short(extent.labels[0])
        for margin in islice(margins(self._book, block, [*self._places.values()], rows=False), 3):
            heading = next(self._static(margin))
            if _is_heading(heading) and margin.loose == 1 and margin.cell(0) not in self._label_cells:
                return _short(str(heading))
        if len(columns.labels) == 2 and name in self._users:
            return " and ".join(_short(str(label)) for label in columns.labels)
        return block.sheet


def _spans(other: Block, block: Block, *, rows: bool) -> bool:
    """Whether `other` takes in more than one of the block's rows, or of its columns."""
    if not other.overlaps(block):
        return False
    if rows:
        return min(other.bottom, block.bottom) > max(other.top, block.top)
    return min(other.right, block.right) > max(other.left, block.left)


def _is_heading(label: Value) -> bool:
    return isinstance(label, str) and len(label) <= _LONGEST_HEADING and not label.endswith(".")


def _short(label: str) -> str:
    """Without a hint in brackets, which a message's address would follow."""
    return re.sub(r"\s+\(.*|:$", "", " ".join(label.split()))
