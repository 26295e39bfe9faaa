"""The computed bootstrap against a simulated one, and sums by FFT against the mesh."""

import numpy as np
from scipy import stats

from tests.benchmarks.timing import Comparison, best_seconds, peak_megabytes
from tests.support.data import frame
from xlactuary._base.cache import forget
from xlactuary.convolution import Distribution, combine, n_fold_sum
from xlactuary.excel.udfs import TREND_CI
from xlactuary.trend import bootstrap_trend


def individual_claims():
    """The paper's claims, each moved by up to 10%, so that no two are equal."""
    rng = np.random.default_rng(1)
    grouped = [frame(f"medical_{year}") for year in (1983, 1984)]
    listed = [np.repeat(table["amount"].to_numpy(), table["count"]) for table in grouped]
    return [rng.permutation(claims * rng.uniform(0.9, 1.1, claims.size)) for claims in listed]


def comparisons():
    claims = individual_claims()
    columns = [tuple(zip(period.tolist())) for period in claims]  # as COM gives them
    simulated = []

    def simulate():
        # Small batches stay in the processor's cache. All at once, the resamples would take 11 GB.
        result = stats.bootstrap(
            claims,
            lambda earlier, later, axis: later.mean(axis) / earlier.mean(axis),
            n_resamples=9999,
            batch=10,
            method="percentile",
            rng=1,
        )
        simulated[:] = result.confidence_interval

    def from_arrays():
        return bootstrap_trend(*claims).interval(interval="percentile").rates

    def from_cells():
        forget()
        return TREND_CI(*columns, interval="percentile")[0]

    baseline = best_seconds(simulate, repeats=1)
    for source, job in (("arrays", from_arrays), ("cell values", from_cells)):
        megabytes, gap = peak_megabytes(job), np.abs(1 + np.array(job()[1:]) - simulated).max()
        yield Comparison(
            f"Trend interval, 66,260 and 76,857 different claims, from {source}",
            "scipy.stats.bootstrap, 9,999 resamples",
            best_seconds(job, repeats=15),
            baseline,
            target=300,
            note=f"{megabytes:.0f} MB; the ends differ by {gap:.4f}",
            # The simulation's own standard error at each end is 0.0004.
            conditions_hold=megabytes < 300 and gap < 0.0015,
        )

    medical = Distribution.from_weights(*frame("medical_1983").to_numpy().T)
    yield Comparison(
        "Sum of 66,260 claims, by FFT",
        "the mesh",
        best_seconds(lambda: n_fold_sum(medical, 66_260)),
        best_seconds(lambda: n_fold_sum(medical, 66_260, method="mesh"), repeats=2),
        target=10,
    )


def scaling():
    rng = np.random.default_rng(2)

    def trend(size):
        claims = rng.lognormal(7, 1.5, (2, size))
        return lambda: bootstrap_trend(*claims).interval()

    def quotient(size):
        a, b = map(Distribution.from_sample, rng.lognormal(7, 1.5, (2, size)))
        return lambda: combine(a, "/", b)

    def total(n):
        one = Distribution.from_sample(np.append(rng.lognormal(7, 1, 199), 1e9))
        return lambda: n_fold_sum(one, n, method="mesh")

    yield "Trend interval, 100,000 claims a period", trend(100_000), trend(1_000_000), 15
    yield "Quotient of two samples of 10,000", quotient(10_000), quotient(100_000), 3
    yield "Sum of 1,000 claims on the mesh", total(1000), total(10_000), 3
