from datetime import datetime

import numpy as np
import pytest

from tests.support.data import rows
from xlactuary import InputError
from xlactuary.excel.report import reporting
from xlactuary.excel.udfs import (
    CRED_ANOVA,
    CRED_GROUPED,
    CRED_RATIO_DIST,
    CRED_RATIO_STATS,
    CRED_TABLE,
    CRED_Z_INV,
    CRED_Z_TABLE,
    DIST_INV,
)

BODY = [
    [1550, 1879, 1440, 1014],
    [1325, 2028, 1601, 1231],
    [1417, 2150, 1790, 1487],
    [1824, 2245, 1852, 1491],
    [2138, 2516, 1998, None],
    [None, 2918, 2081, None],
    [None, None, 2171, None],
]
Z = [0.878630, 0.896770, 0.910193, 0.852755]
NAMES = ["North", "South", "East", "West"]
NUMBERED = ["Group 1", "Group 2", "Group 3", "Group 4"]
LISTED = [[name, row[place]] for row in BODY for place, name in enumerate(NAMES) if row[place]]
GROUPS, VALUES = ([[row[place]] for row in LISTED] for place in (0, 1))
GAMMAS = [["gamma", shape, scale] for _, shape, scale in rows("nine_risks_gamma")[1:]]


def turned(table):
    return [list(row) for row in zip(*table, strict=True)]


def beside(labels, table=BODY):
    return [[label, *row] for label, row in zip(labels, table, strict=False)]


def column(table, place):
    return [row[place] for row in table[1:]]


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        ([BODY], NUMBERED),
        ([[NAMES, *BODY]], NAMES),
        ([[["Claims by region"], [], NAMES, *BODY, [], []]], NAMES),
        ([[[1, 2, 3, 4], *BODY]], [1, 2, 3, 4]),
        ([[["007", "8810", "5403", "=1+1"], *BODY]], ["007", "8810", "5403", "=1+1"]),
        ([beside(range(2015, 2022))], NUMBERED),
        ([[["Jahr", *NAMES], *beside(range(2015, 2022))]], NAMES),
        ([[["Year", *NAMES], *beside(range(2015, 2022))]], NAMES),
        ([[["Accident year", 8810, 5403, 9014, 7219], *beside(range(7))]], [8810, 5403, 9014, 7219]),
        ([[[None, *NAMES], *beside(range(1, 8))]], NAMES),
        ([beside(datetime(2020, month, 1) for month in range(1, 8))], NUMBERED),
        ([[["Group", *range(2015, 2022)], *beside(NAMES, turned(BODY))]], NAMES),
        ([BODY, [NAMES]], NAMES),
        ([turned(BODY), turned([[11, 12, 13, 14]])], [11, 12, 13, 14]),
        ([LISTED], NAMES),
        ([[["Cost", "Group"], *([value, NAMES.index(name)] for name, value in LISTED)]], [0, 1, 2, 3]),
        ([VALUES, GROUPS], NAMES),
        ([turned(VALUES), GROUPS], NAMES),
        ([[["Cost"], *VALUES], GROUPS], NAMES),
        ([VALUES, [["Region"], *GROUPS]], NAMES),
        ([[["Cost"], *VALUES, [None]], [["Region"], *GROUPS, [None]]], NAMES),
        ([[*VALUES, [40146]], [*GROUPS, ["Total"]]], NAMES),
        ([[[None], *VALUES], [["North"], *GROUPS[:-1], [" east"]]], NAMES),
    ],
)
def test_table_1_in_every_layout(arguments, labels):
    table = CRED_TABLE(*arguments)
    assert table[0] == ["Group", "Weight", "Mean", "Z", "Premium"]
    assert column(table, 0) == labels
    assert np.round(column(table, 3), 6).tolist() == Z


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([beside(range(1, 8))], "column 1: could be labels"),
        ([[[2015, 2016, 2017, 2018], *BODY]], "row 1: could be labels"),
        ([[[8810, 5403], [0.61, 0.72], [0.55, 0.81], [0.7, 0.66]]], "row 1: could be labels"),
        ([[[1, 2, 3], [0, 2, 1], [1, 4, 2]]], "row 1: could be labels"),
        ([[[NAMES.index(name) + 1, value] for name, value in LISTED]], "column 1: could be labels"),
        ([rows("hachemeister")[1:]], "could be labels"),
        ([beside(NAMES, turned(BODY))], "head the column Group"),
        ([[["Group", "Losses", "Exposure"], ["a", 5, 1], ["b", 7, 2]]], "only one observation"),
        ([[[1550, "n/a"], [1325, 2028], [1417, 2150]]], "row 1, column 2: holds the text"),
        ([[["n/a"], *VALUES[1:]], GROUPS], "row 1: holds the text"),
        ([VALUES, GROUPS[1:]], "line up"),
        ([VALUES[1:], GROUPS], "line up"),
        ([[["Cost"], *VALUES[:-1]], GROUPS], "line up"),
        ([VALUES, [GROUPS[0], [None], *GROUPS[2:]]], "groups, row 2: is blank"),
        ([VALUES, GROUPS, [[1]] * 21], "weights: has 21 entries"),
        ([VALUES, GROUPS, [[1], [None]] + [[1]] * 20], "weights, row 2: is blank"),
        ([VALUES, GROUPS, [[1], [-1]] + [[1]] * 20], "weights, row 2: a weight cannot be negative"),
        ([BODY, None, [[1] * 4] * 7], "values, row 6, column 1: is blank"),
        ([BODY, None, [[1] * 4] * 4], "laid out like the values"),
        ([[[5, 7, 9]]], "only one observation"),
        ([BODY, None, None, None, "manual"], "complement"),
    ],
)
def test_doubtful_layouts_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        CRED_TABLE(*arguments)


def test_the_last_of_a_ragged_column_is_not_taken_for_a_total():
    assert column(CRED_TABLE([[5, 0], [8, 0], [None, 0]]), 1) == [2, 3]
    assert column(CRED_TABLE([["A", "B"], [5, 1], [8, 2], [None, 3]]), 1) == [2, 3]


def test_weights_in_a_list_and_in_a_table():
    states, quarters, claims, counts = ([[cell] for cell in line] for line in turned(rows("hachemeister")))
    listed = CRED_TABLE(claims, states, counts)
    assert (listed[4][0], round(listed[4][3], 6), round(listed[4][4], 4)) == (4, 0.727909, 1442.9665)
    assert round(CRED_TABLE(claims, states, counts, "Iterative")[4][4], 4) == 1467.9773

    wide = [np.reshape(line[1:], (5, 12)).T.tolist() for line in (claims, counts)]
    labelled = [[["Quarter", 1, 2, 3, 4, 5], *beside(range(1, 13), table)] for table in wide]
    together = [
        ["Quarter", "State", "Claim", "Weight"],
        *np.hstack([quarters[1:], states[1:], claims[1:], counts[1:]]).tolist(),
    ]
    for arguments in (
        [labelled[0], None, labelled[1]],
        [labelled[0], None, wide[1]],
        [together],
        [rows("hachemeister")],
        [[row[::-1] for row in together]],
    ):
        assert np.array(CRED_TABLE(*arguments)[1:]) == pytest.approx(np.array(listed[1:]))


def test_a_group_without_exposure_gets_the_complement():
    table = CRED_TABLE([4, 6, 9, 11, None], list("aabbc"), [1, 1, 1, 1, 0], None, 8)
    assert table[3] == ["c", 0, None, 0, 8]


def test_complements():
    assert CRED_ANOVA(BODY, None, None, None, "Exposure-weighted")[-1][1] == pytest.approx(40146 / 22)
    assert CRED_TABLE(BODY, None, None, None, 0)[1][4] == pytest.approx(Z[0] * 1650.8, rel=1e-6)


def test_the_anova_table_of_an_awkward_book():
    table = CRED_ANOVA([[1, 8, 2], [9, 3, 7]])
    assert table[0] == ["Source of variation", "SS", "df", "MS", "F", "P-value", "F crit"]
    assert [row[:4] for row in table[1:4]] == [
        ["Between groups", 1, 2, 0.5],
        ["Within groups", 57, 3, 19],
        ["Total", 58, 5, None],
    ]
    assert [row[1] for row in table[4:]] == [2, 19, -9.25, "infinite", 5]
    assert CRED_ANOVA([[5, 7], [5, 7]])[1][4:6] == ["infinite", 0]


def test_grouped():
    counts, means, variances = (
        [58, 115, 81, 108],
        [1666, 5051, 4670, 8966],
        [49597893, 216276545, 193990984, 757144094],
    )
    table = CRED_GROUPED(["Count", *counts], turned([means]), variances, [1, 2, 3, "=A1"])
    assert column(table, 0) == [1, 2, 3, "=A1"]
    assert np.round(column(table, 3), 6).tolist() == [0.427734, 0.597098, 0.510724, 0.581902]
    assert CRED_GROUPED([1, 2, 1], [3, 9, 20], [None, 2, None]) == CRED_TABLE([[3, 8, 20], [None, 10, None]])
    with pytest.raises(InputError, match="groups, column 3: is blank"):
        CRED_GROUPED(counts, means, variances, ["Class", "North", None, "South", "East", "West"])
    with pytest.raises(InputError, match="variances, column 2: is blank"):
        CRED_GROUPED([3, 2], [3, 9], [1, None])


def test_the_ratio_table_is_a_distribution_table():
    table = CRED_RATIO_DIST(rows("nine_risks_experience"))
    assert table[0] == ["S/(nT)", "Probability"]
    assert DIST_INV([0.05, 0.95], table)[0] == pytest.approx([0.0992, 0.2721], rel=0.005)
    assert CRED_Z_INV(0.95, rows("nine_risks_experience")) == pytest.approx(1 - DIST_INV(0.05, table))

    statistics = {row[0]: row[1] for row in CRED_RATIO_STATS(rows("nine_risks_experience"))}
    assert round(statistics["Observed S/(nT)"], 4) == 0.2003
    assert round(statistics["Mean of S/(nT)"], 4) == 0.1733
    assert round(statistics["Mean times n/(n - 1)"], 3) == 0.183


@pytest.mark.parametrize(
    "risks",
    [
        GAMMAS,
        turned(GAMMAS),
        [["Family", "Shape", "Scale"], *GAMMAS],
        [["Risk", "Family", "Shape", "Scale"], *beside(range(1, 10), GAMMAS)],
        beside("ABCDEFGHI", GAMMAS),
    ],
)
def test_named_risks_in_every_layout(risks):
    assert 1 - CRED_Z_INV(0.5, risks, "Known", 6) == pytest.approx(0.4988, rel=0.005)


def test_a_zero_t_has_its_own_row_and_counts_as_no_credibility():
    risks = [[0, 0], [4, 4]]
    assert CRED_RATIO_DIST(risks)[1] == ["zero denominator", pytest.approx(6 / 16)]
    assert CRED_Z_INV([0.8, 0.9], risks) == [[0, 1]]
    assert "T = 0" in CRED_RATIO_STATS(risks)[1][2]


def test_a_giant_claim_leaves_the_probability_of_zero_open():
    risks = np.random.default_rng(1).gamma(2, 1, (7, 12))
    risks[0, 0] = 1e4
    assert "known only to lie" in CRED_RATIO_STATS(risks)[7][2]


def test_two_continuous_risks_have_no_mean():
    assert CRED_RATIO_STATS([["normal", 0, 1], ["normal", 9, 1]], "known", 3)[1][1] == "infinite"


def test_unequal_years_get_an_interval_for_each_risk():
    table = CRED_Z_TABLE([NAMES, *BODY])
    assert [row[:2] for row in table[1:]] == [["North", 5], ["South", 6], ["East", 7], ["West", 4]]
    assert np.round(column(table, 2), 6).tolist() == Z
    assert all(lower < z < upper for _, _, z, lower, upper in table[1:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([BODY], "from 4 to 7 years.*CRED_Z_TABLE"),
        ([rows("nine_risks_gamma"), "known", 6], "no family"),
        ([rows("nine_risks_gamma")[1:], "known", 6], "could be labels"),
        ([GAMMAS], 'Risk 1: .*use "known" or "double"'),
        ([GAMMAS, "known"], "years: .*needs the number of years"),
        ([[*GAMMAS[:2], ["gamma", -1, 2]], "known", 6], "row 3, column 2"),
        ([[*GAMMAS[:2], ["gama", 1, 2]], "known", 6], "gama"),
        ([[["Amount", "Probability"], [0, 0.5], [7, 0.5]], "known", 6], "holds probabilities"),
        (
            [[["Group", "Value", "Weight"], *beside("aabb", [[4, 1], [6, 2], [5, 1], [9, 1]])]],
            "equal weights",
        ),
    ],
)
def test_risks_that_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        CRED_RATIO_DIST(*arguments)


def test_unequal_weights_get_walds_interval():
    """The figures are those of tests/credibility/test_wald.py."""
    with reporting() as report:
        table = CRED_Z_TABLE(rows("hachemeister"))
    assert table[0] == ["Group", "Weight", "Z", "Lower", "Upper", "Estimate", "Standard error"]
    assert table[4][:6] == pytest.approx([4, 4152, 0.727909, 0.381373, 0.925634, 1442.9665], rel=2e-6)
    assert report.readings["risks"].startswith(
        '5 groups (1, 2, 3, ...) in a list by "state", 60 observations'
    )
    states, _, claims, counts = ([[cell] for cell in line] for line in turned(rows("hachemeister")))
    assert CRED_Z_TABLE(claims, 0.9, counts, states) == table
    assert CRED_Z_TABLE(rows("hachemeister"), None, "claim count", "state") == table
    assert CRED_Z_TABLE(BODY, interval="wald")[0] == table[0]
    with pytest.raises(InputError, match="bootstrap needs equal weights"):
        CRED_Z_TABLE(rows("hachemeister"), interval="bootstrap")


def test_a_parameters_label_is_obeyed():
    by_rate = [["Family", "Shape", "Rate"], ["gamma", 2, 4], ["gamma", 2, 1]]
    by_scale = [["gamma", 2, 0.25], ["gamma", 2, 1]]
    assert CRED_Z_INV(0.5, by_rate, "known", 2) == CRED_Z_INV(0.5, by_scale, "known", 2)
