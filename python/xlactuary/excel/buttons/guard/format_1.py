"""What a format 1 workbook does not record. format_1.json has it from the released templates."""

import functools
import json
import re
from importlib.resources import files
from typing import Any

from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.guard.example import is_example
from xlactuary.excel.buttons.guard.fingerprints import fingerprints, strangers
from xlactuary.excel.buttons.guard.guarded_book import GuardedBook
from xlactuary.excel.buttons.guard.memory import Example, Memory
from xlactuary.excel.buttons.guard.survey import Survey, from_plain
from xlactuary.excel.hosts.book import CellFormula, Entries, Entry, RangeError

# The words that the released Solve put among figures.
_WORDS = re.compile(
    r"n/a|infinite|undefined|out of reach|not available|total|origin|mean|[AP]Y|AQ+|[AP][YQHM][YQHM]",
    re.IGNORECASE,
)
_PERIOD = re.compile(r"(?=.*\d)\S+( \S+)?")
# With more cells than this unlike the shipped example's, it was solved again on another computer.
_MOST_EDITS = 30
_NOISE = 1e-9
# The inputs that the released Solve filled in.
_FILLED_INPUTS = ("overrides", "point_mass", "density")


@functools.cache
def _frozen() -> dict[str, Any]:
    frozen: dict[str, Any] = json.loads((files(__package__) / "format_1.json").read_text(encoding="utf-8"))
    return frozen


def survey_of(template: str) -> Survey:
    return from_plain(_frozen().get(template, {}).get("survey", {}))


def recalled(book: GuardedBook, template: str, data: tuple[str, ...]) -> Memory:
    """The memory that the released Solve would have left, as far as the workbook still shows it."""
    frozen = _frozen()[template]
    copies = {name: _entries(book, record.copy_name(name)) for name in frozen["copied"]}
    example: Example = frozen["example"]
    results = {name: _entries(book, name) for name in frozen["results"]}
    unlike = {name: _unlike_shipped(name, results[name], frozen) for name in results}
    inputs_are_shipped = all(not strangers(copies[name], known) for name, known in frozen["copied"].items())
    if not inputs_are_shipped or sum(len(cells or ()) for cells in unlike.values()) > _MOST_EDITS:
        unlike = {}
    names = {
        str(entry).strip() for copy in copies.values() for entry in copy.values() if isinstance(entry, str)
    }
    written = {name: fingerprints(copy.values()) for name, copy in copies.items() if name in _FILLED_INPUTS}
    for name, entries in results.items():
        if (typed := unlike.get(name)) is None:
            typed = _out_of_character(entries, frozen["results"][name], names)
        written[name] = fingerprints(entry for cell, entry in entries.items() if cell not in typed)
    if not all(is_example(copies[name], example.get(name, [])) for name in data if name in copies):
        # Selections that were solved with the user's own data are the user's, whatever the example had.
        example = {name: cells for name, cells in example.items() if name in data or name not in copies}
    return Memory(written, dict(example))


def _entries(book: GuardedBook, name: str) -> Entries:
    try:
        return book.host.entries(book.host.place(name))
    except RangeError:
        return {}


def _unlike_shipped(name: str, entries: Entries, frozen: dict[str, Any]) -> set[tuple[int, int]] | None:
    """None for a simulation that has been run again, or cleared, since."""
    cells = {
        cell
        for cell in strangers(entries, frozen["results"][name]["written"])
        if not (isinstance(entry := entries[cell], float) and abs(entry) < _NOISE)
    }
    return None if "simulat" in name and 4 * len(cells) > len(entries) else cells


def _out_of_character(entries: Entries, shipped: dict[str, Any], names: set[str]) -> set[tuple[int, int]]:
    """The cells that Solve cannot have written, to judge by what it wrote in the example."""

    def is_plausible(row: int, column: int, entry: Entry) -> bool:
        if isinstance(entry, CellFormula) or (shipped["led"] and (row, 0) not in entries):
            return False
        if not isinstance(entry, str):
            return not shipped["note"]
        if shipped["note"]:
            return entry.endswith(".") or entry.split()[:1] == " ".join(shipped["texts"]).split()[:1]
        is_label = column == 0 and (entry in names or _PERIOD.fullmatch(entry) is not None)
        is_remark = (
            shipped["remarks"] and column > 1 and (row, 1) in entries and (row, column + 1) not in entries
        )
        return bool(is_label or is_remark or entry in shipped["texts"] or _WORDS.fullmatch(entry))

    return {cell for cell, entry in entries.items() if not is_plausible(*cell, entry)}
