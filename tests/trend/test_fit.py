from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.data import frame
from xlactuary import InputError
from xlactuary.trend import fit_trend
from xlactuary.trend._times import years_between

VALUES, COUNTS = [4120, 4390, 4480, 4810, 4975, 5320], [910, 870, 940, 985, 1010, 1060]
YEARS = [*range(2019, 2025)]
LOSSES = np.multiply(VALUES, COUNTS).tolist()
FIT = fit_trend(VALUES, YEARS, COUNTS)


def table(**columns):
    return [[name.replace("_", " ") for name in columns], *map(list, zip(*columns.values(), strict=True))]


def test_against_statsmodels():
    """statsmodels' WLS of the logarithms: conf_int, rsquared, and get_prediction with the latest weight."""
    ahead = FIT.project(2026)
    assert FIT.interval().rates == pytest.approx(
        [0.0506802221432, 0.0421452710962, 0.0592850726479], rel=1e-9
    )
    assert FIT.r_squared == pytest.approx(0.986072489836, rel=1e-9)
    assert ahead.line[0] == pytest.approx([5827.74337438, 5607.78094521, 6056.33372084], rel=1e-9)
    assert ahead.value[0] == pytest.approx([5827.74337438, 5541.05251898, 6129.26744897], rel=1e-9)
    assert ahead.factor[0] == pytest.approx((1 + np.array(FIT.interval().rates)) ** 2)


def test_equal_weights_against_scipy():
    line, fit = stats.linregress(YEARS, np.log(VALUES)), fit_trend(VALUES)
    assert (fit.slope, fit.standard_error) == pytest.approx((line.slope, line.stderr), rel=1e-10)


def test_the_intervals_cover_and_true_lines_are_seldom_questioned():
    rng, outcomes = np.random.default_rng(1), []
    weights = np.array([1, 9, 3, 2, 8, 5, 1, 4, 4])
    for _ in range(600):
        values = 100 * 1.05 ** np.array([*range(1, 9), 11]) * rng.lognormal(0, 0.1 / np.sqrt(weights))
        fit = fit_trend(values[:-1], None, weights[:-1])
        found, (_, lower, upper) = fit.interval(0.8), fit.project(11, 0.8).value[0]
        outcomes.append([found.lower < 0.05 < found.upper, lower < values[-1] < upper, bool(fit.warnings)])
    *covered, warned = np.mean(outcomes, axis=0)
    assert covered == pytest.approx([0.8, 0.8], abs=0.04)
    assert warned < 0.025


@pytest.mark.parametrize(
    ("arguments", "to"),
    [
        ([VALUES[::-1], YEARS[::-1], COUNTS[::-1]], "2026-07-01"),
        ([VALUES, [f"AY{year % 100}" for year in YEARS], COUNTS], "AY 2026"),
        ([VALUES, [f"FY{year}" for year in YEARS], COUNTS], "FY2026"),
        ([VALUES, [datetime(year, 6, 30) for year in YEARS], COUNTS], datetime(2026, 7, 1)),
        ([VALUES, [43647, 44013, 44378, 44743, 45108, 45474], COUNTS], 46204),
        ([VALUES, [year + 0.5 for year in YEARS], COUNTS], 2026.5),
        ([VALUES, None, COUNTS], 8),
        ([VALUES, ["Month", *range(12, 73, 12)], COUNTS], 96),
        ([["Incurred", *LOSSES], ["Year", *YEARS], ["Claim count", *COUNTS]], 2026),
        ([[*VALUES, 9], [*YEARS, 2025], [*COUNTS, 0]], 2026),
        ([table(Year=YEARS, Severity=VALUES, Claims=COUNTS)], 2026),
        ([table(Claim_count=COUNTS, Losses=LOSSES, Accident_year=YEARS)], 2026),
        ([table(Jahr=YEARS, Claims=COUNTS, Losses=LOSSES, Severity=VALUES)], 2026),
        (
            [
                [
                    ["Collision"],
                    [],
                    *table(Year=YEARS, Exposure=COUNTS, Paid=LOSSES),
                    ["Total", 5775, sum(LOSSES)],
                ]
            ],
            2026,
        ),
        ([[["Year", *YEARS], ["Losses", *LOSSES], ["Exposure", *COUNTS]]], 2026),
        ([table(Year=YEARS, Exposure=YEARS, Claims=COUNTS, Losses=LOSSES), None, "Claims"], 2026),
        ([pd.DataFrame({"Losses": LOSSES, "Claims": COUNTS}, index=pd.Index(YEARS, name="Year"))], 2026),
        ([pd.Series(VALUES, index=pd.period_range("2019", periods=6, freq="Y")), None, COUNTS], "2026"),
    ],
)
def test_one_history_in_every_form(arguments, to):
    assert fit_trend(*arguments).project(to).value == pytest.approx(FIT.project(2026).value, rel=1e-9)


@pytest.mark.parametrize(
    "times",
    [
        {"Period": ["2022Q3", "2022Q4", "2023Q1", "2023Q2", "2023Q3", "2023Q4"]},
        {"Period": [20223, 20224, 20231, 20232, 20233, 20234]},
        {"Period": [2022.3, 2022.4, 2023.1, 2023.2, 2023.3, 2023.4]},
        {"Period": ["Sep-22", "Dec-22", "Mar-23", "Jun-23", "Sep-23", "Dec-23"]},
        {"Date": ["9/30/2022", "12/31/2022", "3/31/2023", "6/30/2023", "9/30/2023", "12/31/2023"]},
        {"Quarter": [1, 2, 3, 4, 5, 6]},
        {"Year": [2022, 2022, 2023, 2023, 2023, 2023], "Quarter": [3, 4, 1, 2, 3, 4]},
    ],
)
def test_quarters_give_an_annual_rate(times):
    assert fit_trend(table(**times, Average=VALUES, Weight=COUNTS)).slope == pytest.approx(4 * FIT.slope)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[5, 0, 7, 8]], "column 2: must be more than 0"),
        ([[5, 6, -7, 8]], "column 3: must be more than 0"),
        ([[5, 6]], "at least three periods"),
        ([[5, 6, 7], [2019, 2020, 2020]], "column 3: repeats an earlier period"),
        ([[5, 6, 7], ["2019", "soon", "2021"]], "all written in one way"),
        ([[5, 6, 7], [2019.09, 2019.1, 2019.11]], "years and months"),
        ([[5, 6, 7], None, [1, -1, 1]], "cannot be negative"),
        ([[5, None, 7, 8], None, [1, 1, 1, 1]], "blank is not zero"),
        ([table(Year=YEARS, Claims=COUNTS, Losses=[None] * 6)], "blank is not zero"),
        ([VALUES, YEARS[1:]], "line up"),
        ([table(Year=YEARS, Losses=LOSSES, Weight=COUNTS)], "totals or averages"),
        ([table(Year=YEARS, Schaden=LOSSES, Exposure=COUNTS)], "totals or averages"),
        ([table(Year=YEARS, Exposure=YEARS, Claims=COUNTS, Losses=LOSSES)], "several columns"),
        ([table(Severity=VALUES, Claims=COUNTS)], "needs a column of periods"),
        ([frame("liability_classes")], "repeats an earlier period"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_trend(*arguments)


@pytest.mark.parametrize(
    ("times", "to", "message"),
    [
        (None, 2026, "counts on from the times"),
        (YEARS, 2, "must be a date or a period"),
        (YEARS, 2125, "over 100 years"),
        (YEARS, "1/7/2026", "day or the month first"),
        ([datetime(year, 12, 31) for year in YEARS], 2026, "must be a date"),
        ([f"FY{year}" for year in YEARS], "2026-07-01", "fiscal period"),
    ],
)
def test_a_target_must_be_of_the_times_kind(times, to, message):
    with pytest.raises(InputError, match=message):
        fit_trend(VALUES, times).project(to)


def test_the_limits_of_times():
    assert FIT.project(2124).years == [100]
    assert fit_trend([5, 6, 7], [9998, 9999, 10_000]).rate > 0
    with pytest.raises(InputError, match="too large for a count"):
        fit_trend([5, 6, 7], [9999, 10_000, 10_001])


def test_warnings():
    assert not FIT.warnings + FIT.project(2029).warnings
    assert "longer than the 5 years" in FIT.project(2030).warnings[0]
    curved = np.exp(0.01 * np.arange(6) ** 2 + [0, 0.001, 0, 0.001, 0, 0])
    assert "curve away" in fit_trend(curved).warnings[0]
    assert not fit_trend(curved[:5]).warnings
    assert "same side" in fit_trend(100 + np.cos(np.arange(25) * np.pi / 4)).warnings[0]
    assert not fit_trend(1.05 ** np.arange(9)).warnings


def test_a_fit_from_a_data_frame_keeps_its_labels():
    fit = fit_trend(frame("collision_history"))
    assert fit.to_frame().index.tolist() == [*range(2015, 2025)]
    assert fit.project(["2025", "2026Q1"]).to_frame()["Years"].to_dict() == {"2025": 1, "2026Q1": 1.625}
    assert fit.reading == (
        '10 periods, 2015 to 2024, each year at its middle; "Incurred losses" divided by "Claim count"'
    )
    assert max(len(repr(one)) for one in (fit, fit.interval(), fit.project(2026))) < 80


@pytest.mark.parametrize(
    ("earlier", "later", "years"),
    [
        ("2011", "2014", 3),
        ("AY11", "AY14", 3),
        ("2011/12", "2014/15", 3),
        ("2023Q1", "2023Q3", 0.5),
        ("Jan-22", "Jul-23", 1.5),
        ("2011-03-15", "2013-03-15", 2),
        ("2011, all states", "2014, 3 states", 3),
        ("Before", "After", None),
        ("", "", None),
    ],
)
def test_the_years_between_named_periods(earlier, later, years):
    assert years_between(earlier, later) == years


@pytest.mark.parametrize(
    ("times", "to", "years"),
    [
        (["2020Q1", "2021Q1", "2022Q1"], ["2023Q1", "2023-01-01"], [1, 0.875]),
        (["Sep-21", "Dec-21", "Mar-22"], ["Mar-23", "2023Q1", "2023-01-01"], [1, 1, 0.875]),
        (["2019/20", "2020/21", "2021/22"], ["2023/24"], [2]),
    ],
)
def test_a_target_is_placed_as_the_times_are(times, to, years):
    assert fit_trend([5, 6, 8], times).project(to).years == pytest.approx(years)


def test_a_row_number_is_not_taken_for_the_time():
    quarters = ["2022Q3", "2022Q4", "2023Q1", "2023Q2", "2023Q3", "2023Q4"]
    numbered = table(No=range(1, 7), Quartal=quarters, Severity=VALUES, Weight=COUNTS)
    assert fit_trend(numbered).slope == pytest.approx(4 * FIT.slope)


def test_totals_without_a_heading_are_noticed_by_their_weights():
    counts = [910, 700, 1040, 885, 1210, 960]
    totals = np.multiply(VALUES, counts)
    with pytest.raises(InputError, match="rise and fall with the weights"):
        fit_trend(totals, YEARS, counts)
    assert fit_trend(totals, YEARS, counts, amounts="totals").rate == pytest.approx(
        fit_trend(VALUES, YEARS, counts).rate
    )


def test_totals_with_nothing_to_divide_by():
    assert "growth of the book" in fit_trend(table(Year=YEARS, Losses=LOSSES)).warnings[0]
    assert not fit_trend(table(Year=YEARS, Average_loss=VALUES)).warnings


def test_years_in_place_of_the_values():
    with pytest.raises(InputError, match="are successive years"):
        fit_trend(YEARS, VALUES)


def test_an_exhibit_with_its_own_workings():
    exhibit = table(Year=YEARS, Ultimate_claims=COUNTS, Ultimate_losses=LOSSES, Change=[None, *[0.05] * 5])
    for layout, line in ((exhibit, "column"), ([*map(list, zip(*exhibit, strict=True))], "row")):
        fit = fit_trend(layout)
        assert fit.rate == pytest.approx(FIT.rate)
        assert fit.reading.endswith(f"; ignored: Change {line}")


@pytest.mark.parametrize(
    ("heading", "form", "to", "doubt"),
    [
        ("Year_ending", "{}-12-31", "2026-07-01", "ends or starts"),
        ("Year_ending", "{}-12-31", "2026-01-01", "ends or starts"),
        ("Year_ending", "{}-12-31", "2026-12-31", None),
        ("Date", "{}-01-01", "2026-07-01", "ends or starts"),
        ("Date", "{}-07-01", "2026-01-01", None),
        ("Policy_year", "{}", "2026-07-01", "effective date"),
        ("Year", "PY{}", "2026-07-01", "effective date"),
        ("Policy_year", "{}", 2026, None),
        ("Accident_year", "{}", "2026-07-01", None),
    ],
)
def test_a_date_of_another_kind_than_the_times(heading, form, to, doubt):
    fit = fit_trend(table(**{heading: [form.format(year) for year in YEARS]}, Severity=VALUES))
    warnings = fit.project(to).warnings
    assert doubt in warnings[0] if doubt else not warnings


def test_quarters_that_pass_for_months():
    with pytest.raises(InputError, match="quarters or months"):
        fit_trend(VALUES, [202303, 202304, 202401, 202402, 202403, 202404])


def test_the_one_label_that_is_no_period_is_named():
    with pytest.raises(InputError, match="row 2, column 1: must be periods"):
        fit_trend(table(Year=["2019 & prior", *YEARS[1:]], Severity=VALUES))
