"""Reserve ranges with parameter uncertainty."""

from collections.abc import Iterator
from contextlib import contextmanager

from xlactuary import reserve
from xlactuary._base.cache import remembered
from xlactuary._base.limits import check_limit
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, locate
from xlactuary.excel.declaration import OPTIONAL, ExampleTable, worksheet_function
from xlactuary.excel.ranges import reserve as reserve_cells
from xlactuary.excel.ranges.triangle import read_triangle_cells
from xlactuary.triangle import Triangle

_TRIANGLE = "Cumulative amounts: one row an origin, one column an age in months, with or without labels."
_METHOD = (
    "exact (default, Kreps's method); approx or approx_log, his large-sample approximations; infinite, with "
    "no parameter uncertainty; or calibrated, a setting chosen by a back-test on Schedule P."
)
_FACTORS = (
    "The table from RESERVE_FACTORS for the same method, perhaps edited. It is used as it stands, and a row "
    "at the last age is a tail. By default, that function's own defaults."
)
_THETA = "The prior on sigma is 1/sigma^theta. Default 0. Used by exact; leave it out for calibrated."
_HOMEOWNERS = ExampleTable("homeowners_paid")
_MAX_QUANTILES = 50

_distribution = remembered(reserve.reserve_distribution)
_origin_rows = remembered(reserve_cells.origin_rows)


@worksheet_function(
    example=(_HOMEOWNERS,),
    triangle=_TRIANGLE,
    years="How many of the latest origins count at each age. Default 5, or all for calibrated.",
    exclude="Factors to leave out, in two columns: the origin, and the age at which its factor starts.",
    tail="The median factor from the last age to ultimate, such as 1.05. Default 1, no tail.",
    tail_sigma="The standard deviation of the tail factor's log. By default a guess from the ages before.",
    method="The method that the table is for. Only calibrated differs from the default.",
)
def RESERVE_FACTORS(
    triangle: Cells,
    years: Cells = OPTIONAL,
    exclude: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
    tail_sigma: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
) -> object:
    """Table of mu, sigma and n for the log of the factor from each age, with a note on every default used.

    Pass it, or an edited copy, as the `factors` of the other RESERVE functions. sigma has the divisor n.
    As in the paper, an age with fewer than five factors counts as a sample of five. A ratio with a zero or
    negative amount is left out and named. A blank mu or sigma is one that the triangle cannot give.
    """
    found = read_triangle_cells(triangle)
    pairs, exclude = reserve_cells.read_exclusions(exclude)
    with locate(triangle=found, exclude=exclude):
        factors = reserve.estimate_factors(
            found.triangle,
            method=method.choice(reserve.METHODS),
            years=years.whole(None),
            exclude=pairs,
            tail=tail.number(1.0),
            tail_sigma=tail_sigma.number(None),
        )
    return [[*reserve_cells.FACTOR_HEADINGS, "notes"], *reserve_cells.factor_rows(factors)]


@worksheet_function(
    example=(0.95, _HOMEOWNERS),
    p="A probability from 0.0001% to 99.9999%, or a range.",
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
)
def RESERVE_INV(
    p: Cells, triangle: Cells, method: Cells = OPTIONAL, factors: Cells = OPTIONAL, theta: Cells = OPTIONAL
) -> object:
    """The amount that the total reserve stays below with probability p, allowing for parameter uncertainty.

    It is computed by convolution, without random numbers. RESERVE_FACTORS shows the assumptions. An origin
    whose latest amount is zero adds nothing.
    """
    with locate(p=p):
        return _total(triangle, method, factors, theta).quantile(p.numbers())


@worksheet_function(
    example=(11_500_000, _HOMEOWNERS),
    amount="A total reserve, or a range.",
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
)
def RESERVE_CDF(
    amount: Cells,
    triangle: Cells,
    method: Cells = OPTIONAL,
    factors: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
) -> object:
    """The probability that a total reserve of this amount is enough. It is the inverse of RESERVE_INV."""
    with locate(amount=amount):
        return _total(triangle, method, factors, theta).cdf(amount.numbers())


@worksheet_function(
    example=(_HOMEOWNERS,),
    triangle=_TRIANGLE,
    method=_METHOD,
    factors=_FACTORS,
    theta=_THETA,
    p="The probabilities of the quantiles to show. Default 5%, 25%, 50%, 75%, 90%, 95%, 99% and 99.5%.",
)
def RESERVE_TABLE(
    triangle: Cells,
    method: Cells = OPTIONAL,
    factors: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
    p: Cells = OPTIONAL,
) -> object:
    """By origin and in total: the latest amount, reserve quantiles, chain-ladder reserve and Mack's error.

    The origins' quantiles do not add up to the total's. There is no mean, because by the exact method it is
    infinite. The chain ladder is a fixed yardstick: it is weighted by volume over all years, and takes no
    tail, exclusion or override from `factors`. A quantile that is too large or too unsteady to compute
    shows as out of reach.
    """
    probabilities = list(reserve_cells.TABLE_PROBABILITIES)
    if not p.is_blank:
        p = tables.sample(p)
        probabilities = p.vector().tolist()
        check_limit(len(probabilities), _MAX_QUANTILES, "quantiles", argument="p")
    with locate(p=p), _reading(triangle, factors) as (paid, table):
        rows = _origin_rows(paid, probabilities, method.choice(reserve.METHODS), table, theta.number(None))
    return [reserve_cells.origin_headings(probabilities), *rows]


def _total(triangle: Cells, method: Cells, factors: Cells, theta: Cells) -> reserve.ReserveDistribution:
    with _reading(triangle, factors) as (paid, table):
        return _distribution(
            paid, method=method.choice(reserve.METHODS), factors=table, theta=theta.number(None)
        )


@contextmanager
def _reading(triangle: Cells, factors: Cells) -> Iterator[tuple[Triangle, reserve.Factors | None]]:
    found = read_triangle_cells(triangle)
    table, factors = reserve_cells.read_factors(factors)
    with locate(triangle=found, factors=factors):
        yield found.triangle, table
