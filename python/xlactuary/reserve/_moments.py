"""The reserve's mean and variance from blended factors: Mack's first-order formula, and a common shock.

Arrays end in origins by steps, as in `_credibility`.
"""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.reserve._settings import Settings

# The back-test sees no payment further ahead, so the shock is not extrapolated past it.
_LONGEST_LEAD = 9


@dataclass(frozen=True, eq=False)
class Outlook:
    """What lies ahead of each origin."""

    latest: Floats
    occurred: Floats  # the share of its ultimate that is for accidents to date
    ahead: Floats  # the share of each step's log factor that it has yet to go through
    lead: Floats  # years from the middle of the past twelve months to the middle of that development


@dataclass(frozen=True, eq=False)
class Moments:
    """The last axis is the origins and then their total."""

    mean: Floats
    to_occur: Floats
    process: Floats
    parameter: Floats
    gross: Floats  # the expected movements, whatever their sign
    lead: Floats  # their average, in years

    def shock(self, settings: Settings) -> Floats:
        return (settings.shock * self.lead * self.gross) ** 2


def project(
    outlook: Outlook, factors: Floats, variance: Floats, error: Floats, common_error: Floats
) -> Moments:
    """`common_error` is the part of each factor's `error` that runs the same way at every age."""
    factors, variance = factors[..., None, :], variance[..., None, :]
    growth = factors**outlook.ahead
    after = outlook.latest[..., None] * np.cumprod(growth, axis=-1)
    whole = after[..., -1]
    ultimate = outlook.occurred * whole
    # Of a whole step's b (1 + b), the share that part of the step has.
    flat = np.abs(factors - 1) < 1e-9
    part = growth / factors * np.where(flat, outlook.ahead, (growth - 1) / np.where(flat, 1, factors - 1))
    onward = np.cumprod(growth[..., ::-1], axis=-1)[..., ::-1] / growth * outlook.occurred[..., None]
    process = (variance * part * np.abs(after / growth) * onward**2).sum(axis=-1)

    # All origins share a factor's error, so their sensitivities to it add before they are squared.
    slopes = ultimate[..., None] * outlook.ahead / factors
    slopes = np.concatenate([slopes, slopes.sum(axis=-2, keepdims=True)], axis=-2)
    apart = (slopes**2 * (error**2 - common_error**2)[..., None, :]).sum(axis=-1)
    together = (slopes * common_error[..., None, :]).sum(axis=-1) ** 2

    movements = np.abs(after - after / growth)
    lead = (movements * np.minimum(outlook.lead, _LONGEST_LEAD)).sum(axis=-1)
    moved = movements.sum(axis=-1)
    gross = np.maximum(moved - np.abs(whole - ultimate), 0)
    timed = _with_total(gross * lead / np.where(moved > 0, moved, 1))
    gross = _with_total(gross)
    return Moments(
        mean=_with_total(ultimate - outlook.latest),
        to_occur=_with_total(whole - ultimate),
        process=_with_total(process),
        parameter=apart + together,
        gross=gross,
        lead=np.where(gross > 0, timed / np.where(gross > 0, gross, 1), 1),
    )


def _with_total(by_origin: Floats) -> Floats:
    return np.concatenate([by_origin, by_origin.sum(axis=-1, keepdims=True)], axis=-1)
