"""What a save keeps, and which files are refused."""

import io
import os
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwings
from msoffcrypto.format.ooxml import OOXMLFile

from tests.support.books import (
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
from xlactuary.excel.hosts.file import FileBook, _package, _workbook

INPUT = {"input": "Data!$A$1"}
PIXEL = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108000000003a7e9b55"
    "0000000a49444154789c636000000002000148afa4710000000049454e44ae426082"
)


@pytest.fixture
def furnished(path):
    with generated(path, INPUT) as (workbook, sheet):
        bold = workbook.add_format({"bold": True})
        sheet.write_column("A1", [1, 2, 3], bold)
        sheet.write_rich_string("B1", "plain ", bold, "bold")
        sheet.write_formula("C1", "=A2+A3", None, 5)
        sheet.write_comment("A1", "From the ledger")
        sheet.write_url("B2", "internal:Notes!A1")
        sheet.data_validation("A1", {"validate": "decimal", "criteria": ">", "value": 0})
        sheet.conditional_format("A1:A3", {"type": "data_bar", "data_bar_2010": True})
        sheet.add_sparkline("D1", {"range": "Data!A1:A3"})
        sheet.insert_image("F1", "pixel.png", {"image_data": io.BytesIO(PIXEL)})
        sheet.set_row(1, 30, None, {"level": 1})
        notes = workbook.add_worksheet("Notes")
        notes.add_table("A1:B3", {"data": [[1, 2], [3, 4]]})
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=Notes!$A$2:$A$3"})
        workbook.add_chartsheet().set_chart(chart)
    return path


def test_nothing_changes_but_the_cell_written(furnished, tmp_path):
    book = FileBook(furnished)
    book.write("input", [[0.5]])
    out = saved(book, tmp_path)
    before, after = parts(furnished), parts(out)
    assert list(after) == list(before)
    before[SHEET] = before[SHEET].replace(b"<v>1</v></c>", b"<v>0.5</v></c>", 1)
    before["xl/workbook.xml"] = before["xl/workbook.xml"].replace(b'calcId="124519"', b'calcId="1"')
    for name, content in before.items():
        assert after[name].partition(b"?>")[2] == content.partition(b"?>")[2], name
        assert after[name] == content or name in (SHEET, "xl/workbook.xml")
    assert faults(out) == faults(furnished)


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_text_that_matches_a_formatted_string_is_written_plain(furnished, tmp_path):
    book = FileBook(furnished)
    book.write("input", [["plain bold"]])
    sheet = openpyxl.load_workbook(saved(book, tmp_path), rich_text=True)["Data"]
    assert sheet["A1"].value == "plain bold"
    assert len(sheet["B1"].value) == 2


def test_saving_is_reproducible_and_works_in_place(furnished, tmp_path):
    outputs = []
    for _ in range(3):
        book = FileBook(furnished)
        book.write("input", [["label"]])
        book.save(furnished)
        outputs.append(furnished.read_bytes())
    book.save(furnished)
    assert set(outputs) == {furnished.read_bytes()}
    assert os.listdir(tmp_path) == ["book.xlsx"]


def test_a_book_can_be_edited_further_after_a_save(path, tmp_path):
    book = FileBook(with_cells(path, {"B1": '=A1&"!"'}, INPUT))
    for text in ("first", "second"):
        book.write("input", [[text]])
        out = saved(book, tmp_path)
        assert stored(out) == {"A1": text, "B1": f"{text}!"}
        assert faults(out) == []


def test_macros_are_kept_and_their_functions_may_read_any_cell(tmp_path):
    macros = parts(Path(xlwings.__file__).with_name("quickstart_standalone.xlsm"))["xl/vbaProject.bin"]
    with generated(tmp_path / "book.xlsm", INPUT) as (workbook, sheet):
        workbook.add_vba_project(io.BytesIO(macros), is_stream=True)
        sheet.write_formula("B1", "=MINE()", None, 5)
        sheet.write_formula("C1", "=[1]!ZEFF(0.5,5)", None, 6)
    book = FileBook(tmp_path / "book.xlsm")
    book.write("input", [[1]])
    out = saved(book, tmp_path, "out.xlsm")
    assert parts(out)["xl/vbaProject.bin"] == macros
    assert stored(out) == {"A1": 1, "C1": 6}
    with pytest.raises(InputError, match=r"ends in \.xlsm"):
        book.save(tmp_path / "out.xlsx")


def encrypt(path):
    output = io.BytesIO()
    OOXMLFile(io.BytesIO(path.read_bytes())).encrypt("secret", output)
    path.write_bytes(output.getvalue())


def as_binary(path):
    edit_part(path, "_rels/.rels", "xl/workbook.xml", "xl/workbook.bin")


def with_entity(path):
    edit_part(path, SHEET, "<worksheet", '<!DOCTYPE worksheet [<!ENTITY one "1">]><worksheet')
    edit_part(path, SHEET, "<v>1</v>", "<v>&one;</v>")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (Path.unlink, "does not exist"),
        (lambda path: path.write_bytes(b""), "not an Excel workbook"),
        (lambda path: path.write_text("origin,12,24"), "not an Excel workbook"),
        (lambda path: zipfile.ZipFile(path, "w").close(), "not an Excel workbook"),
        (lambda path: replace_parts(path, {"xl/workbook.xml": "<document/>"}), "not an Excel workbook"),
        (lambda path: path.write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)), "old .xls format"),
        (as_binary, "binary .xlsb"),
        (encrypt, "encrypted"),
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "damaged"),
        (lambda path: replace_parts(path, {SHEET: None}), "damaged"),
        (lambda path: edit_part(path, SHEET, "</sheetData>", ""), "damaged"),
        (lambda path: edit_part(path, SHEET, "<v>1</v>", "<v>one</v>"), "damaged"),
        (lambda path: edit_part(path, SHEET, "><v>1</v>", ' t="s"><v>7</v>'), "damaged"),
        (lambda path: as_excel_saves(path, '<row r="2"/><row r="1"/>', INPUT), "damaged"),
        (with_entity, "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_gets_one_clear_line(path, spoil, message):
    spoil(with_cells(path, {"A1": 1}, INPUT))
    with pytest.raises(InputError, match=rf"^[^\n]*book\.xlsx [^\n]*{message}[^\n]*$"):
        FileBook(path).read("input")


def run(path):
    book = FileBook(path)
    book.read_sheet()
    book.write("input", [["text"]])
    book.save(path.with_name("out.xlsx"))


def test_random_damage_is_survived_or_reported(furnished):
    rng, original, contents = random.Random(1), furnished.read_bytes(), parts(furnished)
    read = [name for name in contents if re.search("sheet|workbook|Strings|styles|chart|table|Types", name)]
    refusals = 0
    for trial in range(120):
        furnished.write_bytes(original)
        if trial % 4:
            name = rng.choice(read)
            piece = rng.choice(list(re.finditer(rb' [\w:]+="[^"]*"|(?<==")[^"]*|<[^<>]*/>', contents[name])))
            junk = rng.choice([b"", b"", b"x", b"-1", b"99999999999"])
            replace_parts(
                furnished, {name: piece.string[: piece.start()] + junk + piece.string[piece.end() :]}
            )
        else:
            place = rng.randrange(len(original))
            furnished.write_bytes(original[:place] + rng.randbytes(4) + original[place + 4 :])
        try:
            run(furnished)
        except InputError:
            refusals += 1
    assert 12 < refusals < 108


def test_sizes_past_the_limits_are_refused_before_parsing(path, monkeypatch):
    with_cells(path, {f"A{row}": row for row in range(1, 12)}, INPUT)
    edit_part(path, SHEET, "</worksheet>", " " * 100_000)
    monkeypatch.setattr(_workbook, "MAX_CELLS", 10)
    with pytest.raises(InputError, match=r"11 cells in book\.xlsx is more than the limit of 10"):
        FileBook(path).read("input")
    monkeypatch.setattr(_package, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match=r"bytes unpacked from book\.xlsx is more than the limit"):
        FileBook(path)


def test_a_sheet_of_plain_data_is_not_parsed_or_counted(path, tmp_path, monkeypatch):
    with generated(path, INPUT) as (workbook, _):
        workbook.add_worksheet("Claims").write_column("A1", range(100))
    monkeypatch.setattr(_workbook, "MAX_CELLS", 10)
    book = FileBook(path)
    book.write("input", [[1]])
    assert values(FileBook(saved(book, tmp_path)).read("input")) == [[1]]
