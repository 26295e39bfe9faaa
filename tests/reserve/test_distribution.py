from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy import stats

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.reserve import (
    PAPER_METHODS,
    Factors,
    estimate_factors,
    reserve_distribution,
    reserves_by_origin,
    simulate_reserves,
)
from xlactuary.triangle import read_triangle

HOMEOWNERS = read_triangle(rows("homeowners_paid"))
RAA = read_triangle(rows("raa"))
P = np.array([0.001, 0.05, 0.3, 0.5, 0.8, 0.95, 0.999])


def quarterly():
    """Six accident years seen by quarter, with lumpy payments that stop."""
    rng = np.random.default_rng(3)
    paid = (rng.gamma(2, 50, (6, 21)) * 0.8 ** np.arange(21)).round().cumsum(axis=1)
    return [
        ["year", *range(3, 64, 3)],
        *([2001 + i, *row[: 21 - 4 * i]] for i, row in enumerate(paid.tolist())),
    ]


AWKWARD = {
    "flat": [[100, 200, 200, 200, 200], [110, 230, 230, 230], [120, 235, 235], [130, 270], [140]],
    "falling": [[100, 95, 91, 90], [120, 111, 108], [90, 88], [130]],
    "holes": [[100, None, 220, 230, 232], [110, 200, 240, 249], [None, 210, 235], [130, 270], [140]],
    "equal ages": [[100, 200, 220], [110, 230, 250], [120, 235], [125, 260], [130], [90]],
    "zero latest": [[100, 200, 220, 225], [110, 230, 250], [120, 235], [0]],
    "negative latest": [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130, -490], [125]],
    "ultimate of either sign": [[100, 200, 220, 225], [110, 230, 250], [90, 190, -500], [120, 235], [115]],
    "negative youngest": [[100, 200, 220, 225], [110, 230, 250], [120, 235], [-100]],
    "quarterly": quarterly(),
}


def assert_agrees_with_draws(distribution, draws):
    below = (draws[:, None] <= distribution.quantile(P)).mean(axis=0)
    assert np.all(np.abs(below - P) < 4 * np.sqrt(P * (1 - P) / draws.size))


@pytest.mark.parametrize(
    ("method", "quantiles", "exceedance"),
    [
        ("infinite", [9377159, 10122620, 10841206, 11099548, 11590574, 11772457, 12151147], 0.01385),
        ("exact", [8892456, 10266860, 11742390, 12457231, 14613831, 15971867, 21200349], 0.12765),
    ],
)
def test_homeowners_against_an_independent_convolution(method, quantiles, exceedance):
    found = reserve_distribution(HOMEOWNERS, method=method)
    assert found.quantile([0.2, 0.6, 0.9, 0.95, 0.99, 0.995, 0.999]) == pytest.approx(quantiles, rel=1e-6)
    assert 1 - found.cdf(11.5e6) == pytest.approx(exceedance, abs=1e-5)


def test_table_2_of_the_paper_to_its_simulation_noise():
    approx, infinite = (reserve_distribution(HOMEOWNERS, method=name) for name in ("approx", "infinite"))
    assert approx.quantile([0.2, 0.9, 0.999]) == pytest.approx([9323378, 10944285, 12745661], rel=1e-3)
    assert (approx.mean, approx.sd) == pytest.approx((9959629, 782023), rel=1e-3)
    assert (infinite.mean, infinite.sd) == pytest.approx((9956034, 685580), rel=1e-3)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_each_method_against_simulation(method):
    draws = simulate_reserves(RAA, method=method, trials=200_000)
    assert_agrees_with_draws(reserve_distribution(RAA, method=method), draws)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_triangles_against_a_simulation_origin_by_origin(name):
    triangle = read_triangle(AWKWARD[name])
    factors = estimate_factors(triangle, tail=1.03, tail_sigma=0.01)
    z = np.random.default_rng(5).standard_t(factors.n - 1, (60_000, factors.n.size))
    logs = factors.mu + factors.sigma * z * np.sqrt((factors.n + 1) / (factors.n - 1))
    draws = triangle.latest * np.expm1(logs[:, ::-1].cumsum(axis=1)[:, ::-1][:, triangle.latest_columns])
    # The quarterly triangle's newest year is three months old, so three quarters of it is still to occur.
    draws[:, -1] -= 0.75 * (name == "quarterly") * (draws[:, -1] + triangle.latest[-1])
    assert_agrees_with_draws(reserve_distribution(triangle, factors=factors, theta=1), draws.sum(axis=1))
    for origin, own in zip(reserves_by_origin(triangle, factors=factors, theta=1), draws.T, strict=True):
        if own.any():
            assert_agrees_with_draws(origin, own)
        else:
            assert origin.quantile(P).tolist() == [0] * P.size


def test_an_origin_is_lognormal_without_parameter_uncertainty():
    factors = estimate_factors(RAA)
    youngest = reserves_by_origin(RAA, method="infinite")[-1]
    ultimate = stats.lognorm(np.hypot.reduce(factors.sigma), -2063, 2063 * np.exp(factors.mu.sum()))
    p = [1e-6, *P, 1 - 1e-6]
    assert youngest.quantile(p) == pytest.approx(ultimate.ppf(p), rel=1e-6)
    assert (youngest.mean, youngest.sd) == pytest.approx((ultimate.mean(), ultimate.std()))


def test_cauchy_deviates_of_very_different_sizes_add_up():
    sigma = np.array([0.02, 1e-5, 0.003])
    factors = Factors(np.array([12, 24, 36]), np.array([0.5, 0.1, 0]), sigma, np.full(3, 3))
    found = reserve_distribution(read_triangle([[0, 0, 0, 0], [0, 0, 0], [0, 0], [100]]), factors=factors)
    p = np.array([0.01, 0.2, 0.5, 0.9, 0.99])
    assert found.quantile(p) + 100 == pytest.approx(
        100 * np.exp(stats.cauchy.ppf(p, 0.6, 2 * sigma.sum())), rel=2e-4
    )


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_cdf_undoes_quantile_and_both_rise(method):
    found = reserve_distribution(RAA, method=method)
    p = np.linspace(0.001, 0.999, 500)
    assert np.all(np.diff(found.quantile(p)) > 0)
    assert found.cdf(found.quantile(p)) == pytest.approx(p, abs=1e-9)
    assert found.cdf(-1e308) == 0


def test_the_unit_of_money_does_not_matter():
    tiny = reserve_distribution(read_triangle(RAA.values * 1e-9))
    assert tiny.quantile(P) * 1e9 == pytest.approx(reserve_distribution(RAA).quantile(P), rel=1e-9)


def test_steady_development_gives_a_certain_reserve():
    found = reserve_distribution(read_triangle([[100, 200, 220], [30, 60, 66], [70, 140], [10]]))
    assert found.quantile(P) == pytest.approx(26)
    assert (found.mean, found.sd, *found.cdf([25.99, 26])) == (pytest.approx(26), 0, 0, 1)
    assert reserve_distribution(read_triangle([[5, 5, 5], [7, 7], [3]])).quantile(0.99) == 0


@pytest.mark.parametrize("method", ["exact", "approx_log", "calibrated"])
def test_heavy_tails_have_moments_only_under_a_cap(method):
    found = reserve_distribution(HOMEOWNERS, method=method)
    assert (found.mean, found.sd) == (inf, inf)
    cap = float(found.quantile(0.9))
    amounts = np.linspace(-HOMEOWNERS.latest.sum(), cap, 20_001)
    shortfall = np.trapezoid(found.cdf(amounts), amounts)
    assert found.capped_moments(cap)[0] == pytest.approx(cap - shortfall, rel=1e-6)


@pytest.mark.parametrize("method", ["infinite", "approx"])
def test_a_distant_cap_gives_the_closed_form_moments(method):
    found = reserve_distribution(HOMEOWNERS, method=method)
    assert found.capped_moments(1e9) == pytest.approx((found.mean, found.sd), rel=1e-6)


def test_a_negative_origin_has_no_capped_mean_under_exact():
    assert reserve_distribution(read_triangle(AWKWARD["negative latest"])).capped_moments(500) == (-inf, inf)


def test_quantiles_beyond_reach_are_refused():
    found = reserve_distribution(RAA, factors=estimate_factors(RAA, years=3))
    with pytest.raises(InputError, match="trillion"):
        found.quantile(0.999)
    with pytest.raises(InputError, match="trillion"):
        found.cdf(1e300)
    assert np.isnan(found.quantile(0.999, strict=False))
    with pytest.raises(InputError, match="p, value 2"):
        found.quantile([0.5, 1e-9])


def test_a_wild_triangle_gives_a_right_quantile_or_none():
    table = rows("raa")
    table[-2][2] = -9000
    triangle = read_triangle(table)
    factors = estimate_factors(triangle, years=3)
    found = reserve_distribution(triangle, factors=factors)
    p = np.linspace(0.02, 0.98, 49)
    amounts, draws = found.quantile(p, strict=False), simulate_reserves(triangle, factors=factors)
    sure = np.isfinite(amounts)
    assert sure[5:-5].all()
    assert np.searchsorted(np.sort(draws), amounts[sure]) / draws.size == pytest.approx(p[sure], abs=0.005)


def test_a_quantile_that_two_resolutions_dispute_is_refused():
    found = reserve_distribution(RAA)
    with pytest.raises(InputError, match="within 1%"):
        replace(found, _rough=found._rough * 1.02).quantile(0.9)


def test_a_sharp_bend_where_the_ultimate_changes_sign_gives_a_right_quantile_or_none(monkeypatch):
    triangle = read_triangle([[1, 1, 1], [100, 100], [-30]])
    factors = Factors(triangle.ages[:-1], np.array([0.5, 0.1]), np.array([0.9, 0.1]), np.full(2, 3))
    p = stats.norm.cdf(np.linspace(-3.1, 3.1, 2001))
    found = reserve_distribution(triangle, factors=factors).quantile(p, strict=False)
    monkeypatch.setattr("xlactuary.reserve._distribution._RESOLUTION", 160)
    finer = reserve_distribution(triangle, factors=factors)
    expected, spread = finer.quantile(p, strict=False), np.ptp(finer.quantile([0.25, 0.75]))
    assert np.isfinite(found[np.abs(p - 0.5) < 0.45]).all()
    assert np.nanmax(np.abs(found - expected) / np.maximum(np.abs(expected), spread)) < 0.01


def edited(column, value):
    factors = estimate_factors(HOMEOWNERS)
    values = getattr(factors, column).copy()
    values[2] = value
    return replace(factors, **{column: values})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": edited("ages", 30)}, "row 3, column 1: must be 36"),
        ({"factors": edited("mu", np.nan)}, "row 3, column 2: there is no usable factor"),
        ({"factors": edited("mu", 105)}, "log of a factor"),
        ({"factors": edited("mu", 1.025)}, "row 3, column 2: .* looks like the factor itself"),
        ({"factors": edited("sigma", -0.1)}, "row 3, column 3"),
        ({"factors": edited("n", 4.5)}, "whole number"),
        ({"factors": edited("n", 2)}, "n \\+ theta of 3"),
        ({"factors": estimate_factors(read_triangle(AWKWARD["flat"]))}, "no row for the factor from 60"),
        ({"method": "calibrated", "theta": 0}, "its own theta"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        reserve_distribution(HOMEOWNERS, **options)


def test_a_missing_factor_matters_only_if_something_develops_through_it():
    table = [[0, 100, 120], [0, 110, 130], [0, 120]]
    assert reserve_distribution(read_triangle([*table, [0]])).quantile(0.5) == pytest.approx(22.9, abs=0.05)
    with pytest.raises(InputError, match="no usable factor from 12 months"):
        reserve_distribution(read_triangle([*table, [5]]))


def test_simulation_is_seeded_and_limited():
    first, again, other = (simulate_reserves(RAA, trials=5, seed=seed).tolist() for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(InputError, match="limit"):
        simulate_reserves(RAA, trials=10**8)


def test_tvar_of_a_lognormal_origin_and_of_a_heavy_tail():
    factors, youngest = estimate_factors(RAA), reserves_by_origin(RAA, method="infinite")[-1]
    mu, sigma = factors.mu.sum(), np.hypot.reduce(factors.sigma)
    expected = 2063 * (np.exp(mu + sigma**2 / 2) * stats.norm.cdf(sigma - stats.norm.ppf(P)) / (1 - P) - 1)
    assert youngest.tvar(P) == pytest.approx(expected, rel=1e-5)
    assert reserve_distribution(RAA).tvar(0.5) == inf


@pytest.mark.parametrize("triangle", [HOMEOWNERS, RAA, read_triangle(rows("genins"))])
def test_a_factor_typed_for_its_log_is_refused_at_every_age_and_in_the_tail(triangle):
    factors = estimate_factors(triangle, tail=1.05)
    for row in range(factors.mu.size):
        mu = factors.mu.copy()
        mu[row] = np.exp(mu[row])
        with pytest.raises(InputError, match=f"row {row + 1}, column 2: .* looks like the factor itself"):
            reserve_distribution(triangle, factors=replace(factors, mu=mu))


def test_a_large_mu_that_is_meant_is_kept():
    paid = HOMEOWNERS.latest.sum()
    plain, tailed = (estimate_factors(HOMEOWNERS, tail=tail, tail_sigma=0) for tail in (1, 3))
    medians = [reserve_distribution(HOMEOWNERS, factors=f).quantile(0.5) + paid for f in (plain, tailed)]
    assert medians[1] == pytest.approx(3 * medians[0])
    assert reserve_distribution(HOMEOWNERS, factors=edited("mu", 0.85)).quantile(0.5) > medians[0] - paid


@pytest.mark.parametrize(
    ("years", "message"), [(2, "years: 2 is too few to use the exact"), (1, "years: 1 is")]
)
def test_too_few_years_are_named_as_the_cause(years, message):
    with pytest.raises(InputError, match=message):
        reserve_distribution(HOMEOWNERS, factors=estimate_factors(HOMEOWNERS, years=years))


def test_a_partial_diagonal_shares_out_the_periods_variance():
    """Without parameter uncertainty an origin is lognormal, so its log variance can be read off."""
    triangle = read_triangle(rows("genins"), last_months=9)
    factors = estimate_factors(triangle, selected=[*[np.nan] * 8, 1.02])
    origin = reserves_by_origin(triangle, method="infinite", factors=factors)[-2]
    median, high = np.log1p(origin.quantile([0.5, stats.norm.cdf(1)]) / triangle.latest[-2])
    share = (median - factors.mu[1:].sum()) / factors.mu[0]
    assert 0.1 < share < 0.25
    assert (high - median) ** 2 == pytest.approx(
        share * factors.sigma[0] ** 2 + np.sum(factors.sigma[1:] ** 2)
    )


def test_the_origins_distributions_make_a_frame():
    reserves = reserves_by_origin(RAA)
    assert reserves.to_frame().loc["1990", "50%"] == reserves[-1].quantile(0.5)
    assert repr(reserves) == "<ReservesByOrigin: origins 1981 to 1990>"
