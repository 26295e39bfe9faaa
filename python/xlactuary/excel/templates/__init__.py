"""The code that writes the workbook templates."""

import tempfile
from os import PathLike
from pathlib import Path

from xlactuary._base.errors import InputError
from xlactuary.excel.buttons import buttons_of, press
from xlactuary.excel.buttons.guard.memory import survey_piece
from xlactuary.excel.buttons.guard.session import Session
from xlactuary.excel.discovery import declared_in
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.surveying import take_survey


def templates() -> list[Template]:
    return declared_in(__name__, Template)


def write_template(name: str, path: str | PathLike[str]) -> None:
    """Write a template with its example solved. Its stored values come from pressing its own buttons."""
    template = next((template for template in templates() if template.name == name), None)
    if template is None:
        raise InputError(f'there is no template named "{name}"')
    with tempfile.TemporaryDirectory() as folder:
        unsolved = Path(folder) / f"{name}.xlsx"
        layout = Layout(template, unsolved)
        template.lay_out(layout)
        layout.close()
        book = FileBook(unsolved)
        buttons = buttons_of(name)
        if buttons.actions:
            book.put([survey_piece(book, take_survey(book, buttons))])
            for button in template.presses:
                press(book, button)
            Session(book, buttons, "").remember_example()
        book.recalculate()
        book.save(Path(path))
