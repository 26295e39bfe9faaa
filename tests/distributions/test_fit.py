import math
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from xlactuary import InputError
from xlactuary import distributions as named
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.aggregate import CompoundTotal
from xlactuary.distributions import compare_severities, fit_severity
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import AGG_LAYER, DIST_FIT

THRESHOLD, LIMIT = 5_000, 200_000
# Each true distribution, and scipy's own for any parameters.
CASES = [
    (named.Lognormal(9.5, 1.4), lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu))),
    (named.Pareto(1.8, 30_000), lambda alpha, scale: stats.lomax(alpha, scale=scale)),
    (named.Weibull(0.7, 30_000), lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    (named.Gamma(0.8, 60_000), lambda shape, scale: stats.gamma(shape, scale=scale)),
    (
        named.InverseGaussian(4e4, 6e4),
        lambda mean, sd: stats.invgauss((sd / mean) ** 2, scale=mean**3 / sd**2),
    ),
    (named.Exponential(60_000), lambda mean: stats.expon(scale=mean)),
    (named.Normal(80_000, 60_000), stats.norm),
    (named.SingleParameterPareto(1.2, THRESHOLD), lambda alpha: stats.pareto(alpha, scale=THRESHOLD)),
    (
        named.GeneralizedPareto(0.4, 20_000, THRESHOLD),
        lambda xi, scale: stats.genpareto(xi, THRESHOLD, scale),
    ),
]
each_family = pytest.mark.parametrize(("truth", "peer"), CASES, ids=lambda value: getattr(value, "name", ""))


def free(distribution):
    return np.array([value for value in astuple(distribution) if value != THRESHOLD], dtype=float)


def sample(truth, peer, count, seed):
    law = peer(*free(truth))
    return np.minimum(law.isf(np.random.default_rng(seed).random(count) * law.sf(THRESHOLD)), LIMIT)


def quantiles(distribution, count):
    return distribution.quantile((np.arange(count) + 0.5) / count)


@each_family
def test_the_likelihood_of_an_independent_optimizer(truth, peer):
    """Powell's method on scipy's own densities, started at the truth."""
    claims = sample(truth, peer, 400, seed=1)

    def log_likelihood(parameters):
        law = peer(*parameters)
        terms = np.where(claims < LIMIT, law.logpdf(claims), law.logsf(LIMIT))
        return terms.sum() - claims.size * law.logsf(THRESHOLD)

    best = optimize.minimize(
        lambda logs: -log_likelihood(free(truth) * np.exp(logs)),
        0 * free(truth),
        method="Powell",
        options={"ftol": 1e-12},
    )
    fit = fit_severity(claims, truth.name, threshold=THRESHOLD, limit=LIMIT)
    assert fit.log_likelihood == pytest.approx(log_likelihood(free(fit.distribution)), abs=1e-8)
    assert -1e-8 < fit.log_likelihood + best.fun < 1e-4
    assert fit.aic == pytest.approx(2 * best.x.size - 2 * fit.log_likelihood)


@each_family
def test_known_parameters_come_back_from_truncated_and_capped_claims(truth, peer):
    claims = sample(truth, peer, 50_000, seed=2)
    fit = fit_severity(claims, truth.name, threshold=THRESHOLD, limit=LIMIT)
    assert np.mean(claims == LIMIT) > 0.005
    assert free(fit.distribution) == pytest.approx(free(truth), rel=0.04)
    assert fit.warnings == ()


def test_each_claim_may_have_its_own_threshold_and_limit():
    """The exponential's estimate is the sum of the excesses over the number of uncapped claims."""
    terms = {"threshold": [100, 0, 200, 50, 0], "limit": [900, 900, 500, 900, 400]}
    fit = fit_severity([150, 300, 500, 700, 1000], "exponential", **terms)
    assert fit.distribution.mean == pytest.approx((50 + 300 + 300 + 650 + 400) / 3, rel=1e-6)
    rows = [["Claim", "Amount"], *zip("abcde", [150, 300, 500, 700, 1000], strict=True)]
    columns = [[[name], *([value] for value in values)] for name, values in terms.items()]
    assert DIST_FIT(rows, "exponential", *columns)[1] == ["exponential", fit.distribution.mean]


def test_the_best_family_and_the_claims_own_tail():
    claims = sample(*CASES[2], 5000, seed=3)
    comparison = compare_severities(claims, threshold=THRESHOLD, limit=LIMIT)
    assert comparison.to_frame().index[0] == comparison.choose().family == "weibull"
    limits = np.random.default_rng(1).choice([5e4, LIMIT], claims.size)
    peer = stats.ecdf(stats.CensoredData.right_censored(np.minimum(claims, limits), claims >= limits))
    x = [6e3, 4e4, 1e5]
    assert compare_severities(claims, limit=limits).observed_sf(x) == pytest.approx(peer.sf.evaluate(x))


def test_a_loss_run_from_pandas():
    claims = quantiles(named.Lognormal(9, 1), 60)
    frame = pd.DataFrame({"Loss date": pd.date_range("2020-01-01", periods=60), "Paid": claims / 3})
    frame["Reserve"], frame["Total incurred"] = claims - frame["Paid"], claims
    expected = pytest.approx({"mu": np.log(claims).mean(), "sigma": np.log(claims).std()}, rel=1e-6)
    for given in (frame["Total incurred"], frame[["Loss date", "Total incurred"]], claims.tolist()):
        assert fit_severity(given, "lognormal").parameters == expected
    fit = fit_severity(frame, "lognormal", column="total incurred")
    assert fit.to_frame()["lognormal"].to_dict() == expected
    assert len(repr(fit)) < 100
    assert CompoundTotal(stats.poisson(2), fit).mean == pytest.approx(2 * fit.distribution.mean)
    with pytest.raises(InputError, match='"Paid", "Reserve" and "Total incurred" could each be'):
        fit_severity(frame)
    with pytest.raises(InputError, match="above_threshold"):
        CompoundTotal(named.Poisson(2), fit_severity(claims, "lognormal", threshold=100))


def test_counts_are_as_good_as_the_claims():
    table = [["Amount", "Count"], [100, 3], [250, 4], [900, 2], [5, 0]]
    assert DIST_FIT(table, "gamma", 50) == DIST_FIT([100] * 3 + [250] * 4 + [900] * 2, "gamma", 50)


def test_both_outputs_give_one_layer_with_their_own_frequency():
    claims = sample(*CASES[0], 300, seed=4)[:, None]
    with reporting() as report:
        whole = DIST_FIT(claims, "lognormal", THRESHOLD, LIMIT)
    share = named.Lognormal(*whole[1][1:]).sf(THRESHOLD)
    assert whole[0] == ["Family", "mu", "sigma"]
    assert f"{share:.3%} of its claims pass" in report.warnings[0]
    assert report.readings["claims"].startswith(
        f"300 claims above 5,000, {np.sum(claims == LIMIT)} at the limit"
    )
    above = DIST_FIT(claims, "lognormal", THRESHOLD, LIMIT, "above")
    cost = AGG_LAYER(1e4, 1e5, [["poisson", 4]], above, None, 5e4, 2e4)
    assert AGG_LAYER(1e4, 1e5, [["poisson", 4 / share]], whole, None, 5e4, 2e4) == pytest.approx(
        cost, rel=1e-4
    )
    assert len(DIST_FIT(claims, None, THRESHOLD, LIMIT, "compare")) == 9


STEEP = quantiles(named.GeneralizedPareto(0.6, 25, 100), 200)


@pytest.mark.parametrize(
    ("claims", "terms", "words"),
    [
        ([1, 2, 3, 4], ("lognormal",), "too few claims.*at least 5.*there are 4"),
        ([1, 2], ("exponential",), "too few claims.*at least 3"),
        ([1, 2, 9, 9, 9, 9], ("gamma", None, 9), "too few claims.*there are 2"),
        ([7] * 9, (), "too few different"),
        ([500, 90, 700, 800, 900], ("gamma", 100), r"Data!A2.*90 is under the threshold of 100"),
        ([500, 600, 0, 800, 900], (), r"Data!A3.*above zero"),
        ([900] * 6, ("pareto", 100, 900), "every claim is at the limit"),
        ([1, 2, 3, 4, 5], ("gamma", 5, 5), "limit must be above the threshold"),
        ([1, 2, 3, 4, 5], ("gamma", -1), "threshold must be zero or more"),
        ([1, 2, 3, 4, 5], ("gamma", [[0], [1]]), "one for each of the 5 claims"),
        ([1, 2, 3, 4, 5], ("poisson",), "not a severity"),
        ([1, 2, 3, 4, 5], ("pareto1",), "needs one above zero"),
        (quantiles(named.Gamma(3, 10), 50), ("pareto",), "does not converge"),
        (STEEP, ("lognormal", 100), "does not converge"),
        (STEEP, (None, 100), 'give "(gpd|pareto1)" as the family'),
        (quantiles(named.Pareto(0.7, 10), 200), ("pareto",), "has no mean"),
        (quantiles(named.Pareto(0.7, 10), 200), (), "more likely.*has no mean"),
    ],
)
def test_each_refusal_gives_its_cause(claims, terms, words):
    with pytest.raises(InputError, match=words):
        DIST_FIT(Cells([[float(claim)] for claim in claims], "claims", Anchor("Data", 1, 1)), *terms)


def test_probabilities_are_not_claims():
    with pytest.raises(InputError, match="not probabilities"):
        DIST_FIT([[100, 0.5], [200, 0.25], [900, 0.25]])


def test_a_frames_own_limits_and_repeated_claims():
    """An exponential's mean is the total excess over the number of uncapped claims: 1,100 / 4."""
    run = pd.DataFrame(
        {"Claim No": list("ABCDD"), "Loss": [150, 200, 300, 450, 500], "Limit": [900] * 4 + [500]}
    )
    fit = fit_severity(run, "exponential", column="Loss", threshold=100, limit="limit")
    assert fit.distribution.mean == pytest.approx(275)
    assert "repeats D," in fit.warnings[0]
    assert "repeats D," in compare_severities(run, column="Loss").warnings[0]
    with pytest.raises(InputError, match=r'threshold.*no other column headed "Retention"'):
        fit_severity(run, column="Loss", threshold="Retention")


def test_when_a_fit_is_questioned():
    def doubts(claims, family="exponential"):
        return " ".join(fit_severity(claims, family).warnings)

    claims = quantiles(named.Exponential(100), 100)
    assert doubts(claims) == doubts(claims[2::5]) == doubts(np.minimum(claims, claims[-2])) == ""
    assert "Only 19 uncapped" in doubts(claims[2::5][1:])
    assert "3 claims are exactly" in doubts(np.minimum(claims, claims[-3]))
    assert "misses" in doubts(claims + 30)
    assert "misses" not in doubts(claims + 20)
    assert "misses" not in doubts(quantiles(named.Exponential(100), 50_000) + 1.5)
    assert "misses" in doubts(quantiles(named.Exponential(100), 50_000) + 2.5)


@pytest.mark.parametrize(
    ("lead", "outcome"), [(1.9, "clear"), (2.1, "warned"), (9.9, "warned"), (10.1, "refused")]
)
def test_a_more_likely_family_that_cannot_be_used(lead, outcome):
    comparison = compare_severities(quantiles(named.Lognormal(5, 1), 100))
    rival = {"_refused_aic": {"pareto": comparison.fits[0].aic - lead}, "refused": {"pareto": "it failed"}}
    try:
        found = "warned" if replace(comparison, **rival).choose().warnings else "clear"
    except InputError:
        found = "refused"
    assert found == outcome


@pytest.mark.parametrize(("truth", "peer"), CASES[:3], ids=lambda value: getattr(value, "name", ""))
def test_a_fit_does_not_move_with_rounding(truth, peer):
    claims = sample(truth, peer, 200, seed=5)
    fits = [
        fit_severity(one, truth.name, threshold=THRESHOLD) for one in (claims, np.nextafter(claims, math.inf))
    ]
    assert free(fits[0].distribution) == pytest.approx(free(fits[1].distribution), rel=1e-10)
