"""Reserve ranges with parameter uncertainty."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from xlactuary import reserve
from xlactuary._base.cache import remembered
from xlactuary._base.limits import check_limit
from xlactuary._base.results import amount_text
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, locate
from xlactuary.excel.declaration import OPTIONAL, ExampleTable, worksheet_function
from xlactuary.excel.ranges import reserve as reserve_cells
from xlactuary.excel.ranges.development import read_exclusions
from xlactuary.excel.ranges.triangle import read_triangle_cells
from xlactuary.excel.report import warn
from xlactuary.reserve._bootstrap import DEFAULT_TRIALS

_TRIANGLE = "Cumulative amounts: one row an origin, one column an age in months, with or without labels."
_METHOD = (
    "Use credibility. The default, exact, is Kreps's method and far too wide on thin data. Others: approx "
    "and approx_log, his approximations; infinite, with no parameter risk; calibrated, a narrower exact."
)
_FACTORS = (
    "Plain selected age-to-age factors, such as the result of DEV_FACTORS. Or the table from RESERVE_FACTORS "
    "for the same method, perhaps edited. A factor from the last age is a tail."
)
_THETA = "The prior on sigma is 1/sigma^theta. Default 0. Only exact uses it."
_BENCHMARK = (
    "For credibility: comauto, medmal, othliab, ppauto, prodliab, wkcomp or their plain names, or your own "
    "age-to-age factors. Default all lines. Ours are US paid losses of 1988 to 1997."
)
_ESTIMATE = "For credibility: your selected total reserve, which becomes the mean of the range."
_HOMEOWNERS = ExampleTable("homeowners_paid")
_MAX_QUANTILES = 50

_distribution = remembered(reserve.reserve_distribution)
_bootstrap = remembered(reserve.bootstrap_reserves)
_origin_rows = remembered(reserve_cells.origin_rows)


@worksheet_function(
    example=(_HOMEOWNERS,),
    triangle=_TRIANGLE,
    years="How many of the latest origins count at each age. Default 5; all for calibrated and credibility.",
    exclude="Ratios to leave out, as for DEV_FACTORS: an origin and the age at which its ratio starts.",
    tail="The factor from the last age to ultimate, such as 1.05. Default 1, no tail.",
    tail_sigma="The standard deviation of the tail factor, as a share of it. By default a guess.",
    method="The method that the table is for. Only calibrated and credibility differ from the default.",
    benchmark=_BENCHMARK,
)
def RESERVE_FACTORS(
    triangle: Cells,
    years: Cells = OPTIONAL,
    exclude: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
    tail_sigma: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    benchmark: Cells = OPTIONAL,
) -> object:
    """Table of a reserve range's assumptions at each age, with a note on every default used.

    Pass it, or an edited copy, as the `factors` of the other RESERVE functions. For credibility it shows the
    triangle's own factor, the benchmark, Z and their blend. For the other methods it shows mu, sigma
    (divisor n) and n of the log factor; as in the paper, an age with fewer than five factors counts as a
    sample of five, and a ratio with a zero or negative amount is left out and named.
    """
    found = read_triangle_cells(triangle)
    pairs, exclude = read_exclusions(exclude)
    line, benchmark = reserve_cells.read_benchmark_cells(benchmark)
    options: dict[str, Any] = {
        "years": years.whole(None),
        "exclude": pairs,
        "tail": tail.number(1.0),
        "tail_sigma": tail_sigma.number(None),
    }
    with locate(triangle=found, exclude=exclude, benchmark=benchmark):
        if (chosen := reserve_cells.read_method(method)) == "credibility":
            blend = reserve.blend_factors(found.triangle, benchmark=line, **options)
            warn(*reserve.reserve_range(found.triangle, factors=blend).warnings)
            return [list(reserve_cells.BLEND_HEADINGS), *reserve_cells.blend_rows(blend)]
        if line is not None:
            raise benchmark.error("only the credibility method takes this; give that as the method")
        factors = reserve.estimate_factors(found.triangle, method=chosen, **options)
    return [[*reserve_cells.FACTOR_HEADINGS, "notes"], *reserve_cells.factor_rows(factors)]


@worksheet_function(
    example=(0.95, _HOMEOWNERS, "credibility"),
    p="A probability from 0.0001% to 99.9999%, or a range.",
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
    benchmark=_BENCHMARK,
    estimate=_ESTIMATE,
)
def RESERVE_INV(
    p: Cells,
    triangle: Cells,
    method: Cells = OPTIONAL,
    factors: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
    benchmark: Cells = OPTIONAL,
    estimate: Cells = OPTIONAL,
) -> object:
    """The amount that the total reserve stays below with probability p. Use the method credibility.

    Without a method it is exact, the paper's, which is far too wide on thin data: on the RAA triangle its
    90% range is 21,752 to 350,556, around a chain ladder of 52,135. No method uses random numbers.
    RESERVE_FACTORS shows the assumptions. The reserve is for accidents up to the valuation date, and an
    origin whose latest amount is zero adds nothing.
    """
    with locate(p=p), _reading(triangle, method, factors, theta, benchmark, estimate) as model:
        return _total(model).quantile(p.numbers())


@worksheet_function(
    example=(11_500_000, _HOMEOWNERS, "credibility"),
    amount="A total reserve, or a range.",
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
    benchmark=_BENCHMARK,
    estimate=_ESTIMATE,
)
def RESERVE_CDF(
    amount: Cells,
    triangle: Cells,
    method: Cells = OPTIONAL,
    factors: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
    benchmark: Cells = OPTIONAL,
    estimate: Cells = OPTIONAL,
) -> object:
    """The probability that a total reserve of this amount is enough. It is the inverse of RESERVE_INV."""
    with locate(amount=amount), _reading(triangle, method, factors, theta, benchmark, estimate) as model:
        return _total(model).cdf(amount.numbers())


@worksheet_function(
    example=(_HOMEOWNERS, "credibility"),
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
    p="The probabilities of the quantiles to show. Default 5%, 25%, 50%, 75%, 90%, 95%, 99% and 99.5%.",
    benchmark=_BENCHMARK,
    estimate=_ESTIMATE,
)
def RESERVE_TABLE(
    triangle: Cells,
    method: Cells = OPTIONAL,
    factors: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
    p: Cells = OPTIONAL,
    benchmark: Cells = OPTIONAL,
    estimate: Cells = OPTIONAL,
) -> object:
    """By origin and in total: the latest amount, reserve quantiles, chain-ladder reserve and Mack's error.

    The credibility method adds the mean, the standard deviation, and the shares of the variance that are
    process, parameter and common shock. The origins' quantiles do not add up to the total's. The chain
    ladder is a fixed yardstick: it is weighted by volume over all years, and takes nothing from `factors`. A
    quantile that is too large or too unsteady to compute shows as out of reach.
    """
    probabilities = list(reserve_cells.TABLE_PROBABILITIES)
    if not p.is_blank:
        p = tables.sample(p)
        probabilities = p.vector().tolist()
        check_limit(len(probabilities), _MAX_QUANTILES, "quantiles", argument="p")
    with locate(p=p), _reading(triangle, method, factors, theta, benchmark, estimate) as model:
        moments = isinstance(_total(model), reserve.ReserveRange)
        rows = _origin_rows(probabilities=probabilities, moments=moments, **model)
    return [reserve_cells.origin_headings(probabilities, moments=moments), *rows]


@worksheet_function(
    example=(0.95, _HOMEOWNERS),
    p="A probability between 0 and 1, or a range.",
    triangle=_TRIANGLE,
    trials=f"How many triangles to resample. Default {DEFAULT_TRIALS:,}.",
    seed="The same seed gives the same answer. Default 1.",
)
def RESERVE_BOOTSTRAP(p: Cells, triangle: Cells, trials: Cells = OPTIONAL, seed: Cells = OPTIONAL) -> object:
    """The quantile of the total reserve by the over-dispersed Poisson bootstrap of the chain ladder.

    It has gamma process error and no tail. Reviewers expect it beside any other range, but it is too narrow:
    on real triangles its 90% range held about seven outcomes in ten.
    """
    found = read_triangle_cells(triangle)
    with locate(p=p, triangle=found):
        draws = _bootstrap(found.triangle, trials=trials.whole(DEFAULT_TRIALS), seed=seed.whole(1))
        warn(*draws.warnings)
        return draws.quantile(p.numbers())


def _total(model: dict[str, Any]) -> reserve_cells.Reserve:
    total = _distribution(**model)
    warn(*total.warnings)
    if total.to_occur:
        warn(f"The reserve leaves out {amount_text(total.to_occur)} for accidents after the valuation date.")
    return total


@contextmanager
def _reading(
    triangle: Cells, method: Cells, factors: Cells, theta: Cells, benchmark: Cells, estimate: Cells
) -> Iterator[dict[str, Any]]:
    """The arguments of `reserve_distribution`. An error raised while they are in use names its cell."""
    found = read_triangle_cells(triangle)
    table, factors = reserve_cells.read_factors(factors, found.triangle)
    line, benchmark = reserve_cells.read_benchmark_cells(benchmark)
    with locate(triangle=found, factors=factors, benchmark=benchmark):
        yield {
            "triangle": found.triangle,
            "method": reserve_cells.read_method(method),
            "factors": table,
            "theta": theta.number(None),
            "benchmark": line,
            "estimate": estimate.number(None),
        }
