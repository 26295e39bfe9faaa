"""Which formulas may be affected by the cells written so far, judged from their text alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from xlactuary.excel.hosts.file._formula import StoredFormula, Trees
from xlactuary.excel.hosts.file._grid import whole
from xlactuary.excel.hosts.file._pyopenvba import Area, CellKey, is_excel_function, nodes
from xlactuary.excel.hosts.file._workbook import Workbook

_COMPUTED_REFERENCES = {"OFFSET", "INDIRECT", "EVALUATE"}
# These stretch their third argument to the shape of another, here by its position.
_STRETCHING = {"SUMIF": 0, "AVERAGEIF": 0, "LOOKUP": 1}
_FEW_ROWS = 16


class _ReadsAnything(Exception):
    pass


@dataclass
class _Watch:
    area: Area
    readers: list[CellKey]


class Dependencies:
    def __init__(self, workbook: Workbook, trees: Trees) -> None:
        self._workbook, self._trees = workbook, trees
        self._indexed = False
        self._changes: list[CellKey] = []
        self._affected: set[CellKey] = set()
        # A short range is watched from each of its rows, and a tall one from each of its columns.
        self._by_row: defaultdict[tuple[str, int], list[_Watch]] = defaultdict(list)
        self._by_column: defaultdict[tuple[str, int], list[_Watch]] = defaultdict(list)

    def changed(self, cell: CellKey) -> None:
        self._changes.append(cell)

    def is_affected(self, cell: CellKey) -> bool:
        self._spread()
        return cell in self._affected

    def reads_affected(self, tree: nodes.Node | None, sheet: str) -> bool:
        """For a formula that is not in a cell, such as a chart's."""
        self._spread()
        areas = self._precedents(tree, sheet)
        if areas is None:
            return self._indexed
        return any(
            area.sheet == name and area.contains(row, column)
            for area in areas
            for name, row, column in self._affected
        )

    def _spread(self) -> None:
        if self._changes and not self._indexed:
            self._index()
        while self._changes:
            sheet, row, column = cell = self._changes.pop()
            if cell in self._affected:
                continue
            self._affected.add(cell)
            for watches in (self._by_row.get((sheet, row)), self._by_column.get((sheet, column))):
                if watches:
                    self._alert(watches, row, column)

    def _alert(self, watches: list[_Watch], row: int, column: int) -> None:
        for watch in watches:
            if watch.area.contains(row, column):
                self._changes += watch.readers
                watch.readers = []
        watches[:] = [watch for watch in watches if watch.readers]

    def _index(self) -> None:
        readers: defaultdict[Area, list[CellKey]] = defaultdict(list)
        for sheet in self._workbook.sheets_in_play():
            for row, column, formula in sheet.formulas.within(whole(sheet.name)):
                areas = self._read_by(formula, sheet.name, row, column)
                if areas is None:
                    self._changes.append((sheet.name, row, column))
                for area in areas or ():
                    readers[area].append((sheet.name, row, column))
        for area, cells in readers.items():
            watch = _Watch(area, cells)
            if area.height <= max(area.width, _FEW_ROWS):
                for row in range(area.top, area.bottom + 1):
                    self._by_row[area.sheet, row].append(watch)
            else:
                for column in range(area.left, area.right + 1):
                    self._by_column[area.sheet, column].append(watch)
        self._indexed = True

    def _read_by(self, formula: StoredFormula, sheet: str, row: int, column: int) -> list[Area] | None:
        if formula.block and (row, column) != (formula.row, formula.column):
            return [Area(sheet, formula.row, formula.column, formula.row, formula.column)]
        return self._precedents(self._trees.at(formula, row, column), sheet)

    def _precedents(self, tree: nodes.Node | None, sheet: str) -> list[Area] | None:
        """Every range that a formula could read; None if its text does not tell."""
        try:
            return list(self._ranges(tree, sheet, set()))
        except (_ReadsAnything, RecursionError):
            return None

    def _ranges(self, tree: nodes.Node | None, sheet: str, seen: set[int]) -> Iterator[Area]:
        if tree is None:
            raise _ReadsAnything
        for node in nodes.walk(tree):
            match node:
                case nodes.CellReference() | nodes.AreaReference() | nodes.AxisReference():
                    yield from self._workbook.areas(node, sheet)
                case nodes.Binary(op=":"):
                    raise _ReadsAnything
                case nodes.Call():
                    self._check_call(node, sheet)
                    yield from self._named_ranges(node.name, sheet, seen)
                case nodes.NameReference(name, prefix):
                    yield from self._named_ranges(name, sheet, seen, anywhere=prefix is not None)
                    yield from self._table_ranges(name)
                case nodes.StructuredReference(table):
                    yield from self._table_ranges(table)

    def _check_call(self, call: nodes.Call, sheet: str) -> None:
        function = call.function
        if function in _COMPUTED_REFERENCES:
            raise _ReadsAnything
        is_foreign = call.name.lower().startswith("_xludf.") or not is_excel_function(call.name)
        if is_foreign and self._workbook.has_macros and not function.startswith("_XLL."):
            raise _ReadsAnything  # a macro's function can look beyond its arguments
        if function in _STRETCHING and len(call.args) == 3:
            shapes = [self._shape(call.args[index], sheet) for index in (_STRETCHING[function], 2)]
            if shapes[0] is None or shapes[0] != shapes[1]:
                raise _ReadsAnything

    def _shape(self, node: nodes.Node, sheet: str) -> tuple[int, int] | str | None:
        if isinstance(node, nodes.StructuredReference) and not node.items and node.first == node.last:
            return node.table
        if isinstance(node, nodes.NameReference) and node.prefix is None:
            names, key = self._workbook.names, node.name.lower()
            name = names.get((sheet, key)) or names.get((None, key))
            area = self._workbook.block(name.tree if name else None)
        else:
            area = self._workbook.block(node, sheet)
        return None if area is None else (area.height, area.width)

    def _named_ranges(self, name: str, sheet: str, seen: set[int], anywhere: bool = False) -> Iterator[Area]:
        for scope in [*self._workbook.worksheet_names(), None] if anywhere else (sheet, None):
            found = self._workbook.names.get((scope, name.lower()))
            if found is not None and id(found) not in seen:
                seen.add(id(found))
                yield from self._ranges(found.tree, sheet, seen)

    def _table_ranges(self, name: str | None) -> Iterator[Area]:
        for table in self._workbook.tables:
            if name is None or name.lower() == table.name.lower():
                yield Area(table.sheet, table.top, table.left, table.bottom, table.right)
