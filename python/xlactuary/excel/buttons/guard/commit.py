"""Writing a press's changes, with the hidden record, the status and the readings that go with them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.guard import status
from xlactuary.excel.buttons.guard.changes import Changes
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.buttons.guard.memory import Memory, memory_piece
from xlactuary.excel.hosts.book import Block, Host, Lines, Piece, RangeError
from xlactuary.excel.report import Report

# On the Readings sheet a label has about a third of the width of its line.
_LABEL_WEIGHT = 3


def commit(
    book: GuardedBook,
    buttons: Buttons,
    changes: Changes,
    memory: Memory,
    outcome: Outcome,
    report: Report,
    *,
    solved: bool,
    format_1: bool,
) -> None:
    """Everything that can be refused is checked before the first write."""
    host, to_fit = book.host, {}
    if outcome.solved is not None:
        memory = replace(memory, warnings=report.warnings if solved else [])
    text = status.warning_text(list(dict.fromkeys([*memory.warnings, *report.warnings])))
    records = status.warning_pieces(book, text, format_1=format_1)
    if outcome.solved:
        records += [_copy(host, changes, name) for name in buttons.inputs if host.has(record.copy_name(name))]
        if has_readings_sheet(host):
            to_fit = _write_readings(book, changes, report)
        else:
            records.append(status.hidden_readings(host, report))
    pieces, lines = changes.pieces(), list(_lines(book, outcome.shown))
    formulas = [name for name in buttons.formulas if book.has(name)]
    filled = [Piece(book.place(name), [], book.label(name)) for name in formulas]
    host.check_pieces([*pieces, *filled, *records, solved_piece(host, False)])
    if len(text) != memory.room:
        to_fit |= dict.fromkeys(status.status_cells(host), max(len(text), 1))

    # Until the last write the workbook is unsolved, and old and new values both count as its own.
    old, new = memory.written, changes.written
    both = {name: old.get(name, "") + new.get(name, "") for name in old | new}
    for name in formulas:
        host.fill_down(name)
    host.put(
        [solved_piece(host, False), memory_piece(host, replace(memory, written=both)), *pieces, *records]
    )
    host.hide(lines)
    host.fit_text(to_fit)
    host.put([memory_piece(host, replace(memory, written=new, room=len(text))), solved_piece(host, solved)])


def has_readings_sheet(host: Host) -> bool:
    try:
        return bool(host.place(record.READINGS))
    except RangeError:
        return False


def solved_piece(host: Host, solved: bool) -> Piece:
    return Piece(host.place(record.SOLVED), [[float(solved)]], "the hidden sheet")


def _write_readings(book: GuardedBook, changes: Changes, report: Report) -> dict[Block, int]:
    """Gives the characters for which each row needs room."""
    frame = book.frame(record.READINGS)
    rows = status.reading_rows(report, len(frame.rows))
    changes.write_result(record.READINGS, rows)
    return {
        frame.block.part(down, frame.block.width - 1): max(_LABEL_WEIGHT * len(str(label)), len(str(line)))
        for down, (label, line) in enumerate(rows)
    }


def _copy(host: Host, changes: Changes, name: str) -> Piece:
    """The input as it will stand, for the status to compare against."""
    block = host.place(record.copy_name(name))
    rows = changes.after(name)[: block.height]
    width = max((at + 1 for row in rows for at, value in enumerate(row) if value is not None), default=0)
    # An input that has outgrown its copy always shows as changed, which errs on the safe side.
    return Piece(block, [row[: min(width, block.width)] for row in rows], "the hidden sheet")


def _lines(book: GuardedBook, shown: Mapping[str, tuple[int | None, int | None]]) -> Iterator[Lines]:
    for name, counts in shown.items():
        frame = book.frame(name)
        block = frame.block
        for rows, count, places in zip((True, False), counts, (frame.rows, frame.columns), strict=True):
            if count is None:
                continue
            yield Lines(block, rows, hidden=False)
            if (start := next((at for at in places[count:] if at is not None), None)) is not None:
                below, beside = (
                    block.part(start, 0, block.height - start),
                    block.part(0, start, 1, block.width - start),
                )
                yield Lines(below if rows else beside, rows, hidden=True)
