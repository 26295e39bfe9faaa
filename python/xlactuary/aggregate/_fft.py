"""The compound distribution by the fast Fourier transform, with adaptive refinement.

Each figure is computed on two lattices, one twice as fine as the other. Their difference is the error
estimate: the step is halved until that is small, and Richardson extrapolation then removes most of what is
left. A figure that never converges is refused. Shevchenko, *Calculation of Aggregate Loss Distributions*,
reviews the transform method.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._curve import SAME_AMOUNT, SurvivalCurve
from xlactuary.aggregate._payment import LARGEST_TOTAL, ContinuousPayment, Payment
from xlactuary.aggregate._windows import LARGEST_SIZE, WindowLadder

# How closely two lattices must agree: a tenth of the accuracy that is promised. Looser is faster
# (bench_aggregate.py), and leaves less margin in the errors that accuracy_aggregate.py measures.
_PROBABILITY_AGREEMENT = 5e-4
_AMOUNT_AGREEMENT = 5e-5
# A difference in probability this small is rounding. Smaller would refuse far tails (test_fft.py).
_NO_PROBABILITY = 1e-10
# Two lattices agree at the very middle of a step that neither resolves, so they are compared around it too,
# at these numbers of steps. See test_structure_too_fine_for_any_lattice_is_refused_and_not_smeared.
_NEARBY = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])

# Given two lattices and which figures are wanted: the figures, and whether each has converged.
Estimator = Callable[[SurvivalCurve, SurvivalCurve, Ints], tuple[Floats, Flags]]


class Fft:
    """`slack` loosens the agreement, for a quick rough figure."""

    def __init__(self, claims: Claims, payment: Payment, *, slack: float = 1.0) -> None:
        self._claims, self._payment, self._slack = claims, payment, slack
        self._ladder = WindowLadder(claims, payment)
        self._nonzero = -math.expm1(claims.log_none(payment.paying))

    def tail(self, x: Floats) -> Floats:
        def estimate(coarse: SurvivalCurve, fine: SurvivalCurve, wanted: Ints) -> tuple[Floats, Flags]:
            tails = fine.tail(x[wanted])
            allowed = _PROBABILITY_AGREEMENT * self._slack * np.minimum(tails, np.maximum(1 - tails, 0.01))
            converged = self._error_estimate(coarse, fine, x[wanted]) <= allowed + max(
                _NO_PROBABILITY, 2 * fine.noise
            )
            return np.clip(_extrapolated(coarse.tail(x[wanted]), tails), 0, 1), converged

        signed = self._payment.lowest < 0
        largest = self._claims.most * self._payment.highest
        needs_lattice = ((x > 0) | signed) & (x + SAME_AMOUNT * np.abs(x) < largest)
        tails = self._refine(estimate, self._ladder.level_of(x), needs_lattice, "x")
        if not signed:
            tails = np.where(x > 0, np.minimum(tails, self._nonzero), np.where(x == 0, self._nonzero, 1.0))
        return _rising_with(-x, tails)

    def quantile(self, p: Floats) -> Floats:
        beyond = 1 - p

        def estimate(coarse: SurvivalCurve, fine: SurvivalCurve, wanted: Ints) -> tuple[Floats, Flags]:
            x, rough = fine.quantile(beyond[wanted]), coarse.quantile(beyond[wanted])
            found = np.isfinite(x + rough)
            if fine.exact:
                return x, found
            x, rough = np.where(found, [x, rough], 0.0)
            margin = _AMOUNT_AGREEMENT * self._slack * self._scale(x, fine)
            near = x + np.multiply.outer([-8, -1, 1, 8], margin)
            wide, close = (fine.tail(near[:2]) - fine.tail(near[:1:-1])) / 2
            resolved = (coarse.step <= margin) | (self._error_estimate(coarse, fine, x) <= close)
            converged = found & (np.abs(x - rough) <= margin) & resolved & (fine.noise <= wide)
            return _extrapolated(rough, x), converged

        positive = (beyond < self._nonzero - 1e-15) | (self._payment.lowest < 0)
        levels, visible = self._quantile_levels(beyond, positive)
        return _rising_with(p, self._refine(estimate, levels, visible, "p"))

    def tvar(self, p: Floats) -> Floats:
        x, beyond = self.quantile(p), 1 - p
        mean = self._claims.mean * self._payment.moment(1)

        def estimate(coarse: SurvivalCurve, fine: SurvivalCurve, wanted: Ints) -> tuple[Floats, Flags]:
            at, share = x[wanted], beyond[wanted]
            rough, means = (at + (mean - curve.limited_mean(at)) / share for curve in (coarse, fine))
            allowed = _AMOUNT_AGREEMENT * self._slack * self._scale(means, fine)
            # The mean's own quadrature error is divided by the small probability too.
            converged = (abs(means - rough) <= allowed) & (
                1e-13 * abs(mean) / share <= 5 * _AMOUNT_AGREEMENT * np.maximum(abs(means), fine.step)
            )
            return np.maximum(_extrapolated(rough, means), at), converged

        above_zero = (x > 0) | (self._payment.lowest < 0)
        return np.where(
            above_zero, self._refine(estimate, self._ladder.level_of(x), above_zero, "p"), mean / beyond
        )

    def layer(self, attachment: Floats, width: Floats) -> Floats:
        """The integral of the tail, each piece in its own window."""
        ladder = self._ladder
        last = ladder.level_of(attachment + width)
        first = np.maximum(ladder.level_of(attachment), np.minimum(last, 0))
        areas, unfinished = np.zeros(attachment.size), width > 0
        for level in range(first.min(), last.max() + 1):
            wanted = unfinished & (first <= level) & (level <= last)
            if wanted.any():
                start = np.where(first == level, attachment, ladder.top(level - 1))
                stretch = np.where(last == level, width - (start - attachment), ladder.top(level) - start)
                estimate = self._area_estimator(start, np.maximum(stretch, 0), areas)
                areas = areas + self._refine(estimate, np.full(areas.size, level), wanted, "attachment")
                if ladder.sketch(level).tail(np.array(ladder.top(level))) == 0:
                    unfinished &= ~wanted
        if self._payment.highest > LARGEST_TOTAL and (unlimited := width >= LARGEST_TOTAL).any():
            # A tail that barely has a mean keeps part of it past the last window.
            rest = self._payment.moment(1) - self._payment.moments_within(LARGEST_TOTAL)[0]
            areas[unlimited] += self._claims.mean * max(rest, 0.0)
        return areas

    def _area_estimator(self, start: Floats, stretch: Floats, earlier: Floats) -> Estimator:
        def area(curve: SurvivalCurve, low: Floats, width: Floats) -> Floats:
            # Across a sliver, the difference of two areas would be all rounding.
            sliver = width < 1e-7 * (np.abs(low) + curve.step)
            whole = curve.area_above(low) - curve.area_above(low + width)
            most = width * curve.tail(low)
            return np.where(sliver, width * curve.tail(low + width / 2), np.clip(whole, 0, most))

        def estimate(coarse: SurvivalCurve, fine: SurvivalCurve, wanted: Ints) -> tuple[Floats, Flags]:
            low, width = start[wanted], stretch[wanted]
            rough, areas = area(coarse, low, width), area(fine, low, width)
            ends = self._error_estimate(coarse, fine, low) + self._error_estimate(coarse, fine, low + width)
            error = np.abs(areas - rough) + np.minimum(width / 2, fine.step) * ends
            allowed = _PROBABILITY_AGREEMENT * self._slack * (areas + earlier[wanted])
            converged = error <= allowed + 2 * width * (coarse.noise + fine.noise)
            return np.clip(_extrapolated(rough, areas), 0, width), converged

        return estimate

    def _refine(self, estimate: Estimator, levels: Ints, wanted: Flags, argument: str) -> Floats:
        """The wanted figures, each from the first lattices that agree on it. The others are zero."""
        figures = np.zeros(levels.size)
        for level in np.unique(levels[wanted]).tolist():
            pending = np.flatnonzero(wanted & (levels == level))
            for refinement in itertools.count():
                pair = self._ladder.pair(level, refinement)
                if pair is None:
                    raise InputError(
                        f"the FFT cannot reach its accuracy here with {LARGEST_SIZE:,} points, because the "
                        "total has too fine a structure or the probability is too extreme",
                        argument=argument,
                        index=int(pending[0]),
                    )
                if pair[1].valid:
                    figures[pending], converged = estimate(*pair, pending)
                    pending = pending[~converged]
                    if pending.size == 0:
                        break
        return figures

    def _error_estimate(self, coarse: SurvivalCurve, fine: SurvivalCurve, x: Floats) -> Floats:
        """The largest difference in the tail around each amount."""
        near = x + coarse.step * _NEARBY[:, None]
        limit = self._payment.limit
        if isinstance(self._payment, ContinuousPayment) and coarse.step <= limit < coarse.amounts[-1]:
            # The total is known exactly at each whole number of limits, and what lies across one is no guide.
            limits = np.ceil(x / limit * (1 - SAME_AMOUNT))
            near = np.clip(near, np.minimum((limits - 1) * limit * (1 + 20 * SAME_AMOUNT), x), limits * limit)
        return np.asarray(np.abs(fine.tail(near) - coarse.tail(near)).max(axis=0))

    def _scale(self, x: Floats, curve: SurvivalCurve) -> Floats:
        """What an amount's error is measured against: the amount, or less where the total varies little."""
        length = curve.amounts[-1] - curve.amounts[0]
        # A total that can be negative passes through zero.
        least = length / 500 if self._payment.lowest < 0 else 0.0
        return np.asarray(np.maximum(np.minimum(np.abs(x), 20 * np.abs(x - curve.amounts[0])), least))

    def _quantile_levels(self, beyond: Floats, wanted: Flags) -> tuple[Ints, Flags]:
        """The level of each quantile, and which of those wanted can be told from zero."""
        ladder = self._ladder
        # Each quantile is above the level `low` and within `high`. The probes double, and then halve the gap.
        low, high = np.full(beyond.size, ladder.lowest - 1), np.full(beyond.size, ladder.highest + 1)
        probes, visible = np.zeros(beyond.size, dtype=np.int64), wanted.copy()
        while (unplaced := wanted & (high - low > 1)).any():
            for level in np.unique(probes[unplaced]).tolist():
                here, x = unplaced & (probes == level), ladder.sketch(level).quantile(beyond)
                within = x <= min(ladder.top(level), LARGEST_TOTAL)
                further_down = x <= ladder.top(level - 1)
                high[here & within] = level
                low[here & ~further_down] = level - within[here & ~further_down]
                if level == ladder.lowest < 0 and ladder.floor == 0:
                    visible &= ~(here & further_down)
            probes = np.where(low < ladder.lowest, np.maximum(2 * high - 1, ladder.lowest), (low + high) // 2)
            probes = np.where(high > ladder.highest, np.minimum(2 * low + 1, ladder.highest), probes)
        reason = f"the quantile is above {LARGEST_TOTAL:.0e}; give the claims a limit"
        refuse(wanted & (high > ladder.highest), reason, "p")
        return high, visible


def _extrapolated(rough: Floats, better: Floats) -> Floats:
    """Richardson's step to a spacing of zero, for an error that goes with the square of the spacing."""
    return better + (better - rough) / 3


def _rising_with(order_by: Floats, figures: Floats) -> Floats:
    """Neighbouring figures may come from different lattices, and so be out of order in their last digits."""
    order = np.argsort(order_by, kind="stable")
    figures[order] = np.maximum.accumulate(figures[order])
    return figures
