"""The aggregate workbook from a loss run, against the same study done with pandas and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from tests.support.user_edits import ROWS, Editor
from tests.support.workbooks import open_template, template_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.buttons.aggregate_model import read_model
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.report import reporting
from xlactuary.excel.templates.example_data import example_rows

HEADER, *CLAIMS = example_rows("large_claims")
CAPPED_LOWER = [HEADER, *([*claim[:3], min(claim[3], 1e6)] for claim in CLAIMS)]
EARLIER, LATEST = ([claim for claim in CLAIMS if (claim[1] > "2025") == late] for late in (False, True))


def book_with(**inputs):
    book = open_template("aggregate")
    for name, value in inputs.items():
        enter(book, name, Cells(value, name))
    return book


class Edited:
    """The example's ranges with some replaced, which is much quicker than a workbook for each case."""

    def __init__(self, book, changes):
        self._book, self._changes, self.has = book, changes, book.has

    def read(self, name):
        return Cells(self._changes[name], name) if name in self._changes else self._book[name]


@pytest.fixture(scope="module")
def model_with():
    class Ranges(dict):
        book = open_template("aggregate")
        has = book.has

        def __missing__(self, name):
            return self.setdefault(name, self.book.read(name))

    ranges = Ranges(loss_run=Cells([HEADER, *CLAIMS], "loss_run"), severity_table=Cells(None, "table"))
    return lambda **changes: read_model(Edited(ranges, changes))


def test_the_example_against_pandas_and_scipy():
    frame = pd.DataFrame(CLAIMS, columns=HEADER)
    years = (pd.Timestamp("2027-07-01 12:00") - pd.to_datetime(frame["Date of loss"])).dt.days / 365.25
    threshold = np.ceil(75 * 1.045**11.5) * 1000
    frame["trended"] = frame["Incurred"] * 1.045**years
    frame = frame[frame["trended"] > threshold]

    def law(parameters):
        return stats.lognorm(parameters[1], scale=np.exp(parameters[0]))

    def deviance(parameters):
        found, x = law(parameters), frame["trended"]
        terms = np.where(frame["Incurred"] < 2.5e6, found.logpdf(x), found.logsf(x))
        return -np.sum(terms - found.logsf(threshold))

    best = optimize.minimize(deviance, [11, 1.4], method="Nelder-Mead")
    fitted = law(best.x)
    book = open_template("aggregate")
    statistics = values(book, "layer_statistics")
    for (_, attachment, width), row in zip(values(book, "priced_layers")[:4], statistics, strict=False):
        one_claim = integrate.quad(fitted.sf, attachment, attachment + width)[0] / fitted.sf(threshold)
        assert row[0] == pytest.approx(len(frame) / 10 * one_claim, rel=1e-3)
        assert row[4] < row[0] < row[6] < row[5]
    assert values(book, "fit_table")[0][:2] == ["lognormal", pytest.approx(-best.fun, abs=0.05)]
    burning_cost = (frame["trended"] - 5e5).clip(0, 5e5).sum() / 10
    assert values(book, "layers_by_family")[1][1:3] == pytest.approx(
        [burning_cost, statistics[1][0]], rel=1e-3
    )
    assert np.sum(values(book, "fit_years"), axis=0)[1:3].tolist() == [len(CLAIMS), len(frame)]
    assert values(book, "frequency_line").startswith("13.5 claims a year above 125,000")
    assert values(book, "status").startswith("Solved")


def test_a_layer_under_the_threshold_is_not_priced_and_a_blank_width_is_unlimited():
    layers = [["Each claim", 1e5, 1e5], ["per occurrence", 1e6, None], ["Year's total", 0, None]]
    book = book_with(priced_layers=layers, limit=2e6)
    summary = " ".join(press(book, "solve"))
    unseen, unlimited, whole = values(book, "layer_statistics")
    assert unseen == ["n/a"] * 7
    assert "claims under 125,000 reach it" in summary
    assert unlimited[0] == pytest.approx(values(open_template("aggregate"), "layer_statistics")[2][0])
    assert whole[:2] == pytest.approx(values(book, "moments")[:2])


def test_a_layer_in_an_inserted_row(tmp_path):
    """The new layer is the example's first two together."""
    editor = Editor(template_path("aggregate"))
    editor.insert("Layers", ROWS, 10)
    for column, value in enumerate(["Each claim", 250_000, 750_000], 1):
        editor.type("Layers", (10, column), value)
    press(book := FileBook(editor.save(tmp_path / "inserted.xlsx")), "solve")
    first, second, both, *_ = values(book, "layer_statistics")
    assert both[0] == pytest.approx(first[0] + second[0])
    assert values(book, "uncertainty_load")[2] == pytest.approx(both[6] / both[0] - 1)
    assert len(values(book, "layers_by_family")) == 6


def test_set_keeps_a_column_of_totals():
    rows = [
        ["Date", "Paid", "Reserve", "Total incurred"],
        *([day, paid, whole - paid, whole] for _, day, paid, whole in CLAIMS),
    ]
    assert read_model(book_with(loss_run=rows, amount_column="Total incurred")).study.fit.claims == 135


def test_other_ways_to_say_the_same(model_with):
    mean = model_with().total.mean
    with_limits = [[*HEADER, "Policy limit"], *([*claim, 2.5e6] for claim in CLAIMS)]
    for changes in (
        {"first_date": 2016, "last_date": 2025, "trend_to": "2027-07-01"},
        {"loss_run": with_limits, "claim_limit": "policy limit"},
        {"loss_run": [[claim[1], claim[3]] for claim in CLAIMS], "amount_column": None},
        {"fit_family": "Lognormal", "fit_above": 125_000, "date_column": "date of loss"},
        {"frequency": [["poisson", 13.5, None]]},
    ):
        assert model_with(**changes).total.mean == pytest.approx(mean)
    by_year = [["Accident year", "Incurred"], *([int(claim[1][:4]), claim[3]] for claim in CLAIMS)]
    assert model_with(loss_run=by_year).total.mean == pytest.approx(mean, rel=0.02)
    count = model_with(exposure_factor=2, variance_ratio=3).total.frequency
    assert (count.mean, count.variance) == pytest.approx((27, 81))


@pytest.mark.parametrize("family", ["lognormal", "gpd"])
def test_parameters_copied_from_the_fit_give_its_answer(model_with, family):
    fitted = model_with(fit_family=family)
    typed = model_with(severity=[[family, *list(fitted.study.fit.parameters.values())[:2]]])
    assert typed.total.mean == pytest.approx(fitted.total.mean)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"first_date": 2014}, "no claims in 2.0 years"),
        ({"claim_threshold": None}, "misses|more likely"),
        ({"claim_limit": None, "loss_run": CAPPED_LOWER}, "claims are exactly 1,000,000"),
        ({"claim_limit": 1e6}, "limit is passed by"),
        ({"loss_run": [HEADER, *CLAIMS, *CLAIMS[:3]]}, "repeats GL16-001 and 2 more"),
        ({"loss_run": [HEADER, *EARLIER, *LATEST[:3]]}, "not yet reported"),
        ({"frequency": [["poisson", 17.7]]}, "13.5 of those a year, out of 17.7"),
        ({"fit_family": "exponential"}, "more likely"),
        ({"severity": [["lognormal", 11, 1]]}, "used only above"),
        ({"severity": "table", "severity_table": [[100], [2e5]]}, "has smaller ones"),
    ],
)
def test_what_needs_a_look(model_with, changes, words):
    with reporting() as report:
        model_with(**changes)
    assert any(word in " ".join(report.warnings) for word in words.split("|"))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"frequency": [["poisson", 15]]},
        {"loss_run": [HEADER, *EARLIER, *LATEST[:3]], "exposure_factor": 1},
        {"loss_run": [[*HEADER, "Policy number"], *([*claim, "P1"] for claim in CLAIMS)]},
    ],
)
def test_what_needs_no_look(model_with, changes):
    with reporting() as report:
        model_with(**changes)
    assert report.warnings == []


def test_the_frequency_shows_its_exposure_factor(model_with):
    assert model_with(exposure_factor=1.2).frequency_line.endswith("from the loss run times 1.2).")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"amount_column": "Paid + Incurred"}, "a column of its own"),
        ({"claim_limit": "Cap"}, 'claim_limit.*no other column headed "Cap"'),
        ({"amount_column": None}, '"Paid" and "Incurred" could each be'),
        ({"amount_column": "Gross"}, 'no column headed "Gross".*"Incurred"'),
        ({"amount_column": "Date of loss"}, "not amounts"),
        ({"amount_column": "Paid"}, "row 9.*under the threshold"),
        ({"claim_trend": 4.5}, "such as 5%"),
        ({"claim_trend": 1.045}, "such as 5%"),
        ({"trend_to": None}, "trend needs it"),
        ({"date_column": "Paid"}, "date"),
        ({"loss_run": [[claim[3]] for claim in CLAIMS], "amount_column": None}, "each claim's date"),
        ({"first_date": 2017}, "row 2.*outside the period"),
        ({"last_date": None}, "both ends"),
        ({"last_date": 2015}, "must be after"),
        ({"first_date": None, "last_date": None, "claim_trend": None}, "frequency needs the period"),
        ({"fit_above": 1e5}, "at least 125,000"),
        ({"fit_above": 2.2e6}, "at the limit|too few"),
        ({"claim_limit": 1e5}, "limit must be above 125,000"),
        ({"fit_family": "gamma"}, "does not converge"),
        ({"variance_ratio": 0.5}, "must be 1"),
        ({"severity": [["loss run", 3, None]]}, "takes no parameters"),
    ],
)
def test_refusals(model_with, changes, words):
    with pytest.raises(InputError, match=words):
        model_with(**changes)
