"""Declaring a worksheet function once, for VBA, the Function Wizard, the manual and the command line."""

import inspect
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary._tables.cells import Cells, Rows, Value

WIZARD_TEXT_LIMIT = 255

# The default of an optional argument. The function receives a blank cell under the argument's name.
OPTIONAL = Cells(None, "")


@dataclass(frozen=True)
class ExampleTable:
    """In an example, one of the tables in templates/examples, or one column of it."""

    name: str
    column: str | None = None


@dataclass(frozen=True)
class ExampleResult:
    """In an example, the result of another function's example."""

    function: str


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    optional: bool
    may_be_blank: bool = False  # though it is not optional, as when a needed argument follows it

    @property
    def needs_value(self) -> bool:
        return not (self.optional or self.may_be_blank)


class WorksheetFunction:
    """A declared function. It takes cell values (or `Cells`) and returns a value or a list of rows."""

    def __init__(
        self,
        body: Callable[..., object],
        example: tuple[object, ...],
        helps: dict[str, str],
        may_be_blank: Collection[str] = (),
    ) -> None:
        parameters = inspect.signature(body).parameters
        summary, _, details = (inspect.getdoc(body) or "").partition("\n\n")
        self.name = self.__name__ = body.__name__
        self.topic = body.__module__
        self.summary = " ".join(summary.split())
        self.details = details
        self.example = example
        if list(helps) != list(parameters):
            raise TypeError(f"{self.name} needs help for each argument, in order")
        if not all(0 < len(text) <= WIZARD_TEXT_LIMIT for text in (self.summary, *helps.values())):
            raise TypeError(f"{self.name} needs help texts of 1 to {WIZARD_TEXT_LIMIT} characters")
        self.arguments = tuple(
            Argument(name, helps[name], parameter.default is OPTIONAL, name in may_be_blank)
            for name, parameter in parameters.items()
        )
        self.__doc__ = body.__doc__
        self.__signature__ = inspect.Signature(
            [
                parameter.replace(
                    annotation=parameter.empty, default=None if argument.optional else parameter.empty
                )
                for argument, parameter in zip(self.arguments, parameters.values(), strict=True)
            ]
        )
        self._body = body

    @property
    def usage(self) -> str:
        names = (f"[{argument.name}]" if argument.optional else argument.name for argument in self.arguments)
        return f"{self.name}({', '.join(names)})"

    def __call__(self, /, *values: object, **named: object) -> Any:
        given = self._bind(values, named)
        try:
            with checked_arithmetic():
                return to_cells(self._body(*given.values()))
        except InputError as error:
            if error.argument not in given or error.index is not None:
                raise
            raise given[error.argument].error(error.reason) from None

    def _bind(self, values: tuple[object, ...], named: dict[str, object]) -> dict[str, Cells]:
        if len(values) > len(self.arguments):
            raise InputError(f"too many arguments for {self.usage}")
        given = {}
        for place, argument in enumerate(self.arguments):
            value = values[place] if place < len(values) else named.pop(argument.name, None)
            cells = given[argument.name] = value if isinstance(value, Cells) else Cells(value, argument.name)
            if argument.needs_value and cells.is_blank:
                raise cells.error(f"is blank, and {self.usage} needs it")
        if named:
            raise TypeError(f"{self.usage} got an unknown or repeated argument: {', '.join(named)}")
        return given


def worksheet_function(
    *, example: tuple[object, ...], may_be_blank: Collection[str] = (), **helps: str
) -> Callable[[Callable[..., object]], WorksheetFunction]:
    """Declare a function of `Cells` under its Excel name, with a help text for each argument.

    The docstring's first paragraph is the Function Wizard's text, and the rest goes to the manual.
    `example` holds arguments: values, short lists of rows, `ExampleTable` or `ExampleResult`.
    `may_be_blank` names arguments that have no default, yet for which a blank means something.
    """
    return lambda body: WorksheetFunction(body, example, helps, may_be_blank)


@contextmanager
def checked_arithmetic() -> Iterator[None]:
    """Refuse the input when a calculation overflows or is undefined, instead of carrying on with it."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except ArithmeticError as error:
        raise InputError("the numbers are too large or too small to calculate with") from error


def to_cells(result: object) -> Value | Rows:
    """A result as plain cell values. A one-dimensional array is a column, and an array of one a value."""
    if isinstance(result, np.ndarray):
        if result.size == 1:
            return _to_cell(result.item())
        check_limit(result.size, MAX_CELLS, "result cells")
        result = (result[:, None] if result.ndim == 1 else result).tolist()
    if isinstance(result, list | tuple):
        width = max(map(len, result), default=0)
        return [[*map(_to_cell, row), *[None] * (width - len(row))] for row in result]
    return _to_cell(result)


def _to_cell(value: Any) -> Value:
    cell: Value = value.item() if isinstance(value, np.generic) else value
    if isinstance(cell, float) and not math.isfinite(cell):
        raise InputError("the result is not a finite number")
    return cell
