"""A block of cell values that knows its address, so that an error can name the cell."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import NDArray

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary._tables.cell_kinds import Contents, Kind, Objects, Stored, as_label, describe, read_contents
from xlactuary._tables.frames import frame_margins, is_frame
from xlactuary._tables.number_text import DecimalMark, tidy_text
from xlactuary._tables.places import Anchor, Selection, as_slice, place_in_words

Value = float | int | str | bool | datetime | None
Rows = list[list[Value]]
Index = int | tuple[int, int] | None

_SPACES = re.compile(r"[\s_]+")
_EVERY = slice(None)
_LARGEST_EXACT_WHOLE = 2**53


class CellError(InputError):
    """An InputError whose message already names its cell."""


class KindError(CellError):
    """A cell of the wrong kind, such as text for a number. Excel shows #VALUE! for it, not #NUM!."""


class Cells:
    """Cell values under a name: a function's argument, a named range or a file.

    `take`, `column` and `transposed` give parts that still know where each of their cells came from.
    `decimal_mark` settles text like 1,234 when no other cell does; None has such text refused.
    """

    def __init__(
        self,
        value: object,
        name: str,
        anchor: Anchor | None = None,
        *,
        decimal_mark: DecimalMark | None = ".",
    ) -> None:
        self.name = name
        self.anchor = anchor
        self._value = value
        self._decimal_mark = decimal_mark
        # Filled on first use: most arguments are single numbers, and need no arrays.
        self._contents: Contents | None = None
        self._places: tuple[Ints, Ints] | None = None
        self._source_shape: tuple[int, ...] = (1, 1)

    def _load(self) -> tuple[Contents, tuple[Ints, Ints]]:
        if self._contents is None or self._places is None:
            self._contents = read_contents(self._value, self._decimal_mark, self.name)
            height, width = self._source_shape = self._contents.kinds.shape
            rows, columns = np.broadcast_arrays(*np.indices((height, width), dtype=np.int64, sparse=True))
            self._places = rows, columns
        return self._contents, self._places

    def _part(self, pick: Any) -> "Cells":
        contents, (rows, columns) = self._load()
        part = Cells((), self.name, self.anchor)
        part._contents = Contents(
            pick(contents.stored), pick(contents.kinds), pick(contents.numbers), contents.floats_apart
        )
        part._places = (pick(rows), pick(columns))
        part._source_shape = self._source_shape
        return part

    def take(self, rows: Selection = _EVERY, columns: Selection = _EVERY) -> "Cells":
        down, across = as_slice(rows, self.shape[0]), as_slice(columns, self.shape[1])
        return self._part(lambda array: array[:, across][down, :])

    def column(self, index: int) -> "Cells":
        return self.take(columns=[index])

    def transposed(self) -> "Cells":
        return self._part(np.transpose)

    def flattened(self) -> "Cells":
        """One column of all the cells, row by row."""
        return self._part(lambda array: array.reshape(-1, 1))

    @property
    def raw(self) -> Objects:
        """The values exactly as they came."""
        return self._load()[0].raw

    @property
    def stored(self) -> Stored:
        """As `raw`, but a block of only numbers or only dates may be a typed array, which is faster."""
        contents = self._load()[0]
        return contents.raw if contents.floats_apart else contents.stored

    @property
    def margins(self) -> tuple[int, int]:
        """How many rows and columns are known to be labels: a DataFrame's column names and its index."""
        return frame_margins(self._value) if is_frame(self._value) else (0, 0)

    @property
    def kinds(self) -> NDArray[np.uint8]:
        return self._load()[0].kinds

    @property
    def filled(self) -> Flags:
        return np.asarray(self.kinds != Kind.BLANK)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.kinds.shape
        return rows, columns

    @property
    def source_rows(self) -> Ints:
        """The row of the original block that each cell came from."""
        return self._load()[1][0]

    @property
    def source_columns(self) -> Ints:
        return self._load()[1][1]

    @property
    def is_blank(self) -> bool:
        return self._value is None or (self._plain_number() is None and not self.filled.any())

    def where(self, index: Index = None) -> str:
        """The name and address of one cell, or of the block. A single index counts row by row."""
        rows, columns = self._load()[1]
        if index is not None:
            row, column = index if isinstance(index, tuple) else divmod(index, max(self.shape[1], 1))
            if 0 <= row < self.shape[0] and 0 <= column < self.shape[1]:
                rows, columns = rows[row, column], columns[row, column]
        return self.name + place_in_words(rows, columns, self.anchor, self._source_shape)

    def error(self, reason: str, index: Index = None) -> InputError:
        return CellError(f"{self.where(index)}: {reason}")

    def _kind_error(self, reason: str, index: Index = None) -> InputError:
        return KindError(f"{self.where(index)}: {reason}")

    def refuse(self, faulty: Flags) -> None:
        """Raise for the first of the marked cells, saying what it holds instead of a number."""
        if faulty.any():
            row, column = map(int, np.argwhere(faulty)[0])
            raise self._kind_error(
                describe(self.take([row], [column]).raw[0, 0], self.kinds[row, column]), (row, column)
            )

    def refuse_errors(self) -> None:
        self.refuse(self.kinds == Kind.ERROR)

    def numbers(self, *, allow_blank: bool = False) -> Floats:
        """Every cell's number, in the block's shape. An allowed blank is NaN."""
        if (number := self._plain_number()) is not None:
            return np.array([[number]])
        self.refuse((self.kinds != Kind.NUMBER) & (self.filled | (not allow_blank)))
        return self._load()[0].numbers.copy()

    def known_numbers(self) -> Floats:
        """As `numbers`, with NaN for every cell that is not one."""
        return self._load()[0].numbers.copy()

    def vector(self, *, allow_blank: bool = False) -> Floats:
        return self.numbers(allow_blank=allow_blank).ravel()

    def values(self) -> Rows:
        """Numbers (from text too), None for blanks, and all else as it came. Error values are refused."""
        self.refuse((self.kinds == Kind.ERROR) | (self.kinds == Kind.AMBIGUOUS))
        contents = self._load()[0]
        grid = np.where(contents.kinds == Kind.NUMBER, contents.numbers, contents.raw)
        grid[~self.filled] = None
        rows: Rows = grid.tolist()
        return rows

    def labels(self) -> list[str]:
        """Every cell as text, row by row: 007 stays 007, the number 1990 is 1990, and a blank is empty."""
        self.refuse_errors()
        return self.texts()

    def texts(self) -> list[str]:
        """As `labels`, for a caller that deals with error values itself."""
        cells = self.raw.ravel().tolist()
        return list(map(str.strip if set(map(type, cells)) == {str} else as_label, cells))

    def _plain_number(self) -> float | None:
        value = self._value
        if (type(value) is float and math.isfinite(value)) or (type(value) is int and abs(value) < 1e9):
            return float(value)
        return None

    def _single(self, wanted: str) -> None:
        if self.kinds.size != 1:
            raise self._kind_error(f"must be one {wanted}, not {self.shape[0]} by {self.shape[1]} cells")

    @overload
    def number(self, default: float = ...) -> float: ...
    @overload
    def number(self, default: None) -> float | None: ...
    def number(self, default: float | None = math.nan) -> float | None:
        """The one number. A blank gives the default, and is refused when there is none."""
        if (number := self._plain_number()) is not None:
            return number
        if (default is None or not math.isnan(default)) and self.is_blank:
            return default
        self._single("number")
        return float(self.numbers()[0, 0])

    @overload
    def whole(self, default: int = ...) -> int: ...
    @overload
    def whole(self, default: None) -> int | None: ...
    def whole(self, default: float | None = math.nan) -> int | None:
        """As `number`, accepting 5.0 and refusing 5.5."""
        number = self.number(default)
        if number is not None and (number != int(number) or abs(number) > _LARGEST_EXACT_WHOLE):
            raise self.error(f"must be a whole number of at most 15 digits, not {number:.15g}")
        return None if number is None else int(number)

    def text(self, default: str = "") -> str:
        if self.is_blank:
            return default
        self._single("cell")
        return self.labels()[0]

    def choice(self, options: Sequence[str], default: str | None = None) -> str:
        """One of the options, in any letter case. A blank gives the default, or else the first option."""
        text = self.text()
        if not text:
            return options[0] if default is None else default
        for option in options:
            if keyword(option) == keyword(text):
                return option
        raise self._kind_error(f'"{text[:40]}" is not one of {", ".join(options)}')

    def flag(self, default: bool = False) -> bool:
        if self.is_blank:
            return default
        word = keyword(self.text())
        if word not in ("true", "yes", "1", "false", "no", "0"):
            raise self._kind_error("must be TRUE or FALSE")
        return word in ("true", "yes", "1")


def as_cells(value: object, name: str) -> Cells:
    """An argument from Python as cells. Cells stay as they are, so that errors keep their addresses."""
    return value if isinstance(value, Cells) else Cells(value, name)


def keyword(text: str) -> str:
    """Text in the form in which options and headers are compared."""
    return _SPACES.sub(" ", unicodedata.normalize("NFKC", tidy_text(text))).casefold()


class Locator(Protocol):
    def error(self, reason: str, index: Index = None) -> InputError: ...


@contextmanager
def locate(**sources: Locator) -> Iterator[None]:
    """Name the cell behind an InputError from the mathematics.

    Each keyword is an argument's name there, and its value the very cells that were passed as it.
    """
    try:
        yield
    except InputError as error:
        if error.argument not in sources:
            raise
        raise sources[error.argument].error(error.reason, error.index) from None
