"""A compound total's frequency, severity and policy terms, for the AGG_ functions and their workbook."""

import re

from xlactuary._base.cache import remembered
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import FAMILIES, Count, Size
from xlactuary.excel.ranges.distributions import read_distribution
from xlactuary.excel.ranges.named import is_named, read_named

_HEADING = re.compile(r"amount|claim|loss|size|severity|paid|incurred|value|sample|cost")
_MOST_PARAMETERS = 3

_total = remembered(CompoundTotal)


def read_total(
    frequency: Cells, severity: Cells, method: str, limit: Cells, deductible: Cells
) -> CompoundTotal:
    with locate(frequency=frequency, severity=severity, limit=limit, deductible=deductible):
        return _total(
            _read_frequency(frequency),
            _read_severity(severity),
            method=method,
            limit=limit.number(None),
            deductible=deductible.number(0.0),
        )


def _read_frequency(cells: Cells) -> Count:
    cells.refuse_errors()
    if is_named(cells) and isinstance(count := read_named(cells), Count):
        return count
    raise cells.error(
        'must be "poisson" and a mean, "negbin" with a mean and a variance, or "binomial" with n and p, '
        "each in its own cell"
    )


def _read_severity(cells: Cells) -> Size | Distribution:
    if not is_named(cells) and not _looks_named(cells):
        return read_distribution(cells)
    size = read_named(cells)
    if isinstance(size, Count):
        raise cells.error(f'"{size.name}" is a distribution of claim counts, and this must be of claim sizes')
    return size


def _looks_named(cells: Cells) -> bool:
    """A misspelt name before its parameters must not pass for a heading over a sample."""
    texts = [keyword(text) for text in cells.raw[cells.kinds == Kind.TEXT][:5]]
    few_numbers = (cells.kinds == Kind.NUMBER).sum() <= _MOST_PARAMETERS
    headings = [
        text for text in texts if _HEADING.search(text) and not any(name in text for name in FAMILIES)
    ]
    return bool(few_numbers and texts and not headings)
