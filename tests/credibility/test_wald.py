import math

import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.credibility_oracle import weighted_book
from tests.support.data import frame
from xlactuary import InputError
from xlactuary.credibility import Experience, fit_credibility


def fitted(observations, **options):
    return fit_credibility(Experience.from_observations(*observations), **options)


def test_hachemeisters_interval():
    """The figures were computed independently, by solving Wald's equation."""
    fit = fit_credibility(frame("hachemeister"))
    assert fit.k_interval() == pytest.approx((333.573, 6734.97), rel=2e-6)
    assert fit.z_interval()[3] == pytest.approx([0.381373, 0.925634], abs=5e-7)


def test_equal_weights_give_the_textbook_interval_from_f():
    columns = frame("nine_risks_experience")
    f = stats.f_oneway(*columns.to_numpy().T).statistic
    expected = 1 - stats.f(8, 153).ppf([0.975, 0.025]) / f
    assert fit_credibility(columns).z_interval(0.95) == pytest.approx(np.tile(expected, (9, 1)), rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_solve_walds_equation_when_weights_span_many_powers_of_ten(seed):
    rng = np.random.default_rng(seed)
    weights = np.repeat(10 ** rng.uniform(-4, 6, 8), 3)
    values = np.repeat(rng.normal(size=8), 3) + rng.normal(size=24) / np.sqrt(weights)
    fit = fitted((values, np.repeat(range(8), 3), weights))
    book = fit.experience

    def excess(log_k, level):
        u = 1 / (1 / book.weights + math.exp(-log_k))
        squares = u @ (book.means - np.average(book.means, weights=u)) ** 2
        return squares / 7 / fit.process_variance - stats.f(7, 16).ppf(level)

    expected = [math.exp(optimize.brentq(excess, -40, 40, (level,), xtol=1e-13)) for level in (0.05, 0.95)]
    assert fit.k_interval() == pytest.approx(expected, rel=1e-9)
    assert fit.z_confidence(fit.z_bound([0.1, 0.6])) == pytest.approx([0.1, 0.6], rel=1e-6)


def test_90_percent_intervals_cover_90_percent_of_normal_portfolios():
    rng, covered = np.random.default_rng(1), []
    for _ in range(6000):
        observations, _, k = weighted_book("normal", 8, 4, rng)
        fit = fitted(observations)
        covered.append(0.05 <= fit.z_confidence(fit.anova.n0 / (fit.anova.n0 + k)) <= 0.95)
    assert 0.89 <= np.mean(covered) <= 0.91


@pytest.mark.parametrize("complement", ["credibility", "exposure", 1700.0])
def test_standard_errors_against_the_covariance_matrix(complement):
    """Each estimate is linear in the groups' means, so its error is a quadratic form."""
    fit = fit_credibility(frame("hachemeister"), complement=complement)
    weights, between = fit.experience.weights, fit.between_variance
    shares = {"credibility": fit.z / fit.z.sum(), "exposure": weights / weights.sum()}.get(
        complement, np.zeros(5)
    )
    on_means = np.diag(fit.z) + np.outer(1 - fit.z, shares)
    squares = between * ((on_means - np.eye(5)) ** 2).sum(axis=1) + on_means**2 @ (
        fit.process_variance / weights
    )
    assert fit.standard_errors == pytest.approx(np.sqrt(squares), rel=1e-12)


def test_the_estimates_intervals_allow_for_the_uncertainty_in_k():
    rng, covered, plain = np.random.default_rng(1), [], []
    for _ in range(200):
        observations, means, _ = weighted_book("normal", 25, 5, rng)
        fit = fitted(observations)
        lower, upper = fit.estimate_interval().T
        covered.append((lower <= means) & (means <= upper))
        plain.append(np.abs(fit.premiums - means) <= 1.645 * fit.standard_errors)
    assert np.mean(plain) < 0.86 < np.mean(covered) < 0.94


def test_the_simulation_agrees():
    fit = fit_credibility(frame("hachemeister"))
    levels = [0.05, 0.5, 0.95]
    drawn = fit.simulate_z_bounds(trials=40_000)
    assert np.mean(drawn[:, None] <= fit.z_bound(levels), axis=0) == pytest.approx(levels, abs=0.008)


def test_heavy_tails_earn_a_warning_and_normal_data_seldom_do():
    rng = np.random.default_rng(1)
    normal, skewed = (
        np.mean(
            [
                bool(fitted(weighted_book(kind, 100, 5, rng, spread=0.6)[0]).interval_warnings)
                for _ in range(100)
            ]
        )
        for kind in ("normal", "lognormal")
    )
    assert normal < 0.05
    assert skewed > 0.6


def test_the_ends_of_the_range():
    alike = fit_credibility([[1, 8, 2], [9, 3, 7]])
    assert alike.k_interval()[1] == math.inf
    assert alike.z_interval()[:, 0].tolist() == [0, 0, 0]
    assert "every Z is zero" in alike.warnings[0]
    assert fit_credibility([[5, 7], [5, 7]]).z_interval().tolist() == [[1, 1], [1, 1]]
    assert fit_credibility([[5, 5], [5, 5]]).z_interval().tolist() == [[0, 0], [0, 0]]
    unexposed = fitted(([4, 6, 9, 11, 0], list("aabbc"), [1, 2, 1, 1, 0]))
    assert unexposed.z_interval()[2].tolist() == [0, 0]
    with pytest.raises(InputError, match="confidence"):
        alike.z_interval(90)


def test_a_study_from_a_data_frame_keeps_its_labels():
    fit = fit_credibility(frame("liability_classes"))
    table = fit.to_frame()
    assert list(table.columns) == [
        "Observations",
        "Weight",
        "Mean",
        "Z",
        "Z lower",
        "Z upper",
        "Estimate",
        "Standard error",
    ]
    sums = frame("liability_classes").groupby("Class").sum()
    assert table["Mean"].to_dict() == pytest.approx(
        (sums["Incurred losses"] / sums["Earned premium"]).to_dict()
    )
    assert max(len(repr(one)) for one in (fit, fit.anova, fit.experience)) < 260
    assert isinstance(fit.z_bound(0.5), float)
