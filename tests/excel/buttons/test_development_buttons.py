import numpy as np
import pytest

from tests.support.data import rows
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.templates.layout import WARNED
from xlactuary.excel.udfs import DEV_FACTORS, DEV_ULTIMATE, PAYOUT_LDF


@pytest.fixture(scope="module")
def example():
    return open_template("development")


def pressed(button, **inputs):
    book = open_template("development")
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))
    press(book, button)
    return book


def paid_share(months, longest):
    """Of an accident year, when the lag is uniform from zero to `longest` months."""

    def integral(t):
        return np.clip(t, 0, longest) ** 2 / (2 * longest) + np.maximum(t - longest, 0)

    return (integral(months) - integral(months - 12)) / 12


def test_the_example_stands_beside_the_published_chain_ladder(example):
    paid, ultimate, unpaid, present_value = values(example, "totals")
    assert sum(row[8] for row in values(example, "ultimates")) - paid == pytest.approx(18_680_855.61)
    assert unpaid == pytest.approx(ultimate - paid) == pytest.approx(18_680_856, rel=0.02)
    years, ends, payments, discounted, left = np.array(values(example, "cash_flow")).T
    assert years.tolist() == list(range(2011, 2020))
    assert left == pytest.approx(unpaid - np.cumsum(payments), abs=1e-3)
    assert discounted == pytest.approx(payments * 1.04 ** (0.5 - ends / 12), rel=0.01)
    assert present_value == pytest.approx(discounted.sum())
    assert max(abs(row[5]) for row in values(example, "simulation")) < 3.5


def test_a_title_gives_the_unit_and_the_examples_name_goes(example):
    table = [["Origin", 1, 2, 3, 4], ["A", 10, 30, 36, 38], ["B", 12, 33, 40], ["C", 11, 35], ["D", 13]]
    book = pressed("solve", triangle=[["Development in quarters"], *table])
    assert [row[1] for row in values(book, "ultimates")] == [12, 9, 6, 3]
    assert values(book, "triangle_name") is None
    assert "Taylor" in values(example, "triangle_name")


def test_calendar_years_follow_the_valuation_date_and_a_gap_from_the_chain_ladder_is_noted():
    table = [["AY 2020", 1, 3, 2.8, 2.7], ["AY 2021", 1.2, 3.3, 3.1], ["AY 2022", 1.1]]
    book = pressed("solve", triangle=[["Year", 12, 24, 36, 48], *table])
    assert values(book, "cash_flow")[0][0] == 2024
    unpaid = 3.1 * (2.7 / 2.8 - 1) + 1.1 * (6.3 / 2.2 * 5.9 / 6.3 * 2.7 / 2.8 - 1)
    assert f"The chain ladder leaves {unpaid:.2f} unpaid" in values(book, "notes")


def test_the_density_table_gives_the_monthly_factors(example):
    row = values(example, "factors")[14]
    density = values(example, "density")
    assert row == pytest.approx(
        [15, *(PAYOUT_LDF(15, density, basis) for basis in ("AY", "PY", "AQQ", "PY6"))]
    )
    assert values(example, "factors")[-1][1:] == pytest.approx([1] * 4)


def test_forty_years_by_quarter_give_back_their_ultimates_and_cash_flow():
    ages, ultimates = np.arange(3, 481, 3), 1000.0 + 10 * np.arange(40)
    table = [
        [1985 + k, *(ultimate * paid_share(ages[: 158 - 4 * k], 360)).tolist()]
        for k, ultimate in enumerate(ultimates)
    ]
    book = pressed(
        "solve", triangle=[["Year", *ages[:158].tolist()], *table], spot_curve=[[1, 0.0], [5, 0.0]]
    )
    latest_ages = 474 - 12 * np.arange(40)
    assert [row[4] for row in values(book, "ultimates")] == pytest.approx(ultimates, rel=0.005)
    next_half_year = ultimates @ (paid_share(latest_ages + 6, 360) - paid_share(latest_ages, 360))
    # Less what the newest year's second half of accidents would pay: the area of a triangle of side 6 months.
    next_half_year -= ultimates[-1] * 6**2 / 2 / (12 * 360)
    assert values(book, "cash_flow")[0][:3] == pytest.approx([2024, 6, next_half_year], rel=0.005)
    assert values(book, "totals")[3] == pytest.approx(values(book, "totals")[2])
    assert "in place of the single rate" in values(book, "discount_note")
    assert values(book, "still_to_occur")[0][0] == pytest.approx(ultimates[-1] / 2, rel=0.005)
    paid, ultimate, unpaid, _ = values(book, "totals")
    assert paid + unpaid + values(book, "still_to_occur")[0][0] == pytest.approx(ultimate)
    assert values(book, "simulation") == []


def test_a_partial_diagonal_of_increments_with_a_tail():
    book = pressed(
        "simulate",
        triangle=[["", 12, 24, 36], ["A", 10, 20, 6], ["B", 12, 12], ["C", 4]],
        amounts="incremental",
        last_months=6,
        tail=1.1,
        rate=None,
        other_basis=None,
        claims=2000,
    )
    assert [row[:3] for row in values(book, "ultimates")] == [["A", 30, 36], ["B", 18, 24], ["C", 6, 4]]
    assert values(book, "cash_flow")[0][:2] == [1, 6]
    assert values(book, "factors")[0][4] is None
    assert "nothing is discounted" in values(book, "discount_note")


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"basis": "AQQ"}, r"Basis \(Triangle!B7\)"),
        ({"other_basis": "XY"}, r"Other basis \(Factors!C4\).*not a basis"),
        ({"spot_curve": [[1, 0.03], [2, None]]}, r"H26"),
        ({"last_months": 13}, r"Triangle!B8"),
    ],
)
def test_refusals_name_the_cell(inputs, words):
    with pytest.raises(InputError, match=words):
        pressed("solve", **inputs)


def solved_lines(**inputs):
    book = open_template("development")
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))
    return book, press(book, "solve")


def test_the_chain_ladder_is_that_of_the_functions_and_a_tail_is_shown_as_typed():
    book, _ = solved_lines(tail=1.35, years=3)
    expected = DEV_ULTIMATE(rows("genins"), DEV_FACTORS(rows("genins"), latest=3, tail=1.35))[1:-1]
    assert [row[8] for row in values(book, "ultimates")] == pytest.approx(
        [row[4] for row in expected], rel=1e-12
    )
    assert values(book, "more_by_origin")[0][0] == 1.35
    assert values(book, "ultimates")[0][3] == pytest.approx(1.35, abs=1e-6)


def test_a_falling_incurred_triangle_is_warned_of():
    table = [
        ["Year", 12, 24, 36, 48],
        [2020, 120, 110, 104, 100],
        [2021, 130, 118, 112],
        [2022, 125, 114],
        [2023, 140],
    ]
    book, lines = solved_lines(triangle=table)
    warnings = " ".join(line for line in lines if line.startswith("Warning"))
    assert "The pattern falls" in warnings
    assert "The chain ladder leaves -" in warnings
    assert values(book, "chain_ladder_totals")[2] < 0
    assert values(book, "status").startswith(WARNED)
    assert "falls" in values(book, "status")


def test_a_newest_origin_that_has_paid_almost_nothing_is_sent_to_an_expected_loss():
    ages = np.arange(3, 64, 3)
    table = [["Year", *ages.tolist()]]
    table += [[2018 + k, *(1000 * paid_share(ages[: 21 - 4 * k], 48)).tolist()] for k in range(6)]
    table[-1][1] *= 3  # one early payment
    book, lines = solved_lines(triangle=table)
    assert any('Warning: For that, fill in "Expected ultimate, newest origin"' in line for line in lines)
    enter(book, "expected_ultimate", Cells(1000, "expected_ultimate"))
    assert not [line for line in press(book, "solve") if "expected-loss" in line]
    assert values(book, "ultimates")[-1][5] == pytest.approx(1000 * (0.25 - paid_share(3, 48)), rel=1e-3)
