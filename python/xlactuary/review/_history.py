"""How today's triangle stands to the one that was last reviewed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary.triangle import Triangle

# An amount has changed if it moves by more than this share. Any less, and rounding or a small restatement
# would stop a roll forward; any more, and two lines of business could pass for one. Held by test_history.py.
RESTATED = 0.02


@dataclass(frozen=True, eq=False)
class HistoryChange:
    """Attributes:
    other_data: Most amounts of the shared history differ, or none is shared.
    diagonal_moved: The history stands and the latest amounts have grown, yet at the same ages.
    more_occurred: By origin, whether it was an unfinished period and is now older.
    later: The history stands and the latest ages have grown, as at the next quarter-end.
    earlier_rows: Each origin's row in the earlier triangle, or -1 if it is new.
    """

    other_data: bool
    diagonal_moved: bool
    more_occurred: Flags
    later: bool
    earlier_rows: tuple[int, ...]

    def unchanged(self, now: Floats, before: Floats) -> Flags:
        """By origin, whether a figure is the one that stood beside it in the earlier triangle."""
        earlier = np.append(before, np.nan)[[*self.earlier_rows]]
        return np.asarray(np.isclose(now, earlier, rtol=1e-9, atol=0))


def compare_history(
    triangle: Triangle,
    origins: Sequence[str],
    ages: Floats,
    amounts: Floats,
    latest_ages: Floats,
    latest: Floats,
) -> HistoryChange:
    """The other arguments are the earlier triangle, whose `amounts` leave out any partial diagonal."""
    rows = np.array([origins.index(origin) if origin in origins else -1 for origin in triangle.origins])
    columns = np.array([np.append(np.flatnonzero(ages == age), -1)[0] for age in triangle.ages])
    # An origin or age that is new finds the NaN at -1.
    earlier = np.pad(amounts, (0, 1), constant_values=np.nan)[rows][:, columns]
    old_ages, old_latest = (np.append(each, np.nan)[rows] for each in (latest_ages, latest))
    shared = np.isfinite(earlier + triangle.values) & (triangle.cell_ages == triangle.ages)
    shared &= (earlier != 0) | (triangle.values != 0)
    changed = ~np.isclose(triangle.values, earlier, rtol=RESTATED, atol=0)
    other_data = not shared.any() or bool(changed[shared].mean() > 0.5)
    same_ages = np.array_equal(old_ages, triangle.latest_ages)
    moved = same_ages and np.mean(~np.isclose(triangle.latest, old_latest, rtol=1e-9, atol=0)) > 0.5
    unfinished = old_ages < (triangle.origin_months or 0)
    return HistoryChange(
        other_data,
        bool(moved) and not other_data,
        unfinished & (old_ages != triangle.latest_ages),
        bool((old_ages < triangle.latest_ages).any()) and not other_data,
        tuple(rows.tolist()),
    )
