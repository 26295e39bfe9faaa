"""Fitting severities to a loss run by maximum likelihood, and choosing among them by Akaike's criterion."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.distributions._base import in_words
from xlactuary.distributions._forms import family_named
from xlactuary.distributions._likelihood import SEARCHES, Likelihood, ObservedClaims
from xlactuary.distributions._observations import observe_run, product_limit
from xlactuary.distributions._size import Size

BEST = "best"
COMPARED = ("lognormal", "pareto", "weibull", "gamma", "invgauss", "exponential", "pareto1", "gpd")
# These start at the threshold, and say nothing of the claims under it.
TAIL_FAMILIES = ("pareto1", "gpd")

_NO_MEAN = "has no mean"

# These trade false alarms against missed ones. test_fit.py has a case on each side of each.
_FEW_CLAIMS = 20
_CLEAR_LEAD, _DECISIVE_LEAD = 2.0, 10.0  # in AIC: a likelihood 2.7 and 148 times as high
# Kolmogorov's 1% point, over the root of the number of claims. A gap under 2% passes however many they are.
_LARGEST_GAP, _HARMLESS_GAP = 1.63, 0.02


@dataclass(frozen=True, repr=False, eq=False)
class SeverityFit(Result):
    """One family fitted to claims.

    `distribution` is from the ground up, and `above_threshold` is that of the claims that were reported.
    `aic` is twice the number of fitted parameters less twice the `log_likelihood`: lower is better.
    `largest_gap` is the Kolmogorov distance from the claims' own distribution.
    """

    distribution: Size
    threshold: float
    log_likelihood: float
    aic: float
    largest_gap: float
    warnings: tuple[str, ...]
    _likelihood: Likelihood
    _point: Floats

    @property
    def family(self) -> str:
        return self.distribution.name

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self.distribution, name) for name in self.distribution.parameter_names()}

    @property
    def claims(self) -> float:
        return self._likelihood.observed.count

    @property
    def share_above(self) -> float:
        """The fitted share of all claims that pass the threshold."""
        return float(self.distribution.sf(self.threshold)) if self.threshold else 1.0

    @property
    def above_threshold(self) -> Size:
        return self.distribution if self.family in TAIL_FAMILIES else self.distribution.above(self.threshold)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {"Parameter": list(self.parameters), self.family: list(self.parameters.values())}

    def _headline(self) -> str:
        return f"{self.distribution.describe()}, from {self.claims:,.0f} claims; AIC {self.aic:,.1f}"


@dataclass(frozen=True, repr=False, eq=False)
class SeverityComparison(Result):
    """The `fits`, best first, and the reason for each family that was `refused`."""

    fits: tuple[SeverityFit, ...]
    refused: Mapping[str, str]
    _observed: ObservedClaims
    _refused_aic: Mapping[str, float]

    def choose(self, family: str = BEST, *, ground_up: bool = False) -> SeverityFit:
        """The fit of one family, or the best. With `ground_up` the best is not one of TAIL_FAMILIES."""
        name = checked_family(family)
        barred = TAIL_FAMILIES if ground_up and self._observed.lowest_threshold else ()
        chosen = next(
            (f for f in self.fits if f.family == name or (name == BEST and f.family not in barred)), None
        )
        if chosen is None:
            reason = self.refused.get(name) or next(iter(self.refused.values()), f"the {name} was not fitted")
            raise InputError(reason, argument="claims")
        rivals = {fit.family: fit.aic for fit in self.fits} | dict(self._refused_aic)
        rival = min(rivals, key=rivals.__getitem__)
        lead = chosen.aic - rivals[rival]
        if lead <= _CLEAR_LEAD:
            return chosen
        fault = f"the {rival} is more likely than the {chosen.family}, by {lead:,.1f} in AIC"
        if rival in self.refused:
            fault += f", but {self.refused[rival]}"
        elif rival in barred:
            fault += f', but has no claims under the threshold; to use it, give "{rival}" as the family'
        if name == BEST and (lead > _DECISIVE_LEAD or fault.endswith(_NO_MEAN)):
            raise InputError(fault, argument="claims")
        return SeverityFit(**{**vars(chosen), "warnings": (*chosen.warnings, f"T{fault[1:]}.")})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look in the claims themselves. Each fit has these, and any of its own."""
        return self._observed.warnings

    def observed_sf(self, x: ArrayLike) -> Floats:
        """The share of the reported claims that are above `x`, by Kaplan and Meier's product limit."""
        amounts, shares = product_limit(self._observed)
        return np.append(1.0, shares)[np.searchsorted(amounts, np.asarray(x, dtype=float), "right")]

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {
            "Family": [fit.family for fit in self.fits],
            "Fit": [fit.distribution.describe() for fit in self.fits],
            "Log-likelihood": [fit.log_likelihood for fit in self.fits],
            "AIC": [fit.aic for fit in self.fits],
            "Largest gap": [fit.largest_gap for fit in self.fits],
        }

    def _headline(self) -> str:
        return f"{len(self.fits)} fits" + (f"; best {self.fits[0]._headline()}" if self.fits else "")


def fit_severity(
    claims: Any,
    family: str = BEST,
    *,
    threshold: ArrayLike = 0.0,
    limit: ArrayLike | None = None,
    column: str | None = None,
) -> SeverityFit:
    """The maximum-likelihood severity of claims that were seen only above a threshold and capped at a limit.

    Args:
        claims: Whole claim amounts, from the ground up: a list, a Series, or a loss run as a DataFrame.
        family: A severity of `FAMILIES`, or "best" for the ground-up family with the lowest AIC.
        threshold: Smaller claims were never reported. One amount, one for each claim, or the heading
            of their column.
        limit: A claim this large is known only to be at least so large. It is given like the threshold.
        column: The heading of the amounts, where the loss run has several columns of money.

    Returns:
        The fit. Its `distribution` goes with a frequency of all claims, and its `above_threshold` with a
        frequency of those above the (lowest) threshold.

    >>> fit = fit_severity([150, 300, 450, 700, 1000], "exponential", threshold=100, limit=1000)
    >>> round(fit.distribution.mean), round(fit.above_threshold.mean)
    (525, 625)
    """
    name = checked_family(family)
    observed = observe_run(claims, column, threshold, limit)
    return compare(observed, COMPARED if name == BEST else (name,)).choose(name, ground_up=True)


def compare_severities(
    claims: Any, *, threshold: ArrayLike = 0.0, limit: ArrayLike | None = None, column: str | None = None
) -> SeverityComparison:
    """Every family fitted to the same claims.

    Args:
        claims, threshold, limit, column: As for `fit_severity`.

    Returns:
        The fits in order of AIC, and the reasons for the families that could not be fitted.

    >>> compare_severities([120, 300, 310, 450, 700, 980, 1500, 4000]).choose("lognormal").family
    'lognormal'
    """
    return compare(observe_run(claims, column, threshold, limit), COMPARED)


def checked_family(family: str) -> str:
    text = str(family).strip().lower()
    name = BEST if text in (BEST, "auto") else (family_named(text) or "").removesuffix("_cv")
    if name != BEST and name not in SEARCHES:
        reason = f'"{text[:40]}" is not a severity; give {BEST} or one of {", ".join(SEARCHES)}'
        raise InputError(reason, argument="family")
    return name


def compare(observed: ObservedClaims, families: tuple[str, ...]) -> SeverityComparison:
    fits, refused, refused_aic = [], {}, {}
    for family in families:
        likelihood = Likelihood(observed, family)
        if fault := _cannot_fit(likelihood):
            refused[family] = fault
            continue
        point, converged = likelihood.maximum()
        log_likelihood = likelihood(point)
        aic = 2 * point.size - 2 * log_likelihood
        try:
            size = _checked_size(likelihood, point, converged)
        except InputError as error:
            refused[family], refused_aic[family] = error.reason, aic
            continue
        gap = _largest_gap(observed, size)
        doubts = _warnings(observed, family, gap)
        fits.append(
            SeverityFit(size, observed.lowest_threshold, log_likelihood, aic, gap, doubts, likelihood, point)
        )
    # A Pareto and a gpd are often one curve, and rounding must not choose between them.
    return SeverityComparison(
        tuple(sorted(fits, key=lambda fit: round(fit.aic, 4))), refused, observed, refused_aic
    )


def _cannot_fit(likelihood: Likelihood) -> str | None:
    exact, family = likelihood.observed.exact, likelihood.family
    needed = 2 * len(likelihood.bounds) + 1
    if family == "pareto1" and not likelihood.observed.lowest_threshold:
        return "the pareto1 starts at the threshold, so it needs one above zero"
    if exact.counts.sum() < needed:
        found = in_words(exact.counts.sum())
        return f"too few claims: the {family} needs at least {needed} under the limit, and there are {found}"
    if exact.amounts.size <= len(likelihood.bounds):
        return f"too few different claim amounts: the {family} needs at least {len(likelihood.bounds) + 1}"
    return None


def _checked_size(likelihood: Likelihood, point: Floats, converged: bool) -> Size:
    family = likelihood.family
    try:
        size = SEARCHES[family].family(*likelihood.parameters(point))
    except InputError:
        converged = False
    if not converged:
        raise InputError(f"the {family} fit does not converge: a parameter runs to its limit")
    if size.mean == math.inf:
        raise InputError(f"the {size.describe()} {_NO_MEAN}")
    return size


def _largest_gap(observed: ObservedClaims, size: Size) -> float:
    amounts, after = product_limit(observed)
    fitted = size.above(observed.lowest_threshold).sf(amounts)
    before = np.append(1.0, after[:-1])
    # Claims rounded to one amount make a step that no density can follow, so half of it is allowed for.
    allowed = np.where(observed.exact.counts > 1, (before - after) / 2, 0)
    return float((np.maximum(before - fitted, fitted - after) - allowed).max())


def _warnings(observed: ObservedClaims, family: str, gap: float) -> tuple[str, ...]:
    exact, doubts = observed.exact, [*observed.warnings]
    if exact.counts.sum() < _FEW_CLAIMS:
        doubts.append(f"Only {in_words(exact.counts.sum())} uncapped claims: the fit is very uncertain.")
    if gap > max(_LARGEST_GAP / math.sqrt(observed.count), _HARMLESS_GAP):
        doubts.append(
            f"The {family} misses the claims' own distribution by up to {gap:.0%}, which is beyond chance. "
            "Check the threshold and the limit, or raise the threshold."
        )
    return tuple(doubts)
