"""Totals among the observations, found from their figures alone."""

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._tables.totals import matches

# Printed averages and small exposures are rounded by up to this share. More would allow more chance
# matches. tests/credibility/test_subtotals.py has a table on either side of each of these.
_ROUNDED = 0.01
_FEWEST_ROWS = 3  # in a group, with its subtotal
_FEWEST_GROUPS = 4  # with their total


def subtotal_rows(groups: Ints, values: Floats, weights: Floats) -> Flags:
    """Each group's row that sums its others, if most groups have one. In a single group it may be chance."""
    values, weights = _finite(values), _finite(weights)
    sizes, sums = np.bincount(groups), np.bincount(groups, weights).astype(float)
    rows = np.flatnonzero(matches(2 * weights, sums[groups], _ROUNDED) & (weights > 0))
    found = np.zeros(groups.size, dtype=bool)
    if 2 * rows.size <= sizes.size:
        return found
    own = groups[rows]
    totals, weighted = (np.bincount(groups, one).astype(float)[own] for one in (values, values * weights))
    agrees = matches(2 * values[rows], totals, _ROUNDED / 2)
    agrees |= matches(values[rows], weighted / sums[own], _ROUNDED / 2)
    exact = agrees & matches(2 * weights[rows], sums[own]) & (values[rows] != 0)
    if np.unique(own[exact & (sizes[own] >= _FEWEST_ROWS)]).size > max(sizes.size / 2, 1):
        # Beside one large period, two rows may each be half of the group. The heavier is the subtotal.
        rows = rows[agrees][np.argsort(-weights[rows[agrees]], kind="stable")]
        found[rows[np.unique(groups[rows], return_index=True)[1]]] = True
    return found


def summing_group(groups: Ints, values: Floats, weights: Floats) -> int | None:
    """The group that has the weight and the experience of all the others together."""
    values, weights = _finite(values), _finite(weights)
    sums = np.bincount(groups, weights).astype(float)
    if sums.size < _FEWEST_GROUPS or not matches(2 * sums.max(), sums.sum()):
        return None
    group = int(sums.argmax())
    for amounts in (values, values * weights):
        if amounts.any() and matches(2 * amounts[groups == group].sum(), amounts.sum(), _ROUNDED / 2):
            return group
    return None


def _finite(numbers: Floats) -> Floats:
    return np.asarray(np.nan_to_num(numbers).clip(-1e100, 1e100))
