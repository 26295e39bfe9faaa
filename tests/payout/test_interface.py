"""The payout topic from Python: tables in, labelled tables and plain numbers out."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.data import frame
from tests.support.payout_oracle import UNEVEN, integral
from xlactuary import InputError, payout

GAMMA = payout.ParametricDensity(0, "gamma", [2, 0.7])


def test_results_have_a_short_repr_and_a_labelled_frame():
    table = frame("raa").set_index("origin")
    fit = payout.fit_triangle(table, tail=1.05)
    projection = payout.project_payments(table, fit)
    assert projection.to_frame().index.tolist() == table.index.astype(str).tolist()
    results = [fit, fit.density, projection, payout.triangle_pattern(table), payout.fit_selected([2, 1.2, 1])]
    results += [payout.simulate_payments(fit, claims=10, seed=1), payout.project_unpaid([1], [12], fit)]
    for result in results:
        assert len(repr(result)) < 120
        assert result.to_frame().select_dtypes("number").size
        assert "<table" in result._repr_html_()


def test_a_series_or_a_table_of_selections_brings_its_ages():
    selected = pd.Series([5.0, 2.0, 1.2, 1.0], index=[9, 21, 33, 45])
    for given in (selected, selected.rename("CDF").to_frame(), selected.rename_axis("Age").reset_index()):
        assert payout.fit_selected(given).ages.tolist() == [9, 21, 33, 45]
    assert payout.fit_selected(selected.reset_index(drop=True)).ages.tolist() == [12, 24, 36, 48]


def test_a_scalar_gives_a_float():
    found = [getattr(UNEVEN, verb)(0.5) for verb in ("cdf", "sf", "quantile", "inverse", "tvar")]
    found += [payout.share_paid(9, UNEVEN), payout.factors_to_ultimate(9, UNEVEN), payout.share_occurred(9)]
    found += [payout.discount_factors(9, UNEVEN, 0.04), payout.fit_selected([2, 1]).factors_at(15)]
    assert all(isinstance(value, float) for value in found)


@pytest.mark.parametrize("density", [UNEVEN, GAMMA, payout.ParametricDensity(0.2, "weibull", [1.5, 2])])
def test_the_shared_verbs_agree_with_quadrature(density):
    kinks, end = getattr(density, "lags", ()), min(density.longest_lag, 40)
    second = integral(lambda lag: 2 * lag * (1 - density.cdf(lag)), 0, end, kinks)
    assert density.sd == pytest.approx(np.sqrt(second - density.mean**2), rel=1e-8)
    for p in (0.05, 0.9):
        start = density.quantile(p)
        assert density.tvar(p) == pytest.approx(start + integral(density.sf, start, end, kinks) / (1 - p))


def test_a_frozen_scipy_distribution_serves_as_a_density():
    months = [3, 12, 30]
    assert payout.share_paid(months, stats.gamma(2, scale=0.7)) == pytest.approx(
        payout.share_paid(months, GAMMA)
    )
    # By hand: a lag uniform on two years pays a quarter of an accident year in its first year.
    assert payout.period_probabilities(stats.uniform(0, 2), periods=3) == pytest.approx([0.25, 0.5, 0.25])
    for other in (stats.norm(), stats.poisson(2), [1, 2]):
        with pytest.raises(InputError, match="density"):
            payout.share_paid(12, other)
