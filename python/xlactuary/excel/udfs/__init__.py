"""The worksheet functions, under their Excel names.

Each takes and returns cell values (numbers, text, None, lists of rows), and raises InputError on bad input.
A function's topic is imported when it is first asked for, so that a formula waits for no other topic.

>>> from xlactuary.excel.udfs import ZEFF
>>> round(ZEFF(0.999, 5), 4)
14.4455
"""

import importlib as _importlib
import typing as _typing

from xlactuary.excel import declaration as _declaration
from xlactuary.excel import discovery as _discovery


def declarations() -> list[_declaration.WorksheetFunction]:
    """Every worksheet function, topic by topic."""
    return _discovery.declared_in(__name__, _declaration.WorksheetFunction)


def __getattr__(name: str) -> _typing.Any:
    if name == "__all__":
        return [function.name for function in declarations()]
    module = _discovery.module_defining(__name__, name) if name.isupper() else None
    if module is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    function = globals()[name] = getattr(_importlib.import_module(module), name)
    return function


def __dir__() -> list[str]:
    return sorted({*globals(), *__getattr__("__all__")})
