import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tests.support.data import frame
from xlactuary import InputError
from xlactuary.credibility import Experience, fit_credibility

TABLE_1 = [
    [1550, 1325, 1417, 1824, 2138],
    [1879, 2028, 2150, 2245, 2516, 2918],
    [1440, 1601, 1790, 1852, 1998, 2081, 2171],
    [1014, 1231, 1487, 1491],
]


def experience(columns, weights=None):
    groups = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
    return Experience.from_observations(np.concatenate(columns), groups, weights and np.concatenate(weights))


def fit(columns, weights=None, **options):
    return fit_credibility(experience(columns, weights), **options)


def test_tolley_tables_1_and_2():
    found = fit(TABLE_1)
    table = found.anova
    assert (round(table.mean_square_between, 3), round(table.mean_square_within, 3)) == (
        842469.558,
        95156.811,
    )
    assert round(table.n0, 6) == 5.424242
    assert found.z.round(6).tolist() == [0.878630, 0.896770, 0.910193, 0.852755]
    assert (round(table.squares_between), round(table.squares_within)) == (2527409, 1712823)
    assert (table.df_between, table.df_within) == (3, 18)
    assert (round(table.f, 6), round(table.p_value, 6)) == (8.853487, 0.000805)
    assert table.critical_f == pytest.approx(stats.f.isf(0.05, 3, 18), rel=1e-12)


def test_tolley_appendix_from_summaries():
    variances = [49597893, 216276545, 193990984, 757144094]
    found = fit_credibility(
        Experience.from_summaries([58, 115, 81, 108], [1666, 5051, 4670, 8966], variances)
    )
    table = found.anova
    assert (round(table.mean_square_between, 1), round(found.process_variance, 1)) == (
        741985069.9,
        346414253.7,
    )
    assert round(table.n0, 6) == 88.609576
    assert found.z.round(6).tolist() == [0.427734, 0.597098, 0.510724, 0.581902]


@pytest.mark.parametrize(
    ("weighted", "method", "within_digits", "expected"),
    [
        (False, "unbiased", 3, (1671.0167, 72310.025, 46040.471, 0.949614, 1375.9873)),
        (True, "unbiased", 1, (1683.7134, 89638.726, 139120025.9, 0.727909, 1442.9665)),
        (True, "iterative", 1, (1688.8950, 64366.507, 139120025.9, 0.657652, 1467.9773)),
    ],
)
def test_hachemeister_as_in_actuar(weighted, method, within_digits, expected):
    data = frame("hachemeister")
    weights = data["claim_count"] if weighted else None
    found = fit_credibility(
        Experience.from_observations(data["average_claim"], data["state"], weights), method=method
    )
    figures = (
        found.complement,
        found.between_variance,
        found.process_variance,
        found.z[3],
        found.premiums[3],
    )
    assert tuple(map(round, figures, (4, 3, within_digits, 6, 4))) == expected


@pytest.mark.parametrize("method", ["unbiased", "iterative"])
def test_a_negative_between_variance_is_shown_and_gives_no_credibility(method):
    found = fit([[1, 9], [8, 3], [2, 7]], method=method)
    assert (found.between_variance, found.process_variance, found.k) == (-9.25, 19, math.inf)
    assert (found.z.tolist(), found.premiums.tolist()) == ([0, 0, 0], [5, 5, 5])


def test_a_group_of_one_counts():
    columns = [[1, 2, 4], [10], [5, 7]]
    found = fit(columns)
    assert (found.anova.df_between, found.anova.df_within) == (2, 3)
    assert found.anova.f == pytest.approx(stats.f_oneway(*columns).statistic)
    assert found.z[1] == pytest.approx(1 / (1 + found.k))


def test_a_zero_weight_adds_no_degree_of_freedom():
    plain = fit([[1, 2, 4], [9, 7]], [[1, 2, 3], [4, 5]])
    padded = fit([[1, 2, 1e9, 4], [9, 7, np.nan], [3]], [[1, 2, 0, 3], [4, 5, 0], [0]])
    assert padded.anova == plain.anova
    assert padded.z.tolist() == [*plain.z, 0]
    assert padded.premiums[2] == padded.complement == plain.complement


@pytest.mark.parametrize("method", ["unbiased", "iterative"])
def test_amounts_near_1e12_lose_nothing(method):
    small, large = fit(TABLE_1, method=method), fit([np.add(one, 1e12) for one in TABLE_1], method=method)
    assert large.z == pytest.approx(small.z, rel=1e-13)
    assert large.premiums - 1e12 == pytest.approx(small.premiums, abs=2e-4)


def test_groups_far_apart_keep_their_process_variance():
    assert fit([[1e12 + 1, 1e12 + 2, 1e12 + 4], [0.1, 0.2, 0.4]]).process_variance == pytest.approx(
        (7 / 3 + 0.07 / 3) / 2, rel=1e-14
    )


def test_n0_does_not_cancel_when_one_group_dominates():
    weights = [Fraction(2 * 10**15), Fraction(2), Fraction(4)]
    exact = (sum(weights) - sum(weight**2 for weight in weights) / sum(weights)) / 2
    found = fit([[1, 2], [3, 5], [4, 9]], [[1e15, 1e15], [1, 1], [2, 2]])
    assert found.anova.n0 == pytest.approx(float(exact), rel=1e-14)


def test_no_variation():
    within = fit([[1, 1], [3, 3, 3]], method="iterative")
    assert (within.z.tolist(), within.premiums.tolist(), within.between_variance) == ([1, 1], [1, 3], 2)
    assert (within.anova.f, within.anova.p_value) == (math.inf, 0)
    none = fit([[0.1, 0.1], [0.1, 0.1, 0.1]])
    assert (none.z.tolist(), none.premiums.tolist()) == ([0, 0], [0.1, 0.1])
    assert math.isnan(none.anova.f)


@pytest.mark.parametrize("seed", range(10))
def test_properties_of_random_books(seed):
    rng = np.random.default_rng(seed)
    groups = rng.integers(8, size=60)
    values, weights = rng.gamma(2, 1 + groups), rng.uniform(0.1, 9, 60)
    book = Experience.from_observations(values, groups, weights)

    # The credibility-weighted complement keeps the book in balance.
    assert book.weights @ fit_credibility(book).premiums == pytest.approx(weights @ values)
    assert fit_credibility(book, complement="exposure").complement == pytest.approx(
        np.average(values, weights=weights)
    )
    given = fit_credibility(book, complement=3.5)
    assert given.premiums == pytest.approx(given.z * book.means + (1 - given.z) * 3.5)
    iterated = fit_credibility(book, method="iterative")
    fixed_point = iterated.z @ (book.means - iterated.complement) ** 2 / (len(book.labels) - 1)
    assert iterated.between_variance == pytest.approx(fixed_point, rel=1e-10)
    rescaled = fit_credibility(Experience.from_observations(1000 * values, groups, weights / 7))
    assert rescaled.z == pytest.approx(given.z)

    columns = [values[groups == group] for group in np.unique(groups)]
    assert fit(columns).anova.p_value == pytest.approx(stats.f_oneway(*columns).pvalue)
    summaries = [[len(one), one.mean(), one.var(ddof=1) if len(one) > 1 else np.nan] for one in columns]
    from_summaries = fit_credibility(Experience.from_summaries(*np.transpose(summaries)))
    assert from_summaries.premiums == pytest.approx(fit(columns).premiums)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fit([[1], [2], [3]]), "only one observation"),
        (lambda: fit([[1, 2, 3]]), "at least two"),
        (lambda: fit([[1, 2], [3, 4]], [[1, 1], [0, 0]]), "at least two"),
        (lambda: fit([[1, 2], [3, 4]], [[1, 1], [-1, 1]]), "weights, value 3"),
        (lambda: fit([[1, np.nan], [3, 4]]), "values, value 2"),
        (lambda: fit([[1e-200, 2e-200], [3e-200, 9e-200]]), "too small"),
        (lambda: fit(TABLE_1, method="best"), "unbiased, iterative"),
        (lambda: fit(TABLE_1, complement=math.nan), "complement"),
        (lambda: Experience.from_observations([1, 2, 3], ["a", None, "a"]), "groups, value 2"),
        (lambda: Experience.from_observations([1, 2, 3], ["a", "b"]), "one label for each"),
        (lambda: Experience.from_summaries([2, 2.5], [1, 2], [1, 1]), "not an exposure"),
        (lambda: Experience.from_summaries([2, 2], [1, 2], [1, -1]), "variances, value 2"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
