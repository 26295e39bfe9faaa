"""The hidden cells that say which template a workbook is, and what its inputs were when last solved."""

from xlactuary._base.errors import InputError
from xlactuary.excel.hosts.book import Host

FORMAT_VERSION = 2

TEMPLATE = "xlactuary_template"
FORMAT = "xlactuary_format"
SOLVED = "xlactuary_solved"
CHANGES = "xlactuary_changes"
# TRUE while the results match the inputs, for a template's formulas.
CURRENT = "xlactuary_current"
READINGS = "xlactuary_readings"
# Each block of a template's formulas has a hidden name that starts so.
FORMULAS = "xlactuary_formulas_"
# The status with its warnings. It has no name, because none can be added to a format 1 workbook.
WARNING_CELL, WARNING_PLACE = "$D$1", (1, 4)


def copy_name(name: str) -> str:
    return f"xlactuary_copy_of_{name}"


def outside_name(name: str) -> str:
    return f"xlactuary_outside_{name}"


def template_of(book: Host) -> str:
    if not (book.has(TEMPLATE) and book.has(FORMAT)):
        raise InputError(f"{book.title} is not an xlactuary workbook; start one with New from Template")
    if book.read(FORMAT).whole() > FORMAT_VERSION:
        raise InputError(f"{book.title} comes from a later release of xlactuary; upgrade to work on it")
    return book.read(TEMPLATE).text()
