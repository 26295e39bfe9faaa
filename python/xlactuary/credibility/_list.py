"""Experience as a list: a row for each observation, with the label of its group."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Ints
from xlactuary._tables.measures import VALUES, WEIGHTS, Measure
from xlactuary._tables.weighted import named_column, value_columns
from xlactuary.credibility._experience import factorize
from xlactuary.credibility._labels import (
    Columns,
    are_codes,
    group_codes,
    is_counting,
    names_groups,
)
from xlactuary.credibility._observations import Observations, from_columns


@dataclass(frozen=True)
class Chosen:
    """The headings of the columns that the user has named."""

    group: str | None = None
    value: str | None = None
    weight: str | None = None


@dataclass(frozen=True)
class Listing:
    """Where in a table the groups, the values and any weights stand."""

    table: Columns
    places: list[int]
    periods: list[int]

    def observations(self) -> Observations:
        table, (group, *numbers) = self.table, self.places
        value, weight = [*(table.headings[place] for place in numbers), ""][:2]
        return from_columns(
            *map(table.body.column, self.places),
            headings=(value, weight),
            layout=f"a list by {table.title(group)}",
            ignored=table.without([place for place in table.places if place not in self.places]).ignored,
            warnings=self.repeats(),
        )

    def repeats(self) -> tuple[str, ...]:
        """Exposures that are listed twice count twice."""
        if len(self.places) < 3 or not self.periods:
            return ()
        keys = np.zeros(self.table.body.shape[0], dtype=np.int64)
        for place in (self.places[0], *self.periods):
            codes = _codes(self.table, place)
            keys, firsts = factorize(keys * (codes.max() + 1) + codes)
        if firsts.size == keys.size:
            return ()
        row = int(np.argmax(keys != np.arange(keys.size)))
        cell = self.table.body.column(self.places[0]).where(row)
        return (
            f"A group is listed twice for one period, first at {cell}. Each row counts as an observation.",
        )


def find_listing(table: Columns, chosen: Chosen) -> Listing | None:
    """The table as a list, if a column of labels or of periods has repeats, or a column is named."""
    group, value, weight = (
        named_column(table.body, table.headings, name) for name in (chosen.group, chosen.value, chosen.weight)
    )
    rest = [place for place in table.places if place not in (group, value, weight)]
    periods = [place for place in rest if table.holds_periods(place)]
    labels = [place for place in rest if place not in periods and _holds_labels(table, place)]
    numbers = [place for place in rest if place not in periods + labels]
    if len(numbers) > 1 and not table.headings[0] and 0 in numbers and _counts_rows(table):
        numbers.remove(0)
    if group is None:
        group = _group_column(table, labels, periods, numbers, named=chosen != Chosen())
        if group is None:
            return None
        numbers = [place for place in numbers if place != group]
    return Listing(
        table, [group, *value_columns(table.body, table.headings, numbers, value, weight)], periods
    )


def _holds_labels(table: Columns, place: int) -> bool:
    heading = table.headings[place]
    if table.measures[place] is not Measure.UNKNOWN:
        return False
    return names_groups(heading) or table.holds_index(place) or table.holds_text(place)


def _counts_rows(table: Columns) -> bool:
    return is_counting(table.body.column(0).known_numbers()[:, 0])


def _codes(table: Columns, place: int) -> Ints:
    return group_codes(table.body.column(place))[0]


def _group_column(
    table: Columns, labels: list[int], periods: list[int], numbers: list[int], *, named: bool
) -> int | None:
    rows = table.body.shape[0]
    repeated_periods = (
        any(_codes(table, place).max() + 1 < rows for place in periods[:1]) and len(periods) == 1
    )
    if not labels and repeated_periods:
        # Periods that come round again show a list, so its groups are codes under a heading of their own.
        labels = [
            place
            for place in numbers
            if table.measures[place] is Measure.UNKNOWN
            and table.stems.count(table.stems[place]) == 1
            and are_codes(table.body.column(place).known_numbers()[:, 0])
        ]
    codes = {place: _codes(table, place) for place in labels}
    repeating = [place for place in labels if 0 < codes[place].max() < rows - 1]
    if repeating:
        # A code and its name are one grouping.
        if any((codes[place] != codes[repeating[0]]).any() for place in repeating):
            titles = " or ".join(map(table.title, repeating))
            raise table.body.error(
                f"could be grouped by {titles}; keep one, or give the heading of the groups"
            )
        return next(filter(table.holds_text, repeating), repeating[0])
    measured = any(table.measures[place] in WEIGHTS for place in numbers) and any(
        table.measures[place] in (*VALUES, Measure.COUNT) for place in numbers
    )
    if labels and (named or measured or len(numbers) == 1):
        return max(labels, key=lambda place: codes[place].max())
    if named or measured:
        raise table.body.error('has no column of groups; head it "Group", or give its heading')
    return None
