"""The smoothing weight: as given, or chosen from the data by marginal likelihood."""

import bisect
from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._checks import number
from xlactuary.payout._solver import FitSystem

AUTO = "auto"
HEAVIEST = 1e100
# A real peak and noise look alike in a short pattern, so "auto" moves no share by more than this.
# Wider limits give smoother densities and worse reserves: see tests/benchmarks/payout_accuracy.py.
LARGEST_SHARE_MOVE = 0.01
# To keep a reserve, it also limits the relative move of each factor to ultimate, and of the sum of the shares
# unpaid at each age, which is the reserve if all origins are the same size.
LARGEST_FACTOR_MOVE = 0.02
LARGEST_RESERVE_MOVE = 0.01
LEAST_PAID = 0.001  # a factor to ultimate over 1,000 may move further than others
WEIGHTS_A_DECADE = 4


def checked_smoothing(smoothing: float | str) -> float | None:
    """The weight, or None if it is to be chosen."""
    if isinstance(smoothing, str):
        if smoothing.strip().lower() != AUTO:
            raise InputError(f'smoothing must be a number or "{AUTO}"', argument="smoothing")
        return None
    weight = number(smoothing, "smoothing")
    if not 0 <= weight <= HEAVIEST:
        raise InputError(f"the smoothing weight must be from 0 to {HEAVIEST:g}", argument="smoothing")
    return weight


def choose_smoothing(
    system: FitSystem, *, uncertainty_is_relative: bool, reserve_periods: int | None = None
) -> float:
    """The weight of greatest marginal likelihood, reduced until the fit stays near the unsmoothed one.

    It has two digits, so that typing in the reported weight gives the same fit. For a triangle,
    `reserve_periods` counts the whole periods; the rest, from one origin each, may be smoothed freely.
    """
    weights = _up_to_best_likelihood(system, uncertainty_is_relative)
    too_far = _test_of_move(system, reserve_periods)
    if weights and too_far(weights[-1]):
        weights = weights[: bisect.bisect_left(weights, True, hi=len(weights) - 1, key=too_far)]
    return _two_digits(weights[-1]) if weights else 0.0


def _two_digits(weight: float) -> float:
    return float(f"{weight:.1e}")


def _up_to_best_likelihood(system: FitSystem, uncertainty_is_relative: bool) -> list[float]:
    """Rising weights, to that of greatest marginal likelihood for independent normal second differences."""
    strengths, signal = _spectrum(system)
    if strengths.size < 2:
        return []
    lightest, heaviest = np.log10(strengths[[-1, 0]]).round()
    weights = 10.0 ** np.arange(lightest - 6, heaviest, 1 / WEIGHTS_A_DECADE)[:, None]
    removed = weights / (weights + strengths)  # the part of each direction's signal that smoothing takes away
    misfits = removed @ signal**2
    if uncertainty_is_relative:
        misfits = signal.size * np.log(np.maximum(misfits, 1e-300))
    deviances = misfits - np.log(removed).sum(axis=1)
    # Of weights that are equally likely, the lightest: there is no sign of noise to remove.
    best = int(np.argmax(deviances <= deviances.min() + 0.01))
    return list(weights[1 : best + 1, 0].tolist())


def _spectrum(system: FitSystem) -> tuple[Floats, Floats]:
    """The squared singular values of the errors' response to second differences, and the data along them."""
    # The point mass is whatever the knots leave over, so the knots' masses are free.
    start = system.errors[:, 0]
    response = np.linalg.solve(system.differences[:, 1:].T, (system.errors[:, 1:] - start[:, None]).T).T
    directions, values, _ = np.linalg.svd(response, full_matrices=False)
    rank = np.count_nonzero(values > 1e-13 * values[0])
    return values[:rank] ** 2, start @ directions[:, :rank]


def _test_of_move(system: FitSystem, reserve_periods: int | None) -> Callable[[float], bool]:
    """Whether a weight takes the fit too far from the unsmoothed one."""
    moves = system.design[:reserve_periods]
    limits = np.full(len(moves), LARGEST_SHARE_MOVE)
    if reserve_periods is not None:
        cumulative = moves.cumsum(axis=0)
        paid = cumulative @ system.closest
        moves = np.concatenate((moves, cumulative, cumulative.sum(axis=0, keepdims=True)))
        reserve_limit = LARGEST_RESERVE_MOVE * (1 - paid).sum()
        limits = np.concatenate((limits, LARGEST_FACTOR_MOVE * np.maximum(paid, LEAST_PAID), [reserve_limit]))

    def too_far(weight: float) -> bool:
        move = system.solve(_two_digits(weight)) - system.closest
        return bool(np.count_nonzero(np.abs(moves @ move) > limits))

    return too_far
