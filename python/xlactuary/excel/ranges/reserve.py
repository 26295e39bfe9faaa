"""The reserve's tables as cells: factors, exclusions, and the results by origin."""

import math
from collections.abc import Sequence

import numpy as np

from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary.reserve import (
    Factors,
    ReserveDistribution,
    chain_ladder,
    reserve_distribution,
    reserves_by_origin,
)
from xlactuary.triangle import Triangle

FACTOR_HEADINGS = ("age", "mu", "sigma", "n")
OUT_OF_REACH = "out of reach"
TABLE_PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


def read_factors(cells: Cells) -> tuple[Factors | None, Cells]:
    """The factors, if any are given, and their four columns of cells for `locate`."""
    if cells.is_blank:
        return None, cells
    body = factor_columns(tables.table(cells))
    body.column(0).numbers()
    return Factors(*body.numbers(allow_blank=True).T), body


def factor_columns(table: tables.Table) -> Cells:
    """Age, mu, sigma and n: by heading, or else the first four columns."""
    if table.header is None and table.body.shape[1] >= len(FACTOR_HEADINGS):
        return table.body.take(columns=slice(len(FACTOR_HEADINGS)))
    columns = [column for heading in FACTOR_HEADINGS if (column := table.find(heading)) is not None]
    if len(columns) < len(FACTOR_HEADINGS):
        raise table.body.error("needs the columns age, mu, sigma and n, as RESERVE_FACTORS gives them")
    return table.body.take(columns=columns)


def factor_rows(factors: Factors) -> Rows:
    numbers = np.column_stack([factors.ages, factors.mu, factors.sigma, factors.n]).tolist()
    return [[*map(known, row), note or None] for row, note in zip(numbers, factors.notes, strict=True)]


def read_exclusions(cells: Cells) -> tuple[list[tuple[str, float]], Cells]:
    """Pairs of origin and starting age, and their cells for `locate`."""
    cells.refuse_errors()
    if cells.is_blank:
        return [], cells
    # Not `tidy`, which would drop an origin without its age as a footnote.
    body = in_use(cells)
    if body.shape[1] != 2:
        raise cells.error("needs two columns: the origin, and the age in months at which its factor starts")
    if body.labels()[1].casefold().startswith(("age", "from", "month", "start")):
        body = body.take(slice(1, None))
    return list(zip(body.column(0).labels(), body.column(1).vector().tolist(), strict=True)), body


def in_use(cells: Cells) -> Cells:
    """The block without its empty rows and columns."""
    return cells.take(*(np.flatnonzero(cells.filled.any(axis=axis)) for axis in (1, 0)))


def origin_headings(probabilities: Sequence[float]) -> list[str]:
    quantiles = [f"{100 * p:.6g}% quantile" for p in probabilities]
    return ["origin", "latest", *quantiles, "chain-ladder reserve", "Mack standard error", "notes"]


def origin_rows(
    triangle: Triangle,
    probabilities: Sequence[float],
    method: str,
    factors: Factors | None,
    theta: float | None,
) -> Rows:
    """A row for each origin and one for the total, under `origin_headings`."""
    total = reserve_distribution(triangle, method=method, factors=factors, theta=theta)
    origins = reserves_by_origin(triangle, method=method, factors=factors, theta=theta)
    ladder = chain_ladder(triangle)
    rows: Rows = [
        [label, latest, *quantiles(origin, probabilities), *map(known, mack), _origin_note(latest, origin)]
        for label, latest, origin, *mack in zip(
            triangle.origins, triangle.latest, origins, ladder.reserves, ladder.standard_errors, strict=True
        )
    ]
    notes = []
    if factors is not None and factors.ages.size >= triangle.ages.size:
        notes.append("only the quantiles include the tail")
    if ladder.ratios_left_out:
        notes.append(f"ratios from zero or less, left out of Mack's sigmas: {ladder.ratios_left_out}")
    if math.isnan(ladder.total_standard_error):
        notes.append("too few ratios for the figures left blank")
    totals = [known(ladder.total_reserve), known(ladder.total_standard_error), "; ".join(notes) or None]
    return [*rows, ["Total", float(triangle.latest.sum()), *quantiles(total, probabilities), *totals]]


def quantiles(distribution: ReserveDistribution, probabilities: Sequence[float]) -> list[Value]:
    """One quantile beyond reach does not cost a table its others."""
    amounts = distribution.quantile(probabilities, strict=False).tolist()
    return [OUT_OF_REACH if math.isnan(amount) else amount for amount in amounts]


def known(number: float) -> float | None:
    return None if math.isnan(number) else number


def _origin_note(latest: float, reserve: ReserveDistribution) -> str | None:
    if latest == 0:
        return "zero to date, so no reserve"
    notes = ["negative, developed as it stands"] if latest < 0 else []
    if reserve.sd == 0 and reserve.mean != 0:
        notes.append("no range, as its sigmas are zero")
    return "; ".join(notes) or None
