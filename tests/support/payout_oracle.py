"""Known densities, triangles made from them, and their payments by direct quadrature."""

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator

from xlactuary.payout import LinearDensity, ParametricDensity, fit_triangle, project_payments, share_paid
from xlactuary.triangle import read_triangle


def linear(point_mass, lags, heights):
    heights = np.array(heights, dtype=float)
    return LinearDensity(point_mass, lags, heights * (1 - point_mass) / np.trapezoid(heights, lags))


YEARLY = linear(0.05, range(8), [2, 4, 5, 3, 2, 1, 0.4, 0])
UNEVEN = linear(0.1, [0, 0.2, 0.9, 1.0, 2.35, 3, 4, 6.5], [3, 1, 4, 4, 0, 0, 1, 0])
SMOOTH = {
    "Yearly knots": YEARLY,
    "Exponential, mean 0.3": ParametricDensity(0, "exponential", [0.3]),
    "Exponential, mean 2, point mass 0.1": ParametricDensity(0.1, "exponential", [2]),
    "Gamma(2, 0.7)": ParametricDensity(0, "gamma", [2, 0.7]),
    "Gamma(3, 1)": ParametricDensity(0, "gamma", [3, 1]),
    "Weibull(1.5, 3), point mass 0.05": ParametricDensity(0.05, "weibull", [1.5, 3]),
    "Lognormal(0.5, 0.7)": ParametricDensity(0, "lognormal", [0.5, 0.7]),
    "Pareto(3, 3)": ParametricDensity(0, "pareto", [3, 3]),
}
PEAKED = {
    "Peak at 1.5 years, 0.6 wide": linear(0, [0, 1.2, 1.5, 1.8], [0, 0, 1, 0]),
    "Peak at 2 years, 1 wide": linear(0, [0, 1.5, 2, 2.5], [0, 0, 1, 0]),
    "Gamma(25, 0.1)": ParametricDensity(0, "gamma", [25, 0.1]),
    "Lognormal(0, 0.25)": ParametricDensity(0, "lognormal", [0, 0.25]),
}
# In years: the origin period, the policy term and the development period.
BASES = {
    "AY": (1, 0, 1),
    "AQ": (1, 0, 0.25),
    "PY": (1, 1, 1),
    "AQQ": (0.25, 0, 0.25),
    "PY6": (1, 0.5, 1),
    "PQQ24": (0.25, 2, 0.25),
}


def integral(function, low, high, kinks=()):
    inside = sorted({kink for kink in kinks if low + 1e-12 < kink < high - 1e-12})
    return quad(function, low, high, points=inside or None, epsabs=1e-13, epsrel=1e-12, limit=200)[0]


def occurred(time, basis):
    """The share of claims that have occurred: the distribution function of a sum of two uniform times."""
    origin, term, _ = BASES[basis]
    if term == 0:
        return min(max(time / origin, 0), 1)
    corners = ((1, 0), (-1, origin), (-1, term), (1, origin + term))
    time = min(time, origin + term)
    return sum(sign * max(time - corner, 0) ** 2 for sign, corner in corners) / (2 * origin * term)


def paid_by_quadrature(years, point_mass, pdf, basis, knots=()):
    origin, term, _ = BASES[basis]
    kinks = [*knots, years - origin, years - term, years - origin - term]
    later = integral(lambda lag: pdf(lag) * occurred(years - lag, basis), 0, years, kinks)
    return point_mass * occurred(years, basis) + later


def triangle_of(density, basis, *, origins=10, last_months=None, first_months=None):
    """A triangle without noise, its ultimates, and its true tail factor."""
    origin, _, period = (12 * years for years in BASES[basis])
    ages = (first_months or period) + period * np.arange(origins * origin // period)
    ultimates = 1000 * 1.07 ** np.arange(origins)
    rows = []
    for place, ultimate in enumerate(ultimates):
        seen = ages[: ages.size - int(place * origin // period)].copy()
        seen[-1] -= period - (last_months or period)
        rows.append([f"Origin {place + 1}", *ultimate * share_paid(seen, density, basis=basis)])
    triangle = read_triangle([["Origin", *(f"{age:g}m" for age in ages)], *rows], last_months=last_months)
    return triangle, ultimates, max(ultimates[0] / rows[0][-1], 1.0)


def interpolation_errors(quarterly):
    """The rms errors at quarters of the density, straight lines and a monotone cubic through year-ends.

    `quarterly` has a row of cumulative amounts for each origin. Errors are shares of the last amount.
    """
    quarterly = np.atleast_2d(quarterly)
    truth = quarterly.sum(axis=0) / quarterly[:, -1].sum()
    months = 3 * np.arange(1, truth.size + 1)
    year_ends, known = np.append(0, months[3::4]), np.append(0, truth[3::4])
    rows = [[2000 + place, *row] for place, row in enumerate(quarterly[:, 3::4].tolist())]
    density = fit_triangle(read_triangle([["Origin", *months[3::4].tolist()], *rows])).density
    estimates = (
        share_paid(months, density),
        np.interp(months, year_ends, known),
        PchipInterpolator(year_ends, known)(months),
    )
    return [float(np.sqrt(np.mean((estimate - truth) ** 2))) for estimate in estimates]


def claims_triangle(density, months, claims, rng, *, years=10, development_months=12):
    """Claims of 1 drawn one by one, `claims` a year, valued `months` into the last year.

    Returns their triangle, what is unpaid for accidents to date, and the true tail from the oldest age.
    """
    accidents = 12 * years * rng.random(years * claims)
    payments = accidents + 12 * density.quantile(rng.random(accidents.size))
    valuation, origins = 12 * (years - 1) + months, accidents // 12
    paid = payments <= valuation
    columns = -(-valuation // development_months)
    cells = (origins * columns + (payments - 12 * origins) // development_months)[paid].astype(int)
    amounts = np.bincount(cells, minlength=years * columns).reshape(years, columns).cumsum(axis=1)
    table = [["Year", *range(development_months, development_months * columns + 1, development_months)]]
    for origin, row in enumerate(amounts.tolist()):
        table.append([2011 + origin, *row[: columns - origin * 12 // development_months]])
    triangle = read_triangle(table, last_months=months % development_months or None)
    unpaid = np.count_nonzero(~paid & (accidents <= valuation))
    return triangle, unpaid, max(1 / float(share_paid(valuation, density)), 1)


def unpaid_by_density(triangle, tail, expected):
    """As the development workbook, given the expected ultimate where it asks for one."""
    fit = fit_triangle(triangle, tail=tail)
    projection = project_payments(triangle, fit, to_date=True)
    if projection.is_immature:
        projection = project_payments(triangle, fit, to_date=True, expected_ultimate=expected)
    return projection.unpaid.sum()
