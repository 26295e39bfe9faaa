import numpy as np
import pytest
from scipy import stats

from tests.support.payout_oracle import UNEVEN, integral, paid_by_quadrature
from xlactuary import InputError
from xlactuary.payout import LinearDensity, ParametricDensity, share_paid

FAMILIES = [
    ("exponential", [2], stats.expon(scale=2)),
    ("gamma", [0.5, 3], stats.gamma(0.5, scale=3)),
    ("gamma", [400, 0.004], stats.gamma(400, scale=0.004)),
    ("weibull", [1.7, 2], stats.weibull_min(1.7, scale=2)),
    ("lognormal", [0.3, 1.2], stats.lognorm(1.2, scale=np.exp(0.3))),
    ("pareto", [1.5, 2], stats.lomax(1.5, scale=2)),
]


def pdf(lag):
    return np.interp(lag, UNEVEN.lags, UNEVEN.values)


def test_cdf_and_mean_match_quadrature():
    for lag in (0, 0.1, 0.95, 2.5, 3.3, 6.5, 9):
        assert UNEVEN.cdf(lag) == pytest.approx(0.1 + integral(pdf, 0, lag, UNEVEN.lags), abs=1e-13)
    assert UNEVEN.cdf(-1e-9) == 0
    assert UNEVEN.mean == pytest.approx(integral(lambda lag: lag * pdf(lag), 0, 6.5, UNEVEN.lags), abs=1e-13)


def test_inverse_undoes_the_cdf_on_rising_falling_and_flat_segments():
    p = np.linspace(0.1, 1, 5001)
    assert UNEVEN.cdf(UNEVEN.inverse(p)) == pytest.approx(p, abs=1e-14)


def test_inverse_is_the_shortest_lag():
    assert UNEVEN.inverse([0, 0.05, 0.1, 1]).tolist() == [0, 0, 0, 6.5]
    assert UNEVEN.inverse(UNEVEN.cdf(2.7)) == pytest.approx(2.35, abs=1e-7)
    assert LinearDensity(0, [0, 2, 5], [1, 0, 0]).inverse(1) == 2
    assert LinearDensity(1, [0, 1], [0, 0]).inverse([0, 0.5, 1]).tolist() == [0, 0, 0]


def test_a_rounded_table_is_scaled_to_one():
    density = LinearDensity(0.2, [0, 2], [0.802, 0])
    assert density.point_mass + density.values[0] == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("given", "argument", "index", "words"),
    [
        ((1.2, [0, 1], [0, 0]), "point_mass", None, "from 0 to 1"),
        ((0, [0, 1, 2], [3, -0.5, 0]), "values", 1, "negative"),
        ((0, [0, 2, 1], [1, 0.5, 0]), "lags", 2, "increase"),
        ((0, [1, 2], [2, 0]), "lags", 0, "lag 0"),
        ((0, [0, 1], [1, 1]), "values", 1, "must be 0"),
        ((0, [0, 12], [2, 0]), "values", None, "total 12"),
        ((0, [0, 1], [np.nan, 0]), "values", 0, "missing"),
        ((1, [0], [0]), "values", None, "two knots"),
    ],
)
def test_a_bad_density_is_refused(given, argument, index, words):
    with pytest.raises(InputError, match=words) as refusal:
        LinearDensity(*given)
    assert (refusal.value.argument, refusal.value.index) == (argument, index)


@pytest.mark.parametrize(("family", "parameters", "peer"), FAMILIES)
def test_families_match_scipy(family, parameters, peer):
    density, lags = ParametricDensity(0.2, family, parameters), np.array([0, 0.3, 1.6, 12])
    assert density.cdf(lags) == pytest.approx(0.2 + 0.8 * peer.cdf(lags), abs=1e-13)
    assert density.inverse([0.1, 0.6, 0.992]) == pytest.approx([0, *peer.ppf([0.5, 0.99])], rel=1e-10)
    assert density.mean == pytest.approx(0.8 * peer.mean())
    for basis, years in (("AY", 0.6), ("PY", 2.3)):
        expected = paid_by_quadrature(years, 0.2, lambda lag: 0.8 * peer.pdf(lag), basis)
        assert share_paid(12 * years, density, basis=basis) == pytest.approx(expected, abs=1e-10)


def test_a_family_has_no_longest_lag_and_checks_its_parameters():
    with pytest.raises(InputError, match="no longest lag"):
        ParametricDensity(0, "gamma", [2, 1]).inverse(1)
    with pytest.raises(InputError, match="scale must be"):
        ParametricDensity(0, "gamma", [2, -1])
    with pytest.raises(InputError, match="shape and scale"):
        ParametricDensity(0, "gamma", [2])
    assert ParametricDensity(0, "pareto", [0.9, 1]).mean == np.inf
