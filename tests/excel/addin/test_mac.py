"""The add-in's VBA with a Mac's compiler constants. Its shell commands are run by a real shell."""

import subprocess
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

from tests.support.computers import needs_a_shell
from tests.support.simulated_excel.addin import Excel
from tests.support.simulated_excel.com import xlwings_book
from tests.support.workbooks import template_path
from xlactuary.excel.addin import bridge
from xlactuary.excel.addin.settings import settings_path, write_settings
from xlactuary.excel.addin.sources import source

pytestmark = needs_a_shell
AWKWARD = 'Zoë\'s R&D $HOME `id` "x"; y'


@pytest.fixture
def python(tmp_path):
    """In place of Python, a script that notes its arguments and gives a prepared reply."""
    script = tmp_path / AWKWARD / "python"
    script.parent.mkdir()
    script.write_text('#!/bin/sh\nprintf "%s\\n" "$@" > "$0.arguments"\ncat "$0.reply"\n')
    script.chmod(0o700)
    return script


@pytest.fixture
def mac(com_server, python, monkeypatch):
    settings = settings_path(python.parent, mac=True)
    write_settings(settings, {"INTERPRETER_MAC": str(python)})
    excel = Excel(com_server, mac_home=settings.parent)

    def application():
        return SimpleNamespace(books={book.name: xlwings_book(book) for book in excel.app.workbooks()})

    monkeypatch.setattr(
        bridge.xlwings, "apps", type("Apps", (), {"active": property(lambda _: application())})()
    )
    return excel


def run_in_background(mac):
    subprocess.run(["/bin/sh", "-c", f"{mac.commands[-1]}; wait"], check=True)


def next_timer(mac):
    return mac.messages_of(mac.timers.pop().removeprefix("'xlactuary.xlam'!"))


def answer(mac, python):
    """The script is run once to learn what Python is asked, and again with Python's reply."""
    run_in_background(mac)
    arguments = python.with_suffix(".arguments").read_text().splitlines()
    assert arguments[:5] == ["-E", "-P", "-m", "xlactuary.excel.addin.server", "answer"]
    python.with_suffix(".reply").write_text(bridge.request_on_mac(*arguments[5:]))
    run_in_background(mac)
    return next_timer(mac)


def test_solve_in_a_workbook_with_an_awkward_name(mac, python):
    book = mac.open(template_path("ay_payout_density"))
    book.model.name = f"{AWKWARD}.xlsx"
    book.Names("smoothing").RefersToRange.Value = 0.05
    assert mac.click("Solve") == ""
    assert next_timer(mac) == ""
    assert "still working" in mac.click("Simulate")
    assert "5.52887e-05" in answer(mac, python)
    assert book.Names("objective").RefersToRange.Value2 == pytest.approx(5.52887e-5, rel=1e-5)
    assert (mac.timers, book.Application.StatusBar) == ([], False)
    assert list(python.parent.rglob("reply-*")) == []


def test_a_refusal_comes_back_in_any_alphabet(mac, python):
    mac.app.add_workbook().name = "Zoë 山田"
    mac.click("Solve")
    assert answer(mac, python).startswith("Zoë 山田 is not an xlactuary workbook")


def test_a_python_that_is_gone_is_explained(mac, python):
    python.unlink()
    mac.new_sheet()
    mac.click("Solve")
    run_in_background(mac)
    message = next_timer(mac)
    assert "could not start Python" in message
    assert str(python) in message


def test_a_python_that_never_answers_frees_the_buttons(mac):
    mac.new_sheet()
    mac.click("Solve")
    mac.app.freeze_clock(datetime.now() + timedelta(minutes=12))
    assert "has not answered" in next_timer(mac)
    assert mac.click("Solve") == ""


def test_a_worksheet_function_says_that_it_needs_windows(mac):
    cell = mac.new_sheet().Range("A1")
    cell.Formula2 = "=ZEFF(0.9,5)"
    assert cell.Text == "#VALUE!"
    assert "need Excel for Windows" in mac.explain(cell)


def test_the_script_has_the_handler_that_the_add_in_calls(mac, monkeypatch):
    asked = []
    monkeypatch.setattr(mac, "run_script", lambda file, handler, _: asked.append((file, handler)) or "")
    mac.new_sheet()
    mac.click("Solve")
    ((file, handler),) = asked
    assert f"\non {handler}(" in source(file).read_text()
