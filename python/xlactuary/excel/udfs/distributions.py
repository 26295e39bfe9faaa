"""Arithmetic on distributions, and the fit of a severity to claims."""

from typing import Any

from xlactuary._base.cache import remembered
from xlactuary._tables.cells import Cells, locate
from xlactuary.convolution import DEFAULT_POINTS, DISCARD_BELOW, MESHES, OPERATIONS, combine, n_fold_sum
from xlactuary.distributions._fit import BEST, COMPARED, checked_family
from xlactuary.excel.declaration import OPTIONAL, ExampleResult, ExampleTable, worksheet_function
from xlactuary.excel.ranges.distributions import (
    DISCARDED,
    ZERO_DENOMINATOR,
    distribution_rows,
    read_distribution,
)
from xlactuary.excel.ranges.distributions_fit import (
    COMPARISON_HEADINGS,
    comparison_rows,
    frequency_warning,
    read_observations,
    remembered_comparison,
)
from xlactuary.excel.ranges.named import named_rows
from xlactuary.excel.report import warn

_combine = remembered(combine)
_n_fold_sum = remembered(n_fold_sum)

_OUTPUTS = ("ground_up", "above", "compare")
_CLAIM = [[0, 0.5], [1000, 0.3], [5000, 0.2]]
_DIST = "Two columns: amount, and probability or count. One column, or a loss run, is a sample."
_INTERPOLATE = (
    "TRUE joins the middles of the steps, for a table that stands for a continuous variable. Default FALSE, "
    "which on a compressed table of 1,000 points can be off by about 1%."
)
_MESH_HELP: dict[str, Any] = {
    "points": "Most amounts in the result, from 5 to 100,000. A result that fits is exact. The quantiles "
    "of a longer one can be off by about 1% at the default of 1,000.",
    "mesh": 'Cells of a longer result: "auto" (default, fitted to the distribution), "linear" or "log".',
    "discard_below": "A longer result drops probabilities under this, and reports them. Default 1E-30.",
}


@worksheet_function(
    example=(_CLAIM, "*", [[1, 0.75], [1.2, 0.25]]),
    a=f"{_DIST} One number is a certain amount.",
    op='"+", "-", "*", "/", "min" or "max".',
    b="The second distribution, independent of the first.",
    **_MESH_HELP,
)
def DIST_COMBINE(
    a: Cells,
    op: Cells,
    b: Cells,
    points: Cells = OPTIONAL,
    mesh: Cells = OPTIONAL,
    discard_below: Cells = OPTIONAL,
) -> object:
    """The distribution table of a + b, a - b, a * b, a / b, or the smaller or larger of the two, where a and
    b are independent.

    A result with more than `points` amounts is compressed, keeping its mean, variance, skewness and
    probability of zero. If `b` can be zero in a division, a row `zero denominator` gives that probability,
    and later cells carry it on.
    """
    result = _combine(
        read_distribution(a),
        op.choice(OPERATIONS),
        read_distribution(b),
        points=points.whole(DEFAULT_POINTS),
        mesh=mesh.choice(MESHES),
        discard_below=discard_below.number(DISCARD_BELOW),
    )
    return distribution_rows(result)


@worksheet_function(
    example=(_CLAIM, 4),
    dist=_DIST,
    n="How many independent copies to add, from 0 to a billion.",
    **_MESH_HELP,
)
def DIST_SUM(
    dist: Cells, n: Cells, points: Cells = OPTIONAL, mesh: Cells = OPTIONAL, discard_below: Cells = OPTIONAL
) -> object:
    """The distribution table of the sum of n independent amounts, each distributed as dist.

    For their average, divide the table by `n` with `DIST_COMBINE`.
    """
    result = _n_fold_sum(
        read_distribution(dist),
        n.whole(),
        points=points.whole(DEFAULT_POINTS),
        mesh=mesh.choice(MESHES),
        discard_below=discard_below.number(DISCARD_BELOW),
    )
    return distribution_rows(result)


@worksheet_function(
    example=(0.95, ExampleResult("DIST_SUM")),
    p="Probability, from 0 to 1, or a range of them.",
    dist=_DIST,
    interpolate=_INTERPOLATE,
)
def DIST_INV(p: Cells, dist: Cells, interpolate: Cells = OPTIONAL) -> object:
    """The quantile of a distribution table: the smallest amount whose cumulative probability reaches p.

    A compressed table's quantile is only as fine as its steps. With the default 1,000 points it can be off by
    about 1%, and by a larger share near zero; set `interpolate`, or build the table with more `points`. The
    probability of a zero denominator lies above every amount, so a quantile that falls in it is refused.
    """
    distribution = read_distribution(dist)
    with locate(p=p):
        return distribution.quantile(p.numbers(), interpolate=interpolate.flag())


@worksheet_function(
    example=(10_000, ExampleResult("DIST_SUM")),
    x="An amount, or a range of them.",
    dist=_DIST,
    interpolate=_INTERPOLATE,
)
def DIST_CDF(x: Cells, dist: Cells, interpolate: Cells = OPTIONAL) -> object:
    """The probability of an amount of at most x, from a distribution table."""
    return read_distribution(dist).cdf(x.numbers(), interpolate=interpolate.flag())


@worksheet_function(example=(ExampleResult("DIST_SUM"),), dist=_DIST)
def DIST_STATS(dist: Cells) -> object:
    """A table of a distribution's mean, variance, standard deviation, skewness, range and number of amounts,
    and of any probability that was discarded or had a zero denominator.

    These are the moments of the distribution itself, so a sample's variance has divisor n. They leave out
    the probability that lies at no amount.
    """
    distribution = read_distribution(dist)
    return [
        ["Statistic", "Value"],
        ["mean", distribution.mean],
        ["variance", distribution.variance],
        ["standard deviation", distribution.sd],
        ["skewness", distribution.skewness],
        ["minimum", distribution.amounts[0]],
        ["maximum", distribution.amounts[-1]],
        ["points", len(distribution)],
        [DISCARDED, distribution.discarded],
        [ZERO_DENOMINATOR, distribution.undefined],
    ]


@worksheet_function(
    example=(ExampleTable("large_claims", "Incurred"), "lognormal", 75_000, 2_500_000),
    claims="Whole claim amounts, from the ground up: a column, a loss run, or amounts beside their counts.",
    family="best (default, by AIC), lognormal, pareto, weibull, gamma, invgauss, exponential or normal; or "
    "pareto1 or gpd, which start at the threshold.",
    threshold="Smaller claims were never reported. One amount, or a column beside the claims. Default 0.",
    limit="Larger claims were capped at this amount. One amount, or a column beside the claims. "
    "Blank for none.",
    output='"ground_up" (default) goes with a frequency of all claims, and "above" with a frequency of the '
    'claims above the threshold. "compare" is a table of all the families.',
)
def DIST_FIT(
    claims: Cells,
    family: Cells = OPTIONAL,
    threshold: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    output: Cells = OPTIONAL,
) -> object:
    """The maximum-likelihood severity of claims seen only above a threshold and capped at a limit, as the
    AGG_ functions take it. It is from the ground up, so their frequency must count the claims under the
    threshold too.

    If you know only how many claims pass the threshold, give `output` = `above`. A claim under the threshold,
    too few claims, and a fit that does not converge or has no mean are refused. Explain Error says how the
    claims were read, and whether the fit misses them.
    """
    with locate(family=family):
        name, wanted = checked_family(family.text(BEST)), output.choice(_OUTPUTS)
    observed = read_observations(claims, threshold, limit)
    comparison = remembered_comparison(observed, COMPARED if name == BEST else (name,))
    with locate(claims=claims):
        if wanted == "compare" and comparison.fits:
            return [[*COMPARISON_HEADINGS], *comparison_rows(comparison)]
        fit = comparison.choose(name, ground_up=wanted == "ground_up")
    warn(*fit.warnings)
    if wanted == "ground_up" and fit.share_above < 1:
        warn(frequency_warning(fit))
    return named_rows(fit.above_threshold if wanted == "above" else fit.distribution)
