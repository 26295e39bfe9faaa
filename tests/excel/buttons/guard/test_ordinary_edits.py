"""Everyday edits of a workbook, in both formats. The figures are those of Kreps's homeowners example."""

import openpyxl
import pytest

from tests.support.data import rows
from tests.support.user_edits import COLUMNS, ROWS, Editor
from tests.support.workbooks import released_path, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.hosts.book import Block
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates.layout import CHANGED, SOLVED, WARNED

# By format: the range of quantiles, the Exact method's column in it, and the table by origin.
QUANTILES = {1: ("quantiles", 2), 2: ("comparison", 4)}
ORIGINS = {1: "by_origin", 2: "origin_table"}


class Case:
    def __init__(self, name, version, folder):
        path = released_path(name) if version == 1 else template_path(name)
        self.version, self.folder, self.editor, self.place = (
            version,
            folder,
            Editor(path),
            FileBook(path).place,
        )

    def type(self, name, down, across, value):
        block = self.place(name)
        self.editor.type(block.sheet, (block.top + down, block.left + across), value)
        return block.part(down, across)

    def insert(self, name, axis, offset):
        block = self.place(name)
        self.editor.insert(block.sheet, axis, (block.top, block.left)[axis] + offset)

    def book(self):
        return FileBook(self.editor.save(self.folder / "edited.xlsx"))

    def solved(self):
        press(book := self.book(), "solve")
        return book

    def refusal(self):
        with pytest.raises(InputError) as refused:
            press(self.book(), "solve")
        return str(refused.value)


@pytest.fixture(params=[1, 2])
def version(request):
    return request.param


@pytest.fixture
def reserve(version, tmp_path):
    return Case("reserve", version, tmp_path)


def exact_quantiles(book, version):
    """By the percentile that stands beside each."""
    name, column = QUANTILES[version]
    block = book.place(name)
    labels = (
        book.read("percentiles") if version == 2 else book.read_block(block.part(0, -1, block.height), "")
    )
    return {p: row[column] for (p,), row in zip(labels.values(), book.read(name).values(), strict=True)}


def test_a_row_inserted_among_the_percentiles(reserve):
    reserve.insert(QUANTILES[reserve.version][0], ROWS, 3)
    quantiles = exact_quantiles(reserve.solved(), reserve.version)
    assert quantiles[0.995] == pytest.approx(15_971_868, rel=1e-6)
    assert quantiles[None] is None


def test_a_percentile_typed_over_another(reserve):
    cells = [("quantiles", 2, -1, 0.75)] if reserve.version == 1 else [("percentiles", 0, 0, 0.75)]
    for cell in cells:
        reserve.type(*cell)
    book = reserve.solved()
    name, column = QUANTILES[reserve.version]
    assert book.read(name).values()[cells[0][1]][column] == pytest.approx(10_815_499, rel=1e-6)


def test_a_column_inserted_in_the_table_by_origin(reserve):
    reserve.insert(ORIGINS[reserve.version], COLUMNS, 2)
    book = reserve.solved()
    block = book.place(ORIGINS[reserve.version])
    table = book.read_block(block.part(-1, 0, 13, block.width), "").raw.tolist()
    headings = next(row for row in table if row[0] == "Origin")
    total = next(row for row in table if row[0] == "Total")
    assert total[headings.index("Chain-ladder reserve")] == pytest.approx(9_862_088, abs=1)


def test_a_column_with_the_users_own_notes_is_kept(tmp_path):
    case = Case("reserve", 1, tmp_path)
    case.insert("by_origin", COLUMNS, 1)
    case.type("by_origin", -1, 1, "Comment")
    cell = case.type("by_origin", 3, 1, "large claim")
    case.type("years", 0, 0, 4)
    book = case.solved()
    assert book.read_block(cell, "").text() == "large claim"
    assert values(book, "by_origin")[3][:3] == [1988, "large claim", rows("homeowners_paid")[4][7]]


def test_a_row_inserted_among_the_quantiles_of_z(tmp_path):
    case = Case("credibility", 1, tmp_path)
    before = values(case.solved(), "statistics")
    case.insert("statistics", ROWS, 2)
    assert values(case.solved(), "statistics") == [*before[:2], None, *before[2:]]


def test_a_column_that_formulas_count_on_is_refused(tmp_path):
    case = Case("development", 1, tmp_path)
    case.insert("ultimates", COLUMNS, 3)
    assert "columns were inserted in it, and the workbook's formulas count on its 9" in case.refusal()


def test_a_deleted_line_of_results_stays_deleted(tmp_path):
    case = Case("reserve", 1, tmp_path)
    before = values(case.solved(), "capped_moments")
    case.editor.delete("Results", ROWS, case.place("capped_moments").top + 1)
    assert values(case.solved(), "capped_moments") == [before[0], *before[2:]]


@pytest.mark.parametrize("typed", ["=AVERAGE(E6:E14)", 1.25, "Signed: AB, 3 March"])
@pytest.mark.parametrize("own_data", [False, True], ids=["example", "own data"])
def test_a_cell_typed_under_the_results_stops_solve(reserve, typed, own_data):
    if own_data and reserve.version == 1:
        reserve.type("xlactuary_copy_of_years", 0, 0, 4)  # as if other inputs had been solved
    name = "ratios" if "Signed" not in str(typed) else ORIGINS[reserve.version]
    cell = reserve.type(name, 13, name == "ratios", typed)
    assert f"({cell.address}): holds" in reserve.refusal()


def test_a_figure_typed_over_a_result_stops_solve(reserve):
    cell = reserve.type(QUANTILES[reserve.version][0], 1, 1, 12_000_000)
    assert f"({cell.address}): holds 12000000, which Solve did not write" in reserve.refusal()


def test_format_1_with_other_inputs_is_not_taken_for_the_users_typing(tmp_path):
    case = Case("reserve", 1, tmp_path)
    case.type("xlactuary_copy_of_years", 0, 0, 4)
    assert values(case.solved(), "status") == SOLVED


def test_an_input_whose_label_was_typed_over_is_not_read(reserve):
    book, block = reserve.book(), reserve.place("tail")
    left = book.entries(Block(block.sheet, block.top, 1, 1, block.left - 1))
    cell = reserve.type("tail", 0, max(column for _, column in left) + 1 - block.left, "Inflation")
    message = reserve.refusal()
    assert message.startswith("Tail factor")
    assert f"({block.address})" in message
    assert f'{cell.address} holds "Inflation"' in message


def test_a_deleted_input_is_not_taken_for_a_blank(reserve):
    reserve.editor.delete(reserve.place("tail").sheet, ROWS, reserve.place("tail").top)
    assert "cells that the buttons need were deleted" in reserve.refusal()


def test_an_entry_in_an_unlabelled_column_of_an_input(version, tmp_path):
    case = Case("trend", version, tmp_path)
    case.insert("earlier", COLUMNS, 1)
    cell = case.type("earlier", 2, 1, 5)
    assert f"({cell.address}): is in an inserted column" in case.refusal()
    case.type("earlier", -1, 1, "Claim")
    lines = press(case.book(), "solve")
    assert sum("66,260" in line and "ignored: the rows or columns that you" in line for line in lines) == 1


def test_a_smaller_triangle_pasted_over_the_example(reserve):
    for down, row in enumerate(rows("genins")[:9]):
        for across, value in enumerate(row[:9]):
            reserve.type("triangle", down, across, value if down + across < 10 or not down else None)
    block = reserve.place("triangle")
    leftovers = f"{block.part(9, 0, 2, 3).address} and {block.part(0, 9, 3, 2).address}"
    assert reserve.refusal().startswith(f"Triangle ({leftovers}): is left over from the example")


def test_a_short_list_pasted_over_the_example(version, tmp_path):
    case = Case("trend", version, tmp_path)
    for down, row in enumerate([[101.5, 31], [202.5, 17], [303.5, 9]]):
        for across, value in enumerate(row):
            case.type("later", down, across, value)
    assert f"({case.place('later').part(3, 0, 22, 2).address}): is left over" in case.refusal()


def test_trying_the_example_with_one_other_amount_is_not_new_data(reserve):
    reserve.type("triangle", 10, 1, 13_000_000)
    book = reserve.solved()
    assert (values(book, "booked"), values(book, "triangle_name")[:10]) == (11_500_000, "Homeowners")


def test_new_data_clear_the_examples_name_and_selections_once(reserve):
    book = reserve.book()
    book.write("triangle", rows("genins"))
    lines = press(book, "solve")
    assert values(book, "triangle_name") is values(book, "booked") is None
    assert f"cleared from Booked reserve ({book.place('booked').address})" in values(book, "status")
    assert any(book.place("triangle_name").address in line for line in lines)
    book.write("booked", [[11_500_000]])
    press(book, "solve")
    assert values(book, "booked") == 11_500_000
    assert "cleared" not in values(book, "status")


def test_a_selection_that_is_entered_is_kept_though_the_example_has_it(reserve):
    book = reserve.book()
    enter(book, "triangle", Cells(rows("genins"), "triangle"))
    enter(book, "booked", Cells(11_500_000, "booked"))
    press(book, "solve")
    assert values(book, "booked") == 11_500_000


def test_zero_clears_the_data_and_the_results_but_not_a_note(reserve):
    cell = reserve.type("ratios", 13, 1, "my note")
    book = reserve.book()
    press(book, "zero")
    for name in ("triangle", "triangle_name", "booked", "simulation", ORIGINS[reserve.version]):
        assert book.read(name).is_blank, name
    assert (book.read_block(cell, "").text(), values(book, "tail")) == ("my note", 1)
    assert values(book, "status").startswith("Not solved")


def test_a_warning_stands_at_the_top_of_every_sheet_until_its_cause_goes(reserve, tmp_path):
    book = reserve.book()
    book.write("years", [[3]])
    book.write("method", [["exact"]])
    warnings = [line.removeprefix("Warning: ") for line in press(book, "solve") if line.startswith("Warning")]
    assert warnings
    book.save(tmp_path / "warned.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "warned.xlsx", data_only=True):
        if sheet.sheet_state == "visible":
            assert sheet["A3"].value == " ".join([WARNED, *warnings])
            assert sheet["A3"].alignment.wrap_text
            (merged,) = (cells for cells in sheet.merged_cells.ranges if "A3" in cells)
            assert merged.max_col > 1
            assert sheet.row_dimensions[3].height >= 15

    book = FileBook(tmp_path / "warned.xlsx")
    book.write("years", [[5]])
    assert values(book, "status") == CHANGED
    press(book, "solve")
    assert values(book, "status") == SOLVED


def test_a_solve_by_the_released_add_in_leaves_no_old_warning_and_is_not_taken_for_typing(tmp_path):
    book = Case("reserve", 1, tmp_path).book()
    book.write("years", [[3]])
    press(book, "solve")
    assert values(book, "status").startswith(WARNED)
    book.write("exceedance", [[0.1, 0.2, 0.3, 0.4]])
    book.write("xlactuary_solved", [[True]])
    assert values(book, "status") == SOLVED
    press(book, "solve")
    assert values(book, "status").startswith(WARNED)


def test_messages_lead_with_the_label_on_the_sheet(reserve):
    cell = reserve.type("keep_judgements", 0, 0, "perhaps")
    assert reserve.refusal().startswith("Keep ")
    assert cell.address in reserve.refusal()


def test_a_value_typed_over_a_total_turns_the_status_amber(tmp_path):
    case = Case("development", 2, tmp_path)
    cell = case.type("ultimates", -2, 5, 14_000_000)
    book = case.solved()
    assert values(book, "status").startswith(WARNED)
    assert f"formula in {cell.address}, so" in values(book, "status")
    assert book.entries(cell) == {(0, 0): 14_000_000}


def test_a_row_of_the_users_own_among_the_development_totals(tmp_path):
    case = Case("development", 2, tmp_path)
    case.insert("totals", ROWS, 2)
    case.type("totals", 2, -1, "Margin")
    case.type("totals", 2, 0, 500)
    case.type("rate", 0, 0, 0)
    book = case.solved()
    _, _, margin, unpaid, present_value = values(book, "totals")
    assert (margin, values(book, "status")) == (500, SOLVED)
    shown = book.read_block(Block("Cash flow", 5, 2, 2), "").vector()
    assert [*shown, present_value] == pytest.approx([unpaid] * 3)
