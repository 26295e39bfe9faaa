import numpy as np
import pytest

from tests.support.data import rows
from tests.support.payout_oracle import (
    BASES,
    PEAKED,
    SMOOTH,
    UNEVEN,
    YEARLY,
    interpolation_errors,
    triangle_of,
)
from xlactuary import InputError
from xlactuary.payout import (
    factors_to_ultimate,
    fit_triangle,
    period_probabilities,
    project_payments,
    share_paid,
    triangle_pattern,
)
from xlactuary.triangle import read_triangle

RAA = read_triangle(rows("raa"))
PARTIAL = read_triangle([[10, 30, 36], [12, 24], [4]], last_months=6)


def factors(pattern):
    paid = pattern.shares.cumsum()
    return paid[1:] / paid[:-1]


# The reserves are those of the R package ChainLadder.
@pytest.mark.parametrize(("name", "reserve"), [("raa", 52_135.23), ("genins", 18_680_855.61)])
def test_shares_give_the_published_chain_ladder_reserve_and_the_density_stays_close(name, reserve):
    triangle = read_triangle(rows(name))
    paid = triangle_pattern(triangle).shares.cumsum()
    assert np.sum(triangle.latest / paid[::-1] - triangle.latest) == pytest.approx(reserve, abs=0.01)
    density = fit_triangle(triangle).density
    assert project_payments(triangle, density).unpaid.sum() == pytest.approx(reserve, rel=0.01)
    assert factors_to_ultimate(120, density) == 1


def test_a_zero_is_a_number():
    triangle = read_triangle([[0, 100, 150, 160], [50, 120, 170], [60, 130], [70]])
    assert factors(triangle_pattern(triangle))[0] == pytest.approx(3.181818)


def test_a_first_age_with_nothing_paid_has_no_share():
    triangle = read_triangle([[0, 50, 90, 100], [0, 60, 100], [0, 40], [0]])
    assert triangle_pattern(triangle).shares[0] == 0
    projection = project_payments(triangle, fit_triangle(triangle).density)
    assert projection.origins == ("1", "2", "3")
    assert "Left out" in projection.notes[0]


def test_a_partial_diagonal_is_fitted_at_its_true_ages():
    assert triangle_pattern(PARTIAL).ages.tolist() == [12, 24, 30]
    paid = share_paid([12, 18, 24, 30], fit_triangle(PARTIAL).density)
    assert 36 * paid == pytest.approx([10, 20, 30, 36], rel=1e-6)


def test_the_noise_of_a_partial_diagonal_is_smoothed():
    rng, half_years, errors = np.random.default_rng(0), np.diff(share_paid(6 * np.arange(21), YEARLY)), []
    for _ in range(15):
        paid = rng.gamma(300 * half_years + 1e-12, size=(10, 20)).cumsum(axis=1)
        table = [[*row[1 : 18 - 2 * origin : 2], row[18 - 2 * origin]] for origin, row in enumerate(paid)]
        fit = fit_triangle(read_triangle(table, last_months=6))
        errors.append(share_paid(18, fit.density) / share_paid(18, YEARLY) - 1)
    assert np.sqrt(np.mean(np.square(errors))) < 0.06
    assert any("starts at 6 months" in note for note in fit.notes)


def test_a_short_first_period():
    triangle = read_triangle([[6, 18, 30], [10, 30, 40], [12, 33], [11]])
    pattern = triangle_pattern(triangle)
    assert pattern.ages.tolist() == [6, 18, 30]
    assert factors(pattern) == pytest.approx([2.863636, 1.333333])
    density = fit_triangle(triangle, tail=1.1).density
    assert factors_to_ultimate([6, 18, 30], density) == pytest.approx([4.2, 1.466667, 1.1], rel=0.02)


def test_a_hole_is_bridged_from_an_earlier_age():
    triangle = read_triangle([[10, 20, None, 33], [20, 40, 60], [10, 20], [10]])
    assert factors(triangle_pattern(triangle)) == pytest.approx([2, 1.5, 1.1])


def test_years_keeps_the_latest_origins():
    expected = [(6947 + 5395) / (1351 + 3133), (10946 + 13112) / (4020 + 6947)]
    assert factors(triangle_pattern(RAA, years=2))[:2] == pytest.approx(expected)


def test_the_uncertainty_is_the_standard_error_of_the_share():
    rng, truth = np.random.default_rng(4), period_probabilities(YEARLY)
    future = np.add.outer(np.arange(16), np.arange(8)) >= 16
    patterns = [
        triangle_pattern(
            read_triangle(np.where(future, np.nan, rng.gamma(400 * truth, size=(16, 8)).cumsum(axis=1)))
        )
        for _ in range(150)
    ]
    scatter = np.std([pattern.shares for pattern in patterns], axis=0)
    assert np.mean([pattern.uncertainty for pattern in patterns], axis=0) == pytest.approx(scatter, rel=0.25)


@pytest.mark.parametrize("tail", [1.001, 1.05, 1.5])
def test_a_tail_decays_by_a_fixed_fraction_and_is_kept_by_the_fit(tail):
    pattern = triangle_pattern(RAA, tail=tail)
    observed, later = np.split(pattern.shares, [pattern.observed_periods])
    assert (observed.sum(), pattern.shares.sum()) == pytest.approx((1 / tail, 1))
    assert later[1:] / later[:-1] == pytest.approx(min(later.sum() / (later.sum() + observed[-1]), 0.9))
    assert factors_to_ultimate(120, fit_triangle(RAA, tail=tail).density) - 1 == pytest.approx(
        tail - 1, rel=1e-6
    )


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("name", [*SMOOTH, "Uneven"])
def test_known_densities_give_back_their_ultimates(basis, name):
    period = 12 * BASES[basis][2]
    for diagonal in ({}, {"last_months": period / 2}, {"first_months": period * 2 / 3}):
        triangle, ultimates, tail = triangle_of(SMOOTH.get(name, UNEVEN), basis, **diagonal)
        density = fit_triangle(triangle, basis=basis, tail=tail).density
        # No factor reaches back to a partial diagonal's youngest age, so a minute share there is inexact.
        minute = (triangle.latest < 0.001 * ultimates) & ("last_months" in diagonal)
        checked = ~minute if basis not in ("AY", "AQ", "PY") else np.full(ultimates.size, True)
        found = triangle.latest[checked] * factors_to_ultimate(
            triangle.latest_ages[checked], density, basis=basis
        )
        assert found == pytest.approx(ultimates[checked], rel=0.005), diagonal


@pytest.mark.parametrize("name", [*SMOOTH, *PEAKED])
def test_quarters_from_year_ends_beat_straight_lines_and_a_monotone_cubic(name):
    density, *others = interpolation_errors(share_paid(3 * np.arange(1, 41), (SMOOTH | PEAKED)[name]))
    assert density < min(others)


def test_quarters_of_a_noisy_unfinished_triangle_beat_them_too():
    shares = period_probabilities(SMOOTH["Lognormal(0.5, 0.7)"], basis="AQ", periods=28)
    quarterly = np.random.default_rng(1).gamma(500 * shares, size=(5, 28)).cumsum(axis=1)
    density, *others = interpolation_errors(quarterly)
    assert density < min(others)


def test_knots_are_refined_only_where_needed():
    smooth, peaked = (
        fit_triangle(triangle_of(density, "AY", origins=8)[0])
        for density in (YEARLY, PEAKED["Peak at 1.5 years, 0.6 wide"])
    )
    assert smooth.density.values == pytest.approx(YEARLY.values, abs=1e-7)
    assert "one knot a period" in " ".join(smooth.notes)
    assert "2 knots a period" in " ".join(peaked.notes)
    assert peaked.largest_error < 1e-6


def test_the_basis_must_fit_the_spacing_of_the_origins():
    triangle = read_triangle([["Origin", 3, 6, 9], ["2020Q1", 4, 9, 10], ["2020Q2", 5, 11], ["2020Q3", 4]])
    assert fit_triangle(triangle).basis == "AQQ"
    with pytest.raises(InputError, match="use AQQ"):
        fit_triangle(triangle, basis="AQ")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ([[0, 0, 0], [0, 0], [0]], {}, "every amount is zero"),
        ([[0, 0, 0], [0, 0], [7]], {}, "only zeros"),
        ([[0, 0, 5], [10, 20], [7]], {}, "zero or less at 24 months"),
        ([[5, 9, -1], [10, 20], [7]], {}, "zero or less at 36 months"),
        ([[50, 30, 10], [60, 35], [55]], {}, "incremental"),
        ([[10, 30], [12]], {"basis": "PY"}, "give a tail factor"),
        ([[10, 30], [12]], {"tail": 0.05}, "enter 1.05"),
        ([[10, 30], [12]], {"years": 0}, "from 1"),
    ],
)
def test_refusals_name_their_cause(table, options, words):
    with pytest.raises(InputError, match=words):
        fit_triangle(read_triangle(table), **options)


def test_thin_ragged_triangles_give_a_true_density_or_a_refusal():
    rng, fitted = np.random.default_rng(9), 0
    for _ in range(100):
        size = rng.integers(3, 11)
        amounts = rng.poisson(rng.uniform(1, 30) * 0.6 ** np.arange(size), (size, size)) - (
            rng.random((size, size)) < 0.05
        )
        table = [
            [2000 + origin, *amounts[origin, : size - origin].cumsum().tolist()] for origin in range(size)
        ]
        triangle = read_triangle(
            [["Origin", *range(12, 12 * size + 1, 12)], *table], last_months=rng.choice([12, 5])
        )
        try:
            density = fit_triangle(triangle, tail=rng.choice([1, 1.03])).density
        except InputError:
            continue
        fitted += 1
        assert density.values.min() >= 0
        assert density.point_mass + np.trapezoid(density.values, density.lags) == pytest.approx(1)
        assert np.isfinite(project_payments(triangle, density, rate=0.03).present_value)
    assert fitted >= 95


def test_the_cash_flow_is_the_known_future_by_calendar_year():
    triangle, ultimates, _ = triangle_of(YEARLY, "AY", last_months=6)
    projection = project_payments(triangle, YEARLY, rate=0.05)
    assert projection.period_ends.tolist() == list(range(6, 91, 12))
    yearly = period_probabilities(YEARLY)
    newest = ultimates[-1] * np.append(yearly[0] - share_paid(6, YEARLY), yearly[1:])
    assert projection.cash_flow[-1] == pytest.approx(newest)
    assert projection.cash_flow.sum(axis=1) == pytest.approx(ultimates - triangle.latest, abs=1e-9)
    assert "Not yet fully exposed" in projection.notes[0]

    months = np.arange(0, 100, 0.05)
    payments = ultimates @ np.diff(share_paid(triangle.latest_ages[:, None] + months, YEARLY))
    assert projection.present_value == pytest.approx(
        payments @ 1.05 ** -((months[1:] - 0.025) / 12), rel=1e-7
    )


@pytest.mark.parametrize("density", [UNEVEN, SMOOTH["Pareto(3, 3)"]])
def test_each_years_present_value_matches_a_fine_sum(density):
    projection = project_payments(PARTIAL, density, rate=[0.02, 0.06], terms=[0.7, 3])
    assert projection.discounted_cash_flow.sum() == pytest.approx(projection.present_value, rel=1e-10)
    months = np.linspace(6, 18, 1001)
    payments = projection.ultimates @ np.diff(share_paid(PARTIAL.latest_ages[:, None] + months, density))
    years = (months[1:] + months[:-1]) / 24
    second = payments @ (1 + np.interp(years, [0.7, 3], [0.02, 0.06])) ** -years
    assert projection.discounted_cash_flow[1] == pytest.approx(second, rel=1e-7)


def test_an_origin_that_is_behind_the_diagonal_is_noted():
    triangle = read_triangle([[10, 30, 36], [11, 31, 38], [12, 24], [4]])
    notes = project_payments(triangle, fit_triangle(triangle, tail=1.1).density).notes
    assert [note for note in notes if "before the valuation date" in note and note.endswith("origin 1.")]


def test_columns_assumed_to_be_years_are_not_fitted_as_quarters():
    with pytest.raises(InputError, match="add a header row of ages"):
        fit_triangle(read_triangle([[10, 30, 60, 80, 90, 95], [12, 33, 65, 82, 95, 99]]), basis="AQ")


def test_policy_years_get_the_policy_basis():
    fit = fit_triangle([["Policy year", 12, 24, 36], [2021, 10, 60, 80], [2022, 12, 66], [2023, 11]])
    assert fit.basis == "PY"
    assert "policy periods" in " ".join(fit.notes)


def test_a_flat_period_is_known_no_better_than_its_neighbours():
    amounts = np.random.default_rng(2).gamma(200 * np.array([5, 2, 1, 1e-12, 1, 0.5]), size=(8, 6))
    uncertainty = triangle_pattern(amounts.cumsum(axis=1)).uncertainty
    assert uncertainty[3] == min(uncertainty[2], uncertainty[4])
