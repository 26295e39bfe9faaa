"""The add-in and Python read the user's file alike."""

from pathlib import Path, PureWindowsPath

import pytest

from tests.support.simulated_excel.addin import HOME, PYTHON, SETTINGS
from xlactuary.excel.addin.settings import read_settings, settings_path, write_settings
from xlactuary.excel.addin.sources import source

UNTIDY = (
    f'\r\n# "INTERPRETER_WIN","no"\n"INTERPRETER_WIN","old"\r\n\r\nstray\n interpreter_win ,\t"{PYTHON}" \n\n'
)


def started_with(excel, content):
    excel.files[SETTINGS] = content
    assert excel.app.run("ZEFF", 0.999, 5.0) == pytest.approx(14.4455, abs=5e-5)
    return excel.commands[-1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_untidy_file_in_any_of_notepad_s_encodings(excel, tmp_path, monkeypatch, encoding):
    assert started_with(excel, UNTIDY.encode(encoding)).startswith(f'"{PYTHON}" ')
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    (tmp_path / "conf").write_bytes(UNTIDY.encode(encoding))
    assert read_settings(tmp_path / "conf") == {"INTERPRETER_WIN": PYTHON}


@pytest.mark.parametrize(
    ("word", "shown"),
    [("True", True), ("WAHR", True), ("Vrai", True), ("Falsch", False), ("", False), ("?", False)],
)
def test_true_in_other_languages(excel, word, shown):
    command = started_with(excel, f'"INTERPRETER_WIN","{PYTHON}"\n"SHOW CONSOLE","{word}"'.encode())
    assert command.endswith("showconsole") == shown


def test_the_add_in_reads_what_python_writes(excel, tmp_path):
    settings = {"INTERPRETER_WIN": r"\\server\Smith, 山田\python.exe", "DLL FOLDER": r"D:\100% dll"}
    library = r"D:\100% dll\xlwings64-0.37.8.dll"
    excel.files |= {settings["INTERPRETER_WIN"]: b"", library: b""}
    path = tmp_path / "new" / "conf"
    write_settings(path, settings)
    assert read_settings(path) == settings
    assert started_with(excel, path.read_bytes()).startswith(f'"{settings["INTERPRETER_WIN"]}" ')
    assert excel.libraries == [library]


def test_both_look_in_the_same_place():
    assert str(settings_path(PureWindowsPath(HOME), mac=False)) == SETTINGS
    assert read_settings(Path("absent.conf")) == {}


def test_the_defaults_are_those_of_xlwings_conf(excel):
    assert excel.app.run("DefaultSettings") == source("xlwings.conf").read_text("utf-8")
