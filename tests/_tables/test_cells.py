from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from xlactuary import InputError
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary._tables.places import Anchor
from xlactuary._tables.tables import sample, sequence, table


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("4.5%", 0.045),
        ("(1,234)", -1234),
        ("$1,234.50", 1234.5),
        ("-$5", -5),
        ("1.234,5 \u20ac", 1234.5),
        ("\u2013", 0),
        ("0,045", 0.045),
        ("1\u00a0234", 1234),
        ("1e-3", 0.001),
        (" 12 ", 12),
        ("12-", -12),
    ],
)
def test_numbers_stored_as_text(text, number):
    assert Cells(text, "x").number() == number


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (None, "blank"),
        ("", "blank"),
        ("abc", "text"),
        ("nan", "text"),
        ("1_000", "text"),
        ("1,23,4", "text"),
        ("#N/A", "#N/A"),
        (-2146826243, "#SPILL!"),
        (float("inf"), "error"),
        (True, "TRUE"),
        (datetime(2020, 1, 1), "date"),
    ],
)
def test_a_cell_that_is_no_number_is_named(cell, cause):
    with pytest.raises(InputError, match=rf"pattern \('my data'!C6\): .*{cause}"):
        Cells([[1.0], [cell]], "pattern", Anchor("my data", 5, 3)).numbers()


def test_the_table_decides_the_decimal_mark():
    assert Cells(["1.234", "0,5"], "x").vector().tolist() == [1234, 0.5]
    assert Cells(["1,234", "0.5"], "x").vector().tolist() == [1234, 0.5]
    with pytest.raises(InputError, match=r"column 1.*thousands"):
        Cells(["1,234", "0.5", "0,5"], "x").vector()


def test_keywords_ignore_how_a_letter_was_typed():
    assert keyword("Zoe\u0308") == keyword("ZO\u00cb") == keyword("\uff3ao\u00eb")


def test_scalars_and_their_defaults():
    assert Cells(5.0, "n").whole() == 5
    assert Cells("", "n").whole(7) == 7
    assert Cells(None, "n").number(None) is None
    assert Cells(" Approx log", "method").choice(["exact", "approx_log"]) == "approx_log"
    with pytest.raises(InputError, match="whole"):
        Cells(5.5, "n").whole()
    with pytest.raises(InputError, match="one number"):
        Cells([1, 2], "n").number()


@pytest.mark.parametrize(
    "value",
    [
        [1, 2, 3],
        ["paid", 1, 2, 3, None],
        [["paid"], [1], [2], [3], [None]],
        [[None, None], [None, "Title"], [None, None], [None, "paid"], [None, 1], [None, 2], [None, 3]],
        [["Title"], ["lag", "Paid"], [0, 1], [], [1, 2], [2, "3"], ["Total", 6], [], ["Source: made up"]],
        np.array([1.0, 2.0, 3.0]),
        pd.DataFrame({"paid": [1, 2, 3]}),
    ],
)
def test_a_sequence_is_found_however_it_is_kept(value):
    assert sequence(Cells(value, "x"), ["paid"]).vector().tolist() == [1, 2, 3]


@pytest.mark.parametrize("value", [[None, 1, 2], [1, None, 2], ["n/a", 1, 2], ["0.O5", 1, 2]])
def test_a_sequence_is_never_shifted(value):
    with pytest.raises(InputError, match="column"):
        sequence(Cells(value, "x")).vector()


def test_a_sample_skips_blanks():
    assert sample(Cells([None, 1, "", 2], "x")).vector().tolist() == [1, 2]


def test_an_error_from_the_mathematics_names_the_cell_below_title_and_header():
    body = table(Cells([["Title"], ["a", "b"], [1, 2], [], [3, 4]], "t", Anchor("S", 1, 1))).body
    with pytest.raises(InputError, match=r"^t \(S!B5\): too big$"), locate(amounts=body.column(1)):
        raise InputError("too big", argument="amounts", index=1)


@pytest.mark.parametrize(
    "odd", [None, "7%", "x", "12345678", -2146826246, True, 3, float("nan"), datetime(2020, 1, 1)]
)
@pytest.mark.parametrize("place", [0, 1, 150, 298, 299])
def test_a_long_list_is_read_as_its_rows_are_one_by_one(odd, place):
    rows = [(k + 0.5, -k / 3) for k in range(300)]
    rows[place] = (1.5, odd)
    whole, row = Cells(tuple(rows), "x"), Cells([rows[place]], "x")
    assert whole.kinds[place].tolist() == row.kinds[0].tolist()
    assert np.count_nonzero(whole.kinds != Kind.NUMBER) == np.count_nonzero(row.kinds != Kind.NUMBER)
    np.testing.assert_array_equal(whole.known_numbers()[place], row.known_numbers()[0])
    assert repr(whole.raw.tolist()) == repr(list(map(list, rows)))
    assert repr(whole.take([place, 5]).raw.tolist()) == repr([list(rows[place]), list(rows[5])])


def test_long_ragged_rows_are_not_taken_for_a_rectangle():
    rows = [(1.0, 2.0)] * 100 + [(3.0,), (4.0, 5.0, 6.0)] + [(7.0, 8.0)] * 200
    assert Cells(rows, "x").values()[100:103] == [[3, None, None], [4, 5, 6], [7, 8, None]]


def test_a_long_list_keeps_its_heading_total_and_addresses():
    rows = (("Loss",), *((k + 0.5,) for k in range(400)), (None,), (None,))
    claims = sample(Cells(rows, "x", Anchor("S", 1, 1)))
    assert claims.vector().tolist() == [k + 0.5 for k in range(400)]
    assert claims.where(399) == "x (S!A401)"


@pytest.mark.parametrize(
    "chosen", [[1, 2], [2, 1], [0, 0, 2], [0, 2], [-1], [-2, -1], [], [True, False, True]]
)
def test_any_rows_can_be_taken(chosen):
    numbers = np.arange(6.0).reshape(3, 2)
    assert Cells(numbers, "x").take(chosen).known_numbers().tolist() == numbers[chosen].tolist()
