import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.development import (
    METHODS,
    DevelopmentFactors,
    average_factors,
    factors_at,
    mack,
    selection_warnings,
    ultimates,
)
from xlactuary.triangle import read_triangle

GENINS = read_triangle(rows("genins"))
PREMIUM = 10_000_000 + 400_000 * np.arange(10)
SMALL = [["Year", 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 150], [2023, 90]]


def test_bornhuetter_ferguson_and_cape_cod_agree_with_chainladder():
    bf = ultimates(GENINS, method="bf", exposure=PREMIUM, loss_ratio=0.45)
    assert bf.reserves.sum() == pytest.approx(19_414_601.94, abs=0.005)
    cape_cod = ultimates(GENINS, method="cape_cod", exposure=PREMIUM)
    assert cape_cod.reserves.sum() == pytest.approx(19_802_308.39, abs=0.005)
    assert cape_cod.loss_ratio == pytest.approx(0.458986, abs=5e-7)


def test_each_method_by_hand():
    options = {"factors": [2, 1], "exposure": [200, 200, 250]}
    ratios = {"chain_ladder": None, "cape_cod": None}
    newest = [
        ultimates(SMALL, method=method, loss_ratio=ratios.get(method, 0.8), **options).ultimates[-1]
        for method in METHODS
    ]
    assert newest == pytest.approx([180, 190, 185, 90 + 125 * 405 / 525, 200])


def test_selections_and_tails_are_used_as_typed():
    result = ultimates(SMALL, factors=[1.4, 0.98], tail=1.35)
    assert result.to_ultimate.tolist() == [1.35, 1.35 * 0.98, 1.35 * 0.98 * 1.4]
    assert ultimates(SMALL, factors=[1.4, 0.98, 1.35]).ultimates.tolist() == result.ultimates.tolist()
    assert ultimates(SMALL, tail=0.97).reserves[0] == pytest.approx(-0.03 * 165)
    with pytest.raises(InputError, match="give the tail once"):
        ultimates(SMALL, factors=[1.4, 1.1, 1.05], tail=1.02)


def paid_by(months):
    """An accident year's share paid, in closed form, when lags are exponential with a mean of 1.5 years."""
    years = np.asarray(months) / 12
    occurred = np.minimum(years, 1)
    return occurred - 1.5 * (np.exp((occurred - years) / 1.5) - np.exp(-years / 1.5))


@pytest.mark.parametrize("months", [6, 9])
def test_a_part_year_valuation_of_a_known_pattern(months):
    ages = 12.0 * np.arange(1, 9)
    table = [
        [2016 + row, *1000 * paid_by([*ages[: 7 - row], ages[7 - row] - 12 + months])] for row in range(8)
    ]
    triangle = read_triangle([["Year", *ages], *table], last_months=months)
    shares = paid_by(ages)
    result = ultimates(triangle, factors=DevelopmentFactors(ages, shares[1:] / shares[:-1], 1 / shares[-1]))
    assert result.ultimates[:-1] == pytest.approx(1000, rel=0.005)
    assert result.reserves_to_date.sum() == pytest.approx(
        1000 * (7 + months / 12) - triangle.latest.sum(), rel=0.03
    )
    assert result.still_to_occur.tolist() == pytest.approx(
        [0] * 7 + [result.ultimates[-1] * (1 - months / 12)]
    )


def test_an_expected_loss_method_takes_the_part_still_to_occur_from_the_premium():
    table = [["Year", 9, 21, 33], *SMALL[1:]]
    result = ultimates(table, method="bf", exposure=[200, 200, 200], loss_ratio=0.8)
    assert result.still_to_occur.tolist() == [0, 0, 40]
    assert not result.warnings
    earned = ultimates(table, method="bf", exposure=[200, 200, 150], loss_ratio=0.8)
    assert "whole period" in earned.warnings[0]


@given(st.lists(st.floats(0.8, 2.5), min_size=2, max_size=6))
def test_between_two_ages_a_factor_lies_between_theirs(factors):
    selected = DevelopmentFactors(12.0 * np.arange(1, len(factors) + 1), factors[:-1], min(factors[-1], 1.2))
    ends = selected.to_ultimate
    assert factors_at(selected.ages, ends, selected.ages).tolist() == ends.tolist()
    inside = factors_at(selected.ages, ends, selected.ages[:-1] + 5)
    assert np.all((inside - ends[:-1]) * (ends[1:] - inside) >= -1e-9)


def test_a_fall_is_timed_as_a_rise_of_the_same_size():
    ages, rising, falling = [12, 24, 36], np.array([0.7, 0.9, 1.0]), np.array([0.875, 1.125, 1.0])
    risen = 1 / factors_at(ages, 1 / rising, 30) - 0.9
    assert 1.125 - 1 / factors_at(ages, 1 / falling, 30) == pytest.approx(1.25 * risen)
    assert 0.05 < risen < 0.1


def test_premium_is_matched_by_origin():
    premium = pd.Series([250, 200, 210], index=["AY 2023", "AY 2021", "AY 2022"])
    assert ultimates(SMALL, exposure=premium).exposure.tolist() == [200, 210, 250]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (SMALL, {"exposure": {2020: 1, 2021: 1, 2022: 1}}, "value 1: the triangle has no origin 2020"),
        (SMALL, {"exposure": {2021: 1, 2022: 1}}, "no figure for origin 2023"),
        (SMALL, {"exposure": [1, 2]}, "2 figures for 3 origins"),
        ([SMALL[0], *SMALL[:0:-1]], {"exposure": [1, 2, 3]}, "does not start with its oldest"),
        (SMALL, {"method": "bf", "loss_ratio": 0.7}, "needs each origin's premium"),
        (SMALL, {"method": "bf", "exposure": [1, 2, 3]}, "loss_ratio: .* needs one"),
        (SMALL, {"loss_ratio": 0.7}, "takes no loss ratio"),
        (SMALL, {"factors": [1.5, 0]}, "value 2: a factor must be a number above zero"),
        (SMALL, {"factors": [1.5]}, "need 2"),
        (SMALL, {"factors": [1.5, 1.1, 0.05]}, "value 3: is the tail"),
        ([["Year", 12, 24, 36], [2021, 0, 0, 0], [2022, 9, 20], [2023, 9]], {}, "from 24 to 36 months"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        ultimates(table, **options)


@pytest.mark.parametrize(("fine", "slip"), [(10.99, 11.01), (0.51, 0.5)])
def test_a_selection_far_from_every_ratio_is_a_slip(fine, slip):
    assert ultimates(SMALL, factors=[1.5, fine]).warnings
    with pytest.raises(InputError, match=r"value 2: .* far from every ratio"):
        ultimates(SMALL, factors=[1.5, slip])


def test_a_selection_far_from_every_average_is_doubted():
    table = [SMALL[0], [2021, 100, 150, 151.5], *SMALL[2:]]

    def doubted(*factors):
        return list(selection_warnings(table, DevelopmentFactors([12, 24, 36], factors)))

    assert doubted(1.749, 1.039) == doubted(1.251, 0.981) == []
    assert doubted(1.751, 1.041) == doubted(1.249, 0.979) == [0, 1]


def test_factors_to_ultimate_are_not_taken_as_age_to_age():
    with pytest.raises(InputError, match="look like factors to ultimate"):
        ultimates(GENINS, factors=ultimates(GENINS, tail=1.03).to_ultimate[::-1].round(3))


@pytest.mark.parametrize(
    ("second", "first", "refused"),
    [
        (1.11, 1.5 * 1.11, True),
        (1.1, 1.5 * 1.1, False),
        (1.2, 1.5 * 1.2**0.81, True),
        (1.2, 1.5 * 1.2**0.79, False),
    ],
)
def test_the_evidence_that_makes_them_factors_to_ultimate(second, first, refused):
    table = [[100, 150, 150 * second, 150 * second], [100, 150, 150 * second], [100, 150], [100]]
    if refused:
        with pytest.raises(InputError, match="look like"):
            ultimates(table, factors=[first, second, 1])
    else:
        assert ultimates(table, factors=[first, second, 1]).to_ultimate[-1] == pytest.approx(first * second)


@pytest.mark.parametrize(("first", "warned"), [(4.9, True), (5.1, False)])
def test_an_origin_with_almost_nothing_is_warned_of(first, warned):
    result = ultimates([["Year", 12, 24], [2022, first, 100], [2023, 5]])
    assert any("Almost nothing is seen yet for 2023" in line for line in result.warnings) == warned


def test_a_loss_ratio_far_from_the_triangles_own():
    own = ultimates(SMALL, method="cape_cod", exposure=[200] * 3).loss_ratio

    def bf(multiple):
        return ultimates(SMALL, method="bf", exposure=[200] * 3, loss_ratio=own * multiple)

    assert [bool(bf(multiple).warnings) for multiple in (0.49, 0.51, 1.99, 2.01, 29.9)] == [1, 0, 0, 1, 1]
    with pytest.raises(InputError, match="enter 65% as"):
        bf(30.1)


@pytest.mark.parametrize(
    "factors",
    [
        pd.Series([1.1, 1.4], index=[24, 12]),
        pd.Series([1.4, 1.1], index=["12-24", "24-36"]),
        pd.Series([1.4, 1.1], index=[1, 2]),
        pd.Series([1.54, 1.1, 1], index=[12, 24, 36], name="CDF"),
        pd.DataFrame([[1.4, 1.1]], columns=[12, 24]),
        pd.DataFrame({"Age": [12, 24], "Volume": [1.5, 1.1], "Selected": [1.4, 1.1]}),
        DevelopmentFactors([12, 24, 36], [1.4, 1.1]).to_frame(),
        {24: 1.1, 12: 1.4},
    ],
)
def test_selections_from_pandas_go_by_their_ages(factors):
    assert ultimates(SMALL, factors=factors).to_ultimate == pytest.approx([1, 1.1, 1.54])


def known_triangle(origin_months, first, step):
    """Exponential lags as in `paid_by`, for origins of any length."""
    ages, length = np.arange(first, 73.0, step), origin_months / 12
    occurred = np.minimum(ages / 12, length)
    paid = occurred - 1.5 * (np.exp((occurred - ages / 12) / 1.5) - np.exp(-ages / 18))
    count = int((ages[-1] - first) // origin_months) + 1
    labels = [2010 + k if origin_months == 12 else f"{2010 + k // 4}Q{k % 4 + 1}" for k in range(count)]
    table = [[label, *paid[ages <= ages[-1] - k * origin_months]] for k, label in enumerate(labels)]
    return read_triangle([["Origin", *ages], *table])


YEARS, QUARTERS = known_triangle(12, 12, 12), known_triangle(3, 3, 3)


def test_factors_of_origins_of_another_length_are_refused():
    for triangle, other in ((QUARTERS, YEARS), (YEARS, QUARTERS)):
        with pytest.raises(InputError, match=f"factors of {other.origin_months}-month origin periods"):
            ultimates(triangle, factors=average_factors(other))


@pytest.mark.parametrize("development", [0.9, 1, 1.1])
def test_factors_of_the_same_origins_at_another_grain_are_taken(development):
    by_quarter = known_triangle(12, 3, 3)
    for triangle, other in ((YEARS, by_quarter), (by_quarter, YEARS)):
        found = average_factors(other)
        selected = DevelopmentFactors(found.ages, found.factors**development)
        oldest_but_one = ultimates(triangle, factors=selected).to_ultimate[1]
        assert oldest_but_one == pytest.approx(ultimates(triangle).to_ultimate[1], rel=0.005)


def test_a_bare_row_of_year_end_factors_is_not_laid_on_september_ages():
    september = known_triangle(12, 9, 12)
    with pytest.raises(InputError, match="from 12 and 24 months, and the triangle's ages are 9 and 21"):
        ultimates(september, factors=average_factors(YEARS).factors)
    own = average_factors(september).factors
    assert ultimates(september, factors=own**0.9).to_ultimate[-1] == pytest.approx(own.prod() ** 0.9)


def test_a_factor_before_the_first_age_is_called_extrapolated():
    september = read_triangle(rows("homeowners_paid"), last_months=9)
    for result in (ultimates(september), mack(september)):
        assert any("1994 is at 9 months and the factors start at 12" in line for line in result.warnings)
    assert not ultimates(known_triangle(12, 9, 12)).warnings


@pytest.mark.parametrize(
    ("last", "fine", "doubted"), [(1.001, 1.49, 1.5), (1.05, 2.65, 2.66), (1, 0.68, 0.67)]
)
def test_a_tail_that_the_last_factor_does_not_suggest(last, fine, doubted):
    table = [SMALL[0], [2021, 100, 150, 150 * last], *SMALL[2:]]
    assert not ultimates(table, tail=fine).warnings
    assert "far more than the last factor" in ultimates(table, tail=doubted).warnings[0]
