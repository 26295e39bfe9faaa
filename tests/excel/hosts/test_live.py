"""The live host, through xlwings' real Windows engine, on pyOpenVBA's model of Excel."""

from datetime import datetime

import pytest

from tests.support.simulated_excel.com import ComError, Dispatch, xlwings_book
from xlactuary import InputError
from xlactuary.excel.hosts.book import Block, CellFormula, Lines, Piece
from xlactuary.excel.hosts.live import LiveBook

MANUAL, AUTOMATIC, SEMIAUTOMATIC = -4135, -4105, 2
either_system = pytest.mark.parametrize("mac", [False, True], ids=["windows", "mac"])


@pytest.fixture
def sheet(excel):
    sheet = excel.new_sheet()
    sheet.Name = "Zoë's data"
    for name, address in {
        "block": "$B$2:$C$4",
        "one": "$E$1",
        "row": "$E$3:$F$3",
        "tall": "$H$1:$I$900",
    }.items():
        sheet.Parent.Names.Add(name, f"='Zoë''s data'!{address}")
    return sheet


def live(sheet, **options):
    return LiveBook(xlwings_book(sheet.Parent.model), **options)


def check_writable(book, name):
    book.check_pieces([Piece(book.place(name), [], name)])


def test_names_and_shapes(sheet):
    book = live(sheet)
    assert (book.title, book.has("BLOCK"), book.has("other")) == ("Book1", True, False)
    assert [book.shape(name) for name in ("block", "one", "row")] == [(3, 2), (1, 1), (1, 2)]
    assert book.read("block").where((1, 1)) == "block ('Zoë's data'!C3)"


@either_system
def test_what_is_written_is_read_back_and_the_rest_is_emptied(sheet, mac):
    sheet.Range("B2:C4").Value = 9.0
    sheet.Range("B2:C4").NumberFormat = "$#,##0.00"
    with live(sheet, mac=mac) as book:
        book.write("block", [[1 / 3, 2**40], [True]])
        book.write("one", [[datetime(2020, 3, 31)]])
        assert book.read("block").raw.tolist() == [[1 / 3, 2**40], [True, None], [None, None]]
        assert book.read("one").raw.tolist() == [[datetime(2020, 3, 31)]]
        book.write("block", [[1.0]])
    assert sheet.Range("B2:C4").Value2 == ((1.0, None), (None, None), (None, None))
    assert sheet.Range("C4").NumberFormat == "$#,##0.00"


@pytest.mark.parametrize("text", ["=1+1", "001", "1/2", "TRUE", "'quoted", "-", "5%", "@x"])
def test_text_stays_text(sheet, text):
    book = live(sheet)
    book.write("row", [[text, ""]])
    assert book.read("row").raw.tolist() == [[text, None]]
    assert not sheet.Range("E3").HasFormula


@either_system
def test_an_error_value_keeps_its_place(sheet, mac):
    sheet.Range("B2:C4").Formula = [[1.0, "=NA()"], ['=""', 4.0], ["=1/0", 6.0]]
    rows = live(sheet, mac=mac).read("block").raw.tolist()
    assert rows == [[1.0, "#N/A"], [None, 4.0], ["#DIV/0!", 6.0]]


def test_a_large_block_takes_no_more_calls_than_a_small_one(sheet):
    def calls(name):
        book = live(sheet)
        Dispatch.calls.clear()
        check_writable(book, name)
        book.write(name, [[1.0, 2.0]] * (book.shape(name)[0] - 1))
        book.read(name)
        return len(Dispatch.calls)

    assert calls("tall") == calls("block")


def test_a_workbook_in_manual_calculation_is_calculated_before_reading_and_after_writing(sheet):
    sheet.Range("E1").Formula = "=2*B2"
    assert sheet.Range("E1").Value2 == 0
    sheet.Application.Calculation = MANUAL
    sheet.Range("B2").Value = 1.0
    assert sheet.Range("E1").Value2 == 0
    with live(sheet) as book:
        assert book.read("one").number() == 2
        book.write("block", [[2.0]])
        assert book.read("one").number() == 4
        book.write("block", [[3.0]])
    assert (sheet.Range("E1").Value2, sheet.Application.Calculation) == (6, MANUAL)


@pytest.mark.parametrize("calculation", [AUTOMATIC, SEMIAUTOMATIC, MANUAL])
def test_modes_are_restored_after_a_failure(sheet, calculation):
    def fail():
        with live(sheet) as book:
            book.progress("Solve: working")
            assert (excel.StatusBar, excel.ScreenUpdating) == ("xlactuary: Solve: working", False)
            raise ZeroDivisionError

    excel = sheet.Application
    excel.Calculation = calculation
    with pytest.raises(ZeroDivisionError):
        fail()
    assert (excel.Calculation, excel.ScreenUpdating, excel.StatusBar) == (calculation, True, False)


def test_fill_down_completes_empty_cells_only(sheet):
    sheet.Range("B2:C4").Formula = [["", ""], ["=A3+$A$1", 7.0], ["", ""]]
    live(sheet).fill_down("block")
    assert sheet.Range("B2:C4").Formula == (("=A2+$A$1", ""), ("=A3+$A$1", "7"), ("=A4+$A$1", ""))


@pytest.mark.parametrize("obstacle", ["protected", "filter", "merged", "array formula"])
def test_what_would_spoil_a_write_is_reported(sheet, obstacle):
    check_writable(live(sheet), "block")
    if obstacle == "protected":
        sheet.Protect()
    elif obstacle == "filter":
        sheet.Range("A1:A3").Value = [["key"], ["a"], ["b"]]
        sheet.Range("A1:A3").AutoFilter(1, "a")
    elif obstacle == "merged":
        sheet.Range("C4:D4").Merge()
    else:
        sheet.Range("C4:C5").FormulaArray = "={1;2}"
    with pytest.raises(InputError, match=f"B2:C4.*cannot be written.*{obstacle}"):
        check_writable(live(sheet), "block")


def test_unlocked_cells_of_a_protected_sheet_can_be_written(sheet):
    sheet.Range("B2:C4").Locked = False
    sheet.Protect()
    book = live(sheet)
    check_writable(book, "block")
    book.write("block", [[1.0]])
    assert sheet.Range("B2").Value2 == 1


@pytest.mark.parametrize(
    "target", ["=#REF!", "=5", "='Zoë''s data'!$A$1,'Zoë''s data'!$A$3", "=OFFSET(one,1,0)"]
)
def test_a_name_that_is_not_one_block_is_refused(sheet, target):
    sheet.Parent.Names.Add("odd", target)
    with pytest.raises(InputError, match="no longer points at one block"):
        live(sheet).read("odd")
    with pytest.raises(InputError, match="has no range named absent"):
        live(sheet).read("absent")


def test_a_copied_sheet_is_not_mistaken_for_the_original(sheet):
    sheet.Parent.Worksheets.Add().Name = "Zoë's data (2)"
    sheet.Parent.ActiveSheet.Names.Add("one", "='Zoë''s data (2)'!$E$1")
    sheet.Range("E1").Value = 1.0
    with pytest.raises(InputError, match="is a copy"):
        live(sheet).read("one")
    sheet.Activate()
    assert live(sheet).read("one").number() == 1


@either_system
def test_entries_tell_formulas_from_values(sheet, mac):
    sheet.Range("B2:C4").Formula = [[1.0, '=""'], ["'=text", "=B2"], ["", "=C3"]]
    book = live(sheet, mac=mac)
    formulas = dict.fromkeys([(0, 1), (1, 1), (2, 1)], CellFormula())
    assert book.entries(book.place("block")) == {(0, 0): 1.0, (1, 0): "=text", **formulas}
    assert book.entries(book.place("tall")) == {}


def test_a_large_number_formatted_as_a_date_is_read_as_the_number(sheet):
    sheet.Range("B2:C4").Value = [[43_921.0, 5e6], [1.5, "x"], [3e6, 43_922.0]]
    sheet.Range("B2:C2").NumberFormat = sheet.Range("B4:C4").NumberFormat = "m/d/yyyy"
    with pytest.raises(ComError, match="Overflow"):
        _ = sheet.Range("B2:C4").Value
    expected = [[datetime(2020, 3, 31), 5e6], [1.5, "x"], [3e6, datetime(2020, 4, 1)]]
    assert live(sheet).read("block").raw.tolist() == expected


@either_system
def test_a_sheet_too_large_to_read_whole_is_read_in_strips(sheet, mac, monkeypatch):
    monkeypatch.setattr("xlactuary.excel.hosts.live._WHOLE_SHEET_CELLS", 10)
    sheet.Range("H2:I2").Value = [[1.0, 2.0]]
    sheet.Range("C3").Value, sheet.Range("Q5").Value = 3.0, 4.0
    book = live(sheet, mac=mac)
    assert book.entries(book.place("block")) == {(1, 1): 3.0}
    assert book.entries(book.place("tall")) == {(1, 0): 1.0, (1, 1): 2.0}
    assert book.read_block(Block(sheet.Name, 5, 17, 2, 2), "edge").raw.tolist() == [[4.0, None], [None, None]]


@either_system
def test_lines_are_hidden_and_shown(sheet, mac):
    book = live(sheet, mac=mac)
    block = book.place("block")
    book.hide([Lines(block, True, True), Lines(block, False, True), Lines(block.part(0, 0), True, False)])
    hidden = [sheet.Range(cell).EntireRow.Hidden for cell in ("A2", "A3", "A5")]
    assert (hidden, sheet.Range("C1").EntireColumn.Hidden) == ([False, True, False], True)


@either_system
def test_a_long_line_gets_room(sheet, mac):
    sheet.Range("A6:D6").Merge()
    sheet.Range("A7").Value = "text"
    sheet.Range("A:D").ColumnWidth = 25.0
    live(sheet, mac=mac).fit_text({Block(sheet.Name, 7, 1): 250})
    cell = sheet.Range("A7")
    assert (cell.MergeArea.Address, cell.WrapText) == ("$A$7:$D$7", True)
    assert cell.RowHeight == pytest.approx(3 * 13.5 + 2, abs=0.75)  # Excel rounds to a pixel


def test_a_write_that_excel_refuses_is_reported(sheet):
    sheet.Protect()
    with pytest.raises(InputError, match="Excel could not change Book1"):
        live(sheet).write("one", [[1.0]])
