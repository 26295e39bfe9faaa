"""Selected factors as people keep them: in a block of cells, a Series, a mapping or a DataFrame."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_vector
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Index, keyword, locate
from xlactuary.development._averages import DevelopmentFactors

AGE_TO_AGE = re.compile(r"(\d+(?:\.\d+)?) ?m?\w* ?(?:-|to|:|/) ?(?:(\d+(?:\.\d+)?) ?m?\w*|ult\w*\.?)")
AGE_HEADING = re.compile(
    r"(from |dev\w* )?(ages?|months?|maturity|period|interval|development)\b(?! ?-?to\b| factor).*"
)
_TO_ULTIMATE = re.compile(r".*\b(ult\w*|cdfs?|cum\w*)\b.*")
_FACTOR = re.compile(r".*\b(factors?|ldfs?|ata|age.to.age|link|ratios?|select\w*)\b.*")
_OWN_HEADINGS = ["age", "age-to-age factor", "factor to ultimate"]


@dataclass(frozen=True)
class Selections:
    """Factors as `development` takes them. For `locate`, it names the cell of the factor at an index."""

    factors: DevelopmentFactors | Floats | None
    cells: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        return self.cells.error(reason, index)


def as_factors(factors: Any, argument: str) -> DevelopmentFactors | Floats:
    """Factors at the ages that label them, or a plain vector if nothing does."""
    if isinstance(factors, DevelopmentFactors):
        return factors
    if hasattr(factors, "columns") and min(factors.shape) > 1:
        frame = factors if _only_counts(list(factors.index)) else factors.reset_index()
        return _labelled([list(frame.columns), *frame.to_numpy().tolist()], argument)
    if hasattr(factors, "columns"):
        factors = factors.iloc[:, 0] if factors.shape[1] == 1 else factors.iloc[0]
    if not hasattr(factors, "items"):
        return as_vector(factors, argument)
    pairs = list(factors.items())
    if all(isinstance(age, Real) for age, _ in pairs):
        pairs.sort(key=lambda pair: pair[0])
    if not isinstance(factors, Mapping) and _only_counts([age for age, _ in pairs]):
        return as_vector([factor for _, factor in pairs], argument)
    heading = str(getattr(factors, "name", None) or "")
    return _labelled(
        [["Age", heading if _TO_ULTIMATE.fullmatch(keyword(heading)) else "Factor"], *pairs], argument
    )


def _only_counts(labels: list[Any]) -> bool:
    return any(labels == list(range(first, first + len(labels))) for first in (0, 1))


def _labelled(rows: list[Any], argument: str) -> DevelopmentFactors | Floats:
    factors = read_factor_table(Cells([list(row) for row in rows], argument)).factors
    assert factors is not None
    return factors


def read_factor_table(cells: Cells) -> Selections:
    """A row or column of age-to-age factors, alone or beside their ages, or factors to ultimate so headed."""
    cells.refuse_errors()
    if cells.is_blank:
        return Selections(None, cells)
    block = in_use(cells)
    if min(block.shape) == 1:
        line = tables.sequence(cells)
        if _TO_ULTIMATE.fullmatch(keyword(block.labels()[0])):
            raise block.error("factors to ultimate need their ages beside them", 0)
        return Selections(line.vector(), line)
    upright = _ages_down(block) or _ages_down(block.transposed())
    if upright is None:
        raise cells.error(
            "must be one row or column of age-to-age factors, or have their ages beside them, "
            "as 12, 24 or as 12-24, 24-36"
        )
    return _beside_ages(upright)


def in_use(cells: Cells) -> Cells:
    """The block without its empty rows and columns."""
    return cells.take(*(np.flatnonzero(cells.filled.any(axis=axis)) for axis in (1, 0)))


def _ages_down(block: Cells) -> tables.Table | None:
    """The table, if its first column holds ages or periods."""
    first, beside = map(keyword, block.labels()[:2])
    if AGE_TO_AGE.fullmatch(beside):
        return None
    headed = block.kinds[0, 0] != Kind.NUMBER and not AGE_TO_AGE.fullmatch(first)
    body = block.take(slice(int(headed), None))
    if not body.shape[0] or (headed and (block.kinds[0] == Kind.NUMBER).any()):
        return None
    header = block.take([0]).labels() if headed else None
    labels, numbers = map(keyword, body.column(0).labels()), body.known_numbers()[:, 0]
    named = bool(AGE_HEADING.fullmatch(first)) and not np.isnan(numbers[0])
    if named or np.all(np.diff(numbers, prepend=0) >= 1) or AGE_TO_AGE.fullmatch(next(labels)):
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
    periods = [AGE_TO_AGE.fullmatch(label) for label in labels]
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
