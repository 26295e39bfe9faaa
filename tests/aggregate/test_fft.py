"""The FFT against series, Panjer's recursion, closed forms, Laplace inversion and listed totals."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.aggregate_oracle import (
    Series,
    listed_poisson,
    panjer,
    pareto_tail,
    rounded_tails,
    size_law,
)
from xlactuary import InputError
from xlactuary.aggregate import CompoundTotal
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

AMOUNT, PROBABILITY = 5e-4, 5e-3
ONE_CLAIM = Binomial(1, 1)
FREQUENCIES = [Poisson(4), NegativeBinomial(4, 12), Binomial(10, 0.4)]
SEVERITIES = [
    Normal(100, 30),
    Gamma(2, 50),
    InverseGaussian(100, 120),
    Lognormal(4, 1),
    Pareto(2.5, 150),
    Exponential(100),
    Weibull(0.8, 90),
]


def test_the_values_of_aggregate_and_gemact():
    total = CompoundTotal(Poisson(10), Lognormal(7, 1))
    assert total.quantile([0.99, 0.999]) == pytest.approx([47_906, 69_366], abs=1)
    assert total.tail_mean(0.99) == pytest.approx(57_201, abs=1)
    assert total.tail(50_000) == pytest.approx(0.007756, abs=1e-6)


@pytest.mark.parametrize(
    "frequency",
    [
        *map(Poisson, (0.001, 3, 45, 1e6)),
        *(NegativeBinomial(*moments) for moments in [(0.01, 0.1), (100, 5000), (1e5, 3e5)]),
        *(Binomial(*terms) for terms in [(2, 1), (5, 0.5), (1e6, 0.99)]),
    ],
    ids=repr,
)
@pytest.mark.parametrize("severity", [Gamma(0.3, 5e4), Gamma(100, 1e-3), Normal(100, 80)], ids=repr)
def test_series_from_rare_claims_to_millions(frequency, severity):
    total, series = CompoundTotal(frequency, severity), Series(frequency, severity)
    p = np.array([0.02, 0.6, 0.9995, 1 - 1e-6])
    x = np.array([series.quantile(level) for level in p])
    excess = np.array([series.stop_loss(amount) for amount in x])
    assert total.quantile(p) == pytest.approx(x, rel=AMOUNT)
    assert total.tail(x) == pytest.approx([series.tail(amount) for amount in x], rel=PROBABILITY)
    assert total.tail_mean(p) == pytest.approx(x + excess / (1 - p), rel=AMOUNT)
    top = x[-1] + total.sd
    assert total.layer(x[2:], top - x[2:]) == pytest.approx(
        excess[2:] - series.stop_loss(top), rel=PROBABILITY
    )


@pytest.mark.parametrize("frequency", FREQUENCIES, ids=repr)
@pytest.mark.parametrize("severity", SEVERITIES, ids=repr)
@pytest.mark.parametrize(("limit", "deductible"), [(None, 20), (150, 40)])
def test_every_frequency_and_severity_against_panjer(frequency, severity, limit, deductible):
    total = CompoundTotal(frequency, severity, limit=limit, deductible=deductible)
    x, tails = rounded_tails(frequency, severity, 1.0, 3000, limit=limit, deductible=deductible)
    chosen = np.flatnonzero((tails > 1e-6) & (np.arange(x.size) % 150 == 70))
    assert total.tail(x[chosen]) == pytest.approx(tails[chosen], rel=PROBABILITY)
    assert total.quantile(1 - tails[chosen]) == pytest.approx(x[chosen], rel=AMOUNT)
    assert total.layer(200, 500) == pytest.approx(tails[200:700].sum(), rel=PROBABILITY)


@pytest.mark.parametrize(
    "severity", [*SEVERITIES, Pareto(0.3, 1), Lognormal(0, 5), Weibull(0.1, 1)], ids=repr
)
def test_one_certain_claim_is_the_severity(severity):
    total, law, p = CompoundTotal(ONE_CLAIM, severity), size_law(severity), np.array([0.01, 0.5, 1 - 1e-6])
    assert total.quantile(p) == pytest.approx(law.ppf(p), rel=AMOUNT)
    assert total.tail(law.ppf(p)) == pytest.approx(1 - p, rel=PROBABILITY)


@pytest.mark.parametrize("alpha", [0.5, 1.0, 1.1, 1.5, 3.0])
@pytest.mark.parametrize("mean", [0.001, 5, 1000, 1e6])
def test_pareto_tails_against_laplace_inversion(alpha, mean):
    total, beyond = CompoundTotal(Poisson(mean), Pareto(alpha, 1)), np.array([5e-4, 1e-5, 1e-6])
    x = total.quantile(1 - beyond)
    terms = 60 + int(3 * max(mean, 1) ** min(1 - 1 / alpha, 0.5))
    exact = np.array(
        [[pareto_tail(mean, alpha, at * (1 + side * AMOUNT), terms=terms) for at in x] for side in (-1, 0, 1)]
    )
    assert total.tail(x) == pytest.approx(exact[1], rel=PROBABILITY)
    assert (exact[2] < beyond).all()
    assert (beyond < exact[0]).all()


def test_heavy_tail_means_and_layers_in_closed_form():
    total = CompoundTotal(Binomial(1, 0.5), Pareto(1.05, 10))
    x = 10 * ((0.5 / 0.01) ** (1 / 1.05) - 1)
    assert total.tail_mean(0.99) == pytest.approx(x + (x + 10) / 0.05, rel=AMOUNT)
    assert total.layer(0, [1e6, 1e30]) == pytest.approx(
        100 * (1 - np.array([1e5 + 1, 1e29]) ** -0.05), rel=AMOUNT
    )


def test_a_layer_with_no_top_takes_in_all_of_a_tail_that_barely_has_a_mean():
    assert CompoundTotal(Poisson(3), Pareto(1.01, 1)).layer(0, math.inf) == pytest.approx(300, rel=AMOUNT)


def test_a_pareto_without_a_mean_is_refused_only_where_a_mean_is_needed():
    total = CompoundTotal(ONE_CLAIM, Pareto(0.9, 1))
    assert total.mean == math.inf
    assert total.layer(0, 1023) == pytest.approx(10, rel=AMOUNT)
    for ask in (lambda: total.tail_mean(0.9), lambda: total.layer(0, math.inf)):
        with pytest.raises(InputError, match="no finite mean"):
            ask()
    assert CompoundTotal(ONE_CLAIM, Pareto(0.9, 1), limit=1023).mean == pytest.approx(10)


def test_a_thousand_claims_of_one_or_two():
    total = CompoundTotal(Poisson(1000), Distribution.from_sample([1, 2]))
    amounts = np.arange(-1, 3000)
    masses = -np.diff(total.tail(amounts))
    assert total.mean == 1500
    assert total.quantile(0.99) == 1618
    assert masses.min() >= 0
    assert masses @ amounts[1:] == pytest.approx(1500, rel=1e-9)


@pytest.mark.parametrize("frequency", FREQUENCIES, ids=repr)
@pytest.mark.parametrize("unit", [1, 0.1, 2500, 1 / 3])
def test_a_lattice_severity_is_exact(frequency, unit):
    table = Distribution.from_weights(np.array([1, 3, 4, 7, 50]) * unit, [2, 4, 2, 1, 1])
    total = CompoundTotal(frequency, table, deductible=unit, limit=8 * unit)
    masses = panjer(frequency, np.array([2, 0, 4, 2, 0, 0, 1, 0, 1, *[0] * 400]) / 10)
    nodes, tails = np.arange(masses.size), 1 - np.cumsum(masses)
    assert total.tail(nodes * unit) == pytest.approx(tails, abs=1e-9)
    assert total.tail((nodes[1:] - 1e-6) * unit) == pytest.approx(tails[:-1], abs=1e-9)
    for p in (0.001, 0.5, 0.99, 1 - 1e-6):
        x = np.argmax(tails <= 1 - p)
        assert total.quantile(p) == pytest.approx(x * unit, rel=1e-14)
        assert total.tail_mean(p) == pytest.approx((x + tails[x:].sum() / (1 - p)) * unit, rel=AMOUNT)
    assert total.layer(2.5 * unit, 3 * unit) == pytest.approx(tails[2:6] @ [0.5, 1, 1, 0.5] * unit)


def test_a_quantile_on_a_step_is_the_lower_amount():
    coins = CompoundTotal(Binomial(2, 0.5), Distribution.from_sample([100]))
    assert coins.quantile([0.25, 0.2500001, 0.75, 0.7500001]).tolist() == [0, 100, 100, 200]
    assert coins.tail_mean([0.1, 0.5, 0.9]) == pytest.approx([100 / 0.9, 150, 200])


def test_a_certain_count_of_claims_that_all_reach_the_limit():
    total = CompoundTotal(Binomial(9e9, 1), Normal(100, 1), limit=3)
    assert total.tail([27e9 - 1, 27e9]) == pytest.approx([1, 0], abs=1e-5)
    assert total.quantile(0.5) == pytest.approx(27e9, rel=1e-12)


def test_millions_of_equal_claims_are_the_count():
    total, law = CompoundTotal(Poisson(5e6), Exponential(1e9), limit=1e-9), stats.poisson(5e6)
    counts = law.ppf([0.001, 0.5, 1 - 1e-6])
    exact = [law.pmf(np.arange(count + 1, 5.02e6)).sum() for count in counts]
    assert total.tail(counts * 1e-9) == pytest.approx(exact, rel=PROBABILITY)


@pytest.mark.parametrize("mean", [0.01, 2, 12])
@pytest.mark.parametrize("amounts", [[math.pi, 1234.567, 98765.4321], [-math.e * 100, 1000.01, 2e4]])
def test_a_table_off_any_lattice_keeps_its_atoms(mean, amounts):
    probabilities = [0.5, 0.4, 0.1]
    total = CompoundTotal(Poisson(mean), Distribution.from_weights(amounts, probabilities))
    totals, chances = listed_poisson(mean, amounts, probabilities)
    tails = 1 - np.cumsum(chances)
    likeliest = np.argsort(chances)[-4:]
    assert total.tail(totals[likeliest]) == pytest.approx(tails[likeliest], rel=1e-4)
    for p in (0.3, 0.995, 1 - 1e-6):
        assert total.quantile(p) == pytest.approx(totals[np.argmax(tails <= 1 - p)], rel=AMOUNT)


def test_a_large_sample_with_a_limit_keeps_the_atoms_at_whole_limits():
    sample = np.random.default_rng(1).lognormal(8, 1.5, 5000)
    total, share = (
        CompoundTotal(Poisson(2), Distribution.from_sample(sample), limit=2000.0),
        np.mean(sample >= 2000),
    )
    at = 2000.0 * np.arange(1, 6)
    atoms = math.exp(-2 * (1 - share)) * stats.poisson.pmf(np.arange(1, 6), 2 * share)
    assert total.tail(at - 1e-6) - total.tail(at) == pytest.approx(atoms, rel=1e-3)


@pytest.mark.parametrize("severity", [Gamma(0.1, 3e5), Pareto(1.2, 1000), Lognormal(8, 2)], ids=repr)
def test_two_claims_at_and_around_a_high_limit(severity):
    limit, law = 1e6, size_law(severity)
    total, at_limit = CompoundTotal(Binomial(2, 1), severity, limit=limit), law.sf(1e6)
    # The smaller claim is at most half of the limit, or else both are above that.
    smaller = integrate.quad(
        lambda u: law.sf(limit - law.ppf(u)), 0, law.cdf(limit / 2), epsabs=1e-10, limit=200
    )[0]
    assert total.tail(limit) == pytest.approx(2 * smaller + law.sf(limit / 2) ** 2, rel=PROBABILITY)
    assert total.tail([2 * limit - 1e-3, 2 * limit]) == pytest.approx(
        [at_limit**2, 0], rel=PROBABILITY, abs=1e-12
    )
    assert total.quantile(1 - at_limit**2 / 2) == 2 * limit


def test_rare_claims_pass_the_limit_only_in_pairs():
    total, limit = CompoundTotal(Poisson(0.003), Exponential(1), limit=2), 2
    counts = np.arange(2, 6)
    # Any two or more capped claims pass the limit exactly when the uncapped ones do.
    assert total.tail(limit) == pytest.approx(
        stats.poisson.pmf(counts, 0.003) @ stats.gamma.sf(2, counts), rel=AMOUNT
    )


@pytest.mark.parametrize(
    "model",
    [
        {"frequency": Poisson(1e9), "severity": Gamma(2, 1)},
        {"frequency": Poisson(92_500), "severity": Lognormal(8.85, 2.15), "limit": 725_000},
    ],
    ids=["billion", "limited"],
)
def test_very_many_claims_far_into_the_tail(model):
    total, z = CompoundTotal(**model), np.array([-3, 0, 3.5, 4.75])
    # So close to normal, two terms of the Cornish-Fisher expansion leave next to nothing.
    x = total.mean + total.sd * (z + total.skewness * (z**2 - 1) / 6)
    assert total.tail(x) == pytest.approx(stats.norm.sf(z), rel=PROBABILITY)
    assert total.quantile(stats.norm.cdf(z)) == pytest.approx(x, abs=0.01 * total.sd)
    excess = total.layer(x[-1], math.inf) / stats.norm.sf(z[-1])
    assert total.tail_mean(stats.norm.cdf(z[-1])) - x[-1] == pytest.approx(excess, rel=0.05)


def test_a_total_of_zero_and_of_one_limit_are_atoms():
    total = CompoundTotal(Poisson(0.5), Exponential(100), deductible=100, limit=50)
    paid = 0.5 * math.exp(-1)
    assert total.tail([-1e-9, 0]) == pytest.approx([1, -math.expm1(-paid)], rel=1e-12)
    assert total.quantile(math.exp(-paid) - 1e-9) == 0
    assert total.tail_mean(0.5) == pytest.approx(2 * paid * 100 * -math.expm1(-0.5))
    assert -np.diff(total.tail([50 - 1e-9, 50])) == pytest.approx(paid * math.exp(-paid - 0.5), rel=AMOUNT)
    assert total.quantile(0.95) == 50


@pytest.mark.parametrize("severity", [Normal(0, 5), Normal(-50, 20)], ids=repr)
def test_negative_claims_are_paid_unless_there_is_a_deductible(severity):
    total, series = CompoundTotal(Poisson(3), severity), Series(Poisson(3), severity)
    assert total.quantile([0.001, 0.3]) == pytest.approx(
        [series.quantile(0.001), series.quantile(0.3)], rel=AMOUNT
    )
    assert total.tail([-1e-6, 0, 10]) == pytest.approx(
        [series.tail(x) for x in (-1e-6, 0, 10)], rel=PROBABILITY
    )
    assert CompoundTotal(Poisson(3), severity, deductible=1).quantile(0.001) == 0


def test_structure_too_fine_for_any_lattice_is_refused_and_not_smeared():
    total = CompoundTotal(Poisson(10), Normal(100, 1e-4))
    assert total.tail(1050) == pytest.approx(stats.poisson.sf(10, 10))
    with pytest.raises(InputError, match="cannot reach its accuracy") as caught:
        total.tail([1050, 1000.0005])
    assert caught.value.index == 1


def test_a_figure_does_not_depend_on_what_else_was_asked():
    together = CompoundTotal(Poisson(2), Pareto(1.5, 1), limit=50).tail([0.01, 3, 49, 120])
    apart = [CompoundTotal(Poisson(2), Pareto(1.5, 1), limit=50).tail(x) for x in (0.01, 3, 49, 120)]
    assert together.tolist() == apart
