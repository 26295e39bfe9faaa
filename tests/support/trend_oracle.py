"""Bootstrap quantiles of the trend factor by plain calculations that share nothing with the package."""

from itertools import combinations_with_replacement

import numpy as np
from scipy import fft, special, stats

LEVELS = np.array([0.0001, 0.001, 0.025, 0.3, 0.5, 0.975, 0.999, 0.9999])


def enumerated_means(claims, n):
    """Every resample's average, with its probability."""
    if n == 1:
        return claims, np.full(claims.size, 1 / claims.size)
    picks = np.array(list(combinations_with_replacement(range(claims.size), n)))
    counts = (picks[:, :, None] == np.arange(claims.size)).sum(axis=1)
    log_orders = special.gammaln(n + 1) - special.gammaln(counts + 1).sum(axis=1)
    return claims[picks].mean(axis=1), np.exp(log_orders - n * np.log(claims.size))


def lattice_means(claims, n, *, nodes, giants=0):
    """By brute force on one even lattice. The largest `giants` claims are counted, not put on the lattice."""
    claims = np.sort(claims)
    if giants:
        amounts, weights = [], []
        for count in range(n + 1):
            chance = stats.binom.pmf(count, n, 1 / claims.size)
            if chance > 1e-10:
                rest, shares = lattice_means(claims[:-1], n - count, nodes=nodes, giants=giants - 1)
                amounts.append((rest * (n - count) + count * claims[-1]) / n)
                weights.append(shares * chance)
            elif count > n / claims.size:
                break
        return _binned(np.concatenate(amounts), np.concatenate(weights))
    if n <= 1:
        return enumerated_means(claims, 1) if n else (np.zeros(1), np.ones(1))

    spread = 9 * claims.std() * np.sqrt(n)
    low = max(n * claims.mean() - spread, 0)
    repeats = stats.binom.isf(1e-10, n, 1 / claims.size)
    high = min(n * claims.mean() + spread + min(repeats, 12) * claims[-1], n * claims[-1] * 1.01)
    step = (high - low) / nodes
    below, share = np.divmod(claims / step, 1)
    below = below.astype(np.int64)
    one = np.bincount(below % nodes, 1 - share, nodes) + np.bincount((below + 1) % nodes, share, nodes)
    zero = np.mean(claims == 0) ** n
    total = fft.irfft(fft.rfft(one / claims.size) ** n - zero, nodes)
    places = int(low / step) + np.arange(nodes)
    amounts = np.maximum(places, 0.5) * step / n
    return _binned(np.append(0, amounts), np.append(zero, total[places % nodes]))


def _binned(amounts, weights):
    """Amounts within 0.001% of each other as one, to keep the quotient quick."""
    weights = np.maximum(weights, 0)
    positive = amounts > 0
    if not positive.any():
        return np.zeros(1), np.ones(1)
    bins = np.rint(np.log(amounts[positive] / amounts[positive].min()) * 1e5).astype(np.int64)
    mass = np.bincount(bins, weights[positive])
    used = np.flatnonzero(mass > 1e-18)
    centres = amounts[positive].min() * np.exp(used / 1e5)
    return np.append(0, centres), np.append(weights[~positive].sum(), mass[used])


def quantile_errors(found, levels, earlier, later):
    """The relative error of each quantile found for later / earlier, which are amounts with probabilities."""
    order = np.argsort(later[0])
    tops, cumulative = later[0][order], np.append(0, np.cumsum(later[1][order]))
    order = np.argsort(earlier[0])[np.count_nonzero(earlier[0] == 0) :]
    bottoms, weights = earlier[0][order], earlier[1][order]

    def cdf(factor):
        return weights @ cumulative[np.searchsorted(tops, factor * bottoms, side="right")]

    def error(factor, level):
        # The least margin that brackets the level. Where the function is flat, any point of the flat will do.
        margins = np.geomspace(1e-6, 1, 121)
        low, high = -1, margins.size
        while high - low > 1:
            middle = (low + high) // 2
            under, over = factor * (1 - margins[middle]), factor * (1 + margins[middle])
            brackets = (factor == 0 or cdf(under) <= level + 1e-9) and cdf(over) >= level - 1e-9
            low, high = (low, middle) if brackets else (middle, high)
        return margins[high] if high < margins.size else np.inf

    return np.array([error(factor, level) for factor, level in zip(found, levels, strict=True)])


def made_up_claims(kind, size, rng):
    match kind:
        case "lognormal":
            return rng.lognormal(7, 2, size)
        case "pareto":
            return 1000 * (1 + rng.pareto(1.1, size))
        case "giant":
            return np.append(rng.lognormal(6, 1, size - 1), rng.uniform(1, 2) * 1e9)
        case "zeros":
            return rng.lognormal(7, 1.5, size) * (np.arange(size) % 5 >= 2)
        case "capped":
            return np.minimum(rng.lognormal(7, 2, size), 1000 * np.pi)


def largest_error(kind, size, n, *, nodes, seed=0):
    """Of the package's quantiles at LEVELS, for made-up claims of one kind in both periods."""
    from xlactuary.trend import bootstrap_trend

    rng = np.random.default_rng([seed, size, n])
    periods = [made_up_claims(kind, size, rng) for _ in range(2)]
    trend = bootstrap_trend(*periods, n=n, m=n)
    if size <= 20 and n <= 5:
        means = [enumerated_means(claims, n) for claims in periods]
    else:
        means = [lattice_means(claims, n, nodes=nodes, giants=int(kind == "giant")) for claims in periods]
    levels = LEVELS[trend.distribution.mass > LEVELS]
    return quantile_errors(trend.quantile(levels), levels, *means).max()
