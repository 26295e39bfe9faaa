"""Checking a compound total's frequency and severity, in each form that Python users give them."""

from numbers import Real
from typing import Any

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, locate
from xlactuary.convolution import Distribution
from xlactuary.distributions import LARGEST_AMOUNT, SMALLEST_AMOUNT, Count, SeverityFit, Size, from_scipy
from xlactuary.distributions._base import in_words
from xlactuary.distributions._loss_run import read_claim_table, weighted_amounts
from xlactuary.distributions._scipy import is_frozen

_LOST_PROBABILITY = 1e-9


def as_frequency(frequency: Any) -> Count | Distribution:
    found = _as_distribution(frequency, "frequency")
    if isinstance(found, Size) or found is None:
        reason = "the frequency must be poisson, negbin, binomial or a table of claim counts"
        raise InputError(reason, argument="frequency")
    return found


def as_severity(severity: Any) -> Size | Distribution:
    if isinstance(severity, SeverityFit) and severity.share_above < 1:
        raise InputError(
            f"give the fit's `above_threshold` if the frequency counts the claims above "
            f"{in_words(severity.threshold)}, or its `distribution` if it counts all claims",
            argument="severity",
        )
    found = (
        severity.distribution if isinstance(severity, SeverityFit) else _as_distribution(severity, "severity")
    )
    if isinstance(found, Count) or found is None:
        reason = "the severity must be a distribution of claim sizes, and not of counts"
        raise InputError(reason, argument="severity")
    if isinstance(found, Distribution):
        largest, lost = float(np.abs(found.amounts).max()), found.undefined + found.discarded
        if largest and not SMALLEST_AMOUNT <= largest <= LARGEST_AMOUNT:
            raise InputError("the largest claim must be from 1e-30 to 1e30 in size", argument="severity")
        if lost > _LOST_PROBABILITY:
            raise InputError(
                f"the table leaves a probability of {lost:.3g} without an amount; "
                "delete that row to use the rest",
                argument="severity",
            )
    return found


def checked_terms(limit: float | None, deductible: float) -> None:
    if limit is not None and not (isinstance(limit, Real) and float(limit) >= SMALLEST_AMOUNT):
        raise InputError("the limit must be positive; leave it blank for no limit", argument="limit")
    if not (isinstance(deductible, Real) and 0 <= float(deductible) <= LARGEST_AMOUNT):
        raise InputError(f"the deductible must be from 0 to {LARGEST_AMOUNT:.0e}", argument="deductible")


def _as_distribution(value: Any, argument: str) -> Count | Size | Distribution | None:
    if isinstance(value, Count | Size | Distribution):
        return value
    if is_frozen(value) or hasattr(value, "rvs"):
        return from_scipy(value, argument=argument)
    if not (isinstance(value, list | tuple | np.ndarray) or hasattr(value, "to_numpy")):
        return None
    if not hasattr(value, "to_numpy") and all(map(np.isscalar, value)):
        return Distribution.from_sample(value, argument=argument)
    table = read_claim_table(Cells(value, argument))
    with locate(amounts=table.body):
        return Distribution.from_weights(*weighted_amounts(table))
