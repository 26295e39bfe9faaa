"""The tests' editor of workbooks moves things as LibreOffice does."""

import openpyxl

from tests.support.libreoffice import needs_libreoffice
from tests.support.libreoffice_edits import edit_in_libreoffice
from tests.support.user_edits import COLUMNS, ROWS, Editor
from tests.support.workbooks import released_path


def contents(path):
    def plain(text):
        """LibreOffice spells a lost reference, and some numbers, in its own way."""
        return (
            "#REF!"
            if "#REF!" in text
            else text.upper().replace("1E-009", "1E-9").replace("0.000000001", "1E-9")
        )

    book = openpyxl.load_workbook(path)
    cells = {
        (sheet.title, cell.coordinate): plain(cell.value)
        if cell.data_type == "f"
        else f"{cell.value:.12g}"
        if cell.data_type == "n"
        else str(cell.value)
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None and cell.data_type != "b" and cell.value not in ("=TRUE()", "=FALSE()")
    }
    names = {name: plain(target.attr_text) for name, target in book.defined_names.items()}
    return cells, names, {sheet.title: set(map(str, sheet.merged_cells.ranges)) for sheet in book}


@needs_libreoffice
def test_cells_names_formulas_and_merged_cells_move_as_in_libreoffice(tmp_path):
    source, data = released_path("ay_payout_density"), "accident-year data"
    editor = Editor(source)
    for at in (76, 75, 40, 14, 13, 2):  # below, in and above a table, and at its first and last rows
        editor.insert(data, ROWS, at)
    for at in (30, 7):
        editor.delete(data, ROWS, at)
    editor.insert(data, COLUMNS, 3)
    editor.delete(data, COLUMNS, 14)
    editor.delete("simulation results", ROWS, 24)
    editor.insert("simulation results", COLUMNS, 1)
    editor.type(data, (90, 2), "a note")
    editor.type(data, (91, 2), "=B20*2")
    editor.type(data, (20, 2), 0.25)
    edit_in_libreoffice([(source, editor.log, tmp_path / "theirs.xlsx")])
    for ours, theirs in zip(
        contents(editor.save(tmp_path / "ours.xlsx")), contents(tmp_path / "theirs.xlsx"), strict=True
    ):
        assert ours == theirs
