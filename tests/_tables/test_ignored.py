import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.ignored import ignored, reading_line
from xlactuary._tables.tables import sample, sequence, table
from xlactuary.excel import udfs

REPORT = [["Claims"], [], ["Loss", "ALAE", "Notes"], [500, 1], [700, 2, "big"], ["Total", 3], [], ["Made up"]]


def test_a_table_says_what_it_ignored():
    assert table(Cells(REPORT, "x")).ignored == ["title", "Total row", "rows of text", "Notes column"]
    assert table(Cells([["a", "b"], [1, 2], [], [3, 4]], "x")).ignored == []


def test_so_does_any_part_of_one():
    cells = Cells(REPORT[2:5], "x")
    assert (
        reading_line("2 claims", ignored(cells, sample(cells, ["loss"])))
        == "2 claims; ignored: ALAE column, Notes column"
    )
    for line in ([["Paid", 1, 2]], [["Paid"], [1], [2]], [1, 2]):
        cells = Cells(line, "x")
        assert reading_line("2 values", ignored(cells, sequence(cells))) == "2 values"


def test_many_ignored_rows_are_counted():
    rows = [["Group", "Loss"], *(row for k in range(7) for row in (["a", 1], ["b", 2], [f"G{k} Total", 3]))]
    assert table(Cells(rows, "x")).ignored[-2:] == ["G3 Total row", "3 more rows"]


@pytest.mark.parametrize(
    "units", [["-", "-"], ["$", "-"], ["\u2013", "%"], ["--", "--"], ["(USD)", "\u2014"]]
)
def test_a_row_of_units_with_a_dash_is_ignored(units):
    rows = [["Amount", "Probability"], units, [100, 0.25], [300, 0.75]]
    assert table(Cells(rows, "x")).body.values() == rows[2:]
    assert udfs.DIST_STATS(rows) == udfs.DIST_STATS(rows[2:])


def test_dashes_stay_zeros_where_the_table_writes_zero_so():
    assert table(Cells([["a", "b"], ["-", "-"], [1, "-"]], "x")).body.values() == [[0, 0], [1, 0]]
    with pytest.raises(InputError, match="could be a zero"):
        sequence(Cells([["Share"], ["-"], [0.4], [0.6]], "x"))
