"""What a press tells the user in the workbook: the status at the top of each sheet, and the readings."""

from contextlib import suppress

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import CellError, Cells, Rows
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.buttons.guard.memory import FIRST_ROW
from xlactuary.excel.hosts.book import Block, CellFormula, Host, Piece, RangeError
from xlactuary.excel.report import Report

SOLVED = "Solved: the results match the inputs."
WARNED = "Solved, but check this:"
CHANGED = "Inputs have changed since the last Solve. Press Solve."
UNSOLVED = "Not solved yet. Press Solve."
STATUS = "status"

# A row holds 30 lines at most, and the narrowest sheet about 80 characters to a line.
_LONGEST_STATUS = 2_000
_VALUES_LISTED = 8
# Rows and columns inserted above and left of a status cell may have moved it this far.
_CORNER = (20, 6)
_FORMAT_1_ROWS = 200


def status_formula(hidden_sheet: str) -> str:
    """The released Solve leaves TRUE where later ones leave 1, and so shows no outdated warning."""
    warning = "'{}'!{}".format(hidden_sheet.replace("'", "''"), record.WARNING_CELL)
    solved = f'IF(AND(ISNUMBER({record.SOLVED}),{warning}<>""),{warning},"{SOLVED}")'
    return f'=IF({record.SOLVED},IF({record.CHANGES}=0,{solved},"{CHANGED}"),"{UNSOLVED}")'


def warning_text(warnings: list[str]) -> str:
    text = " ".join([WARNED, *warnings]) if warnings else ""
    return text if len(text) <= _LONGEST_STATUS else f"{text[:_LONGEST_STATUS]}... Solve lists the rest."


def warning_pieces(book: GuardedBook, text: str, *, format_1: bool) -> list[Piece]:
    hidden = book.host.place(record.TEMPLATE).sheet
    pieces = [Piece(Block(hidden, *record.WARNING_PLACE), [[text or None]], "the hidden sheet")]
    if text:
        cell = book.place(STATUS)
        if not isinstance(book.host.entries(cell).get((0, 0)), CellFormula):
            raise CellError(
                f"Status ({cell.address}): its formula was typed over, so a warning could not be shown; "
                f"enter {status_formula(hidden)} there, or start again with New from Template"
            )
        if format_1:
            pieces.append(Piece(cell, [[CellFormula(status_formula(hidden))]], "Status"))
    return pieces


def status_cells(host: Host) -> list[Block]:
    """The cells that repeat the status. They have no names, so they are known by what they show."""
    cells = []
    with suppress(RangeError):
        status = host.read(STATUS).raw[0, 0]
        for sheet in host.sheet_names():
            corner = Block(sheet, 1, 1, *_CORNER)
            for cell, entry in sorted(host.entries(corner).items()):
                with suppress(InputError):  # a formula of the user's that the file host cannot calculate
                    if (
                        isinstance(entry, CellFormula)
                        and host.read_block(corner.part(*cell), "").raw[0, 0] == status
                    ):
                        cells.append(corner.part(*cell))
                        break
    return cells


def reading_rows(report: Report, room: int) -> Rows:
    rows: Rows = [["Warning", warning] for warning in report.warnings]
    rows += [[label, line] for label, line in report.readings.items()]
    if len(rows) > room:
        rows[room - 1 :] = [["More", " ".join(f"{label}: {line}" for label, line in rows[room - 1 :])]]
    return rows


def hidden_readings(host: Host, report: Report) -> Piece:
    """Format 1 has no sheet for them, and the user may have deleted it from a later one."""
    block = Block(host.place(record.TEMPLATE).sheet, FIRST_ROW, 3, _FORMAT_1_ROWS, 2)
    return Piece(block, reading_rows(report, _FORMAT_1_ROWS), "the hidden sheet")


def plain_reading(cells: Cells, ignored: set[tuple[int, int]]) -> str:
    """The line for an input that no reader described."""
    filled = cells.filled
    for cell in ignored:
        filled[cell] = False
    if not filled.any():
        return "blank"
    if filled.sum() <= _VALUES_LISTED:
        rows = [cells.take([row], filled[row]) for row in np.flatnonzero(filled.any(axis=1)).tolist()]
        lines = [", ".join(map(_in_words, row.raw.flat)) for row in rows]
        return (", " if filled.any(axis=0).sum() == 1 else "; ").join(lines)
    height, width = filled.any(axis=1).sum(), filled.any(axis=0).sum()
    numbers = cells.known_numbers()[filled & (cells.kinds == Kind.NUMBER)]
    line = f"{filled.sum():,} values" + (
        f" in {height:,} rows and {width:,} columns" if min(height, width) > 1 else ""
    )
    if not numbers.size:
        return line
    low, high = _in_words(float(numbers.min())), _in_words(float(numbers.max()))
    return f"{line}, numbers from {low} to {high}" if low != high else f"{line}, every number {low}"


def _in_words(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.15g}" if abs(value) >= 10_000 else f"{value:.10g}"
    return value.strip() if isinstance(value, str) else Cells(value, "").labels()[0]
