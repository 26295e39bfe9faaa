"""The convolution of S/(nT) against simulation, and credibility against a general ANOVA."""

import numpy as np
import pandas as pd
import pytest

from tests.benchmarks.timing import Comparison, best_seconds, peak_megabytes
from tests.support.credibility_oracle import FIVE_LEVELS, FIVE_ROWS, nine_risks, portfolio, simulated
from xlactuary import InputError
from xlactuary.credibility import Experience, fit_credibility, ratio_distribution
from xlactuary.excel.udfs import CRED_TABLE


def comparisons():
    for (scheme, years), reference in FIVE_ROWS.items():
        yield _ratio(scheme, years, reference)
    yield _refusals()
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


def _refusals():
    """Skewed portfolios that take every pass that they may: the slowest refusals known."""

    def seconds(kind, count, years, scheme, seed):
        risks = portfolio(kind, count, years, scheme, seed)

        def refuse():
            with pytest.raises(InputError, match="within 1%"):
                ratio_distribution(risks, scheme=scheme, years=years)

        return best_seconds(refuse, repeats=2)

    cases = [
        ("lognormal 2", 4, 20, "double", 3039),
        ("lognormal 2", 10, 50, "double", 3059),
        ("lognormal 2", 200, 2, "known", 3097),
        ("lognormal 2", 200, 50, "double", 1),
        ("pareto 2.2", 1000, 6, "known", 1),
    ]
    return Comparison(
        "The slowest of five refusals for accuracy",
        "Bailey's nine risks, double, 18 years",
        max(seconds(*case) for case in cases),
        best_seconds(lambda: ratio_distribution(nine_risks("double"), scheme="double", years=18), repeats=2),
        target=0.2,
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
    # As COM gives a column: a tuple of tuples.
    cells = [tuple(zip(column.astype(float).tolist())) for column in (values, groups)]
    names = tuple((f"Class {group}",) for group in groups.tolist())

    def general():
        return anova_lm(ols("value ~ C(group)", data).fit())["F"].iloc[0]

    def from_arrays():
        return fit_credibility(Experience.from_observations(values, groups)).anova.f

    baseline, agrees = best_seconds(general, repeats=2), np.isclose(from_arrays(), general(), rtol=1e-9)
    yield Comparison(
        "Credibility, 100,000 rows in 100 groups, from arrays",
        "statsmodels ols and anova_lm",
        best_seconds(from_arrays),
        baseline,
        target=100,
        conditions_hold=agrees,
    )
    named = best_seconds(lambda: CRED_TABLE(cells[0], names))
    yield Comparison(
        "Credibility, 100,000 rows in 100 groups, from cell values",
        "statsmodels ols and anova_lm",
        best_seconds(lambda: CRED_TABLE(*cells), repeats=15),
        baseline,
        target=200,
        note=f"Groups are codes; with names as text it is {baseline / named:.0f} times",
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
