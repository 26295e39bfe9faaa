"""The accuracy table of docs/methods/credibility.md.

    python -m tests.benchmarks.credibility_accuracy [FIRST_SEED LAST_SEED]

Each seed gives a portfolio. Its percentiles are compared with a simulation, less two of the simulation's
standard errors, over the whole range in which the convolution claims to be accurate. An error of over 0.5% is
measured again with five times the trials.
"""

import sys
import time
from collections import Counter

import numpy as np

from tests.support.credibility_oracle import KINDS, errors, portfolio, simulated
from xlactuary import InputError
from xlactuary.credibility import ratio_distribution

RISKS = (2, 3, 4, 6, 10, 25, 70, 200)
YEARS = (2, 3, 4, 6, 10, 20, 50)
SCHEMES = ("bootstrap", "known", "bootstrap", "double")
LEVELS = np.arange(1, 100) / 100
DRAWS = 50_000_000


def outcome(seed):
    rng = np.random.default_rng(seed)
    kind, count, years = rng.choice(KINDS), int(rng.choice(RISKS)), int(rng.choice(YEARS))
    scheme = SCHEMES[seed % len(SCHEMES)]
    risks = portfolio(kind, count, years, scheme, seed)
    print(f"{seed}: {scheme}, {kind}, {count} risks, {years} years:", end=" ")
    start = time.process_time()
    try:
        ratio = ratio_distribution(risks, scheme=scheme, years=years)
    except InputError as error:
        print(f"refused in {time.process_time() - start:.1f} s: {error.reason[:50]}", flush=True)
        return scheme, "refused"
    seconds = time.process_time() - start
    lowest, highest = ratio.accurate
    trials = int(np.clip(DRAWS / count / years, 20_000, 4_000_000))
    claimed = LEVELS[(lowest <= LEVELS) & (highest >= LEVELS)]
    error = errors(ratio.table, simulated(risks, scheme, years, trials, seed + 1), claimed).max()
    if error > 0.005:
        error = errors(ratio.table, simulated(risks, scheme, years, 5 * trials, seed + 2), claimed).max()
    print(f"{lowest:.1%} to {highest:.1%} in {seconds:.1f} s, largest error {error:.2%}", flush=True)
    return scheme, "WRONG" if error > 0.01 else "1% to 99%" if claimed.size == LEVELS.size else "5% to 95%"


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (3000, 3119))
    for (scheme, result), count in sorted(Counter(map(outcome, range(first, last + 1))).items()):
        print(f"{scheme}, {result}: {count}")
