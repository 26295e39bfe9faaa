"""Whatever the cells hold, a worksheet function returns finite cell values or raises InputError."""

import copy
import math
import os
import random
from datetime import datetime

import pytest

from xlactuary import InputError
from xlactuary.excel import udfs
from xlactuary.excel.templates import function_examples

TRIALS = int(os.environ.get("XLACTUARY_FUZZ_TRIALS", "40"))
MOST_TRIALS, FEWEST_ANSWERS = TRIALS + 200, 3

NUMBERS = [0, -0.0, 1, -1, 2, 3, 0.5, 5.5, 12, 1e-9, 1 - 1e-16, 1e-308, 5e-324, 1e15, 1e150, 1.7e308, -1e308]
OTHERS = [
    None,
    "",
    " ",
    "abc",
    "=1+1",
    "#N/A",
    "4.5%",
    "(1,234)",
    "-",
    "total",
    "\x00\U0001f600",
    True,
    False,
]
OTHERS += [datetime(2020, 12, 31), -2146826243, math.nan, math.inf, 10**400]
WORDS = ["auto", "AQ", "PY", "gamma", "pareto", "poisson", "normal", "point mass", "approx", "known", "/"]


def arbitrary_cell(rng):
    scaled = rng.choice([-1, 1, 1, 1]) * 10 ** rng.uniform(-4, 7)
    return rng.choice(rng.choice([NUMBERS, NUMBERS, OTHERS, WORDS, [scaled]]))


def arbitrary_block(rng):
    cell = rng.choice([arbitrary_cell, lambda rng: rng.choice(NUMBERS), lambda rng: rng.randint(0, 9)])
    width = rng.randint(0, 4)
    return [[cell(rng) for _ in range(width)] for _ in range(rng.randint(0, 5))]


def damaged(value, rng):
    """A table with a cell, its scale or its shape changed, or else something arbitrary."""
    if not (isinstance(value, list) and value and isinstance(value[0], list)) or rng.random() < 0.2:
        return arbitrary_cell(rng) if rng.random() < 0.75 else arbitrary_block(rng)
    table = copy.deepcopy(value)
    match rng.randrange(5):
        case 0:
            return [list(column) for column in zip(*table, strict=False)]
        case 1:
            return [row[: rng.randint(1, len(row))] for row in table[: rng.randint(1, len(table))] if row]
        case 2:
            factor = rng.choice(NUMBERS)
            return [[cell * factor if isinstance(cell, float) else cell for cell in row] for row in table]
    row = rng.choice(table) or [None]
    row[rng.randrange(len(row))] = arbitrary_cell(rng)
    return table


def is_cell(value):
    return (
        value is None
        or type(value) in (str, bool, int, datetime)
        or (type(value) is float and math.isfinite(value))
    )


@pytest.mark.parametrize("function", udfs.declarations(), ids=lambda function: function.name)
def test_only_a_finite_result_or_an_input_error_comes_back(function):
    rng = random.Random(function.name)
    example = function_examples.arguments(function)
    answered = 0
    # Most damage is rightly refused, so the trials go on until some has been calculated with.
    for trial in range(MOST_TRIALS):
        if trial >= TRIALS and answered >= FEWEST_ANSWERS:
            break
        arguments = example + [None] * (len(function.arguments) - len(example))
        for place in rng.choices(range(len(arguments)), k=rng.choice([1, 1, 2])):
            arguments[place] = damaged(arguments[place], rng)
        try:
            result = function(*arguments)
        except InputError:
            continue
        answered += 1
        rows = result if isinstance(result, list) else [[result]]
        assert len({len(row) for row in rows}) == 1, arguments
        assert rows[0], arguments
        assert all(is_cell(cell) for row in rows for cell in row), arguments
    assert answered >= FEWEST_ANSWERS
