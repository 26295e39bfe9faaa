"""The accuracy table of docs/methods/trend.md: `python -m tests.benchmarks.trend_accuracy [KIND ...]`."""

import sys

from tests.support.trend_oracle import largest_error

KINDS = ("lognormal", "pareto", "giant", "zeros", "capped")
RESAMPLES = {
    20: (1, 2, 3, 4, 5, 20, 1000),
    200: (1, 2, 10, 200),
    5000: (1, 3, 64, 5000),
    1_000_000: (1, 20, 1000, 1_000_000),
}

if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        for size, resamples in RESAMPLES.items():
            nodes = 2**19 if kind == "giant" else 2**23
            errors = (f"{n:,}: {largest_error(kind, size, n, nodes=nodes):.4%}" for n in resamples)
            print(f"{kind}, {size:,} claims, by resample size:", "; ".join(errors), flush=True)
