"""Exponential trend: weighted least squares on the logarithms, with Student's t for parameter uncertainty.

A projection widens the normal deviate for the errors in the line and in sigma, as z_eff does for one mean in
Kreps, "Parameter Uncertainty in (Log)Normal Distributions".
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_POINTS, check_limit
from xlactuary._base.results import Result
from xlactuary._tables.cells import Cells
from xlactuary._tables.columns import label_values, python_cells
from xlactuary._tables.measures import AMOUNTS
from xlactuary.trend._bootstrap import TrendInterval
from xlactuary.trend._series import read_series
from xlactuary.trend._times import Timeline

# How unlikely a pattern in the residuals must be to earn a warning. Higher would warn of more true lines:
# tests/trend/test_fit.py counts the false alarms.
_SIGNIFICANCE = 0.01
_FEWEST_TO_TEST = 6
# Residuals of logarithms this small are rounding.
_EXACT = 1e-9
_FURTHEST_YEARS = 100
_LARGEST_LOG = 300


@dataclass(frozen=True, eq=False, repr=False)
class TrendProjection(Result):
    """For each date or period in `labels`, a row of estimate, lower end and upper end.

    `factor` runs along the line from the latest period, which is `years` before. `line` is the trend line
    itself, and `value` one period's own outcome, which also has its scatter about the line.
    """

    labels: tuple[Hashable, ...]
    years: Floats
    factor: Floats
    line: Floats
    value: Floats
    warnings: tuple[str, ...]

    def _columns(self) -> Mapping[Any, ArrayLike]:
        columns: dict[str, ArrayLike] = {"To": np.fromiter(self.labels, object), "Years": self.years}
        for name, rows in (("Factor", self.factor), ("Line", self.line), ("Value", self.value)):
            columns |= dict(zip((name, f"{name} lower", f"{name} upper"), rows.T, strict=True))
        return columns

    def _headline(self) -> str:
        estimate, lower, upper = self.value[-1]
        return f"{estimate:,.6g} at {self.labels[-1]}, from {lower:,.6g} to {upper:,.6g}"


@dataclass(frozen=True, eq=False, repr=False)
class TrendFit(Result):
    """A line through the logarithms of `values`, at `times` in years. `reading` says how the table was read.

    `slope` is the continuous rate of trend, and `sigma` the residual standard deviation at a weight of 1.
    """

    labels: tuple[Hashable, ...]
    times: Floats
    values: Floats
    weights: Floats
    slope: float
    sigma: float
    reading: str
    _timeline: Timeline
    _reading_warnings: tuple[str, ...] = ()

    @property
    def rate(self) -> float:
        """The annual trend: 0.03 is 3% a year."""
        return math.expm1(self.slope)

    @property
    def standard_error(self) -> float:
        """Of the slope."""
        return self.sigma / math.sqrt(self._time_squares)

    @property
    def fitted(self) -> Floats:
        return np.exp(self._log_line(self.times))

    @property
    def r_squared(self) -> float:
        explained = self.slope**2 * self._time_squares
        return explained / (explained + self.sigma**2 * (self.times.size - 2)) if self.sigma else 1.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look in the table, and in the fit."""
        return self._reading_warnings + self._residual_warnings()

    def _residual_warnings(self) -> tuple[str, ...]:
        """Signs that the residuals are not the independent scatter that the intervals assume."""
        size, root = self.times.size, np.sqrt(self.weights / self.weights.max())
        residuals = root * np.log(self.values / self.fitted)
        if size < _FEWEST_TO_TEST or np.abs(residuals).max() < _EXACT:
            return ()
        powers = np.vander((self.times - self._centre) / np.ptp(self.times), 3, increasing=True)
        curved = float(np.linalg.qr(root[:, None] * powers)[0][:, 2] @ residuals) ** 2 / (
            residuals @ residuals
        )
        if special.betaincc(0.5, (size - 3) / 2, min(curved, 1)) < _SIGNIFICANCE:
            return (
                "The values curve away from the trend line, so one rate does not fit the whole span; "
                "try the later periods alone.",
            )
        # Under independence the lag-one autocorrelation has a mean near -2/n and a variance under 1/n.
        correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
        if (correlation + 2 / size) * math.sqrt(size) > -special.ndtri(_SIGNIFICANCE):
            return (
                "Neighbouring periods miss the line on the same side, as rolling averages and cycles do, "
                "so the intervals are too narrow.",
            )
        return ()

    def interval(self, confidence: float = 0.95) -> TrendInterval:
        """The annual trend with its confidence interval."""
        logs = _spread(np.array([self.slope]), self._deviate(confidence) * self.standard_error)
        return TrendInterval(*np.expm1(_checked(logs, "times"))[0].tolist())

    def project(
        self, to: object, confidence: float = 0.95, *, weight: float | None = None
    ) -> TrendProjection:
        """The trend carried to one or more periods or dates, written as the times are.

        `weight` is that of the period projected; by default, the latest period's.
        """
        cells = python_cells(to, "to").flattened()
        cells = cells.take(cells.filled[:, 0])
        if cells.shape[0] == 0:
            raise InputError("needs a period or a date", argument="to")
        check_limit(cells.shape[0], MAX_POINTS // 100, "periods", argument="to")
        times = self._timeline.place(cells)
        years = times - self.times[-1]
        if (far := np.abs(years) > _FURTHEST_YEARS).any():
            raise cells.error(f"is over {_FURTHEST_YEARS} years from the latest period", int(far.argmax()))
        far_out = (
            f"The projection runs {years.max():.3g} years past the latest period, which is longer than the "
            f"{np.ptp(self.times):.3g} years that the data span."
        )
        return TrendProjection(
            tuple(label_values(cells)),
            years,
            *self.bands(times, confidence, weight=weight),
            self._timeline.doubts(cells) + (far_out,) * bool(years.max() > np.ptp(self.times)),
        )

    def bands(
        self, times: ArrayLike, confidence: float = 0.95, *, weight: float | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The factor, line and value of `TrendProjection`, at numbers on the scale of `self.times`."""
        at, deviate = as_floats(times, "times").ravel(), self._deviate(confidence)
        if weight is not None and not 0 < weight < math.inf:
            raise InputError("must be more than 0", argument="weight")
        years, logs = at - self.times[-1], self._log_line(at)
        leverage = 1 / self.weights.sum() + (at - self._centre) ** 2 / self._time_squares
        factor, line, value = (
            np.exp(_checked(_spread(middle, deviate * error), "to"))
            for middle, error in (
                (self.slope * years, self.standard_error * np.abs(years)),
                (logs, self.sigma * np.sqrt(leverage)),
                (logs, self.sigma * np.sqrt(leverage + 1 / (weight or self.weights[-1]))),
            )
        )
        return factor, line, value

    @property
    def _centre(self) -> float:
        return float(np.average(self.times, weights=self.weights))

    @property
    def _time_squares(self) -> float:
        return float(self.weights @ (self.times - self._centre) ** 2)

    def _log_line(self, times: Floats) -> Floats:
        level = float(np.average(np.log(self.values), weights=self.weights))
        return level + self.slope * (times - self._centre)

    def _deviate(self, confidence: float) -> float:
        level = as_floats(confidence, "confidence")
        if level.ndim or not 0 < level < 1:
            raise InputError("must be between 0 and 1, such as 0.95", argument="confidence")
        return -float(special.stdtrit(self.times.size - 2, (1 - level) / 2))

    def _columns(self) -> Mapping[Any, ArrayLike]:
        periods = np.fromiter(self.labels, object)
        return {"Period": periods, "Weight": self.weights, "Value": self.values, "Fitted": self.fitted}

    def _headline(self) -> str:
        return f"{self.rate:.2%} a year, standard error {self.standard_error:.2%}, {self.times.size} periods"


def fit_trend(
    values: object,
    times: object = None,
    weights: object = None,
    *,
    column: str | None = None,
    amounts: str | None = None,
) -> TrendFit:
    """Fit a constant annual rate of trend to averages, such as severities, frequencies or pure premiums.

    Args:
        values: A list or Series of positive averages, or a DataFrame or other table with a column of periods.
        times: Periods such as 2019 or "2019Q3", dates, or numbers of years. For a table, their heading. By
            default a Series' index, or else 1, 2, 3.
        weights: Claim counts or exposures; the variance of a value's logarithm is in inverse proportion. For
            a table, their heading.
        column: The heading of the values, if a table leaves that open.
        amounts: "totals" to divide the values by the weights, or "averages". By default the headings decide.

    Returns:
        The fit, which gives the interval for the trend and projections.

    >>> fit = fit_trend([1000, 1065, 1090, 1170, 1215], times=range(2020, 2025))
    >>> [round(rate, 3) for rate in fit.interval(0.9).rates]
    [0.05, 0.04, 0.059]
    >>> fit.project(2026, 0.9).value.round().tolist()
    [[1341.0, 1281.0, 1404.0]]
    """
    if amounts is not None:
        check_choice(amounts, AMOUNTS, "amounts")
    if times is None and hasattr(values, "to_frame") and getattr(values, "ndim", None) == 1:
        times = values.index  # type: ignore[attr-defined]
    given: list[Cells] = [
        python_cells(one, name) for one, name in ((values, "values"), (times, "times"), (weights, "weights"))
    ]
    series = read_series(*given, value=column, amounts=amounts)
    shares, logs = series.weights, np.log(series.values)
    x, y = (one - np.average(one, weights=shares) for one in (series.times, logs))
    if np.ptp(x) < _EXACT or not shares @ x**2 > 0:
        raise InputError("are too close together to give an annual rate", argument="times")
    slope = float(shares @ (x * y) / (shares @ x**2))
    _checked(np.array(slope), "times")
    sigma = math.sqrt(shares @ (y - slope * x) ** 2 / (x.size - 2))
    return TrendFit(
        tuple(series.labels),
        series.times,
        series.values,
        shares,
        slope,
        sigma,
        series.reading,
        series.timeline,
        series.warnings,
    )


def _spread(middle: Floats, margin: Floats | float) -> Floats:
    return np.column_stack([middle, middle - margin, middle + margin])


def _checked(logs: Floats, argument: str) -> Floats:
    if np.abs(logs).max() > _LARGEST_LOG:
        raise InputError(
            "the trend or its interval is too large to compute over this span", argument=argument
        )
    return logs
