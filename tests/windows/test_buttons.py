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

# Charts and workings hold small differences between probabilities, which keep the rounding of the large ones:
# up to 5e-12 in the tail of an FFT.
ABSOLUTE = 1e-10
SOLVED = [template.name for template in templates.templates() if "solve" in buttons_of(template.name).actions]


def write_unsolved(name, path):
    """The template before any button is pressed, with a fixed number for each random one."""
    with mock.patch.object(templates, "press"):
        templates.write_template(name, path)
    with zipfile.ZipFile(path) as package:
        parts = {part: package.read(part) for part in package.namelist()}
    if any(b"RAND()" in content for content in parts.values()):
        with zipfile.ZipFile(path, "w") as package:
            for part, content in parts.items():
                package.writestr(part, content.replace(b"RAND()", b"0.37"))
        book = FileBook(path)
        book.recalculate()
        book.save(path)


def stored(path):
    """The cells of each named range."""
    with zipfile.ZipFile(path) as package:
        names = re.findall(r'<definedName name="([^_][^"]*)"', package.read("xl/workbook.xml").decode())
    book = FileBook(path)
    return {name: book.read(name).raw.tolist() for name in names}


@pytest.mark.parametrize("name", SOLVED)
def test_solve_gives_what_the_run_command_gives(excel, tmp_path, name):
    unsolved, solved = tmp_path / f"{name}.xlsx", tmp_path / "solved.xlsx"
    write_unsolved(name, unsolved)
    assert cli.main(["run", str(unsolved), "solve", "-o", str(solved)]) == 0
    wanted = stored(solved)
    solve_changes_it = wanted != stored(unsolved)
    assert solve_changes_it

    excel.open_file(on_windows(unsolved))
    said = excel.click("Solve")
    got = dict(zip(wanted, excel.read(*wanted), strict=True))
    excel.close_workbook()
    unlike = {key: found for key in wanted if (found := differences(got[key], wanted[key], ABSOLUTE))}
    assert not unlike, f"{unlike}\n{said}"


def test_new_from_template_opens_a_solved_example(excel):
    template = next(template for template in templates.templates() if template.name == "ay_payout_density")
    assert excel.click(template.title) == ""
    name, objective = excel.read("xlactuary_template", "objective")
    assert name == template.name
    assert objective > 0


def test_the_whole_self_test_passes(excel):
    said, report = excel.click("Self-Test"), excel.first_column()
    assert "Every check passed" in said, "\n".join(report)
    assert any(line.startswith("PASS") and "K1:K70000" in line for line in report)
