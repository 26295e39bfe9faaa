"""Sparse storage for a sheet, where a range costs what it holds and not what it spans."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Generic, TypeVar

from xlactuary._tables.places import Anchor
from xlactuary.excel.hosts.file._pyopenvba import MAX_COLUMN, MAX_ROW, Area, CellKey, RangeRef, column_letter

Item = TypeVar("Item")


class SparseCells(Generic[Item]):
    """Items by row and column, both counted from one."""

    def __init__(self) -> None:
        self.rows: dict[int, dict[int, Item]] = {}
        self._order: list[int] = []

    def get(self, row: int, column: int) -> Item | None:
        items = self.rows.get(row)
        return None if items is None else items.get(column)

    def set(self, row: int, column: int, item: Item) -> None:
        self.rows.setdefault(row, {})[column] = item

    def discard(self, row: int, column: int) -> None:
        if row in self.rows:
            self.rows[row].pop(column, None)

    def row_numbers(self, area: Area) -> list[int]:
        # Rows are added and never removed, so the count shows whether the order is current.
        if len(self._order) != len(self.rows):
            self._order = sorted(self.rows)
        return self._order[bisect_left(self._order, area.top) : bisect_right(self._order, area.bottom)]

    def within(self, area: Area) -> Iterator[tuple[int, int, Item]]:
        """Row by row, and from left to right."""
        span = range(area.left, area.right + 1)
        width = len(span)
        for row in self.row_numbers(area):
            items = self.rows[row]
            for column in span if width <= len(items) else sorted(items):
                if column in items and column in span:
                    yield row, column, items[column]


def whole(sheet: str) -> Area:
    return Area(sheet, 1, 1, MAX_ROW, MAX_COLUMN)


def area_at(sheet: str, address: str) -> Area:
    """The block that `B2:C9` or `B2` names."""
    block = RangeRef.parse(address)
    return Area(sheet, block.top, block.left, block.bottom, block.right)


def a1(row: int, column: int) -> str:
    return f"{column_letter(column)}{row}"


def cell_area(cell: CellKey) -> Area:
    sheet, row, column = cell
    return Area(sheet, row, column, row, column)


def address(area: Area) -> str:
    """As messages give it: `Data!B2:C9`."""
    return Anchor(area.sheet, area.top, area.left).address((0, 0), (area.height - 1, area.width - 1))


def is_whole_lines(area: Area) -> bool:
    return area.height == MAX_ROW or area.width == MAX_COLUMN
