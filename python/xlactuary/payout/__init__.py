"""Payout lag densities, after Kreps, "Parameterizing Payout Lag Time Distributions".

A claim occurs at a random time in its origin period, and is paid after a random lag. One lag density
therefore gives the payout pattern at any age and on any basis. Ages are in months and lags are in years.

A `basis` is AY (accident year by development year), AQ (by quarter), AM (by month) or PY (policy year). With
three letters the middle one is the origin period, as in AQQ, and digits are a policy's months, as in PY6.

>>> fit = fit_pattern([0.30, 0.40, 0.20, 0.08, 0.02], smoothing=0.001)
>>> factors_to_ultimate([12, 15, 24], fit.density).round(2).tolist()
[3.34, 2.38, 1.43]
"""

from xlactuary.payout._basis import basis_of_triangle
from xlactuary.payout._cash_flow import UnpaidCashFlow, project_unpaid
from xlactuary.payout._density import LagDensity, LinearDensity
from xlactuary.payout._discount import discount_factors
from xlactuary.payout._families import ParametricDensity
from xlactuary.payout._fit import fit_pattern, guess_density
from xlactuary.payout._pattern import normalized_pattern
from xlactuary.payout._projection import PayoutProjection, project_payments
from xlactuary.payout._result import PayoutFit
from xlactuary.payout._selected import SelectedPattern, fit_selected
from xlactuary.payout._shares import factors_to_ultimate, period_probabilities, share_occurred, share_paid
from xlactuary.payout._simulate import PayoutSimulation, simulate_payments
from xlactuary.payout._triangle_fit import TrianglePattern, fit_triangle, triangle_pattern

__all__ = [
    "LagDensity",
    "LinearDensity",
    "ParametricDensity",
    "PayoutFit",
    "PayoutProjection",
    "PayoutSimulation",
    "SelectedPattern",
    "TrianglePattern",
    "UnpaidCashFlow",
    "basis_of_triangle",
    "discount_factors",
    "factors_to_ultimate",
    "fit_pattern",
    "fit_selected",
    "fit_triangle",
    "guess_density",
    "normalized_pattern",
    "period_probabilities",
    "project_payments",
    "project_unpaid",
    "share_occurred",
    "share_paid",
    "simulate_payments",
    "triangle_pattern",
]
