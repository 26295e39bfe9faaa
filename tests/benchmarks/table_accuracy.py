"""The accuracy table of docs/methods/convolution.md: `python -m tests.benchmarks.table_accuracy`."""

import numpy as np

from tests.support.data import frame
from tests.support.trend_oracle import LEVELS
from xlactuary.convolution import Distribution, fine_mean, n_fold_sum

if __name__ == "__main__":
    medical = Distribution.from_weights(*frame("medical_1983").to_numpy().T)
    lognormal = Distribution.from_sample(np.random.default_rng(0).lognormal(7, 2, 5000))
    for name, one, sizes in (("medical", medical, (64, 66_260)), ("lognormal", lognormal, (2, 64))):
        for n in sizes:
            table, fine = n_fold_sum(one, n), n * fine_mean(one, n).quantile(LEVELS)
            errors = (
                np.abs(table.quantile(LEVELS, interpolate=way) / fine - 1).max() for way in (False, True)
            )
            print(f"{n:,} {name} claims: {next(errors):.3%}, interpolated {next(errors):.3%}")
