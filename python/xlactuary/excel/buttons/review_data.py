"""Reading the review's triangles, payments and premium at its valuation date."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from xlactuary._tables.cells import Cells, locate
from xlactuary._tables.dates import in_words, months_through, read_date
from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.development import read_by_origin
from xlactuary.excel.ranges.triangle import (
    TriangleCells,
    is_incremental,
    read_payments_cells,
    read_triangle_cells,
)
from xlactuary.excel.report import reporting, show_reading, warn
from xlactuary.triangle import Triangle


@dataclass(frozen=True)
class ReviewData:
    """`triangles` holds the paid one, and the incurred one if there is one."""

    triangles: dict[names.TriangleNames, TriangleCells]
    valuation: date | None
    premium: dict[str, float] | None
    premium_cells: Cells

    @property
    def paid(self) -> Triangle:
        return self.triangles[names.PAID].triangle


def read_data(book: Book) -> ReviewData:
    dated, payments = book.read(names.VALUATION), book.read(names.PAYMENTS)
    valuation = None if dated.is_blank else read_date(dated)
    if valuation is not None and months_through(valuation) % 1:
        raise dated.error("must be the last day of a month")
    pasted = {each: book.read(each.kind) for each in names.TRIANGLES}
    triangles = {}
    if not payments.is_blank:
        if not pasted[names.PAID].is_blank:
            raise payments.error("cannot be used beside a paid triangle; clear one of the two")
        triangles[names.PAID] = _sum_payments(book, payments, dated)
        valuation = triangles[names.PAID].triangle.valuation
    elif pasted[names.PAID].is_blank:
        raise pasted[names.PAID].error("is empty; paste a paid triangle here, or a list of payments on Data")
    for each, cells in pasted.items():
        if not cells.is_blank:
            with reporting():  # only the last reading counts, and a warning must say which triangle it means
                triangles[each] = found = _at_valuation(book, each, cells, valuation)
            show_reading(cells, found.triangle.reading)
            warn(*(f"{each.kind.capitalize()} triangle: {warning}" for warning in found.triangle.warnings))
    for found in triangles.values():
        for what, count, room in (
            ("origins", len(found.triangle.origins), names.ORIGINS),
            ("ages", found.triangle.ages.size, names.AGES),
        ):
            if count > room:
                raise found.error(
                    f"has {count} {what}, and the review has room for {room}; use longer periods"
                )
    premium, cells = read_by_origin(book.read(names.PREMIUM))
    if isinstance(premium, np.ndarray):
        raise cells.error("needs each origin beside its premium, in two columns")
    return ReviewData(triangles, valuation or triangles[names.PAID].triangle.valuation, premium, cells)


def _sum_payments(book: Book, payments: Cells, dated: Cells) -> TriangleCells:
    origin, development = book.read(names.ORIGIN_PERIOD), book.read(names.DEVELOPMENT_PERIOD)
    year_start = book.read(names.YEAR_START)
    with locate(origin_months=origin, development_months=development, valuation=dated, year_start=year_start):
        return read_payments_cells(
            payments,
            valuation=None if dated.is_blank else dated,
            origin_months=names.PERIODS[origin.choice(list(names.PERIODS))],
            development_months=names.PERIODS[development.choice(list(names.PERIODS))],
            year_start=year_start.whole(None),
        )


def _at_valuation(
    book: Book, each: names.TriangleNames, cells: Cells, valuation: date | None
) -> TriangleCells:
    """A date within the triangle's last period makes its latest diagonal a part period."""
    dated, year_start = book.read(names.VALUATION), book.read(names.YEAR_START)
    incremental = is_incremental(book.read(each.amounts))

    def read(last_months: float | None) -> TriangleCells:
        with locate(year_start=year_start, last_months=dated):
            return read_triangle_cells(
                cells, incremental=incremental, last_months=last_months, year_start=year_start.whole(None)
            )

    if valuation is None:
        return read(None)
    found = read(None)
    triangle = found.triangle
    shown, period = triangle.valuation, float(np.diff(triangle.ages, prepend=0)[-1])
    if shown is None:
        if (valuation.month - triangle.latest_ages[-1] - year_start.whole(1) + 1) % (
            triangle.origin_months or 1
        ):
            raise dated.error(
                f"does not fit the {each.kind} triangle's ages, and its origins are not dated; label them "
                "with their periods, or enter the month in which its years start"
            )
        return found
    short = months_through(shown) - months_through(valuation)
    if short and not (0 < short < period and triangle.last_months is None):
        raise dated.error(
            f"is {in_words(valuation)}, but the {each.kind} triangle is valued at {in_words(shown)}; "
            "correct the date, or enter the month in which its origin years start"
        )
    return read(period - short) if short else found
