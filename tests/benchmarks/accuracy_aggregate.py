"""The accuracy table of docs/methods/aggregate.md: `python -m tests.benchmarks.accuracy_aggregate`."""

import itertools
import math

import numpy as np
from scipy import optimize

from tests.support.aggregate_oracle import Series, listed_poisson, pareto_tail, rounded_tails
from xlactuary import InputError
from xlactuary import distributions as named
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution

BEYOND = (0.99, 0.5, 5e-4, 1e-6)


def series():
    frequencies = [named.Poisson(mean) for mean in (0.001, 0.3, 30, 1000, 1e6)]
    frequencies += [
        named.NegativeBinomial(*pair) for pair in ((0.001, 0.01), (2, 100), (100, 5000), (1e5, 3e5))
    ]
    frequencies += [named.Binomial(*pair) for pair in ((1, 1), (5, 0.5), (100, 0.99), (1e6, 1))]
    severities = [named.Gamma(shape, 1000) for shape in (0.1, 1, 100)]
    severities += [named.Normal(100, 10), named.Normal(100, 80)]
    for model in itertools.product(frequencies, severities):
        total, exact = CompoundTotal(*model), Series(*model)
        for beyond in BEYOND:
            x = exact.quantile(1 - beyond)
            yield total, 1 - beyond, x, x, exact.tail(x)


def recursion():
    frequencies = [named.Poisson(4), named.NegativeBinomial(4, 12), named.Binomial(10, 0.4)]
    severities = [named.Normal(100, 30), named.Gamma(2, 50), named.InverseGaussian(100, 120)]
    severities += [
        named.Lognormal(4, 1),
        named.Pareto(2.5, 150),
        named.Exponential(100),
        named.Weibull(0.8, 90),
    ]
    for frequency, severity, limit in itertools.product(frequencies, severities, (150, 1000)):
        terms = {"limit": limit, "deductible": 40}
        total, (x, tails) = (
            CompoundTotal(frequency, severity, **terms),
            rounded_tails(frequency, severity, 0.25, 24_000, **terms),
        )
        for beyond in BEYOND[1:]:
            # Two nodes on, to be clear of an atom at the quantile.
            node = np.argmax(tails < beyond) + 2
            yield total, 1 - tails[node], x[node], x[node], tails[node]


def inversion():
    for mean, alpha in itertools.product((0.001, 5, 1000, 1e6), (0.5, 1, 1.1, 1.5, 3)):
        total = CompoundTotal(named.Poisson(mean), named.Pareto(alpha, 1))
        terms = 60 + int(3 * max(mean, 1) ** min(1 - 1 / alpha, 0.5))
        for beyond in BEYOND[2:]:

            def miss(x, case=(mean, alpha), terms=terms, beyond=beyond):
                return pareto_tail(*case, x, terms=terms) - beyond

            x = optimize.brentq(miss, *total.quantile(1 - beyond) * np.array([0.99, 1.01]), rtol=1e-9)
            yield total, 1 - beyond, x, x, beyond


def listing():
    rng = np.random.default_rng(1)
    for mean in (0.01, 0.5, 3, 20, 100):
        for amounts in rng.lognormal(7, 2, (4, 3)):
            total = CompoundTotal(named.Poisson(mean), Distribution.from_sample(amounts))
            totals, chances = listed_poisson(mean, amounts, [1 / 3] * 3)
            tails = 1 - np.cumsum(chances)
            for beyond in BEYOND:
                x = totals[np.argmax(tails <= beyond)]
                yield total, 1 - beyond, x, 0.99 * x, tails[np.searchsorted(totals, 0.99 * x, "right") - 1]


def main():
    print("| Compared with | Figures | Refused | Worst quantile | Worst tail |\n|---|---|---|---|---|")
    for cases in (series, recursion, inversion, listing):
        errors = {"quantile": [], "tail": []}
        for total, p, quantile, x, tail in cases():
            for name, asked, exact in (("quantile", p, quantile), ("tail", x, tail)):
                try:
                    errors[name].append(abs(getattr(total, name)(asked) - exact) / (abs(exact) or 1))
                except InputError:
                    errors[name].append(math.nan)
        both = np.array(list(errors.values()))
        worst = " | ".join(f"{error:.4%}" for error in np.nanmax(both, axis=1))
        print(f"| {cases.__name__} | {both.size} | {np.isnan(both).sum()} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
