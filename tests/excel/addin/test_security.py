"""No workbook, and no file beside one, chooses the interpreter or the code that is imported."""

import os
import re
import subprocess
import sys

import pytest
import xlsxwriter

from tests.support.simulated_excel.addin import DLL, HOME, LOG, PYTHON, SETTINGS, modules
from xlactuary import __version__

COMMAND = f'"{PYTHON}" -E -P -m xlactuary.excel.addin.server serve $(CLSID) "log={LOG}" start=1'
PLANTED = {
    "INTERPRETER_WIN": r"C:\planted\python.exe",
    "PYTHONPATH": r"C:\planted",
    "DLL FOLDER": r"C:\planted",
}


def test_settings_and_code_in_or_beside_a_workbook_are_ignored(excel, tmp_path):
    path = tmp_path / "Q&A 'é' $(x) %PATH%.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Data")
        for name in ("xlactuary.conf", "xlwings.conf", "myaddin.conf", "xlactuary"):
            sheet = workbook.add_worksheet(name)
            sheet.write_column("A1", list(PLANTED))
            sheet.write_column("B1", list(PLANTED.values()))
            (tmp_path / name).write_text("".join(f'"{key}","{value}"\n' for key, value in PLANTED.items()))
        workbook.add_worksheet("xlactuary.py").write("A1", "raise SystemExit")
    excel.files[PLANTED["INTERPRETER_WIN"]] = b""
    sys.modules["xlwings.udfs"].udf_modules.clear()
    search_path = list(sys.path)

    cell = excel.open(path).ActiveSheet.Range("A1")
    cell.Formula2 = "=ZEFF(0.999,5)"

    assert cell.Value2 == pytest.approx(14.4455, abs=5e-5)
    assert "is not an xlactuary workbook" in excel.click("Solve")
    assert set(excel.commands) == {COMMAND}
    assert set(excel.touched) == {SETTINGS, PYTHON, LOG}
    assert excel.libraries[-1] == DLL
    assert all(library.startswith(HOME) for library in excel.libraries)
    assert sys.path == search_path


def test_python_imports_nothing_from_the_working_directory_or_pythonpath(tmp_path):
    for name in ("xlactuary", "xlwings", "numpy", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('planted code ran')")
    flags = COMMAND.partition('" ')[2].partition(" serve")[0].split()
    arguments = ["answer", str(tmp_path), __version__, ".", "template", "unknown", ""]
    finished = subprocess.run(
        [sys.executable, *flags, *arguments],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert finished.stderr == ""
    assert finished.stdout.endswith('there is no template named "unknown"')


@pytest.mark.parametrize("python", ["python", r".\python.exe", r"C:python.exe", r'C:\a" -c "b', r"C:\$(x)\p"])
def test_only_a_plain_full_path_is_run(excel, python):
    excel.files |= {SETTINGS: f'"INTERPRETER_WIN","{python}"'.encode(), python: b""}
    cell = excel.new_sheet().Range("A1")
    cell.Formula2 = "=ZEFF(0.9,5)"
    assert "must be a full path" in excel.explain(cell)
    assert excel.commands == excel.libraries == []


def test_what_reads_files_or_starts_programs_is_out_of_a_formula_s_reach():
    """A formula can call any function of a standard module, but nothing in a class."""
    powers = re.compile(r"\b(Declare|Open|Kill|Shell|CreateObject|AppleScriptTask|CallUDF)\b")
    for name, kind, source in modules():
        statements = re.sub(r"\"[^\"\n]*\"|'.*", "", source)
        assert kind == "class" or not powers.search(statements), name


def test_no_name_is_shared_with_xlwings_own_add_in():
    public = [
        name for name, kind, source in modules() if kind == "standard" and "Option Private" not in source
    ]
    assert sorted(public) == ["Functions", "XlactuaryRibbon"]
