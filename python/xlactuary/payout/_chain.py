"""The chain ladder's factors as shares of ultimate, with standard errors from the scatter across origins.

The variance of a period's payments is taken to be proportional to the origin's ultimate.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._base.errors import InputError
from xlactuary._base.limits import check_limit
from xlactuary.development._averages import with_development
from xlactuary.development._links import ratios_used, volume_average
from xlactuary.payout._checks import MAX_FIT_KNOTS, check_increasing
from xlactuary.payout._pattern import PaidShares
from xlactuary.triangle import Triangle

# These floors keep a share that shows no scatter from outweighing the rest. See test_triangle.py.
SMALLEST_SHARE = 1e-4  # a smaller share, or none, is taken to scatter as much as this one
LEAST_UNCERTAINTY = 1e-9  # of a share that shows no scatter
WIDEST_RATIO = 1e6  # between two shares' uncertainties
FLAT = 0.01  # a period that pays under this fraction of its larger neighbour's share pays next to nothing
HIGHEST_PEAK = 2  # of the amount paid, as a multiple of what it ends at


@dataclass(frozen=True)
class ChainShares:
    """Shares of what is paid by the oldest age: in adjoining `periods`, and on a `partial` diagonal."""

    periods: PaidShares
    partial: PaidShares
    notes: list[str]


@dataclass(frozen=True)
class _ChainLink:
    """The origins that carry the pattern to one column from an earlier one."""

    earlier: int
    origins: Flags


def chain_shares(triangle: Triangle, recent_origins: int | None) -> ChainShares:
    check_limit(triangle.ages.size, MAX_FIT_KNOTS, "ages", argument="triangle")
    known = np.isfinite(triangle.values)
    largest = np.abs(triangle.values[known]).max()
    if largest == 0:
        raise InputError("every amount is zero, so there is no pattern to find", argument="triangle")
    with_development(triangle)
    values = triangle.values / largest
    # A column that only a partial diagonal has reached stands at that cell's age.
    ages = triangle.cell_ages.max(axis=0, where=known, initial=0)
    try:
        check_increasing(np.append(0, ages / 12), "ages", "triangle")
    except InputError as error:
        raise InputError(error.reason, argument="triangle") from None
    whole = known & (triangle.cell_ages == ages)
    used = ratios_used(replace(triangle, ages=ages), recent_origins)
    links = [
        _ChainLink(column, origins) if origins.any() else _bridge(whole, column + 1, ages, recent_origins)
        for column, origins in enumerate(used.T)
    ]
    paid, notes = _paid_shares(values, links, ages)

    ultimates = _ultimates(values, whole, paid)
    dispersions, volumes, measured = _scatter(values, links, paid, ultimates)
    if not measured:
        notes.append("Too few origins show how the shares scatter, so the shares are taken to be exact.")
    ends = ages / 12
    shares = np.diff(paid, prepend=0)
    # Until something is paid there is no factor to ultimate, and the fit must not invent one.
    uncertainties = np.where(paid == 0, 0, _level_with_neighbours(np.sqrt(dispersions / volumes), shares))
    least = max(uncertainties.max() / WIDEST_RATIO, LEAST_UNCERTAINTY)
    uncertainties = np.maximum(uncertainties, least)
    periods = PaidShares(np.concatenate(((0.0,), ends[:-1])), ends, shares, uncertainties)

    rows = []
    for origin, column in zip(*(known & ~whole).nonzero(), strict=True):
        earlier = np.flatnonzero(whole[origin, :column])
        if earlier.size and ultimates[origin] > 0:
            last, age = earlier[-1], triangle.cell_ages[origin, column]
            share = values[origin, column] / ultimates[origin] - paid[last]
            # The amount paid in the short period is uncertain, and so is the amount that it is divided by.
            dispersion = dispersions[column] * (age - ages[last]) / (ages[column] - ages[last])
            dispersion += (share / paid[last]) ** 2 * dispersions[: last + 1].sum()
            uncertainty = max(np.sqrt(dispersion / ultimates[origin]), least)
            rows.append((ends[last], age / 12, share, uncertainty))
    return ChainShares(periods, PaidShares(*np.reshape(sorted(rows), (-1, 4)).T), notes)


def flat_periods(shares: Floats) -> Flags:
    """The periods that pay next to nothing beside one that pays."""
    sizes = np.concatenate(((0,), np.abs(shares), (0,)))
    return np.asarray(sizes[1:-1] < FLAT * np.maximum(sizes[:-2], sizes[2:]))


def _level_with_neighbours(uncertainties: Floats, shares: Floats) -> Floats:
    """A period without payments shows no scatter, but is known no better than the periods beside it."""
    flat = flat_periods(shares)
    paying = np.concatenate(((np.nan,), np.where(flat | (shares == 0), np.nan, uncertainties), (np.nan,)))
    return np.where(flat, np.fmax(uncertainties, np.fmin(paying[:-2], paying[2:])), uncertainties)


def _bridge(whole: Flags, column: int, ages: Floats, recent_origins: int | None) -> _ChainLink:
    """Across a hole, from the nearest earlier column that shares an origin."""
    for earlier in range(column - 2, -1, -1):
        origins = whole[:, earlier] & whole[:, column]
        if np.count_nonzero(origins):
            if recent_origins is not None:
                origins[np.flatnonzero(origins)[:-recent_origins]] = False
            return _ChainLink(earlier, origins)
    raise InputError(
        f"no origin has amounts both at {ages[column]:g} months and at an earlier age, "
        "so the development to that age is unknown",
        argument="triangle",
    )


def _paid_shares(values: Floats, links: list[_ChainLink], ages: Floats) -> tuple[Floats, list[str]]:
    """The share of the oldest age's amount that is paid by each age."""
    paid = [1.0] * ages.size
    started, silent = False, []
    used = np.array([link.origins for link in links]).T
    earlier, later = values[:, [link.earlier for link in links]], values[:, 1:]
    # Backwards, so that an age by which nothing is paid has a share of zero instead of no factor.
    backwards = volume_average(later, earlier, used).tolist()
    sums = zip(
        links, earlier.sum(axis=0, where=used).tolist(), later.sum(axis=0, where=used).tolist(), strict=True
    )
    for column, (link, before, after) in enumerate(sums, start=1):
        paid[column] = paid[link.earlier]
        if before == after == 0:
            silent += [column] if started else []
            continue
        if after <= 1e-12 * abs(before) or (started and before <= 0) or paid[column] <= 0:
            age = ages[column if after <= 1e-12 * abs(before) else link.earlier]
            raise InputError(
                f"the origins that give the factor from {ages[link.earlier]:g} to {ages[column]:g} months "
                f"total zero or less at {age:g} months, so the factor has no meaning",
                argument="triangle",
            )
        paid[:column] = [share * backwards[column - 1] for share in paid[:column]]
        started = started or before > 0
        if max(map(abs, paid[:column])) > 1e12:
            break
    if min(paid) == 1 and not started:
        raise InputError(
            "the origins that have developed hold only zeros, so they show no pattern", argument="triangle"
        )
    shares = np.array(paid) / paid[-1]
    if abs(shares[peak := np.abs(shares).argmax()]) > HIGHEST_PEAK:
        raise InputError(
            f"the amounts at {ages[peak]:g} months are {shares[peak]:.3g} times those at {ages[-1]:g}, "
            "which no payout density can follow; the chain ladder takes such a triangle",
            argument="triangle",
        )
    listed = ", ".join(f"{ages[column]:g}" for column in silent)
    note = f"The origins seen at {listed} months hold only zeros, so nothing is taken to be paid there."
    return shares, [note] if silent else []


def _ultimates(values: Floats, whole: Flags, paid: Floats) -> Floats:
    """Each origin's amount at the oldest age by the chain ladder, or 0 if that is not clearly positive."""
    last = whole.shape[1] - 1 - whole[:, ::-1].argmax(axis=1)
    latest = values[np.arange(last.size), last]
    usable = whole.any(axis=1) & (latest > 1e-12) & (paid[last] > 1e-12)
    return np.asarray(np.divide(latest, paid[last], out=np.zeros(last.size), where=usable))


def _scatter(
    values: Floats, links: list[_ChainLink], paid: Floats, ultimates: Floats
) -> tuple[Floats, Floats, bool]:
    """Each period's variance per unit of ultimate, the ultimates behind its share, and whether any was seen.

    Late periods have few origins. So each period is given one more, which scatters in proportion to the
    period's share as the whole triangle does.
    """
    earlier = [link.earlier for link in links]
    used = np.array([link.origins for link in (links[0], *links)]).T & (ultimates > 0)[:, None]
    increments = np.column_stack([values[:, 0], values[:, 1:] - values[:, earlier]])
    shares = np.append(paid[0], paid[1:] - paid[earlier])
    residuals = np.where(used, increments - ultimates[:, None] * shares, 0)
    squares = (residuals**2 / np.maximum(ultimates, 1e-12)[:, None]).sum(axis=0)
    freedom = np.maximum(used.sum(axis=0) - 1, 0)
    squares[freedom == 0] = 0
    sizes = np.maximum(np.abs(shares), SMALLEST_SHARE)
    pooled = squares.sum() / (freedom @ sizes) if freedom.any() else 0.0
    volumes = ultimates @ used
    volumes[volumes == 0] = ultimates.sum() or 1
    return (squares + pooled * sizes) / (freedom + 1), volumes, bool(freedom.any())
