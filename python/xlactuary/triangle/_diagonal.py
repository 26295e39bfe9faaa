"""What the latest diagonal shows: the origins' order, the periods' length, and each cell's age."""

from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.errors import InputError
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import row_lengths, table_error
from xlactuary.triangle._headings import Ages

MAX_AGE_MONTHS = 12_000
SHORTEST_MONTHS = 0.01  # between two ages: less is a slip, and would make a density's knots coincide
_ROUNDED_MONTH = 0.1  # an age in years that is this near a whole month is that month; test_thresholds pins it
_FEWEST_PADDED = 3  # origins: one or two may truly be recovered in full, or stop on the same date


def oldest_first(layout: Arrangement) -> Arrangement:
    """The origins in order, without those that have no amounts and without zeros that pad the future."""
    layout = layout.rows(np.isfinite(layout.values).any(axis=1))
    if not len(layout.values):
        raise table_error("the triangle has no amounts")
    if layout.periods is not None:
        return _without_padding(layout.rows(np.argsort(layout.periods.starts, kind="stable")))
    if layout.origins and all(origin.isdecimal() for origin in layout.origins):
        order = np.argsort([float(origin) for origin in layout.origins])
        if not _rises(layout.lengths[order]):
            layout = layout.rows(order)
    layout = _without_padding(_without_padding(layout).rows(np.s_[::-1]))
    lengths = layout.lengths
    # The rows are now upside down, which is right if the table began with its newest origin.
    if not _rises(lengths[::-1]) or lengths[0] <= lengths[-1] or _rises(lengths, by=2):
        layout, lengths = layout.rows(np.s_[::-1]), lengths[::-1]
    if layout.origins is None and lengths[0] == 1 < lengths.max():
        raise layout.refusal("a lone number above the triangle could be a title; leave it out", (0, 0))
    after = int(lengths.argmin()) + 1
    if after > 1 and np.any(lengths[after:] > lengths[after - 1]):
        raise layout.refusal(
            "this row is longer than the newest origin above it; leave it out, or add origin years",
            after + np.argmax(lengths[after:] > lengths[after - 1]),
        )
    return layout


def _rises(lengths: Ints, by: int = 1) -> bool:
    return bool(np.any(np.diff(lengths) >= by))


def _without_padding(layout: Arrangement) -> Arrangement:
    """Zeros that fill the whole of the lower triangle are cells not yet observed."""
    values = layout.values
    count, width = values.shape
    if count < 2 or values[-1, -1] != 0 or np.isnan(values[0, -1]):
        return layout
    reach = row_lengths(np.abs(values) > 0)
    lengths = _staircase(reach, width)
    if lengths is None and np.count_nonzero(reach) > 2:
        # A sheet with room to grow also pads later origins and ages.
        used = np.flatnonzero(reach)[-1] + 1
        if np.all(np.diff(reach[:used]) < 0) and (found := _staircase(reach[:used], reach[0])) is not None:
            layout, lengths = layout.rows(np.s_[:used]), found
    if lengths is None:
        return layout
    return replace(layout, values=np.where(np.arange(width) < lengths[:, None], layout.values, np.nan))


def _staircase(reach: Ints, width: int) -> Ints | None:
    """The row lengths of a regular triangle whose diagonal follows the last amounts that are not zero."""
    for step in (1, 2, 3, 4, 12):
        climb = step * np.arange(len(reach) - 1, -1, -1)
        newest = max(1, int(np.max(reach - climb)))
        lengths = newest + climb
        cut = lengths < width
        on_diagonal = np.sum(cut & (reach == lengths))
        needed = 1 if step == newest == 1 else max(2, cut.sum() / 2)
        if not cut[0] and on_diagonal >= needed:
            return lengths
    return None


def refuse_falls_to_zero(layout: Arrangement) -> None:
    """Totals that fall to zero in most origins are padding of a shape that was not recognized."""
    reach = row_lengths(np.abs(layout.values) > 0)
    falls = (reach > 0) & (reach < layout.lengths)
    if falls.sum() >= max(_FEWEST_PADDED, len(reach) / 2):
        row = int(falls.argmax())
        raise layout.refusal(
            "most origins fall to zero, as this one does here; clear the cells that are not yet observed "
            "or, if the amounts are incremental, say so",
            (row, reach[row]),
        )


def refuse_repeats(layout: Arrangement) -> None:
    """Running sums over a whole square repeat each latest amount, which would leave nothing to reserve."""
    values = layout.values
    if len(values) <= _FEWEST_PADDED or not np.isfinite(values).all():
        return
    width = values.shape[1]
    reach = row_lengths(np.diff(values, prepend=0) != 0)
    lengths = _staircase(reach, width)
    if lengths is not None and (stopped := (reach == lengths) & (lengths < width)).sum() >= _FEWEST_PADDED:
        row = int(stopped.argmax())
        raise layout.refusal(
            "from here on, origins only repeat their latest amounts; clear the cells not yet observed",
            (row, reach[row]),
        )


def columns_per_origin(layout: Arrangement) -> int | None:
    """How many columns the diagonal moves from one origin to the next, if it is regular."""
    lengths = layout.lengths
    steps = -np.diff(lengths).astype(float)
    if layout.periods is not None:
        steps /= np.maximum(np.diff(layout.periods.starts) // layout.periods.months, 1)
    # The step down from an origin that has run off the last column is cut short.
    whole = steps[lengths[:-1] < lengths.max()]
    steps = whole if len(whole) else steps[steps > 0]
    if not len(steps):
        return None
    usual = np.sort(steps)[len(steps) // 2]
    return int(usual) if usual >= 1 and usual % 1 == 0 and 2 * np.sum(steps == usual) > len(steps) else None


def in_months(layout: Arrangement, period_months: int | None) -> Arrangement:
    """With every column's age in months, counted from the start of the origin period to the column's end.

    `period_months` is the length of a column if nothing in the table shows it.
    """
    ages = layout.ages or Ages(np.arange(1.0, layout.values.shape[1] + 1), None)
    numbers, unit, assumed = ages.numbers, ages.unit, False
    steps = np.diff(numbers)
    if unit is None:
        if np.any(numbers % 1):
            unit = 12 if steps.max(initial=0) < 3 else 1
        elif len(steps) and np.all(steps == 1):
            unit, assumed = _period_months(layout, period_months)
        elif len(steps) and steps.min() == 1 and layout.ages is not None:
            if 2 * np.sum(steps == 1) <= len(steps) or steps.max() > 2:
                raise table_error("the ages could be months, quarters or years; write them like 1m, 1q or 1y")
            unit, assumed = _period_months(layout, period_months)
        else:
            unit = 1 if numbers[0] > 1 or len(steps) else 12
    months = numbers * unit
    if unit > 1:
        months = np.where(
            np.abs(months - months.round()) < _ROUNDED_MONTH, months.round(), months
        )  # 0.083 years
    if months[0] == 0:
        if len(steps) and steps[0] != 1 and not np.nan_to_num(layout.values[:, 0]).any():
            return replace(layout, ages=Ages(months, 1)).columns(np.s_[1:])  # nothing is paid at age 0
        months = months + (months[1] if len(steps) else unit)  # lags, which count from 0
    if months[-1] > MAX_AGE_MONTHS or (months[1:] - months[:-1]).min(initial=months[0]) < SHORTEST_MONTHS:
        raise table_error("the ages must rise, and lie between a day and 1,000 years")
    return replace(layout, ages=Ages(months, 1, assumed))


def _period_months(layout: Arrangement, otherwise: int | None) -> tuple[int, bool]:
    """The development period when columns are only numbered, and whether it had to be assumed.

    It is the origin period over the diagonal's step.
    """
    step = columns_per_origin(layout)
    if step is None or (step == 1 and layout.periods is None):
        return otherwise or (layout.periods.months if layout.periods else 12), True
    origin_months = layout.periods.months if layout.periods else {3: 3, 6: 6}.get(step, 12)
    if origin_months // step not in (1, 3, 6, 12) or origin_months % step:
        raise table_error(
            f"each origin has {step} columns more than the next, which does not show how long a column is; "
            "add a header row of ages in months, like 12m"
        )
    return origin_months // step, False


def origin_length(layout: Arrangement, ages: Floats) -> int | None:
    if layout.periods is not None:
        return layout.periods.months
    step, widths = columns_per_origin(layout), np.diff(ages)
    if step is None or not len(widths) or np.ptp(widths) > 0:
        return None
    return int(step * widths[0]) if step * widths[0] in (1, 3, 6, 12) else None


def fold_partial_diagonal(layout: Arrangement, ages: Floats) -> tuple[Arrangement, Floats, Floats]:
    """Records at 12, 24, 30 / 12, 18 / 6 months have columns 12, 24, 36 and a short latest diagonal.

    Returns the layout, the columns' ages and each cell's own age.
    """
    known = np.isfinite(layout.values)
    earlier = known & (np.arange(1, len(ages) + 1) < layout.lengths[:, None])
    regular = ages[earlier.any(axis=0)]
    unchanged = layout, ages, np.tile(ages, (len(known), 1))
    if not len(regular) or not np.array_equal(regular, regular[0] * np.arange(1, len(regular) + 1)):
        return unchanged
    remainders = ages % regular[0]
    columns = np.ceil(ages / regular[0]).astype(int) - 1
    rows, cells = np.nonzero(known)
    width = columns[-1] + 1
    if np.count_nonzero(remainders) < 2 or len(set(remainders) - {0}) > 1 or width > len(regular) + 1:
        return unchanged
    if len(np.unique(rows * width + columns[cells])) < len(rows):
        return unchanged
    folded_ages = regular[0] * np.arange(1, width + 1)
    values, positions = np.full((len(known), width), np.nan), np.full((len(known), width, 2), -1)
    cell_ages = np.tile(folded_ages, (len(known), 1))
    place = rows, columns[cells]
    values[place], positions[place], cell_ages[place] = (
        layout.values[known],
        layout.positions[known],
        ages[cells],
    )
    return (
        replace(layout, ages=Ages(folded_ages, 1), values=values, positions=positions),
        folded_ages,
        cell_ages,
    )


def shorten_diagonal(layout: Arrangement, ages: Floats, last_months: float) -> Floats:
    """Each cell's age when the latest diagonal came only `last_months` after the one before it."""
    widths = np.diff(ages, prepend=2 * ages[0] - ages[1] if len(ages) > 1 else 0)
    on_diagonal = _latest_diagonal(layout, ages)
    period = widths[on_diagonal.any(axis=0)].min()
    if not SHORTEST_MONTHS <= last_months <= period:
        raise InputError(
            f"the latest diagonal must cover more than 0 months and at most one period of {period:g}",
            argument="last_months",
        )
    cell_ages = np.where(on_diagonal, ages - widths + last_months, ages)
    if cell_ages.min() <= 0 or ages[0] == last_months < period:
        raise InputError(
            f"the ages, which start at {ages[0]:g} months, already allow for a short period; leave this out",
            argument="last_months",
        )
    return cell_ages


def _latest_diagonal(layout: Arrangement, ages: Floats) -> Flags:
    """Each origin's last cell, but for old origins whose last cell dates from an earlier valuation."""
    lengths = layout.lengths
    if layout.periods is not None:
        valued = layout.periods.starts + ages[lengths - 1]
        current = valued == valued.max()
    else:
        step = columns_per_origin(layout) or 1
        following = np.append(lengths[1:], lengths[-1] - step)
        current = (lengths < len(ages)) | (lengths - following >= step)
    return np.asarray(current[:, None] & (np.arange(1, len(ages) + 1) == lengths[:, None]))
