"""Bühlmann-Straub credibility for each age's development and its variance, in Mack's chain-ladder model.

Credibility as in Tolley, Nielsen and Bachler, *Credibility Calculations Using Analysis of Variance Computer
Routines*. Development is the factor less 1. Arrays end in origins by steps, or in steps; axes before those
hold several triangles at once, so that the settings are estimated with this very code.
"""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary.reserve._settings import Settings

# Guards, not settings. They keep a benchmark of exactly 1, or a triangle without noise, from being certain,
# and one freak age from scaling all the later ones.
_LEAST_YEARLY_DEVELOPMENT = 1e-4
_LEAST_DISPERSION = 1e-9
_MOST_RELATIVITY = 10
_TINY = 1e-300
# Amounts that fall to zero or change sign would otherwise give a factor of zero or less.
LEAST_FACTOR = 0.01


@dataclass(frozen=True, eq=False)
class Movements:
    """What a triangle shows. `before` and `change` are zero where a link ratio is missing or excluded."""

    before: Floats
    change: Floats
    latest: Floats
    latest_columns: Ints
    origin_years: Floats  # when each origin starts
    step_years: Floats


@dataclass(frozen=True, eq=False)
class Estimates:
    """By step. `own` is NaN where the triangle has no volume."""

    own: Floats
    prior: Floats
    z: Floats
    blend: Floats
    variance: Floats  # Mack's sigma squared
    error: Floats  # the blend's standard error

    @property
    def factors(self) -> Floats:
        return np.maximum(1 + self.blend, LEAST_FACTOR)


def blend_development(seen: Movements, benchmark: Floats, settings: Settings) -> Estimates:
    least = _LEAST_YEARLY_DEVELOPMENT * seen.step_years
    usual = _usual_amounts(seen, benchmark)
    counted = (seen.before != 0) | (seen.change != 0)
    # A payment's variance is proportional to this. A small or zero amount can still be followed by a claim.
    exposure = np.maximum(np.abs(seen.before), settings.small_amount * usual[..., None, :-1]) * counted
    variance = _variances(seen, exposure, np.maximum(abs(benchmark), least), usual[..., -1], settings)
    own, volume = _recent_average(seen, exposure, settings.half_life)

    prior, z, blend, error = np.empty((4, *own.shape))
    relativity = np.ones(own.shape[:-1])
    for step, years in enumerate(seen.step_years):
        at = (..., step)
        prior[at] = relativity * benchmark[at]
        spread = prior_error(np.maximum(abs(prior[at]), least[step]), settings)
        # A shorter step has less data, and strays further from the benchmark in proportion.
        weight = volume[at] * spread**2 / min(years, 1)
        z[at] = weight / (weight + variance[at])
        blend[at] = z[at] * own[at] + (1 - z[at]) * prior[at]
        error[at] = np.sqrt(z[at] ** 2 * variance[at] / (volume[at] + _TINY) + ((1 - z[at]) * spread) ** 2)
        shown = np.clip(blend[at] / np.maximum(benchmark[at], least[step]), 0, _MOST_RELATIVITY)
        carry = (1 - (1 - settings.carry) ** years) * (benchmark[at] > least[step])
        relativity = relativity + carry * (shown - relativity)
    return Estimates(np.where(volume > 0, own, np.nan), prior, z, blend, variance, error)


def prior_error(development: Floats, settings: Settings) -> Floats:
    """The standard deviation of a company's development around its scaled benchmark."""
    return settings.prior_cv * variance_shape(development)


def variance_shape(development: Floats) -> Floats:
    """b (1 + b): the variance of a unit amount that grows by b in independent payments, per dispersion."""
    return np.asarray(np.abs(development) * (1 + np.abs(development)))


def _usual_amounts(seen: Movements, benchmark: Floats) -> Floats:
    """The amount of an average origin at each age, by the benchmark's pattern."""
    growth = np.cumprod(1 + benchmark, axis=-1)
    pattern = np.concatenate([np.ones_like(growth[..., :1]), growth], axis=-1)
    reached = (pattern[..., seen.latest_columns] * (seen.latest != 0)).sum(axis=-1, keepdims=True)
    return np.asarray(pattern * np.abs(seen.latest).sum(axis=-1, keepdims=True) / reached)


def _recent_average(seen: Movements, exposure: Floats, half_life: float) -> tuple[Floats, Floats]:
    """The development weighted by volume and recency, and the volume that it is worth."""
    years = np.where(exposure > 0, seen.origin_years[:, None], seen.origin_years[0])
    weights = np.exp2((years - years.max(axis=-2, keepdims=True)) / half_life)
    base = np.maximum((weights * seen.before).sum(axis=-2), 0)
    own = (weights * seen.change).sum(axis=-2) / np.where(base > 0, base, np.inf)
    return own, base**2 / ((weights**2 * exposure).sum(axis=-2) + _TINY)


def _variances(
    seen: Movements, exposure: Floats, benchmark: Floats, size: Floats, settings: Settings
) -> Floats:
    """Each age's own variance, blended with the one that the whole triangle's dispersion implies."""
    precision = 1 / np.where(exposure > 0, exposure, np.inf)
    weights = precision * seen.before
    slope = (weights * seen.change).sum(axis=-2) / ((weights * seen.before).sum(axis=-2) + _TINY)
    squares = (precision * (seen.change - slope[..., None, :] * seen.before) ** 2).sum(axis=-2)
    # An age at which nothing has ever moved says nothing about the size of a payment.
    freedom = np.maximum((exposure > 0).sum(axis=-2) - 1, 0) * (seen.change != 0).any(axis=-2)
    squares = squares * (freedom > 0)
    moved = np.abs(seen.change.sum(axis=-2)) / (exposure.sum(axis=-2) + _TINY)
    shape = variance_shape((benchmark + moved) / 2)

    pooled = freedom.sum(axis=-1)
    measured = np.maximum((squares / shape).sum(axis=-1) / np.maximum(pooled, 1) / size, _LEAST_DISPERSION)
    # Dispersions differ by orders of magnitude, so the default counts as one observation of the log.
    dispersion = size * measured ** (pooled / (pooled + 1)) * settings.thin_dispersion ** (1 / (pooled + 1))
    expected = dispersion[..., None] * shape
    return np.asarray((squares + settings.variance_k * expected) / (freedom + settings.variance_k))
