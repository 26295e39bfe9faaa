"""The lag from occurrence to payment: a point mass at zero and a piecewise-linear density.

The form is that of Kreps, "Parameterizing Payout Lag Time Distributions".
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_KNOTS, check_limit
from xlactuary._base.quadrature import gauss_nodes
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.payout._checks import MIN_YEARS, check_increasing, finite, number, probabilities, vector

TOTAL_TOLERANCE = 0.005  # room for a table that was rounded for print


class LagDensity(ABC):
    """A distribution of the lag, in years, from a claim's occurrence to its payment."""

    point_mass: float
    # Gauss points that integrate the distribution function between two neighbouring `_breaks`.
    _gauss_points: ClassVar[int]

    def cdf(self, lag: ArrayLike) -> Floats:
        """The probability of a lag of at most `lag` years."""
        lags = finite(lag, "lag")
        return scalar_or_array(np.where(lags < 0, 0.0, self._cdf(np.maximum(lags, 0))))

    def sf(self, lag: ArrayLike) -> Floats:
        """The probability of a lag of more than `lag` years."""
        lags = finite(lag, "lag")
        return scalar_or_array(np.where(lags < 0, 1.0, self._survival(np.maximum(lags, 0))))

    def quantile(self, p: ArrayLike) -> Floats:
        """The shortest lag whose `cdf` reaches `p`."""
        lags = self._inverse(probabilities(p, "p"))
        refuse(np.isinf(lags), "this density has no longest lag; use a smaller probability", "p")
        return scalar_or_array(lags)

    inverse = quantile

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the lags beyond the quantile at `p`, which is under 1."""
        levels = probabilities(p, "p")
        refuse(levels == 1, "a probability must be under 1", "p")
        starts = self._inverse(levels)
        edges = np.union1d(self._breaks[self._breaks < starts.max(initial=0)], np.append(starts, 0))
        lags, weights = gauss_nodes(edges[:-1], edges[1:], self._gauss_points)
        limited_means = np.append(0, (weights * self._survival(lags)).sum(axis=0).cumsum())
        return scalar_or_array(
            starts + (self.mean - limited_means[edges.searchsorted(starts)]) / (1 - levels)
        )

    @property
    def sd(self) -> float:
        """The standard deviation of the lag in years, which may be infinite."""
        moment = self._second_moment
        return max(moment - self.mean**2, 0) ** 0.5 if np.isfinite(moment) else np.inf

    @property
    @abstractmethod
    def _second_moment(self) -> float: ...

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean lag in years."""

    @property
    @abstractmethod
    def longest_lag(self) -> float:
        """The lag by which everything is paid, which may be infinite."""

    @property
    @abstractmethod
    def _breaks(self) -> Floats:
        """Increasing lags, from zero, between which the density is smooth."""

    @abstractmethod
    def _cdf(self, lags: Floats) -> Floats: ...

    @abstractmethod
    def _survival(self, lags: Floats) -> Floats:
        """One less `_cdf`, without the loss of digits far out."""

    @abstractmethod
    def _inverse(self, p: Floats) -> Floats: ...


def checked_point_mass(point_mass: float) -> float:
    mass = number(point_mass, "point_mass")
    if not 0 <= mass <= 1:
        raise InputError("the point mass must be from 0 to 1", argument="point_mass")
    return mass


def knot_areas(lags: Floats) -> Floats:
    """The probability that a density of 1 at each knot, and 0 at the others, would hold."""
    halves = (lags[1:] - lags[:-1]) / 2
    areas = np.zeros(lags.size)
    areas[:-1] = halves
    areas[1:] += halves
    return areas


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LinearDensity(LagDensity, Result):
    """A point mass at lag zero, and a density that is straight between knots.

    Args:
        point_mass: The probability of no lag.
        lags: The knots, in years from 0.
        values: The density per year at each knot, ending in 0. A total probability within 0.5% of 1 is
            scaled to 1.

    >>> LinearDensity(0.2, [0, 2], [0.8, 0]).cdf([0, 1, 2]).round(6).tolist()
    [0.2, 0.8, 1.0]
    """

    point_mass: float
    lags: Floats
    values: Floats
    _gauss_points: ClassVar[int] = 2

    def __init__(self, point_mass: float, lags: ArrayLike, values: ArrayLike) -> None:
        mass, knots, heights = checked_point_mass(point_mass), vector(lags, "lags"), vector(values, "values")
        total = _checked_total(mass, knots, heights)
        scale = 1.0 if abs(total - 1) < 1e-13 else total
        self._hold(mass / scale, knots, heights / scale)

    @classmethod
    def _from_masses(cls, masses: Floats, lags: Floats) -> "LinearDensity":
        """From a solver's answer: the point mass, then the probability that each knot but the last holds."""
        values = np.zeros(lags.size)
        values[:-1] = masses[1:] / knot_areas(lags)[:-1]
        density = cls.__new__(cls)
        density._hold(float(masses[0]), lags, values)
        return density

    def _hold(self, point_mass: float, lags: Floats, values: Floats) -> None:
        lags.flags.writeable = values.flags.writeable = False
        vars(self).update(point_mass=point_mass, lags=lags, values=values)

    @property
    def mean(self) -> float:
        left, right = self.lags[:-1], self.lags[1:]
        moments = self.values[:-1] * (2 * left + right) + self.values[1:] * (left + 2 * right)
        return float(moments @ (right - left) / 6)

    @property
    def _second_moment(self) -> float:
        lags, weights = gauss_nodes(self.lags[:-1], self.lags[1:], self._gauss_points)
        return float((weights * lags**2 * np.interp(lags, self.lags, self.values)).sum())

    def _columns(self) -> Mapping[str, ArrayLike]:
        return {"Lag": self.lags, "Density": self.values, "CDF": self.cdf(self.lags)}

    def _headline(self) -> str:
        return f"point mass {self.point_mass:.4f}, {self.lags.size} knots, mean lag {self.mean:.2f} years"

    @property
    def longest_lag(self) -> float:
        positive = np.flatnonzero(self.values)
        return float(self.lags[positive[-1] + 1]) if positive.size else 0.0

    @property
    def _breaks(self) -> Floats:
        return self.lags

    @cached_property
    def _segment_areas(self) -> Floats:
        return np.diff(self.lags) * (self.values[:-1] + self.values[1:]) / 2

    @cached_property
    def _below_knots(self) -> Floats:
        return np.cumsum(np.append(self.point_mass, self._segment_areas))

    def _locate(self, lags: Floats) -> tuple[Ints, Floats, Floats]:
        """Each lag's segment, the lag held within the knots, and the density there."""
        held = np.minimum(lags, self.lags[-1])
        segment = np.searchsorted(self.lags[1:-1], held, side="right")
        return segment, held, np.interp(held, self.lags, self.values)

    def _cdf(self, lags: Floats) -> Floats:
        segment, held, value = self._locate(lags)
        below = self._below_knots[segment] + (held - self.lags[segment]) * (self.values[segment] + value) / 2
        return np.where(lags >= self.longest_lag, 1.0, np.minimum(below, 1))

    def _survival(self, lags: Floats) -> Floats:
        segment, held, value = self._locate(lags)
        later = np.append(np.cumsum(self._segment_areas[:0:-1])[::-1], 0.0)
        within = (self.lags[segment + 1] - held) * (self.values[segment + 1] + value) / 2
        return np.asarray(later[segment] + within)

    def _inverse(self, p: Floats) -> Floats:
        segment = np.searchsorted(self._below_knots[1:-1], p, side="left")
        excess = np.maximum(p - self._below_knots[segment], 0)
        start, width = self.values[segment], np.diff(self.lags)[segment]
        slope = np.diff(self.values)[segment] / width
        # This form of the quadratic's root stays accurate where the segment is flat.
        divisor = start + np.sqrt(np.maximum(start**2 + 2 * slope * excess, 0))
        step = np.where(divisor > 0, 2 * excess / np.maximum(divisor, 1e-300), 0)
        lags = np.minimum(self.lags[segment] + np.minimum(step, width), self.longest_lag)
        return np.where(p >= 1, self.longest_lag, lags)


def _checked_total(point_mass: float, lags: Floats, values: Floats) -> float:
    check_limit(lags.size, MAX_KNOTS + 1, "knots", argument="lags")
    if lags.size != values.size or lags.size < 2:
        raise InputError("at least two knots are needed, each with a lag and a density", argument="values")
    if lags[0] != 0:
        raise InputError("the first knot must be at lag 0", argument="lags", index=0)
    check_increasing(lags, "the knots' lags", "lags")
    refuse(values < 0, "a density cannot be negative", "values")
    refuse(values > 4 / MIN_YEARS, "this density alone holds a probability above 1", "values")
    if values[-1] != 0:
        raise InputError(
            "the last knot's density must be 0; part of the table may be missing",
            argument="values",
            index=values.size - 1,
        )
    total = point_mass + float(knot_areas(lags) @ values)
    if abs(total - 1) > TOTAL_TOLERANCE:
        raise InputError(
            f"the point mass and the area under the density total {total:.4g}, not 1; "
            "lags are in years and densities are per year",
            argument="values",
        )
    return total
