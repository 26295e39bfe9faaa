"""After random edits of a workbook, each figure is beside its label, or Solve refused and changed nothing.

The expected places come from the editor's own record of what moved, not from the
survey that Solve uses. XLACTUARY_EDIT_TRIALS sets the number of trials for each workbook.
"""

import os
import random
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.user_edits import COLUMNS, ROWS, Editor
from tests.support.workbooks import template_path
from xlactuary import InputError
from xlactuary.excel.buttons import buttons_of, press, record
from xlactuary.excel.buttons.guard.memory import load_memory
from xlactuary.excel.hosts.book import Block, CellFormula, RangeError
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates import templates

TRIALS = int(os.environ.get("XLACTUARY_EDIT_TRIALS", "2"))
FORMAT_1 = Path(__file__).parents[3] / "compatibility" / "format_1"
NAMES = [template.name for template in templates() if buttons_of(template.name).actions]
CASES = [(name, 2) for name in NAMES] + [(name, 1) for name in NAMES if (FORMAT_1 / f"{name}.xlsx").exists()]
TYPED = ("Checked by AB", 123456.789, "=1+2")


class Watched(FileBook):
    """It notes the ranges that are written, and whether anything is."""

    def __init__(self, path):
        super().__init__(path)
        self.changes = []

    def put(self, pieces):
        self.changes += [piece.block for piece in pieces]
        super().put(pieces)

    def fill_down(self, name):
        self.changes.append(self.place(name))
        super().fill_down(name)


def filled(book, block):
    return {
        (block.top + down, block.left + across): entry
        for (down, across), entry in book.entries(block).items()
    }


def holds(block, cell):
    return block.top <= cell[0] <= block.bottom and block.left <= cell[1] <= block.right


@dataclass
class Table:
    """A range of results as Solve fills it when nothing is edited, and the cells that label its lines."""

    block: Block
    figures: dict
    labels: tuple  # for rows, then for columns: each line's label cell, or None if they have none


class Control:
    """The workbook without edits, before and after Solve."""

    def __init__(self, path, name):
        self.path, buttons, book = path, buttons_of(name), FileBook(path)
        self.sheets = [sheet for sheet in book.sheet_names() if sheet not in ("xlactuary", "Mine")]
        self.before = {sheet: filled(book, Block(sheet, 1, 1, 2_000, 300)) for sheet in self.sheets}
        self.inputs = [book.place(one) for one in (*buttons.inputs, *buttons.settings) if book.has(one)]
        names = [one for one in book.names() if not one.startswith("xlactuary_") or one == record.READINGS]
        self.places = {one: book.place(one) for one in names}
        press(book, "solve")
        results = sorted(load_memory(book).written.keys() - {*buttons.inputs, *buttons.settings})
        written = {one: self.places[one] for one in results}
        self.results = written.values()
        self.tables = {
            one: self._table(book, block) for one, block in written.items() if one != record.READINGS
        }
        self.answers = {
            one: book.read(one).raw[0, 0]
            for one, block in self.places.items()
            if block.height == block.width == 1
            and isinstance(self.before[block.sheet].get((block.top, block.left)), CellFormula)
            and not one.startswith("draw_")  # random numbers
        }

    def is_label(self, sheet, cell):
        entry = self.before[sheet].get(cell)
        in_range = any(block.sheet == sheet and holds(block, cell) for block in self.places.values())
        return cell[0] > 3 and entry is not None and not isinstance(entry, CellFormula) and not in_range

    def _table(self, book, block):
        def labels(axis):
            """Straight across from the first cell, over other ranges, and only if every line has one."""
            start, lines = (
                (block.left, range(block.top, block.bottom + 1))
                if axis == ROWS
                else (block.top, range(block.left, block.right + 1))
            )
            for at in range(start - 1, 0, -1):
                cells = {line: (line, at) if axis == ROWS else (at, line) for line in lines[:200]}
                if all(self.is_label(block.sheet, cell) for cell in cells.values()):
                    return cells
                if not any(
                    other.sheet == block.sheet and holds(other, cells[lines[0]])
                    for other in self.places.values()
                ):
                    return None
            return None

        is_cell = block.height == block.width == 1
        return Table(block, filled(book, block), (labels(ROWS), None if is_cell else labels(COLUMNS)))


class Trial:
    def __init__(self, control, seed):
        self.control, self.random, self.editor = control, random.Random(seed), Editor(control.path)
        self.typed, self.changes_an_input = [], False
        # Figures that are missing show that Solve wrote them, and did not just leave them in place.
        for table in control.tables.values():
            for cell in list(table.figures)[1:200:2]:
                self.editor.type(table.block.sheet, cell, None)
        self.editor.log.clear()

    def edit_at_random(self):
        block = self.random.choice([*self.control.inputs, *self.control.results, *self.control.results])
        sheet, kind = block.sheet, self.random.choice(["insert", "insert", "delete", "type", "type", "label"])
        # Mostly at the range's top left, where its figures are, and sometimes at its far edges.
        row, column = (
            max(
                1,
                self.random.choice(
                    [start + self.random.randint(-2, min(size, 14))] * 7
                    + [start + min(size, 1500) - self.random.randint(0, 1)]
                ),
            )
            for start, size in ((block.top, block.height), (block.left, block.width))
        )
        axis = self.random.choice([ROWS, COLUMNS])
        if kind == "label":
            near = [
                cell
                for cell in self.control.before[sheet]
                if abs(cell[0] - block.top) < 4 and self.control.is_label(sheet, cell)
            ]
            self._type(sheet, self.random.choice(near or [(row, column)]), "Something else")
        elif kind == "type":
            self._type(sheet, (row, column), self.random.choice(TYPED))
        elif (line := self.editor.moved(sheet, axis, (row, column)[axis])) is None:
            return
        elif kind == "insert":
            self.editor.insert(sheet, axis, line)
            if self.random.random() < 0.3:
                cell = [
                    self.editor.moved(sheet, along, (row, column)[along]) or 1 for along in (ROWS, COLUMNS)
                ]
                cell[axis] = line
                self._note_input(sheet, (row, column))
                self._type_now(sheet, tuple(cell), self.random.choice(TYPED))
        else:
            for cell in self.control.before[sheet]:
                if cell[axis] == (row, column)[axis]:
                    self._note_input(sheet, cell)
            self.editor.delete(sheet, axis, line)

    def insert_above_a_table(self):
        """Always harmless."""
        for sheet in self.random.sample(self.control.sheets, 2):
            self.editor.insert(sheet, ROWS, 4)
            self.editor.insert(sheet, COLUMNS, 1)

    def _note_input(self, sheet, cell):
        self.changes_an_input |= any(
            block.sheet == sheet and holds(block, cell) for block in self.control.inputs
        )

    def _type(self, sheet, cell, value):
        """Not over a formula, which is the user's own affair, nor over an input."""
        now = self.editor.moved_cell(sheet, cell)
        is_result = any(block.sheet == sheet and holds(block, cell) for block in self.control.results)
        if now and (
            cell not in self.control.before[sheet] or is_result or self.control.is_label(sheet, cell)
        ):
            self._note_input(sheet, cell)
            self._type_now(sheet, now, value)

    def _type_now(self, sheet, cell, value):
        if not self.editor.is_covered(sheet, cell):
            self.editor.type(sheet, cell, value)
            self.typed.append((sheet, cell, self.editor.shift_count, value))

    def solves(self, path):
        book = Watched(self.editor.save(path))
        try:
            press(book, "solve")
        except InputError as error:
            assert not book.changes, error  # noqa: PT017
            self.refusal = str(error)
            return False
        typed = {
            (sheet, now): value
            for sheet, cell, since, value in self.typed
            if (now := self.editor.moved_cell(sheet, cell, since))
        }
        for (sheet, cell), value in typed.items():
            entry = filled(book, Block(sheet, *cell)).get(cell)
            assert (f"={entry.text}" if isinstance(entry, CellFormula) else entry) == value, (sheet, cell)
        if not self.changes_an_input:
            for name, table in self.control.tables.items():
                self._check_table(book, name, table, typed)
            for name, answer in self.control.answers.items():
                if is_whole(book, name) and isinstance(answer, float):
                    assert book.read(name).raw[0, 0] == pytest.approx(answer, rel=1e-9, abs=1e-12), name
        return True

    def _check_table(self, book, name, table, typed):
        sheet = table.block.sheet
        if not table.figures and not is_whole(book, name):
            return
        found = {
            cell: entry
            for cell, entry in filled(book, book.place(name)).items()
            if (sheet, cell) not in typed
        }
        expected = dict(table.figures)
        for axis, labels in enumerate(table.labels):
            if labels is None:
                # Such lines carry their own labels, so only their order matters.
                moves = [
                    {line: at for at, line in enumerate(sorted({cell[axis] for cell in cells}))}
                    for cells in (found, expected)
                ]
                found = renumbered(found, axis, moves[0].get)
                expected = renumbered(expected, axis, moves[1].get)
                continue
            expected = renumbered(
                expected, axis, lambda line, axis=axis: self.editor.moved(sheet, axis, line)
            )
            for line in {cell[axis] for cell in table.figures if self.editor.moved(sheet, axis, cell[axis])}:
                label = self.editor.moved_cell(sheet, labels[line])
                assert label, f"{name} lost its labels"
                assert (
                    filled(book, Block(sheet, *label)).get(label) == self.control.before[sheet][labels[line]]
                ), name
        assert found.keys() == expected.keys(), name
        for cell, figure in expected.items():
            if isinstance(figure, float):
                assert found[cell] == pytest.approx(figure, rel=1e-6, abs=1e-9), (name, cell)
            elif "!" not in str(figure):  # a sentence may name a cell, which has moved
                assert found[cell] == figure, (name, cell)


def renumbered(cells, axis, new_line):
    moved = {
        ((new_line(row), column) if axis == ROWS else (row, new_line(column))): entry
        for (row, column), entry in cells.items()
    }
    return {cell: entry for cell, entry in moved.items() if None not in cell}


def is_whole(book, name):
    try:
        return bool(book.place(name))
    except RangeError:
        return False


@pytest.mark.parametrize(("name", "version"), CASES)
def test_figures_stay_by_their_labels_and_typed_cells_survive(name, version, tmp_path):
    control = Control(template_path(name) if version == 2 else FORMAT_1 / f"{name}.xlsx", name)
    assert any(table.figures for table in control.tables.values()) or control.answers
    harmless = Trial(control, 0)
    harmless.insert_above_a_table()
    assert harmless.solves(tmp_path / "edited.xlsx"), harmless.refusal

    solved = 0
    for number in range(TRIALS):
        trial = Trial(control, f"{name} {version} {number}")
        for _ in range(trial.random.choice([1, 1, 2, 3])):
            trial.edit_at_random()
        try:
            solved += trial.solves(tmp_path / "edited.xlsx")
        except Exception as error:
            error.add_note(f"trial {number}: {trial.editor.log}")
            raise
    assert solved >= TRIALS // 8
