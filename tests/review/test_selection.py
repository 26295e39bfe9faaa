import numpy as np
import pandas as pd
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.review import select_factors
from xlactuary.triangle import read_triangle

GENINS = rows("genins")
SMALL = [["Year", 12, 24, 36], [2021, 100, 150, 150], [2022, 100, 130], [2023, 90]]


def test_the_averages_and_tails_of_taylor_and_ashe():
    """The figures are chainladder 0.10.1's."""
    selection = select_factors(GENINS)
    firsts = {name: factors[0] for name, factors in selection.averages.items()}
    assert firsts["Volume-weighted"] == pytest.approx(3.490607, abs=5e-7)
    assert firsts["Simple"] == pytest.approx(3.566143, abs=5e-7)
    assert firsts["Volume-weighted, latest 3"] == pytest.approx(3.460401, abs=5e-7)
    assert firsts["Simple without high and low"] == pytest.approx(3.566155, abs=5e-7)
    assert selection.fitted_tails == pytest.approx(
        {"exponential": 1.029499, "inverse_power": 1.292430}, abs=5e-7
    )


@pytest.mark.parametrize("factors", [{24: 1.02}, [None, 1.02], pd.Series({24: 1.02})])
def test_a_factor_goes_over_the_default_at_its_own_age(factors):
    selection = select_factors(SMALL, factors, tail=1.01)
    assert selection.selected.to_ultimate == pytest.approx([1.4 * 1.02 * 1.01, 1.02 * 1.01, 1.01])
    assert selection.to_frame()["Selected"].tolist() == [1.4, 1.02, 1.01]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": {18: 1.1}}, "no factor starts at 18"),
        ({"factors": [1.4]}, "has 1 factors for 2 periods"),
        ({"factors": [1.4, 0]}, "value 2: a factor must be above zero"),
        ({"factors": [140, None]}, "factors, value 1"),
        ({"tail": 0.05}, "tail"),
        ({"fit_from": 36}, "fit_from"),
        ({"tail_from": 24}, "tail_from"),
    ],
)
def test_bad_selections(options, message):
    with pytest.raises(InputError, match=message):
        select_factors(SMALL, **options)


def test_a_selection_is_far_off_only_beside_the_averages_that_are_left():
    """Without 2021 every average is 1.3, and half of its development either way is allowed."""
    for factor, far in ((1.14, True), (1.16, False), (1.44, False), (1.46, True)):
        assert bool(select_factors(SMALL, {12: factor}, exclude=[(2021, 12)]).warnings) is far


@pytest.mark.parametrize(("last", "doubted"), [(151.4, False), (151.6, True), (148.4, True)])
def test_a_triangle_that_still_moves_needs_a_word_on_its_tail(last, doubted):
    table = [SMALL[0], [2021, 100, 150, last], *SMALL[2:]]
    assert ["36-Ult" in warning for warning in select_factors(table).warnings] == [True] * doubted
    assert not select_factors(table, tail=1).warnings


def test_a_period_without_a_ratio_stands_at_one_with_a_warning():
    selection = select_factors(SMALL, exclude=[(2021, 12), (2022, 12)])
    assert selection.selected.factors[0] == 1
    assert ["12-24 has no ratio" in warning for warning in selection.warnings] == [True]


def test_a_year_ends_tail_can_stay_at_its_age_under_a_partial_diagonal():
    table = [["Year", 12, 24, 36], [2021, 100, 150, 153], [2022, 100, 110], [2023, 10]]
    march = read_triangle(table, last_months=3)
    assert select_factors(march).selected.factors == pytest.approx([1.5, 1.02**4])
    assert "24-36 is" in (warning := select_factors(march).warnings[0])
    assert "scaled up" in warning
    kept = select_factors(march, tail=1.1, tail_from=24).selected
    assert np.array_equal(kept.ages, [12, 24])
