"""The credibility method's distribution of a reserve. docs/methods/reserve-range.md states the model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_vector, refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS, MAX_TRIALS, check_limit
from xlactuary._base.results import Result, amount_text, scalar_or_array
from xlactuary.development._links import Exclusion
from xlactuary.development._origins import origin_labels, origin_row
from xlactuary.reserve import _settings, _warnings
from xlactuary.reserve._benchmarks import benchmark_for
from xlactuary.reserve._blend import GUESSED_ERROR, Blend, blend_factors, checked_blend
from xlactuary.reserve._checks import checked_amounts, checked_probabilities, checked_triangle
from xlactuary.reserve._credibility import prior_error
from xlactuary.reserve._mixture import NODES, LognormalMixture
from xlactuary.reserve._moments import Moments, Outlook, project
from xlactuary.reserve._part_year import standing
from xlactuary.triangle import Triangle

# Years from the last age to the middle of the tail's payments, for the common shock. A judgement.
_TAIL_YEARS = 2


class VarianceSplit(NamedTuple):
    """The parts of a reserve's variance, which add up to the square of its standard deviation."""

    process: float
    parameter: float
    shock: float


@dataclass(frozen=True, eq=False, repr=False)
class ReserveRange(Result):
    """What is still to be paid on accidents up to the valuation date, by the credibility method.

    Attributes:
        mean: The expected reserve, or the `estimate` if one was given.
        model_mean: The expected reserve by the factors alone.
        to_occur: The expected cost of the newest origin's accidents after the valuation date. It is left out.
        variance: Its process, parameter and common-shock parts.
        blend: The table by age.
        origins: The labels of `by_origin`.
        by_origin: Each origin's own range. Their means add up to the total's, but not their quantiles.
    """

    mean: float
    model_mean: float
    to_occur: float
    variance: VarianceSplit
    blend: Blend
    _gross: float
    origins: tuple[str, ...] = ()
    by_origin: tuple["ReserveRange", ...] = ()
    _triangle: Triangle | None = field(default=None)

    @property
    def sd(self) -> float:
        return sqrt(sum(self.variance))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look."""
        if self._triangle is None:
            return ()
        return (
            *self.blend.warnings,
            *_warnings.about_blend(self._triangle, self.blend),
            *_warnings.about_estimate(self._triangle, self.mean, self.model_mean, self.sd),
            *_warnings.about_range(self._triangle, self.quantile(_warnings.LEVELS)),
        )

    def quantile(self, p: ArrayLike, *, strict: bool = True) -> Floats:
        """The amount that the reserve stays below with probability `p`. None is out of reach."""
        p = _few(checked_probabilities(p), "p")
        return scalar_or_array(self._shape.quantile(p) if self.sd else np.full(p.shape, self.mean))

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the reserve beyond its quantile at `p`."""
        p = _few(checked_probabilities(p), "p")
        return scalar_or_array(self._shape.tvar(p) if self.sd else np.full(p.shape, self.mean))

    def cdf(self, amount: ArrayLike) -> Floats:
        """The probability that the reserve is at most `amount`."""
        amount = _few(checked_amounts(amount), "amount")
        return scalar_or_array(self._shape.cdf(amount).clip(0, 1) if self.sd else amount >= self.mean)

    def sf(self, amount: ArrayLike) -> Floats:
        """The probability that the reserve exceeds `amount`."""
        amount = _few(checked_amounts(amount), "amount")
        return scalar_or_array(self._shape.sf(amount).clip(0, 1) if self.sd else amount < self.mean)

    def simulate(self, trials: int = 100_000, seed: int = 1) -> Floats:
        """Reserves drawn from the model: first the true variance, then a multiplier for each part of it."""
        trials, rng = whole_number(trials, "trials", least=1, most=MAX_TRIALS), seeded_generator(seed)
        if not self.sd:
            return np.full(trials, self.mean)
        shape, multiplier = self._shape, np.ones(trials)
        log_variance = np.log1p(
            (self.sd / shape.scale) ** 2 * (shape.freedom - 2) / rng.chisquare(shape.freedom, trials)
        )
        for part in self.variance:
            own = log_variance * part / self.sd**2
            multiplier *= rng.lognormal(-own / 2, np.sqrt(own))
        return self.mean + shape.scale * (multiplier - 1)

    @cached_property
    def _shape(self) -> LognormalMixture:
        settings = _settings.SETTINGS
        mean, sd, scale = np.array([self.mean, self.sd, self._gross + settings.shift * self.sd])
        return LognormalMixture(mean, sd, scale, settings.freedom, NODES)

    def _columns(self) -> Mapping[str, ArrayLike]:
        rows = (*self.by_origin, self)
        ends = np.array([row.quantile(_warnings.LEVELS) for row in rows]).T
        return {
            "Origin": (*self.origins, "Total" if self.origins else "This origin"),
            "Mean": [row.mean for row in rows],
            "Standard deviation": [row.sd for row in rows],
            **{f"{p:.0%}": amounts for p, amounts in zip(_warnings.LEVELS, ends, strict=True)},
        }

    def _headline(self) -> str:
        low, median, high = map(amount_text, self.quantile(_warnings.LEVELS))
        return f"mean {amount_text(self.mean)}, median {median}, 90% range {low} to {high}"


def _few(values: Floats, argument: str) -> Floats:
    check_limit(values.size, MAX_POINTS // 10 if argument == "p" else MAX_POINTS, "values", argument=argument)
    return values


def reserve_range(
    triangle: Any,
    *,
    benchmark: Any = None,
    estimate: Any = None,
    factors: Any = None,
    exclude: Iterable[Exclusion] = (),
    tail: float = 1.0,
    tail_sigma: float | None = None,
) -> ReserveRange:
    """The distribution of the reserve by the credibility method, which is the recommended one.

    Args:
        triangle: Cumulative paid amounts: a `Triangle`, or any table that `read_triangle` takes.
        benchmark: A line from `BENCHMARKS`, None for all lines, or your own factors. See `blend_factors`.
        estimate: A selected reserve, which becomes the mean: a total, or by origin label, or oldest first.
        factors: Selected age-to-age factors to use in place of the blend, or a whole `Blend`.
        exclude: Link ratios to leave out, as for `development.average_factors`.
        tail: The factor from the last age to ultimate.
        tail_sigma: Its standard deviation as a share of it. By default, half of its development.

    Returns:
        The distribution, with its table by age, the parts of its variance and each origin's own range.

    >>> paid = [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]]
    >>> reserve_range(paid, benchmark="ppauto", estimate=200)
    <ReserveRange: mean 200.00, median 197.80, 90% range 150.04 to 256.62>
    """
    triangle = checked_triangle(triangle)
    if isinstance(factors, Blend):
        blend = checked_blend(triangle, factors)
        if list(exclude) or tail != 1 or tail_sigma is not None:
            raise InputError(
                "a whole table is used as it stands; build it with the exclusions and the tail",
                argument="factors",
            )
        if benchmark is not None:
            named = benchmark_for(triangle, benchmark)
            if not np.allclose(named.factors, blend.benchmark[: named.factors.size], rtol=1e-3):
                raise InputError(
                    "the table of factors was made with another benchmark; give it to both",
                    argument="benchmark",
                )
            blend = replace(blend, name=named.name)
    else:
        blend = blend_factors(
            triangle, benchmark=benchmark, selected=factors, exclude=exclude, tail=tail, tail_sigma=tail_sigma
        )
    with np.errstate(over="ignore", invalid="ignore"):
        model = _moments(triangle, blend)
    if not np.isfinite(model.parameter + model.process + model.gross**2).all():
        raise InputError("the factors multiply to more than can be computed", argument="triangle")
    moments = model if estimate is None else _centred(model, estimate, triangle)
    parts = np.column_stack([moments.process, moments.parameter, moments.shock(_settings.SETTINGS)]).tolist()
    figures = np.column_stack([moments.mean, model.mean, moments.to_occur, moments.gross]).tolist()
    *origins, total = (
        ReserveRange(mean, own, to_occur, VarianceSplit(*split), blend, gross)
        for (mean, own, to_occur, gross), split in zip(figures, parts, strict=True)
    )
    return replace(total, origins=triangle.origins, by_origin=tuple(origins), _triangle=triangle)


def _moments(triangle: Triangle, blend: Blend) -> Moments:
    at = standing(triangle, blend.factors)
    ends = np.append(at.ages[1:], at.ages[-1] + 24 * _TAIL_YEARS)[: at.ahead.shape[1]]
    now = triangle.latest_ages[:, None]
    lead = ((np.maximum(at.ages[: ends.size], now) + ends) / 2 - now + 6) / 12
    common = np.nan_to_num((1 - blend.z) * prior_error(blend.prior - 1, _settings.SETTINGS))
    none = np.zeros_like(at.opening)
    return project(
        Outlook(triangle.latest, at.occurred, at.ahead, lead),
        np.append(at.opening, blend.factors),
        np.append(none, blend.sigma**2),
        np.append(GUESSED_ERROR * np.abs(at.opening - 1), blend.standard_error),
        np.append(none, np.minimum(common, blend.standard_error)),
    )


def _centred(model: Moments, estimate: Any, triangle: Triangle) -> Moments:
    """The process and parameter variances stay. The shock follows the amount that is now expected."""
    amounts = as_vector(list(estimate.values()) if isinstance(estimate, Mapping) else estimate, "estimate")
    count, labels = len(triangle.origins), origin_labels(estimate)
    refuse(~(np.abs(amounts) < 1e100), "must be an amount", "estimate")
    if amounts.size == count:
        if labels is not None:
            rows = [origin_row(triangle, label, "estimate", place) for place, label in enumerate(labels)]
            refuse(np.bincount(rows, minlength=count)[rows] > 1, "this origin comes twice", "estimate")
            amounts = amounts[np.argsort(rows)]
        mean = np.append(amounts, amounts.sum())
    elif amounts.size == 1:
        sizes = model.gross[:-1] if model.gross.any() else np.abs(triangle.latest)
        mean = np.append(model.mean[:-1] + (amounts[0] - model.mean[-1]) * sizes / sizes.sum(), amounts)
    else:
        raise InputError(
            f"must be one total, or an amount for each of the {count} origins", argument="estimate"
        )
    return replace(model, mean=mean, gross=np.maximum(model.gross + mean - model.mean, np.abs(mean)))
