"""Expected figures on Taylor and Ashe's triangle are from chainladder 0.10.1."""

import numpy as np
import pytest

from tests.support.data import frame, rows
from xlactuary import InputError
from xlactuary.development import AVERAGES, DevelopmentFactors, average_factors, fit_tail, link_ratios
from xlactuary.triangle import read_triangle

GENINS = read_triangle(rows("genins"))
SMALL = [["Year", 12, 24, 36], [2019, 100, 150, 165], [2020, 200, 240, 240], [2021, 50, 100], [2022, 80]]


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        ({}, 3.490607),
        ({"average": "simple"}, 3.566143),
        ({"latest": 3}, 3.460401),
        ({"average": "medial"}, 3.566155),
    ],
)
def test_the_first_factor(options, factor):
    assert average_factors(GENINS, **options).factors[0] == pytest.approx(factor, abs=5e-7)


def test_each_average_by_hand():
    firsts = [average_factors(SMALL, average=average).factors[0] for average in AVERAGES]
    assert firsts == pytest.approx([490 / 350, 4.7 / 3, 1.5, 3.6 ** (1 / 3)])
    assert average_factors(SMALL, average="medial").factors[1] == pytest.approx(1.05)


@pytest.mark.parametrize(
    ("exclude", "factors"),
    [
        ([(2021, 12)], [390 / 300, 405 / 390]),
        (["AY 2020"], [250 / 150, 1.1]),
        ([("diagonal", 2021)], [250 / 150, 1.0]),
    ],
)
def test_ratios_origins_and_diagonals_can_be_left_out(exclude, factors):
    assert average_factors(SMALL, exclude=exclude).factors == pytest.approx(factors)


def test_no_older_ratio_replaces_an_excluded_one():
    assert average_factors(SMALL, latest=2, exclude=[(2021, 12)]).factors[0] == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ([(2018, 12)], "no origin 2018"),
        ([(2021, 24)], "no ratio that starts at 24"),
        ([("diagonal", 2019)], "2019"),
    ],
)
def test_an_exclusion_that_matches_nothing_is_refused(exclude, message):
    with pytest.raises(InputError, match=message):
        average_factors(SMALL, exclude=exclude)


def test_a_zero_counts_in_the_sums_and_a_hole_does_not():
    table = [["Year", 12, 24, 36], [2019, 0, 50, 45], [2020, 100, None, 150], [2021, 50, 100], [2022, 80]]
    assert average_factors(table).factors == pytest.approx([3, 0.9])
    assert average_factors(table, average="simple").factors == pytest.approx([2, 0.9])


def test_a_partial_diagonal_gives_no_ratio():
    assert np.isnan(link_ratios(read_triangle(SMALL, last_months=9))[[1, 2], [1, 0]]).all()


@pytest.mark.parametrize(("last", "following"), [(1.0049, 1.0), (1.0051, np.nan)])
def test_development_has_ended_only_if_the_last_factor_was_all_but_1(last, following):
    table = [["Year", 12, 24, 36], [2020, 0, 0, 0], [2021, 1000, 1000 * last], [2022, 800]]
    assert average_factors(table).factors[1] == pytest.approx(following, nan_ok=True)


def test_a_last_age_that_only_a_partial_diagonal_reaches():
    triangle = read_triangle(
        [["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 90, 120], [2023, 40]], last_months=6
    )
    assert average_factors(triangle).factors == pytest.approx([1.5, 1.1**2])


def test_a_frame_goes_in_and_comes_out():
    table = average_factors(frame("genins"), tail=1.05).to_frame()
    assert table.loc[120].tolist() == [1.05, 1.05]
    assert table["Factor to ultimate"].iloc[0] == pytest.approx(table["Age-to-age factor"].prod())


@pytest.mark.parametrize(("curve", "tail"), [("exponential", 1.029499), ("inverse_power", 1.292430)])
def test_fitted_tails(curve, tail):
    assert fit_tail(average_factors(GENINS), curve=curve) == pytest.approx(tail, abs=5e-7)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_exact_decay_is_carried_on(sign):
    factors = 1 + sign * 0.2 * 0.5 ** np.arange(40)
    assert fit_tail([3.0, *factors[:5]], from_age=24) == pytest.approx(factors[5:].prod())


def test_a_run_under_1_after_rises_gives_a_tail_under_1():
    assert fit_tail([1.5, 1.1, 0.92, 0.96, 0.98], periods=1) == pytest.approx(0.99)
    assert fit_tail([1.4, 1.2, 0.96, 0.98], periods=1) == pytest.approx(1.025)


@pytest.mark.parametrize(("slight", "counts"), [(0.9e-5, False), (1.1e-5, True)])
def test_a_factor_of_all_but_1_is_left_out_of_the_curve(slight, counts):
    assert (fit_tail([1.4, 1.2, 1 + slight], periods=1) != pytest.approx(1.05)) == counts


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([1.5, 1, 1], "two or more"),
        ([1.1, 1.2, 1.3], "do not approach 1"),
        ([1.5, 1.499], "not credible"),
        ([1.5, 0, 1.1], "above zero"),
        (DevelopmentFactors([6, 12, 24], [2, 1.5]), "evenly spaced"),
    ],
)
def test_factors_that_give_no_tail(factors, message):
    with pytest.raises(InputError, match=message):
        fit_tail(factors)
