"""Finding a range's labels on the sheet, and matching its rows or columns to them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xlactuary._tables.cells import Value, keyword
from xlactuary.excel.hosts.book import Block, Entry, Host

# Labels are looked for this many rows above a range, or columns to its left.
_REACH = 200

# For each line of the template, the line of the range that it is now, or None if it was deleted.
Places = Sequence[int | None]


@dataclass(frozen=True)
class Margin:
    """The cells of one column left of a range, or of one row above it."""

    block: Block
    entries: list[Entry]
    # Whether each cell lies in a named range.
    named: list[bool]

    @property
    def loose(self) -> int:
        """How many cells are filled, outside every named range."""
        return sum(
            entry is not None and not named for entry, named in zip(self.entries, self.named, strict=True)
        )

    @property
    def is_filled(self) -> bool:
        """Whether it could pass for a line of labels, as a stray note could not."""
        return 2 * self.loose >= len(self.entries)

    def cell(self, place: int) -> Block:
        return self.block.part(place, 0) if self.block.height > 1 else self.block.part(0, place)


def margins(host: Host, block: Block, ranges: Sequence[Block], *, rows: bool) -> Iterator[Margin]:
    """Nearest first: the columns left of the block, for its `rows`, or else the rows above it."""
    depth = min(_REACH, (block.left if rows else block.top) - 1)
    size = block.height if rows else block.width
    if not depth:
        return
    found = host.entries(block.part(0, -depth, size, depth) if rows else block.part(-depth, 0, depth, size))
    for step in range(1, depth + 1):
        line = block.part(0, -step, size, 1) if rows else block.part(-step, 0, 1, size)
        entries = [found.get((at, depth - step) if rows else (depth - step, at)) for at in range(size)]
        named = [False] * size
        for other in filter(line.overlaps, ranges):
            start = other.top - line.top if rows else other.left - line.left
            for at in range(max(start, 0), min(start + (other.height if rows else other.width), size)):
                named[at] = True
        yield Margin(line, entries, named)


def is_same(label: Value, entry: Entry) -> bool:
    """None stands for a line that never had a label, and matches anything."""
    if isinstance(label, str):
        return isinstance(entry, str) and keyword(label) == keyword(entry)
    if isinstance(label, float | int):
        return isinstance(entry, float | int) and math.isclose(label, entry, rel_tol=1e-12)
    return True


def matched(labels: Sequence[Value], entries: Sequence[Entry]) -> Places | None:
    """Where each label is now, if lines were only inserted, or only deleted, and in just one way."""
    fits = [[is_same(label, entry) for entry in entries] for label in labels]
    if len(labels) <= len(entries):
        return _only_embedding(fits)
    kept = _only_embedding([list(column) for column in zip(*fits, strict=True)])
    return kept and [kept.index(line) if line in kept else None for line in range(len(labels))]


def _only_embedding(fits: list[list[bool]]) -> list[int] | None:
    """A subsequence is unique if the earliest and the latest way to pick it are the same."""
    earliest, latest = _earliest(fits), _earliest([row[::-1] for row in fits[::-1]])
    if earliest is None or latest is None:
        return None
    return earliest if earliest == [len(fits[0]) - 1 - place for place in latest[::-1]] else None


def _earliest(fits: list[list[bool]]) -> list[int] | None:
    places = [-1]
    for row in fits:
        if True not in row[places[-1] + 1 :]:
            return None
        places.append(row.index(True, places[-1] + 1))
    return places[1:]
