"""Solve in the simulated Excel: how many calls it makes, and how it guards the sheet."""

import re

import pytest

from tests.support.books import parts, replace_parts
from tests.support.simulated_excel.com import Dispatch
from tests.support.user_edits import COLUMNS, Editor
from tests.support.workbooks import open_template, released_path, template_path
from xlactuary.excel.buttons import buttons_of, press
from xlactuary.excel.buttons.guard.memory import load_memory
from xlactuary.excel.templates import templates
from xlactuary.excel.templates.layout import SOLVED, WARNED

MOST_CALLS = 350


def named(book, name):
    return book.Names(name).RefersToRange


def without_results(name, path):
    """The most calls are needed when every result has to be written.

    The simulation is slow to load and to calculate, which takes no calls. So formulas give way to their
    values, and empty cells go, apart from those that settle how much of each sheet is in use.
    """
    book, buttons, editor = open_template(name), buttons_of(name), Editor(template_path(name))
    for one in load_memory(book).written.keys() - {*buttons.inputs, *buttons.settings}:
        block = book.place(one)
        for down, across in book.entries(block):
            editor.type(block.sheet, (block.top + down, block.left + across), None)
    sheets = {part: xml.decode() for part, xml in parts(editor.save(path)).items() if "sheets/sheet" in part}
    for part, xml in sheets.items():
        widest = max(re.findall(r'<c r="([A-Z]+)', xml), key=lambda letters: (len(letters), letters))
        last = re.findall(r'<row r="(\d+)"', xml)[-1]
        xml = re.sub(rf'<c r="(?!{widest}\d|[A-Z]+{last}")\w+"( s="\d+")?/>', "", xml)
        sheets[part] = re.sub(r"<f[ >](?!status<|IF\(xlactuary_solved).*?</f>", "", xml)
    return replace_parts(path, sheets)


@pytest.mark.parametrize("name", [one.name for one in templates() if buttons_of(one.name).actions])
def test_solve_makes_few_calls(excel, name, tmp_path):
    excel.open(without_results(name, tmp_path / "unsolved.xlsx"))
    Dispatch.calls.clear()
    message = excel.click("Solve")
    assert press(open_template(name), "solve")[0] in message
    assert 0 < len(Dispatch.calls) <= MOST_CALLS


@pytest.mark.parametrize("version", [1, 2])
def test_an_edited_workbook(excel, version, tmp_path):
    editor = Editor((released_path if version == 1 else template_path)("ay_payout_density"))
    editor.insert("simulation results", COLUMNS, 3)
    book = excel.open(editor.save(tmp_path / "edited.xlsx"))
    table = named(book, "simulation")
    table.Cells(40, 2).Formula = '=IF(TRUE,"","mine")'
    assert "holds a formula, which Solve did not write" in excel.click("Solve")
    assert table.Cells(1, 2).Value2 > 0
    table.Cells(40, 2).ClearContents()
    assert "standard errors" in excel.click("Simulate")
    first = named(book, "simulation").Value2[0]
    assert first[2] is None
    assert first[4] == pytest.approx(first[3] - first[1])
    assert named(book, "status").Value2 == SOLVED

    pattern = named(book, "pattern")
    pattern.ClearContents()
    pattern.Worksheet.Range("B14:B17").Value = [[0.4], [0.3], [0.2], [0.1]]
    assert "Warning: The data are new" in excel.click("Solve")
    status = named(book, "status")
    assert status.Value2.startswith(WARNED)
    assert (status.WrapText, status.MergeCells, status.RowHeight > 20) == (True, True, True)
