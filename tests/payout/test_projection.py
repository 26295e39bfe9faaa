"""A triangle's unpaid amount at a part-year valuation."""

import numpy as np
import pytest

from tests.support.payout_oracle import SMOOTH, YEARLY, claims_triangle, triangle_of, unpaid_by_density
from xlactuary import InputError
from xlactuary.payout import project_payments


@pytest.mark.parametrize("months", [3, 6, 9, 12])
@pytest.mark.parametrize("name", ["Yearly knots", "Exponential, mean 0.3", "Lognormal(0.5, 0.7)"])
def test_the_unpaid_amount_of_simulated_claims_is_unbiased_at_each_quarter_end(name, months):
    rng, errors = np.random.default_rng(months), []
    for _ in range(4):
        triangle, unpaid, tail = claims_triangle(SMOOTH[name], months, 30_000, rng)
        errors.append(unpaid_by_density(triangle, tail, 30_000) / unpaid - 1)
    noise = np.std(errors, ddof=1) / 2
    assert noise < 0.01
    assert abs(np.mean(errors)) < 0.01 + 2 * noise


def test_the_part_still_to_occur_is_shown_apart():
    triangle, ultimates, _ = triangle_of(YEARLY, "AY", last_months=9)
    whole, to_date = (project_payments(triangle, YEARLY, to_date=flag) for flag in (False, True))
    assert to_date.ultimates == pytest.approx(ultimates)
    assert to_date.still_to_occur == pytest.approx(ultimates * np.append(np.zeros(9), 0.25))
    assert to_date.unpaid == pytest.approx(whole.unpaid - whole.still_to_occur, abs=1e-9)
    assert "still to occur" in whole.warnings[0]
    assert not to_date.warnings


def test_an_expected_ultimate_replaces_the_newest_origins_factor():
    triangle, ultimates, _ = triangle_of(YEARLY, "AY", last_months=3)
    assert project_payments(triangle, YEARLY).is_immature
    projection = project_payments(triangle, YEARLY, to_date=True, expected_ultimate=25 * ultimates[-2])
    paid = triangle.latest[-1] / ultimates[-1]
    assert projection.unpaid[-1] == pytest.approx(25 * ultimates[-2] * (0.25 - paid))
    assert not projection.is_immature
    for slip in (0.65, 35 * ultimates[-2]):
        with pytest.raises(InputError, match="triangle's units"):
            project_payments(triangle, YEARLY, expected_ultimate=slip)
