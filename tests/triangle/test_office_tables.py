"""One triangle as exhibits, published accounts, pivot tables and database extracts hold it."""

import os
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from xlactuary import InputError
from xlactuary.excel import udfs
from xlactuary.triangle import build_triangle, read_triangle

nan = np.nan
PAID = np.array(
    [
        [1012, 1850, 2240, 2410, 2466],
        [1130, 2105, 2490, 2702, nan],
        [987, 1790, 2201, nan, nan],
        [1254, 2310, nan, nan, nan],
        [1399, nan, nan, nan, nan],
    ]
)
ROWS = [[amount for amount in row if amount == amount] for row in PAID.tolist()]
LATEST = [row[-1] for row in ROWS]
YEARS, AGES = [2019, 2020, 2021, 2022, 2023], [12, 24, 36, 48, 60]
QUARTERS = [(2022, 4), (2023, 1), (2023, 2), (2023, 3), (2023, 4)]
LATER = ["At end of accident year", *(f"{n} later" for n in ("One year", "Two years", "3 years", "4 years"))]
INTERVALS = ["0-12", "12-24", "24-36", "36-48", "48-60"]
INCURRED_IN = "Years in Which Losses Were Incurred"


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))] for row in rows]


def by_age(header=AGES, origins=YEARS, corner="AY", rows=ROWS):
    return padded([[corner, *header], *([origin, *row] for origin, row in zip(origins, rows, strict=True))])


def by_calendar(header=YEARS, origins=YEARS, corner="AY", before=None):
    return by_age(header, origins, corner, [[before] * k + row for k, row in enumerate(ROWS)])


def turned(rows):
    return [list(column) for column in zip(*padded(rows), strict=True)]


def beside(rows, column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def under_header(rows, line):
    return [rows[0], line, *rows[1:]]


def records(header, record):
    return [header, *([*record(i, j), paid] for i, row in enumerate(ROWS) for j, paid in enumerate(row))]


YEAR_END = "ages 12 to 60 months, valued 31 December 2023"
MID_YEAR = "ages 6 to 54 months, valued 30 June 2023"
BY_QUARTER = "2022Q4 to 2023Q4, ages 3 to 15 months, valued 31 December 2023"
READ = {
    "lags from AY": (by_age(["AY", "AY+1", "AY+2", "AY+3", "AY+4"], corner="Origin"), YEAR_END),
    "lags from N": (by_age(["N", "N + 1", "N + 2", "N + 3", "N + 4"]), YEAR_END),
    "years later": (by_age(LATER), YEAR_END),
    "intervals called cumulative": ([["Cumulative paid"], *by_age(INTERVALS)], YEAR_END),
    "footnote marks": (by_calendar(["2019*", "2020*", "2021 (unaudited)", "2022*", 2023]), YEAR_END),
    "Schedule P": (
        [
            ["SCHEDULE P - PART 3B"],
            [None, 1, 2, 3, 4, 5],
            *by_calendar(
                origins=[f"{k}. {year}....." for k, year in enumerate(YEARS, 2)],
                corner=INCURRED_IN,
                before="XXX",
            ),
        ],
        YEAR_END,
    ),
    "column numbers above": ([["(1)", "(2)", "(3)", "(4)", "(5)", "(6)"], *by_age()], YEAR_END),
    "column numbers below": (under_header(by_age(), [-1, -2, -3, -4, -5, -6]), YEAR_END),
    "header on two lines": (under_header(by_age(corner="Accident"), ["Year", *["Months"] * 5]), YEAR_END),
    "unit on the second line": (
        under_header(by_age([1, 2, 3, 4, 5], list("ABCDE")), [None, *["Quarters"] * 5]),
        "ages 3 to 15 months",
    ),
    "day above the years": ([[None, *["Dec 31"] * 5], *by_calendar()], YEAR_END),
    **{
        f"{part} above the years": ([[None, *[part] * 5], *by_calendar()], MID_YEAR)
        for part in ("June 30", "30-Jun", "June", "6/30", "Q2")
    },
    "years above quarters": (
        [
            [None, 2022, 2023],
            *by_calendar(["Q4", "Q1", "Q2", "Q3", "Q4"], [f"{y}Q{q}" for y, q in QUARTERS], "AQ"),
        ],
        BY_QUARTER,
    ),
    "date in the corner": (by_calendar(corner="As at 31 December 2023"), YEAR_END),
    "lags beside valuation dates": (
        records(["AY", "Lag", "Valued", "Paid"], lambda i, j: [YEARS[i], j + 1, date(YEARS[i] + j, 6, 30)]),
        MID_YEAR,
    ),
    "lags beside months": (
        records(["AY", "Dev year", "Dev months", "Paid"], lambda i, j: [YEARS[i], j + 1, 12 * j + 6]),
        MID_YEAR,
    ),
    "day without a year": ([["Paid as of December 31 ($000)"], *by_age()], YEAR_END),
    "total under the last column": ([*by_calendar(), [*[None] * 4, "Total", sum(LATEST)]], "Total row"),
    "premium of a year": (beside(by_calendar(), ["Premium 2023", 31, 33, 30, 36, 39]), "Premium 2023 column"),
    "published accounts": (
        [
            ["Accident year", *YEARS, "Total"],
            *turned(by_age(LATER))[1:],
            ["Current estimate", *LATEST, sum(LATEST)],
            ["Payments to date", -2400, -2500, -1900, -1500, -700, -9000],
        ],
        YEAR_END,
    ),
    "calendar years down": (turned(by_calendar(corner="Calendar year")), YEAR_END),
    "valuations down": (turned(by_calendar([date(year, 12, 31) for year in YEARS], corner=None)), YEAR_END),
    "spans": (by_age(origins=[f"1/1/{year} - 12/31/{year}" for year in YEARS]), YEAR_END),
    "spans from July": (
        by_calendar([f"6/30/{y + 1}" for y in YEARS], [f"7/1/{y}-7/1/{y + 1}" for y in YEARS]),
        "starting in July, ages 12 to 60 months, valued 30 June 2024",
    ),
    "spans with the day first": (
        by_age(origins=[f"01.04.{year} to 31.03.{year + 1}" for year in YEARS]),
        "valued 31 March 2024",
    ),
    "policy years by label": (by_age(origins=[f"PY {year}" for year in YEARS], corner=None), "Policy years"),
    "year beside quarter": (
        [
            ["Year", "Qtr", 3, 6, 9, 12, 15],
            *([*when, *row] for when, row in zip(QUARTERS, ROWS, strict=True)),
        ],
        BY_QUARTER,
    ),
    "list with years beside quarters": (
        records(["Accident year", "Accident quarter", "Age", "Paid"], lambda i, j: [*QUARTERS[i], 3 * j + 3]),
        BY_QUARTER,
    ),
    "list with a valuation month": (
        records(["AY", "Val year", "Val month", "Paid"], lambda i, j: [YEARS[i], YEARS[i] + j, 6]),
        "ages 6 to 54 months, valued 30 June 2023",
    ),
    "list with the month first": (
        records(["AY", "Val month", "Val year", "Paid"], lambda i, j: [YEARS[i], 6, YEARS[i] + j]),
        "ages 6 to 54 months, valued 30 June 2023",
    ),
    "extract": (
        records(
            ["id", "LOAD_TS", "ACC_YR", "EVAL_DT", "PD_AMT"],
            lambda i, j: [5 * i + j, "2024-01-15 03:12:00", YEARS[i], f"{YEARS[i] + j}-12-31"],
        ),
        YEAR_END,
    ),
}
REFUSED = {
    "lag 0 under a word": (by_age(["Initial", 1, 2, 3, 4]), "needs an age above it"),
    "intervals": (by_age(INTERVALS), "suggests increments"),
    "first age under a word": (by_age(["Current", 12, 24, 36, 48]), "needs an age above it"),
    "first age named for the origin": (by_age(["Accident year", *LATER[1:]]), "needs an age above it"),
    "valued each June": ([["Valued each June"], *by_calendar()], "dates like 2023-06-30"),
    "as of 6/30": ([["Paid as of 6/30"], *by_calendar()], "says 30 June, but"),
    "date in the corner": (by_age(corner="As of 9/30/2023"), "says 30 September 2023"),
    "day in the corner": (by_calendar(corner="As at 30 June"), "says 30 June, but"),
    "date on every row": (beside(by_age(), ["As of", *[date(2023, 9, 30)] * 5]), "says 30 September 2023"),
    "date on every record": (
        records(["AY", "Lag", "As of", "Paid"], lambda i, j: [YEARS[i], j + 1, date(2023, 9, 30)]),
        "says 30 September 2023",
    ),
    "another day without a year": ([["Paid as of June 30"], *by_age()], "says 30 June, but"),
    "stacked": ([*by_age(), [None], ["Incurred"], *by_age()], "second table"),
    "stacked without corners": ([*by_age(corner=None), [None], *by_age(corner=None)], "second table"),
    "side by side": ([[*row, None, *row] for row in by_age()], "second table"),
    "factors below": ([*by_age(), ["AY", *INTERVALS[1:]], [2019, 1.8, 1.2, 1.1, 1.02]], "second table"),
    "running sums of a square": (
        by_age(rows=pd.DataFrame(PAID).ffill(axis=1).to_numpy().tolist()),
        "only repeat their latest",
    ),
}


@pytest.mark.parametrize("name", READ)
def test_read_exactly(name):
    table, said = READ[name]
    triangle = read_triangle(padded(table))
    assert_array_equal(triangle.values, PAID)
    assert said in triangle.reading
    assert not triangle.warnings
    again = read_triangle(triangle.to_rows())
    assert (again.valuation, again.ages.tolist()) == (triangle.valuation, triangle.ages.tolist())


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_the_cause(name):
    table, reason = REFUSED[name]
    with pytest.raises(InputError, match=reason):
        read_triangle(padded(table))


@pytest.mark.parametrize("header", [INTERVALS, ["1-12", "13-24", "25-36", "37-48", "49-60"]])
def test_increments_under_intervals(header):
    triangle = read_triangle(by_age(header, rows=np.diff(PAID, prepend=0).tolist()), incremental=True)
    assert_array_equal(triangle.values, PAID)
    assert triangle.ages.tolist() == AGES


@pytest.mark.parametrize("levels", [["year", "month"], ["month", "year"], ["year", "quarter"]])
def test_a_pivot_table_by_year_and_part_of_it(levels):
    rows = records(["ay", "year", "month", "quarter", "paid"], lambda i, j: [YEARS[i], YEARS[i] + j, 6, 2])
    pivot = pd.DataFrame(rows[1:], columns=rows[0]).pivot_table("paid", "ay", levels, "sum", margins=True)
    triangle = read_triangle(pivot)
    assert_array_equal(triangle.values, PAID)
    assert MID_YEAR in triangle.reading


def test_both_lines_of_a_header_count_as_read():
    assert "ignored" not in read_triangle(READ["June 30 above the years"][0]).reading


def test_damaged_tables_give_a_triangle_or_a_refusal():
    rng = np.random.default_rng(3)
    tables = [padded(table) for table, _ in (*READ.values(), *REFUSED.values())]
    cells = [cell for table in tables for row in table[:3] for cell in row]
    read = 0
    for _ in range(int(os.environ.get("DAMAGED_TABLES", "300"))):
        table = [list(row) for row in tables[rng.integers(len(tables))]][: rng.integers(1, 20)]
        for _ in range(rng.integers(1, 4)):
            row = table[rng.integers(len(table))]
            row[rng.integers(len(row))] = cells[rng.integers(len(cells))]
        with suppress(InputError):
            assert np.isfinite(read_triangle(table).latest).all()
            read += 1
    assert read > 30


def test_next_years_premium_is_no_first_lag():
    rows = [
        ["AY", "Premium", 1, 2, 3, 4, 5],
        *([y, 3100 + y % 7, *r] for y, r in zip(YEARS, ROWS, strict=True)),
    ]
    assert_array_equal(read_triangle(padded([*rows, [2024, 4000]])).values, PAID)


def test_a_square_that_settles_at_one_age_is_no_padding():
    assert read_triangle(
        by_age(rows=[[100 + k, 150 + k, 150 + k, 150 + k, 150 + k] for k in range(5)])
    ).warnings


def test_running_totals_are_not_summed_as_payments():
    columns = [["Loss date", "2022-03-01"], ["Valued", "2022-12-31"], ["Paid to date", 100]]
    with pytest.raises(InputError, match="cumulative"):
        udfs.TRIANGLE_BUILD(*([[cell] for cell in column] for column in columns))


def test_a_mistyped_last_payment_is_pointed_out():
    triangle = build_triangle(["2022-03-01", "2023-03-01"], ["2022-12-05", "2032-12-05"], [100, 50])
    assert "the last payment is on 5 December 2032" in triangle.warnings[0]
