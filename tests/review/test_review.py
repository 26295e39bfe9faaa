import numpy as np
import pandas as pd
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.development import ultimates
from xlactuary.review import review_reserve, select_factors
from xlactuary.triangle import read_triangle

PAID = [["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 130], [2023, 90]]
INCURRED = [["Year", 12, 24, 36], [2021, 140, 160, 165], [2022, 130, 150], [2023, 135]]
PREMIUM = {2021: 200, 2022: 200, 2023: 220}


def beyond_the_factors(review):
    return [warning for warning in review.warnings if not warning.startswith("The paid factor for")]


def warned(review, words):
    return any(words in warning for warning in review.warnings)


def test_the_methods_on_taylor_and_ashe():
    """The reserves are chainladder 0.10.1's."""
    review = review_reserve(rows("genins"), premium=10e6 + 4e5 * np.arange(10), loss_ratio=0.45)
    paid = review.paid.triangle.latest.sum()
    assert review.unpaid.sum() == pytest.approx(18_680_855.61, abs=0.01)
    assert review.methods["paid_bf"].sum() - paid == pytest.approx(19_414_601.94, abs=0.01)
    assert review.methods["paid_cape_cod"].sum() - paid == pytest.approx(19_802_308.39, abs=0.01)
    assert review.ibnr is None
    assert not beyond_the_factors(review)


def test_choices_worked_by_hand():
    choices = {2021: 170, 2022: {"paid_chain_ladder": 0.25, "expected": 0.75}, "AY 2023": "paid_bf"}
    review = review_reserve(PAID, INCURRED, premium=pd.Series(PREMIUM), loss_ratio=0.75, choices=choices)
    expected = np.array([170, 0.25 * 143 + 0.75 * 150, 90 + 165 * (1 - 1 / 1.54)])
    table = review.to_frame()
    assert table["Selected ultimate"].to_numpy() == pytest.approx(expected)
    assert table["IBNR"].to_numpy() == pytest.approx(expected - [165, 150, 135])
    assert table["Case reserves"].tolist() == [0, 20, 45]
    assert table["Loss ratio"].to_numpy() == pytest.approx(expected / [200, 200, 220])
    assert table["Based on"].tolist() == ["Your ultimate", "Your weights", "Paid BF"]


def test_the_cash_flow_and_the_range_are_of_the_selected_unpaid():
    review = review_reserve(select_factors(PAID, tail=1.03), INCURRED, choices={2021: 171})
    assert review.cash_flow(0.04).cash_flow.sum(axis=1).tolist() == review.unpaid.tolist()
    assert review.range().mean == pytest.approx(review.unpaid.sum(), rel=1e-12)


def part_year(months):
    table = [["Year", 12, 24, 36], [2021, 100, 150, 152], [2022, 100, 125], [2023, 100 * (months / 12) ** 2]]
    return read_triangle(table, last_months=months)


def test_a_part_year_keeps_what_is_still_to_occur_apart():
    september = part_year(9)
    whole = review_reserve(september, premium=PREMIUM, earned=False, loss_ratio=0.75, method="paid_bf")
    earned = review_reserve(
        september, premium=PREMIUM | {2023: 165}, earned=True, loss_ratio=0.75, method="paid_bf"
    )
    assert whole.still_to_occur == pytest.approx([0, 0, 220 * 0.75 / 4])
    assert earned.unpaid == pytest.approx(whole.unpaid)
    function = ultimates(september, method="bf", exposure=PREMIUM, loss_ratio=0.75)
    assert whole.unpaid == pytest.approx(function.reserves_to_date)
    assert not beyond_the_factors(whole)
    assert not beyond_the_factors(earned)
    with pytest.raises(InputError, match="earned to date or for the whole period"):
        review_reserve(september, premium=PREMIUM)
    assert warned(review_reserve(september, premium=PREMIUM, earned=True), "already for the whole period")


@pytest.mark.parametrize(
    ("inputs", "default"),
    [
        ({"premium": PREMIUM, "loss_ratio": 0.75}, "Paid BF"),
        ({"premium": PREMIUM}, "Paid Cape Cod"),
        ({}, "Paid Cape Cod"),
    ],
)
def test_an_origin_that_has_paid_almost_nothing_defaults_to_an_expected_loss_method(inputs, default):
    review = review_reserve(part_year(3), earned=False, **inputs)
    assert review.based_on == ("Paid chain ladder", "Paid chain ladder", default)
    assert warned(review, "Almost nothing is paid yet for origin 2023")
    assert warned(review, "same exposure") is not bool(inputs)
    chosen = review_reserve(part_year(3), earned=False, choices={2023: "paid_chain_ladder"}, **inputs)
    assert not beyond_the_factors(chosen)


def test_a_method_goes_by_its_name_in_the_workbook_too():
    named = review_reserve(
        PAID, method="Paid Cape Cod", choices={2022: "Paid chain ladder", 2023: {"Paid Cape Cod": 1}}
    )
    keyed = review_reserve(PAID, method="paid_cape_cod", choices={2022: "paid_chain_ladder"})
    assert named.ultimates.tolist() == keyed.ultimates.tolist()


def test_a_review_passes_on_the_warnings_of_its_factors():
    assert warned(review_reserve(PAID), "The paid factor for 36-Ult is not selected")
    assert not review_reserve(select_factors(PAID, tail=1)).warnings


def scaled(table, factor):
    return [table[0], *([row[0], *(factor * amount for amount in row[1:])] for row in table[1:])]


@pytest.mark.parametrize(
    ("words", "quiet", "loud"),
    [
        ("far apart", {"incurred": scaled(PAID, 1.24)}, {"incurred": scaled(PAID, 1.26)}),
        ("units", {"premium": [2900] * 3}, {"premium": [3100] * 3}),
        ("units", {"premium": [31] * 3}, {"premium": [29] * 3}),
        (
            "do not total 100%",
            {"choices": {2023: {"paid_chain_ladder": 0.66, "paid_cape_cod": 0.33}}},
            {"choices": {2023: {"paid_chain_ladder": 0.65, "paid_cape_cod": 0.33}}},
        ),
        (
            "do not total 100%",
            {"choices": {2023: {"paid_chain_ladder": 1, "paid_cape_cod": 1}}},
            {"choices": {2023: {"paid_chain_ladder": 0.3, "paid_cape_cod": 0.3}}},
        ),
        # Origin 2021 is fully paid at 165, so that is every method's ultimate.
        ("far from every method", {"choices": {2021: 247}}, {"choices": {2021: 248}}),
        ("far from every method", {"choices": {2021: 111}}, {"choices": {2021: 109}}),
        ("below what is already paid", {"choices": {2022: 130}}, {"choices": {2022: 129}}),
        ("case reserves are negative", {"incurred": INCURRED}, {"incurred": [*INCURRED[:3], [2023, 89]]}),
        ("needs premium", {}, {"loss_ratio": 0.7}),
    ],
)
def test_each_warning_and_its_bound(words, quiet, loud):
    assert not warned(review_reserve(PAID, **quiet), words)
    assert warned(review_reserve(PAID, **loud), words)


def test_an_origin_cut_off_before_the_valuation_is_warned_of_once_it_has_a_reserve():
    cut = [PAID[0], [2020, 90, 140, 155], *PAID[1:]]
    assert not beyond_the_factors(review_reserve(cut))
    assert warned(
        review_reserve(select_factors(cut, tail=1.05)), "stop before the valuation date for origin 2020,"
    )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"incurred": [["Year", 12, 24], [2022, 130, 150], [2023, 135]]}, "origin 2021 is missing"),
        ({"incurred": scaled(PAID, 0.001)}, "in the same units"),
        ({"premium": {2021: 1, 2022: 1, 2024: 1}}, "no origin 2024"),
        ({"method": "paid_bf"}, "method: origin 2021: Paid BF needs premium"),
        ({"choices": {2022: "incurred_bf"}}, "needs an incurred triangle"),
        ({"choices": {2022: {"expected": 0}}}, "all zero"),
        ({"choices": {2022: {"paid_chain_ladder": -1}}}, "not below zero"),
        ({"choices": {2022: "mack"}}, "must be one of"),
        ({"premium": PREMIUM, "loss_ratio": 75}, "enter 65% as 0.65"),
        ({"premium": PREMIUM, "loss_ratio": {2023: 0.7}, "choices": {2022: "paid_bf"}}, "origin 2022"),
    ],
)
def test_bad_input(inputs, message):
    with pytest.raises(InputError, match=message):
        review_reserve(PAID, **inputs)
