"""What install.py leaves, and what `doctor` says of it."""

from contextlib import contextmanager

from tests.windows.wine import RemoteExcel, complaints
from xlactuary import __version__
from xlactuary.excel.addin.build import built_versions


@contextmanager
def hidden(path):
    moved = path.rename(path.with_suffix(".hidden"))
    try:
        yield
    finally:
        moved.rename(path)


def test_install_has_nothing_to_warn_of(user):
    assert f"Installed xlactuary {__version__}." in user.was_told
    assert complaints(user.was_told) == []
    assert built_versions(user.addin)["xlactuary"] == __version__


def test_doctor_starts_the_server_and_finds_nothing_wrong(user):
    code, said = user.xlactuary("doctor")
    assert code == 0, said
    assert "A trial call gave the right answer" in said
    assert complaints(said) == []


def test_a_pywin32_that_will_not_load_is_named_by_excel_and_by_doctor(user):
    with hidden(user.environment / "Lib/site-packages/win32/win32gui.pyd"), RemoteExcel(user) as excel:
        assert excel.calculate("=ZEFF(0.999,5)") == "#VALUE!"
        assert "No module named 'win32gui'" in excel.explain_last()
        code, said = user.xlactuary("doctor")
    assert code == 1
    assert "cannot load xlactuary: ModuleNotFoundError: No module named 'win32gui'" in said
    assert "When Excel last started Python, it failed: ModuleNotFoundError" in said
    (user.root / "server.log").unlink()
