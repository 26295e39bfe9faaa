"""The back-test and the estimation of the settings, on made-up squares whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.benchmarks import fit_reserve
from tests.benchmarks.backtest_reserve import credibility_scores, quantiles, score, tables, triangles
from tests.benchmarks.fit_reserve import Squares, benchmarks_without_own_company, forecaster, read_squares
from xlactuary.reserve import reserve_range
from xlactuary.reserve._settings import SETTINGS


def squares_of(amounts):
    amounts = np.array(amounts, dtype=float)
    return Squares(np.full(len(amounts), "ppauto"), np.arange(len(amounts)), amounts)


def scored(squares, method):
    return score(squares, [quantiles(triangle, method) for triangle in triangles(squares)])


def lumpy_squares(count):
    rng = np.random.default_rng(4)
    payments = rng.poisson(rng.choice([0.1, 1, 30, 300], (count, 1, 1)) * 0.5 ** np.arange(5), (count, 5, 5))
    squares = squares_of(payments.cumsum(axis=2) - (rng.random(payments.shape) < 0.03))
    return squares[squares.paid > 0]


def test_coverage_when_the_model_is_true():
    """With one origin still developing, each coverage follows from Student's t."""
    logs = np.random.default_rng(2).normal(0.5, 0.1, (150, 6, 1)) * [0, 1]
    # The next log factor is mu + sigma * sqrt(6 / 4) * t with 4 degrees of freedom.
    squares = squares_of(100 * np.exp(logs))
    for method, truth in (("infinite", 0.7496), ("exact", 0.9470)):
        coverage = scored(squares, method).coverage(squares.positive)
        assert coverage == pytest.approx(truth, abs=3 * np.sqrt(truth * (1 - truth) / 150))


def test_a_miss_costs_twenty_times_its_distance():
    squares = squares_of([[[100, 200], [100, 200], [100, 210]]])
    assert squares.outcomes.tolist() == [110]
    for method in ("exact", "Mack"):
        assert scored(squares, method).interval_scores == pytest.approx([20 * 10 / 500])


def test_the_fit_sees_the_distribution_that_the_product_gives():
    squares = lumpy_squares(16)
    benchmarks = benchmarks_without_own_company(squares)[0]
    alone = [
        reserve_range(t, benchmark=b).quantile(0.9)
        for t, b in zip(triangles(squares), benchmarks, strict=True)
    ]
    assert forecaster(squares, benchmarks)(SETTINGS).quantile(np.array(0.9)) == pytest.approx(alone, abs=1e-9)


def test_the_fit_finds_the_shock_that_made_the_outcomes():
    rng = np.random.default_rng(5)
    squares = squares_of(rng.gamma(400, 100 * 0.6 ** np.arange(4), (200, 4, 4)).cumsum(axis=2))
    true = forecaster(squares, benchmarks_without_own_company(squares)[0])(replace(SETTINGS, shock=0.04))
    squares.amounts[:, -1, -1] += true.quantile(rng.random(200)) - squares.outcomes
    assert fit_reserve.estimate_settings(squares, iterations=12).shock == pytest.approx(0.04, rel=0.25)


def test_no_company_is_scored_with_its_own_future():
    squares, seen = lumpy_squares(24), []
    changed = replace(squares, amounts=squares.amounts.copy())
    own = squares.positive.argmax()
    changed.amounts[own, -1, 1:] *= 50
    before, after = map(benchmarks_without_own_company, (squares, changed))
    assert np.array_equal(before[:, own], after[:, own])
    assert not np.array_equal(before, after)

    def estimate(training):
        seen.append(set(training.companies))
        return replace(SETTINGS, shock=1e3 if squares.companies[own] in seen[-1] else SETTINGS.shock)

    found, _ = credibility_scores(squares, triangles(squares), 3, estimate)
    assert all(sum(company not in training for training in seen) == 1 for company in squares.companies)
    assert found.interval_scores[own] < 1


def test_every_square_like_schedule_p_gets_a_range(tmp_path):
    made = lumpy_squares(40)
    records = [
        [line, company, 1990 + year, *row]
        for line, company, square in zip(made.lines, made.companies, made.amounts, strict=True)
        for year, row in enumerate(square)
    ]
    table = pd.DataFrame(records, columns=["line", "company", "origin", 12, 24, 36, 48, 60])
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "squares.csv", index=False)
    squares = read_squares(tmp_path / "squares.csv")
    assert np.array_equal(squares.amounts, made.amounts)
    scores = {"Mack": scored(squares, "Mack"), "line": credibility_scores(squares, triangles(squares), 0)[0]}
    assert scores["line"].answered.all()
    assert not scores["Mack"].answered.all()
    assert list(tables(squares, scores))[-1].endswith(f"| {squares.paid.size} |")
