import operator
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tests.support.data import frame
from xlactuary import InputError
from xlactuary.convolution import Distribution, combine, fine_mean, fine_quotient, n_fold_sum

EXACT = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
}
COIN = Distribution.from_sample([0, 1])
MEDICAL = Distribution.from_weights(*frame("medical_1983").to_numpy().T)


def lognormal(size, seed, sigma=1.5):
    return Distribution.from_sample(np.random.default_rng(seed).lognormal(6, sigma, size))


def assert_moments_of_sum(total, one, n):
    assert total.mass + total.discarded == pytest.approx(1, abs=1e-14)
    assert total.mean == pytest.approx(n * one.mean, rel=1e-9)
    assert total.variance == pytest.approx(n * one.variance, rel=1e-9)
    assert total.skewness == pytest.approx(one.skewness / n**0.5, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("op", EXACT)
@pytest.mark.parametrize("seed", range(5))
def test_small_cases_equal_exact_fractions(op, seed):
    tenths = np.random.default_rng(seed).integers(-6, 7, (2, 12))
    a, b = ([Fraction(int(one), 10) for one in row] for row in tenths)
    counts = Counter(EXACT[op](x, y) for x in a for y in b if y or op != "/")
    found = combine(Distribution.from_sample(tenths[0] / 10), op, Distribution.from_sample(tenths[1] / 10))
    np.testing.assert_allclose(found.amounts, [float(one) for one in sorted(counts)], rtol=1e-14)
    np.testing.assert_allclose(found.probabilities, [counts[one] / 144 for one in sorted(counts)], rtol=1e-14)
    assert found.undefined == pytest.approx(1 - counts.total() / 144, abs=1e-15)
    assert found.discarded == 0


@pytest.mark.parametrize("mesh", ["auto", "linear", "log"])
@pytest.mark.parametrize("op", EXACT)
def test_a_long_result_keeps_three_moments(op, mesh):
    a, b = lognormal(300, 1), lognormal(400, 2)
    pairs = {"min": np.minimum, "max": np.maximum}.get(op, EXACT[op])(a.amounts[:, None], b.amounts)
    found = combine(a, op, b, points=100, mesh=mesh)
    assert len(found) <= 100
    for order in (1, 2, 3):
        assert found.moment(order) == pytest.approx(np.mean(pairs**order), rel=1e-11)


@pytest.mark.parametrize(("op", "power"), [("*", 1), ("/", -1)])
def test_long_operands_keep_three_moments(op, power):
    a, b = lognormal(30_000, 1), lognormal(20_000, 2)
    found = combine(a, op, b)
    for order in (1, 2, 3):
        assert found.moment(order) == pytest.approx(a.moment(order) * b.moment(power * order), rel=1e-11)


def test_a_short_sum_is_the_binomial_to_the_last_tail():
    total = n_fold_sum(Distribution.from_weights([0, 0.1], [7, 3]), 200)
    np.testing.assert_allclose(total.amounts, np.arange(201) / 10, rtol=1e-14)
    np.testing.assert_allclose(total.probabilities, stats.binom.pmf(range(201), 200, 0.3), rtol=1e-11)


def test_the_fft_is_exact_on_a_lattice():
    total = n_fold_sum(Distribution.from_weights([0, 0.05], [7, 3]), 10_000, method="fft")
    heads = (total.amounts * 20).round()
    np.testing.assert_array_equal(total.amounts, heads / 20)
    np.testing.assert_allclose(total.probabilities, stats.binom.pmf(heads, 10_000, 0.3), atol=1e-15, rtol=0)
    assert total.discarded < 1e-13


@pytest.mark.parametrize(("one", "n"), [(MEDICAL, 64), (MEDICAL, 66_260), (lognormal(2000, 3), 256)])
def test_the_mesh_and_the_fft_agree(one, n):
    levels = [1e-4, 1e-3, 0.025, 0.5, 0.975, 0.999, 0.9999]
    mesh, fft = (n_fold_sum(one, n, method=method) for method in ("mesh", "fft"))
    np.testing.assert_allclose(
        mesh.quantile(levels, interpolate=True), fft.quantile(levels, interpolate=True), rtol=1e-3
    )
    np.testing.assert_array_equal(n_fold_sum(one, n).amounts, fft.amounts)
    assert_moments_of_sum(mesh, one, n)
    assert_moments_of_sum(fft, one, n)


def test_a_difference_by_mesh_and_by_fft():
    a, b = (Distribution.from_weights(range(400), stats.nbinom.pmf(range(400), k, 0.1)) for k in (3, 5))
    mesh, fft = (combine(a, "-", b, method=method) for method in ("mesh", "fft"))
    np.testing.assert_allclose(fft.cdf(mesh.amounts), mesh.cdf(mesh.amounts), atol=1e-13)
    assert fft.probabilities[fft.amounts == 0] == pytest.approx(a.probabilities @ b.probabilities)


@pytest.mark.parametrize("n", [3, 1000, 10**9])
def test_a_giant_claim_keeps_its_moments(n):
    one = Distribution.from_sample([*lognormal(199, 4).amounts, 1e9])
    assert_moments_of_sum(n_fold_sum(one, n), one, n)


def test_the_fft_declines_a_sum_that_it_cannot_resolve():
    with pytest.raises(InputError, match="too uneven"):
        n_fold_sum(Distribution.from_sample([*lognormal(199, 4).amounts, 1e9]), 50, method="fft")


def test_the_atom_at_zero_is_kept():
    one = Distribution.from_sample([*[0] * 90, *lognormal(10, 5).amounts])
    assert n_fold_sum(one, 20).cdf(0) == pytest.approx(0.9**20, rel=1e-12)


def test_discarded_probability_is_reported_and_carried_on():
    total = n_fold_sum(COIN, 200, points=150, discard_below=1e-9, method="mesh")
    exact = stats.binom.pmf(range(201), 200, 0.5)
    assert total.discarded == pytest.approx(exact[exact < 1e-9].sum(), rel=1e-9)
    assert total.variance == pytest.approx(
        np.average((np.arange(201) - 100) ** 2, weights=exact * (exact >= 1e-9))
    )
    assert n_fold_sum(total, 1000).discarded == pytest.approx(1 - (1 - total.discarded) ** 1000, rel=1e-6)


def test_a_zero_denominator_is_reported_and_carried_on():
    ratio = combine(MEDICAL, "/", Distribution.from_weights([0, 2], [1, 9]))
    assert ratio.undefined == 0.1
    assert combine(ratio, "max", ratio).undefined == pytest.approx(0.19)
    assert n_fold_sum(ratio, 50).mass == pytest.approx(0.9**50)
    with pytest.raises(InputError, match="zero with probability 1"):
        combine(COIN, "/", Distribution.from_sample([0]))


def test_no_terms_add_up_to_zero():
    assert n_fold_sum(MEDICAL, 0).amounts.tolist() == [0]


@pytest.mark.parametrize(
    ("options", "argument"),
    [
        ({"n": -1}, "n"),
        ({"n": 2.5}, "n"),
        ({"n": 10**10}, "n"),
        ({"n": 2, "points": 4}, "points"),
        ({"n": 2, "points": 10**6}, "points"),
        ({"n": 2, "mesh": "cubic"}, "mesh"),
        ({"n": 2, "discard_below": 0.1}, "discard_below"),
    ],
)
def test_bad_options_are_named(options, argument):
    with pytest.raises(InputError) as caught:
        n_fold_sum(COIN, **options)
    assert caught.value.argument == argument


@pytest.mark.parametrize("size", [1e-200, 1e90])
def test_a_product_out_of_range_is_refused(size):
    with pytest.raises(InputError, match="the result has amounts"):
        combine(Distribution.from_sample([size]), "*", Distribution.from_sample([size]))


def test_fine_means_of_exponentials_have_the_f_distribution():
    edges = np.append(0, np.geomspace(1e-9, 60, 300_000))
    one = Distribution.from_weights((edges[1:] + edges[:-1]) / 2, -np.diff(stats.expon.sf(edges)))
    levels = np.array([1e-9, 1e-6, 1e-4, 0.025, 0.5, 0.975, 1 - 1e-4, 1 - 1e-6, 1 - 1e-9])
    found = fine_quotient(fine_mean(one, 3), fine_mean(one, 500))
    np.testing.assert_allclose(found.quantile(levels), stats.f.ppf(levels, 6, 1000), rtol=1e-4)
