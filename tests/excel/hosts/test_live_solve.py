"""Solve in the simulated Excel: how many calls it makes, and how it guards the sheet."""

import pytest

from tests.support.simulated_excel.com import Dispatch
from tests.support.workbooks import open_template, released_path, template_path
from xlactuary.excel.buttons import buttons_of, press
from xlactuary.excel.templates import templates
from xlactuary.excel.templates.layout import SOLVED, WARNED

MOST_CALLS = 350


def named(book, name):
    return book.Names(name).RefersToRange


@pytest.mark.parametrize("name", [one.name for one in templates() if buttons_of(one.name).actions])
def test_solve_makes_few_calls(excel, name, tmp_path):
    """The most are needed when every result changes."""
    stored = open_template(name)
    data = {one: stored.entries(stored.place(one)) for one in buttons_of(name).inputs if stored.has(one)}
    rows = {
        one: stored.read(one).raw[: max(row for row, _ in cells) + 1].tolist()
        for one, cells in data.items()
        if cells
    }
    press(stored, "zero")
    for one in rows:
        stored.write(one, rows[one])
    stored.save(tmp_path / "unsolved.xlsx")
    book = excel.open(tmp_path / "unsolved.xlsx")
    Dispatch.calls.clear()
    message = excel.click("Solve")
    calls = len(Dispatch.calls)
    print("CALLS", name, calls)
    assert press(stored, "solve")[0] in message
    assert named(book, "status").Value2.startswith("Solved")
    assert 0 < calls <= MOST_CALLS


@pytest.mark.parametrize("version", [1, 2])
def test_edits_made_in_excel(excel, version):
    book = excel.open((released_path if version == 1 else template_path)("ay_payout_density"))
    table = named(book, "simulation")
    table.Cells(40, 2).Formula = '=IF(TRUE,"","mine")'
    assert "holds a formula, which Solve did not write" in excel.click("Solve")
    assert table.Cells(1, 2).Value2 > 0
    table.Cells(40, 2).ClearContents()
    table.Cells(1, 3).EntireColumn.Insert()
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
