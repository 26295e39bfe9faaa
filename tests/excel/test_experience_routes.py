"""One known book in every layout, label style and entry route: the right result, or a refusal.

Each table takes one route, in turn. With XLACTUARY_SEED set, it takes them all.
"""

import csv
import itertools
import os
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from tests.support.generated import ROOT
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.credibility import fit_credibility, read_experience
from xlactuary.excel.buttons import buttons_of, enter, press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.table_files import read_table
from xlactuary.excel.udfs import CRED_TABLE

SEED = int(os.environ.get("XLACTUARY_SEED", "1"))
GROUPS = {
    "names": ["North", "South", "East", "West"],
    "numbered": ["Class 1", "Class 2", "Class 3", "Class 4"],
    "codes": [8810, 5403, 9014, 7219],
    "counting": [1, 2, 3, 4],
    "zeros": ["007", "042", "013", "009"],
}
PERIODS = {
    "years": [*range(2019, 2024)],
    "prefixed": [f"AY {year}" for year in range(2019, 2024)],
    "quarters": ["2022Q4", "2023Q1", "2023Q2", "2023Q3", "2023Q4"],
    "dates": [datetime(year, 12, 31) for year in range(2019, 2024)],
    "counting": [1, 2, 3, 4, 5],
}
# The headings of the groups and of the periods. Only the first pair says what they are.
HEADINGS = [("Class", "Year"), ("ID", "No."), ("Tarif", "Jahr"), (None, None)]
LISTS = ("list", "list of totals", "list of averages", "shuffled totals")
LAYOUTS = (*LISTS, "rows", "columns", "weighted rows", "weighted columns")

_rng = np.random.default_rng(SEED)
EXPOSURES = np.round(np.array([[90], [2400], [600], [310]]) * _rng.uniform(0.8, 1.2, (4, 5)))
AVERAGES = np.round(np.array([[620], [480], [750], [560]]) * _rng.lognormal(0, 0.1, (4, 5)), 2)


def expected(weights):
    """The Bühlmann-Straub estimates, straight from the textbook formulas."""
    totals = weights.sum(axis=1)
    means = (weights * AVERAGES).sum(axis=1) / totals
    process = (weights * (AVERAGES - means[:, None]) ** 2).sum() / 16
    squares = totals @ (means - np.average(means, weights=totals)) ** 2
    between = (squares - 3 * process) / (totals.sum() - totals @ totals / totals.sum())
    z = totals / (totals + process / between)
    return sorted(z * means + (1 - z) * np.average(means, weights=z))


def written(layout, groups, periods, headings):
    """The table, any table of weights, and the right estimates."""
    if layout in LISTS:
        extra = {
            "list": {"Loss cost": AVERAGES},
            "list of averages": {"Pure premium": AVERAGES, "Exposure": EXPOSURES},
        }.get(layout, {"Exposure": EXPOSURES, "Losses": EXPOSURES * AVERAGES})
        cells = itertools.product(range(4), range(5))
        rows = [[groups[g], periods[p], *(float(one[g, p]) for one in extra.values())] for g, p in cells]
        table = [[*headings, *extra], *rows]
        if layout == "shuffled totals":
            order = np.random.default_rng(SEED).permutation(20)
            table = [row[::-1] for row in (table[0], *(rows[place] for place in order))]
        return table, None, expected(np.ones((4, 5)) if layout == "list" else EXPOSURES)

    def grid(numbers):
        by_row = layout.endswith("rows")
        down, across, body = (groups, periods, numbers) if by_row else (periods, groups, numbers.T)
        rows = [[label, *row] for label, row in zip(down, body.tolist(), strict=True)]
        return [[headings[not by_row], *across], *rows]

    weighted = layout.startswith("weighted")
    return (
        grid(AVERAGES),
        grid(EXPOSURES) if weighted else None,
        expected(EXPOSURES if weighted else np.ones((4, 5))),
    )


def titled(table):
    return table and [["Fleet experience"], [], *table, [], ["Source: policy system"]]


def as_file(table, path):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(table)
    return read_table(str(path), path.stem)


def by_function(table, weights, folder):
    return [row[4] for row in CRED_TABLE(titled(table), None, titled(weights))[1:]]


def by_frame(table, weights, folder):
    def frame(rows):
        return rows and pd.DataFrame(rows[1:], columns=[heading or "" for heading in rows[0]])

    return fit_credibility(read_experience(frame(table), weights=frame(weights))).premiums


def by_file(table, weights, folder):
    files = as_file(table, folder / "values.csv"), weights and as_file(weights, folder / "weights.csv")
    return [row[4] for row in CRED_TABLE(files[0], None, files[1])[1:]]


class Pasted:
    """A workbook whose experience is replaced in memory, since writing every case into a file is slow."""

    def __init__(self, book):
        self.book, self.ranges = book, {}

    def __getattr__(self, name):
        return getattr(self.book, name)

    def read(self, name):
        if name not in self.ranges:
            self.ranges[name] = self.book.read(name)
        return self.ranges[name]

    def estimates(self, table, weights):
        listed = weights is None and len(table) > 10
        blocks = {
            "observations": table if listed else None,
            "experience": None if listed else table,
            "weights": weights,
        }
        self.ranges |= {name: Cells(block, name) for name, block in blocks.items()}
        return [row[4] for row in buttons_of("credibility").actions["solve"](self).writes["groups"]]


@pytest.fixture(scope="module")
def routes():
    book = Pasted(open_template("credibility"))

    def by_workbook(table, weights, folder):
        return book.estimates(table, weights)

    def by_set(table, weights, folder):
        pickers, name = buttons_of("credibility").pickers, "observations" if len(table) > 10 else "experience"
        picked = pickers[name](as_file(table, folder / "values.csv")).values()
        return book.estimates(
            picked, weights and pickers["weights"](as_file(weights, folder / "w.csv")).values()
        )

    return by_function, by_frame, by_file, by_workbook, by_set


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_result_or_a_refusal(layout, routes, tmp_path):
    turns = itertools.cycle(np.random.default_rng(len(layout)).permutation(7) % len(routes))
    for groups, periods, headings in itertools.product(GROUPS, PERIODS, HEADINGS):
        table, weights, right = written(layout, GROUPS[groups], PERIODS[periods], headings)
        # Telling headings, or names beside calendar periods, leave no doubt.
        ordinary = headings == HEADINGS[0] or (
            groups in ("names", "numbered") and periods != "counting" and headings[0]
        )
        for route in routes if "XLACTUARY_SEED" in os.environ else [routes[next(turns)]]:
            case = (route.__name__, groups, periods, headings)
            try:
                found = route(table, weights, tmp_path)
            except InputError as error:
                refusal = str(error)
            else:
                refusal = None
                assert sorted(found) == pytest.approx(right, rel=1e-9), case
            assert not (ordinary and refusal), (*case, refusal)


@pytest.mark.parametrize("layout", ["shuffled totals", "weighted rows"])
def test_through_real_workbooks_of_both_formats(layout, tmp_path):
    table, weights, right = written(layout, GROUPS["codes"], PERIODS["years"], HEADINGS[0])
    saved = ROOT / "tests" / "compatibility" / "format_1" / "credibility.xlsx"
    for book in (open_template("credibility"), FileBook(saved)):
        press(book, "zero")
        enter(book, "source", Cells("columns" if weights else "list", "source"))
        enter(book, "experience" if weights else "observations", as_file(table, tmp_path / "values.csv"))
        enter(book, "weights", Cells(weights, "weights"))
        for name, value in (("method", "unbiased"), ("complement", "credibility")):
            enter(book, name, Cells(value, name))
        press(book, "solve")
        assert sorted(row[4] for row in values(book, "groups")) == pytest.approx(right, rel=1e-9)
