"""The total of a random number of claims: checking what is asked, and choosing who answers."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice, refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS, MAX_TRIALS, check_limit
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.aggregate._approximations import Approximation, Haldane, NormalApproximation
from xlactuary.aggregate._censoring import CensoredSaddlepoint, saddlepoint
from xlactuary.aggregate._claims import Claims
from xlactuary.aggregate._count_table import tabled_claims
from xlactuary.aggregate._fft import Fft
from xlactuary.aggregate._layers import BASES, LayerStatistics, on_each_claim, on_the_total
from xlactuary.aggregate._model import as_frequency, as_severity, checked_terms
from xlactuary.aggregate._payment import LARGEST_TOTAL, Payment, payment_of
from xlactuary.convolution import Distribution
from xlactuary.distributions import Count, Size
from xlactuary.distributions._base import checked_probabilities, in_words

METHODS = ("fft", "saddlepoint", "haldane", "normal")
MAX_SIMULATED_CLAIMS = 200_000_000

_SMALLEST_PROBABILITY = 1e-9
_NO_PAYMENTS = 1e-30
_MOST_LAYERS = 200
_FRAME_LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
_CLAIMS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class CompoundTotal(Result):
    """The sum of a `frequency` of independent claims of a `severity`.

    Args:
        frequency: A Poisson, negative binomial or binomial, ours or scipy's, or claim counts as a
            `Distribution`, a list, or a table with their probabilities. It counts the claims that stay under
            the deductible too.
        severity: A severity, ours or scipy's, or claims as a `Distribution`, a list, a Series or a DataFrame.
        method: `fft` gives amounts within 0.05%, and probabilities down to 1e-6 and layers within 0.5%, or
            refuses. `saddlepoint`, `haldane` and `normal` give their formula's value, however far out.
        limit: The most that one claim pays, after the deductible.
        deductible: What is taken off each claim. Without one, a negative claim is paid as it is.

    >>> from xlactuary.distributions import Poisson
    >>> total = CompoundTotal(Poisson(2), [100, 300])
    >>> round(total.mean), round(total.quantile(0.9))
    (400, 800)
    """

    frequency: Count | Distribution
    severity: Size | Distribution
    _: KW_ONLY
    method: str = "fft"
    limit: float | None = None
    deductible: float = 0.0

    def __post_init__(self) -> None:
        check_choice(self.method, METHODS, "method")
        vars(self).update(frequency=as_frequency(self.frequency), severity=as_severity(self.severity))
        checked_terms(self.limit, self.deductible)
        if isinstance(self.frequency, Distribution):
            vars(self)["_claims"] = tabled_claims(self.frequency)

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

    def sf(self, x: ArrayLike) -> Floats:
        """P(total > x), strictly above. By the FFT, a probability under about 1e-9 may be given as zero."""
        amounts = _checked(x, "x", -LARGEST_TOTAL, LARGEST_TOTAL, "the amount must be from -1e100 to 1e100")
        if not self._pays:
            return scalar_or_array(amounts < 0)
        return self._given(self._engine.tail(amounts.ravel()), "x", amounts.shape)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(total <= x)."""
        return 1 - self.sf(x)

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest amount that the total stays at or below with probability `p`."""
        levels = _checked_probabilities(p)
        if not self._pays:
            return scalar_or_array(np.zeros(levels.shape))
        return self._given(self._engine.quantile(levels.ravel()), "p", levels.shape)

    def tvar(self, p: ArrayLike) -> Floats:
        """TVaR: the mean of the worst 1 - p of outcomes, which is the mean of the quantiles above `p`."""
        levels = _checked_probabilities(p)
        if not self._pays:
            return scalar_or_array(np.zeros(levels.shape))
        if self.mean == math.inf:
            raise _missing_moment("mean", "a TVaR")
        return self._given(self._engine.tvar(levels.ravel()), "p", levels.shape)

    # The released names.
    tail, tail_mean = sf, tvar

    def layer(self, attachment: ArrayLike, width: ArrayLike | None = None) -> Floats:
        """The expected part of the total between `attachment` and `attachment + width`. None is unlimited."""
        low, size, shape = checked_layers(attachment, width)
        if not self._pays:
            return scalar_or_array(np.zeros(shape))
        if size.max() >= LARGEST_TOTAL and self.mean == math.inf:
            raise _missing_moment("mean", "an unlimited layer")
        low, size = low.ravel(), np.minimum(size, LARGEST_TOTAL).ravel()
        try:
            return self._given(self._engine.layer(low, size), "attachment", shape)
        except InputError as error:
            if error.argument != "attachment" or np.size(attachment) == low.size:
                raise
            raise InputError(error.reason, argument="attachment") from None

    def layer_statistics(
        self, attachment: ArrayLike, width: ArrayLike | None = None, *, basis: str = "total"
    ) -> LayerStatistics:
        """The mean and standard deviation of a year's loss to each layer, and its two probabilities.

        Args:
            attachment: Where each layer starts.
            width: One width, or one for each attachment. None or infinity is unlimited.
            basis: "total" for layers on the year's total, or "claim" for layers on each claim's payment.

        Returns:
            The figures, with one place for each layer.

        >>> from xlactuary.distributions import Poisson
        >>> CompoundTotal(Poisson(2), [100, 300]).layer_statistics(200, 50, basis="claim").mean.round(6)
        array([50.])
        """
        check_choice(basis, BASES, "basis")
        lows, widths = (part.ravel() for part in checked_layers(attachment, width)[:2])
        check_limit(lows.size, _MOST_LAYERS, "layers", argument="attachment")
        if widths.max() >= LARGEST_TOTAL and self.mean == math.inf:
            raise _missing_moment("mean", "an unlimited layer")
        figures = on_each_claim if basis == "claim" else on_the_total
        rows = []
        for place, layer in enumerate(zip(lows.tolist(), widths.tolist(), strict=True)):
            try:
                rows.append(figures(self, *layer))
            except InputError as error:
                index = place if np.size(attachment) == lows.size else None
                raise InputError(error.reason, argument="attachment", index=index) from None
        return LayerStatistics(basis, lows, widths, *np.array(rows).T)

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

    def _columns(self) -> Mapping[Any, ArrayLike]:
        tvars = self.tvar(_FRAME_LEVELS) if self.mean < math.inf else [math.inf] * len(_FRAME_LEVELS)
        return {"Probability": _FRAME_LEVELS, "Quantile": self.quantile(_FRAME_LEVELS), "TVaR": tvars}

    def _headline(self) -> str:
        return f"{in_words(self.frequency.mean)} claims; mean {in_words(self.mean)}, sd {in_words(self.sd)}"

    def _given(self, figures: Floats, argument: str, shape: tuple[int, ...]) -> Floats:
        reason = f"the {self.method} formula gives no figure here, for a total this skewed or lumpy; use fft"
        refuse(~np.isfinite(figures), reason, argument)
        return scalar_or_array(figures.reshape(shape))

    @cached_property
    def _claims(self) -> Claims:
        assert isinstance(self.frequency, Count)  # a table's is set at the start
        return Claims(self.frequency.mean, self.frequency.contagion)

    @cached_property
    def _payment(self) -> Payment:
        return payment_of(self.severity, self.deductible, self.limit)

    @property
    def _pays(self) -> bool:
        return self._claims.mean * self._payment.paying > _NO_PAYMENTS

    @cached_property
    def _engine(self) -> Fft | Approximation | CensoredSaddlepoint:
        # A certain total leaves nothing to approximate.
        if self.method == "fft" or self.sd == 0:
            return Fft(self._claims, self._payment)
        if self.method == "saddlepoint":
            if isinstance(self.frequency, Distribution):
                raise InputError("the saddlepoint needs a named frequency; use fft", argument="frequency")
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


def checked_layers(attachment: ArrayLike, width: ArrayLike | None) -> tuple[Floats, Floats, tuple[int, ...]]:
    """The attachments and widths in their common shape, and that shape. A width of None is infinite."""
    low = _checked(attachment, "attachment", 0, LARGEST_TOTAL, "the attachment must be from 0 to 1e100")
    if width is None or isinstance(width, list | tuple):
        given = np.asarray(width, dtype=object)
        width = np.where(np.equal(given, np.array(None)), math.inf, given)
    size = _checked(width, "width", 0, math.inf, "the width must be zero or more")
    try:
        shape = np.broadcast_shapes(low.shape, size.shape)
    except ValueError:
        raise InputError("give one width, or one for each attachment", argument="width") from None
    check_limit(math.prod(shape), MAX_POINTS, "layers", argument="width")
    return np.broadcast_to(low, shape), np.broadcast_to(size, shape), shape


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
