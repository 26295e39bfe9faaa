import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.reserve import estimate_factors
from xlactuary.triangle import read_triangle

HOMEOWNERS = read_triangle(rows("homeowners_paid"))
# Appendix B: the log factors from 12 to 24 months.
FIRST_LOGS = np.array(
    [
        0.27608573,
        0.26795068,
        0.36461793,
        0.29621595,
        0.32618457,
        0.29166954,
        0.27427996,
        0.23844847,
        0.2514818,
    ]
)


def test_appendix_b_of_the_paper():
    factors = estimate_factors(HOMEOWNERS)
    mu = [0.27641, 0.04116, 0.02484, 0.01307, 0.00904, 0.00509, 0.00287, 0.00210, 0.00115]
    sigma = [0.03091, 0.00456, 0.00180, 0.00299, 0.00093, 0.00052, 0.00018, 0.00044, 0.00100]
    assert factors.mu == pytest.approx(mu, abs=5e-6)
    assert factors.sigma == pytest.approx(sigma, abs=5e-6)
    assert factors.n.tolist() == [5] * 9


def test_every_default_is_flagged():
    notes = estimate_factors(HOMEOWNERS).notes
    assert notes[:6] == ("", "", "", "", "", "4 factors, n taken as 5")
    assert "sigma is a guess" in notes[-1]


@pytest.mark.parametrize(("years", "n"), [(3, [3] * 9), (7, [7, 7, 7, 6, 5, 5, 5, 5, 5])])
def test_years(years, n):
    factors = estimate_factors(HOMEOWNERS, years=years)
    assert factors.mu[0] == pytest.approx(FIRST_LOGS[-years:].mean(), abs=1e-8)
    assert factors.n.tolist() == n


def test_an_exclusion_is_named_and_not_replaced():
    factors = estimate_factors(HOMEOWNERS, exclude=[(1992, 12), ("1987", 24)])
    kept = FIRST_LOGS[[4, 5, 6, 8]]
    assert (factors.mu[0], factors.sigma[0]) == pytest.approx((kept.mean(), kept.std()), abs=1e-8)
    assert factors.notes[0].startswith("1992 excluded")
    assert factors.notes[1] == "1987 excluded, but older than the years in use"


def test_a_tail_is_a_row_at_the_last_age():
    guessed, given = (estimate_factors(HOMEOWNERS, tail=1.02, tail_sigma=sigma) for sigma in (None, 0.01))
    assert (given.ages[-1], given.mu[-1], given.sigma[-1]) == (120, pytest.approx(np.log(1.02)), 0.01)
    assert "guess" in guessed.notes[-1]
    assert "guess" not in given.notes[-1]


def test_calibrated_weights_all_years_and_widens_thin_ages():
    factors = estimate_factors(HOMEOWNERS, method="calibrated")
    weights = HOMEOWNERS.values[:-1, 0]
    assert factors.mu[0] == pytest.approx(np.average(FIRST_LOGS, weights=weights), abs=1e-8)
    assert factors.sigma[0] ** 2 == pytest.approx(np.cov(FIRST_LOGS, aweights=weights, ddof=0), rel=1e-6)
    assert factors.sigma[5:8].tolist() == factors.mu[5:8].tolist()
    assert "sigma raised from 0.00052" in factors.notes[5]
    short = read_triangle([[100, 200, 210], [100, 202], [100]])
    assert estimate_factors(short, method="calibrated").sigma[0] == 0.05


def test_zero_and_negative_cells_are_left_out_and_named():
    table = [["year", 12, 24, 36], [2001, 0, 50, 60], [2002, 10, -5, 20], [2003, 10, 20, 26], [2004, 10, 30]]
    factors = estimate_factors(read_triangle([*table, [2005, 10]]))
    assert factors.mu == pytest.approx([np.log(6) / 2, np.log(1.2 * 1.3) / 2])
    assert factors.notes[0].startswith("2001, 2002 left out for a zero or negative amount")


def test_a_lone_factor_takes_the_smaller_sigma_before_it():
    factors = estimate_factors(read_triangle(rows("raa")))
    assert factors.sigma[-1] == min(factors.sigma[-3:-1]) > 0.001
    assert np.isnan(estimate_factors(read_triangle([[100, 150], [110]])).sigma[0])


@pytest.mark.parametrize(("last", "mu"), [(200, 0), (230, np.nan)])
def test_an_age_without_data_is_filled_only_once_development_has_stopped(last, mu):
    factors = estimate_factors(read_triangle([[0, 0, 0, 0], [100, 200, last], [90, 170], [80]]))
    assert factors.mu[-1] == pytest.approx(mu, nan_ok=True)
    assert "no usable factor" in factors.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 0}, "years"),
        ({"tail": 0.05}, "tail: must be a factor"),
        ({"tail_sigma": -1}, "tail_sigma"),
        ({"exclude": [(1970, 12)]}, "no origin 1970"),
        ({"exclude": [(1990, 12), (1993, 24)]}, "row 2, column 2: origin 1993 has no ratio"),
        ({"method": "mack"}, "method"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        estimate_factors(HOMEOWNERS, **options)


@pytest.mark.parametrize(
    ("triangle", "message"),
    [
        (read_triangle(np.diff(HOMEOWNERS.values, prepend=0)), "incremental"),
        (read_triangle([[5, 4, 0], [0, 0], [0]]), "every latest amount is zero"),
        (read_triangle([[1e-300, 5, 6], [1, 2], [1]]), "too small"),
    ],
)
def test_triangles_that_cannot_be_developed(triangle, message):
    with pytest.raises(InputError, match=message):
        estimate_factors(triangle)
