"""Values beside their weights: which columns they are, and the averages that they stand for."""

import math
from itertools import product

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, keyword
from xlactuary._tables.measures import WEIGHTS, Measure, measures_of, value_and_weight

# A printed ratio is rounded, so it need only be this close to the quotient of two other columns.
_ROUNDED = 0.02
# Totals grow in proportion to their weights, and averages do not: the slope of log value on log weight is
# near 1 or near 0. It must lie this many standard errors from the one to count as evidence of the other.
# Fewer would question more ordinary books, and more would miss more totals: see test_read.py and
# test_fit.py.
_CLEAR = 3.5
_MOST_POINTS = 5_000


def named_column(body: Cells, headings: list[str], name: str | None) -> int | None:
    if name is None:
        return None
    places = [place for place, heading in enumerate(headings) if keyword(heading) == keyword(str(name))]
    if len(places) != 1:
        shown = ", ".join(filter(None, headings[:20])) or "none"
        raise body.error(f'must have one column headed "{name}"; its headings: {shown}')
    return places[0]


def value_columns(
    body: Cells, headings: list[str], numbers: list[int], value: int | None, weight: int | None
) -> list[int]:
    """The column of values and any of weights: those that the user named, or else among `numbers`."""
    every = measures_of(headings)
    measures = {place: every[place] for place in numbers}

    def only(*kinds: tuple[Measure, ...]) -> int | None:
        for kind in kinds:
            if places := [place for place in numbers if measures[place] in kind]:
                return places[0] if len(places) == 1 else None
        return None

    if value is None and weight is None:
        if len(numbers) == 1:
            return numbers
        if len(numbers) == 2 and (pair := value_and_weight([*measures.values()])):
            return [numbers[place] for place in pair]
        if len(pairs := _quotients(body, measures)) == 1:
            return pairs[0]
    elif value is None:
        value = numbers[0] if len(numbers) == 1 else only((Measure.LOSS, Measure.AMOUNT), (Measure.AVERAGE,))
    elif weight is None:
        candidates = [place for place in numbers if measures[place] in (*WEIGHTS, Measure.COUNT)]
        if len(candidates) < 2:
            return [value, *candidates]
    if value is not None and weight is not None:
        return [value, weight]
    if not numbers:
        raise body.error("has no column of values")
    shown = ", ".join(
        f'"{headings[place]}"' if headings[place] else f"column {place + 1}" for place in numbers[:8]
    )
    raise body.error(
        f"has several columns of numbers ({shown}); give the heading of the weights, and if need be of the "
        'values, or keep two columns headed "Losses" and "Exposure", or "Average" and "Weight"'
    )


def _quotients(body: Cells, measures: dict[int, Measure]) -> list[list[int]]:
    """The totals and weights whose quotient the table shows, as a loss ratio beside losses and premium."""
    columns = body.known_numbers()[:200].clip(-1e100, 1e100).T
    averages, totals, weights = (
        [place for place, measure in measures.items() if measure in kinds][:10]
        for kinds in (
            (Measure.AVERAGE,),
            (Measure.LOSS, Measure.AMOUNT, Measure.COUNT),
            (*WEIGHTS, Measure.COUNT),
        )
    )

    def shows(average: int, total: int, weight: int) -> bool:
        gap = np.nansum(np.abs(columns[average] * columns[weight] - columns[total]))
        return bool(gap < _ROUNDED * np.nansum(np.abs(columns[total])))

    return [
        [total, weight]
        for total, weight in product(totals, weights)
        if total != weight and any(shows(average, total, weight) for average in averages)
    ]


def averages_and_weights(values: Cells, weights: Cells | None, *, totals: bool) -> tuple[Floats, Floats]:
    """Two columns as numbers, the one divided by the other if it holds `totals`.

    A blank value is no observation, and gets no weight.
    """
    amounts = values.vector(allow_blank=True)
    observed = ~np.isnan(amounts)
    if weights is None:
        return amounts, observed.astype(float)
    shares = weights.vector(allow_blank=True)
    weights.refuse((observed & np.isnan(shares))[:, None])
    values.refuse((~observed & (shares > 0))[:, None])
    shares[np.isnan(shares)] = 0
    if not totals:
        return amounts, shares
    if (stranded := (shares == 0) & observed & (amounts != 0)).any():
        raise weights.error("is zero, so the total beside it cannot be divided by it", int(stranded.argmax()))
    with np.errstate(over="ignore"):  # refused later, as too large
        return amounts / np.where(shares > 0, shares, 1), shares


def grow_with_weights(values: Floats, weights: Floats, times: Floats | None = None) -> bool | None:
    """True for totals and False for averages, by regressing log value on log weight. None if it is open.

    With `times`, the trend in each is taken out first.
    """
    rows = np.arange(0, values.size, values.size // _MOST_POINTS + 1)
    rows = rows[(values[rows] > 0) & (weights[rows] > 0)]
    fitted = 2 if times is None else 3
    if rows.size < 2 * fitted:
        return None
    x, y = (logs - logs.mean() for logs in (np.log(weights[rows]), np.log(values[rows])))
    if times is not None and (t := times[rows] - times[rows].mean()) @ t > 0:
        x, y = (logs - t * (t @ logs) / (t @ t) for logs in (x, y))
    if np.ptp(x) < 1e-9:
        return None
    slope = float(x @ y / (x @ x))
    error = math.sqrt(((y - slope * x) ** 2).sum() / (x.size - fitted) / (x @ x))
    # A slope far outside 0 to 1 comes from something else, such as a trend.
    if 0.5 < slope < 1.5 and slope > _CLEAR * error:
        return True
    return False if abs(slope) < 0.25 and 1 - slope > _CLEAR * error else None
