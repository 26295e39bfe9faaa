"""Estimate the credibility method's settings and benchmark factors from full squares.

    python -m tests.benchmarks.fit_reserve FILE

FILE is a CSV with the columns line, company, origin and then the ages, a year apart. The lower triangles are
what was later paid. The output is the end of python/xlactuary/reserve/_settings.py.
"""

import argparse
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, logit

from xlactuary.reserve._credibility import Movements, blend_development, prior_error
from xlactuary.reserve._mixture import NODES, LognormalMixture
from xlactuary.reserve._moments import Outlook, project
from xlactuary.reserve._settings import Settings

# Round numbers to start from. A penalty of half the squared change in each one's log holds a setting near
# its start only where the data say little.
START = Settings(
    half_life=1,
    prior_cv=1,
    carry=0.5,
    variance_k=5,
    shock=0.1,
    freedom=6,
    small_amount=0.1,
    thin_dispersion=0.1,
    shift=0.5,
)
# The density, per amount paid, of an outcome that the model calls impossible, so that none rules the fit.
LEAST_DENSITY = 1e-4
COARSE_NODES = NODES[(NODES >= -6) & (NODES <= 2.25)][::3]


@dataclass(frozen=True)
class Squares:
    lines: np.ndarray
    companies: np.ndarray
    amounts: np.ndarray  # by square, origin and age

    def __getitem__(self, which):
        return Squares(self.lines[which], self.companies[which], self.amounts[which])

    @property
    def known(self):
        origins, ages = self.amounts.shape[1:]
        return np.add.outer(range(origins), range(ages)) < origins

    @property
    def columns(self):
        return self.known.sum(axis=1) - 1

    @property
    def latest(self):
        return self.amounts[:, np.arange(self.columns.size), self.columns]

    @property
    def paid(self):
        return self.latest.sum(axis=1)

    @property
    def outcomes(self):
        return self.amounts[:, :, -1].sum(axis=1) - self.paid

    @property
    def positive(self):
        return (self.amounts[:, self.known] > 0).all(axis=1)


def read_squares(path):
    table = pd.read_csv(path).sort_values(["line", "company", "origin"])
    keys = table[["line", "company"]].drop_duplicates()
    amounts = table.drop(columns=["line", "company", "origin"]).to_numpy(float)
    return Squares(*keys.to_numpy().T, amounts.reshape(len(keys), -1, amounts.shape[1]))


def benchmark(squares):
    """Factors of the positive squares. Each counts as the root of its size, so that no giant rules."""
    squares = squares[squares.positive]
    totals = (squares.amounts.sum(axis=1) / np.sqrt(squares.paid)[:, None]).sum(axis=0)
    return totals[1:] / totals[:-1]


def benchmarks_without_own_company(squares):
    """For each square, its line's factors and all lines', from the other companies."""
    found = np.empty((2, len(squares.lines), squares.amounts.shape[2] - 1))
    positive = squares[squares.positive]
    for place, (line, company) in enumerate(zip(squares.lines, squares.companies, strict=True)):
        others = positive[positive.companies != company]
        found[:, place] = benchmark(others[others.lines == line]), benchmark(others)
    return found


def forecaster(squares, benchmarks, nodes=NODES):
    """From settings to every square's distribution, by the product's own formulas."""
    used, columns = squares.known[:, 1:], squares.columns
    steps = np.arange(used.shape[1])
    before, change = squares.amounts[:, :, :-1] * used, np.diff(squares.amounts) * used
    before, change, latest = (
        np.broadcast_to(a, benchmarks.shape[:-2] + a.shape) for a in (before, change, squares.latest)
    )
    seen = Movements(before, change, latest, columns, np.arange(columns.size), np.ones(steps.size))
    outlook = Outlook(latest, np.ones(columns.size), 1.0 * ~used, steps + 1.0 - columns[:, None])

    def forecast(settings):
        found = blend_development(seen, benchmarks - 1, settings)
        common = (1 - found.z) * prior_error(found.prior, settings)
        moments = project(outlook, found.factors, found.variance, found.error, common)
        sd = np.sqrt(moments.process + moments.parameter + moments.shock(settings))[..., -1] + 1e-12
        scale = moments.gross[..., -1] + settings.shift * sd
        return LognormalMixture(moments.mean[..., -1], sd, scale, settings.freedom, nodes)

    return forecast


def estimate_settings(squares, iterations=100):
    """Penalized maximum likelihood of the outcomes, with the line given and without, equally weighted."""
    squares = squares[squares.paid > 0]
    forecast = forecaster(squares, benchmarks_without_own_company(squares), COARSE_NODES)
    paid, outcomes, start = squares.paid, squares.outcomes, _to_free(START)
    # The amounts are whole numbers, and many thin squares end at exactly zero.
    half = 0.5 + 1e-4 * paid

    def loss(free):
        reserve = forecast(_from_free(free))
        density = (reserve.cdf(outcomes + half) - reserve.cdf(outcomes - half)) * paid / (2 * half)
        penalty = ((free - start) ** 2).sum() / 2
        return (penalty - np.log(density + LEAST_DENSITY).mean(axis=0).sum()) / np.sqrt(paid.size)

    return _from_free(
        minimize(loss, start, method="L-BFGS-B", options={"ftol": 1e-7, "maxiter": iterations}).x
    )


# `carry` is a share, and a variance exists only above two degrees of freedom. The rest are positive.
_SCALES = dict.fromkeys(asdict(START), (np.log, np.exp)) | {
    "carry": (logit, expit),
    "freedom": (lambda value: np.log(value - 2), lambda free: np.exp(free) + 2),
}


def _to_free(settings):
    return np.array([forth(getattr(settings, name)) for name, (forth, _) in _SCALES.items()])


def _from_free(free):
    return Settings(*(float(back(value)) for (_, back), value in zip(_SCALES.values(), free, strict=True)))


def source(squares):
    settings = asdict(estimate_settings(squares))
    lines = {"all": squares} | {line: squares[squares.lines == line] for line in sorted(set(squares.lines))}
    return "\n".join(
        [
            "SETTINGS = Settings(",
            *(f"    {name}={float(f'{value:.2g}')}," for name, value in settings.items()),
            ")\n\n# Age-to-age factors from 12-24 to 108-120 months.\nBENCHMARK_FACTORS = {",
            *(f'    "{line}": {tuple(benchmark(own).round(4).tolist())},' for line, own in lines.items()),
            "}",
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    print(source(read_squares(parser.parse_args().file)))
