from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.dates import month_end, read_date, read_dates
from xlactuary._tables.periods import read_periods, read_times
from xlactuary._tables.places import Anchor


@pytest.mark.parametrize(
    "label",
    [
        *("201906", "2019-06", "2019M6", "6/2019", "06/19", "Jun-19", "June 2019", "2019 Jun", "Jun '19"),
        *("2019Q2", "Q2 2019", "2Q19", "2nd Qtr 2019", "CY2019 Q2", "2019H1", "1H19", "Juni 2019", "juin-19"),
        *(
            "2019-06-30",
            "20190630",
            "6/30/19",
            "30.06.2019",
            "30JUN2019",
            "June 30th, 2019",
            "43646",
            "43646.99",
        ),
        *(
            "2019-06-30 23:59:59.999999999",
            "2019-06-30T00:00:00+02:00",
            "6/30/2019 11:59 PM",
            "30JUN2019:00:00:00",
        ),
        *("As of 6/30/2019", "@6/19", "X2019.06.30", "Paid Jun-19 (est.)", "2019\u201306"),
    ],
)
def test_a_valuation_label_means_the_end_of_its_period(label):
    assert month_end(int(read_periods([label]).ends[0])) == date(2019, 6, 30)


@pytest.mark.parametrize(
    "label",
    ["12", "120", "12m", "Q1", "12-24", "Year 10", "Marine 19", "Mid-2019", "2019 YTD", "2019-06-15", ""],
)
def test_what_is_no_period(label):
    assert read_periods([label]) is None


@pytest.mark.parametrize(
    ("labels", "times"),
    [
        ([2019, "AY 2022"], [2019.5, 2022.5]),
        (["2019Q1", "2019Q2"], [2019.125, 2019.375]),
        ([date(2019, 4, 15), "2020-04-15"], [2019 + 3.5 / 12, 2020 + 3.5 / 12]),
    ],
)
def test_labels_as_times(labels, times):
    assert read_times(Cells(labels, "x")).tolist() == pytest.approx(times)
    assert read_times(Cells(["before", "after"], "x")) is None


def test_dates_of_every_kind_in_one_column():
    cells = [datetime(2023, 9, 30, 23, 59), date(2023, 9, 30), 45199, 45199.9, "45199", 20230930, "30/9/2023"]
    cells += [pd.Timestamp("2023-09-30"), np.datetime64("2023-09-30T01:00:00.000000001"), "Sep 30, 2023"]
    assert read_dates(Cells(cells, "x"))[0].tolist() == [date(2023, 9, 30)] * len(cells)
    assert read_dates(Cells(((45199.9,),) * 300, "x"))[0].tolist() == [date(2023, 9, 30)] * 300
    assert (read_date(Cells(45199, "x")), read_date(Cells("", "x"))) == (date(2023, 9, 30), None)


def test_columns_settle_the_order_of_day_and_month_for_each_other():
    unclear = Cells(["2/2/2023", "1/4/2023"], "x", Anchor("S", 1, 1))
    assert read_dates(unclear, Cells("13/4/2023", "y"))[0][1] == np.datetime64("2023-04-01")
    assert read_dates(unclear, Cells("4/13/2023", "y"))[0][1] == np.datetime64("2023-01-04")
    with pytest.raises(InputError, match=r"S!B1.*day or the month first"):
        read_dates(unclear)


@pytest.mark.parametrize("cell", [None, 0, 2023, "soon", "2023-02-30", "#N/A", True, pd.NaT, 1e300])
def test_a_cell_that_is_no_date_is_named(cell):
    with pytest.raises(InputError, match="S!A2"):
        read_dates(Cells([["2023-01-01"], [cell]], "x", Anchor("S", 1, 1)))
