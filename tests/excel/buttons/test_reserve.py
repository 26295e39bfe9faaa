import numpy as np
import pytest
from scipy import stats

from tests.support.data import case_path, rows
from tests.support.generated import ROOT
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.table_files import read_table
from xlactuary.excel.udfs import (
    DEV_FACTORS,
    DEV_ULTIMATE,
    RESERVE_FACTORS,
    RESERVE_INV,
    RESERVE_MACK,
    TRIANGLE_READ,
)

CREDIBILITY, MACK, KNOWN, LARGE_SAMPLE, EXACT, CALIBRATED = range(6)


@pytest.fixture
def book():
    return open_template("reserve")


def put(book, **tables):
    for name, table in tables.items():
        enter(book, name, Cells(table, name))


def at(book, p):
    return values(book, "comparison")[values(book, "percentiles").index(p)]


def total(book, heading):
    headings, *_, last = values(book, "origin_table")
    return last[headings.index(heading)]


def warnings(lines):
    return " ".join(line for line in lines if line.startswith("Warning"))


def test_the_example_holds_table_2_of_the_paper(book):
    """The quantiles are from an independent convolution."""
    assert at(book, 0.9)[KNOWN::2] == pytest.approx([10_841_206, 11_742_390], rel=1e-6)
    assert at(book, 0.995)[EXACT] == pytest.approx(15_971_867, rel=1e-6)
    assert values(book, "comparison_moments")[0][EXACT:] == ["does not exist"] * 2
    assert values(book, "capped_moments")[0] == at(book, 0.999)[KNOWN:]
    assert values(book, "comparison_exceedance")[0][KNOWN:5] == pytest.approx(
        [0.0139, 0.0281, 0.1278], abs=2e-4
    )
    assert values(book, "zeff_table")[10][2] == pytest.approx(14.44552948)
    assert max(abs(row[4]) for row in values(book, "simulation")) < 3


def test_it_opens_on_the_recommended_median(book):
    median = RESERVE_INV(0.5, rows("homeowners_paid"), "credibility")
    assert values(book, "answer")[0] == at(book, 0.5)[CREDIBILITY] == pytest.approx(median)
    assert total(book, "Reserve at 50%") == pytest.approx(median)
    assert not warnings(press(book, "solve"))


def test_macks_range_is_lognormal_on_the_ultimate_at_the_percentiles_typed(book):
    put(book, triangle=rows("raa"), percentiles=[[0.95], [None], [0.9925]])
    press(book, "solve")
    first, blank, last = (row[MACK] for row in values(book, "comparison"))
    ultimate, error = 160_987 + 52_135.23, 26_909.01
    spread = 1 + (error / ultimate) ** 2
    law = stats.lognorm(np.log(spread) ** 0.5, -160_987, ultimate / spread**0.5)
    assert [first, last] == pytest.approx(law.ppf([0.95, 0.9925]), rel=1e-6)
    assert blank is None


def test_one_chain_ladder_with_selections_exclusions_and_a_tail(book):
    genins = rows("genins")
    put(
        book,
        triangle=genins,
        selections=[[24, 1.8]],
        exclusions=[[genins[3][0], 12]],
        tail=1.35,
        line="ppauto",
    )
    press(book, "solve")
    factors = DEV_FACTORS(genins, exclude=[genins[3][0], 12], tail=1.35)
    factors[2][1] = 1.8
    assert values(book, "answer")[4] == pytest.approx(DEV_ULTIMATE(genins, factors)[-1][5], rel=1e-12)
    assert values(book, "origin_table")[1][2] == 1.35
    assert total(book, "Mack standard error") == pytest.approx(RESERVE_MACK(genins, 1.35)[-1][6])
    assert values(book, "blend")[1][5] == values(book, "factors")[1][4] == pytest.approx(1.8)


def test_a_september_valuation_keeps_the_rest_of_the_year_apart(book):
    put(book, triangle=rows("genins"), last_months=9)
    assert "Origin 2010 is at 9 months" in warnings(press(book, "solve"))
    *_, ladder, to_occur = values(book, "answer")
    assert ladder == pytest.approx(DEV_ULTIMATE(TRIANGLE_READ(rows("genins"), False, 9))[-1][-1])
    assert values(book, "answer")[1] == pytest.approx(ladder, rel=0.2)
    assert to_occur > 0


def test_a_long_table_of_increments_has_no_row_for_a_nil_period(book):
    enter(book, "triangle", read_table(str(case_path("sparse_increments")), "triangle"))
    put(book, amounts="incremental")
    press(book, "solve")
    assert values(book, "answer")[4] == pytest.approx(100.5, abs=0.05)
    assert total(book, "Mack standard error") == pytest.approx(16.75, abs=0.005)


def test_a_format_1_workbook_says_what_its_chain_ladder_leaves_out():
    book = FileBook(ROOT / "tests/compatibility/format_1/reserve.xlsx")
    put(book, years=3, method="exact", exclusions=None, overrides=None, tail=1.02)
    lines = press(book, "solve")
    assert "too wide" in warnings(lines)
    assert any(line.startswith("Chain ladder") and "without your tail" in line for line in lines)
    put(book, years=2)
    with pytest.raises(InputError, match=r"Factors!D5"):
        press(book, "solve")


def test_a_method_shown_for_comparison_says_when_it_is_too_wide(book):
    put(book, years=3)
    assert "Kreps, small sample: the 90% range, -1,835,031 to 25,371,102" in warnings(press(book, "solve"))
    assert "too wide" in values(book, "method_notes")
    put(book, years=2)
    with pytest.raises(InputError, match=r"Kreps!D5"):
        press(book, "solve")


def test_a_bad_selection_is_named(book):
    for entry, message in [
        ([[24, "high"]], r"Factors!B12.*text"),
        ([[12, 1.3], [24, 0]], r"Factors!B13.*above zero"),
        ([[12, 1.3], [24, 104]], r"Factors!B13.*far from every ratio"),
        ([[120, 1.02]], r"Factors!A12.*a tail has its own cell"),
    ]:
        put(book, selections=entry)
        with pytest.raises(InputError, match=message):
            press(book, "solve")


def test_judgements_apply_and_survive_solve(book):
    put(book, overrides=[[108, None, 0.01, None], [24, 0.05, None, 8]], exclusions=[[1992, 12]], tail=1.02)
    assert "3 overrides, 1 exclusion, a tail of 1.0200" in " ".join(press(book, "solve"))
    assert values(book, "overrides") == [[108, None, 0.01, None], [24, 0.05, None, 8]]
    assert values(book, "exclusions") == [[1992, 12]]
    assert values(book, "factors")[8][5].startswith("sigma OVERRIDDEN (was 0.001)")
    assert values(book, "simulation") == []
    table = RESERVE_FACTORS(rows("homeowners_paid"), 5, [1992, 12], 1.02)
    table[9][2], table[2][1], table[2][3] = 0.01, 0.05, 8
    expected = RESERVE_INV(0.9, rows("homeowners_paid"), "exact", table)
    assert at(book, 0.9)[EXACT] == pytest.approx(expected)


def test_judgements_left_from_another_triangle_need_a_yes(book):
    put(book, overrides=[[24, 0.05, None, None]], exclusions=[[1987, 12]], selections=[[24, 1.06]], tail=1.02)
    press(book, "solve")
    put(book, triangle=rows("raa"))
    kinds = "overrides and exclusions and selected factors and tail factor"
    for button in ("solve", "simulate"):
        with pytest.raises(InputError, match=f"Triangle!K7.*the {kinds}.*earlier one"):
            press(book, button)
    put(book, keep_judgements="yes")
    press(book, "solve")
    assert values(book, "keep_judgements") is None
    assert total(book, "Latest") == 160_987


def test_a_new_triangle_may_come_with_its_own_overrides(book):
    short = [[0, 0, 0, 0], [100, 150, 180], [110, 170], [120]]
    put(book, triangle=short)
    press(book, "solve")
    assert at(book, 0.5)[EXACT] is None
    assert values(book, "method_notes").count("no answer, as there is no usable factor from 36 months") == 1
    put(book, method="Kreps, small sample")
    with pytest.raises(InputError, match=r"Kreps!.*no usable factor from 36 months"):
        press(book, "solve")
    put(book, overrides=[["age", "n", "mu", "sigma"], [36, None, 0.02, 0.01]])
    press(book, "solve")
    assert values(book, "factors")[-1][:4] == [36, 0.02, 0.01, 5]


def test_the_examples_name_and_booked_reserve_do_not_label_another_triangle(book):
    assert values(book, "triangle_name").startswith("Homeowners")
    put(book, triangle=rows("raa"))
    press(book, "solve")
    assert values(book, "triangle_name") is values(book, "booked") is None
    assert values(book, "comparison_exceedance") == []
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
    assert total(book, "Reserve at 50%") == pytest.approx(RESERVE_INV(0.5, table, "calibrated"))
    assert max(abs(row[4]) for row in values(book, "simulation")) < 3.5


@pytest.mark.parametrize(
    ("inputs", "last_quantile"),
    [({"triangle": [[5, 5, 5], [7, 7], [3]]}, 0), ({"triangle": rows("raa"), "years": 3}, "out of reach")],
)
def test_certain_and_boundless_reserves(book, inputs, last_quantile):
    put(book, trials=1000, method="exact", **inputs)
    press(book, "simulate")
    assert at(book, 0.999)[EXACT] == last_quantile


def test_a_bad_override_is_named(book):
    for entry, message in [
        ([[12, None, None, None], [24, None, -1, None]], r"Kreps!C11\): sigma"),
        ([[120, 0.01, None, None]], r"Kreps!A10\): no factor starts at 120"),
        ([[24, 0.1, None, None], [24, None, 0.1, None]], "two rows"),
        ([[None, 0.1, None, None]], r"Kreps!A10\): is blank"),
    ]:
        put(book, overrides=entry)
        with pytest.raises(InputError, match=message):
            press(book, "solve")
