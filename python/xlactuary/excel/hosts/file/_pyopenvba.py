"""All that the file host takes from pyOpenVBA's private formula engine. Check it when that pin moves."""

from collections.abc import Callable
from functools import partial

from pyopenvba.formula._calc import functions as functions  # importing it registers them
from pyopenvba.formula._calc import nodes, parse, registry
from pyopenvba.formula._calc.catalog import is_excel_function
from pyopenvba.formula._calc.cells import CellError
from pyopenvba.formula._calc.evaluator import CellKey, Context, PendingCellsError, TableShape
from pyopenvba.formula._calc.reference import MAX_COLUMN, MAX_ROW, RangeRef, column_index, column_letter
from pyopenvba.formula._calc.values import EMPTY, Area, Array, Empty, ExcelError, Reference, Scalar, Value
from pyopenvba.formula._display import UndisplayableError, format_value

__all__ = [
    "EMPTY",
    "MAX_COLUMN",
    "MAX_ROW",
    "Area",
    "Array",
    "CellError",
    "CellKey",
    "Empty",
    "Evaluator",
    "ExcelError",
    "PendingCellsError",
    "RangeRef",
    "Reference",
    "Scalar",
    "TableShape",
    "UndisplayableError",
    "Value",
    "column_index",
    "column_letter",
    "format_value",
    "is_excel_function",
    "nodes",
    "parse",
    "registry",
]


class Evaluator(Context):
    """One formula's evaluation, with a hook round each step that may need checking."""

    def on_call(self, node: nodes.Call, evaluate: Callable[[], Value]) -> Value:
        return evaluate()

    def on_name(self, node: nodes.NameReference, value: Value) -> Value:
        return value

    def on_table_reference(self, value: Value) -> Value:
        return value

    def _call(self, node: nodes.Call) -> Value:
        return self.on_call(node, partial(super()._call, node))

    def _name(self, node: nodes.NameReference) -> Value:
        return self.on_name(node, super()._name(node))

    def _structured(self, node: nodes.StructuredReference) -> Value:
        return self.on_table_reference(super()._structured(node))
