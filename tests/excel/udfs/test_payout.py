import csv

import numpy as np
import pytest

from tests.support.data import case_path, rows
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.excel import udfs
from xlactuary.excel.report import reporting

MEDMAL = rows("medmal_pattern")
SHARES = [[row[1]] for row in MEDMAL[1:]]
UNCERTAINTY = [[row[2]] for row in MEDMAL[1:]]
FIT = udfs.PAYOUT_FIT(SHARES, "AY", UNCERTAINTY, 0.001)
SHORT_LAGS = [["point mass", 0.2], [0, 0.4], [0.5, 1.0], [1, 0.4], [1.5, 0]]


def at_b2(value, name):
    return Cells(value, name, Anchor("Data", 2, 2))


def turned(table):
    return [list(column) for column in zip(*table, strict=True)]


def test_the_density_table():
    assert FIT[0] == ["Lag", "Density"]
    assert FIT[1] == ["point mass", pytest.approx(0.00575, abs=5e-6)]
    assert FIT[2] == [0, pytest.approx(0.07277, abs=5e-6)]
    assert FIT[-1] == [21, 0]
    assert udfs.PAYOUT_GUESS(SHARES)[1] == ["point mass", pytest.approx(0.02271, abs=5e-6)]


@pytest.mark.parametrize(
    "table",
    [
        MEDMAL,
        MEDMAL[1:],
        [row[::-1] for row in MEDMAL],
        turned(MEDMAL),
        turned(MEDMAL[1:]),
        [["Med-Mal"], [None], *MEDMAL, ["Total", 0.99998], [None]],
        [["Year", "Share", "Uncertainty"], *([lag + 1, *rest] for lag, *rest in MEDMAL[1:])],
        [[12 * lag + 12, *rest] for lag, *rest in MEDMAL[1:]],
    ],
)
def test_a_pattern_may_be_a_table_with_its_ages_and_uncertainties(table):
    assert udfs.PAYOUT_FIT(table, smoothing=0.001) == FIT


def test_a_pattern_may_be_a_row_with_a_heading_and_trailing_blanks():
    assert udfs.PAYOUT_FIT([["Paid", *turned(SHARES)[0], None]], None, turned(UNCERTAINTY), "0.1%") == FIT


@pytest.mark.parametrize("table", [FIT, FIT[1:], turned(FIT), [*FIT, [None, None]]])
def test_a_density_is_read_in_any_ordinary_layout(table):
    assert udfs.PAYOUT_PAID([[6, 63]], table) == [pytest.approx([0.012372, 0.511406], abs=5e-7)]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"smoothing": "Auto"},
        {"smoothing": "auto", "details": True},
        {"knots": 2},
        {"family": "exponential"},
        {"family": "Gamma", "details": True},
    ],
)
def test_every_function_accepts_every_kind_of_fit(options):
    density = udfs.PAYOUT_FIT(MEDMAL, **options)
    shares = np.ravel(udfs.PAYOUT_PROBS(density))
    assert shares.sum() == pytest.approx(1, abs=1e-7)
    assert udfs.PAYOUT_PAID(24, density[1:]) == pytest.approx(shares[:2].sum())
    assert udfs.PAYOUT_LDF(24, density) == pytest.approx(1 / shares[:2].sum())
    assert udfs.PAYOUT_CDF(udfs.PAYOUT_INV(0.7, density), density) == pytest.approx(0.7)
    assert udfs.PAYOUT_DISCOUNT(0, density, 0.04) == pytest.approx(
        shares @ 1.04 ** -(np.arange(shares.size) + 0.5), abs=1e-3
    )
    header, *simulated = udfs.PAYOUT_SIMULATE(density, "AY", 20_000, 3)
    assert header == ["Age (months)", "Fitted", "Simulated", "Standard error"]
    assert [row[2] for row in simulated] == pytest.approx(shares, abs=0.01)


def test_auto_smoothing_is_reported_and_gives_the_same_fit_when_typed_in():
    auto = udfs.PAYOUT_FIT(MEDMAL, smoothing="auto", details=True)
    weight = dict(auto)["smoothing"]
    assert auto[0][1] == f"Density (auto smoothing {weight:g})"
    assert udfs.PAYOUT_FIT(MEDMAL, smoothing=weight)[1:] == auto[1 : len(FIT)]


def test_a_poor_fit_shows_in_the_header():
    assert "largest error" in udfs.PAYOUT_FIT([0.5, 0.4, 0.15, -0.05])[0][1]


def test_probabilities_are_a_column_without_a_header():
    assert udfs.PAYOUT_PROBS(FIT, "py", 2) == [
        [pytest.approx(0.015804, abs=1e-6)],
        [pytest.approx(0.073721, abs=1e-6)],
    ]


@pytest.mark.parametrize(
    "curve",
    [
        [["Term", "Spot"], [1, 0.01], [2, 0.03], [3, 0.04]],
        [["Months", "Spot"], [12, "1%"], [24, "3%"], [36, "4%"]],
        [[1, 2, 3], [0.01, 0.03, 0.04]],
        [0.01, 0.03, 0.04],
    ],
)
def test_spot_curves(curve):
    found = udfs.PAYOUT_DISCOUNT(12, FIT, curve)
    assert found == udfs.PAYOUT_DISCOUNT(12, FIT, [[1, 0.01], [2, 0.03], [3, 0.04]])
    assert udfs.PAYOUT_DISCOUNT(12, FIT, 0.04) < found < udfs.PAYOUT_DISCOUNT(12, FIT, 0.03)


def test_a_triangles_pattern_can_be_fitted():
    pattern = udfs.PAYOUT_PATTERN(rows("raa"), None, 1.05)
    assert pattern[0] == ["Age (months)", "Share", "Uncertainty"]
    assert pattern[1][:2] == [12, pytest.approx(1 / 8.920234 / 1.05)]
    for density in (udfs.PAYOUT_FIT(pattern), udfs.PAYOUT_TRIANGLE(rows("raa"), tail=1.05)):
        assert udfs.PAYOUT_LDF([[12, 120]], density) == [pytest.approx([8.920234 * 1.05, 1.05], rel=0.02)]


def test_triangle_options():
    density = udfs.PAYOUT_TRIANGLE([[10, 20, 6], [12, 12, ""], [4, "", ""]], last_months=6, incremental=True)
    assert udfs.PAYOUT_LDF([[12, 18, 30]], density) == [pytest.approx([3.6, 1.8, 1])]
    quarters = [["Origin", 3, 6, 9], ["2020Q1", 4, 9, 10], ["2020Q2", 5, 11], ["2020Q3", 4]]
    assert "basis AQQ" in udfs.PAYOUT_TRIANGLE(quarters)[0][1]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ([[0.5], ["oops"], [0.5]], r"B3.*text"),
        ([[0.5], ["#N/A"], [0.5]], r"B3.*#N/A"),
        ([[0.5], [None], [0.5]], r"B3.*blank"),
        ([[0], [0]], r"B2:B3.*all zero"),
        ([["Paid"], [0.4], [0.8], [1]], r"B4.*cumulative"),
        ([[0.4], [0.3]], r"B2:B3.*totals 0.7"),
        ([[12, 0.5, 1], [24, 0.5, 0]], r"D3.*above zero"),
        ([[0, 0.5], [1, 0.3], [3, 0.2]], r"B4.*go up by one"),
        ([[2001, 0.5], [2002, 0.5]], r"B2.*age in months"),
        ([[1, 0.5, 1], [2, 0.5, 1]], r"months or period numbers"),
        ([["Share", "Uncertainty"], [0.5, 1], [0.5, 1]], r"age, share and uncertainty"),
    ],
)
def test_a_bad_pattern_names_its_cell(pattern, words):
    with pytest.raises(InputError, match=words):
        udfs.PAYOUT_FIT(at_b2(pattern, "pattern"))


@pytest.mark.parametrize(
    ("density", "words"),
    [
        (FIT[:10], r"C11.*must be 0"),
        (FIT[2:], "point mass"),
        (SHARES, "density table"),
        ([["point mass", 0], [0, 3], [1, -0.5], [2, 0]], r"C4.*negative"),
        ([["point mass", 0], [0, 1], [2, 0.5], [1, 0]], r"B5.*increase"),
        ([["point mass", 0.5], [0, 2], [1, 0]], "total 1.5"),
        ([["point mass", 0], ["family", "gamma"], ["shape", 2]], "shape and scale"),
        ([["point mass", 0], ["family", "gamma"], ["scale", -2], ["shape", 2]], r"C4.*scale must be"),
    ],
)
def test_a_bad_density_names_its_cell(density, words):
    with pytest.raises(InputError, match=words):
        udfs.PAYOUT_CDF(1, at_b2(density, "density"))


def test_other_arguments_name_their_cells():
    with pytest.raises(InputError, match=r"C2.*no factor"):
        udfs.PAYOUT_LDF(at_b2([[12, 0]], "months"), FIT)
    with pytest.raises(InputError, match=r"B3.*from 0 to 1"):
        udfs.PAYOUT_INV(at_b2([[0.5], [2]], "p"), FIT)
    with pytest.raises(InputError, match=r"C3.*#N/A"):
        udfs.PAYOUT_TRIANGLE(at_b2([[10, 30, 36], [12, "#N/A"], [4]], "triangle"))


def amounts_by_quarter(basis, lengths):
    paid = udfs.PAYOUT_PAID(list(range(3, 3 * max(lengths) + 1, 3)), SHORT_LAGS, basis)[0]
    return [[1000 * share for share in paid[:length]] + [None] * (len(paid) - length) for length in lengths]


@pytest.mark.parametrize(
    ("basis", "lengths"),
    [("AQ", [12]), ("AQ", [12, 12, 12]), ("AQ", [12, 8, 4]), ("AQQ", range(9, 0, -1)), ("PQQ", [14, 13, 12])],
)
def test_the_basis_gives_the_length_of_columns_that_do_not_show_it(basis, lengths):
    fitted = udfs.PAYOUT_TRIANGLE(amounts_by_quarter(basis, lengths), basis)
    expected = udfs.PAYOUT_LDF([3, 9, 15], SHORT_LAGS, basis)[0]
    assert udfs.PAYOUT_LDF([3, 9, 15], fitted, basis)[0] == pytest.approx(expected, rel=1e-5)


def test_a_bare_square_triangle_is_not_accident_years_by_quarter():
    with pytest.raises(InputError, match="use AQQ"):
        udfs.PAYOUT_TRIANGLE(amounts_by_quarter("AQQ", range(9, 0, -1)), "AQ")


def test_accident_years_are_not_presumed_for_what_came_from_accident_quarters():
    rows = amounts_by_quarter("AQQ", range(9, 0, -1))
    table = [[f"{2020 + place // 4}Q{place % 4 + 1}", *row] for place, row in enumerate(rows)]
    density, pattern = udfs.PAYOUT_TRIANGLE(table), udfs.PAYOUT_PATTERN(table)
    for call in (
        lambda: udfs.PAYOUT_LDF(3, density),
        lambda: udfs.PAYOUT_PAID(3, density),
        lambda: udfs.PAYOUT_DISCOUNT(3, density, 0.04),
        lambda: udfs.PAYOUT_PROBS(density),
        lambda: udfs.PAYOUT_SIMULATE(density),
        lambda: udfs.PAYOUT_FIT(pattern),
        lambda: udfs.PAYOUT_GUESS(pattern),
    ):
        with pytest.raises(InputError, match=r'^basis: .* give "AQQ"'):
            call()
    for fitted in (density, udfs.PAYOUT_FIT(pattern, "AQQ")):
        assert udfs.PAYOUT_PAID(3, fitted, "AQQ") == pytest.approx(rows[0][0] / 1000, rel=1e-5)


def test_the_header_warns_of_the_youngest_factor_on_a_partial_diagonal():
    table = [[10, 30, 36], [12, 24, None], [4, None, None]]
    assert "factors under 12 months are rough" in udfs.PAYOUT_TRIANGLE(table, last_months=6)[0][1]
    assert "rough" not in udfs.PAYOUT_TRIANGLE(table)[0][1]


def test_an_age_at_which_every_origin_holds_zero_has_no_factor():
    table = [[0, 100, 150, 160, 161], [0, 120, 170, 180], [0, 130, 190], [0, 100], [0]]
    with pytest.raises(InputError, match="nothing is paid by this age"):
        udfs.PAYOUT_LDF(12, udfs.PAYOUT_TRIANGLE(table))


def case(name):
    return list(csv.reader(case_path(name).read_text().splitlines()))


SELECTED = [3.2, 1.6, 1.25, 1.1, 1.04]
YEAR_ENDS = [12, 24, 36, 48, 60]


def test_a_year_without_payments_does_not_bend_the_factors_beside_it():
    # The pattern behind the file is 98%, 99%, 99% and 100% paid at 48 to 84 months.
    factors = udfs.PAYOUT_LDF([[48, 60, 72]], udfs.PAYOUT_TRIANGLE(case("one_flat_year")))
    assert factors == [pytest.approx([1 / 0.98, 1 / 0.99, 1 / 0.99], abs=2e-4)]


@pytest.mark.parametrize(
    "table",
    [
        case("factors_to_ultimate"),
        case("factors_to_ultimate")[1:],
        turned(case("factors_to_ultimate")),
        turned(case("factors_to_ultimate")[1:]),
        [row[::-1] for row in case("factors_to_ultimate")],
        [["Selected paid factors"], [None], *case("factors_to_ultimate")],
        [["Year", "Factor to ultimate"], *turned([[1, 2, 3, 4, 5], SELECTED])],
        [["Age", "LDF", "Cumulative LDF"], *turned([YEAR_ENDS, [2, 1.28, 1.136, 1.058, 1.04], SELECTED])],
        turned([YEAR_ENDS, SELECTED])[::-1],
        [["CDF", *SELECTED, None]],
        turned([SELECTED]),
    ],
)
def test_selected_factors_come_back_from_any_ordinary_layout(table):
    assert udfs.PAYOUT_LDF([YEAR_ENDS], udfs.PAYOUT_SELECTED(table)) == [pytest.approx(SELECTED, rel=1e-4)]


@pytest.mark.parametrize("function", ["DEV_FACTORS", "DEV_ULTIMATE"])
def test_selections_may_be_another_functions_result(function):
    density = udfs.PAYOUT_SELECTED(getattr(udfs, function)(rows("raa"), tail=1.35))
    assert udfs.PAYOUT_LDF([[12, 120]], density) == [pytest.approx([8.920234 * 1.35, 1.35], rel=1e-4)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[3.2], ["high"], [1]],), r"B3.*text"),
        (([[3.2], [None], [1]],), r"B3.*blank"),
        (([[3.2], [0], [1]],), r"B3.*above zero"),
        (([[0.3], [0.8], [1]],), r"B2.*look like shares"),
        (([["Age", "Age-to-age factor"], [12, 2], [24, 1.1]],), "age-to-age"),
        (([["Age", "Paid CDF", "Incurred CDF"], [12, 2, 1.5], [24, 1.1, 1]],), "one column"),
        (([[12], [24], [36]],), r"B4.*rise with age"),
        (([[3], [2], [1]], [1, 2, 3]), "months or period numbers"),
        (([[3], [2], [1]], [3, 6, 9]), "basis: is needed"),
    ],
)
def test_bad_selections_name_their_cell(arguments, words):
    with pytest.raises(InputError, match=words):
        udfs.PAYOUT_SELECTED(at_b2(arguments[0], "to_ultimate"), *arguments[1:])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (case("factors_to_ultimate"), "development factors"),
        ([3.49, 1.75, 1.46, 1.17, 1.1, 1.09, 1.05, 1.08, 1.02], "development factors"),
        ([["Age", "Cumulative"], [12, 0.4], [24, 0.6]], "heading says that these are cumulative"),
    ],
)
def test_other_kinds_of_pattern_are_not_fitted_as_shares(table, words):
    with pytest.raises(InputError, match=f"{words}.*PAYOUT_SELECTED"):
        udfs.PAYOUT_FIT(table)


def test_falling_selections_show_in_the_header_and_the_report():
    with reporting() as report:
        density = udfs.PAYOUT_SELECTED([1.25, 0.96, 1])
    assert density[0][1] == "Density (largest error 4.2%)"
    assert "falls" in report.warnings[0]
    assert report.readings["to_ultimate"].startswith("3 factors to ultimate at ages 12 to 36 months")


def test_the_part_of_the_year_still_to_occur_can_be_left_out():
    with reporting() as report:
        whole = udfs.PAYOUT_LDF([[9, 21]], FIT)[0]
    assert "25% of the origin period is still to occur" in report.warnings[0]
    assert "expected-loss method" in report.warnings[1]
    assert udfs.PAYOUT_LDF([[9, 21]], FIT, None, True)[0] == pytest.approx([0.75 * whole[0], whole[1]])
    assert udfs.PAYOUT_PAID(9, FIT, None, True) == pytest.approx(1 / (0.75 * whole[0]))
    assert udfs.PAYOUT_DISCOUNT(9, FIT, 0.04) < udfs.PAYOUT_DISCOUNT(9, FIT, 0.04, None, True) < 1
