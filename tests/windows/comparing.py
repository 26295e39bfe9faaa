"""Comparing what Windows worked out with what this machine did."""

import math
from datetime import datetime, timedelta
from itertools import zip_longest

# Other mathematics libraries round otherwise. The second is for figures that are zero but for rounding.
RELATIVE, ABSOLUTE = 1e-9, 1e-13


def differences(got, wanted, absolute=ABSOLUTE):
    """The first few cells of two blocks or values that differ, as (row, column, got, wanted)."""
    got, wanted = (rows if isinstance(rows, list | tuple) else [[rows]] for rows in (got, wanted))
    return [
        (row, column, *cells)
        for row, rows in enumerate(zip_longest(got, wanted, fillvalue=()), 1)
        for column, cells in enumerate(zip_longest(*rows), 1)
        if not _alike(*cells, absolute)
    ][:5]


def _alike(got, wanted, absolute):
    if isinstance(wanted, datetime):
        wanted = (wanted - datetime(1899, 12, 30)) / timedelta(days=1)  # Value2 gives a date as its number
    if {type(got), type(wanted)} <= {int, float}:
        return math.isclose(got, wanted, rel_tol=RELATIVE, abs_tol=absolute)
    return got == wanted or {got, wanted} == {"", None}
