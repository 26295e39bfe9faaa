"""What each ribbon button does to each template, in live Excel and on a file alike."""

import functools

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows
from xlactuary._tables.tables import sequence, tidy
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.action import Buttons
from xlactuary.excel.buttons.guard.session import Session
from xlactuary.excel.discovery import declared_in
from xlactuary.excel.hosts.book import Host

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


def press(book: Host, button: str) -> list[str]:
    """Do what the button does, and return a summary. Nothing is written unless everything can be."""
    buttons = buttons_of(record.template_of(book))
    offered = {*buttons.actions, *(["zero"] if buttons.actions else [])}
    if button not in offered:
        labels = ", ".join(label for name, label in LABELS.items() if name in offered) or "none"
        raise InputError(
            f"{LABELS[button]} does not apply to {book.title}, which is the {buttons.template} workbook. "
            f"Its buttons: {labels}"
        )
    book.progress(f"{LABELS[button]}: working")
    return Session(book, buttons, LABELS[button]).press(button)


def enter(book: Host, name: str, cells: Cells) -> None:
    """Put a value or a table into one of the user's ranges, as pasting it would."""
    buttons = buttons_of(record.template_of(book))
    session = Session(book, buttons, "--set") if buttons.actions else None
    names = [known for known in (*buttons.inputs, *buttons.settings) if session and session.book.has(known)]
    target = next((known for known in names if known.casefold() == name.casefold()), None)
    if target is None or session is None:
        raise InputError(
            f'"{name}" is not an input of {book.title}. Its inputs: {", ".join(names) or "none"}'
        )
    height, width = session.book.shape(target)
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
    session.enter(target, rows)


def _as_typed(cells: Cells) -> Rows:
    """Number text becomes numbers, but a code such as 007 stays a label."""

    def is_code(raw: object) -> bool:
        return isinstance(raw, str) and raw.isdigit() and raw != "0" and raw.startswith("0")

    return [
        [raw if is_code(raw) else value for raw, value in zip(raws, values, strict=True)]
        for raws, values in zip(cells.raw.tolist(), cells.values(), strict=True)
    ]
