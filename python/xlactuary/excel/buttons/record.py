"""The hidden cells that say which template a workbook is, and what its inputs were when last solved."""

from collections.abc import Mapping, Sequence

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Rows
from xlactuary._tables.tables import up_to_last
from xlactuary.excel.hosts.book import Book

FORMAT_VERSION = 2

TEMPLATE = "xlactuary_template"
FORMAT = "xlactuary_format"
SOLVED = "xlactuary_solved"


def copy_name(name: str) -> str:
    return f"xlactuary_copy_of_{name}"


def outside_name(name: str) -> str:
    return f"xlactuary_outside_{name}"


def refuse_overrun(book: Book, inputs: Sequence[str]) -> None:
    """A paste that ran past the edge of its range would otherwise be cut short without a word."""
    for name in inputs:
        if book.has(outside_name(name)) and book.read(outside_name(name)).values() != [[0]]:
            raise book.read(name).error(
                "has entries just past its edge, which would be left out; "
                "move them, or insert rows or columns inside the range and paste again"
            )


def template_of(book: Book) -> str:
    if not (book.has(TEMPLATE) and book.has(FORMAT)):
        raise InputError(f"{book.title} is not an xlactuary workbook; start one with New from Template")
    if book.read(FORMAT).whole() > FORMAT_VERSION:
        raise InputError(f"{book.title} comes from a later release of xlactuary; upgrade to work on it")
    return book.read(TEMPLATE).text()


def copies(book: Book, inputs: Sequence[str], writes: Mapping[str, Rows]) -> dict[str, Rows]:
    """The inputs as they will stand after `writes`, for the status cell to compare against."""
    kept = {}
    for name in inputs:
        rows = writes[name] if name in writes else up_to_last(book.read(name)).raw.tolist()
        height, width = book.shape(copy_name(name))
        # An input that has outgrown its copy always shows as changed, which errs on the safe side.
        kept[copy_name(name)] = [row[:width] for row in rows[:height]]
    return kept
