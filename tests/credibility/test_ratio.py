import functools
import math

import numpy as np
import pytest
from scipy import stats

from tests.support.credibility_oracle import (
    FIVE_LEVELS,
    FIVE_ROWS,
    enumerated,
    errors,
    nine_risks,
    portfolio,
    simulated,
)
from tests.support.data import frame
from xlactuary import InputError
from xlactuary.convolution import Distribution
from xlactuary.credibility import _ratio, ratio_distribution, simulate_ratio
from xlactuary.credibility._bivariate import convolve_years
from xlactuary.credibility._one_year import one_year
from xlactuary.credibility._portfolio import checked_portfolio
from xlactuary.credibility._reduction import Resolution
from xlactuary.distributions import Binomial, Gamma, Lognormal, Normal, Pareto

LEVELS = np.arange(5, 96, 5) / 100


@functools.cache
def nine(scheme, years):
    return ratio_distribution(nine_risks(scheme), scheme=scheme, years=years)


@pytest.mark.parametrize(("scheme", "years"), FIVE_ROWS)
def test_baileys_nine_risks(scheme, years):
    ratio = nine(scheme, years)
    assert [ratio.mean, *ratio.table.quantile(FIVE_LEVELS)] == pytest.approx(
        FIVE_ROWS[scheme, years], rel=0.005
    )
    assert ratio.accurate[0] <= 0.01 < 0.99 <= ratio.accurate[1]
    assert ratio.mean_is_accurate
    assert ratio.table.mean == pytest.approx(ratio.mean, rel=1e-12)


def test_baileys_true_ratios_bias_and_correction():
    assert [round(nine("known", years).true_ratio, 3) for years in (6, 12, 18)] == [0.464, 0.302, 0.224]
    assert nine("known", 6).bias == pytest.approx(0.548 - 0.464, abs=0.001)
    assert nine("known", 6).corrected_mean == nine("known", 6).mean
    assert round(nine("bootstrap", 18).corrected_mean, 3) == 0.183


def test_the_mean_resample_variance_is_short_by_one_nth():
    risks = checked_portfolio(nine_risks("double"), "double", 18)
    year = one_year(risks)
    drawn = convolve_years(risks, year, Resolution(5_000, within=0.1, between=0.01))
    first = drawn.take(np.flatnonzero(drawn.block == 0))
    mean, squares = first.centre @ first.probability
    unit = 0.6159 * 1.0476 / (mean + year.origins[0])
    assert round(squares / 17 * unit**2, 4) == 0.3753


@pytest.mark.parametrize(("risks", "years"), [(2, 4), (3, 5), (5, 3), (9, 2), (40, 10)])
def test_equal_normal_risks_give_the_f_distribution(risks, years):
    ratio = ratio_distribution([Normal(3, 2)] * risks, scheme="known", years=years, tail=0.05)
    exact = stats.f(risks * (years - 1), risks - 1)
    assert ratio.table.quantile(LEVELS) == pytest.approx(exact.ppf(LEVELS), rel=0.01)
    assert ratio.zero_probability == pytest.approx(exact.sf(1), abs=0.002)
    # With four or five risks the mean rests on the far tail.
    assert ratio.mean_is_accurate == (risks != 5)
    assert ratio.mean == pytest.approx(exact.mean(), rel=0.01 if ratio.mean_is_accurate else 0.05)
    assert ratio.true_ratio == pytest.approx(1)


def test_unequal_normal_means_give_the_noncentral_f():
    means = np.array([0, 0.5, 1, 3])
    ratio = ratio_distribution([Normal(mean, 1) for mean in means], scheme="known", years=5, tail=0.05)
    exact = 1 / stats.ncf(3, 16, 5 * 4 * means.var()).isf(LEVELS)
    assert ratio.table.quantile(LEVELS) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(
    ("risks", "scheme", "years"),
    [
        ([[1, 9], [8, 3], [2, 7]], "bootstrap", 2),
        ([[0, 0, 5], [0, 1, 0], [0, 2, 2]], "bootstrap", 3),
        ([[0.1, 0.2, 0.3], [0.3, 0.4, 0.0]], "bootstrap", 3),
        ([[0, 1], [0, 3, 4]], "known", 4),
        ([[0, 1], [1, 3]], "double", 3),
        ([[0, 1, 5], [1, 3], [2, 2]], "double", 2),
    ],
)
def test_small_portfolios_are_exact_with_their_atoms(risks, scheme, years):
    ratio, every = ratio_distribution(risks, scheme=scheme, years=years), enumerated(risks, scheme, years)
    levels = np.linspace(0.0013, 0.9987, 200)
    z = np.maximum(1 - every.round(12), 0)
    assert ratio.accurate == (0, 1)
    assert ratio.z_quantile(levels) == pytest.approx(np.quantile(z, levels, method="inverted_cdf"), abs=1e-9)
    assert ratio.table.undefined == pytest.approx(np.isinf(every).mean(), abs=1e-12)
    assert ratio.table.cdf(0) == pytest.approx(np.mean(every == 0), abs=1e-12)
    assert ratio.zero_probability == pytest.approx(np.mean(z == 0))
    assert ratio.mean == pytest.approx(every[np.isfinite(every)].mean())


def test_one_giant_claim():
    risks = [[1, 2, 1e9], [3, 5, 4], [2, 9, 7]]
    exact = np.quantile(enumerated(risks, "bootstrap", 3), LEVELS, method="inverted_cdf")
    assert ratio_distribution(risks).table.quantile(LEVELS) == pytest.approx(exact, rel=0.003)


def test_two_long_runs_of_claim_counts_keep_their_ties():
    rng = np.random.default_rng(1)
    risks = list(rng.poisson(1, (2, 30)).astype(float))
    ratio, drawn = ratio_distribution(risks, tail=0.05), simulated(risks, "bootstrap", 30, 300_000)
    assert errors(ratio.table, drawn, LEVELS).max() < 0.01
    assert ratio.table.undefined == pytest.approx(np.isinf(drawn).mean(), abs=1.001 - ratio.accurate[1])


def test_a_named_count_is_as_exact_as_its_table():
    table = Distribution.from_weights([0, 1, 2], [0.49, 0.42, 0.09])
    named, listed = (
        ratio_distribution([law] * 3, scheme="known", years=3) for law in (Binomial(2, 0.3), table)
    )
    assert named.table.amounts == pytest.approx(listed.table.amounts)
    assert named.table.probabilities == pytest.approx(listed.table.probabilities)


@pytest.mark.parametrize(
    ("kind", "count", "years", "scheme", "trials"),
    [
        ("lognormal 2", 2, 50, "bootstrap", 300_000),
        ("lognormal 2", 10, 3, "bootstrap", 300_000),
        ("zeros", 6, 10, "bootstrap", 200_000),
        ("pareto 2.2", 200, 2, "bootstrap", 20_000),
        ("lognormal 1", 200, 50, "bootstrap", 5_000),
        ("gamma 0.3", 25, 7, "known", 50_000),
        ("counts", 21, 5, "double", 60_000),
    ],
)
def test_against_simulation_across_the_sizes(kind, count, years, scheme, trials):
    risks = portfolio(kind, count, years, scheme, seed=3)
    ratio = ratio_distribution(risks, scheme=scheme, years=years, tail=0.05)
    assert errors(ratio.table, simulated(risks, scheme, years, trials), LEVELS).max() < 0.005


def test_unequal_years_against_scipys_anova():
    rng = np.random.default_rng(5)
    risks = [rng.gamma(3, scale, years) for scale, years in ((1, 9), (2, 4), (1.5, 1), (3, 6))]
    ratio = ratio_distribution(risks)
    drawn = 1 / stats.f_oneway(*(rng.choice(risk, (risk.size, 200_000)) for risk in risks)).statistic
    assert errors(ratio.table, drawn, LEVELS).max() < 0.003
    assert errors(ratio.table, simulate_ratio(risks, trials=200_000, seed=1), LEVELS).max() < 0.003
    n0 = (20 - (81 + 16 + 1 + 36) / 20) / 3
    assert ratio.z_by_risk(0.6)[:, 0] == pytest.approx(ratio.years / (ratio.years + n0 * 0.4 / 0.6))


@pytest.mark.parametrize(("shift", "scale"), [(1e12, 1), (-40, 1), (0, 1e-40), (0, -1e40)])
def test_origin_and_unit_do_not_matter(shift, scale):
    risks = np.random.default_rng(2).integers(100, size=(5, 5)).astype(float)
    moved = ratio_distribution(risks * scale + shift, tail=0.05)
    assert errors(moved.table, simulated(list(risks), "bootstrap", 5, 200_000), LEVELS).max() < 0.005


def test_a_data_frame_has_a_risk_in_each_column():
    found = ratio_distribution(frame("nine_risks_experience"))
    assert np.array_equal(found.table.amounts, nine("bootstrap", 18).table.amounts)


def test_z_is_the_mirror_image_and_far_quantiles_are_refused():
    ratio = nine("known", 6)
    assert ratio.z_quantile([0.5, 0.95]) == pytest.approx(1 - ratio.table.quantile([0.5, 0.05]))
    assert ratio.z_quantile([0, 1e-6, 0.05]).tolist() == [0, 0, 0]
    assert ratio.zero_probability == pytest.approx(1 - ratio.table.cdf(1))
    with pytest.raises(InputError, match=r"p, value 2: .*within 1%"):
        ratio.z_quantile([0.5, 0.999999])


def test_infinite_variances_have_no_true_ratio():
    ratio = ratio_distribution(
        [Pareto(1.5, 1)] + [Normal(mean, 1) for mean in range(5)], scheme="known", years=2, tail=0.05
    )
    assert math.isnan(ratio.true_ratio)


def test_passes_that_disagree_are_refused(monkeypatch):
    monkeypatch.setattr(_ratio, "_PAIRS", (8_000, 32_000))
    with pytest.raises(InputError, match="cannot be computed to within 1%"):
        ratio_distribution([Lognormal(0, 2)] * 50, scheme="double", years=10)


def test_passes_that_agree_only_because_both_are_coarse_are_refused(monkeypatch):
    """These two differ by 0.2% at the 1% quantile, where both are 3% too high."""
    monkeypatch.setattr(_ratio, "_PAIRS", (32_000, 128_000))
    with pytest.raises(InputError, match="cannot be computed to within 1%"):
        ratio_distribution(portfolio("pareto 2.2", 200, 20, "known", 1077), scheme="known", years=20)


@pytest.mark.parametrize("scheme", ["known", "double"])
def test_the_simulation_is_seeded_and_agrees(scheme):
    drawn, again = (
        simulate_ratio(nine_risks(scheme), scheme=scheme, years=18, trials=15_000, seed=4) for _ in "ab"
    )
    assert np.array_equal(drawn, again)
    assert errors(nine(scheme, 18).table, drawn, LEVELS, standard_errors=3).max() < 0.003


def test_the_simulation_knows_ties():
    risks = [[0.1, 0.2, 0.3], [0.3, 0.4, 0.0]]
    drawn = simulate_ratio(risks, trials=100_000, seed=1)
    assert np.isinf(drawn).mean() == pytest.approx(
        np.isinf(enumerated(risks, "bootstrap", 3)).mean(), abs=0.003
    )


@pytest.mark.parametrize(
    ("risks", "options", "message"),
    [
        ([[1, 2]], {}, "at least two"),
        ([[1], [2]], {}, "only one year"),
        ([[3, 3], [3, 3]], {}, "S and T are both zero"),
        ([[1, 2], [3, np.nan]], {}, "risks, value 2"),
        ([[1, 2]] * 1001, {}, "limit of 1,000"),
        ([range(121), range(121)], {}, "limit of 120"),
        ([[1, 2]] * 300, {"scheme": "double", "years": 50}, "limit of 12,000"),
        ([[1, 2], [3, 4]], {"years": 1}, "years"),
        ([[1, 2], [3, 4]], {"scheme": "known"}, "needs the number of years"),
        ([Gamma(1, 1)] * 2, {}, "resamples observed experience"),
        ([Gamma(0.001, 1)] * 2, {"scheme": "known", "years": 3}, "powers of ten"),
        ([Pareto(0.05, 1e30)] * 2, {"scheme": "known", "years": 3}, "too heavy"),
    ],
)
def test_refusals(risks, options, message):
    with pytest.raises(InputError, match=message):
        ratio_distribution(risks, **options)


def test_a_hopeless_portfolio_is_refused_before_the_finest_pass(monkeypatch):
    passes, tabulate = [], _ratio.tabulate
    monkeypatch.setattr(_ratio, "_PAIRS", (8_000, 32_000, 128_000, 512_000))
    monkeypatch.setattr(_ratio, "_HOPELESS_CHANGE", 0.001)
    monkeypatch.setattr(_ratio, "tabulate", lambda *arguments: passes.append(1) or tabulate(*arguments))
    with pytest.raises(InputError, match="within 1%"):
        ratio_distribution([Lognormal(0, 3)] * 5, scheme="known", years=3)
    assert len(passes) == 3  # the pilot, 32,000 and 128,000
