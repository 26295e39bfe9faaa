"""Experience summed up by group, which is all that the analysis of variance needs."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlactuary._base.arrays import Floats, Ints
from xlactuary._base.checks import as_vector, refuse
from xlactuary._base.errors import InputError
from xlactuary._base.results import Result

# Within these sizes no weighted sum of squares can overflow.
LARGEST = 1e60

BAD_VALUE = f"every value must be a number no larger than {LARGEST:.0e}"


@dataclass(frozen=True, eq=False, repr=False)
class Experience(Result):
    """Each group's number of observations, weight and mean, and the sum of squares within the groups.

    Observations of zero weight are not counted, and a group that has no others has a mean of NaN. If
    the experience was read from a table, `reading` says how, and `warnings` what needs a look.

    >>> book = Experience.from_observations([1, 9, 8, 3], groups=["a", "a", "b", "b"])
    >>> book.labels, book.means.tolist(), book.squares_within
    (('a', 'b'), [5.0, 5.5], 44.5)
    """

    labels: tuple[Hashable, ...]
    counts: Floats
    weights: Floats
    squares_within: float
    # The means are held as offsets, so that large amounts with small differences keep their digits.
    _origin: float
    _offsets: Floats
    # Each group's part of `squares_within`.
    _squares: Floats
    reading: str = field(default="", kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def means(self) -> Floats:
        return self._origin + self._offsets

    def _columns(self) -> Mapping[Any, ArrayLike]:
        groups = np.fromiter(self.labels, dtype=object)
        return {"Group": groups, "Observations": self.counts, "Weight": self.weights, "Mean": self.means}

    def _headline(self) -> str:
        return self.reading or f"{len(self.labels):,} groups, {self.counts.sum():,.0f} observations"

    @classmethod
    def from_observations(
        cls, values: ArrayLike, groups: ArrayLike | Sequence[Hashable], weights: ArrayLike | None = None
    ) -> "Experience":
        """One value, label and weight for each observation. Groups stay in order of first appearance.

        The values are averages for each unit of weight, and not totals. `read_experience` takes a table.
        """
        amounts = vector(values, "values")
        codes, labels = _coded(groups, amounts.size)
        exposures = np.ones(amounts.size) if weights is None else vector(weights, "weights", amounts.size)
        return cls._from_codes(amounts, codes, labels, exposures)

    @classmethod
    def _from_codes(
        cls, amounts: Floats, codes: Ints, labels: tuple[Hashable, ...], exposures: Floats
    ) -> "Experience":
        refuse(exposures < 0, "a weight cannot be negative", "weights")
        usable = (exposures == 0) | ((exposures >= 1 / LARGEST) & (exposures <= LARGEST))
        refuse(~usable, f"a weight must be zero, or from {1 / LARGEST:.0e} to {LARGEST:.0e}", "weights")
        counted = exposures > 0
        refuse(counted & ~(np.abs(amounts) <= LARGEST), BAD_VALUE, "values")
        if not counted.all():
            amounts, codes, exposures = amounts[counted], codes[counted], exposures[counted]

        counts = np.bincount(codes, minlength=len(labels)).astype(float)
        _check_counts(counts, "values")
        totals = np.bincount(codes, exposures, len(labels)).astype(float)
        members = np.full(len(labels), np.nan)
        members[codes] = amounts
        deviations = amounts - members[codes]
        shifts = np.bincount(codes, exposures * deviations, len(labels)) / np.where(totals > 0, totals, 1)
        deviations -= shifts[codes]
        origin = float(members[totals.argmax()])
        offsets = members - origin + shifts
        _check_spread(np.append([deviations.min(), deviations.max()], offsets[counts > 0]), "values")
        squares = np.bincount(codes, exposures * deviations * deviations, len(labels)).astype(float)
        return cls(labels, counts, totals, float(squares.sum()), origin, offsets, squares)

    @classmethod
    def from_summaries(
        cls,
        counts: ArrayLike,
        means: ArrayLike,
        variances: ArrayLike,
        labels: Sequence[Hashable] | None = None,
    ) -> "Experience":
        """Each group's count, mean and sample variance. A group of one needs no variance: give NaN."""
        sizes = vector(counts, "counts")
        centres, spreads = vector(means, "means", sizes.size), vector(variances, "variances", sizes.size)
        whole = (sizes >= 0) & (sizes <= 1e15) & (sizes == np.rint(sizes))
        refuse(~whole, "a count must be a whole number of observations, not an exposure", "counts")
        refuse((sizes > 0) & ~(np.abs(centres) <= LARGEST), BAD_VALUE, "means")
        usable = ((spreads >= 0) & (spreads <= LARGEST**2)) | (np.isnan(spreads) & (sizes < 2))
        refuse(~usable, f"a variance must be a number from 0 to {LARGEST**2:.0e}", "variances")
        names = tuple(range(1, sizes.size + 1) if labels is None else labels)
        if len(names) != sizes.size:
            raise InputError(f"there are {len(names):,} labels for {sizes.size:,} groups", argument="labels")
        _check_counts(sizes, "counts")
        origin = float(centres[sizes.argmax()])
        offsets = np.where(sizes > 0, centres, np.nan) - origin
        _check_spread(np.concatenate([np.sqrt(spreads[sizes > 1]), offsets[sizes > 0]]), "means")
        squares = np.where(sizes > 1, (sizes - 1) * spreads, 0)
        return cls(names, sizes, sizes, float(squares.sum()), origin, offsets, squares)


def vector(values: ArrayLike, argument: str, size: int | None = None) -> Floats:
    array = as_vector(values, argument)
    if size not in (None, array.size):
        raise InputError(f"has {array.size:,} values where {size:,} are needed", argument=argument)
    return array


def _coded(groups: ArrayLike | Sequence[Hashable], size: int) -> tuple[Ints, tuple[Hashable, ...]]:
    labels = np.asarray(groups) if hasattr(groups, "dtype") else np.array(groups, dtype=object)
    if labels.shape != (size,):
        raise InputError(f"must be one label for each of the {size:,} values", argument="groups")
    codes, firsts = factorize(labels)
    distinct = labels[firsts].tolist()
    missing = np.array([str(label) in ("None", "nan", "NaT", "<NA>") for label in distinct])
    missing &= [not isinstance(label, str) for label in distinct]
    if missing.any():
        refuse(missing[codes], "this observation has no group", "groups")
    return codes, tuple(distinct)


def factorize(labels: NDArray[Any]) -> tuple[Ints, Ints]:
    """A code for each label, from 0 in order of first appearance, and where each first appears.

    pandas does the same, but takes longer to load than a worksheet function takes to run.
    """
    keys = None
    if labels.dtype.kind in "iuf" and labels.size:
        least, most = labels.min(), labels.max()
        if -1e15 < least <= most < min(least + 10.0 * labels.size, 1e15):
            keys = labels.astype(np.int64)
            keys = np.subtract(keys, int(least), out=keys) if (keys == labels).all() else None
    if keys is None:
        seen: dict[Hashable, int] = {}
        keys = np.fromiter(map(seen.setdefault, labels.tolist(), count()), np.int64, labels.size)
    places = np.full(keys.max(initial=0) + 1, labels.size)
    np.minimum.at(places, keys, np.arange(labels.size))
    firsts = np.sort(places[places < labels.size])
    places[keys[firsts]] = np.arange(firsts.size)
    return places.take(keys), firsts


def _check_counts(counts: Floats, argument: str) -> None:
    if np.count_nonzero(counts) < 2:
        reason = "credibility compares groups, so at least two must have experience with a positive weight"
        raise InputError(reason, argument=argument)
    if counts.max() < 2:
        reason = (
            "every group has only one observation, so the process variance cannot be estimated; "
            "at least one group needs two, such as a row for each year"
        )
        raise InputError(reason, argument=argument)


def _check_spread(differences: Floats, argument: str) -> None:
    if 0 < np.abs(differences).max() < 1 / LARGEST:
        raise InputError("the differences are too small to square; use a smaller unit", argument=argument)
