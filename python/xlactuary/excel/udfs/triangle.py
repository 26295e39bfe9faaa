"""Triangles: seeing how a table is read, and building one from payments."""

from xlactuary._tables.cells import Cells
from xlactuary.excel.declaration import OPTIONAL, ExampleTable, worksheet_function
from xlactuary.excel.ranges.triangle import read_payment_columns, read_triangle_cells, triangle_rows

_YEAR_START = (
    "The month in which origin years start, such as 7 or July. Default January, or what the table says."
)


@worksheet_function(
    example=(ExampleTable("raa"),),
    table="A triangle in any layout, with or without its title, labels and totals.",
    incremental="TRUE if the amounts are those of each period alone. FALSE confirms that falling amounts are "
    "cumulative.",
    last_months="The months that the latest diagonal covers, if less than a whole period: 9 for annual data "
    "valued at the end of September.",
    year_start=_YEAR_START,
)
def TRIANGLE_READ(
    table: Cells, incremental: Cells = OPTIONAL, last_months: Cells = OPTIONAL, year_start: Cells = OPTIONAL
) -> object:
    """The cumulative triangle as it was understood: origins down, ages in months across.

    Give the whole result to any function that takes a triangle. Its corner cell carries the valuation date,
    the start of the year and any partial diagonal, so every such function gets these options through it.
    """
    found = read_triangle_cells(
        table,
        incremental=incremental.flag(),
        last_months=last_months.number(None),
        year_start=year_start,
        is_cumulative=not incremental.is_blank,
    )
    return triangle_rows(found.triangle)


@worksheet_function(
    example=(
        [["2022-03-14"], ["2022-08-09"], ["2023-05-05"]],
        [["2022-05-02"], ["2023-01-20"], ["2023-09-01"]],
        [[100], [60], [95]],
        "2023-12-31",
    ),
    origin_dates="Each payment's accident, policy or report date, or its period, such as 2019 or 2019Q3.",
    payment_dates="The date of each payment.",
    amounts="The payments. Recoveries are negative.",
    valuation="The last day that counts; later payments are left out. By default the end of the last "
    "payment's period, or of its month if payments plainly stop there.",
    origin_months="The length of an origin period: 12 (default), 6, 3 or 1.",
    development_months="The length of a development period: 12, 6, 3 or 1, and at most origin_months. "
    "Default 12, or origin_months if that is less.",
    year_start="The month in which years start, such as 7 or July. Default January.",
)
def TRIANGLE_BUILD(
    origin_dates: Cells,
    payment_dates: Cells,
    amounts: Cells,
    valuation: Cells = OPTIONAL,
    origin_months: Cells = OPTIONAL,
    development_months: Cells = OPTIONAL,
    year_start: Cells = OPTIONAL,
) -> object:
    """The cumulative triangle of a list of payments, in the form that TRIANGLE_READ gives.

    The three ranges may include their headings. A valuation within a development period gives a partial
    latest diagonal. Explain Error on the cell counts the payments that were left out.
    """
    length = origin_months.whole(12)
    found = read_payment_columns(
        [origin_dates, payment_dates, amounts],
        valuation=valuation,
        origin_months=length,
        development_months=development_months.whole(min(length, 12)),
        year_start=year_start,
    )
    return triangle_rows(found.triangle)
