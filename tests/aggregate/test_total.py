"""Every frequency by every severity by every method, and what is refused."""

import contextlib
import math

import numpy as np
import pytest

from tests.support.aggregate_oracle import count_law, size_law
from xlactuary import InputError
from xlactuary.aggregate import METHODS, CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import (
    Binomial,
    Exponential,
    Gamma,
    InverseGaussian,
    Lognormal,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
    Weibull,
)

FREQUENCIES = [Poisson(20), NegativeBinomial(20, 50), Binomial(50, 0.4)]
NAMED = [
    Normal(100, 60),
    Gamma(2, 50),
    InverseGaussian(100, 80),
    Lognormal(4.4, 0.6),
    Pareto(9, 800),
    Exponential(100),
    Weibull(0.9, 90),
]
SAMPLE = Distribution.from_sample(np.random.default_rng(1).gamma(2, 50, 6000).round(1))


@pytest.mark.parametrize("frequency", FREQUENCIES, ids=repr)
@pytest.mark.parametrize("severity", [*NAMED, SAMPLE], ids=lambda size: getattr(size, "name", "sample"))
@pytest.mark.parametrize("terms", [{}, {"limit": 150, "deductible": 30}], ids=["whole", "layer"])
def test_every_method_against_simulation(frequency, severity, terms):
    drawn = np.sort(CompoundTotal(frequency, severity, **terms).simulate(20_000, seed=1))
    x, worst = drawn[18_000], drawn[18_000:]
    for method in ("fft", "saddlepoint", "haldane"):
        total = CompoundTotal(frequency, severity, method=method, **terms)
        assert total.tail(x) == pytest.approx(0.1, rel=0.08)
        assert total.quantile(0.9) == pytest.approx(x, rel=0.015)
        assert total.tail_mean(0.9) == pytest.approx(worst.mean(), rel=0.02)
        assert total.layer(x / 2, x / 2) == pytest.approx(np.clip(drawn - x / 2, 0, x / 2).mean(), rel=0.02)
    normal = CompoundTotal(frequency, severity, method="normal", **terms)
    assert normal.quantile(0.9) == pytest.approx(drawn.mean() + 1.28155 * drawn.std(), rel=0.01)


@pytest.mark.parametrize("frequency", FREQUENCIES, ids=repr)
@pytest.mark.parametrize("severity", [*NAMED, Pareto(3.01, 1), Lognormal(0, 3), Gamma(0.01, 1)], ids=repr)
def test_moments_in_closed_form(frequency, severity):
    (count, count_variance, count_skew), (size, variance, skew) = (
        law.stats("mvs") for law in (count_law(frequency), size_law(severity))
    )
    sd = math.sqrt(count * variance + count_variance * size**2)
    third = count * skew * variance**1.5 + 3 * count_variance * size * variance
    third += count_skew * count_variance**1.5 * size**3
    total = CompoundTotal(frequency, severity)
    assert (total.mean, total.sd, total.skewness) == pytest.approx(
        (count * size, sd, third / sd**3), rel=1e-9
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("frequency", "severity"),
    [
        (Poisson(0), Pareto(0.5, 1)),
        (Poisson(5), Distribution.from_sample([3, 10])),
        (Poisson(5), Normal(0, 0.1)),
    ],
)
def test_a_total_that_is_always_zero(frequency, severity, method):
    total = CompoundTotal(frequency, severity, method=method, deductible=10)
    assert total.tail([-1, 0]).tolist() == [1, 0]
    assert [total.mean, total.quantile(0.99), total.tail_mean(0.99), total.layer(0, 5)] == [0] * 4


@pytest.mark.parametrize("seed", range(25))
def test_random_models_give_consistent_figures(seed):
    rng = np.random.default_rng(seed)
    mean, scale, shape = 10 ** rng.uniform([-3, -6, -0.6], [6, 9, 0.7])
    frequency = [
        Poisson(mean),
        NegativeBinomial(mean, mean + mean**2 / 5),
        Binomial(math.ceil(2 * mean), 0.4),
    ]
    severity = [
        Gamma(shape, scale),
        Lognormal(math.log(scale), shape),
        Pareto(shape, scale),
        Weibull(shape, scale),
    ]
    terms = {"limit": scale * 10 ** rng.uniform(-1, 3), "deductible": scale * rng.choice([0, 0.5])}
    model = (frequency[seed % 3], severity[seed % 4])
    total, p = CompoundTotal(*model, **terms), np.array([0.01, 0.5, 0.9999])
    x = total.quantile(p)
    assert (total.tail(x * 1.0005) <= 1 - p).all()
    assert (total.tail(x * 0.9995 - 1e-50) >= 1 - p).all()
    assert total.layer(0, math.inf) == pytest.approx(total.mean, rel=5e-4)
    assert total.tail_mean(p) == pytest.approx(x + total.layer(x, math.inf) / (1 - p), rel=5e-4)
    answers = {}
    for method in METHODS[1:]:
        with contextlib.suppress(InputError):
            answers[method] = CompoundTotal(*model, method=method, **terms).quantile(p)
    assert "normal" in answers  # limited claims have every moment
    assert all((np.diff(answer) >= 0).all() for answer in answers.values())


def test_simulation_repeats_with_its_seed_and_is_limited():
    total = CompoundTotal(Poisson(3), Exponential(1))
    assert np.array_equal(total.simulate(50, seed=2), total.simulate(50, seed=2))
    assert not np.array_equal(total.simulate(50, seed=2), total.simulate(50, seed=3))
    with pytest.raises(InputError, match="claims in all trials"):
        CompoundTotal(Poisson(1e6), Exponential(1)).simulate(10_000, seed=1)


def test_simulation_splits_a_trial_across_batches():
    total = CompoundTotal(Binomial(900_000, 1), Distribution.from_sample([2]))
    assert total.simulate(3, seed=0).tolist() == [1_800_000] * 3


@pytest.mark.parametrize(
    ("ask", "argument"),
    [
        (lambda: CompoundTotal(Exponential(1), Exponential(1)), "frequency"),
        (lambda: CompoundTotal(Poisson(1), Poisson(1)), "severity"),
        (lambda: CompoundTotal(Poisson(1), Distribution.from_weights([1], [1], undefined=0.1)), "severity"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1), method="panjer"), "method"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1), limit=0), "limit"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1), deductible=-1), "deductible"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1), limit="big"), "limit"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1), deductible=None), "deductible"),
        (lambda: CompoundTotal(10, Exponential(1)), "frequency"),
        (lambda: CompoundTotal([0.5, 2], Exponential(1)), "frequency"),
        (lambda: CompoundTotal([1, 1001], Exponential(1)), "frequency"),
        (lambda: CompoundTotal([1, 3], Exponential(1), method="saddlepoint").sf(1), "frequency"),
        (lambda: CompoundTotal(Poisson(1), "gamma"), "severity"),
        (lambda: CompoundTotal(Poisson(1), []), "severity"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).cdf("high"), "x"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).tvar(99), "p"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).layer_statistics(-1), "attachment"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).layer_statistics(1, basis="risk"), "basis"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).quantile(1), "p"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).tail(math.nan), "x"),
        (lambda: CompoundTotal(Poisson(1), Exponential(1)).layer([1, 2], [1, 2, 3]), "width"),
        (lambda: CompoundTotal(Poisson(1), Pareto(0.05, 1)).quantile(1 - 1e-8), "p"),
    ],
)
def test_refusals_name_the_argument(ask, argument):
    with pytest.raises(InputError) as caught:
        ask()
    assert caught.value.argument == argument
