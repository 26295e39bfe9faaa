"""The triangles of tests/cases, and other spellings of each kind. Figures are as stated for each case."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.support.data import case_path
from tests.support.triangle_forms import AMOUNTS
from tests.triangle.test_read import SMALL, typed
from xlactuary import InputError, development
from xlactuary.excel import udfs
from xlactuary.excel.table_files import read_table
from xlactuary.triangle import as_triangle, read_triangle

BODY = "2021 10 30 40 / 2022 12 33 / 2023 11"


def case(name):
    return read_table(str(case_path(name)), "triangle")


def reserve(table):
    """The chain ladder's total, by a worksheet function."""
    header, *_, total = udfs.DEV_ULTIMATE(table)
    return total[header.index("Ultimate less latest")]


@pytest.mark.parametrize("name", ["clean", "calendar_dec19", "na_below_diagonal", "timestamps"])
def test_the_control_in_other_forms(name):
    assert reserve(case(name)) == pytest.approx(365.50, abs=0.005)
    assert udfs.RESERVE_TABLE(case(name)) == udfs.RESERVE_TABLE(case("clean"))


def test_the_reading_is_one_plain_line():
    table = [["Paid"], ["AY", 12, 24, 36, 48, 60], *([2019 + k, *row] for k, row in enumerate(AMOUNTS))]
    assert read_triangle([*table, ["Total", 595, 950, 855, 580, 285]]).reading == (
        "Accident years 2019 to 2023, ages 12 to 60 months, valued 31 December 2023, cumulative, "
        "latest total 1,290; ignored: title, Total row"
    )
    assert "columns taken as years" in read_triangle(AMOUNTS).reading
    premium = typed("AY Premium 12 24 / 2022 90 10 30 / 2023 95 12 / LDF . 3")
    assert read_triangle(premium).reading.endswith("ignored: LDF row, Premium column")


@pytest.mark.parametrize(
    "header",
    ["21 22 23", "CY21 CY22 CY23", "YE21 YE22 YE23", "Dez-21 Dez-22 Dez-23", "21-Dec 22-Dec 23-Dec"],
)
@pytest.mark.parametrize("before", [".", "0", "#N/A"])
def test_calendar_headings(header, before):
    rows = f"2021 10 30 40 / 2022 {before} 12 33 / 2023 {before} {before} 11"
    if before == "#N/A":
        header = header.replace("21 22 23", "2021 2022 2023")
    assert_array_equal(read_triangle(typed(f"AY {header} / {rows}")).values, SMALL)


@pytest.mark.parametrize(
    "header", ["1 2 3", "Foo-21 Foo-22 Foo-23", "2021 2022 2023_YTD", "2021 Sep-22 2023"]
)
@pytest.mark.parametrize("before", [".", "0"])
def test_calendar_headings_that_are_not_understood_are_refused(header, before):
    with pytest.raises(InputError, match="period"):
        read_triangle(typed(f"AY {header} / 2021 10 30 40 / 2022 {before} 12 33 / 2023 {before} {before} 11"))


@pytest.mark.parametrize("last", ["Sep-23", "2023Q3", "9/30/2023"])
def test_whole_years_and_then_a_date(last):
    triangle = read_triangle(typed(f"AY 2021 2022 {last} / 2021 10 30 40 / 2022 . 12 33 / 2023 . . 11"))
    assert (triangle.latest_ages.tolist(), triangle.last_months) == ([33, 21, 9], 9)


@pytest.mark.parametrize("year_start", [None, 1, 7])
@pytest.mark.parametrize("body", [f"FY 12 24 36 / {BODY}", "Fiscal_year 3 6 / 2023Q1 10 30 / 2023Q2 12"])
def test_fiscal_origins_read_back_the_same(body, year_start):
    triangle = read_triangle(typed(body), year_start=year_start)
    assert read_triangle(triangle.to_rows()).reading == triangle.reading


def test_masked_arrays_and_rows_of_any_kind():
    masked = np.ma.masked_equal([[10, 30, 40], [12, 33, -1], [11, -1, -1]], -1)
    for table in (masked, [pd.Series(row).dropna() for row in SMALL]):
        assert_array_equal(read_triangle(table).values, SMALL)


@pytest.mark.parametrize("name", ["valued_201906", "valued_2019q2"])
def test_a_valuation_label_is_the_end_of_its_period(name):
    assert udfs.TRIANGLE_READ(case(name))[0][1:] == [6, 18, 30, 42, 54]
    assert udfs.PAYOUT_LDF(18, udfs.PAYOUT_TRIANGLE(case(name))) == pytest.approx(1.323, abs=5e-4)


def test_fiscal_years_are_asked_about():
    with pytest.raises(InputError, match=r"A2.*year_start"):
        udfs.RESERVE_TABLE(case("fiscal_years"))
    for month in (7, "July", "2019-07-01"):
        triangle = read_triangle(udfs.TRIANGLE_READ(case("fiscal_years"), year_start=month))
        assert (triangle.ages[0], triangle.year_start, triangle.valuation) == (12, 7, date(2024, 6, 30))
    with pytest.raises(InputError, match="year_start: must be a month"):
        udfs.TRIANGLE_READ(case("fiscal_years"), year_start=13)
    with pytest.raises(InputError, match="year_start: the table says that its years start in July"):
        read_triangle(typed(f"July-June / AY 12 24 36 / {BODY}"), year_start=4)


def test_years_that_may_be_fiscal_get_a_warning():
    triangle = read_triangle(typed("AY 2022-06-30 2023-06-30 / 2021 10 30 / 2022 . 12"))
    assert "taken to start in January" in triangle.warnings[0]


def test_a_title_that_contradicts_the_ages():
    with pytest.raises(InputError, match=r"A1.*30 September 2023.*9 as last_months"):
        udfs.RESERVE_TABLE(case("titled_september"))
    triangle = read_triangle(udfs.TRIANGLE_READ(case("titled_september"), last_months=9))
    assert (triangle.latest_ages.tolist(), triangle.valuation) == ([57, 45, 33, 21, 9], date(2023, 9, 30))


@pytest.mark.parametrize(
    "title",
    [
        *("As_at_Q3_2023", "Paid_@_9/30/23", "Valuation_date: 45199", "Paid_losses_September_2023"),
        *("Evaluated_12/31/2022", "Stand_30.09.2023", "Valued_Sept._30,_2023", "Valued_at 2022"),
    ],
)
def test_other_titles_and_notes_that_contradict_them(title):
    with pytest.raises(InputError, match="row 1, column 1: this says"):
        read_triangle(typed(f"{title} / AY 12 24 36 / {BODY}"))
    if " " not in title:
        with pytest.raises(InputError, match="row 5, column 1: this says"):
            read_triangle(typed(f"AY 12 24 36 / {BODY} / {title}"))


@pytest.mark.parametrize(
    "title",
    [
        *("Printed_on_15_Jan_2024", "Valued_at_31_December_2023,_run_15_Jan_2024", "Losses_capped_at_25000"),
        *("Accident_years_2021_to_2023", "Q1_2024_review", "As_of_1/1/2024", "Version_2023.1", "Q4_2023"),
    ],
)
def test_titles_that_do_not(title):
    assert read_triangle(typed(f"{title} / AY 12 24 36 / {BODY}")).valuation == date(2023, 12, 31)


def test_a_list_of_increments_has_no_row_for_a_nil_period():
    result = development.mack(udfs.TRIANGLE_READ(case("sparse_increments"), True))
    assert result.reserves.sum() == pytest.approx(100.5, abs=0.05)
    assert result.total_standard_error == pytest.approx(16.75, abs=0.005)


@pytest.mark.parametrize("when", ["age", "period", "lag", "valuation"])
@pytest.mark.parametrize(("origin_months", "step"), [(12, 12), (12, 3), (3, 3)])
def test_sparse_lists_of_increments(when, origin_months, step):
    rng = np.random.default_rng(origin_months + step)
    climb = origin_months // step
    for _ in range(8):
        seen = np.arange(6 * climb) < climb * np.arange(6, 0, -1)[:, None]
        paid = rng.integers(1, 99, seen.shape) * seen * (rng.random(seen.shape) < 0.7)
        paid[:, 0] = paid[4, 2 * climb - 1] = paid[5, climb - 1] = 100
        rows = [["Origin", when, "Paid"]]
        for row, column in np.argwhere(paid).tolist():
            year, month = divmod(12 * 2018 + origin_months * row + step * (column + 1) - 1, 12)
            times = {
                "age": step * (column + 1),
                "period": column + 1,
                "lag": column,
                "valuation": f"{year}-{month + 1:02}",
            }
            origin = 2018 + row if origin_months == 12 else f"{2018 + row // 4}Q{row % 4 + 1}"
            rows.append([origin, times[when], paid[row, column]])
        triangle = read_triangle(rows, incremental=True)
        assert_array_equal(triangle.values, np.where(seen, paid.cumsum(axis=1), np.nan))
        assert triangle.ages[0] == step


def test_a_list_of_increments_is_not_filled_where_it_is_blank_or_starts_late():
    for text in (
        "AY Dev Paid / 2021 1 10 / 2021 2 . / 2021 3 5 / 2022 1 12 / 2022 2 8 / 2023 1 11",
        "AY Dev Paid / 2019 4 1 / 2019 5 1 / 2020 3 2 / 2020 4 1 / 2021 2 5 / 2021 3 2 / 2022 1 9 / 2022 2 4",
    ):
        with pytest.raises(InputError, match="has no increment"):
            read_triangle(typed(text), incremental=True)


def test_ages_that_a_list_of_increments_skips_by_design_are_not_filled():
    rows = [[2019 + row, age, 5] for row in range(5) for age in (6, 12, 24, 36, 48, 60)[: 6 - row]]
    assert read_triangle([["AY", "Age", "Paid"], *rows], incremental=True).ages.tolist() == [
        6,
        12,
        24,
        36,
        48,
        60,
    ]


def test_increments_taken_as_cumulative_are_refused():
    for function in (udfs.RESERVE_TABLE, udfs.PAYOUT_TRIANGLE, udfs.DEV_FACTORS, udfs.TRIANGLE_READ):
        with pytest.raises(InputError, match="incremental"):
            function(case("untitled_increments"))
    assert reserve(udfs.TRIANGLE_READ(case("untitled_increments"), True)) == pytest.approx(922.34, abs=0.005)
    assert reserve(udfs.TRIANGLE_READ(case("untitled_increments"), False)) == pytest.approx(-142, abs=0.5)


def test_an_incurred_triangle_that_falls_and_levels_off_gets_a_warning():
    triangle = as_triangle(typed("100 90 85 83 82 / 110 98 93 91 / 120 109 102 / 125 113 / 140"))
    assert "fall with age" in triangle.warnings[0]


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("2021 10 30 #N/A / 2022 12 33 #N/A / 2023 11 #N/A #N/A", (1, 3)),
        ("2021 10 30 40 / 2022 12 33 #N/A / 2023 #N/A #N/A #N/A", (3, 1)),
        ("2021 10 30 40 / 2022 12 #N/A #N/A / 2023 11 #N/A #N/A", (2, 2)),
        ("2021 10 #DIV/0! 40 / 2022 12 33 #N/A / 2023 11 #N/A #N/A", (1, 2)),
        ("2021 10 30 40 / #REF! 12 33 / 2023 11", (2, 0)),
    ],
)
def test_an_error_value_anywhere_else_is_refused(text, index):
    with pytest.raises(InputError, match="error value") as caught:
        read_triangle(typed(f"AY 12 24 36 / {text}"))
    assert caught.value.index == index


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-14 2021-05-02 100 / 2021-08-09 2022-01-20 60 / 2022-02-01 2022-06-06 90",
        "44269 44318 100 / 44417 44581 60 / 44593 44718 90",
        "20210314 20210502 100 / 20210809 20220120 60 / 20220201 20220606 90",
        "Claim Loss_date Paid_on Amount / 1 44269 44318 100 / 2 44417 44581 60 / 3 44593 44718 90",
        "AY Date Paid / 2021 2021-05-02 100 / 2021 2022-01-20 60 / 2022 2022-06-06 90",
        "AY Payment_date Paid / 2021 2021-12-31 100 / 2021 2022-12-31 160 / 2022 2022-12-31 90",
        "AY CY Paid / 2021 2021 100 / 2021 2021 60 / 2021 2022 5 / 2022 2022 90",
    ],
)
def test_a_list_of_payments_is_sent_to_triangle_build(text):
    for table in (typed(text), case("payments")):
        with pytest.raises(InputError, match="TRIANGLE_BUILD"):
            udfs.RESERVE_TABLE(table)


@pytest.mark.parametrize("units", ["- $ $ $", "- - - -", "year USD USD USD", ". $000 $000 $000"])
def test_a_row_of_units(units):
    assert_array_equal(read_triangle(typed(f"AY 12 24 36 / {units} / {BODY}")).values, SMALL)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"AY 3 6 9 / {BODY}", "must fall on one date"),
        ("AY 12 24 36 / 2023Q1 10 30 40 / 2023Q2 12 33 / 2023Q3 11", "must fall on one date"),
        ("AY 12 24 36 48 / 2020 9 20 30 31 / 2021 10 30 40 / 2022 12 33 / 2023 11 28", "2023 at 24 months"),
        (f"AY 12 240 36 / {BODY}", "ages must rise"),
        (f"AY 12 24 36 / {BODY} / 1993 5 8 / 1994 6", "1993, 1994.*left over"),
        ("AY 12 24 Age / 2022 10 30 21 / 2023 11 . 9", "disagrees with the header"),
        ("AY 12 24 36 / 2021 10 30 40 / 2022 12 33 / 2023Q3 11", "not an origin period like the others"),
    ],
)
def test_labels_and_shape_must_agree(text, cause):
    with pytest.raises(InputError, match=cause):
        read_triangle(typed(text))


def test_what_needs_a_look():
    assert read_triangle(typed(f"AY 12 24 36 / {BODY}")).warnings == ()
    lagging = read_triangle(typed("AY 12 24 36 / 2021 10 30 40 / 2022 12 / 2023 11"))
    assert "origin 2022 stop short" in lagging.warnings[0]
    assert "none is left to develop" in read_triangle(typed("10 30 40 / 12 33 41")).warnings[0]


def test_one_reader_for_frames():
    rows = [["1,000", 1500, 1700, 1750], [1100, 1600, 1850], [1200, 1750], [1300]]
    for index in (["2023Q1", "2023Q2", "2023Q3", "2023Q4"], pd.period_range("2023Q1", periods=4, freq="Q")):
        frame = pd.DataFrame([dict(enumerate(row, 1)) for row in rows], index=index)
        assert [row[0] for row in udfs.PAYOUT_PATTERN(frame)[1:5]] == [3, 6, 9, 12]
        assert read_triangle(frame).values[0, 0] == 1000


def test_a_triangle_is_a_result():
    triangle = read_triangle(typed(f"AY 12 24 36 / {BODY}"))
    assert triangle.to_frame().loc["2022", 24] == 33
    assert_array_equal(read_triangle(triangle.to_frame()).values, SMALL)
    assert repr(triangle).startswith("<Triangle: Accident years 2021 to 2023, ages 12 to 36 months")
    assert as_triangle(triangle) is triangle


def test_a_triangle_of_the_chainladder_package():
    """The attributes are those of a chainladder 0.10 Triangle, which holds a zero as NaN."""
    valued = pd.to_datetime([f"{2021 + row + k}-12-31 23:59:59.999999" for k in range(3) for row in range(3)])
    theirs = SimpleNamespace(
        **dict.fromkeys(("origin_grain", "development_grain"), "Y"),
        **dict.fromkeys(("is_pattern", "is_ultimate"), False),
        shape=(1, 1, 3, 3),
        values=np.array([[[[10, 30, 40], [np.nan, 33, np.nan], [11, np.nan, np.nan]]]]),
        origin=pd.period_range("2021", periods=3, freq="Y"),
        odims=pd.date_range("2021", periods=3, freq="YS").to_numpy(),
        origin_close="DEC",
        valuation=valued,
        valuation_date=valued[2],
        is_cumulative=True,
        set_backend=lambda _: theirs,
    )
    triangle = as_triangle(theirs)
    assert_array_equal(triangle.values[:, 0], [10, 0, 11])
    assert (triangle.latest.tolist(), triangle.valuation) == ([40, 33, 11], date(2023, 12, 31))
    theirs.shape = (3, 2, 3, 3)
    with pytest.raises(InputError, match="6 triangles; choose one"):
        as_triangle(theirs)
