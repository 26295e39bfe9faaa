"""The bootstrap distribution of the ratio of two average claims, and intervals from it.

After Bailey, "A Method for Determining Confidence Intervals for Trend".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import dawsn, erf

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice, refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_TRIALS
from xlactuary._base.results import Result
from xlactuary.convolution import Distribution, fine_quotient
from xlactuary.convolution._mesh import compress_by_quantile
from xlactuary.trend._claims import (
    Claims,
    limited_claims,
    resample_size,
    resampled_mean,
    simulated_means,
)

METHODS = ("bootstrap", "normal")
INTERVALS = ("pivotal", "percentile")

_FARTHEST_TAIL = 1e-9
_HARMLESS_ZERO_DENOMINATOR = 1e-6
# One claim with more of its period's total than this decides the interval by itself.
_DOMINANT_SHARE = 0.25
_NEGATIVE_FACTOR = "the normal approximation gives a negative factor for so few claims; use the bootstrap"


@dataclass(frozen=True, repr=False)
class TrendInterval(Result):
    """Annual rates of trend: 0.03 is 3% a year."""

    estimate: float
    lower: float
    upper: float

    @property
    def rates(self) -> tuple[float, float, float]:
        return self.estimate, self.lower, self.upper

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {"Figure": ["Estimate", "Lower", "Upper"], "Annual trend": self.rates}

    def _headline(self) -> str:
        return f"{self.estimate:.2%} a year, from {self.lower:.2%} to {self.upper:.2%}"


@dataclass(frozen=True, repr=False)
class Trend(Result):
    """The distribution of the trend factor: the average of `m` later claims over that of `n` earlier ones.

    `earlier` and `later` are the claims after any limit. `mean` is the factor's mean, given that its
    denominator is not zero.
    """

    earlier: Distribution
    later: Distribution
    n: int
    m: int
    distribution: Distribution
    mean: float

    @property
    def factor(self) -> float:
        """The trend factor of the claims themselves."""
        return self.later.mean / self.earlier.mean

    @property
    def sd(self) -> float:
        return self.distribution.sd

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if (zero := self.distribution.undefined) > 1e-12:
            found.append(
                f"The earlier average is zero in a share {zero:.3g} of resamples, which have no factor."
            )
        for period, claims in (("earlier", self.earlier), ("later", self.later)):
            total = claims.mean * (claims.observations or 0)
            if len(claims) > 1 and total and claims.amounts[-1] > _DOMINANT_SHARE * total:
                share = claims.amounts[-1] / total
                found.append(f"One claim is {share:.0%} of the {period} total; consider a limit.")
        return tuple(found)

    def table(self, points: int = 5000) -> Distribution:
        """The distribution in at most `points` rows, with the same first three moments."""
        return compress_by_quantile(self.distribution, points)

    def cdf(self, x: ArrayLike) -> Floats:
        return self.distribution.cdf(x)

    def sf(self, x: ArrayLike) -> Floats:
        return self.distribution.sf(x)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        table = self.table()
        return {"Trend factor": table.amounts, "Probability": table.probabilities}

    def _headline(self) -> str:
        return f"factor {self.factor:.4f}, from resamples of {self.n:,} and {self.m:,} claims"

    def quantile(self, p: ArrayLike) -> Floats:
        levels = as_floats(p, "p")
        inside = (levels >= _FARTHEST_TAIL) & (levels <= 1 - _FARTHEST_TAIL)
        refuse(~inside, "the probability must be from 0.000000001 to 0.999999999", "p")
        factors = self.distribution.quantile(levels)
        refuse(factors < 0, _NEGATIVE_FACTOR, "p")
        return factors

    def interval(
        self,
        confidence: float = 0.95,
        *,
        years: float = 1.0,
        observed: float | None = None,
        interval: str = "pivotal",
    ) -> TrendInterval:
        """The confidence interval for the annual trend, for claims that are `years` apart.

        The `pivotal` interval is the paper's: the observed factor divided by quantiles of the distribution
        scaled to mean 1. The `percentile` interval is the quantiles themselves. `observed` replaces the
        claims' own factor, and moves either interval in proportion.
        """
        check_interval(confidence, years, observed, interval)
        estimate = self.factor if observed is None else observed
        if len(self.distribution) == 1 and self.distribution.undefined == 0:
            bounds = np.ones(2)
        else:
            bounds = self._relative_bounds((1 - confidence) / 2, interval)
        return TrendInterval(*(annual(estimate * np.append(1, bounds), years) - 1).tolist())

    def _relative_bounds(self, tail: float, interval: str) -> Floats:
        zero = self.distribution.undefined
        if zero >= tail or (interval == "pivotal" and zero > _HARMLESS_ZERO_DENOMINATOR):
            other = "" if zero >= tail else "use the percentile interval, or "
            raise InputError(
                f"the denominator, the earlier average, is zero with probability {zero:.6g}; "
                f"{other}leave out the zero claims"
            )
        low, high = self.distribution.quantile([tail, 1 - tail])
        if low < 0:
            raise InputError(_NEGATIVE_FACTOR)
        if interval == "percentile":
            return np.asarray(np.array([low, high]) / (self.factor or 1.0))
        if low == 0:
            raise InputError(
                f"the later average is zero with probability {self.later.cdf(0) ** self.m:.6g}, so the "
                "interval has no upper end; use the percentile interval, or leave out the zero claims"
            )
        return np.array([self.mean / high, self.mean / low])


def bootstrap_trend(
    earlier: Claims,
    later: Claims,
    *,
    n: int | None = None,
    m: int | None = None,
    limit: float | None = None,
    treatment: str = "cap",
    method: str = "bootstrap",
) -> Trend:
    """The bootstrap distribution of the trend factor, computed without random numbers.

    Args:
        earlier, later: A list or Series of claims, two columns of amounts and counts, or a Distribution.
        n, m: The resample sizes; by default, each period's number of claims.
        limit: The largest amount that a claim counts for; by default there is none.
        treatment: "cap" or "exclude", for claims over the limit.
        method: "bootstrap", or "normal" to take each period's average as normal.

    Returns:
        The distribution, which gives quantiles and confidence intervals.

    >>> bootstrap_trend([[100, 900], [1000, 100]], [[110, 900], [1100, 100]]).interval(0.95)
    <TrendInterval: 10.00% a year, from -2.68% to 24.84%>
    """
    check_choice(method, METHODS, "method")
    x, y = both_periods(earlier, later, limit, treatment)
    n, m = resample_size(n, x, "n"), resample_size(m, y, "m")
    if method == "normal":
        return Trend(x, y, n, m, *_ratio_of_normals(y.mean, y.sd / m**0.5, x.mean, x.sd / n**0.5))
    denominator = resampled_mean(x, n, "earlier")
    distribution = fine_quotient(resampled_mean(y, m, "later"), denominator)
    usable = denominator.amounts > 0
    reciprocal = np.average(1 / denominator.amounts[usable], weights=denominator.probabilities[usable])
    return Trend(x, y, n, m, distribution, y.mean * float(reciprocal))


def simulate_trend(trend: Trend, *, trials: int = 10_000, seed: int = 1) -> Trend:
    """The same bootstrap by Monte Carlo, as a check.

    Args:
        trend: A result of `bootstrap_trend`.
        trials, seed: How many resamples to draw, and from what seed.

    Returns:
        A `Trend` whose distribution is the simulated one.

    >>> simulate_trend(bootstrap_trend([100, 100], [110, 110]), trials=10).interval()
    <TrendInterval: 10.00% a year, from 10.00% to 10.00%>
    """
    trials = whole_number(trials, "trials", least=1, most=MAX_TRIALS)
    samples = [(trend.earlier, trend.n), (trend.later, trend.m)]
    x, y = simulated_means(samples, trials, seeded_generator(seed))
    if not x.any():
        raise InputError("the denominator, the earlier average, was zero in every trial")
    factors = y[x > 0] / x[x > 0]
    distribution = Distribution.from_weights(factors, np.ones(factors.size), undefined=float(np.mean(x == 0)))
    return replace(trend, distribution=distribution, mean=distribution.mean)


def annual(factors: Floats, years: float) -> Floats:
    with np.errstate(over="ignore"):
        annual = np.asarray(factors ** (1 / years))
    if not np.isfinite(annual).all():
        raise InputError("is too short to give an annual rate for this factor", argument="years")
    return annual


def both_periods(
    earlier: Claims, later: Claims, limit: float | None, treatment: str
) -> tuple[Distribution, Distribution]:
    x = limited_claims(earlier, limit, treatment, "earlier")
    if x.mean == 0:
        raise InputError(
            "every claim is zero, so the denominator is zero with probability 1", argument="earlier"
        )
    return x, limited_claims(later, limit, treatment, "later")


def check_interval(confidence: float, years: float, observed: float | None, interval: str) -> None:
    if not 0 < confidence <= 1 - 2 * _FARTHEST_TAIL:
        raise InputError("must be between 0 and 1, such as 0.95", argument="confidence")
    if not 0 < years < math.inf:
        raise InputError("must be more than 0", argument="years")
    if observed is not None and not 0 < observed < math.inf:
        raise InputError(
            "must be a factor of more than 0, such as 1.15 for a rise of 15%", argument="observed"
        )
    check_choice(interval, INTERVALS, "interval")


def _ratio_of_normals(y: float, y_sd: float, x: float, x_sd: float) -> tuple[Distribution, float]:
    """The distribution of the ratio, and its mean as a principal value, since strictly it has none.

    The ratio depends only on the direction of the standardized pair, whose density has a closed form.
    """
    if x_sd == y_sd == 0 or y == 0:
        return Distribution.from_sample([y / x]), y / x
    a, b = 1 / max(x_sd / x, 1e-14), 1 / max(y_sd / y, 1e-14)
    distance = math.hypot(a, b)
    widest = math.asin(min(9 / distance, 1))
    angles = np.linspace(-widest, widest, 2**18 + 1)[1::2]
    along, across = distance * np.cos(angles) / math.sqrt(2), distance * np.sin(angles)
    density = math.exp(-(distance**2) / 2) + math.sqrt(math.pi) * along * erf(along) * np.exp(
        -(across**2) / 2
    )
    slopes = np.tan(angles)
    ratios = y / x * (1 + a / b * slopes) / (1 - b / a * slopes)
    mean = y / x * math.sqrt(2) * a * float(dawsn(a / math.sqrt(2)))
    return Distribution.from_weights(ratios, density), mean
