import numpy as np
import openpyxl
import pytest

from tests.support.data import case_path, rows
from tests.support.generated import ROOT
from tests.support.workbooks import open_template, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.table_files import read_table
from xlactuary.excel.templates.layout import SOLVED, WARNED
from xlactuary.excel.udfs import TREND_FIT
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
    assert values(book, "factor_quantiles")[0][2] == "n/a"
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
    assert "Warning: One claim is 100% of the later total; consider a limit." in summary
    assert max(abs(row[1] or 0) for row in values(book, "simulated_quantiles")) < 3.5


def test_zero_leaves_nothing_of_the_example_and_either_study_stands_alone():
    book = open_template("trend")
    press(book, "zero")
    for name in ("earlier", "later", "earlier_name", "history", "estimate", "fit_trend", "projections"):
        assert book.read(name).is_blank
    book.write("history", [["Year", "Severity"], [2021, 100], [2022, 110], [2023, 121]])
    book.write("project_to", [[None], ["2025-07-01"]])
    press(book, "solve")
    assert values(book, "fit_trend") == pytest.approx([0.1] * 3)
    assert values(book, "projections")[1] == pytest.approx([2, *[1.21] * 3, *[146.41] * 3])
    assert values(book, "estimate") is None


def test_the_examples_fit_is_the_functions():
    book, table = open_template("trend"), TREND_FIT(rows("collision_history"), to=2026)
    assert values(book, "status") == SOLVED
    assert values(book, "fit_trend") == pytest.approx(table[1][2:])
    assert values(book, "projections")[1][1:] == pytest.approx(table[3][2:] + table[5][2:])


def test_the_periods_names_are_checked_against_the_years_between():
    def warnings(**inputs):
        for name, value in inputs.items():
            enter(book, name, Cells(value, name))
        return " ".join(line for line in press(book, "solve") if line.startswith("Warning: The "))

    book = FileBook(ROOT / "tests" / "compatibility" / "format_1" / "trend.xlsx")
    claims = {
        "earlier": [[100], [100], [100]],
        "later": [[133.1], [133.1], [133.1]],
        "observed": None,
        "limit": None,
    }
    assert "a span in years of 3" in warnings(**claims, earlier_name=2011, later_name=2014, years=1)
    assert values(book, "status").startswith(WARNED)
    assert not warnings(years=None)
    assert values(book, "estimate") == pytest.approx(0.1)
    assert not warnings(years=3.24)
    assert warnings(years=3.26)
    assert "check their order" in warnings(later_name=2010)


def test_claim_numbers_beside_amounts_are_refused_for_what_they_are():
    book = open_template("trend")
    book.write("earlier", read_table(str(case_path("claim_numbers")), "earlier").values())
    book.write("later", [[500], [700], [900]])
    with pytest.raises(InputError, match=r"Claims!A8.*claim numbers"):
        press(book, "solve")


def test_equal_claims_give_a_point():
    book = book_with(earlier=[["Amount", "Count"], [100, 30]], later=[[110], [110], [110]])
    press(book, "simulate")
    assert answer(book) == pytest.approx([0.1] * 3)


def test_a_zero_denominator_leaves_no_interval_and_says_why():
    book = book_with(earlier=[[0], [100]], later=[[50], [70]], target_width=None)
    press(book, "simulate")
    assert answer(book)[1:] == [None, None]
    assert "zero with probability 0.25" in values(book, "status")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"earlier": [[4], [6], [9]], "later": [[5, 1], [-5, 1]]}, r"Claims!D9.*negative"),
        ({"earlier_size": 0}, "'Two periods'!B13"),
    ],
)
def test_refusals_name_the_cell(inputs, message):
    with pytest.raises(InputError, match=message):
        press(book_with(**inputs), "solve")


def test_claims_pasted_past_the_range_are_not_lost_silently(tmp_path):
    pasted = openpyxl.load_workbook(template_path("trend"))
    pasted["Claims"]["A100008"] = 500
    pasted.save(tmp_path / "long.xlsx")
    with pytest.raises(InputError, match=r"Claims!A8.*insert"):
        press(FileBook(tmp_path / "long.xlsx"), "solve")


def test_a_span_that_nothing_gives_is_questioned():
    book = book_with(earlier=[[100]] * 9, later=[[121]] * 9, earlier_name="Old", later_name="New")
    assert "taken as one year apart" in " ".join(press(book, "solve"))
    book.write("years", [[2]])
    press(book, "solve")
    assert values(book, "status") == SOLVED
    assert values(book, "estimate") == pytest.approx(0.1)


@pytest.mark.parametrize(
    "inputs",
    [
        {
            "history": [["Year", "Severity"], [2021, 100], [2022, 110], [2023, 121]],
            "project_to": "2024-07-01",
        },
        {"earlier": [[100]] * 9, "later": [[121]] * 9, "earlier_name": 2021, "later_name": 2023},
    ],
)
def test_clearing_the_unused_study_is_no_warning(inputs):
    book = book_with(**inputs)
    press(book, "solve")
    assert values(book, "status") == SOLVED
