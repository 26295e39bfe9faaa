"""A compound total's frequency, severity and policy terms, for the AGG_ functions and their workbook."""

import math
import re

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.cache import remembered
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, Value, keyword, locate
from xlactuary.aggregate import CompoundTotal, LayerStatistics
from xlactuary.aggregate._layers import HEADINGS
from xlactuary.convolution import Distribution
from xlactuary.distributions import FAMILIES, Count, Poisson, Size
from xlactuary.distributions._base import in_words
from xlactuary.distributions._columns import Meaning, meaning_of_heading
from xlactuary.distributions._loss_run import ClaimTable
from xlactuary.excel.ranges.distributions import claim_table, tabled_distribution
from xlactuary.excel.ranges.named import is_named, read_named
from xlactuary.excel.report import show_reading, warn

UNLIMITED = "unlimited"

_HEADING = re.compile(r"amount|claim|loss|size|severity|paid|incurred|value|sample|cost")
_MOST_PARAMETERS = 3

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
    elif not tables.is_line(cells) and (table := claim_table(cells)).weights is not None:
        return count_of_events(cells, table) if table.weights is Meaning.RATE else tabled_counts(cells, table)
    raise cells.error(
        'must be "poisson" and a mean, "negbin" with a mean and a variance, or "binomial" with n and p, '
        "each in its own cell; or a table of claim counts and probabilities, or of losses and annual rates"
    )


def tabled_counts(cells: Cells, table: ClaimTable) -> Distribution:
    if table.weights is None:
        raise cells.error("needs each number of claims beside its probability")
    if meaning_of_heading(table.heading) is Meaning.AMOUNT and keyword(table.heading) not in (
        "amount",
        "value",
    ):
        raise cells.error(f'is headed "{table.heading[:40]}", but must be the number of claims')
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
    if (cells.kinds == Kind.NUMBER).sum() > _MOST_PARAMETERS:
        return False
    texts = [keyword(text) for text in cells.raw[cells.kinds == Kind.TEXT][:5]]
    headings = [
        text for text in texts if _HEADING.search(text) and not any(name in text for name in FAMILIES)
    ]
    return bool(texts and not headings)


def read_widths(cells: Cells) -> Floats:
    """A blank, or the word "unlimited", is a layer with no top."""
    worded = np.reshape([keyword(label) == UNLIMITED for label in cells.labels()], cells.shape)
    cells.refuse(cells.filled & ~worded & (cells.kinds != Kind.NUMBER))
    return np.where(cells.kinds == Kind.NUMBER, cells.known_numbers(), math.inf)


def read_layers(attachment: Cells, width: Cells) -> tuple[Floats, Floats]:
    """A list of layers: two rows or two columns pair off, as do a row and a column of the same length."""
    lows, widths = attachment.vector(), read_widths(width).ravel()
    if 1 not in (lows.size, widths.size) and lows.size != widths.size:
        raise width.error("give one width, or one for each attachment")
    return lows, widths


def figure(value: float, infinite: str = "infinite") -> Value:
    return infinite if value == math.inf else value


def layer_rows(layers: LayerStatistics) -> Rows:
    columns = (layers.attachment, layers.width, layers.mean, layers.sd, layers.attaching, layers.exhausting)
    rows = np.column_stack(columns).tolist()
    return [[*HEADINGS], *([low, figure(width, UNLIMITED), *map(figure, rest)] for low, width, *rest in rows)]
