"""The review workbook's buttons. Its formulas are tested in tests/excel/templates/test_review_formulas.py."""

import math
from datetime import datetime

import pytest

from tests.support.data import case_path, rows
from tests.support.generated import ROOT
from tests.support.reviews import made_up, put, type_at, typed_in
from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.table_files import read_table

PAID, INCURRED, PREMIUM = (rows(f"review_{name}") for name in ("paid", "incurred", "premium"))
GRIDS = ("paid_selected", "paid_exclusions", "choices")


def warnings(lines):
    return " ".join(line for line in lines if line.startswith("Warning"))


def to_march(book):
    for name in ("paid", "incurred", "premium"):
        enter(book, name, read_table(str(ROOT / "docs" / "examples" / f"march_{name}.csv"), name))


def judged():
    book = open_template("review")
    type_at(book, "paid_selected", {"12-24": 2.05, "120-Ult": 1.002})
    type_at(book, "paid_exclusions", {(2021, "12-24"): "x"})
    type_at(book, "choices", {(2024, "Paid BF"): 0.5, (2024, "Incurred BF"): 0.5, (2024, "Reason"): "=thin"})
    return book


def test_a_list_of_payments_takes_the_examples_place():
    """By hand, the chain ladder on this triangle leaves 20 + 85 unpaid."""
    book = open_template("review")
    enter(book, "payments", read_table(str(case_path("payments")), "payments"))
    said = press(book, "solve")
    triangle = [row[1:4] for row in values(book, "paid_as_read")]
    assert triangle == [[12, 24, 36], [100, 160, 180], [90, 160, None], [95, None, None]]
    assert values(book, "unpaid") == pytest.approx(105)
    assert values(book, "ibnr") == "no incurred"
    assert [values(book, name) for name in ("review_name", "booked", "loss_ratio")] == [None] * 3
    assert values(book, "discounted") == pytest.approx(105)  # the example's 4% has gone with it
    assert "Your choices" not in warnings(said)


def test_rolling_forward_a_quarter_keeps_every_judgement():
    book = judged()
    before = [typed_in(book, name) for name in GRIDS]
    to_march(book)
    with pytest.raises(InputError, match=r"Data!C7.*valued at 31 December 2026"):
        press(book, "solve")
    put(book, valuation="2026-03-31")
    with pytest.raises(InputError, match=r"Data!A14.*earned to date or for the whole period"):
        press(book, "solve")
    put(book, premium_basis="for the whole period")
    with pytest.raises(InputError, match=r"Range!C6.*same as at the last valuation"):
        press(book, "solve")
    put(book, booked=78_000)
    said = warnings(press(book, "simulate"))
    assert "Almost nothing is paid yet for origin 2026" in said
    assert said.count("Warning") == 1
    assert [typed_in(book, name) for name in GRIDS] == before
    assert values(book, "live_warnings") is None
    assert values(book, "still_to_occur") == pytest.approx(0.75 * 71_720 * 0.7)
    flows = values(book, "cash_flow")
    assert flows[0][0] == datetime(2026, 12, 31)
    assert math.fsum(row[1] for row in flows) == pytest.approx(values(book, "unpaid"), rel=1e-14)
    assert values(book, "range_figures")[0] == pytest.approx(values(book, "unpaid"), rel=1e-12)
    assert max(abs(deviate) for row in values(book, "simulation") for deviate in row[1::2]) < 4

    type_at(book, "choices", {(2026, "Your ultimate"): 12_000})
    put(book, valuation="2026-06-30")
    with pytest.raises(InputError, match=r"Ultimates!I71.*more have occurred"):
        press(book, "solve")


def a_quarter_on(table):
    """The same table with a larger latest diagonal."""
    rows = [[amount for amount in row if amount is not None] for row in table[1:]]
    return [table[0], *([*row[:-1], 1.01 * row[-1]] for row in rows)]


def test_a_table_left_at_the_last_quarter_is_noticed():
    book = open_template("review")
    to_march(book)
    march = {name: values(book, name) for name in ("paid", "incurred")}
    put(book, valuation="2026-03-31", premium_basis="earned to date", premium=[*PREMIUM, [2026, 17_900]])
    put(book, booked=None)
    press(book, "solve")
    put(book, valuation="2026-06-30")
    assert "the latest diagonal is the same" in warnings(press(book, "solve"))
    put(book, valuation="2026-09-30", paid=a_quarter_on(march["paid"]))
    with pytest.raises(InputError, match=r"Incurred!.*incurred diagonal is the same"):
        press(book, "solve")
    put(book, incurred=a_quarter_on(march["incurred"]))
    with pytest.raises(InputError, match=r"Data!A1.*premium earned to date is the same"):
        press(book, "solve")
    put(book, keep_judgements="yes")
    assert "The premium earned to date is the same" in warnings(press(book, "solve"))


def test_a_booked_amount_in_other_units_is_warned_of():
    book = open_template("review")
    assert "Benchmark: Commercial auto. 97% of its variance" in values(book, "range_note")
    put(book, booked=75)
    assert values(book, "range_note") is None
    assert "(Range!C6) is outside the range" in warnings(press(book, "solve"))
    put(book, booked=values(book, "quantiles")[-1][0])  # the 99.5th percentile
    assert not warnings(press(book, "solve"))


def test_judgements_move_with_their_origin_when_the_oldest_is_dropped():
    book = judged()
    put(book, paid=[PAID[0], *PAID[2:]], incurred=None, premium=[PREMIUM[0], *PREMIUM[2:]])
    with pytest.raises(InputError, match=r"'Paid factors'!K18.*typed for 120-Ult"):
        press(book, "solve")
    type_at(book, "paid_selected", {"120-Ult": None})
    type_at(book, "choices", {(2024, "Incurred BF"): None})
    before = [typed_in(book, name) for name in GRIDS]
    press(book, "solve")
    assert values(book, "choices")[1][0] == 2017
    assert [typed_in(book, name) for name in GRIDS] == before


def test_judgements_do_not_pass_to_another_book_of_business_unasked():
    book = judged()
    paid, incurred, premium = made_up(10, 10)
    put(book, paid=paid, incurred=incurred, premium=premium, loss_ratio=0.7)
    with pytest.raises(InputError, match=r"Ultimates!D69.*another paid triangle \(the first of 6"):
        press(book, "solve")
    put(book, keep_judgements="yes")
    press(book, "solve")
    assert typed_in(book, "paid_exclusions") == {("2021", "12-24"): "x"}
    assert values(book, "keep_judgements") is None


@pytest.fixture(scope="module")
def shared():
    """A refusal changes nothing, so one workbook serves them all."""
    return open_template("review")


def without(table, row):
    return [*table[:row], *table[row + 1 :]]


LATE = [
    ["Accident date", "Payment date", "Paid"],
    ["2021-03-14", "2021-05-02", 1],
    ["2022-02-01", "2022-01-06", 9],
]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"premium": [*PREMIUM, [2026, 70_000]]}, r"Data![AB]27\).*no origin 2026"),
        ({"premium": without(PREMIUM, 4)}, r"Data!B17:B25\).*no figure for origin 2019"),
        ({"premium": [row[1:] for row in PREMIUM]}, r"Data!A17:A26\).*each origin beside its premium"),
        ({"incurred": without(INCURRED, 1)}, r"Incurred!A7:K16\).*origin 2016 is missing"),
        ({"incurred": [row[:-1] for row in INCURRED]}, r"Incurred!J8\).*108 months old here, and 120 there"),
        (
            dict(zip(("incurred", "paid"), made_up(10, 10)[:2], strict=True)),
            r"Incurred!B17\).*paid plus case reserves",
        ),
        ({"paid": None, "incurred": None, "premium": None, "payments": LATE}, r"Data!F18\).*before"),
        ({"paid_selected": {"24-36": "about 1.3"}}, r"'Paid factors'!C18\).*holds the text"),
        ({"paid_selected": {"24-36": " "}}, r"'Paid factors'!C18\).*holds the text"),
        ({"incurred_selected": {"36-48": 0}}, r"'Incurred factors'!D18\).*above zero"),
        ({"paid_selected": [[2.05, 1.3]]}, r"'Paid factors'!B17\).*is no heading"),
        ({"paid_exclusions": [[2021, 12]]}, r"'Paid factors'!B90\).*is no heading"),
        ({"choices": "Paid BF"}, r"Ultimates!A60\).*is no heading"),
        ({"paid_selected": {"24-36": 132}}, r"'Paid factors'!C18\)"),
        ({"paid_selected": {"120-Ult": 0.02}}, r"'Paid factors'!K18\)"),
        ({"paid_exclusions": {(2021, "12-24"): 0}}, r"'Paid factors'!B96\).*type x"),
        ({"paid_exclusions": {(2025, "12-24"): "x"}}, r"'Paid factors'!B100\).*has no ratio"),
        ({"choices": {(2025, "Paid BF"): 1, (2025, "Your ultimate"): 4e4}}, r"Ultimates!I70\).*only one"),
        ({"choices": {(2025, "Your method"): "BF"}}, r"Ultimates!J70\).*is not one of"),
        ({"choices": {(2025, "Paid BF"): 1}, "loss_ratio": None}, r"Ultimates!D70\).*needs premium"),
        ({"loss_ratio": 70}, r"Ultimates!H5\).*0\.65"),
        ({"valuation": "2025-12-15"}, r"Data!C7\).*last day of a month"),
        ({"discount_rate": 4}, r"'Cash flow'!B6\).*0\.04"),
    ],
)
def test_bad_input_names_its_cell(shared, inputs, message):
    before = {name: shared.read(name).raw.tolist() for name in inputs}
    for name, value in inputs.items():
        if isinstance(value, dict):
            type_at(shared, name, value)
        else:
            shared.write(name, value if isinstance(value, list) else [[value]])
    try:
        with pytest.raises(InputError, match=message):
            press(shared, "solve")
    finally:
        for name, content in before.items():
            shared.write(name, content)


def test_a_selection_far_from_every_average_is_used_and_warned_of():
    book = open_template("review")
    type_at(book, "incurred_selected", {"84-96": 1.1})
    assert "far from the averages" in values(book, "live_warnings")
    assert "('Incurred factors'!H18) is 1.100, far from every average" in warnings(press(book, "solve"))


def test_zero_leaves_a_workbook_that_takes_new_data():
    book = judged()
    press(book, "zero")
    assert values(book, "selected_ultimate") == 0
    put(book, paid=rows("genins"))
    press(book, "solve")
    assert values(book, "unpaid") == pytest.approx(18_680_855.61, abs=0.01)  # chainladder 0.10.1
