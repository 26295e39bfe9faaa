"""The ribbon's buttons, with the installed server reading and writing the workbook through COM."""

import re
import zipfile
from unittest import mock

import pytest

from tests.windows.comparing import differences
from tests.windows.wine import on_windows
from xlactuary import cli
from xlactuary.excel import templates
from xlactuary.excel.buttons import buttons_of
from xlactuary.excel.hosts.file import FileBook

SOLVED = [template.name for template in templates.templates() if "solve" in buttons_of(template.name).actions]


def stored(path):
    """The cells of each named range."""
    with zipfile.ZipFile(path) as package:
        names = re.findall(r'<definedName name="([^_][^"]*)"', package.read("xl/workbook.xml").decode())
    book = FileBook(path)
    return {name: book.read(name).raw.tolist() for name in names}


@pytest.mark.parametrize("name", SOLVED)
def test_solve_gives_what_the_run_command_gives(excel, tmp_path, name):
    unsolved, solved = tmp_path / f"{name}.xlsx", tmp_path / "solved.xlsx"
    with mock.patch.object(templates, "press"):
        templates.write_template(name, unsolved)
    assert cli.main(["run", str(unsolved), "solve", "-o", str(solved)]) == 0
    wanted = stored(solved)
    solve_changes_it = wanted != stored(unsolved)
    assert solve_changes_it

    excel.open_file(on_windows(unsolved))
    said = excel.click("Solve")
    got = dict(zip(wanted, excel.read(*wanted), strict=True))
    excel.close_workbook()
    unlike = {key: found for key in wanted if (found := differences(got[key], wanted[key]))}
    assert unlike == {}, said


def test_new_from_template_opens_a_solved_example(excel):
    template = next(template for template in templates.templates() if template.name == "ay_payout_density")
    assert excel.click(template.title) == ""
    name, objective = excel.read("xlactuary_template", "objective")
    assert name == template.name
    assert objective > 0


def test_the_whole_self_test_passes(excel):
    said, report = excel.click("Self-Test"), excel.first_column()
    assert "Every check passed" in said, report
    assert any(line.startswith("PASS") and "K1:K70000" in line for line in report)
