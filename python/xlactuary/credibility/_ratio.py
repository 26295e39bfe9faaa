"""The distribution of S/(nT) and of Z by generalized numerical convolution, refined until it converges.

After Bailey, "Operational Bootstrapping for the Least Squares Credibility Z".
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Flags, Floats, Ints
from xlactuary._base.checks import as_floats, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.convolution import Distribution
from xlactuary.credibility._anova import effective_weight
from xlactuary.credibility._bivariate import convolve_years
from xlactuary.credibility._convergence import (
    FUZZ,
    accurate_range,
    agree,
    largest_change,
    quantiles,
    tolerance,
)
from xlactuary.credibility._mixture import SQUARES, WITHIN, Mixture
from xlactuary.credibility._one_year import OneYear, one_year
from xlactuary.credibility._portfolio import Portfolio, Risk, checked_portfolio
from xlactuary.credibility._reduction import Resolution
from xlactuary.credibility._tabulate import Pass, shortened, tabulate
from xlactuary.credibility._trivariate import convolve_risks
from xlactuary.distributions import Count, Size

# Components narrower than this resolve the steps of whole-number amounts; until then the passes go on.
_WIDTH_OF_A_STEP = 0.005
# Pairs of components in each convolution. A pass takes time in proportion, and has a smaller error:
# tests/benchmarks/credibility_accuracy.py measures both.
_PILOT_PAIRS = 2_000
_PAIRS = (8_000, 32_000, 128_000, 512_000, 2_048_000)
# Pairs in all convolutions of all passes. More would answer a few more skewed portfolios, and make a refusal
# slower. bench_credibility.py compares a refusal with five times Bailey's own largest case.
_MOST_WORK = 18_000_000
# No portfolio whose quantiles still moved by this much was brought within 1% by one more pass.
_HOPELESS_CHANGE = 0.05
_USUAL_TAIL = 0.01
_REQUIRED_TAIL = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class RatioDistribution(Result):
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
    _is_finest: bool = False

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability that S/(nT) is at most `x`."""
        return self.table.cdf(x)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability that S/(nT) is above `x`, or that T is zero."""
        return scalar_or_array(self.table.sf(x) + self.table.undefined)

    def quantile(self, p: ArrayLike) -> Floats:
        """A quantile of S/(nT), at a probability in the range `accurate`."""
        levels, (lowest, highest) = as_floats(p, "p"), self.accurate
        inside = (levels >= lowest - FUZZ) & (levels <= highest + FUZZ)
        refuse(~inside, f"is within 1% only from {lowest:.2%} to {highest:.2%} for these risks", "p")
        return self.table.quantile(levels)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {"S/(nT)": self.table.amounts, "Probability": self.table.probabilities}

    def _headline(self) -> str:
        return (
            f"{self.scheme}, {self.years.size:,} risks, mean S/(nT) {self.mean:.4g}, "
            f"accurate from {self.accurate[0]:.1%} to {self.accurate[1]:.1%}"
        )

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
        if self._passes[1].component_sd == 0:
            return self.zero_probability, self.zero_probability
        least, most = 1 - self.table.cdf([1.01, 0.99])
        return float(least), float(most)

    def knows_z(self, p: ArrayLike) -> Flags:
        """Whether Z's quantile at each p can be computed to within 1% of 1 - Z."""
        levels = 1 - as_floats(p, "p")
        lowest, highest = self.accurate
        at_lowest, at_highest = quantiles(self.table, np.array(self.accurate))
        inside = (levels >= lowest - FUZZ) & (levels <= highest + FUZZ)
        # Past a ratio of zero, or one above 1, Z has nowhere further to go.
        settled = ((levels < lowest) & (at_lowest == 0)) | ((levels > highest) & (at_highest > 1.01))
        return np.asarray((inside & agree(*self._passes, levels + FUZZ, ceiling=1)) | settled)

    def z_quantile(self, p: ArrayLike) -> Floats:
        """A quantile of the estimated Z. One whose error may be over 1% of 1 - Z is refused."""
        levels = as_floats(p, "p")
        found = self.z.quantile(levels)
        lowest, highest = self.accurate
        reason = (
            "this quantile of Z cannot be computed to within 1%; "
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

    Args:
        risks: One entry, or column of a DataFrame, for each risk. For the "bootstrap" it is the risk's
            experience. Otherwise it is a named distribution, a Distribution, or equally likely amounts.
        scheme: "bootstrap", "known", or "double": a sample, and then a resample of it.
        years: The years in each sample. For the bootstrap, by default those observed.
        tail: The work goes on until the quantiles from `tail` to 1 - `tail` are within 1%, or up to a limit.

    Returns:
        The distribution. Unless its quantiles from 5% to 95% are within 1%, InputError is raised.

    >>> ratio_distribution([[155, 132, 141], [187, 202, 215], [144, 160, 179]]).z_quantile(0.5).round(2)
    np.float64(0.95)
    """
    portfolio = checked_portfolio(risks, scheme, years)
    # Whole numbers and the like leave steps in the ratio's distribution, which only the finer passes show.
    stepped = all(isinstance(law, Distribution | Count) for law in portfolio.laws)
    # The finest pass takes seconds, so it is spent on the tails only when they are asked for specially.
    counts = _pair_counts(portfolio)
    last_for_tails = counts[-1] if tail < _USUAL_TAIL else min(counts[-1], _PAIRS[-2])
    coarse = None
    for pairs, fine in _passes(portfolio, counts):
        if fine.component_sd == 0:
            return _result(portfolio, fine, fine, (0.0, 1.0))
        if coarse is not None:
            lowest, highest = accurate_range(coarse, fine)
            reached = max(lowest, 1 - highest) - FUZZ
            steps_ahead = (
                stepped
                and _WIDTH_OF_A_STEP < fine.component_sd < 0.7 * coarse.component_sd
                and pairs < counts[-1]
            )
            wanted = tail if pairs < last_for_tails else _REQUIRED_TAIL
            if reached <= min(wanted, _REQUIRED_TAIL) and not steps_ahead:
                return replace(
                    _result(portfolio, coarse, fine, (lowest, highest)), _is_finest=pairs == counts[-1]
                )
            unsettled = reached > _REQUIRED_TAIL and pairs == _PAIRS[-2] and not stepped
            if unsettled and largest_change(coarse, fine, _REQUIRED_TAIL) > _HOPELESS_CHANGE:
                break
        coarse = fine
    raise InputError(
        "the distribution of S/(nT) cannot be computed to within 1% for these risks, whose amounts are too "
        "skewed or too coarse; Simulate in the credibility workbook still gives an estimate",
        argument="risks",
    )


def _passes(portfolio: Portfolio, counts: tuple[int, ...]) -> Iterator[tuple[int, Pass]]:
    """Ever finer tables. Each pass learns from the last how large the sums of squares are."""
    year = one_year(portfolio)
    resolution = _first_resolution(portfolio, year)
    # Below this sum of squares between, its steps are too wide for the spread of S to smooth them.
    stepped_below = 1.5 * (year.step / (portfolio.years.size - 1)) ** 2
    for pairs in (_PILOT_PAIRS, *counts):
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
    """The passes that give each risk several components. Coarser ones could agree, and both be wrong."""
    # A portfolio with few years in all converges less regularly, and its finer passes cost less.
    small = portfolio.years.sum() <= 100
    least = portfolio.years.size * 150
    if portfolio.scheme == "double":
        least = max(4 * least, 500_000 if small else 100_000)
    elif portfolio.scheme == "known" or small:
        least = max(least, 30_000)
    counts = [pairs for pairs in _PAIRS[:-1] if pairs >= min(least, _PAIRS[-2])]
    # The years are convolved along their binary digits, and then the risks in pairs.
    years = int(np.bitwise_or.reduce(portfolio.years))
    convolutions = years.bit_length() + years.bit_count() - 2 + (portfolio.years.size - 1).bit_length()
    last = min(_MOST_WORK // convolutions - sum(counts), _PAIRS[-1])
    # A pass that is less than twice as fine as the one before says little about its error.
    if last < 2 * counts[-1] and len(counts) > 1:
        return tuple(counts)
    return (*counts, max(last, 2 * counts[-1]))


def _first_resolution(portfolio: Portfolio, year: OneYear) -> Resolution:
    squares, centres = year.deviations**2, year.origins + year.medians
    between = float(squares.sum() + portfolio.years.sum() * centres.var())
    return Resolution(_PILOT_PAIRS, float((portfolio.years - 1) @ squares) / 3 or between, between / 3)


def _low_value(outcomes: Mixture, axis: int, level: float) -> float:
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
