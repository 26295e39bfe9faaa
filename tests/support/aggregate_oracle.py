"""Compound totals worked out without the package's lattice, quadrature or generating functions."""

import math

import numpy as np
from scipy import optimize, special, stats

from xlactuary import distributions as named


def count_law(frequency):
    if isinstance(frequency, named.Poisson):
        return stats.poisson(frequency.mean)
    if isinstance(frequency, named.Binomial):
        return stats.binom(int(frequency.n), frequency.p)
    success = frequency.mean / frequency.variance
    return stats.nbinom(frequency.mean * success / (1 - success), success)


def size_law(severity):
    match severity:
        case named.Normal(mean, sd):
            return stats.norm(mean, sd)
        case named.Gamma(shape, scale):
            return stats.gamma(shape, scale=scale)
        case named.InverseGaussian(mean, sd):
            return stats.invgauss((sd / mean) ** 2, scale=mean**3 / sd**2)
        case named.Lognormal(mu, sigma):
            return stats.lognorm(sigma, scale=math.exp(mu))
        case named.Pareto(alpha, scale):
            return stats.lomax(alpha, scale=scale)
        case named.Exponential(mean):
            return stats.expon(scale=mean)
        case named.Weibull(shape, scale):
            return stats.weibull_min(shape, scale=scale)
    return stats.rv_discrete(values=(severity.amounts, severity.probabilities))


class Series:
    """Equation (2) of the article, for gamma and normal claims, whose sums stay in the family."""

    def __init__(self, frequency, severity):
        law = count_law(frequency)
        reach = 10 * law.std() + 35 * law.var() / law.mean() + 20
        counts = np.arange(max(math.floor(law.mean() - reach), 1), law.mean() + reach)
        chances = np.where(counts < law.mean(), law.cdf(counts) - law.cdf(counts - 1), 0.0)
        chances += np.where(counts >= law.mean(), law.sf(counts - 1) - law.sf(counts), 0.0)
        self.counts, self.chances, self.zero = counts[chances > 0], chances[chances > 0], law.pmf(0)
        self.severity = severity

    def tail(self, x):
        if isinstance(self.severity, named.Gamma):
            above = special.gammaincc(self.counts * self.severity.shape, max(x, 0) / self.severity.scale)
        else:
            above = special.ndtr(self._deviates(x))
        return self.chances @ above + self.zero * (x < 0)

    def stop_loss(self, x):
        means = self.counts * self.severity.mean
        if isinstance(self.severity, named.Gamma):
            shapes, at = self.counts * self.severity.shape, x / self.severity.scale
            excess = means * special.gammaincc(shapes + 1, at) - x * special.gammaincc(shapes, at)
        else:
            z = self._deviates(x)
            excess = np.sqrt(self.counts) * self.severity.sd * (stats.norm.pdf(z) + z * special.ndtr(z))
        return self.chances @ excess + self.zero * max(-x, 0)

    def quantile(self, p):
        if self.tail(0) <= 1 - p <= self.tail(0) + self.zero:
            return 0.0
        reach = (abs(self.severity.mean) + 50 * math.sqrt(self.severity.variance)) * self.counts[-1] * 100
        low = 0 if isinstance(self.severity, named.Gamma) else -reach
        if self.counts[0] > 1000:  # a tight bracket saves most of the work
            spread = 20 * math.sqrt(self.counts[-1] * self.severity.variance)
            low, reach = np.sort(self.counts[[0, -1]] * self.severity.mean) + np.array([-spread, spread])
        return optimize.brentq(
            lambda x: self.tail(x) - (1 - p), low, reach, xtol=1e-60, rtol=1e-10, maxiter=999
        )

    def _deviates(self, x):
        return (self.counts * self.severity.mean - x) / (np.sqrt(self.counts) * self.severity.sd)


def panjer(frequency, masses):
    """The total's probabilities on the claims' own lattice, by Panjer's recursion."""
    law = count_law(frequency)
    a = 1 - law.mean() / law.var()
    b = law.mean() * (1 - a) - a
    counts = np.arange(law.isf(1e-16) + 1)
    total = np.zeros(masses.size)
    total[0] = law.pmf(counts) @ masses[0] ** counts
    weighted = masses * np.arange(masses.size)
    for k in range(1, masses.size):
        earlier = total[k - 1 :: -1]
        total[k] = (a * masses[1 : k + 1] @ earlier + b / k * weighted[1 : k + 1] @ earlier) / (
            1 - a * masses[0]
        )
    return total


def rounded_tails(frequency, severity, step, nodes, *, limit=None, deductible=0.0):
    """P(total > x) midway between the nodes, with each payment rounded to the nearest node."""
    middles = (np.arange(nodes) + 0.5) * step
    above = np.where(middles < (limit or math.inf), size_law(severity).sf(middles + deductible), 0.0)
    return middles, 1 - np.cumsum(panjer(frequency, -np.diff(above, prepend=1.0)))


def listed_poisson(mean, amounts, probabilities):
    """Every total of a Poisson number of claims from a short table: the counts by amount are independent."""
    totals, chances = np.zeros(1), np.ones(1)
    for amount, probability in zip(amounts, probabilities, strict=True):
        law = stats.poisson(mean * probability)
        counts = np.arange(law.ppf(1e-14), law.isf(1e-14) + 1)
        totals = np.add.outer(totals, counts * amount).ravel()
        chances = np.multiply.outer(chances, law.pmf(counts)).ravel()
    order = np.argsort(totals)
    return totals[order], chances[order]


def pareto_tail(mean, alpha, x, *, terms=60):
    """Poisson claims from Pareto(alpha, 1), by Abate and Whitt's Euler inversion of the Laplace transform."""
    k = np.arange(terms + 21)
    s = (23 + 2j * np.pi * k) / (2 * x)
    # Along the ray on which s y is real, the claim's transform is the integral of a smooth function.
    u = np.exp(np.arange(-90, 4, 0.25))
    less_one = -0.25 * (u * np.exp(-u) * (1 + u / s[:, None]) ** -alpha).sum(axis=1)
    parts = (-special.expm1(mean * less_one) / s).real * (-1.0) ** k
    sums = np.cumsum(parts) - parts[0] / 2
    return math.exp(11.5) / x * (sums[terms:] @ stats.binom.pmf(np.arange(21), 20, 0.5))
