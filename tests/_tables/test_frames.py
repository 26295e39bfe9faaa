import pandas as pd
import pytest

from xlactuary._tables.cells import Cells

PAID = {"paid": [10.0, None]}


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.Index(["A", "B"]), [[None], ["A"], ["B"]]),
        (pd.Index([2019, 2020]), [[None], [2019], [2020]]),
        (pd.Index([1, 2], name="lag"), [["lag"], [1], [2]]),
        (pd.period_range("2023Q1", periods=2, freq="Q"), [[None], ["2023Q1"], ["2023Q2"]]),
        (pd.MultiIndex.from_tuples([("A", 1), ("A", 2)], names=["a", "b"]), [["a", "b"], ["A", 1], ["A", 2]]),
        (pd.RangeIndex(2), [[], [], []]),
        (pd.Index([17, 4]), [[], [], []]),
    ],
)
def test_an_index_that_means_something_comes_first(index, labels):
    cells = Cells(pd.DataFrame(PAID, index=index), "x")
    assert cells.values() == [[*row, cell] for row, cell in zip(labels, ["paid", 10, None], strict=True)]
    assert cells.margins == (1, len(labels[0]))


def test_a_series_is_its_values():
    assert Cells(pd.Series([1, 2], index=["a", "b"], name="n"), "x").values() == [[1], [2]]
    assert Cells(pd.Series([1, None], dtype="Int64"), "x").values() == [[1], [None]]


def test_a_fiscal_period_gives_its_first_day():
    frame = pd.DataFrame(PAID, index=pd.period_range("2020", periods=2, freq="Y-JUN"))
    assert Cells(frame, "x").column(0).labels() == ["", "2019-07-01", "2020-07-01"]
