"""What a column is, and which way a grid runs. tests/excel/test_experience_routes.py tries every route."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.data import case_path, frame
from xlactuary import InputError
from xlactuary.credibility import fit_credibility, ratio_distribution, read_experience
from xlactuary.distributions import Poisson

CASE = pd.read_csv(case_path("losses_and_exposure"))
CLASSES, YEARS, EXPOSURES, LOSSES = (CASE[name].tolist() for name in CASE)
AVERAGES = np.divide(LOSSES, EXPOSURES).tolist()
BY_REGION = [[750, 800, 650], [625, 600, 675], [900, 950, 850]]
REGIONS = ["North", "South", "East"]


def listed(**columns):
    return [[name.replace("_", " ") for name in columns], *map(list, zip(*columns.values(), strict=True))]


def estimate(table, **options):
    return round(fit_credibility(read_experience(table, **options)).premiums[0], 2)


def grid(header, labels, body=BY_REGION):
    return [header, *([label, *row] for label, row in zip(labels, body, strict=True))]


@pytest.mark.parametrize("losses", ["Losses", "Incurred loss ($)", "paid_amount", "UltimateLosses", "Claims"])
@pytest.mark.parametrize(
    "exposure", ["Exposure", "Earned premium", "Car years", "payroll", "EP", "Member months"]
)
def test_losses_beside_exposures_are_divided(losses, exposure):
    book = read_experience(CASE.rename(columns={"Losses": losses, "Exposure": exposure}))
    assert round(fit_credibility(book).premiums[0], 2) == 665.46
    assert f'"{losses}" divided by "{exposure}"' in book.reading
    assert not book.warnings


def test_the_reading():
    assert read_experience([["Fleet book"], [], *listed(**CASE), ["Total", None, 7630, 5013500]]).reading == (
        '3 groups (A, B, C) in a list by "Class", 9 observations; "Losses" divided by "Exposure" '
        "(total 7,630); ignored: title, Total row, Year column"
    )


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (listed(Class=CLASSES, Pure_premium=AVERAGES, Exposure=EXPOSURES), {}),
        (listed(Class=CLASSES, Loss_cost=AVERAGES, Claim_count=EXPOSURES), {}),
        (listed(Class=CLASSES, Claim_count=EXPOSURES, Losses=LOSSES), {}),
        (listed(Class=CLASSES, Losses=LOSSES, Weight=EXPOSURES), {}),
        (listed(Class=CLASSES, Premium=EXPOSURES, Losses=LOSSES, Loss_ratio=np.round(AVERAGES)), {}),
        (listed(Line=["Auto"] * 9, Tariff=CLASSES, Jahr=YEARS, Exposure=EXPOSURES, Losses=LOSSES), {}),
        (listed(Tariff=np.repeat([31, 14, 15], 3), Year=YEARS, Exposure=EXPOSURES, Losses=LOSSES), {}),
        (
            listed(
                ID=range(1, 10),
                Class_code=np.repeat([31, 14, 15], 3),
                Name=CLASSES,
                EP=EXPOSURES,
                Loss=LOSSES,
            ),
            {},
        ),
        (listed(Class=CLASSES, X=EXPOSURES, Y=LOSSES), {"weights": "x", "amounts": "totals"}),
        (listed(Class=CLASSES, Exposure=EXPOSURES, Claims=YEARS, Losses=LOSSES), {"weights": "Exposure"}),
        (listed(Class=CLASSES, Exposure=EXPOSURES, Paid=YEARS, Losses=LOSSES), {"values": "Losses"}),
        (CASE.set_index(["Class", "Year"]), {}),
        (CASE["Losses"], {"groups": CASE["Class"], "weights": CASE["Exposure"]}),
        (CASE.to_dict("list"), {}),
    ],
)
def test_other_spellings_of_the_list(table, options):
    assert estimate(table, **options) == 665.46


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (listed(Group=CLASSES, Value=LOSSES, Weight=EXPOSURES), {}, "totals or averages.*grow in step"),
        (listed(Group=CLASSES, Value=EXPOSURES, Weight=LOSSES), {}, "totals or averages"),
        (LOSSES, {"groups": CLASSES, "weights": EXPOSURES}, "totals or averages"),
        (listed(Class=CLASSES, Schaden=LOSSES, Exposure=EXPOSURES), {}, "totals or averages"),
        (listed(Class=CLASSES, Exposure=EXPOSURES, Claims=YEARS, Losses=LOSSES), {}, "several columns"),
        (listed(Class=CLASSES, Paid=LOSSES, Incurred=LOSSES), {}, "several columns"),
        (listed(State=list("xyzxyzxyz"), Class=CLASSES, Losses=LOSSES), {}, 'grouped by "State" or "Class"'),
        (listed(Year=range(2011, 2020), Exposure=EXPOSURES, Losses=LOSSES), {}, "no column of groups"),
        (listed(Class=CLASSES, Exposure=[0, *EXPOSURES[1:]], Losses=LOSSES), {}, "row 2, column 2: is zero"),
        (listed(Class=CLASSES, Exposure=EXPOSURES, Losses=[None, *LOSSES[1:]]), {}, "blank is not zero"),
        (listed(Class=CLASSES, Losses=LOSSES), {"amounts": "totals"}, "no weights"),
        (listed(Tarif=np.repeat([7, 942, 13], 3), Jahr=[1, 2, 3] * 3, Cost=EXPOSURES), {}, "could be labels"),
        (CASE, {"weights": "Payroll"}, 'one column headed "Payroll"'),
        (
            grid(["Item", 2021, 2022, 2023], ["Losses", "Exposure", "Claims"]),
            {},
            "losses and exposures in its rows",
        ),
        (grid(["Class", 2021, 2022, 2023], "AAB"), {}, 'two rows for "A"'),
        (grid(["ID", "Leeds", "York", "Hull"], REGIONS), {}, "head the column Group"),
        (grid(["Class", 1, 2, 3], [2021, 2022, 2023]), {}, "headed as groups but holds periods"),
        ([["AY 2021", "AY 2022", "AY 2023"], *BY_REGION], {}, "needs a first column of groups"),
        (
            grid(["ID", 2021, 2022, 2023], REGIONS),
            {"weights": grid(["ID", 2021, 2022, 2023], REGIONS[::-1])},
            "not the label",
        ),
        (
            grid(["ID", 2021, 2022, 2023], REGIONS),
            {"weights": grid(["ID", 2023, 2022, 2021], REGIONS)},
            "same order",
        ),
    ],
)
def test_what_could_mean_two_things_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        read_experience(table, **options)


@pytest.mark.parametrize(
    "corner", ["ID", "No.", "#", "Index", None, "Zone", "Betrieb", "Year", "Row Labels", "Losses"]
)
@pytest.mark.parametrize(
    "periods", [[2021, 2022, 2023], ["AY21", "AY22", "AY23"], ["Year 1", "Year 2", "Year 3"]]
)
def test_the_periods_show_which_way_a_grid_runs(corner, periods):
    by_row = grid([corner, *periods], REGIONS)
    for table in (by_row, [list(column) for column in zip(*by_row, strict=True)]):
        fit = fit_credibility(table)
        assert fit.experience.labels == tuple(REGIONS)
        assert round(fit.z[0], 3) == 0.940


def test_groups_headed_id():
    table = pd.read_csv(case_path("groups_headed_id"))
    for form in (table, table.set_index("ID"), table.set_index("ID").T):
        assert fit_credibility(form).to_frame()["Z"].round(3).to_dict() == dict.fromkeys(REGIONS, 0.940)
    assert ratio_distribution(table).mean == ratio_distribution(BY_REGION).mean


def test_a_heading_or_option_that_the_numbers_contradict_earns_a_warning():
    assert (
        "grow in step" in read_experience(listed(Class=CLASSES, Average=LOSSES, Weight=EXPOSURES)).warnings[0]
    )
    assert "do not grow" in read_experience(frame("hachemeister"), amounts="totals").warnings[0]
    with pytest.raises(InputError, match="do not grow"):
        read_experience(frame("hachemeister").rename(columns={"average_claim": "loss"}))


def test_a_period_listed_twice_earns_a_warning():
    assert (
        "listed twice for one period, first at table, row 11"
        in read_experience(pd.concat([CASE, CASE[:1]], ignore_index=True)).warnings[0]
    )


def is_read(table, **options):
    try:
        return read_experience(table, **options).reading
    except InputError:
        return None


def with_slope(slope, errors, heading):
    """A list whose log value has this slope on log weight, so many standard errors from 0 or from 1."""
    x, noise = np.tile([-1, -1, 1, 1], 2), np.tile([1, -1], 4)
    error = (slope if slope > 0.4 else 1 - slope) / errors
    values = np.exp(slope * x + noise * error * 6**0.5)
    return [["Class", heading, "Exposure"], *zip("AAAABBBB", values, np.exp(x), strict=True)]


@pytest.mark.parametrize(
    ("slope", "errors", "heading", "read"),
    [
        (1, 3.45, "Value", True),
        (1, 3.55, "Value", False),
        (0.49, 50, "Value", True),
        (0.51, 50, "Value", False),
        (1.49, 50, "Value", False),
        (1.51, 50, "Value", True),
        (0, 3.45, "Losses", True),
        (0, 3.55, "Losses", False),
        (0.24, 50, "Losses", False),
        (0.26, 50, "Losses", True),
    ],
)
def test_the_thresholds_of_the_evidence_for_totals(slope, errors, heading, read):
    assert bool(is_read(with_slope(slope, errors, heading))) == read


@pytest.mark.parametrize(("rows", "read"), [(3, True), (4, False)])
def test_three_observations_are_no_evidence(rows, read):
    weights = [1, 10, 100, 1000][:rows]
    assert bool(is_read(weights, groups=list("aabb")[:rows], weights=weights)) == read


@pytest.mark.parametrize(("miss", "read"), [(1.019, True), (1.021, False)])
def test_how_closely_a_ratio_must_match_two_columns(miss, read):
    table = listed(Class=CLASSES, Premium=EXPOSURES, Losses=LOSSES, Ratio=np.multiply(AVERAGES, miss))
    assert bool(is_read(table)) == read


def test_three_successive_years_are_periods_and_two_may_be_amounts():
    assert "ignored: Jahr" in is_read(grid(["Jahr", *REGIONS], [2021, 2022, 2023]))
    assert is_read(grid(["West", *REGIONS], [2021, 2022], BY_REGION[:2])).startswith("4 groups")


@pytest.mark.parametrize(
    ("table", "read"),
    [
        # A first row of whole numbers is doubted when it is over ten times the rest, or under a tenth.
        ([[1010, 2000], [100, 90], [70, 80]], False),
        ([[990, 2000], [100, 90], [70, 80]], True),
        ([[99, 50], [1000, 1900], [1700, 1800]], False),
        ([[101, 50], [1000, 1900], [1700, 1800]], True),
        # Or when over three quarters of the rest are fractions.
        ([[5, 7], [4.5, 6.5], [5.5, 7.5], [4.2, 6.1], [4.0, 6.0]], True),
        ([[5, 7], [4.5, 6.5], [5.5, 7.5], [4.2, 6.1], [4.1, 6.3], [4.0, 6.0]], False),
        # It takes four other numbers to tell, and a code has at most nine digits.
        ([[1010, 2000], [100, 90], [70, None]], True),
        ([[999_999_999, 2e8], [100, 90], [70, 80]], False),
        ([[1_000_000_001, 2e8], [100, 90], [70, 80]], True),
        # Repeated codes in a later column are doubted in up to four columns.
        ([[0.5 + row, 1.25, 2.5, 1 + row // 2] for row in range(4)], False),
        ([[0.5 + row, 1.25, 2.5, 3.5, 1 + row // 2] for row in range(4)], True),
    ],
)
def test_the_thresholds_for_numbers_that_may_be_labels(table, read):
    assert bool(is_read(table)) == read


def test_losses_and_exposures_side_by_side_in_a_grid_are_refused():
    both = CASE.pivot(index="Class", columns="Year")
    for table in (both, both.set_axis([f"{name} {year}" for name, year in both], axis=1)):
        with pytest.raises(InputError, match="more than one column for a period"):
            read_experience(table)


@pytest.mark.parametrize(
    "names", [("WA", "ID", "MT"), ("Auto", "Fleet", "Home"), ("Basic", "Plus", "Premium")]
)
def test_a_group_may_be_named_like_a_heading(names):
    assert read_experience(grid(["Year", *names], [2021, 2022, 2023])).labels == names


def test_a_rate_class_is_no_rate_and_exposures_alone_earn_a_warning():
    assert estimate(CASE.rename(columns={"Class": "Rate class"})) == 665.46
    assert 'headed "Exposure"' in read_experience(CASE.drop(columns="Losses")).warnings[0]


@pytest.mark.parametrize(
    ("losses", "exposure"),
    [
        ("Developed losses", "Premium at current rate level"),
        ("Losses capped per claim", "Premium at present rates"),
        ("Inc", "Average number of vehicles"),
        ("Ultimate loss ($000)", "Ultimate claims"),
        ("Ultimate claims", "Exposure"),
    ],
)
def test_a_qualified_heading_keeps_its_measure(losses, exposure):
    assert estimate(CASE.rename(columns={"Losses": losses, "Exposure": exposure})) == 665.46


def test_a_code_beside_its_class_is_no_amount():
    assert estimate(CASE.assign(Code=CASE["Class"].map({"A": 8810, "B": 5551, "C": 2003}))) == 665.46


def test_python_is_told_where_to_name_a_column():
    with pytest.raises(InputError, match=r"(?s)several columns.*read_experience"):
        fit_credibility(CASE.assign(Premium=CASE["Exposure"] * 900))


def test_frozen_scipy_risks():
    frozen, own = (
        ratio_distribution([law(mean) for mean in (1, 3)], scheme="known", years=3)
        for law in (stats.poisson, Poisson)
    )
    assert frozen.mean == own.mean
