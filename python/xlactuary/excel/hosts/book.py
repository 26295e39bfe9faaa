"""What the buttons need from a workbook."""

from collections.abc import Sequence
from typing import Protocol

from xlactuary._tables.cells import Cells, Value


class Book(Protocol):
    """A workbook seen through its workbook-level named ranges. Every read and write is one block.

    A name that is missing, or that no longer points at one block of cells, raises `InputError`.
    """

    @property
    def title(self) -> str:
        """The file name, for messages."""

    def has(self, name: str) -> bool: ...

    def shape(self, name: str) -> tuple[int, int]: ...

    def read(self, name: str) -> Cells:
        """The range's current values, with their address. An error value comes as its text, `#N/A`."""

    def write(self, name: str, rows: Sequence[Sequence[Value]]) -> None:
        """Put `rows`, which fit, at the top left and empty the rest. Formats stay, and text stays text."""

    def fill_down(self, name: str) -> None:
        """Give each empty cell the first formula of its column, as after inserting rows."""

    def check_writable(self, name: str) -> None:
        """Raise `InputError` if a write would fail: a protected sheet, merged cells, an array formula."""

    def progress(self, message: str) -> None:
        """Say what long work is under way."""
