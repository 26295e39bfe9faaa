"""Selected age-to-age factors for the chain ladder: an average, overridden where the actuary says so."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_floats, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.development import CURVES, DevelopmentFactors, average_factors, fit_tail
from xlactuary.development._averages import SETTLED
from xlactuary.development._links import Exclusion
from xlactuary.development._selections import FAR_AT_LEAST, FAR_SHARE, selected_factors
from xlactuary.triangle import Triangle, as_triangle

# Each as the `average` and `latest` of `average_factors`.
USUAL_AVERAGES: dict[str, tuple[str, int | None]] = {
    "Volume-weighted": ("volume", None),
    "Volume-weighted, latest 5": ("volume", 5),
    "Volume-weighted, latest 3": ("volume", 3),
    "Simple": ("simple", None),
    "Simple without high and low": ("medial", None),
    "Geometric": ("geometric", None),
}
# A last factor that moves by more than this a year needs a word on the tail. Held by test_selection.py.
STILL_DEVELOPING = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class FactorSelection(Result):
    """A triangle with its selected factors. In the arrays there is one entry an age, the last for the tail.

    Attributes:
        selected: The factors in use, as `development.ultimates` takes them.
        default: The chosen average, and 1 where there is none.
        typed: The actuary's own, and NaN where the default stands.
        averages: The usual averages after the exclusions, by name.
        fitted_tails: The tail of each curve that can be fitted to the default factors.
        reasons: The end of each sentence of `warnings`, by the place of its factor.
    """

    triangle: Triangle
    selected: DevelopmentFactors
    default: Floats
    typed: Floats
    exclude: tuple[Exclusion, ...]
    averages: Mapping[str, Floats]
    fitted_tails: Mapping[str, float]
    reasons: Mapping[int, str]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a look."""
        return factor_warnings(self)

    def _columns(self) -> Mapping[Any, ArrayLike]:
        return {
            "Age": self.selected.ages,
            **self.averages,
            "Selected": np.append(self.selected.factors, self.selected.tail),
            "Factor to ultimate": self.selected.to_ultimate,
        }

    def _headline(self) -> str:
        return self.selected._headline()


def period_labels(ages: Floats) -> list[str]:
    """As 12-24, and last the tail, as 120-Ult."""
    return [f"{start}-{end}" for start, end in pairwise([*(f"{age:g}" for age in ages), "Ult"])]


def factor_warnings(selection: FactorSelection, kind: str = "", cells: Sequence[str] = ()) -> tuple[str, ...]:
    """A review says which `kind` of triangle it means, and its workbook adds each factor's cell."""
    periods = period_labels(selection.selected.ages)
    if cells:
        periods = [f"{period} ({cell})" for period, cell in zip(periods, cells, strict=True)]
    factor = f"{kind} factor".strip()
    return tuple(f"The {factor} for {periods[place]} {reason}" for place, reason in selection.reasons.items())


def last_whole_age(triangle: Triangle) -> float:
    """The last age, unless only a partial diagonal is heading for that one."""
    reached = np.isfinite(triangle.values) & (triangle.cell_ages == triangle.ages)
    return float(triangle.ages[np.flatnonzero(reached.any(axis=0)).max(initial=0)])


def selection_ages(triangle: Triangle, tail_from: float | None = None) -> Floats:
    if tail_from not in (None, triangle.ages[-1], last_whole_age(triangle)):
        raise InputError(f"must be the last whole age, {last_whole_age(triangle):g}", argument="tail_from")
    ages = triangle.ages[triangle.ages <= (tail_from or np.inf)]
    if ages.size < 2:
        raise InputError("one age shows no development; at least two are needed", argument="triangle")
    return ages


def select_factors(
    triangle: Any,
    factors: Mapping[float, float] | ArrayLike | None = None,
    *,
    tail: float | None = None,
    tail_from: float | None = None,
    average: str = "volume",
    latest: int | None = None,
    exclude: Iterable[Exclusion] = (),
    fit_from: float | None = None,
) -> FactorSelection:
    """Start each age at an average, and put the actuary's own factors over it.

    Args:
        triangle: Paid or incurred: a `Triangle`, or any table that `read_triangle` takes.
        factors: Plain age-to-age factors, by the age in months at which they start, or one for each period
            with None where the default is to stand.
        tail: The factor from the last age to ultimate. By default 1.
        tail_from: The last whole age, to keep a year-end's tail in place when a partial diagonal has since
            passed that age.
        average: The default's average, as in `development.average_factors`.
        latest: How many of the latest diagonals count in the default.
        exclude: Ratios to leave out of every average, as in `development.average_factors`.
        fit_from: The age from which the suggested tails are fitted.

    Returns:
        The selection, to pass to `review_reserve`. Where no ratio gives a default it is 1, with a warning.

    >>> select_factors([[100, 150, 165], [100, 130], [90]], {24: 1.08}).selected.factors.tolist()
    [1.4, 1.08]
    """
    triangle, exclude = as_triangle(triangle), tuple(exclude)
    ages = selection_ages(triangle, tail_from)
    typed = np.append(_at_ages(ages, factors), np.nan if tail is None else as_floats(tail, "tail"))

    def averaged(average: str, latest: int | None) -> Floats:
        found = average_factors(triangle, average=average, latest=latest, exclude=exclude)
        return np.append(found.factors[: ages.size - 1], np.nan)

    measured = averaged(average, latest)
    default = np.nan_to_num(measured, nan=1.0)
    chosen = np.where(np.isnan(typed), default, typed)
    selected = DevelopmentFactors(ages, chosen[:-1], float(chosen[-1]) if tail is None else tail)
    selected_factors(triangle, selected, None)  # which refuses a slip, such as 105 for 1.05
    averages = {name: averaged(*options) for name, options in USUAL_AVERAGES.items()}
    scaled_up = ages[-1] > last_whole_age(triangle)
    for each in averages.values():
        each[-2] = np.nan if scaled_up else each[-2]
    tails = _fitted_tails(DevelopmentFactors(ages, default[:-1]), fit_from)

    doubts = _far_off(typed, np.array([*averages.values()]), [1.0, *tails.values()])
    for place in np.flatnonzero(np.isnan(measured) & np.isnan(typed))[: -1 if tail is None else None]:
        doubts[int(place)] = "has no ratio to average, so 1 stands until you select a factor."
    if scaled_up and np.isnan(typed[-2]) and abs(np.log(default[-2])) > SETTLED:
        doubts[ages.size - 2] = f"is {default[-2]:.3f}, scaled up from part of one period. Select a factor."
    if tail is None and abs(np.log(chosen[-2])) * 12 / (ages[-1] - ages[-2]) > STILL_DEVELOPING:
        doubts[ages.size - 1] = (
            f"is not selected, yet the last factor is {chosen[-2]:.3f}. Select a tail, or 1 for none."
        )
    doubts = dict(sorted(doubts.items()))
    return FactorSelection(triangle, selected, default, typed, exclude, averages, tails, doubts)


def _at_ages(ages: Floats, factors: Mapping[float, float] | ArrayLike | None) -> Floats:
    starts = ages[:-1].tolist()
    if factors is None or isinstance(factors, Mapping) or hasattr(factors, "items"):
        given: dict[Any, Any] = {} if factors is None else dict(factors.items())
        if strays := [age for age in given if age not in starts]:
            reason = f"no factor starts at {strays[0]}; they start at {starts[0]:g} to {starts[-1]:g} months"
            raise InputError(reason, argument="factors")
        factors = [given.get(age, np.nan) for age in starts]
    typed = as_floats(factors, "factors").ravel()
    if typed.size != len(starts):
        reason = f"has {typed.size} factors for {len(starts)} periods; give None where the default stands"
        raise InputError(reason, argument="factors")
    refuse(typed <= 0, "a factor must be above zero; 1 means no development", "factors")
    return typed


def _fitted_tails(default: DevelopmentFactors, fit_from: float | None) -> dict[str, float]:
    if fit_from is not None and fit_from not in default.ages[:-1]:
        first, last = default.ages[[0, -2]]
        reason = f"no factor starts at this age; they start at {first:g} to {last:g} months"
        raise InputError(reason, argument="fit_from")
    tails = {}
    for curve in CURVES:
        with suppress(InputError):  # a suggestion that cannot be made is no fault of the input
            tails[curve] = fit_tail(default, curve=curve, from_age=fit_from)
    return tails


def _far_off(typed: Floats, averages: Floats, tails: list[float]) -> dict[int, str]:
    """By the bounds of `development.selection_warnings`, but against the averages after the exclusions."""
    doubts = {}
    for place in np.flatnonzero(np.isfinite(typed)).tolist():
        is_tail = place == typed.size - 1
        evidence = np.array(tails) if is_tail else averages[np.isfinite(averages[:, place]), place]
        if evidence.size:
            low, high = evidence.min(), evidence.max()
            margin = max(FAR_SHARE * np.abs(evidence - 1).max(), FAR_AT_LEAST)
            if not low - margin <= typed[place] <= high + margin:
                what = "1 and every fitted tail" if is_tail else "every average"
                doubts[place] = f"is {typed[place]:.3f}, far from {what} ({low:.3f} to {high:.3f})."
    return doubts
