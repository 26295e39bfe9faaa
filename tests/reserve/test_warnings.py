"""Each warning, with a case on either side of its bound."""

from dataclasses import replace

import numpy as np
import pytest

from tests.reserve.test_distribution import AWKWARD, HOMEOWNERS, RAA
from tests.support.data import rows
from xlactuary.reserve import (
    METHODS,
    blend_factors,
    chain_ladder,
    estimate_factors,
    reserve_distribution,
    reserve_range,
)
from xlactuary.reserve._warnings import about_blend, about_range
from xlactuary.triangle import read_triangle

GENINS = read_triangle(rows("genins"))


def says(words, warnings):
    return any(words in warning for warning in warnings)


@pytest.mark.parametrize("triangle", [HOMEOWNERS, RAA, GENINS])
@pytest.mark.parametrize("method", ["credibility", "infinite"])
def test_the_published_triangles_need_no_look(triangle, method):
    assert reserve_distribution(triangle, method=method).warnings == ()


def test_an_absurd_range_is_named_beside_the_chain_ladder():
    assert reserve_distribution(HOMEOWNERS).warnings == ()
    (warning,) = reserve_distribution(HOMEOWNERS, factors=estimate_factors(HOMEOWNERS, years=3)).warnings
    assert "to 25,371,102, is too wide to be of use beside the chain ladder of 9,862,088" in warning
    assert says("21,752 to 350,556", reserve_distribution(RAA).warnings)


@pytest.mark.parametrize(("triangle", "bound"), [(HOMEOWNERS, 2 * 9_862_088), (RAA, 8 * 26_909)])
def test_the_bounds_of_an_absurd_range(triangle, bound):
    median = chain_ladder(triangle).total_reserve
    assert not list(about_range(triangle, np.array([0, median, 0.99 * bound])))
    assert says("too wide", about_range(triangle, np.array([0, median, 1.01 * bound])))
    assert says("out of reach", about_range(triangle, np.array([0, median, np.nan])))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("table", [[[5, 5, 5], [7, 7], [3]], [[10, 20, 25], [12, 22, 26], [9, 21, 27]]])
def test_a_result_of_all_zeros_raises_doubt(table, method):
    assert says("nothing left to develop", reserve_distribution(table, method=method).warnings)


@pytest.mark.parametrize(("line", "bound"), [("wkcomp", 2), (None, 4)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_triangle_that_contradicts_its_benchmark(line, bound, side):
    blend = blend_factors(RAA, benchmark=line)
    for share, warned in ((0.99, False), (1.01, True)):
        other = replace(blend, own=blend.benchmark ** ((share * bound) ** side))
        assert says("contradicts the benchmark", about_blend(RAA, other)) == warned


def test_the_wrong_line_is_named():
    assert says("(medical malpractice)", reserve_range(HOMEOWNERS, benchmark="medmal").warnings)


def test_what_the_back_test_does_not_reach():
    assert says("incurred", reserve_range(AWKWARD["falling"]).warnings)
    assert says("zero or negative", reserve_range(AWKWARD["negative latest"]).warnings)
    assert says("has paid nothing", reserve_range(AWKWARD["zero latest"]).warnings)
    assert not says("has paid nothing", reserve_range(AWKWARD["zero latest"], estimate=200).warnings)
    six = [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]]
    assert reserve_range(six).warnings == ()
    assert says("so few link ratios", reserve_range([six[0][:3], *six[1:]]).warnings)


@pytest.mark.parametrize(
    ("last", "tail", "warned"), [(1.049, 1, False), (1.051, 1, True), (1.051, 1.1, False)]
)
def test_a_triangle_that_still_grows_needs_a_tail(last, tail, warned):
    assert says("no tail", reserve_range(GENINS, factors=[*[np.nan] * 8, last], tail=tail).warnings) == warned


def test_an_estimate_far_from_the_model():
    for estimate, warned in ((12e6, False), (9e6, True)):
        found = reserve_range(GENINS, estimate=estimate)
        assert says("far from the", found.warnings) == warned == (found.model_mean - estimate > 2 * found.sd)


@pytest.mark.parametrize("method", ["credibility", "exact"])
def test_a_selection_far_from_every_average(method):
    found = reserve_distribution(GENINS, method=method, factors=[*[np.nan] * 8, 1.5])
    assert says("1.500 from 108 months is far from every average", found.warnings)


@pytest.mark.parametrize("method", ["credibility", "infinite"])
def test_every_method_names_an_extrapolated_origin_and_an_unlikely_tail(method):
    march = read_triangle(rows("genins"), last_months=3)
    assert says("out by tens of percent", reserve_distribution(march, method=method).warnings)
    assert says(
        "tail of 5 ", reserve_distribution(GENINS, method=method, factors=[*[np.nan] * 9, 5]).warnings
    )


@pytest.mark.parametrize(("made_for", "warned"), [("exact", True), ("calibrated", False)])
def test_calibrated_with_the_papers_table(made_for, warned):
    table = estimate_factors(GENINS, method=made_for, tail=1.02)
    found = reserve_distribution(GENINS, method="calibrated", factors=table)
    assert says("not made for the calibrated method", found.warnings) == warned
