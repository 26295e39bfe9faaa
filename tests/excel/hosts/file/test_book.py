"""Reading and writing named ranges."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest

from tests.support.books import (
    MAIN,
    SHEET,
    as_excel_saves,
    edit_part,
    faults,
    generated,
    parts,
    replace_parts,
    saved,
    stored,
    values,
    with_cells,
)
from xlactuary import InputError
from xlactuary._tables.places import Anchor
from xlactuary.excel.hosts.file import FileBook

BLOCK = {"block": "Data!$B$2:$C$4"}


def test_read_gives_values_and_their_address(path):
    book = FileBook(with_cells(path, {"B2": 1.5, "C2": "x", "B3": True, "C3": "=NA()", "B4": '=""'}, BLOCK))
    assert values(book.read("block")) == [[1.5, "x"], [True, "#N/A"], [None, None]]
    assert book.read("block").anchor == Anchor("Data", 2, 2)
    assert (book.title, book.names(), book.sheet_names()) == ("book.xlsx", ["block"], ["Data"])
    assert book.shape("BLOCK") == (3, 2)
    assert book.has("Block")
    assert not book.has("other")


def test_write_fills_the_top_left_and_empties_the_rest(path, tmp_path):
    book = FileBook(with_cells(path, {"A2": "kept", "C2": "old", "C4": "=1+1", "D4": 7}, BLOCK))
    book.write("block", [[np.float64(0.25)], [np.int64(3), np.True_]])
    out = saved(book, tmp_path)
    assert stored(out) == {"A2": "kept", "B2": 0.25, "B3": 3, "C3": True, "D4": 7}
    assert values(book.read("block")) == values(FileBook(out).read("block"))
    assert b"<f>" not in parts(out)[SHEET]
    assert faults(out) == []


def test_text_stays_text(path, tmp_path):
    texts = ["=1+1", "001", "TRUE", "#N/A", "'a", " x ", "a\r\nb\tc", "\x00\x1b", "_x0041_", "_x005F_x0041_"]
    texts += [
        "_x0041_x0042_",
        "_x0041\x01",
        "<a>&amp;]]>",
        "é€\U0001f4c8",
        "\ufffe",
        "\ud800",
        "<!--rows go here-->",
    ]
    book = FileBook(with_cells(path, {}, {"texts": f"Data!$A$1:$A${len(texts)}"}))
    book.write("texts", [[text] for text in texts])
    out = saved(book, tmp_path)
    assert values(FileBook(out).read("texts")) == [[text] for text in texts]
    assert [cell.data_type for cell in openpyxl.load_workbook(out)["Data"]["A"]] == ["s"] * len(texts)
    assert faults(out) == []


def test_floats_come_back_exactly(path, tmp_path):
    rng = np.random.default_rng(1)
    numbers = [*(rng.normal(size=498) * 10.0 ** rng.integers(-300, 300, 498)), 0.1 + 0.2, 2.0**53]
    book = FileBook(with_cells(path, {}, {"numbers": "Data!$A$1:$A$500"}))
    book.write("numbers", [[number] for number in numbers])
    assert list(stored(saved(book, tmp_path)).values()) == numbers


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 2, 3]], "1 by 3 values do not fit"),
        ([[1], [float("nan")]], "Data!B3: a cell cannot hold nan"),
        ([[1, "x" * 32_768]], "Data!C2: a cell holds at most"),
    ],
)
def test_a_refused_write_changes_nothing(path, rows, message):
    book = FileBook(with_cells(path, {"B2": 9}, BLOCK))
    with pytest.raises(InputError, match=message):
        book.write("block", rows)
    assert values(book.read("block"))[0] == [9, None]


def test_a_new_cell_takes_the_style_of_its_row_or_else_its_column(path, tmp_path):
    with generated(path, BLOCK) as (workbook, sheet):
        sheet.set_column("B:C", 12, workbook.add_format({"num_format": "0.0"}))
        sheet.set_row(2, None, workbook.add_format({"num_format": "0.000"}))
        sheet.write("C4", 1, workbook.add_format({"num_format": "0%"}))
    book = FileBook(path)
    book.write("block", [[1, 2], [3, 4], [5, 6]])
    rows = openpyxl.load_workbook(saved(book, tmp_path))["Data"]["B2:C4"]
    formats = [[cell.number_format for cell in row] for row in rows]
    assert formats == [["0.0", "0.0"], ["0.000", "0.000"], ["0.0", "0%"]]


@pytest.mark.parametrize("epoch_1904", [False, True])
def test_dates_are_read_and_written_in_either_system(path, tmp_path, epoch_1904):
    day, moment = datetime(2023, 12, 31), datetime(2024, 2, 29, 13, 30, 15)
    with generated(path, BLOCK, date_1904=epoch_1904) as (workbook, sheet):
        sheet.write("B2", day, workbook.add_format({"num_format": "[$-409]mmm yyyy;@"}))
    book = FileBook(path)
    assert values(book.read("block"))[0][0] == day
    book.write("block", [[moment, day], [moment, 5]])
    out = saved(book, tmp_path)
    assert stored(out) == {"B2": moment, "C2": day, "B3": moment, "C3": 5}
    assert values(FileBook(out).read("block"))[:2] == [[moment, day], [moment, 5]]
    assert faults(out) == []


@pytest.mark.parametrize(
    "code",
    ['0 "days"', r"0\m", "[Red]0.0", "0.0E+00", "[h]:mm", "h:mm AM/PM", "[$-de-DE]0", "0_m", 'General" y"'],
)
def test_other_formats_are_not_dates(path, code):
    with generated(path) as (workbook, sheet):
        sheet.write("A1", 12, workbook.add_format({"num_format": code}))
    assert values(FileBook(path).read_sheet()) == [[12]]


def test_names_follow_a_quoted_sheet_and_ignore_a_sheets_own_copy(path):
    with generated(path) as (workbook, sheet):
        sheet.write("A1", "copy")
        workbook.add_worksheet("Ann's P&L, 2024!").write("A1", "real")
        workbook.define_name("Data!total", "=Data!$A$1")
        workbook.define_name("total", "='Ann''s P&L, 2024!'!$A$1")
        workbook.define_name("Data!private", "=Data!$A$1")
        sheet.autofilter("A1:A2")
    book = FileBook(path)
    assert values(book.read("total")) == [["real"]]
    assert book.names() == ["total"]


@pytest.mark.parametrize(
    "target", ["Data!#REF!", "#REF!$A$1", "Data!$A$1,Data!$A$3", "5", "Data!A1", "[1]Data!$A$1", "Gone!$A$1"]
)
def test_a_name_that_is_not_one_block_is_refused(path, target):
    book = FileBook(with_cells(path, {}, {"pattern": target}))
    with pytest.raises(InputError, match=r"pattern is .* not one fixed block"):
        book.read("pattern")
    with pytest.raises(InputError, match="has no range named density"):
        book.shape("density")


def test_every_spelling_of_a_value_is_read(path):
    rows = """<row><c t="inlineStr"><is><r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r>
        <rPh sb="0" eb="1"><t>hint</t></rPh></is></c><c><v>1E3</v></c><c r="D1" t="b"><v>0</v></c></row>
        <row r="3"><c r="B3" t="e"><v>#DIV/0!</v></c><c t="str"><v>a_x000D_b</v></c><c><v/></c></row>"""
    assert values(FileBook(as_excel_saves(path, rows)).read_sheet()) == [
        ["rich", 1000, None, False],
        [None, None, None, None],
        [None, "#DIV/0!", "a\rb", None],
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_sheet_with_a_prefix_and_no_addresses_is_edited_in_place(path, tmp_path, encoding):
    cells = "<x:c><x:v>1</x:v></x:c>" * 2
    rows = f'<x:row>{cells}</x:row><x:row r="3"><x:c r="C3"><x:v>5</x:v></x:c><x:c><x:v>6</x:v></x:c></x:row>'
    sheet = (
        f'<x:worksheet xmlns:x="{MAIN}"><x:sheetData>{rows}<x:row>{cells}</x:row></x:sheetData></x:worksheet>'
    )
    book = FileBook(
        replace_parts(with_cells(path, {}, {"v": "Data!$B$2:$B$5"}), {SHEET: sheet.encode(encoding)})
    )
    book.write("v", [[2], [3], [4], ["five"]])
    out = saved(book, tmp_path)
    assert stored(out) == {
        "A1": 1,
        "B1": 1,
        "B2": 2,
        "B3": 3,
        "C3": 5,
        "D3": 6,
        "A4": 1,
        "B4": 4,
        "B5": "five",
    }
    assert parts(out)[SHEET].count(b"xmlns") == 1
    assert faults(out) == []


def test_the_strict_dialect_is_read_and_written(path, tmp_path):
    with generated(path, BLOCK) as (workbook, sheet):
        sheet.write("B2", 7, workbook.add_format({"num_format": 14}))
        sheet.write_row("C2", ["label", "=B3*2"])
    edit_part(path, SHEET, "><v>7</v>", ' t="d"><v>2020-03-31</v>')
    relationships = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    strict = {
        name: content.replace(MAIN.encode(), b"http://purl.oclc.org/ooxml/spreadsheetml/main").replace(
            relationships, b"http://purl.oclc.org/ooxml/officeDocument/relationships"
        )
        for name, content in parts(path).items()
    }
    book = FileBook(replace_parts(path, strict))
    assert values(book.read("block"))[0] == [datetime(2020, 3, 31), "label"]
    book.write("block", [[], [4]])
    out = saved(book, tmp_path)
    assert values(FileBook(out).read_sheet(address="D2")) == [[8]]
    assert MAIN.encode() not in parts(out)[SHEET]


def test_read_sheet_takes_what_the_first_visible_sheet_holds(path):
    with generated(path) as (workbook, hidden):
        shown = workbook.add_worksheet("Paid")
        shown.activate()
        hidden.hide()
        shown.write_column("C3", [1, 2])
        shown.write_blank("Z99", None, workbook.add_format({"bold": True}))
    book = FileBook(path)
    assert values(book.read_sheet()) == [[1], [2]]
    assert book.read_sheet().anchor == Anchor("Paid", 3, 3)
    assert values(book.read_sheet("paid", "B4:C5")) == [[None, 2], [None, None]]
    assert values(book.read_sheet("Paid", "C:C")) == [[None], [None], [1], [2]]
    assert values(book.read_sheet("Data")) == [[None]]
    with pytest.raises(InputError, match="no sheet Incurred: it has Data, Paid"):
        book.read_sheet("Incurred")
    with pytest.raises(InputError, match="not the address"):
        book.read_sheet("Paid", "B4:")


def test_whole_columns_and_a_stray_cell_cost_only_what_they_hold(path, tmp_path):
    with_cells(path, {"A1": 1, "A2": 2, "D1": "=SUM(A:B)"}, {"data": "Data!$A:$B"})
    stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    book = FileBook(edit_part(path, SHEET, "</sheetData>", f"{stray}</sheetData>"))
    assert book.shape("data") == (1_048_576, 2)
    assert values(book.read("data")) == [[1, None], [2, None]]
    book.write("data", [[5, 6]])
    assert values(FileBook(saved(book, tmp_path)).read_sheet(address="A1:D2"))[0] == [5, 6, None, 11]
    with pytest.raises(InputError, match=r"cells in Data!A1:XFD1048576 is more than the limit"):
        book.read_sheet()


def test_fill_down_copies_each_columns_first_formula_into_its_gaps(path, tmp_path):
    cells = {"A2": 2, "A3": 3, "A4": 4, "A5": 5, "B3": '=A3*$A$2&"A3"', "B5": "typed", "C2": "=SUM(A$2:A2)"}
    book = FileBook(with_cells(path, cells, {"table": "Data!$B$2:$D$5"}))
    book.fill_down("table")
    assert values(book.read("table")) == [
        ["4A3", 2, None],
        ["6A3", 5, None],
        ["8A3", 9, None],
        ["typed", 14, None],
    ]
    out = saved(book, tmp_path)
    sheet = openpyxl.load_workbook(out)["Data"]
    assert (sheet["B4"].value, sheet["C5"].value) == ('=A4*$A$2&"A3"', "=SUM(A$2:A5)")
    assert faults(out) == []


def test_a_protected_sheet_is_reported_only_where_cells_are_locked(path):
    names = {
        "open": "Data!$B:$B",
        "partly": "Data!$B$1:$C$1",
        "row": "Data!$A$5:$A$5",
        "gap": "Data!$A$5:$A$6",
    }
    with generated(path, names) as (workbook, sheet):
        unlocked = workbook.add_format({"locked": False})
        sheet.set_column("B:B", 9, unlocked)
        sheet.set_row(4, None, unlocked)
        sheet.protect()
    book = FileBook(path)
    book.check_writable("open")
    book.check_writable("row")
    for name in ("partly", "gap"):
        with pytest.raises(InputError, match=f"sheet Data is protected and {name}"):
            book.write(name, [[1]])


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("$A$1:$A$2", "merged cells Data!A1:B2"),
        ("$B$1", "merged cells"),
        ("$D$2", "array formula in Data!D1:D2"),
        ("$F$1:$F$3", "header row of the table Table1"),
    ],
)
def test_what_excel_would_refuse_or_repair_is_reported(path, target, message):
    names = {"target": f"Data!{target}", "corner": "Data!$A$1", "body": "Data!$F$2:$G$3"}
    with generated(path, names) as (_, sheet):
        sheet.merge_range("A1:B2", "")
        sheet.write_array_formula("D1:D2", "{=ROW(A1:A2)}")
        sheet.add_table("F1:G3")
    book = FileBook(path)
    book.check_writable("corner")
    book.check_writable("body")
    with pytest.raises(InputError, match=message):
        book.check_writable("target")
