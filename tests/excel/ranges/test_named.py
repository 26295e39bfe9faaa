import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.distributions import (
    Exponential,
    Gamma,
    GeneralizedPareto,
    Lognormal,
    NegativeBinomial,
    Poisson,
    SingleParameterPareto,
)
from xlactuary.excel.ranges.named import is_named, named_rows, read_named


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ([["gamma", 2, 500]], Gamma(2, 500)),
        ([["gamma"], [2], [500]], Gamma(2, 500)),
        ([[None, " GAMMA ", "2", "1,500", None]], Gamma(2, 1500)),
        ([["Family", "Shape", "Scale"], ["gamma", 2, 500]], Gamma(2, 500)),
        ([["Family", "gamma"], ["Shape", 2], ["Scale", 500]], Gamma(2, 500)),
        ([["Negative Binomial", 10, 20]], NegativeBinomial(10, 20)),
        ([["poisson", 10, None]], Poisson(10)),
        ([["poisson", 10], [None, None]], Poisson(10)),
        ([["Family", "Parameter 1", "Parameter 2"], ["gamma", 2, 500]], Gamma(2, 500)),
        ([["Family", "Scale", "Shape"], ["gamma", 500, 2]], Gamma(2, 500)),
        ([["gamma", 500, 2], [None, "theta", "alpha"]], Gamma(2, 500)),
        ([["gamma", None], [0.25, "rate"], [2, "shape"]], Gamma(2, 4)),
        ([["Family", "Mean", "Std. dev."], ["gamma", 1000, 500]], Gamma(4, 250)),
        ([["Family", "negbin"], ["Mean", 10], ["SD", 20]], NegativeBinomial(10, 400)),
        ([["name", "r", "beta"], ["negbin", 3, 4]], NegativeBinomial(12, 60)),
        ([["name", "\u03b2", "R"], ["negbin", 4, 3]], NegativeBinomial(12, 60)),
        ([["name", "Mean", "Variance / mean"], ["negbin", 10, 1.5]], NegativeBinomial(10, 15)),
        ([["Gamma", None], ["Scale", 500], ["Shape", 2], [None, None]], Gamma(2, 500)),
        ([["Frequency", None], ["Poisson", None], ["Mean", 10]], Poisson(10)),
        ([["name", "lambda"], ["exponential", 0.25]], Exponential(4)),
        ([["name", "exponential"], ["Rate:", 0.25]], Exponential(4)),
        ([["name", "alpha", "threshold"], ["pareto", 2, 1000]], SingleParameterPareto(2, 1000)),
        ([["name", "x_m", "shape"], ["Pareto", 1000, 2]], SingleParameterPareto(2, 1000)),
        ([["Single-parameter Pareto", 2, 1000]], SingleParameterPareto(2, 1000)),
        ([["gpd", 0.5, 100, None]], GeneralizedPareto(0.5, 100)),
        ([["Generalized Pareto", 0.5, 100, 30]], GeneralizedPareto(0.5, 100, 30)),
        ([["name", "mean", "CV"], ["lognormal", 1000, 2]], Lognormal.from_mean_cv(1000, 2)),
        ([["lognormal_cv", 1000, 2]], Lognormal.from_mean_cv(1000, 2)),
        (named_rows(Gamma(2, 500).above(100)), Gamma(2, 500).above(100)),
    ],
)
def test_layouts(value, expected):
    assert is_named(Cells(value, "risk"))
    assert read_named(Cells(value, "risk")) == expected


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ([["Family", "alpha", "beta"], ["gamma", 500, 2]], r'Model!D6.*labelled "beta".*shape and rate'),
        ([["name", "r", "p"], ["negbin", 3, 0.4]], r'Model!D6.*labelled "p".*r and beta'),
        ([["name", "size", "prob"], ["negbin", 3, 4]], '"size" and "prob"'),
        ([["name", "r", None], ["negbin", 3, 4]], 'labelled "r"'),
        ([["name", "mean", "beta"], ["negbin", 3, 4]], '"mean" and "beta"'),
        ([["name", "mean", "lambda"], ["invgauss", 3, 4]], 'labelled "lambda"'),
        ([["Family", "exponential"], ["Median", 4]], r'Model!C6.*labelled "Median"'),
        ([["lognormal", 9, 4], [None, "median", "sigma"]], 'labelled "median"'),
        ([["name", "rate"], ["exponential", 0]], r"Model!C6.*must be positive"),
        ([["name", "mean", "above"], ["poisson", 3, 1]], "only a severity"),
        ([["name", "mean", "above"], ["exponential", 3, -1]], r"Model!D6.*threshold"),
        ([[None, "mean", "sd"], ["lognormal", 50, 5]], "its mu and sigma, or its mean and cv"),
        ([["gamma", None], ["shape", 2], ["median", 500]], r'Model!C7.*labelled "median"'),
        ([["gamma", 2]], "shape and scale"),
        ([["gamma", None, 2]], "shape and scale"),
        ([["poisson", 10, 20]], "its mean, each"),
        ("poisson", "its mean, each"),
        ("poisson(10)", "own cell"),
        ([["gama", 2, 500]], '"gama" is not the name'),
        ([["gamma", "two", 500]], r"Model!C5"),
        ([["gamma", 2, -500]], r"Model!D5.*must be positive"),
        ([["gamma", 2, "#N/A"]], r"Model!D5.*#N/A"),
    ],
)
def test_refusals_name_the_cause(value, words):
    with pytest.raises(InputError, match=words):
        read_named(Cells(value, "risk", Anchor("Model", 5, 2)))


def test_tables_and_samples_are_not_named():
    assert not is_named(Cells([["Amount", "Count"], [100, 3]], "risk"))
    assert not is_named(Cells([["Normal"], *[[k] for k in range(20)]], "risk"))
    assert not is_named(Cells(5, "risk"))
