"""What the user is told beside a result: how each input was read, and what needs a look.

Readers and topics say it as they work, so a button and Explain Error report the same lines.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from xlactuary._tables.cells import Cells


@dataclass
class Report:
    readings: dict[str, str] = field(default_factory=dict)  # by the name of the argument or range
    warnings: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        readings = [f"Read {name}: {line}" for name, line in self.readings.items()]
        return readings + [f"Warning: {warning}" for warning in self.warnings]


_current: ContextVar[Report | None] = ContextVar("report", default=None)


@contextmanager
def reporting() -> Iterator[Report]:
    token = _current.set(report := Report())
    try:
        yield report
    finally:
        _current.reset(token)


def show_reading(cells: Cells, line: str) -> None:
    """Say in one plain line how an input was understood, and what was ignored."""
    if (report := _current.get()) is not None:
        report.readings[cells.name] = line


def warn(*warnings: str) -> None:
    """Say, in whole sentences, that a result needs a look. Not inside `remembered`, which runs only once."""
    if (report := _current.get()) is not None:
        report.warnings = list(dict.fromkeys([*report.warnings, *warnings]))
