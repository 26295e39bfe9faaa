"""Workbooks saved from released templates keep working. The files in format_N/ are never replaced.

Each was edited and saved in LibreOffice: other inputs, one of them a formula over an added sheet with a
comment, inserted rows, and a renamed sheet. `python -m tests.support.saved_workbooks` makes a new format's.
"""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.support.workbooks import open_template, values
from xlactuary._tables.tables import up_to_last
from xlactuary.excel import udfs
from xlactuary.excel.buttons import buttons_of, press, record
from xlactuary.excel.buttons.guard.memory import load_memory
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates import templates
from xlactuary.excel.templates.layout import CHANGED, SOLVED, WARNED

HERE = Path(__file__).parent
SAVED = sorted(HERE.glob("format_*/*.xlsx"))


def saved(*stems):
    paths = [path for path in SAVED if path.stem.endswith(stems)]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.stem}")


def charts(path):
    with zipfile.ZipFile(path) as package:
        return [part for part in package.namelist() if "charts/chart" in part]


def results_of(book):
    """The ranges that the buttons have written, apart from inputs."""
    buttons = buttons_of(values(book, record.TEMPLATE))
    return load_memory(book).written.keys() - {*buttons.inputs, *buttons.settings}


def numbers(book, name):
    return [entry for _, entry in sorted(book.entries(book.place(name)).items()) if isinstance(entry, float)]


def test_every_template_has_a_saved_copy_in_the_current_format():
    current = [path for path in SAVED if path.parent.name == f"format_{record.FORMAT_VERSION}"]
    assert sorted(path.stem for path in current) == sorted(template.name for template in templates())
    assert {values(FileBook(path), record.FORMAT) for path in current} == {record.FORMAT_VERSION}


@saved(*(template.name for template in templates() if buttons_of(template.name).actions))
def test_it_solves_as_a_new_workbook_with_its_inputs_does(path, tmp_path):
    old, new, buttons = FileBook(path), open_template(path.stem), buttons_of(path.stem)
    assert values(old, "status") == CHANGED
    pressed = [press(old, button) for button in ("solve", "simulate")]
    # The formats need not have the same ranges, and the example must not fill those that the old one lacks.
    press(new, "zero")
    for name in (*buttons.inputs, *buttons.settings):
        if old.has(name) and new.has(name):
            new.write(name, up_to_last(old.read(name)).values()[: new.shape(name)[0]])
    if path.stem == "reserve" and not old.has("percentiles"):
        block = old.place("quantiles")
        new.write("percentiles", old.read_block(block.part(0, -1, block.height), "labels").values())
    assert [press(new, button)[0] for button in ("solve", "simulate")] == [lines[0] for lines in pressed]
    for name in filter(new.has, results_of(old)):
        assert numbers(old, name) == pytest.approx(numbers(new, name), rel=1e-9, abs=1e-12), name

    old.save(out := tmp_path / path.name)
    assert values(FileBook(out), "status").startswith((SOLVED, WARNED))
    assert charts(out) == charts(path)
    sheets = openpyxl.load_workbook(out, data_only=True)
    assert sheets["Mine"]["B2"].value == 42
    assert "year-end review" in sheets["Mine"]["B1"].comment.text


@saved("payout_density")
def test_inserted_rows_get_their_formulas(path):
    book = FileBook(path)
    press(book, "solve")
    basis, inputs = path.stem[:2], [values(book, name) for name in ("uncertainty", "smoothing")]
    density = udfs.PAYOUT_FIT(values(book, "pattern"), basis, inputs[0][:30], inputs[1])
    expected = [row[0] for row in udfs.PAYOUT_PROBS(density, basis, book.shape("fitted")[0])]
    assert values(book, "fitted") == pytest.approx(expected, abs=1e-9)


@saved("functions")
def test_its_examples_still_name_functions(path):
    names = [name.removeprefix("formula_") for name in FileBook(path).names() if name.startswith("formula_")]
    assert names
    assert set(names) <= set(udfs.__all__)
