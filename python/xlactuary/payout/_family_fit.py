"""The member of a family, with a point mass, that comes closest to a pattern: nonlinear least squares."""

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary.payout._basis import Basis
from xlactuary.payout._families import FAMILIES, ParametricDensity
from xlactuary.payout._pattern import PaidShares
from xlactuary.payout._quadrature import unpaid_at

# More starts and searches take longer and miss fewer optima. test_fit.py fits each family back.
START_SPREADS = (1.0, 0.4, 0.1, 2.0)
START_LAGS = (1.0, 0.4, 2.0)  # as multiples of the pattern's mean lag
SEARCHES = 3


def fit_family(observed: PaidShares, family: str, basis: Basis) -> tuple[ParametricDensity, Floats]:
    """The density and its fitted shares. The periods adjoin, and the last stands for all later time."""
    from scipy.optimize import least_squares  # slow to load

    search = _FamilySearch(observed, family, basis)
    starts = sorted(search.starts(), key=lambda start: float(np.sum(search.errors(start) ** 2)))
    results = [
        least_squares(
            search.errors, start, bounds=search.bounds, xtol=1e-12, ftol=1e-12, gtol=1e-14, max_nfev=80
        )
        for start in starts[:SEARCHES]
    ]
    best = min(results, key=lambda result: result.cost).x
    point_mass, fitted = search.mixture(best)
    return ParametricDensity(point_mass, family, search.parameters(best)), fitted


def parameters_at_limits(density: ParametricDensity) -> list[str]:
    names, bounds = density.parameter_names(density.family), FAMILIES[density.family].bounds
    return [
        name
        for name, limits, value in zip(names, bounds, density.parameters, strict=True)
        if np.isclose(value, limits, rtol=0.01, atol=0).any()
    ]


class _FamilySearch:
    """Searches the logarithms of the positive parameters. The best point mass for each has a closed form."""

    def __init__(self, observed: PaidShares, family: str, basis: Basis) -> None:
        self.observed, self.family, self.basis = observed, family, basis
        self.low, self.high = np.array(FAMILIES[family].bounds).T
        self.is_logged = self.low > 0
        self.bounds = (self._place(self.low), self._place(self.high))
        self.weights = observed.uncertainties.min() / observed.uncertainties
        self.immediate = self._shares(1.0, self.low)

    def _place(self, parameters: Floats) -> Floats:
        return np.log(parameters, out=parameters.copy(), where=self.is_logged)

    def parameters(self, place: Floats) -> Floats:
        return np.where(self.is_logged, np.exp(place), place).clip(self.low, self.high)

    def starts(self) -> list[Floats]:
        observed = self.observed
        middles = (observed.starts + observed.ends) / 2
        mean_age = float(np.average(middles, weights=np.maximum(observed.shares, 0)))
        lag = max(mean_age - self.basis.span / 2, observed.ends[0] / 4)
        start = FAMILIES[self.family].start
        candidates = [start(lag * multiple, spread) for multiple in START_LAGS for spread in START_SPREADS]
        return [
            self._place(parameters)
            for parameters in np.unique(np.clip(candidates, self.low, self.high), axis=0)
        ]

    def _shares(self, point_mass: float, parameters: Floats) -> Floats:
        density = ParametricDensity(point_mass, self.family, parameters)
        unpaid = unpaid_at(self.observed.starts, density, self.basis)
        return np.maximum(-np.diff(unpaid, append=0), 0)

    def mixture(self, place: Floats) -> tuple[float, Floats]:
        delayed = self._shares(0.0, self.parameters(place))
        shift = (self.immediate - delayed) * self.weights
        wanted = (self.observed.shares - delayed) * self.weights
        point_mass = float(np.clip(shift @ wanted / max(shift @ shift, 1e-300), 0, 1))
        return point_mass, delayed + point_mass * (self.immediate - delayed)

    def errors(self, place: Floats) -> Floats:
        return np.asarray((self.mixture(place)[1] - self.observed.shares) * self.weights)
