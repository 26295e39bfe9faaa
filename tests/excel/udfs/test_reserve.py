import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.excel.udfs import RESERVE_CDF, RESERVE_FACTORS, RESERVE_INV, RESERVE_TABLE

HOMEOWNERS, RAA = rows("homeowners_paid"), rows("raa")


def test_quantiles_spill_in_the_shape_of_p():
    assert RESERVE_INV([[0.9, 0.99]], HOMEOWNERS) == [pytest.approx([11_742_390, 14_613_831], rel=1e-6)]
    assert RESERVE_CDF(11.5e6, HOMEOWNERS, "Infinite") == pytest.approx(1 - 0.01385, abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "calibrated"])
def test_the_factor_table_comes_back_in_any_form(method):
    table = RESERVE_FACTORS(RAA, method=method)
    assert table[0] == ["age", "mu", "sigma", "n", "notes"]
    expected = RESERVE_INV(0.9, RAA, method)
    for form in (table, table[1:], [row[:4] for row in table[1:]], [row[::-1] for row in table]):
        assert RESERVE_INV(0.9, RAA, method, form) == expected


def test_a_certain_tail_typed_under_the_table_scales_the_ultimate():
    table = [*RESERVE_FACTORS(RAA), [120, np.log(1.1), 0, 5]]
    paid = 160_987
    assert RESERVE_INV(0.9, RAA, None, table) + paid == pytest.approx(1.1 * (RESERVE_INV(0.9, RAA) + paid))
    assert "include the tail" in RESERVE_TABLE(RAA, None, table)[-1][-1]


def test_exclusions_with_or_without_a_header():
    bare = RESERVE_FACTORS(RAA, 9, [1982, 12])
    assert bare == RESERVE_FACTORS(RAA, 9, [["Origin", "Age"], [None, None], ["1982", 12]])
    assert bare[1][3:] == [8, "1982 excluded"]


def test_the_table_by_origin_and_in_total():
    header, oldest, *_, youngest, total = RESERVE_TABLE(RAA, p=[0.5, 0.995])
    assert header[:4] == ["origin", "latest", "50% quantile", "99.5% quantile"]
    assert oldest == ["1981", 18834, 0, 0, 0, 0, None]
    assert youngest[4:6] == pytest.approx([16339, 24566], abs=0.5)
    assert total[:3] == ["Total", 160_987, pytest.approx(RESERVE_INV(0.5, RAA))]
    assert total[4:6] == pytest.approx([52_135.23, 26_909.01], abs=0.005)


def test_the_table_says_what_it_cannot_show():
    assert "out of reach" in RESERVE_TABLE(RAA, None, RESERVE_FACTORS(RAA, 3))[-1]
    *_, zero, total = RESERVE_TABLE([[0, 50, 60], [10, 20, 25], [30, 70], [0]])
    assert "zero" in zero[-1]
    assert total[-1] == "ratios from zero or less, left out of Mack's sigmas: 1"


def test_a_reserve_without_a_range_says_why():
    table = RESERVE_TABLE([[100, 200, 200, 210], [110, 230, 230], [120, 235], [130]])
    assert table[2][2:10] == pytest.approx([11.5] * 8)
    assert [row[-1] for row in table[1:5]] == [None, *["no range, as its sigmas are zero"] * 2, None]


def with_cell(table, row, column, value):
    table[row][column] = value
    return table


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: RESERVE_INV([[0.5], [95]], RAA), "p, row 2"),
        (lambda: RESERVE_TABLE(RAA, p=[0.5, 95]), "p, column 2"),
        (lambda: RESERVE_INV(0.5, with_cell(rows("raa"), 3, 2, "#N/A")), "triangle, row 4, column 3"),
        (lambda: RESERVE_INV(0.5, RAA, None, with_cell(RESERVE_FACTORS(RAA), 2, 2, None)), "row 3, column 3"),
        (lambda: RESERVE_INV(0.5, RAA, None, [row[:3] for row in RESERVE_FACTORS(RAA)]), "needs the columns"),
        (lambda: RESERVE_FACTORS(RAA, 5, [[1982, 12], [1983, None]]), "exclude, row 2, column 2"),
        (lambda: RESERVE_FACTORS(RAA, 5, [[1982, 13]]), "exclude, column 2: origin 1982 has no factor"),
        (lambda: RESERVE_FACTORS(RAA, 2.5), "years"),
    ],
)
def test_errors_name_the_cell(job, message):
    with pytest.raises(InputError, match=message):
        job()
