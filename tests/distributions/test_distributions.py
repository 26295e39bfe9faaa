import math

import numpy as np
import pytest
from scipy import integrate, stats

from xlactuary import InputError
from xlactuary import distributions as named

PEERS = [
    (named.Poisson(3.5), stats.poisson(3.5)),
    (named.Poisson(2e4), stats.poisson(2e4)),
    (named.NegativeBinomial(10, 25), stats.nbinom(10 / 1.5, 0.4)),
    (named.NegativeBinomial(4, 4), stats.poisson(4)),
    (named.Binomial(12, 0.3), stats.binom(12, 0.3)),
    (named.Normal(100, 40), stats.norm(100, 40)),
    (named.Gamma(0.4, 250), stats.gamma(0.4, scale=250)),
    (named.InverseGaussian(100, 10), stats.invgauss(0.01, scale=1e4)),
    (named.InverseGaussian(100, 200), stats.invgauss(4, scale=25)),
    (named.Lognormal(7, 0.8), stats.lognorm(0.8, scale=math.exp(7))),
    (named.Pareto(5, 300), stats.lomax(5, scale=300)),
    (named.Exponential(20), stats.expon(scale=20)),
    (named.Weibull(0.7, 50), stats.weibull_min(0.7, scale=50)),
    (named.SingleParameterPareto(2.5, 80), stats.pareto(2.5, scale=80)),
    (named.GeneralizedPareto(0.3, 40, 10), stats.genpareto(0.3, 10, 40)),
    (named.GeneralizedPareto(-0.2, 40), stats.genpareto(-0.2, scale=40)),
    (named.GeneralizedPareto(0, 40), stats.expon(scale=40)),
    (named.Normal(100, 40).above(120), stats.truncnorm(0.5, np.inf, 100, 40)),
    (named.Pareto(3, 100).above(50), stats.lomax(3, 50, 150)),
]
LEVELS = np.array([1e-9, 0.001, 0.3, 0.5, 0.9, 0.999])


@pytest.mark.parametrize(("ours", "peer"), PEERS, ids=lambda value: getattr(value, "name", ""))
def test_each_family_matches_scipy(ours, peer):
    amounts = np.concatenate([[-5, 0, 2.5], peer.ppf(LEVELS), [peer.isf(1e-12)]])
    assert (ours.mean, ours.variance, ours.sd) == pytest.approx((peer.mean(), peer.var(), peer.std()))
    # Just above a threshold, the amount itself has only 7 digits of a probability of 1e-9.
    rounding = 1e-15 if peer.support()[0] > 0 else 0
    assert ours.cdf(amounts) == pytest.approx(peer.cdf(amounts), rel=1e-8, abs=rounding)
    assert ours.sf(amounts) == pytest.approx(peer.sf(amounts), rel=1e-8, abs=0)
    assert ours.quantile(LEVELS) == pytest.approx(peer.ppf(LEVELS), rel=1e-8)
    assert ours.isf(LEVELS) == pytest.approx(peer.isf(LEVELS), rel=1e-6)
    assert isinstance(ours.quantile(0.3), float)
    assert ours.quantile(1) == ours.isf(0) == pytest.approx(peer.support()[1])


@pytest.mark.parametrize(("ours", "peer"), PEERS, ids=lambda value: getattr(value, "name", ""))
def test_tvar_and_layers_match_quadrature(ours, peer):
    low, high = peer.ppf([0.4, 0.99])
    if isinstance(ours, named.Count):
        excess = peer.sf(np.arange(low, peer.isf(1e-15) + 1)).sum()
    else:
        layer = integrate.quad(peer.sf, low, high, epsrel=1e-11)[0]
        excess = layer + integrate.quad(lambda t: high * peer.sf(high * t), 1, peer.support()[1] / high)[0]
        assert ours.layer(low, [high - low, math.inf]) == pytest.approx([layer, excess], rel=1e-7)
    assert ours.tvar([0, 0.4]) == pytest.approx([peer.mean(), low + excess / 0.6], rel=1e-7)


def test_a_tail_that_barely_has_a_mean():
    assert named.Pareto(1.001, 1e6).tvar(0) == pytest.approx(1e9)
    assert named.Pareto(0.5, 1).layer(0, [8, math.inf]) == pytest.approx([4, math.inf])
    assert named.Pareto(1, 1).tvar(0.5) == math.inf


@pytest.mark.parametrize(("ours", "peer"), PEERS[:-2], ids=lambda value: getattr(value, "name", ""))
def test_a_frozen_scipy_distribution_becomes_its_family(ours, peer):
    assert named.from_scipy(peer).quantile(LEVELS) == pytest.approx(ours.quantile(LEVELS))


def test_other_scipy_distributions_are_wrapped_or_refused():
    loglogistic = named.from_scipy(stats.fisk(c=1.5, scale=100))
    assert (loglogistic.tail_index, loglogistic.heavy_tailed, loglogistic.sd) == (1.5, True, math.inf)
    assert loglogistic.sf([100, 1e22]) == pytest.approx([0.5, 1e-30], rel=1e-6, abs=0)
    assert named.from_scipy(stats.uniform(10, 20)).tvar(0.5) == pytest.approx(25)
    assert named.from_scipy(stats.gamma(2, 50, 10)).tvar(0) == pytest.approx(70)
    for frozen in (stats.gamma, stats.gamma(-1), stats.gamma([1, 2]), stats.t(3), stats.poisson(3, loc=1)):
        with pytest.raises(InputError):
            named.from_scipy(frozen)


@pytest.mark.parametrize("ours", [ours for ours, _ in PEERS], ids=lambda value: value.name)
def test_every_verb_checks_its_argument(ours):
    for verb in (ours.quantile, ours.isf, ours.tvar):
        for p in (1.5, -0.1, 99, math.nan, [0.5, 2], "half", None):
            with pytest.raises(InputError):
                verb(p)
    for call in (
        lambda: ours.cdf(math.nan),
        lambda: ours.sf("x"),
        lambda: ours.tvar(1),
        lambda: ours.draw(-1, 1),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize(("ours", "peer"), PEERS, ids=lambda value: getattr(value, "name", ""))
def test_draws_follow_the_distribution(ours, peer):
    draws = ours.draw(20_000, np.random.default_rng(1))
    amounts = peer.ppf([0.1, 0.5, 0.9])
    assert (draws[:, None] <= amounts).mean(axis=0) == pytest.approx(peer.cdf(amounts), abs=0.015)


def test_the_far_tail_of_a_large_poisson():
    above = stats.poisson.pmf(np.arange(100_050_001, 100_150_000), 1e8).sum()
    assert named.Poisson(1e8).sf(100_050_000) == pytest.approx(above, rel=1e-6)


def test_certain_counts():
    assert named.Poisson(0).sf([-1, 0, 1]).tolist() == [1, 0, 0]
    assert named.Binomial(3, 1).cdf([2, 3, 1e308]).tolist() == [0, 1, 1]
    assert named.Binomial(3, 0).quantile(0.99) == 0


def test_missing_moments_are_infinite():
    assert named.Pareto(1, 5).mean == math.inf
    assert (named.Pareto(2, 5).mean, named.Pareto(2, 5).variance) == (5, math.inf)


@pytest.mark.parametrize(
    ("family", "parameters", "index", "words"),
    [
        ("poisson", (-1,), 0, "from 0 to"),
        ("poisson", (math.nan,), 0, "from 0 to"),
        ("poisson", ("three",), 0, "one number"),
        ("gamma", (2, [1, 2]), 1, "one number"),
        ("negbin", (10, 5), 1, "at least its mean"),
        ("binomial", (2.5, 0.5), 0, "whole number"),
        ("binomial", (3, 1.2), 1, "from 0 to 1"),
        ("normal", (100, 0), 1, "positive"),
        ("lognormal", (5000, 1), 0, "mean of the logarithm"),
        ("pareto", (2, 1e308), 1, "from 1e-30"),
    ],
)
def test_a_bad_parameter_is_named(family, parameters, index, words):
    with pytest.raises(InputError, match=words) as caught:
        named.FAMILIES[family](*parameters)
    assert caught.value.index == index


def test_whole_parameters_give_float_moments():
    for one in (named.Gamma(2, 3), named.Poisson(3), named.Binomial(4, 1)):
        assert {type(one.mean), type(one.variance)} == {float}
