import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Anchor, Cells
from xlactuary.distributions import Gamma, NegativeBinomial, Poisson
from xlactuary.excel.ranges.named import is_named, read_named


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
    ],
)
def test_layouts(value, expected):
    assert is_named(Cells(value, "risk"))
    assert read_named(Cells(value, "risk")) == expected


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ([["Family", "Scale", "Shape"], ["gamma", 500, 2]], r'Model!C6.*labelled "scale"'),
        ([["Family", "negbin"], ["Mean", 10], ["SD", 20]], r'Model!C7.*labelled "sd".*variance'),
        ([[None, "mean", "sd"], ["lognormal", 50, 5]], "its mu and then its sigma"),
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
