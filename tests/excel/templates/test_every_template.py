import math
import re
import subprocess
import zipfile

import openpyxl
import pytest
from lxml import etree

from tests.support.generated import ROOT
from tests.support.libreoffice import convert, needs_libreoffice, needs_poppler, recalculated
from tests.support.workbooks import open_template, template_path, values
from xlactuary.excel import udfs
from xlactuary.excel.buttons import buttons_of, press, record
from xlactuary.excel.buttons.guard.memory import FIRST_ROW, load_memory, load_survey
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED
from xlactuary.excel.templates import templates, write_template
from xlactuary.excel.templates.layout import CHANGED, SOLVED, UNSOLVED, WARNED

NAMES = [template.name for template in templates()]
WITH_BUTTONS = [name for name in NAMES if buttons_of(name).actions]
CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"


def entered(cell):
    """openpyxl gives an array formula as an object."""
    return getattr(cell.value, "text", cell.value)


def contents(path, *, stored):
    """Every filled cell's stored value, or its formula, apart from the sheet that draws random numbers."""
    book = openpyxl.load_workbook(path, data_only=stored, read_only=True)
    sheets = [sheet for sheet in book if not (stored and sheet.title == "CDF draw")]
    cells = ((sheet.title, cell) for sheet in sheets for row in sheet for cell in row)
    return {
        (title, cell.coordinate): entered(cell)
        for title, cell in cells
        # The fingerprints of the results turn on their last digits.
        if cell.value not in (None, "")
        and not (title == "xlactuary" and cell.column == 2 and cell.row >= FIRST_ROW)
    }


def differences(found, expected, **tolerance):
    def agree(one, other):
        numbers = all(type(value) in (int, float) for value in (one, other))
        return math.isclose(one, other, **tolerance) if numbers else one == other

    pairs = {cell: (found.get(cell), expected.get(cell)) for cell in found.keys() | expected.keys()}
    return {cell: pair for cell, pair in pairs.items() if not agree(*pair)}


def varying_cells(name, folder):
    """Seeded draws change with NumPy's version, and where a long table is cut into rows with its rounding."""
    book = open_template(name)
    if name == "functions":
        for function in ("PAYOUT_SIMULATE", "TREND_DIST"):
            book.write(f"result_{function}", [])
    else:
        press(book, "solve")  # which clears the simulation
    book.save(folder / "cleared.xlsx")
    return differences(
        *(contents(path, stored=False) for path in (folder / "cleared.xlsx", template_path(name)))
    ).keys()


def test_the_templates_are_those_of_the_manual():
    assert sorted(NAMES) == sorted(path.stem for path in (ROOT / "workbooks").glob("*.xlsx"))


@pytest.mark.parametrize("name", NAMES)
def test_a_template(name, tmp_path):
    path, book = template_path(name), open_template(name)
    assert values(book, record.TEMPLATE) == name
    assert values(book, record.FORMAT) == record.FORMAT_VERSION

    written = contents(path, stored=False)
    committed = contents(ROOT / "workbooks" / path.name, stored=False)
    stale = differences(committed, written, rel_tol=1e-6, abs_tol=1e-9)
    assert not stale or stale.keys() <= varying_cells(name, tmp_path), "run python -m tests.support.generated"
    # The templates must work without the add-in.
    formulas = openpyxl_formulas(path)
    assert not [text for text in formulas if re.search(rf"\b({'|'.join(udfs.__all__)})\(|_xl", text)]

    with zipfile.ZipFile(path) as package:
        assert not [part for part in package.namelist() if "vba" in part.lower()]
        charts = [
            etree.fromstring(package.read(part)) for part in package.namelist() if "charts/chart" in part
        ]
    assert charts or name == "functions"
    for chart in charts:
        assert chart.findall(f".//{CHART}yVal//{CHART}pt"), "a chart has no stored values"


def openpyxl_formulas(path):
    book = openpyxl.load_workbook(path, read_only=True)
    return [entered(cell) for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_build_is_reproducible(tmp_path):
    write_template("ay_payout_density", tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == template_path("ay_payout_density").read_bytes()


@pytest.mark.parametrize("name", WITH_BUTTONS)
def test_the_status_cell_notices_every_input(name):
    book = open_template(name)
    solved = values(book, "status")
    assert solved.startswith((SOLVED, WARNED))
    for input_name in filter(book.has, buttons_of(name).inputs):
        assert values(book, "status") == solved
        before = book.read(input_name).raw.tolist()
        book.write(input_name, [[1234.5, *before[0][1:]], *before[1:]])
        assert values(book, "status") == CHANGED, input_name
        book.write(input_name, before)
    assert press(book, "solve")
    assert values(book, "status") == solved


@pytest.mark.parametrize("name", WITH_BUTTONS)
def test_each_input_has_a_reading_and_zero_clears_the_example(name):
    book, buttons = open_template(name), buttons_of(name)
    survey = load_survey(book)
    labels = {one: buttons.labels.get(one, survey[one].label) for one in buttons.inputs if book.has(one)}
    assert len(set(labels.values())) == len(labels)
    assert not [label for label in labels.values() if "_" in label]
    solver_cells = set(buttons.replaceable) - set(buttons.judgements)
    readings = dict(values(book, record.READINGS))
    assert all(readings[label] is not None for one, label in labels.items() if one not in solver_cells)

    results = load_memory(book).written.keys() - {*buttons.inputs, *buttons.settings}
    assert buttons.data
    press(book, "zero")
    for one in filter(book.has, (*buttons.data, *results)):
        assert set(book.entries(book.place(one)).values()) <= {0, NOT_SIMULATED}, one
    assert values(book, "status") == UNSOLVED


@needs_libreoffice
def test_libreoffice_finds_no_error_and_the_stored_values(tmp_path):
    paths = recalculated([template_path(name) for name in NAMES], tmp_path)
    for name, path in zip(NAMES, paths, strict=True):
        book = openpyxl.load_workbook(path, data_only=True, read_only=True)
        assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "e"]
        stored = contents(template_path(name), stored=True)
        assert not differences(contents(path, stored=True), stored, rel_tol=1e-9, abs_tol=1e-12), name


@needs_libreoffice
@needs_poppler
def test_no_page_prints_empty_or_with_a_number_that_does_not_fit(tmp_path):
    for pdf in convert([template_path(name) for name in NAMES], tmp_path, "pdf"):
        text = subprocess.run(["pdftotext", "-layout", pdf, "-"], check=True, capture_output=True).stdout
        pages = text.decode().split("\f")[:-1]
        assert b"###" not in text, pdf.name
        assert all(len(page.split()) > 25 for page in pages), pdf.name
