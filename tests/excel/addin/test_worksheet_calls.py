"""From a cell's formula through the built add-in's VBA and xlwings' real code into scipy, and back."""

from datetime import UTC, datetime

import numpy as np
import pytest
from pyopenvba.interpreter._values import VBAErrorValue
from scipy import stats

from tests.support.simulated_excel.addin import HOME, LOG
from xlactuary._tables.cell_kinds import ERROR_CODES
from xlactuary.excel import udfs
from xlactuary.excel.addin import bridge
from xlactuary.excel.declaration import OPTIONAL, worksheet_function
from xlactuary.excel.report import show_reading, warn
from xlactuary.excel.udfs import ZEFF, declarations

EXCLAMATION = 48


@pytest.fixture
def sheet(excel):
    return excel.new_sheet()


@pytest.fixture
def enter(sheet):
    def enter(formula, address="H1"):
        sheet.Range(address).Formula2 = formula
        return sheet.Range(address)

    return enter


@pytest.fixture
def zeff_does(monkeypatch):
    """Put another body behind ZEFF's wrapper, to see what arrives or to send back something odd."""

    def replace(work):
        @worksheet_function(example=(), p="P.", n="N.", theta="T.", method="M.")
        def ZEFF(p=OPTIONAL, n=OPTIONAL, theta=OPTIONAL, method=OPTIONAL):
            """A stand-in."""
            return work(p)

        monkeypatch.setattr(udfs, "ZEFF", ZEFF)

    return replace


def test_a_scalar(enter):
    assert enter("=ZEFF(0.999,5)").Value2 == pytest.approx(14.4455, abs=5e-5)


def test_ranges_spill_a_table(sheet, enter):
    sheet.Range("A2:A4").Value = [[0.9], [0.99], [0.999]]
    sheet.Range("B1:C1").Value = [5.0, 20.0]
    table = enter("=ZEFF(A2:A4,B1:C1)", "B2").SpillingToRange
    p, n = np.array([[0.9], [0.99], [0.999]]), np.array([5, 20])
    assert table.Address == "$B$2:$C$4"
    np.testing.assert_allclose(table.Value2, stats.t.ppf(p, n - 2) * np.sqrt((n + 1) / (n - 2)), rtol=1e-10)


@pytest.mark.parametrize(("constant", "address"), [("{0.9,0.99}", "$H$1:$I$1"), ("{0.9;0.99}", "$H$1:$H$2")])
def test_an_array_constant_keeps_its_direction(enter, constant, address):
    assert enter(f"=ZEFF({constant},5)").SpillingToRange.Address == address


@pytest.mark.parametrize("theta", ["", "A1", '""', "A2"])
def test_an_omitted_or_empty_argument_takes_the_default(enter, theta):
    enter('=""', "A2")
    assert enter(f'=ZEFF(0.9,5,{theta},"approx")').Value2 == ZEFF(0.9, 5, 0, "approx")


@pytest.mark.parametrize("formula", ["=ZEFF(A1,5)", "=ZEFF(,5)", "=ZEFF(0.9)", '=ZEFF("",5)'])
def test_a_required_blank_is_missing_and_never_zero(excel, enter, formula):
    cell = enter(formula)
    assert cell.Text == "#VALUE!"
    assert "is blank" in excel.explain(cell)


@pytest.mark.parametrize(("code", "text"), [item for item in ERROR_CODES.items() if item[0] < -2146826237])
def test_an_error_value_is_refused_and_its_cell_named(excel, sheet, enter, code, text):
    sheet.Name = "Q1, Q2"
    sheet.Range("B5:B7").Value = [[0.9], [0.9], [0.9]]
    sheet.Range("B6").model.vba_set("Value", VBAErrorValue(code + 2146828288))
    cell = enter("=ZEFF(B5:B7,5)")
    assert cell.Text == "#VALUE!"
    assert f"p ('Q1, Q2'!B6): holds the error value {text}" in excel.explain(cell)


def test_an_error_value_is_not_an_omitted_argument(enter):
    assert enter("=ZEFF(0.9,5,NA())").Text == "#VALUE!"


def test_an_error_value_of_a_later_excel_is_not_a_number(excel):
    assert excel.app.run("ZEFF_CDF", 0.0, 5.0) == 0.5
    assert excel.app.run("ZEFF_CDF", VBAErrorValue(2077), 5.0) == VBAErrorValue(2015)


def test_a_whole_number_may_be_a_float_but_not_a_fraction(excel, enter, zeff_does):
    zeff_does(lambda p: p.whole())
    assert enter("=ZEFF(5)").Value2 == 5
    assert "must be a whole number" in excel.explain(enter("=ZEFF(5.5)"))


def test_a_bad_number_is_num_and_a_wrong_kind_is_value(enter):
    assert enter("=ZEFF(2,5)").Text == "#NUM!"
    assert enter('=ZEFF("many",5)').Text == "#VALUE!"
    assert enter('=ZEFF(0.9,5,0,"best")').Text == "#VALUE!"


def test_currency_is_not_rounded_and_a_date_is_a_date(sheet, enter, zeff_does):
    seen = []
    zeff_does(lambda p: seen.append(p.raw.tolist()) or 1)
    sheet.Range("A1:C1").Value = [0.123456789, datetime(2020, 3, 31), True]
    sheet.Range("A1").NumberFormat = "$#,##0.00"
    assert float(sheet.Range("A1").Value) == 0.1235
    for address in ("A1:C1", "A1", "B1"):
        assert enter(f"=ZEFF({address})").Value2 == 1
    assert seen == [[[0.123456789, datetime(2020, 3, 31), True]], [[0.123456789]], [[datetime(2020, 3, 31)]]]


@pytest.mark.parametrize("last", [0.25, None, "Total", -2146826246, datetime(2020, 3, 31, tzinfo=UTC)])
def test_a_long_block_arrives_as_a_short_one_does(last):
    long, short = (bridge._argument((*[(0.5,)] * rows, (last,)), "", "p", ".") for rows in (5000, 1))
    assert long.shape == (5001, 1)
    assert repr(long.raw[-2:].tolist()) == repr(short.raw.tolist())
    assert long.kinds[-2:].tolist() == short.kinds.tolist()


def test_number_text_never_depends_on_the_computer(excel, enter):
    assert enter('=ZEFF(0.9,"1,234")').Value2 == ZEFF(0.9, 1234)
    excel.decimal_mark = ","
    assert "decimal mark" in excel.explain(enter('=ZEFF(0.9,"1,234")'))


@pytest.mark.parametrize(("reference", "shape"), [("A:A", (9, 1)), ("A:B", (9, 2)), ("9:9", (1, 2))])
def test_whole_columns_and_rows_are_cut_to_what_is_in_use(excel, sheet, enter, reference, shape):
    sheet.Range("A1").Value = 0.5
    sheet.Range("A9:B9").Value = [0.5, 0.5]
    sheet.Range("A900000").NumberFormat = "0.0"
    sheet.Range("A9").EntireRow.Hidden = True
    assert enter(f"=ZEFF({reference},5)").Text
    assert np.shape(excel.sent[-1][3]) == shape


@pytest.mark.parametrize(
    ("formula", "reason"), [("=ZEFF((A1,A3),5)", "several ranges"), ("=ZEFF(A2:ZZ50000,5)", "limit of")]
)
def test_a_reference_that_cannot_be_sent_whole_is_refused(excel, enter, formula, reason):
    cell = enter(formula)
    assert cell.Text == "#VALUE!"
    assert reason in excel.explain(cell)
    assert excel.sent == []


def test_results_are_converted_on_purpose(enter, zeff_does):
    zeff_does(lambda p: [[np.True_, np.int64(2**40)], [None, "x" * 300]])
    assert enter("=ZEFF(1)").SpillingToRange.Value2 == ((True, 2.0**40), ("", "x" * 252 + "..."))


@pytest.mark.parametrize("result", [np.nan, np.inf, [[1.0, np.nan]]])
def test_a_result_that_is_not_finite_is_an_error(enter, zeff_does, result):
    zeff_does(lambda p: result)
    assert enter("=ZEFF(1)").Text == "#NUM!"


def test_an_unexpected_exception_is_an_error_value_with_an_explanation(excel, enter, zeff_does):
    zeff_does(lambda p: {}["key"])
    cell = enter("=ZEFF(1)")
    assert cell.Text == "#VALUE!"
    assert "KeyError: 'key'" in excel.explain(cell)


def test_a_python_of_another_version_is_refused(excel, enter, monkeypatch):
    monkeypatch.setattr(bridge, "__version__", "99")
    assert "xlactuary install" in excel.explain(enter("=ZEFF(0.9,5)"))


def test_a_python_that_will_not_start_is_tried_once_and_again_on_request(excel, enter):
    excel.python_starts = False
    cells = [enter("=ZEFF(0.9,5)", f"A{row}") for row in (1, 2, 3)]
    assert [cell.Text for cell in cells] == ["#VALUE!"] * 3
    assert len(excel.commands) == 1
    reason = excel.explain(cells[0])
    assert "xlactuary doctor" in reason
    assert "Python process exited" in reason
    excel.python_starts = True
    assert "no error now" in excel.explain(cells[0])


def test_the_reason_that_python_logged_is_shown_but_never_an_old_one(excel, enter, monkeypatch):
    excel.python_starts, excel.files[LOG] = False, b"An old failure"
    cell = enter("=ZEFF(0.9,5)")
    assert "old failure" not in excel.explain(cell)
    outside = excel._outside

    def fail_and_log(what, subject):
        if what == "Start":
            excel.files[LOG] = "ImportError: no caf\u00e9\r\n\r\nTraceback".encode()
        return outside(what, subject)

    monkeypatch.setattr(excel, "_outside", fail_and_log)
    assert f"\nImportError: no caf\u00e9\nThere is more in {LOG}\n" in excel.explain(cell)


def test_a_python_that_was_killed_is_started_again_by_the_next_formula(excel, enter):
    for _ in range(3):
        assert enter("=ZEFF(0.999,5)").Value2 == pytest.approx(14.4455, abs=5e-5)
        excel.kill_python()
    assert len(excel.killed) == 3
    assert len(excel.stopped) == 2


def test_a_formula_that_ends_python_does_not_make_every_cell_wait_for_a_new_one(excel, enter, monkeypatch):
    def die(*_):
        raise ConnectionError("The remote procedure call failed.")

    monkeypatch.setattr(excel.python, "CallUDF", die)
    cells = [enter("=ZEFF(0.9,5)", f"A{row}") for row in (1, 2, 3)]
    assert [cell.Text for cell in cells] == ["#VALUE!"] * 3
    assert len(set(excel.commands)) == 2
    assert "Python stopped while it was working" in excel.explain(cells[0])


@pytest.mark.parametrize(
    ("lost", "reason"),
    [("conf", "names no Python"), ("exe", "There is no Python at"), ("dll", f"looked for in:\n{HOME}")],
)
def test_a_missing_file_is_named(excel, enter, lost, reason):
    excel.files = {path: content for path, content in excel.files.items() if not path.endswith(lost)}
    assert reason in excel.explain(enter("=ZEFF(0.9,5)"))
    assert excel.commands == []


def test_the_reason_is_that_of_the_selected_cell_as_it_stands(excel, sheet, enter):
    sheet.Range("A1").Value = 2.0
    first, second = enter("=ZEFF(A1,5)", "B1"), enter("=ZEFF(0.9,A2)", "B2")
    assert "Sheet1!A1" in excel.explain(first)
    assert "Sheet1!A1" not in excel.explain(second)
    sheet.Range("A1").Value = "text"
    assert 'the text "text"' in excel.explain(first)
    assert "calls no xlactuary function" in excel.explain(enter("=1/0", "B1"))
    assert "calls no xlactuary function" in excel.explain(enter("=B2+1", "B3"))


def test_nested_and_hidden_refusals_are_all_given(excel, enter):
    reason = excel.explain(enter("=IFERROR(ZEFF_CDF(ZEFF(2,5),5),0)"))
    assert reason.index("ZEFF: p") < reason.index("ZEFF_CDF: z")


def test_any_cell_of_a_spill_or_an_array_formula_explains_the_formula(excel, sheet, enter):
    enter("={1;2}*ZEFF(2,5)", "A1")
    sheet.Range("B1:B2").FormulaArray = "=ZEFF(2,5)"
    assert "ZEFF: p" in excel.explain(sheet.Range("A2"))
    assert "ZEFF: p" in excel.explain(sheet.Range("B2"))


def test_a_formula_that_works_is_explained_by_its_reading_and_warnings(excel, sheet, enter, zeff_does):
    def work(p):
        show_reading(p, f"{p.shape[0]} amounts")
        warn(*(["The last amount falls."] if p.raw[-1, 0] < p.raw[0, 0] else []))
        return 1

    zeff_does(work)
    sheet.Range("A1:A2").Value = [[2.0], [1.0]]
    cell = enter("=ZEFF(A1:A2)+ZEFF(A1:A2)")
    assert len(excel.sent) == 2
    said = "Cell H1\n\nIt holds no error now.\n\nZEFF\nRead p: 2 amounts"
    assert excel.explain(cell) == f"{said}\nWarning: The last amount falls."
    assert excel.app.dialogs[0][3] == EXCLAMATION
    sheet.Range("A2").Value = 3.0
    assert excel.explain(cell) == said
    assert cell.Value2 == 2


def test_any_cell_of_a_triangle_s_result_says_how_the_triangle_was_read(excel, sheet, enter):
    rows = [["AY", 12.0, 24.0, 36.0], [2021.0, 100.0, 150.0, 160.0], [2022.0, 110.0, 170.0, None]]
    sheet.Range("A1:D4").Value = [*rows, [2023.0, 120.0, None, None]]
    enter("=DEV_RATIOS(A1:D4)")
    said = excel.explain(sheet.Range("I2"))
    assert "DEV_RATIOS\nRead triangle: Accident years 2021 to 2023, ages 12 to 36 months" in said
    assert "latest total 450" in said


def test_a_long_explanation_loses_nothing(excel, enter, zeff_does):
    warnings = [f"Origin {year} needs a look, for a reason that takes some words." for year in range(40)]
    zeff_does(lambda p: warn(*warnings) or 1)
    said = excel.explain(enter("=ZEFF(1)"))
    assert all(warning in said for warning in warnings)
    assert max(len(prompt) for _, prompt, _, _ in excel.app.dialogs) <= 1000


def test_other_errors_get_their_remedy(excel, sheet, enter):
    sheet.Range("H2").Value = 1.0
    assert "no room" in excel.explain(enter("=ZEFF({0.9;0.8},5)"))
    assert "Repair Links" in excel.explain(enter("=ZEFF(0.9,5)+unknown"))
    assert "no error" in excel.explain(sheet.Range("H2"))


def test_the_function_wizard_gets_every_help_text_once_a_workbook_shows(excel):
    excel.event("Workbook_Open")
    assert excel.wizard == {}
    excel.event("App_WorkbookActivate", excel.app.add_workbook())
    assert excel.wizard == {
        f"'xlactuary.xlam'!{function.name}": (
            function.summary,
            "xlactuary",
            [argument.help for argument in function.arguments],
        )
        for function in declarations()
    }
    assert excel.commands == []
