"""Payout patterns in cells: shares with their ages and uncertainties, or factors to ultimate."""

import re
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary.excel.ranges.payout import months_in_unit, upright_table
from xlactuary.excel.report import show_reading
from xlactuary.payout._pattern import CUMULATIVE, FACTORS, INCREMENTAL, PatternKindError

_AGE_HEADINGS = ("age", "months", "month", "lag", "period", "development", "year", "quarter")
_SHARE_HEADINGS = ("share", "probability", "pattern", "incremental", "incremental share", "paid", "pr(n)")
_UNCERTAINTY_HEADINGS = ("uncertainty", "relative uncertainty", "standard error")
_TO_ULTIMATE = re.compile(r"to[ -]ult|\b(cdf|cldf|atu)s?\b|cum.*\b(factor|ldf)")
_AGE_TO_AGE = re.compile(r"age[ -]to[ -]age|link|\bata\b|incr.*\b(factor|ldf)")
_LATEST_FIRST_AGE = 600  # months; a larger number is a calendar year or a date


@dataclass(frozen=True)
class PatternCells:
    """A pattern's shares, and whatever stood beside them. `months` is None for the basis's own periods."""

    shares: Cells
    uncertainty: Cells | None = None
    ages: Cells | None = None
    months: Floats | None = None


def read_pattern(cells: Cells) -> PatternCells:
    """One row or column of shares, or a table of age (or period number), share and perhaps uncertainty."""
    if tables.is_line(cells):
        return PatternCells(tables.sequence(cells))
    found = upright_table(cells, most_columns=3)
    body = found.body
    if body.shape[1] == 1:
        return PatternCells(tables.sequence(cells))
    columns = _pattern_columns(found)
    if columns is None:
        raise cells.error("must be one row or column of shares, or columns of age, share and uncertainty")
    age, share, uncertainty = columns
    shares = tables.up_to_last(body.column(share))
    ages = body.take(slice(shares.shape[0]), [age])
    months = _months(ages, found.header[age] if found.header else "")
    if months is None and found.header is None and uncertainty and ages.vector()[:1].any():
        raise ages.error('1, 2, 3 could be months or period numbers; head this column "months" or "period"')
    weights = None if uncertainty is None else tables.up_to_last(body.column(uncertainty))
    return PatternCells(shares, weights, ages, months)


def _pattern_columns(found: tables.Table) -> tuple[int, int, int | None] | None:
    """The columns of age, share and uncertainty: by heading, or else in that order."""
    width = found.body.shape[1]
    if found.header is None:
        return (0, 1, 2 if width == 3 else None) if width <= 3 else None
    age, share, uncertainty = (
        found.find(*names) for names in (_AGE_HEADINGS, _SHARE_HEADINGS, _UNCERTAINTY_HEADINGS)
    )
    others = [column for column in range(width) if column not in (age, share, uncertainty)]
    if age is None and others:
        age = others.pop(0)
    if share is None and len(others) == 1:
        share = others[0]
    return None if age is None or share is None else (age, share, uncertainty)


def _months(ages: Cells, heading: str) -> Floats | None:
    numbers, unit = ages.vector(), months_in_unit(heading)
    if numbers.size == 0:
        return None
    if numbers[0] > _LATEST_FIRST_AGE:
        raise ages.error("must be an age in months, or a period number from 0 or 1", 0)
    if numbers[0] == 0 or (numbers[0] == 1 and unit is None):
        periods = np.arange(1.0, numbers.size + 1)
        if (skips := numbers - numbers[0] + 1 != periods).any():
            reason = "period numbers must go up by one, and ages in months must be each period's end"
            raise ages.error(reason, int(skips.argmax()))
        return None if unit is None else unit * periods
    return numbers * (unit or 1)


def read_to_ultimate(cells: Cells) -> PatternCells:
    """One row or column of factors to ultimate, or a table that has them beside their ages."""
    cells.refuse_errors()
    if tables.is_line(cells):
        _refuse_age_to_age(cells)
        return PatternCells(tables.sequence(cells))
    found = upright_table(cells, most_columns=3)
    body, headings = found.body, [keyword(heading) for heading in found.header or []]
    age = found.find(*_AGE_HEADINGS)
    columns = [column for column, heading in enumerate(headings) if _TO_ULTIMATE.search(heading)]
    if not columns:
        _refuse_age_to_age(cells)
        if body.shape[1] == 1:
            return PatternCells(tables.sequence(cells))
        columns = [0 if age == 1 else 1] if body.shape[1] == 2 else []
    if len(columns) != 1:
        raise cells.error('needs one column headed "Factor to ultimate", or only two: age, then factor')
    if age is None and body.shape[1] == 2:
        age = 1 - columns[0]
    if age is None:
        if body.shape[1] > 1:
            raise cells.error('needs a column headed "Age" beside the factors to ultimate')
        return PatternCells(tables.sequence(cells))
    body = tables.up_to_last(body.take(columns=[age, columns[0]]))
    if (np.diff(body.column(0).vector()) < 0).all():  # as beside a triangle's origins
        body = body.take(slice(None, None, -1))
    months = _months(body.column(0), headings[age] if headings else "")
    return PatternCells(body.column(1), ages=body.column(0), months=months)


def names_factors_to_ultimate(cells: Cells) -> bool:
    return any(_TO_ULTIMATE.search(text) for text in _texts(cells))


def _texts(cells: Cells) -> list[str]:
    return [keyword(text) for text in cells.raw[cells.kinds == Kind.TEXT].tolist()]


def _refuse_age_to_age(cells: Cells) -> None:
    if any(_AGE_TO_AGE.search(text) for text in _texts(cells)) and not names_factors_to_ultimate(cells):
        raise cells.error(
            "holds age-to-age factors; multiply them back from the tail into factors to ultimate, as "
            "DEV_FACTORS does"
        )


def read_incremental(cells: Cells) -> PatternCells:
    """`read_pattern`, unless the heading over the shares says that they are of another kind."""
    found = read_pattern(cells)
    header = None if tables.is_line(cells) else upright_table(cells, most_columns=3).header
    texts = _texts(cells) if header is None else [keyword(heading) for heading in header]
    if not any(re.search(r"\bincr", text) or text in _SHARE_HEADINGS for text in texts):
        for words, kind in ((r"\b(factor|ldf)s?\b", FACTORS), (r"\bcum(ulative|\b)", CUMULATIVE)):
            if any(re.search(words, text) for text in texts):
                with locate(pattern=found.shares):
                    raise PatternKindError(f"the heading says that these are {kind}", 0, kind)
    return found


def show_pattern(cells: Cells, values: Floats, kind: str, ages: Floats, basis: str) -> None:
    """The reading line of a pattern of one of the KINDS, whose ages in months may run on past it."""
    figures = {
        INCREMENTAL: f"totalling {values.sum():.3%}",
        CUMULATIVE: f"from {values[0]:.2%} to {values[-1]:.2%}",
        FACTORS: f"from {values[0]:.4f} to a tail of {values[-1]:.4f}",
    }
    span = f"{ages[0]:g} to {ages[: values.size][-1]:g} months"
    show_reading(cells, f"{values.size} {kind} at ages {span} on the basis {basis}, {figures[kind]}")


def show_uncertainties(cells: Cells, values: Floats) -> None:
    """NaN is a blank."""
    low, high = np.nanmin(values), np.nanmax(values)
    line = f"All {low:.4g}" if low == high else f"From {low:.4g} to {high:.4g}"
    blanks = int(np.isnan(values).sum())
    show_reading(cells, line + (f"; {blanks} left blank take the value above" if blanks else ""))
