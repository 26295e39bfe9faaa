"""From the tuples that Excel sends to an array, against NumPy's own conversion, which checks nothing."""

import numpy as np

from tests.benchmarks.timing import Comparison, best_seconds
from xlactuary._tables.cells import Cells
from xlactuary._tables.tables import sample


def comparisons():
    column = tuple(zip(np.random.default_rng(1).lognormal(7, 1, 100_000).tolist()))
    baseline = best_seconds(lambda: np.array(column))
    for name, cells in (("100,000 cells", column), ("100,000 cells under a heading", (("Loss",), *column))):
        yield Comparison(
            job=f"{name} to an array",
            baseline="numpy.array of the numbers",
            seconds=best_seconds(lambda cells=cells: sample(Cells(cells, "claims")).vector()),
            baseline_seconds=baseline,
            target=1.5,
        )
