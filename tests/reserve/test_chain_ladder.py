import numpy as np
import pytest

from tests.support.data import rows
from xlactuary.reserve import chain_ladder
from xlactuary.triangle import read_triangle


@pytest.mark.parametrize(
    ("name", "reserve", "error"), [("raa", 52_135.23, 26_909.01), ("genins", 18_680_855.61, 2_447_094.86)]
)
def test_published_totals(name, reserve, error):
    ladder = chain_ladder(read_triangle(rows(name)))
    assert (ladder.total_reserve, ladder.total_standard_error) == pytest.approx((reserve, error), abs=0.005)


def test_published_errors_by_origin_for_raa():
    errors = chain_ladder(read_triangle(rows("raa"))).standard_errors
    assert errors == pytest.approx([0, 206, 623, 747, 1469, 2002, 2209, 5358, 6333, 24566], abs=0.5)


def test_flat_late_development():
    flat = [[100, 200, 200, 200, 200], [110, 230, 230, 230], [120, 235, 235], [130, 270], [140]]
    assert chain_ladder(read_triangle(flat)).total_standard_error == pytest.approx(9.223162, abs=5e-7)


def test_splitting_an_origin_in_two_of_equal_age_leaves_the_total():
    split = chain_ladder([*(row[1:] for row in rows("raa")[1:-1]), [2000], [63]])
    assert (split.total_reserve, split.total_standard_error) == pytest.approx(
        (52_135.23, 26_909.01), abs=0.005
    )


def test_a_zero_counts_in_the_factor_but_not_in_its_variance():
    ladder = chain_ladder(read_triangle([[0, 100, 150, 160], [50, 120, 170], [60, 130], [70]]))
    assert ladder.factors == pytest.approx([3.181818, 320 / 220, 160 / 150])
    assert np.isfinite(ladder.total_standard_error)
    assert ladder.ratios_left_out == 1


def test_a_figure_without_data_is_not_a_number():
    lone = chain_ladder(read_triangle([[100, 150], [110]]))
    assert lone.total_reserve == pytest.approx(55)
    assert np.isnan(lone.total_standard_error)
    assert np.isnan(chain_ladder(read_triangle([[0, 0, 0], [10, 20], [10]])).total_reserve)
