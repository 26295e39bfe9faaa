"""The reserve's distribution. With shared factors the total is the recursion V <- (V + latest) * factor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, isinf, log, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_TRIALS
from xlactuary.reserve import _curve
from xlactuary.reserve._factors import Factors
from xlactuary.reserve._model import Model, Step, build_model
from xlactuary.triangle import Triangle
from xlactuary.zeff import _deviates

_LEAST_TAIL = 1e-6
_LARGEST_MULTIPLE = 1e12  # of the amount paid to date
_MAX_DRAWS = 100_000_000
_LARGEST_LOG = log(_curve.HUGE)
# Wild factors bend a curve sharply. The fineness is doubled until the watched quantiles settle.
_FINENESS = 20
_SCORES = np.linspace(-5, 5, 401)
_WATCHED = np.abs(_SCORES) <= 3.3
_NEARBY = 6  # of those scores on either side
_TOLERANCE = 0.01
_MAX_WORK = 100_000


@dataclass(frozen=True, eq=False)
class ReserveDistribution:
    """What is still to be paid. `mean` and `sd` are `inf` when they do not exist, as under `exact`."""

    mean: float
    sd: float
    # The reserve is _unit * ultimate - _paid. _ultimate is a curve, and _rough the same at half the fineness.
    _ultimate: Floats = field(repr=False)
    _rough: Floats = field(repr=False)
    _unit: float = field(repr=False)
    _paid: float = field(repr=False)
    _has_negative_amount: bool = field(repr=False)

    def quantile(self, p: ArrayLike, *, strict: bool = True) -> Floats:
        """The amount that the reserve stays below with probability `p`.

        A quantile that is too large, or that cannot be had to 1%, is refused. Without `strict` it is NaN.
        """
        p = np.asarray(p, dtype=float)
        within = np.minimum(p, 1 - p) >= _LEAST_TAIL * (1 - 1e-9)
        refuse(~within, "a probability must be from 0.0001% to 99.9999%, such as 0.95 or 95%", "p")
        ultimates = _curve.quantile(self._ultimate, p)
        in_reach, sure = np.abs(ultimates) <= _LARGEST_MULTIPLE, self._doubt(p) <= _TOLERANCE
        if strict:
            cause = "n is too small for so large a sigma"
            refuse(~in_reach, f"the quantile is over a trillion times the amount paid; {cause}", "p")
            refuse(~sure, f"the quantile cannot be computed to within {_TOLERANCE:.0%}; {cause}", "p")
        return np.where(in_reach & sure, self._reserve(ultimates), np.nan)

    def cdf(self, amount: ArrayLike) -> Floats:
        """The probability that the reserve is at most `amount`."""
        amount = np.asarray(amount, dtype=float)
        refuse(np.isnan(amount), "must be a number", "amount")
        if self.sd == 0:
            return np.asarray(amount >= self.mean - 1e-12 * self._unit, dtype=float)
        reach = _LARGEST_MULTIPLE * self._unit
        p = _curve.cdf(self._ultimate, (np.clip(amount, -reach, reach) + self._paid) / self._unit)
        refuse(
            (np.abs(amount) > reach) & (np.minimum(p, 1 - p) >= _LEAST_TAIL),
            "the distribution is not computed past a trillion times the amount paid",
            "amount",
        )
        return p

    def capped_moments(self, cap: float) -> tuple[float, float]:
        """The mean and standard deviation of min(reserve, cap)."""
        if not abs(cap) <= _LARGEST_MULTIPLE * self._unit:
            raise InputError("must be within a trillion times the amount paid", argument="cap")
        if isinf(self.sd) and self._has_negative_amount:
            return -inf, inf  # the lower tail is then as heavy as the upper
        scores = np.linspace(-6.9, 6.9, 20_001)
        weights = np.exp(-(scores**2) / 2)
        amounts = np.minimum(self._reserve(_curve.quantile(self._ultimate, ndtr(scores))), cap)
        mean = amounts[0] + np.average(amounts - amounts[0], weights=weights)
        return float(mean), sqrt(np.average((amounts - mean) ** 2, weights=weights))

    def _doubt(self, p: Floats) -> Floats:
        """The largest difference near `p`, since two curves that are both wrong agree where they cross."""
        places = np.rint((ndtri(p) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])).astype(np.int64)
        return np.asarray(
            self._differences[places[..., None] + np.arange(-_NEARBY, _NEARBY + 1)].max(axis=-1)
        )

    @cached_property
    def _differences(self) -> Floats:
        """How far the two finenesses differ, over the larger of the reserve and its interquartile range."""
        fine, rough = (_curve.quantile(curve, ndtr(_SCORES)) for curve in (self._ultimate, self._rough))
        low, high = _curve.quantile(self._ultimate, np.array([0.25, 0.75]))
        size = np.maximum(np.abs(fine - self._paid / self._unit), max(high - low, 1e-9))
        return np.where(np.abs(fine) <= _LARGEST_MULTIPLE, np.abs(fine - rough) / size, 0)

    def _reserve(self, ultimates: Floats) -> Floats:
        return np.full(ultimates.shape, self.mean) if self.sd == 0 else self._unit * ultimates - self._paid


def reserve_distribution(
    triangle: Triangle, *, method: str = "exact", factors: Factors | None = None, theta: float | None = None
) -> ReserveDistribution:
    """The total reserve, by numerical convolution.

    `factors` are used as they stand, and are by default `estimate_factors(triangle, method=method)`.
    `theta` is 0 by default. `calibrated` is `exact` with its own estimates and a theta of 2.
    """
    model = build_model(triangle, method, factors, theta)
    unit = float(np.abs(triangle.latest).sum())
    paid = sum(step.joining for step in model.steps)
    mean, sd = _running_moments(model.steps, model.method)[-1]
    has_negative = any(step.joining < 0 for step in model.steps)

    def convolved(fineness: int) -> Floats:
        ultimate = np.zeros_like(_curve.scores(fineness))
        for step, factor in _factor_curves(model, model.steps, fineness):
            ultimate = _curve.multiply(ultimate + step.joining / unit, factor)
        return ultimate

    ultimate = convolved(_FINENESS // 2)
    for fineness in (_FINENESS, 2 * _FINENESS, 4 * _FINENESS):
        ultimate, rough = convolved(fineness), ultimate
        found = ReserveDistribution(mean, sd, ultimate, rough, unit, paid, has_negative)
        if found._differences[_WATCHED].max() <= _TOLERANCE / 2 or len(model.steps) * fineness**2 > _MAX_WORK:
            break
    return found


def reserves_by_origin(
    triangle: Triangle, *, method: str = "exact", factors: Factors | None = None, theta: float | None = None
) -> tuple[ReserveDistribution, ...]:
    """Each origin's reserve alone. Their quantiles do not add up to the total's."""
    model = build_model(triangle, method, factors, theta)
    to_ultimate = ones = np.ones_like(_curve.scores(_FINENESS))
    # A product is the same in any order, so one unit is carried from the last age back to the first. Its log
    # is a plain sum, which needs no refining.
    steps = [replace(step, joining=float(step is model.steps[-1])) for step in reversed(model.steps)]
    moments = _running_moments(steps, model.method)[1:]
    from_column = {}
    for (step, factor), (mean, sd) in zip(_factor_curves(model, steps, _FINENESS), moments, strict=True):
        to_ultimate = _curve.multiply(to_ultimate, factor)
        from_column[step.column] = (mean, sd, to_ultimate)

    def of_origin(latest: float, column: int) -> ReserveDistribution:
        if latest == 0 or column not in from_column:
            return ReserveDistribution(0.0, 0.0, ones, ones, abs(latest) or 1.0, latest, latest < 0)
        mean, sd, curve = from_column[column]
        signed = curve if latest > 0 else -curve[::-1]
        return ReserveDistribution(
            latest * mean, abs(latest) * sd, signed, signed, abs(latest), latest, latest < 0
        )

    return tuple(map(of_origin, triangle.latest.tolist(), triangle.latest_columns.tolist()))


def simulate_reserves(
    triangle: Triangle,
    *,
    method: str = "exact",
    factors: Factors | None = None,
    theta: float | None = None,
    trials: int = 100_000,
    seed: int = 1,
) -> Floats:
    """Total reserves drawn as in the paper, as a check on `reserve_distribution`."""
    model = build_model(triangle, method, factors, theta)
    most = min(MAX_TRIALS, _MAX_DRAWS // max(len(model.steps), 1))
    trials = whole_number(trials, "trials", least=1, most=most)
    rng = seeded_generator(seed)
    ultimates, largest = np.zeros(trials), _curve.HUGE * np.abs(triangle.latest).sum()
    for step in model.steps:
        z = _deviates.draw(rng, trials, step.n, model.theta, model.method) if step.sigma else np.zeros(1)
        ultimates = np.clip((ultimates + step.joining) * _factor(step, z), -largest, largest)
    return ultimates - sum(step.joining for step in model.steps)


def _factor(step: Step, z: Floats) -> Floats:
    return np.exp(np.clip(step.mu + step.sigma * z, -_LARGEST_LOG, _LARGEST_LOG))


def _factor_curves(model: Model, steps: Sequence[Step], fineness: int) -> Iterator[tuple[Step, Floats]]:
    scores = _curve.scores(fineness)
    lower_half = ndtr(scores[scores < 0])
    deviates = {}
    for n in {step.n for step in steps if step.sigma}:
        lower = _deviates.quantile(lower_half, min(n, 1e300), model.theta, model.method)
        deviates[n] = np.concatenate([lower, [0], -lower[::-1]])
    for step in steps:
        yield step, _factor(step, deviates[step.n] if step.sigma else scores)


def _running_moments(steps: Sequence[Step], method: str) -> list[tuple[float, float]]:
    """The reserve's mean and standard deviation in closed form, at the start and after each step."""
    moments = [(0.0, 0.0)]
    mean = variance = paid = np.float64(0)
    with np.errstate(over="ignore", invalid="ignore"):
        for step in steps:
            first, second = (_deviates.log_mean_exp(k * step.sigma, step.n, method) for k in (1, 2))
            mean, paid = mean + step.joining, paid + step.joining
            if mean or variance:
                growth = np.exp(step.mu + first)
                variance = growth**2 * (variance + (variance + mean**2) * np.expm1(second - 2 * first))
                mean *= growth
            moments.append((_finite_or_inf(mean - paid), _finite_or_inf(np.sqrt(variance))))
    return moments


def _finite_or_inf(moment: float) -> float:
    return float(moment) if np.isfinite(moment) else inf
