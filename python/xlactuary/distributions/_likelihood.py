"""Maximum likelihood for left-truncated and right-censored claims.

A claim x that was reported because it passed t adds ln f(x) - ln S(t), and one capped at u adds
ln S(u) - ln S(t). Truncation and censoring are as defined in Klugman, Panjer and Willmot, *Loss Models*.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.distributions._severities import Gamma, InverseGaussian, Lognormal, Normal
from xlactuary.distributions._size import Size
from xlactuary.distributions._tails import (
    Exponential,
    GeneralizedPareto,
    Pareto,
    SingleParameterPareto,
    Weibull,
)

# The search starts on this many of the claims, which makes a long list quick (bench_aggregate.py).
_STARTING_CLAIMS = 1000
# In the search's coordinates. Tighter is slower; test_the_likelihood_of_an_independent_optimizer checks it.
_TOLERANCE = 1e-7
_MOST_STEPS = 2000
_AT_BOUND = 1e-3
# A shorter step has more rounding, and a longer one more bias. See test_a_fit_does_not_move_with_rounding.
_SCORE_STEP = 5e-3


@dataclass(frozen=True)
class Tally:
    """Distinct amounts, and how many claims have each."""

    amounts: Floats
    counts: Floats

    @classmethod
    def of(cls, amounts: Floats, counts: Floats) -> "Tally":
        distinct, places = np.unique(amounts, return_inverse=True)
        return cls(distinct, np.bincount(places, counts, distinct.size).astype(float))

    def total(self, term: Callable[[Floats], Floats]) -> float:
        return float((self.counts * term(self.amounts)).sum()) if self.amounts.size else 0.0

    def thinned(self) -> "Tally":
        """Neighbouring amounts pooled at their mean."""
        if self.amounts.size <= _STARTING_CLAIMS:
            return self
        starts = np.arange(_STARTING_CLAIMS) * self.amounts.size // _STARTING_CLAIMS
        counts = np.add.reduceat(self.counts, starts)
        return Tally(np.add.reduceat(self.counts * self.amounts, starts) / counts, counts)


@dataclass(frozen=True)
class ObservedClaims:
    """The claims under their limits, the limits of the rest, and the thresholds above zero.

    `warnings` are about the loss run as it was given, and so hold for every family.
    """

    exact: Tally
    capped: Tally
    thresholds: Tally
    lowest_threshold: float
    warnings: tuple[str, ...] = ()

    @property
    def count(self) -> float:
        return float(self.exact.counts.sum() + self.capped.counts.sum())

    def __getstate__(self) -> dict[str, object]:
        # Equal claims must pickle alike, whatever has been read from them.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def centre(self) -> float:
        """The geometric mean of the uncapped claims."""
        return math.exp(self.exact.total(np.log) / self.exact.counts.sum())

    @cached_property
    def spread(self) -> float:
        """The standard deviation of their logarithms."""
        squares = self.exact.total(lambda x: np.log(x / self.centre) ** 2)
        return max(math.sqrt(squares / self.exact.counts.sum()), 1e-6)

    def log_likelihood(self, size: Size) -> float:
        with np.errstate(all="ignore"):
            value = self.exact.total(size._log_density) - self.capped.total(size._hazard)
            value += self.thresholds.total(size._hazard)
        return value if math.isfinite(value) else -math.inf

    def thinned(self) -> "ObservedClaims":
        parts = (part.thinned() for part in (self.exact, self.capped, self.thresholds))
        return ObservedClaims(next(parts), next(parts), next(parts), self.lowest_threshold)


@dataclass(frozen=True)
class _Coordinates:
    """How a family is searched. `parameters` takes the claims' centre, spread and threshold, then a point.

    Above a threshold a family's own parameters trade against each other along a curved ridge. So one
    coordinate is its shape, and the other its slope at the centre of the claims, which they do settle.
    """

    family: type[Size]
    bounds: tuple[tuple[float, float], ...]
    parameters: Callable[..., tuple[float, ...]]


_exp, _WIDE = math.exp, (-20.0, 20.0)
SEARCHES = {
    search.family.name: search
    for search in (
        _Coordinates(
            Lognormal,
            ((-3, 6), _WIDE),
            lambda c, s, _, a, b: (math.log(c) + b * s * _exp(2 * a), s * _exp(a)),
        ),
        _Coordinates(
            Pareto, ((-14, 12), _WIDE), lambda c, s, _, a, b: (_exp(b) * (1 + _exp(a)), c * _exp(a))
        ),
        _Coordinates(
            Weibull,
            ((-5, 3), (-8, 8)),
            lambda c, s, _, a, b: (_exp(a) / s, c * _exp(np.clip((a - b) * s / _exp(a), -300, 300))),
        ),
        _Coordinates(
            Gamma,
            ((-14, 5), _WIDE),
            lambda c, s, _, a, b: (_exp(a) / s**2, c * _exp(b * min(s, 1)) / (1 + _exp(a) / s**2)),
        ),
        _Coordinates(
            InverseGaussian,
            ((-5, 8), _WIDE),
            lambda c, s, _, a, b: (c * _exp(b * min(s, 1)), c * _exp(b * min(s, 1) + a) * s),
        ),
        _Coordinates(Exponential, (_WIDE,), lambda c, s, _, a: (c * _exp(a),)),
        _Coordinates(SingleParameterPareto, ((-5, 12),), lambda c, s, t, a: (_exp(a), t)),
        _Coordinates(GeneralizedPareto, ((-0.9, 10), _WIDE), lambda c, s, t, a, b: (a, (c - t) * _exp(b), t)),
        _Coordinates(
            Normal, ((-3, 8), _WIDE), lambda c, s, _, a, b: (c + b * c * s * _exp(2 * a), c * s * _exp(a))
        ),
    )
}


@dataclass(frozen=True)
class Likelihood:
    """One family's log-likelihood, as a function of a point in the search's coordinates."""

    observed: ObservedClaims
    family: str

    @property
    def bounds(self) -> Floats:
        return np.array(SEARCHES[self.family].bounds, dtype=float)

    def parameters(self, point: Floats) -> tuple[float, ...]:
        seen = self.observed
        found = SEARCHES[self.family].parameters(
            seen.centre, seen.spread, seen.lowest_threshold, *point.tolist()
        )
        return tuple(map(float, found))

    def size(self, point: Floats) -> Size:
        """Unchecked, because a search must be free to pass the range that a user may type."""
        family = SEARCHES[self.family].family
        size = object.__new__(family)
        vars(size).update(zip(family.parameter_names(), self.parameters(point), strict=True))
        return size

    def __call__(self, point: Floats) -> float:
        return self.observed.log_likelihood(self.size(point))

    def maximum(self) -> tuple[Floats, bool]:
        """The best point of a Nelder-Mead search, and whether it is a maximum inside the bounds."""
        rough = Likelihood(self.observed.thinned(), self.family)
        vars(rough.observed).update(centre=self.observed.centre, spread=self.observed.spread)
        low, high = self.bounds.T
        starts = np.clip(list(product((-2.0, -0.5, 0.2, 1.5), repeat=low.size)), low, high)
        point, _ = rough._climb(max(starts, key=rough), 0.5, 1e4 * _TOLERANCE)
        # A second start also frees a simplex that has collapsed.
        point, converged = self._climb(point, 0.02, _TOLERANCE)
        inside = converged and bool(np.all((point > low + _AT_BOUND) & (point < high - _AT_BOUND)))
        return self._polished(point) if inside else point, inside

    def _polished(self, point: Floats) -> Floats:
        """A Newton step. Where a simplex stops depends on rounding, and so on the machine."""
        score = [
            (8 * (self(point + move) - self(point - move)) - self(point + 2 * move) + self(point - 2 * move))
            / (12 * _SCORE_STEP)
            for move in _SCORE_STEP * np.eye(point.size)
        ]
        information = self.information(point)
        if not (np.isfinite(score).all() and np.isfinite(information).all()):
            return point
        step = np.linalg.lstsq(information, score)[0]
        return np.asarray(point + step) if np.abs(step).max() < 100 * _TOLERANCE else point

    def _climb(self, start: Floats, step: float, tolerance: float) -> tuple[Floats, bool]:
        from scipy.optimize import minimize

        def shortfall(point: Floats) -> float:
            return min(-self(point), 1e300)

        inwards = np.where(start > self.bounds.mean(axis=1), -step, step)
        simplex = np.vstack([start, start + np.diag(inwards)])
        options: Any = {
            "initial_simplex": simplex,
            "xatol": tolerance,
            "fatol": math.inf,
            "maxfev": _MOST_STEPS,
        }
        result = minimize(
            shortfall,
            start,
            method="Nelder-Mead",
            bounds=self.bounds.tolist(),
            options=options,
        )
        return np.asarray(result.x), bool(result.success and result.fun < 1e300)

    def information(self, point: Floats, step: float = 1e-3) -> Floats:
        """The observed information: minus the second derivatives, by central differences."""
        moves = step * np.eye(point.size)
        rows = [
            [
                self(point + a - b) + self(point - a + b) - self(point + a + b) - self(point - a - b)
                for b in moves
            ]
            for a in moves
        ]
        return np.asarray(np.array(rows) / (2 * step) ** 2)
