"""The lognormal scale mixture, against adaptive quadrature and its limiting form."""

import numpy as np
import pytest
from scipy import stats

from tests.support import reserve_oracle
from xlactuary.reserve._mixture import NODES, LognormalMixture

P = np.array([1e-6, 0.05, 0.5, 0.995, 1 - 1e-6])


def mixture(sd):
    return LognormalMixture(*np.array([80, sd, 100]), 5.8, NODES)


def test_a_narrow_range_is_students_t():
    scores = (mixture(1e-6).quantile(P) - 80) / 1e-6
    assert scores == pytest.approx(stats.t.ppf(P, 5.8) * np.sqrt(3.8 / 5.8), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("sd", [20, 500])
def test_against_adaptive_quadrature(sd):
    found, shape = mixture(sd), (80, sd, 100, 5.8)
    for p, amount in zip(P[1:4], found.quantile(P[1:4]), strict=True):
        assert reserve_oracle.cdf(amount, *shape) == pytest.approx(p, rel=1e-7)


def test_tvar_is_the_average_of_the_quantiles_beyond():
    found, scores = mixture(20), np.linspace(stats.norm.ppf(0.9), 7, 2001)
    average = np.trapezoid(found.quantile(stats.norm.cdf(scores)) * stats.norm.pdf(scores), scores) / 0.1
    assert found.tvar(np.array(0.9)) == pytest.approx(average, rel=1e-5)
