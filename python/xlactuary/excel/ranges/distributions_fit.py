"""A loss run's cells to a fitted severity, and the fits to cells."""

import math

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.cache import remembered
from xlactuary._tables.cells import Cells, Rows, locate
from xlactuary.distributions import SeverityComparison, SeverityFit
from xlactuary.distributions._base import in_words
from xlactuary.distributions._fit import compare
from xlactuary.distributions._likelihood import ObservedClaims
from xlactuary.distributions._loss_run import ClaimTable
from xlactuary.distributions._observations import counted_claims, observe
from xlactuary.excel.ranges.distributions import claim_table
from xlactuary.excel.report import show_reading, warn

COMPARISON_HEADINGS = ("Family", "Log-likelihood", "AIC", "AIC above the best", "Largest gap", "Fit")

remembered_comparison = remembered(compare)


def read_observations(claims: Cells, threshold: Cells, limit: Cells) -> ObservedClaims:
    table = claim_table(claims)
    amounts, counts = counted_claims(table)
    (low, low_cells), (high, high_cells) = (
        _beside(cells, claims, table, blank) for cells, blank in ((threshold, 0.0), (limit, math.inf))
    )
    with locate(claims=table.body.column(0), threshold=low_cells, limit=high_cells):
        observed = observe(amounts, counts, low, high)
    warn(*table.warnings, *observed.warnings)
    above = f" above {in_words(observed.lowest_threshold)}" if observed.lowest_threshold else ""
    capped = f", {in_words(observed.capped.counts.sum())} at the limit" if not limit.is_blank else ""
    largest = in_words(amounts[counts > 0].max())
    show_reading(claims, f"{in_words(observed.count)} claims{above}{capped}, largest {largest}{table.source}")
    return observed


def _beside(cells: Cells, claims: Cells, table: ClaimTable, blank: float) -> tuple[Floats, Cells]:
    """One amount, or one for each claim. A column as long as the loss run is read on the claims' own rows."""
    if cells.is_blank:
        return np.array([blank]), cells
    if cells.shape == (claims.shape[0], 1) and claims.shape[0] > 1:
        cells = cells.take(np.isin(claims.source_rows[:, 0], table.body.source_rows[:, 0]))
    return cells.vector(), cells


def frequency_warning(fit: SeverityFit) -> str:
    return (
        f"The fit is from the ground up, and {fit.share_above:.3%} of its claims pass the threshold of "
        f"{in_words(fit.threshold)}. With a frequency of the claims above the threshold, give DIST_FIT the "
        'output "above".'
    )


def comparison_rows(comparison: SeverityComparison) -> Rows:
    """Without a header. A family that could not be fitted has its reason in the last column."""
    rows: Rows = [
        [
            fit.family,
            fit.log_likelihood,
            fit.aic,
            max(fit.aic - comparison.fits[0].aic, 0.0),
            fit.largest_gap,
            fit.distribution.describe(),
        ]
        for fit in comparison.fits
    ]
    return rows + [[family, *[None] * 4, f"None: {why}"] for family, why in comparison.refused.items()]
