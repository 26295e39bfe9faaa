"""How the server starts: what it loads, and what it says when it cannot."""

import importlib.machinery
import os
import subprocess
import sys

import pytest

from xlactuary.excel.addin import bridge, loading, server, trial
from xlactuary.excel.addin.machine import MARKER

_AS_ON_WINDOWS = """
import sys
from xlactuary.excel.addin.loading import load_xlwings
sys.path.insert(0, sys.argv[1])
sys.platform = "win32"
load_xlwings()
"""


def run(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


def fake_xlwings(folder, package, engine):
    (folder / "xlwings").mkdir()
    (folder / "xlwings/__init__.py").write_text(package)
    (folder / "xlwings/_xlwindows.py").write_text(engine)
    return folder


def test_the_first_formula_loads_its_own_topic_and_no_slow_library():
    code = (
        "import sys; from xlactuary.excel.addin import bridge, trial\n"
        "print(bridge.evaluate(*trial._CALL), *sys.modules); import pandas"
    )
    finished = run(code)
    assert finished.returncode == 0, finished.stderr
    answer, *loaded = finished.stdout.split()
    assert float(answer) == pytest.approx(14.4455, abs=5e-5)
    assert [name for name in loaded if name.startswith("xlactuary.excel.udfs.")] == [
        "xlactuary.excel.udfs.zeff"
    ]
    assert not {"pandas", "matplotlib", "scipy.optimize", "scipy.stats", "pyopenvba"} & set(loaded)


def test_a_pywin32_that_will_not_load_is_not_swallowed(tmp_path):
    swallowing = "try:\n    from . import _xlwindows\nexcept ImportError:\n    pass"
    finished = run(_AS_ON_WINDOWS, fake_xlwings(tmp_path, swallowing, "raise ImportError('no pywintypes')"))
    assert finished.stderr.endswith("ImportError: no pywintypes\n")


def test_the_hook_that_ends_hidden_excels_is_removed_even_if_the_import_then_fails(tmp_path):
    engine = "import atexit\n@atexit.register\ndef cleanup():\n    print('Excel was ended')"
    finished = run(_AS_ON_WINDOWS, fake_xlwings(tmp_path, "from . import _xlwindows\n1 / 0", engine))
    assert "ZeroDivisionError" in finished.stderr
    assert finished.stdout == ""


@pytest.mark.parametrize("private", [True, False])
def test_only_a_private_environment_gets_a_gen_py_folder(tmp_path, monkeypatch, private):
    (tmp_path / "win32com").mkdir()
    (tmp_path / (MARKER if private else "other")).touch()
    spec = importlib.machinery.ModuleSpec("win32com", None, origin=str(tmp_path / "win32com/__init__.py"))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: spec)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    loading.load_xlwings()
    assert (tmp_path / "win32com/gen_py").is_dir() == private


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """The server's program, with something in place of xlwings' loop. pytest keeps its fault handler."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server.faulthandler, "enable", lambda file: None)
    monkeypatch.setattr(server.faulthandler, "disable", lambda: None)

    def serve(loop, *options):
        monkeypatch.setattr(bridge.xlwings, "serve", loop)
        server.main("serve", "{clsid}", *options)

    return serve


def test_the_server_leaves_the_workbook_s_folder_and_starts_with_or_without_a_log(serve, tmp_path):
    started = []
    for options in ([], [f"log={tmp_path / 'no folder/log'}"], [f"log={tmp_path / 'log'}", "showconsole"]):
        serve(lambda clsid: started.append((clsid, os.path.realpath(os.getcwd()))), *options)
    assert started == [("{clsid}", os.path.realpath(sys.prefix))] * 3
    assert (tmp_path / "log").read_text() == ""


def test_a_failure_to_start_is_logged_with_its_cause_first(serve, tmp_path):
    with pytest.raises(ZeroDivisionError):
        serve(lambda clsid: 1 / 0, f"log={tmp_path / 'log'}", "start=1")
    assert (tmp_path / "log").read_text().startswith("ZeroDivisionError: division by zero\n\nTraceback")


def test_a_library_that_crashes_as_it_loads_is_logged(tmp_path):
    code = (
        "import sys; from xlactuary.excel.addin import server\n"
        "sys.path.insert(0, sys.argv[1]); server.main('serve', '{clsid}', 'log=' + sys.argv[2])"
    )
    run(code, fake_xlwings(tmp_path, "import faulthandler; faulthandler._sigabrt()", ""), tmp_path / "log")
    assert (tmp_path / "log").read_text().startswith("Fatal Python error: Aborted\n\n")


def test_the_trial_call_notices_a_wrong_answer(monkeypatch):
    monkeypatch.setattr(trial, "_through_server", lambda _: 14.0)
    monkeypatch.setattr(bridge, "evaluate", lambda *_: 14.0)
    assert trial.call_failure("") == "ZEFF(0.999,5) gave 14.0"
