"""Installing again and uninstalling, first while Excel is open and then after it has closed."""

import math
import time

import pytest

from tests.windows.wine import STEP_SECONDS, RemoteExcel


def files_of(folder):
    return {path for path in folder.rglob("*") if "__pycache__" not in path.parts}


def test_nothing_that_an_open_excel_uses_is_deleted(user):
    old = user.environment
    with RemoteExcel(user) as excel:
        excel.calculate("=ZEFF(0.999,5)")
        files = files_of(old)
        code, said = user.install()
        assert code == 0, said
        assert f"{old.name} is in use" in said
        code, said = user.xlactuary("uninstall")
        assert code == 1
        assert "close Excel" in said
        assert user.addin.is_file()
        assert files_of(old) == files
        # A topic that the running server has not loaded yet.
        any_claim = excel.calculate('=AGG_TAIL(0,{"poisson",1},{"exponential",1})')
        assert any_claim == pytest.approx(1 - math.exp(-1))


def test_uninstall_leaves_nothing(user):
    launcher = user.root.parent / "AppData/Local/Microsoft/WindowsApps/xlactuary.cmd"
    assert launcher.is_file()
    code, said = user.xlactuary("uninstall")
    assert code == 0, said
    deadline = time.monotonic() + STEP_SECONDS
    while user.root.exists() and time.monotonic() < deadline:
        time.sleep(1)
    assert [path for path in (user.root, user.addin, launcher) if path.exists()] == []
