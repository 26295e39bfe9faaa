"""A formula's text and tree, and what each becomes in another cell."""

import re
from dataclasses import dataclass
from functools import lru_cache

from xlactuary.excel.hosts.file._pyopenvba import (
    MAX_COLUMN,
    MAX_ROW,
    Area,
    column_index,
    column_letter,
    nodes,
    parse,
)

_QUOTED = r"""  "[^"]*" | '[^']*'  """
_REFERENCE = re.compile(
    rf"""{_QUOTED} | \[(?:[^\[\]']|'.)*\]
    | (?<![\w.$\\?]) (?P<reference> \$?[A-Z]{{1,3}} (?:\$?[0-9]+ | :\$?[A-Z]{{1,3}}) | \$?[0-9]+:\$?[0-9]+ )
      (?![\w.(!\[\\?])""",
    re.VERBOSE | re.IGNORECASE,
)
_COORDINATE = re.compile(r"(\$?)(?:([A-Za-z]+)|([0-9]+))")
_ADD_IN_CALL = re.compile(rf"{_QUOTED} | (?P<link>\[[0-9]+\]!)(?=[\w.]+\()", re.VERBOSE)


@dataclass(frozen=True, slots=True)
class StoredFormula:
    """Text as written for the cell at `row` and `column`, which other cells may share.

    `kind` is the file's: `normal`, `shared`, `array` or `dataTable`. The last two fill a `block`, whose size
    Excel chooses if the formula `spills`.
    """

    text: str
    row: int
    column: int
    kind: str = "normal"
    block: Area | None = None
    spills: bool = False

    def copied_to(self, row: int, column: int) -> "StoredFormula":
        return StoredFormula(_shifted(self.text, row - self.row, column - self.column), row, column)


class Trees:
    """Parses formulas, a column of copies only once."""

    def __init__(self) -> None:
        self._parsed: dict[str, tuple[nodes.Node | None, StoredFormula]] = {}

    def at(self, formula: StoredFormula, row: int, column: int) -> nodes.Node | None:
        pattern = _pattern(formula)
        if pattern not in self._parsed:
            self._parsed[pattern] = tree_of(formula.text), formula
        tree, first = self._parsed[pattern]
        if tree is None or (row, column) == (first.row, first.column):
            return tree
        try:
            return _moved(tree, row - first.row, column - first.column)
        except (ValueError, RecursionError):
            return tree_of(formula.copied_to(row, column).text)


def tree_of(text: str) -> nodes.Node | None:
    """None for text that cannot be parsed."""
    # Excel stores a call to an add-in as [1]!ZEFF(...), which the parser knows only in this other spelling.
    text = _ADD_IN_CALL.sub(lambda match: "_xll." if match["link"] else match[0], text)
    try:
        return parse(text)
    except (ValueError, RecursionError):
        return None


def is_relative(text: str) -> bool:
    return _shifted(text, 1, 1) != text


@lru_cache(maxsize=4096)
def _coordinates(reference: str) -> tuple[tuple[bool, bool, int], ...]:
    """Whether each part of `$B7` or `B:D` is fixed, whether it is a row, and its number; none for a name."""
    try:
        parts = tuple(
            (bool(fixed), bool(digits), int(digits) if digits else column_index(letters))
            for fixed, letters, digits in _COORDINATE.findall(reference)
        )
    except ValueError:
        return ()
    return parts if all(_on_sheet(number, is_row) for _, is_row, number in parts) else ()


def _on_sheet(number: int, is_row: bool) -> bool:
    return 1 <= number <= (MAX_ROW if is_row else MAX_COLUMN)


def _shifted(text: str, down: int, across: int) -> str:
    def shift(match: re.Match[str]) -> str:
        parts = []
        for fixed, is_row, number in _coordinates(match["reference"] or ""):
            moved = number if fixed else number + (down if is_row else across)
            if not _on_sheet(moved, is_row):
                return "#REF!"
            parts.append("$" * fixed + (str(moved) if is_row else column_letter(moved)))
        return (":" if ":" in match[0] else "").join(parts) or match[0]

    return _REFERENCE.sub(shift, text)


def _pattern(formula: StoredFormula) -> str:
    """Text that is the same for a formula and all its copies."""
    origin = formula.column, formula.row

    def offsets(match: re.Match[str]) -> str:
        parts = [
            f"\0{is_row:d}{fixed:d}{number if fixed else number - origin[is_row]}\0"
            for fixed, is_row, number in _coordinates(match["reference"] or "")
        ]
        return "".join(parts) or match[0]

    return _REFERENCE.sub(offsets, formula.text)


def _moved(node: nodes.Node, down: int, across: int) -> nodes.Node:
    match node:
        case nodes.CellReference(cell, prefix):
            return nodes.CellReference(cell.translated(down, across), prefix)
        case nodes.Binary(operator, left, right):
            return nodes.Binary(operator, _moved(left, down, across), _moved(right, down, across))
        case nodes.Call(name, arguments):
            return nodes.Call(name, tuple(_moved(each, down, across) for each in arguments))
        case nodes.AreaReference(first, last, prefix):
            return nodes.AreaReference(first.translated(down, across), last.translated(down, across), prefix)
        case nodes.Paren(inner):
            return nodes.Paren(_moved(inner, down, across))
        case nodes.Unary(operator, operand) | nodes.Postfix(operator, operand):
            return type(node)(operator, _moved(operand, down, across))
        case nodes.AxisReference(axis, prefix):
            return nodes.AxisReference(axis.parse(_shifted(axis.a1, down, across)), prefix)
        case nodes.Invoke(target, arguments):
            moved = tuple(_moved(each, down, across) for each in arguments)
            return nodes.Invoke(_moved(target, down, across), moved)
    return node
