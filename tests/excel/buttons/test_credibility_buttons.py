import numpy as np
import pytest

from tests.support.data import rows
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press


def book_with(**inputs):
    book = open_template("credibility")
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))
    return book


def test_the_example_is_the_papers_and_the_simulation_agrees():
    book = open_template("credibility")
    groups = values(book, "groups")
    assert [round(row[3], 6) for row in groups] == [0.878630, 0.896770, 0.910193, 0.852755]
    assert round(values(book, "anova")[0][3], 6) == 8.853487
    for row, (lower, upper) in zip(groups, values(book, "group_intervals"), strict=True):
        assert lower < row[3] < upper
    simulated = [row[0] for row in values(book, "simulated_quantiles")]
    assert simulated == pytest.approx(values(book, "quantiles"), abs=0.002)
    assert values(book, "chart_shrinkage")[:3] == [[0, groups[0][2]], [1, groups[0][4]], [None, None]]


def test_baileys_bootstrap_and_then_his_known_risks():
    book = book_with(experience=rows("nine_risks_experience"))
    press(book, "solve")
    ends = 1 - np.array([values(book, "z_upper"), values(book, "z_lower")])
    assert ends == pytest.approx([0.0992, 0.2721], rel=0.005)
    assert values(book, "simulated_quantiles") == []

    for name, value in (("scheme", "known"), ("years", 12), ("trials", 20_000)):
        enter(book, name, Cells(value, name))
    press(book, "simulate")
    assert values(book, "statistics")[0] == pytest.approx(0.3396, rel=0.002)
    assert values(book, "simulated_statistics")[0] == pytest.approx(0.3396, rel=0.01)
    assert values(book, "group_intervals") == []


def test_unequal_weights_give_premiums_and_say_why_there_is_no_interval():
    book = book_with(source="list", observations=rows("hachemeister"), method="iterative")
    summary = press(book, "solve")
    assert round(values(book, "groups")[3][4], 4) == 1467.9773
    assert "needs equal weights" in summary[-1]
    assert (values(book, "z_lower"), values(book, "quantiles"), values(book, "group_intervals")) == (
        None,
        [],
        [],
    )
    with pytest.raises(InputError, match="needs equal weights"):
        press(book, "simulate")


def test_weights_beside_the_columns_and_a_given_complement():
    experience, weights = (
        [["A", "B", "C"], [4, 9, None], [6, 11, None]],
        [["A", "B", "C"], [3, 3, 0], [3, 3, 0]],
    )
    book = book_with(experience=experience, weights=weights, complement=8)
    press(book, "solve")
    assert [row[4] for row in values(book, "groups")] == pytest.approx([5.24, 9.84, 8])
    assert len(values(book, "group_intervals")) == 2


def test_a_list_without_weights_and_no_credibility():
    listed = [["a", 1], ["b", 8], ["c", 2], ["a", 9], ["b", 3], ["c", 7]]
    book = book_with(source="list", observations=listed)
    assert "every Z is zero" in press(book, "solve")[0]
    assert values(book, "parameters") == [2, 19, -9.25, "infinite", 5]


def test_a_ragged_last_row_that_happens_to_be_a_sum_is_kept():
    book = book_with(experience=[["A", "B"], [5, 1], [8, 2], [None, 3]])
    press(book, "solve")
    assert [row[1] for row in values(book, "groups")] == [2, 3]


def test_zero_clears_the_experience_and_every_result():
    book = open_template("credibility")
    press(book, "zero")
    for name in ("experience", "observations", "groups", "group_intervals", "statistics", "chart_simulated"):
        assert values(book, name) == []


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"confidence": 90}, "confidence .*between 0 and 1"),
        ({"scheme": "double"}, "years .*needs the number of years"),
        ({"experience": [["A", "B"], [4, 9], [6, "tbd"]]}, r"Columns!B7"),
    ],
)
def test_refusals_name_the_cell(inputs, message):
    with pytest.raises(InputError, match=message):
        press(book_with(**inputs), "solve")


def test_solve_says_when_a_filled_sheet_is_not_used():
    book = open_template("credibility")
    assert "List sheet is not used" in press(book, "solve")[0]
    book.write("observations", [])
    assert "not used" not in press(book, "solve")[0]
