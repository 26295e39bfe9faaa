import numpy as np
import pytest

from tests.support.data import frame
from tests.support.payout_oracle import BASES, PEAKED, UNEVEN, YEARLY, linear
from xlactuary import InputError
from xlactuary.payout import (
    LinearDensity,
    ParametricDensity,
    fit_pattern,
    guess_density,
    normalized_pattern,
    period_probabilities,
    share_paid,
)

MEDMAL = frame("medmal_pattern")


def objective(density, fit):
    """The paper's objective for any density on knots one period apart."""
    per_period = np.append(density.values * BASES[fit.basis][2], 0)
    errors = period_probabilities(density, basis=fit.basis, periods=fit.data.size) - fit.data
    return np.sum((errors / fit.uncertainty) ** 2) + fit.smoothing * np.sum(np.diff(per_period, 2) ** 2)


def test_the_guess_matches_figure_1():
    guess = guess_density(MEDMAL.probability)
    assert [guess.point_mass, *guess.values[[0, 1, 4]]] == pytest.approx(
        [0.02271, 0.04541, 0.09083, 0.12673], abs=5e-6
    )
    fit = fit_pattern(MEDMAL.probability, uncertainty=MEDMAL.uncertainty)
    assert objective(guess, fit) == pytest.approx(1.5751e-5, abs=5e-10)


@pytest.mark.parametrize(
    ("smoothing", "least", "values", "digits", "largest_error"),
    [
        (0, pytest.approx(2.8781e-7, abs=5e-12), [0.0074, 0.0676, 0.0920, 0.1344], 4, 0.00051),
        (0.001, pytest.approx(3.84627e-6, abs=5e-12), [0.00575, 0.07277, 0.09194, 0.13142], 5, 0.00155),
        (0.05, pytest.approx(5.52887e-5, abs=5e-11), [0.00495, 0.07921, 0.09344, 0.12241], 5, 0.00708),
    ],
)
def test_medmal_matches_an_independent_solution(smoothing, least, values, digits, largest_error):
    fit = fit_pattern(MEDMAL.probability, uncertainty=MEDMAL.uncertainty, smoothing=smoothing)
    assert fit.objective == least
    assert np.round([fit.density.point_mass, *fit.density.values[[0, 1, 4]]], digits).tolist() == values
    assert round(fit.largest_error, 5) == largest_error


@pytest.mark.parametrize("basis", ["AY", "AQ", "PY"])
@pytest.mark.parametrize("smoothing", [0, 0.01, 5])
def test_no_step_towards_any_other_density_lowers_the_objective(basis, smoothing):
    rng = np.random.default_rng(7)
    for size in (1, 2, 5, 14):
        pattern = rng.random(size) ** 3 + 0.01
        fit = fit_pattern(
            pattern / pattern.sum(), basis=basis, uncertainty=rng.uniform(1, 5, size), smoothing=smoothing
        )
        best = fit.density
        assert objective(best, fit) == pytest.approx(fit.objective, rel=1e-9, abs=1e-20)
        corners = [linear(1, best.lags, np.eye(size + 1)[0])]
        corners += [linear(0, best.lags, heights) for heights in np.eye(size + 1)[:-1]]
        for corner in corners:
            mass = best.point_mass + 1e-4 * (corner.point_mass - best.point_mass)
            nearby = LinearDensity(mass, best.lags, best.values + 1e-4 * (corner.values - best.values))
            assert objective(nearby, fit) >= fit.objective * (1 - 1e-9)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("knots", [3, 10, 60])
def test_a_known_density_is_fitted_back(basis, knots):
    heights = np.append(np.random.default_rng(knots).random(knots) + 0.2, 0)
    known = linear(0.1, BASES[basis][2] * np.arange(knots + 1), heights)
    fit = fit_pattern(period_probabilities(known, basis=basis), basis=basis)
    assert fit.largest_error < 1e-12
    if knots <= 10:  # in a longer pattern the point mass can be traded against the first knots
        assert fit.density.point_mass == pytest.approx(0.1, abs=1e-7)
        assert fit.density.values[: knots + 1] == pytest.approx(known.values, abs=1e-7)


def test_of_many_exact_fits_the_smoothest_is_returned():
    pattern = period_probabilities(YEARLY)
    exact, nearly = (fit_pattern(pattern, knots=3, smoothing=weight) for weight in (0, 1e-12))
    assert exact.largest_error < 1e-12
    assert exact.density.values == pytest.approx(nearly.density.values, abs=1e-5)


def test_any_ages_and_uneven_knots():
    ages = np.array([1, 2, 4, 6, 9, 12, 15, 18, 24, 30, 42, 60, 90])
    fit = fit_pattern(np.diff(share_paid(ages, UNEVEN), prepend=0), ages=ages, knots=UNEVEN.lags)
    assert fit.density.values == pytest.approx(UNEVEN.values, abs=1e-7)
    assert fit.ages.tolist() == ages.tolist()


def test_yearly_ages_change_nothing():
    plain, aged = (
        fit_pattern(MEDMAL.probability, smoothing=0.01, ages=ages) for ages in (None, 12 * MEDMAL.lag + 12)
    )
    assert aged.objective == pytest.approx(plain.objective, rel=1e-12)


def test_finer_knots_follow_a_sharp_peak():
    pattern = period_probabilities(PEAKED["Peak at 1.5 years, 0.6 wide"])
    coarse, fine = fit_pattern(pattern), fit_pattern(pattern, knots=2)
    assert coarse.is_poor
    assert "furthest from the data" in coarse.notes[-1]
    assert fine.largest_error < 1e-9


def test_a_smoothing_weight_means_the_same_on_finer_knots():
    two, six = (fit_pattern(MEDMAL.probability, smoothing=0.05, knots=knots) for knots in (2, 6))
    assert six.objective == pytest.approx(two.objective, rel=0.1)


def test_auto_smoothing_removes_noise_and_can_be_typed_back():
    rng, known = np.random.default_rng(2), ParametricDensity(0, "gamma", [3, 1.5])
    truth, errors = period_probabilities(known, periods=20), []
    for _ in range(10):
        noisy = np.abs(truth + 0.003 * rng.standard_normal(20))
        raw, auto = (fit_pattern(noisy / noisy.sum(), smoothing=weight) for weight in (0, "auto"))
        errors.append([np.sum((fit.fitted[:20] - truth) ** 2) for fit in (raw, auto)])
        assert np.abs(auto.fitted - raw.fitted).max() <= 0.01
        assert f"{auto.smoothing:g} was chosen" in " ".join(auto.notes)
        assert (
            fit_pattern(noisy / noisy.sum(), smoothing=float(f"{auto.smoothing:g}")).objective
            == auto.objective
        )
    unsmoothed, smoothed = np.sum(errors, axis=0)
    assert smoothed < 0.9 * unsmoothed


def test_auto_smoothing_does_not_take_a_peak_for_noise():
    assert fit_pattern([0.02, 0.48, 0.48, 0.02], smoothing="auto", knots=2).largest_error <= 0.01


@pytest.mark.parametrize("basis", ["AY", "PY", "AQ"])
@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("exponential", [1.5]),
        ("gamma", [3, 0.6]),
        ("weibull", [0.9, 1.2]),
        ("lognormal", [0.5, 0.5]),
        ("pareto", [8, 6]),
    ],
)
def test_a_family_is_fitted_back(basis, family, parameters):
    fit = fit_pattern(
        period_probabilities(ParametricDensity(0.08, family, parameters), basis=basis),
        basis=basis,
        family=family,
    )
    assert [fit.density.point_mass, *fit.density.parameters] == pytest.approx([0.08, *parameters], rel=1e-4)
    assert fit.fitted.sum() == pytest.approx(1)


def test_a_family_that_does_not_suit_says_so():
    fit = fit_pattern(MEDMAL.probability, family="Pareto")
    assert fit.is_poor
    assert any("alpha is at its limit" in note for note in fit.notes)


def test_negative_shares_are_fitted_as_closely_as_can_be():
    fit = fit_pattern([0.5, 0.4, 0.15, -0.05])
    assert fit.fitted.min() >= 0
    assert fit.fitted.sum() == pytest.approx(1)
    assert fit.largest_error >= 0.05
    assert "negative" in fit.notes[0]


def test_uncertainty_past_the_data_is_used_where_given_and_then_carried_on():
    fit = fit_pattern([0.5, 0.3, 0.2, 0, 0, 0, 0], basis="PY", uncertainty=[1, 2, 3, 4])
    assert fit.uncertainty.tolist() == [1, 2, 3, 4, 4]
    assert fit.data.tolist() == [0.5, 0.3, 0.2, 0, 0]


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_only_relative_uncertainty_matters_without_smoothing(scale):
    plain, scaled = (
        fit_pattern(MEDMAL.probability, uncertainty=MEDMAL.uncertainty * by) for by in (1, scale)
    )
    assert scaled.density.values == pytest.approx(plain.density.values, abs=1e-7)


def test_rounding_in_the_total_is_normalized():
    assert normalized_pattern([0.51, 0.5, 0]) == pytest.approx([51 / 101, 50 / 101, 0])


@pytest.mark.parametrize(
    ("pattern", "options", "argument", "index", "words"),
    [
        ([0, 0], {}, "pattern", None, "all zero"),
        ([0.5, np.nan, 0.5], {}, "pattern", 1, "missing"),
        ([0.3, 0.6, 0.9, 1, 0], {}, "pattern", 2, "cumulative"),
        ([30, 60, 90, 100], {}, "pattern", 2, "cumulative"),
        ([0.01, 1], {}, "pattern", 1, "cumulative"),
        ([0.5, 0.3, 0.1], {}, "pattern", None, "totals 0.9"),
        ([50, 30, 20], {}, "pattern", None, "percentages"),
        ([1e308, 1e308], {}, "pattern", 0, "too large"),
        ([[0.25, 0.25], [0.25, 0.25]], {}, "pattern", None, "one row or one column"),
        ([0.001] * 1000, {}, "pattern", None, "limit"),
        ([0.5, 0.5], {"uncertainty": [1, 0]}, "uncertainty", 1, "above zero"),
        ([0.5, 0.3, 0.2], {"uncertainty": [1, 2]}, "uncertainty", None, "one for each"),
        ([0.5, 0.5], {"smoothing": -1}, "smoothing", None, "from 0"),
        ([0.5, 0.5], {"smoothing": "some"}, "smoothing", None, "auto"),
        ([0.5, 0.5], {"ages": [24, 12]}, "ages", 1, "increase"),
        ([0.5, 0.5], {"ages": [0, 12]}, "ages", 0, "end of its period"),
        ([0.5, 0.5], {"ages": [1, 2]}, "ages", 1, "in months"),
        ([0.5, 0.5], {"ages": [12]}, "ages", None, "one for each"),
        ([0.5, 0.5], {"knots": 0.5}, "knots", None, "whole number"),
        ([0.5, 0.5], {"knots": 700}, "knots", None, "limit"),
        ([0.5, 0.5], {"knots": [0, 2, 1]}, "knots", 2, "increase"),
        ([0.5, 0.5], {"family": "normal"}, "family", None, "not a family"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(pattern, options, argument, index, words):
    with pytest.raises(InputError, match=words) as refusal:
        fit_pattern(pattern, **options)
    assert (refusal.value.argument, refusal.value.index) == (argument, index)
