"""The risks, the years and the scheme, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.checks import check_choice, whole_number
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary._tables.cells import Cells
from xlactuary.convolution import Distribution
from xlactuary.credibility._experience import BAD_VALUE, LARGEST, vector
from xlactuary.credibility._read import read_observations
from xlactuary.distributions import Count, Size
from xlactuary.distributions._scipy import from_scipy, is_frozen

SCHEMES = ("bootstrap", "known", "double")

MAX_RISKS = 1_000
MAX_YEARS = 120
MAX_AMOUNTS = 1_000_000
MAX_DOUBLE_YEARS = 12_000

Law = Distribution | Count | Size
Risk = Law | ArrayLike


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The distribution that each risk draws from, and how many years it draws."""

    laws: tuple[Law, ...]
    years: Ints
    scheme: str

    @property
    def mean_square_ratio(self) -> float:
        """What turns the sum of squares within, over that between, into S/(nT)."""
        return (self.years.size - 1) / float(self.years.sum() - self.years.size)

    @property
    def true_ratio(self) -> float:
        """s^2/(s^2 + n t^2), which is E[S]/(n E[T]). NaN if the variances are infinite, or nothing varies."""
        means = np.array([law.mean for law in self.laws])
        variances = np.array([law.variance for law in self.laws])
        if not (variances < LARGEST**4).all():
            return np.nan
        means -= means[0]
        spread = self.years @ (means - np.average(means, weights=self.years)) ** 2
        between = float(spread + (1 - self.years / self.years.sum()) @ variances)
        within = float((self.years - 1) @ variances)
        return within / between * self.mean_square_ratio if between > 0 else np.nan


def checked_portfolio(risks: Iterable[Risk], scheme: str, years: int | None) -> Portfolio:
    check_choice(scheme, SCHEMES, "scheme")
    if hasattr(risks, "columns") and hasattr(risks, "items"):
        # Read as a worksheet function would, so that a column of years is not taken for a risk.
        risks = read_observations(Cells(risks, "risks")).samples()[1]
    if not isinstance(risks, Iterable) or isinstance(risks, str):
        raise InputError("must be a list of risks, or a DataFrame with a column for each", argument="risks")
    given = list(risks.values() if isinstance(risks, Mapping) else risks)
    if len(given) < 2:
        raise InputError("T is the variance between risks, so at least two are needed", argument="risks")
    check_limit(len(given), MAX_RISKS, "risks", argument="risks")
    laws = tuple(_law(risk, place, scheme) for place, risk in enumerate(given))
    amounts = sum(len(law) for law in laws if isinstance(law, Distribution))
    check_limit(amounts, MAX_AMOUNTS, "different amounts", argument="risks")
    drawn = _years(laws, scheme, years)
    if scheme == "double":
        check_limit(drawn.sum(), MAX_DOUBLE_YEARS, "years of all risks together", argument="risks")
    return Portfolio(laws, drawn, scheme)


def _law(risk: Risk, place: int, scheme: str) -> Law:
    if is_frozen(risk):
        risk = from_scipy(risk, argument="risks")
    if isinstance(risk, Distribution | Count | Size):
        if scheme == "bootstrap":
            reason = 'the bootstrap resamples observed experience; for distributions use "known" or "double"'
            raise InputError(reason, argument="risks", index=place)
        law = risk
    else:
        sample: Floats = vector(risk, "risks")
        if not (np.abs(sample) <= LARGEST).all():
            raise InputError(BAD_VALUE, argument="risks", index=place)
        law = Distribution.from_sample(sample)
    if isinstance(law, Distribution) and law.mass < 1 - 1e-6:
        raise InputError("part of the probability lies at no amount", argument="risks", index=place)
    return law


def _years(laws: tuple[Law, ...], scheme: str, years: int | None) -> Ints:
    if years is not None:
        return np.full(len(laws), whole_number(years, "years", least=2, most=MAX_YEARS), dtype=np.int64)
    if scheme != "bootstrap":
        raise InputError(f'the "{scheme}" scheme needs the number of years', argument="years")
    observed = np.array([law.observations for law in laws if isinstance(law, Distribution)], dtype=np.int64)
    check_limit(observed.max(), MAX_YEARS, "years", argument="risks")
    if observed.max() < 2:
        raise InputError("every risk has only one year, and S needs at least two", argument="risks")
    return observed
