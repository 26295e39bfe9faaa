"""Made-up books of business for the review, and typing into its workbook."""

import numpy as np

from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter


def made_up(origins, ages, *, origin_months=12, step=12, size=1e4, seed=0, falling=False, end=2025):
    """Paid, incurred and premium as tables, with the latest diagonal at the end of the year `end`."""
    rng = np.random.default_rng(seed)
    starts = 12 * (end + 1) - origin_months * np.arange(origins, 0, -1)
    labels = [
        start // 12 if origin_months == 12 else f"{start // 12}Q{start % 12 // 3 + 1}"
        for start in starts.tolist()
    ]
    months = step * np.arange(1, ages + 1)
    premium = (size * 1.04 ** (np.arange(origins) * origin_months / 12)).round()
    share = (1 - np.exp(-4 * months / months[-1])) ** 1.5 * np.minimum(months / origin_months, 1)
    paid = (
        0.7 * premium[:, None] * np.diff(share, prepend=0) * rng.gamma(30, 1 / 30, (origins, ages))
    ).cumsum(axis=1)
    unpaid = 0.7 * premium[:, None] * (np.minimum(months / origin_months, 1) - share)
    incurred = paid + unpaid * (1.6 if falling else 0.6) * rng.gamma(400, 1 / 400, (origins, 1))
    seen = starts[:, None] + months <= 12 * (end + 1)

    def table(amounts):
        rows = np.where(seen, amounts.round(2), None).tolist()
        return [
            ["Origin", *months.tolist()],
            *([label, *row] for label, row in zip(labels, rows, strict=True)),
        ]

    return (
        table(paid),
        table(incurred),
        [["Origin", "Premium"], *map(list, zip(labels, premium.tolist(), strict=True))],
    )


def put(book, **inputs):
    """As `run --set` does."""
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))


def type_at(book, name, entries):
    """Type into a grid, by the labels that stand in it: {heading: value} or {(origin, heading): value}."""
    cells = book.read(name)
    rows, headings, origins = cells.raw.tolist(), cells.take([0]).labels(), cells.column(0).labels()
    for key, value in entries.items():
        row, heading = (origins.index(str(key[0])), key[1]) if isinstance(key, tuple) else (1, key)
        rows[row][headings.index(heading)] = value
    book.write(name, rows)


def typed_in(book, name):
    """The entries of a grid, as `type_at` takes them."""
    cells = book.read(name)
    rows, headings, origins = cells.raw.tolist(), cells.take([0]).labels(), cells.column(0).labels()
    if len(rows) == 2:
        return {heading: value for heading, value in zip(headings, rows[1], strict=True) if value is not None}
    return {
        (origin, heading): value
        for origin, row in zip(origins[1:], rows[1:], strict=True)
        for heading, value in zip(headings[1:], row[1:], strict=True)
        if value is not None
    }
