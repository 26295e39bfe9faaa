"""Finding what a package's modules declare, so that a new function or template needs no list."""

import importlib
import pkgutil
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def declared_in(package: str, kind: type[T]) -> list[T]:
    """Every module-level `kind` in the package, by module name and then in the order written."""
    found: dict[int, T] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        for value in vars(importlib.import_module(f"{package}.{module.name}")).values():
            if isinstance(value, kind):
                found.setdefault(id(value), value)
    return list(found.values())


def module_defining(package: str, function: str) -> str | None:
    """The package's module whose source defines the function, found without importing any of them."""
    for folder in importlib.import_module(package).__path__:
        for path in sorted(Path(folder).glob("*.py")):
            if f"\ndef {function}(".encode() in path.read_bytes():
                return f"{package}.{path.stem}"
    return None
