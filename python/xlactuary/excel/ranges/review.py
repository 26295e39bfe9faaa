"""The judgements typed into the review's grids, each tied to the labels that stand beside it.

A grid's range takes in its labels, so an entry means its origin and its ages, never its row and column.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Index, Rows, Value, keyword
from xlactuary.development._links import link_amounts
from xlactuary.development._origins import origin_row
from xlactuary.review import METHOD_NAMES
from xlactuary.review._choices import OWN_ULTIMATE, Choice
from xlactuary.review._methods import METHOD_KEYS
from xlactuary.review._selection import period_labels
from xlactuary.triangle import Triangle

ORIGIN, OWN_METHOD, OWN_LOSS_RATIO, REASON = "Origin", "Your method", "Your expected loss ratio", "Reason"
CHOICE_HEADINGS = (*METHOD_NAMES.values(), OWN_ULTIMATE, OWN_METHOD, OWN_LOSS_RATIO, REASON)
MARK = "x"
_PERIOD = re.compile(r"[\d.]+-([\d.]+|ult)")


@dataclass(frozen=True)
class Places:
    """For `locate`: the cell behind each index of an argument."""

    cells: Sequence[Cells]
    whole: Cells

    def error(self, reason: str, index: Index = None) -> InputError:
        place = index[0] if isinstance(index, tuple) else index
        return (self.whole if place is None else self.cells[place]).error(reason)


@dataclass(frozen=True)
class GridEntries:
    """A grid's filled cells, by the row of their origin and the column of their heading in today's data."""

    grid: Cells
    headings: Sequence[str]
    origins: Sequence[str] | None
    cells: dict[tuple[int, int], Cells]

    def laid_out(self) -> Rows:
        """The grid under today's labels."""
        body: Rows = [[None] * len(self.headings) for _ in self.origins or [""]]
        for (row, column), cell in self.cells.items():
            body[row][column] = cell.raw[0, 0]
        if self.origins is None:
            return [[*self.headings], *body]
        return [
            [ORIGIN, *self.headings],
            *([label, *row] for label, row in zip(self.origins, body, strict=True)),
        ]


def has_tail_from(selected: Cells, age: float) -> bool:
    labels = np.array([keyword(label) for label in selected.take([0]).labels()])
    return bool(selected.filled[1, labels == keyword(period_labels(np.array([age]))[0])].any())


def read_entries(grid: Cells, headings: Sequence[str], triangle: Triangle | None = None) -> GridEntries:
    """The first row holds headings, and with a `triangle` the first column holds origins."""
    grid.refuse_errors()
    left = int(triangle is not None)
    known = [keyword(heading) for heading in headings]
    labels = [keyword(label) for label in grid.take([0]).labels()]
    for across, label in enumerate(labels):
        # Solve rewrites this row, so an entry that was put here would be lost.
        is_corner = label == keyword(ORIGIN) or any(labels[left:])
        if label and not (is_corner if across < left else label in known or _PERIOD.fullmatch(label)):
            raise grid.error(f"is no heading such as {headings[0]}; entries go under their headings", across)
    cells: dict[tuple[int, int], Cells] = {}
    # A space counts, since the sheet's formulas see it.
    for (down, across), content in np.ndenumerate(grid.raw):
        if content is None or down == 0 or across < left:
            continue
        cell, heading = grid.take([down], [across]), grid.take([0], [across]).text()
        if keyword(heading) not in known:
            stands = f"was typed for {heading}, which is not" if heading else "has no heading, so it is not"
            raise cell.error(f"{stands} among {headings[0]} to {headings[-1]}; clear it, and Solve again")
        row = 0 if triangle is None else _origin(triangle, grid.take([down], [0]).text(), cell)
        if cells.setdefault((row, known.index(keyword(heading))), cell) is not cell:
            raise cell.error("has the same labels as another entry; clear one of them")
    return GridEntries(grid, headings, None if triangle is None else triangle.origins, cells)


def _origin(triangle: Triangle, label: str, cell: Cells) -> int:
    try:
        return origin_row(triangle, label, "origin", 0)
    except InputError:
        stands = f"was typed for origin {label}, which the triangle lacks" if label else "has no origin"
        raise cell.error(f"{stands}; clear it, and Solve again") from None


def live_number(cell: Cells) -> float | None:
    """A number that a formula reads too. To a formula, a space or a number held as text is text."""
    if isinstance(text := cell.raw[0, 0], str):
        raise cell.error(f'holds the text "{text[:40]}"; type a number, or clear the cell for the default')
    return cell.number(None)


def live_choice(cell: Cells, options: Sequence[str]) -> str | None:
    """One of the options, spelt as a formula would find it."""
    text = cell.raw[0, 0]
    found = next((option for option in options if option.casefold() == str(text).casefold()), None)
    if found is None and text is not None:
        raise cell.error(f'"{str(text)[:40]}" is not one of: {"; ".join(options)}')
    return found


def read_method(cell: Cells) -> str | None:
    name = live_choice(cell, list(METHOD_KEYS))
    return None if name is None else METHOD_KEYS[name]


def selected_cells(entries: GridEntries) -> list[Cells]:
    """The cell of each period's selection: where it was typed, or else where it would be."""
    width = entries.grid.shape[1]
    return [
        entries.cells.get((0, column)) or entries.grid.take([1], [min(column, width - 1)])
        for column in range(len(entries.headings))
    ]


def typed_factors(entries: GridEntries) -> list[float | None]:
    """One for each period, and last the tail."""
    typed = {column: live_number(cell) for (_, column), cell in entries.cells.items()}
    return [typed.get(column) for column in range(len(entries.headings))]


def marked_ratios(entries: GridEntries, triangle: Triangle) -> list[tuple[str, float]]:
    paired = np.isfinite(link_amounts(triangle)[0])
    for (row, column), cell in entries.cells.items():
        if str(cell.raw[0, 0]).casefold() != MARK:
            raise cell.error(f"type {MARK} to leave this ratio out, or clear the cell to keep it")
        if not paired[row, column]:
            raise cell.error(f"origin {triangle.origins[row]} has no ratio for {entries.headings[column]}")
    return [(triangle.origins[row], float(triangle.ages[column])) for row, column in entries.cells]


def under(entries: GridEntries, *headings: str) -> dict[int, dict[str, Cells]]:
    """The cells under these headings, by the row of their origin."""
    found: dict[int, dict[str, Cells]] = {}
    for (row, column), cell in entries.cells.items():
        if entries.headings[column] in headings:
            found.setdefault(row, {})[entries.headings[column]] = cell
    return found


def read_choices(entries: GridEntries, origins: Sequence[str]) -> tuple[dict[str, Choice], Places]:
    choices: dict[str, Choice] = {}
    places = []
    for row, cells in under(entries, *METHOD_KEYS, OWN_ULTIMATE, OWN_METHOD).items():
        *_, last = cells.values()
        if len(cells) > 1 and cells.keys() - METHOD_KEYS:
            raise last.error("give an origin weights, a method or an ultimate, but only one of them")
        if OWN_METHOD in cells:
            choices[origins[row]] = read_method(last) or ""
        elif OWN_ULTIMATE in cells:
            choices[origins[row]] = _not_negative(last)
        else:
            choices[origins[row]] = {METHOD_KEYS[name]: _not_negative(cell) for name, cell in cells.items()}
        places.append(last)
    return choices, Places(places, entries.grid)


def _not_negative(cell: Cells) -> float:
    number = live_number(cell) or 0.0
    if number < 0:
        raise cell.error("cannot be below zero")
    return number


def read_loss_ratios(
    entries: GridEntries, shared: Cells, origins: Sequence[str]
) -> tuple[dict[str, float], Places]:
    """An origin's own expected loss ratio, or else the shared one."""
    own = {row: cells[OWN_LOSS_RATIO] for row, cells in under(entries, OWN_LOSS_RATIO).items()}
    cells = {origin: own.get(row, shared) for row, origin in enumerate(origins)}
    ratios = {origin: ratio for origin, cell in cells.items() if (ratio := live_number(cell)) is not None}
    places = [cells[origin] for origin in ratios]
    highest = max(places, key=Cells.number, default=shared)
    return ratios, Places(places, highest)


def whole_amounts(triangle: Triangle, ages: Floats) -> Rows:
    """The triangle under its ages, without a partial diagonal, as the link ratios' formulas need it."""
    amounts = np.where(triangle.cell_ages == triangle.ages, triangle.values, np.nan)[:, : ages.size]
    rows: list[list[Value]] = np.where(np.isnan(amounts), None, amounts).tolist()  # type: ignore[call-overload]
    return [
        [ORIGIN, *ages.tolist()],
        *([label, *row] for label, row in zip(triangle.origins, rows, strict=True)),
    ]
