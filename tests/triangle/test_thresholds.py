"""For each threshold of the reader, the nearest input on either side. Moving it either way must show."""

import importlib
import pkgutil
from datetime import date

import numpy as np
import pytest

from tests.support.triangle_forms import last_day
from tests.triangle.test_read import typed
from xlactuary import InputError
from xlactuary._tables import dates
from xlactuary._tables.cells import Cells
from xlactuary._tables.delimited_text import split_table
from xlactuary._tables.periods import read_periods
from xlactuary._tables.tables import sequence, table
from xlactuary.triangle import as_triangle, build_triangle, read_triangle
from xlactuary.triangle._headings import Resemblance, age_resemblance
from xlactuary.triangle._increments import looks_incremental

BODY = "AY 12 24 36 / 2021 10 30 40 / 2022 12 33 / 2023 11"


def accepts(read, *given):
    try:
        read(*given)
    except InputError:
        return False
    return True


def reads(text):
    return accepts(as_triangle, typed(text))


def resembles(*ages):
    return age_resemblance(np.array(ages, dtype=float))


def ratios(*columns):
    """Whether a table is taken for increments, in which each origin has one of the ratios of one column."""
    values = np.full((sum(map(len, columns)), len(columns) + 1), np.nan)
    for row, (column, ratio) in enumerate((k, ratio) for k, line in enumerate(columns) for ratio in line):
        values[row, column : column + 2] = 1, ratio
    return looks_incremental(values)


def rows_kept(rows):
    return table(Cells(rows, "x")).body.shape[0]


def staircase(first_row):
    return " / ".join([first_row, *(" ".join(["500"] * k) for k in range(len(first_row.split()) - 1, 0, -1))])


def counts(size):
    """A row 1, 2, 3, ... above an exact triangle of small counts."""
    return " / ".join(
        [" ".join(map(str, range(1, size + 1))), *(" ".join("2" * k) for k in range(size, 0, -1))]
    )


def numbered_records(repeats):
    """Origins and ages from 1 to 3, without a header. Records that repeat are refused; a rectangle is not."""
    pairs = [[origin, age, 50 + origin] for origin in (1, 2, 3) for age in (1, 2, 3)]
    return accepts(read_triangle, pairs + pairs[:repeats])


def stops_by_design(count):
    """Whether a list of increments keeps its two ages, when so many origins have the second."""
    rows = [[2000 + row, age, 5] for row in range(count + 1) for age in (12, 24)][:-1]
    return len(read_triangle([["AY", "Age", "Paid"], *rows], incremental=True).ages) == 2


def valuation_after(count):
    days = [date(2023, 6, 30)] * count
    return build_triangle(days, days, [1] * count).valuation.month


def gap_warns(months):
    days = [last_day(12 * 2024 - months), date(2023, 12, 31)]
    return bool(build_triangle(days, days, [1, 1], origin_months=1, development_months=1).warnings)


# Each probe is true for the first input and false for the second.
THRESHOLDS = {
    "triangle._margins._SIZE_RATIO": (lambda x: reads(f"1 2 3 / {x} {x} {x} / {x} {x} / {x}"), 10, 9.5),
    "triangle._margins._CHANCE_RUN": (lambda row: reads(staircase(row)), "12 24 36 48", "12 24 36"),
    "triangle._margins._CHANCE_COUNTS": (lambda size: reads(counts(size)), 5, 4),
    "triangle._margins._USUAL_LAST_AGE": (lambda age: reads(staircase(f"6 12 24 {age}")), 35, 36),
    "triangle._headings.FIRST_YEAR": (lambda age: bool(resembles(12, 24, 36, age)), 1899, 1900),
    "triangle._headings._OLDEST_FIRST_AGE": (lambda age: bool(resembles(age, age + 12)), 60, 61),
    "triangle._headings._LATE_START": (lambda age: resembles(age, age + 12) == Resemblance.STRONG, 24, 25),
    "triangle._headings._ROUNDED_YEARS": (lambda age: bool(resembles(0.08, 0.17, age)), 0.25, 0.248),
    "triangle._diagonal._ROUNDED_MONTH": (
        lambda age: read_triangle([[f"{age}y", "2y"], [5, 6]]).ages[0] == 12,
        1.008,
        1.009,
    ),
    "triangle._diagonal._FEWEST_PADDED": (
        lambda x: reads(f"AY 1 2 3 4 / A 1 3 4 0 / B 1 3 0 / C 2 {x} / D 9"),
        1,
        0,
    ),
    "triangle._diagonal.SHORTEST_MONTHS": (lambda age: reads(f"12m {age}m / 5 6"), 12.0105, 12.0095),
    "triangle._diagonal.MAX_AGE_MONTHS": (lambda age: reads(f"1y {age}y / 5 6"), 1000, 1000.05),
    "triangle._grid.LARGEST_AMOUNT": (lambda x: reads(f"5 6 / {x}"), 0.95e100, 1.05e100),
    "triangle._wide._PRINTED_ROUNDING": (
        lambda x: reads(f"1000 3000 4000 / 1200 3300 / 1100 / 3300 6300 {x}"),
        4003.9,
        4004.2,
    ),
    "triangle._long._DISTINCT_PAIRS": (numbered_records, 3, 2),
    "triangle._table._LABEL_COLUMNS": (
        lambda x: reads(f"{x} AY 12 24 / {x} 2022 10 30 / {x} 2023 20 / {x} Average 15 30"),
        "x y",
        "x y z",
    ),
    "triangle._increments._ORIGINS_BEYOND_CHANCE": (stops_by_design, 3, 2),
    "triangle._increments._STEEP": (lambda ratio: ratios([ratio] * 4, [1] * 4), 0.79, 0.81),
    "triangle._increments._STEEP_SHARE": (lambda count: ratios([0.5] * 10, [1] * count), 20, 21),
    "triangle._increments._FEWEST_STEEP": (lambda count: ratios([0.5] * count, [1]), 4, 3),
    "triangle._increments._LASTING": (lambda ratio: ratios([2], [ratio] * 3), 0.91, 0.93),
    "triangle._increments._LASTING_SHARE": (lambda count: ratios([2], [0.9] * 12 + [1] * count), 4, 5),
    "triangle._increments._FEWEST_LASTING": (lambda count: ratios([2], [0.9] * count), 3, 2),
    "triangle._consistency._SAME_DATE": (lambda day: reads(f"Valued_2023-12-{day} / {BODY}"), 24, 23),
    "triangle._consistency._NOTABLE_FALL": (
        lambda x: not read_triangle(typed(f"10 100 {x} / 12 120 / 11")).warnings,
        91,
        89,
    ),
    "triangle._titles._MOST_LINES": (lambda count: reads(BODY + " / Note" * count + " / As_of_2022"), 30, 29),
    "triangle._build._PAYMENTS_MISSED": (lambda count: valuation_after(count) == 6, 10, 9),
    "triangle._build._LONGEST_GAP": (gap_warns, 25, 24),
    "_tables.totals._ROUNDING": (
        lambda x: rows_kept([["a", 4000], ["b", 6000], ["All", x]]) == 2,
        10000.95,
        10001.05,
    ),
    "_tables.totals._MOST_ROWS": (
        lambda count: rows_kept([["a", 1]] * count + [["Total", 7]] * 12) == count,
        8,
        7,
    ),
    "_tables.totals._FEWEST_SUMMED": (
        lambda rows: accepts(sequence, Cells(rows, "x")),
        [301, 407, 708],
        [301, 407, 5, 713],
    ),
    "_tables.totals._FEWEST_AVERAGED": (
        lambda k: table(Cells([[*"abcd"[:k], "Total"], [*[1, 9, 7, 8][:k], 5]], "x")).header[-1] != "Total",
        4,
        3,
    ),
    "_tables.totals._STEPS_BEYOND_CHANCE": (
        lambda x: accepts(sequence, Cells([31, 47, x, 78 + x], "x")),
        21,
        22,
    ),
    "_tables.tables._MOST_TITLES": (
        lambda count: accepts(lambda: sequence(Cells([["Title"]] * count + [[1], [2]], "x")).vector()),
        12,
        13,
    ),
    "_tables.periods.FIRST_CLOSING_DAY": (lambda day: bool(read_periods([f"2023-12-{day}"])), 28, 27),
    "_tables.periods._LONGEST_LABEL": (lambda size: bool(read_periods(["2023".rjust(size, "x")])), 60, 61),
    "_tables.dates._CENTURY_PIVOT": (lambda year: dates.full_year(year) > 2000, "59", "60"),
    "_tables.dates.FIRST_SERIAL": (lambda x: accepts(dates.read_dates, Cells(x, "x")), 10_000, 9_999),
    "_tables.dates.LAST_SERIAL": (lambda x: accepts(dates.read_dates, Cells(x, "x")), 99_999, 100_000),
    "_tables.delimited_text._FEWEST_LIKE_CENTS": (
        lambda count: accepts(split_table, "12,50\n" * count),
        7,
        8,
    ),
}
# These bound work or shorten a message, or count the parts of something, and decide no close reading.
OTHERS = {"MAX_PERIODS", "MAX_CELLS", "MAX_TEXT_BYTES", "_SAMPLE_LINES", "_DATES_SAMPLED", "_FEWEST_ROWS"}
OTHERS |= {"_MOST_ROWS_ABOVE", "_MOST_NAMED", "_LONGEST_NAME", "_LARGEST_EXACT_WHOLE", "_MONTHS_TO_1970"}
OTHERS |= {"_RECORD_WIDTH", "_WORDS_IN_A_DATE"}


def holds(name):
    probe, inside, outside = THRESHOLDS[name]
    return probe(inside) and not probe(outside)


@pytest.mark.parametrize("name", THRESHOLDS)
def test_a_threshold_stands_where_it_is_and_cannot_move_unnoticed(name, monkeypatch):
    assert holds(name)
    module, constant = f"xlactuary.{name}".rsplit(".", 1)
    value = getattr(importlib.import_module(module), constant)
    for moved in (value - 1, value + 1) if isinstance(value, int) else (0.9 * value, 1.1 * value):
        monkeypatch.setattr(f"{module}.{constant}", moved)
        assert not holds(name), moved


def test_every_threshold_is_listed():
    names = {
        name
        for package in map(importlib.import_module, ("xlactuary.triangle", "xlactuary._tables"))
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
        if not module.name.endswith(("columns", "measures", "weighted"))  # tested with loss runs
        for name, value in vars(importlib.import_module(module.name)).items()
        if type(value) in (int, float)
    }
    assert names == OTHERS | {name.rpartition(".")[2] for name in THRESHOLDS}
