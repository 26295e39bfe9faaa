"""The ribbon's buttons on Windows, from the built add-in's callbacks through xlwings into scipy."""

import numpy as np
import pytest
import xlsxwriter
from pyopenvba.interpreter import _values as vba

from tests.support.simulated_excel.com import Dispatch
from tests.support.workbooks import open_template, template_path
from xlactuary.excel import udfs
from xlactuary.excel.addin import bridge, self_test
from xlactuary.excel.templates import templates

MANUAL, AUTOMATIC, YES, NO = -4135, -4105, 6, 7


def named(book, name):
    return book.Names(name).RefersToRange


def modes(excel):
    application = Dispatch(excel.application)
    return application.Calculation, application.ScreenUpdating, application.StatusBar


@pytest.fixture
def book(excel):
    return excel.open(template_path("ay_payout_density"))


def test_solve_gives_the_least_squares_optimum(excel, book):
    named(book, "smoothing").Value = 0.001
    assert "3.84627e-06" in excel.click("Solve")
    assert named(book, "objective").Value2 == pytest.approx(3.84627e-6, rel=1e-5)
    assert named(book, "point_mass").Value2 == pytest.approx(0.00575, abs=5e-6)
    assert modes(excel) == (AUTOMATIC, True, False)


def test_bad_input_and_a_protected_sheet_are_reported_before_anything_is_written(excel, book):
    cell = named(book, "pattern").Cells(3, 1)
    value, cell.Formula = cell.Value2, "=NA()"
    assert f"{cell.Address.replace('$', '')}): holds the error value #N/A" in excel.click("Solve")
    assert modes(excel) == (AUTOMATIC, True, False)
    cell.Value2 = value
    named(book, "smoothing").Value = 0.5
    before = named(book, "density").Value2
    named(book, "density").Worksheet.Protect()
    assert "its sheet is protected" in excel.click("Solve")
    assert named(book, "density").Value2 == before


def test_readings_that_would_need_another_box_are_left_to_their_sheet(excel, book, monkeypatch):
    lines = ["The answer.", *["Read Input: a line of some length, and there are many"] * 30, "Warning: Look."]
    monkeypatch.setattr("xlactuary.excel.buttons.press", lambda *_: lines)
    said = "The answer.\nWarning: Look.\nThe Readings sheet says how each input was read."
    assert excel.click("Solve") == said
    del lines[2:-1]
    assert excel.click("Solve") == "\n".join(lines)


def test_zero_asks_first(excel):
    excel.new_sheet()
    excel.app.answer_dialogs(NO, YES)
    assert "cannot be undone" in excel.click("Zero the Input")
    assert excel.sent == []
    excel.click("Zero the Input")
    assert excel.sent[0][2:4] == ("press", "zero")


def test_the_wrong_workbook_or_none_says_so(excel):
    for label in ("Solve", "Explain Error", "Repair Links"):
        assert "Open a workbook first" in excel.click(label)
    excel.new_sheet()
    assert "Book1 is not an xlactuary workbook" in excel.click("Simulate")


def test_excel_is_put_back_when_python_dies_half_way(excel, monkeypatch):
    def die(*_):
        application.Calculation, application.ScreenUpdating, application.StatusBar = MANUAL, False, "working"
        raise ConnectionError("The remote procedure call failed.")

    application = excel.new_sheet().Application
    monkeypatch.setattr(excel.python, "CallUDF", die)
    for presses in (1, 2):
        assert excel.click("Solve").endswith("Try again.\n\nThe remote procedure call failed.")
        assert modes(excel) == (AUTOMATIC, True, False)
        assert application.DisplayAlerts
        assert len(excel.sent) == presses


def test_a_button_works_at_the_first_press_after_python_was_killed(excel):
    excel.new_sheet().Range("A1").Formula2 = "=ZEFF(0.9,5)"
    excel.kill_python()
    assert "Book1 is not an xlactuary workbook" in excel.click("Solve")


def test_alerts_are_off_while_a_button_works_so_that_a_long_one_raises_no_box(excel, monkeypatch):
    application, seen = excel.new_sheet().Application, []
    monkeypatch.setattr(
        excel.python, "CallUDF", lambda *_: seen.append(application.DisplayAlerts) or "\1done:"
    )
    excel.click("Solve")
    assert (seen, application.DisplayAlerts) == ([False], True)


def test_new_from_template_opens_an_unsaved_copy_with_no_workbook_open(excel, tmp_path, monkeypatch):
    monkeypatch.setattr(bridge.tempfile, "gettempdir", lambda: str(tmp_path))
    title = next(template.title for template in templates() if template.name == "ay_payout_density")
    assert excel.click(title) == ""
    book = Dispatch(excel.app.workbook)
    assert (book.Path, named(book, "xlactuary_template").Value2) == ("", "ay_payout_density")
    assert list(tmp_path.iterdir()) == []


def report(excel):
    return [line for (line,) in excel.app.sheet(1).rows()]


def test_the_self_test_passes_and_leaves_only_its_report(excel):
    assert "Every check passed" in excel.click("Self-Test")
    assert [line[:4] for line in report(excel) if line[4:6] == "  "] == ["PASS"] * 7
    assert "scipy" in "".join(report(excel))
    assert len(excel.app.workbooks()) == 1


def test_the_self_test_tries_only_once_a_python_that_will_not_start(excel):
    excel.python_starts = False
    assert "Some checks failed" in excel.click("Self-Test")
    (failure,) = [line for line in report(excel) if line.startswith("FAIL")]
    assert "xlactuary doctor" in failure
    assert len(excel.commands) == 1


def test_the_self_test_notices_help_that_is_refused_and_an_array_that_is_cut(excel, monkeypatch):
    class Refusing(dict):
        def __setitem__(self, *_):
            raise vba.error(1004, "Not now.")

    excel.wizard = Refusing()
    monkeypatch.setattr(
        bridge, "_for_cells", lambda result: result[:64] if isinstance(result, list) else result
    )
    monkeypatch.setattr(self_test, "findings", lambda *_, **__: ["PASS  The rest"])
    assert "Some checks failed" in excel.click("Self-Test")
    helps, array = [line for line in report(excel) if line.startswith("FAIL")]
    assert helps.endswith("help is registered. Excel refused it: Not now.")
    assert "A long array" in array


def test_the_self_test_notices_writes_that_do_not_land(monkeypatch):
    book = open_template("ay_payout_density")
    monkeypatch.setattr(self_test, "press", lambda *_: None)
    assert "density differs" in self_test._solve(book, open_template("ay_payout_density"))


def test_links_to_another_copy_of_the_add_in_are_repaired_and_no_others(excel):
    ours, other = Dispatch(excel.addin).FullName, r"C:\data\not xlactuary.xlam"
    excel.links += [r"C:\Users\bob\XLSTART\XLActuary.xlam", "https://host/xlactuary.xlam", other, ours]
    sheet = excel.new_sheet()
    sheet.Range("A1").Formula2 = "=_xludf.ZEFF({0.9;0.999},5)"
    sheet.Range("B1").Formula2 = "=OTHER(1)"
    assert excel.click("Repair Links").endswith("repaired: 2\nFormulas entered again: 1")
    assert excel.links == [ours, ours, other, ours]
    assert sheet.Range("A2").Value2 == pytest.approx(14.4455, abs=5e-5)


def test_links_are_left_alone_when_a_sheet_is_protected(excel):
    excel.links.append(r"C:\bob\xlactuary.xlam")
    excel.new_sheet().Protect()
    assert "Sheet1 is protected" in excel.click("Repair Links")
    assert excel.links == [r"C:\bob\xlactuary.xlam"]


def test_every_example_goes_live_and_gives_its_stored_result(excel):
    stored, book = open_template("functions"), excel.open(template_path("functions"))
    assert excel.app.dialogs == []
    assert book.Saved
    for function in udfs.declarations():
        block = named(book, f"result_{function.name}")
        assert block.Cells(1, 1).HasFormula, function.name
        live = np.array(block.Value2, dtype=object).ravel().tolist()
        wanted = stored.read(f"result_{function.name}").raw.ravel()
        assert live == [
            pytest.approx(cell, rel=1e-9, abs=1e-14)
            if isinstance(cell, float)
            else ""
            if cell is None
            else cell
            for cell in wanted
        ], function.name


def example_book(path, formula):
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("S")
        for row, (name, text) in enumerate(
            {"xlactuary_template": "functions", "formula_ZEFF": formula, "result_ZEFF": "stored"}.items()
        ):
            sheet.write_string(row, 0, text)
            workbook.define_name(name, f"=S!$A${row + 1}")
    return path


@pytest.mark.parametrize(
    ("formula", "entered"),
    [
        ("=ZEFF(ZEFF_CDF(0.5,'S'!B1+5), (2+3)*1E0,,\"approx\")", True),
        ("=ZEFF(0.9,LEN(A1))", False),
        ("=ZEFF(0.9,LEN (A1))", False),
        ("=other.xlam!ZEFF(0.9,5)", False),
        ("=ZEFF(0.9,[other.xlsx]S!A1)", False),
        ("=ZEFF(0.9,'C:\\other.xlsx'!x)", False),
        ("=program|topic!item", False),
    ],
)
def test_a_workbook_s_text_becomes_a_formula_only_if_it_calls_nothing_else(excel, tmp_path, formula, entered):
    book = excel.open(example_book(tmp_path / "mailed.xlsx", formula))
    assert named(book, "result_ZEFF").HasFormula == entered


def test_stored_results_stay_when_python_will_not_start(excel, tmp_path):
    excel.python_starts = False
    book = excel.open(example_book(tmp_path / "functions.xlsx", "=ZEFF(0.9,5)"))
    assert named(book, "result_ZEFF").Value2 == "stored"


def test_an_excel_without_dynamic_arrays_gets_an_array_formula(excel, monkeypatch):
    block = excel.new_sheet().Range("A1:A2")
    monkeypatch.delitem(block.model._vba_members, "formula2")
    monkeypatch.setattr("pyopenvba.interpreter._inventory.member_exists", lambda *_: False)
    excel.app.run("EnterFormula", block.model, "=ZEFF({0.9;0.999},5)")
    assert block.HasArray
    assert block.Value2[1][0] == pytest.approx(14.4455, abs=5e-5)
