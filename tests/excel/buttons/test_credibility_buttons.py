import numpy as np
import pytest

from tests.support.data import case_path, frame, rows
from tests.support.generated import ROOT
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.table_files import read_table
from xlactuary.excel.templates.layout import SOLVED, WARNED
from xlactuary.excel.udfs import CRED_Z_TABLE

CASE = read_table(str(case_path("losses_and_exposure")), "observations")


def book_with(book=None, **inputs):
    book = book or open_template("credibility")
    for name, value in inputs.items():
        enter(book, name, value if isinstance(value, Cells) else Cells(value, name))
    return book


def format_1(**inputs):
    book = FileBook(ROOT / "tests" / "compatibility" / "format_1" / "credibility.xlsx")
    usual = {"method": "unbiased", "complement": "credibility", "scheme": "bootstrap", "years": None}
    return book_with(book, **usual | {"confidence": 0.9, "source": "list", "experience": None} | inputs)


def test_the_example_is_the_functions_answer_and_the_simulation_agrees():
    book = open_template("credibility")
    table = np.array([row[1:] for row in CRED_Z_TABLE(rows("liability_classes"))[1:]])
    assert values(book, "status") == SOLVED
    assert [row[4] for row in values(book, "groups")] == pytest.approx(table[:, 4])
    assert np.array(values(book, "group_intervals")) == pytest.approx(table[:, 2:4])
    assert [row[0] for row in values(book, "estimate_errors")] == pytest.approx(table[:, 5])
    assert {row[0] for row in values(book, "chart_names")} == set(frame("liability_classes")["Class"])
    simulated = [row[0] for row in values(book, "simulated_quantiles")]
    assert simulated == pytest.approx(values(book, "quantiles"), abs=0.02)


def test_baileys_bootstrap_and_then_his_known_risks():
    book = book_with(experience=rows("nine_risks_experience"), scheme="bootstrap")
    assert "the bootstrap's" in press(book, "solve")[0]
    ends = 1 - np.array([values(book, "z_upper"), values(book, "z_lower")])
    assert ends == pytest.approx([0.0992, 0.2721], rel=0.005)
    assert values(book, "group_intervals")[0] == pytest.approx(1 - ends[::-1])
    assert values(book, "simulated_quantiles") == []

    summary = press(book_with(book, scheme="known", years=12, percentiles=[[0.5], [0.95]]), "simulate")
    assert values(book, "statistics")[0] == pytest.approx(0.3396, rel=0.002)
    assert values(book, "simulated_statistics")[0] == pytest.approx(0.3396, rel=0.01)
    assert 1 - np.array(values(book, "quantiles")) == pytest.approx([0.3188, 0.1742], rel=0.005)
    assert not [line for line in summary if "beyond chance" in line]


def test_format_1_gets_walds_interval_for_unequal_weights():
    book = format_1(observations=rows("hachemeister"), method="iterative")
    assert "Wald's interval takes the place" in press(book, "simulate")[1]
    assert round(values(book, "groups")[3][4], 4) == 1467.9773
    assert values(book, "group_intervals")[3] == pytest.approx([0.381373, 0.925634], abs=1e-6)
    assert values(book, "z_lower") < values(book, "quantiles")[5] < values(book, "z_upper")
    assert values(book, "chart_shrinkage")[1] == [1, values(book, "groups")[0][4]]


def test_losses_and_exposure_as_the_list():
    for book in (book_with(observations=CASE), format_1(observations=CASE)):
        summary = press(book, "solve")
        assert round(values(book, "groups")[0][4], 2) == 665.46
        assert [line for line in summary if '"Losses" divided by "Exposure"' in line]
    # Pasted under the fixed headings Group, Value and Weight.
    book.write("observations", [[row[0], row[3], row[2]] for row in CASE.values()[1:]])
    with pytest.raises(InputError, match="totals or averages"):
        press(book, "solve")


def test_the_user_names_the_columns_of_a_wide_list():
    wide = [[*row, "Claims" if place == 0 else 7] for place, row in enumerate(CASE.values())]
    book = book_with(observations=wide)
    with pytest.raises(InputError, match="several columns"):
        press(book, "solve")
    press(book_with(book, weight_column="Exposure"), "solve")
    assert round(values(book, "groups")[0][4], 2) == 665.46


def test_weights_beside_the_columns_and_a_given_complement():
    experience, weights = (
        [["A", "B", "C"], [4, 9, None], [6, 11, None]],
        [["A", "B", "C"], [3, 3, 0], [3, 3, 0]],
    )
    book = book_with(experience=experience, weights=weights, complement=8)
    press(book, "solve")
    assert [row[4] for row in values(book, "groups")] == pytest.approx([5.24, 9.84, 8])


def test_no_credibility_turns_the_status_amber():
    book = book_with(observations=[["a", 1], ["b", 8], ["c", 2], ["a", 9], ["b", 3], ["c", 7]])
    assert "every Z is zero" in press(book, "solve")[0]
    assert values(book, "parameters") == [2, 19, -9.25, "infinite", 5]
    assert values(book, "status").startswith(WARNED)
    assert "no more than chance" in values(book, "status")


def test_a_ragged_last_row_that_happens_to_be_a_sum_is_kept_and_an_unused_list_is_reported():
    book = book_with(experience=[["A", "B"], [5, 1], [8, 2], [None, 3]], observations=CASE)
    assert [line for line in press(book, "solve") if line.startswith("Warning: Columns is used")]
    assert [row[1] for row in values(book, "groups")] == [2, 3]


def test_zero_clears_the_experience_and_every_result():
    book = open_template("credibility")
    press(book, "zero")
    for name in ("observations", "groups", "group_intervals", "quantiles", "chart_names", "chart_simulated"):
        assert values(book, name) == []


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"confidence": 90}, r"Method!B9.*between 0 and 1"),
        ({"scheme": "double"}, "F7.*needs the number of years"),
        ({"source": "columns"}, "is empty; to use the other sheet"),
        ({"experience": [["A", "B"], [4, 9], [6, "tbd"]]}, r"Columns!B7"),
    ],
)
def test_refusals_name_the_cell(inputs, message):
    with pytest.raises(InputError, match=message):
        press(book_with(**inputs), "solve")
