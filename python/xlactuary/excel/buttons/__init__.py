"""What each ribbon button does to each template, in live Excel and on a file alike."""

import functools
from collections.abc import Mapping

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows
from xlactuary._tables.tables import sequence, tidy
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.declaration import checked_arithmetic, to_cells
from xlactuary.excel.discovery import declared_in
from xlactuary.excel.hosts.book import Host as Book
from xlactuary.excel.hosts.book import Lines, Piece
from xlactuary.excel.report import reporting

LABELS = {
    "guess": "Guess Start Values",
    "solve": "Solve",
    "simulate": "Simulate",
    "normalize": "Normalize the Input",
    "zero": "Zero the Input",
}


@functools.cache
def _by_template() -> dict[str, Buttons]:
    return {buttons.template: buttons for buttons in declared_in(__name__, Buttons)}


def buttons_of(template: str) -> Buttons:
    return _by_template().get(template) or Buttons(template, actions={}, inputs=())


def press(book: Book, button: str) -> list[str]:
    """Do what the button does, and return a summary. Nothing is written unless everything can be."""
    buttons = buttons_of(record.template_of(book))
    actions = dict(buttons.actions)
    if buttons.data:
        emptied: dict[str, object] = {name: [] for name in (*buttons.data, *buttons.judgements)}
        actions.setdefault("zero", lambda _: Outcome(emptied, ["The data are cleared."], solved=False))
    if button not in actions:
        offered = ", ".join(label for name, label in LABELS.items() if name in actions) or "none"
        raise InputError(
            f"{LABELS[button]} does not apply to {book.title}, which is the {buttons.template} workbook. "
            f"Its buttons: {offered}"
        )
    if button != "zero":
        record.refuse_overrun(book, buttons.inputs)
    book.progress(f"{LABELS[button]}: working")
    with checked_arithmetic(), reporting() as report:
        outcome = actions[button](book)
    writes = {name: _rows(value) for name, value in outcome.writes.items() if book.has(name)}
    if outcome.solved is not None:
        copies = record.copies(book, [*filter(book.has, buttons.inputs)], writes) if outcome.solved else {}
        # Cleared first and set last, so that a write that fails midway never passes for solved.
        _write_all(book, {record.SOLVED: [[False]], **writes, **copies}, buttons.formulas)
        _write_all(book, {record.SOLVED: [[outcome.solved]]})
    else:
        _write_all(book, writes, buttons.formulas)
    for name, (rows, columns) in outcome.shown.items():
        b = book.place(name)
        for n, size, r in ((rows, b.height, True), (columns, b.width, False)):
            if n is not None:
                rest = b.part(n, 0, size - n, 1) if r else b.part(0, n, 1, size - n)
                book.hide([Lines(b, r, False), *([Lines(rest, r, True)] if n < size else [])])
    return [*outcome.summary, *report.lines()]


def enter(book: Book, name: str, cells: Cells) -> None:
    """Put a value or a table into one of the user's ranges, as pasting it would."""
    buttons = buttons_of(record.template_of(book))
    names = (*buttons.inputs, *buttons.settings)
    target = next((known for known in names if known.casefold() == name.casefold()), None)
    if target is None:
        raise InputError(
            f'"{name}" is not an input of {book.title}. Its inputs: {", ".join(names) or "none"}'
        )
    height, width = book.shape(target)
    if cells.is_blank:
        rows: Rows = []
    elif cells.shape == (1, 1):
        rows = _as_typed(cells)
    elif target in buttons.pickers:
        rows = _as_typed(buttons.pickers[target](cells))
    elif width == 1 and height > 1:
        rows = _as_typed(sequence(cells, [target]))
    else:
        rows = _as_typed(tidy(cells))
    _write_all(book, {target: rows})


def _as_typed(cells: Cells) -> Rows:
    """Number text becomes numbers, but a code such as 007 stays a label."""

    def is_code(raw: object) -> bool:
        return isinstance(raw, str) and raw.isdigit() and raw != "0" and raw.startswith("0")

    return [
        [raw if is_code(raw) else value for raw, value in zip(raws, values, strict=True)]
        for raws, values in zip(cells.raw.tolist(), cells.values(), strict=True)
    ]


def _rows(value: object) -> Rows:
    cells = to_cells(value)
    return cells if isinstance(cells, list) else [[cells]]


def _write_all(book: Book, writes: Mapping[str, Rows], formulas: tuple[str, ...] = ()) -> None:
    for name, rows in writes.items():
        height, width = book.shape(name)
        for count, room, what in (
            (len(rows), height, "rows"),
            (len(rows[0]) if rows else 0, width, "columns"),
        ):
            if count > room:
                raise book.read(name).error(
                    f"has room for {room:,} {what} and needs {count:,}; insert {what} inside it and try again"
                )
    formulas = tuple(filter(book.has, formulas))
    book.check_pieces([Piece(book.place(name), [], name) for name in (*writes, *formulas)])
    for name in formulas:
        book.fill_down(name)
    book.put([Piece(book.place(name), rows, name) for name, rows in writes.items()])
