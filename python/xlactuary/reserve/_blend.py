"""The credibility method's table by age: the triangle's own factor, the benchmark, Z and the blend."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result
from xlactuary.development._links import (
    Exclusion,
    excluded_ratios,
    link_amounts,
    partial_last_factor,
    ratios_used,
)
from xlactuary.reserve import _settings
from xlactuary.reserve._benchmarks import ALL_LINES, benchmark_for
from xlactuary.reserve._checks import checked_tail_sigma, checked_triangle, checked_years, own_selections
from xlactuary.reserve._credibility import LEAST_FACTOR, Movements, blend_development
from xlactuary.reserve._factors import PART_PERIOD, listed
from xlactuary.triangle import Triangle

BLEND_HEADINGS = (
    "age",
    "own factor",
    "benchmark",
    "scaled benchmark",
    "Z",
    "blend",
    "process sigma",
    "standard error",
    "notes",
)
# A factor that no ratio supports, such as a tail, is taken to be uncertain by this share of its development.
# It is a judgement that the back-test cannot check, and the table's note says so.
GUESSED_ERROR = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Blend(Result):
    """A row for the development from each age, in months, to the next. A row at the last age is the tail.

    To override a value, pass a changed copy to `dataclasses.replace`.

    Attributes:
        own: The triangle's average, weighted by volume and towards recent origins. NaN if it has none.
        benchmark: The line's factor, or the user's.
        prior: The benchmark, scaled by how the earlier ages compared with it.
        z: The credibility of `own`.
        factors: z * own + (1 - z) * prior, unless a selection stands in its place.
        sigma: Mack's sigma: an amount C develops with a standard deviation of sigma * sqrt(C).
        standard_error: That of the factor.
        name: The benchmark's.
    """

    ages: Floats
    own: Floats
    benchmark: Floats
    prior: Floats
    z: Floats
    factors: Floats
    sigma: Floats
    standard_error: Floats
    notes: tuple[str, ...] = ()
    name: str = ALL_LINES
    warnings: tuple[str, ...] = ()

    def _columns(self) -> Mapping[str, ArrayLike]:
        values = [getattr(self, name) for name in _NUMBERS]
        return dict(zip(BLEND_HEADINGS, [*values, self.notes or ("",) * self.ages.size], strict=True))

    def _headline(self) -> str:
        return f"benchmark {self.name.lower()}, {self.ages[0]:g} months to ultimate {self.factors.prod():.4g}"


_NUMBERS = tuple(field.name for field in fields(Blend))[: len(BLEND_HEADINGS) - 1]


def blend_factors(
    triangle: Any,
    *,
    benchmark: Any = None,
    selected: Any = None,
    years: int | None = None,
    exclude: Iterable[Exclusion] = (),
    tail: float = 1.0,
    tail_sigma: float | None = None,
) -> Blend:
    """Each age's factor and its variance, as a credibility blend of the triangle and a benchmark.

    Args:
        triangle: Cumulative paid amounts: a `Triangle`, or any table that `read_triangle` takes.
        benchmark: A key or a name from `BENCHMARKS`, or None for all lines. Or your own age-to-age factors,
            from the triangle's first age or as `DevelopmentFactors`.
        selected: Age-to-age factors to use in place of the blend, and perhaps a tail. NaN keeps the blend.
        years: How many of the latest origins count at each age. By default all.
        exclude: Link ratios to leave out, as for `development.average_factors`.
        tail: The factor from the last age to ultimate.
        tail_sigma: Its standard deviation as a share of it. By default, half of its development.

    Returns:
        The table, which `reserve_range` takes as `factors`.

    >>> paid = [[100, 200, 220, 225], [110, 230, 250], [120, 235], [130]]
    >>> blend_factors(paid, benchmark="ppauto").z.round(2).tolist()
    [1.0, 1.0, 0.98]
    """
    triangle, tail_sigma = checked_triangle(triangle), checked_tail_sigma(tail_sigma)
    chosen, tail, doubts = own_selections(triangle, selected, tail)
    outside, ages = benchmark_for(triangle, benchmark), triangle.ages
    excluded = excluded_ratios(triangle, exclude)
    used = ratios_used(triangle, min(checked_years(years) or len(excluded), len(excluded))) & ~excluded
    before, after = (np.where(used, amounts, 0) for amounts in link_amounts(triangle))
    if stretched := np.isfinite(factor := partial_last_factor(triangle)):
        row = np.isfinite(triangle.values[:, -1]).argmax()
        before[row, -1], after[row, -1] = triangle.values[row, -2] * np.array([1, factor])
    origin_years = np.arange(len(before)) * (triangle.origin_months or 12) / 12
    seen = Movements(
        before, after - before, triangle.latest, triangle.latest_columns, origin_years, np.diff(ages) / 12
    )
    found = blend_development(seen, outside.factors - 1, _settings.SETTINGS)

    def notes(step: int) -> str:
        said = {
            f"selected in place of the blend of {1 + found.blend[step]:.4f}": np.isfinite(chosen[step]),
            f"{listed(triangle, excluded[:, step])} excluded": excluded[:, step].any(),
            PART_PERIOD: stretched and step == ages.size - 2,
            "no usable ratio, so the scaled benchmark alone": np.isnan(found.own[step]),
            "benchmark extrapolated past its last age": ages[step + 1] > outside.last_age,
            f"raised to {LEAST_FACTOR}": found.factors[step] == LEAST_FACTOR,
        }
        return "; ".join(note for note, applies in said.items() if applies)

    factors = np.where(np.isnan(chosen), found.factors, chosen)
    columns = [ages[:-1], 1 + found.own, outside.factors, 1 + found.prior, found.z, factors]
    table, remarks = (
        np.array([*columns, np.sqrt(found.variance), found.error]),
        list(map(notes, range(factors.size))),
    )
    if tail != 1 or tail_sigma:
        error = GUESSED_ERROR * abs(tail - 1) if tail_sigma is None else tail * tail_sigma
        table = np.column_stack([table, [ages[-1], *[np.nan] * 4, tail, 0, error]])
        remarks.append(
            "tail to ultimate" + "; its error is a guess, so enter your own" * (tail_sigma is None)
        )
    return Blend(
        **dict(zip(_NUMBERS, table, strict=True)), notes=tuple(remarks), name=outside.name, warnings=doubts
    )


def checked_blend(triangle: Triangle, blend: Blend) -> Blend:
    """A table that the user may have edited."""
    columns = [as_vector(getattr(blend, name), "factors") for name in _NUMBERS]
    steps = triangle.ages.size - 1
    if {column.size for column in columns} not in ({steps}, {steps + 1}):
        reason = f"needs a row for each of the triangle's first {steps} ages, and at most one more for a tail"
        raise InputError(reason, argument="factors")
    table = np.column_stack(columns)
    ages, _, _, _, z, factors, sigma, error = columns
    for name, faulty, reason in (
        ("ages", ages != triangle.ages[: ages.size], "is not the triangle's age at the start of this factor"),
        ("z", (z < 0) | (z > 1), "Z must be from 0 to 1"),
        ("factors", ~((factors > 0) & (factors < 1e9)), "must be a factor above zero, such as 1.05"),
        ("sigma", ~((sigma >= 0) & (sigma < 1e50)), "must be a number, zero or more"),
        ("standard_error", ~((error >= 0) & (error < 1e50)), "must be a number, zero or more"),
    ):
        refuse(faulty[:, None] & (np.arange(table.shape[1]) == _NUMBERS.index(name)), reason, "factors")
    changed: dict[str, Any] = dict(zip(_NUMBERS, columns, strict=True))
    return replace(blend, **changed)
