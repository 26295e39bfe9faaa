"""The published tables that the templates and the function examples use."""

import csv
from importlib.resources import files

from xlactuary._tables.cells import Cells, Rows


def example_rows(name: str) -> Rows:
    """A table in examples/, header included."""
    text = (files(__package__) / "examples" / f"{name}.csv").read_text(encoding="utf-8")
    return Cells(list(csv.reader(text.splitlines())), name).values()


def example_column(name: str, heading: str) -> Rows:
    """One column of such a table, header included."""
    rows = example_rows(name)
    place = rows[0].index(heading)
    return [[row[place]] for row in rows]
