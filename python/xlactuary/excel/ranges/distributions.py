"""The distribution table: amounts beside their probabilities or counts, or a loss run as a sample.

Probability that lies at no amount goes in labelled rows under the header, so that it survives a chain of
cells. A discarded probability too small to earn a row is what the probabilities fall short of 1.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, keyword, locate
from xlactuary.convolution import Distribution
from xlactuary.distributions._base import in_words
from xlactuary.distributions._columns import Meaning
from xlactuary.distributions._loss_run import ClaimTable, check_probabilities, read_claim_table
from xlactuary.excel.ranges.named import MOST_PARAMETERS, is_named
from xlactuary.excel.report import show_reading, warn

DISCARDED = "discarded"
ZERO_DENOMINATOR = "zero denominator"

_WEIGHT_HEADINGS = {Meaning.COUNT: "Count", Meaning.PROBABILITY: "Probability", Meaning.RATE: "Annual rate"}
_SMALLEST_SHOWN = 1e-12
_SMALLEST_SHORTFALL = 2e-15


def distribution_rows(distribution: Distribution, heading: str = "Amount") -> Rows:
    """The table under its header. `heading` names the first column."""
    rows: Rows = [[heading, "Probability"]]
    if distribution.undefined > 0:
        rows.append([ZERO_DENOMINATOR, distribution.undefined])
    if distribution.discarded >= _SMALLEST_SHOWN:
        rows.append([DISCARDED, distribution.discarded])
    rows += np.column_stack([distribution.amounts, distribution.probabilities]).tolist()
    return rows


def claim_table(cells: Cells, column: str | None = None) -> ClaimTable:
    """Which cells hold the amounts, and which their weights."""
    if np.count_nonzero(cells.kinds == Kind.NUMBER) <= MOST_PARAMETERS and is_named(cells):
        raise cells.error("must be a table or a sample; a named distribution cannot be used here")
    return read_claim_table(cells, column)


def read_distribution(cells: Cells) -> Distribution:
    """A table, a loss run, a sample in one row or column, or one number as a certain amount."""
    return tabled_distribution(cells, claim_table(cells))


def tabled_distribution(cells: Cells, table: ClaimTable) -> Distribution:
    """As `read_distribution`, once the columns of `cells` have been found."""
    if table.weights is None:
        with locate(sample=table.body):
            distribution = Distribution.from_sample(table.body.vector())
        form = "one amount" if table.body.shape[0] == 1 else f"a sample of {table.body.shape[0]:,} amounts"
    else:
        distribution, total = _weighted(table)
        form = f"{len(distribution):,} amounts with {table.weights.value} that add up to {in_words(total)}"
    warn(*table.warnings)
    figures = f"mean {in_words(distribution.mean)}, largest {in_words(distribution.amounts[-1])}"
    show_reading(cells, f"{form}, {figures}{table.source}")
    return distribution


def _weighted(table: ClaimTable) -> tuple[Distribution, float]:
    """The distribution, and the sum of the weights."""
    body = table.body
    labelled = {DISCARDED: 0.0, ZERO_DENOMINATOR: 0.0}
    is_amount = np.ones(body.shape[0], dtype=bool)
    for row in np.flatnonzero(body.kinds[:, 0] == Kind.TEXT).tolist():
        label = keyword(body.raw[row, 0])
        if label not in labelled:
            break  # refused below, with its address
        labelled[label] += body.take([row], [1]).number()
        is_amount[row] = False
    body = body.take(is_amount)
    amounts, weights = body.numbers().T
    with locate(amounts=body):
        distribution = Distribution.from_weights(
            amounts, weights, discarded=labelled[DISCARDED], undefined=labelled[ZERO_DENOMINATOR]
        )
    if table.weights is Meaning.RATE:
        return replace(distribution, observations=None), math.fsum(weights)
    return _with_shortfall(distribution, weights, body), math.fsum(weights)


def refuse_negative_amounts(cells: Cells, distribution: Distribution, reason: str) -> None:
    """Raise for the first negative amount of the table that `distribution` was read from."""
    if distribution.amounts[0] < 0:
        amounts = claim_table(cells).body.column(0)
        amounts = amounts.take(amounts.kinds[:, 0] == Kind.NUMBER)
        raise amounts.error(reason, int(np.argmax(amounts.vector() < 0)))


def _with_shortfall(distribution: Distribution, weights: Floats, body: Cells) -> Distribution:
    total = math.fsum(weights) + distribution.discarded + distribution.undefined
    check_probabilities(body, weights, total)
    if not _SMALLEST_SHORTFALL < 1 - total < _SMALLEST_SHOWN:
        return distribution
    return replace(
        distribution,
        probabilities=distribution.probabilities * total,
        discarded=distribution.discarded + 1 - total,
    )


def amounts_and_weights(cells: Cells) -> Cells:
    """The data as one column or two, for a workbook's range. It gets headings where it needs them."""
    table = claim_table(cells)
    if table.weights is None:
        return table.body
    if table.weights is not Meaning.RATE:
        with suppress(InputError):
            if read_claim_table(table.body).weights is not None:
                return table.body
    table.body.refuse((table.body.kinds != Kind.NUMBER) & [False, True])
    return Cells([["Amount", _WEIGHT_HEADINGS[table.weights]], *table.body.values()], cells.name)
