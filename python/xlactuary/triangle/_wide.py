"""Triangles kept with one row an origin and one column an age or a calendar period."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._tables import totals
from xlactuary._tables.periods import Periods, read_periods
from xlactuary.triangle import _header_checks as checks
from xlactuary.triangle import _headings as headings
from xlactuary.triangle import _margins as margins
from xlactuary.triangle._arrangement import Arrangement, pivot_by_calendar, read_origins
from xlactuary.triangle._calendar import on_one_calendar, read_valuations
from xlactuary.triangle._grid import LARGEST_AMOUNT, TableGrid, row_lengths, table_error
from xlactuary.triangle._headings import Ages, Resemblance
from xlactuary.triangle._split_periods import joined_periods
from xlactuary.triangle._titles import Statements, has_dated_corner

# A total that the triangle's shape already marks out may be further from its sum than one in any other table.
_PRINTED_ROUNDING = 1e-3


def read_with_header(grid: TableGrid, said: Statements) -> Arrangement:
    header, body = grid[0], grid[1:]
    names = header.labels()
    ages = headings.read_ages(names)
    is_age = ages.numbers < headings.FIRST_YEAR
    is_period = np.array([read_periods([name]) is not None for name in names])
    is_period[0] &= not (headings.names_origin(names[0]) or has_dated_corner(names))
    is_exposure = np.array([headings.names_exposure(name) for name in names])
    if (is_period & ~is_exposure).sum() > 1:
        is_period &= ~is_exposure
    by_calendar = is_period.sum() > (is_age & ~is_period).sum()
    chosen = is_period if by_calendar else is_age
    if not chosen.any():
        raise header.refusal("the header has no ages; write them like 12, 12m or Q1", header.is_filled)
    first, last = np.flatnonzero(chosen)[[0, -1]]
    checks.refuse_second_table(header, body, chosen)
    if not by_calendar:
        checks.check_first_lag(header, body, first)
    body = _without_sums(body[body.is_used[:, chosen].any(axis=1)], chosen)
    if not len(body):
        raise table_error("the triangle has a header but no amounts")
    checks.check_other_columns(header, body, chosen)
    if by_calendar:
        checks.check_later_periods(header[last + 1 :], body[:, last + 1 :])
    labels, parts = _label_column(body[:, :first], names), body[:, :0]
    for column, beside in permutations(range(first), 2):
        if joined := joined_periods(body, names, column, beside):
            labels, parts = joined[:, column], body[:, beside]
            break
    if by_calendar or _has_bare_years(header[chosen], labels, body[:, chosen]):
        return _read_by_calendar(header[chosen], labels, body[:, chosen], said).labelled_by(
            header[chosen], parts
        )
    if (
        labels is not None
        and margins.is_numbering(ages.numbers[chosen])
        and _holds_months(labels)
        and not ages.unit
    ):
        return _read_origins_across(header[chosen], labels, body[:, chosen], said)
    unlabelled = labels is None and len(body) > 2 and body.is_filled[:, min(first + 1, last)].all()
    if unlabelled and margins.is_period_column(body[:, first]):
        raise header.refusal(
            "this age stands over what look like origins; leave the corner cell empty", first
        )
    unit = ages.unit or said.unit or headings.stated_unit(names[:first])
    numbers = ages.numbers[chosen]
    if first and len(numbers) > 1 and numbers[0] >= 2 * (numbers[1] - numbers[0]) > 0:
        checks.check_not_first_age(header[first - 1 : first], body[:, first - 1])
    checks.check_ages(header[chosen], numbers, worded=unit is not None)
    checks.check_latest_ages(names, body, chosen, numbers)
    found = _layout(labels, Ages(numbers, unit), body[:, chosen]).columns(np.argsort(numbers))
    checks.check_order(header[chosen], numbers, found)
    return found.labelled_by(header[chosen], parts)


def read_without_header(body: TableGrid, said: Statements, label_columns: int) -> Arrangement:
    """`label_columns` is how many columns are known to come before the amounts, or 0."""
    body = _without_sums(body, body.is_number[-1])
    count = label_columns or margins.label_columns(body)
    body = body[body.is_used[:, count:].any(axis=1)]
    if not len(body):
        raise table_error("the triangle has no amounts")
    amounts = _without_total_column(body[:, count:])
    _check_left_aligned(amounts)
    unit = said.unit
    ages = Ages(np.arange(1.0, amounts.numbers.shape[1] + 1), unit) if unit and unit > 1 else None
    return _layout(_label_column(body[:, :count], []), ages, amounts)


def _layout(labels: TableGrid | None, ages: Ages | None, amounts: TableGrid) -> Arrangement:
    values = amounts.amounts()
    if labels is None:
        return Arrangement(None, None, ages, values, amounts.positions)
    origins, periods = read_origins(labels)
    seen = set()
    for row, origin in enumerate(origins):
        if origin in seen:
            raise labels.refusal(
                f"origin {origin[:40]} comes twice; give one triangle, one row an origin, or sum a list of "
                "payments with TRIANGLE_BUILD",
                row,
            )
        seen.add(origin)
    return Arrangement(origins, periods, ages, values, amounts.positions).labelled_by(labels)


def _label_column(columns: TableGrid, names: list[str]) -> TableGrid | None:
    """Of the columns before the amounts (line, company, origin, premium), the one that holds the origins."""

    def merit(place: int) -> tuple[bool, ...]:
        column = columns[:, place]
        named = place < len(names) and headings.names_origin(names[place])
        distinct = len(set(column.labels()))
        dated = margins.is_period_column(column)
        return named and dated, dated, named and distinct > 1, distinct > 1, bool(column.is_text.any())

    places = np.flatnonzero(columns.is_filled.any(axis=0)).tolist()
    if not places:
        return None
    return columns[:, max(places, key=merit) if len(places) > 1 else places[0]]


def _holds_months(labels: TableGrid) -> bool:
    """Whether the first column runs 12, 24, 36, as origins never do."""
    ages = headings.read_ages(labels.labels()).numbers
    return len(ages) > 2 and headings.age_resemblance(ages) == Resemblance.STRONG and ages[1] - ages[0] > 1


def _has_bare_years(header: TableGrid, labels: TableGrid | None, amounts: TableGrid) -> bool:
    """Whether 19, 20, 21 are calendar years: each origin starts under its own year and runs to the last."""
    if labels is None or len(labels) < 2 or not amounts.is_filled[:, -1].all():
        return False
    years, origins = (read_periods(line.labels(), bare_years=True) for line in (header, labels))
    if years is None or origins is None or not years.is_run or years.starts.min() != origins.starts.min():
        return False
    return not np.nan_to_num(amounts.numbers)[years.starts < origins.starts[:, None]].any()


def _read_by_calendar(
    header: TableGrid, labels: TableGrid | None, amounts: TableGrid, said: Statements
) -> Arrangement:
    valuations = read_valuations(header.labels(), said, bare_years=True)
    if valuations is None:
        raise header.refusal("the periods in the header are not all written in the same way")
    if labels is None:
        raise header.refusal("under calendar periods, the triangle needs a first column of origin periods")
    if count := _ages_above_a_foot(labels, amounts):
        return _read_origins_across(header, labels[:count], amounts[:count], said)
    short = read_periods(labels.labels(), bare_years=True)
    are_years = short is not None and short.is_run and bool(amounts.is_filled[:, -1].all())
    are_years = are_years and short is not None and 0 <= valuations.ends.min() - short.starts.min() < 24
    origins, periods = read_origins(labels, bare_years=are_years)
    if periods is None:
        return _read_origins_across(header, labels, amounts, said)
    if _is_mirrored(periods, valuations, amounts) and (
        turned := _valuations_down(header, labels, amounts, said)
    ):
        return turned
    found = _by_calendar(origins, on_one_calendar(periods, valuations, said, labels), amounts)
    return replace(found, layout="by calendar").labelled_by(labels)


def _ages_above_a_foot(labels: TableGrid, amounts: TableGrid) -> int:
    """How many rows are ages, if longer rows follow them, as payments to date do in the accounts."""
    is_age = np.isfinite(headings.read_ages(labels.labels()).numbers)
    count = int(is_age.argmin())
    if count < 2 or is_age[count:].any() or read_periods(labels[:count].labels(), bare_years=True):
        return 0
    return count if amounts.is_filled[count].sum() > amounts.is_filled[count - 1].sum() else 0


def _is_mirrored(down: Periods, across: Periods, amounts: TableGrid) -> bool:
    """Whether the amounts lie only where the row's period is the later, so that the origins are across."""
    rows, columns = np.nonzero(np.nan_to_num(amounts.numbers))
    early = across.ends[columns] + across.months * (across.form == "first day") <= down.starts[rows]
    return bool(early.any() and np.all(down.ends[rows] >= across.starts[columns]))


def _valuations_down(
    header: TableGrid, labels: TableGrid, amounts: TableGrid, said: Statements
) -> Arrangement | None:
    valuations = read_valuations(labels.labels(), said, bare_years=True)
    origins, periods = read_origins(header, bare_years=True)
    if valuations is None or periods is None:
        return None
    found = _by_calendar(origins, on_one_calendar(periods, valuations, said, header), amounts.transposed())
    return replace(found, layout="origins across").labelled_by(labels)


def _by_calendar(origins: list[str], times: tuple[Periods, Ints], amounts: TableGrid) -> Arrangement:
    periods, valued_at = times
    rows, columns = np.nonzero(amounts.is_used)
    return pivot_by_calendar(
        [origins[row] for row in rows], periods[rows], valued_at[columns], amounts[rows, columns]
    )


def _read_origins_across(
    header: TableGrid, labels: TableGrid, amounts: TableGrid, said: Statements
) -> Arrangement:
    ages = headings.read_ages(labels.labels())
    if headings.age_resemblance(ages.numbers) == Resemblance.NONE or not amounts.is_filled[0].all():
        raise labels.refusal("under a header of periods, the first column must hold origin periods or ages")
    ages = replace(ages, unit=ages.unit or said.unit)
    return replace(_layout(header, ages, amounts.transposed()), layout="origins across").labelled_by(labels)


def _without_sums(body: TableGrid, columns: Flags) -> TableGrid:
    """Without a last row that has no label but is the sum of each column."""
    if len(body) < 3 or columns.sum() < 2 or not body.is_number[-1, columns].all():
        return body
    numbers = body.numbers[:, columns].clip(-LARGEST_AMOUNT, LARGEST_AMOUNT)
    above = np.nan_to_num(numbers[:-1])
    if np.isnan(numbers[:-1]).all(axis=0).any() or not above.any():
        return body
    longer = np.isnan(numbers[-2, -1])
    if (longer or np.all(np.count_nonzero(above, axis=0) > 2)) and _same(numbers[-1], above.sum(axis=0)):
        return body[:-1]
    return body


def _without_total_column(amounts: TableGrid) -> TableGrid:
    """A last column that is filled even for young origins is no age: it holds totals or something else."""
    filled = amounts.is_filled
    if filled.shape[1] < 3 or not filled[:, -1].all():
        return amounts
    lengths = row_lengths(filled[:, :-1])
    short = int(np.sum(lengths < filled.shape[1] - 1))
    if short == 0 or lengths.min() == 0:
        return amounts
    values = amounts.amounts()
    latest = values[np.arange(len(values)), lengths - 1]
    if _same(values[:, -1], latest) or _same(values[:, -1], np.nansum(values[:, :-1], axis=1)):
        return amounts[:, :-1]
    if short > 1 or lengths.min() < lengths[0] == filled.shape[1] - 1 == len(values):
        reason = "the last column is filled beyond the diagonal; leave it out, or add a header row of ages"
        raise amounts.refusal(reason, (0, -1))
    return amounts


def _check_left_aligned(amounts: TableGrid) -> None:
    """Without a header, the columns must be one age after another."""
    filled = amounts.is_filled
    if filled[:, -1].all() and len(set(filled.argmax(axis=1))) > max(1, min(filled.shape) / 2):
        raise table_error(
            "the rows all end in the last column, as if by calendar period; add a header row and the origins"
        )
    spacing = np.diff(amounts.positions[0, :, 1])
    steps = np.abs(np.diff(row_lengths(filled)))
    if len(set(spacing)) > 1 and len(set(steps)) > 1:
        reason = "the empty column before this one could be a missing age; delete it, or add a header of ages"
        raise amounts.refusal(reason, (0, spacing.argmax() + 1))


def _same(shown: Floats, expected: Floats) -> bool:
    """Equal but for the rounding of printed figures."""
    return bool(totals.matches(shown, expected, _PRINTED_ROUNDING).all())
