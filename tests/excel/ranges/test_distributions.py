import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.convolution import Distribution
from xlactuary.excel.ranges.distributions import distribution_rows, read_distribution, refuse_negative_amounts


def cells(value):
    return Cells(value, "dist", Anchor("Data", 1, 1))


def read(value):
    return read_distribution(cells(value))


@pytest.mark.parametrize(
    "value",
    [
        [[10, 3], [20, 1]],
        [["Amount", "Count"], [20, 1], [10, 3]],
        [["Count", "Amount"], [1, 20], [3, 10]],
        [["Band", "Amount", "Count"], ["low", 10, 3], ["high", 20, 1]],
        [["Claims of 1983", None], [None, None], ["x", "p"], [10, "75%"], [20, "25%"], ["Total", 1]],
        [[10, 1], [None, None], [20, 1], [10, 2], [30, 0]],
        [["Amount", 10, 20], ["Probability", 0.75, 0.25]],
        [[10], [20], [None], [10], [10]],
        [["Claim"], [10], [20], [10], [10]],
        [[10, None], [20, None], [10, None], [10, None]],
        [["Amount of Claim", "Number of Claims", "Frequency"], [10, 3, 0.75], [20, 1, 0.25]],
        [["Number of claims", "Probability"], [10, 0.75], [20, 0.25]],
        [["Probability", "Loss size"], [0.75, 10], [0.25, 20]],
        [["Amount", "Cumulative probability", "Probability"], [10, 0.75, 0.75], [20, 1, 0.25]],
        [[10, 20, 10, 10]],
        [["Claim", 10, 20, 10, 10]],
        [10, 20, 10, 10],
    ],
)
def test_every_layout_gives_the_same_distribution(value):
    found = read(value)
    assert found.amounts.tolist() == [10, 20]
    assert found.probabilities.tolist() == [0.75, 0.25]
    assert found.discarded == found.undefined == 0


@pytest.mark.parametrize(
    "value",
    [
        7,
        [[7, 1]],
        [[7, 40], [None, None], [None, None]],
        [["Amount", "Count"], [7, 40]],
        [["Claim", 7]],
        [[7], [7]],
    ],
)
def test_a_certain_amount(value):
    assert read(value).amounts.tolist() == [7]


def test_amounts_may_look_like_probabilities():
    assert read([[0.4, 0.5], [0.6, 0.5]]).mean == 0.5
    assert read([["Loss ratio", "Count"], [0.4, 3], [0.6, 1]]).mean == pytest.approx(0.45)


def test_counts_are_observations_and_probabilities_are_not():
    assert read(rows("medical_1983")).observations == 66_260
    assert read([[1, 0.5], [2, 0.5]]).observations is None


@pytest.mark.parametrize("discarded", [0, 3e-13, 1e-7])
@pytest.mark.parametrize("header", [0, 1])
def test_lost_probability_survives_the_table(discarded, header):
    written = Distribution.from_weights([1, 2, 5], [1, 2, 4], discarded=discarded, undefined=0.25)
    table = distribution_rows(written)
    found = read(table[header:])
    assert {len(row) for row in table} == {2}
    assert found.undefined == 0.25
    assert found.discarded == pytest.approx(discarded, rel=1e-2, abs=0)
    np.testing.assert_allclose(found.probabilities, written.probabilities, rtol=1e-12)


def test_an_ordinary_table_holds_only_numbers():
    assert distribution_rows(read([2, 1, 2, 2])) == [["Amount", "Probability"], [1, 0.25], [2, 0.75]]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[10, 1], [20, -1]], "B2.*from 0"),
        ([[10, 1], [1e300, 1]], "A2.*no larger"),
        ([[10, 1], [20, None]], "B2.*blank"),
        ([[10, 1], ["twenty", 1]], "A2.*text"),
        ([[10, 0.5], [20, 0.3]], "add up to 0.8"),
        ([[0, 0.5], [10, 0.8], [20, 1]], "must not be cumulative"),
        ([["Amount", "Cumulative count"], [10, 50], [20, 80]], "not a cumulative one"),
        ([[0.5, 10], [0.3, 100], [0.2, 200]], "not to be in the second column"),
        ([[0, 100], [0.9, 0.1]], "not to be in the second column"),
        ([["poisson", 3]], "named distribution"),
        ([["Normal"], [100], [10]], "named distribution"),
        ([[10, 0], [20, 0]], "every probability or count is zero"),
        ([[100, 200]], "could be a sample"),
        ([[1, 2, 3], [4, 5, 6]], "two rows"),
        ([[1, 2, 3]] * 3, "two columns"),
        ([["Paid", "Incurred", "Count"], [1, 2, 5], [2, 7, 5], [3, 9, 1]], "two columns"),
        ([["Amount", "Count"], [10, None], [20, None]], "B2.*blank"),
        ([["zero denominator", 1], [3, 0.5]], "less than 1"),
    ],
)
def test_refusals_name_the_cause(value, message):
    with pytest.raises(InputError, match=message):
        read(value)


def test_a_negative_amount_is_found_in_its_cell():
    table = cells([["Amount", "Count"], [10, 1], [-5, 2]])
    with pytest.raises(InputError, match=r"A3.*no credits"):
        refuse_negative_amounts(table, read_distribution(table), "no credits")
