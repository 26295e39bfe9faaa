import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.support.aggregate_oracle import Series
from xlactuary import InputError
from xlactuary.aggregate import CompoundTotal
from xlactuary.aggregate._saddlepoint import Saddlepoint
from xlactuary.convolution import Distribution
from xlactuary.distributions import (
    Binomial,
    Gamma,
    InverseGaussian,
    Lognormal,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
)

EXAMPLE_1 = (Poisson(10), Normal(100, 10), None)
EXAMPLE_2 = (NegativeBinomial(10, 20), Gamma(100, 1), None)
EXAMPLE_3 = (Poisson(10), InverseGaussian(100, 10), None)
EXAMPLE_4 = (Poisson(5), Lognormal(0, 1), 21.9822)
EXAMPLE_5 = (Poisson(5), Pareto(3, 1), 9)


def tail_at(example, t, method):
    total = CompoundTotal(*example[:2], limit=example[2], method=method)
    return total.tail(total.mean + np.asarray(t) * total.sd)


@pytest.mark.parametrize(
    ("example", "t", "digits", "exact", "saddlepoint", "haldane"),
    [
        (EXAMPLE_1, 0.5, 6, 0.296369, 0.295368, 0.295201),
        (EXAMPLE_1, 3, 6, 0.003588, 0.003605, 0.003623),
        (EXAMPLE_2, 0.5, 6, 0.277678, 0.279590, 0.279691),
        (EXAMPLE_2, 3, 6, 0.007045, 0.007055, 0.007026),
        (EXAMPLE_3, 3, 6, 0.003594, 0.003606, 0.003624),
        (EXAMPLE_4, 2, 5, 0.04665, 0.04961, None),
        (EXAMPLE_5, 2, 5, 0.04635, 0.05370, None),
    ],
)
def test_the_articles_examples_recomputed(example, t, digits, exact, saddlepoint, haldane):
    assert tail_at(example, t, "fft") == pytest.approx(exact, rel=2e-4)
    assert round(float(tail_at(example, t, "saddlepoint")), digits) == saddlepoint
    assert haldane is None or round(float(tail_at(example, t, "haldane")), digits) == haldane


@pytest.mark.parametrize(
    ("example", "t", "beta"),
    [
        (EXAMPLE_1, 0.5, 0.4637),
        (EXAMPLE_1, 3, 2.1001),
        (EXAMPLE_2, 0.5, 0.4284),
        (EXAMPLE_2, 3, 1.5081),
        (EXAMPLE_3, 3, 2.0998),
        (EXAMPLE_4, 2, 0.8306),
        (EXAMPLE_5, 2, 0.7301),
    ],
)
def test_the_saddlepoints_themselves(example, t, beta):
    total = CompoundTotal(*example[:2], limit=example[2])
    (low, high), *_ = Saddlepoint(total._claims, total._payment)._point(
        (beta + np.array([-5e-5, 5e-5])) / total.sd, 1.0
    )
    assert low < total.mean + t * total.sd < high


@pytest.mark.parametrize("t", [-2, -0.3, 0.05, 1, 2.5, 6])
def test_the_saddlepoint_against_equations_7_to_10_solved_directly(t):
    def claim(theta, k):
        slope = 100 + 100 * theta
        return math.exp(100 * theta + 50 * theta**2) * [1, slope, slope**2 + 100][k]

    expected = lugannani_rice(1000 + t * math.sqrt(101_000), 10, claim, (-0.5, 0.5))
    assert tail_at(EXAMPLE_1, t, "saddlepoint") == pytest.approx(expected, rel=1e-6)


def lugannani_rice(x, mean, claim, reach):
    """For a Poisson count. `claim(theta, k)` is the kth derivative of a claim's generating function."""
    theta = optimize.brentq(lambda u: mean * claim(u, 1) - x, *reach, xtol=1e-18)
    root = math.copysign(math.sqrt(2 * (theta * x - mean * (claim(theta, 0) - 1))), theta)
    correction = 1 / (theta * math.sqrt(mean * claim(theta, 2))) - 1 / root
    return stats.norm.sf(root) + stats.norm.pdf(root) * correction


@pytest.mark.parametrize("mean", [0.5, 1, 3])
@pytest.mark.parametrize("share", [0.8, 0.95, 1.5, 4, 12])
def test_with_few_claims_the_saddlepoint_is_still_the_bare_formula(mean, share):
    def claim(theta, k):
        return math.factorial(k + 1) * 50**k / (1 - 50 * theta) ** (k + 2)

    x = share * 100 * mean
    expected = lugannani_rice(x, mean, claim, (-1, 0.0199))
    total = CompoundTotal(Poisson(mean), Gamma(2, 50), method="saddlepoint")
    assert total.tail(x) == pytest.approx(expected, rel=2e-5)
    assert total.tail([-1, 0]) == pytest.approx([1, -math.expm1(-mean)])


def test_a_formula_that_fails_at_the_mean_still_gives_the_upper_tail():
    amounts, chances = np.array([1.0, 400.0]), np.array([0.9985, 0.0015])
    total = CompoundTotal(Poisson(5), Distribution.from_weights(amounts, chances), method="saddlepoint")
    expected = lugannani_rice(
        500, 5, lambda theta, k: chances @ (amounts**k * np.exp(theta * amounts)), (0, 1)
    )
    assert total.tail(500) == pytest.approx(expected, rel=1e-4)
    with pytest.raises(InputError, match="no figure here"):
        total.tail(total.mean)


def test_the_saddlepoints_quantiles_at_and_beside_a_likely_zero():
    assert CompoundTotal(Poisson(1), Normal(100, 30), method="saddlepoint").quantile(0.2) == 0
    total = CompoundTotal(Binomial(16, 0.044), InverseGaussian(1, 2.7), limit=1.3, method="saddlepoint")
    assert total.tail(total.quantile(0.5)) == pytest.approx(0.5, abs=1e-4)


def test_the_saddlepoint_ends_at_the_highest_total():
    total = CompoundTotal(Binomial(5, 0.5), Distribution.from_sample([100, 200]), method="saddlepoint")
    assert total.tail([1000 - 1e-6, 1000]) == pytest.approx([0.25**5, 0], rel=1e-3)
    assert total.tail_mean(1 - 1e-4) == pytest.approx(1000)


@pytest.mark.parametrize("method", ["saddlepoint", "haldane", "normal"])
def test_a_certain_total_is_its_own_approximation(method):
    total = CompoundTotal(Binomial(3, 1), Distribution.from_sample([7]), method=method)
    assert total.tail([20, 21]).tolist() == [1, 0]


def test_the_saddlepoint_at_the_mean_is_the_formulas_limit():
    skewness = CompoundTotal(*EXAMPLE_2[:2]).skewness
    limit = 0.5 - skewness / (6 * math.sqrt(2 * math.pi))
    assert tail_at(EXAMPLE_2, [-1e-9, 0, 1e-9], "saddlepoint") == pytest.approx(limit, rel=1e-6)


@pytest.mark.parametrize(
    "frequency",
    [Poisson(0.001), Poisson(1), Poisson(5), NegativeBinomial(3, 9), Binomial(4, 1), Poisson(1e4)],
    ids=repr,
)
@pytest.mark.parametrize("severity", [Gamma(2, 50), Normal(100, 80)], ids=repr)
def test_the_saddlepoint_is_a_distribution_from_below_zero_to_the_far_tail(frequency, severity):
    total, series = CompoundTotal(frequency, severity, method="saddlepoint"), Series(frequency, severity)
    x = np.sort([-1, 0, 1e-6, *np.linspace(series.quantile(1e-4), series.quantile(1 - 1e-6), 25)])
    tails = total.tail(x)
    assert (np.diff(tails) <= 0).all()
    assert tails == pytest.approx([series.tail(amount) for amount in x], rel=0.12, abs=2e-6)


def test_a_heavy_tail_is_censored_as_in_the_article():
    x = [2, 6.5, 9]
    capped = CompoundTotal(Poisson(5), Pareto(3, 1), method="saddlepoint", limit=9)
    assert CompoundTotal(Poisson(5), Pareto(3, 1), method="saddlepoint").tail(x) == pytest.approx(
        capped.tail(x)
    )


def test_censoring_leaves_the_body_of_many_claims_in_place():
    model = (Poisson(1e6), Lognormal(7, 1))
    x = CompoundTotal(*model).quantile([0.1, 0.99])
    assert CompoundTotal(*model, method="saddlepoint").tail(x) == pytest.approx([0.9, 0.01], rel=0.01)


@pytest.mark.parametrize("method", ["saddlepoint", "haldane", "normal"])
@pytest.mark.parametrize("mean", [3, 40])
def test_quantiles_tail_means_and_layers_follow_from_the_methods_own_tail(method, mean):
    total = CompoundTotal(Poisson(mean), Gamma(2, 50), method=method)
    p = np.array([0.3, 0.99])
    x = total.quantile(p)
    excess = [integrate.quad(total.tail, start, start + 30 * total.sd, epsrel=1e-6)[0] for start in x]
    assert total.tail(x) == pytest.approx(1 - p, rel=1e-5)
    assert total.tail_mean(p) == pytest.approx(x + excess / (1 - p), rel=1e-5)
    assert total.layer(x[0], x[1] - x[0]) == pytest.approx(excess[0] - excess[1], rel=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        (Poisson(300), Lognormal(0, math.sqrt(math.log(3)))),
        (Poisson(300), Lognormal(0, 1.1)),
        (Poisson(0.1), Gamma(2, 50)),
    ],
    ids=["a power of zero", "a negative power", "far from the truth"],
)
def test_haldane_is_the_formula(model):
    total = CompoundTotal(*model, method="haldane")
    x = np.abs(total.mean + total.sd * np.array([-1.5, 0, 2]))
    r = total.sd / total.mean
    h = 1 - total.skewness / (3 * r) - 1e-7
    centre = 1 - h * (1 - h) * (1 - (2 - h) * (1 - 3 * h) * r**2 / 4) * r**2 / 2
    spread = h * r * math.sqrt(1 - (1 - h) * (1 - 3 * h) * r**2 / 2)
    assert total.tail(x) == pytest.approx(stats.norm.sf(((x / total.mean) ** h - centre) / spread), rel=1e-5)


def test_haldanes_probability_at_infinity_fills_no_layer():
    mild = CompoundTotal(Poisson(300), Lognormal(0, 1.3), method="haldane")
    excess = integrate.quad(mild.tail, mild.mean, mild.mean + 60 * mild.sd)[0]
    assert mild.layer(mild.mean, 1e100) == pytest.approx(excess, rel=1e-5)
    wild = CompoundTotal(Poisson(100), Pareto(3.2, 1), method="haldane")
    assert 0 < wild.layer(wild.mean, wild.sd) < wild.sd / 2
    with pytest.raises(InputError, match="no figure here"):
        wild.tail_mean(0.99)


def test_the_normal_is_the_bare_formula():
    assert tail_at(EXAMPLE_2, [-4, 3], "normal") == pytest.approx(stats.norm.sf([-4, 3]), rel=1e-9)


@pytest.mark.parametrize(
    ("frequency", "severity", "method", "x", "words"),
    [
        (Poisson(5), Pareto(0.9, 1), "normal", 5, "no finite mean"),
        (Poisson(5), Pareto(2, 1), "normal", 5, "no finite variance"),
        (Poisson(5), Pareto(3, 1), "haldane", 5, "no finite skewness"),
        (Poisson(5), Normal(-1, 1), "haldane", 5, "positive mean"),
        (Poisson(5), Lognormal(0, 2), "haldane", 5, "breaks down"),
        (Poisson(5), Pareto(3, 1), "saddlepoint", 30, "must censor payments at 9,"),
        (Poisson(1), InverseGaussian(1, 3), "saddlepoint", 5, "gives no figure here"),
    ],
)
def test_a_method_that_does_not_apply_says_why(frequency, severity, method, x, words):
    with pytest.raises(InputError, match=words):
        CompoundTotal(frequency, severity, method=method).tail(x)
