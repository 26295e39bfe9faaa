"""mu, sigma and n of each age's log factor, with a note for every default that stands in for data.

They are the maximum-likelihood estimates of Kreps, *Parameter Uncertainty in (Log)Normal Distributions*.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf, isnan, log, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary import zeff
from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.development._averages import settled_ages
from xlactuary.development._links import Exclusion, excluded_ratios, link_amounts, partial_last_factor
from xlactuary.reserve._chain_ladder import link_ratios
from xlactuary.reserve._checks import checked_tail_sigma, checked_triangle, checked_years, own_selections
from xlactuary.triangle import Triangle

PAPER_METHODS = (*zeff.METHODS, "calibrated")
METHODS = (*PAPER_METHODS, "credibility")

# The paper takes five years, counts every age as a sample of five, and guesses a lone factor's sigma.
PAPER_YEARS = 5
PAPER_GUESS = 0.001
# Late payments come in lumps, so `calibrated` takes a thinly observed sigma to be at least mu, up to this.
# More widens its range. tests/reserve/test_factors.py holds it.
_LARGEST_LATE_FLOOR = 0.05
PART_PERIOD = "the only ratio is for part of the period, so it is scaled up"
_ROUNDING = 1e-13
_MOST_NAMES = 12


@dataclass(frozen=True, eq=False, repr=False)
class Factors(Result):
    """A row for the development from each age, in months, to the next. Rows from the last age are a tail.

    mu and sigma belong to the log of the factor, and n is the sample size behind them. NaN is unknown.
    To override a value, pass changed copies to `dataclasses.replace`.
    """

    ages: Floats
    mu: Floats
    sigma: Floats
    n: Floats
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # What `estimate_factors` gave and was given, so that a fault is not blamed on an override.
    _estimated_mu: Floats | None = None
    _years: int | None = None

    def _columns(self) -> Mapping[str, ArrayLike]:
        notes = self.notes or ("",) * len(self.ages)
        return {"age": self.ages, "mu": self.mu, "sigma": self.sigma, "n": self.n, "notes": notes}

    def _headline(self) -> str:
        return f"{len(self.ages)} ages, median factor to ultimate {np.exp(np.sum(self.mu)):.4g}"


def estimate_factors(
    triangle: Any,
    *,
    method: str = "exact",
    years: int | None = None,
    exclude: Iterable[Exclusion] = (),
    tail: float = 1.0,
    tail_sigma: float | None = None,
    selected: Any = None,
) -> Factors:
    """The mean and standard deviation (divisor n) of the latest log factors at each age.

    Args:
        triangle: Cumulative amounts: a `Triangle`, or any table that `read_triangle` takes.
        method: Only `calibrated` differs: it weights the factors by volume and widens thinly observed ages.
        years: How many of the latest origins count at each age. By default 5, or all for `calibrated`.
        exclude: Link ratios to leave out, as for `development.average_factors`. No older one steps in.
        tail: The median factor from the last age to ultimate.
        tail_sigma: The sigma of its log. By default, that of a lone factor.
        selected: Plain age-to-age factors to use as the medians, and perhaps a tail. NaN keeps the estimate.

    Returns:
        The table, which `reserve_distribution` takes as `factors`.

    >>> estimate_factors([[100, 200, 220], [110, 230, 250], [120, 235], [130]]).mu.round(4).tolist()
    [0.7009, 0.0893]
    """
    if method == "credibility":
        raise InputError("the credibility method's table comes from blend_factors", argument="method")
    check_choice(method, PAPER_METHODS, "method")
    triangle, tail_sigma = checked_triangle(triangle), checked_tail_sigma(tail_sigma)
    chosen, tail, doubts = own_selections(triangle, selected, tail)
    calibrated = method == "calibrated"
    window = checked_years(years) or (inf if calibrated else PAPER_YEARS)
    logs, observed = np.log(link_ratios(triangle)), np.isfinite(link_amounts(triangle)[0])
    recent = observed & (observed[::-1].cumsum(axis=0)[::-1] <= window)
    excluded = excluded_ratios(triangle, exclude)
    unusable = recent & np.isnan(logs)
    used = recent & ~unusable & ~excluded

    weights = triangle.values if calibrated else np.ones_like(triangle.values)
    rows = [_measured(logs[take, age], weights[take, age]) for age, take in enumerate(used.T)]
    for age, row in enumerate(rows):
        row.name(triangle, unusable[:, age], "left out for a zero or negative amount")
        row.name(triangle, (excluded & recent & ~unusable)[:, age], "excluded")
        row.name(triangle, (excluded & ~recent)[:, age], "excluded, but older than the years in use")
    if np.isfinite(stretched := partial_last_factor(triangle)):
        rows[-1] = _Row(log(stretched), 0.0, 1, 1, [PART_PERIOD])
    settled = settled_ages(np.array([row.mu for row in rows]))
    for age, row in enumerate(rows):
        if np.isfinite(chosen[age]):
            row.select(chosen[age])
        if isnan(row.mu):
            row.lacks_data(settled=bool(settled[age]))
        else:
            row.fill_in([earlier.sigma for earlier in rows[:age]], int(min(window, PAPER_YEARS)), calibrated)
    if tail != 1 or tail_sigma:
        rows.append(_tail(tail, tail_sigma, [row.sigma for row in rows], calibrated))
    mu, sigma, n = np.array([(row.mu, row.sigma, row.n) for row in rows]).T
    notes = tuple("; ".join(row.notes) for row in rows)
    return Factors(triangle.ages[: len(rows)], mu, sigma, n, notes, doubts, mu.copy(), years)


def listed(triangle: Triangle, origins: Flags) -> str:
    names = [triangle.origins[origin] for origin in np.flatnonzero(origins)]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"and {len(names) - _MOST_NAMES + 1} more"]
    return ", ".join(names)


@dataclass
class _Row:
    mu: float
    sigma: float
    count: int
    n: int
    notes: list[str]

    def name(self, triangle: Triangle, origins: Flags, fate: str) -> None:
        if origins.any():
            self.notes.append(f"{listed(triangle, origins)} {fate}")

    def select(self, factor: float) -> None:
        self.notes.append("selected" + ("" if isnan(self.mu) else f" in place of {np.exp(self.mu):.4f}"))
        self.mu = log(factor)

    def lacks_data(self, *, settled: bool) -> None:
        self.n = PAPER_YEARS
        if settled:
            self.mu = self.sigma = 0.0
        remedy = (
            "development taken to have ended" if settled else "enter mu and sigma if any amount needs them"
        )
        self.notes.append(f"no usable factor, so {remedy}")

    def fill_in(self, earlier_sigmas: list[float], least_n: int, calibrated: bool) -> None:
        if self.count < least_n:
            self.n = least_n
            self.notes.append(f"{self.count} factor{'s' * (self.count != 1)}, n taken as {least_n}")
        if self.count <= 1:
            self.sigma = _smaller_of_last_two(earlier_sigmas)
            if isnan(self.sigma):
                self.notes.append("no sigma from a lone factor and none at an earlier age, so enter one")
            elif 0 < self.sigma < PAPER_GUESS:
                self.sigma = PAPER_GUESS
                self.notes.append(f"sigma is a guess, the least default of {PAPER_GUESS}")
            else:
                self.notes.append("sigma is a guess, the smaller of the two before")
        if calibrated and self.count < PAPER_YEARS:
            self.widen()

    def widen(self) -> None:
        floor = min(abs(self.mu), _LARGEST_LATE_FLOOR)
        if self.sigma < floor:
            self.notes.append(f"sigma raised from {self.sigma:.5f}")
            self.sigma = floor


def _measured(logs: Floats, weights: Floats) -> _Row:
    if logs.size == 0:
        return _Row(nan, nan, 0, 0, [])
    shares = weights / weights.sum()
    mu = float(shares @ logs)
    sigma = sqrt(shares @ (logs - mu) ** 2)
    return _Row(mu, sigma if sigma > _ROUNDING else 0.0, logs.size, logs.size, [])


def _smaller_of_last_two(sigmas: list[float]) -> float:
    return min([sigma for sigma in sigmas if not isnan(sigma)][-2:], default=nan)


def _tail(factor: float, sigma: float | None, earlier_sigmas: list[float], calibrated: bool) -> _Row:
    row = _Row(log(factor), sigma or 0.0, 0, PAPER_YEARS, [f"tail to ultimate, n taken as {PAPER_YEARS}"])
    if sigma is None:
        row.sigma = float(np.fmax(_smaller_of_last_two(earlier_sigmas), PAPER_GUESS))
        row.notes.append("sigma is a guess, so enter your own")
        if calibrated:
            row.widen()
    return row
