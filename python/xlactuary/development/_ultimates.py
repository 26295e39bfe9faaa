"""Ultimates by the chain ladder, Bornhuetter-Ferguson, Benktander, Cape Cod and expected loss methods.

They are defined as in the chainladder package. docs/methods/development.md gives the formulas.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result, amount_text
from xlactuary.development._averages import DevelopmentFactors
from xlactuary.development._interpolation import exposure_basis, factors_at, shares_occurred
from xlactuary.development._origins import by_origin
from xlactuary.development._selections import selected_factors, selection_warnings, tail_warnings
from xlactuary.triangle import Triangle, as_triangle

_NAMES = {
    "chain_ladder": "chain ladder",
    "bf": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "expected": "expected loss",
}
METHODS = tuple(_NAMES)

# Each bound trades a missed fault against a needless warning, and has a test in test_ultimates.py.
# With less than this share of its ultimate seen, an origin's chain ladder is mostly noise.
ALMOST_NOTHING = 0.05
# A loss ratio this many times off the triangle's own needs a look, and at the second it is a slip of units.
DOUBTFUL_MULTIPLE, SLIP_MULTIPLE = 2, 30


@dataclass(frozen=True, eq=False, repr=False)
class Ultimates(Result):
    """Each origin's ultimate, for the whole of its period.

    Attributes:
        ages: The age of each latest amount, in months.
        to_ultimate: The factor at that age. NaN if there is none, and the origin needs none.
        still_to_occur: The part of the ultimate that comes from claims after the valuation date.
        exposure: As given, or None.
        expected: Exposure times the expected loss ratio, or None for the chain ladder.
        warnings: What needs a look.
    """

    method: str
    origins: tuple[str, ...]
    ages: Floats
    latest: Floats
    to_ultimate: Floats
    ultimates: Floats
    still_to_occur: Floats
    exposure: Floats | None
    expected: Floats | None
    warnings: tuple[str, ...]

    @property
    def reserves(self) -> Floats:
        """Ultimate less latest: unpaid on a paid triangle, and IBNR on an incurred one."""
        return self.ultimates - self.latest

    @property
    def reserves_to_date(self) -> Floats:
        """The same for claims that have occurred by the valuation date."""
        return self.reserves - self.still_to_occur

    @property
    def loss_ratio(self) -> float | None:
        """The expected loss ratio over all origins, which Cape Cod estimates."""
        if self.expected is None or self.exposure is None:
            return None
        return float(self.expected.sum() / self.exposure.sum())

    def _columns(self) -> Mapping[str, ArrayLike]:
        columns: dict[str, ArrayLike] = {
            "Origin": self.origins,
            "Age": self.ages,
            "Latest": self.latest,
            "Factor to ultimate": self.to_ultimate,
            "Ultimate": self.ultimates,
            "Ultimate less latest": self.reserves,
        }
        columns |= part_year_columns(self.reserves, self.still_to_occur)
        if self.exposure is not None:
            columns |= {"Exposure": self.exposure, "Ultimate loss ratio": self.ultimates / self.exposure}
            if self.expected is not None:
                columns["Expected loss ratio"] = self.expected / self.exposure
        return columns

    def _headline(self) -> str:
        return (
            f"{_NAMES[self.method]}, {len(self.origins)} origins, ultimate "
            f"{amount_text(self.ultimates.sum())}, less latest {amount_text(self.reserves.sum())}"
        )


def part_year_columns(reserves: Floats, still_to_occur: Floats) -> dict[str, ArrayLike]:
    if not still_to_occur.any():
        return {}
    return {"Of which still to occur": still_to_occur, "Of which claims to date": reserves - still_to_occur}


def ultimates(
    triangle: Any,
    *,
    factors: Any = None,
    tail: float | None = None,
    method: str = "chain_ladder",
    exposure: Any = None,
    loss_ratio: Any = None,
    basis: str | None = None,
) -> Ultimates:
    """Each origin's ultimate loss from selected factors.

    Args:
        triangle: Paid or incurred: a `Triangle`, or any table that `read_triangle` takes.
        factors: Selected age-to-age factors, one for each of the triangle's periods and perhaps a tail, or
            at any ages as `DevelopmentFactors`, a Series, a mapping or a DataFrame. An origin between two
            ages gets its factor from `factors_at`. By default the volume-weighted averages.
        tail: The factor from the last selected age to ultimate.
        method: `chain_ladder`, `bf`, `benktander`, `cape_cod` or `expected`.
        exposure: Premium or another exposure for the whole of each origin period: a Series or a mapping by
            origin, or a list with the oldest first.
        loss_ratio: The expected loss per unit of exposure, for all origins or each. Cape Cod finds its own.
        basis: The origin period, such as `PY`. By default, what the triangle calls its origins.

    Returns:
        The ultimates, with `to_frame()` for a table.

    >>> paid = [[100, 150, 165], [100, 130], [90]]
    >>> ultimates(paid, method="bf", exposure=[200, 200, 220], loss_ratio=0.75).reserves.round(1).tolist()
    [0.0, 13.6, 57.9]
    """
    check_choice(method, METHODS, "method")
    triangle = as_triangle(triangle)
    selected, basis = selected_factors(triangle, factors, tail), exposure_basis(triangle, basis)
    warnings = [] if factors is None else list(selection_warnings(triangle, selected).values())
    warnings += tail_warnings(selected)
    latest = triangle.latest
    to_ultimate = factors_at(selected.ages, selected.to_ultimate, triangle.latest_ages, basis=basis)
    needed = latest != 0 if method == "chain_ladder" else np.full(latest.size, method != "expected")
    refuse_unknown_factors(triangle, selected, np.isnan(to_ultimate) & needed, given=factors is not None)
    developed, occurred = 1 / to_ultimate, shares_occurred(triangle, basis)
    exposures = None if exposure is None else by_origin(triangle, exposure, "exposure")

    expected = None
    if method == "chain_ladder":
        if loss_ratio is not None:
            raise InputError("the chain ladder takes no loss ratio; choose a method", argument="loss_ratio")
        projected = prior = np.where(needed, latest * to_ultimate, 0)
        first = selected.ages[0]
        warnings += immature_origins(triangle, to_ultimate, first) or extrapolated_origin(triangle, first)
    else:
        if exposures is None:
            raise InputError(f"the {_NAMES[method]} method needs each origin's premium", argument="exposure")
        projected = prior = expected = _expected(triangle, method, exposures, loss_ratio, developed, warnings)
        warnings += _part_year_exposure(triangle, exposures, occurred)
        if method == "benktander":
            prior = latest + expected * (1 - developed)
        if method != "expected":
            projected = latest + prior * (1 - developed)
    return Ultimates(
        method,
        triangle.origins,
        triangle.latest_ages,
        latest,
        to_ultimate,
        projected,
        prior * (1 - occurred),
        exposures,
        expected,
        tuple(warnings),
    )


def refuse_unknown_factors(
    triangle: Triangle, selected: DevelopmentFactors, lacking: Any, *, given: bool
) -> None:
    if lacking.any():
        place = int(np.flatnonzero(np.isnan(selected.factors))[-1])
        period = f"from {selected.ages[place]:g} to {selected.ages[place + 1]:g} months"
        origin = triangle.origins[lacking.argmax()]
        if given:
            reason = f"is blank, and origin {origin} needs the factor {period}; 1 means no development"
            raise InputError(reason, argument="factors", index=place)
        raise InputError(
            f"origin {origin} needs a factor {period}, and the amounts there are missing or total zero or "
            "less; select the factors yourself",
            argument="triangle",
        )


def immature_origins(triangle: Triangle, to_ultimate: Floats, first_age: float) -> list[str]:
    """Where the chain ladder has next to nothing to multiply, or a factor that no data support."""
    empty = (triangle.latest == 0) & ~(to_ultimate <= 1 + ALMOST_NOTHING)
    young = (to_ultimate * ALMOST_NOTHING > 1) | (2 * triangle.latest_ages <= first_age)
    names = [triangle.origins[row] for row in np.flatnonzero(empty | young)]
    if not names:
        return []
    listed = ", ".join(names if len(names) <= 4 else [names[0], "...", names[-1]])
    return [
        f"Almost nothing is seen yet for {listed}, so the chain ladder there can be out by tens of percent "
        "or more. Use an expected-loss method, such as Bornhuetter-Ferguson."
    ]


def extrapolated_origin(triangle: Triangle, first_age: float) -> list[str]:
    """No ratio shows the development before the first age, so the density alone supplies it."""
    if (age := triangle.latest_ages[-1]) >= first_age or triangle.latest[-1] == 0:
        return []
    error = "tens of percent or more" if 2 * age <= first_age else "10% or more"
    return [
        f"Origin {triangle.origins[-1]} is at {age:g} months and the factors start at {first_age:g}, so its "
        f"factor is extrapolated and can be out by {error}. Check it against an expected-loss method, or "
        "use a triangle developed by quarter."
    ]


def _expected(
    triangle: Triangle,
    method: str,
    exposures: Floats,
    loss_ratio: Any,
    developed: Floats,
    warnings: list[str],
) -> Floats:
    known = np.isfinite(developed)
    cape_cod = triangle.latest[known].sum() / (exposures[known] @ developed[known]) if known.any() else 0.0
    if method == "cape_cod":
        if loss_ratio is not None:
            raise InputError("Cape Cod estimates its own loss ratio; leave this out", argument="loss_ratio")
        return np.asarray(exposures * cape_cod)
    if loss_ratio is None:
        reason = (
            f"the {_NAMES[method]} method needs one; enter 1 if the exposure is already the expected loss"
        )
        raise InputError(reason, argument="loss_ratio")
    expected = exposures * by_origin(triangle, loss_ratio, "loss_ratio", shared=True)
    overall = expected.sum() / exposures.sum()
    if cape_cod > 0:
        apart = f"the expected loss ratio is {overall:,.1%}, and the triangle's own is {cape_cod:,.1%}"
        if (multiple := max(overall / cape_cod, cape_cod / overall)) > SLIP_MULTIPLE:
            reason = f"{apart}; enter 65% as 0.65, with premium in the triangle's units"
            raise InputError(reason, argument="loss_ratio")
        if multiple > DOUBTFUL_MULTIPLE:
            warnings.append(f"{apart.capitalize()} by Cape Cod.")
    return expected


def _part_year_exposure(triangle: Triangle, exposures: Floats, occurred: Floats) -> list[str]:
    """Premium earned to date would be cut a second time by the share still to occur."""
    if exposures.size < 2 or occurred[-1] == 1 or exposures[-1] / exposures[-2] > np.sqrt(occurred[-1]):
        return []
    return [
        f"The exposure of {triangle.origins[-1]} is {exposures[-1] / exposures[-2]:.0%} of the one before. "
        "It must be for the whole period, not only for the part that has gone by."
    ]
