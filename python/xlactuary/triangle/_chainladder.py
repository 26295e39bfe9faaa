"""A Triangle of the chainladder package as a table, without importing that package."""

from typing import Any

import numpy as np

from xlactuary.triangle._grid import table_error


def is_chainladder(table: object) -> bool:
    return hasattr(table, "origin_grain") and hasattr(table, "development_grain")


def chainladder_rows(triangle: Any) -> list[list[object]]:
    """One record for each origin and valuation. chainladder stores a zero as missing: it is put back."""
    if tuple(triangle.shape[:2]) != (1, 1):
        raise table_error(
            f"this holds {triangle.shape[0] * triangle.shape[1]:,} triangles; choose one, as in "
            'triangle["paid"].iloc[0], or add them up with .sum()'
        )
    if triangle.is_pattern or triangle.is_ultimate:
        raise table_error("this holds factors or ultimates; give the triangle of amounts")
    values = np.asarray(triangle.set_backend("numpy").values[0, 0], dtype=float)
    valued = np.asarray(triangle.valuation, dtype="datetime64[D]").reshape(values.shape, order="F")
    starts = np.asarray(triangle.odims, dtype="datetime64[D]")
    in_calendar_years = triangle.origin_grain in "YQM" and triangle.origin_close == "DEC"
    labels = list(map(str, triangle.origin if in_calendar_years else starts))
    seen = np.isfinite(values)
    first = valued[seen].min() if seen.any() else valued.min()
    # Before the first valuation that holds anything, the history may be lost rather than nil.
    observed = (
        (valued <= np.datetime64(triangle.valuation_date, "D"))
        & (valued > starts[:, None])
        & (valued >= first)
    )
    # A cumulative amount that is missing between two others is a hole, not a fall to zero.
    kept = observed & (seen | (seen.cumsum(axis=1) == 0) | (triangle.is_cumulative is False))
    records = [
        [labels[row], str(valued[row, column]), float(np.nan_to_num(values[row, column]))]
        for row, column in np.argwhere(kept)
    ]
    return [["Origin", "Valuation", "Amount"], *records]
