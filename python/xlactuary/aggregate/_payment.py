"""What is paid on one claim, after the deductible and the limit.

Every expected value comes from E g(Y) = g(0) + the integral of g'(y) W(y), where W(y) is P(Y > y) above zero
and -P(Y <= y) below it. W is bounded even where a density is not, and it carries the atoms with it.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import expit

from xlactuary._base.arrays import Floats
from xlactuary._base.quadrature import gauss_nodes
from xlactuary.convolution import Distribution, compress
from xlactuary.distributions import Size

LARGEST_TOTAL = 1e100
_LARGEST_PAYMENT = 4 * LARGEST_TOTAL

# Survival probabilities at which a panel of the quadrature ends: close in the body, and out to 1e-270.
_PANEL_LEVELS = expit(
    -np.concatenate(
        [np.arange(-36, -8, 1.0), np.arange(-8, 8, 0.2), np.arange(8, 40, 0.5), np.arange(40, 625, 4.0)]
    )
)
# Closer panels are slower; test_moments_in_closed_form checks these.
_PANEL_RATIO = 1.2
_NEVER_NEGATIVE = 1e-22
# The saddlepoint sums over this many amounts of a long table at each step. Three moments are kept exactly.
_MOST_TABLE_POINTS = 4000
# A common step finer than this share of the smallest payment would need too long a lattice.
_FINEST_DIVISION = 2**22


class Payment(ABC):
    """`paying` is the probability of a payment other than zero, and `at_limit` that of the whole limit."""

    limit: float
    paying: float
    at_limit: float
    lowest: float  # at most zero
    highest: float  # at least zero

    @abstractmethod
    def signed_tail(self, y: Floats) -> Floats:
        """W(y)."""

    @abstractmethod
    def size_exceeded(self, share: float) -> float:
        """A size that no more than about this share of the payments other than zero exceed."""

    @abstractmethod
    def rule(self, reach: float, edges: Floats | None = None) -> tuple[Floats, Floats]:
        """Nodes, and weights that include W, for integrals from -reach to reach. No panel crosses an edge."""

    @abstractmethod
    def generating(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The moment generating function less one, and its first two derivatives."""

    def laplace_bound(self, rates: Floats, reach: float) -> Floats:
        """At least E exp(-rate Y) - 1. Payments above `reach` hardly matter to it."""
        return self.generating(-rates)[0]

    def moments_within(self, reach: float) -> tuple[float, float]:
        """The first two moments, with larger payments cut down to `reach`."""
        nodes, weights = self.rule(reach)
        return float(weights.sum()), 2 * float(weights @ nodes)

    def moment(self, order: int) -> float:
        """About zero. It is infinite where it does not exist."""
        nodes, weights = self._whole_rule
        return float(order * weights @ nodes ** (order - 1))

    @cached_property
    def _whole_rule(self) -> tuple[Floats, Floats]:
        return self.rule(_LARGEST_PAYMENT)

    def _panels(self, breaks: Floats, reach: float, points: int) -> tuple[Floats, Floats]:
        low, high = max(self.lowest, -reach), min(self.highest, reach)
        ends = np.sort(np.concatenate([breaks[(breaks > low) & (breaks < high)], [low, 0.0, high]]))
        wide = ends[1:] > ends[:-1]
        nodes, weights = gauss_nodes(ends[:-1][wide], ends[1:][wide], points)
        return nodes.ravel(), (weights * self.signed_tail(nodes)).ravel()


class ContinuousPayment(Payment):
    def __init__(self, severity: Size, deductible: float, limit: float) -> None:
        self.severity, self.deductible, self.limit = severity, deductible, limit
        self.paying = float(severity.sf(deductible)) if deductible > 0 else 1.0
        self.at_limit = float(severity.sf(deductible + limit)) if limit < math.inf else 0.0
        breaks = severity.isf(np.maximum(self.paying * _PANEL_LEVELS, 1e-300)) - deductible
        self.lowest = 0.0
        if deductible == 0 and severity.cdf(0.0) > _NEVER_NEGATIVE:
            breaks = np.concatenate([severity.quantile(_PANEL_LEVELS[_PANEL_LEVELS < 1e-3][::-1]), breaks])
            self.lowest = min(float(breaks[0]), 0.0)
        self.highest = max(min(float(breaks[-1]), limit, _LARGEST_PAYMENT), 0.0)
        self._breaks = np.clip(breaks, self.lowest, self.highest)
        # The sizes that bring most of the mean; the panels near zero are made small beside them.
        self._typical = abs(self._breaks[np.abs(self._breaks * self.signed_tail(self._breaks)).argmax()])

    def signed_tail(self, y: Floats) -> Floats:
        above = self.severity.sf(y + self.deductible)
        return np.where(y < 0, -self.severity.cdf(y), above) if self.lowest < 0 else above

    def size_exceeded(self, share: float) -> float:
        above = min(float(self.severity.isf(self.paying * share)) - self.deductible, self.highest)
        return max(above, -float(self.severity.quantile(share))) if self.lowest < 0 else above

    def rule(self, reach: float, edges: Floats | None = None) -> tuple[Floats, Floats]:
        top = min(reach, self.highest)
        # W is flat below the first break, and a lattice's own cells are narrow enough after the first few.
        start = max(1e-9 * min(self._typical, top), self._breaks[0])
        end = top if edges is None else min(top, 6 * (edges[1] - edges[0]))
        count = math.ceil(math.log(end / start, _PANEL_RATIO)) if end > start > 0 else 0
        breaks = [self._breaks, start * _PANEL_RATIO ** np.arange(count)]
        if edges is None:
            return self._panels(np.concatenate([*breaks, top / 32 * np.arange(32)]), reach, 6)
        return self._panels(np.concatenate([*breaks, edges]), reach, 3)

    def generating(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        nodes, weights = self._whole_rule
        powers = np.column_stack([weights, weights * nodes, weights * nodes**2])
        plain, first, second = (np.exp(np.multiply.outer(theta, nodes)) @ powers).T
        return theta * plain, plain + theta * first, 2 * first + theta * second

    def laplace_bound(self, rates: Floats, reach: float) -> Floats:
        if self.lowest < 0:
            return super().laplace_bound(rates, reach)
        nodes, weights = self.rule(reach)
        return np.asarray(-rates * (np.exp(-np.multiply.outer(rates, nodes)) @ weights))

    def moment(self, order: int) -> float:
        if self.limit <= self.highest:
            return super().moment(order)
        if order >= self.severity.tail_index:
            return math.inf
        edge = order * self.highest**order * float(self.signed_tail(np.array(self.highest)))
        inside = super().moment(order)
        if self.severity.tail_index < math.inf:  # a power tail goes on past the last panel
            return inside + edge / (self.severity.tail_index - order)
        return inside if edge <= 1e-10 * abs(inside) else math.inf


class TablePayment(Payment):
    def __init__(self, severity: Distribution, deductible: float, limit: float) -> None:
        amounts = np.maximum(severity.amounts - deductible, 0) if deductible > 0 else severity.amounts
        # Taking off a deductible leaves the rounding of the larger amount behind.
        self._rounding = 4 * np.finfo(float).eps * (np.abs(amounts).max() + deductible)
        capped = np.where(amounts >= limit - min(self._rounding, 1e-9 * amounts.max()), limit, amounts)
        self.table = Distribution.from_weights(capped, severity.probabilities)
        amounts, probabilities = self.table.amounts, self.table.probabilities
        self.limit = limit
        self.paying = min(float(probabilities[amounts != 0].sum()), 1.0)
        self.at_limit = float(probabilities[-1]) if amounts[-1] == limit else 0.0
        self.lowest, self.highest = min(float(amounts[0]), 0.0), max(float(amounts[-1]), 0.0)
        self._above = np.append(np.cumsum(probabilities[::-1])[::-1], 0.0)
        self._below = np.append(0.0, np.cumsum(probabilities))

    @cached_property
    def nonzero(self) -> Distribution:
        paid = self.table.amounts != 0
        return Distribution.from_weights(self.table.amounts[paid], self.table.probabilities[paid])

    @cached_property
    def span(self) -> float | None:
        """The largest amount of which every payment is a whole multiple, if there is one of any use."""
        sizes = np.abs(self.nonzero.amounts)
        smallest, division = float(sizes.min()), 1
        if smallest < 1e-12 * sizes.max():
            return None
        multiples = sizes / smallest
        slack = min(self._rounding / smallest, 1e-9) * multiples
        while division <= _FINEST_DIVISION:
            scaled = multiples * division
            misses = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > slack * division)
            if misses.size == 0:
                return float(f"{smallest / division:.15g}")
            division *= _denominator(float(scaled[misses[0]]), float(slack[misses[0]] * division))
        return None

    def signed_tail(self, y: Floats) -> Floats:
        passed = np.searchsorted(self.table.amounts, y, side="right")
        return np.where(y < 0, -self._below[passed], self._above[passed])

    def size_exceeded(self, share: float) -> float:
        return float(np.abs(self.nonzero.quantile([share, 1 - share])).max())

    def rule(self, reach: float, edges: Floats | None = None) -> tuple[Floats, Floats]:
        breaks = self.table.amounts if edges is None else np.concatenate([self.table.amounts, edges])
        return self._panels(breaks, reach, 2)

    def generating(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        amounts, probabilities = self._thinned.amounts, self._thinned.probabilities
        exponents = np.multiply.outer(theta, amounts)
        tilted = np.exp(exponents) * probabilities
        return np.expm1(exponents) @ probabilities, tilted @ amounts, tilted @ amounts**2

    @cached_property
    def _thinned(self) -> Distribution:
        return compress(self.table, points=_MOST_TABLE_POINTS)


def payment_of(severity: Size | Distribution, deductible: float, limit: float | None) -> Payment:
    most = math.inf if limit is None or limit >= LARGEST_TOTAL else limit
    if isinstance(severity, Distribution):
        return TablePayment(severity, deductible, most)
    return ContinuousPayment(severity, deductible, most)


def _denominator(value: float, slack: float) -> int:
    """The first denominator above 1 that gives `value` within `slack`, along its continued fraction."""
    rest, before, denominator = Fraction(value) % 1, 0, 1
    while rest and denominator <= _FINEST_DIVISION:
        whole, rest = divmod(1 / rest, 1)
        before, denominator = denominator, int(whole) * denominator + before
        if abs(value * denominator - round(value * denominator)) <= slack * denominator:
            break
    return max(denominator, 2)
