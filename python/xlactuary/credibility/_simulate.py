"""S/(nT) by Monte Carlo, as a check on the convolution."""

from collections.abc import Iterable

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import seeded_generator, whole_number
from xlactuary._base.limits import MAX_TRIALS, check_limit
from xlactuary.credibility._portfolio import Portfolio, Risk, checked_portfolio

MAX_DRAWS = 1_000_000_000

_TRIALS_AT_ONCE = 10_000
_TIE = 1e-13


def simulate_ratio(
    risks: Iterable[Risk], *, scheme: str = "bootstrap", years: int | None = None, trials: int, seed: int
) -> Floats:
    """The ratio in each of `trials` random portfolios, infinite where T is zero.

    Args:
        risks, scheme, years: As for `ratio_distribution`.
        trials, seed: How many portfolios to draw, and from what seed.

    Returns:
        One ratio for each trial.

    >>> simulate_ratio([[1, 2, 4], [7, 9, 8]], trials=1000, seed=1).shape
    (1000,)
    """
    portfolio = checked_portfolio(risks, scheme, years)
    trials = whole_number(trials, "trials", least=1, most=MAX_TRIALS)
    check_limit(trials * int(portfolio.years.sum()), MAX_DRAWS, "simulated years", argument="trials")
    rng = seeded_generator(seed)
    batches = (min(_TRIALS_AT_ONCE, trials - done) for done in range(0, trials, _TRIALS_AT_ONCE))
    return np.concatenate([_ratios(portfolio, size, rng) for size in batches])


def _ratios(portfolio: Portfolio, trials: int, rng: np.random.Generator) -> Floats:
    firsts, shifts = np.empty((2, len(portfolio.laws), trials))
    within = np.zeros(trials)
    for risk, (law, years) in enumerate(zip(portfolio.laws, portfolio.years.tolist(), strict=True)):
        amounts = law.draw((years, trials), rng)
        if portfolio.scheme == "double":
            amounts = np.take_along_axis(amounts, rng.integers(years, size=amounts.shape), axis=0)
        # Measured from the first, equal amounts give exactly no variance, and large ones keep their digits.
        firsts[risk] = amounts[0]
        amounts = amounts - amounts[0]
        shifts[risk] = amounts.mean(axis=0)
        within += years * amounts.var(axis=0)
    means = firsts - firsts[0] + shifts
    between = portfolio.years @ (means - np.average(means, axis=0, weights=portfolio.years)) ** 2
    apart = between > _TIE**2 * (within + firsts[0] ** 2 * 1e-4)
    return np.where(apart, portfolio.mean_square_ratio * within / np.where(apart, between, 1), np.inf)
