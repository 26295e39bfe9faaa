"""A compound total's frequency, severity and policy terms, for the AGG_ functions and their workbook."""

import math
import re

from xlactuary._base.cache import remembered
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, KindError, keyword, locate
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import FAMILIES, Count, Poisson, Size
from xlactuary.distributions._base import in_words
from xlactuary.distributions._columns import Meaning, meaning_of_heading
from xlactuary.distributions._loss_run import ClaimTable
from xlactuary.excel.ranges.distributions import claim_table, tabled_distribution
from xlactuary.excel.ranges.named import MOST_PARAMETERS, is_named, read_named
from xlactuary.excel.report import show_reading, warn

_HEADING = re.compile(r"amount|claim|loss|size|severity|paid|incurred|value|sample|cost")

remembered_total = remembered(CompoundTotal)


def read_total(
    frequency: Cells, severity: Cells, method: str, limit: Cells, deductible: Cells
) -> CompoundTotal:
    with locate(frequency=frequency, severity=severity, limit=limit, deductible=deductible):
        return remembered_total(
            read_frequency(frequency),
            read_severity(severity),
            method=method,
            limit=limit.number(None),
            deductible=deductible.number(0.0),
        )


def read_frequency(cells: Cells) -> Count | Distribution:
    """A named count, claim counts beside their probabilities, or events beside their annual rates."""
    cells.refuse_errors()
    if is_named(cells):
        if isinstance(count := read_named(cells), Count):
            return count
    elif not tables.is_line(cells) and (table := _frequency_table(cells)):
        return count_of_events(cells, table) if table.weights is Meaning.RATE else tabled_counts(cells, table)
    raise cells.error(
        'must be "poisson" and a mean, "negbin" with a mean and a variance, or "binomial" with n and p, '
        "each in its own cell; or a table headed Number of claims and Probability, or Loss and Rate, with "
        "each row's own probability or annual rate and not a cumulative one"
    )


def _frequency_table(cells: Cells) -> ClaimTable | None:
    try:
        table = claim_table(cells)
    except KindError:
        raise
    except InputError:
        return None  # the reader's remedies are for a table of claim sizes
    return table if table.weights else None


def tabled_counts(cells: Cells, table: ClaimTable) -> Distribution:
    if table.weights is None:
        raise cells.error("needs each number of claims beside its probability")
    neutral = keyword(table.heading) in ("amount", "value")
    if meaning_of_heading(table.heading) is Meaning.AMOUNT and not neutral:
        raise cells.error(
            f'is headed "{table.heading[:40]}", but must be the number of claims; for events, head their '
            "annual rates Rate"
        )
    counts = tabled_distribution(cells, table)
    show_reading(cells, f"a table of 0 to {counts.amounts[-1]:,.0f} claims, mean {in_words(counts.mean)}")
    return counts


def count_of_events(cells: Cells, table: ClaimTable) -> Count:
    """Events that occur independently at their annual rates."""
    tabled_distribution(cells, table)
    rate = math.fsum(table.body.column(1).vector())
    show_reading(
        cells, f"{table.body.shape[0]:,} events, so poisson with mean {in_words(rate)}{table.source}"
    )
    with locate(parameters=cells):
        return Poisson(rate)


def read_severity(cells: Cells) -> Size | Distribution:
    if not is_named(cells) and not _looks_named(cells):
        table = claim_table(cells)
        if table.weights is Meaning.RATE and any(one.meaning is Meaning.OTHER_MONEY for one in table.others):
            warn("Each event's loss is taken as certain: the table's other columns of money are ignored.")
        return tabled_distribution(cells, table)
    size = read_named(cells)
    if isinstance(size, Count):
        raise cells.error(f'"{size.name}" is a distribution of claim counts, and this must be of claim sizes')
    return size


def _looks_named(cells: Cells) -> bool:
    """A misspelt name before its parameters must not pass for a heading over a sample."""
    if (cells.kinds == Kind.NUMBER).sum() > MOST_PARAMETERS:
        return False
    texts = [keyword(text) for text in cells.raw[cells.kinds == Kind.TEXT][:5]]
    headings = [
        text for text in texts if _HEADING.search(text) and not any(name in text for name in FAMILIES)
    ]
    return bool(texts and not headings)
