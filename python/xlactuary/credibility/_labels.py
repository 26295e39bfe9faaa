"""Telling the labels of groups and of periods from experience, by their heading and by their values."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Value, keyword
from xlactuary._tables.columns import label_values
from xlactuary._tables.measures import Measure, heading_words, measure_of, names_periods
from xlactuary._tables.periods import read_periods
from xlactuary.credibility._experience import factorize

AMBIGUOUS = (
    "could be labels or experience. If labels, leave them out of the range or {}; "
    "if experience, head the columns Group 1, Group 2 and so on"
)

_GROUP = (
    "group|risk|class|state|territory|region|zone|segment|contract|policy|insured|account|company|fleet|"
    "scheme|label|name"
)
_GROUP_HEADING = re.compile(
    rf"((rating|rate|risk|exposure) )?({_GROUP})(e?s)?( ?(id|no|number|code|name|label|#))?|code"
)
_GROUP_NAME = re.compile(rf"({_GROUP}) ?(\d+|\w)")
_INDEX_HEADING = re.compile(r"index|obs|observation|row|id|no|#|unnamed: 0")
_PERIOD_NAME = re.compile(
    r"(year|yr|y|quarter|qtr|q|month|period|[acpu]y) ?\d+|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|"
    r"july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)

# tests/credibility/test_read.py has a table on either side of each of these thresholds.
_FEWEST_YEARS = 3  # two amounts such as 2010 and 2011 may be neighbours by chance
_FEWEST_OTHERS = 4  # amounts that codes are compared with
_MOSTLY_FRACTIONS = 0.75
_OTHER_SIZE = 10
_LARGEST_CODE = 1e9


@dataclass(frozen=True)
class Columns:
    """Columns of a table, under their header if they have one, and what was left out to reach them."""

    header: Cells | None
    body: Cells
    ignored: tuple[str, ...] = ()

    @cached_property
    def headings(self) -> list[str]:
        return [""] * self.body.shape[1] if self.header is None else self.header.labels()

    @cached_property
    def measures(self) -> list[Measure]:
        return [Measure.UNKNOWN if names_groups(one) else measure_of(one) for one in self.headings]

    @cached_property
    def stems(self) -> list[str]:
        """Headings that differ only in a number or a single letter, like Risk 1 and Risk 2, have one stem."""
        return [re.sub(r"[\d\W]+|\b\w\b", "", keyword(heading)) for heading in self.headings]

    @property
    def places(self) -> range:
        return range(self.body.shape[1])

    def title(self, place: int) -> str:
        return f'"{self.headings[place]}"' if self.headings[place] else f"column {place + 1}"

    def without(self, places: list[int], *, used: int | None = None) -> "Columns":
        """The other columns. All that are taken out count as ignored, but for the one that is `used`."""
        kept = [place for place in self.places if place not in places]
        ignored = self.ignored + tuple(
            f"{self.headings[place]} column" if self.headings[place] else self.title(place)
            for place in places
            if place != used
        )
        return Columns(self.header and self.header.take(columns=kept), self.body.take(columns=kept), ignored)

    def holds_periods(self, place: int) -> bool:
        heading, column = self.headings[place], self.body.column(place)
        # The corner of a grid may say what the whole of it measures.
        in_corner = place == 0 and set(self.measures[1:]) == {Measure.UNKNOWN} and len(self.places) > 2
        if (self.measures[place] is not Measure.UNKNOWN and not in_corner) or names_groups(heading):
            return False
        if names_periods(heading):
            return True
        # One of several columns such as Risk 1 and Risk 2 holds experience, whatever its numbers look like.
        alike = (
            heading != "" and self.stems.count(self.stems[place]) > 1 and (place > 0 or self.stems[0] != "")
        )
        return not alike and are_periods(column, fewest=_FEWEST_YEARS)

    def holds_index(self, place: int) -> bool:
        """Among columns of experience, ID may be Idaho."""
        if not names_index(self.headings[place]):
            return False
        labelled = any(names_groups(self.headings[one]) or self.holds_text(one) for one in self.places)
        return place == 0 or labelled or is_counting(self.body.column(place).known_numbers()[:, 0])

    def holds_text(self, place: int) -> bool:
        kinds = self.body.kinds[:, place]
        return bool(np.sum(kinds == Kind.TEXT) > np.sum(kinds == Kind.NUMBER))


def names_groups(heading: str) -> bool:
    return bool(_GROUP_HEADING.fullmatch(heading_words(heading)))


def names_index(heading: str) -> bool:
    """Such a heading says nothing of what the labels under it stand for."""
    return bool(_INDEX_HEADING.fullmatch(heading_words(heading)))


def are_group_names(line: Cells) -> bool:
    return all(_GROUP_NAME.fullmatch(heading_words(label)) for label in line.labels())


def are_periods(line: Cells, *, fewest: int = 2) -> bool:
    """Whether a row or column holds dates, names such as Year 1, or at least `fewest` calendar periods."""
    if not line.filled.all():
        return False
    if (line.kinds == Kind.DATE).all():
        return True
    line = line.flattened()
    # The first few rule out a long column of amounts at little cost.
    for part in (line.take(slice(20)), line):
        labels = part.take(factorize(part.stored[:, 0])[1]).labels()
        if all(_PERIOD_NAME.fullmatch(heading_words(label)) for label in labels):
            return True
        if (periods := read_periods(labels)) is None or are_group_names(part.take([0])):
            return False
    return periods is not None and periods.is_run and (len(labels) >= fewest or line.kinds[0, 0] == Kind.TEXT)


def group_codes(labels: Cells) -> tuple[Ints, list[Value]]:
    """Each row's group, counted from 0 in order of first appearance, and the groups' labels."""
    codes, firsts = factorize(labels.stored[:, 0])
    distinct = labels.take(firsts)
    if labels.stored.dtype.kind in "fi":
        return codes, distinct.stored[:, 0].tolist()
    # As in a pivot table, labels that differ only in letter case are one group.
    merged, firsts = factorize(np.array([keyword(label) for label in distinct.labels()], dtype=object))
    return (merged[codes] if firsts.size < merged.size else codes), label_values(distinct.take(firsts))


def with_header(cells: Cells, *, labelled: bool = False) -> Columns:
    """The table under its header, which may hold numbers. `labelled` says that the groups are given apart."""
    found = tables.table(cells)
    ignored = tuple(found.ignored)
    if found.header is not None:
        return Columns(Cells([found.header], cells.name), found.body, ignored)
    top, rest = found.body.take([0]), found.body.take(slice(1, None))
    if rest.shape[0] and (
        top.source_rows[0, 0] < cells.margins[0] or _is_header(top, rest, labelled=labelled)
    ):
        return Columns(top, rest, ignored)
    return Columns(None, found.body, ignored)


def _is_header(top: Cells, rest: Cells, *, labelled: bool) -> bool:
    corner, first = top.labels()[0], rest.column(0)
    typed_as_text = all(isinstance(cell, str) for cell in top.raw[top.filled]) and not any(
        isinstance(cell, str) for cell in rest.raw[rest.kinds == Kind.NUMBER]
    )
    if typed_as_text or names_groups(corner) or names_periods(corner) or names_index(corner):
        return True
    if top.kinds[0, 0] in (Kind.TEXT, Kind.BLANK):
        over_labels = (first.kinds == Kind.TEXT).all() and not corner
        over_periods = not are_periods(top.column(0)) and are_periods(first, fewest=_FEWEST_YEARS)
        if over_labels or over_periods or first_period(top) is not None:
            return True
    if top.shape[1] > 1 and (top.kinds[0, 1:] == Kind.DATE).all():
        return True

    start = 0 if top.kinds[0, 0] == Kind.NUMBER else 1
    numbers = top.known_numbers()[0, start:]
    counting, apart = is_counting(numbers), stands_apart(numbers, rest.known_numbers()[:, start:])
    if counting and apart and numbers.size >= _FEWEST_YEARS:
        return True
    # With labels given apart, a first row of 1, 2, 3 is taken at its word, but one of years is not.
    counting = counting and (not labelled or numbers[0] > 1)
    if counting or (apart and np.unique(numbers).size == numbers.size):
        raise top.error(AMBIGUOUS.format("enter them as text"))
    return False


def first_period(header: Cells) -> int | None:
    """Where a run of periods starts, if the header ends in one. Before it there is only text."""
    for start in range(header.shape[1] - 1):
        if are_periods(header.take(columns=slice(start, None))):
            return start
        if header.kinds[0, start] not in (Kind.TEXT, Kind.BLANK):
            break
    return None


def is_counting(numbers: Floats) -> bool:
    """1, 2, 3..., 0, 1, 2... or successive years."""
    if numbers.size < 2:
        return False
    steps = np.diff(numbers.clip(-_LARGEST_CODE, _LARGEST_CODE))
    if 1900 <= numbers[0] <= 2100 and numbers[0] % 1 == 0:
        return bool((steps == 1).all() or (steps == -1).all())
    return bool((steps == 1).all() and (numbers[0] == 1 or (numbers[0] == 0 and numbers.size > 2)))


def are_codes(numbers: Floats) -> bool:
    return bool(((numbers > 0) & (numbers < _LARGEST_CODE) & (numbers == np.rint(numbers))).all())


def stands_apart(numbers: Floats, others: Floats) -> bool:
    """Whether these could be codes, where the rest are fractions or of quite another size."""
    others = np.abs(others[np.isfinite(others) & (others != 0)])
    if numbers.size < 2 or others.size < _FEWEST_OTHERS or not are_codes(numbers):
        return False
    fractions = np.mean(others != np.rint(others)) > _MOSTLY_FRACTIONS
    larger, smaller = numbers.min() / _OTHER_SIZE > others.max(), numbers.max() < others.min() / _OTHER_SIZE
    return bool(fractions or larger or smaller)
