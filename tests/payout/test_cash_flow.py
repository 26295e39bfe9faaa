"""The cash flow of a given unpaid amount, against claims drawn one by one."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.support.payout_oracle import BASES, SMOOTH, UNEVEN, occurred
from xlactuary._base.errors import InputError
from xlactuary.payout import discount_factors, project_unpaid, share_occurred


@pytest.mark.parametrize("basis", BASES)
def test_the_share_occurred_is_the_distribution_of_occurrence(basis):
    months = np.arange(0.0, 30)
    expected = [occurred(month / 12, basis) for month in months]
    assert share_occurred(months, basis=basis) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(("basis", "age"), [("AY", 3), ("AY", 21), ("PY", 9), ("PY", 15), ("PY6", 15)])
def test_only_accidents_up_to_the_valuation_are_run_off(basis, age):
    rng, (origin, term, _) = np.random.default_rng(1), BASES[basis]
    accidents = origin * rng.random(400_000) + term * rng.random(400_000)
    waits = (accidents + UNEVEN.inverse(rng.random(accidents.size)))[accidents < age / 12] - age / 12
    waits = waits[waits > 0]
    flows = project_unpaid([1], [age], UNEVEN, basis=basis, rate=0.05)
    assert flows.period_ends[0] == 12 - age % 12
    drawn = np.histogram(12 * waits, np.append(0, flows.period_ends))[0] / waits.size
    assert flows.cash_flow[0] == pytest.approx(drawn, abs=0.005)
    assert flows.next_quarter[0] == pytest.approx((waits < 0.25).mean(), abs=0.005)
    assert flows.next_year[0] == pytest.approx((waits < 1).mean(), abs=0.005)
    assert flows.present_value == pytest.approx((1.05**-waits).mean(), abs=0.001)
    assert discount_factors(age, UNEVEN, 0.05, basis=basis, to_date=True) == pytest.approx(
        flows.present_value
    )
    assert flows.discounted_cash_flow.sum() == pytest.approx(flows.present_value, rel=1e-12)


@pytest.mark.parametrize("density", [UNEVEN, SMOOTH["Pareto(3, 3)"]])
def test_each_row_sums_to_its_unpaid_amount_exactly(density):
    unpaid = np.random.default_rng(2).lognormal(15, 5, 12) * [1, 1, -1, 0, *[1] * 8]
    flows = project_unpaid(unpaid, 12 * np.arange(12)[::-1] + 9, density)
    assert [math.fsum(row) for row in flows.cash_flow] == unpaid.tolist()
    assert flows.cash_flow.sum(axis=1).tolist() == unpaid.tolist()


def test_a_fully_occurred_origin_has_the_usual_discount():
    curve = {"rate": [0.02, 0.05], "terms": [1, 4]}
    flows = project_unpaid([1, 1], [36, 12], UNEVEN, **curve)
    assert flows.discount_factors == pytest.approx(discount_factors([36, 12], UNEVEN, **curve), rel=1e-10)


def test_an_amount_past_the_end_of_the_pattern_is_paid_within_a_year():
    flows = project_unpaid(pd.Series([0, 8.0], [2001, 2002]), [129, 117], UNEVEN)
    assert flows.cash_flow.tolist() == [[0, 0], [2, 6]]
    assert "origin 2002" in flows.warnings[0]
    assert flows.to_frame().loc["2002", "Unpaid"] == 8


@pytest.mark.parametrize(
    ("changes", "argument"),
    [
        ({"ages": [12]}, "ages"),
        ({"ages": [12, 0]}, "ages"),
        ({"origins": ["a"]}, "origins"),
        ({"first_months": 13}, "first_months"),
        ({"density": [1, 2]}, "density"),
    ],
)
def test_bad_arguments_are_named(changes, argument):
    with pytest.raises(InputError) as caught:
        project_unpaid(**{"unpaid": [1, 2], "ages": [24, 12], "density": UNEVEN, **changes})
    assert caught.value.argument == argument
