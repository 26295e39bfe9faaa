"""Comparing what Windows worked out with what this machine did."""

import math

# Other mathematics libraries round otherwise. The second is for figures that are zero but for rounding.
RELATIVE, ABSOLUTE = 1e-9, 1e-13


def differences(got, wanted):
    """The first few cells of two blocks or values that differ, as (row, column, got, wanted)."""
    got, wanted = (rows if isinstance(rows, list | tuple) else [[rows]] for rows in (got, wanted))
    assert list(map(len, got)) == list(map(len, wanted)), "the shapes differ"
    return [
        (row, column, *cells)
        for row, rows in enumerate(zip(got, wanted, strict=True), 1)
        for column, cells in enumerate(zip(*rows, strict=True), 1)
        if not _alike(*cells)
    ][:5]


def _alike(got, wanted):
    if {type(got), type(wanted)} <= {int, float}:
        return math.isclose(got, wanted, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    return got == wanted or {got, wanted} == {"", None}
