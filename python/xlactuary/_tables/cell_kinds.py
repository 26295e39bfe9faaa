"""What each cell of a block holds: nothing, a number, text, an error value, and so on."""

import marshal
import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlactuary._base.arrays import Floats
from xlactuary._tables.frames import frame_cells, is_frame
from xlactuary._tables.number_text import DecimalMark, decimal_mark, readings, tidy_text

Objects = NDArray[np.object_]
Stored = NDArray[Any]  # objects, or numbers or datetime64 where the block holds nothing else

# Fewer rows than this convert faster cell by cell. bench_cells times the long path.
_LONG_LIST = 200

# COM hands an error value over as one of these integers.
ERROR_CODES = {
    -2146826288: "#NULL!",
    -2146826281: "#DIV/0!",
    -2146826273: "#VALUE!",
    -2146826265: "#REF!",
    -2146826259: "#NAME?",
    -2146826252: "#NUM!",
    -2146826246: "#N/A",
    -2146826245: "#GETTING_DATA",
    -2146826243: "#SPILL!",
    -2146826242: "#CONNECT!",
    -2146826241: "#BLOCKED!",
    -2146826240: "#UNKNOWN!",
    -2146826239: "#FIELD!",
    -2146826238: "#CALC!",
    -2146826237: "#BUSY!",
}
_ERROR_TEXTS = frozenset(ERROR_CODES.values()) | {"#PYTHON!", "#EXTERNAL!", "#TIMEOUT!"}
_MISSING = frozenset({"na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "xxx"})


class Kind:
    """Plain numbers, because NumPy compares an array with an IntEnum many times more slowly."""

    BLANK = 0
    NUMBER = 1
    TEXT = 2
    ERROR = 3
    FLAG = 4
    DATE = 5
    AMBIGUOUS = 6  # such as 1,234 where the decimal mark is not known


@dataclass(frozen=True)
class Contents:
    """A block's cells as given, their kinds, and their numbers (NaN where there is none)."""

    stored: Stored
    kinds: NDArray[np.uint8]
    numbers: Floats

    @cached_property
    def raw(self) -> Objects:
        # Nanoseconds would turn into integers.
        stored = self.stored.astype("datetime64[us]") if self.stored.dtype.kind == "M" else self.stored
        return stored.astype(object, copy=False)


def as_grid(value: Any) -> Stored:
    """Any cell value, row, or list of rows as a rectangle. Short rows end in blanks."""
    if is_frame(value):
        return frame_cells(value)
    if isinstance(value, np.ndarray) and value.ndim <= 2:
        return np.array(value, ndmin=2)
    if not isinstance(value, _SEQUENCES):
        value = [value]
    if (floats := _floats_at_once(value)) is not None:
        return floats
    types = set(map(type, value))
    if not any(issubclass(kind, _SEQUENCES) for kind in types):
        value = [value]
    elif not all(issubclass(kind, _SEQUENCES) for kind in types):
        value = [row if isinstance(row, _SEQUENCES) else [row] for row in value]
    widths = set(map(len, value))
    width = max(widths)
    if len(widths) > 1:
        value = [[*row, *[None] * (width - len(row))] for row in value]
    flat = np.fromiter(chain.from_iterable(value), dtype=object, count=len(value) * width)
    return flat.reshape(len(value), width)


_SEQUENCES = (list, tuple, range, np.ndarray)


def _floats_at_once(rows: Any) -> Floats | None:
    """Rows that hold nothing but floats, as Excel sends a long list, without a Python step for each cell.

    marshal writes them as records of equal length, each with a tag for its type. Anything else gives None.
    """
    if len(rows) < _LONG_LIST or type(rows[0]) not in (tuple, list):
        return None
    if {*map(type, rows[0]), *map(type, rows[-1])} != {float} or type(rows[-1]) is not type(rows[0]):
        return None
    try:
        data = marshal.dumps(rows, 2)
    except ValueError:
        return None
    width = len(rows[0])
    record = np.dtype(
        [("tag", "u1"), ("width", "<i4"), ("cells", [("tag", "u1"), ("value", "<f8")], (width,))]
    )
    if len(data) != 5 + len(rows) * record.itemsize:
        return None
    records = np.frombuffer(data, record, offset=5)
    regular = np.all(records["tag"] == ord("(" if type(rows[0]) is tuple else "["))
    if regular and np.all(records["width"] == width) and np.all(records["cells"]["tag"] == ord("g")):
        return records["cells"]["value"].astype(float)
    return None


def classify(grid: Stored, default_mark: DecimalMark | None) -> Contents:
    if grid.dtype.kind == "M":
        kinds = np.where(np.isnat(grid), Kind.BLANK, Kind.DATE).astype(np.uint8)
        return Contents(grid, kinds, np.broadcast_to(np.nan, grid.shape))
    if grid.dtype.kind in "fiu":
        plain = grid.astype(float, copy=False)
        if plain.size and max(ERROR_CODES) < plain.min() and plain.max() < math.inf:
            return Contents(grid, np.full(grid.shape, Kind.NUMBER, dtype=np.uint8), plain)
    grid = grid.astype(object, copy=False)
    flat = grid.ravel()
    # Long lists are nearly always plain numbers, and need no look at each cell.
    if set(map(type, flat.tolist())) <= {float, int}:
        with suppress(OverflowError):
            plain = grid.astype(float)
            if np.all((plain > max(ERROR_CODES)) & (plain < math.inf)):
                return Contents(grid, np.full(grid.shape, Kind.NUMBER, dtype=np.uint8), plain)
    types = np.fromiter(map(id, map(type, flat)), dtype=np.intp, count=flat.size)
    kinds = np.zeros(flat.size, dtype=np.uint8)
    numbers = np.full(flat.size, np.nan)

    floats, texts = types == id(float), types == id(str)
    numbers[floats] = flat[floats]
    kinds[floats] = np.where(np.isfinite(numbers[floats]), Kind.NUMBER, Kind.ERROR)
    for place in np.flatnonzero(~floats & ~texts & (types != id(type(None)))):
        if isinstance(flat[place], str):
            texts[place] = True
        else:
            kinds[place], numbers[place] = _classify_other(flat[place])
    if texts.any():
        meanings = _classify_texts(set(flat[texts]), default_mark)
        kinds[texts], numbers[texts] = zip(*map(meanings.__getitem__, flat[texts]), strict=True)
    return Contents(grid, kinds.reshape(grid.shape), numbers.reshape(grid.shape))


def _classify_other(cell: object) -> tuple[int, float]:
    if isinstance(cell, bool | np.bool_):
        return Kind.FLAG, math.nan
    if isinstance(cell, date | time | timedelta | np.datetime64 | np.timedelta64):
        return Kind.DATE, math.nan
    if not isinstance(cell, Real | Decimal) or (isinstance(cell, int) and cell in ERROR_CODES):
        return Kind.ERROR, math.nan
    try:
        number = float(cell)
    except (OverflowError, ValueError):
        return Kind.ERROR, math.nan
    return (Kind.NUMBER, number) if math.isfinite(number) else (Kind.ERROR, math.nan)


def _classify_texts(texts: set[str], default_mark: DecimalMark | None) -> dict[str, tuple[int, float]]:
    found = {text: readings(text) for text in texts}
    mark = decimal_mark(found.values(), default_mark)

    def meaning(text: str) -> tuple[int, float]:
        if found[text].is_number:
            number = found[text].value(mark)
            return (Kind.AMBIGUOUS, math.nan) if number is None else (Kind.NUMBER, number)
        bare = tidy_text(text).upper()
        return (Kind.BLANK if not bare else Kind.ERROR if bare in _ERROR_TEXTS else Kind.TEXT), math.nan

    return {text: meaning(text) for text in texts}


def says_missing(cell: object) -> bool:
    """Whether the cell is a mark that programs and people put for "no figure", such as NaN or n/a."""
    return tidy_text(str(cell)).casefold() in _MISSING


def describe(cell: object, kind: int) -> str:
    """Why a cell is not a number, in words that follow its address."""
    shown = str(cell) if len(str(cell)) <= 40 else f"{str(cell)[:37]}..."
    match kind:
        case Kind.BLANK:
            return "is blank, and a blank is not zero; enter a number"
        case Kind.ERROR:
            name = ERROR_CODES.get(cell, shown) if isinstance(cell, int) else shown
            return f"holds the error value {name}"
        case Kind.AMBIGUOUS:
            return (
                f'holds "{shown}", whose mark may be a decimal mark or a thousands separator; '
                "leave out thousands separators, or show a fourth decimal"
            )
        case Kind.FLAG:
            return f"holds {shown.upper()}, not a number"
        case Kind.DATE:
            return "holds a date, not a number"
        case _:
            return f'holds the text "{shown}", not a number'
