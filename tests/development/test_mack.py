import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.development import mack, ultimates
from xlactuary.triangle import read_triangle

GENINS = read_triangle(rows("genins"))


@pytest.mark.parametrize(
    ("name", "figures"),
    [("raa", (52_135.23, 26_909.01, 25_181.95)), ("genins", (18_680_855.61, 2_447_094.86, 1_778_967.66))],
)
def test_totals(name, figures):
    """The first two are from chainladder and R ChainLadder, the third from Merz and Wuthrich's formula."""
    result = mack(rows(name))
    totals = result.total_reserve, result.total_standard_error, result.total_one_year_error
    assert totals == pytest.approx(figures, abs=0.005)


def test_errors_by_origin_agree_with_chainladder():
    errors = mack(rows("raa")).standard_errors
    assert errors == pytest.approx([0, 206, 623, 747, 1469, 2002, 2209, 5358, 6333, 24566], abs=0.5)


def test_a_tail_agrees_with_chainladder():
    result = mack(GENINS, tail=1.05)
    assert result.total_standard_error == pytest.approx(2_663_547.52, abs=0.005)


def test_a_certain_tail_only_scales_the_errors():
    result = mack(GENINS, tail=0.98, tail_sigma=0, tail_se=0)
    assert result.standard_errors == pytest.approx(0.98 * mack(GENINS).standard_errors)


def test_a_tails_own_errors():
    result = mack(GENINS, tail=1.05, tail_sigma=20, tail_se=0.01)
    oldest = GENINS.latest[0]
    assert (result.process_errors[0], result.parameter_errors[0]) == pytest.approx(
        (20 * oldest**0.5, oldest / 100)
    )
    with pytest.raises(InputError, match="tail_sigma: is needed"):
        mack([[100, 150], [100, 160], [90]], tail=1.05)
    with pytest.raises(InputError, match="tail_sigma: is needed"):
        mack(GENINS, tail=5)


@pytest.mark.parametrize(("second", "rule"), [(3.0, lambda a, b: b**2 / a), (30.0, lambda a, b: a)])
def test_both_branches_of_the_last_sigma(second, rule):
    first, next_, last, _ = mack([[100, 200, 220 + second, 260], [100, 210, 231], [100, 190], [100]]).sigmas
    assert (next_ < first) == (second == 3)
    assert last == pytest.approx(rule(first, next_))


@pytest.mark.parametrize("months", [12, 6])
def test_the_one_year_error_against_a_simulated_year(months):
    """Draws the factors and a year of amounts, and estimates the chain ladder again."""
    rng, size, trials = np.random.default_rng(1), 7, 40_000
    paid = (rng.gamma(60, 5, (size, size)) * 0.6 ** np.arange(size)).cumsum(axis=1)
    known = np.add.outer(np.arange(size), np.arange(size)) < size
    result = mack([months * np.arange(1, size + 1), *np.where(known, paid, None)])
    squares, seen = np.tile(np.where(known, paid, 0), (trials, 1, 1)), known.copy()
    sigmas, volumes = result.sigmas[:-1], (paid[:, :-1] * known[:, 1:]).sum(axis=0)
    truths = result.factors.factors + sigmas / np.sqrt(volumes) * rng.standard_normal((trials, size - 1))
    for _ in range(12 // months):
        for origin, age in np.argwhere(seen[:, :-1] & ~seen[:, 1:]):
            amounts = squares[:, origin, age]
            squares[:, origin, age + 1] = rng.normal(amounts * truths[:, age], sigmas[age] * np.sqrt(amounts))
            seen[origin, age + 1] = True
    for age, both in enumerate(seen[:, 1:].T):
        factors = squares[:, both, age + 1].sum(axis=1) / squares[:, both, age].sum(axis=1)
        squares[:, ~both, age + 1] = squares[:, ~both, age] * factors[:, None]
    assert result.one_year_errors == pytest.approx(squares[:, :, -1].std(axis=0), rel=0.015, abs=1e-6)
    assert result.total_one_year_error == pytest.approx(squares[:, :, -1].sum(axis=1).std(), rel=0.015)


def test_a_partial_diagonal_has_the_chain_ladders_reserve_and_an_error_between_the_whole_ones():
    ages, shares = [12, 24, 36, 48], np.array([0.4, 0.75, 0.93, 1.0])
    noise = np.random.default_rng(2).normal(1, 0.03, (8, 4))
    table = [[2016 + row, *(1000 * shares * noise[row])[: 8 - row]] for row in range(8)]
    whole = read_triangle([["Year", *ages], *table])
    nearly, early = (
        mack(read_triangle([["Year", *ages], *table], last_months=months)) for months in (11.99, 6)
    )
    assert early.reserves == pytest.approx(
        ultimates(read_triangle([["Year", *ages], *table], last_months=6)).reserves
    )
    assert early.total_standard_error > nearly.total_standard_error
    assert nearly.total_standard_error == pytest.approx(mack(whole).total_standard_error, rel=0.2)
    assert early.still_to_occur[-1] == pytest.approx((early.latest + early.reserves)[-1] / 2)
