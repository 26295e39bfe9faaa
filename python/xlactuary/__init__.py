"""Actuarial methods for Excel and for Python. Each topic is loaded when it is first used.

>>> import xlactuary
>>> round(float(xlactuary.zeff.quantile(0.999, 5)), 4)
14.4455
"""

import importlib
from types import ModuleType

from xlactuary._base.errors import InputError

__all__ = ["InputError", "__version__"]

__version__ = "1.1.0"

_TOPICS = (
    "aggregate",
    "convolution",
    "credibility",
    "development",
    "distributions",
    "payout",
    "reserve",
    "review",
    "trend",
    "triangle",
    "zeff",
)


def __getattr__(name: str) -> ModuleType:
    if name not in _TOPICS:
        raise AttributeError(f"module 'xlactuary' has no attribute '{name}'")
    return importlib.import_module(f"xlactuary.{name}")


def __dir__() -> list[str]:
    return [*__all__, *_TOPICS]
