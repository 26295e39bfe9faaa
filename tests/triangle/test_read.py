import doctest
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import xlactuary.triangle
from tests.support import data
from tests.support.triangle_layouts import layouts
from xlactuary import InputError
from xlactuary.triangle import read_triangle

nan = np.nan
SMALL = [[10, 30, 40], [12, 33, nan], [11, nan, nan]]
RAA = data.frame("raa").iloc[:, 1:].to_numpy(dtype=float)


def typed(text):
    """Rows between slashes. A dot is an empty cell, and an underscore a space."""

    def cell(word):
        try:
            return float(word)
        except ValueError:
            return None if word == "." else word.replace("_", " ")

    return [[cell(word) for word in row.split()] for row in text.split(" / ")]


def staircase(origins, step, newest=1, width=None):
    lengths = np.minimum(newest + step * np.arange(origins)[::-1], width or 10**6)
    return [[1000.0 + 37 * row + 110 * column for column in range(n)] for row, n in enumerate(lengths)]


def labelled(labels, rows):
    return [[label, *row] for label, row in zip(labels, rows, strict=True)]


def test_the_example_in_the_docstring():
    assert doctest.testmod(xlactuary.triangle) == (0, 2)


def test_a_zero_is_a_number():
    factors = read_triangle(typed("0 100 150 160 / 50 120 170 / 60 130 / 70")).factors()
    assert_allclose(factors, [350 / 110, 320 / 220, 160 / 150])


def test_raa_has_macks_factors_although_1982_falls():
    printed = [2.999, 1.624, 1.271, 1.172, 1.113, 1.042, 1.033, 1.017, 1.009]
    triangle = read_triangle(data.rows("raa"))
    assert_allclose(triangle.factors(), printed, atol=5e-4)
    assert triangle.origins[1] == "1982"
    assert triangle.latest.sum() == 160_987
    assert triangle.latest_ages.tolist() == list(range(120, 0, -12))


def test_a_short_first_period():
    triangle = read_triangle(typed("6 18 30 / 10 30 40 / 12 33 / 11"))
    assert_allclose(triangle.factors(), [2.863636, 1.333333], atol=1e-6)
    assert (triangle.ages.tolist(), triangle.origin_months) == ([6, 18, 30], 12)


def test_holes_and_empty_volume():
    triangle = read_triangle(typed("0 10 . 40 / 0 12 20 / . 14 / 5"))
    assert_allclose(triangle.factors(), [nan, 20 / 12, nan])


@pytest.mark.parametrize("missing", [None, nan, "", " ", "NA", "XXX"])
def test_what_is_missing(missing):
    table = [[10, 30, 40], [12, 33, missing], [11, missing, missing]]
    assert_array_equal(read_triangle(table).values, SMALL)


@pytest.mark.parametrize("values", [RAA, RAA[:, :6], RAA[:7], np.where(np.isnan(RAA), nan, 0)])
def test_every_usual_layout(values):
    for name, table in layouts(values):
        triangle = read_triangle(table)
        assert_array_equal(triangle.values, values, err_msg=name)
        assert triangle.ages.tolist() == [12 * (k + 1) for k in range(values.shape[1])], name


def test_random_small_triangles_are_read_or_refused_but_never_misread():
    rng = np.random.default_rng(3)
    refusals = 0
    for _ in range(60):
        size = rng.integers(3, 8)
        steps = rng.poisson(10 ** rng.uniform(-0.5, 3.3), (size, size)) * (rng.random((size, size)) < 0.8)
        values = np.where(np.add.outer(range(size), range(size)) < size, steps.cumsum(axis=1), nan)
        for name, table in layouts(values):
            try:
                assert_array_equal(read_triangle(table).values, values, err_msg=name)
            except InputError:
                refusals += 1
    assert refusals < 60


@pytest.mark.parametrize(
    "text",
    [
        "10 30 40 / 12 33 / 11",
        "11 / 12 33 / 10 30 40",
        "12 24 36 / 11 / 12 33 / 10 30 40",
        "12 24 36 48 60 / 10 30 40 / 12 33 / 11",
        "12m 24m 36m / 10 30 40 / 12 33 / 11",
        "AY 12_months 24_months 36_months / A 10 30 40 / B 12 33 / C 11",
        ". Dev_1 Dev_2 Dev_3 / 1 10 30 40 / 2 12 33 / 3 11",
        ". Lag_0 Lag_1 Lag_2 / 2001 10 30 40 / 2002 12 33 / 2003 11",
        "Jahr 1st_year 2nd_year 3rd_year / 2003 11 / 2001 10 30 40 / 2002 12 33",
        "origin X12 X24 X36 / 98 10 30 40 / 99 12 33 / 0 11",
        "origin 0 12 24 / 2001 10 30 40 / 2002 12 33 / 2003 11",
        "origin 0 12 24 36 / 2001 0 10 30 40 / 2002 0 12 33 / 2003 0 11",
        "origin 36 24 12 / 2001 40 30 10 / 2002 . 33 12 / 2003 . . 11",
        "Year_1 10 30 40 / Year_2 12 33 / Year_3 11",
        "AY_2001 10 30 40 / AY_2002 12 33 / AY_2003 11",
        "Column1 Column2 Column3 Column4 / 2001 10 30 40 / 2002 12 33 / 2003 11",
        "Paid_losses / Valued_at 2003 / . / AY 12 24 36 / 2001 10 30 40 / 2002 12 33 / 2003 11 / Source",
        "Accident Months / Year 12 24 36 48 / 2001 10 30 40 / . / 2002 12 33 / 2003 11 / 2004",
        "AY 12 24 36 Total / 2001 10 30 40 80 / 2002 12 33 . 45 / 2003 11 . . 11 / Total 33 63 40 136",
        "AY Premium 12 24 36 / 2001 90 10 30 40 / 2002 95 12 33 / 2003 99 11 / LDF . 2.86 1.33",
        "line company AY 12 24 36 / auto 7 2001 10 30 40 / auto 7 2002 12 33 / auto 7 2003 11",
        "auto 7 2001 10 30 40 / auto 7 2002 12 33 / auto 7 2003 11",
        "10 30 40 / 12 33 / 11 / 33 63 40",
        "2001 10 30 40 / 2002 12 33 / 2003 11 / . 33 63 40",
        ". 10 30 40 / . 12 33 / . 11 / Total 33 63 40",
        "10 30 40 40 / 12 33 . 33 / 11 . . 11",
        "10 . 30 40 / 12 . 33 / 11",
        "10 30 40 / 12 33 0 / 11 0 0",
        "AY 12 24 36 48 / 2001 10 30 40 0 / 2002 12 33 0 0 / 2003 11 0 0 0 / 2004 0 0 0 0",
        "1 2 3 / 12 24 36 / 10 30 40 / 12 33 / 11",
        "Months 12 24 36 / Years 1 2 3 / 2001 10 30 40 / 2002 12 33 / 2003 11",
        "11 0 0 / 12 33 0 / 10 30 40",
        "AY 12 24 36 / 2001 10 30 40 / 2002 12 33 0 / 2003 11 0 0",
        "AY 2001 2002 2003 / 2001 10 30 40 / 2002 . 12 33 / 2003 0 0 11",
        "Age 2001 2002 2003 / 12 10 12 11 / 24 30 33 / 36 40",
        "2001 1 10 / 2001 2 30 / 2001 3 40 / 2002 1 12 / 2002 2 33 / 2003 1 11 / Total . 136",
        "10 12m A / 30 24m A / 40 36m A / 12 12m B / 33 24m B / 11 12m C",
        "Paid Lag AY / 40 2 2001 / 10 0 2001 / 11 0 2003 / 30 1 2001 / 12 0 2002 / 33 1 2002 / . 2 2002",
        "AccidentYear DevelopmentYear Premium Paid / 2001 2001 9 10 / 2001 2002 9 30 / 2001 2003 9 40"
        " / 2002 2002 8 12 / 2002 2003 8 33 / 2003 2003 7 11",
    ],
)
def test_the_same_triangle_as_people_keep_it(text):
    triangle = read_triangle(typed(text))
    assert_array_equal(triangle.values, SMALL)
    assert (triangle.ages.tolist(), triangle.origin_months) == ([12, 24, 36], 12)


@pytest.mark.parametrize(
    "text",
    [
        "100 200 200 200 200 / 110 230 230 230 / 120 235 235 / 130 270 / 140",
        "12 24 36 / 10 20 / 15",
        "1 2 3 / 2 4 / 3",
        "1990 2500 2600 / 2010 2700 / 2050",
        "100 200 300 / 110 210 320 / 120 230 / 130",
        "10 30 40 / 12 33 41 / 11 35 44",
        "10 30 40",
        "0 0 0 / 0 0 / 5",
        "0 0 0 0 / 0 0 0 / 0 7 / 0",
    ],
)
def test_amounts_that_resemble_labels(text):
    table = typed(text)
    values = read_triangle(table).values
    assert [row[np.isfinite(row)].tolist() for row in values] == table


@pytest.mark.parametrize(
    ("text", "cause", "index"),
    [
        ("10 30 40 / 12 #N/A / 11", "#N/A", (1, 1)),
        ("10 30 40 / l2 33 / 11", "not an amount", (1, 0)),
        ("10 30 1e200 / 12 33 / 11", "too large", (0, 2)),
        ("1 2 3 / 1 2 2 / 1 3 / 2", "ages or amounts", (0, 0)),
        ("12 24 36 48 / 10 30 40 / 12 33 / 11", "ages or amounts", (0, 0)),
        ("AY l2x3 24 36 / 2001 10 30 40 / 2002 12 33 / 2003 11", "needs an age", (0, 1)),
        ("AY age paid / 2001 12 10 / about_2001 24 30 / 2002 12 12", "same period", (2, 0)),
        ("2023 / 10 30 40 / 12 33 / 11", "could be a title", (0, 0)),
        ("10 30 40 44 / 12 33 35 0 / 11 20 0 / 9 0", "fall to zero", (1, 3)),
        ("2000 3000 3500 / 2001 3100 / 2002", "origins or amounts", (0, 0)),
        ("AY 12 24 / Prior 5 9 / 2001 10 30 / 2002 12", "joins origins", (1, 0)),
        ("AY 12 24 / 2001 10 30 / 2001 11 31 / 2002 12", "comes twice", (2, 0)),
        ("AY 12 24 / 2001 10 30 / . 11 31 / 2003 12", "no origin", (2, 0)),
        ("AY 12 24 / 2001 10 30 / 2002 11 31 / 2003 12 / Tail 1.1 1.0", "not an origin period", (4, 0)),
        ("AY 12m 24m 24m / 2001 10 30 40 / 2002 12 33 / 2003 11", "age comes twice", (0, 3)),
        ("AY 12 24 Ult / 2001 10 30 40 / 2002 12 33 / 2003 11", "needs an age", (0, 3)),
        ("12 24 36 / 2001 10 30 40 / 2002 12 33 / 2003 11", "needs an age", (0, 3)),
        ("0 1 2 3 / 2001 100 300 400 / 2002 120 330 / 2003 110", "corner", (0, 0)),
        (". 100 150 160 / 2002 12 33 / 2003 11", "does not run like ages", (0, 1)),
        ("AY 12-24 24-36 / 2001 3.0 1.3 / 2002 2.7", "not an age", (0, 1)),
        ("AY 30_days 60_days / 2001 10 30 / 2002 12", "not an age", (0, 1)),
        ("AY 1 2 3 6 12 / 2001 10 30 40 50 60 / 2002 12 33", "months, quarters or years", None),
        ("10 30 40 / 12 33 / 11 / 2.9 1.3", "longer than the newest", (3, 0)),
        ("10 30 40 90 / 12 33 . 95 / 11 . . 99", "beyond the diagonal", (0, 3)),
        ("10 30 40 / . 12 33 / . . 11", "calendar period", None),
        ("10 30 . 50 / 12 33 . / 11 31 / 13", "missing age", (0, 3)),
        ("AY age paid / 2001 12 10 / 2001 24 30 / 2001 24 31 / 2002 12 12", "second amount", (3, 2)),
        ("AY age paid / 2001 12 10 / 2001 . 30 / 2002 12 12", "no age", (2, 1)),
        ("AY age paid case / 2001 12 10 5 / 2001 24 30 2 / 2002 12 12 6", "could be the amounts", None),
        ("AY CY paid / 2001 2001 10 / 2001 2002 30 / 2002 2001 12", "before its origin", (3, 2)),
        ("a b / c d", "no amounts", None),
    ],
)
def test_refusals_name_the_cause_and_the_cell(text, cause, index):
    with pytest.raises(InputError, match=cause) as caught:
        read_triangle(typed(text))
    assert (caught.value.argument, caught.value.index) == ("table", index)


@pytest.mark.parametrize("table", [5, "10 30", [10, 30], [], [[]], None])
def test_what_is_no_table(table):
    with pytest.raises(InputError):
        read_triangle(table)


@pytest.mark.parametrize(
    ("labels", "months"),
    [
        (["2019Q4", "2020Q1", "2020Q2"], 3),
        (["Q4 2019", "Q1 2020", "Q2 2020"], 3),
        (["4Q19", "1Q20", "2Q20"], 3),
        ([20194, 20201, 20202], 3),
        ([2019.4, 2020.1, 2020.2], 3),
        (["2019H2", "2020H1", "2020H2"], 6),
        ([201912, 202001, 202002], 1),
        (["2019-12", "2020-01", "2020-02"], 1),
        (["Dec-19", "Jan-20", "Feb-20"], 1),
        (["Dec 2019", "Mar 2020", "Jun 2020"], 3),
        (["2009-10", "2010-11", "2011-12"], 12),
        (["2018/19", "2019/20", "2020/21"], 12),
        ([datetime(2019, 1, 1), datetime(2020, 1, 1), datetime(2021, 1, 1)], 12),
        ([date(2019, 12, 31), date(2020, 3, 31), date(2020, 6, 30)], 3),
        (["01/01/2020", "01/04/2020", "01/07/2020"], 3),
        (["1/1/2020", "4/1/2020", "7/1/2020"], 3),
        ([43831, 44197, 44562], 12),
    ],
)
def test_origin_labels_show_the_period_and_the_order(labels, months):
    rows = labelled(labels, staircase(3, 1))
    for table in (rows, [[None, 1, 2, 3], rows[1], rows[2], rows[0]]):
        triangle = read_triangle(table)
        assert triangle.origin_months == months
        assert triangle.ages.tolist() == [months, 2 * months, 3 * months]
        assert triangle.values[:, 0].tolist() == [1000, 1037, 1074]


@pytest.mark.parametrize("width", [45, 30])
def test_years_by_quarter(width):
    rows = staircase(12, 4, width=width)
    quarters = range(1, width + 1)
    headers = [[3 * q for q in quarters], [f"Q{q}" for q in quarters], [q / 4 for q in quarters], quarters]
    for table in (rows, labelled(range(1995, 2007), rows), *([list(header), *rows] for header in headers)):
        triangle = read_triangle(table)
        assert triangle.ages.tolist() == headers[0]
        assert (triangle.origin_months, len(triangle.factors())) == (12, width - 1)


@pytest.mark.parametrize(("step", "origin_months"), [(12, 12), (3, 3)])
def test_monthly_development(step, origin_months):
    triangle = read_triangle(staircase(4, step, newest=step))
    assert (triangle.ages[:3].tolist(), triangle.origin_months) == ([1, 2, 3], origin_months)


def test_a_title_gives_the_unit():
    table = typed("Accident_quarter Development_quarter / . 1 2 3 / A 10 30 40 / B 12 33 / C 11")
    assert (read_triangle(table).ages.tolist(), read_triangle(table).origin_months) == ([3, 6, 9], 3)


def test_origins_of_equal_age_do_not_show_a_period():
    triangle = read_triangle(typed("10 30 40 / 12 33 41"))
    assert (triangle.origin_months, triangle.latest_ages.tolist()) == (None, [36, 36])


def test_the_records_of_one_origin():
    assert read_triangle(typed("2001 12 10 / 2001 24 30 / 2001 36 33")).values.tolist() == [[10, 30, 33]]


def test_frames():
    frame = data.frame("raa")
    records = frame.melt("origin", var_name="age", value_name="paid").dropna()
    indexed = frame.set_index("origin")
    frames = [frame, indexed, indexed.rename_axis(None), frame.iloc[:, 1:], frame.convert_dtypes()]
    frames += [pd.DataFrame(RAA), pd.DataFrame(RAA, index=frame.origin), RAA, frame.iloc[::-1]]
    frames += [records, records.set_index(["origin", "age"]), pd.DataFrame(records.to_numpy())]
    frames += [indexed.set_axis(pd.period_range("1981", periods=10, freq="Y"))]
    frames += [indexed.set_axis(pd.date_range("1981", periods=10, freq="YS"))]
    for table in frames:
        triangle = read_triangle(table)
        assert_array_equal(triangle.values, RAA)
        assert triangle.ages[-1] == 120


@pytest.mark.parametrize("shape", [(2001, 3), (2, 2001)])
def test_size_limit(shape):
    with pytest.raises(InputError, match="limit of 2,000"):
        read_triangle(np.random.default_rng(0).random(shape))


def test_increments():
    for table in (typed("10 20 10 / 12 21 / 11"), typed("10 20 10 / 12 21 0 / 11 0 0")):
        assert_array_equal(read_triangle(table, incremental=True).values, SMALL)
    with pytest.raises(InputError, match="enter 0") as caught:
        read_triangle(typed("10 . 10 / 12 21 / 11"), incremental=True)
    assert caught.value.index == (0, 1)


def test_a_full_square_keeps_its_zeros():
    table = typed("0 0 0 / 5 6 6 / 0 0 0")
    assert read_triangle(table).values.tolist() == table


def test_a_partial_diagonal():
    triangle = read_triangle(typed("10 30 36 / 12 24 / 4"), last_months=6)
    assert (triangle.ages.tolist(), triangle.latest_ages.tolist()) == ([12, 24, 36], [30, 18, 6])
    assert_allclose(triangle.factors(), [3, nan])


def test_old_origins_are_not_on_a_partial_diagonal():
    rows = staircase(5, 1, width=3)
    for table in (rows, labelled(range(2001, 2006), rows)):
        assert read_triangle(table, last_months=9).latest_ages.tolist() == [36, 36, 33, 21, 9]
    assert read_triangle(staircase(3, 4, width=7), last_months=1).latest_ages.tolist() == [21, 13, 1]


@pytest.mark.parametrize(
    "text",
    [
        "2001 12 10 / 2001 24 30 / 2001 30 36 / 2002 12 12 / 2002 18 24 / 2003 6 4",
        "AY 2001-12-31 2002-12-31 2003-06-30 / 2001 10 30 36 / 2002 . 12 24 / 2003 . . 4",
        "AY 6 12 18 24 30 / 2001 . 10 . 30 36 / 2002 . 12 24 / 2003 4",
    ],
)
def test_a_partial_diagonal_that_the_table_shows(text):
    triangle = read_triangle(typed(text))
    assert_array_equal(triangle.values, [[10, 30, 36], [12, 24, nan], [4, nan, nan]])
    assert triangle.latest_ages.tolist() == [30, 18, 6]
    with pytest.raises(InputError, match="disagrees"):
        read_triangle(typed(text), last_months=9)


@pytest.mark.parametrize(("header", "months"), [("12 24 36", 0), ("12 24 36", 13), ("6 18 30", 6)])
def test_impossible_last_months(header, months):
    with pytest.raises(InputError) as caught:
        read_triangle(typed(f"{header} / 10 30 40 / 12 33 / 11"), last_months=months)
    assert caught.value.argument == "last_months"


def test_arbitrary_cells_give_a_sound_triangle_or_a_refusal():
    rng = np.random.default_rng(7)
    odd = [None, None, 0, 1, 2, 12, 24, -3, 0.5, 2001, 2002, 1e308, -1e308, 1e-308, np.inf, 10**400, True]
    odd += ["x", "12m", "Q1", "Total", "origin", "age", "2001Q1", "\u00b2", date(2001, 1, 1)]
    starts = [table for _, table in layouts(np.array(SMALL))]
    read = 0
    for _ in range(2500):
        table = [list(row) for row in starts[rng.integers(len(starts))]][: rng.integers(1, 9)]
        for _ in range(rng.integers(1, 9)):
            row = table[rng.integers(len(table))]
            row[rng.integers(len(row))] = odd[rng.integers(len(odd))]
        try:
            triangle = read_triangle(table, incremental=rng.random() < 0.2, last_months=rng.choice([None, 1]))
        except InputError:
            continue
        assert np.isfinite(triangle.latest).all()
        assert np.all(np.diff(triangle.ages, prepend=0) > 0)
        assert np.all(triangle.cell_ages > 0)
        assert len(triangle.factors()) == len(triangle.ages) - 1
        read += 1
    assert read > 250


def test_a_short_period_is_not_taken_off_twice():
    with pytest.raises(InputError, match="already allow for a short period"):
        read_triangle([["Origin", 9, 21, 33], [2021, 10, 30, 40], [2022, 12, 33], [2023, 11]], last_months=9)


@pytest.mark.parametrize(
    ("title", "incremental"),
    [("Incremental paid", True), ("Paid, non-cumulative", True), ("Cumulative", False)],
)
def test_a_title_must_agree_with_how_the_amounts_are_read(title, incremental):
    table = [[title], [10, 30, 40], [12, 33], [11]]
    assert read_triangle(table, incremental=incremental).latest[0] == (80 if incremental else 40)
    with pytest.raises(InputError, match="row 1, column 1: this says"):
        read_triangle(table, incremental=not incremental)
