"""Bühlmann-Straub credibility from a one-way analysis of variance, after Tolley, Nielsen and Bachler,
"Credibility Calculations Using Analysis of Variance Computer Routines".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice, refuse, seeded_generator, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_TRIALS, check_limit
from xlactuary._base.results import Result, scalar_or_array
from xlactuary.credibility._anova import Anova, analyse, weighted_squares
from xlactuary.credibility._experience import LARGEST, Experience
from xlactuary.credibility._read import read_experience
from xlactuary.credibility._wald import Pivot

METHODS = ("unbiased", "iterative")
COMPLEMENTS = ("credibility", "exposure")

_MOST_SIMULATED_MEANS = 100_000_000
# Wald's interval is said to be too narrow above this inflation of its variance, or above this coefficient of
# variation of positive true means, which must then be skewed. Lower would warn of more normal books, and
# higher would miss more skewed ones: tests/benchmarks/credibility_coverage.py measures both.
_INFLATED = 1.75
_WIDE_SPREAD = 0.4
# The confidence bounds for k that an estimate's interval is averaged over.
_K_LEVELS = (np.arange(20) + 0.5) / 20


@dataclass(frozen=True, eq=False, repr=False)
class Credibility(Result):
    """Z and the credibility estimate (`premiums`) for each group, and the parameters behind them.

    `between_variance` is the variance of the hypothetical means as estimated. Where it is not positive, k is
    infinite and every Z is zero. `to_frame` gives each group's row, with a 90% interval for Z.
    """

    experience: Experience
    anova: Anova
    between_variance: float
    k: float
    complement: float
    z: Floats
    premiums: Floats
    _complement_variance: float = 0.0
    _rule: str | float = "credibility"  # for the complement

    @property
    def process_variance(self) -> float:
        return self.anova.mean_square_within

    @property
    def standard_errors(self) -> Floats:
        """Each estimate's root mean square error about its group's true mean, with k taken as known."""
        rest = 1 - self.z
        return np.asarray(np.sqrt(max(self.between_variance, 0) * rest + self._complement_variance * rest**2))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look in the estimates. `interval_warnings` has what concerns Wald's interval."""
        alike = (
            "The groups differ no more than chance would make them, so every Z is zero, and the standard "
            "errors leave out any true differences between them."
        )
        return self.experience.warnings + (alike,) * (self.between_variance <= 0)

    @property
    def interval_warnings(self) -> tuple[str, ...]:
        book, present = self.experience, self.experience.weights > 0
        ratio = 1 / self.k if self.k else 0.0
        inflation = self._pivot.variance_inflation(ratio, book._squares[present], book.counts[present])
        if inflation > _INFLATED:
            return (
                "A few groups or large losses account for more of the variation than normal data would, so "
                f"the interval for Z may need to be {math.sqrt(inflation):.1f} times as wide.",
            )
        means = book.means[present]
        if means.min() >= 0 and self.between_variance > (_WIDE_SPREAD * means.mean()) ** 2:
            return (
                "The groups differ so widely that their true means are likely to be skewed, and the interval "
                "for Z is then too narrow. Ratios to a manual rate vary less.",
            )
        return ()

    def estimate_interval(self, confidence: float = 0.9) -> Floats:
        """An interval for each group's true mean, in a row. It allows for the uncertainty in k.

        The estimate's mean square error is averaged over Wald's confidence distribution of k.
        """
        errors = self.standard_errors
        if self.process_variance > 0:
            betweens = self.process_variance * self._pivot.bounds(_K_LEVELS)
            others = [
                _blend(self.experience, self.anova, between, self._rule) for between in betweens.tolist()
            ]
            squares = [other.standard_errors**2 + (other.premiums - self.premiums) ** 2 for other in others]
            errors = np.sqrt(np.mean(squares, axis=0))
        deviates = special.stdtrit(self.anova.df_within, central_levels(confidence))
        return np.asarray(self.premiums[:, None] + errors[:, None] * deviates)

    def k_interval(self, confidence: float = 0.9) -> tuple[float, float]:
        """Wald's confidence interval for k, exact for normal data. The upper end may be infinite."""
        upper, lower = self._pivot.bounds(central_levels(confidence)).tolist()
        return 1 / lower if lower else math.inf, 1 / upper if upper else math.inf

    def z_interval(self, confidence: float = 0.9) -> Floats:
        """Wald's confidence interval for Z: a row for each group, of its lower and upper end."""
        return _z(self.experience.weights[:, None], self._pivot.bounds(central_levels(confidence)))

    def z_bound(self, p: ArrayLike) -> Floats:
        """The value that the true Z of a group of weight n0 lies below with confidence `p`."""
        levels = as_floats(p, "p")
        refuse(~((levels > 0) & (levels < 1)), "the probability must be between 0 and 1", "p")
        return scalar_or_array(_z(self.anova.n0, self._pivot.bounds(levels)))

    def z_confidence(self, z: ArrayLike) -> Floats:
        """The inverse of `z_bound`: the confidence that the true Z is at most `z`."""
        values = as_floats(z, "z")
        refuse(np.isnan(values), "must be a number", "z")
        inside = np.clip(values, 0, 1 - 1e-16)
        levels = self._pivot.confidence(inside / (1 - inside) / self.anova.n0)
        return scalar_or_array(np.where(values < 0, 0, np.where(values >= 1, 1, levels)))

    def simulate_z_bounds(self, *, trials: int = 10_000, seed: int = 1) -> Floats:
        """Draws whose quantiles check `z_bound`, from normal portfolios with these weights."""
        trials = whole_number(trials, "trials", least=1, most=MAX_TRIALS)
        check_limit(trials * self.z.size, _MOST_SIMULATED_MEANS, "simulated means", argument="trials")
        ratio = 1 / self.k if self.k else 0.0
        return _z(self.anova.n0, self._pivot.simulate(trials, ratio, seeded_generator(seed)))

    @property
    def _pivot(self) -> Pivot:
        present = self.experience.weights > 0
        weights, means = self.experience.weights[present], self.experience._offsets[present]
        return Pivot(weights, means, self.process_variance, self.anova.df_within)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        lower, upper = self.z_interval().T
        own = {"Z": self.z, "Z lower": lower, "Z upper": upper, "Estimate": self.premiums}
        return {**self.experience._columns(), **own, "Standard error": self.standard_errors}

    def _headline(self) -> str:
        return (
            f"{self.z.size:,} groups, k {self.k:,.6g}, Z {self.z.min():.3f} to {self.z.max():.3f}, "
            f"complement {self.complement:,.6g}"
        )


def _z(weights: Floats | float, ratios: Floats) -> Floats:
    """w / (w + k), for r = 1/k from zero to infinity."""
    odds = weights * np.minimum(ratios, LARGEST**3)
    return np.asarray(odds / (1 + odds))


def central_levels(confidence: float) -> Floats:
    """The probabilities at the two ends of a central interval."""
    level = as_floats(confidence, "confidence")
    if level.ndim or not 0 < level < 1 - 1e-12:
        raise InputError("must be between 0 and 1, such as 90%", argument="confidence")
    return np.round([(1 - level) / 2, (1 + level) / 2], 15)


def fit_credibility(
    experience: object, *, method: str = "unbiased", complement: str | float = "credibility"
) -> Credibility:
    """Estimate the variances, and weigh each group's mean against the complement.

    Args:
        experience: An `Experience`, or a DataFrame or other table that `read_experience` reads.
        method: "unbiased", or "iterative" for Bichsel and Straub's estimator of the variance between groups.
        complement: The mean of the groups weighted by their "credibility" or "exposure", or a number.

    Returns:
        Each group's Z, estimate and standard error, with the analysis of variance and intervals for Z.

    >>> fit_credibility({"north": [155, 132, 141], "south": [187, 202, 215], "west": [144, 160, 179]})
    <Credibility: 3 groups, k 0.256114, Z 0.921 to 0.921, complement 168.333>
    """
    _check_options(method, complement)
    if not isinstance(experience, Experience):
        try:
            experience = read_experience(experience)
        except InputError as error:
            error.add_note(
                "To name columns or set the amounts: fit_credibility(read_experience(table, ...))."
            )
            raise
    present = experience.weights > 0
    weights, offsets = experience.weights[present], experience._offsets[present]
    anova = analyse(weights, offsets, experience)
    process = anova.mean_square_within
    between = (anova.mean_square_between - process) / anova.n0
    if method == "iterative" and between > 0:
        between = _iterate(weights, offsets, process)
    return _blend(experience, anova, between, complement)


def _blend(experience: Experience, anova: Anova, between: float, rule: str | float) -> Credibility:
    present, process, complement = experience.weights > 0, anova.mean_square_within, rule
    weights, offsets = experience.weights[present], experience._offsets[present]
    k = process / between if between > 0 else math.inf

    z = np.zeros(present.size)
    z[present] = weights / (weights + k)
    variance = 0.0
    if isinstance(complement, str):
        # As every Z falls to zero, their proportions become those of the exposures.
        shares = z[present] if complement == "credibility" and z.any() else weights
        complement = experience._origin + float(np.average(offsets, weights=shares))
        variance = float((shares / shares.sum()) ** 2 @ (max(between, 0) + process / weights))
    premiums = complement + z * np.where(present, experience._origin - complement + experience._offsets, 0)
    return Credibility(experience, anova, between, k, float(complement), z, premiums, variance, rule)


def _iterate(weights: Floats, offsets: Floats, process: float) -> float:
    """Bichsel and Straub's fixed point a = sum(Z (mean - complement)^2) / (groups - 1).

    It is bracketed and solved for, because plain iteration crawls when the credibilities are small.
    """
    from scipy import optimize  # slow to load

    def excess(between: float) -> float:
        return weighted_squares(offsets, weights / (weights * between + process)) / (weights.size - 1) - 1

    unweighted = float(offsets.var(ddof=1))
    if process == 0 or excess(unweighted) >= 0:
        return unweighted
    least = min(unweighted, process / weights.max()) * 1e-16
    if excess(least) <= 0:
        return least
    root = optimize.brentq(lambda log: excess(math.exp(log)), math.log(least), math.log(unweighted) + 1)
    return math.exp(root)


def _check_options(method: str, complement: str | float) -> None:
    check_choice(method, METHODS, "method")
    is_number = isinstance(complement, Real) and -LARGEST <= float(complement) <= LARGEST
    if not (complement in COMPLEMENTS if isinstance(complement, str) else is_number):
        reason = f"must be {', '.join(COMPLEMENTS)} or a number no larger than {LARGEST:.0e}"
        raise InputError(reason, argument="complement")
