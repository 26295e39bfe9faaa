import importlib.util
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.computers import answer_probes, computer, needs_a_shell, snapshot, upgraded
from tests.support.simulated_excel.addin import Excel
from xlactuary import InputError, __version__
from xlactuary.excel.addin import install as installing
from xlactuary.excel.addin import machine as places
from xlactuary.excel.addin.build import built_versions
from xlactuary.excel.addin.install import install, uninstall
from xlactuary.excel.addin.settings import read_settings

CHECKOUT = Path(__file__).parents[3]


@pytest.fixture(params=["win32", "darwin"])
def machine(request, tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    return computer(tmp_path, request.param)


@pytest.fixture
def finish(monkeypatch):
    """Waits for the program that deletes the running environment."""
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)))
    return lambda: [process.wait(30) for process in started]


def test_the_parts_go_where_excel_looks(machine):
    lines = install(machine)
    expected = {
        "win32": [
            "AppData/Roaming/Microsoft/Excel/XLSTART/xlactuary.xlam",
            ".xlactuary/xlactuary.conf",
            "AppData/Local/Microsoft/WindowsApps/xlactuary.cmd",
        ],
        "darwin": [
            "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/"
            "xlactuary.xlam",
            "Library/Containers/com.microsoft.Excel/Data/xlactuary.conf",
            "Library/Application Scripts/com.microsoft.Excel/xlactuary.applescript",
        ],
    }
    addin, settings, third = (machine.home / part for part in expected[machine.system])
    assert built_versions(addin)["xlactuary"] == __version__
    assert list(addin.parent.iterdir()) == [addin]
    assert read_settings(settings)[machine.interpreter_key] == str(machine.python)
    assert third.read_bytes().isascii()
    assert not any("Remedy" in line for line in lines)


def test_a_redirected_profile(tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    machine = replace(computer(tmp_path, "win32"), variables={"APPDATA": str(tmp_path / "R&D share")})
    install(machine)
    assert (tmp_path / "R&D share/Microsoft/Excel/XLSTART/xlactuary.xlam").is_file()


@needs_a_shell
def test_the_mac_command_runs(tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    install(machine := computer(tmp_path, "darwin"))
    said = subprocess.check_output(
        [machine.launcher, "--version"], env={"HOME": str(machine.home)}, text=True
    )
    assert said.strip() == f"xlactuary {__version__}"


def test_an_upgrade_keeps_settings_and_drops_the_old_environment(machine):
    install(machine)
    with machine.settings.open("a", encoding="utf-8") as file:
        file.write('\n"SHOW CONSOLE","True"\n"LATER KEY","caf\u00e9"\n')
    install(newer := upgraded(machine, "b2"))
    settings = read_settings(machine.settings)
    assert (settings["SHOW CONSOLE"], settings["LATER KEY"]) == ("True", "caf\u00e9")
    assert settings[machine.interpreter_key] == str(newer.python)
    assert [folder.name for folder in machine.environments.iterdir()] == ["b2"]
    assert b"b2" in machine.launcher.read_bytes()


@pytest.mark.parametrize("locked", ["addin", "settings", "launcher"])
def test_a_failed_upgrade_changes_nothing(machine, monkeypatch, locked):
    install(machine)
    machine.addin.write_bytes(b"the earlier version")
    newer = upgraded(machine, "b2")
    before, rename = snapshot(machine), os.replace

    def replace_unless_open(source, target):
        if target == getattr(machine, locked):
            raise PermissionError
        rename(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_open)
    with pytest.raises(InputError, match="open in Excel"):
        install(newer)
    assert snapshot(machine) == before


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"failure": "ImportError: numpy"}, "numpy"),
        ({"base": r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_x64"}, "Store"),
        ({"dll_folder": ""}, r"without its DLL.*Windows installer \(64-bit\)"),
        ({"dll_folder": "emptied"}, "Antivirus"),
        ({"call_failure": "Could not activate"}, "trial call failed: Could not activate"),
    ],
)
def test_a_python_that_excel_cannot_use_is_not_switched_to(tmp_path, monkeypatch, facts, cause):
    answer_probes(monkeypatch)
    install(machine := computer(tmp_path, "win32"))
    newer = upgraded(machine, "b2")
    before = snapshot(machine)
    answer_probes(monkeypatch, **facts)
    with pytest.raises(InputError, match=cause):
        install(newer)
    assert snapshot(machine) == before


def test_a_first_install_without_the_dll_fails_too(tmp_path, monkeypatch):
    answer_probes(monkeypatch, dll_folder="")
    with pytest.raises(InputError, match="without its DLL"):
        install(machine := computer(tmp_path, "win32"))
    assert not machine.addin.exists()


def test_a_home_outside_the_code_page_goes_by_its_short_name_or_is_refused(tmp_path, monkeypatch):
    answer_probes(monkeypatch)
    machine, short = computer(tmp_path, "win32", "\u0141ukasz"), tmp_path / "UKASZ~1"
    before = snapshot(machine)
    with pytest.raises(InputError, match="code page, and has no short name"):
        install(machine)
    assert snapshot(machine) == before
    install(replace(machine, short_name=lambda path: short if path == machine.home else path))
    settings = read_settings(machine.settings)
    assert settings["INTERPRETER_WIN"] == str(short / ".xlactuary/environments/a1/Scripts/python.exe")
    assert settings["DLL FOLDER"] == str(short / ".xlactuary/environments/a1")
    addin = Excel(None, addin=machine.addin)
    assert addin.app.run("ShortSettingsPath") == str(short / ".xlactuary/xlactuary.conf")


@pytest.mark.parametrize("loaded", ["xlwings64-", "python.exe"])
def test_nothing_is_deleted_from_an_environment_that_excel_is_using(tmp_path, monkeypatch, loaded):
    answer_probes(monkeypatch)
    install(machine := computer(tmp_path, "win32"))
    old = machine.own_environment()
    files = set(old.rglob("*"))
    newer = upgraded(machine, "b2")
    busy = replace(newer, is_locked=lambda path: old in path.parents and path.name.startswith(loaded))
    assert f"{old} is in use" in "".join(install(busy))
    assert set(old.rglob("*")) == files
    before = snapshot(machine)
    with pytest.raises(InputError, match="is in use: close Excel"):
        uninstall(busy)
    assert snapshot(machine) == before
    install(newer)
    assert not old.exists()


def test_uninstall_leaves_nothing(machine, finish):
    install(machine)
    install(machine := upgraded(machine, "b2"))
    machine.log.write_text("ImportError")
    if machine.is_mac:
        machine.settings.with_name("xlactuary-work").mkdir()
    uninstall(machine)
    finish()
    assert snapshot(machine) == {}
    assert uninstall(machine) == ["xlactuary is not installed in Excel."]


def test_uninstall_spares_what_is_not_ours(machine, finish):
    theirs = [machine.addin.with_name("PERSONAL.XLSB"), machine.launcher, machine.root / "notes.txt"]
    theirs.append(machine.environments / "mine/bin/python")
    for path in theirs:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("theirs")
    assert "belongs to another program" in "".join(install(machine))
    assert "Kept" in uninstall(replace(machine, python=theirs[-1]))[-1]
    finish()
    assert {path: held for path, held in snapshot(machine).items() if held} == dict.fromkeys(
        theirs, b"theirs"
    )


def test_uninstall_stops_while_excel_holds_the_addin(machine, monkeypatch):
    install(machine)
    before = snapshot(machine)

    def held_open(path, missing_ok=False):
        raise PermissionError

    monkeypatch.setattr(Path, "unlink", held_open)
    with pytest.raises(InputError, match="close Excel"):
        uninstall(machine)
    assert snapshot(machine) == before


def test_an_environment_in_use_goes_later(machine, monkeypatch):
    install(machine)
    with monkeypatch.context() as patch:
        patch.setattr(installing.shutil, "rmtree", lambda folder, **_: (folder / places.MARKER).unlink())
        newer = upgraded(machine, "b2")
        patch.setattr(installing, "_contents", lambda *_: {})
        assert "is in use" in "".join(install(newer))
    install(newer)
    assert machine.private_environments() == [newer.python.parent.parent]


def test_linux_is_told_why_not(tmp_path):
    machine = places.Machine("linux", tmp_path)
    with pytest.raises(InputError, match="only on Windows and on a Mac"):
        install(machine)
    assert "only on Windows and on a Mac" in uninstall(machine)[0]
    assert snapshot(machine) == {}


@pytest.fixture
def bootstrap(monkeypatch, tmp_path):
    spec = importlib.util.spec_from_file_location("bootstrap", CHECKOUT / "install.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module.venv, "create", lambda *_, **__: None)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    return module


def test_the_bootstrap_takes_a_checkout_a_wheel_or_a_git_url(bootstrap, tmp_path):
    (wheel := tmp_path / "R&D xlactuary.whl").touch()
    assert bootstrap.requirement(str(CHECKOUT)) == CHECKOUT.as_uri()
    assert bootstrap.requirement(str(wheel)).endswith("/R%26D%20xlactuary.whl")
    assert bootstrap.requirement("https://example.org/x.git@v1") == "git+https://example.org/x.git@v1"
    with pytest.raises(bootstrap.Failure, match="not a checkout"):
        bootstrap.requirement("xlactuary")


def test_the_bootstrap_marks_its_environment_and_hands_over(bootstrap, tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(subprocess, "call", lambda command: commands.append(command) or 0)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert bootstrap.main(["--no-index"]) == 0
    assert commands[0][-2:] == ["--no-index", CHECKOUT.as_uri()]
    assert commands[1][-3:] == ["-m", "xlactuary", "install"]
    assert places.Machine(home=tmp_path, python=Path(commands[1][0])).own_environment() is not None
    assert bootstrap.IN_USE == places.IN_USE


@pytest.mark.parametrize(
    ("system", "codes", "cause"),
    [("linux", [], "only on Windows"), ("darwin", [1], "pip"), ("darwin", [0, 1], "add-in")],
)
def test_a_failed_bootstrap_leaves_nothing(bootstrap, tmp_path, monkeypatch, capsys, system, codes, cause):
    answers = iter(codes)
    monkeypatch.setattr(subprocess, "call", lambda command: next(answers))
    monkeypatch.setattr(sys, "platform", system)
    assert bootstrap.main([]) == 1
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("platform", "version", "refused"),
    [
        ("win-amd64", (3, 15, 1), False),
        ("win-amd64", (3, 16, 0), True),
        ("win-arm64", (3, 12, 0), True),
        ("win32", (3, 12, 0), True),
    ],
)
def test_a_python_for_which_xlwings_has_no_dll_is_refused_at_the_start(
    bootstrap, monkeypatch, capsys, platform, version, refused
):
    started = []
    monkeypatch.setattr(bootstrap, "install", lambda *given: started.append(given))
    monkeypatch.setattr(
        bootstrap, "sys", SimpleNamespace(platform="win32", version_info=version, stderr=sys.stderr)
    )
    monkeypatch.setattr(bootstrap.sysconfig, "get_platform", lambda: platform)
    assert bootstrap.main([]) == refused
    assert bool(started) != refused
    assert ('"Windows installer (64-bit)" of Python 3.11 to 3.15' in capsys.readouterr().err) == refused


def test_the_bootstrap_prints_any_letter_to_a_pipe(tmp_path):
    code = "import runpy, sys, venv; sys.platform = 'darwin'\n"
    code += "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    finished = subprocess.run(
        [sys.executable, "-c", code, CHECKOUT / "install.py", tmp_path / "\u0141ukasz"],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert "\u0141ukasz is not a checkout" in finished.stderr.decode()
