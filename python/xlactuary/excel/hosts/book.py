"""What the buttons need from a workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Value
from xlactuary._tables.number_text import DecimalMark
from xlactuary._tables.places import Anchor


class RangeError(InputError):
    """A name is missing, or no longer points at one block of cells."""


@dataclass(frozen=True)
class Block:
    """A rectangle of cells. Rows and columns count from 1."""

    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def bottom(self) -> int:
        return self.top + self.height - 1

    @property
    def right(self) -> int:
        return self.left + self.width - 1

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.sheet, self.top, self.left)

    @property
    def address(self) -> str:
        return self.anchor.address((0, 0), (self.height - 1, self.width - 1))

    def part(self, down: int, across: int, height: int = 1, width: int = 1) -> "Block":
        """A block placed from this one's top left cell, inside it or not."""
        return Block(self.sheet, self.top + down, self.left + across, height, width)

    def overlaps(self, other: "Block") -> bool:
        down = self.top <= other.bottom and other.top <= self.bottom
        return self.sheet == other.sheet and down and self.left <= other.right and other.left <= self.right


@dataclass(frozen=True)
class CellFormula:
    """A formula in a cell. Live Excel does not give its text."""

    text: str = ""


Entry = Value | CellFormula
# The filled cells of a block, by their row and column in it, from 0.
Entries = dict[tuple[int, int], Entry]


@dataclass(frozen=True)
class Piece:
    """`rows`, all as long as each other, go at the top left of `block`, and the rest of it is emptied."""

    block: Block
    rows: Sequence[Sequence[Entry]]
    name: str  # for messages


@dataclass(frozen=True)
class Lines:
    """The whole rows, or the whole columns, of a block."""

    block: Block
    rows: bool
    hidden: bool


class _Ranges(Protocol):
    """A workbook seen through its workbook-level named ranges. A bad name raises `RangeError`."""

    @property
    def title(self) -> str:
        """The file name, for messages."""

    def has(self, name: str) -> bool: ...

    def shape(self, name: str) -> tuple[int, int]: ...

    def place(self, name: str) -> Block: ...

    def read(self, name: str) -> Cells:
        """The range's current values, with their address. An error value comes as its text, `#N/A`."""

    def read_block(self, block: Block, name: str) -> Cells:
        """As `read`, for cells that messages are to call `name`."""

    def progress(self, message: str) -> None:
        """Say what long work is under way."""


class Book(_Ranges, Protocol):
    """A workbook as a button's action sees it: a range is given only if it is still by its labels."""

    def row_labels(self, name: str) -> Cells:
        """The label cells left of a range, which from then on may hold whatever the user typed."""


class Host(_Ranges, Protocol):
    """A workbook as `press` sees it. Changes go in batches, since each call to Excel is slow."""

    decimal_mark: DecimalMark | None

    def sheet_names(self) -> list[str]: ...

    def entries(self, block: Block) -> Entries:
        """What was entered in the cells. Nothing is calculated."""

    def check_pieces(self, pieces: Sequence[Piece]) -> None:
        """Raise `InputError` if a write would fail: a protected sheet, merged cells, an array formula."""

    def put(self, pieces: Sequence[Piece]) -> None:
        """Write the pieces in order. Formats stay, and text stays text."""

    def fill_down(self, name: str) -> None:
        """Give each empty cell the first formula of its column, as after inserting rows."""

    def hide(self, lines: Sequence[Lines]) -> None: ...

    def fit_text(self, characters: Mapping[Block, int]) -> None:
        """Wrap each cell across the merged cells above it, in a row tall enough for so many characters."""
