"""From a formula through the installed add-in, xlwings' DLL, COM and the installed server, and back."""

import pytest

from tests.support.workbooks import template_path
from tests.windows.comparing import differences
from tests.windows.wine import on_windows
from xlactuary.excel import udfs
from xlactuary.excel.templates import function_examples

SHEET = "'Donn\u00e9es \u6570'"


def test_the_first_formula_waits_for_neither_pandas_nor_another_topic(excel):
    assert excel.calculate("=ZEFF(0.999,5)") == pytest.approx(14.4455, abs=5e-5)
    loaded = excel.ask_server("' '.join(__import__('sys').modules)").split()
    assert not {"pandas", "scipy.optimize", "xlactuary.excel.udfs.payout"} & set(loaded)


def test_pywin32_keeps_its_generated_code_in_the_private_environment(user, excel):
    excel.calculate("=ZEFF(0.999,5)")
    folder = excel.ask_server("__import__('win32com').__gen_path__")
    assert user.computer.file(folder) == user.environment / "Lib/site-packages/win32com/gen_py"


@pytest.mark.parametrize(
    ("formula", "given", "arguments"),
    [
        ("=ZEFF(A1:A2,{10,5})", [[0.9], [0.999]], ([[0.9], [0.999]], [[10, 5]])),
        ("=ZEFF(A1:A2,5)", [[0.9], [0.99]], ([[0.9], [0.99]], 5)),
        ("=ZEFF(A1:B1,5)", [[0.9, 0.99]], ([[0.9, 0.99]], 5)),
        ('=ZEFF(0.9,5,,"approx")', [], (0.9, 5, 0, "approx")),
        ("=ZEFF(0.9,5,A1)", [], (0.9, 5)),
    ],
)
def test_blocks_keep_their_shape_and_omitted_arguments_their_defaults(excel, formula, given, arguments):
    assert differences(excel.calculate(formula, given), udfs.ZEFF(*arguments)) == []


@pytest.mark.parametrize(
    ("formula", "given", "shown", "reason"),
    [
        ("=ZEFF(A1,5)", [[2.0]], "#NUM!", f"p ({SHEET}!A1): a probability"),
        ("=ZEFF(A1:A2,5)", [[0.9], ["=NA()"]], "#VALUE!", "!A2): holds the error value #N/A"),
        ("=ZEFF(0.9,5,1/0)", [], "#VALUE!", "#DIV/0!"),
        ("=ZEFF(0.9)", [], "#VALUE!", "is blank"),
        ("=ZEFF(A1,5)", [["\u00e9\u6570\U0001f600"]], "#VALUE!", "\u00e9\u6570\U0001f600"),
        ("=ZEFF(TRUE,5)", [], "#VALUE!", "TRUE"),
        ("=ZEFF(A1,5)", [["2020-03-31"]], "#VALUE!", "date"),
    ],
)
def test_a_refusal_comes_back_with_its_reason(excel, formula, given, shown, reason):
    assert excel.calculate(formula, given) == shown
    assert reason in excel.explain_last()


def test_a_killed_server_is_started_again_by_a_formula_and_by_a_button(excel):
    excel.calculate("=ZEFF(0.9,5)")
    excel.kill_python()
    assert excel.calculate("=ZEFF(0.999,5)") == pytest.approx(14.4455, abs=5e-5)
    excel.kill_python()
    assert "is not an xlactuary workbook" in excel.click("Solve")


@pytest.fixture(scope="module")
def examples(excel):
    """The functions workbook, whose examples the add-in enters as live formulas when it opens."""
    assert excel.open_file(on_windows(template_path("functions"))) == []
    return excel


@pytest.mark.parametrize("function", udfs.declarations(), ids=lambda function: function.name)
def test_the_example_gives_what_it_gives_on_this_machine(examples, function):
    name = f"result_{function.name}"
    assert examples.has_formula(name)
    assert differences(*examples.read(name), function_examples.result(function)) == []
