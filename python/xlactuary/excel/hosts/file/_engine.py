"""pyOpenVBA's formula engine, made to answer "unknown" wherever Excel's own answer is in doubt."""

import math
import random
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Protocol

from xlactuary.excel.hosts.file._formula import tree_of
from xlactuary.excel.hosts.file._functions import CONDITIONAL, DOUBTFUL, RELIED_ON, Arguments, shape
from xlactuary.excel.hosts.file._pyopenvba import (
    MAX_ROW,
    Area,
    Array,
    CellError,
    CellKey,
    Evaluator,
    Reference,
    Scalar,
    TableShape,
    Value,
    is_excel_function,
    nodes,
    registry,
)
from xlactuary.excel.hosts.file._workbook import Workbook

MAX_ARRAY = 1_000_000

# These make an array of any size from two numbers, here by their positions.
_ARRAY_MAKERS = {"SEQUENCE": (0, 1), "MUNIT": (0, 0)}
_MATRIX_FUNCTIONS = ("MMULT", "MINVERSE", "MDETERM")
_LOOKUPS = ("LOOKUP", "MATCH", "VLOOKUP", "XLOOKUP")
_PLAIN_NUMBER = re.compile(r" *[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?%? *")
_NUMBER_SOMEWHERE = re.compile(r"\W*[0-9][\W0-9]*")  # such as 1,5 or 100€
_NO_CLOCK = datetime(2000, 1, 1)


class Unknown(Exception):
    """A formula whose value cannot be computed here. The message says why, and `cell` where it starts."""

    def __init__(self, reason: str, cell: CellKey | None = None) -> None:
        super().__init__(reason)
        self.reason, self.cell = reason, cell


class Values(Protocol):
    def cell(self, sheet: str, row: int, column: int) -> Scalar: ...

    def cells(self, area: Area) -> list[tuple[int, int, Scalar]]: ...

    def spend(self, size: int) -> None: ...


class EngineBook:
    """The workbook as the engine asks for it."""

    folder = None

    def __init__(self, workbook: Workbook, values: Values) -> None:
        self.workbook, self.values = workbook, values
        self.name, self.epoch_1904 = workbook.package.title, workbook.epoch_1904

    def cell(self, sheet: str, row: int, column: int) -> Scalar:
        return self.values.cell(sheet, row, column)

    def cells(self, area: Area) -> Iterator[tuple[int, int, Scalar]]:
        return iter(self.values.cells(area))

    def sheet_key(self, name: str) -> str:
        found = self.workbook.sheet_name(name)
        if found is None:
            raise Unknown(f"it refers to {name}, which is not one of the workbook's sheets")
        return found

    def sheet_order(self) -> list[str]:
        return self.workbook.worksheet_names()

    def defined_name(self, name: str, sheet: str | None) -> nodes.Node | None:
        found = self.workbook.names.get((sheet, name.lower()))
        if found is not None and found.tree is None:
            raise Unknown(f"it uses the name {name}, which needs Excel")
        return None if found is None else found.tree

    def table(self, name: str) -> TableShape | None:
        return next((table for table in self.workbook.tables if table.name.lower() == name.lower()), None)

    def table_at(self, sheet: str, row: int, column: int) -> TableShape | None:
        for table in self.workbook.tables:
            if (
                table.sheet == sheet
                and table.top <= row <= table.bottom
                and table.left <= column <= table.right
            ):
                return table
        return None

    def formula_text(self, sheet: str, row: int, column: int) -> str | None:
        formula = self.workbook.sheet(sheet).formulas.get(row, column)
        return None if formula is None else formula.copied_to(row, column).text

    def used(self, sheet: str) -> tuple[int, int]:
        return self.workbook.sheet(sheet).extent

    def row_hidden(self, sheet: str, row: int) -> bool:
        return self.row_filtered(sheet, row) or row in self.workbook.sheet(sheet).hidden_rows

    def row_filtered(self, sheet: str, row: int) -> bool:
        holder = self.workbook.sheet(sheet)
        if holder.has_filter and row in holder.hidden_rows:
            raise Unknown("it totals rows that a filter may hide")
        return False

    def subtotal(self, sheet: str, row: int, column: int) -> bool:
        formula = self.workbook.sheet(sheet).formulas.get(row, column)
        if formula is None or not re.search("SUBTOTAL|AGGREGATE", formula.text, re.IGNORECASE):
            return False
        tree = tree_of(formula.text)
        return tree is None or any(
            isinstance(node, nodes.Call) and node.function in ("SUBTOTAL", "AGGREGATE")
            for node in nodes.walk(tree)
        )

    def spill(self, sheet: str, row: int, column: int) -> Area | None:
        formula = self.workbook.sheet(sheet).formulas.get(row, column)
        if formula is None or not formula.spills or (row, column) != (formula.row, formula.column):
            raise Unknown("it refers to the spill of a cell that has none")
        self.cell(sheet, row, column)  # the block is right only if the formula's value is known
        return formula.block


class StrictContext(Evaluator):
    """One formula's evaluation. With `may_draw`, RAND is seeded by the cell's address."""

    def __init__(self, book: EngineBook, cell: CellKey, *, array: bool, may_draw: bool) -> None:
        super().__init__(book, *cell, array=array, now=_NO_CLOCK)
        self._engine_book = book
        self._may_draw = may_draw
        self._draws = 0

    def on_call(self, node: nodes.Call, evaluate: Callable[[], Value]) -> Value:
        function = node.function
        if function == "RAND" and self._may_draw:
            self._draws += 1
            return random.Random(f"{self.sheet} {self.row} {self.column} {self._draws}").random()
        if function not in RELIED_ON and not self._is_lambda(function):
            raise Unknown(f"it calls {function.removeprefix('_XLL.')}, which needs Excel")
        entry = _GUARDED.get(function)
        if entry is not None and entry.minimum <= len(node.args) <= entry.maximum:
            return registry.call(entry, self, node.args)
        return evaluate()

    def _is_lambda(self, function: str) -> bool:
        names = self._engine_book.workbook.names
        is_named = any((scope, function.lower()) in names for scope in (self.sheet, None))
        return function.startswith("_XLPM.") or (is_named and not is_excel_function(function))

    def check(self, function: str, arguments: Arguments) -> None:
        """Refuse a call whose result would be in doubt, or whose cost would be out of bounds."""
        if function in DOUBTFUL and DOUBTFUL[function](arguments):
            raise Unknown(f"it calls {function} in a way that needs Excel")
        if function in _ARRAY_MAKERS:
            counts = [self.first(arguments[at]) for at in _ARRAY_MAKERS[function] if at < len(arguments)]
            self._allow(math.prod(max(self.number(count), 1.0) for count in counts))
        if function == "ROW" and arguments:
            self._allow(shape(arguments[0])[0])
        if function in _MATRIX_FUNCTIONS:
            self._allow(math.prod(shape(arguments[0])) * shape(arguments[-1])[1])
        if function in CONDITIONAL:
            for argument in arguments:
                if isinstance(argument, str):
                    self.coerce_number(argument.lstrip("<=>"))  # a criterion may be a regional date
                elif isinstance(argument, Reference) and argument.area is not None:
                    self._allow(math.prod(map(min, shape(argument), self.book.used(argument.area.sheet))))

    def shortened(self, arguments: Arguments) -> Arguments:
        """A lookup's arguments, with whole columns cut off one row below the last that is in use."""
        columns = {
            index: argument.area
            for index, argument in enumerate(arguments)
            if isinstance(argument, Reference) and argument.area and argument.area.height == MAX_ROW
        }
        last = max((self.book.used(area.sheet)[0] for area in columns.values()), default=0)
        return [
            Reference.of(replace(columns[index], bottom=min(last + 1, MAX_ROW))) if index in columns else each
            for index, each in enumerate(arguments)
        ]

    def on_name(self, node: nodes.NameReference, value: Value) -> Value:
        if value == CellError("#NAME?") and (node.prefix is not None or self.book.table(node.name)):
            raise Unknown(f"it uses the name {node.name}, which needs Excel")
        return value

    def on_table_reference(self, value: Value) -> Value:
        if isinstance(value, CellError):
            raise Unknown("it refers to part of a table in a way that needs Excel")
        return value

    def _allow(self, size: float) -> None:
        if size > MAX_ARRAY:
            raise Unknown(f"it works on an array of more than {MAX_ARRAY:,} cells")
        self._engine_book.values.spend(int(size))

    def grid(self, reference: Reference) -> Scalar | Array:
        if reference.area is not None:
            self._allow(reference.area.height * reference.area.width)
        return super().grid(reference)

    def broadcast(
        self, operation: Callable[[Scalar, Scalar], Scalar], left: Scalar | Array, right: Scalar | Array
    ) -> Array:
        arrays = [side for side in (left, right) if isinstance(side, Array)]
        self._allow(max((a.height for a in arrays), default=1) * max((a.width for a in arrays), default=1))
        return super().broadcast(operation, left, right)

    def coerce_number(self, value: Scalar) -> float | CellError:
        number = super().coerce_number(value)
        is_odd_text = isinstance(value, str) and not _PLAIN_NUMBER.fullmatch(value)
        if is_odd_text and (isinstance(number, float) or _NUMBER_SOMEWHERE.fullmatch(str(value))):
            raise Unknown(f"it reads the text {value!r} as a number, which regional settings decide")
        return number


def _guarded(function: str) -> registry.Function:
    """The engine's function, with `check` put between its evaluated arguments and its work."""
    entry = registry.FUNCTIONS[function]

    def checked(context: StrictContext, *arguments: Value) -> Value:
        context.check(function, arguments)
        passed = context.shortened(arguments) if function in _LOOKUPS else arguments
        result: Value = entry.implementation(context, *passed)
        return result

    return replace(entry, implementation=checked)


_GUARDED = {
    function: _guarded(function)
    for function in (*DOUBTFUL, *_ARRAY_MAKERS, *_MATRIX_FUNCTIONS, *_LOOKUPS, "ROW")
}
