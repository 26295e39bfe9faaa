"""Back-test the reserve methods on full squares, whose lower triangles are what was later paid.

    python -m tests.benchmarks.backtest_reserve FILE [--folds 5] [--methods bootstrap exact]

FILE is as for fit_reserve.py. The companies are dealt into folds. A square is scored with settings estimated
on the other folds, and benchmarks from the other companies. With `--folds 0` it is scored with the shipped
settings and benchmarks, which suits squares that they were not estimated from.
"""

import argparse
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from tests.benchmarks.fit_reserve import benchmarks_without_own_company, estimate_settings, read_squares
from xlactuary import InputError, reserve
from xlactuary.reserve import _settings
from xlactuary.reserve._mack_range import MackRange
from xlactuary.triangle import read_triangle

LEVELS = (0.5, 0.9, 0.99)
P = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
OTHERS = ("bootstrap", "calibrated", "exact", "infinite")
LEAST_SQUARES_IN_A_LINE = 30


@dataclass(frozen=True)
class Score:
    """By square. One that a method refused is left out of every figure."""

    answered: np.ndarray
    held: np.ndarray  # at LEVELS
    interval_scores: np.ndarray  # the 90% range's width plus 20 times any miss, over the amount paid
    errors: np.ndarray  # of the median, over the amount paid

    def coverage(self, which, level=0.9):
        return self.held[which & self.answered, LEVELS.index(level)].mean()


def triangles(squares):
    ages = [12.0 * (column + 1) for column in range(squares.amounts.shape[2])]
    uppers = np.where(squares.known, squares.amounts, None).tolist()
    tables = [[["origin", *ages], *([2001 + i, *row] for i, row in enumerate(rows))] for rows in uppers]
    return [read_triangle(table) for table in tables]


def quantiles(triangle, method, **options):
    try:
        if method == "Mack":
            ladder = reserve.chain_ladder(triangle)
            return MackRange(
                triangle.latest.sum(), ladder.total_reserve, ladder.total_standard_error
            ).quantile(P)
        if method == "bootstrap":
            return reserve.bootstrap_reserves(triangle, trials=2000).quantile(P)
        return reserve.reserve_distribution(triangle, method=method, **options).quantile(P, strict=False)
    except InputError:
        return np.full(P.size, np.nan)


def score(squares, forecasts):
    forecasts, outcomes = np.array(forecasts), squares.outcomes[:, None]
    low, high = forecasts[:, 2::-1], forecasts[:, 4:]
    misses = np.maximum(low - outcomes, 0) + np.maximum(outcomes - high, 0)
    return Score(
        np.isfinite(forecasts[:, [1, 3, 5]]).all(axis=1),
        ~(misses > 1e-9),
        (high - low + 20 * misses)[:, 1] / squares.paid,
        np.abs(forecasts[:, 3] - squares.outcomes) / squares.paid,
    )


def credibility_scores(squares, uppers, folds, estimate=estimate_settings):
    """With the line given, and without."""
    if folds:
        fold = np.unique(squares.companies, return_inverse=True)[1] % folds
        by_fold = [estimate(squares[fold != held_out]) for held_out in range(folds)]
        settings, benchmarks = [by_fold[own] for own in fold], benchmarks_without_own_company(squares)
    else:
        settings, benchmarks = [_settings.SETTINGS] * len(uppers), (squares.lines, [None] * len(uppers))

    def forecast(triangle, own_settings, benchmark):
        with patch.object(_settings, "SETTINGS", own_settings):
            return quantiles(triangle, "credibility", benchmark=benchmark)

    return [score(squares, list(map(forecast, uppers, settings, given))) for given in benchmarks]


def tables(squares, scores):
    positive, paid = squares.positive, squares.paid
    yield "| Method | 50% range | 90% range | 99% range | Mean score | Median score | Error of the median |"
    yield "|---" * 7 + "|"
    for method, found in scores.items():
        both = positive & found.answered & scores["Mack"].answered
        own, macks = found.interval_scores[both], scores["Mack"].interval_scores[both]
        cells = [f"{found.coverage(both, level):.1%}" for level in LEVELS]
        cells += [f"{mean(own):.3f} ({mean(own) / mean(macks):.2f})" for mean in (np.mean, np.median)]
        yield f"| {method} | {' | '.join(cells)} | {found.errors[both].mean():.3f} |"

    thirds = np.digitize(paid, np.quantile(paid[positive], [1 / 3, 2 / 3]))
    falls = (np.diff(squares.amounts)[:, squares.known[:, 1:]] < 0).any(axis=1)
    lines = {line: positive & (squares.lines == line) for line in sorted(set(squares.lines))}
    groups = {line: own for line, own in lines.items() if own.sum() >= LEAST_SQUARES_IN_A_LINE}
    groups |= {
        f"{size} third": positive & (thirds == i) for i, size in enumerate(("Small", "Middle", "Large"))
    }
    groups |= {"Positive, with falls": positive & falls, "Zero or negative amounts": ~positive}
    yield f"\n| In the 90% range | Squares | {' | '.join(scores)} |"
    yield "|---" * (len(scores) + 2) + "|"
    for name, own in groups.items():
        if own.any():
            cells = [f"{found.coverage(own):.1%}" for found in scores.values()]
            yield f"| {name} | {own.sum()} | {' | '.join(cells)} |"
    counts = [str(found.answered.sum()) for found in scores.values()]
    yield f"| Given a range | {paid.size} | {' | '.join(counts)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--folds", type=int, default=5)
    parser.add_argument("--methods", nargs="*", choices=("bootstrap", *reserve.PAPER_METHODS), default=OTHERS)
    options = parser.parse_args()
    squares = read_squares(options.file)
    squares = squares[squares.paid > 0]
    uppers = triangles(squares)
    names = ("credibility, line given", "credibility, all lines")
    scores = dict(zip(names, credibility_scores(squares, uppers, options.folds), strict=True))
    for method in ("Mack", *options.methods):
        scores[method] = score(squares, [quantiles(triangle, method) for triangle in uppers])
    print(f"{len(uppers)} squares have a positive latest total; {squares.positive.sum()} are all positive.\n")
    print(*tables(squares, scores), sep="\n")


if __name__ == "__main__":
    main()
