import pytest

from tests.support import data
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.excel import udfs
from xlactuary.excel.declaration import ExampleResult, ExampleTable
from xlactuary.excel.ranges.triangle import read_payments_cells
from xlactuary.excel.report import reporting

PAYMENTS = [
    ["Claim", "Accident date", "Payment date", "Paid"],
    [1, 44269.0, 44318.0, 100.0],
    [2, 44417.0, 44581.0, 60.0],
    [None, None, None, None],
    [3, 44593.0, 44718.0, 90.0],
    ["", "Total", None, 250.0],
]
TAKERS = [f for f in udfs.declarations() if "triangle" in [argument.name for argument in f.arguments]]


def columns(rows):
    names = ("origin_dates", "payment_dates", "amounts")
    return [
        Cells([[row[k]] for row in rows], name, Anchor("Data", 1, k + 1)) for k, name in enumerate(names, 1)
    ]


def test_ranges_of_payments_may_hold_headings_gaps_and_a_total():
    with reporting() as report:
        rows = udfs.TRIANGLE_BUILD(*columns(PAYMENTS), "2022-06-30")
    assert rows == [
        ["Accident year (cumulative; ages in months; valued 2022-06-30; last period 6 months)", 12, 24],
        [2021, 100, 160],
        [2022, 90, None],
    ]
    assert report.readings["amounts"].endswith(
        "summed from 3 payments, latest total 250.00; ignored: Total row"
    )
    assert udfs.TRIANGLE_BUILD(*columns(PAYMENTS), origin_months=3)[0][1:3] == [3, 6]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([1, 44269, 44268, 5], r"Data!C2\).*before its origin date"),
        ([1, 44269, 44318, "five"], r"Data!D2\).*text"),
    ],
)
def test_a_bad_payment_names_its_cell(row, cause):
    rows = [PAYMENTS[0], row, *PAYMENTS[2:]]
    with pytest.raises(InputError, match=cause):
        udfs.TRIANGLE_BUILD(*columns(rows))
    with pytest.raises(InputError, match=cause):
        read_payments_cells(Cells(rows, "payments", Anchor("Data", 1, 1)))


def test_a_heading_says_that_the_origins_are_policy_years():
    rows = [["Claim", "Policy date", "Payment date", "Paid"], *PAYMENTS[1:3]]
    assert udfs.TRIANGLE_BUILD(*columns(rows))[0][0].startswith("Policy year")
    assert read_payments_cells(Cells(rows, "payments")).triangle.origin_kind == "policy"


def test_a_block_of_payments_is_read_by_its_headings():
    triangle = read_payments_cells(Cells([row[::-1] for row in PAYMENTS[:-1]], "payments")).triangle
    assert triangle.latest.tolist() == [160, 90]
    assert triangle.reading.endswith("ignored: Claim column")
    bare = read_payments_cells(Cells([row[1:] for row in PAYMENTS[1:-1]], "payments")).triangle
    assert bare.latest.tolist() == [160, 90]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (["Paid ALAE", "Accident date", "Payment date", "Paid loss"], 'could be "Paid ALAE" or "Paid loss"'),
        (["Claim", "Accident date", "Payment date", "Paid to date"], "cumulative"),
        (["a", "b", "c", "d"], "needs columns headed"),
    ],
)
def test_unclear_headings_of_payments(header, cause):
    with pytest.raises(InputError, match=cause):
        read_payments_cells(Cells([header, *PAYMENTS[1:3]], "payments"))


@pytest.mark.parametrize("function", TAKERS, ids=lambda function: function.name)
def test_every_function_takes_the_result_of_triangle_read_as_it_stands(function):
    """A September triangle, once as records with their own ages and once through TRIANGLE_READ."""
    header, *rows = data.rows("genins")
    records = [
        [2001 + row, age - 3 * (row + k == 9), amount]
        for row, line in enumerate(rows)
        for k, (age, amount) in enumerate(zip(header[1:], line[1:], strict=False))
        if amount is not None
    ]
    wide = [header, *([2001 + row, *line[1:]] for row, line in enumerate(rows))]
    read = udfs.TRIANGLE_READ(wide, last_months=9)
    assert udfs.TRIANGLE_READ(read) == read
    others = {
        argument.name: value
        for argument, value in zip(function.arguments, function.example, strict=False)
        if not argument.optional and not isinstance(value, ExampleTable | ExampleResult)
    }
    # Excel shows a blank in a result as empty text.
    spilled = [["" if cell is None else cell for cell in row] for row in read]
    result = function(**others | {"triangle": spilled})
    assert result == function(**others | {"triangle": records})
    assert result != function(**others | {"triangle": wide})
