"""The over-dispersed Poisson bootstrap."""

import pytest

from tests.reserve.test_distribution import AWKWARD
from tests.reserve.test_range import simulated
from tests.support.data import rows
from xlactuary import InputError
from xlactuary.reserve import bootstrap_reserves, chain_ladder

GENINS = rows("genins")


def test_taylor_ashe_against_the_poisson_regression():
    """statsmodels' Poisson GLM on the payments has a Pearson dispersion of 52,601.36, and by the delta method
    a prediction error of 2,945,646. The bootstrap's mean is known to run about 1% over the chain ladder."""
    found = bootstrap_reserves(GENINS, trials=20_000)
    assert found.dispersion == pytest.approx(52_601.36, abs=0.01)
    assert found.sd == pytest.approx(2_945_646, rel=0.03)
    assert found.mean == pytest.approx(1.01 * 18_680_856, rel=0.005)
    assert found.cdf(found.quantile(0.9)) == pytest.approx(0.9, abs=1e-4)
    assert found.tvar(0.9) == pytest.approx(found.draws[-2000:].mean())


@pytest.mark.parametrize("name", sorted(AWKWARD.keys() - {"ultimate of either sign"}))
def test_awkward_triangles_surround_the_chain_ladder(name):
    low, high = bootstrap_reserves(AWKWARD[name], trials=1000).quantile([0.2, 0.8])
    assert low < chain_ladder(AWKWARD[name]).total_reserve < high


@pytest.mark.parametrize("months_apart", [12, 3])
def test_a_part_year_valuation_is_for_accidents_to_date(months_apart):
    triangle, _ = simulated(months_apart, 12, 117)
    assert bootstrap_reserves(triangle, trials=1000).mean == pytest.approx(
        chain_ladder(triangle).total_reserve, rel=0.005
    )


def test_a_triangle_without_noise_has_no_range():
    found = bootstrap_reserves([[100, 200, 220], [30, 60, 66], [70, 140], [10]], trials=100)
    assert found.draws == pytest.approx(26)


def test_the_seed_decides_the_draws():
    first, again, other = (
        bootstrap_reserves(GENINS, trials=5, seed=seed).draws.tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: bootstrap_reserves(GENINS, trials=10**7), "trials: .* limit of 2,000,000"),
        (lambda: bootstrap_reserves(GENINS, trials=100).quantile(0.999), "at least 1,000 trials"),
        (lambda: bootstrap_reserves([[100, 150], [110]]), "too few payments"),
        (lambda: bootstrap_reserves([[0, 50, 60], [0, 40], [5]]), "no chain-ladder factor from 12 months"),
    ],
)
def test_refusals(job, message):
    with pytest.raises(InputError, match=message):
        job()
