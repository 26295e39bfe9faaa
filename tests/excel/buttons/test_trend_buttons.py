import numpy as np
import openpyxl
import pytest

from tests.support.workbooks import open_template, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.buttons.trend import BUTTONS
from xlactuary.excel.hosts.file import FileBook
from xlactuary.trend import bootstrap_trend


def book_with(**inputs):
    book = open_template("trend")
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))
    return book


def answer(book):
    return [values(book, name) for name in ("estimate", "lower", "upper")]


def test_the_example_is_the_papers_and_all_methods_agree():
    book = open_template("trend")
    assert np.round(answer(book), 3).tolist() == [0.033, 0.004, 0.063]
    assert values(book, "claims_needed") == 2_460_000
    intervals = values(book, "intervals") + values(book, "simulated_intervals")
    np.testing.assert_allclose(intervals, [[0.0045, 0.063] * 2] * 3, atol=1e-3)
    assert max(abs(row[1] or 0) for row in values(book, "simulated_quantiles")) < 3.5
    area = np.trapezoid(values(book, "chart_bootstrap"), values(book, "chart_factor"))
    assert area == pytest.approx(0.999, abs=1e-3)


def test_the_papers_small_book():
    book = book_with(earlier_size=64, later_size=64, observed=1.15, target_width=None)
    press(book, "solve")
    assert 1 + np.array(answer(book)) == pytest.approx([1.15, 0.546, 2.83], rel=3e-3)
    assert values(book, "quantiles")[0][3] == "n/a"
    assert values(book, "claims_needed") is None
    assert values(book, "chart_simulated") == []


def test_lists_of_claims_with_a_giant():
    rng = np.random.default_rng(1)
    earlier, later = rng.lognormal(6, 1, (2, 60, 1))
    later[0] = 1e7
    book = book_with(earlier=[["Paid"], *earlier.tolist()], later=later.tolist(), target_width=1e-5, years=2)
    summary = press(book, "simulate")
    assert answer(book) == pytest.approx(bootstrap_trend(earlier, later).interval(years=2).rates)
    assert "The target width needs more than 1,000,000,000 claims in each period." in summary
    assert "One claim is 100% of the later total; consider a limit." in summary
    assert max(abs(row[1] or 0) for row in values(book, "simulated_quantiles")) < 3.5


def test_zero_leaves_nothing_of_the_example():
    book = open_template("trend")
    written = BUTTONS.actions["solve"](book).writes
    press(book, "zero")
    left = [name for name in (*written, "earlier", "later") if not book.read(name).is_blank]
    assert left == ["simulation_note"]


def test_equal_claims_give_a_point():
    book = book_with(earlier=[["Amount", "Count"], [100, 30]], later=[[110], [110], [110]])
    press(book, "simulate")
    assert answer(book) == pytest.approx([0.1] * 3)


def test_a_zero_denominator_leaves_no_interval_and_says_why():
    book = book_with(earlier=[[0], [100]], later=[[50], [70]], target_width=None)
    press(book, "simulate")
    assert answer(book)[1:] == [None, None]
    assert "zero with probability 0.25" in values(book, "notes")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [({"later": [[5, 1], [-5, 1]]}, r"Claims!D9.*negative"), ({"earlier_size": 0}, r"Trend!B13")],
)
def test_refusals_name_the_cell(inputs, message):
    with pytest.raises(InputError, match=message):
        press(book_with(**inputs), "solve")


def test_claims_pasted_past_the_range_are_not_lost_silently(tmp_path):
    pasted = openpyxl.load_workbook(template_path("trend"))
    pasted["Claims"]["A100008"] = 500
    pasted.save(tmp_path / "long.xlsx")
    with pytest.raises(InputError, match=r"earlier.*insert"):
        press(FileBook(tmp_path / "long.xlsx"), "solve")
