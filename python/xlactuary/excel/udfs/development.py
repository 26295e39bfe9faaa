"""Link ratios, selected factors, tails and ultimates."""

from xlactuary import development
from xlactuary._base.cache import remembered
from xlactuary._tables.cells import Cells, locate
from xlactuary.excel.declaration import OPTIONAL, ExampleResult, ExampleTable, worksheet_function
from xlactuary.excel.ranges import development as ranges
from xlactuary.excel.ranges.triangle import read_triangle_cells

_TRIANGLE = "Cumulative paid or incurred amounts, or the result of TRIANGLE_READ or TRIANGLE_BUILD."
_TAIL = "The factor from the last age to ultimate, such as 1.05. Default 1, no tail."
_BASIS = (
    "PY for policy years, or another basis as in PAYOUT_FIT. By default the origins are accident periods, "
    "unless the triangle calls them policy or underwriting periods."
)
_GENINS = ExampleTable("genins")

_ultimates = remembered(development.ultimates)


@worksheet_function(example=(_GENINS,), triangle=_TRIANGLE)
def DEV_RATIOS(triangle: Cells) -> object:
    """Each origin's link ratios, headed 12-24, 24-36 and so on.

    A ratio is blank where an amount is missing, where the earlier amount is zero or less, and on a latest
    diagonal that covers only part of a period.
    """
    return ranges.ratio_rows(read_triangle_cells(triangle).triangle)


@worksheet_function(
    example=(_GENINS,),
    triangle=_TRIANGLE,
    average="volume (default), simple, medial (without the highest and lowest) or geometric.",
    latest="How many of the latest diagonals count. By default all.",
    exclude="Rows of an origin and the age at which its ratio starts; an origin alone for all its ratios; or "
    '"diagonal" and a calendar period for the ratios that end in it.',
    tail=_TAIL,
)
def DEV_FACTORS(
    triangle: Cells,
    average: Cells = OPTIONAL,
    latest: Cells = OPTIONAL,
    exclude: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
) -> object:
    """Table of each age, its average age-to-age factor and its factor to ultimate. The last row is the tail.

    Pass it, or a copy with your own selections, to DEV_TAIL and DEV_ULTIMATE. A factor is blank where no
    ratio is left to average.
    """
    found = read_triangle_cells(triangle)
    exclusions, exclude = ranges.read_exclusions(exclude)
    with locate(triangle=found, exclude=exclude):
        factors = development.average_factors(
            found.triangle,
            average=average.choice(development.AVERAGES),
            latest=latest.whole(None),
            exclude=exclusions,
            tail=tail.number(1.0),
        )
    return ranges.result_rows(factors)


@worksheet_function(
    example=(ExampleResult("DEV_FACTORS"),),
    factors="Age-to-age factors: the table from DEV_FACTORS, factors beside their ages, or one row or column "
    "of annual factors from 12 months.",
    curve="exponential (default) or inverse_power.",
    from_age="The age in months at which the first factor to fit starts. By default all are fitted.",
    periods="How many more periods the curve runs for. Default 100.",
)
def DEV_TAIL(
    factors: Cells, curve: Cells = OPTIONAL, from_age: Cells = OPTIONAL, periods: Cells = OPTIONAL
) -> object:
    """The tail factor after the last age, from a curve fitted to the age-to-age factors.

    Factors of 1 or less are left out of the fit. If the factors end in three or more under 1, the curve is
    fitted to those, and the tail is under 1. A tail that the table already holds is ignored.
    """
    selections = ranges.read_selections(factors)
    assert selections.factors is not None
    with locate(factors=selections):
        return development.fit_tail(
            selections.factors,
            curve=curve.choice(development.CURVES),
            from_age=from_age.number(None),
            periods=periods.whole(100),
        )


@worksheet_function(
    example=(_GENINS, None, 1.05),
    triangle=_TRIANGLE,
    factors="Selected age-to-age factors: one row or column, or beside their ages as DEV_FACTORS gives them. "
    "By default the volume-weighted averages.",
    tail=_TAIL,
    method="chain_ladder (default), bf (Bornhuetter-Ferguson), benktander, cape_cod or expected.",
    exposure="Premium for the whole of each origin period, in the triangle's units: beside its origin, or "
    "alone with the oldest first.",
    loss_ratio="The expected loss ratio, such as 65%, for all origins or for each. Cape Cod finds its own.",
    basis=_BASIS,
)
def DEV_ULTIMATE(
    triangle: Cells,
    factors: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    exposure: Cells = OPTIONAL,
    loss_ratio: Cells = OPTIONAL,
    basis: Cells = OPTIONAL,
) -> object:
    """By origin and in total: the latest amount, factor to ultimate, ultimate, and ultimate less latest.

    Selections are used exactly as typed at their own ages, and an origin between two ages gets a factor from
    the lag density. The ultimate is for the whole origin period. Where part of it is still to occur, two more
    columns split ultimate less latest into that part and the claims to date, which is the amount to reserve.
    """
    found, selections = read_triangle_cells(triangle), ranges.read_selections(factors)
    exposures, exposure = ranges.read_by_origin(exposure)
    loss_ratios, loss_ratio = ranges.read_by_origin(loss_ratio)
    with locate(triangle=found, factors=selections, exposure=exposure, loss_ratio=loss_ratio):
        result = _ultimates(
            found.triangle,
            factors=selections.factors,
            tail=tail.number(None),
            method=ranges.read_method(method),
            exposure=exposures,
            loss_ratio=loss_ratios,
            basis=basis.text() or None,
        )
    return ranges.ultimate_rows(result)


@worksheet_function(
    example=(_GENINS,),
    triangle=_TRIANGLE,
    tail=_TAIL,
    tail_sigma="Mack's sigma for the tail. By default that of an age whose factor would equal the tail.",
    tail_se="The standard error of the tail factor, by default found in the same way.",
    basis=_BASIS,
)
def RESERVE_MACK(
    triangle: Cells,
    tail: Cells = OPTIONAL,
    tail_sigma: Cells = OPTIONAL,
    tail_se: Cells = OPTIONAL,
    basis: Cells = OPTIONAL,
) -> object:
    """By origin and in total: the chain-ladder reserve, its process and parameter error, Mack's standard
    error, and the one-year error of Merz and Wuthrich.

    The errors are for the whole of each origin period. Where part of one is still to occur, two more columns
    split the reserve. A figure is blank where there are too few ratios for it.
    """
    found = read_triangle_cells(triangle)
    with locate(triangle=found):
        errors = development.mack(
            found.triangle,
            tail=tail.number(1.0),
            tail_sigma=tail_sigma.number(None),
            tail_se=tail_se.number(None),
            basis=basis.text() or None,
        )
    return ranges.mack_rows(errors)
