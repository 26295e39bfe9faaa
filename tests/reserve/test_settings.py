"""No setting can move unnoticed: the manual prints each, and each shows in a result."""

import re
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy import stats

from tests.reserve.test_range import LUMPY, RAA
from tests.support.generated import ROOT
from xlactuary.reserve import _settings, estimate_factors, reserve_range, reserves_by_origin

PAGE = (ROOT / "docs/methods/reserve-range.md").read_text(encoding="utf-8")


def printed(name):
    row = re.search(rf"^\| `{name}` \|(.*)\|$", PAGE, re.MULTILINE)[1]
    return [float(cell) for cell in row.split("|") if re.fullmatch(r" [\d.]+ ", cell)]


def test_the_settings_and_benchmarks_are_those_in_the_manual():
    """The manual's tables hold the output of tests.benchmarks.fit_reserve on the Schedule P squares."""
    for name, value in asdict(_settings.SETTINGS).items():
        assert printed(name) == [value]
    for line, factors in _settings.BENCHMARK_FACTORS.items():
        assert printed(line)[-9:] == list(factors)


@pytest.mark.parametrize("name", asdict(_settings.SETTINGS))
def test_each_setting_reaches_the_result(name, monkeypatch):
    before = reserve_range(LUMPY).quantile([0.05, 0.95])
    moved = replace(_settings.SETTINGS, **{name: 1.1 * getattr(_settings.SETTINGS, name)})
    monkeypatch.setattr(_settings, "SETTINGS", moved)
    assert reserve_range(LUMPY).quantile([0.05, 0.95]) != pytest.approx(before, rel=1e-3)


def test_calibrated_has_a_theta_of_two():
    """With one factor to go, the reserve follows from Student's t with n + theta - 2 degrees of freedom."""
    factors, p = estimate_factors(RAA, method="calibrated"), np.array([0.05, 0.99])
    z = stats.t.ppf(p, 5) * np.sqrt(6 / 5)
    expected = RAA.latest[1] * np.expm1(factors.mu[-1] + factors.sigma[-1] * z)
    assert reserves_by_origin(RAA, method="calibrated")[1].quantile(p) == pytest.approx(expected, rel=1e-6)
