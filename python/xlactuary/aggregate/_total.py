"""The total of a random number of claims: checking what is asked, and choosing who answers."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice, refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS, MAX_TRIALS, check_limit
from xlactuary.aggregate._approximations import Approximation, Haldane, NormalApproximation
from xlactuary.aggregate._censoring import CensoredSaddlepoint, saddlepoint
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._fft import Fft
from xlactuary.aggregate._payment import LARGEST_TOTAL, ContinuousPayment, Payment, TablePayment
from xlactuary.convolution import Distribution
from xlactuary.distributions import LARGEST_AMOUNT, SMALLEST_AMOUNT, Count, Size
from xlactuary.distributions._base import checked_probabilities

METHODS = ("fft", "saddlepoint", "haldane", "normal")
MAX_SIMULATED_CLAIMS = 200_000_000

_SMALLEST_PROBABILITY = 1e-9
_NO_PAYMENTS = 1e-30
_CLAIMS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class CompoundTotal:
    """The sum of a `frequency` of independent claims of a `severity`.

    Each claim pays what exceeds the `deductible`, up to the `limit`; the frequency counts the claims that
    stay under the deductible too. Without a deductible, a negative claim is paid as it is.

    `fft` gives amounts within 0.05%, and probabilities down to 1e-6 and layers within 0.5%, or refuses.
    `saddlepoint`, `haldane` and `normal` give their formula's value, however far that is from the FFT's.
    """

    frequency: Count
    severity: Size | Distribution
    _: KW_ONLY
    method: str = "fft"
    limit: float | None = None
    deductible: float = 0.0

    def __post_init__(self) -> None:
        check_choice(self.method, METHODS, "method")
        if not isinstance(self.frequency, Count):
            raise InputError("the frequency must be poisson, negbin or binomial", argument="frequency")
        _check_severity(self.severity)
        if self.limit is not None and not self.limit >= SMALLEST_AMOUNT:
            raise InputError("the limit must be positive; leave it blank for no limit", argument="limit")
        if not 0 <= self.deductible <= LARGEST_AMOUNT:
            raise InputError(f"the deductible must be from 0 to {LARGEST_AMOUNT:.0e}", argument="deductible")

    @property
    def mean(self) -> float:
        """Exact whatever the method, as are `sd` and `skewness`. Each is infinite where it does not exist."""
        return self._claims.mean * self._payment.moment(1) if self._pays else 0.0

    @property
    def sd(self) -> float:
        if not self._pays:
            return 0.0
        second = self._payment.moment(2)
        if second == math.inf:
            return math.inf
        variance = self._claims.variance_of_total(self._payment.moment(1), second)
        # What is left of a certain total is rounding.
        return math.sqrt(variance) if variance > 1e-13 * self._claims.mean * second else 0.0

    @property
    def skewness(self) -> float:
        """Zero for a total that is certain."""
        sd = self.sd
        if sd == 0 or self._payment.moment(3) == math.inf:
            return math.inf if sd else 0.0
        moments = (self._payment.moment(order) / sd**order for order in (1, 2, 3))
        return self._claims.third_moment_of_total(*moments)

    def tail(self, x: ArrayLike) -> Floats:
        """P(total > x), strictly above. By the FFT, a probability under about 1e-9 may be given as zero."""
        amounts = _checked(x, "x", -LARGEST_TOTAL, LARGEST_TOTAL, "the amount must be from -1e100 to 1e100")
        if not self._pays:
            return np.asarray(amounts < 0, dtype=float)
        return self._given(self._engine.tail(amounts.ravel()), "x").reshape(amounts.shape)

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest amount that the total stays at or below with probability `p`."""
        levels = _checked_probabilities(p)
        if not self._pays:
            return np.zeros(levels.shape)
        return self._given(self._engine.quantile(levels.ravel()), "p").reshape(levels.shape)

    def tail_mean(self, p: ArrayLike) -> Floats:
        """TVaR: the mean of the worst 1 - p of outcomes, which is the mean of the quantiles above `p`."""
        levels = _checked_probabilities(p)
        if not self._pays:
            return np.zeros(levels.shape)
        if self.mean == math.inf:
            raise _missing_moment("mean", "a tail mean")
        return self._given(self._engine.tail_mean(levels.ravel()), "p").reshape(levels.shape)

    def layer(self, attachment: ArrayLike, width: ArrayLike) -> Floats:
        """The expected part of the total that lies between `attachment` and `attachment + width`."""
        low = _checked(attachment, "attachment", 0, LARGEST_TOTAL, "the attachment must be from 0 to 1e100")
        size = _checked(width, "width", 0, math.inf, "the width must be zero or more")
        try:
            shape = np.broadcast_shapes(low.shape, size.shape)
        except ValueError:
            raise InputError("give one width, or one for each attachment", argument="width") from None
        check_limit(math.prod(shape), MAX_POINTS, "layers", argument="width")
        if not self._pays:
            return np.zeros(shape)
        if size.max() >= LARGEST_TOTAL and self.mean == math.inf:
            raise _missing_moment("mean", "an unlimited layer")
        low, size = (np.broadcast_to(part, shape).ravel() for part in (low, np.minimum(size, LARGEST_TOTAL)))
        try:
            return self._given(self._engine.layer(low, size), "attachment").reshape(shape)
        except InputError as error:
            if error.argument != "attachment" or np.size(attachment) == low.size:
                raise
            raise InputError(error.reason, argument="attachment") from None

    def simulate(self, trials: int, *, seed: int) -> Floats:
        """Random totals, drawn claim by claim, so that they owe nothing to any of the methods."""
        trials = whole_number(trials, "trials", least=1, most=MAX_TRIALS)
        check_limit(
            trials * self.frequency.mean, MAX_SIMULATED_CLAIMS, "claims in all trials", argument="trials"
        )
        rng = seeded_generator(seed)
        ends = np.cumsum(self.frequency.draw(trials, rng))
        check_limit(ends[-1], 2 * MAX_SIMULATED_CLAIMS, "claims in all trials", argument="trials")
        totals = np.zeros(trials)
        for start in range(0, int(ends[-1]), _CLAIMS_AT_ONCE):
            count = min(_CLAIMS_AT_ONCE, int(ends[-1]) - start)
            claims = self.severity.draw(count, rng) - self.deductible
            paid = np.clip(claims, 0 if self.deductible else None, min(self.limit or math.inf, LARGEST_TOTAL))
            shares = np.diff(np.clip(ends - start, 0, count), prepend=0).astype(np.int64)
            totals += np.bincount(np.repeat(np.arange(trials), shares), paid, trials)
        return totals

    def _given(self, figures: Floats, argument: str) -> Floats:
        reason = f"the {self.method} formula gives no figure here, for a total this skewed or lumpy; use fft"
        refuse(~np.isfinite(figures), reason, argument)
        return figures

    @cached_property
    def _claims(self) -> Claims:
        return Claims(self.frequency.mean, self.frequency.contagion)

    @cached_property
    def _payment(self) -> Payment:
        limit = math.inf if self.limit is None or self.limit >= LARGEST_TOTAL else self.limit
        if isinstance(self.severity, Distribution):
            return TablePayment(self.severity, self.deductible, limit)
        return ContinuousPayment(self.severity, self.deductible, limit)

    @property
    def _pays(self) -> bool:
        return self._claims.mean * self._payment.paying > _NO_PAYMENTS

    @cached_property
    def _engine(self) -> Fft | Approximation | CensoredSaddlepoint:
        # A certain total leaves nothing to approximate.
        if self.method == "fft" or self.sd == 0:
            return Fft(self._claims, self._payment)
        if self.method == "saddlepoint":
            return saddlepoint(self._claims, self._payment)
        for moment, value in (("mean", self.mean), ("variance", self.sd)):
            if value == math.inf:
                raise _missing_moment(moment, self.method)
        if self.method == "normal":
            return NormalApproximation(self.mean, self.sd)
        if self.skewness == math.inf:
            raise _missing_moment("skewness", self.method)
        return Haldane(self.mean, self.sd, self.skewness)


def _missing_moment(moment: str, purpose: str) -> InputError:
    return InputError(
        f"the claims have no finite {moment}, which {purpose} needs; give them a limit", argument="severity"
    )


def _check_severity(severity: object) -> None:
    if isinstance(severity, Distribution):
        largest = float(np.abs(severity.amounts).max())
        if largest and not SMALLEST_AMOUNT <= largest <= LARGEST_AMOUNT:
            raise InputError("the largest claim must be from 1e-30 to 1e30 in size", argument="severity")
        if severity.undefined + severity.discarded > _SMALLEST_PROBABILITY:
            raise InputError(
                f"the table leaves a probability of {severity.undefined + severity.discarded:.3g} without "
                "an amount; delete that row to use the rest",
                argument="severity",
            )
    elif not isinstance(severity, Size):
        raise InputError(
            "the severity must be a distribution of claim sizes, and not of counts", argument="severity"
        )


def _checked_probabilities(p: ArrayLike) -> Floats:
    reason = "the probability must be between 0 and 1, and no closer to either than 1e-9"
    return _checked(checked_probabilities(p), "p", _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY, reason)


def _checked(values: ArrayLike, argument: str, low: float, high: float, reason: str) -> Floats:
    array = as_floats(values, argument)
    if array.size == 0:
        raise InputError("there are no values", argument=argument)
    check_limit(array.size, MAX_POINTS, "values", argument=argument)
    refuse(~((array >= low) & (array <= high)), reason, argument)
    return array
