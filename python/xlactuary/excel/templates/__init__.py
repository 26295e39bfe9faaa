"""The code that writes the workbook templates."""

import tempfile
from os import PathLike
from pathlib import Path

from xlactuary._base.errors import InputError
from xlactuary.excel.buttons import press
from xlactuary.excel.discovery import declared_in
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates.layout import Layout, Template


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
        for button in template.presses:
            press(book, button)
        book.recalculate()
        book.save(Path(path))
