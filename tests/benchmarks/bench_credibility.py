"""The convolution of S/(nT) against simulation, and credibility against a general ANOVA."""

import numpy as np
import pandas as pd

from tests.benchmarks.timing import Comparison, best_seconds, peak_megabytes
from tests.support.credibility_oracle import FIVE_LEVELS, FIVE_ROWS, nine_risks, portfolio, simulated
from xlactuary.credibility import Experience, fit_credibility, ratio_distribution
from xlactuary.excel.udfs import CRED_TABLE


def comparisons():
    for (scheme, years), reference in FIVE_ROWS.items():
        yield _ratio(scheme, years, reference)
    yield from _anova()


def _ratio(scheme, years, reference):
    risks = nine_risks(scheme)

    def convolve():
        ratio = ratio_distribution(risks, scheme=scheme, years=years)
        return np.append(ratio.mean, ratio.table.quantile(FIVE_LEVELS))

    megabytes, error = peak_megabytes(convolve), np.abs(convolve() / reference - 1).max()
    return Comparison(
        f"Distribution of S/(nT), nine risks, {scheme}, {years} years",
        "NumPy simulation of a million portfolios",
        best_seconds(convolve, repeats=3),
        best_seconds(lambda: np.quantile(simulated(risks, scheme, years, 1_000_000), FIVE_LEVELS), repeats=2),
        target=3,
        note=f"{megabytes:.0f} MB; largest error {error:.2%}",
        conditions_hold=megabytes < 1000 and error < 0.01,
    )


def _book(rows):
    rng = np.random.default_rng(1)
    groups = rng.integers(100, size=rows)
    return rng.gamma(2, 100 + groups), groups


def _anova():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    values, groups = _book(100_000)
    data = pd.DataFrame({"value": values, "group": groups})
    cells = values[:, None].tolist(), groups.astype(float)[:, None].tolist()

    def general():
        return anova_lm(ols("value ~ C(group)", data).fit())["F"].iloc[0]

    def from_arrays():
        return fit_credibility(Experience.from_observations(values, groups)).anova.f

    baseline, agrees = best_seconds(general, repeats=2), np.isclose(from_arrays(), general(), rtol=1e-9)
    from_cells = best_seconds(lambda: CRED_TABLE(*cells))
    yield Comparison(
        "Credibility, 100,000 rows in 100 groups",
        "statsmodels ols and anova_lm",
        best_seconds(from_arrays),
        baseline,
        target=100,
        note=f"Both from arrays; converting cell values first makes it {baseline / from_cells:.0f} times",
        conditions_hold=agrees,
    )


def scaling():
    def premiums(rows):
        values, groups = _book(rows)
        return lambda: fit_credibility(Experience.from_observations(values, groups))

    def bootstrap(risks, years):
        experience = portfolio("exponential", risks, years, "bootstrap", seed=1)
        return lambda: ratio_distribution(experience)

    yield "Credibility, 100,000 rows", premiums(100_000), premiums(1_000_000), 20
    yield "Bootstrap of Z, 20 risks", bootstrap(20, 10), bootstrap(200, 10), 10
    yield "Bootstrap of Z, 12 years", bootstrap(20, 12), bootstrap(20, 120), 10
