import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.excel.udfs import DIST_CDF, DIST_COMBINE, DIST_INV, DIST_STATS, DIST_SUM

DIE = [1, 2, 3, 4, 5, 6]


def test_two_dice():
    table = DIST_SUM(DIE, 2)
    assert table[0] == ["Amount", "Probability"]
    assert dict(table[1:]) == pytest.approx({total: (6 - abs(total - 7)) / 36 for total in range(2, 13)})
    assert dict(DIST_COMBINE(DIE, "+", DIE)[1:]) == pytest.approx(dict(table[1:]))


def test_results_spill_in_the_shape_of_the_first_argument():
    assert DIST_INV([[0, 0.5], [0.51, 1]], DIE) == [[1, 3], [4, 6]]
    assert DIST_INV(0.5, DIE, True) == pytest.approx(3.5)
    assert DIST_CDF([[0.9, 3, 6]], DIE) == [[0, pytest.approx(0.5), 1]]


def test_a_layer_as_a_chain_of_cells():
    layer = DIST_COMBINE(DIST_COMBINE(DIST_COMBINE(DIE, "-", 2), "MAX", 0), "min", 3)
    statistics = dict(DIST_STATS(DIST_SUM(layer, 1000)))
    assert (statistics["mean"], statistics["variance"]) == pytest.approx((1500, 1000 * (23 / 6 - 2.25)))


def test_a_zero_denominator_follows_the_chain():
    ratio = DIST_COMBINE(DIE, "/", [[0, 1], [2, 3]])
    assert ratio[1] == ["zero denominator", 0.25]
    doubled = DIST_SUM(ratio[1:], 2)
    assert dict(DIST_STATS(doubled))["zero denominator"] == pytest.approx(7 / 16)
    with pytest.raises(InputError, match=r"zero with probability 0\.4375"):
        DIST_INV(0.6, doubled)


def test_discarded_probability_follows_the_chain():
    total = DIST_SUM(DIE, 40, 100, "linear", 1e-9)
    assert total[1][0] == "discarded"
    assert dict(DIST_STATS(DIST_COMBINE(total, "*", 2)))["discarded"] == pytest.approx(total[1][1], abs=0)


def test_errors_name_the_cell():
    with pytest.raises(InputError, match=r"p \(Sheet1!B2\)"):
        DIST_INV(Cells([[0.5, 0.5], [0.5, 2]], "p", Anchor("Sheet1", 1, 1)), DIE)
    with pytest.raises(InputError, match=r"op.*not one of"):
        DIST_COMBINE(DIE, "^", DIE)
