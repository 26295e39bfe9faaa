import numpy as np
import pytest

from tests.support.data import rows
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.udfs import RESERVE_FACTORS, RESERVE_INV


@pytest.fixture
def book():
    return open_template("reserve")


def put(book, **tables):
    for name, table in tables.items():
        enter(book, name, Cells(table, name))


def test_the_example_is_table_2_of_the_paper(book):
    infinite, _, exact, _ = values(book, "quantiles")[4]
    assert (infinite, exact) == pytest.approx((10_841_206, 11_742_390), rel=1e-6)
    assert values(book, "moments")[0][2:] == ["infinite", "infinite"]
    assert values(book, "capped_moments")[0] == values(book, "quantiles")[-1]
    assert values(book, "exceedance")[0][:3] == pytest.approx([0.0139, 0.0281, 0.1278], abs=2e-4)
    assert values(book, "zeff_table")[10][2] == pytest.approx(14.44552948)
    assert max(abs(row[4]) for row in values(book, "simulation")) < 3


def test_judgements_apply_and_survive_solve(book):
    put(book, overrides=[[108, None, 0.01, None], [24, 0.05, None, 8]], exclusions=[[1992, 12]], tail=1.02)
    press(book, "solve")
    assert "3 overrides, 1 exclusion, a tail of 1.0200" in press(book, "solve")[-1]
    assert values(book, "overrides") == [[108, None, 0.01, None], [24, 0.05, None, 8]]
    assert values(book, "exclusions") == [[1992, 12]]
    assert values(book, "factors")[8][5].startswith("sigma OVERRIDDEN (was 0.001)")
    assert values(book, "simulation") == []
    table = RESERVE_FACTORS(rows("homeowners_paid"), 5, [1992, 12], 1.02)
    table[9][2], table[2][1], table[2][3] = 0.01, 0.05, 8
    expected = RESERVE_INV(0.9, rows("homeowners_paid"), "exact", table)
    assert values(book, "quantiles")[4][2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "entry"), [("overrides", [[24, 0.05, None, None]]), ("exclusions", [[1987, 12]]), ("tail", 1.02)]
)
def test_judgements_left_from_another_triangle_need_a_yes(book, name, entry):
    put(book, **{name: entry})
    press(book, "solve")
    put(book, triangle=rows("raa"))
    for button in ("solve", "simulate"):
        with pytest.raises(InputError, match=f"Triangle!H6.*the {name}.*earlier one"):
            press(book, button)
    put(book, keep_judgements="yes")
    press(book, "solve")
    assert values(book, "keep_judgements") is None
    assert values(book, "by_origin")[-1][10] == pytest.approx(52_135.23, abs=0.005)


def test_a_new_triangle_may_come_with_its_own_overrides(book):
    short = [[0, 0, 0, 0], [100, 150, 180], [110, 170], [120]]
    put(book, triangle=short)
    with pytest.raises(InputError, match=r"Factors!.*no usable factor from 36 months"):
        press(book, "solve")
    put(book, overrides=[["age", "n", "mu", "sigma"], [36, None, 0.02, 0.01]])
    press(book, "solve")
    assert values(book, "factors")[-1][:4] == [36, 0.02, 0.01, 5]


def test_the_examples_name_and_booked_reserve_do_not_label_another_triangle(book):
    press(book, "solve")
    assert values(book, "triangle_name").startswith("Homeowners")
    put(book, triangle=rows("raa"))
    press(book, "solve")
    assert values(book, "triangle_name") is values(book, "booked") is None
    assert values(book, "exceedance") == []
    put(book, triangle=rows("genins"), triangle_name="Mine", booked=11_500_000)
    press(book, "solve")
    assert (values(book, "triangle_name"), values(book, "booked")) == ("Mine", 11_500_000)


def test_a_title_gives_the_unit_of_the_ages(book):
    header, amounts = ["origin", 1, 2, 3], [["A", 100, 150, 160], ["B", 110, 170], ["C", 120]]
    put(book, triangle=[["Paid by development quarter"], [None], header, *amounts])
    press(book, "solve")
    assert [row[0] for row in values(book, "factors")] == [3, 6]


def test_increments_and_another_method(book):
    table = rows("raa")
    increments = np.diff(np.array(table[1:], dtype=float)[:, 1:], prepend=0)
    put(book, triangle=np.where(np.isnan(increments), None, increments), amounts="incremental")
    put(book, method="calibrated", trials=20_000)
    assert "calibrated" in press(book, "simulate")[0]
    assert values(book, "by_origin")[-1][4] == pytest.approx(RESERVE_INV(0.5, table, "calibrated"))
    assert max(abs(row[4]) for row in values(book, "simulation")) < 3.5


@pytest.mark.parametrize(
    ("inputs", "last_quantile"),
    [({"triangle": [[5, 5, 5], [7, 7], [3]]}, 0), ({"triangle": rows("raa"), "years": 3}, "out of reach")],
)
def test_certain_and_boundless_reserves(book, inputs, last_quantile):
    put(book, trials=1000, **inputs)
    press(book, "simulate")
    assert values(book, "quantiles")[-1][2] == last_quantile


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([[12, None, None, None], [24, None, -1, None]], r"Factors!C13\): sigma"),
        ([[120, 0.01, None, None]], r"Factors!A12\): no factor starts at 120"),
        ([[24, 0.1, None, None], [24, None, 0.1, None]], "two rows"),
        ([[None, 0.1, None, None]], r"Factors!A12\): is blank"),
    ],
)
def test_a_bad_override_is_named(book, overrides, message):
    put(book, overrides=overrides)
    with pytest.raises(InputError, match=message):
        press(book, "solve")
