"""Incremental amounts: the one test for them, and summing them, also from a list with rows left out."""

from dataclasses import replace

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.limits import check_limit
from xlactuary.triangle._arrangement import Arrangement
from xlactuary.triangle._grid import MAX_PERIODS

# Each trades refusing an incurred triangle that falls against taking increments for totals.
# test_thresholds pins them, and the triangle_reading benchmark counts both outcomes on Schedule P.
_STEEP = 0.8  # a link ratio under this is a steep fall
_STEEP_SHARE = 1 / 3  # of all link ratios
_FEWEST_STEEP = 4
_LASTING = 0.92  # incurred amounts level off, but increments still fall by this much at the later ages
_LASTING_SHARE = 0.75  # of the link ratios at the later half of the ages
_FEWEST_LASTING = 3
# So many origins do not all skip an age, or all stop at one, merely because nothing was paid.
_ORIGINS_BEYOND_CHANCE = 3


def looks_incremental(values: Floats) -> bool:
    """Whether amounts fall with age as increments do: often and steeply, or without levelling off."""
    earlier, later = values[:, :-1], values[:, 1:]
    paired = (earlier > 0) & (later > 0)
    steep = np.count_nonzero(paired & (later < _STEEP * earlier))
    if steep >= max(_FEWEST_STEEP, _STEEP_SHARE * paired.sum()) or steep == paired.sum() >= _FEWEST_LASTING:
        return True
    late = paired & (np.arange(paired.shape[1]) >= paired.shape[1] // 2)
    lasting = np.count_nonzero(late & (later < _LASTING * earlier))
    return bool(lasting >= max(_FEWEST_LASTING, _LASTING_SHARE * late.sum()))


def accumulated(found: Arrangement, ages: Floats) -> Arrangement:
    holes = np.isnan(found.values) & (np.arange(len(ages)) < found.lengths[:, None])
    if holes.any():
        row, column = np.argwhere(holes)[0]
        raise found.refusal(
            f"origin {found.origin(row)} has no increment at {ages[column]:g} months, so its later totals "
            "are unknown; enter 0 if there was none",
            holes,
        )
    return replace(found, values=found.values.cumsum(axis=1))


def with_nil_periods(found: Arrangement) -> Arrangement:
    """A list of increments has no row for a period without payments. Put 0 there, up to the latest date."""
    assert found.ages is not None
    ages, known = found.ages.numbers, np.isfinite(found.values)
    clock = None if np.any(ages % 1) else _clock(found, ages.astype(np.int64))
    if clock is None:
        inside = (np.arange(len(ages)) < found.lengths[:, None]) & (found.positions[..., 0] < 0)
        return replace(found, values=np.where(inside, 0, found.values))
    starts, period = clock
    valued = (starts[:, None] + ages)[known].astype(np.int64)
    latest, earlier = valued.max(), np.unique(valued[valued < valued.max()])
    if not earlier.size:
        return found
    step = np.gcd.reduce(earlier - earlier[0], initial=period)
    first_age = int(ages[np.any((starts[:, None] + ages < latest) & known, axis=0)][0])
    check_limit((latest - starts.min()) / step, MAX_PERIODS, "ages", argument="table")
    regular = np.arange(first_age, latest - starts.min() + 1, step)
    regular = regular[_were_asked_for(regular, ages, known, latest - starts)]
    # An origin that has passed the last age of a list that stops there has no cell on the latest date.
    current = latest - starts
    current = current[
        (current >= min(first_age, ages[0])) & (current < max(regular[-1] + step, ages[-1] + 1))
    ]
    every = np.union1d(ages, np.union1d(regular, current))
    dates = starts[:, None] + every
    due: Flags = (np.isin(every, regular) & (dates <= latest)) | ((dates == latest) & np.isin(every, current))
    if len(starts) > 1 and earlier[0] > np.sort(starts)[1] + first_age:
        due &= dates >= earlier[0]  # the list begins after the oldest origins did
    values, positions = np.full(due.shape, np.nan), np.full((*due.shape, 2), -1)
    columns = np.searchsorted(every, ages)
    values[:, columns], positions[:, columns] = found.values, found.positions
    values[due & (positions[..., 0] < 0) & known.any(axis=1, keepdims=True)] = 0
    return replace(found, ages=replace(found.ages, numbers=every), values=values, positions=positions)


def _were_asked_for(regular: Ints, ages: Floats, known: Flags, reached: Ints) -> Flags:
    """An age that no origin has is a nil period, unless the list skips it or stops before it by design."""
    counts, due = known.sum(axis=0), (ages <= reached[:, None]).sum(axis=0)
    is_dense = np.array_equal(counts[np.isin(ages, regular)], due[np.isin(ages, regular)])
    following = counts[np.minimum(np.searchsorted(ages, regular), len(ages) - 1)]
    by_design = (following >= _ORIGINS_BEYOND_CHANCE) & (is_dense | (regular < ages[-1]))
    # Past a skipped age, only the oldest origins can show that the list goes on skipping.
    by_design |= np.logical_or.accumulate(by_design & ~np.isin(regular, ages)) & is_dense
    return np.asarray(np.isin(regular, ages) | ~by_design)


def _clock(found: Arrangement, ages: Ints) -> tuple[Ints, int] | None:
    """When each origin starts and how long it is, in the unit of the ages. None if the labels do not show."""
    assert found.ages is not None
    if found.periods is not None:
        order, months = found.periods.starts // found.periods.months, found.periods.months
    elif found.origins and all(origin.isdecimal() and len(origin) < 4 for origin in found.origins):
        order, months = np.array(list(map(int, found.origins))), 0
        if np.ptp(order) > 2 * len(order):
            return None
    else:
        return None
    unit = found.ages.unit or (1 if np.gcd.reduce(np.diff(ages), initial=0) > 1 and ages[-1] >= 6 else None)
    if unit and months:
        return (order * (months // unit), months // unit) if months % unit == 0 else None
    # Otherwise an origin is as long as puts the most of them on the latest date.
    last = ages[np.maximum(found.lengths, 1) - 1]
    lengths = [
        n for n in (1, 2, 3, 4, 6, 12) if months % n == 0 and n >= np.diff(ages).min(initial=12) * (unit == 1)
    ]
    period = max(lengths, key=lambda n: np.sum(last + n * order == np.max(last + n * order)))
    return order * period, period
