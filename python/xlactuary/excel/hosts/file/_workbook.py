"""A workbook's structure: its sheets, names, tables and settings. A sheet is read when first needed."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from xlactuary._base.errors import InputError
from xlactuary._base.limits import MAX_CELLS, check_limit
from xlactuary.excel.hosts.file import _xml
from xlactuary.excel.hosts.file._formula import is_relative, tree_of
from xlactuary.excel.hosts.file._grid import area_at
from xlactuary.excel.hosts.file._package import Package
from xlactuary.excel.hosts.file._pyopenvba import MAX_COLUMN, MAX_ROW, Area, TableShape, nodes
from xlactuary.excel.hosts.file._sheet import SheetPart
from xlactuary.excel.hosts.file._strings import Strings
from xlactuary.excel.hosts.file._styles import Styles

_FORMULA_TAG = re.compile(rb"f(?<=[<:]f)[\s/>]")
# The order of a workbook's elements is fixed, and these may come before its calculation settings.
_BEFORE_SETTINGS = ("sheets", "functionGroups", "externalReferences", "definedNames")
# Names the calculator in place of Excel's version, so that a later run knows that a stored 0 is a real one.
_CALCULATOR = "1"
_SUFFIXES = {
    "sheet.macroEnabled": ".xlsm",
    "template.macroEnabled": ".xltm",
    "addin.macroEnabled": ".xlam",
    "template.main": ".xltx",
}


@dataclass(frozen=True)
class Tab:
    name: str
    part: str
    visible: bool
    has_cells: bool


@dataclass(frozen=True)
class Name:
    spelling: str
    text: str

    @cached_property
    def tree(self) -> nodes.Node | None:
        """None if it cannot be parsed, or means other cells wherever it is used."""
        return None if is_relative(self.text) else tree_of(self.text)


class Workbook:
    def __init__(self, package: Package) -> None:
        self.package = package
        self.part = _workbook_part(package)
        self._root = package.xml(self.part)
        if _xml.local_name(self._root) != "workbook":
            raise package.not_a_workbook()
        self.epoch_1904 = _xml.flag(self._root.find("{*}workbookPr"), "date1904")
        self.settings = self._root.find("{*}calcPr")
        saved_here = self.settings is not None and self.settings.get("calcId") == _CALCULATOR
        self.has_placeholders = _xml.flag(self.settings, "fullCalcOnLoad") and not saved_here
        self.has_macros = bool(package.linked(self.part, "vbaProject"))
        self.has_spills = bool(package.linked(self.part, "sheetMetadata"))
        with package.reading():
            self.tabs = self._read_tabs()
            self.names = self._read_names()
        if not self.worksheet_names():
            raise InputError(f"{package.title} has no worksheet")
        self._sheets: dict[str, SheetPart] = {}
        self._cell_counts: dict[str, int] = {}

    def _read_tabs(self) -> dict[str, Tab]:
        links = {link.id: link for link in self.package.links(self.part)}
        tabs = {}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            name = _xml.unescape(sheet.get("name", ""))
            ids = [str(value) for key, value in sheet.attrib.items() if str(key).endswith("}id")]
            # A module sheet of Excel 5 has no part.
            link = links[ids[0]] if ids[0] else None
            visible = sheet.get("state", "visible") == "visible"
            has_cells = link is not None and link.kind == "worksheet"
            tabs[name.lower()] = Tab(name, link.part if link else "", visible, has_cells)
        return tabs

    def _read_names(self) -> dict[tuple[str | None, str], Name]:
        """By the sheet that they belong to, if any, and their lower case."""
        sheets = [tab.name for tab in self.tabs.values()]
        names = {}
        for element in self._root.iterfind("{*}definedNames/{*}definedName"):
            scope, spelling = element.get("localSheetId"), element.get("name", "")
            key = None if scope is None else sheets[int(scope)], spelling.lower()
            names[key] = Name(spelling, _xml.unescape(element.text or ""))
        return names

    def worksheet_names(self) -> list[str]:
        return [tab.name for tab in self.tabs.values() if tab.has_cells]

    def sheet_name(self, name: str) -> str | None:
        """A worksheet's name as the workbook spells it."""
        tab = self.tabs.get(name.lower())
        return tab.name if tab is not None and tab.has_cells else None

    def part_of(self, sheet: str) -> str:
        return self.tabs[sheet.lower()].part

    def sheet(self, name: str) -> SheetPart:
        if name not in self._sheets:
            content = self.package.read(self.part_of(name))
            self._cell_counts[name] = sum(map(content.count, (b"<c ", b"<c>", b"<c/", b":c ", b":c>")))
            check_limit(sum(self._cell_counts.values()), MAX_CELLS, f"cells in {self.package.title}")
            with self.package.reading():
                self._sheets[name] = SheetPart(name, content, self.strings.texts, self.epoch_1904)
        return self._sheets[name]

    def sheets_in_play(self) -> list[SheetPart]:
        """The sheets that may hold an edit or a formula. One of plain data need never be parsed."""
        return [self.sheet(name) for name in self.worksheet_names() if self._in_play(name)]

    def _in_play(self, name: str) -> bool:
        if name in self._sheets:
            return True
        content = self.package.read(self.part_of(name))
        is_utf16 = b"\0" in content[:4]
        return is_utf16 or _FORMULA_TAG.search(content) is not None

    @cached_property
    def strings(self) -> Strings:
        with self.package.reading():
            return Strings(self.package, self.part)

    @cached_property
    def styles(self) -> Styles:
        parts = self.package.linked(self.part, "styles")
        with self.package.reading():
            return Styles(self.package.xml(parts[0]) if parts else None)

    @cached_property
    def tables(self) -> list[TableShape]:
        with self.package.reading():
            return [
                _table(sheet, self.package.xml(part))
                for sheet in self.worksheet_names()
                for part in self.package.linked(self.part_of(sheet), "table")
            ]

    def block(self, tree: nodes.Node | None, sheet: str | None = None) -> Area | None:
        """The one block of cells that a reference names, on `sheet` unless it gives its own."""
        if not isinstance(tree, nodes.CellReference | nodes.AreaReference | nodes.AxisReference):
            return None
        areas = self.areas(tree, sheet)
        return areas[0] if len(areas) == 1 else None

    def areas(
        self, reference: nodes.CellReference | nodes.AreaReference | nodes.AxisReference, sheet: str | None
    ) -> list[Area]:
        """What a reference covers on each of its sheets: nothing if it is to another workbook."""
        if isinstance(reference, nodes.CellReference):
            edges = (reference.ref.row, reference.ref.column) * 2
        elif isinstance(reference, nodes.AreaReference):
            top, bottom = sorted((reference.first.row, reference.last.row))
            left, right = sorted((reference.first.column, reference.last.column))
            edges = top, left, bottom, right
        elif reference.ref.is_row:
            edges = reference.ref.low, 1, reference.ref.high, MAX_COLUMN
        else:
            edges = 1, reference.ref.low, MAX_ROW, reference.ref.high
        return [Area(name, *edges) for name in self._sheets_named(reference.prefix, sheet)]

    def _sheets_named(self, prefix: nodes.Prefix | None, sheet: str | None) -> list[str]:
        if prefix is None:
            return [] if sheet is None else [sheet]
        first = self.sheet_name(prefix.sheet or "")
        last = self.sheet_name(prefix.last_sheet) if prefix.last_sheet else first
        if prefix.book is not None or first is None or last is None:
            return []
        order = self.worksheet_names()
        start, stop = sorted((order.index(first), order.index(last)))
        return order[start : stop + 1]

    def check_suffix(self, path: Path) -> None:
        """Excel will not open a file whose name and content disagree."""
        content_type = self.package.content_types().get(self.part, "")
        wanted = next((suffix for kind, suffix in _SUFFIXES.items() if kind in content_type), ".xlsx")
        if path.suffix.lower() != wanted and path.suffix.lower().startswith((".xl", ".csv", ".ods")):
            raise InputError(f"{self.package.title} can only be saved under a name that ends in {wanted}")

    def packed(self, sheets_and_charts: dict[str, bytes]) -> bytes:
        """The file, with what the rest of it needs in order to agree with these parts."""
        root = self.package.xml(self.part)
        settings = root.find("{*}calcPr")
        if settings is None:
            settings = _xml.append(root, "calcPr")
            [child for child in root if _xml.local_name(child) in _BEFORE_SETTINGS][-1].addnext(settings)
        settings.set("fullCalcOnLoad", "1")
        settings.set("calcId", _CALCULATOR)
        self.package.replace(self.part, _xml.serialize(root))
        # Excel rebuilds its list of formula cells, and repairs a file whose list names a cell without one.
        for part in self.package.linked(self.part, "calcChain"):
            self.package.remove(part, self.part)
        if self.styles.changed and self.styles.root is not None:
            self.package.replace(
                self.package.linked(self.part, "styles")[0], _xml.serialize(self.styles.root)
            )
        self.strings.save(root.nsmap[root.prefix])
        return self.package.packed(sheets_and_charts)


def _workbook_part(package: Package) -> str:
    parts = [link.part for link in package.links("") if link.kind == "officeDocument"]
    if not parts:
        raise package.not_a_workbook()
    if parts[0].endswith(".bin"):
        raise InputError(f"{package.title} is a binary .xlsb workbook: save it from Excel as .xlsx")
    return parts[0]


def _table(sheet: str, root: _xml.Element) -> TableShape:
    area = area_at(sheet, root.get("ref", ""))
    columns = root.iterfind("{*}tableColumns/{*}tableColumn")
    return TableShape(
        root.get("displayName", ""),
        sheet,
        area.top,
        area.left,
        area.bottom,
        area.right,
        headers=int(root.get("headerRowCount", "1")),
        totals=int(root.get("totalsRowCount", "0")),
        columns=tuple(_xml.unescape(column.get("name", "")) for column in columns),
    )
