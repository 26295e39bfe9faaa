import openpyxl
import pytest

from tests.support.user_edits import ROWS, Editor
from tests.support.workbooks import open_template, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import buttons_of, enter, press, record
from xlactuary.excel.buttons.action import Outcome
from xlactuary.excel.hosts.file import FileBook


def test_a_workbook_that_is_not_ours_says_so(tmp_path):
    openpyxl.Workbook().save(path := tmp_path / "budget.xlsx")
    with pytest.raises(InputError, match=r"budget\.xlsx is not an xlactuary workbook"):
        press(FileBook(path), "solve")


def test_a_button_that_the_template_lacks_lists_those_it_has():
    with pytest.raises(InputError, match=r"Guess Start Values does not apply.*Solve, Simulate"):
        press(open_template("trend"), "guess")


def test_a_later_format_is_refused():
    book = open_template("ay_payout_density")
    book.write(record.FORMAT, [[record.FORMAT_VERSION + 1]])
    with pytest.raises(InputError, match="later release"):
        press(book, "solve")


def test_a_protected_sheet_is_reported_before_anything_is_written(tmp_path):
    edited = openpyxl.load_workbook(template_path("ay_payout_density"))
    edited["simulation results"].protection.sheet = True
    edited.save(path := tmp_path / "protected.xlsx")
    book = FileBook(path)
    density = values(book, "density")
    with pytest.raises(InputError, match="protected"):
        press(book, "guess")
    assert values(book, "density") == density


def test_only_inputs_can_be_entered():
    with pytest.raises(InputError, match=r"not an input.*pattern"):
        enter(open_template("ay_payout_density"), "fitted", Cells(1, "fitted"))


def test_a_table_too_large_for_its_range_is_refused():
    with pytest.raises(InputError, match="room for 62 rows and needs 100"):
        enter(open_template("ay_payout_density"), "pattern", Cells([0.01] * 100, "pattern"))


def test_a_write_that_fails_midway_does_not_pass_for_solved(monkeypatch):
    book = open_template("ay_payout_density")
    book.write("smoothing", [[0.001]])
    put = book.put

    def failing(pieces):
        put(pieces[:4])
        raise OSError("Excel is busy")

    with monkeypatch.context() as patch:
        patch.setattr(book, "put", failing)
        with pytest.raises(OSError, match="busy"):
            press(book, "solve")
    assert values(book, "status").startswith("Not solved")
    # What was written by then is not taken for the user's typing.
    press(book, "solve")
    assert values(book, "status").startswith("Solved")


def test_a_range_that_the_format_should_have_is_not_passed_over(tmp_path):
    edited = openpyxl.load_workbook(template_path("ay_payout_density"))
    del edited.defined_names["simulation_note"]
    edited.save(path := tmp_path / "unnamed.xlsx")
    with pytest.raises(InputError, match="its range name, simulation_note, was deleted"):
        press(FileBook(path), "solve")


def test_a_write_to_a_range_of_neither_format_is_an_error(monkeypatch):
    monkeypatch.setitem(
        buttons_of("ay_payout_density").actions, "solve", lambda _: Outcome({"misspelt": 1}, [])
    )
    with pytest.raises(InputError, match="no range named misspelt"):
        press(open_template("ay_payout_density"), "solve")


def test_the_readings_sheet_may_be_deleted(tmp_path):
    edited = openpyxl.load_workbook(template_path("ay_payout_density"))
    del edited["Readings"]
    edited.defined_names[record.READINGS].attr_text = "#REF!"
    edited.save(path := tmp_path / "without.xlsx")
    assert "Read Smoothing weight: 0" in press(FileBook(path), "solve")


@pytest.mark.parametrize(
    ("template", "name", "edge"), [("ay_payout_density", "pattern", (1, 0)), ("reserve", "triangle", (0, 1))]
)
def test_a_paste_that_overruns_its_range_is_refused(template, name, edge, tmp_path):
    edited = openpyxl.load_workbook(template_path(template))
    ((sheet, cells),) = edited.defined_names[name].destinations
    edited[sheet][cells][-1][-1].offset(*edge).value = 5
    edited.save(path := tmp_path / "overrun.xlsx")
    with pytest.raises(InputError, match="past its edge"):
        press(FileBook(path), "solve")


def test_a_row_inserted_right_under_the_header_is_not_left_out(tmp_path):
    editor, pattern = (
        Editor(template_path("ay_payout_density")),
        open_template("ay_payout_density").place("pattern"),
    )
    editor.insert(pattern.sheet, ROWS, pattern.top)
    editor.type(pattern.sheet, (pattern.top, pattern.left), 0.01)
    with pytest.raises(InputError, match="past its edge"):
        press(FileBook(editor.save(tmp_path / "inserted.xlsx")), "solve")
