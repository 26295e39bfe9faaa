"""Tell the header and the origin labels from amounts.

Words settle it. Where all are numbers, three things count: whether they run like ages or origins,
whether the triangle's shape is better with or without them, and whether they are of the amounts' size.
When the evidence conflicts, the table is refused.
"""

import re

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._tables.periods import Periods, read_periods
from xlactuary.triangle import _headings as headings
from xlactuary.triangle._grid import TableGrid, row_lengths
from xlactuary.triangle._headings import Resemblance

_ADD_BOTH = 'add a header row of ages and a first column of origins, with "Origin" in the corner'


# Each of these trades refusals against misreadings of tables that hold only numbers. test_thresholds pins
# them, and the triangle_reading benchmark counts both outcomes on Schedule P.
_SIZE_RATIO = 5  # labels differ in size from amounts when their medians are this many times apart
_CHANCE_RUN = 3  # up to this many amounts may run like ages or origins by chance
_CHANCE_COUNTS = 4  # and up to this many claim counts may run 1, 2, 3, 4
_USUAL_LAST_AGE = 36  # months that uneven ages must reach to be taken for a possible header


def is_worded_header(row: TableGrid) -> bool:
    """Whether the row's own words show it to be the header of a wide triangle."""
    texts = row.texts[row.is_text].tolist()
    if row.is_number.sum() >= 2 and any(map(headings.names_origin, texts)):
        run = row.numbers[row.is_number]
        return (
            headings.age_resemblance(np.sort(run)) > Resemblance.NONE
            or _periods_of(run) is not None
            or is_numbering(run)
        )
    if len(texts) == 1 == row.is_number.sum() and headings.names_origin(texts[0]):
        return headings.stated_unit(texts) is not None  # one age, as TRIANGLE_READ writes it
    if len(texts) < 2:
        return False
    if np.isfinite(headings.read_ages(texts).numbers).sum() >= 2:
        return True
    # Years that carry a footnote mark are text, and may stand beside plain ones.
    may_be_periods = not row.is_number.any() or headings.names_origin(row.texts[0])
    return may_be_periods and sum(read_periods([text]) is not None for text in texts) >= 2


def numbers_columns(row: TableGrid, header: TableGrid) -> bool:
    """Whether the row only numbers the header's columns, as (1), (2), (3) does in an exhibit."""
    numbers = row.numbers[row.is_number]
    if row.is_text.any() or len(numbers) < _CHANCE_RUN or np.any(header.is_filled[1:] != row.is_filled[1:]):
        return False
    is_run = np.array_equal(np.abs(numbers), np.arange(1, len(numbers) + 1))
    return is_run and (is_worded_header(header) or (header.is_text[0] and _is_calendar(header.numbers[1:])))


def continues_header(row: TableGrid, header: TableGrid) -> bool:
    """Whether the row holds the rest of each heading, as "Months" does under 12, 24, 36."""
    words = set(row.texts[1:][header.is_filled[1:]])
    return (
        len(words) == 1
        and not row.is_number.any()
        and headings.stated_unit([f"{words.pop().casefold().removesuffix('s')}s"]) is not None
    )


def has_header(grid: TableGrid) -> bool:
    if is_worded_header(grid[0]):
        return True
    if len(grid) == 1:
        return False
    run = grid.numbers[0, grid.is_number[0]]
    resemblance = Resemblance.STRONG if len(run) > 2 and _is_calendar(run) else headings.age_resemblance(run)
    corner = int(grid.is_number[0].argmax())
    answer = _header_by_corner(grid[:, max(corner - 1, 0)], resemblance)
    if answer is not None:
        return answer
    if resemblance == Resemblance.NONE:
        return False
    answer = _header_by_shape(run, resemblance, row_lengths(grid.is_number), grid.numbers[1:, corner:])
    if answer is None:
        raise grid.refusal(f"the first row could be ages or amounts; {_ADD_BOTH}", (0, corner))
    return answer


def without_second_header(grid: TableGrid) -> TableGrid:
    """Of two header rows, 1, 2, 3 and 12, 24, 36, the one in months stays."""
    if len(grid) < 3 or not np.array_equal(grid.is_number[0], grid.is_number[1]):
        return grid
    runs = grid.numbers[:2, grid.is_number[0]]
    if min(map(headings.age_resemblance, runs)) < Resemblance.STRONG or not has_header(grid[1:]):
        return grid
    steps = runs[:, 1] - runs[:, 0]
    return grid if steps.min() > 1 or steps.max() < 3 else grid[np.arange(len(grid)) != steps.argmin()]


def _header_by_corner(column: TableGrid, resemblance: Resemblance) -> bool | None:
    """What the first column says: its top cell is either an origin like those below it, or a corner."""
    corner, *below = column.labels()
    below = [label for label in below if label]
    if not below:
        return None
    periods = read_periods(below)
    dated = periods is not None and (periods.is_run or bool(column.is_text[1:].any()))
    if corner and dated and read_periods([corner, *below]):
        return False
    if column.is_number[0]:
        return None
    if not corner:
        return True if dated or column.is_text.any() or resemblance == Resemblance.STRONG else None
    if headings.names_prior(corner) or re.sub(r"\d+", "0", corner) == re.sub(r"\d+", "0", below[0]):
        return False
    return True if dated or (resemblance > Resemblance.NONE and not column.is_text[1:].any()) else None


def _header_by_shape(run: Floats, resemblance: Resemblance, lengths: Ints, below: Floats) -> bool | None:
    apart = _is_other_size(run, below)
    first, rest = lengths[0], lengths[1:]
    step = rest[0] - rest[1] if len(rest) > 1 else first - rest[0]
    if step != 0 and first - rest[0] == step:
        # The row continues the staircase of amounts. As a header it would end in an unused age.
        if step < 0 or resemblance == Resemblance.WEAK:
            return (
                None
                if apart and step > 0 and len(run) > _CHANCE_RUN and run[-1] >= _USUAL_LAST_AGE
                else False
            )
        if apart:
            return True if len(run) > _CHANCE_RUN else None
        return False if len(run) <= _CHANCE_RUN else None
    if resemblance == Resemblance.WEAK:
        completes_triangle = first >= rest.max() and np.sum(rest == rest.max()) == 1
        return None if first >= rest.max() and (apart or completes_triangle) else False
    # 1, 2, 3 is also a likely run of claim counts.
    return True if apart or len(run) > _CHANCE_COUNTS or run[1] - run[0] > 1 else None


def label_columns(body: TableGrid) -> int:
    """How many columns come before the amounts, in a table without a header."""
    worded = 2 * body.is_text.sum(axis=0) > body.is_filled.sum(axis=0)
    count = int(worded.argmin()) if not worded.all() else len(worded)
    shortest = row_lengths(body.is_filled).min()
    for column in range(min(count + 2, shortest - 2), count - 1, -1):
        if len(body) > (2 if column else 1) and is_period_column(body[:, column]):
            return column + 1
    if count or len(body) < 2 or body.numbers.shape[1] < 2:
        return count
    numbers = body.numbers[body.is_number[:, 0], 0]
    dated = is_period_column(body[:, 0])
    if not dated and not is_numbering(numbers):
        return 0
    answer = _labels_by_shape(numbers, dated, shortest, body.numbers[:, 1:])
    if answer is None:
        raise body.refusal(f"the first column could be origins or amounts; {_ADD_BOTH}", (0, 0))
    return int(answer)


def _labels_by_shape(numbers: Floats, dated: bool, shortest: int, beside: Floats) -> bool | None:
    if shortest == 1:
        # The column completes the staircase of amounts. As labels it would end in an origin with none.
        if dated:
            smaller = np.sum(beside[:, 0] < numbers.min() / 2) > np.sum(beside[:, 0] >= numbers.min() / 2)
            return True if smaller and len(numbers) > 2 else None
        return None if len(numbers) > _CHANCE_RUN and numbers.min() <= 1 else False
    if len(numbers) > _CHANCE_RUN or (numbers.min() <= 1 and _is_other_size(numbers, beside)):
        return True
    return None if len(numbers) > 2 or numbers.min() <= 1 else False


def is_period_column(column: TableGrid) -> bool:
    """Whether the column is a run of periods, but for a slip or two."""
    labels = [label for label in column.labels() if label]
    periods = read_periods(labels)
    if (
        periods is None
        and len(labels) > _CHANCE_RUN
        and (np.abs(np.diff(column.numbers.clip(0, 1e9))) == 1).any()
    ):
        known = [label for label in labels if read_periods([label])]
        periods = read_periods(known) if 2 * len(known) > len(labels) else None
    return periods is not None and periods.is_run


def is_numbering(numbers: Floats) -> bool:
    """1, 2, 3 or 98, 99, 0, 1, in either direction."""
    if (
        len(numbers) < 2
        or not np.all((numbers >= 0) & (numbers < headings.FIRST_YEAR))
        or np.any(numbers % 1)
    ):
        return False
    if numbers.min() > 1 and numbers.max() > 99:
        return False
    steps = np.diff(numbers)
    return bool(np.isin(steps, (1, -99)).all() or np.isin(steps, (-1, 99)).all())


def _periods_of(run: Floats) -> Periods | None:
    return read_periods([f"{number:.15g}" for number in run])


def _is_calendar(run: Floats) -> bool:
    periods = _periods_of(run)
    return periods is not None and periods.is_run and len(set(run)) == len(run)


def _is_other_size(run: Floats, amounts: Floats) -> bool:
    sizes = np.abs(amounts[np.isfinite(amounts) & (amounts != 0)])
    if not len(sizes):
        return True
    return not np.median(run) / _SIZE_RATIO < np.sort(sizes)[len(sizes) // 2] < np.median(run) * _SIZE_RATIO
