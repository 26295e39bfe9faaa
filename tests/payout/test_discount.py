import numpy as np
import pytest

from tests.support.payout_oracle import BASES, UNEVEN, YEARLY, integral
from xlactuary import InputError
from xlactuary.payout import ParametricDensity, discount_factors, share_paid


@pytest.mark.parametrize("rate", [0, 0.04, 0.9, -0.01])
def test_an_exponential_lag_has_no_memory(rate):
    factors = discount_factors([12, 31, 600], ParametricDensity(0.2, "exponential", [3]), rate)
    assert factors == pytest.approx(1 / (1 + 3 * np.log1p(rate)), abs=1e-10)


def test_at_age_zero_occurrence_and_lag_discount_separately():
    force = np.log(1.05)
    uniform, lag = -np.expm1(-force) / force, 0.1 + 0.9 * (1 + 2 * force) ** -0.4
    density = ParametricDensity(0.1, "gamma", [0.4, 2])
    assert discount_factors(0, density, 0.05) == pytest.approx(uniform * lag, abs=1e-9)
    assert discount_factors(0, density, 0.05, basis="PY") == pytest.approx(uniform**2 * lag, abs=1e-9)


def test_a_pareto_tail_without_a_mean_still_has_a_present_value():
    force = np.log(1.001)
    lag = integral(lambda survival: np.exp(-force * 2 * (survival**-2 - 1)), 0, 1, [0.01, 0.1])
    found = discount_factors(0, ParametricDensity(0, "pareto", [0.5, 2]), 0.001)
    assert found == pytest.approx(-np.expm1(-force) / force * lag, abs=1e-7)


@pytest.mark.parametrize("basis", BASES)
def test_a_spot_curve_matches_a_sum_over_days(basis):
    terms, rates, months = [0.5, 2, 4.3], [0.01, 0.06, 0.03], [0, 5, 17, 55]
    waits = np.arange(0, 10, 1 / 365)
    middles = waits[1:] - 0.5 / 365
    values = (1 + np.interp(middles, terms, rates)) ** -middles
    payments = [np.diff(share_paid(age + 12 * waits, UNEVEN, basis=basis)) for age in months]
    expected = [paid @ values / paid.sum() for paid in payments]
    assert discount_factors(months, UNEVEN, rates, terms=terms, basis=basis) == pytest.approx(
        expected, abs=1e-7
    )


def test_rates_without_terms_are_for_whole_years():
    assert discount_factors(12, YEARLY, [0.01, 0.05]) == discount_factors(
        12, YEARLY, [0.01, 0.05], terms=[1, 2]
    )


def test_many_ages_at_once_agree_with_one_at_a_time():
    months = np.linspace(0, 100, 600)
    together = discount_factors(months, YEARLY, [0.01, 0.05])
    assert together[::97] == pytest.approx(
        [float(discount_factors(age, YEARLY, [0.01, 0.05])) for age in months[::97]], abs=1e-12
    )


def test_the_factor_reaches_one_as_the_last_payment_is_made():
    assert discount_factors([95.999, 96, 1e6], YEARLY, 0.05) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("density", "months", "rate", "words"),
    [
        (YEARLY, 12, 4, "enter 4% as 0.04"),
        (YEARLY, -1, 0.04, "negative"),
        (ParametricDensity(0, "pareto", [2, 2]), 12, -0.01, "no finite present value"),
        (ParametricDensity(0, "exponential", [0.1]), 6000, 0.04, "too far into the tail"),
    ],
)
def test_refusals(density, months, rate, words):
    with pytest.raises(InputError, match=words):
        discount_factors(months, density, rate)
