"""Each origin's selected ultimate: a method, a weighted average of methods, or the actuary's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.checks import check_choice
from xlactuary._base.errors import InputError
from xlactuary.development._origins import origin_row
from xlactuary.development._ultimates import ALMOST_NOTHING
from xlactuary.payout._cash_flow import listed
from xlactuary.review._methods import METHOD_KEYS, METHOD_NAMES, MethodTable
from xlactuary.review._selection import FactorSelection

OWN_ULTIMATE, OWN_WEIGHTS = "Your ultimate", "Your weights"

Choice = str | float | Mapping[str, float]
_KEYS = list(METHOD_NAMES)


@dataclass(frozen=True, eq=False)
class PickedUltimates:
    choices: tuple[Choice, ...]
    based_on: tuple[str, ...]
    ultimates: Floats
    still_to_occur: Floats
    warnings: tuple[str, ...]


def pick_ultimates(
    paid: FactorSelection, table: MethodTable, occurred: Floats, method: str, choices: Mapping[Any, Choice]
) -> PickedUltimates:
    """`method` is the default. An error's index is the choice's place in `choices`."""
    method = METHOD_KEYS.get(method, method)
    check_choice(method, _KEYS, "method")
    triangle = paid.triangle
    thin = _almost_nothing_paid(paid, table) & method.endswith("chain_ladder")
    priced = np.isfinite(table.to_date[:, _KEYS.index("expected")])
    picks: list[Choice] = [
        method.replace("chain_ladder", "bf" if has_ratio else "cape_cod") if is_thin else method
        for is_thin, has_ratio in zip(thin, priced, strict=True)
    ]
    places: dict[int, int] = {}
    for place, (origin, choice) in enumerate(choices.items()):
        row = origin_row(triangle, origin, "choices", place)
        picks[row], places[row], thin[row] = _by_key(choice), place, False
    amounts = np.zeros((2, len(picks)))
    for row, pick in enumerate(picks):
        try:
            amounts[:, row] = _selected(pick, table, row, occurred[row])
        except InputError as error:
            reason = f"origin {triangle.origins[row]}: {error.reason}"
            argument = "choices" if row in places else "method"
            raise InputError(reason, argument=argument, index=places.get(row)) from None
    based_on = tuple(map(_in_words, picks))
    warnings = [
        f"Almost nothing is paid yet for {listed(triangle.origins, flags)}, so the default there is {name}, "
        "not the chain ladder. Choose a method to confirm it."
        for name in METHOD_NAMES.values()
        if (flags := thin & (np.array(based_on) == name)).any()
    ]
    return PickedUltimates(tuple(picks), based_on, amounts[0], amounts[1], tuple(warnings))


def _by_key(choice: Choice) -> Choice:
    """A method may go by its name in the workbook."""
    if isinstance(choice, Mapping):
        return {METHOD_KEYS.get(method, method): weight for method, weight in choice.items()}
    return METHOD_KEYS.get(choice, choice) if isinstance(choice, str) else choice


def _almost_nothing_paid(paid: FactorSelection, table: MethodTable) -> Flags:
    """By the bounds at which `development.ultimates` warns of the chain ladder."""
    triangle, factors = paid.triangle, table.to_ultimate["paid"]
    empty = (triangle.latest == 0) & (factors > 1 + ALMOST_NOTHING)
    return np.asarray(empty | (factors * ALMOST_NOTHING > 1) | (2 * triangle.latest_ages <= triangle.ages[0]))


def _selected(pick: Choice, table: MethodTable, row: int, occurred: float) -> tuple[float, float]:
    """One origin's ultimate, and what is still to occur."""
    if not isinstance(pick, str | Mapping):
        if not (isinstance(pick, Real) and 0 <= pick < np.inf):
            raise InputError("an ultimate must be a number, and not below zero")
        return float(pick), float(pick) * (1 / occurred - 1)
    weights = {pick: 1.0} if isinstance(pick, str) else pick
    for key, weight in weights.items():
        check_choice(key, _KEYS, "method")
        if not (isinstance(weight, Real) and 0 <= weight < np.inf):
            raise InputError("a weight must be a number, and not below zero")
        if weight and np.isnan(table.to_date[row, _KEYS.index(key)]):
            lacking = np.isnan(table.to_date[row, 1]) and key.startswith("incurred")
            needs = "an incurred triangle" if lacking else "premium and an expected loss ratio"
            raise InputError(f"{METHOD_NAMES[key]} needs {needs}")
    shares = np.array([weights.get(key, 0) for key in _KEYS], dtype=float)
    if not shares.any():
        raise InputError("the weights are all zero; clear them for the default")
    used = shares > 0
    to_date, to_occur = (
        float(np.average(amounts[row, used], weights=shares[used]))
        for amounts in (table.to_date, table.still_to_occur)
    )
    return to_date, to_occur


def _in_words(pick: Choice) -> str:
    if isinstance(pick, str):
        return METHOD_NAMES[pick]
    return OWN_WEIGHTS if isinstance(pick, Mapping) else OWN_ULTIMATE
