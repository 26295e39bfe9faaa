import numpy as np
import pytest

from tests.support.data import frame
from tests.support.payout_oracle import BASES, UNEVEN, YEARLY, linear, paid_by_quadrature
from xlactuary import InputError
from xlactuary.payout import (
    ParametricDensity,
    factors_to_ultimate,
    fit_pattern,
    period_probabilities,
    share_paid,
    simulate_payments,
)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("density", [YEARLY, UNEVEN])
def test_probabilities_match_direct_quadrature(basis, density):
    probabilities = period_probabilities(density, basis=basis)
    paid = [
        paid_by_quadrature(
            years,
            density.point_mass,
            lambda lag: np.interp(lag, density.lags, density.values),
            basis,
            density.lags,
        )
        for years in BASES[basis][2] * np.arange(probabilities.size + 1)
    ]
    assert probabilities == pytest.approx(np.diff(paid), abs=1e-12)
    assert probabilities.sum() == pytest.approx(1, abs=1e-14)
    assert probabilities[-1] > 0


def test_yearly_knots_give_the_papers_weights_with_the_policy_year_corrected():
    f = np.append(YEARLY.values, [0, 0])
    assert period_probabilities(YEARLY)[1:] == pytest.approx(np.convolve(f, [1, 4, 1], "valid")[:7] / 6)
    policy_year = period_probabilities(YEARLY, basis="PY")
    assert policy_year[2:] == pytest.approx(np.convolve(f, [1, 11, 11, 1], "valid") / 24)
    assert policy_year[:2] == pytest.approx(0.025 + np.array([[3, 1, 0], [8, 11, 1]]) @ f[:3] / 24)


def test_a_point_mass_adds_a_quarter_to_each_of_four_quarters():
    assert period_probabilities(linear(1, [0, 1], [1, 0]), basis="AQ").tolist() == [0.25] * 4


def test_exponential_matches_the_papers_closed_form():
    mean, later = 2.5, np.arange(1, 30)
    decay = np.exp(-1 / mean)
    expected = [1 - mean * (1 - decay), *mean * decay ** (later - 1) * (1 - decay) ** 2]
    found = period_probabilities(ParametricDensity(0, "exponential", [mean]), periods=30)
    assert found == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        ("AY", [0.012372, 0.045333, 0.088818, 0.136549, 0.187864, 0.511406]),
        ("PY", [0.002285, 0.015804, 0.046868, 0.089525, 0.137151, 0.449539]),
    ],
)
def test_medmal_shares_match_numerical_integration(basis, expected):
    medmal = frame("medmal_pattern")
    density = fit_pattern(medmal.probability, uncertainty=medmal.uncertainty, smoothing=0.001).density
    assert share_paid([6, 12, 18, 24, 30, 63], density, basis=basis) == pytest.approx(expected, abs=5e-7)
    assert density.mean == pytest.approx(5.4815, abs=5e-5)


@pytest.mark.parametrize("basis", BASES)
def test_the_share_paid_runs_from_zero_to_one_and_never_falls(basis):
    rng = np.random.default_rng(3)
    for _ in range(10):
        heights = np.append(rng.random(8) * (rng.random(8) < 0.4), [1, 0])
        density = linear(rng.choice([0, 0.3]), np.append(0, 3 * rng.random(9)).cumsum(), heights)
        paid = share_paid(np.arange(0, 400, 0.25), density, basis=basis)
        assert (paid[0], paid[-1]) == (0, 1)
        assert np.diff(paid).min() >= 0


def test_results_keep_the_shape_and_order_of_the_ages():
    paid = share_paid([[30, 6], [6, 18]], YEARLY)
    assert paid.tolist() == [[share_paid(age, YEARLY) for age in row] for row in ([30, 6], [6, 18])]
    assert factors_to_ultimate([[30, 6], [6, 18]], YEARLY) == pytest.approx(1 / paid)


def test_a_factor_under_twelve_months_reaches_the_whole_year():
    assert factors_to_ultimate(3, linear(1, [0, 1], [1, 0])) == pytest.approx(4)
    with pytest.raises(InputError, match="no factor") as refusal:
        factors_to_ultimate([12, 0], YEARLY)
    assert refusal.value.index == 1


@pytest.mark.parametrize(
    ("name", "same"),
    [("accident quarter", "AQQ"), ("Policy year", "PY12"), ("accident year by quarter", "aq"), ("AYM", "AM")],
)
def test_names_of_bases(name, same):
    assert np.array_equal(period_probabilities(YEARLY, basis=name), period_probabilities(YEARLY, basis=same))


@pytest.mark.parametrize("name", ["CY", "AY6", "PY0", "PY999", "", 3])
def test_an_unknown_basis_is_refused(name):
    with pytest.raises(InputError, match="basis"):
        share_paid(12, YEARLY, basis=name)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("density", [UNEVEN, ParametricDensity(0.1, "pareto", [1.2, 2])])
def test_simulation_agrees_with_the_probabilities(basis, density):
    drawn = simulate_payments(density, basis=basis, claims=200_000, seed=5)
    common = drawn.fitted > 1e-4
    deviates = (drawn.simulated - drawn.fitted)[common] / drawn.standard_errors[common]
    assert np.abs(deviates).max() < 4.5
    assert 0.2 < np.mean(deviates**2) < 2.5
    assert drawn.simulated.sum() == pytest.approx(drawn.fitted.sum(), abs=1e-3)


def test_simulation_follows_its_seed_and_its_limit():
    first, again, other = (simulate_payments(YEARLY, claims=500, seed=seed).simulated for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    with pytest.raises(InputError, match="limit"):
        simulate_payments(YEARLY, claims=10**9, seed=1)
