"""Actuarial methods for Excel and for Python. Each topic is loaded when it is first used.

Reserves: `review` for a whole review, and `triangle`, `development`, `reserve` and `payout` for its parts.
Pricing: `credibility`, `trend`, `distributions` and `aggregate`. Tools: `convolution` and `zeff`.
Bad input raises `InputError`.

>>> import xlactuary
>>> paid = [["Year", 12, 24, 36], [2023, 100, 150, 165], [2024, 100, 130], [2025, 90]]
>>> xlactuary.review.review_reserve(paid).to_frame()["Unpaid"].round(1).to_dict()
{'2023': 0.0, '2024': 13.0, '2025': 48.6}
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
