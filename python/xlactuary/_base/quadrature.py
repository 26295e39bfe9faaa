"""Gauss-Legendre quadrature on panels."""

from functools import cache

import numpy as np

from xlactuary._base.arrays import Floats


def gauss_nodes(left: Floats, right: Floats, points: int) -> tuple[Floats, Floats]:
    """Nodes and weights, with a column for each panel."""
    nodes, weights = _unit_rule(points)
    widths = right - left
    return left + widths * nodes, widths * weights


@cache
def _unit_rule(points: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2
