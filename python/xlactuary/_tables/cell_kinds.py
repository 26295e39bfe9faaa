"""What each cell of a block holds: nothing, a number, text, an error value, and so on."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import chain, filterfalse, repeat
from numbers import Real
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlactuary._base.arrays import Floats
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.float_rows import float_rows
from xlactuary._tables.frames import frame_cells, is_frame
from xlactuary._tables.number_text import (
    DecimalMark,
    are_plainly_words,
    decimal_mark,
    is_plainly_words,
    readings,
    tidy_text,
)

Objects = NDArray[np.object_]
Stored = NDArray[Any]  # objects, or numbers or datetime64 where the block holds nothing else

_SEQUENCES = (list, tuple, range, np.ndarray)
_NONE = np.array(None)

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
    floats_apart: bool = False  # `stored` has None for plain floats, since making objects of them is slow

    @cached_property
    def raw(self) -> Objects:
        if self.floats_apart:
            return np.where(
                (self.kinds == Kind.NUMBER) & np.equal(self.stored, _NONE), self.numbers, self.stored
            )
        # Nanoseconds would turn into integers.
        stored = self.stored.astype("datetime64[us]") if self.stored.dtype.kind == "M" else self.stored
        return stored.astype(object, copy=False)


def read_contents(value: Any, default_mark: DecimalMark | None, name: str) -> Contents:
    """Any cell value, row, list of rows, array or DataFrame as a rectangle. Short rows end in blanks."""
    if (run := float_rows(value)) is not None:
        start, floats = run
        check_limit(len(value) * floats.shape[1], MAX_CELLS, "cells", argument=name)
        body = _classify(floats, default_mark)
        if len(floats) == len(value):
            return body
        edges = _classify(_as_grid([*value[:start], *value[start + len(floats) :]]), default_mark)
        if edges.kinds.shape[1] == floats.shape[1] and body.stored is floats:
            stored = _between(edges.raw, start, np.empty(floats.shape, object))
            kinds, numbers = _between(edges.kinds, start, body.kinds), _between(edges.numbers, start, floats)
            return Contents(stored, kinds, numbers, floats_apart=True)
    grid = _as_grid(value)
    check_limit(grid.size, MAX_CELLS, "cells", argument=name)
    return _classify(grid, default_mark)


def _between(edges: Stored, start: int, middle: Stored) -> Stored:
    return np.concatenate([edges[:start], middle, edges[start:]])


def _as_grid(value: Any) -> Stored:
    if is_frame(value):
        return frame_cells(value)
    if isinstance(value, np.ndarray) and value.ndim <= 2:
        if isinstance(mask := getattr(value, "mask", None), np.ndarray) and mask.any():
            value = np.where(mask, _NONE, np.asarray(value))
        return np.array(value, ndmin=2)
    if not isinstance(value, _SEQUENCES):
        value = [value]
    if len(value) and type(value[0]) is tuple and len(value[0]) == 1:
        with suppress(TypeError, ValueError):  # a column as Excel sends it, unless some row is otherwise
            return np.fromiter([cell for (cell,) in value], dtype=object, count=len(value))[:, None]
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


def _classify(grid: Stored, default_mark: DecimalMark | None) -> Contents:
    if grid.dtype.kind == "M":
        kinds = np.where(np.isnat(grid), Kind.BLANK, Kind.DATE).astype(np.uint8)
        return Contents(grid, kinds, np.broadcast_to(np.nan, grid.shape))
    if grid.dtype.kind in "fiu":
        plain = grid.astype(float, copy=False)
        if plain.size and max(ERROR_CODES) < plain.min() and plain.max() < math.inf:
            return Contents(grid, np.full(grid.shape, Kind.NUMBER, dtype=np.uint8), plain)
    grid = grid.astype(object, copy=False)
    flat = grid.ravel()
    cells = flat.tolist()
    with suppress(TypeError):  # unless some cell is not text
        if cells and isinstance(cells[0], str) and are_plainly_words(list(set(cells))):
            return Contents(
                grid, np.full(grid.shape, Kind.TEXT, dtype=np.uint8), np.broadcast_to(np.nan, grid.shape)
            )
    types = list(map(type, cells))
    present = list(set(types))
    codes = np.zeros(flat.size, dtype=np.uint8)
    if len(present) > 1:
        codes = np.fromiter(
            map({kind: code for code, kind in enumerate(present)}.get, types), np.intp, flat.size
        )
    kinds, numbers = np.zeros(flat.size, dtype=np.uint8), np.full(flat.size, np.nan)
    is_text = np.zeros(flat.size, dtype=bool)
    for code, kind in enumerate(present):
        chosen = codes == code
        if issubclass(kind, str):
            is_text |= chosen
        elif kind is not NoneType:
            kinds[chosen], numbers[chosen] = _classify_alike(flat[chosen], kind)
    if is_text.any():
        kinds[is_text], numbers[is_text] = _classify_texts(flat[is_text].tolist(), default_mark)
    return Contents(grid, kinds.reshape(grid.shape), numbers.reshape(grid.shape))


def _classify_alike(cells: Objects, kind: type) -> tuple[ArrayLike, ArrayLike]:
    """Cells of one type other than text."""
    if issubclass(kind, bool | np.bool_):
        return Kind.FLAG, math.nan
    if issubclass(kind, date | time | timedelta | np.datetime64 | np.timedelta64):
        return Kind.DATE, math.nan
    if not issubclass(kind, Real | Decimal):
        return Kind.ERROR, math.nan
    try:
        numbers = cells.astype(float)
    except (OverflowError, ValueError):
        numbers = np.array(list(map(_as_float, cells)))
    faulty = ~np.isfinite(numbers)
    if issubclass(kind, int) and numbers.min() <= max(ERROR_CODES):
        faulty |= np.isin(numbers, list(ERROR_CODES))
    return np.where(faulty, Kind.ERROR, Kind.NUMBER), np.where(faulty, math.nan, numbers)


def _as_float(cell: Any) -> float:
    try:
        return float(cell)
    except (OverflowError, ValueError):
        return math.nan


def _classify_texts(texts: list[str], default_mark: DecimalMark | None) -> tuple[ArrayLike, ArrayLike]:
    found = {text: readings(text) for text in filterfalse(is_plainly_words, set(texts))}
    if not found:
        return Kind.TEXT, math.nan
    mark = decimal_mark(found.values(), default_mark)

    def meaning(text: str) -> tuple[int, float]:
        if found[text].is_number:
            number = found[text].value(mark)
            return (Kind.AMBIGUOUS, math.nan) if number is None else (Kind.NUMBER, number)
        bare = tidy_text(text).upper()
        return (Kind.BLANK if not bare else Kind.ERROR if bare in _ERROR_TEXTS else Kind.TEXT), math.nan

    meanings = np.array([*map(meaning, found), (Kind.TEXT, math.nan)])
    place_of = {text: place for place, text in enumerate(found)}
    places = np.fromiter(map(place_of.get, texts, repeat(-1)), np.intp, len(texts))
    return meanings[places, 0], meanings[places, 1]


def is_excel_error(cell: object) -> bool:
    """Whether a cell of the kind ERROR is Excel's own, such as #N/A, and not infinity or an object."""
    return isinstance(cell, str) or (isinstance(cell, int) and cell in ERROR_CODES)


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


def as_label(cell: object) -> str:
    """A cell as text, much as Excel shows it."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    return str(cell).upper() if isinstance(cell, bool | np.bool_) else str(cell).strip()
