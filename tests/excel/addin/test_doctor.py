import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support.computers import XLWINGS, answer_probes, computer
from xlactuary import __version__
from xlactuary.excel.addin.doctor import doctor
from xlactuary.excel.addin.findings import Level
from xlactuary.excel.addin.install import install
from xlactuary.excel.addin.probe import probe
from xlactuary.excel.addin.settings import read_settings, write_settings

CHILD_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.fixture
def windows(tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    install(machine := computer(tmp_path, "win32"))
    return machine


def complaints(machine, *workbooks):
    findings = [finding for finding in doctor(workbooks, machine) if finding.level > Level.OK]
    assert all(finding.remedy for finding in findings)
    return "\n".join(map(str, findings))


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_before_and_after_installing(tmp_path, monkeypatch, system):
    answer_probes(monkeypatch)
    machine = computer(tmp_path, system)
    assert "names no Python" in complaints(machine)
    assert "add-in is not at" in complaints(machine)
    assert ("lets Excel start Python" in complaints(machine)) == machine.is_mac
    install(machine)
    assert complaints(machine) == ""


def test_linux(tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    assert "only on Windows and on a Mac" in complaints(computer(tmp_path, "linux"))


def test_a_real_python_is_probed(tmp_path):
    found = probe(Path(sys.executable))
    assert (found.xlactuary, found.xlwings) == (__version__, XLWINGS)
    assert (found.failure, found.call_failure) == ("", "")
    assert "could not be started" in probe(tmp_path / "python").failure


def test_a_python_that_stops_at_once_is_quoted(monkeypatch):
    monkeypatch.setattr("xlactuary.excel.addin.probe._QUESTIONS", "raise SystemExit('No Python at home')")
    assert probe(Path(sys.executable)).failure == "No Python at home"


def test_the_reason_why_excel_could_not_start_python_is_shown_until_the_next_install(windows):
    windows.log.write_text("ImportError: DLL load failed\n\nTraceback")
    assert "it failed: ImportError: DLL load failed\n" in complaints(windows)
    install(windows)
    assert complaints(windows) == ""


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"xlactuary": "9.0"}, f"built for xlactuary {__version__}, but its Python has 9.0"),
        ({"xlwings": "0.1"}, f"built for xlwings {XLWINGS}"),
        ({"failure": "ImportError: DLL load failed"}, "DLL load failed"),
        ({"base": "C:/WindowsApps/PythonSoftwareFoundation.Python.3.12_x"}, "Microsoft Store's Python"),
        ({"call_failure": "Could not activate"}, "trial call failed: Could not activate"),
        ({"dll_folder": ""}, "without its DLL for this kind of Python"),
        ({"user_site": True}, "user packages"),
        ({"seconds": 40}, "40 seconds"),
    ],
)
def test_faults_of_the_python(windows, monkeypatch, facts, words):
    answer_probes(monkeypatch, **facts)
    assert words in complaints(windows)


def test_conda(windows, monkeypatch, tmp_path):
    (tmp_path / "conda-meta").mkdir()
    answer_probes(monkeypatch, base=str(tmp_path), failure="ImportError")
    assert "conda's activation" in complaints(windows)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("INTERPRETER_WIN", "https://d.docs.live.net/python.exe", "web address"),
        ("INTERPRETER_WIN", "%USERPROFILE%/python.exe", "full path"),
        ("INTERPRETER_WIN", str(Path("/gone/python.exe").absolute()), "no Python at"),
        ("SHOW CONSOLE", "Wahr", "in English"),
        ("INTERPRETER", "python", "unknown"),
    ],
)
def test_faults_of_the_settings(windows, key, value, words):
    write_settings(windows.settings, read_settings(windows.settings) | {key: value})
    assert words in complaints(windows)


@pytest.mark.parametrize(("folder", "words"), [("OneDrive - Firm", "synchronized"), ("a$(b)", "pass on")])
def test_a_python_in_a_bad_place(windows, folder, words):
    (python := windows.home / folder / "python.exe").parent.mkdir()
    python.touch()
    write_settings(windows.settings, read_settings(windows.settings) | {"INTERPRETER_WIN": str(python)})
    assert words in complaints(windows)


def test_letters_outside_the_code_page(windows):
    assert "code page" in complaints(replace(windows, code_page="cp1251"))


def test_missing_and_damaged_files(windows):
    (windows.python.parent.parent / f"xlwings32-{XLWINGS}.dll").unlink()
    windows.addin.write_bytes(b"not a workbook")
    (windows.local / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    for words in ("Antivirus", "damaged", "Microsoft Store"):
        assert words in complaints(windows)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({r"ASR\Rules": {CHILD_RULE: "1"}}, "child processes"),
        ({r"ASR\Rules": {CHILD_RULE: "2"}}, ""),
        ({"Policy Manager": {"asrrules": f"other=1|{CHILD_RULE.upper()}=1"}}, "child processes"),
        ({"Common": {"vbaoff": 1}}, "VBA is turned off"),
        ({"Security": {"disablealladdins": 1}}, "disable all add-ins"),
        ({"Security": {"requireaddinsig": 1}}, "not signed"),
        ({"Security": {"vbawarnings": 4}}, ""),
        ({"Security": {"vbawarnings": 4}, "Locations": {"alllocationsdisabled": 1}}, "unsigned macros"),
        ({"DisabledItems": {"1a": b"\1\0" + "C:\\XLACTUARY.xlam".encode("utf-16-le")}}, "after a crash"),
        ({"Options": {"open1": '"C:\\old\\xlactuary.xlam"'}}, "another copy"),
    ],
)
def test_policies(windows, keys, words):
    def registry(key):
        return next((values for end, values in keys.items() if key.endswith(end)), {})

    said = complaints(replace(windows, registry=registry))
    assert words in said if words else not said


def test_links_to_another_users_addin(windows, tmp_path):
    def linked(target):
        with zipfile.ZipFile(path := tmp_path / "book.xlsx", "w") as book:
            book.writestr("xl/externalLinks/_rels/externalLink1.xml.rels", f'<R Target="{target}"/>')
        return complaints(windows, path)

    assert "Repair Links" in linked("file:///C:\\Users\\other\\XLSTART\\xlactuary.xlam")
    assert linked(f"file:///{quote(str(windows.addin))}") == linked("rates.xlsx") == ""
    assert "could not be read" in complaints(windows, tmp_path / "none.xlsx")
