"""Opening the templates as today's code writes them."""

import functools
import tempfile
from pathlib import Path

from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates import write_template

_FOLDER = tempfile.TemporaryDirectory()


@functools.cache
def template_path(name):
    """A solved template, built once a run. Do not write to it."""
    path = Path(_FOLDER.name) / f"{name}.xlsx"
    write_template(name, path)
    return path


def open_template(name):
    return FileBook(template_path(name))


def values(book, name):
    """A range's rows through the last one in use; of one column a flat list, and of one cell its value."""
    rows = book.read(name).values()
    if book.shape(name) == (1, 1):
        return rows[0][0]
    while rows and all(cell is None for cell in rows[-1]):
        rows.pop()
    return [row[0] for row in rows] if book.shape(name)[1] == 1 else rows


def released_path(name):
    """A format 1 template as it was released, with its example solved. Do not write to it."""
    return Path(__file__).parents[1] / "compatibility" / "as_released" / f"{name}.xlsx"
