import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.support.data import frame
from tests.support.trend_oracle import largest_error, made_up_claims, quantile_errors
from xlactuary import InputError
from xlactuary.trend import bootstrap_trend, claims_needed, simulate_trend

MEDICAL = frame("medical_1983"), frame("medical_1984")
LEVELS = [0.0001, 0.001, 0.025, 0.5, 0.975, 0.999, 0.9999]


# By FFT on a one-dollar lattice.
@pytest.mark.parametrize(
    ("n", "treatment", "quantiles", "mean"),
    [
        (64, None, [0.1836, 0.2469, 0.4559, 1.0269, 2.3714, 4.8457, 6.6366], 1.12462),
        (256, None, [0.4229, 0.4952, 0.6602, 1.0289, 1.6437, 2.2788, 2.7061], 1.05923),
        (1024, None, [0.6617, 0.7152, 0.8201, 1.0315, 1.3103, 1.5224, 1.6589], 1.04013),
        (16_384, None, [0.9243, 0.9418, 0.9741, 1.0331, 1.0965, 1.1353, 1.1577], 1.03371),
        (None, None, [0.9793, 0.9882, 1.0044, 1.0333, 1.0630, 1.0806, 1.0905], 1.03338),
        (64, "exclude", [0.4113, 0.4803, 0.6340, 1.0218, 1.6482, 2.1780, 2.5448], 1.05270),
        (64, "cap", [0.3775, 0.4474, 0.6068, 1.0236, 1.7285, 2.3476, 2.7839], 1.06082),
    ],
)
def test_the_medical_claims(n, treatment, quantiles, mean):
    limits = {"limit": 10_000, "treatment": treatment} if treatment else {}
    trend = bootstrap_trend(*MEDICAL, n=n, m=n, **limits)
    np.testing.assert_allclose(trend.quantile(LEVELS), quantiles, rtol=1e-4, atol=5e-5)
    assert trend.mean == pytest.approx(mean, abs=6e-6)


def test_the_intervals_of_the_paper():
    assert np.round(bootstrap_trend(*MEDICAL).interval().rates, 3).tolist() == [0.033, 0.004, 0.063]
    small = bootstrap_trend(*MEDICAL, n=64, m=64).interval(observed=1.15)
    assert (1 + small.lower, 1 + small.upper) == pytest.approx((0.546, 2.83), rel=3e-3)


def test_the_normal_approximation_is_table_4():
    trend = bootstrap_trend(*MEDICAL, n=512, m=512, method="normal")
    printed = [0.506, 0.582, 0.730, 1.033, 1.450, 1.792, 2.038]
    np.testing.assert_allclose(trend.quantile(LEVELS), printed, atol=1e-3)
    assert trend.mean == pytest.approx(1.048, abs=5e-4)


def test_the_normal_approximation_counts_negative_averages():
    trend = bootstrap_trend(*MEDICAL, n=40, m=30, method="normal")
    x, y = (stats.norm(one.mean, one.sd / n**0.5) for one, n in ((trend.earlier, 40), (trend.later, 30)))
    factor = trend.quantile(0.9)
    below = integrate.quad(lambda a: x.pdf(a) * y.sf(factor * a), -9000, 0)[0]
    above = integrate.quad(lambda a: x.pdf(a) * y.cdf(factor * a), 0, 12_000)[0]
    assert below + above == pytest.approx(0.9, abs=2e-5)
    with pytest.raises(InputError, match="negative factor"):
        trend.quantile(0.001)


@pytest.mark.parametrize(
    ("kind", "size", "n"),
    [
        ("lognormal", 20, 1),
        ("pareto", 20, 4),
        ("giant", 20, 5),
        ("zeros", 20, 4),
        ("lognormal", 20, 20),
        ("zeros", 200, 10),
        ("capped", 200, 200),
        ("giant", 5000, 5000),
        ("pareto", 1_000_000, 1_000_000),
    ],
)
def test_ungrouped_claims_against_brute_force(kind, size, n):
    assert largest_error(kind, size, n, nodes=2**16 if kind == "giant" else 2**19) < 5e-4


@pytest.mark.parametrize("kind", ["lognormal", "giant", "zeros"])
def test_the_mean_against_the_laplace_transform(kind):
    rng = np.random.default_rng(1)
    earlier, later = made_up_claims(kind, 20, rng), made_up_claims(kind, 30, rng)
    zero = np.mean(earlier == 0) ** 20
    t = np.geomspace(1e-22, 1e3, 4000)
    transform = np.exp(-t[:, None] * earlier / 20).mean(axis=1) ** 20 - zero
    reciprocal = np.trapezoid(t * transform, np.log(t)) / (1 - zero)
    assert bootstrap_trend(earlier, later).mean == pytest.approx(later.mean() * reciprocal, rel=1e-6)


def test_individual_claims_and_counts_agree():
    listed = [np.repeat(table["amount"], table["count"]) for table in MEDICAL]
    assert bootstrap_trend(*listed).interval() == bootstrap_trend(*MEDICAL).interval()


def test_excluded_claims_leave_the_resample():
    trend = bootstrap_trend([1, 2, 5, 9], [1, 5, 6, 7, 8], limit=5, treatment="exclude")
    assert (trend.n, trend.m, trend.factor) == (3, 2, pytest.approx(3 / (8 / 3)))


def test_years_and_the_percentile_interval():
    trend = bootstrap_trend(*MEDICAL, n=1024, m=1024)
    found = trend.interval(0.998, years=2.5, interval="percentile")
    assert (1 + np.array(found.rates)) ** 2.5 == pytest.approx([1.03327, 0.7152, 1.5224], abs=1e-4)
    moved = trend.interval(0.998, interval="percentile", observed=2 * trend.factor)
    assert 1 + moved.upper == pytest.approx(2 * 1.5224, abs=2e-4)


@pytest.mark.parametrize("method", ["bootstrap", "normal"])
@pytest.mark.parametrize("interval", ["pivotal", "percentile"])
@pytest.mark.parametrize(
    ("earlier", "later", "limit", "rate"),
    [([0.1] * 30, [0.11] * 70, None, 0.1), ([5], [0, 0], None, -1), ([7, 8, 9], [9, 12], 5, 0)],
)
def test_equal_claims_give_a_point_interval(earlier, later, limit, rate, method, interval):
    found = bootstrap_trend(earlier, later, limit=limit, method=method).interval(interval=interval)
    assert found.lower == found.estimate == found.upper == pytest.approx(rate)


@pytest.mark.parametrize("method", ["bootstrap", "normal"])
def test_equal_claims_in_one_period(method):
    later = np.random.default_rng(2).normal(100, 10, 5000)
    found = bootstrap_trend([80] * 9, later, method=method).quantile([0.025, 0.975])
    assert found == pytest.approx(
        stats.norm(later.mean(), later.std() / 5000**0.5).ppf([0.025, 0.975]) / 80, 1e-5
    )


def test_a_denominator_that_can_be_zero_is_reported():
    trend = bootstrap_trend([0, 0, 10, 30], [10, 20, 40])
    assert trend.distribution.undefined == pytest.approx(0.0625)
    for refused in (trend.interval, lambda: trend.interval(0.5), lambda: trend.quantile(0.95)):
        with pytest.raises(InputError, match=r"zero with probability 0\.0625"):
            refused()
    assert trend.interval(0.8, interval="percentile").upper == pytest.approx(trend.quantile(0.9) - 1)


def test_a_remote_zero_denominator_is_reported_and_does_no_harm():
    claims = made_up_claims("zeros", 100, np.random.default_rng(3))
    trend = bootstrap_trend(claims, claims)
    assert trend.distribution.undefined == pytest.approx(0.4**100, rel=1e-9, abs=0)
    assert trend.interval().lower < 0 < trend.interval().upper


def test_a_numerator_that_can_be_zero_has_no_upper_end():
    with pytest.raises(InputError, match=r"later average is zero with probability 0\.25"):
        bootstrap_trend([5, 6], [0, 9]).interval()


def test_claims_needed_follow_the_square_root_law():
    # Fuhrer's discussion: 80,000 claims give a width of 5.6%, so 1% needs some millions.
    trend = bootstrap_trend(*MEDICAL)
    spread = np.hypot(trend.earlier.sd / trend.earlier.mean, trend.later.sd / trend.later.mean)
    assert claims_needed(0.01, *MEDICAL) == pytest.approx(
        (2 * 1.96 * spread * trend.factor / 0.01) ** 2, 5e-3
    )


@pytest.mark.parametrize("options", [{}, {"interval": "percentile", "years": 2, "confidence": 0.9}])
def test_claims_needed_is_the_fewest_that_do(options):
    count = int(claims_needed(0.3, *MEDICAL, limit=5000, **options))
    enough, too_few = (bootstrap_trend(*MEDICAL, n=n, m=n, limit=5000) for n in (count, count - 1))
    assert enough.interval(**options).width <= 0.3 < too_few.interval(**options).width


def test_claims_needed_at_the_extremes():
    assert claims_needed([[0.01, 0.5]], [5], [6]).tolist() == [[1, 1]]
    with pytest.raises(InputError, match="more than 1,000,000,000 claims"):
        claims_needed(1e-6, *MEDICAL)


@pytest.mark.parametrize("grouped", [True, False])
def test_simulation_agrees_and_repeats(grouped):
    rng = np.random.default_rng(4)
    trend = bootstrap_trend(*(MEDICAL if grouped else [made_up_claims("zeros", 10, rng) for _ in range(2)]))
    drawn = simulate_trend(trend, trials=20_000, seed=7).distribution
    gaps = drawn.cdf(drawn.amounts) - trend.distribution.cdf(drawn.amounts)
    assert np.abs(gaps).max() < stats.kstwo.isf(0.001, 20_000)
    np.testing.assert_array_equal(
        simulate_trend(trend, trials=20_000, seed=7).distribution.amounts, drawn.amounts
    )


def test_too_long_a_simulation_is_refused():
    with pytest.raises(InputError, match="the limit is 75,000 trials"):
        simulate_trend(bootstrap_trend(np.arange(20_000), np.arange(20_000)), trials=100_000)


@pytest.mark.parametrize(
    ("options", "argument"),
    [
        ({"earlier": [5, -1]}, "earlier"),
        ({"earlier": [0, 0]}, "earlier"),
        ({"later": [5, np.nan]}, "later"),
        ({"later": [1e-40, 5]}, "later"),
        ({"later": [[5, 0.5], [6, 0.5]]}, "m"),
        ({"later": [[5, 0.5], [6, 0.5]], "limit": 5, "treatment": "exclude"}, "m"),
        ({"n": 0}, "n"),
        ({"limit": 0}, "limit"),
        ({"limit": 1, "treatment": "exclude"}, "limit"),
        ({"treatment": "trim"}, "treatment"),
        ({"method": "jackknife"}, "method"),
    ],
)
def test_bad_claims_and_options_are_named(options, argument):
    with pytest.raises(InputError) as caught:
        bootstrap_trend(**{"earlier": [4, 5], "later": [5, 6], **options})
    assert caught.value.argument == argument


@pytest.mark.parametrize(
    "option", [{"confidence": 95}, {"years": 0}, {"years": 1e-9}, {"observed": -0.05}, {"interval": "bca"}]
)
def test_bad_interval_options_are_named(option):
    with pytest.raises(InputError) as caught:
        bootstrap_trend([4, 5], [5, 6]).interval(**option)
    assert {caught.value.argument} == set(option)


@pytest.mark.parametrize("n", [8191, 999_999])
def test_narrow_peaks_are_not_blurred_too_far(n):
    """The hardest case for a lattice: equal claims and one giant, so that the sums are isolated atoms."""
    counts = np.arange(30)
    periods = [(np.pi * 100, 1e6 * np.e), (np.sqrt(2) * 250, 1e9 / 7)]
    trend = bootstrap_trend(*([[small, n - 1], [giant, 1]] for small, giant in periods))
    chances = stats.binom.pmf(counts, n, 1 / n)
    means = [(small + counts * (giant - small) / n, chances) for small, giant in periods]
    levels = np.concatenate([LEVELS, np.linspace(0.001, 0.999, 300)])
    assert quantile_errors(trend.quantile(levels), levels, *means).max() < 1e-3


@pytest.mark.parametrize("points", [5, 6, 20, 5000])
def test_the_table_keeps_the_moments_and_the_probability_of_zero(points):
    rng = np.random.default_rng(1)
    trend = bootstrap_trend(
        rng.lognormal(6, 1, 300), np.append(rng.lognormal(6, 1, 299), [0] * 300), n=3, m=2
    )
    table, whole = trend.table(points), trend.distribution
    assert len(table) <= points < len(whole)
    assert table.cdf(0) == pytest.approx(whole.cdf(0))
    for order in (1, 2, 3):
        assert table.moment(order) == pytest.approx(whole.moment(order), rel=1e-7)


def test_a_data_frame_is_read_as_a_loss_run():
    run = pd.DataFrame({"Claim number": [40101, 40102, 40103], "Paid": [100.5, 830.0, 4700.0]})
    assert bootstrap_trend(run, 1.1 * run["Paid"]).factor == pytest.approx(1.1)
