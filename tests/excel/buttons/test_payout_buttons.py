import csv

import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests.support.data import case_path, rows
from tests.support.libreoffice import needs_libreoffice, recalculated
from tests.support.user_edits import ROWS, Editor
from tests.support.workbooks import open_template, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.templates.layout import CHANGED, SOLVED, UNSOLVED, WARNED
from xlactuary.payout import LinearDensity, factors_to_ultimate, fit_pattern, period_probabilities

BASES = {"AY": (1, 60), "AQ": (4, 160), "PY": (1, 60)}


def payout_book(basis="AY", **inputs):
    book = open_template(f"{basis.lower()}_payout_density")
    for name, value in inputs.items():
        book.write(name, [[cell] for cell in value] if isinstance(value, list) else [[value]])
    return book


def saved_bytes(book, folder):
    book.save(folder / "saved.xlsx")
    return (folder / "saved.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("button", "smoothing", "objective", "density", "digits", "largest_error"),
    [
        ("guess", 0, "1.5751e-05", [0.02271, 0.04541, 0.09083, 0.12673], 5, 0.00757),
        ("solve", 0, "2.8781e-07", [0.0074, 0.0676, 0.0920, 0.1344], 4, 0.00051),
        ("solve", 0.001, "3.8463e-06", [0.00575, 0.07277, 0.09194, 0.13142], 5, 0.00155),
        ("solve", 0.05, "5.5289e-05", [0.00495, 0.07921, 0.09344, 0.12241], 5, 0.00708),
    ],
)
def test_the_med_mal_example(button, smoothing, objective, density, digits, largest_error):
    book = payout_book(smoothing=smoothing)
    press(book, button)
    knots = values(book, "density")
    assert f"{values(book, 'objective'):.4e}" == objective
    assert np.round([values(book, "point_mass"), knots[0], knots[1], knots[4]], digits).tolist() == density
    assert round(values(book, "largest_error"), 5) == largest_error


def test_the_rms_error_counts_all_22_periods():
    book = payout_book()
    press(book, "guess")
    assert round(values(book, "rms_error"), 6) == 0.002362


def long_pattern(basis):
    """Fills the room that the template promises, with uneven uncertainties."""
    rng = np.random.default_rng(5)
    room = BASES[basis][1]
    shares = stats.gamma(2, scale=room / 6).pdf(np.arange(room) + 1) * rng.uniform(0.8, 1.2, room)
    return (shares / shares.sum()).tolist(), rng.uniform(0.5, 3, room).tolist()


@needs_libreoffice
def test_libreoffice_agrees_with_python(tmp_path):
    fits = {}
    for basis in BASES:
        pattern, uncertainty = long_pattern(basis)
        cases = {
            "medmal": {"smoothing": 0.001},
            "long": {"pattern": pattern, "uncertainty": uncertainty, "smoothing": 0.3},
            "auto": {"smoothing": "auto"},
            "negative": {"pattern": [0.5, 0.45, -0.05, 0.1], "uncertainty": [2.0], "smoothing": 0},
        }
        for case, inputs in cases.items():
            book = payout_book(basis, **inputs)
            press(book, "solve")
            book.save(path := tmp_path / f"{basis}_{case}.xlsx")
            given = {name: values(book, name) for name in ("uncertainty", "smoothing")}
            fits[path] = basis, fit_pattern(values(book, "pattern"), basis=basis, **given)
    for path, (basis, fit) in zip(recalculated(fits, tmp_path / "out"), fits.values(), strict=True):
        book = FileBook(path)
        fitted, years = np.array(values(book, "fitted")), values(book, "lag_years")
        assert fitted[: fit.fitted.size] == pytest.approx(fit.fitted, abs=1e-9)
        assert fitted.sum() == pytest.approx(1, abs=1e-9)
        assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-9)
        assert values(book, "cdf") == pytest.approx(fit.density.cdf(years), abs=1e-9)
        assert values(book, "mean_lag") == pytest.approx(fit.density.mean, abs=1e-9)
        lag = values(book, "draw_lag")
        assert lag == pytest.approx(fit.density.inverse(values(book, "draw_u")), abs=1e-9)
        assert values(book, "draw_period") == int((values(book, "draw_occurrence") + lag) * BASES[basis][0])
        assert values(book, "status").startswith(WARNED if fit.warnings else SOLVED)


@pytest.mark.parametrize("basis", BASES)
def test_values_tried_by_hand_are_normalized_and_simulated(basis):
    per_year = BASES[basis][0]
    book = payout_book(basis, point_mass=1.0, density=[2.0, 1.0, 1.0])
    density = LinearDensity(0.25, np.arange(4) / per_year, np.array([0.5, 0.25, 0.25, 0]) * per_year)
    expected = period_probabilities(density, basis=basis)
    assert values(book, "fitted")[: expected.size] == pytest.approx(expected, abs=1e-12)
    assert values(book, "status") == CHANGED
    assert "Press Simulate" in values(book, "simulation_check")
    press(book, "simulate")
    assert values(book, "simulation_simulated") == pytest.approx(expected, abs=4 * np.sqrt(0.25 / 100_000))
    assert values(book, "simulation_check") is None


def test_the_chart_holds_only_the_periods_in_use():
    book = payout_book(pattern=[0.5, 0.3, 0.2])
    press(book, "solve")
    assert set(values(book, "chart_lag")) == {0, 1, 2, 3}


def test_the_status_follows_the_inputs():
    book = payout_book()
    assert values(book, "status") == SOLVED
    pattern = values(book, "pattern")
    for changed in ([*pattern, 0.0], [pattern[1], pattern[0], *pattern[2:]], pattern[:-1]):
        enter(book, "pattern", Cells(changed, "pattern"))
        assert values(book, "status") == CHANGED
    press(book, "guess")
    assert values(book, "status") == UNSOLVED
    press(book, "solve")
    assert values(book, "status") == SOLVED
    assert values(book, "simulation") == []


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"pattern": [0.5, "half", 0.5]}, r"B15\).*text"),
        ({"pattern": [0.5, 0.5, None, "#N/A"]}, r"B17\).*#N/A"),
        ({"pattern": [0.5, None, 0.5]}, r"B15\).*blank"),
        ({"pattern": [None, 0.5, 0.5]}, r"B14\).*blank"),
        ({"pattern": [0, 0]}, r"B14:B\d+\).*all zero"),
        ({"pattern": [0.3, 0.6, 0.9, 1.0]}, r"B1\d\).*cumulative"),
        ({"pattern": [0.3, 0.2]}, r"B14:B15\).*totals 0.5"),
        ({"pattern": [1 / 62] * 62}, r"B75\).*insert"),
        ({"uncertainty": [1] * 5 + [0] + [1] * 20}, r"C19\).*above zero"),
        ({"uncertainty": [1, 1]}, r"C14:C15\).*21 periods"),
        ({"smoothing": -1}, r"C6\).*smoothing"),
        ({"smoothing": "a lot"}, r'C6\).*"a lot".*auto'),
    ],
)
def test_bad_input_names_its_cell_and_changes_nothing(inputs, message, tmp_path):
    book = payout_book(**inputs)
    before = saved_bytes(book, tmp_path)
    with pytest.raises(InputError, match=message):
        press(book, "solve")
    assert saved_bytes(book, tmp_path) == before


def test_numbers_stored_as_text_reach_the_formulas():
    book = payout_book(pattern=["50%", "0,3", 0.2], smoothing="0.01")
    press(book, "solve")
    fit = fit_pattern([0.5, 0.3, 0.2], uncertainty=[6, 4, 3, 3], smoothing=0.01)
    assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-9)
    assert values(book, "status").startswith(WARNED)
    assert "furthest from the data between 24 and 36 months" in values(book, "status")


def test_a_negative_increment_is_fitted_and_the_misfit_shown():
    book = payout_book(pattern=[0.6, 0.45, -0.05])
    press(book, "solve")
    assert min(values(book, "density")) >= 0
    assert values(book, "difference")[2] >= 0.05
    assert "negative" in values(book, "sheet_check")


def test_normalize_scales_amounts_but_not_a_cumulative_pattern():
    book = payout_book(pattern=[500, 300, 200])
    press(book, "normalize")
    assert values(book, "pattern") == [0.5, 0.3, 0.2]
    with pytest.raises(InputError, match="cumulative"):
        press(payout_book(pattern=[0.4, 0.8, 1.0]), "normalize")


@pytest.mark.parametrize("basis", BASES)
def test_zero_leaves_a_workbook_without_errors(basis, tmp_path):
    book = payout_book(basis)
    press(book, "zero")
    assert set(values(book, "pattern")) == {0}
    assert set(values(book, "uncertainty")) == {1}
    with pytest.raises(InputError, match="press Solve"):
        press(book, "simulate")
    book.save(path := tmp_path / "zeroed.xlsx")
    sheets = openpyxl.load_workbook(path, data_only=True)
    assert not [cell for sheet in sheets for row in sheet for cell in row if cell.data_type == "e"]


def test_a_table_is_entered_only_if_its_ages_are_the_workbooks():
    quarterly = Cells([["Age (months)", "Share"], [3, 0.6], [6, 0.4]], "pattern")
    enter(book := payout_book("AQ"), "pattern", quarterly)
    assert values(book, "pattern") == [0.6, 0.4]
    with pytest.raises(InputError, match=r"row 2, column 1: .*12, 24"):
        enter(payout_book("AY"), "pattern", quarterly)


def factors_book():
    table = list(csv.reader(case_path("factors_to_ultimate").read_text().splitlines()))
    enter(book := payout_book(), "pattern", Cells(table, "pattern"))
    return book


@pytest.mark.parametrize("button", ["solve", "guess", "normalize"])
def test_factors_to_ultimate_are_recognized_and_never_scaled_into_shares(button):
    book = factors_book()
    with pytest.raises(InputError, match=r'B14\).*development factors.*"The pattern holds"'):
        press(book, button)
    assert values(book, "pattern") == [3.2, 1.6, 1.25, 1.1, 1.04]


def test_factors_to_ultimate_come_back_with_their_tail_in_the_live_formulas():
    book = factors_book()
    book.write("pattern_kind", [["Factors to ultimate"]])
    lines = press(book, "solve")
    assert any("5 factors to ultimate at ages 12 to 60 months" in line for line in lines)
    given = [3.2, 1.6, 1.25, 1.1, 1.04]
    assert 1 / np.cumsum(values(book, "data"))[:5] == pytest.approx(given, rel=1e-12)
    assert [row[3] for row in values(book, "on_ay_basis")[:5]] == pytest.approx(given, rel=1e-4)
    assert values(book, "objective") == pytest.approx(float(lines[0].split()[1]), rel=1e-4, abs=1e-18)
    with pytest.raises(InputError, match="cannot be normalized"):
        press(book, "normalize")


@pytest.mark.parametrize("basis", BASES)
def test_cumulative_shares_fit_as_their_increments_do_and_show_on_each_basis(basis):
    shares = np.array(values(payout_book(basis), "pattern"))
    shares /= shares.sum()
    book = payout_book(
        basis, pattern=shares.cumsum().tolist(), pattern_kind="cumulative shares", smoothing=0.01
    )
    book.write("uncertainty", [[2]])
    press(book, "solve")
    fit = fit_pattern(shares, basis=basis, uncertainty=2, smoothing=0.01)
    assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-6)
    for other in BASES:
        ages, paid, _, factors = np.array(values(book, f"on_{other.lower()}_basis")).T
        assert paid == pytest.approx(period_probabilities(fit.density, basis=other), abs=1e-9)
        assert factors == pytest.approx(factors_to_ultimate(ages, fit.density, basis=other), rel=1e-6)


def test_a_blank_uncertainty_repeats_the_one_above_as_in_inserted_rows():
    book = payout_book(pattern=[0.4, 0.3, 0.1, 0.2], uncertainty=[None, 3, None, 2], smoothing=0.1)
    lines = press(book, "solve")
    fit = fit_pattern([0.4, 0.3, 0.1, 0.2], uncertainty=[1, 3, 3, 2], smoothing=0.1)
    assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-9)
    assert any("2 left blank take the value above" in line for line in lines)
    assert any(line.startswith("Warning: The fit is furthest from the data") for line in lines)


def test_the_papers_example_by_quarter_is_fitted_as_the_function_fits_it():
    _, shares, uncertainty = np.array(rows("medmal_pattern")[1:]).T
    book = payout_book("AQ", pattern=shares.tolist(), uncertainty=uncertainty.tolist(), smoothing=0)
    press(book, "solve")
    fit = fit_pattern(shares, basis="AQ", uncertainty=uncertainty)
    assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-9)


def test_the_quarterly_example_has_a_density_without_a_saw_tooth():
    book = payout_book("AQ")
    assert np.count_nonzero(np.diff(values(book, "density")) > 1e-4) == 0
    assert values(book, "largest_error") < 0.005


def test_what_is_left_of_the_example_is_refused_or_cleared():
    shares = [0.31, 0.27, 0.19, 0.12, 0.07, 0.04]
    with pytest.raises(InputError, match="left over from the example"):
        press(payout_book(pattern=shares + values(payout_book(), "pattern")[6:]), "normalize")
    press(book := payout_book(pattern=shares), "solve")
    assert values(book, "pattern_name") is None
    assert set(values(book, "uncertainty")) == {1}


def test_inserted_rows_with_blank_uncertainties_are_solved(tmp_path):
    editor = Editor(template_path("ay_payout_density"))
    editor.insert("accident-year data", ROWS, 16)
    editor.type("accident-year data", (16, 2), 0.01)
    editor.save(path := tmp_path / "edited.xlsx")
    press(book := FileBook(path), "solve")
    _, shares, uncertainty = np.array(rows("medmal_pattern")[1:]).T
    fit = fit_pattern(np.insert(shares, 2, 0.01), uncertainty=np.insert(uncertainty, 2, uncertainty[1]))
    assert values(book, "objective") == pytest.approx(fit.objective, rel=1e-9)

    factors = [3.2, 1.6, 1.25, 1.1, 1.04]
    enter(book, "pattern", Cells(factors, "pattern"))
    enter(book, "pattern_kind", Cells("factors to ultimate", "pattern_kind"))
    press(book, "solve")
    assert 1 / np.cumsum(values(book, "fitted"))[:5] == pytest.approx(factors, rel=1e-4)
    assert values(book, "largest_error") < 1e-4
