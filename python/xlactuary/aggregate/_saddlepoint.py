"""The saddlepoint approximation: Lugannani and Rice's formula.

The source is equations (7) to (10) of the article on compound tails that docs/papers.md describes.

The formula is tabulated against the saddlepoint, which needs no root finding, and the table is interpolated.
That also carries it across the mean, where the formula itself is 0/0. It is used along the longest stretch
over which it falls as a tail must. Beside the lowest and the highest total it turns back, and is joined to
their known probabilities. Anywhere else that it fails, the answer is NaN.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.aggregate._approximations import Approximation
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._payment import Payment

_FURTHEST_DEVIATE = 10.0
# A table that reaches this deviate, a probability of 1e-12, leaves out nothing that counts.
_FAR_ENOUGH = 7.0
# The table's spacing, in normal deviates. Closer is slower; the interpolation is checked in
# test_the_saddlepoint_against_equations_7_to_10_solved_directly.
_WIDEST_GAP = 0.02
_WIDEST_ROOT_GAP = 0.25
# A correction that moves the deviate further out than this is on its way to a negative probability.
_LARGEST_SHIFT = 1.5
_HALVINGS = 30
_JOIN_POINTS = 32
# In standard deviations: the probability of a zero total is a step this wide, just below zero.
_STEP = 1e-12


class Saddlepoint(Approximation):
    def __init__(self, claims: Claims, payment: Payment) -> None:
        from scipy.interpolate import PchipInterpolator

        self._claims, self._payment = claims, payment
        self._log_zero = claims.log_none(payment.paying)
        self._mean = claims.mean * payment.moment(1)
        # In units of the standard deviation, the cubics' coefficients cannot overflow.
        self._sd = math.sqrt(claims.variance_of_total(payment.moment(1), payment.moment(2)))
        if not 0 < self._sd < math.inf:
            raise _breakdown()
        with np.errstate(all="ignore"):
            amounts, deviates = self._table()
        if amounts.size < 2:
            raise _breakdown()
        self._amounts, self._deviates = amounts, deviates
        self._deviate = PchipInterpolator(amounts / self._sd, deviates)
        self._amount = PchipInterpolator(deviates, amounts / self._sd)
        self._whole_below = deviates[0] < -_FAR_ENOUGH or amounts[0] == payment.lowest == 0
        self._whole_above = deviates[-1] > _FAR_ENOUGH or amounts[-1] == self._highest

    def deviate(self, x: Floats) -> Floats:
        low, high = self._amounts[[0, -1]]
        inside = self._deviate(np.clip(x, low, high) / self._sd)
        below = np.where(self._whole_below | (x < self._claims.most * self._payment.lowest), -np.inf, np.nan)
        above = np.where(self._whole_above | (x >= self._highest), np.inf, np.nan)
        return np.where(x < low, below, np.where(x >= high, above, inside))

    def amount(self, z: Floats) -> Floats:
        low, high = self._deviates[[0, -1]]
        # The cubic can miss an end of the table by its rounding.
        inside = np.where(z < high, self._amount(np.clip(z, low, high)) * self._sd, self._amounts[-1])
        unknown = ((z < low) & (not self._whole_below)) | ((z > high) & (not self._whole_above))
        inside = np.where((inside < 0) & (inside >= -_STEP * self._sd), 0.0, inside)
        lowest = np.isneginf(z) & (self._payment.lowest == 0)
        return np.where(lowest, 0.0, np.where(unknown, np.nan, inside))

    @property
    def _highest(self) -> float:
        return self._claims.most * self._payment.highest

    def _table(self) -> Floats:
        """A row of amounts over a row of deviates. It sets a zero total apart if the formula needs that."""
        table, nonzero = self._stretch(1.0), -math.expm1(self._log_zero)
        zero_counts = self._log_zero > math.log(ndtr(-_FAR_ENOUGH))
        at_mean = ndtr(-np.interp(self._mean, *table)) if self._spans_mean(table, 1.0) else math.nan
        if zero_counts and not (self._mean > 0 and at_mean < nonzero):
            others = self._stretch(nonzero)
            if self._spans_mean(others, nonzero) or (others.size and nonzero < 0.5):
                self.weight, table = nonzero, others
        if self._spans_mean(table, self.weight):
            if self._payment.lowest == 0 or (zero_counts and self.weight == 1):
                table = self._joined_at_zero(table, nonzero)
            if self._claims.contagion < 0 and table[1, -1] < _FAR_ENOUGH:
                table = self._joined_at_top(table)
        return table

    def _spans_mean(self, table: Floats, weight: float) -> bool:
        return bool(table.size and table[0, 0] < self._mean / weight < table[0, -1])

    def _joined_at_zero(self, table: Floats, nonzero: float) -> Floats:
        zero = math.exp(self._log_zero) if self.weight == 1 else 0.0
        negative, below = np.empty((2, 0)), 0.0
        if self._payment.lowest < 0:
            others = self._stretch(nonzero)
            if not self._spans_mean(others, nonzero):
                return table
            below = nonzero * float(ndtr(np.interp(0, others[0], others[1], left=-np.inf)))
            edge = -_STEP * self._sd
            negative = others[:, others[0] < edge]
            negative[1] = ndtri(nonzero * ndtr(negative[1]))
            negative = np.column_stack([negative, [edge, max(ndtri(below), -2 * _FURTHEST_DEVIATE)]])
        at_zero = max(float(ndtri(zero + below)), -2 * _FURTHEST_DEVIATE)
        table = table[:, (table[0] > 0) & (table[1] > at_zero)]
        if table.size == 0:
            raise _breakdown()
        # Across one wide gap, the cubic and its inverse would disagree.
        join = np.linspace([0, at_zero], table[:, 0], _JOIN_POINTS, endpoint=False).T
        return np.hstack([negative, join, table])

    def _joined_at_top(self, table: Floats) -> Floats:
        """A binomial total is highest when every risk pays its most."""
        claims, payment = self._claims, self._payment
        largest = payment.signed_tail(np.nextafter([payment.highest], 0))[0] * claims.mean / claims.most
        at_top = min(-float(ndtri(largest**claims.most / self.weight)), 2 * _FURTHEST_DEVIATE)
        kept = (table[0] < self._highest) & (table[1] < at_top)
        return np.column_stack([table[:, kept], [self._highest, at_top]]) if largest > 1e-100 else table

    def _stretch(self, weight: float) -> Floats:
        unit = math.sqrt(weight) / self._sd
        table = np.hstack([self._side(-unit, weight)[:, ::-1], self._side(unit, weight)])
        rising = (np.diff(table) > 0).all(axis=0) & np.isfinite(table[1, :-1] + table[1, 1:])
        starts, ends = np.flatnonzero(np.diff(rising, prepend=False, append=False)).reshape(-1, 2).T
        if starts.size == 0:
            return table[:, :0]
        longest = (table[0, ends] - table[0, starts]).argmax()
        return table[:, starts[longest] : ends[longest] + 1]

    def _side(self, unit: float, weight: float) -> Floats:
        """Amounts and deviates from the mean outwards, until the probability is too small to count."""
        theta = unit * 2.0 ** np.arange(-7, 40)
        table = np.array([theta, *self._point(theta, weight)])
        for halving in range(_HALVINGS + 1):
            _, x, z, root = table
            onward = np.append(True, np.diff(x) * unit > 0) & np.isfinite(x) & (root < _FURTHEST_DEVIATE)
            good = int(np.append(onward, False).argmin())
            table = table[:, : good + 1]
            _, _, z, root = table
            # Where the formula gives no probability at either end, only the root says how far apart they are.
            close = (np.abs(np.diff(z)) <= _WIDEST_GAP) | (np.isnan(z[:-1]) & np.isnan(z[1:]))
            wide = np.flatnonzero(~(close & (np.abs(np.diff(root)) <= _WIDEST_ROOT_GAP)))
            if wide.size == 0 or halving == _HALVINGS:
                break
            middles = (table[0, wide] + table[0, wide + 1]) / 2
            table = np.insert(table, wide + 1, [middles, *self._point(middles, weight)], axis=1)
        return table[1:3, :good]

    def _point(self, theta: Floats, weight: float) -> tuple[Floats, Floats, Floats]:
        """The amounts that have these saddlepoints, the deviates of their probabilities, and root 2 ln c."""
        cumulant, x, curvature = self._cumulants(theta, weight)
        root = np.sqrt(2 * (theta * x - cumulant))
        correction = 1 / (np.abs(theta) * np.sqrt(curvature)) - 1 / root
        outer = ndtr(-root) + np.exp(-(root**2) / 2) / math.sqrt(2 * math.pi) * correction
        outwards = -ndtri(outer)
        return x, np.where(outwards < root + _LARGEST_SHIFT, np.sign(theta) * outwards, np.nan), root

    def _cumulants(self, theta: Floats, weight: float) -> tuple[Floats, Floats, Floats]:
        """The cumulant generating function and two derivatives; with a weight, of the totals other than 0."""
        claims = self._claims
        change, first, second = self._payment.generating(theta)
        tilted = claims.mean / (1 - claims.contagion * claims.mean * change)
        cumulant, slope = claims.log_generating(change), tilted * first
        curvature = tilted * second + claims.contagion * slope**2
        if weight == 1:
            return cumulant, slope, curvature
        nonzero = -np.expm1(self._log_zero - cumulant)
        slope = slope / nonzero
        return cumulant + np.log(nonzero / weight), slope, curvature / nonzero - (1 - nonzero) * slope**2


def _breakdown() -> InputError:
    return InputError(
        "the saddlepoint formula gives no distribution for this total; use fft", argument="method"
    )
