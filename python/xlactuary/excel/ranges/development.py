"""Selected factors, exclusions and figures by origin as cells, and the chain ladder's results as rows."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Index, Rows, Value, keyword, locate
from xlactuary.development import DevelopmentFactors, MackErrors, Ultimates, link_ratios
from xlactuary.development._links import DIAGONAL, Exclusion
from xlactuary.excel.report import show_reading, warn
from xlactuary.triangle import Triangle

_PERIOD = re.compile(r"(\d+(?:\.\d+)?) ?m?\w* ?(?:-|to|:|/) ?(?:(\d+(?:\.\d+)?) ?m?\w*|ult\w*\.?)")
_AGE = re.compile(
    r"(from |dev\w* )?(ages?|months?|maturity|period|interval|development)\b(?! ?-?to\b| factor).*"
)
_TO_ULTIMATE = re.compile(r".*\b(ult\w*|cdfs?|cum\w*)\b.*")
_FACTOR = re.compile(r".*\b(factors?|ldfs?|ata|age.to.age|link|ratios?|select\w*)\b.*")
_DIAGONALS = re.compile(r"diagonals?|calendar( \w+)?|cy|valuation( \w+)?")
_WHOLE = ("", "all")
_OWN_HEADINGS = ["age", "age-to-age factor", "factor to ultimate"]


@dataclass(frozen=True)
class Selections:
    """Factors as `development` takes them. For `locate`, it names the cell of the factor at an index."""

    factors: DevelopmentFactors | Floats | None
    cells: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        return self.cells.error(reason, index)


def read_selections(cells: Cells) -> Selections:
    """A row or column of age-to-age factors, alone or beside their ages, or factors to ultimate so headed."""
    cells.refuse_errors()
    if cells.is_blank:
        return Selections(None, cells)
    block = _used(cells)
    if min(block.shape) == 1:
        line = tables.sequence(cells)
        if not _TO_ULTIMATE.fullmatch(keyword(block.labels()[0])):
            show_reading(cells, f"{line.shape[0]} age-to-age factors, in the order of the ages")
            return Selections(line.vector(), line)
        raise block.error("factors to ultimate need their ages beside them", 0)
    upright = _ages_down(block) or _ages_down(block.transposed())
    if upright is None:
        raise cells.error(
            "must be one row or column of age-to-age factors, or have their ages beside them, "
            "as 12, 24 or as 12-24, 24-36"
        )
    selections = _beside_ages(upright)
    factors = selections.factors
    assert isinstance(factors, DevelopmentFactors)
    tail = "no tail" if factors.tail == 1 else f"a tail of {factors.tail:.6g}"
    show_reading(cells, f"Factors from {factors.ages[0]:g} to {factors.ages[-1]:g} months, and {tail}")
    return selections


def _used(cells: Cells) -> Cells:
    return cells.take(*(np.flatnonzero(cells.filled.any(axis=axis)) for axis in (1, 0)))


def _ages_down(block: Cells) -> tables.Table | None:
    """The table, if its first column holds ages or periods."""
    first, beside = map(keyword, block.labels()[:2])
    if _PERIOD.fullmatch(beside):
        return None
    headed = block.kinds[0, 0] != Kind.NUMBER and not _PERIOD.fullmatch(first)
    body = block.take(slice(int(headed), None))
    if not body.shape[0] or (headed and (block.kinds[0] == Kind.NUMBER).any()):
        return None
    header = block.take([0]).labels() if headed else None
    labels, numbers = map(keyword, body.column(0).labels()), body.known_numbers()[:, 0]
    named = bool(_AGE.fullmatch(first)) and not np.isnan(numbers[0])
    if named or np.all(np.diff(numbers, prepend=0) >= 1) or _PERIOD.fullmatch(next(labels)):
        return tables.Table(header, body)
    return None


def _beside_ages(table: tables.Table) -> Selections:
    headings = [keyword(heading) for heading in (table.header or [""] * table.body.shape[1])]
    if all("ult" in keyword(label) for label in table.body.column(0).labels()):
        headings[1:] = [f"{heading} to ultimate" for heading in headings[1:]]
    cumulative = [place for place, name in enumerate(headings) if place and _TO_ULTIMATE.fullmatch(name)]
    plain = [place for place in range(1, len(headings)) if place not in cumulative]
    if table.header is None and len(plain) == 2 and _are_own_columns(table.body.known_numbers()):
        plain, cumulative = [1], [2]
    if len(plain) > 1:
        selected = [place for place in plain if "select" in headings[place]]
        plain = selected or [place for place in plain if _FACTOR.fullmatch(headings[place])] or plain
    if len(plain or cumulative) > 1:
        raise table.body.error('has several lines of factors; give one, or head the one to use "Selected"')
    column = table.body.column((plain or cumulative)[0])
    values = column.vector(allow_blank=True)
    ages, ends_in_tail = _ages(table.body.column(0), ends_at_ultimate=bool(cumulative))
    first_heading, first_age = headings[0], keyword(table.body.labels()[0])
    in_months = "month" in first_heading or "m" in first_age or headings == _OWN_HEADINGS
    if ages[0] <= 1 and np.all(np.diff(ages) == 1) and not in_months:
        reason = '1, 2, 3 could be months, quarters or years; give the ages in months, headed "Months"'
        raise table.body.error(reason, 0)
    try:
        with locate(factors=column, ages=table.body.column(0)):
            if not plain:
                column.refuse(~column.filled)
                if (values <= 0).any():
                    raise InputError("must be above zero", argument="factors", index=int(values.argmin()))
                values = np.append(values[:-1] / values[1:], values[-1])
            tail = values[-1:] if ends_in_tail else ()
            return Selections(DevelopmentFactors(ages, values[: ages.size - 1], *tail), column)
    except InputError as error:
        if error.argument != "tail":
            raise
        raise column.error(f"is the tail, and {error.reason}", values.size - 1) from None


def _are_own_columns(numbers: Floats) -> bool:
    """Whether the rows are those of DEV_FACTORS without a header: factors, then their products."""
    return np.allclose(numbers[::-1, 1].cumprod(), numbers[::-1, 2], rtol=1e-3, equal_nan=True)


def _ages(column: Cells, *, ends_at_ultimate: bool) -> tuple[Floats, bool]:
    """The ages at which the factors start and end, and whether the last factor runs to ultimate."""
    labels = [keyword(label) for label in column.labels()]
    periods = [_PERIOD.fullmatch(label) for label in labels]
    named_tail = len(labels) > 1 and bool(re.fullmatch(r"tail( factor)?|(to )?ult\w*\.?", labels[-1]))
    if periods[0] is None:
        ages = column.take(slice(len(labels) - named_tail)).vector()
        if ends_at_ultimate and not named_tail:
            return ages, True
        return np.append(ages, 2 * ages[-1] - (ages[-2] if ages.size > 1 else 0)), named_tail
    found: list[float] = []
    for place, period in enumerate(periods[: len(labels) - named_tail]):
        if period and ends_at_ultimate and len(found) == place:
            found.append(float(period[1]))  # 24-Ult after 12-Ult
        if period is None or len(found) not in (0, place + 1) or (found and float(period[1]) != found[-1]):
            raise column.error("must start where the period before it ends, as 24-36 follows 12-24", place)
        found += [float(age) for age in period.groups()[bool(found) :] if age]
    if ends_at_ultimate and len(found) > len(labels):
        found.pop()
    return np.array(found), len(found) == len(labels)


def read_exclusions(cells: Cells) -> tuple[list[Exclusion], Cells]:
    """Rows of an origin and its ratio's first age, an origin alone, or "diagonal" and a calendar period.

    Returns them with their cells for `locate`.
    """
    cells.refuse_errors()
    if cells.is_blank:
        return [], cells
    # Not `tidy`, which would drop an origin without an age as a footnote.
    body = _used(cells)
    if cells.shape[1] == 2:
        body = cells.take(cells.filled.any(axis=1))
    if body.shape[1] > 2:
        raise cells.error("needs one or two columns: the origin, and the age at which its ratio starts")
    first = [keyword(label) for label in body.take([0]).labels()]
    headed = not any(re.search(r"\d", label) for label in first) and (
        bool(re.search(r"origin|year|exclu|quarter|diagonal|\b[apc]y\b", first[0]))
        or bool(_AGE.fullmatch(first[-1]))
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
    period = _PERIOD.fullmatch(keyword(when))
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
