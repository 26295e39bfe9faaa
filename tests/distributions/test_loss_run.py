"""Which column is which. The claims are those of tests/cases/loss_and_alae.csv, whose mean is 43,486."""

from datetime import datetime

import numpy as np
import pytest

from tests.support.generated import ROOT
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel import udfs
from xlactuary.excel.ranges.distributions import amounts_and_weights, read_distribution
from xlactuary.excel.report import reporting

LOSSES = [12500, 830, 154000, 47000, 3100]
ALAE = [1000, 0, 20000, 6500, 250]
NUMBERS = [40101, 40177, 40103, 41204, 40105]
YEARS = [2019, 2019, 2021, 2022, 2020]
DATES = [datetime(year, 3, 1) for year in YEARS]
CODES = [f"GL-{number}" for number in NUMBERS]


def table(headings, *columns):
    return [*([headings.split(",")] if headings else []), *map(list, zip(*columns, strict=True))]


def read(value):
    return read_distribution(Cells(value, "claims"))


@pytest.mark.parametrize("case", ["loss_and_alae", "claim_numbers"])
@pytest.mark.parametrize(
    "call",
    [
        udfs.DIST_STATS,
        lambda rows: udfs.AGG_INV(0.9, [["poisson", 2]], rows),
        lambda rows: udfs.TREND_CI(rows, rows),
    ],
)
def test_the_cases_are_refused_with_the_remedy(case, call):
    rows = [line.split(",") for line in (ROOT / "tests/cases" / f"{case}.csv").read_text().splitlines()]
    remedy = "give the one column that you mean" if case == "loss_and_alae" else "claim numbers.*leave it out"
    with pytest.raises(InputError, match=remedy):
        call(rows)


@pytest.mark.parametrize(
    "value",
    [
        table("Claim,Amount", range(1, 6), LOSSES),
        table("Claim number,Total cost", NUMBERS, LOSSES),
        table("Incurred,Claim #", LOSSES, NUMBERS),
        table("Loss ID,Loss year,Loss", NUMBERS, YEARS, LOSSES),
        table("ClaimNo,DateOfLoss,Paid to date", CODES, DATES, LOSSES),
        table("loss_date,gross_incurred", [43500, 43720, 44100, 43900, 45010], LOSSES),
        table("Cause of loss,Loss this year", "abcde", LOSSES),
        table("Jahr,Amount", YEARS, LOSSES),
        table("AY,Schaden", YEARS, LOSSES),
        table(",Claim,Amount", [3, 17, 4, 90, 55], CODES, LOSSES),
        table("Claim no.,Amount,Count", NUMBERS, LOSSES, [1] * 5),
        table("", CODES, LOSSES),
        table("", DATES, LOSSES),
        table("", [f"{year}-03-01" for year in YEARS], LOSSES),
    ],
)
def test_labels_beside_the_amounts_are_recognized(value):
    assert read(value).mean == pytest.approx(43_486)
    assert read(value).observations == 5


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (table("Paid,Incurred", ALAE, LOSSES), '"Paid" and "Incurred" could each be'),
        (table("Indemnity,Expense", LOSSES, ALAE), "could each be"),
        (table("Loss,Exposure", LOSSES, [1, 2, 3, 2, 1]), "could each be"),
        (table("Loss,Kosten", LOSSES, [1, 2, 3, 2, 1]), "could each be"),
        (table("Claim no,Loss,ALAE", NUMBERS, LOSSES, ALAE), '"Loss" and "ALAE"'),
        (table("", LOSSES, ALAE), "looks like money"),
        (table("", sorted(LOSSES), sorted(ALAE)), "looks like money"),
        (table("", LOSSES, [10.5, 3.25, 7, 8, 1]), "looks like money"),
        (table("", [100, 200, 300, 400, 500], YEARS), "money or dates"),
        (table("", YEARS, LOSSES), "claim numbers or a year"),
        (table("", NUMBERS, [12, 1, 15, 4, 3]), "claim numbers or a year"),
        (table("", range(1, 6), sorted(LOSSES, reverse=True)), "claim numbers or a year"),
        (table("", range(5), LOSSES), "claim numbers or a year"),
        (table("Year,Losses,Claim count", range(2019, 2024), LOSSES, [4, 1, 9, 5, 2]), "totals of several"),
        (table("Total paid,Claim count", LOSSES, [4, 1, 9, 5, 2]), "totals of several"),
        (table("", ["0-100", "100-500", "over 500"], [5, 3, 1]), "may not be claim amounts"),
        (table("", ["gamma", "shape", "scale"], [None, 2, 500]), "a named distribution cannot be used"),
        (table("Band,Count", ["0-100", "100-500"], [5, 3]), "no column of amounts"),
        (table("Return period,Loss", [10, 50, 100], [5, 30, 70]), "cumulative"),
        (table("Statistic,Value", ["mean", "sd", "maximum"], [5, 3, 90]), "may not be claim amounts"),
        (table("Claim,Amount", CODES, ["n/a", *LOSSES[1:]]), 'row of "GL-40101" has no amount'),
        (table("Claim,Date,Amount", CODES, ["2020-01-02"] * 5, [None, *LOSSES[1:]]), "has no amount"),
        (table("Claim number", NUMBERS), "holds claim numbers"),
        (table("Claim no,Amount", NUMBERS, [1, 2, None, 4, 5]), "row 4.*blank is not zero"),
    ],
)
def test_what_could_mean_two_things_is_refused(value, words):
    with pytest.raises(InputError, match=words):
        read(value)


def is_read(amounts, weights):
    try:
        found = read(table("", amounts, weights))
    except InputError:
        return False
    assert found.mean == pytest.approx(np.average(amounts, weights=weights))
    return True


ODD = [1234, 5678, 9123, 23456]


@pytest.mark.parametrize(
    ("taken", "refused"),
    [
        pytest.param(([1949, 2000], [1, 2]), ([1950, 1950], [1, 2]), id="one year"),
        pytest.param(([50, 900, 70], [1, 20, 2]), ([50, 900, 70], [1, 21, 2]), id="small count"),
        pytest.param((ODD, [1, 2, 3, 100]), (ODD, [1, 2, 3, 101]), id="modest count"),
        pytest.param((ODD, [900, 500, 300, 100]), (ODD, [900, 500, 300, 101]), id="thin tail"),
        pytest.param(([2000, 2005, 2010], [3, 2, 2]), ([2000, 2004, 2008], [3, 2, 2]), id="round step"),
        pytest.param(([999, 1001, 1002], [3, 2, 2]), ([1000, 1002, 1003], [3, 2, 2]), id="claim number"),
        pytest.param(([4000, 4001, 5001], [3, 2, 2]), ([4000, 4001, 5000], [3, 2, 2]), id="their spread"),
        pytest.param((range(1, 10), range(31, 40)), (range(1, 11), range(31, 41)), id="serial numbers"),
        pytest.param(([1, 2, 3], [900, 80, 20]), ([1, 2, 3], [900, 80, 21]), id="claim counts"),
        pytest.param(([0, 1, 2], [900, 80, 50]), ([0, 1, 2], [80, 900, 50]), id="from no claims"),
        pytest.param(
            (ODD + list(range(30000, 80000, 10000)), range(1, 10)),
            (range(500, 5500, 500), range(1, 11)),
            id="row numbers",
        ),
        pytest.param(([100, 1230], [900, 300]), ([100, 1234], [900, 300]), id="round figures"),
        pytest.param((ODD, [900, 200, 10, 20]), (ODD, [900, 10, 200, 20]), id="falling"),
        pytest.param(
            ([10, 20, 30, 40], [200, 500, 300, 400]), ([10, 20, 30, 40], [300, 200, 500, 400]), id="rising"
        ),
        pytest.param(([10, 20], [0.5, 0.509]), ([10, 20], [0.5, 0.511]), id="printing error"),
        pytest.param(([10, 20], [50.5, 50.4]), ([10, 20], [50.5, 50.6]), id="percent"),
    ],
)
def test_thresholds_of_the_reader(taken, refused):
    assert is_read(*taken)
    assert not is_read(*refused)


@pytest.mark.parametrize(("number", "is_year"), [(1949, False), (1950, True), (2100, True), (2101, False)])
def test_the_years(number, is_year):
    assert is_read([100, 200], [number, number]) != is_year


def test_the_reading_names_what_was_ignored():
    with reporting() as report:
        read(table("Claim no,Date,Incurred", NUMBERS, DATES, LOSSES))
    assert report.readings["claims"] == (
        'a sample of 5 amounts, mean 43,486, largest 154,000, from "Incurred"; '
        "ignored: Claim no column, Date column"
    )


@pytest.mark.parametrize("heading", ["Count", "Annual rate"])
def test_a_table_that_needs_its_headings_takes_them_into_a_workbook(heading):
    picked = amounts_and_weights(Cells(table(f"Amount,{heading}", LOSSES, ALAE), "claims"))
    assert read(picked.values()).mean == pytest.approx(np.average(LOSSES, weights=ALAE))


def test_an_unclear_decimal_mark_is_named_as_the_cause():
    cells = Cells(table("Claim,Amount", CODES[:2], ["149.740", "220.910"]), "claims", decimal_mark=None)
    with pytest.raises(InputError, match="decimal mark"):
        read_distribution(cells)
