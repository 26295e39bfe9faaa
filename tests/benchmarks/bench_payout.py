"""The payout fit against a general optimizer, and a triangle's density against chainladder's growth curve."""

import warnings

import numpy as np
from scipy.optimize import minimize

from tests.benchmarks.timing import Comparison, best_seconds
from tests.support.data import frame
from xlactuary import payout
from xlactuary.triangle import read_triangle

SAME_OBJECTIVE = 1e-3  # Excel Solver stopped 0.08% above the optimum


def comparisons():
    medmal = frame("medmal_pattern")
    pattern, uncertainty = medmal.probability.to_numpy(), medmal.uncertainty.to_numpy(float)
    for smoothing in (0.0, 0.001, 0.05):
        for baseline, formulate in BASELINES.items():
            yield against_solver(pattern, uncertainty, smoothing, baseline, formulate)
    yield against_clark()


def spreadsheet_objective(pattern, uncertainty, smoothing):
    """The paper's sheet, as a function of the point mass and the densities."""
    data, weights = np.append(pattern / pattern.sum(), 0), np.append(uncertainty, 1) ** -2.0

    def objective(cells):
        f = np.append(cells[1:], [0, 0])
        fitted = np.append(cells[0] + (2 * f[0] + f[1]) / 6, (f[:-2] + 4 * f[1:-1] + f[2:]) / 6)
        return weights @ (fitted - data) ** 2 + smoothing * np.sum((f[:-2] - 2 * f[1:-1] + f[2:]) ** 2)

    return objective


def total_probability(cells):
    return cells.sum() - cells[1] / 2


def squared_cells(objective, guess):
    """As in the paper: free cells are squared and normalized, so that there are no constraints."""

    def free(cells):
        positive = cells**2
        return objective(positive / total_probability(positive))

    return {"fun": free, "x0": np.sqrt(guess)}


def constrained_cells(objective, guess):
    total = {"type": "eq", "fun": lambda cells: total_probability(cells) - 1}
    return {"fun": objective, "x0": guess, "bounds": [(0, None)] * guess.size, "constraints": total}


BASELINES = {
    "SLSQP on the paper's squared cells": squared_cells,
    "SLSQP with bounds and a total of 1": constrained_cells,
}


def against_solver(pattern, uncertainty, smoothing, baseline, formulate):
    def fit():
        return payout.fit_pattern(pattern, uncertainty=uncertainty, smoothing=smoothing)

    guess = payout.guess_density(pattern)
    problem = formulate(
        spreadsheet_objective(pattern, uncertainty, smoothing), np.append(guess.point_mass, guess.values[:-1])
    )
    target = fit().objective * (1 + SAME_OBJECTIVE)

    def solver(iterations):
        return minimize(**problem, method="SLSQP", options={"ftol": 1e-18, "maxiter": iterations})

    # The baseline is told how few iterations reach the target, and runs no more.
    iterations = next(count for count in range(1, 1000) if solver(count).fun <= target)
    return Comparison(
        job=f"Payout fit, Med-Mal, smoothing {smoothing:g}",
        baseline=baseline,
        seconds=best_seconds(fit, repeats=30, calls=20),
        baseline_seconds=best_seconds(lambda: solver(iterations), repeats=10),
        target=50,
        note=f"SLSQP takes {iterations} iterations from the guess to come within {SAME_OBJECTIVE:.1%}",
    )


def against_clark():
    import chainladder

    wide = frame("raa")
    table = wide.melt("origin", var_name="age", value_name="paid").dropna()
    table["year"] = table.origin + table.age.astype(int) // 12 - 1

    def clark():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            triangle = chainladder.Triangle(
                table, origin="origin", development="year", columns="paid", cumulative=True
            )
            return chainladder.ClarkLDF().fit(triangle)

    return Comparison(
        job="Triangle to density, RAA",
        baseline="chainladder Triangle and ClarkLDF",
        seconds=best_seconds(lambda: payout.fit_triangle(read_triangle(wide)), repeats=20, calls=3),
        baseline_seconds=best_seconds(clark),
        target=10,
    )


def scaling():
    """A fit is a dense least-squares problem, whose time grows with the cube of its knots."""
    rng = np.random.default_rng(1)

    def pattern(periods):
        shares = np.exp(-5 * np.arange(periods) / periods + 0.1 * rng.standard_normal(periods))
        return shares / shares.sum()

    def triangle(origins):
        amounts = np.array([1000 * pattern(10).cumsum() for _ in range(origins)])
        amounts[np.add.outer(np.arange(origins), np.arange(10)) >= origins] = np.nan
        return read_triangle(amounts)

    short, long = pattern(20), pattern(200)
    few, many = triangle(10), triangle(100)
    density = payout.fit_pattern(short, smoothing=0.01).density

    def job(name, run, usual, larger, allowed):
        return name, lambda: run(usual), lambda: run(larger), allowed

    yield job("Payout fit, 20 periods", payout.fit_pattern, short, long, 1000)
    yield job("Triangle to density, 10 origins", payout.fit_triangle, few, many, 15)
    yield job(
        "Share paid, 1,000 ages",
        lambda count: payout.share_paid(np.linspace(0, 240, count), density),
        1000,
        10_000,
        15,
    )
    yield job(
        "Discount factors, 20 ages",
        lambda count: payout.discount_factors(np.linspace(0, 240, count), density, 0.04),
        20,
        200,
        15,
    )
    yield job(
        "Payout simulation, 100,000 claims",
        lambda claims: payout.simulate_payments(density, claims=claims, seed=1),
        100_000,
        1_000_000,
        15,
    )
