import numpy as np
import pytest

from xlactuary.review._history import compare_history
from xlactuary.triangle import read_triangle

BEFORE = read_triangle([["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 130], [2023, 90]])


def change(table, before=BEFORE, **options):
    whole = np.where(before.cell_ages == before.ages, before.values, np.nan)
    earlier = before.origins, before.ages, whole, before.latest_ages, before.latest
    return compare_history(read_triangle(table, **options), *earlier)


@pytest.mark.parametrize(("scale", "other"), [(1, False), (1.015, False), (1.025, True), (1000, True)])
def test_a_restatement_is_the_same_data_and_more_is_not(scale, other):
    table = [
        ["Year", 12, 24, 36],
        *([o, *(scale * v)] for o, v in zip(BEFORE.origins, BEFORE.values, strict=True)),
    ]
    assert change(table).other_data is other


def test_a_roll_forward_and_a_correction_are_the_same_data():
    rolled = change([["Year", 12, 24, 36], [2022, 100, 130, 140], [2023, 90, 120], [2024, 95]])
    corrected = change([["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 80, 130], [2023, 90]])
    assert not any(each.other_data or each.diagonal_moved for each in (rolled, corrected))
    assert change([["Year", 12, 24], [2011, 100, 150], [2012, 100]]).other_data


def test_the_next_quarter_under_the_old_date_is_noticed():
    march = read_triangle(
        [["Year", 12, 24, 36], [2021, 100, 150, 153], [2022, 100, 110], [2023, 9]], last_months=3
    )
    june = [["Year", 12, 24, 36], [2021, 100, 150, 157], [2022, 100, 121], [2023, 30]]
    assert change(june, march, last_months=3).diagonal_moved
    dated = change(june, march, last_months=6)
    assert not dated.diagonal_moved
    assert dated.more_occurred.tolist() == [False, False, True]
