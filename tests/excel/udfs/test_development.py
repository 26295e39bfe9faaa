import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import DEV_FACTORS, DEV_RATIOS, DEV_TAIL, DEV_ULTIMATE, RESERVE_MACK

PAID = [["Year", 12, 24, 36], [2020, 100, 150, 165], [2021, 100, 140, 150], [2022, 100, 160], [2023, 90]]


def on_sheet(value, name):
    return Cells(value, name, Anchor("Data", 1, 1))


def column(table, heading):
    return [row[table[0].index(heading)] for row in table[1:]]


def test_ratios():
    assert DEV_RATIOS(PAID)[::3] == [["Origin", "12-24", "24-36"], ["2022", 1.6, None]]


def test_each_result_feeds_the_next_function():
    """The tail and the reserve are from chainladder 0.10.1."""
    genins = rows("genins")
    factors = DEV_FACTORS(genins)
    assert DEV_TAIL(factors) == DEV_TAIL(DEV_FACTORS(genins, tail=1.1)) == pytest.approx(1.029499, abs=5e-7)
    table = DEV_ULTIMATE(genins, factors)
    assert table[0] == ["Origin", "Age", "Latest", "Factor to ultimate", "Ultimate", "Ultimate less latest"]
    assert table[-1][0] == "Total"
    assert table[-1][-1] == column(RESERVE_MACK(genins), "Reserve")[-1] == pytest.approx(18_680_855.61)
    assert DEV_ULTIMATE(genins, DEV_FACTORS(genins, tail=1.35))[1][3] == 1.35


@pytest.mark.parametrize(
    "factors",
    [
        [1.5, 1.1, 1.05],
        [["Selected"], [1.5], [1.1], [1.05]],
        ["Selected", 1.5, 1.1, 1.05],
        [[12, 1.5], [24, 1.1], [36, 1.05]],
        [[12, 1.5, 1.7325], [24, 1.1, 1.155], [36, 1.05, 1.05]],
        [[12, 24, 36], [1.5, 1.1, 1.05]],
        [["12-24", "24-36", "36-Ult"], [1.5, 1.1, 1.05]],
        [[None, "12 to 24", "24 to 36", "Tail"], ["Average", 1.4, 1.2, None], ["Selected", 1.5, 1.1, 1.05]],
        [["Age", "LDF"], [12, 1.5], [24, 1.1], ["Tail", 1.05]],
        [["Age", "CDF"], [12, 1.7325], [24, 1.155], [36, 1.05]],
        [["Age", 12, 24, 36], ["Factor to ultimate", 1.7325, 1.155, 1.05]],
        [["12-Ult", "24-Ult", "36-Ult"], [1.7325, 1.155, 1.05]],
        [["Age", "Age-to-age factor", "Factor to ultimate"], [12, 1.5, 9], [24, 1.1, 9], [36, 1.05, 9]],
    ],
)
def test_selections_as_people_keep_them(factors):
    assert column(DEV_ULTIMATE(PAID, factors), "Factor to ultimate")[1:4] == pytest.approx(
        [1.05, 1.155, 1.7325]
    )


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([1.5, "tbd"], r"Data!B1.*text"),
        ([1.5, 0], r"Data!B1.*above zero"),
        ([1.5, None, 1.05], r"Data!B1.*blank"),
        ([[12, 1.5], [24, 110]], r"Data!B2.*far from every ratio"),
        ([[12, 1.5], [24, None], [36, 1.0]], r"Data!B2.*is blank"),
        ([["12-24", "36-48"], [1.5, 1.1]], r"Data!B1.*must start where"),
        ([[1, 1.5], [2, 1.1]], "months, quarters or years"),
        ([["1-2", 1.5], ["2-3", 1.1]], "months, quarters or years"),
        ([["Age", "Simple", "Volume"], [12, 1.5, 1.4], [24, 1.1, 1.2]], "several lines"),
        ([[24, 1.5], [36, 1.1]], "the age at which it starts"),
        (["CDF", 1.7, 1.1], "need their ages"),
        ([["Age", "Factor"], [12, 1.5]], "stop at 24 months"),
    ],
)
def test_bad_selections_name_their_cell(factors, message):
    with pytest.raises(InputError, match=message):
        DEV_ULTIMATE(PAID, on_sheet(factors, "factors"))


def test_a_tail_is_not_counted_twice():
    with pytest.raises(InputError, match="tail"):
        DEV_ULTIMATE(PAID, [[12, 1.5], [24, 1.1], [36, 1.05]], 1.05)


@pytest.mark.parametrize(
    ("exclude", "first"),
    [
        ([2022, 12], 1.45),
        ([["Origin", "From age"], [2022, "12-24"]], 1.45),
        (2022, 1.45),
        ([[2022], [2021]], 1.5),
        ([[2022, None], [2020, 12]], 1.4),
        (["diagonal", 2021], 1.5),
        ([["Calendar year"], [2023]], 1.45),
    ],
)
def test_exclusions(exclude, first):
    assert DEV_FACTORS(PAID, exclude=exclude)[1][1] == pytest.approx(first)


@pytest.mark.parametrize(
    "premium",
    [
        [200, 210, 220, 230],
        [["Premium"], [200], [210], [220], [230]],
        [["Year", "Premium"], [2023, 230], [2022, 220], [2021, 210], [2020, 200], ["Total", 860]],
        [[2020, 2021, 2022, 2023], [200, 210, 220, 230]],
        [["Year", 2020, 2021, 2022, 2023], ["Premium", 200, 210, 220, 230]],
    ],
)
def test_premium_as_people_keep_it(premium):
    assert column(DEV_ULTIMATE(PAID, method="cape cod", exposure=premium), "Exposure") == [
        200,
        210,
        220,
        230,
        860,
    ]


def test_premium_for_other_origins_names_its_cell():
    premium = on_sheet([[2019, 200], [2020, 200], [2021, 200], [2022, 200]], "exposure")
    with pytest.raises(InputError, match=r"Data!B1.*no origin 2019"):
        DEV_ULTIMATE(PAID, method="cape_cod", exposure=premium)
    with pytest.raises(InputError, match="origins themselves"):
        DEV_ULTIMATE(PAID, method="cape_cod", exposure=[2020, 2021, 2022, 2023])


def test_the_reading_and_a_doubtful_selection_are_reported():
    for _ in range(2):
        with reporting() as report:
            DEV_ULTIMATE(PAID, [[12, 2.5], [24, 1.1]])
        assert report.readings["factors"] == "Factors from 12 to 36 months, and no tail"
        assert "2.500 from 12 months is far from every average" in report.warnings[0]


def test_the_part_still_to_occur_stands_apart():
    table = [["Year", 9, 21, 33], *PAID[1:]]
    ultimate = column(DEV_ULTIMATE(table), "Ultimate")[3]
    for result in (DEV_ULTIMATE(table), RESERVE_MACK(table)):
        assert column(result, "Of which still to occur") == pytest.approx(
            [0, 0, 0, ultimate / 4, ultimate / 4]
        )


@pytest.mark.parametrize("name", ["B-F", "Bornhuetter-Ferguson", "bornhuetter ferguson"])
def test_a_method_by_its_plain_name(name):
    options = {"exposure": [200] * 4, "loss_ratio": 0.8}
    assert DEV_ULTIMATE(PAID, method=name, **options) == DEV_ULTIMATE(PAID, method="bf", **options)


def test_a_year_end_without_factors_has_no_part_year_columns():
    table = [["Year", 12, 24, 36], [2021, 0, 40, 50], [2022, 0, 20], [2023, 5]]
    assert RESERVE_MACK(table)[0][-1] == "One-year standard error"
