import codecs
import subprocess
import sys

import openpyxl
import pytest

from tests.support.data import case_path, example_path
from tests.support.generated import ROOT
from tests.support.workbooks import values
from xlactuary.cli import main
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates import templates, write_template

AY = ROOT / "workbooks" / "ay_payout_density.xlsx"
MEDMAL = f"@{example_path('medmal_pattern')}"


def command(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def test_call_in_a_new_process():
    words = [sys.executable, "-m", "xlactuary", "call", "zeff", "0.999", "5"]
    assert float(subprocess.run(words, check=True, capture_output=True).stdout) == pytest.approx(14.44552948)


def test_call_takes_arrays_omitted_and_named_arguments(capsys):
    _, table, _ = command(capsys, "call", "ZEFF", "{0.5;0.975}", "{5,8}", "", "method=infinite")
    numbers = [[round(float(cell), 2) for cell in line.split(",")] for line in table.splitlines()]
    assert numbers == [[0, 0], [1.96, 1.96]]


def test_a_printed_table_can_be_passed_on(capsys, tmp_path):
    _, density, _ = command(capsys, "call", "PAYOUT_FIT", MEDMAL, "AY", MEDMAL, "0.001")
    (tmp_path / "density.csv").write_text(density, newline="")
    _, paid, _ = command(capsys, "call", "PAYOUT_PAID", "63", f"@{tmp_path / 'density.csv'}")
    assert round(float(paid), 6) == 0.511406


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["call", "ZEF", "1"], "not a function"),
        (["call", "ZEFF", "0.5"], "n: is blank"),
        (["call", "ZEFF", "-1e-3", "5"], "xlactuary: p: a probability must be above 0 and below 1"),
        (["call", "ZEFF", "0.5", "5", "-o"], "needs the name of an .xlsx or .csv file"),
        (["call", "ZEFF", "0.5", "5", "-o", "out.txt"], "must end in .xlsx or .csv"),
        (["call", "-o", "out.csv", "ZEFF", "0.5"], "n: is blank"),
        (["call", "ZEFF", "0.5", "5", "p=0.2"], "twice"),
        (["call", "ZEFF", "@missing.csv", "5"], "missing.csv"),
        (["run", "missing.xlsx", "solve", "-o", "out.xlsx"], "missing.xlsx"),
        (["run", AY, "fit", "-o", "out.xlsx"], "not a button"),
        (["run", AY, "--set", "smoothing", "-o", "out.xlsx"], "NAME=VALUE"),
        (["run", AY, "zero", "solve", "-o", "out.xlsx"], "all zero"),
        (["run", AY, "solve", "-o", "no/such/out.xlsx"], "cannot be written"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, printed, error = command(capsys, *words)
    assert (status, printed, error.count("\n")) == (1, "", 1)
    assert cause in error
    assert not list(tmp_path.iterdir())


def test_a_leading_zero_keeps_what_is_set(capsys, tmp_path):
    settings = ["--set", f"pattern={MEDMAL}", "--set", f"uncertainty={MEDMAL}"]
    status, printed, _ = command(capsys, "run", AY, "zero", "solve", *settings, "-o", tmp_path / "out.xlsx")
    assert status == 0
    assert "Solve:" in printed


def test_run_sets_inputs_and_presses_buttons(capsys, tmp_path):
    out = tmp_path / "out.xlsx"
    settings = ["--set", f"pattern={MEDMAL}", "--set", f"uncertainty={MEDMAL}", "--set", "Smoothing=0.05"]
    status, printed, _ = command(capsys, "run", AY, "guess", *settings, "solve", "simulate", "-o", out)
    assert status == 0
    assert "Objective 5.52887e-05" in printed
    assert values(FileBook(out), "objective") == pytest.approx(5.52887e-5, rel=1e-6)


def test_text_stays_text(capsys, tmp_path):
    command(capsys, "run", AY, "--set", "pattern_name==1+1", "-o", out := tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(out)
    ((sheet, address),) = book.defined_names["pattern_name"].destinations
    cell = book[sheet][address]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_build_writes_the_addin_and_every_template(capsys, tmp_path):
    assert command(capsys, "build", folder := tmp_path / "R&D é")[0] == 0
    expected = {"xlactuary.xlam", *(f"{template.name}.xlsx" for template in templates())}
    assert {path.name for path in folder.iterdir()} == expected


def test_call_writes_files_that_excel_opens_rightly(capsys, tmp_path):
    table = "{AY,12,24;\u0141\u00f3d\u017a,10,30;=1+1,12}"
    assert command(capsys, "call", "TRIANGLE_READ", table, "-o", tmp_path / "t.csv") == (0, "", "")
    content = (tmp_path / "t.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)
    assert content.decode().splitlines()[1:] == ["\u0141\u00f3d\u017a,10,30", "'=1+1,12,"]
    assert command(capsys, "call", "--output", tmp_path / "t.xlsx", "TRIANGLE_READ", table)[0] == 0
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert list(sheet.values)[1:] == [("\u0141\u00f3d\u017a", 10, 30), ("=1+1", 12, None)]
    assert sheet["A3"].data_type == "s"
    printed = [command(capsys, "call", "DEV_RATIOS", f"@{tmp_path / name}") for name in ("t.csv", "t.xlsx")]
    assert printed[0] == printed[1]
    assert "\u0141\u00f3d\u017a,3" in printed[0][1]


def test_call_gives_warnings_and_readings_apart_from_the_result(capsys):
    assert command(capsys, "call", "TRIANGLE_READ", f"@{case_path('clean')}")[2] == ""
    _, printed, said = command(capsys, "call", "TRIANGLE_READ", f"@{case_path('clean')}", "--explain")
    assert printed.splitlines()[-1] == "2023,140,,,,"
    assert said.startswith("Read table: Accident years 2019 to 2023, ages 12 to 60 months")
    said = command(capsys, "call", "TRIANGLE_READ", "{100,95,94;110,104;120}")[2]
    assert said.startswith("Warning: The amounts fall with age")


def test_set_gives_a_triangle_to_the_reader_whole(capsys, tmp_path):
    """The reserves are those stated for the files in tests/cases."""
    write_template("reserve", book := tmp_path / "reserve.xlsx")

    def solve(name, *settings):
        words = ["--set", f"triangle=@{case_path(name)}", *settings, "-o", tmp_path / "out.xlsx"]
        return "".join(command(capsys, "run", book, "solve", *words)[1:])

    assert "365.50" in solve("na_below_diagonal")
    assert "this says 30 September 2023" in solve("titled_september")
    assert "Chain ladder 100.48" in solve("sparse_increments", "--set", "amounts=incremental")
