"""Matching premiums and other figures to a triangle's origins."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._tables.periods import read_periods
from xlactuary.triangle import Triangle


def origin_row(triangle: Triangle, origin: object, argument: str, index: int | tuple[int, int]) -> int:
    """The row of an origin, under its own label or another spelling of the same period."""
    label = (f"{origin:.15g}" if isinstance(origin, float) else str(origin)).strip().casefold()
    labels = [known.casefold() for known in triangle.origins]
    if label in labels:
        return labels.index(label)
    wanted, own = read_periods([label]), read_periods(triangle.origins)
    if wanted and own and wanted.months == own.months and wanted.starts[0] in own.starts:
        return int(own.starts.tolist().index(wanted.starts[0]))
    raise InputError(
        f"the triangle has no origin {origin}; it runs from {triangle.origins[0]} to {triangle.origins[-1]}",
        argument=argument,
        index=index,
    )


def by_origin(triangle: Triangle, figures: Any, argument: str, *, shared: bool = False) -> Floats:
    """A positive figure for each origin: by label from a mapping or a Series, and otherwise in order.

    With `shared`, one figure serves all. An error's index is the figure's place in `figures`.
    """
    count = len(triangle.origins)
    labels = origin_labels(figures)
    values = as_vector(list(figures.values()) if isinstance(figures, Mapping) else figures, argument)
    refuse(~((values > 0) & np.isfinite(values)), "must be a number above zero", argument)
    if labels is not None:
        rows = [origin_row(triangle, label, argument, place) for place, label in enumerate(labels)]
        repeated = np.array([row in rows[:place] for place, row in enumerate(rows)])
        refuse(repeated, "this origin comes twice", argument)
        if missing := [origin for row, origin in enumerate(triangle.origins) if row not in rows]:
            raise InputError(f"there is no figure for origin {missing[0]}", argument=argument)
        return values[np.argsort(rows)]
    if shared and values.size == 1:
        return np.full(count, values[0])
    remedy = "put each origin beside its figure"
    if values.size != count:
        raise InputError(f"has {values.size} figures for {count} origins; {remedy}", argument=argument)
    if [f"{value:g}" for value in values] == list(triangle.origins) and values[0] > 1:
        raise InputError(f"these are the origins themselves; {remedy}", argument=argument)
    if not _given_oldest_first(triangle):
        raise InputError(
            f"the triangle does not start with its oldest origin, so {remedy}", argument=argument
        )
    return values


def origin_labels(figures: Any) -> list[object] | None:
    if isinstance(figures, Mapping):
        return list(figures)
    if not hasattr(figures, "to_numpy"):
        return None
    labels = list(figures.index)
    return None if labels == list(range(len(labels))) else labels


def _given_oldest_first(triangle: Triangle) -> bool:
    firsts = triangle.positions[np.arange(len(triangle.origins)), np.isfinite(triangle.values).argmax(axis=1)]
    places = [place for place in firsts.tolist() if min(place) >= 0]
    return places == sorted(places)
