from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.data import case_path
from tests.support.triangle_forms import last_day
from xlactuary import InputError
from xlactuary.triangle import build_triangle, read_triangle

nan = np.nan
PAYMENTS = pd.read_csv(case_path("payments"))
ACCIDENTS, PAID_ON, AMOUNTS = (PAYMENTS[name].tolist() for name in PAYMENTS)


def test_the_case_of_six_payments():
    triangle = build_triangle(*(PAYMENTS[name] for name in PAYMENTS))
    assert_array_equal(triangle.values, [[100, 160, 180], [90, 160, nan], [95, nan, nan]])
    assert (triangle.origins, triangle.latest_ages.tolist()) == (("2021", "2022", "2023"), [36, 24, 12])
    assert "taken as 31 December 2023" in triangle.warnings[0]


@pytest.mark.parametrize("valuation", ["2023-03-31", date(2023, 3, 31), 45016, "2023Q1", "Mar-23", 202303])
def test_later_payments_are_left_out_and_counted(valuation):
    triangle = build_triangle(ACCIDENTS, PAID_ON, AMOUNTS, valuation=valuation)
    assert (triangle.latest.tolist(), triangle.latest_ages.tolist()) == ([160, 160, 0], [27, 15, 3])
    assert triangle.reading.endswith("ignored: 2 payments after the valuation, totalling 115.00")
    assert triangle.warnings == ()


@pytest.mark.parametrize(
    "grains", [(12, 12), (12, 6), (12, 3), (12, 1), (6, 6), (6, 3), (3, 3), (3, 1), (1, 1)]
)
def test_each_cell_is_the_sum_of_its_payments_and_reads_back(grains):
    """Against the definition: a cell holds its origin's payments up to the date that its age gives."""
    length, step = grains
    rng = np.random.default_rng(length * step)
    accidents = np.datetime64("2020-01-01") + rng.integers(0, 1300, 400)
    paid_on, amounts = accidents + rng.exponential(200, 400).astype(int), rng.normal(100, 80, 400)
    for year_start, end in ((1, 12), (1, 9), (7, 6), (7, 11), (2, 3), (10, 1)):
        valuation = last_day(12 * 2022 + end)
        options = {"origin_months": length, "development_months": step, "year_start": year_start}
        triangle = build_triangle(accidents, paid_on, amounts, valuation=valuation, **options)
        assert np.all((triangle.origin_starts - year_start + 1) % length == 0)
        assert np.all(triangle.origin_starts + triangle.latest_ages == 12 * 2022 + end)
        for row, column in np.argwhere(np.isfinite(triangle.values))[::7].tolist():
            start = int(triangle.origin_starts[row])
            own = (accidents > last_day(start)) & (accidents <= last_day(start + length))
            paid = paid_on <= last_day(start + int(triangle.cell_ages[row, column]))
            assert triangle.values[row, column] == pytest.approx(amounts[own & paid].sum())
        assert_allclose(triangle.latest.sum(), amounts[paid_on <= valuation].sum())
        again = read_triangle(triangle.to_rows())
        for name in ("origins", "values", "cell_ages", "origin_months", "origin_starts", "valuation"):
            assert_array_equal(getattr(again, name), getattr(triangle, name), err_msg=name)


def test_a_valuation_within_a_month():
    triangle = build_triangle(ACCIDENTS, PAID_ON, AMOUNTS, valuation="2023-09-15")
    again = read_triangle(triangle.to_rows())
    assert (again.latest_ages.tolist(), again.valuation) == ([32.5, 20.5, 8.5], date(2023, 9, 15))


def test_periods_serve_as_dates():
    expected = build_triangle(ACCIDENTS, PAID_ON, AMOUNTS).values
    quarters = [str(pd.Period(day, "Q")) for day in PAID_ON]
    assert_array_equal(
        build_triangle([int(day[:4]) for day in ACCIDENTS], quarters, AMOUNTS).values, expected
    )
    for options, cause in (
        ({"development_months": 1}, "more than one month"),
        ({"valuation": "2023-08-31"}, "runs past the valuation"),
        ({"year_start": 7}, "which months it covers"),
    ):
        with pytest.raises(InputError, match=cause):
            build_triangle([int(day[:4]) for day in ACCIDENTS], quarters, AMOUNTS, **options)


def test_quarters_written_as_numbers_are_not_days_in_1955():
    triangle = build_triangle([20231, 20232], [20232, 20232], [5, 6], origin_months=3, development_months=3)
    assert triangle.origins == ("2023Q1", "2023Q2")


def test_a_first_year_reads_back():
    triangle = read_triangle(
        build_triangle(["2023-02-03"], ["2023-04-05"], [5], valuation="2023Q3").to_rows()
    )
    assert (triangle.values.tolist(), triangle.latest_ages.tolist()) == ([[5]], [9])


def test_payments_that_plainly_stop_within_a_period():
    days = [date(2022, 1, 1) + timedelta(k) for k in range(638)]
    triangle = build_triangle(days, days, [1] * 638)
    assert (triangle.valuation, triangle.last_months) == (date(2023, 9, 30), 9)
    assert "No valuation date was given" in triangle.warnings[0]
    assert "stop on 30 September" in build_triangle(days, days, [1] * 638, valuation=2023).warnings[0]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (1, "2021-08-08", "payment_dates, column 2: .* before its origin date, 9 August 2021"),
        (1, "soon", "payment_dates, column 2: .*not a date"),
        (0, None, "origin_dates, column 2: is blank"),
        (2, None, "amounts, column 2: is blank"),
        (2, "#N/A", "amounts, column 2: holds the error"),
        (2, 1e200, "amounts, column 2: .*too large"),
    ],
)
def test_a_bad_payment_is_named(column, cell, cause):
    columns = [list(ACCIDENTS), list(PAID_ON), list(AMOUNTS)]
    columns[column][1] = cell
    with pytest.raises(InputError, match=cause):
        build_triangle(*columns)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"origin_months": 5}, "origin_months: must be 12, 6, 3 or 1"),
        ({"origin_months": 3}, "development_months: must be no longer"),
        ({"valuation": "2020-12-31"}, "valuation: every payment is later"),
        ({"valuation": "2024-01-01"}, "valuation: must be the last day"),
        ({"valuation": "2199-12-31", "development_months": 1}, "limit of 2,000"),
        ({"year_start": 0}, "year_start: must be a month"),
        ({"amounts": [1, 2]}, "amounts: has 2 cells, but origin_dates has 6"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        build_triangle(ACCIDENTS, PAID_ON, **{"amounts": AMOUNTS} | options)
