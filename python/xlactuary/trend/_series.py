"""The one reader of a series of averages over time, for DataFrames, TREND_FIT and the workbook alike."""

import re
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Value
from xlactuary._tables.columns import heading_of, label_values, side_by_side, without_totals
from xlactuary._tables.dates import holds_dates
from xlactuary._tables.ignored import ignored, reading_line
from xlactuary._tables.measures import (
    Measure,
    heading_words,
    measure_of,
    measures_of,
    names_periods,
    says_totals,
)
from xlactuary._tables.periods import read_periods
from xlactuary._tables.weighted import averages_and_weights, grow_with_weights, named_column, value_columns
from xlactuary.trend._times import Timeline, counted, read_times

_LARGEST = 1e60
_TOTALS_OR_AVERAGES = (
    'could be totals or averages. Head them "Losses" and the weights "Claim count" or "Exposure" to '
    'have them divided, or head them "Average"; or set the amounts to "totals" or "averages"'
)
# Columns that an exhibit works out from the values.
_DERIVED = re.compile(r"\b(change|chg|growth|fitted|residual)\b")
_PARTS = {"quarter": "{}Q{}", "qtr": "{}Q{}", "month": "{}-{:0>2}"}


@dataclass(frozen=True)
class TrendSeries:
    """The periods that have a value and a weight."""

    labels: list[Value]
    timeline: Timeline
    times: Floats
    values: Floats
    weights: Floats
    reading: str
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _FoundLines:
    """Columns that line up, each with its heading."""

    times: Cells | None
    numbers: list[Cells]
    headings: list[str]
    time_heading: str = ""
    ignored: tuple[str, ...] = ()


def read_series(
    values: Cells, times: Cells, weights: Cells, *, value: str | None, amounts: str | None
) -> TrendSeries:
    """`values` is one line or a whole table. `weights` is a line of its own, or a heading in that table."""
    if tables.is_line(values):
        found = _from_lines(values, times, weights)
    else:
        found = _from_table(values, times, weights, value)
    cells, *exposures = found.numbers
    totals = _are_totals(found, amounts)
    averages, shares = averages_and_weights(cells, exposures[0] if exposures else None, totals=totals)
    used = shares > 0
    for faulty, column, reason in (
        (shares < 0, found.numbers[-1], "a weight cannot be negative"),
        (used & (averages <= 0), cells, "must be more than 0, since the trend is fitted to logarithms"),
        (used & ~(np.abs(np.log10(np.where(averages > 0, averages, 1))) <= 60), cells, "is out of range"),
        (used & ((shares > _LARGEST) | (shares < 1 / _LARGEST)), found.numbers[-1], "is out of range"),
    ):
        if faulty.any():
            raise column.error(reason, int(faulty.argmax()))
    if used.sum() < 3:
        raise cells.error("needs at least three periods: two fix the line, and the rest its uncertainty")

    steps = np.diff(averages)
    if averages[0] % 1 == 0 and 1900 < averages[0] < 2200 and (np.all(steps == 1) or np.all(steps == -1)):
        raise cells.error("are successive years; give the values first, and then the times")

    timeline = counted(used.size) if found.times is None else read_times(found.times, found.time_heading)
    is_open = amounts is None and not totals and measure_of(found.headings[0]) is not Measure.AVERAGE
    if is_open and grow_with_weights(averages, shares, timeline.years):
        raise cells.error(f"{_TOTALS_OR_AVERAGES}. They rise and fall with the weights")
    labels = [*range(1, used.size + 1)] if found.times is None else label_values(found.times)
    firsts = np.unique(timeline.years, return_index=True)[1]
    if found.times is not None and firsts.size < used.size:
        repeat = int(np.setdiff1d(np.arange(used.size), firsts)[0])
        raise found.times.error("repeats an earlier period; give one row for each period", repeat)
    rows = np.flatnonzero(used)[np.argsort(timeline.years[used])]
    shown: list[Value] = [labels[row] for row in rows]

    names = [f'"{heading}"' if heading else "" for heading in found.headings]
    what = names[0] or "values"
    if exposures:
        what += f" {'divided' if totals else 'as averages, weighted'} by {names[1] or 'the weights'}"
    first, last = (Cells(label, "").text() for label in (shown[0], shown[-1]))
    reading = f"{rows.size:,} periods, {first} to {last}, {timeline.reading}; {what}"
    left_out = [*found.ignored, *(Cells(labels[row], "").text() for row in np.flatnonzero(~used)[:10])]
    reading += "" if exposures else " with equal weights"
    reading = reading_line(reading, left_out)
    warnings: tuple[str, ...] = ()
    if not exposures and amounts is None and measure_of(found.headings[0]) is Measure.LOSS:
        warnings = (
            f"{names[0]} has no claim counts or exposures to be divided by. If these are totals, their trend "
            "includes the growth of the book.",
        )
    return TrendSeries(shown, timeline, timeline.years[rows], averages[rows], shares[rows], reading, warnings)


def _are_totals(found: _FoundLines, amounts: str | None) -> bool:
    if len(found.numbers) == 1:
        if amounts == "totals":
            raise found.numbers[0].error("are said to be totals, but there are no weights to divide them by")
        return False
    if amounts is not None:
        return amounts == "totals"
    value, weight = measures_of(found.headings)
    totals = says_totals(value, weight)
    unnamed = heading_words(found.headings[0]) in ("", "value", "values", "index")
    beside_exposure = weight in (Measure.EXPOSURE, Measure.COUNT)
    if totals is None and (value in (Measure.LOSS, Measure.COUNT) or (beside_exposure and not unnamed)):
        raise found.numbers[0].error(_TOTALS_OR_AVERAGES)
    return bool(totals)


def _from_lines(values: Cells, times: Cells, weights: Cells) -> _FoundLines:
    given = [values] if weights.is_blank else [values, weights]
    headings = [heading_of(cells) for cells in given]
    if times.is_blank:
        lines = side_by_side(None, *given)
        used = np.flatnonzero(np.any([line.filled for line in lines], axis=(0, 2)))
        lines = [
            line.take(slice(used.min(initial=len(lines[0].raw)), used.max(initial=0) + 1)) for line in lines
        ]
        return _FoundLines(None, lines, headings)
    labels, *lines = without_totals(*side_by_side(times, *given), what="period")
    first = times.flattened().take(times.filled.ravel()).take([0])
    return _FoundLines(labels, lines, headings, first.text() if first.kinds[0, 0] == Kind.TEXT else "")


def _from_table(cells: Cells, times: Cells, weights: Cells, value: str | None) -> _FoundLines:
    for apart in (times, weights):
        if not apart.is_blank and (apart.shape != (1, 1) or apart.kinds[0, 0] != Kind.TEXT):
            raise apart.error("must be blank or a heading, since the values are a whole table")
    block = tables.tidy(cells)
    across = read_periods(block.take([0], slice(1, None)).labels())
    is_across = across is not None and across.is_run and block.shape[1] > 3
    found = tables.table(block.transposed() if is_across else cells)
    body = found.body
    headings = found.header or [""] * body.shape[1]
    named = [
        named_column(body, headings, name) for name in (times.text() or None, value, weights.text() or None)
    ]
    places = [place for place, heading in enumerate(headings) if names_periods(heading)]
    if named[0] is not None:
        places = [named[0]]
    unknown = [place for place, heading in enumerate(headings) if measure_of(heading) is Measure.UNKNOWN]
    # Calendar periods under any heading come before a first column that only counts the rows.
    places = places or [place for place in unknown if _is_calendar(body.column(place))][:1]
    counts_rows = 0 in unknown and bool((np.diff(body.known_numbers()[:, 0]) == 1).all())
    if not places and 0 in unknown and (counts_rows or (body.kinds[:, 0] != Kind.NUMBER).any()):
        places = [0]
    if not places:
        raise cells.error('needs a column of periods; head it "Year", "Quarter", "Month" or "Date"')
    numbers = [
        place
        for place in range(body.shape[1])
        if place not in (*places, *named)
        and (place not in unknown or (body.kinds[:, place] == Kind.NUMBER).any())
    ]
    if counts_rows and len(numbers) > 1 and numbers[0] == 0:
        del numbers[0]
    numbers = [place for place in numbers if not _DERIVED.search(heading_words(headings[place]))] or numbers
    columns = value_columns(body, headings, numbers, *named[1:])
    labels, *lines = without_totals(
        _one_label(body, headings, places), *map(body.column, columns), what="period"
    )
    unused = [heading for place, heading in enumerate(headings) if place not in (*places, *columns)]
    around = ignored(cells, block) if is_across else found.ignored
    left_out = (*around, *(f"{heading} {'row' if is_across else 'column'}" for heading in unused))
    return _FoundLines(labels, lines, [headings[place] for place in columns], headings[places[0]], left_out)


def _is_calendar(column: Cells) -> bool:
    """Numbers must be periods in a run, since values may look like years."""
    periods = read_periods(column.labels())
    if (column.kinds == Kind.NUMBER).all():
        return periods is not None and periods.is_run
    return periods is not None or holds_dates(column)


def _one_label(body: Cells, headings: list[str], places: list[int]) -> Cells:
    """The periods, which may be a year in one column and its quarter or month in the next."""
    if len(places) == 1:
        return body.column(places[0])
    form = _PARTS.get(heading_words(headings[places[1]]).split()[-1])
    if len(places) > 2 or form is None:
        raise body.take(columns=places).error(
            "has several columns of periods; keep one, or name it as the times"
        )
    years, parts = (body.column(place).labels() for place in places)
    return Cells(
        [[form.format(year, part.lstrip("Qq"))] for year, part in zip(years, parts, strict=True)], body.name
    )
