"""The review's live formulas against the worksheet functions, in the file host and in LibreOffice."""

import numpy as np
import openpyxl
import pytest

from tests.support.libreoffice import needs_libreoffice, recalculated
from tests.support.reviews import made_up, put, type_at
from tests.support.workbooks import open_template, values
from xlactuary.excel import udfs
from xlactuary.excel.buttons import press
from xlactuary.excel.templates.layout import CHANGED
from xlactuary.review._selection import USUAL_AVERAGES

EXCLUDED = [[2019, 12], [2021, 24]]
SELECTED = {"paid": {"24-36": 1.41, "108-Ult": 1.03}, "incurred": {"12-24": 0.99, "108-Ult": 0.995}}


def awkward_book():
    """Tens of billions, with a zero, a negative amount, a hole, and an incurred triangle that falls."""
    paid, incurred, premium = made_up(11, 9, size=4e10, falling=True, seed=3)
    paid[2][1], paid[3][1], paid[4][2] = 0, -5e6, None
    return {"paid": paid, "incurred": incurred, "premium": premium}


@pytest.fixture(scope="module")
def changed():
    """Solved once. Then every kind of judgement is changed, and Solve is not pressed."""
    book = open_template("review")
    put(book, **awkward_book(), loss_ratio=0.68)
    press(book, "solve")
    for kind, selected in SELECTED.items():
        type_at(book, f"{kind}_selected", selected)
        type_at(book, f"{kind}_exclusions", {(2019, "12-24"): "x", (2021, "24-36"): "X"})
    book.write("paid_average", [["Simple without high and low"]])
    book.write("paid_fit_from", [[36]])
    choices = {(2022, "Your ultimate"): 4e10, (2023, "Your method"): "Paid Cape Cod"}
    choices |= {
        (2024, "Paid BF"): 0.3,
        (2024, "Incurred chain ladder"): 0.7,
        (2024, "Your expected loss ratio"): 0.8,
    }
    type_at(book, "choices", choices | {(2025, "Your method"): "incurred bf"})
    return book


def column(table, place):
    return np.array([np.nan if row[place] is None else row[place] for row in table[1:]], dtype=float)


def by_the_functions():
    data, expected, ultimates = awkward_book(), {}, {}
    ratios = [[0.8 if row[0] == 2024 else 0.68] for row in data["premium"][1:]]
    for kind, default, fit_from in (("paid", 4, 36), ("incurred", 0, None)):
        averages = [
            column(udfs.DEV_FACTORS(data[kind], average, latest, EXCLUDED), 1)[:8]
            for average, latest in USUAL_AVERAGES.values()
        ]
        factors = averages[default].copy()
        tails = [
            udfs.DEV_TAIL([factors.tolist()], curve, fit_from) for curve in ("exponential", "inverse_power")
        ]
        (period, factor), (_, tail) = SELECTED[kind].items()
        factors[int(period[:2]) // 12 - 1] = factor
        expected |= {f"{kind} averages": np.array(averages), f"{kind} tails": np.array(tails)}
        for method, inputs in {
            "chain_ladder": (),
            "bf": (data["premium"], ratios),
            "cape_cod": (data["premium"],),
            "expected": (data["premium"], ratios),
        }.items():
            table = udfs.DEV_ULTIMATE(data[kind], [factors.tolist()], tail, method, *inputs)
            ultimates[kind, method] = column(table, 4)[:-1]
        ultimates[kind, "latest"] = column(table, 2)[:-1]
    order = [(kind, method) for method in ("chain_ladder", "bf", "cape_cod") for kind in SELECTED]
    methods = np.column_stack([ultimates[key] for key in [*order, ("paid", "expected")]])
    selected = methods[:, 1].copy()
    selected[-4:] = 4e10, methods[-3, 4], 0.3 * methods[-2, 2] + 0.7 * methods[-2, 1], methods[-1, 3]
    paid, incurred = ultimates["paid", "latest"], ultimates["incurred", "latest"]
    reserves = [paid, incurred - paid, selected - incurred, selected - paid, selected]
    return expected | {
        "methods": methods,
        "by origin": np.column_stack([*reserves, selected / column(data["premium"], 1)]),
    }


def assert_agrees(read):
    def numbers(name, rows, columns):
        return np.array(read(name), dtype=object)[rows, columns].astype(float)

    found = {"methods": numbers("methods", slice(11), slice(1, 8))}
    found["by origin"] = numbers("by_origin", slice(11), slice(1, 7))
    for kind in SELECTED:
        found[f"{kind} averages"] = numbers(f"{kind}_factors", slice(6), slice(8))
        found[f"{kind} tails"] = numbers(f"{kind}_factors", slice(6, 8), 8)
    for name, expected in by_the_functions().items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-9, err_msg=name)


def test_the_formulas_follow_a_selection_and_what_solve_wrote_is_withheld(changed):
    assert_agrees(lambda name: changed.read(name).raw)
    assert values(changed, "status") == CHANGED
    assert values(changed, "discounted") == "Press Solve"


@needs_libreoffice
def test_libreoffice_agrees_with_the_functions_without_a_solve(changed, tmp_path):
    changed.save(tmp_path / "changed.xlsx")
    (path,) = recalculated([tmp_path / "changed.xlsx"], tmp_path / "out")
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)

    def read(name):
        ((sheet, cells),) = book.defined_names[name].destinations
        return [[cell.value for cell in row] for row in book[sheet][cells.replace("$", "")]]

    assert_agrees(read)


def test_deleting_a_selection_brings_the_default_back_and_a_bad_one_is_never_passed_over():
    book = open_template("review")
    unpaid = values(book, "unpaid")
    for name, key, bad in (("incurred_selected", "12-24", "1.4x"), ("choices", (2025, "Paid BF"), "half")):
        type_at(book, name, {key: bad})
        assert book.read("unpaid").raw[0, 0] == "#N/A"
        type_at(book, name, {key: None})
    assert values(book, "unpaid") == unpaid


def test_an_overtyped_formula_is_noticed():
    book = open_template("review")
    book.write("incurred_to_ultimate", [[1.5] * 10])
    assert "overtyped" in values(book, "live_warnings")


def test_quarters_fill_the_room_and_the_formulas_agree_with_solve():
    paid, _, premium = made_up(48, 48, origin_months=3, step=3)
    book = open_template("review")
    put(book, paid=paid, premium=premium)
    press(book, "solve")
    assert values(book, "unpaid") == pytest.approx(values(book, "solved_unpaid"), rel=1e-12)
    assert values(book, "by_origin")[-1][-1] == "Paid Cape Cod"
