import csv

import numpy as np
import pytest

from tests.support.data import rows
from tests.support.generated import ROOT
from xlactuary import InputError
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import (
    DEV_FACTORS,
    RESERVE_BOOTSTRAP,
    RESERVE_CDF,
    RESERVE_FACTORS,
    RESERVE_INV,
    RESERVE_TABLE,
    TRIANGLE_READ,
)
from xlactuary.reserve import bootstrap_reserves, reserve_range

HOMEOWNERS, RAA = rows("homeowners_paid"), rows("raa")


def test_quantiles_spill_in_the_shape_of_p():
    assert RESERVE_INV([[0.9, 0.99]], HOMEOWNERS) == [pytest.approx([11_742_390, 14_613_831], rel=1e-6)]
    assert RESERVE_CDF(11.5e6, HOMEOWNERS, "Infinite") == pytest.approx(1 - 0.01385, abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "calibrated"])
def test_the_factor_table_comes_back_in_any_form(method):
    table = RESERVE_FACTORS(RAA, method=method)
    assert table[0] == ["age", "mu", "sigma", "n", "notes"]
    expected = RESERVE_INV(0.9, RAA, method)
    for form in (table, table[1:], [row[:4] for row in table[1:]], [row[::-1] for row in table]):
        assert RESERVE_INV(0.9, RAA, method, form) == expected


def test_a_certain_tail_typed_under_the_table_scales_the_ultimate():
    table = [*RESERVE_FACTORS(RAA), [120, np.log(1.1), 0, 5]]
    paid = 160_987
    assert RESERVE_INV(0.9, RAA, None, table) + paid == pytest.approx(1.1 * (RESERVE_INV(0.9, RAA) + paid))
    assert "include the tail" in RESERVE_TABLE(RAA, None, table)[-1][-1]


def test_exclusions_with_or_without_a_header():
    bare = RESERVE_FACTORS(RAA, 9, [1982, 12])
    assert bare == RESERVE_FACTORS(RAA, 9, [["Origin", "Age"], [None, None], ["1982", 12]])
    assert bare[1][3:] == [8, "1982 excluded"]


def test_the_table_by_origin_and_in_total():
    header, oldest, *_, youngest, total = RESERVE_TABLE(RAA, p=[0.5, 0.995])
    assert header[:4] == ["origin", "latest", "50% quantile", "99.5% quantile"]
    assert oldest == ["1981", 18834, 0, 0, 0, 0, None]
    assert youngest[4:6] == pytest.approx([16339, 24566], abs=0.5)
    assert total[:3] == ["Total", 160_987, pytest.approx(RESERVE_INV(0.5, RAA))]
    assert total[4:6] == pytest.approx([52_135.23, 26_909.01], abs=0.005)


def test_the_table_says_what_it_cannot_show():
    assert "out of reach" in RESERVE_TABLE(RAA, None, RESERVE_FACTORS(RAA, 3))[-1]
    *_, zero, total = RESERVE_TABLE([[0, 50, 60], [10, 20, 25], [30, 70], [0]])
    assert "zero" in zero[-1]
    assert total[-1] == "ratios from zero or less, left out of Mack's sigmas: 1"


def test_a_reserve_without_a_range_says_why():
    table = RESERVE_TABLE([[100, 200, 200, 210], [110, 230, 230], [120, 235], [130]])
    assert table[2][2:10] == pytest.approx([11.5] * 8)
    assert [row[-1] for row in table[1:5]] == [None, *["no range, as its sigmas are zero"] * 2, None]


def case(name):
    with (ROOT / "tests/cases" / f"{name}.csv").open(encoding="utf-8") as file:
        lines = list(csv.reader(file))
    return [line + [None] * (max(map(len, lines)) - len(line)) for line in lines]


def test_a_factor_typed_as_mu_is_refused_and_as_a_factor_gives_367():
    with pytest.raises(InputError, match=r"row 2, column 2: mu from 12 months looks like the factor itself"):
        RESERVE_INV(0.5, case("clean"), None, case("factor_as_mu"))
    plain = [2.1, *np.exp([0.2086, 0.0627, 0.0177])]
    assert RESERVE_INV(0.5, case("clean"), None, plain) == pytest.approx(367, rel=0.01)


@pytest.mark.parametrize("method", ["exact", "credibility"])
def test_selected_factors_in_any_form(method):
    table = DEV_FACTORS(RAA, "simple", None, None, 1.03)
    plain = [row[1] for row in table[1:]]
    ages = [f"{age}-{age + 12}" for age in range(12, 109, 12)]
    expected = RESERVE_INV(0.9, RAA, method, table)
    for form in (plain, [[factor] for factor in plain], [[*ages, "Tail"], plain], table[1:]):
        assert RESERVE_INV(0.9, RAA, method, form) == pytest.approx(expected)
    assert expected != pytest.approx(RESERVE_INV(0.9, RAA, method), rel=0.01)
    assert "include the tail" in RESERVE_TABLE(RAA, method, table)[-1][-1]


@pytest.mark.parametrize("method", ["exact", "credibility"])
def test_a_september_valuation(method):
    """The newest year has paid 140 by September, which is more than any earlier year had by December."""
    table = RESERVE_TABLE(TRIANGLE_READ(case("clean"), None, 9), method, p=0.5)
    median, ladder = table[-1][2:4]
    assert median == pytest.approx(ladder, rel=0.05)
    assert median > 365.5
    assert "still to occur" in table[-1][-1]


def test_the_credibility_table_explains_the_range_and_comes_back():
    table = RESERVE_FACTORS(RAA, None, [1982, 12], 1.05, None, "credibility", "Other liability")
    assert table[0][:6] == ["age", "own factor", "benchmark", "scaled benchmark", "Z", "blend"]
    for _, own, _, prior, z, blend, *_ in table[1:-1]:
        assert blend == pytest.approx(z * own + (1 - z) * prior)
    expected = reserve_range(RAA, benchmark="othliab", exclude=[(1982, 12)], tail=1.05).quantile(0.9)
    for form in (table, table[1:], [row[::-1] for row in table]):
        assert RESERVE_INV(0.9, RAA, "credibility", form) == pytest.approx(expected)
    assert RESERVE_CDF(expected, RAA, "credibility", table, None, "othliab") == pytest.approx(0.9)


def test_the_credibility_table_by_origin_splits_the_variance():
    header, *_, total = RESERVE_TABLE(RAA, "credibility", p=0.5, estimate=60_000)
    found, expected = dict(zip(header, total, strict=True)), reserve_range(RAA, estimate=60_000)
    assert (found["mean"], found["standard deviation"]) == (60_000, pytest.approx(expected.sd))
    assert total[-4:-1] == pytest.approx(np.array(expected.variance) / expected.sd**2)


def test_another_triangles_factors_as_the_benchmark():
    industry = DEV_FACTORS(rows("genins"))
    expected = reserve_range(RAA, benchmark=[row[1] for row in industry[1:-1]]).quantile(0.9)
    assert RESERVE_INV(0.9, RAA, "credibility", benchmark=industry) == pytest.approx(expected)


def test_the_bootstrap():
    expected = bootstrap_reserves(RAA, trials=500, seed=3).quantile([0.5, 0.9])
    assert RESERVE_BOOTSTRAP([[0.5, 0.9]], RAA, 500, 3) == [pytest.approx(expected)]


def test_a_warning_is_given_each_time():
    for job in (lambda: RESERVE_INV(0.5, RAA), lambda: RESERVE_TABLE(RAA), lambda: RESERVE_CDF(5e4, RAA)) * 2:
        with reporting() as report:
            job()
        assert "too wide" in report.warnings[0]


def with_cell(table, row, column, value):
    table[row][column] = value
    return table


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: RESERVE_INV([[0.5], [95]], RAA), "p, row 2"),
        (lambda: RESERVE_TABLE(RAA, p=[0.5, 95]), "p, column 2"),
        (lambda: RESERVE_INV(0.5, with_cell(rows("raa"), 3, 2, "#N/A")), "triangle, row 4, column 3"),
        (lambda: RESERVE_INV(0.5, RAA, None, with_cell(RESERVE_FACTORS(RAA), 2, 2, None)), "row 3, column 3"),
        (lambda: RESERVE_INV(0.5, RAA, None, [row[:3] for row in RESERVE_FACTORS(RAA)]), "needs the columns"),
        (lambda: RESERVE_FACTORS(RAA, 5, [[1982, 12], [None, 12]]), "exclude, row 2, column 1"),
        (lambda: RESERVE_INV(0.5, RAA, None, RESERVE_FACTORS(RAA, 2)), "row 2, column 4: .*the years used"),
        (lambda: RESERVE_INV(0.5, RAA, "credibility", benchmark="marine"), "benchmark: .*not one of"),
        (lambda: RESERVE_INV(0.5, RAA, "credibility", benchmark=[2, 130, 1.1]), "benchmark, column 2"),
        (lambda: RESERVE_INV(0.5, RAA, benchmark="ppauto"), "only the credibility method"),
        (lambda: RESERVE_FACTORS(RAA, benchmark="ppauto"), "only the credibility method"),
        (
            lambda: RESERVE_INV(0.5, RAA, None, RESERVE_FACTORS(RAA, method="credibility")),
            "credibility method's",
        ),
        (lambda: RESERVE_INV(0.5, RAA, None, [3, 1.6, 1.3, 117, 1.1, 1, 1, 1, 1]), "factors, column 4"),
        (lambda: RESERVE_BOOTSTRAP(0.5, RAA, 2.5), "trials"),
        (lambda: RESERVE_FACTORS(RAA, 5, [[1982, 13]]), "exclude, column 2: origin 1982 has no ratio"),
        (lambda: RESERVE_FACTORS(RAA, 2.5), "years"),
    ],
)
def test_errors_name_the_cell(job, message):
    with pytest.raises(InputError, match=message):
        job()


QUARTERLY = [["Quarter", 3, 6, 9, 12, 15]] + [
    [f"{2020 + k // 4}Q{k % 4 + 1}", *[100 + k, 300, 450 - k, 540, 600][: 5 - k]] for k in range(5)
]


def test_a_row_of_factors_that_starts_with_the_first_age_is_no_table():
    row, beside = [3, 1.5, 1.2, 1.1], [3, 6, 9, 12]
    assert RESERVE_INV(0.5, QUARTERLY, "credibility", [row]) == pytest.approx(
        RESERVE_INV(0.5, QUARTERLY, "credibility", [beside, row])
    )
    assert "do not use the selected factors" in RESERVE_TABLE(QUARTERLY, "credibility", [row])[-1][-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "Mack"}, "RESERVE_MACK"),
        ({"method": "ODP bootstrap"}, "RESERVE_BOOTSTRAP"),
        ({"method": "credibility", "benchmark": [1.8, 1.2]}, "by year or by the triangle's own"),
        ({"method": "credibility", "benchmark": [6, 2, 1.33, 1.11]}, "benchmark.*factors to ultimate"),
    ],
)
def test_a_method_or_benchmark_that_was_misunderstood(options, message):
    with pytest.raises(InputError, match=message):
        RESERVE_INV(0.5, QUARTERLY, **options)
