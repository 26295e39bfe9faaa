import numpy as np
import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.tables import sample, sequence, table

HEADER = ["state", "loss"]
A, B = [["A", 10], ["A", 20]], [["B", 40], ["B", 70]]


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *A, ["Subtotal", 30], *B, ["Subtotal", 110], ["Grand total", 140]],
        [HEADER, *A, ["A Total", 30], *B, ["Total B", 110], ["All states", 140]],
        [HEADER, ["Total", 140], *A, *B],
        [HEADER, *A, *B, [None, 140]],
        [HEADER, *A, *B, ["Average", 35], ["Std dev", 26.5], ["Max", 70]],
        [["Losses", "by", "state", "draft"], HEADER, *A, *B],
        [["Report"], ["Valued at", 2023], ["Units", "USD"], [], HEADER, *A, *B, [], ["Source: made up"]],
        [HEADER, *A, [], HEADER, *B],
    ],
)
def test_a_table_is_found_among_titles_and_totals(rows):
    found = table(Cells(rows, "x"))
    assert (found.header, found.body.values()) == (HEADER, A + B)


@pytest.mark.parametrize(
    "body",
    [
        [["Partial", 10], ["Theft", 20], ["Total loss", 95], ["All other", 7]],
        [["Auto", 1, 5], ["Auto", 2, 6], ["All other", 3, 7], ["All other", 4, 9]],
        [["mean", 10], ["sd", 2]],
        [[100, 1], [200, 1], [300, 2]],
        [["point mass", 0.1], ["family", "gamma"], ["shape", 2]],
    ],
)
def test_data_that_resembles_totals_or_titles_stays(body):
    assert table(Cells(body, "x")).body.values() == body


def test_totals_without_labels_under_several_columns():
    body = [[101, 230], [147, 215], [188, 254]]
    assert table(Cells([*body, [436, 699]], "x")).body.values() == body


@pytest.mark.parametrize(
    ("heading", "last", "width"), [("Total", [30, 70], 3), ("Average", [15, 35], 3), ("Total", [900, 950], 4)]
)
def test_a_total_column_goes_only_if_it_is_one(heading, last, width):
    rows = [["year", "a", "b", heading], [2001, 10, 20, last[0]], [2002, 30, 40, last[1]]]
    assert table(Cells(rows, "x")).body.shape == (2, width)


@pytest.mark.parametrize("values", [[1200, 345, 78, 1623], [1200, 345, 78, None, 1623]])
def test_a_bare_total_under_a_sample_is_refused(values):
    with pytest.raises(InputError, match="sum of the numbers before it"):
        sample(Cells(values, "x"))


@pytest.mark.parametrize(
    "values", [[1, 2, 3, 6], [12, 24, 36, 48, 120], [0.1, 0.2, 0.2, 0.5], [1, *(2**k for k in range(12))]]
)
def test_a_sum_by_chance_is_no_total(values):
    assert sequence(Cells(values, "x")).vector().tolist() == values


def test_a_column_under_titles_and_above_notes():
    column = ["Report", "Liability", None, "paid", 5, 7, None, "Source: made up"]
    assert sequence(Cells([[cell] for cell in column], "x")).vector().tolist() == [5, 7]


def test_a_label_on_its_total_does_not_hide_a_gap():
    rows = [[None, 5], [], [None, 7], ["Total", 12]]
    assert sample(Cells(rows, "x")).vector().tolist() == [5, 7]
    with pytest.raises(InputError, match=r"row 3.*empty row"):
        sequence(Cells(rows, "x"))


@pytest.mark.parametrize("units", [["number", "$000"], ["-", "(USD)"]])
def test_units_and_remarks_leave_the_headings_in_force(units):
    found = table(Cells([["Count", "Amount", "Remarks"], units, [2, 100, "checked"], [3, 200]], "x"))
    assert (found.find("count"), found.find("amount"), found.body.values()) == (0, 1, [[2, 100], [3, 200]])


@pytest.mark.parametrize(
    "rows",
    [
        [["claim"], ["$"], [5], [7]],
        [["Claims"], ["Paid 2023"], [5], [7]],
        [["id", "size"], ["C1", 5], ["C2", 7]],
    ],
)
def test_a_sample_beside_words(rows):
    assert sample(Cells(rows, "x")).vector().tolist() == [5, 7]


def test_a_doubtful_first_value_is_not_passed_over():
    for first, cause in (("about 150", "about 150"), ("-", "zero or a rule")):
        with pytest.raises(InputError, match=cause):
            sample(Cells(["claim", first, 5, 7], "x")).vector()
    assert sample(Cells(["claim", "-", 5, "-"], "x")).vector().tolist() == [0, 5, 0]


def test_arbitrary_blocks_are_read_or_refused():
    rng = np.random.default_rng(4)
    pool = [
        None,
        None,
        None,
        0,
        1,
        2,
        3,
        1e308,
        -1e308,
        1e-308,
        "Total",
        "mean",
        "a",
        "a",
        "All",
        True,
        "n/a",
    ]
    read = 0
    for _ in range(1000):
        rows = [[pool[k] for k in row] for row in rng.integers(len(pool), size=rng.integers(1, 6, 2))]
        for reader in (lambda cells: table(cells).body, sequence, sample):
            try:
                assert reader(Cells(rows, "x")).shape[0] > 0
                read += 1
            except InputError:
                pass
    assert read > 1000


@pytest.mark.parametrize("rows", [[[5, 1], [8, 2], [None, 3]], [[5, 0], [8, 0], [None, 0]]])
def test_the_end_of_a_longer_column_is_not_taken_for_a_total(rows):
    assert table(Cells(rows, "x")).body.values() == rows
