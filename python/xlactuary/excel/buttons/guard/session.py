"""One press of a button: checking the sheet, running the action, and planning its changes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Rows
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.guard import format_1, status
from xlactuary.excel.buttons.guard.changes import Changes
from xlactuary.excel.buttons.guard.commit import commit, has_readings_sheet, solved_piece
from xlactuary.excel.buttons.guard.earlier_data import check_earlier_data
from xlactuary.excel.buttons.guard.example import example_cells, set_example_aside
from xlactuary.excel.buttons.guard.fingerprints import strangers
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.buttons.guard.memory import (
    Example,
    Memory,
    damaged,
    load_memory,
    load_survey,
    memory_piece,
)
from xlactuary.excel.declaration import checked_arithmetic, to_cells
from xlactuary.excel.hosts.book import Block, Host
from xlactuary.excel.report import Report, reporting

# The buttons whose very job is to change what the user typed.
_REWRITING = ("normalize", "zero")
_CLEARED = "The data, what was selected for them, and the results are cleared."


class Session:
    def __init__(self, host: Host, buttons: Buttons, label: str) -> None:
        self._host, self._buttons, self._label = host, buttons, label
        self._is_format_1 = host.read(record.FORMAT).whole() == 1
        survey = format_1.survey_of(buttons.template) if self._is_format_1 else load_survey(host)
        if not survey:
            raise damaged(host)
        survey |= {
            name: replace(survey[name], label=text) for name, text in buttons.labels.items() if name in survey
        }
        self._users = (*buttons.inputs, *buttons.settings)
        self.book = GuardedBook(host, survey, self._users)
        self._inputs = list(filter(self.book.has, buttons.inputs))
        self._solved = host.read(record.SOLVED).raw[0, 0]
        # The released Solve leaves TRUE or FALSE, and keeps no memory up to date.
        is_released = self._is_format_1 and isinstance(self._solved, bool)
        memory = None if is_released else load_memory(host)
        if memory is None:
            memory = (
                format_1.recalled(self.book, buttons.template, buttons.data)
                if self._is_format_1
                else Memory()
            )
        self._memory = memory

    def press(self, button: str) -> list[str]:
        book, is_new = self.book, False
        doubts: list[str] = []
        with self._in_sheet_words():
            if button != "zero":
                book.check_formulas()
                for name in self._inputs:
                    self._refuse_overrun(name)
                    book.frame(name)
                is_new = set_example_aside(book, self._buttons, self._memory)
                for name in self._buttons.data:
                    if book.has(name) and name not in self._memory.afresh:
                        doubts += check_earlier_data(book, name)
            action = self._buttons.actions.get(button, lambda _: Outcome({}, [_CLEARED], solved=False))
            with checked_arithmetic(), reporting() as report:
                outcome = action(book)
        summary = [*outcome.summary, *self._report_example(report, outcome.unused)]
        if outcome.solved and (cells := book.overtyped_formulas()):
            doubts.append(_overtyped(cells))
        report.warnings = [*doubts, *map(self._with_labels, report.warnings)]
        changes = Changes(book, self._memory.written, self._label)
        if button == "zero":
            self._zero(changes, outcome)
        for name, value in outcome.writes.items():
            self._write(changes, name, _rows(value), button)
        if outcome.solved:
            self._complete_readings(report)
        example = {} if is_new or button == "zero" else self._example_after(changes, outcome, button)
        afresh = [*self._buttons.data] if button == "zero" else [] if outcome.solved else self._memory.afresh
        memory = replace(self._memory, example=example, afresh=afresh)
        solved = bool(self._solved) if outcome.solved is None else outcome.solved
        commit(
            book, self._buttons, changes, memory, outcome, report, solved=solved, format_1=self._is_format_1
        )
        return [*summary, *report.lines()]

    def enter(self, name: str, rows: Rows) -> None:
        changes = Changes(self.book, self._memory.written, self._label)
        changes.write_input(name, rows, typed_too=True, formulas_too=True)
        # A selection that is entered is the user's, even if the example has the same.
        example = {
            key: cells
            for key, cells in self._memory.example.items()
            if key != name or key in self._buttons.data
        }
        afresh = sorted({*self._memory.afresh, name} & {*self._buttons.data})
        memory = replace(self._memory, written=changes.written, example=example, afresh=afresh)
        pieces = [
            *changes.pieces(),
            memory_piece(self._host, memory),
            solved_piece(self._host, bool(self._solved)),
        ]
        self._host.check_pieces(pieces)
        self._host.put(pieces)

    def remember_example(self) -> None:
        """Take what the template now holds for its example."""
        names = filter(self.book.has, (*self._buttons.data, *self._buttons.judgements))
        example = {name: cells for name in names if (cells := example_cells(self.book.entries(name)))}
        self._host.put([memory_piece(self._host, replace(self._memory, example=example))])

    @contextmanager
    def _in_sheet_words(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = str(error)
            if error.argument in self.book.survey:
                message = self.book.label(error.argument) + message.removeprefix(error.argument)
            message = self._with_labels(message)
            if aside := [
                name for name in self._inputs if name in self.book.set_aside and self._held_typing(name)
            ]:
                message += (
                    f". The data are new, so the example's entries in {self._list(aside)} count as cleared"
                )
            error.args = (message,)
            raise

    def _with_labels(self, text: str) -> str:
        """Only a name with an underscore cannot be an ordinary word."""

        def label(found: re.Match[str]) -> str:
            return (
                f'"{self.book.label(found[0])}"'
                if found[0] in self._users and self.book.has(found[0])
                else found[0]
            )

        return re.sub(r'(?<![\w"])(?<!range name, )[a-z]+(?:_[a-z0-9]+)+\b', label, text)

    def _list(self, names: list[str]) -> str:
        return ", ".join(f"{self.book.label(name)} ({self.book.place(name).address})" for name in names)

    def _refuse_overrun(self, name: str) -> None:
        """A paste that ran past the edge of its range would otherwise be cut short without a word."""
        outside = record.outside_name(name)
        if self._host.has(outside) and self._host.read(outside).raw[0, 0] != 0:
            raise self.book.read_whole(name).error(
                "has entries just past its edge, which would be left out; "
                "move them, or insert rows or columns inside the range and paste again"
            )

    def _report_example(self, report: Report, unused: tuple[str, ...]) -> list[str]:
        """A cleared selection changes the results, so it needs a look. A name or other data do not."""
        names = list(filter(self._held_typing, self.book.set_aside))
        harmless = (*self._buttons.data, *unused)
        selections = [name for name in names if name in self._inputs and name not in harmless]
        if selections:
            report.warnings.append(
                f"The data are new, so the example's entries were cleared from {self._list(selections)}. "
                "Enter your own where you need them, and press Solve again."
            )
        others = [name for name in names if name not in selections]
        return [f"The data are new, so the example was cleared from {self._list(others)}."] if others else []

    def _held_typing(self, name: str) -> bool:
        """Whether more is cleared than what Solve itself filled in, such as ages."""
        typed = strangers(self.book.entries(name), self._memory.written.get(name, ""))
        return not self.book.set_aside[name].keys().isdisjoint(typed)

    def _zero(self, changes: Changes, outcome: Outcome) -> None:
        buttons = self._buttons
        cleared = (*buttons.data, *buttons.judgements, *buttons.replaceable)
        for name in dict.fromkeys([*cleared, *self._memory.written]):
            if name in outcome.writes or not self.book.has(name):
                continue
            if name in cleared:
                changes.clear_input(name, buttons.cleared_to.get(name))
            elif name not in self._users and (name != record.READINGS or has_readings_sheet(self._host)):
                changes.clear_result(name)

    def _write(self, changes: Changes, name: str, rows: Rows, button: str) -> None:
        if not self.book.has(name):
            # A button serves both formats, and writes the ranges of each.
            if not self._is_format_1 and name not in format_1.survey_of(self._buttons.template):
                raise InputError(
                    f"{self._host.title} has no range named {name}; start again with New from Template"
                )
        elif name in self._users:
            rewrites = button in _REWRITING
            typed_too = rewrites or name in self._buttons.replaceable
            changes.write_input(name, rows, typed_too=typed_too, formulas_too=rewrites)
        elif button == "zero" and not rows:
            changes.clear_result(name)
        else:
            changes.write_result(name, rows)

    def _complete_readings(self, report: Report) -> None:
        """One line for each input, in order."""
        lines = {}
        for name in self._inputs:
            label, entries = self.book.label(name), self.book.entries(name)
            inserted = self._host.entries(self.book.place(name)).keys() - entries.keys()
            if label in report.readings:
                lines[label] = report.readings[label]
            elif name in self._buttons.judgements or name not in self._buttons.replaceable:
                # Other replaceable cells are a solver's, and hold the answer.
                own = entries.keys() - strangers(entries, self._memory.written.get(name, ""))
                lines[label] = status.plain_reading(self.book.read_whole(name), ignored=own | inserted)
            if label in lines and inserted:
                lines[label] += "; ignored: the rows or columns that you inserted"
        report.readings = lines | {
            label: line for label, line in report.readings.items() if label not in lines
        }

    def _example_after(self, changes: Changes, outcome: Outcome, button: str) -> Example:
        """The example is still the example once Normalize has scaled it."""
        example = dict(self._memory.example)
        for name in outcome.writes.keys() & example.keys() if button in _REWRITING else ():
            cells = {
                (row, at): value
                for row, line in enumerate(changes.after(name))
                for at, value in enumerate(line)
            }
            example[name] = example_cells({cell: value for cell, value in cells.items() if value is not None})
        return example


def _overtyped(cells: list[Block]) -> str:
    others = f" and {len(cells) - 1:,} more" if len(cells) > 1 else ""
    return (
        f"A value was typed over the workbook's formula in {cells[0].address}{others}, "
        "so it no longer follows the inputs. Put the formula back, as a new workbook has it."
    )


def _rows(value: object) -> Rows:
    cells = to_cells(value)
    return cells if isinstance(cells, list) else [[cells]]
