"""Checks on arguments that name the first value at fault."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError


def refuse(faults: Flags, reason: str, argument: str) -> None:
    if not np.count_nonzero(faults):
        return
    first = [int(place) for place in np.argwhere(faults)[0]]
    index = first[0] if len(first) == 1 else (first[0], first[1]) if len(first) == 2 else None
    raise InputError(reason, argument=argument, index=index)


def as_floats(values: ArrayLike, argument: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("every value must be a number", argument=argument) from None


def as_vector(values: ArrayLike, argument: str) -> Floats:
    array = as_floats(values, argument)
    if array.size == 0:
        raise InputError("there are no numbers", argument=argument)
    if array.size != max(array.shape, default=1):
        raise InputError("one row or one column of numbers is needed", argument=argument)
    return array.ravel()


def whole_number(value: float, argument: str, *, least: int, most: int) -> int:
    """Accepts 5.0 and refuses 5.5."""
    if not (isinstance(value, Real) and least <= value <= most and value == int(value)):
        raise InputError(f"must be a whole number from {least:,} to the limit of {most:,}", argument=argument)
    return int(value)


def check_choice(value: str, options: Sequence[str], argument: str) -> None:
    if value not in options:
        raise InputError(f"must be one of {', '.join(options)}", argument=argument)


def seeded_generator(seed: int | np.random.Generator) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(whole_number(seed, "seed", least=0, most=2**53))
