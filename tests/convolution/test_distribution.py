import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xlactuary import InputError
from xlactuary.convolution import Distribution, combine, compress, fine_mean, fine_quotient


def test_a_sample_agrees_with_numpy_and_scipy():
    sample = np.random.default_rng(1).lognormal(5, 1, 500).round()
    found = Distribution.from_sample(sample)
    levels = np.array([0, 0.001, 0.3333, 0.9501, 1])
    np.testing.assert_array_equal(found.quantile(levels), np.quantile(sample, levels, method="inverted_cdf"))
    np.testing.assert_allclose(found.cdf(sample), stats.ecdf(sample).cdf.evaluate(sample))
    assert (found.mean, found.variance, found.sd, found.skewness) == pytest.approx(
        (sample.mean(), sample.var(), sample.std(), stats.skew(sample))
    )


@pytest.mark.parametrize("size", [10, 49, 1_000_000])
def test_a_probability_on_a_step_gives_that_step(size):
    steps = np.unique(np.linspace(1, size, 200).round())
    found = Distribution.from_sample(np.arange(1, size + 1))
    np.testing.assert_array_equal(found.quantile(steps / size), steps)


def test_interpolation_is_the_hazen_rule_and_its_inverse():
    sample = np.random.default_rng(2).gamma(2, 100, 40)
    found, levels = Distribution.from_sample(sample), np.linspace(0.02, 0.98, 25)
    quantiles = found.quantile(levels, interpolate=True)
    np.testing.assert_allclose(quantiles, np.quantile(sample, levels, method="hazen"))
    np.testing.assert_allclose(found.cdf(quantiles, interpolate=True), levels)
    assert found.cdf([-1e308, 1e308], interpolate=True).tolist() == [0, 1]


def test_interpolation_keeps_the_step_at_zero():
    found = Distribution.from_weights([0, 10], [0.6, 0.4])
    assert found.quantile([0.59, 0.7], interpolate=True) == pytest.approx([0, 5])
    assert found.cdf([-1e-9, 0], interpolate=True) == pytest.approx([0, 0.6])


def test_no_quantile_lies_in_a_zero_denominator():
    found = Distribution.from_weights([1, 3], [1, 1], undefined=0.2)
    assert (found.quantile(0.8), found.cdf(99), found.mean) == pytest.approx((3, 0.8, 2))
    with pytest.raises(InputError, match=r"p, value 2: the denominator is zero with probability 0\.2"):
        found.quantile([0.5, 0.81])


def test_draws_follow_the_probabilities():
    draws = Distribution.from_weights([1, 2, 7], [5, 3, 2]).draw(40_000, np.random.default_rng(3))
    assert stats.chisquare(np.unique(draws, return_counts=True)[1], [20_000, 12_000, 8_000]).pvalue > 0.01


def test_reading_a_distribution_does_not_change_its_cache_key():
    found = Distribution.from_sample([1, 2, 4])
    before = pickle.dumps(found)
    found.quantile(0.5)
    assert pickle.dumps(found) == before


@pytest.mark.parametrize("sample", [[], [1, np.nan], [np.inf], ["a"], [[1, 2], [3, 4]]])
def test_a_bad_sample_is_refused(sample):
    with pytest.raises(InputError):
        Distribution.from_sample(sample)


@pytest.mark.parametrize("mesh", ["auto", "linear", "log"])
@pytest.mark.parametrize("points", [5, 6, 31, 1000])
def test_compression_keeps_moments_signs_and_zero(mesh, points):
    rng = np.random.default_rng(points)
    for shift in (0, 300, -1e9):
        amounts = np.append(rng.lognormal(5, 2, 3000) - shift, 0)
        long = Distribution.from_weights(amounts, rng.random(3001) ** 20 + (amounts == 0))
        short = compress(long, points=points, mesh=mesh)
        assert len(short) <= points
        assert np.all(np.diff(short.amounts) > 0)
        assert short.probabilities.min() > 0
        assert long.amounts[0] <= short.amounts[0] < short.amounts[-1] <= long.amounts[-1]
        assert short.cdf([-1e-300, 0]) == pytest.approx(long.cdf([-1e-300, 0]), rel=1e-12)
        for name in ("mass", "mean", "variance", "skewness"):
            assert getattr(short, name) == pytest.approx(getattr(long, name), rel=1e-10)


def test_one_cell_gives_the_gauss_points():
    even = Distribution.from_sample(np.linspace(1, 5, 40_000))
    nodes = np.polynomial.legendre.leggauss(2)[0]
    np.testing.assert_allclose(
        compress(even, points=5, mesh="linear").amounts, [*nodes + 2, *nodes + 4], 1e-4
    )


def test_the_automatic_mesh_sets_a_heavy_atom_apart():
    capped = Distribution.from_sample(np.minimum(np.random.default_rng(4).lognormal(5, 1, 9999), 400))
    short = compress(capped, points=100)
    assert (short.amounts[-1], short.probabilities[-1]) == (400, capped.probabilities[-1])


def test_the_shared_verbs_against_sums_by_hand():
    claims = Distribution.from_weights([0, 100, 500], [0.5, 0.3, 0.2])
    assert claims.sf([-1, 0, 99, 100, 500]) == pytest.approx([1, 0.5, 0.5, 0.2, 0])
    assert claims.tvar([0, 0.6, 0.9, 1]) == pytest.approx([130, (0.2 * 100 + 0.2 * 500) / 0.4, 500, 500])
    assert Distribution.from_weights([1, 2], [1, 1e-30]).sf(1) == 1e-30
    assert all(isinstance(verb(0.5), float) for verb in (claims.cdf, claims.sf, claims.quantile, claims.tvar))
    assert claims.to_frame()["Probability"].to_dict() == pytest.approx({0: 0.5, 100: 0.3, 500: 0.2})
    assert repr(claims) == "<Distribution: 3 amounts, mean 130, sd 190>"
    with pytest.raises(InputError, match="no TVaR"):
        Distribution.from_weights([1, 2], [1, 1], undefined=0.1).tvar(0.5)


def test_tables_and_lists_stand_for_distributions():
    table = pd.DataFrame({"Amount": [1, 3], "Probability": [0.5, 0.5]})
    built = Distribution(table["Amount"], table["Probability"])
    assert "mean 2" in repr(built)
    assert combine(built, "+", table).amounts.tolist() == [2, 4, 6]
    assert fine_mean([1, 3], 2).amounts.tolist() == [1, 2, 3]
    assert fine_quotient([6], table).amounts.tolist() == [2, 6]
    with pytest.raises(InputError, match="must increase"):
        Distribution([3, 1], [0.5, 0.5])
    with pytest.raises(InputError, match="a table or a sample"):
        combine(built, "+", stats.gamma(2))
