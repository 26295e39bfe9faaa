"""One known loss run in every layout, label style and route: the right mean or a refusal, never another."""

import csv
import itertools
import os
import random
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.support.workbooks import open_template
from xlactuary import InputError, cli
from xlactuary._tables.cells import Cells
from xlactuary.aggregate import CompoundTotal
from xlactuary.distributions import Poisson
from xlactuary.excel import udfs
from xlactuary.excel.buttons import enter
from xlactuary.excel.buttons.aggregate_model import read_model
from xlactuary.excel.ranges.distributions import claim_table, tabled_distribution

# The workbook routes take this many of the combinations, at random. A thousand is all of them.
WORKBOOK_CASES = int(os.environ.get("XLACTUARY_LOSS_RUN_CASES", "6"))

rng = np.random.default_rng(10)
COUNT = 24
LOSSES = np.maximum(rng.lognormal(9, 1.3, COUNT).round(), 1)
DATES = [datetime(2019, 1, 1) + timedelta(days) for days in rng.integers(0, 1800, COUNT).tolist()]
OTHERS = {
    "serial": list(range(1, COUNT + 1)),
    "number": (400_100 + np.sort(rng.choice(5000, COUNT, replace=False))).tolist(),
    "code": [f"GL-{number:04}" for number in rng.choice(5000, COUNT, replace=False)],
    "year": [day.year for day in DATES],
    "date": DATES,
    "day number": [(day - datetime(1899, 12, 30)).days for day in DATES],
    "expense": (LOSSES * rng.uniform(0, 0.3, COUNT)).round().tolist(),
    "status": rng.choice(["open", "closed"], COUNT).tolist(),
}
NAMES = ["amount", "serial", "number", "code", "year", "date", "day number", "expense", "status"]
STYLES = {
    "plain": "Amount,Claim,Claim number,Claim ID,Accident year,Date of loss,Loss date,ALAE,Status",
    "database": "total_incurred,row_id,clm_no,claim_ref,loss_yr,loss_date,DOL,expense_paid,claim_status",
    "camel": "GrossLoss,#,ClaimNo,FileRef,AY,AccidentDate,DateOfLoss,DefenseCost,OpenClosed",
    "foreign": "Schaden,Zeile,Nummer,Akte,Jahr,Datum,Tag,Kosten,Stand",
    "none": None,
}
LAYOUTS = [
    ("amount",),
    *((other, "amount") for other in OTHERS),
    *(("amount", other) for other in OTHERS),
    ("code", "date", "amount"),
    ("number", "year", "status", "amount"),
    ("code", "day number", "amount", "expense"),
]
DRESSES = ("bare", "sorted", "ranked", "cents", "titled", "text")
CASES = list(itertools.product(LAYOUTS, STYLES, DRESSES))


def written(layout, style, dress):
    """The rows, and the mean that they should give."""
    losses = LOSSES + 0.25 * (dress == "cents")
    order = {"sorted": np.argsort(losses), "ranked": np.argsort(-losses)}.get(dress, range(COUNT))
    amounts = [f"${loss:,.2f}" for loss in losses] if dress == "text" else losses.tolist()
    columns = OTHERS | {"amount": amounts}
    rows = [
        [columns[name][row if name == "serial" else at] for name in layout] for row, at in enumerate(order)
    ]
    if STYLES[style]:
        headings = dict(zip(NAMES, STYLES[style].split(","), strict=True))
        rows.insert(0, [headings[name] for name in layout])
    if dress == "titled":
        rest = [None] * (len(layout) - 1)
        total = [losses.sum() if name == "amount" else None for name in layout]
        footer = [["Total", *total[1:]]] if layout[0] != "amount" else []
        rows = [["Large losses, all years", *rest], [None, *rest], *rows, *footer]
    return rows, losses.mean()


def is_ordinary(layout, style, _dress):
    if len(layout) == 1:
        return True
    if "expense" in layout:
        return False
    return style in ("plain", "database", "camel") or set(layout) <= {"amount", "code", "date"}


def check(route, cases):
    answered = 0
    for case in cases:
        rows, mean = written(*case)
        try:
            found = route(rows, case)
        except InputError as error:
            if is_ordinary(*case):
                pytest.fail(f"{case} was refused: {error}")
            continue
        assert found == pytest.approx(mean), case
        answered += 1
    assert answered >= len(cases) / 3


def test_to_a_function():
    check(lambda rows, _: udfs.DIST_STATS(rows)[1][1], CASES)


def test_as_a_data_frame():
    def route(rows, case):
        frame = pd.DataFrame(rows[1:], columns=rows[0]) if STYLES[case[1]] else pd.DataFrame(rows)
        return CompoundTotal(Poisson(1), frame).mean

    check(route, [case for case in CASES if case[2] != "titled"])


def test_as_a_file(tmp_path, capsys):
    def route(rows, _):
        with (path := tmp_path / "claims.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        status = cli.main(["call", "DIST_STATS", f"@{path}"])
        printed = capsys.readouterr()
        if status:
            raise InputError(printed.err)
        return float(printed.out.splitlines()[1].split(",")[1])

    check(route, CASES[::7] if len(CASES) > WORKBOOK_CASES else CASES)


@pytest.mark.parametrize("name", ["severity_table", "loss_run"])
@pytest.mark.parametrize("entry", ["set", "pasted"])
def test_in_the_workbook(name, entry):
    book = open_template("aggregate")
    book.write("frequency", [["poisson", 1]])
    book.write("severity", [["table"]])

    def route(rows, _):
        # A date would leave its format in the cell, for the next case.
        rows = [[f"{cell:%Y-%m-%d}" if isinstance(cell, datetime) else cell for cell in row] for row in rows]
        if entry == "set":
            enter(book, name, Cells(rows, name))
        else:
            book.write(name, rows)
        if name == "severity_table":
            return read_model(book).total.mean
        return tabled_distribution(cells := book.read(name), claim_table(cells)).mean

    fitting = [case for case in CASES if entry == "set" or len(case[0]) <= book.shape(name)[1]]
    check(route, random.Random(name + entry).sample(fitting, min(WORKBOOK_CASES, len(fitting))))
