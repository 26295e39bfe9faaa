"""A bounded cache, so that the cells that read one fit or distribution compute it once."""

import functools
import hashlib
import pickle
from collections import OrderedDict
from collections.abc import Callable, Hashable
from operator import itemgetter
from typing import ParamSpec, TypeVar, cast

import numpy as np

MAX_ENTRIES = 512
MAX_BYTES = 200_000_000

P = ParamSpec("P")
R = TypeVar("R")

_results: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()


def fetch(key: Hashable, build: Callable[[], R]) -> R:
    """What `build` gives, kept under `key` until newer results crowd it out. Callers must not change it."""
    if key in _results:
        _results.move_to_end(key)
        return cast(R, _results[key][0])
    result = build()
    _results[key] = (result, _bytes_held(result))
    held = sum(map(itemgetter(1), _results.values()))
    while len(_results) > MAX_ENTRIES or held > MAX_BYTES:
        held -= _results.popitem(last=False)[1][1]
    return result


def remembered(compute: Callable[P, R]) -> Callable[P, R]:
    """Keep a pure function's results by the contents of its arguments."""

    @functools.wraps(compute)
    def recall(*args: P.args, **kwargs: P.kwargs) -> R:
        digest = hashlib.sha256(pickle.dumps((args, sorted(kwargs.items())))).digest()
        return fetch((compute, digest), lambda: compute(*args, **kwargs))

    return recall


def forget() -> None:
    _results.clear()


def _bytes_held(value: object) -> int:
    if isinstance(value, np.ndarray):
        # A slice keeps the whole of its base alive.
        return max(value.nbytes, getattr(value.base, "nbytes", 0))
    if isinstance(value, dict):
        return _bytes_held(list(value.values()))
    if isinstance(value, list | tuple):
        return sum(map(_bytes_held, value))
    return _bytes_held(vars(value)) if hasattr(value, "__dataclass_fields__") else 32
