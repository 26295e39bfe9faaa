"""What the buttons need from a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from xlactuary._tables.cells import Anchor, Cells, Value


@dataclass(frozen=True)
class Block:
    """A rectangle of cells. Rows and columns count from 1."""

    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.sheet, self.top, self.left)

    def part(self, down: int, across: int, height: int = 1, width: int = 1) -> "Block":
        """A block placed from this one's top left cell, inside it or not."""
        return Block(self.sheet, self.top + down, self.left + across, height, width)


class Book(Protocol):
    """A workbook seen through its workbook-level named ranges. Every read and write is one block.

    A name that is missing, or that no longer points at one block of cells, raises `InputError`.
    """

    @property
    def title(self) -> str:
        """The file name, for messages."""

    def has(self, name: str) -> bool: ...

    def shape(self, name: str) -> tuple[int, int]: ...

    def place(self, name: str) -> Block: ...

    def read_block(self, block: Block, name: str) -> Cells:
        """As `read`, for cells that messages are to call `name`."""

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
