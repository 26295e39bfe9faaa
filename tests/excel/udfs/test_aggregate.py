import math

import pytest

from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.aggregate import _windows
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import AGG_INV, AGG_LAYER, AGG_LAYER_STATS, AGG_TAIL, AGG_TVAR, DIST_SUM

POISSON, LOGNORMAL = [["poisson", 10]], [["lognormal", 7, 1]]
ONE_CLAIM = [["binomial", 1, 1]]


def test_the_published_example():
    assert AGG_INV([[0.99, 0.999]], POISSON, LOGNORMAL) == [pytest.approx([47_906, 69_366], abs=1)]
    assert AGG_TVAR(0.99, POISSON, LOGNORMAL) == pytest.approx(57_201, abs=1)
    assert AGG_TAIL(50_000, [["Poisson"], [10]], LOGNORMAL, "FFT") == pytest.approx(0.007756, abs=1e-6)


def test_the_limit_comes_before_the_deductible_and_caps_the_payment():
    assert AGG_INV([[0.2], [0.5], [0.9]], ONE_CLAIM, [[50], [300], [900]], None, 500, 100) == [
        [0],
        [200],
        [500],
    ]


@pytest.mark.parametrize(
    "severity",
    [
        [[1], [2]],
        [["Amount"], [1], [2]],
        [[1, 0.5], [2, 0.5]],
        [["Amount", "Count"], [1, 40], [2, 40], ["Total", 80]],
    ],
)
def test_an_empirical_severity(severity):
    assert AGG_INV(0.99, [["poisson", 1000]], severity) == 1618


def test_a_table_from_another_function_is_a_severity():
    assert AGG_TAIL(3, ONE_CLAIM, DIST_SUM([[1], [2]], 2)) == pytest.approx(0.25)


def test_attachments_and_widths_spill_a_table():
    table = AGG_LAYER([[0], [50]], [[30, 1e100]], ONE_CLAIM, [[40], [100]])
    assert table == [pytest.approx([30, 70]), pytest.approx([15, 25])]


def test_a_blank_width_is_unlimited():
    claims = [[40], [100]]
    assert AGG_LAYER(50, None, ONE_CLAIM, claims) == pytest.approx(25)
    header, *rows = AGG_LAYER_STATS([[20], [50]], [[80], [None]], ONE_CLAIM, claims)
    assert header[2:] == [
        "Expected loss",
        "Standard deviation",
        "Probability of attaching",
        "Probability of exhausting",
    ]
    assert rows[0] == pytest.approx([20, 80, 50, 30, 1, 0.5], rel=1e-3)
    assert rows[1][:2] == [50, "unlimited"]
    assert rows[1][2:] == pytest.approx([25, 25, 0.5, 0], rel=1e-3)
    assert AGG_LAYER_STATS(50, "Unlimited", ONE_CLAIM, claims, None, None, "claim")[1][2:] == pytest.approx(
        [25, 25, 0.5, 0]
    )


@pytest.mark.parametrize(
    ("basis", "label"),
    [(None, "year's total"), ("Year's total", "year's total"), ("per occurrence", "each claim")],
)
def test_the_heading_says_what_the_layers_apply_to(basis, label):
    assert AGG_LAYER_STATS(1, 1, ONE_CLAIM, [[1], [2]], None, None, basis)[0][0] == f"Attachment ({label})"


@pytest.mark.parametrize(
    ("layer", "severity", "terms", "words"),
    [
        ((40, 50), [["name", "mean", "above"], ["exponential", 90, 50]], (None, None, "claim"), "under 50"),
        ((40, 50), [["pareto1", 2, 50]], (None, None, "claim"), "under 50"),
        ((40, 50), [["pareto1", 2, 50]], (None, 10, "claim"), None),
        ((100, None), LOGNORMAL, (100, None, "claim"), "above 100, the limit"),
        ((60, 50), LOGNORMAL, (100, None, "claim"), "above 100, the limit"),
        ((50, 50), LOGNORMAL, (100, None, "claim"), None),
        ((50, 51), [[40], [100]], (None, None, "claim"), "above 100, the largest"),
        ((50, 50), [[40], [100]], (None, None, "claim"), None),
        ((50, 51), [[40, 0.5], [100, 0.5]], (None, None, "claim"), None),
        # A Poisson with mean 10 reaches 3 with probability 0.9972, and 4 with 0.9897.
        ((1, 2), 1, (), "nearly every year"),
        ((1, 3), 1, (), None),
    ],
)
def test_layers_that_need_a_look(layer, severity, terms, words):
    with reporting() as report:
        AGG_LAYER_STATS(*layer, POISSON, severity, *terms)
    assert [words in warning for warning in report.warnings] == [True] * bool(words)


def test_a_negbin_labelled_r_and_beta():
    """By the series over the count, the 99% quantile is 74.99."""
    frequency = [["name", "r", "beta"], ["negbin", 3, 4]]
    assert AGG_INV(0.99, frequency, [["gamma", 2, 1]]) == pytest.approx(74.99, abs=0.01)


def test_a_table_of_events_is_both_frequency_and_severity():
    events = [["Event", "Annual rate", "Loss"], [1, 0.1, 500], [2, 1.5, 20], [3, 0.01, 9000]]
    assert AGG_LAYER(0, None, events, events) == pytest.approx(50 + 30 + 90)
    assert AGG_TAIL(0, events, events) == pytest.approx(1 - math.exp(-1.61))


def test_a_table_of_claim_counts():
    counts = [["Number of claims", "Probability"], [0, 0.5], [1, 0.3], [2, 0.2]]
    assert AGG_TAIL([[0, 1, 2, 3]], counts, [[1], [2]]) == [pytest.approx([0.5, 0.35, 0.15, 0.05])]


def test_cells_that_read_one_total_share_its_lattices(monkeypatch):
    first = AGG_TAIL(20_000, POISSON, LOGNORMAL)
    monkeypatch.delattr(_windows, "discretized_curve")
    assert AGG_INV(1 - first, POISSON, LOGNORMAL) == pytest.approx(20_000, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0.9, 10, LOGNORMAL), 'frequency: must be "poisson"'),
        ((0.9, LOGNORMAL, POISSON), 'frequency: must be "poisson"'),
        ((0.9, POISSON, POISSON), "claim counts"),
        ((99, POISSON, LOGNORMAL), "between 0 and 1, not 99; for 99% enter 0.99"),
        (("99.5", POISSON, LOGNORMAL), "for 99.5% enter 0.995"),
        ((-0.5, POISSON, LOGNORMAL), "between 0 and 1, not -0.5$"),
        ((0.9, [["Loss", "Probability"], [1, 0.5], [2, 0.5]], LOGNORMAL), "must be the number of claims"),
        ((0.9, [["Year", "Count"], [1, 3], [2, 5], [3, 4]], LOGNORMAL), "Number of claims and Probability"),
        ((0.9, [["Loss", "Rate (%)"], [5e6, 1], [1e6, 500]], LOGNORMAL), "or Loss and Rate"),
        ((0.9, [[0, 0.5], [1.5, 0.5]], LOGNORMAL), "whole numbers"),
        ((0.9, POISSON, [["lognormel", 7, 1]]), '"lognormel" is not the name'),
        ((0.9, POISSON, [["Lognormal severity", 7, 1]]), "is not the name"),
        ((0.9, POISSON, [["burr"], [2], [3], [500]]), '"burr" is not the name'),
        ((0.9, POISSON, [["pareto", 0.9, 1]]), "severity.*no finite mean"),
        ((0.9, POISSON, LOGNORMAL, "panjer"), "method"),
        ((0.9, POISSON, LOGNORMAL, None, 0), "limit.*leave it blank"),
        ((Cells([[0.9], [99]], "p", Anchor("Risk", 4, 1)), POISSON, LOGNORMAL), "Risk!A5"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        AGG_TVAR(*arguments)
