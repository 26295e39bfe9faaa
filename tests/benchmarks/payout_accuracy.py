"""How accurate the density fitted to a triangle is, as Markdown tables.

python -m tests.benchmarks.payout_accuracy [--quarterly FILE] [--schedule-p FILE]
"""

import argparse
import re
from collections import Counter

import numpy as np
import pandas as pd

from tests.support.payout_oracle import (
    BASES,
    PEAKED,
    SMOOTH,
    claims_triangle,
    interpolation_errors,
    triangle_of,
    unpaid_by_density,
)
from xlactuary import InputError, development
from xlactuary.excel.udfs import PAYOUT_PAID, PAYOUT_TRIANGLE
from xlactuary.payout import ParametricDensity, fit_selected, fit_triangle, share_paid, triangle_pattern
from xlactuary.triangle import read_triangle

QUARTER_ENDS = 3 * np.arange(1, 41)


def show(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def interpolation(quarterly_file):
    cases = {name: share_paid(QUARTER_ENDS, density) for name, density in (SMOOTH | PEAKED).items()}
    if quarterly_file:
        amounts = pd.read_csv(quarterly_file, index_col=0).to_numpy(float)[:5, :28]
        cases = {"Quarterly sample, five origins, 28 quarters": amounts} | cases
    rows = [[name, *(f"{error:.4f}" for error in interpolation_errors(paid))] for name, paid in cases.items()]
    show(["Pattern", "Density", "Straight lines", "Monotone cubic"], rows)


def random_density(rng, case):
    mean, shape = np.exp(rng.uniform(np.log([0.3, 0.7]), np.log([4, 8])))
    sigma, point_mass = rng.uniform(0.3, 1.1), rng.choice([0, 0, 0.2]) * rng.random()
    family, parameters = [
        ("gamma", [shape, mean / shape]),
        ("lognormal", [np.log(mean) - sigma**2 / 2, sigma]),
        ("weibull", [shape**0.5, mean]),
    ][case % 3]
    return ParametricDensity(point_mass, family, parameters)


def random_interpolation(count=300):
    rng, errors = np.random.default_rng(2), {10: [], 5: []}
    for case in range(count):
        paid = share_paid(QUARTER_ENDS, random_density(rng, case))
        for years, found in errors.items():
            found.append(interpolation_errors(paid[: 4 * years]))
    rows = [
        [
            years,
            *(f"{error:.4f}" for error in np.mean(found, axis=0)),
            f"{np.mean(np.argmin(found, axis=1) == 0):.0%}",
        ]
        for years, found in errors.items()
    ]
    show(
        [f"Years seen, {count} random lags", "Density", "Straight lines", "Monotone cubic", "Density best"],
        rows,
    )


def ultimates():
    def worst(basis, **diagonal):
        errors = []
        for density in SMOOTH.values():
            triangle, truth, tail = triangle_of(density, basis, **diagonal)
            fitted = fit_triangle(triangle, basis=basis, tail=tail).density
            shown = triangle.latest / truth
            error = np.abs(
                shown / np.maximum(share_paid(triangle.latest_ages, fitted, basis=basis), 1e-300) - 1
            )
            errors.append([error.max(), error[shown >= 0.001].max()])
        every, larger = np.max(errors, axis=0)
        return f"{every:.2%}" + (f" ({larger:.2%})" if every > 0.005 else "")

    rows = []
    for basis in ("AY", "AQ", "PY", "PY6", "AQQ"):
        period = 12 * BASES[basis][2]
        partial = [worst(basis, last_months=part * period) for part in (0.75, 0.5, 0.25)]
        rows.append([basis, worst(basis), worst(basis, first_months=period * 2 / 3), *partial])
    show(["Basis", "Full", "Short first period", "Last diagonal 3/4", "1/2", "1/4"], rows)


def youngest_factors(count=200, claims=2_000):
    """Ten accident years whose payments scatter as those of so many equal claims would."""
    rows = []
    for months in (3, 6, 9):
        rng, errors = np.random.default_rng(3), []
        for case in range(count):
            density = random_density(rng, case)
            ages = [
                np.append(12 * np.arange(1, years), 12 * years - 12 + months) for years in range(10, 0, -1)
            ]
            shares = [np.diff(share_paid(row, density), prepend=0) for row in ages]
            amounts = [rng.poisson(claims * row).cumsum().tolist() for row in shares]
            table = [["Origin", *range(12, 121, 12)], *([2000 + n, *row] for n, row in enumerate(amounts))]
            fit = fit_triangle(read_triangle(table, last_months=months), tail=max(1 / shares[0].sum(), 1))
            fitted, first_year = float(share_paid(months, fit.density)), float(share_paid(12, density))
            straight = first_year * months / 12
            errors.append([abs(shares[-1][0] / max(paid, 1e-300) - 1) for paid in (fitted, straight)])
        median, straight_median = np.median(errors, axis=0)
        rows.append(
            [months, f"{median:.0%}", f"{np.mean(np.array(errors)[:, 0] > 1):.0%}", f"{straight_median:.0%}"]
        )
    show(
        ["Months", "Median error", "Over twice the true factor, or none", "Median error of a straight line"],
        rows,
    )


def selections(count=300):
    """The worst error in a factor that comes back, for ten annual selections rounded to three decimals."""
    rng, errors = np.random.default_rng(4), []
    for case in range(count):
        paid = share_paid(12 * np.arange(1, 11), random_density(rng, case))
        smooth = (np.append(paid[1:], 1) / paid).round(3)
        flat = np.where(np.arange(10) == rng.integers(9), 1, smooth)
        errors.append(
            [fit_selected(factors[::-1].cumprod()[::-1]).largest_error for factors in (smooth, flat)]
        )
    show(
        [f"{count} random lags", "Smooth", "One flat step"],
        [["Largest error", *(f"{error:.4%}" for error in np.max(errors, axis=0))]],
    )


def unpaid_by_selections(triangle, tail, expected):
    """As the review: the chain ladder, and Bornhuetter-Ferguson for a newest origin that is warned of."""
    found = development.ultimates(triangle, tail=tail)
    unpaid = found.reserves_to_date
    if any("Almost nothing" in warning for warning in found.warnings):
        exposure = [expected] * unpaid.size
        unpaid[-1] = development.ultimates(
            triangle, tail=tail, method="bf", exposure=exposure, loss_ratio=1
        ).reserves_to_date[-1]
    return unpaid.sum()


def quarter_ends(trials=8, claims=100_000):
    """The mean error of the unpaid amount for accidents to date, on claims drawn one by one."""
    rows, noises = [], []
    for name, density in SMOOTH.items():
        rng, row = np.random.default_rng(5), [name]
        for months in (3, 6, 9, 12):
            errors = []
            for _ in range(trials):
                triangle, unpaid, tail = claims_triangle(density, months, claims, rng)
                last_tail = max(1 / share_paid(120, density), 1)
                estimates = (
                    unpaid_by_density(triangle, tail, claims),
                    unpaid_by_selections(triangle, last_tail, claims),
                )
                errors.append(np.divide(estimates, unpaid) - 1)
            row.append(" / ".join(f"{error:+.1%}" for error in np.mean(errors, axis=0)))
            noises.append(np.std(errors, axis=0, ddof=1).max() / np.sqrt(trials))
        rows.append(row)
    show(["Lags", "March", "June", "September", "December"], rows)
    print(f"Standard errors: median {np.median(noises):.2%}, largest {max(noises):.2%}.\n")


def schedule_p(path):
    upper = np.add.outer(np.arange(10), np.arange(10)) < 10
    outcomes, reserves = Counter(), []
    for _, company in pd.read_csv(path).groupby(["line", "company"]):
        square = company.iloc[:, 3:].to_numpy(float)
        table = [["Origin", *range(12, 121, 12)]]
        table += [[year, *row[seen]] for year, row, seen in zip(company.origin, square, upper, strict=True)]
        latest = np.fliplr(square).diagonal()
        try:
            paid = np.ravel(PAYOUT_PAID(list(range(120, 0, -12)), PAYOUT_TRIANGLE(table)))
        except InputError as error:
            outcomes[re.sub(r"-?\d[\d.e+]*", "N", str(error)), (latest > 0).all()] += 1
            continue
        outcomes["Fitted", (latest > 0).all()] += 1
        if (square[upper] > 0).all():
            chain = triangle_pattern(read_triangle(table)).shares.cumsum()[::-1]
            reserves.append(
                np.array([latest @ (1 / paid), latest @ (1 / chain), square[:, -1].sum()]) - latest.sum()
            )
    names = sorted({name for name, _ in outcomes})
    show(
        ["Outcome", "Every latest amount positive", "Others"],
        [[name, outcomes[name, True], outcomes[name, False]] for name in names],
    )
    density, chain, actual = np.array([row for row in reserves if row.min() > 0]).T
    print(f"{actual.size} positive triangles. Reserve over the chain ladder's, at 5%, 50% and 95%:")
    print(np.percentile(density / chain, [5, 50, 95]).round(3))
    print("Median error against what was later paid, density and chain ladder:")
    print(np.median(np.abs(np.array([density, chain]) / actual - 1), axis=1).round(3))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quarterly", help="the quarterly paid sample of the R package ChainLadder, as CSV")
    parser.add_argument("--schedule-p", help="the CAS loss reserve database: line, company, origin, ten ages")
    arguments = parser.parse_args()
    interpolation(arguments.quarterly)
    random_interpolation()
    ultimates()
    youngest_factors()
    selections()
    quarter_ends()
    if arguments.schedule_p:
        schedule_p(arguments.schedule_p)
