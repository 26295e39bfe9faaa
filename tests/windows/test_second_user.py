"""A home folder with a letter outside Windows' code page, which VBA and xlwings' DLL cannot spell."""

import pytest

from tests.windows.wine import INSTALL_SECONDS, RemoteExcel, complaints
from xlactuary import __version__
from xlactuary.excel.addin.build import built_versions
from xlactuary.excel.templates import templates


@pytest.fixture(scope="module")
def history(second_user):
    return second_user.result(2 * INSTALL_SECONDS)


def test_install_prints_the_name_to_a_pipe_and_gives_excel_a_short_one(history):
    code, said = history.first
    assert code == 0, said
    assert f"Installing into {history.user.home}" in said
    assert "Installed xlactuary 0.0.1." in said
    assert complaints(said) == []
    assert history.user.settings["INTERPRETER_WIN"].isascii()


def test_an_upgrade_replaces_the_add_in_and_the_environment_and_keeps_the_settings(history):
    user, (code, said) = history.user, history.upgrade
    assert code == 0, said
    assert built_versions(user.addin)["xlactuary"] == __version__
    assert list(user.environment.parent.iterdir()) == [user.environment]
    assert user.settings["A LATER KEY"] == "kept"


def test_formulas_and_buttons_work(history):
    template = next(template for template in templates() if template.name == "ay_payout_density")
    with RemoteExcel(history.user) as excel:
        assert excel.calculate("=ZEFF(0.999,5)") == pytest.approx(14.4455, abs=5e-5)
        assert excel.click(template.title) == ""
        assert excel.read("xlactuary_template") == [template.name]
