"""Read the upper triangle of every full square in a file, in each layout, and count the misreads.

    python -m tests.benchmarks.triangle_reading SQUARES.csv [SIZE ...]

The file has the columns line, company, origin and then one for each age. SIZE takes a smaller corner.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

from tests.support.triangle_layouts import layouts
from xlactuary import InputError
from xlactuary.triangle import as_triangle, read_triangle


def outcome(table, expected):
    try:
        triangle = read_triangle(table)
    except InputError:
        return "refused"
    ages = 12 * np.arange(1, len(expected) + 1)
    same = np.array_equal(triangle.values, expected, equal_nan=True) and np.array_equal(triangle.ages, ages)
    return "read" if same and triangle.origin_months == 12 else "misread"


def is_taken_for_increments(values):
    table = [
        ["Origin", *range(12, 12 * len(values) + 1, 12)],
        *([1988 + k, *row] for k, row in enumerate(values)),
    ]
    try:
        as_triangle(table)
    except InputError as error:
        return "incremental" in str(error)
    return False


def print_increments(uppers):
    """How the test for increments does on the triangles that have paid something in each first year."""
    uppers = [upper for upper in uppers if np.all(upper[:, 0] > 0)]
    print("\n| Amounts | Triangles | Refused as increments |\n|---|---|---|")
    for name, tables in (
        ("cumulative", uppers),
        ("incremental", [np.diff(upper, prepend=0) for upper in uppers]),
    ):
        print(f"| {name} | {len(tables)} | {sum(map(is_taken_for_increments, tables))} |")


def main(path, *sizes):
    groups = pd.read_csv(path).groupby(["line", "company"])
    squares = [group.iloc[:, 3:].to_numpy(dtype=float) for _, group in groups]
    for size in map(int, sizes or [len(squares[0])]):
        counts = {}
        observed = np.add.outer(np.arange(size), np.arange(size)) < size
        for square in squares:
            upper = np.where(observed, square[:size, :size], np.nan)
            for name, table in layouts(upper):
                counts.setdefault(name, Counter())[outcome(table, upper)] += 1
        print(f"\n| Layout, {size} by {size} | Read | Refused | Misread |\n|---|---|---|---|")
        for name, count in counts.items():
            print(f"| {name} | {count['read']} | {count['refused']} | {count['misread']} |")
        total = sum(counts.values(), Counter())
        print(f"| all | {total['read']} | {total['refused']} | {total['misread']} |")
        print_increments([np.where(observed, square[:size, :size], np.nan) for square in squares])


if __name__ == "__main__":
    main(*sys.argv[1:])
