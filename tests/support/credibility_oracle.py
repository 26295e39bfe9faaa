"""Simulated and enumerated S/(nT), and seeded portfolios. Nothing here shares code with the convolution."""

import itertools

import numpy as np

from tests.support.data import frame
from xlactuary.distributions import Gamma, Lognormal, Normal, Pareto

KINDS = ("normal", "exponential", "gamma 0.3", "lognormal 1", "lognormal 2", "pareto 2.2", "zeros", "counts")

# The mean and the quantiles at FIVE_LEVELS of S/(nT) for Venter's nine risks, from 2 to 4 million portfolios.
FIVE_LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
FIVE_ROWS = {
    ("known", 6): (0.5480, 0.1639, 0.2326, 0.4988, 1.0243, 1.4040),
    ("known", 12): (0.3396, 0.1338, 0.1742, 0.3188, 0.5745, 0.7415),
    ("known", 18): (0.2451, 0.1107, 0.1387, 0.2338, 0.3895, 0.4845),
    ("bootstrap", 18): (0.1733, 0.0794, 0.0992, 0.1660, 0.2721, 0.3343),
    ("double", 18): (0.2023, 0.0723, 0.0968, 0.1875, 0.3574, 0.4754),
}


def nine_risks(scheme):
    if scheme == "bootstrap":
        return list(frame("nine_risks_experience").to_numpy().T)
    return [Gamma(shape, scale) for _, shape, scale in frame("nine_risks_gamma").to_numpy().tolist()]


def portfolio(kind, risks, years, scheme, seed):
    """Risks whose scales differ a little, moderately or widely. "zeros" and "counts" are tables."""
    rng = np.random.default_rng(seed)
    scales = np.exp(rng.normal(size=risks) * rng.choice([0.05, 0.3, 1])).tolist()
    size = years if scheme == "bootstrap" else 30
    if kind == "zeros":
        return [scale * rng.lognormal(0, 1.2, size) * (rng.random(size) < 0.35) for scale in scales]
    if kind == "counts":
        return [rng.poisson(scale, size).astype(float) for scale in scales]
    family = {
        "normal": lambda scale: Normal(scale, 0.5),
        "exponential": lambda scale: Gamma(1, scale),
        "gamma 0.3": lambda scale: Gamma(0.3, scale),
        "lognormal 1": lambda scale: Lognormal(np.log(scale), 1),
        "lognormal 2": lambda scale: Lognormal(np.log(scale), 2),
        "pareto 2.2": lambda scale: Pareto(2.2, scale),
    }[kind]
    laws = [family(scale) for scale in scales]
    return [law.draw(years, rng) for law in laws] if scheme == "bootstrap" else laws


def simulated(risks, scheme, years, trials, seed=0):
    """In batches small enough for the processor's cache, which is the quickest way in NumPy."""
    rng = np.random.default_rng(seed)
    batch, ratios = max(2000, 100_000 // years), []
    for done in range(0, trials, batch):
        shape = (years, min(batch, trials - done))
        means, variances = np.empty((2, len(risks), shape[1]))
        for place, risk in enumerate(risks):
            observed = isinstance(risk, np.ndarray)
            amounts = risk.take(rng.integers(risk.size, size=shape)) if observed else risk.draw(shape, rng)
            if scheme == "double":
                amounts = np.take_along_axis(amounts, rng.integers(years, size=shape), axis=0)
            means[place], variances[place] = amounts.mean(axis=0), amounts.var(axis=0, ddof=1)
        ratios.append(_ratios(means, variances, years))
    return np.concatenate(ratios)


def enumerated(risks, scheme, years):
    """The ratio in every one of the equally likely outcomes."""
    means, variances = [], []
    for risk in risks:
        samples = np.array(list(itertools.product(risk, repeat=years)), dtype=float)
        if scheme == "double":
            samples = samples[:, list(itertools.product(range(years), repeat=years))].reshape(-1, years)
        means.append(samples.mean(axis=1))
        variances.append(samples.var(axis=1, ddof=1))
    grids = (np.reshape(np.meshgrid(*one), (len(risks), -1)) for one in (means, variances))
    return _ratios(*grids, years)


def _ratios(means, variances, years):
    """Infinite where T is zero. Rounding leaves S or T at about 1e-32 of a square where it should be zero."""
    s, t, noise = variances.mean(axis=0), means.var(axis=0, ddof=1), 1e-28 * (means**2).max(axis=0)
    return np.where(t > noise, np.where(s > noise, s, 0) / (years * np.where(t > noise, t, 1)), np.inf)


def errors(table, ratios, levels, *, standard_errors=2):
    """How far, relatively, each quantile of a table lies outside the simulation's own margin for it."""
    levels = np.asarray(levels)
    margin = standard_errors * np.sqrt(levels * (1 - levels) / ratios.size)
    low, high = np.quantile(ratios, [levels - margin, levels + margin], method="inverted_cdf")
    found = np.where(levels > table.mass + 1e-9, np.inf, table.quantile(np.minimum(levels, table.mass)))
    nearest = np.clip(found, low, high)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(found == nearest, 0, np.abs(found / nearest - 1))


def weighted_book(kind, groups, years, rng, *, cv=0.5, spread=0.15):
    """Values, groups and weights, the true means, and the true k, for weights that span about 1 to 1,000.

    `cv` is that of one year at the median weight, and `spread` that of the true means, which average 1.
    """
    weights = rng.lognormal(0, 1.7, (groups, 1)) * rng.uniform(0.7, 1.3, (groups, years))

    def draw(mean, variance):
        if kind == "normal":
            return rng.normal(mean, np.sqrt(variance))
        if kind == "gamma":
            return rng.gamma(mean**2 / variance, variance / mean)
        log_variance = np.log1p(variance / mean**2)
        return rng.lognormal(np.log(mean) - log_variance / 2, np.sqrt(log_variance))

    means = draw(np.ones((groups, 1)), spread**2)
    values = draw(means, cv**2 / weights)
    labels = np.repeat(np.arange(groups), years)
    return (values.ravel(), labels, weights.ravel()), means[:, 0], (cv / spread) ** 2
