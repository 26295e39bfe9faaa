"""The smoothing weight: as given, or chosen from the data."""

import bisect
from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.payout._checks import number
from xlactuary.payout._solver import Problem

AUTO = "auto"
HEAVIEST = 1e100
# A real peak and noise look alike in a short pattern, so "auto" moves no share by more than this.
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
    problem: Problem, *, uncertainty_is_relative: bool, reserve_periods: int | None = None
) -> float:
    """The most likely weight, or the heaviest below it that stays close to the unsmoothed fit.

    It has two digits, so that typing in the reported weight gives the same fit. For a triangle,
    `reserve_periods` counts the whole periods; the rest, from one origin each, may be smoothed freely.
    """
    weights = _up_to_most_likely(problem, uncertainty_is_relative)
    too_far = _test_of_move(problem, reserve_periods)
    if weights and too_far(weights[-1]):
        weights = weights[: bisect.bisect_left(weights, True, hi=len(weights) - 1, key=too_far)]
    return _two_digits(weights[-1]) if weights else 0.0


def _two_digits(weight: float) -> float:
    return float(f"{weight:.1e}")


def _up_to_most_likely(problem: Problem, uncertainty_is_relative: bool) -> list[float]:
    """Rising weights, to the one that makes the data most likely if the bends are independent and normal."""
    strengths, signal = _spectrum(problem)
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


def _spectrum(problem: Problem) -> tuple[Floats, Floats]:
    """In directions that respond independently to bends: the squared response, and the data."""
    # The point mass is whatever the knots leave over, so the knots' masses are free.
    start = problem.errors[:, 0]
    response = np.linalg.solve(problem.bends[:, 1:].T, (problem.errors[:, 1:] - start[:, None]).T).T
    directions, values, _ = np.linalg.svd(response, full_matrices=False)
    felt = values > 1e-13 * values[0]
    return values[felt] ** 2, start @ directions[:, felt]


def _test_of_move(problem: Problem, reserve_periods: int | None) -> Callable[[float], bool]:
    """Whether a weight takes the fit too far from the unsmoothed one."""
    moves = problem.design[:reserve_periods]
    limits = np.full(len(moves), LARGEST_SHARE_MOVE)
    if reserve_periods is not None:
        cumulative = moves.cumsum(axis=0)
        paid = cumulative @ problem.closest
        moves = np.concatenate((moves, cumulative, cumulative.sum(axis=0, keepdims=True)))
        reserve_limit = LARGEST_RESERVE_MOVE * (1 - paid).sum()
        limits = np.concatenate((limits, LARGEST_FACTOR_MOVE * np.maximum(paid, LEAST_PAID), [reserve_limit]))

    def too_far(weight: float) -> bool:
        move = problem.solve(_two_digits(weight)) - problem.closest
        return bool(np.count_nonzero(np.abs(moves @ move) > limits))

    return too_far
