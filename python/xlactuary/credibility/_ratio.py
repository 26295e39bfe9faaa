"""The distribution of S/(nT) and of Z, refined until two passes agree."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.convolution import Distribution
from xlactuary.credibility._agreement import FUZZ, accurate_range, agree, quantiles, tolerance
from xlactuary.credibility._anova import effective_weight
from xlactuary.credibility._bivariate import convolve_years
from xlactuary.credibility._clusters import SQUARES, WITHIN, Clusters
from xlactuary.credibility._condense import Resolution
from xlactuary.credibility._one_year import OneYear, one_year
from xlactuary.credibility._portfolio import Portfolio, Risk, checked_portfolio
from xlactuary.credibility._tabulate import Pass, shortened, tabulate
from xlactuary.credibility._trivariate import convolve_risks
from xlactuary.distributions import Count, Size

_BLUR_OF_A_STEP = 0.005
_PILOT_PAIRS = 2_000
_PAIRS = (8_000, 32_000, 128_000, 512_000, 2_048_000)
_USUAL_TAIL = 0.01
_REQUIRED_TAIL = 0.05


@dataclass(frozen=True, eq=False)
class RatioDistribution:
    """The distribution of S/(nT), which estimates 1 - Z.

    The quantiles of `table` are within 1% at the probabilities in `accurate`, and rough outside them. Its
    `undefined` is the probability that T is zero: Z is then zero, and `mean` leaves those outcomes out.
    `true_ratio` is s^2/(s^2 + n t^2) of the distributions drawn from, or NaN if that does not exist.

    With unequal `years` the ratio is the mean square within over that between, and Z is that of n0 years.
    """

    table: Distribution
    accurate: tuple[float, float]
    mean: float
    mean_is_accurate: bool
    true_ratio: float
    years: Ints
    scheme: str
    # The last two passes in full, to check a quantile that is not a whole percentile.
    _passes: tuple[Pass, Pass]

    @property
    def bias(self) -> float:
        return self.mean - self.true_ratio

    @property
    def corrected_mean(self) -> float:
        """The mean times n/(n - 1), since resampling shrinks S by its inverse. For "known" it is the mean."""
        years = float(self.years.mean())
        return self.mean if self.scheme == "known" else self.mean * years / (years - 1)

    @property
    def z(self) -> Distribution:
        """The distribution of max(0, 1 - S/(nT))."""
        amounts = np.append(np.maximum(1 - self.table.amounts, 0), 0)
        return Distribution.from_weights(amounts, np.append(self.table.probabilities, self.table.undefined))

    @property
    def zero_probability(self) -> float:
        """The probability that Z is zero."""
        return float(self.z.cdf(0))

    @property
    def zero_probability_bounds(self) -> tuple[float, float]:
        """What an error of 1% in the ratio leaves open. A giant claim can put many outcomes close to 1."""
        if self._passes[1].blur == 0:
            return self.zero_probability, self.zero_probability
        least, most = 1 - self.table.cdf([1.01, 0.99])
        return float(least), float(most)

    def knows_z(self, p: ArrayLike) -> Flags:
        """Whether Z's quantile at each p can be had to within 1% of 1 - Z."""
        levels = 1 - np.asarray(p, dtype=float)
        lowest, highest = self.accurate
        at_lowest, at_highest = quantiles(self.table, np.array(self.accurate))
        inside = (levels >= lowest - FUZZ) & (levels <= highest + FUZZ)
        # Past a ratio of zero, or one above 1, Z has nowhere further to go.
        settled = ((levels < lowest) & (at_lowest == 0)) | ((levels > highest) & (at_highest > 1.01))
        return np.asarray((inside & agree(*self._passes, levels + FUZZ, ceiling=1)) | settled)

    def z_quantile(self, p: ArrayLike) -> Floats:
        levels = np.asarray(p, dtype=float)
        found = self.z.quantile(levels)
        lowest, highest = self.accurate
        reason = (
            "this quantile of Z cannot be had to within 1%; "
            f"for these risks, take a whole percentile from {1 - highest:.2%} to {1 - lowest:.2%}"
        )
        refuse(~self.knows_z(levels), reason, "p")
        return found

    def z_by_risk(self, z: ArrayLike) -> Floats:
        """Each risk's own Z, in a row, from values of Z for n0 years. With equal years they are the same."""
        common = np.atleast_1d(np.asarray(z, dtype=float))
        weighted = self.years[:, None] * common
        return np.asarray(weighted / (weighted + effective_weight(self.years.astype(float)) * (1 - common)))


def ratio_distribution(
    risks: Iterable[Risk], *, scheme: str = "bootstrap", years: int | None = None, tail: float = _USUAL_TAIL
) -> RatioDistribution:
    """The distribution of S/(nT) by convolution, without random numbers.

    Each entry of `risks`, or column of a DataFrame, is one risk. For the "bootstrap" it is the risk's
    experience, and `years` defaults to its length. For "known" and "double" (a sample, then a resample of it)
    it is a named distribution, a Distribution, or equally likely amounts.

    The work goes on until the quantiles from `tail` to 1 - `tail` are within 1%, or a limit is reached.
    Unless those from 5% to 95% are, InputError is raised.
    """
    portfolio = checked_portfolio(risks, scheme, years)
    # Whole numbers and the like leave steps in the ratio's distribution, which only the finer passes show.
    stepped = all(isinstance(law, Distribution | Count) for law in portfolio.laws)
    # The finest pass takes seconds, so it is spent on the tails only when they are asked for specially.
    last_for_tails = _PAIRS[-1 if tail < _USUAL_TAIL else -2]
    coarse = None
    for pairs, fine in _passes(portfolio):
        if fine.blur == 0:
            return _result(portfolio, fine, fine, (0.0, 1.0))
        if coarse is not None:
            lowest, highest = accurate_range(coarse, fine)
            reached = max(lowest, 1 - highest) - FUZZ
            steps_ahead = stepped and _BLUR_OF_A_STEP < fine.blur < 0.7 * coarse.blur and pairs < _PAIRS[-1]
            wanted = tail if pairs < last_for_tails else _REQUIRED_TAIL
            if reached <= min(wanted, _REQUIRED_TAIL) and not steps_ahead:
                return _result(portfolio, coarse, fine, (lowest, highest))
        coarse = fine
    raise InputError(
        "the distribution of S/(nT) cannot be had to within 1% for these risks, whose amounts are too "
        "skewed or too coarse; Simulate in the credibility workbook still gives an estimate",
        argument="risks",
    )


def _passes(portfolio: Portfolio) -> Iterator[tuple[int, Pass]]:
    """Ever finer tables. Each pass learns from the last how large the sums of squares are."""
    year = one_year(portfolio)
    resolution = _first_resolution(portfolio, year)
    # Below this sum of squares between, its steps are too wide for the spread of S to smooth them.
    stepped_below = 1.5 * (year.step / (portfolio.years.size - 1)) ** 2
    for pairs in (_PILOT_PAIRS, *_pair_counts(portfolio)):
        resolution = replace(resolution, pairs=pairs)
        risks = convolve_years(portfolio, year, resolution)
        outcomes = convolve_risks(risks, portfolio.years, year, resolution)
        found = tabulate(outcomes, portfolio.mean_square_ratio, stepped_below)
        resolution = Resolution(
            pairs,
            within=0.25 * _low_value(outcomes, WITHIN, 0.05) or resolution.within,
            between=0.4 * _low_value(outcomes, SQUARES, 0.1) or resolution.between,
            step=year.step if found.unresolved > _REQUIRED_TAIL else resolution.step,
        )
        del risks, outcomes  # before the next pass needs the memory
        if pairs > _PILOT_PAIRS:
            yield pairs, found


def _pair_counts(portfolio: Portfolio) -> tuple[int, ...]:
    """The passes that give each risk several clusters. Coarser ones could agree, and both be wrong."""
    # A portfolio with few years in all converges less regularly, and its finer passes cost less.
    small = portfolio.years.sum() <= 100
    least = portfolio.years.size * 150
    if portfolio.scheme == "double":
        least = max(4 * least, 500_000 if small else 100_000)
    elif portfolio.scheme == "known" or small:
        least = max(least, 30_000)
    return tuple(pairs for pairs in _PAIRS if pairs >= min(least, _PAIRS[-2]))


def _first_resolution(portfolio: Portfolio, year: OneYear) -> Resolution:
    squares, centres = year.deviations**2, year.origins + year.medians
    between = float(squares.sum() + portfolio.years.sum() * centres.var())
    return Resolution(_PILOT_PAIRS, float((portfolio.years - 1) @ squares) / 3 or between, between / 3)


def _low_value(outcomes: Clusters, axis: int, level: float) -> float:
    """A rough quantile of a sum of squares where it is positive, or else zero."""
    positive = np.flatnonzero(outcomes.centre[axis] > 0)
    if positive.size == 0:
        return 0.0
    powers = np.floor(8 * np.log2(outcomes.centre[axis, positive])).astype(np.int64)
    through = np.cumsum(np.bincount(powers - powers.min(), outcomes.probability[positive]))
    return float(2 ** ((powers.min() + np.searchsorted(through, level * through[-1])) / 8))


def _result(
    portfolio: Portfolio, coarse: Pass, fine: Pass, accurate: tuple[float, float]
) -> RatioDistribution:
    # With two or three continuous risks, T comes so near zero that 1/T has no mean.
    endless = len(portfolio.laws) <= 3 and all(isinstance(law, Size) for law in portfolio.laws)
    table = fine.table
    # The far tail is understated, so a mean that leans on it is not to be trusted even if the passes agree.
    rarest = np.cumsum(table.probabilities[::-1])[::-1] < 1e-4
    settled = math.isclose(coarse.table.mean, table.mean, rel_tol=tolerance(coarse, fine)) and (
        table.probabilities[rarest] @ table.amounts[rarest] <= 0.003 * table.mean
    )
    return RatioDistribution(
        table=shortened(table),
        accurate=accurate,
        mean=math.inf if endless else table.mean,
        mean_is_accurate=bool(endless or coarse is fine or settled),
        true_ratio=portfolio.true_ratio,
        years=portfolio.years,
        scheme=portfolio.scheme,
        _passes=(coarse, fine),
    )
