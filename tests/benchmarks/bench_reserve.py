"""ZEFF against scipy, and the reserve ranges against simulation. See also backtest_reserve.py."""

import numpy as np
from scipy import stats

from tests.benchmarks.timing import Comparison, best_seconds
from tests.support.data import rows
from xlactuary.excel.udfs import ZEFF
from xlactuary.reserve import (
    bootstrap_reserves,
    estimate_factors,
    reserve_distribution,
    reserve_range,
    reserves_by_origin,
    simulate_reserves,
)
from xlactuary.triangle import read_triangle

P = [0.2, 0.6, 0.9, 0.95, 0.99, 0.995, 0.999]
# From an independent convolution.
REFERENCE = np.array([8_892_456, 10_266_860, 11_742_390, 12_457_231, 14_613_831, 15_971_867, 21_200_349])


def comparisons():
    yield Comparison(
        "One ZEFF worksheet call",
        "One scipy.stats.t.ppf call",
        best_seconds(lambda: ZEFF(0.999, 5.0), repeats=15, calls=300),
        best_seconds(lambda: stats.t.ppf(0.999, 3), repeats=15, calls=300),
        target=1,
    )
    triangle = read_triangle(rows("homeowners_paid"))
    factors = estimate_factors(triangle)

    def convolved():
        return reserve_distribution(triangle).quantile(P)

    def simulated():
        """Given the factors and the closed form, and so quicker than the paper's three draws a factor."""
        rng, ultimates = np.random.default_rng(1), np.zeros(1_000_000)
        for latest, mu, sigma in zip(triangle.latest[:0:-1], factors.mu, factors.sigma, strict=True):
            ultimates += latest
            ultimates *= np.exp(mu + sigma * np.sqrt(2) * rng.standard_t(3, ultimates.size))
        return np.quantile(ultimates, P) - triangle.latest[1:].sum()

    error, baseline_error = (np.abs(job() / REFERENCE - 1).max() for job in (convolved, simulated))
    yield Comparison(
        "Homeowners reserve distribution, exact method",
        "NumPy simulation of a million trials",
        best_seconds(convolved, repeats=15),
        best_seconds(simulated, repeats=3),
        target=10,
        note=f"Largest quantile error {error:.5%} against {baseline_error:.2%}",
        conditions_hold=error < min(baseline_error, 2e-4),
    )
    yield from against_chainladders_bootstrap()


def against_chainladders_bootstrap():
    import chainladder

    table, theirs, p = rows("genins"), chainladder.load_sample("genins"), [0.005, 0.05, 0.5, 0.95, 0.995]

    def bootstrapped():
        samples = chainladder.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(theirs)
        return np.quantile(chainladder.Chainladder().fit(samples).ibnr_.sum("origin").values, p)

    seconds, baseline = best_seconds(bootstrapped, repeats=2), "chainladder's bootstrap, 10,000 trials"
    found = reserve_range(table)
    error = np.abs(np.quantile(found.simulate(10_000_000), p) / found.quantile(p) - 1).max()
    yield Comparison(
        "Taylor-Ashe table to quantiles, credibility method",
        baseline,
        best_seconds(lambda: reserve_range(table).quantile(p), repeats=15),
        seconds,
        target=20,
        note=f"Within {error:.2%} of ten million trials of the same model",
        conditions_hold=error < 0.005,
    )
    difference = np.abs(bootstrap_reserves(table).quantile(p) / bootstrapped() - 1)[1:-1].max()
    yield Comparison(
        "The same by our bootstrap, 10,000 trials",
        baseline,
        best_seconds(lambda: bootstrap_reserves(table).quantile(p)),
        seconds,
        target=5,
        note=f"The 5%, 50% and 95% points differ by up to {difference:.1%}",
    )


def made_up_triangle(size):
    rng = np.random.default_rng(size)
    paid = (rng.gamma(20, 5, (size, size)) * np.exp(-5 * np.arange(size) / size)).cumsum(axis=1)
    return read_triangle([row[: size - age] for age, row in enumerate(paid.tolist())])


def scaling():
    usual, larger = made_up_triangle(12), made_up_triangle(120)
    for job, run in (
        ("Total reserve, by ages", reserve_distribution),
        ("Reserve by origin", reserves_by_origin),
        ("Credibility range, by ages", reserve_range),
    ):
        yield job, lambda run=run: run(usual), lambda run=run: run(larger), 18
    yield (
        "Reserve simulation, by trials",
        lambda: simulate_reserves(usual, trials=50_000),
        lambda: simulate_reserves(usual, trials=500_000),
        15,
    )
