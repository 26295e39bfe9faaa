"""Simulate, for the workbooks that hold a lag density."""

import numpy as np

from xlactuary._tables.cells import locate
from xlactuary.excel.buttons.action import Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.payout import LagDensity, simulate_payments

SETTINGS = ("claims", "seed")
NO_SIMULATION: dict[str, object] = {"simulation": [], "simulation_note": "Press Simulate."}


def simulate_claims(book: Book, density: LagDensity, basis: str) -> Outcome:
    claims, seed = book.read("claims"), book.read("seed")
    with locate(claims=claims, seed=seed):
        drawn = simulate_payments(density, basis=basis, claims=claims.whole(), seed=seed.whole())
    differences = drawn.simulated - drawn.fitted
    errors = drawn.standard_errors
    deviates = np.divide(differences, errors, out=np.zeros_like(errors), where=errors > 0)
    periods = np.arange(errors.size)
    table = np.column_stack([periods, drawn.fitted, drawn.simulated, differences, errors, deviates])
    note = (
        f"{drawn.claims:,} claims drawn with seed {seed.whole()}. "
        f"The largest difference from the fit is {np.abs(deviates).max():.1f} standard errors."
    )
    return Outcome({"simulation": table, "simulation_note": note}, [note])
