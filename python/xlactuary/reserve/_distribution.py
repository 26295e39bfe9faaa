"""The reserve's distribution in Kreps, *Parameter Uncertainty in (Log)Normal Distributions*, section 4.

All origins share each age's factor, so the total is the recursion V <- (V + latest) * factor.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isinf, log, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_TRIALS
from xlactuary._base.results import Result, amount_text, scalar_or_array
from xlactuary.reserve import _curve, _warnings
from xlactuary.reserve._checks import checked_amounts, checked_probabilities
from xlactuary.reserve._model import Model, Step
from xlactuary.zeff import _deviates

_LEAST_TAIL = 1e-6
_LARGEST_MULTIPLE = 1e12  # of the amount paid to date
_MAX_DRAWS = 100_000_000
_LARGEST_LOG = log(_curve.HUGE)
# Wild factors bend a curve sharply, so the resolution is doubled until the watched quantiles settle. These
# trade time against refusals; tests/reserve/test_distribution.py checks them against finer curves.
_RESOLUTION = 20
_SCORES = np.linspace(-5, 5, 401)
_WATCHED = np.abs(_SCORES) <= 3.3
_NEARBY = 6  # of those scores on either side
_TOLERANCE = 0.01
_MAX_WORK = 100_000
_FINE_SCORES = np.linspace(-6.9, 6.9, 20_001)


@dataclass(frozen=True, eq=False, repr=False)
class ReserveDistribution(Result):
    """What is still to be paid on accidents up to the valuation date, by one of the paper's methods.

    `mean` and `sd` are `inf` when they do not exist, as under `exact`. `to_occur` is the cost of the newest
    origin's accidents after the valuation date, at the median factors. It is left out of the distribution.
    """

    mean: float
    sd: float
    # The reserve is _unit * ultimate - _paid. _ultimate is a curve, and _rough has half its resolution.
    _ultimate: Floats
    _rough: Floats
    _unit: float
    _paid: float
    _has_negative_amount: bool
    to_occur: float = 0.0
    _model: Model | None = None  # only a total has it

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look."""
        if self._model is None:
            return ()
        ends = self.quantile(_warnings.LEVELS, strict=False)
        return (*self._model.warnings, *_warnings.about_range(self._model.triangle, ends, advise=True))

    def quantile(self, p: ArrayLike, *, strict: bool = True) -> Floats:
        """The amount that the reserve stays below with probability `p`.

        A quantile that is too large, or cannot be computed to 1%, is refused. Without `strict` it is NaN.
        """
        p = checked_probabilities(p)
        ultimates = _curve.quantile(self._ultimate, p)
        in_reach, sure = np.abs(ultimates) <= _LARGEST_MULTIPLE, self._error_estimate(p) <= _TOLERANCE
        if strict:
            cause = "n is too small for so large a sigma"
            refuse(~in_reach, f"the quantile is over a trillion times the amount paid; {cause}", "p")
            refuse(~sure, f"the quantile cannot be computed to within {_TOLERANCE:.0%}; {cause}", "p")
        return scalar_or_array(np.where(in_reach & sure, self._reserve(ultimates), np.nan))

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the reserve beyond its quantile at `p`, which is `inf` if the mean is."""
        p = checked_probabilities(p)
        if isinf(self.mean):
            return scalar_or_array(np.full(p.shape, inf))
        weights = np.exp(-(_FINE_SCORES**2) / 2)
        terms = weights * self._reserve(_curve.quantile(self._ultimate, ndtr(_FINE_SCORES)))
        above = [np.interp(ndtri(p), _FINE_SCORES, v[::-1].cumsum()[::-1] - v / 2) for v in (terms, weights)]
        return scalar_or_array(above[0] / above[1])

    def cdf(self, amount: ArrayLike) -> Floats:
        """The probability that the reserve is at most `amount`."""
        amount = checked_amounts(amount)
        if self.sd == 0:
            return scalar_or_array(amount >= self.mean - 1e-12 * self._unit)
        reach = _LARGEST_MULTIPLE * self._unit
        p = _curve.cdf(self._ultimate, (np.clip(amount, -reach, reach) + self._paid) / self._unit)
        refuse(
            (np.abs(amount) > reach) & (np.minimum(p, 1 - p) >= _LEAST_TAIL),
            "the distribution is not computed past a trillion times the amount paid",
            "amount",
        )
        return scalar_or_array(p)

    def sf(self, amount: ArrayLike) -> Floats:
        """The probability that the reserve exceeds `amount`."""
        return 1 - self.cdf(amount)

    def capped_moments(self, cap: float) -> tuple[float, float]:
        """The mean and standard deviation of min(reserve, cap)."""
        if not abs(cap) <= _LARGEST_MULTIPLE * self._unit:
            raise InputError("must be within a trillion times the amount paid", argument="cap")
        if isinf(self.sd) and self._has_negative_amount:
            return -inf, inf  # the lower tail is then as heavy as the upper
        weights = np.exp(-(_FINE_SCORES**2) / 2)
        amounts = np.minimum(self._reserve(_curve.quantile(self._ultimate, ndtr(_FINE_SCORES))), cap)
        mean = amounts[0] + np.average(amounts - amounts[0], weights=weights)
        return float(mean), sqrt(np.average((amounts - mean) ** 2, weights=weights))

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {
            "Probability": _warnings.TABLE_LEVELS,
            "Reserve": self.quantile(_warnings.TABLE_LEVELS, strict=False),
        }

    def _headline(self) -> str:
        low, median, high = map(amount_text, self.quantile(_warnings.LEVELS, strict=False))
        return f"median {median}, 90% range {low} to {high}"

    def _error_estimate(self, p: Floats) -> Floats:
        """The largest difference near `p`, since two curves that are both wrong agree where they cross."""
        places = np.rint((ndtri(p) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])).astype(np.int64)
        return np.asarray(
            self._differences[places[..., None] + np.arange(-_NEARBY, _NEARBY + 1)].max(axis=-1)
        )

    @cached_property
    def _differences(self) -> Floats:
        """How far the two resolutions differ, over the larger of the reserve and its interquartile range."""
        fine, rough = (_curve.quantile(curve, ndtr(_SCORES)) for curve in (self._ultimate, self._rough))
        low, high = _curve.quantile(self._ultimate, np.array([0.25, 0.75]))
        size = np.maximum(np.abs(fine - self._paid / self._unit), max(high - low, 1e-9))
        return np.where(np.abs(fine) <= _LARGEST_MULTIPLE, np.abs(fine - rough) / size, 0)

    def _reserve(self, ultimates: Floats) -> Floats:
        return np.full(ultimates.shape, self.mean) if self.sd == 0 else self._unit * ultimates - self._paid


def convolved_total(model: Model) -> ReserveDistribution:
    unit = float(np.abs(model.triangle.latest).sum())
    mean, sd = _running_moments(model.steps, model.method)[-1]
    has_negative = any(step.joining < 0 for step in model.steps)

    def convolved(resolution: int) -> Floats:
        ultimate = np.zeros_like(_curve.scores(resolution))
        for step, factor in _factor_curves(model, model.steps, resolution):
            ultimate = _curve.multiply(ultimate + step.joining / unit, factor)
        return ultimate

    ultimate, to_occur = convolved(_RESOLUTION // 2), float(model.to_occur.sum())
    for resolution in (_RESOLUTION, 2 * _RESOLUTION, 4 * _RESOLUTION):
        ultimate, rough = convolved(resolution), ultimate
        found = ReserveDistribution(
            mean - model.paid, sd, ultimate, rough, unit, model.paid, has_negative, to_occur, model
        )
        if (
            found._differences[_WATCHED].max() <= _TOLERANCE / 2
            or len(model.steps) * resolution**2 > _MAX_WORK
        ):
            break
    return found


def convolved_origins(model: Model) -> tuple[ReserveDistribution, ...]:
    to_ultimate = ones = np.ones_like(_curve.scores(_RESOLUTION))
    # A product is the same in any order, so one unit is carried from the last age back to the first. Its log
    # is a plain sum, which needs no refining.
    steps = [replace(step, joining=float(step is model.steps[-1])) for step in reversed(model.steps)]
    moments, curves = _running_moments(steps, model.method), [ones]
    for _, factor in _factor_curves(model, steps, _RESOLUTION):
        curves.append(to_ultimate := _curve.multiply(to_ultimate, factor))

    def of_origin(latest: float, amount: float, to_occur: float, count: int) -> ReserveDistribution:
        if count == 0:
            return ReserveDistribution(0.0, 0.0, ones, ones, abs(latest) or 1.0, latest, latest < 0)
        mean, sd = moments[count]
        curve = curves[count] if latest > 0 else -curves[count][::-1]
        return ReserveDistribution(
            amount * mean - latest, abs(amount) * sd, curve, curve, abs(amount), latest, latest < 0, to_occur
        )

    columns = (model.triangle.latest, model.amounts, model.to_occur, len(steps) - model.first_steps)
    return tuple(map(of_origin, *(column.tolist() for column in columns)))


def simulated_totals(model: Model, trials: int, seed: int) -> Floats:
    most = min(MAX_TRIALS, _MAX_DRAWS // max(len(model.steps), 1))
    trials = whole_number(trials, "trials", least=1, most=most)
    rng = seeded_generator(seed)
    ultimates, largest = np.zeros(trials), _curve.HUGE * np.abs(model.triangle.latest).sum()
    for step in model.steps:
        z = _deviates.draw(rng, trials, step.n, model.theta, model.method) if step.sigma else np.zeros(1)
        ultimates = np.clip((ultimates + step.joining) * _factor(step, z), -largest, largest)
    return ultimates - model.paid


def _factor(step: Step, z: Floats) -> Floats:
    return np.exp(np.clip(step.mu + step.sigma * z, -_LARGEST_LOG, _LARGEST_LOG))


def _factor_curves(model: Model, steps: Sequence[Step], resolution: int) -> Iterator[tuple[Step, Floats]]:
    scores = _curve.scores(resolution)
    lower_half = ndtr(scores[scores < 0])
    deviates = {}
    for n in {step.n for step in steps if step.sigma}:
        lower = _deviates.quantile(lower_half, min(n, 1e300), model.theta, model.method)
        deviates[n] = np.concatenate([lower, [0], -lower[::-1]])
    for step in steps:
        yield step, _factor(step, deviates[step.n] if step.sigma else scores)


def _running_moments(steps: Sequence[Step], method: str) -> list[tuple[float, float]]:
    """The ultimate's mean and standard deviation in closed form, at the start and after each step."""
    moments = [(0.0, 0.0)]
    mean = variance = np.float64(0)
    with np.errstate(over="ignore", invalid="ignore"):
        for step in steps:
            first, second = (_deviates.log_mean_exp(k * step.sigma, step.n, method) for k in (1, 2))
            mean += step.joining
            if mean or variance:
                growth = np.exp(step.mu + first)
                variance = growth**2 * (variance + (variance + mean**2) * np.expm1(second - 2 * first))
                mean *= growth
            moments.append((_finite_or_inf(mean), _finite_or_inf(np.sqrt(variance))))
    return moments


def _finite_or_inf(moment: float) -> float:
    return float(moment) if np.isfinite(moment) else inf
