"""The one reader of claims: a loss run, a sample, or amounts beside their probabilities, counts or rates."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables import tables, totals
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword
from xlactuary._tables.ignored import ignored, reading_line
from xlactuary.distributions._columns import (
    LABELS,
    PRINTING_ERROR,
    WEIGHTS,
    LossColumn,
    Meaning,
    are_labels,
    are_probabilities,
    are_serial,
    classify,
    could_be_weights,
    is_under_a_claim,
    meaning_of_heading,
    names_claims,
)

_REMEDY = "give one column of amounts, or two columns headed Amount, and Count or Probability"


@dataclass(frozen=True)
class ClaimTable:
    """`body` is one column of amounts, or two with their weights. `others` are the columns left out."""

    body: Cells
    weights: Meaning | None = None
    heading: str = ""
    others: tuple[LossColumn, ...] = ()
    whole: Cells | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """A claim on several rows is counted several times, or in parts."""
        for column in self.others if self.weights is None else ():
            if column.identifies_claims:
                rows = Counter(filter(None, column.cells.texts()))
                if repeated := [number for number, count in rows.items() if count > 1]:
                    more = f" and {len(repeated) - 1:,} more" if len(repeated) > 1 else ""
                    return (
                        f'"{column.heading[:40]}" repeats {repeated[0][:40]}{more}, but each row is taken as '
                        "a claim of its own. Keep one valuation of each claim, and add up its parts.",
                    )
        return ()

    def column_headed(self, heading: str, argument: str) -> LossColumn:
        """One of the other columns. An error is laid to `argument`."""
        for column in self.others:
            if keyword(column.heading) == keyword(heading):
                return column
        others = ", ".join(column.heading for column in self.others if column.heading) or "none"
        reason = f'the loss run has no other column headed "{heading[:40]}"; it has: {others}'
        raise InputError(reason, argument=argument)

    @property
    def source(self) -> str:
        """Which column was read and what was ignored, to end a reading line."""
        return self.source_without([])

    def source_without(self, used: list[LossColumn]) -> str:
        """The same, for a caller that has used some of the other columns."""
        left_out = [] if self.whole is None else ignored(self.whole, self.body, *(one.cells for one in used))
        return reading_line(f', from "{self.heading}"' if self.heading else "", left_out)


def read_claim_table(cells: Cells, column: str | None = None) -> ClaimTable:
    """The amounts, with any weights. `column` is the heading of the amounts, where the user chose it."""
    return replace(_read(cells, column), whole=cells)


def _read(cells: Cells, column: str | None = None) -> ClaimTable:
    if column is None and tables.is_line(cells) and cells.filled.sum() != 2:
        return _sample(cells)
    found = _with_total_column(cells, tables.table(cells))
    body = found.body
    columns = _classified(found)
    if lost := next(filter(is_under_a_claim, columns), None):
        # A first claim without an amount is a row of text, which passes for the header.
        raise cells.error(f'the row of "{lost.heading[:40]}" has no amount; enter one, or delete the row')
    if column is not None:
        return _chosen(cells, found, columns, column)
    if found.header is None and body.shape[0] <= 2 < body.shape[1] and not _has_dates(body):
        return _read(body.transposed()) if body.shape[0] == 1 else _from_two_rows(body)
    if body.shape == (1, 2) and found.header is None and not cells.shape[0] > cells.shape[1] == 2:
        return _from_two_cells(body)
    amount, weight = _decide(cells, body, columns)
    return _table(body, columns, amount, weight)


def weighted_amounts(table: ClaimTable) -> tuple[Floats, Floats]:
    """The amounts and their weights, which are ones for a sample."""
    numbers = table.body.numbers()
    weights = numbers[:, 1] if table.weights else np.ones(len(numbers))
    if table.weights is Meaning.PROBABILITY:
        check_probabilities(table.body, weights, float(weights.sum()))
    return numbers[:, 0], weights


def check_probabilities(body: Cells, weights: Floats, total: float) -> None:
    if weights.max() <= 1 and np.any(weights % 1) and abs(total - 1) > PRINTING_ERROR:
        remedy = "check that the range holds every row" if total < 1 else "they must not be cumulative"
        raise body.error(
            f"the probabilities add up to {total:.6g}, not 1; {remedy}, or head annual rates of events Rate"
        )


def _with_total_column(cells: Cells, found: tables.Table) -> tables.Table:
    """In a loss run, a last column such as "Total incurred" is the likeliest one to be wanted."""
    rows = np.flatnonzero(np.isin(cells.source_rows[:, 0], found.body.source_rows[:, 0]))
    columns = np.flatnonzero(np.isin(cells.source_columns[0], found.body.source_columns[0]))
    if found.header is None or (rows.size, columns.size) != found.body.shape:
        return found
    beyond = (
        columns[-1] + 1 + np.flatnonzero((cells.kinds[rows, columns[-1] + 1 :] == Kind.NUMBER).any(axis=0))
    )
    above = cells.take(slice(rows[0]), beyond[:1])
    headings = above.raw[above.kinds == Kind.TEXT]
    if not headings.size or meaning_of_heading(headings[-1]) is not Meaning.AMOUNT:
        return found
    body = cells.take(rows, [*columns, beyond[0]])
    return replace(found, header=[*found.header, str(headings[-1]).strip()], body=body)


def _classified(found: tables.Table) -> list[LossColumn]:
    headings = found.header or [""] * found.body.shape[1]
    return [classify(found.body.column(place), heading) for place, heading in enumerate(headings)]


def _has_dates(body: Cells) -> bool:
    return bool((body.kinds == Kind.DATE).any())


def _table(body: Cells, columns: list[LossColumn], amount: int, weight: int | None) -> ClaimTable:
    others = tuple(column for place, column in enumerate(columns) if place not in (amount, weight))
    if weight is None:
        if (amounts := columns[amount].cells).filled.any():
            totals.refuse_bare_total(amounts)
        return ClaimTable(amounts, None, columns[amount].heading, others)
    meaning, values = columns[weight].meaning, columns[weight].values
    if meaning is not Meaning.RATE and values.size and values.max() <= 1 and np.any(values % 1):
        meaning = Meaning.PROBABILITY
    meaning = meaning if meaning in WEIGHTS else Meaning.COUNT
    return ClaimTable(body.take(columns=[amount, weight]), meaning, columns[amount].heading, others)


def _sample(cells: Cells) -> ClaimTable:
    body = tables.sample(cells)
    first = int(np.argmax(cells.kinds.ravel() == Kind.NUMBER))
    above = cells.stored.ravel()[:first][cells.kinds.ravel()[:first] == Kind.TEXT]
    heading = str(above[-1]).strip() if above.size else ""
    if not heading:
        return ClaimTable(body)
    found = classify(body, heading)
    if found.meaning in LABELS[:2] and (are_labels(found.values) or are_serial(found.values)):
        raise body.error(f'holds {found.meaning.value} under "{heading[:40]}"; give the column of amounts')
    return ClaimTable(body, None, heading[:40])


def _chosen(cells: Cells, found: tables.Table, columns: list[LossColumn], heading: str) -> ClaimTable:
    place = found.find(heading)
    if place is None:
        there = f"its headings are {_listed(columns)}" if found.header else "it has no row of headings"
        remedy = ". To use a sum, give it a column of its own" if re.search(r"[+&]", heading) else ""
        raise cells.error(f'has no column headed "{heading[:40]}"; {there}{remedy}')
    if sum(keyword(column.heading) == keyword(columns[place].heading) for column in columns) > 1:
        raise cells.error(f'has two columns headed "{heading[:40]}"; rename one')
    if columns[place].meaning in LABELS and columns[place].cells.filled.any():
        raise columns[place].cells.error(
            f'"{heading[:40]}" holds {columns[place].meaning.value}, not amounts'
        )
    weight = _best_weight(columns, place)
    _refuse_totals(found.body, columns, place, weight)
    return _table(found.body, columns, place, weight)


def _best_weight(columns: list[LossColumn], amount: int | None = None) -> int | None:
    """Several columns of weights must agree. Then counts say more than probabilities."""
    places = [at for at, column in enumerate(columns) if column.meaning in WEIGHTS and at != amount]
    places.sort(key=lambda at: bool(np.any(columns[at].values % 1)))
    shares = [
        np.nan_to_num(columns[at].cells.known_numbers()) / (columns[at].values.sum() or 1) for at in places
    ]
    for at, share in zip(places, shares, strict=True):
        if np.abs(share - shares[0]).max() > PRINTING_ERROR:
            both = _listed([columns[places[0]], columns[at]])
            raise columns[at].cells.error(f"{both} could each be the weights; {_REMEDY}")
    return places[0] if places else None


def _decide(cells: Cells, body: Cells, columns: list[LossColumn]) -> tuple[int, int | None]:
    """The places of the amounts and of their weights."""

    def places(*meanings: Meaning) -> list[int]:
        return [place for place, column in enumerate(columns) if column.meaning in meanings]

    numeric = [place for place, column in enumerate(columns) if column.meaning not in LABELS]
    if len(numeric) == 2 and columns[numeric[1]].meaning in WEIGHTS:
        # In "Number of claims, Probability" the first column holds the amounts.
        if columns[numeric[0]].meaning in (Meaning.PROBABILITY, Meaning.RATE, Meaning.CUMULATIVE):
            raise cells.error(f"has no column of amounts; {_REMEDY}")
        _refuse_totals(body, columns, *numeric)
        return numeric[0], numeric[1]
    amounts, weight = places(Meaning.AMOUNT), _best_weight(columns)
    if weight is not None:
        amounts = amounts or [place for place in numeric if columns[place].meaning is Meaning.UNKNOWN]
        if len(amounts) != 1:
            raise _no_one_amount(cells, [columns[place] for place in amounts])
        _refuse_totals(body, columns, amounts[0], weight)
        return amounts[0], weight
    if places(Meaning.CUMULATIVE):
        raise body.error("needs each amount's own probability or count, and not a cumulative one")
    if len(numeric) == 2 and _is_table(body, *(columns[place] for place in numeric)):
        return numeric[0], numeric[1]
    for place in places(Meaning.UNKNOWN):
        if amounts and _labels_rows(columns[place]):
            columns[place] = replace(columns[place], meaning=Meaning.NUMBERING)
            numeric.remove(place)
    if len(numeric) != 1:
        raise _no_one_amount(cells, [columns[place] for place in numeric])
    found, rest = columns[numeric[0]], [column for column in columns if column.cells.filled.any()]
    vague = found.meaning is Meaning.UNKNOWN or keyword(found.heading) in ("value", "values")
    if vague and not _is_claim_list(found, rest):
        raise body.error(f"has labels beside numbers that may not be claim amounts; {_REMEDY}")
    return numeric[0], None


def _is_claim_list(amounts: LossColumn, columns: list[LossColumn]) -> bool:
    """Bands of size beside their counts, or labelled parameters, are not a list of claims."""
    if len(columns) > 1 and are_labels(amounts.values):
        return False
    if re.search(r"\bclaim\b", keyword(amounts.heading)):
        return True
    labels = [column for column in columns if column is not amounts]
    return not labels or any(map(names_claims, labels))


def _is_table(body: Cells, first: LossColumn, second: LossColumn) -> bool:
    """Whether two columns of numbers are amounts and their weights, though no heading says so."""
    if second.meaning is not Meaning.UNKNOWN:
        return False
    pairs = np.column_stack([first.cells.known_numbers(), second.cells.known_numbers()])
    complete = pairs[np.isfinite(pairs).all(axis=1)]
    if not are_probabilities(complete[:, 1]) and (
        are_probabilities(pairs[:, 0]) or (len(pairs) == 2 and are_probabilities(pairs[1]))
    ):
        raise body.error(
            "the probabilities seem not to be in the second column; move them there, or label the table "
            "Amount, and Probability or Count"
        )
    return are_probabilities(complete[:, 1]) or (second.may_be_weights and could_be_weights(*complete.T))


def _labels_rows(column: LossColumn) -> bool:
    """Whether numbers under no telling heading, beside a column headed as amounts, only label the rows."""
    values = column.values
    # With no heading at all, as a DataFrame's index has none, distinct whole numbers are enough.
    index = not column.heading and not np.any(values % 1) and np.unique(values).size == values.size
    return index or are_serial(values) or are_labels(values)


def _refuse_totals(body: Cells, columns: list[LossColumn], amount: int, weight: int | None) -> None:
    """A year's or a band's total beside its number of claims is not the size of each of them."""
    if weight is None or columns[weight].meaning is not Meaning.COUNT or np.all(columns[weight].values <= 1):
        return
    summed = re.search(r"\b(total|sum|aggregate)\b", keyword(columns[amount].heading))
    dated = [column.cells.labels() for column in columns if column.meaning is Meaning.PERIOD]
    if summed or any(len(set(labels)) == len(labels) for labels in dated):
        raise body.error(
            f'"{columns[amount].heading[:40]}" may hold totals of several claims; {_REMEDY}, where an amount '
            "is the size of one claim"
        )


def _no_one_amount(cells: Cells, columns: list[LossColumn]) -> Exception:
    if not columns:
        return cells.error(f"has no column of amounts; {_REMEDY}")
    if all(column.heading for column in columns):
        return cells.error(
            f"{_listed(columns)} could each be the amounts; give the one column that you mean, or a column "
            "of their sum. A table needs two columns, headed Amount, and Count or Probability"
        )
    if len(columns) > 2:
        return cells.error(f"has {len(columns)} columns of numbers; {_REMEDY}")
    values = columns[0].values
    fault = (
        "the first column looks like claim numbers or a year; leave it out"
        if are_labels(values) or are_serial(values) or np.ptp(values) == 0
        else "the second column looks like money or dates, not counts; give only the column of amounts"
    )
    return cells.error(f"{fault}, or head the two columns Amount and Count")


def _listed(columns: list[LossColumn]) -> str:
    names = [f'"{column.heading[:40]}"' for column in columns[:12]]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _from_two_rows(body: Cells) -> ClaimTable:
    """Two rows could be a table on its side or a sample in a block: only labels tell."""
    found = tables.table(body.transposed())
    if not found.header or len(found.header) != 2 or meaning_of_heading(found.header[1]) not in WEIGHTS:
        raise body.error(
            'two rows are read as a table only if the second is labelled "probability" or "count"'
        )
    return _read(body.transposed())


def _from_two_cells(body: Cells) -> ClaimTable:
    if body.kinds[0, 0] == Kind.TEXT:
        return _sample(body)
    amount, weight = body.vector()
    if weight != 1 or amount == 0:
        raise body.error(
            "two cells side by side could be a sample, or an amount with its count; "
            "put a sample in a column, or a table under a header"
        )
    return ClaimTable(body, Meaning.COUNT)
