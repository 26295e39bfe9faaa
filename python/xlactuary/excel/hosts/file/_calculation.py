"""The current value of every cell: stored where that is still good, recalculated, or else unknown."""

from collections.abc import Iterator
from enum import Enum, auto

from xlactuary._base.errors import InputError
from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._dependencies import Dependencies
from xlactuary.excel.hosts.file._engine import EngineBook, StrictContext, Unknown
from xlactuary.excel.hosts.file._formula import StoredFormula, Trees
from xlactuary.excel.hosts.file._grid import SparseCells, whole
from xlactuary.excel.hosts.file._pyopenvba import (
    EMPTY,
    Area,
    Array,
    CellError,
    CellKey,
    Empty,
    ExcelError,
    PendingCellsError,
    Reference,
    Scalar,
    Value,
    nodes,
)
from xlactuary.excel.hosts.file._sheet import SheetPart, Stored, same
from xlactuary.excel.hosts.file._workbook import Workbook

# After this many cells have been read for one sheet's formulas, those with large ranges are left to Excel.
MAX_WORK = 10_000_000
_SMALL_RANGE = 100
_REMEMBERED_CELLS = 500_000
_STORABLE_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}


class Trust(Enum):
    """How far the file's stored values are believed, for formulas that no write has affected."""

    FULL = auto()
    LAST_RESORT = auto()  # only for a formula that cannot be calculated here
    NONE = auto()


class Calculation:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._trees = Trees()
        self._dependencies = Dependencies(workbook, self._trees)
        self._book = EngineBook(workbook, self)
        self._trust = _trust_in(workbook.settings)
        self._results: dict[CellKey, Stored | Unknown] = {}
        self._ranges: dict[Area, list[tuple[int, int, Scalar]]] = {}
        self._remembered = self._work = 0
        self._overflows: dict[Area, Unknown] = {}  # where spilled arrays have grown to
        self._spills_checked = True

    def changed(self, cells: list[CellKey]) -> None:
        for cell in cells:
            self._dependencies.changed(cell)
        if cells:
            self._forget()
            self._overflows.clear()
            self._spills_checked = False

    def distrust_stored_values(self) -> None:
        self._trust = Trust.NONE
        self._forget()

    def _forget(self) -> None:
        self._results.clear()
        self._ranges.clear()
        self._remembered = 0

    def current(self, area: Area) -> Iterator[tuple[int, int, Stored | Unknown]]:
        """The cells of an area that hold anything, in no set order."""
        sheet = self._workbook.sheet(area.sheet)
        yield from self._formula_values(sheet, area)
        yield from sheet.constants.within(area)
        for overflow, unknown in self._overflows.items():
            if (common := overflow.intersection(area)) is not None:
                yield common.top, common.left, unknown

    def results(self, sheet: SheetPart) -> SparseCells[Stored]:
        """The formula values that are known."""
        known: SparseCells[Stored] = SparseCells()
        for row, column, value in self._formula_values(sheet, whole(sheet.name)):
            if not isinstance(value, Unknown):
                known.set(row, column, value)
        return known

    def outside_cells(self, tree: nodes.Node, sheet: str) -> Reference | Array | None:
        """What a chart's formula refers to; None if that is unknown."""
        self._begin()
        while True:
            try:
                value = self._evaluate(
                    tree, StrictContext(self._book, (sheet, 1, 1), array=True, may_draw=False)
                )
            except PendingCellsError as pending:
                self._resolve(pending.cells)
            except Unknown:
                return None
            else:
                return value if isinstance(value, Reference | Array) else None

    def may_have_changed(self, tree: nodes.Node | None, sheet: str) -> bool:
        """Whether a chart's copy of what its formula refers to may be out of date."""
        return self._trust is not Trust.FULL or self._dependencies.reads_affected(tree, sheet)

    def _formula_values(self, sheet: SheetPart, area: Area) -> list[tuple[int, int, Stored | Unknown]]:
        cells = [(sheet.name, row, column) for row, column, _ in sheet.formulas.within(area)]
        self._begin()
        self._resolve(cells)
        return [(cell[1], cell[2], self._results[cell]) for cell in cells]

    def _begin(self) -> None:
        self._work = 0
        if not self._spills_checked:
            self._check_spills()
            self._spills_checked = True

    def _check_spills(self) -> None:
        """An array that has outgrown its block changes cells that the file shows as empty."""
        sheets = self._workbook.sheets_in_play() if self._workbook.has_spills else []
        anchors = [(s.name, block.row, block.column) for s in sheets for block in s.blocks if block.spills]
        known = -1
        while known < len(self._overflows):
            known = len(self._overflows)
            for area in self._overflows:
                for row, column in area.cells():
                    self._dependencies.changed((area.sheet, row, column))
            self._forget()
            self._resolve(anchors)

    def _resolve(self, cells: list[CellKey]) -> None:
        """Depth first on a list, as a chain of formulas can be longer than Python's own stack."""
        stack, waiting = cells[::-1], set()
        while stack:
            cell = stack[-1]
            if cell in self._results:
                waiting.discard(stack.pop())
                continue
            try:
                self._settle(cell)
            except PendingCellsError as pending:
                waiting.add(cell)
                if waiting.isdisjoint(pending.cells):
                    stack += reversed(pending.cells)
                else:
                    self._give_up(cell, Unknown("it is part of a circular reference"))
            except Unknown as unknown:
                self._give_up(cell, unknown)

    def _settle(self, cell: CellKey) -> None:
        name, row, column = cell
        formula = self._workbook.sheet(name).formulas.rows[row][column]
        if self._trust is Trust.FULL and (stored := self._stored(cell)) is not None:
            self._results[cell] = stored
        elif formula.block is None:
            context = self._context(cell, array=False)
            value = self._evaluate(self._trees.at(formula, row, column), context)
            self._results[cell] = _storable(context.first(value))
        else:
            self._settle_block(cell, formula, formula.block)

    def _settle_block(self, cell: CellKey, formula: StoredFormula, block: Area) -> None:
        anchor = block.sheet, block.top, block.left
        if formula.kind == "dataTable":
            raise Unknown("it is part of a data table, which needs Excel")
        if cell != anchor and (anchor not in self._results or isinstance(self._results[anchor], Unknown)):
            self.cell(*anchor)
        context = self._context(anchor, array=True)
        array = context.array_of(self._evaluate(self._trees.at(formula, *anchor[1:]), context))
        if formula.spills and (array.height, array.width) != (block.height, block.width):
            unknown = Unknown("it spills into a different number of cells than before", anchor)
            grown = Area(*anchor, block.top + array.height - 1, block.left + array.width - 1)
            self._overflows[grown] = unknown
            raise unknown
        self._results |= {
            (block.sheet, row, column): _storable(array.at(row - block.top, column - block.left))
            for row, column in block.cells()
        }

    def _context(self, cell: CellKey, *, array: bool) -> StrictContext:
        if not _xml.flag(self._workbook.settings, "fullPrecision", default=True):
            raise Unknown("it is in a workbook set to use precision as displayed")
        # A draw that the file already holds is kept, so that what was worked out from it stays true.
        has_draw = "RAND(" in self._workbook.sheet(cell[0]).formulas.rows[cell[1]][cell[2]].text.upper()
        may_draw = not has_draw or self._stored(cell) is None
        return StrictContext(self._book, cell, array=array, may_draw=may_draw)

    def _evaluate(self, tree: nodes.Node | None, context: StrictContext) -> Value:
        if tree is None:
            raise Unknown("it is written in a way that only Excel reads")
        try:
            return context.formula(tree)
        except ExcelError as error:
            return error.error
        except (PendingCellsError, Unknown, InputError):
            raise
        except Exception as error:  # Whatever stops the engine, the answer is the same: leave it to Excel.
            raise Unknown(f"it needs Excel ({error})") from error

    def _give_up(self, cell: CellKey, unknown: Unknown) -> None:
        stored = self._stored(cell)
        self._results[cell] = Unknown(unknown.reason, unknown.cell or cell) if stored is None else stored

    def _stored(self, cell: CellKey) -> Stored | None:
        """The file's value for a formula, if it can still be used."""
        stored = self._workbook.sheet(cell[0]).stored.get(cell[1], cell[2])
        if stored is None or self._trust is Trust.NONE:
            return None
        if self._workbook.has_placeholders and same(stored, 0.0):
            return None
        return None if self._dependencies.is_affected(cell) else stored

    def cell(self, sheet: str, row: int, column: int) -> Scalar:
        """For the engine, which tries again once the cells in a `PendingCellsError` are resolved."""
        holder = self._workbook.sheet(sheet)
        if holder.formulas.get(row, column) is not None:
            return self._result((sheet, row, column))
        value = holder.constants.get(row, column)
        if value is None and self._overflows:
            self._check_overflows(Area(sheet, row, column, row, column))
        return EMPTY if value is None else value

    def cells(self, area: Area) -> list[tuple[int, int, Scalar]]:
        """For the engine: what an area holds, row by row."""
        self._check_overflows(area)
        found = self._ranges.get(area)
        if found is None:
            found = self._gather(area)
            self._remembered += len(found) + 1
            if self._remembered > _REMEMBERED_CELLS:
                self._ranges.clear()
                self._remembered = len(found)
            self._ranges[area] = found
        else:
            self.spend(len(found))
        return found

    def _gather(self, area: Area) -> list[tuple[int, int, Scalar]]:
        sheet = self._workbook.sheet(area.sheet)
        self.spend(len(sheet.constants.row_numbers(area)) + len(sheet.formulas.row_numbers(area)))
        formulas = [(area.sheet, row, column) for row, column, _ in sheet.formulas.within(area)]
        if pending := [cell for cell in formulas if cell not in self._results]:
            raise PendingCellsError(pending)
        found: list[tuple[int, int, Scalar]] = [(cell[1], cell[2], self._result(cell)) for cell in formulas]
        found += sheet.constants.within(area)
        self._work += len(found)
        return sorted(found) if formulas else found

    def _result(self, cell: CellKey) -> Stored:
        result = self._results.get(cell)
        if result is None:
            raise PendingCellsError([cell])
        if isinstance(result, Unknown):
            raise Unknown(result.reason, result.cell)
        return result

    def _check_overflows(self, area: Area) -> None:
        for overflow, unknown in self._overflows.items():
            if overflow.intersection(area) is not None:
                raise Unknown(unknown.reason, unknown.cell)

    def spend(self, size: int) -> None:
        if self._work > MAX_WORK and size > _SMALL_RANGE:
            raise Unknown("it is on a sheet too large to recalculate without Excel")
        self._work += size


def _trust_in(settings: _xml.Element | None) -> Trust:
    if not _xml.flag(settings, "calcCompleted", default=True):
        return Trust.NONE
    if settings is not None and settings.get("calcMode") == "manual":
        return Trust.LAST_RESORT if _xml.flag(settings, "calcOnSave", default=True) else Trust.NONE
    # Programs that cannot calculate leave placeholders or old values, and ask Excel to replace them.
    return Trust.LAST_RESORT if _xml.flag(settings, "fullCalcOnLoad") else Trust.FULL


def _storable(value: Scalar) -> Stored:
    if isinstance(value, Empty):
        return 0.0
    if isinstance(value, CellError) and value.code not in _STORABLE_ERRORS:
        raise Unknown(f"it comes to {value.code}")
    return float(value) if type(value) is int else value
