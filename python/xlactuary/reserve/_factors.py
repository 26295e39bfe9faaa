"""mu, sigma and n of each age's log factor, with a note for every default that stands in for data."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, isnan, log, nan, sqrt

import numpy as np

from xlactuary import zeff
from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary.reserve._ratios import check_triangle, link_ratios, observed_ratios, settled_ages
from xlactuary.triangle import Triangle

METHODS = (*zeff.METHODS, "calibrated")

# The paper takes five years, counts every age as a sample of five, and guesses a lone factor's sigma.
PAPER_YEARS = 5
PAPER_GUESS = 0.001
LARGEST_SIGMA = 5
# Late payments come in lumps, so `calibrated` takes a thinly observed sigma to be at least mu, up to this.
_LARGEST_LATE_FLOOR = 0.05
_ROUNDING = 1e-13
_MOST_NAMES = 12


@dataclass(frozen=True, eq=False)
class Factors:
    """A row for the development from each age, in months, to the next. Rows from the last age are a tail.

    mu and sigma belong to the log of the factor, and n is the sample size behind them. NaN is unknown.
    To override a value, pass changed copies to `dataclasses.replace`.
    """

    ages: Floats
    mu: Floats
    sigma: Floats
    n: Floats
    notes: tuple[str, ...] = ()


def estimate_factors(
    triangle: Triangle,
    *,
    method: str = "exact",
    years: int | None = None,
    exclude: Iterable[tuple[object, float]] = (),
    tail: float = 1.0,
    tail_sigma: float | None = None,
) -> Factors:
    """The mean and standard deviation (divisor n) of the latest log factors at each age.

    Args:
        method: Only `calibrated` differs: it weights the factors by volume and widens thinly observed ages.
        years: How many of the latest origins count at each age. By default 5, or all for `calibrated`.
        exclude: Pairs of an origin and the age at which its factor starts. No older factor takes its place.
        tail: The median factor from the last age to ultimate.
        tail_sigma: The sigma of its log. By default, that of a lone factor.
    """
    check_choice(method, METHODS, "method")
    check_triangle(triangle)
    _check_options(years, tail, tail_sigma)
    calibrated = method == "calibrated"
    window = years or (inf if calibrated else PAPER_YEARS)
    logs, observed = np.log(link_ratios(triangle)), observed_ratios(triangle)
    _refuse_increments(logs)
    recent = observed & (observed[::-1].cumsum(axis=0)[::-1] <= window)
    excluded = _excluded(triangle, observed, exclude)
    unusable = recent & np.isnan(logs)
    used = recent & ~unusable & ~excluded

    weights = triangle.values if calibrated else np.ones_like(triangle.values)
    rows = [_measured(logs[take, age], weights[take, age]) for age, take in enumerate(used.T)]
    for age, row in enumerate(rows):
        row.name(triangle, unusable[:, age], "left out for a zero or negative amount")
        row.name(triangle, (excluded & recent & ~unusable)[:, age], "excluded")
        row.name(triangle, (excluded & ~recent)[:, age], "excluded, but older than the years in use")
    settled = settled_ages(np.array([row.mu for row in rows]))
    for age, row in enumerate(rows):
        if row.count == 0:
            row.lacks_data(settled=bool(settled[age]))
        else:
            row.fill_in([earlier.sigma for earlier in rows[:age]], int(min(window, PAPER_YEARS)), calibrated)
    if tail != 1 or tail_sigma:
        rows.append(_tail(tail, tail_sigma, [row.sigma for row in rows], calibrated))
    mu, sigma, n = np.array([(row.mu, row.sigma, row.n) for row in rows]).T
    return Factors(triangle.ages[: len(rows)], mu, sigma, n, tuple("; ".join(row.notes) for row in rows))


@dataclass
class _Row:
    mu: float
    sigma: float
    count: int
    n: int
    notes: list[str]

    def name(self, triangle: Triangle, origins: Flags, fate: str) -> None:
        names = [triangle.origins[origin] for origin in np.flatnonzero(origins)]
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES - 1 :] = [f"and {len(names) - _MOST_NAMES + 1} more"]
        if names:
            self.notes.append(f"{', '.join(names)} {fate}")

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
            self.notes.append(f"{self.count} factor{'s' * (self.count > 1)}, n taken as {least_n}")
        if self.count == 1:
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


def _check_options(years: int | None, tail: float, tail_sigma: float | None) -> None:
    if years is not None and not (years >= 1 and years % 1 == 0):
        raise InputError("must be a whole number, 1 or more", argument="years")
    if not 0.5 <= tail <= 100:
        raise InputError("must be a factor from 0.5 to 100, such as 1.05", argument="tail")
    if tail_sigma is not None and not 0 <= tail_sigma <= LARGEST_SIGMA:
        raise InputError(f"must be from 0 to {LARGEST_SIGMA}", argument="tail_sigma")


def _refuse_increments(logs: Floats) -> None:
    """Cumulative amounts may fall, but not steeply at a third of all steps."""
    if (logs < log(0.8)).sum() >= max(4, np.isfinite(logs).sum() / 3):
        raise InputError(
            "many amounts fall steeply, as in an incremental triangle; give cumulative amounts",
            argument="triangle",
        )


def _excluded(triangle: Triangle, observed: Flags, exclude: Iterable[tuple[object, float]]) -> Flags:
    excluded = np.zeros_like(observed)
    rows = {origin.casefold(): row for row, origin in enumerate(triangle.origins)}
    for place, (origin, age) in enumerate(exclude):
        row = rows.get(str(origin).casefold())
        if row is None:
            raise InputError(f"the triangle has no origin {origin}", argument="exclude", index=(place, 0))
        column = observed[row] & (triangle.ages[:-1] == age)
        if not column.any():
            reason = f"origin {origin} has no factor that starts at {age:g} months"
            raise InputError(reason, argument="exclude", index=(place, 1))
        excluded[row] |= column
    return excluded
