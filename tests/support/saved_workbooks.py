"""`python -m tests.support.saved_workbooks [FOLDER]` makes the edited copies for the current format.

Run it once, when a format is released. The edits are those that test_saved_workbooks.py describes.
"""

import sys
from contextlib import suppress
from pathlib import Path

from tests.support.libreoffice_edits import edit_in_libreoffice
from tests.support.workbooks import open_template, template_path
from xlactuary import InputError
from xlactuary.excel.buttons import buttons_of, press, record
from xlactuary.excel.hosts.book import Piece
from xlactuary.excel.templates import templates

FOLDER = Path(__file__).parents[1] / "compatibility" / f"format_{record.FORMAT_VERSION}"


def other_input(name):
    """The first cell among the inputs, single ones before tables, that solves 2% higher, and that value."""
    shipped, buttons = open_template(name), buttons_of(name)
    names = [one for one in buttons.inputs if shipped.has(one) and one not in buttons.replaceable]
    for one in sorted(names, key=lambda one: shipped.shape(one) != (1, 1)):
        block = shipped.place(one)
        numbers = {cell: entry for cell, entry in shipped.entries(block).items() if isinstance(entry, float)}
        if not numbers:
            continue
        cell, book = block.part(*max(numbers)), open_template(name)
        value = round(1.02 * numbers[max(numbers)], 6) or 0.001
        book.put([Piece(cell, [[value]], one)])
        with suppress(InputError):
            press(book, "solve")
            return cell, value
    raise AssertionError(f"no input of {name} takes another value")


def edits_of(name):
    book, buttons = open_template(name), buttons_of(name)
    edits = [
        ("add", "Mine"),
        ("type", "Mine", (2, 2), "=6*7"),
        ("comment", "Mine", (1, 2), "For the year-end review"),
    ]
    if buttons.actions:
        block, value = other_input(name)
        edits += [
            ("type", "Mine", (1, 2), value),
            ("type", block.sheet, (block.top, block.left), "=$Mine.B1"),
        ]
        data = next(
            (book.place(one) for one in buttons.data if book.has(one) and book.shape(one)[0] > 20), None
        )
        if data is not None:
            edits += [("insert", data.sheet, "rows", data.bottom - 4)] * 3
    first = book.sheet_names()[0]
    return [*edits, ("insert", first, "rows", 4), ("rename", first, "Year-end '26")]


def write_saved_workbooks(folder):
    folder.mkdir(parents=True, exist_ok=True)
    names = [template.name for template in templates()]
    edit_in_libreoffice([(template_path(name), edits_of(name), folder / f"{name}.xlsx") for name in names])


if __name__ == "__main__":
    write_saved_workbooks(Path(sys.argv[1]) if sys.argv[1:] else FOLDER)
