import numpy as np
import pytest

from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press

ARTICLE = {"frequency": [["poisson", 10]], "severity": [["normal", 100, 10]]}


def pressed(button, **inputs):
    book = open_template("aggregate")
    for name, value in {"trials": 20_000, **ARTICLE, **inputs}.items():
        enter(book, name, Cells(value, name))
    press(book, button)
    return book


def deviates(book):
    names = ("simulated_tails", "simulated_quantiles", "simulated_tail_means", "simulated_layers")
    return np.array([row[1] for name in names for row in values(book, name) if row[1] is not None])


def test_the_articles_first_example():
    """The tails are those of the article's first example, recomputed by series."""
    book = pressed("simulate", layers=[[0, 1000], [1000, 250], [1250, None]], probabilities=[[0.5], [0.99]])
    tails = values(book, "tails")
    assert tails[0][:3] == pytest.approx([0.296369, 0.295368, 0.295201], abs=5e-6)
    assert tails[5] == pytest.approx([0.003588, 0.003605, 0.003623, 0.001350], abs=1e-6)
    assert values(book, "moments")[:2] == pytest.approx([1000, 101_000**0.5])
    assert sum(values(book, "chart_fft_band")) == pytest.approx(1, abs=1e-3)
    assert len(deviates(book)) == 13
    assert 0.5 < np.abs(deviates(book)).max() < 3


def test_a_method_that_does_not_apply_says_why_and_leaves_the_others():
    book = pressed("simulate", severity=[["Pareto"], [0.9], [100]], probabilities=[[0.5], [None], [0.99]])
    assert values(book, "moments") == ["infinite"] * 3
    median, empty, high = values(book, "quantiles")
    assert 0 < median[0] < high[0]
    assert (median[2:], empty) == (["n/a"] * 2, [None] * 4)
    assert values(book, "tail_means")[0] == ["n/a"] * 4
    assert "no finite mean" in values(book, "fft_note")
    assert "no finite mean" in values(book, "haldane_note")
    assert np.abs(deviates(book)).max() < 4


def test_an_approximation_far_from_the_fft_is_shown_with_a_warning():
    book = pressed("solve", frequency=[["poisson", 0.1]], severity=[["gamma", 2, 50]], amounts=10)
    fft, _, haldane, _ = values(book, "tails")[0]
    assert 0 < haldane < fft / 2
    assert "More than 25% from the FFT, first for the tail above 10." in values(book, "haldane_note")
    assert values(book, "fft_note") == "Gave every figure."


def test_a_table_of_claims_with_its_atoms():
    book = pressed(
        "simulate",
        frequency=[["binomial", 2, 0.5]],
        severity="table",
        severity_table=[["Amount", "Count"], [0.2, 1], [0.3, 1]],
        deductible=0.1,
        amounts=[[0], [0.3]],
        probabilities=[[0.5], [0.9]],
        layers=[[0.2, 5]],
    )
    assert [row[0] for row in values(book, "tails")] == pytest.approx([0.75, 1 / 16])
    assert [row[0] for row in values(book, "quantiles")] == pytest.approx([0.1, 0.3])
    assert values(book, "layer_losses")[0][0] == pytest.approx(0.025)
    assert np.abs(deviates(book)).max() < 4
    assert "zero with probability 0.25" in values(book, "notes")


def test_solve_clears_the_simulation_and_points_out_an_unused_table():
    book = pressed("solve", frequency=[["poisson", 0]], severity_table=[[1, 1], [2, 1]])
    assert values(book, "simulated_tails") == values(book, "chart_simulated") == []
    assert "not used" in values(book, "notes")
    assert values(book, "quantiles")[0] == [0] * 4


def test_a_table_of_events_and_a_table_of_counts():
    events = [["Event ID", "Rate", "Loss"], [901, 0.02, 5000], [17, 0.5, 300]]
    book = pressed("solve", frequency="events", severity="events", severity_table=events)
    assert values(book, "moments")[:2] == pytest.approx([250, (0.02 * 5000**2 + 0.5 * 300**2) ** 0.5])
    book = pressed("simulate", frequency="table", frequency_table=[[0, 0.5], [1, 0.25], [3, 0.25]])
    assert values(book, "moments")[:2] == pytest.approx([100, (100 + 1.5 * 100**2) ** 0.5])
    assert np.abs(deviates(book)).max() < 4


def test_labelled_parameters_from_a_file_are_put_in_the_sheets_order():
    book = pressed("solve", frequency=[["name", "r", "beta"], ["negbin", 3, 4]])
    assert values(book, "frequency") == [["negbin", 12, 60]]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"frequency": [["negbin", 10, 5]]}, r"Model!D6.*at least its mean"),
        ({"severity": "table"}, "'Claim table'!A6.*empty"),
        ({"probabilities": [[0.5], [99]]}, r"Methods!A19.*between 0 and 1"),
        ({"layers": [[0, 100], [None, 500]]}, r"Methods!A41"),
        ({"frequency": [["poisson", 1e6]], "priced_layers": None}, r"Model!G11.*limit"),
        ({"frequency": "events"}, 'Model!B9.*"events" too'),
    ],
)
def test_refusals_name_the_cell(inputs, words):
    with pytest.raises(InputError, match=words):
        pressed("simulate", **inputs)
