"""The coverage table of docs/methods/credibility.md.

python -m tests.benchmarks.credibility_coverage [PORTFOLIOS]
"""

import sys

import numpy as np

from tests.support.credibility_oracle import weighted_book
from xlactuary.credibility import Experience, fit_credibility

SIZES = ((5, 12), (25, 5), (100, 10))
# The kind, and the coefficient of variation of a year at the median weight and of the true means.
DATA = [("normal", 0.5, 0.15)]
DATA += [(kind, *cvs) for kind in ("gamma", "lognormal") for cvs in ((0.5, 0.15), (1, 0.3), (0.5, 0.6))]


def coverage(kind, cv, spread, groups, years, portfolios):
    """How often Wald's 90% interval holds k: in all, and without a warning. Then the estimates' intervals."""
    rng, outcomes = np.random.default_rng(1), []
    for trial in range(portfolios):
        observations, means, k = weighted_book(kind, groups, years, rng, cv=cv, spread=spread)
        fit = fit_credibility(Experience.from_observations(*observations))
        lower, upper = fit.k_interval()
        # These take most of the time, and each portfolio has many.
        low, high = fit.estimate_interval().T if trial % 10 == 0 else (None, None)
        held = np.nan if low is None else np.mean((low <= means) & (means <= high))
        outcomes.append([lower <= k <= upper, bool(fit.interval_warnings), held])
    covered, warned, estimates = np.transpose(outcomes)
    return (
        covered.mean(),
        warned.mean(),
        covered[warned == 0].sum() / max((warned == 0).sum(), 1),
        np.nanmean(estimates),
    )


if __name__ == "__main__":
    print("data and size: covered, warned, covered without a warning, estimates covered")
    for data in DATA:
        for size in SIZES:
            shares = coverage(*data, *size, int(sys.argv[1]) if sys.argv[1:] else 10_000)
            print(data, size, *(f"{share:.1%}" for share in shares), flush=True)
