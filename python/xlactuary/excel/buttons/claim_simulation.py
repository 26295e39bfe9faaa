"""Simulate, for the workbooks that hold a lag density."""

import numpy as np

from xlactuary.excel.buttons.action import Outcome
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, share_deviates, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.payout import LagDensity, simulate_payments

SETTINGS = ("claims", "seed")
NO_SIMULATION: dict[str, object] = {"simulation": [], "simulation_note": NOT_SIMULATED}


def simulate_claims(book: Book, density: LagDensity, basis: str) -> Outcome:
    with simulating(book, count="claims") as run:
        drawn = simulate_payments(density, basis=basis, claims=run.trials, seed=run.seed)
    deviates = share_deviates(drawn.simulated, drawn.fitted, run.trials)
    figures = (drawn.fitted, drawn.simulated, drawn.simulated - drawn.fitted, drawn.standard_errors, deviates)
    rows = [
        [period, *row[:-1], None if np.isnan(row[-1]) else row[-1]]
        for period, row in enumerate(np.column_stack(figures).tolist())
    ]
    note = run.note("claims", deviates)
    return Outcome({"simulation": rows, "simulation_note": note}, [note])
