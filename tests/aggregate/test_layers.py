import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from xlactuary import InputError
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import (
    Binomial,
    Gamma,
    GeneralizedPareto,
    Lognormal,
    NegativeBinomial,
    Normal,
    Pareto,
    Poisson,
    SingleParameterPareto,
)


def figures(found):
    return np.concatenate([found.mean, found.sd, found.attaching, found.exhausting])


def by_quadrature(sf, attachment, width):
    def moment(order):
        return integrate.quad(lambda y: order * y ** (order - 1) * sf(attachment + y), 0, width, limit=200)[0]

    return [moment(1), math.sqrt(moment(2) - moment(1) ** 2), sf(attachment), sf(attachment + width)]


def test_against_gemact():
    """gemact 1.3.0, as in bench_aggregate.layer."""
    total = CompoundTotal(Poisson(10), Lognormal(7, 1), deductible=2000, limit=8000)
    assert figures(total.layer_statistics(5000, 15_000))[:2] == pytest.approx([2222.32, 3538.89], rel=1e-3)


@pytest.mark.parametrize(("mean", "shape"), [(0.05, 0.5), (10, 2), (3000, 1)])
@pytest.mark.parametrize(("start", "length"), [(0, 1), (0, math.inf), (1, 0.5), (3, 2), (2, math.inf)])
def test_a_layer_on_the_total_against_the_gamma_series(mean, shape, start, length):
    total = CompoundTotal(Poisson(mean), Gamma(shape, 100))
    counts = np.arange(1, 2 * mean + 60)
    weights = stats.poisson.pmf(counts, mean)
    attachment, width = total.mean + start * total.sd, length * total.sd

    def sf(x):
        return weights @ stats.gamma.sf(x, counts * shape, scale=100)

    expected = by_quadrature(sf, attachment, min(width, 15 * total.sd + 3000))
    assert figures(total.layer_statistics(attachment, width)) == pytest.approx(expected, rel=1e-3, abs=1e-12)


@pytest.mark.parametrize(
    "severity",
    [
        Pareto(2.2, 300),
        SingleParameterPareto(3, 100),
        GeneralizedPareto(0.2, 100, 50),
        GeneralizedPareto(-0.1, 100),
        Lognormal(4, 1).above(120),
    ],
)
@pytest.mark.parametrize("width", [300, math.inf])
def test_one_certain_claim_makes_the_two_bases_one(severity, width):
    total, expected = CompoundTotal(Binomial(1, 1), severity), by_quadrature(severity.sf, 150, width)
    for basis in ("total", "claim"):
        assert figures(total.layer_statistics(150, width, basis=basis)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("attachment", [0, 250, 500, 1100])
def test_whole_limits_attach_strictly_and_exhaust_exactly(attachment):
    """Every claim pays the limit of 250, so the total is that times a Poisson count."""
    counts = np.arange(40)
    weights, paid = stats.poisson.pmf(counts, 3), np.clip(250 * counts - attachment, 0, 500)
    mean = weights @ paid
    expected = [mean, math.sqrt(weights @ (paid - mean) ** 2), weights @ (paid > 0), weights @ (paid == 500)]
    for severity in ([400, 900], Normal(1000, 10)):
        found = CompoundTotal(Poisson(3), severity, limit=250).layer_statistics(attachment, 500)
        assert figures(found) == pytest.approx(expected, rel=1e-3)


def test_a_layer_on_each_claim_against_simulation():
    rng, trials = np.random.default_rng(1), 200_000
    years = np.repeat(np.arange(trials), rng.negative_binomial(4, 0.5, trials))
    paid = np.clip(np.clip(rng.lognormal(7, 1, years.size) - 200, 0, 4000) - 1000, 0, 3000)
    totals, most = np.bincount(years, paid, trials), np.bincount(years, paid == 3000, trials)
    total = CompoundTotal(NegativeBinomial(4, 8), Lognormal(7, 1), limit=4000, deductible=200)
    found = total.layer_statistics([1000, 1000, 4000], [3000, None, 1], basis="claim")
    expected = [totals.mean(), totals.std(), np.mean(totals > 0), np.mean(most > 0)]
    assert figures(found)[::3] == pytest.approx(expected, rel=0.01)
    assert figures(found)[1::3] == pytest.approx([*figures(found)[:9:3], 0])  # no claim passes the limit
    assert figures(found)[2::3].tolist() == [0] * 4


def test_missing_moments():
    assert CompoundTotal(Poisson(2), Pareto(1.5, 1)).layer_statistics(5).sd[0] == math.inf
    with pytest.raises(InputError, match="no finite mean"):
        CompoundTotal(Poisson(2), Pareto(0.9, 1)).layer_statistics(5, basis="claim")


@pytest.mark.parametrize("count", [Poisson(0.3), NegativeBinomial(20, 50), Binomial(300, 0.9)])
@pytest.mark.parametrize("severity", [Lognormal(5, 1), Normal(50, 100), [100, 250, 777.77]])
def test_a_table_of_counts_gives_what_its_family_gives(count, severity):
    counts = np.arange(count.isf(1e-14) + 1)
    table = Distribution.from_weights(counts, -np.diff(count.sf(np.append(-1, counts))))
    named, tabled = (CompoundTotal(one, severity, limit=600) for one in (count, table))
    assert (tabled.mean, tabled.sd, tabled.skewness) == pytest.approx((named.mean, named.sd, named.skewness))
    assert tabled.quantile([0.8, 0.999]) == pytest.approx(named.quantile([0.8, 0.999]), rel=1e-4)


def test_a_lumpy_table_of_counts_against_the_gamma_series():
    counts, weights, x = np.array([0, 2, 40]), np.array([0.6, 0.39, 0.01]), np.array([50, 900, 9000])
    total = CompoundTotal(pd.DataFrame({"Claims": counts, "Probability": weights}), stats.gamma(2, scale=100))
    assert total.sf(x) == pytest.approx(
        stats.gamma.sf(x[:, None], 2 * counts[1:], scale=100) @ weights[1:], 1e-3
    )


def test_results_read_well_in_python():
    total = CompoundTotal(Poisson(2), pd.DataFrame({"Claim no": [7, 9], "Amount": [100, 300]}))
    assert repr(total) == "<CompoundTotal: 2 claims; mean 400, sd 316.228>"
    assert total.to_frame().loc[0.9, "Quantile"] == 800  # P(total <= 800) is 0.905, by listing the totals
    assert all(
        isinstance(verb(0.5), float)
        for verb in (total.cdf, total.sf, total.quantile, total.tvar, total.layer)
    )
    assert total.layer_statistics([0, 100]).to_frame().loc[0, "Expected loss"] == pytest.approx(400)
