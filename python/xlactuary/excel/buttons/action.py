"""What a template's buttons are made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from xlactuary._tables.cells import Cells, Value
from xlactuary.excel.hosts.book import Book


@dataclass(frozen=True)
class Outcome:
    """What a button wants written, by range name, and what it has to say.

    A write is a value, an array (one dimension is a column) or a list of rows; `[]` empties the range.
    `solved` says whether the workbook now holds the answer to its inputs; None leaves that as it was.
    """

    writes: Mapping[str, object]
    summary: Sequence[str]
    solved: bool | None = None
    # How many of a range's first rows and columns stay visible. None leaves those lines as they are.
    shown: Mapping[str, tuple[int | None, int | None]] = field(default_factory=dict)
    # Inputs that this answer does not rest on, so that clearing the example from them needs no look.
    unused: tuple[str, ...] = ()


# An action only reads. All writing is left to `press`, so that a refusal changes nothing.
Action = Callable[[Book], Outcome]


@dataclass(frozen=True)
class Buttons:
    """The buttons of one template, and the named ranges that they work with."""

    template: str
    actions: Mapping[str, Action]
    # A change to one of these outdates the last Solve.
    inputs: tuple[str, ...]
    # The user's other cells, such as a seed.
    settings: tuple[str, ...] = ()
    # Formula columns, completed on each press in case rows were inserted.
    formulas: tuple[str, ...] = ()
    # How to pick an input out of a table in a file, where the whole tidy table is not what is wanted.
    pickers: Mapping[str, Callable[[Cells], Cells]] = field(default_factory=dict)
    # The inputs that a user pastes over the example, such as a triangle. Zero the Input clears them.
    data: tuple[str, ...] = ()
    # The cells that belong to one set of data: its name, date and selections. Zero the Input clears them,
    # and so does the first Solve on new data where they still hold the example's.
    judgements: tuple[str, ...] = ()
    # What a cleared cell of those ranges holds, where that is not a blank.
    cleared_to: Mapping[str, Value] = field(default_factory=dict)
    # The user's ranges in which Solve may replace what was typed, such as solver cells.
    replaceable: tuple[str, ...] = ()
    # What messages call a range, where no label on the sheet says it well.
    labels: Mapping[str, str] = field(default_factory=dict)
