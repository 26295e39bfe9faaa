"""The credibility method. Expected figures come from tests/support/reserve_oracle.py unless said."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.reserve.test_distribution import AWKWARD
from tests.support import reserve_oracle
from tests.support.data import rows
from xlactuary import InputError, reserve
from xlactuary.development import DevelopmentFactors, average_factors, mack, ultimates
from xlactuary.reserve import BENCHMARKS, blend_factors, reserve_range
from xlactuary.reserve._settings import BENCHMARK_FACTORS, SETTINGS
from xlactuary.triangle import read_triangle

RAA, GENINS = read_triangle(rows("raa")), read_triangle(rows("genins"))
P = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
LUMPY = [[0, 12, 40, 38, 55], [3, 3, 20, 31], [30, 80, 85], [0, -4], [25]]
THIN = {
    "two by two": [[100, 150], [110]],
    "one origin": [["year", 12, 24, 36], [2021, 5, 9, 10], [2022, 0, 0], [2023, 0]],
    "new company": [[0, 0, 0, 0], [0, 0, 0], [0, 0], [40]],
    "paid at once": [[5, 5, 5], [7, 7], [3]],
    "without noise": [[100, 200, 220], [30, 60, 66], [70, 140], [10]],
    "change of sign": [[10, -30, -35], [12, -20], [9]],
    "lumpy": LUMPY,
}


def ragged(triangle):
    return [row[np.isfinite(row)].tolist() for row in triangle.values]


@pytest.mark.parametrize(
    ("table", "line"), [(ragged(RAA), "all"), (ragged(GENINS), "othliab"), (LUMPY, "wkcomp")]
)
def test_the_documented_formulas(table, line):
    found = reserve_range(table, benchmark=line)
    own, prior, z, blend, variance, *errors = reserve_oracle.blend(table, BENCHMARK_FACTORS[line], SETTINGS)
    for name, expected in {
        "own": 1 + own,
        "prior": 1 + prior,
        "z": z,
        "factors": 1 + blend,
        "sigma": np.sqrt(variance),
        "standard_error": np.hypot(*errors),
    }.items():
        assert getattr(found.blend, name) == pytest.approx(expected, rel=1e-9), name
    mean, parts, gross = reserve_oracle.moments(table, BENCHMARK_FACTORS[line], SETTINGS)
    assert (found.mean, *found.variance) == pytest.approx((mean, *parts), rel=1e-9)
    shape = (mean, found.sd, gross + SETTINGS.shift * found.sd, SETTINGS.freedom)
    assert reserve_oracle.cdf(found.quantile(0.95), *shape) == pytest.approx(0.95, abs=1e-8)


def test_with_macks_factors_and_sigmas_the_variances_are_macks():
    """Mack's error on Taylor-Ashe is 2,447,094.86 in R ChainLadder."""
    macks = mack(GENINS)
    volumes = np.nansum(np.where(np.isnan(GENINS.values[:, 1:]), 0, GENINS.values[:, :-1]), axis=0)
    sigma = macks.sigmas[:-1]
    table = replace(
        blend_factors(GENINS),
        z=np.ones(9),
        factors=macks.factors.factors,
        sigma=sigma,
        standard_error=sigma / np.sqrt(volumes),
    )
    found = reserve_range(GENINS, factors=table)
    assert found.mean == pytest.approx(18_680_855.61, abs=0.01)
    assert np.sqrt(found.variance.process + found.variance.parameter) == pytest.approx(2_447_094.86, abs=0.01)
    assert [np.sqrt(sum(origin.variance[:2])) for origin in found.by_origin] == pytest.approx(
        macks.standard_errors
    )


def test_the_moments_against_payments_simulated_cell_by_cell():
    """The formula keeps first-order terms only, so the simulated deviation is a little larger."""
    found, rng, trials = reserve_range(GENINS), np.random.default_rng(1), 60_000
    *_, blend, variance, sampling, common = reserve_oracle.blend(
        ragged(GENINS), BENCHMARK_FACTORS["all"], SETTINGS
    )
    trend, bias = SETTINGS.shock * rng.standard_normal((trials, 1)), rng.standard_normal((trials, 1))
    amounts, paid = np.tile(GENINS.latest, (trials, 1)), np.zeros(trials)
    for age in range(9):
        years = age + 1 - GENINS.latest_columns
        now = amounts[:, years > 0]
        development = blend[age] + sampling[age] * rng.standard_normal((trials, 1)) + common[age] * bias
        payments = now * development + np.sqrt(variance[age] * abs(now)) * rng.standard_normal(now.shape)
        amounts[:, years > 0] += payments
        paid += (payments * (1 + trend * years[years > 0])).sum(axis=1)
    assert paid.mean() == pytest.approx(found.mean, rel=0.005)
    assert paid.std() == pytest.approx(found.sd, rel=0.025)


def test_quantiles_and_tvar_against_simulation():
    found = reserve_range(GENINS, benchmark="othliab")
    draws, p = found.simulate(2_000_000), P[1:-1]
    assert np.quantile(draws, p) == pytest.approx(found.quantile(p), rel=0.005)
    assert [draws[draws > amount].mean() for amount in found.quantile(p)] == pytest.approx(
        found.tvar(p), rel=0.005
    )
    assert (draws.mean(), draws.std()) == pytest.approx((found.mean, found.sd), rel=0.005)


@pytest.mark.parametrize("table", [*THIN.values(), *AWKWARD.values()], ids=[*THIN, *AWKWARD])
def test_awkward_triangles_get_a_range(table):
    found = reserve_range(table, tail=1.02)
    amounts = found.quantile(P)
    assert np.all(np.diff(amounts) > 0)
    assert found.cdf(amounts) == pytest.approx(P, abs=1e-9)
    assert found.sf(amounts) == pytest.approx(1 - P, abs=1e-9)
    assert np.all(found.tvar(P) > amounts)
    assert sum(origin.mean for origin in found.by_origin) == pytest.approx(found.mean)
    assert np.searchsorted(np.sort(found.simulate(20_000)), amounts) / 20_000 == pytest.approx(P, abs=0.015)
    assert all(warning.endswith(".") for warning in found.warnings)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("table", [ragged(RAA), LUMPY, THIN["two by two"], THIN["paid at once"]])
def test_the_unit_of_money_does_not_matter(table, unit):
    scaled = reserve_range([[amount * unit for amount in row] for row in table])
    assert scaled.quantile(P) / unit == pytest.approx(reserve_range(table).quantile(P), rel=1e-8)


def test_without_data_the_answer_is_the_benchmark():
    found = reserve_range(THIN["new company"], benchmark="Workers' compensation")
    assert found.blend.z.tolist() == [0, 0, 0]
    assert found.mean == pytest.approx(40 * (2.1602 * 1.2926 * 1.1334 - 1))


def test_with_steady_data_the_answer_is_the_triangle():
    assert reserve_range(THIN["without noise"], benchmark="medmal").mean == pytest.approx(26, rel=1e-3)


def test_each_line_has_a_key_and_a_plain_name():
    for key, name in BENCHMARKS.items():
        for spelling in (key, name, name.upper()):
            assert blend_factors(RAA, benchmark=spelling).benchmark == pytest.approx(BENCHMARK_FACTORS[key])


def test_own_benchmark_factors_replace_ours():
    ours, own = reserve_range(RAA, benchmark="medmal"), BENCHMARK_FACTORS["medmal"]
    for form in (own, pd.Series(own), DevelopmentFactors(RAA.ages, own, 1.1), [*own, 1.01, 1.005]):
        assert reserve_range(RAA, benchmark=form).quantile(P) == pytest.approx(ours.quantile(P))
    short = blend_factors(RAA, benchmark=[2, 1.4, 1.24])
    assert short.benchmark[3:5] == pytest.approx([1.144, 1.0864])
    assert ["extrapolated" in note for note in short.notes] == [False] * 3 + [True] * 6


def test_a_falling_benchmark_serves_an_incurred_triangle():
    found = reserve_range(AWKWARD["falling"], benchmark=[0.95, 0.97, 1.0])
    assert found.quantile(0.05) < ultimates(AWKWARD["falling"]).reserves.sum() < found.quantile(0.95) < 0


def simulated(months_apart, origin_months, valuation=120):
    """A steady book, with lags that are exponential with a mean of 20 months, at any grain."""
    rng = np.random.default_rng(7)
    accidents = rng.uniform(0, 120, 60_000)
    payments, ages = (
        accidents + rng.exponential(20, accidents.size),
        np.arange(months_apart, 121, months_apart),
    )
    table = []
    for start in range(0, valuation, origin_months):
        own = np.sort(payments[(accidents >= start) & (accidents < start + origin_months)])
        cuts = np.minimum(start + ages, valuation)[start + ages < valuation + months_apart]
        label = f"{2001 + start // 12}" + f"Q{start % 12 // 3 + 1}" * (origin_months == 3)
        table.append([label, *np.searchsorted(own, cuts).tolist()])
    unpaid = np.sum((accidents < valuation) & (payments >= valuation))
    part = valuation % months_apart or None
    return read_triangle([["origin", *ages.tolist()], *table], last_months=part), unpaid


@pytest.mark.parametrize("grain", [(3, 12), (3, 3), (1, 12), (6, 12)])
def test_the_grain_matters_little(grain):
    (annual, unpaid), (finer, _) = simulated(12, 12), simulated(*grain)
    yearly, found = reserve_range(annual), reserve_range(finer)
    assert found.mean == pytest.approx(unpaid, rel=0.03)
    assert found.sd == pytest.approx(yearly.sd, rel=0.1)
    steps = 12 // grain[0]
    assert found.blend.benchmark[3 * steps - 1 : 4 * steps - 1].prod() == pytest.approx(
        1.1525, abs=0.002 if grain[1] == 12 else 0.04
    )


@pytest.mark.parametrize("method", ["credibility", "infinite", "calibrated"])
@pytest.mark.parametrize(("months_apart", "valuation"), [(12, 117), (12, 114), (3, 117)])
def test_a_part_year_valuation_is_for_accidents_to_date(method, months_apart, valuation):
    triangle, unpaid = simulated(months_apart, 12, valuation)
    found = reserve.reserve_distribution(triangle, method=method)
    assert found.quantile(0.5) == pytest.approx(unpaid, rel=0.06)
    assert found.to_occur == pytest.approx(500 * (120 - valuation), rel=0.15)
    medians = [origin.quantile(0.5) for origin in reserve.reserves_by_origin(triangle, method=method)]
    assert sum(medians) == pytest.approx(unpaid, rel=0.06)
    draws = reserve.simulate_reserves(triangle, method=method, trials=20_000)
    assert (draws[:, None] < found.quantile(P)).mean(axis=0) == pytest.approx(P, abs=0.015)


@pytest.mark.parametrize("triangle", [GENINS, read_triangle(rows("genins"), last_months=9)])
def test_selected_factors_give_the_one_chain_ladders_reserve(triangle):
    selected = [3.4, 1.75, 1.45, 1.17, 1.1, 1.08, 1.05, 1.06, 1.02, 1.03]
    found, ladder = reserve_range(triangle, factors=selected), ultimates(triangle, factors=selected)
    assert [origin.mean for origin in found.by_origin] == pytest.approx(ladder.reserves_to_date)
    assert found.to_occur == pytest.approx(ladder.still_to_occur.sum())
    certain = reserve.estimate_factors(triangle, selected=selected)
    certain = replace(certain, sigma=0 * certain.mu)
    assert reserve.reserve_distribution(triangle, factors=certain).quantile(0.5) == pytest.approx(found.mean)


def test_a_blank_selection_keeps_the_blend():
    blend = blend_factors(RAA, selected=[3.0, *[np.nan] * 8])
    assert blend.factors.tolist() == [3.0, *blend_factors(RAA).factors[1:]]
    assert blend.notes[0].startswith("selected in place of the blend")


def test_annual_selections_serve_a_quarterly_triangle():
    annual, quarterly = simulated(12, 12)[0], simulated(3, 12)[0]
    selected = average_factors(annual, tail=1.01)
    assert reserve_range(quarterly, factors=selected).mean == pytest.approx(
        ultimates(annual, tail=1.01).reserves.sum()
    )


def test_a_tail_scales_the_ultimate_and_adds_its_own_error():
    plain, paid = reserve_range(GENINS), GENINS.latest.sum()
    certain, unsure, guessed = (
        reserve_range(GENINS, tail=1.1, tail_sigma=sigma) for sigma in (0, 0.02, None)
    )
    assert certain.mean + paid == pytest.approx(1.1 * (plain.mean + paid))
    assert certain.variance[:2] == pytest.approx(np.array(plain.variance[:2]) * 1.1**2)
    for found, error in ((unsure, 0.022), (guessed, 0.05)):
        assert found.variance.parameter - certain.variance.parameter == pytest.approx(
            (error * (plain.mean + paid)) ** 2
        )
    # The oldest origin's tail is paid two years on, and the lead counts from half a year back.
    assert certain.by_origin[0].sd == pytest.approx(SETTINGS.shock * 2.5 * 0.1 * GENINS.latest[0])


def test_the_shock_stops_growing_nine_years_ahead():
    table = [["year", *range(12, 193, 12)], [2001, *[100] * 16], [2016, 100]]
    selected = [1] * 14 + [1.02]
    assert reserve_range(table, factors=selected).variance.shock == pytest.approx(
        (SETTINGS.shock * 9 * 2) ** 2
    )


def test_an_exclusion_and_years_leave_ratios_out():
    assert blend_factors(RAA, years=1).own[0] == pytest.approx(5395 / 3133)
    blend = blend_factors(RAA, years=2, exclude=[(1989, 12)])
    assert (blend.own[0], blend.notes[0]) == (pytest.approx(6947 / 1351), "1989 excluded")


def test_an_estimate_becomes_the_mean():
    plain, found = reserve_range(RAA), reserve_range(RAA, estimate=70_000)
    assert (found.mean, found.model_mean, found.variance[:2]) == (70_000, plain.mean, plain.variance[:2])
    assert found.variance.shock == pytest.approx(plain.variance.shock * (70_000 / plain.mean) ** 2)
    means = np.array([origin.mean for origin in plain.by_origin])
    assert [origin.mean for origin in found.by_origin] == pytest.approx(means * 70_000 / plain.mean)
    assert reserve_range(RAA, estimate=means).quantile(P) == pytest.approx(plain.quantile(P))
    newest_first = reserve_range(RAA, estimate=pd.Series(means, range(1981, 1991))[::-1])
    assert [origin.mean for origin in newest_first.by_origin] == means.tolist()
    assert reserve_range(THIN["one origin"], estimate=[0, 4, 9]).by_origin[2].sd > 0


def test_tables_in_and_floats_and_frames_out():
    header, *body = rows("raa")
    frame = pd.DataFrame(body, columns=header).set_index(header[0])
    for result in (
        reserve_range(frame),
        reserve.reserve_distribution(frame),
        reserve.bootstrap_reserves(frame, trials=200),
    ):
        assert all(
            isinstance(verb(0.5), float) for verb in (result.quantile, result.cdf, result.sf, result.tvar)
        )
        assert len(repr(result)) < 100
        assert "<table" in result._repr_html_()
    assert reserve_range(frame).to_frame().loc["1990", "Mean"] == reserve_range(RAA).by_origin[-1].mean
    assert reserve.chain_ladder(frame).to_frame().loc["1990", "Reserve"] == pytest.approx(16_339, abs=0.5)
    assert blend_factors(frame).to_frame().loc[12, "benchmark"] == pytest.approx(BENCHMARK_FACTORS["all"][0])
    assert reserve.estimate_factors(frame).to_frame().loc[12, "n"] == 5
    assert reserve.link_ratios(frame)[0, 0] == 8269 / 5012


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"benchmark": "marine"}, 'benchmark: "marine" is not one of comauto'),
        ({"benchmark": [2, 0.3, 1.1]}, "benchmark, value 2: must be an age-to-age factor"),
        ({"benchmark": [2, np.nan]}, "benchmark, value 2"),
        ({"estimate": [1, 2]}, "each of the 10 origins"),
        ({"estimate": np.nan}, "estimate"),
        ({"estimate": "high"}, "estimate"),
        ({"tail": 0.05}, "tail: must be a factor"),
        ({"tail_sigma": "wide"}, "tail_sigma"),
        ({"factors": [2, 1.5]}, "has 2 factors"),
        ({"factors": blend_factors(LUMPY)}, "a row for each of the triangle's first 9 ages"),
        ({"factors": replace(blend_factors(RAA), sigma=-np.ones(9))}, "row 1, column 7"),
        ({"factors": blend_factors(RAA), "tail": 1.1}, "used as it stands"),
        ({"factors": blend_factors(RAA), "benchmark": "medmal"}, "another benchmark"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        reserve_range(RAA, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"benchmark": "ppauto"}, "benchmark: only the credibility method"),
        ({"estimate": 5e4, "method": "calibrated"}, "estimate: only the credibility method"),
        ({"theta": 1, "method": "credibility"}, "no theta"),
        ({"factors": blend_factors(RAA)}, "credibility method's"),
        ({"factors": reserve.estimate_factors(RAA), "method": "credibility"}, "for the other methods"),
    ],
)
def test_no_option_is_ignored(options, message):
    with pytest.raises(InputError, match=message):
        reserve.reserve_distribution(RAA, **options)


def test_the_bounds_that_keep_a_freak_age_in_check():
    freak = blend_factors([[10, 1000, 1100], [20, 2000], [30]], benchmark=[2, 1.1])
    assert freak.prior[1] - 1 == pytest.approx(0.1 * (1 + SETTINGS.carry * (10 - 1)))
    assert blend_factors([[10, -30], [20, -60], [30, -90], [5]]).factors.tolist() == [0.01]
    for last, following in ((1.01, 1.005), (1.2, 1.17)):
        assert blend_factors(RAA, benchmark=[1.1, last]).benchmark[2] == pytest.approx(following)


def test_random_rough_triangles_get_a_finite_range():
    rng = np.random.default_rng(11)
    for _ in range(int(os.environ.get("XLACTUARY_FUZZ_TRIALS", "30"))):
        size = int(rng.integers(3, 8))
        payments = rng.gamma(0.5, 100, (size, size)) * rng.choice(
            [1, 0, -0.3], (size, size), p=[0.7, 0.2, 0.1]
        )
        paid = (payments * 0.6 ** np.arange(size)).cumsum(axis=1).tolist()
        table = [["Cumulative", *range(12, 12 * size + 1, 12)]]
        table += [[2001 + origin, *row[: size - origin]] for origin, row in enumerate(paid)]
        table[1][2] = None if size > 3 and rng.random() < 0.3 else table[1][2]
        triangle = read_triangle(table, last_months=rng.choice([None, 3, 9]))
        found = reserve_range(
            triangle, benchmark=rng.choice(list(BENCHMARKS)), tail=rng.choice([1, 0.98, 1.2])
        )
        assert np.all(np.diff(found.quantile(P)) >= 0)
        assert found.quantile(0.01) <= found.mean <= found.tvar(0.5) < np.inf
        assert all(warning.endswith(".") for warning in found.warnings)


def test_an_estimate_by_origin_may_be_a_mapping():
    paid = [["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 140], [2023, 90]]
    found = reserve_range(paid, estimate={2023: 50, 2021: 0, 2022: 15})
    assert [origin.mean for origin in found.by_origin] == [0, 15, 50]
