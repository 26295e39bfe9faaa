"""Totals that no label gives away. The expected figures are those of the same table without them."""

import numpy as np
import pytest

from xlactuary.credibility import fit_credibility, read_experience

HEADER = ["Class", "Year", "Exposure", "Losses"]
ROWS = [
    [name, year, exposure + 7 * year % 50, (exposure + 7 * year % 50) * (rate + year % 3 * 11)]
    for name, exposure, rate in (("A", 900, 300), ("B", 130, 420), ("C", 2400, 250), ("D", 410, 380))
    for year in range(2021, 2025)
]


def subtotals(label, rows=ROWS, names="ABCD", off=1.0):
    sums = [np.sum([row[2:] for row in rows if row[0] == name], axis=0).tolist() for name in names]
    return [[name, label, weight, loss * off] for name, (weight, loss) in zip(names, sums, strict=True)]


@pytest.mark.parametrize("label", ["2021-2024", "All years", "4 yr", None])
def test_subtotals_are_left_out(label):
    fit = fit_credibility([HEADER, *ROWS, *subtotals(label)])
    assert fit.premiums == pytest.approx(fit_credibility([HEADER, *ROWS]).premiums)
    assert "the subtotals of 4 groups" in fit.experience.reading


def test_subtotals_of_rounded_averages_and_of_a_single_year():
    rows = [*ROWS, ["E", 2024, 50, 9000]]
    rows += subtotals("All years", rows, "ABCDE")
    averages = [[*row[:3], round(row[3] / row[2])] for row in rows]
    assert read_experience([[*HEADER[:3], "Average"], *averages]).counts.tolist() == [4, 4, 4, 4, 1]


def test_rows_that_may_be_chance_stay():
    assert read_experience([HEADER, *ROWS, *subtotals(2025, names="AB")]).counts.sum() == 18
    assert read_experience([HEADER, *ROWS, *subtotals(2025, off=1.02)]).counts.sum() == 20
    pairs = [[name, year, *row[2:]] for name, row in zip("ABCD", ROWS, strict=False) for year in (2021, 2022)]
    assert read_experience([HEADER, *pairs], amounts="totals").counts.sum() == 8


@pytest.mark.parametrize(("names", "warned"), [("AB", False), ("ABC", True)])
def test_a_group_that_sums_the_others(names, warned):
    rows = [row for row in ROWS if row[0] in names]
    total = [
        ["Countrywide", year, *np.sum([row[2:] for row in rows if row[1] == year], axis=0).tolist()]
        for year in range(2021, 2025)
    ]
    assert ('"Countrywide" is the sum' in str(read_experience([HEADER, *rows, *total]).warnings)) == warned
