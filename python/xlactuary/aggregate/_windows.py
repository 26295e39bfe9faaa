"""Choosing the lattices: a ladder of windows, each four times as long as the one below.

An amount is read in the window where it lies between an eighth and a half of the way along, so the body and
the far tail each get a lattice of their own scale.
"""

import math
from functools import cached_property

import numpy as np

from xlactuary._base import cache
from xlactuary._base.arrays import Floats, Ints
from xlactuary.aggregate._atoms import FewClaims, few_claims
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._curve import SurvivalCurve
from xlactuary.aggregate._lattice import Window, discretized_curve, exact_curve
from xlactuary.aggregate._payment import LARGEST_TOTAL, Payment, TablePayment

# Numbers of nodes. A larger first size slows easy totals (bench_aggregate.py). Larger last sizes refuse
# less (accuracy_aggregate.py), but take longer to refuse, and more memory.
FIRST_SIZE = 2**10
LARGEST_SIZE = 2**20
LARGEST_EXACT_SIZE = 2**21

# A larger ratio needs fewer windows, but finer lattices for the amounts near the start of each.
_RATIO = 4.0
_SHORTEST = 1e-60
# The probability below a window's floor. Tilting magnifies it by exp(TILT), which leaves it under 1e-8.
_LOG_NEVER = math.log(1e-18)
# From this size on, steps too close together for a lattice to show are too small to matter. Smaller is
# faster; test_a_table_off_any_lattice_keeps_its_atoms checks the accuracy.
_TABLE_SIZE = 2**16


class WindowLadder:
    """Level 0 holds the body of the total."""

    def __init__(self, claims: Claims, payment: Payment) -> None:
        self.claims, self.payment = claims, payment
        self._identity = object()
        self._windows: dict[int, Window] = {}

        paid = claims.mean * payment.paying
        large = max(payment.size_exceeded(0.05 / max(paid, 1)), 1e-40)
        first, second = payment.moments_within(large)
        sd = math.sqrt(claims.variance_of_total(first, second))
        top = claims.mean * first + 3 * sd + large
        self._spread = max(sd, large)
        self.floor = self._floor(large)
        if self.floor > 0 and (self.floor < top / 4 or self._few is not None):
            self.floor = 0.0
        self._length = 2 * (max(top, self.floor + large) - self.floor)
        # The sums of many payments of nearly one size stay near the multiples of that size.
        clustered = max(paid, 20) * (second * payment.paying - first**2) < 2 * first**2
        self._cluster_spacing = abs(first) / payment.paying if clustered else math.inf

        shortest = max(4 * abs(self.floor), _SHORTEST) if self.floor <= 0 else self._length
        lowest = math.ceil(math.log(shortest / self._length, _RATIO))
        self.lowest = 0 if self._exact_span(0) else min(lowest, 0)
        self.highest = int(self.level_of(np.array(LARGEST_TOTAL)))

    def length(self, level: int) -> float:
        return self._length * _RATIO**level

    def top(self, level: int) -> float:
        """The largest amount that is read at this level."""
        return self.floor + self.length(level) / 2

    def level_of(self, x: Floats) -> Ints:
        share = np.maximum(2 * (x - self.floor) / self._length, _RATIO**self.lowest)
        return np.maximum(np.ceil(np.log(share) / math.log(_RATIO)).astype(np.int64), self.lowest)

    def pair(self, level: int, refinement: int) -> tuple[SurvivalCurve, SurvivalCurve] | None:
        """The level on one lattice and on one twice as fine, or None when that would be too large."""
        if self._exact_span(level):
            curve = self._curve(level, 0)
            return (curve, curve) if refinement == 0 else None
        size = self._first_size(level) << refinement
        if 2 * size > LARGEST_SIZE:
            return None
        return self._curve(level, size), self._curve(level, 2 * size)

    def sketch(self, level: int) -> SurvivalCurve:
        """The level on its coarsest valid lattice, if it has one."""
        size = 0 if self._exact_span(level) else self._first_size(level)
        while not (curve := self._curve(level, size)).valid and 0 < size < LARGEST_SIZE:
            size *= 2
        return curve

    def _first_size(self, level: int) -> int:
        if isinstance(self.payment, TablePayment):
            return _TABLE_SIZE
        wanted = min(max(8 * self.length(level) / self._cluster_spacing, FIRST_SIZE), _TABLE_SIZE)
        return 1 << math.ceil(math.log2(wanted))

    def _exact_span(self, level: int) -> float | None:
        span = self.payment.span if isinstance(self.payment, TablePayment) else None
        return span if span and self.length(level) <= span * LARGEST_EXACT_SIZE else None

    def _curve(self, level: int, size: int) -> SurvivalCurve:
        def build() -> SurvivalCurve:
            scatter = max(self._spread / 5, (self.top(level - 1) - self.top(0)) / 40)
            window = Window(self.claims, self.payment, self.floor, self.length(level), scatter)
            window, span = self._windows.setdefault(level, window), self._exact_span(level)
            return exact_curve(window, span) if span else discretized_curve(window, size, self._few)

        return cache.fetch((self._identity, level, size), build)

    @cached_property
    def _few(self) -> FewClaims | None:
        return few_claims(self.claims, self.payment) if isinstance(self.payment, TablePayment) else None

    def _floor(self, large: float) -> float:
        """An amount that the total, even with one claim left out, is all but certain to exceed.

        It is the best of Chernoff's bounds.
        """
        positive = self.payment.lowest == 0
        if positive and self.claims.log_none(self.payment.paying) > _LOG_NEVER:
            return 0.0
        spread = self._spread
        # A negbin's best rate may be far from the one that suits its standard deviation.
        powers = (-24, 6 + math.log2(spread / large)) if self.claims.contagion > 0 else (-2, 6)
        rates = 2.0 ** np.arange(*powers) / spread
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            change = np.maximum(self.payment.laplace_bound(rates, spread), -1)
            change += 1e-10 * np.abs(change)  # more than its error, which many claims would multiply
            bounds = [
                (_LOG_NEVER - count.log_generating(change)) / rates
                for count in (self.claims, self.claims.others())
            ]
        floor = float(np.fmax.reduce(np.minimum(*bounds)))
        return max(floor, 0.0) if positive else floor
