"""Selected factors to ultimate as a density. The accuracy asked of it is 0.01%, and 0.2% with a flat step."""

import numpy as np
import pytest

from tests.support.payout_oracle import SMOOTH
from xlactuary._base.errors import InputError
from xlactuary.development import factors_at
from xlactuary.payout import factors_to_ultimate, fit_selected

YEAR_ENDS = 12.0 * np.arange(1, 11)
# Mack (1993), the chain-ladder factors of Taylor and Ashe's triangle.
TAYLOR_ASHE = [3.4906, 1.7473, 1.4574, 1.1739, 1.1038, 1.0863, 1.0539, 1.0766, 1.0177]


def to_ultimate(age_to_age):
    return np.cumprod(age_to_age[::-1])[::-1]


def round_trip(factors, ages=YEAR_ENDS, basis="AY"):
    pattern = fit_selected(factors, ages=ages, basis=basis)
    assert not pattern.warnings
    return np.abs(factors_to_ultimate(ages, pattern.density, basis=basis) / factors - 1).max()


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize(
    ("basis", "ages"),
    [
        ("AY", YEAR_ENDS),
        ("AY", YEAR_ENDS - 3),
        ("AY", np.array([6, 12, 18, 24, 36, 60.0])),
        ("PY", YEAR_ENDS),
        ("AQ", 3.0 * np.arange(1, 41)),
        ("AQQ", 3.0 * np.arange(1, 25)),
        ("AMM", np.arange(3.0, 37)),
    ],
)
def test_smooth_selections_come_back_on_any_basis_and_grain(name, basis, ages):
    assert round_trip(factors_to_ultimate(ages, SMOOTH[name], basis=basis), ages, basis) < 1e-4


@pytest.mark.parametrize("tail", [1, 1.001, 1.05, 1.35, 3])
def test_the_tail_comes_back(tail):
    assert round_trip(to_ultimate([*TAYLOR_ASHE, tail])) < 1e-4


@pytest.mark.parametrize("flat", [[0], [1], [2], [4], [8], [1, 3], [5, 6], [3, 5, 7]])
@pytest.mark.parametrize("tail", [1, 1.05])
def test_selections_with_flat_steps_come_back(flat, tail):
    factors = np.array([*TAYLOR_ASHE, tail])
    factors[flat] = 1
    assert round_trip(to_ultimate(factors)) < 2e-3


@pytest.mark.parametrize("name", SMOOTH)
def test_shares_between_the_selections_are_nearer_the_truth_than_straight_lines(name):
    selected, between = factors_to_ultimate(YEAR_ENDS, SMOOTH[name]), np.arange(3.0, 120, 3)
    truth = 1 / factors_to_ultimate(between, SMOOTH[name])
    straight = np.interp(between, np.append(0, YEAR_ENDS), np.append(0, 1 / selected))
    errors = 1 / fit_selected(selected).factors_at(between) - truth
    assert np.linalg.norm(errors) < 0.7 * np.linalg.norm(straight - truth)


@pytest.mark.parametrize("factors", [[3.2, 1.6, 1.6, 1.1, 1.04], [1.25, 0.96, 0.99, 0.97, 0.98], [2, 1, 1]])
def test_selections_are_used_as_typed_and_factors_between_lie_between(factors):
    pattern, ages = fit_selected(factors), YEAR_ENDS[: len(factors)]
    assert pattern.factors_at(ages).tolist() == factors
    assert pattern.factors_at(ages + 1e-3) == pytest.approx(factors, rel=1e-3)
    assert pattern.factors_at(ages - 1e-3) == pytest.approx(factors, rel=1e-3)
    middle, ends = pattern.factors_at(ages[1:] - 5), np.sort([factors[:-1], factors[1:]], axis=0)
    assert ((ends[0] - 1e-12 <= middle) & (middle <= ends[1] + 1e-12)).all()
    assert factors_at(ages, factors, [7, 19, 70]) == pytest.approx(pattern.factors_at([7, 19, 70]), rel=1e-6)


def test_a_small_fall_late_on_leaves_the_early_factors_alone():
    rising, falling = (to_ultimate([*TAYLOR_ASHE[:-1], last, 1]) for last in (1.0001, 0.9999))
    early = [fit_selected(factors).factors_at([9, 15, 21]) for factors in (rising, falling)]
    assert early[0] == pytest.approx(early[1], rel=1e-3)


@pytest.mark.parametrize(
    ("change", "most"),
    [
        (lambda late: [*late[:-1], 1], 0.015),
        (lambda late: [late[0], 1, *late[2:]], 0.05),
        (lambda late: 1 + (late - 1) * [1.3, 0.7, 1.3, 0.7, 1.3, 0], 0.05),
    ],
    ids=["no tail", "a flat step", "noise"],
)
def test_late_selections_move_the_factor_from_9_to_12_months_little(change, most):
    errors = []
    for density in SMOOTH.values():
        at_9, *true = factors_to_ultimate([9, *YEAR_ENDS], density)
        steps = np.maximum(np.divide(true, [*true[1:], 1]), 1)
        selected = to_ultimate([*steps[:4], *change(steps[4:])])
        errors.append(fit_selected(selected).factors_at(9) / selected[0] / (at_9 / true[0]) - 1)
    assert np.abs(errors).mean() < most


@pytest.mark.parametrize("months", [3, 6, 9])
@pytest.mark.parametrize("name", SMOOTH)
def test_a_quarter_end_reserve_is_within_one_percent(name, months):
    """By the chain ladder, and by Bornhuetter-Ferguson for a newest year of six months or less."""
    ages = YEAR_ENDS - 12 + months
    paid, occurred = 1 / factors_to_ultimate(ages, SMOOTH[name]), np.minimum(ages / 12, 1)
    factors = fit_selected(factors_to_ultimate(YEAR_ENDS, SMOOTH[name])).factors_at(ages)
    unpaid = np.where(ages > 6, paid * (factors * occurred - 1), occurred - 1 / factors)
    assert unpaid.sum() == pytest.approx((occurred - paid).sum(), rel=0.01)


def test_a_falling_pattern_is_warned_of():
    (warning,) = fit_selected([1.25, 0.96, 1]).warnings
    assert "falls" in warning
    assert "24 months" in warning


@pytest.mark.parametrize(
    ("factors", "ages", "argument", "index"),
    [
        ([2, 0, 1], None, "to_ultimate", 1),
        ([2, np.nan, 1], None, "to_ultimate", 1),
        ([2, 1.5, 1], [12, 24], "ages", None),
        ([2, 1.5, 1], [12, 36, 24], "ages", 2),
        ([2, 1.5, 1], [0, 12, 24], "ages", 0),
    ],
)
def test_bad_selections_are_named(factors, ages, argument, index):
    with pytest.raises(InputError) as caught:
        fit_selected(factors, ages=ages)
    assert (caught.value.argument, caught.value.index) == (argument, index)
