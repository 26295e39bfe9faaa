"""Payout lag densities: fitting one, and reading patterns, factors and discounts from it."""

import numpy as np

from xlactuary import payout
from xlactuary._base.cache import remembered
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, locate
from xlactuary.development._ultimates import ALMOST_NOTHING
from xlactuary.excel.declaration import OPTIONAL, ExampleResult, ExampleTable, worksheet_function
from xlactuary.excel.ranges.payout import (
    basis_for,
    basis_remarks,
    density_rows,
    fit_rows,
    read_density,
    read_rates,
    read_smoothing,
    remarked,
    warn_of_part_periods,
)
from xlactuary.excel.ranges.payout_pattern import (
    read_incremental,
    read_to_ultimate,
    show_pattern,
    show_uncertainties,
)
from xlactuary.excel.ranges.triangle import TriangleCells, read_triangle_cells
from xlactuary.excel.report import warn
from xlactuary.payout._basis import accident_basis, read_basis
from xlactuary.payout._pattern import FACTORS, INCREMENTAL

DEFAULT_CLAIMS = 100_000
DEFAULT_SEED = 1

_PATTERN = (
    "The share of ultimate paid within each development period, totalling 1: a row, a column, or a table of "
    "age, share and uncertainty such as PAYOUT_PATTERN gives."
)
_OTHER_BASES = (
    "AQ (accident year by quarter), AM (by month), PY (policy year), AQQ (accident quarter by quarter), "
    "PY6 (policy year of six-month policies), and so on."
)
_BASIS = f"AY (accident year by year, the default), {_OTHER_BASES}"
_DENSITY = "A density table, as PAYOUT_FIT or PAYOUT_TRIANGLE gives."
_MONTHS = "An age in months from the start of the origin period, or a range of ages."
_TRIANGLE = "Cumulative paid amounts: one row an origin, or three columns of origin, age and amount."
_YEARS = "How many years of the latest diagonals each volume-weighted factor averages. Default: all."
_TAIL = "The factor from the oldest age to ultimate, such as 1.05. Default 1: nothing is paid later."
_LAST_MONTHS = (
    "The months that the latest diagonal covers, if it is less than a whole period. A factor before the "
    "first column's age is then only a rough estimate."
)
_INCREMENTAL = "TRUE if the amounts are those of each period alone. Default FALSE."
_DETAILS = "TRUE adds rows with the smoothing weight, objective, largest error and notes. Default FALSE."
_TO_DATE = (
    "TRUE counts only the accidents up to that age, as a reserve does. Default FALSE: the whole origin "
    "period, with the part still to occur."
)

_SHARES = ExampleTable("medmal_pattern", "probability")
_FIT = ExampleResult("PAYOUT_FIT")
_AGES = [[6], [15], [27], [63]]

_fit_pattern = remembered(payout.fit_pattern)
_fit_triangle = remembered(payout.fit_triangle)
_simulate = remembered(payout.simulate_payments)


@worksheet_function(example=(_SHARES,), pattern=_PATTERN, basis=_BASIS)
def PAYOUT_GUESS(pattern: Cells, basis: Cells = OPTIONAL) -> object:
    """Start values for a lag density: the pattern itself, with half of the first share as a point mass.

    On other bases than AY the pattern is moved back by the longer wait for claims to occur. PAYOUT_FIT needs
    no start values.
    """
    found = read_incremental(pattern)
    shares, name = found.shares.vector(), basis_for(pattern, basis)
    with locate(pattern=found.shares, ages=found.ages or pattern):
        density = payout.guess_density(shares, basis=name, ages=found.months)
    show_pattern(pattern, shares, INCREMENTAL, 12 * density.lags[1:], name)
    return density_rows(density)


@worksheet_function(
    example=(_SHARES, "AY", ExampleTable("medmal_pattern", "uncertainty"), 0.001),
    pattern=_PATTERN,
    basis=_BASIS,
    uncertainty="Each share's relative uncertainty; the last serves for later periods. Default: all equal.",
    smoothing='The weight on the roughness of the density, or "auto" to choose it from the data. Default 0.',
    ages="The age in months at the end of each period, if the periods are not those of the basis.",
    family="linear (the default: straight between knots), exponential, gamma, weibull, lognormal or pareto.",
    knots="How many knots each period has (default 1), or a list of their lags in years.",
    details=_DETAILS,
)
def PAYOUT_FIT(
    pattern: Cells,
    basis: Cells = OPTIONAL,
    uncertainty: Cells = OPTIONAL,
    smoothing: Cells = OPTIONAL,
    ages: Cells = OPTIONAL,
    family: Cells = OPTIONAL,
    knots: Cells = OPTIONAL,
    details: Cells = OPTIONAL,
) -> object:
    """The density of the lag from occurrence to payment that best fits a payout pattern.

    Under its header the table has the point mass at lag zero, then each knot's lag in years and density per
    year. For a family it has the point mass, the family and its parameters. The header reports an "auto"
    smoothing weight, and the largest error if a share is missed by over 1% of ultimate.
    """
    found = read_incremental(pattern)
    weights = found.uncertainty if uncertainty.is_blank else tables.sequence(uncertainty, ["uncertainty"])
    ends = found.ages if ages.is_blank else tables.sequence(ages)
    lags = None if knots.is_blank else tables.sequence(knots)
    weight = read_smoothing(smoothing, 0.0)
    with locate(
        pattern=found.shares, uncertainty=weights or pattern, ages=ends or pattern, knots=lags or knots
    ):
        fit = _fit_pattern(
            found.shares.vector(),
            basis=basis_for(pattern, basis),
            uncertainty=weights.vector() if weights else None,
            smoothing=weight,
            ages=ends.vector() if ends and not ages.is_blank else found.months,
            family=family.text("linear"),
            knots=lags.vector() if lags else None,
        )
    show_pattern(pattern, found.shares.vector(), INCREMENTAL, fit.ages, fit.basis)
    if weights and not uncertainty.is_blank:
        show_uncertainties(uncertainty, weights.vector())
    return fit_rows(fit, weight, details)


@worksheet_function(
    example=([[3.2], [1.6], [1.25], [1.1], [1.04]],),
    to_ultimate="Selected factors to ultimate, youngest first and ending in the tail: a row, a column, or a "
    "table with their ages such as DEV_FACTORS gives.",
    ages="The factors' ages in months. Default: the table's own, or else the ends of the basis's periods.",
    basis=_BASIS,
)
def PAYOUT_SELECTED(to_ultimate: Cells, ages: Cells = OPTIONAL, basis: Cells = OPTIONAL) -> object:
    """The smoothest payout lag density that gives your selected factors to ultimate back.

    From it PAYOUT_LDF gives the factor at any age and on any basis. A density cannot fall or pass 100%: where
    the selections do, it stays level. The header reports the largest error if a factor is missed by over
    0.2%. For a falling incurred pattern use DEV_ULTIMATE.
    """
    found, name = read_to_ultimate(to_ultimate), basis_for(to_ultimate, basis)
    ends = found.ages if ages.is_blank else tables.sequence(ages)
    factors, months = found.shares.vector(), ends.vector() if ends and not ages.is_blank else found.months
    if factors[-1] > 2 * max(factors[0], 1):
        reason = "these rise with age, so they are not factors to ultimate; give the factors, youngest first"
        raise found.shares.error(reason, factors.size - 1)
    period = read_basis(name).period_months
    if ends and months is not None and months[:2].tolist() == [1, 2] and period != 1:
        raise ends.error("1, 2, 3 could be months or period numbers; give months, or the basis AM or AMM")
    if basis.is_blank and months is not None and months.size > 1 and np.diff(months).max() < 12:
        raise basis.error(
            "is needed, as the ages are less than a year apart: AQ for accident years by quarter, AQQ for "
            "accident quarters, and so on"
        )
    with locate(to_ultimate=found.shares, ages=ends or to_ultimate):
        pattern = payout.fit_selected(factors, ages=months, basis=name)
    show_pattern(to_ultimate, factors, FACTORS, pattern.ages, name)
    warn(*pattern.warnings)
    remarks = [f"largest error {pattern.largest_error:.1%}"] if pattern.warnings else []
    return density_rows(pattern.density, remarks)


@worksheet_function(
    example=(_FIT, "PY"),
    density=_DENSITY,
    basis=_BASIS,
    periods="How many development periods. Default: until everything is paid.",
)
def PAYOUT_PROBS(density: Cells, basis: Cells = OPTIONAL, periods: Cells = OPTIONAL) -> object:
    """The share of ultimate paid within each development period, on any basis, as a column.

    A family never finishes paying: by default its column stops when under 1e-9 is unpaid, or after 100 years.
    """
    shares = payout.period_probabilities(
        read_density(density), basis=basis_for(density, basis), periods=periods.whole(None)
    )
    return shares[:, None].tolist()


@worksheet_function(
    example=(5, _FIT), lag="A lag in years from occurrence to payment, or a range.", density=_DENSITY
)
def PAYOUT_CDF(lag: Cells, density: Cells) -> object:
    """The probability that a claim is paid within so many years of its own occurrence.

    For the share of an accident or policy year that is paid by some age, use PAYOUT_PAID.
    """
    return read_density(density).cdf(lag.numbers())


@worksheet_function(example=(0.5, _FIT), p="A probability from 0 to 1, or a range.", density=_DENSITY)
def PAYOUT_INV(p: Cells, density: Cells) -> object:
    """The lag in years within which a claim is paid with probability p. It is 0 up to the point mass."""
    with locate(p=p):
        return read_density(density).quantile(p.numbers())


@worksheet_function(
    example=(_FIT, "AY", 10_000, 1),
    density=_DENSITY,
    basis=_BASIS,
    claims=f"How many claims to draw. Default {DEFAULT_CLAIMS:,}.",
    seed=f"A whole number. The same seed gives the same claims. Default {DEFAULT_SEED}.",
)
def PAYOUT_SIMULATE(
    density: Cells, basis: Cells = OPTIONAL, claims: Cells = OPTIONAL, seed: Cells = OPTIONAL
) -> object:
    """Draws each claim's occurrence and lag, and shows the simulated shares by period beside the fitted ones.

    The standard error is that of the simulated share, so about 19 periods in 20 should be within two of them.
    """
    drawn = _simulate(
        read_density(density),
        basis=basis_for(density, basis),
        claims=claims.whole(DEFAULT_CLAIMS),
        seed=seed.whole(DEFAULT_SEED),
    )
    rows = np.column_stack([drawn.ages, drawn.fitted, drawn.simulated, drawn.standard_errors]).tolist()
    return [["Age (months)", "Fitted", "Simulated", "Standard error"], *rows]


@worksheet_function(
    example=(ExampleTable("genins"),),
    triangle=_TRIANGLE,
    years=_YEARS,
    tail=_TAIL,
    last_months=_LAST_MONTHS,
    incremental=_INCREMENTAL,
)
def PAYOUT_PATTERN(
    triangle: Cells,
    years: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
    last_months: Cells = OPTIONAL,
    incremental: Cells = OPTIONAL,
) -> object:
    """A triangle's volume-weighted shares of ultimate, with uncertainties from the scatter across origins.

    The shares total 1. With a tail factor, further rows pay off the tail, each a fixed fraction of the one
    before. PAYOUT_FIT takes the whole table as its pattern.
    """
    found = _triangle(triangle, last_months, incremental)
    with locate(triangle=found):
        pattern = payout.triangle_pattern(found.triangle, years=years.whole(None), tail=tail.number(1.0))
    rows = np.column_stack([pattern.ages, pattern.shares, pattern.uncertainty]).tolist()
    remarks = (
        basis_remarks(payout.basis_of_triangle(None, found.triangle))
        if accident_basis(found.triangle.origin_months)
        else []
    )
    return [["Age (months)", remarked("Share", remarks), "Uncertainty"], *rows]


@worksheet_function(
    example=(ExampleTable("genins"),),
    triangle=_TRIANGLE,
    basis=f"Default: the triangle's own kind of origin. Or AY, {_OTHER_BASES}",
    smoothing='The weight on roughness, or "auto" (the default) to choose it from the data.',
    last_months=_LAST_MONTHS,
    tail=_TAIL,
    years=_YEARS,
    incremental=_INCREMENTAL,
    details=_DETAILS,
)
def PAYOUT_TRIANGLE(
    triangle: Cells,
    basis: Cells = OPTIONAL,
    smoothing: Cells = OPTIONAL,
    last_months: Cells = OPTIONAL,
    tail: Cells = OPTIONAL,
    years: Cells = OPTIONAL,
    incremental: Cells = OPTIONAL,
    details: Cells = OPTIONAL,
) -> object:
    """The payout lag density fitted to a paid triangle, from which PAYOUT_LDF gives a factor at any age.

    It has one knot a period, or more where the data need them. The header reports an "auto" smoothing weight,
    the largest error if a share is missed by over 1% of ultimate, and the basis if the origins are not
    accident years; the other functions then ask for a basis too. With a partial latest diagonal, the youngest
    origin's factor is extrapolated and can be out by tens of percent.
    """
    period = None if basis.is_blank else read_basis(basis.text()).period_months
    found = _triangle(triangle, last_months, incremental, None if period == 12 else period)
    weight = read_smoothing(smoothing, "auto")
    with locate(triangle=found):
        fit = _fit_triangle(
            found.triangle,
            basis=basis.text() or None,
            smoothing=weight,
            tail=tail.number(1.0),
            years=years.whole(None),
        )
    remarks = basis_remarks(fit.basis) if basis.is_blank else []
    if found.triangle.latest_ages.min() < (first := found.triangle.ages[0]):
        remarks.append(f"factors under {first:g} months are rough")
        warn(f"No factor in the triangle starts under {first:g} months, so factors there are extrapolated.")
    return fit_rows(fit, weight, details, *remarks)


@worksheet_function(example=(_AGES, _FIT), months=_MONTHS, density=_DENSITY, basis=_BASIS, to_date=_TO_DATE)
def PAYOUT_PAID(months: Cells, density: Cells, basis: Cells = OPTIONAL, to_date: Cells = OPTIONAL) -> object:
    """The share of the whole origin period's ultimate that is paid by an age. Under 12 months, that ultimate
    includes the claims that have yet to occur, unless to_date is TRUE.
    """
    lags, name = read_density(density), basis_for(density, basis)
    with locate(months=months):
        shares = payout.share_paid(months.numbers(), lags, basis=name, to_date=to_date.flag())
    warn_of_part_periods(months, name, to_date)
    return shares


@worksheet_function(example=(_AGES, _FIT), months=_MONTHS, density=_DENSITY, basis=_BASIS, to_date=_TO_DATE)
def PAYOUT_LDF(months: Cells, density: Cells, basis: Cells = OPTIONAL, to_date: Cells = OPTIONAL) -> object:
    """The factor from any age to ultimate: 1 / PAYOUT_PAID. Under 12 months it gives the whole year's
    ultimate, including the claims that have yet to occur.

    For only the accidents up to that age, as in a reserve, set to_date to TRUE. A policy year's claims go on
    occurring until 24 months. A factor before the data's first age rests on the shape of the density alone,
    and can be far out when little is paid by then.
    """
    lags, name = read_density(density), basis_for(density, basis)
    with locate(months=months):
        factors = payout.factors_to_ultimate(months.numbers(), lags, basis=name, to_date=to_date.flag())
    warn_of_part_periods(months, name, to_date)
    if np.max(factors) * ALMOST_NOTHING > 1:
        warn(
            f"A factor of {np.max(factors):,.0f} multiplies almost nothing. Use an expected-loss method for "
            "that origin, such as Bornhuetter-Ferguson in DEV_ULTIMATE."
        )
    return factors


@worksheet_function(
    example=(_AGES, _FIT, 0.04),
    months=_MONTHS,
    density=_DENSITY,
    rate="An annual effective rate, or a spot curve: two columns of term in years and rate, or one column of "
    "rates for 1, 2, 3... years.",
    basis=_BASIS,
    to_date=_TO_DATE,
)
def PAYOUT_DISCOUNT(
    months: Cells, density: Cells, rate: Cells, basis: Cells = OPTIONAL, to_date: Cells = OPTIONAL
) -> object:
    """The present value, at an age, of each unit that is then unpaid. It is 1 once everything is paid.

    Each payment is discounted from its own moment. A curve's terms run from that age; it is straight between
    them and flat beyond them. Under 12 months the unpaid amount includes the claims that have yet to occur,
    unless to_date is TRUE.
    """
    rates, terms = read_rates(rate)
    lags, name = read_density(density), basis_for(density, basis)
    with locate(months=months, rate=rates, terms=rates):
        factors = payout.discount_factors(
            months.numbers(), lags, rates.vector(), terms=terms, basis=name, to_date=to_date.flag()
        )
    warn_of_part_periods(months, name, to_date)
    return factors


def _triangle(
    triangle: Cells, last_months: Cells, incremental: Cells, period_months: int | None = None
) -> TriangleCells:
    return read_triangle_cells(
        triangle,
        incremental=incremental.flag(),
        last_months=last_months.number(None),
        period_months=period_months,
    )
