import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells, locate
from xlactuary._tables.places import Anchor
from xlactuary.excel.ranges.triangle import read_triangle_cells


def cells(rows):
    return Cells(rows, "triangle", Anchor("Data", 1, 1))


def test_numbers_stored_as_text_are_amounts_and_labels_stay_text():
    rows = [
        ["AY", "12", "24", "36"],
        ["007", "$1,000", "(5)", "1,200.5"],
        ["008", "-", " 33 ", ""],
        ["009", 11],
    ]
    triangle = read_triangle_cells(cells(rows)).triangle
    assert triangle.origins == ("007", "008", "009")
    assert triangle.values[0].tolist() == [1000, -5, 1200.5]
    assert triangle.values[1, :2].tolist() == [0, 33]


def test_dashes_below_the_diagonal_are_not_zeros():
    triangle = read_triangle_cells(cells([[10, 30, 40], [12, 33, "-"], [11, "-", "-"]])).triangle
    assert triangle.latest.tolist() == [40, 33, 11]


@pytest.mark.parametrize(("cell", "cause"), [("#N/A", "#N/A"), (-2146826246, "#N/A"), ("x", "not an amount")])
def test_a_bad_cell_is_named(cell, cause):
    with pytest.raises(InputError, match=rf"Data!C3\).*{cause}"):
        read_triangle_cells(cells([[], [None, 10, 30, 40], [None, 12, cell], [None, 11]]))


@pytest.mark.parametrize(
    ("index", "place"),
    [((0, 0), "Data!C4"), (1, "Data!C3"), ((1, 1), "origin 2002 at 24 months"), (None, "Data!A2:C5")],
)
def test_a_later_error_names_the_real_cell(index, place):
    found = read_triangle_cells(
        cells([[], ["AY", "age", "paid"], [2002, 12, 5], [2001, 12, 4], [2001, 24, 9]])
    )
    with pytest.raises(InputError, match=place), locate(triangle=found):
        raise InputError("is wrong", argument="triangle", index=index)
