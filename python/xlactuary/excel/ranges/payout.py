"""Payout tables in cells: the density table and a spot curve."""

import re

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, KindError, Rows, keyword, locate
from xlactuary.excel.report import show_reading, warn
from xlactuary.payout import LagDensity, LinearDensity, ParametricDensity, PayoutFit, share_occurred
from xlactuary.payout._basis import read_basis

POINT_MASS = "point mass"
FAMILY = "family"
# Rows that describe a fit. They may follow any density, and are not part of it.
_DETAILS = ("smoothing", "objective", "largest error", "note")
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_REMARKED_BASIS = re.compile(r"\(basis ([AP][HQM]{2}|PY)\b")


def remarked(heading: str, remarks: list[str] | None) -> str:
    """Remarks go in a table's header, so that the rows below keep their layout."""
    return f"{heading} ({'; '.join(remarks)})" if remarks else heading


def basis_remarks(basis: str) -> list[str]:
    """For the header of a table whose basis was inferred from a triangle."""
    return [] if basis == "AY" else [f"basis {basis}"]


def basis_for(table: Cells, basis: Cells) -> str:
    """The basis to use with a table. AY is not presumed when the table's header names another."""
    if basis.is_blank:
        for text in table.raw[table.kinds == Kind.TEXT].tolist():
            if found := _REMARKED_BASIS.search(str(text)):
                raise basis.error(
                    f"is needed, as the {table.name} is from a triangle whose origins are not accident "
                    "years; "
                    f'for that triangle\'s own figures, give "{found[1]}"'
                )
    return basis.text("AY")


def density_rows(density: LagDensity, remarks: list[str] | None = None) -> Rows:
    if isinstance(density, ParametricDensity):
        parameters = zip(density.parameter_names(density.family), density.parameters, strict=True)
        rows: Rows = [
            ["Parameter", remarked("Value", remarks)],
            [POINT_MASS, density.point_mass],
            [FAMILY, density.family],
        ]
        return rows + [[name, value] for name, value in parameters]
    assert isinstance(density, LinearDensity)
    knots = np.column_stack([density.lags, density.values]).tolist()
    return [["Lag", remarked("Density", remarks)], [POINT_MASS, density.point_mass], *knots]


def detail_rows(fit: PayoutFit) -> Rows:
    *labels, note = _DETAILS
    figures: Rows = [
        [*row] for row in zip(labels, (fit.smoothing, fit.objective, fit.largest_error), strict=True)
    ]
    return figures + [[note, text] for text in fit.notes]


def fit_rows(fit: PayoutFit, smoothing: float | str, details: Cells, *others: str) -> Rows:
    warn(*fit.warnings)
    remarks = [*others]
    if isinstance(smoothing, str) and isinstance(fit.density, LinearDensity):
        remarks.append(f"auto smoothing {fit.smoothing:g}")
    if fit.is_poor:
        remarks.append(f"largest error {fit.largest_error:.1%}")
    return density_rows(fit.density, remarks) + (detail_rows(fit) if details.flag() else [])


def warn_of_part_periods(months: Cells, basis: str, to_date: Cells) -> None:
    youngest = months.numbers().min()
    if youngest < 12 * read_basis(basis).span and to_date.is_blank:
        warn(
            f"At {youngest:g} months, {1 - share_occurred(youngest, basis=basis):.0%} of the origin "
            "period is still to occur, and the result includes it. For a reserve, set to_date to TRUE."
        )


def read_density(cells: Cells) -> LagDensity:
    """A table from `density_rows`, with or without its header and `detail_rows`."""
    density = _read_density(cells)
    if isinstance(density, ParametricDensity):
        shape = f"A {density.family} lag"
    else:
        shape = f"Straight between knots, for lags up to {density.longest_lag:g} years"
    show_reading(cells, f"{shape}, with {density.point_mass:.2%} paid at once; mean {density.mean:.2f} years")
    return density


def _read_density(cells: Cells) -> LagDensity:
    body = upright_table(cells, most_columns=2).body
    if body.shape[1] != 2 or keyword(body.take([0], [0]).text()) != POINT_MASS:
        raise cells.error(
            f'must be a density table, as PAYOUT_FIT gives: two columns, starting with "{POINT_MASS}"'
        )
    texts = np.flatnonzero(body.kinds[:, 0] == Kind.TEXT).tolist()
    details = [row for row in texts if keyword(body.raw[row, 0]) in _DETAILS]
    point_mass, rest = body.take([0], [1]), body.take(np.delete(np.arange(body.shape[0]), [0, *details]))
    if rest.shape[0] == 0:
        raise cells.error("holds only the point mass; the range must cover the whole density table")
    if keyword(rest.take([0], [0]).text()) == FAMILY:
        return _read_family(point_mass, rest.take([0], [1]), rest.take(slice(1, None)))
    lags, values = rest.column(0), rest.column(1)
    with locate(point_mass=point_mass, lags=lags, values=values):
        return LinearDensity(point_mass.number(), lags.vector(), values.vector())


def _read_family(point_mass: Cells, family: Cells, rows: Cells) -> ParametricDensity:
    with locate(family=family):
        names = ParametricDensity.parameter_names(family.text())
    labels = [keyword(label) for label in rows.column(0).labels()]
    if sorted(labels) != sorted(names):
        raise family.error(f"this family must be followed by rows for {' and '.join(names)}, and no others")
    values = rows.take([labels.index(name) for name in names], [1])
    with locate(point_mass=point_mass, parameters=values):
        return ParametricDensity(point_mass.number(), family.text(), values.vector())


def read_smoothing(smoothing: Cells, default: float | str) -> float | str:
    """A weight, or "auto"."""
    try:
        return default if smoothing.is_blank else smoothing.number()
    except KindError:
        if not (smoothing.kinds == Kind.TEXT).any():
            raise
    if keyword(smoothing.text()) != "auto":
        raise smoothing.error(f'holds the text "{smoothing.text()[:40]}"; enter a weight, or auto')
    return "auto"


def read_rates(cells: Cells) -> tuple[Cells, Floats | None]:
    """The rates' cells and their terms in years, or None for one rate or for rates at 1, 2, 3... years."""
    rates, terms = _read_rates(cells)
    show_rates(cells, rates.vector(), terms)
    return rates, terms


def show_rates(cells: Cells, rates: Floats, terms: Floats | None) -> None:
    years = np.arange(1, rates.size + 1) if terms is None else terms
    if rates.size == 1:
        show_reading(cells, f"One rate of {rates[0]:.2%} a year")
    elif rates.size:
        first, last = (f"{rates[place]:.2%} at {years[place]:g}" for place in (0, -1))
        show_reading(cells, f"{rates.size} annual spot rates, from {first} to {last} years")


def _read_rates(cells: Cells) -> tuple[Cells, Floats | None]:
    if tables.is_line(cells):
        return tables.sequence(cells), None
    found = upright_table(cells, most_columns=2)
    if found.body.shape[1] != 2:
        raise cells.error("must be one rate, or a spot curve in two columns: term in years, then rate")
    months = months_in_unit(found.header[0]) if found.header else None
    return found.body.column(1), found.body.column(0).vector() * ((months or 12) / 12)


def months_in_unit(heading: str) -> int | None:
    """The months in the unit that a heading names."""
    return next((months for word, months in _MONTHS_IN.items() if word in keyword(heading)), None)


def upright_table(cells: Cells, *, most_columns: int) -> tables.Table:
    """The table with its fields in columns, though it may have come with them in rows."""
    found = tables.table(cells)
    rows, columns = found.body.shape
    if columns > most_columns >= rows and found.header is None:
        return tables.table(found.body.transposed())
    return found
