import math
import os

import numpy as np
import pytest
from scipy import optimize, stats

from xlactuary.aggregate import layer_uncertainty
from xlactuary.distributions import Lognormal, Pareto, Poisson, SingleParameterPareto, fit_severity

SAMPLES = int(os.environ.get("XLACTUARY_COVERAGE_SAMPLES", "40"))
DEVIANCE = stats.chi2.ppf(0.9, 1)


def deviance_bounds(count):
    """The factors on a Poisson mean, or on a single-parameter Pareto's alpha, at the edge of the region."""

    def excess(factor):
        return 2 * count * (factor - 1 - math.log(factor)) - DEVIANCE

    return optimize.brentq(excess, 0.01, 1), optimize.brentq(excess, 1, 100)


def test_one_parameter_against_its_closed_form():
    fit = fit_severity(SingleParameterPareto(2, 100).draw(50, 1), "pareto1", threshold=100)
    low, high = (SingleParameterPareto(fit.distribution.alpha * one, 100) for one in deviance_bounds(50))
    found = layer_uncertainty(fit, Poisson(5), 300, [700, None], basis="claim", known_frequency=True)
    assert found.lower == pytest.approx(5 * high.layer(300, [700, math.inf]), rel=1e-3)
    assert found.upper == pytest.approx(5 * low.layer(300, [700, math.inf]), rel=1e-3)
    # Every claim fills a layer under the threshold, so only the frequency is uncertain.
    for basis in ("claim", "total"):
        found = layer_uncertainty(fit, Poisson(5), 0, basis=basis, limit=100)
        assert [found.lower[0], found.upper[0]] == pytest.approx(
            500 * np.array(deviance_bounds(50)), rel=1e-3
        )


def test_a_truncated_lognormal_against_a_grid():
    claims = Lognormal(11, 1.4).above(1e5).draw(150, 3)
    found = layer_uncertainty(
        fit_severity(claims, "lognormal", threshold=1e5),
        Poisson(1),
        1e6,
        1e6,
        basis="claim",
        known_frequency=True,
    )
    slope, sigma = np.meshgrid(np.linspace(-1.2, -0.3, 700), np.linspace(0.7, 3.5, 700))
    logs = np.log(claims)
    mu = logs.mean() + slope * sigma**2
    seen = stats.norm.sf(np.log(1e5), mu, sigma)
    deviance = 150 * ((logs.var() + (logs.mean() - mu) ** 2) / sigma**2 + 2 * np.log(sigma * seen))
    inside = deviance <= deviance.min() + DEVIANCE
    x = np.linspace(1e6, 2e6, 41)[:, None]
    costs = np.trapezoid(stats.norm.sf(np.log(x), mu[inside], sigma[inside]), x, axis=0) / seen[inside]
    assert [found.lower[0], found.upper[0]] == pytest.approx([costs.min(), costs.max()], rel=2e-3)


def test_an_unlimited_layer_may_have_no_upper_end():
    fit = fit_severity(Pareto(1.2, 100).quantile(np.arange(0.01, 1, 0.02)), "pareto")
    found = layer_uncertainty(fit, Poisson(5), 1000, basis="claim")
    assert 0 < found.lower[0] < found.fitted[0] < found.upper[0] == math.inf


@pytest.mark.parametrize("truth", [Lognormal(11, 1.4), Pareto(2, 2e5)], ids=lambda truth: truth.name)
def test_the_interval_covers_nine_times_in_ten(truth):
    rng, above, covered = np.random.default_rng(5), truth.above(1e5), []
    cost = 15 * above.layer(1e6, 1e6)
    for _ in range(SAMPLES):
        claims = np.minimum(above.draw(rng.poisson(150), rng), 2.5e6)
        try:
            fit = fit_severity(claims, truth.name, threshold=1e5, limit=2.5e6)
        except ValueError:
            continue
        found = layer_uncertainty(fit, Poisson(claims.size / 10), 1e6, 1e6, basis="claim")
        assert found.lower[0] < found.fitted[0] < found.average[0] < found.upper[0]
        covered.append(found.lower[0] <= cost <= found.upper[0])
    print(f"{truth.name}: {np.mean(covered):.1%} of {len(covered)}")
    assert len(covered) > 0.9 * SAMPLES
    assert np.mean(covered) == pytest.approx(0.9, abs=3 * 0.3 / math.sqrt(SAMPLES))
