"""The distribution table: amounts beside their probabilities or counts, or one column as a sample.

Probability that lies at no amount goes in labelled rows under the header, so that it survives a chain of
cells. A discarded probability too small to earn a row is what the probabilities fall short of 1.
"""

import math
import re
from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, keyword, locate
from xlactuary.convolution import Distribution
from xlactuary.excel.ranges.named import is_named

DISCARDED = "discarded"
ZERO_DENOMINATOR = "zero denominator"

# Words in a heading, the most telling first. A "claim number" is no weight.
_WEIGHT_WORDS = ("counts?", "(number|no) of", "probabilit(y|ies)", "frequency", "weights?")
_AMOUNT_WORDS = "amounts?|loss(es)?|paid|incurred|severity|cost|size|value"
_RUNNING_WORDS = "cum|cumul|cumulative|cdf|survival|exceedance|exceeding|percentiles?"
_MOST_PARAMETERS = 2
_FEWEST_SERIAL_NUMBERS = 10
_SMALLEST_SHOWN = 1e-12
_SMALLEST_SHORTFALL = 2e-15
# Printed probabilities are rounded, but a sum further from 1 than this has lost some rows.
_PRINTING_ERROR = 0.01


def distribution_rows(distribution: Distribution, heading: str = "Amount") -> Rows:
    """The table under its header. `heading` names the first column."""
    rows: Rows = [[heading, "Probability"]]
    if distribution.undefined > 0:
        rows.append([ZERO_DENOMINATOR, distribution.undefined])
    if distribution.discarded >= _SMALLEST_SHOWN:
        rows.append([DISCARDED, distribution.discarded])
    rows += np.column_stack([distribution.amounts, distribution.probabilities]).tolist()
    return rows


def read_distribution(cells: Cells) -> Distribution:
    """A table, a sample in one row or column, or one number as a certain amount."""
    body = amounts_and_weights(cells)
    if body.shape[1] == 1:
        with locate(sample=body):
            return Distribution.from_sample(body.vector())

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
    return _with_shortfall(distribution, weights, body)


def refuse_negative_amounts(cells: Cells, distribution: Distribution, reason: str) -> None:
    """Raise for the first negative amount of the table that `distribution` was read from."""
    if distribution.amounts[0] < 0:
        amounts = amounts_and_weights(cells).column(0)
        amounts = amounts.take(amounts.kinds[:, 0] == Kind.NUMBER)
        raise amounts.error(reason, int(np.argmax(amounts.vector() < 0)))


def refuse_labels_as_amounts(cells: Cells, distribution: Distribution) -> None:
    """Claims listed beside their serial numbers or their year would pass for amounts with counts."""
    amounts = distribution.amounts
    serial = amounts.size >= _FEWEST_SERIAL_NUMBERS and amounts[0] > 0 and np.all(np.diff(amounts) == 1)
    if serial or amounts.size == 1:
        body = amounts_and_weights(cells)
        if body.shape[1] == 2 and body.shape[0] > 1 and _headed_columns(tables.table(cells))[1] is None:
            raise cells.error(
                "the first column looks like claim numbers or a year; leave it out, or head the columns "
                "Amount and Count"
            )


def _with_shortfall(distribution: Distribution, weights: Floats, body: Cells) -> Distribution:
    total = math.fsum(weights) + distribution.discarded + distribution.undefined
    if weights.max() <= 1 and np.any(weights % 1) and abs(total - 1) > _PRINTING_ERROR:
        remedy = "check that the range holds every row" if total < 1 else "they must not be cumulative"
        raise body.error(f"the probabilities add up to {total:.6g}, not 1; {remedy}")
    if not _SMALLEST_SHORTFALL < 1 - total < _SMALLEST_SHOWN:
        return distribution
    return replace(
        distribution,
        probabilities=distribution.probabilities * total,
        discarded=distribution.discarded + 1 - total,
    )


def amounts_and_weights(cells: Cells) -> Cells:
    """The data as one column or two, without empty rows."""
    if np.count_nonzero(cells.kinds == Kind.NUMBER) <= _MOST_PARAMETERS and is_named(cells):
        raise cells.error("must be a table or a sample; a named distribution cannot be used here")
    if min(cells.filled.any(axis=axis).sum() for axis in (0, 1)) == 1 and cells.filled.sum() != 2:
        return tables.sample(cells)
    found = tables.table(cells)
    body = found.body
    amounts, weight = _headed_columns(found)
    if len(amounts) == 1 and weight is not None:
        body = body.take(columns=[amounts[0], weight])
    elif body.shape[1] > 2 and body.shape[0] <= 2:
        return amounts_and_weights(body.transposed()) if body.shape[0] == 1 else _from_two_rows(body)
    elif body.shape[1] > 2 or any(amounts):
        raise cells.error("must be one column of amounts, or two columns: amount, then probability or count")
    elif body.shape == (1, 2) and found.header is None and not cells.shape[0] > cells.shape[1] == 2:
        return _from_two_cells(body)
    elif body.shape[1] == 2 and weight is None:
        _refuse_misplaced_weights(found)
    return body if weight is not None or body.filled[:, -1].any() else body.column(0)


def _headed_columns(found: tables.Table) -> tuple[list[int], int | None]:
    """The columns whose headings speak of amounts, and the best one that speaks of weights."""
    running = _headed(found, _RUNNING_WORDS)
    weights = [place for words in _WEIGHT_WORDS for place in _headed(found, words) if place not in running]
    if found.body.shape[1] == 2 and 1 in weights:
        weight: int | None = 1  # in "number of claims, probability" the first column holds the amounts
    else:
        weight = weights[0] if weights else None
    return [place for place in _headed(found, _AMOUNT_WORDS) if place not in weights], weight


def _headed(found: tables.Table, words: str) -> list[int]:
    headings = enumerate(found.header or [])
    return [place for place, text in headings if re.search(rf"\b({words})\b", keyword(text))]


def _refuse_misplaced_weights(found: tables.Table) -> None:
    """Without a heading that vouches for it, the second column may be something else."""
    body = found.body
    if 1 in _headed(found, _RUNNING_WORDS):
        raise body.error("needs each amount's own probability or count, and not a cumulative one")
    numbers = body.known_numbers()
    elsewhere = _are_probabilities(numbers[:, 0]) or (len(numbers) == 2 and _are_probabilities(numbers[1]))
    if elsewhere and not _are_probabilities(numbers[:, 1]):
        raise body.error(
            "the probabilities seem not to be in the second column; move them there, or label the table "
            "Amount, and Probability or Count"
        )


def _are_probabilities(values: Floats) -> bool:
    return bool(np.all((values >= 0) & (values < 1)) and abs(values.sum() - 1) <= _PRINTING_ERROR)


def _from_two_rows(body: Cells) -> Cells:
    """Two rows could be a table on its side or a sample in a block: only labels tell."""
    found = tables.table(body.transposed())
    if _headed_columns(found)[1] != 1:
        raise body.error(
            'two rows are read as a table only if the second is labelled "probability" or "count"'
        )
    return found.body


def _from_two_cells(body: Cells) -> Cells:
    if body.kinds[0, 0] == Kind.TEXT:
        return tables.sample(body)
    amount, weight = body.vector()
    if weight != 1 or amount == 0:
        raise body.error(
            "two cells side by side could be a sample, or an amount with its count; "
            "put a sample in a column, or a table under a header"
        )
    return body
