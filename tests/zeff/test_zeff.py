import doctest
from math import exp, inf, pi, sqrt

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from xlactuary import InputError, zeff
from xlactuary.zeff import _deviates

CLAIMS = np.array([120.0, 340, 95, 1800, 410, 230])
P = np.array([1e-6, 0.001, 0.2, 0.5, 0.6, 0.95, 0.999, 0.999999])


def test_docstring_example():
    assert doctest.testmod(zeff).failed == 0


def test_exact_matches_elementary_forms_of_students_t():
    assert zeff.quantile(P, 3) == pytest.approx(2 * np.tan(pi * (P - 0.5)), rel=1e-10, abs=1e-14)
    two = (2 * P - 1) / np.sqrt(2 * P * (1 - P))
    assert zeff.quantile(P, 4) == pytest.approx(two * sqrt(5 / 2), rel=1e-10)
    assert zeff.quantile(P, 3, theta=1) == pytest.approx(two * sqrt(4 / 2), rel=1e-10)
    a = np.sqrt(4 * P * (1 - P))
    four = np.sign(P - 0.5) * 2 * np.sqrt(np.cos(np.arccos(a) / 3) / a - 1)
    assert zeff.quantile(P, 6) == pytest.approx(four * sqrt(7 / 4), rel=1e-10)


@pytest.mark.parametrize("theta", [0, 1, 2.5, -0.5])
def test_exact_matches_the_closed_form(theta):
    n = np.array([3, 4, 5, 8, 20, 1000])
    d = n + theta - 2
    expected = stats.t.ppf(P[:, None], d) * np.sqrt((n + 1) / d)
    assert zeff.quantile(P[:, None], n, theta=theta) == pytest.approx(expected, rel=1e-10)


def test_table_1_of_the_paper_to_its_simulation_noise():
    n = [3, 4, 5, 6, 8, 12, 20, inf]
    printed = [
        [2.752, 1.677, 1.384, 1.245, 1.109, 1.002, 0.931, 0.842],
        [12.62, 4.617, 3.327, 2.819, 2.380, 2.067, 1.873, 1.645],
        [63.71, 11.02, 6.422, 4.956, 3.850, 3.151, 2.757, 2.326],
        [639.3, 35.35, 14.47, 9.526, 6.392, 4.726, 3.897, 3.090],
    ]
    assert zeff.quantile([[0.8], [0.95], [0.99], [0.999]], n) == pytest.approx(np.array(printed), rel=0.005)


@pytest.mark.parametrize("method", zeff.METHODS)
@pytest.mark.parametrize(("n", "theta"), [(3, 0), (5, 0), (5, 1), (8, 2.5)])
def test_a_simulation_of_the_papers_equations(method, n, theta):
    trials, p = 400_000, np.array([0.001, 0.05, 0.3, 0.8, 0.99])
    draws = _deviates.draw(np.random.default_rng(n), trials, n, theta, method)
    below = (draws[:, None] <= zeff.quantile(p, n, theta=theta, method=method)).mean(axis=0)
    assert np.all(np.abs(below - p) < 4 * np.sqrt(p * (1 - p) / trials))


@pytest.mark.parametrize("n", [1, 3, 20])
@pytest.mark.parametrize(("method", "ratio"), [("approx", lambda e: 1 + e), ("approx_log", exp)])
def test_approximations_match_adaptive_quadrature(method, ratio, n):
    for z in (-12, -3, 0.4):
        expected, _ = integrate.quad(
            lambda e, z=z: exp(-e * e / 2) * ndtr(z / sqrt(1 / n + ratio(e / sqrt(2 * n)) ** 2)),
            -20,
            20,
            epsabs=0,
            epsrel=1e-12,
            limit=200,
        )
        assert zeff.cdf(z, n, method=method) == pytest.approx(expected / sqrt(2 * pi), rel=1e-10, abs=0)


@pytest.mark.parametrize("method", zeff.METHODS)
def test_cdf_undoes_quantile(method):
    p = np.array([1e-50, 1e-12, 0.01, 0.49999, 0.5, 0.9, 1 - 1e-12])[:, None]
    n = [3, 5, 50, 1e308, inf]
    back = zeff.cdf(zeff.quantile(p, n, method=method), n, method=method)
    assert back / p == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("method", zeff.METHODS)
def test_variance_is_that_of_the_distribution(method):
    second, _ = integrate.quad(lambda z: 4 * z * zeff.cdf(-z, 7, theta=1, method=method), 0, inf)
    assert zeff.variance(7, theta=1, method=method) == pytest.approx(second, rel=1e-8)


def test_variance_is_infinite_for_small_samples():
    assert zeff.variance([3, 4, 5, inf]).tolist() == pytest.approx([inf, inf, 6, 1])


def test_mean_of_the_exponential_under_approx():
    expected, _ = integrate.quad(
        lambda e: stats.norm.pdf(e) * exp(0.8**2 * (1 / 4 + (1 + e / sqrt(8)) ** 2) / 2), -20, 20
    )
    assert exp(_deviates.log_mean_exp(0.8, 4, "approx")) == pytest.approx(expected, rel=1e-9)


def test_jeffreys_prior_gives_the_textbook_prediction_interval():
    n = CLAIMS.size
    expected = CLAIMS.mean() + stats.t.ppf(P, n - 1) * CLAIMS.std(ddof=1) * sqrt(1 + 1 / n)
    assert zeff.predict_quantile(P, CLAIMS, family="normal", theta=1) == pytest.approx(expected)
    assert zeff.predict_quantile(0.9, np.exp(CLAIMS / 1000), theta=1) == pytest.approx(
        np.exp(zeff.predict_quantile(0.9, CLAIMS / 1000, family="normal", theta=1))
    )


@pytest.mark.parametrize("power", [0.01, 1, 4])
def test_layers_match_the_lognormal_limited_mean(power):
    sample = CLAIMS**power
    mu, sigma = np.log(sample).mean(), np.log(sample).std()

    def limited(x):
        z = (np.log(x) - mu) / sigma
        return exp(mu + sigma**2 / 2) * ndtr(z - sigma) + x * ndtr(-z)

    low, high = np.array([1e-30, 300, 2000]) ** power, np.array([100, 1e20, 9000]) ** power
    layers = zeff.predict_layer(sample, low, high - low, method="infinite")
    assert layers == pytest.approx(limited(high) - limited(low), rel=1e-9)


@pytest.mark.parametrize("method", zeff.METHODS)
@pytest.mark.parametrize("family", zeff.FAMILIES)
def test_layers_match_quadrature_over_the_quantiles(family, method):
    def amount(p):
        return zeff.predict_quantile(p, CLAIMS, family=family, method=method)

    partial, _ = integrate.quad(lambda p: amount(p) - amount(0.7), 0.7, 0.99)
    width = amount(0.99) - amount(0.7)
    layer = zeff.predict_layer(CLAIMS, amount(0.7), width, family=family, method=method)
    assert layer == pytest.approx(partial + 0.01 * width, rel=1e-9)


def test_a_thin_high_layer_keeps_its_digits():
    logs = np.log(CLAIMS)
    reached = zeff.cdf((logs.mean() - np.log(1e15)) / logs.std(), CLAIMS.size)
    assert zeff.predict_layer(CLAIMS, 1e15, 0.01) == pytest.approx(0.01 * reached, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: zeff.quantile([0.5, 1], 5), "p, value 2: a probability"),
        (lambda: zeff.quantile(np.nan, 5), "p: a probability"),
        (lambda: zeff.quantile(1e-300, 5), "too far in the tail"),
        (lambda: zeff.quantile(0.999, 2, theta=0.01), "too large"),
        (lambda: zeff.quantile(0.9, 2), "n \\+ theta"),
        (lambda: zeff.quantile(0.9, 5.5), "whole number"),
        (lambda: zeff.quantile([0.1, 0.2], [3, 4, 5]), "one value"),
        (lambda: zeff.quantile(0.9, 5, method="t"), "one of"),
        (lambda: zeff.cdf(np.zeros(20_000), 5, method="approx"), "limit"),
        (lambda: zeff.predict_quantile(0.9, [1, 0, 2]), "sample, value 2"),
        (lambda: zeff.predict_quantile(0.9, [3, 3, 3]), "two different"),
        (lambda: zeff.predict_quantile(0.9, [1, 2]), "add values"),
        (lambda: zeff.predict_quantile(0.99999, [1, 20, 300]), "too large"),
        (lambda: zeff.predict_layer(CLAIMS, 0, inf), "limit"),
        (lambda: zeff.predict_layer(CLAIMS, -1, 5), "attachment"),
    ],
)
def test_refusals(job, message):
    with pytest.raises(InputError, match=message):
        job()
