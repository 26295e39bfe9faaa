"""The credibility method for a whole annual triangle, in plain loops from docs/methods/reserve-range.md."""

from math import sqrt

import numpy as np
from scipy import integrate, stats


def blend(rows, benchmark, settings):
    """For each age: own, prior, Z and blended development, sigma squared, and the two errors."""
    b = [factor - 1 for factor in benchmark[: len(rows[0]) - 1]]
    pattern = np.cumprod([1, *benchmark[: len(b)]])
    live = [row for row in rows if row[-1]]
    usual = pattern * sum(abs(row[-1]) for row in live) / sum(pattern[len(row) - 1] for row in live)
    ages = []
    for k in range(len(b)):
        cells = [(i, row[k], row[k + 1] - row[k]) for i, row in enumerate(rows) if len(row) > k + 1]
        i, c, x = np.array([cell for cell in cells if cell[1] or cell[2]], dtype=float).T
        e, w = np.maximum(abs(c), settings.small_amount * usual[k]), 2 ** (i / settings.half_life)
        squares = np.linalg.lstsq((c / np.sqrt(e))[:, None], x / np.sqrt(e))[1].sum()
        m = (b[k] + abs(x.sum()) / e.sum()) / 2
        ages.append(
            (w @ x / (w @ c), (w @ c) ** 2 / (w**2 @ e), squares, (c.size - 1) * x.any(), m * (1 + m))
        )
    n = sum(age[3] for age in ages)
    measured = sum(age[2] / age[4] for age in ages) / n
    phi = (measured**n * settings.thin_dispersion * usual[-1]) ** (1 / (n + 1))
    relativity, table = 1, []
    for k, (own, volume, squares, freedom, shape) in enumerate(ages):
        variance = (squares + settings.variance_k * phi * shape) / (freedom + settings.variance_k)
        prior = relativity * b[k]
        tau = settings.prior_cv * prior * (1 + prior)
        z = volume / (volume + variance / tau**2)
        d = z * own + (1 - z) * prior
        table.append((own, prior, z, d, variance, z * sqrt(variance / volume), (1 - z) * tau))
        relativity += settings.carry * (min(max(d / b[k], 0), 10) - relativity)
    return np.array(table).T


def moments(rows, benchmark, settings):
    """The mean, the three variances and the gross movement, by Mack's recursion."""
    *_, development, variances, sampling, common = blend(rows, benchmark, settings)
    amounts, years = np.zeros(len(rows)), np.zeros(len(rows))
    mean = gross = timed = process = apart = together = 0
    for k, d in enumerate(development):
        for i, row in enumerate(rows):
            amounts[i] += row[-1] * (len(row) == k + 1)
            years[i] += len(row) <= k + 1
        process = process * (1 + d) ** 2 + variances[k] * abs(amounts).sum()
        apart = apart * (1 + d) ** 2 + (sampling[k] * amounts.sum()) ** 2
        together = together * (1 + d) + common[k] * amounts.sum()
        mean, gross = mean + d * amounts.sum(), gross + abs(d * amounts).sum()
        timed += abs(d * amounts) @ years
        amounts *= 1 + d
    return mean, (process, apart + together**2, (settings.shock * timed) ** 2), gross


def over_the_variance(figure, mean, sd, scale, freedom):
    """The average of figure(lognormal), by adaptive quadrature over the chi-square."""

    def at(log_chi):
        spread = np.log1p((sd / scale) ** 2 * (freedom - 2) / np.exp(log_chi))
        density = np.exp(stats.chi2.logpdf(np.exp(log_chi), freedom) + log_chi)
        return density * figure(sqrt(spread), mean - scale, scale * np.exp(-spread / 2))

    return integrate.quad(at, -25, 6, points=[-5, 0, 2], epsabs=0, epsrel=1e-9)[0]


def cdf(amount, *shape):
    return over_the_variance(lambda *lognormal: stats.lognorm.cdf(amount, *lognormal), *shape)
