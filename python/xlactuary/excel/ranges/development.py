"""Selected factors, exclusions and figures by origin as cells, and the chain ladder's results as rows."""

import math
import re
from itertools import pairwise
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.results import Result, amount_text
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, Rows, Value, keyword
from xlactuary.development import METHODS, DevelopmentFactors, MackErrors, Ultimates, link_ratios
from xlactuary.development._factor_table import AGE_HEADING, AGE_TO_AGE, Selections, in_use, read_factor_table
from xlactuary.development._links import DIAGONAL, Exclusion
from xlactuary.excel.report import show_reading, warn
from xlactuary.triangle import Triangle

_DIAGONALS = re.compile(r"diagonals?|calendar( \w+)?|cy|valuation( \w+)?")
_WHOLE = ("", "all")
_METHOD_SPELLINGS = {
    **dict.fromkeys(("cl", "chainladder"), "chain_ladder"),
    **dict.fromkeys(("bf", "bornhuetterferguson"), "bf"),
    **dict.fromkeys(("capecod", "stanardbuhlmann"), "cape_cod"),
    **dict.fromkeys(("elr", "expectedloss", "expectedlossratio"), "expected"),
}


def read_selections(cells: Cells) -> Selections:
    selections = read_factor_table(cells)
    if isinstance(factors := selections.factors, DevelopmentFactors):
        tail = "no tail" if factors.tail == 1 else f"a tail of {factors.tail:.6g}"
        show_reading(cells, f"Factors from {factors.ages[0]:g} to {factors.ages[-1]:g} months, and {tail}")
    elif factors is not None:
        show_reading(cells, f"{factors.size} age-to-age factors, in the order of the ages")
    return selections


def read_method(cells: Cells) -> str:
    """A method of `ultimates`, by its key or as people write it."""
    letters = re.sub(r"[^a-z]", "", keyword(cells.text()))
    return _METHOD_SPELLINGS.get(letters) or cells.choice(METHODS)


def read_exclusions(cells: Cells) -> tuple[list[Exclusion], Cells]:
    """Rows of an origin and its ratio's first age, an origin alone, or "diagonal" and a calendar period.

    Returns them with their cells for `locate`.
    """
    cells.refuse_errors()
    if cells.is_blank:
        return [], cells
    # Not `tidy`, which would drop an origin without an age as a footnote.
    body = in_use(cells)
    if cells.shape[1] == 2:
        body = cells.take(np.flatnonzero(cells.filled.any(axis=1)))
    if body.shape[1] > 2:
        raise cells.error("needs one or two columns: the origin, and the age at which its ratio starts")
    first = [keyword(label) for label in body.take([0]).labels()]
    headed = not any(re.search(r"\d", label) for label in first) and (
        bool(re.search(r"origin|year|exclu|quarter|diagonal|\b[apc]y\b", first[0]))
        or bool(AGE_HEADING.fullmatch(first[-1]))
    )
    diagonals = headed and bool(_DIAGONALS.fullmatch(first[0]))
    body = body.take(slice(int(headed), None))
    exclusions = [_exclusion(body.take([row]), diagonals) for row in range(body.shape[0])]
    show_reading(cells, "; ".join(map(_exclusion_text, exclusions)) or "None")
    return exclusions, body


def _exclusion(row: Cells, diagonals: bool) -> Exclusion:
    origin, when = [*row.labels(), ""][:2]
    if not origin:
        raise row.error("is blank; enter the origin of the ratio to leave out", 0)
    if diagonals:
        return DIAGONAL, origin
    if _DIAGONALS.fullmatch(keyword(origin)):
        return DIAGONAL, when
    if keyword(when) in _WHOLE:
        return origin, None
    period = AGE_TO_AGE.fullmatch(keyword(when))
    return origin, float(period[1]) if period else row.column(1).number()


def _exclusion_text(exclusion: Exclusion) -> str:
    origin, when = exclusion
    if origin == DIAGONAL:
        return f"the ratios that end in {when}"
    return f"every ratio of {origin}" if when is None else f"{origin} from {when:g} months"


def read_by_origin(cells: Cells) -> tuple[dict[str, float] | Floats | None, Cells]:
    """Figures such as premiums, beside their origins or alone, and the figures' cells for `locate`."""
    cells.refuse_errors()
    if cells.is_blank:
        return None, cells
    if tables.is_line(cells):
        line = tables.sequence(cells)
        figures = line.vector()
        show_reading(
            cells, f"{figures[0]:g}" if figures.size == 1 else f"{figures.size} figures, oldest first"
        )
        return figures, line
    body = tables.table(cells).body
    if body.shape[1] != 2 and body.shape[0] <= 2:
        body = tables.table(cells.transposed()).body
    if body.shape[1] != 2:
        raise cells.error("must be one row or column of figures, or two: the origins and their figures")
    labels, figures = body.column(0).labels(), body.column(1).vector()
    for place, label in enumerate(labels):
        if label in labels[:place] or not label:
            raise body.error("this origin comes twice" if label else "is blank; enter the origin", (place, 0))
    show_reading(cells, f"Origins {labels[0]} to {labels[-1]}, total {amount_text(figures.sum())}")
    return dict(zip(labels, figures.tolist(), strict=True)), body.column(1)


def known(number: Any) -> Value:
    """A figure that the data cannot give is left blank."""
    value: Value = None if isinstance(number, float) and math.isnan(number) else number
    return value


def result_rows(result: Result) -> Rows:
    columns = result._columns()
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [list(columns), *([*map(known, row)] for row in rows)]


def ratio_rows(triangle: Triangle) -> Rows:
    periods = [f"{start:g}-{end:g}" for start, end in pairwise(triangle.ages)]
    rows = zip(triangle.origins, link_ratios(triangle).tolist(), strict=True)
    return [["Origin", *periods], *([origin, *map(known, ratios)] for origin, ratios in rows)]


def ultimate_rows(result: Ultimates) -> Rows:
    warn(*result.warnings)
    ratios = {"Age": None, "Factor to ultimate": None, "Expected loss ratio": result.loss_ratio}
    if result.exposure is not None:
        ratios["Ultimate loss ratio"] = result.ultimates.sum() / result.exposure.sum()
    return _with_total(result, ratios)


def mack_rows(result: MackErrors) -> Rows:
    warn(*result.warnings)
    errors = {
        "Process error": result.total_process_error,
        "Parameter error": result.total_parameter_error,
        "Mack standard error": result.total_standard_error,
        "One-year standard error": result.total_one_year_error,
    }
    return _with_total(result, errors)


def _with_total(result: Result, not_sums: dict[str, Any]) -> Rows:
    _, *columns = result._columns().items()
    totals = [not_sums[name] if name in not_sums else np.sum(np.asarray(column)) for name, column in columns]
    return [*result_rows(result), ["Total", *map(known, totals)]]
