"""A million payments to a triangle, against chainladder."""

import warnings

import numpy as np
import pandas as pd

from tests.benchmarks.timing import Comparison, best_seconds, peak_megabytes
from xlactuary.excel import udfs
from xlactuary.triangle import build_triangle, read_triangle

COUNT = 1_000_000
VALUATION = "2023-12-31"


def payments():
    rng = np.random.default_rng(1)
    accident = np.datetime64("2014-01-01") + rng.integers(0, 3652, 2 * COUNT)
    paid_on = accident + rng.gamma(1.5, 400, 2 * COUNT).astype(int)
    frame = pd.DataFrame({"accident": accident, "paid_on": paid_on, "paid": rng.lognormal(7, 1.5, 2 * COUNT)})
    return frame[frame.paid_on <= VALUATION].head(COUNT).reset_index(drop=True)


def comparisons():
    import chainladder

    frame = payments()
    days = [(frame[name] - pd.Timestamp("1899-12-30")).dt.days for name in ("accident", "paid_on")]
    ranges = [tuple(zip(column.astype(float).tolist())) for column in (*days, frame.paid)]

    def theirs(frame=frame):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            triangle = chainladder.Triangle(
                frame, origin="accident", development="paid_on", columns="paid", cumulative=False
            )
            return triangle.grain("OYDY").incr_to_cum()

    def theirs_from_cells():
        accident, paid_on, paid = (np.array([cell for (cell,) in column]) for column in ranges)
        accident, paid_on = (np.datetime64("1899-12-30") + day.astype(int) for day in (accident, paid_on))
        return theirs(pd.DataFrame({"accident": accident, "paid_on": paid_on, "paid": paid}))

    def from_frame():
        return build_triangle(frame.accident, frame.paid_on, frame.paid, valuation=VALUATION)

    def from_cells():
        return read_triangle(udfs.TRIANGLE_BUILD(*ranges, VALUATION))

    expected = read_triangle(theirs()).values
    for source, job, baseline in (
        ("a DataFrame", from_frame, theirs),
        ("cell values", from_cells, theirs_from_cells),
    ):
        megabytes = peak_megabytes(job)
        yield Comparison(
            job=f"A million payments to a triangle, from {source}",
            baseline="chainladder Triangle, grain and incr_to_cum, from the same",
            seconds=best_seconds(job, repeats=3),
            baseline_seconds=best_seconds(baseline, repeats=2),
            target=3,
            note=f"{megabytes:.0f} MB beyond the input; the same amounts to 1e-9",
            conditions_hold=megabytes < 500
            and np.allclose(job().values, expected, rtol=1e-9, equal_nan=True),
        )
