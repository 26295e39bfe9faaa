"""The chain ladder, Bornhuetter-Ferguson, Cape Cod and expected loss methods, on paid and incurred."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.development import Ultimates, selection_warnings, ultimates
from xlactuary.development._origins import by_origin, origin_row
from xlactuary.review._selection import FactorSelection
from xlactuary.triangle import Triangle

METHOD_NAMES = {
    "paid_chain_ladder": "Paid chain ladder",
    "incurred_chain_ladder": "Incurred chain ladder",
    "paid_bf": "Paid BF",
    "incurred_bf": "Incurred BF",
    "paid_cape_cod": "Paid Cape Cod",
    "incurred_cape_cod": "Incurred Cape Cod",
    "expected": "Expected loss",
}
METHOD_KEYS = {name: key for key, name in METHOD_NAMES.items()}
# Outside these Cape Cod loss ratios, premium is more likely in other units. Held by test_review.py.
USUAL_LOSS_RATIOS = (0.05, 5.0)


@dataclass(frozen=True, eq=False)
class MethodTable:
    """A row for each origin and a column for each of METHOD_NAMES, with NaN where an input is lacking.

    `to_ultimate` holds each triangle's factors at the latest ages, to the whole origin period's ultimate.
    """

    to_date: Floats
    still_to_occur: Floats
    to_ultimate: Mapping[str, Floats]
    warnings: tuple[str, ...]


def method_table(
    selections: Mapping[str, FactorSelection], premium: Floats | None, loss_ratios: Floats, basis: str
) -> MethodTable:
    """`premium` is for whole origin periods. Without it, Cape Cod gives every origin the same exposure."""
    origins = selections["paid"].triangle.origins
    exposure = np.ones(len(origins)) if premium is None else premium
    priced = np.isfinite(loss_ratios) & (premium is not None)
    to_date, to_occur = np.full((2, len(origins), len(METHOD_NAMES)), np.nan)
    to_ultimate, warnings = {}, []

    def project(kind: str, method: str, rows: Any = slice(None), **inputs: Any) -> Ultimates:
        chosen = selections[kind]
        result = ultimates(chosen.triangle, factors=chosen.selected, method=method, basis=basis, **inputs)
        column = list(METHOD_NAMES).index(method if method == "expected" else f"{kind}_{method}")
        to_date[rows, column] = (result.ultimates - result.still_to_occur)[rows]
        to_occur[rows, column] = result.still_to_occur[rows]
        return result

    for kind, chosen in selections.items():
        to_ultimate[kind] = project(kind, "chain_ladder").to_ultimate
        labels = chosen.triangle.origins
        exposures = dict(zip(labels, exposure.tolist(), strict=True))
        result = project(kind, "cape_cod", exposure=exposures)
        own = float(result.loss_ratio or 0)
        if premium is not None and kind == "paid" and not USUAL_LOSS_RATIOS[0] < own < USUAL_LOSS_RATIOS[1]:
            warnings.append(f"The paid loss ratio is {own:,.1%}. Is premium in the triangle's units?")
        if priced.any():
            # An origin without a loss ratio borrows one for the call, and its result is not kept.
            filled = np.where(priced, loss_ratios, loss_ratios[priced].mean())
            ratios = dict(zip(labels, filled.tolist(), strict=True))
            result = project(kind, "bf", priced, exposure=exposures, loss_ratio=ratios)
            if kind == "paid":
                project(kind, "expected", priced, exposure=exposures, loss_ratio=ratios)
        if kind == "paid":
            on_factors = selection_warnings(chosen.triangle, chosen.selected).values()
            warnings += [warning for warning in result.warnings if warning not in on_factors]
    return MethodTable(to_date, to_occur, to_ultimate, tuple(warnings))


def loss_ratios_by_origin(triangle: Triangle, loss_ratio: Any) -> Floats:
    """NaN for an origin that a mapping leaves out."""
    ratios = np.full(len(triangle.origins), np.nan)
    if not isinstance(loss_ratio, Mapping):
        return ratios if loss_ratio is None else by_origin(triangle, loss_ratio, "loss_ratio", shared=True)
    for place, (origin, ratio) in enumerate(loss_ratio.items()):
        if not (isinstance(ratio, int | float) and 0 < ratio < np.inf):
            raise InputError("must be a number above zero", argument="loss_ratio", index=place)
        ratios[origin_row(triangle, origin, "loss_ratio", place)] = ratio
    return ratios


def check_match(paid: Triangle, incurred: Triangle) -> None:
    """An error's index is the incurred triangle's origin and column."""

    def fault(reason: str, row: int | None = None, column: int | None = None) -> InputError:
        index = (
            None if row is None else (row, int(incurred.latest_columns[row] if column is None else column))
        )
        return InputError(f"does not match the paid triangle: {reason}", argument="incurred", index=index)

    rows = []
    for row, origin in enumerate(incurred.origins):
        try:
            rows.append(origin_row(paid, origin, "incurred", row))
        except InputError:
            first = int(np.isfinite(incurred.values[row]).argmax())
            raise fault(f"that has no origin {origin}", row, first) from None
    if missing := [origin for row, origin in enumerate(paid.origins) if row not in rows]:
        raise fault(f"origin {missing[0]} is missing here")
    if rows != sorted(rows):
        raise fault("its origins are in another order")
    for row in np.flatnonzero(paid.latest_ages != incurred.latest_ages).tolist():
        ages = f"{incurred.latest_ages[row]:g} months old here, and {paid.latest_ages[row]:g} there"
        raise fault(f"origin {paid.origins[row]} is {ages}", row)
    if not np.array_equal(paid.ages, incurred.ages):
        raise fault(f"only one of them has an age of {np.setxor1d(paid.ages, incurred.ages)[0]:g} months")
    if incurred.latest.sum() < paid.latest.sum():
        raise fault(
            f"the latest total is {incurred.latest.sum():,.0f}, below the {paid.latest.sum():,.0f} paid. "
            "Incurred is paid plus case reserves, in the same units",
            int((incurred.latest - paid.latest).argmin()),
        )
