"""A template being written: its sheets, its names, and the hidden record behind its status cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs, xl_rowcol_to_cell

from xlactuary.excel.buttons import buttons_of, record
from xlactuary.excel.buttons.guard.status import CHANGED, SOLVED, STATUS, UNSOLVED, WARNED, status_formula
from xlactuary.excel.templates.sheet import Column, Formula, Sheet
from xlactuary.excel.templates.style import AMBER_LOOK, FONT, LOOKS, Role

__all__ = ["CHANGED", "SOLVED", "UNSOLVED", "WARNED", "Layout", "Template"]

_HIDDEN = "xlactuary"
# Rows of the Readings sheet beyond one for each input.
_SPARE_READINGS = 30
_LAST_ROW = 1_048_576
# A fixed date makes every build of a template the same file.
_CREATED = datetime(2026, 1, 1)


@dataclass(frozen=True)
class Template:
    """`lay_out` writes the sheets with their example, and `presses` then fill in the results."""

    name: str
    title: str
    lay_out: Callable[["Layout"], None]
    presses: tuple[str, ...] = ("solve", "simulate")


class Layout:
    def __init__(self, template: Template, path: Path) -> None:
        self.workbook: Any = xlsxwriter.Workbook(path, {"in_memory": True})
        self.workbook.set_properties({"title": template.title, "author": "xlactuary", "created": _CREATED})
        self.open_ended: set[str] = set()
        self.headed: set[str] = set()
        self.formulas: dict[str, set[tuple[int, int]]] = {}
        self._template = template
        self._inputs = buttons_of(template.name).inputs
        self._addresses: dict[str, str] = {}
        self._formats: dict[str, Any] = {}

    def format(self, role: Role, **changes: object) -> Any:
        properties = {**FONT, **LOOKS[role], **changes}
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def define(self, name: str, address: str) -> None:
        if name in self._addresses or self.workbook.define_name(name, address) == -1:
            raise ValueError(f"{name} is taken, or is not a valid range name")
        self._addresses[name] = address

    def address(self, name: str) -> str:
        return self._addresses[name]

    def sheet(
        self,
        name: str,
        title: str,
        instructions: str,
        widths: Sequence[float],
        *,
        landscape: bool = False,
        span: int | None = None,
    ) -> Sheet:
        """A sheet that prints one page wide: the title in row 1, the instructions in 2, the status in 3.

        The instructions run across `span` columns, or all of them.
        """
        worksheet = self.workbook.add_worksheet(name)
        worksheet.hide_gridlines(2)
        worksheet.fit_to_pages(1, 0)
        worksheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        worksheet.set_footer('&L&"Calibri"&8&F: &A&R&"Calibri"&8Page &P of &N')
        if landscape:
            worksheet.set_landscape()
        sheet = Sheet(self, worksheet, widths)
        worksheet.set_row(0, 24)
        sheet.put("A1", title, Role.TITLE)
        sheet.note("A2", instructions, span=span or len(widths))
        if self._inputs:
            is_first = STATUS not in self._addresses
            formula = Formula(status_formula(_HIDDEN) if is_first else f"={STATUS}")
            named = STATUS if is_first else None
            sheet.status("A3", formula, good=SOLVED, doubtful=WARNED, name=named, span=span or len(widths))
        return sheet

    def close(self) -> None:
        if self._inputs:
            self._name_formulas()
            self._write_readings()
        self._write_record()
        self.workbook.close()

    def _name_formulas(self) -> None:
        """A name follows its cells, and so tells Solve when formulas have been deleted."""
        blocks = [(sheet, block) for sheet, cells in self.formulas.items() for block in _rectangles(cells)]
        for number, (sheet, block) in enumerate(blocks, 1):
            self.define(f"{record.FORMULAS}{number}", f"={quote_sheetname(sheet)}!{xl_range_abs(*block)}")
            self.workbook.defined_names[-1][-1] = True  # hidden from the Name Manager

    def _write_readings(self) -> None:
        sheet = self.sheet(
            "Readings",
            "How the inputs were read",
            "Each Solve writes here what needs a look, then one line for each input: how it was understood, "
            "and what was ignored. Check the lines against your data before you rely on the results.",
            [28, 76],
        )
        rows = len(self._inputs) + _SPARE_READINGS
        columns = [Column("Input", align="left"), Column("Reading", align="left")]
        sheet.table("A5", columns, rows, name=record.READINGS)
        for row in range(6, 6 + rows):
            sheet.put(f"A{row}", None, Role.RESULT, text_wrap=True, valign="top", bold=True)
            sheet.put(f"B{row}", None, Role.RESULT, text_wrap=True, valign="top")
        amber = {
            "type": "formula",
            "criteria": '=$A6="Warning"',
            "format": self.workbook.add_format(AMBER_LOOK),
        }
        sheet.worksheet.conditional_format(f"A6:B{5 + rows}", amber)

    def _write_record(self) -> None:
        sheet = Sheet(self, self.workbook.add_worksheet(_HIDDEN), [28, 22, 16, 16])
        sheet.worksheet.hide()
        sheet.field("A1", "Template", record.TEMPLATE, self._template.name, role=Role.RESULT)
        sheet.field("A2", "Format version", record.FORMAT, record.FORMAT_VERSION, role=Role.RESULT)
        sheet.field("A3", "Solved", record.SOLVED, 0, role=Role.RESULT)
        # A button also lists the inputs that only format 1 has.
        inputs = [name for name in self._inputs if name in self._addresses]
        changes = Formula(f"=SUM(B6:C{6 + len(inputs)})")
        sheet.field("A4", "Changes since the last Solve", record.CHANGES, changes, role=Role.RESULT)
        sheet.put("C4", Formula(f"=AND({record.SOLVED},{record.CHANGES}=0)"))
        sheet.name(record.CURRENT, "C4")
        sheet.worksheet.write_row("A5", ["Input", "Changed cells", "Entries outside", "Rows compared"])
        column = 5
        for row, name in enumerate(inputs, 6):
            worksheet, _, cells = self.address(name).removeprefix("=").rpartition("!")
            corners = [xl_cell_to_rowcol(corner) for corner in cells.split(":")]
            (top, left), (bottom, right) = corners[0], corners[-1]
            height, width = bottom - top + 1, right - left + 1
            # The copy has room for the rows and columns that a user may insert.
            room = (1 if height == 1 else min(10 * height, _LAST_ROW - 1)), (1 if width == 1 else 4 * width)
            sheet.put(xl_rowcol_to_cell(0, column), name)
            sheet.name(record.copy_name(name), xl_rowcol_to_cell(1, column), *room)
            column += room[1]
            sheet.put(f"A{row}", name)
            sheet.put(f"B{row}", _changed_cells(name, rows=f"D{row}"))
            sheet.put(f"D{row}", _rows_to_compare(name))
            if height > 1:
                header = name in self.headed
                frame = xl_range_abs(top - header, left, bottom + 1, right + (name in self.open_ended))
                outside = f"COUNTA({worksheet}!{frame})-COUNTA({name})" + f"-COLUMNS({name})" * header
                sheet.put(f"C{row}", Formula(f"=MAX(0,{outside})"))
                sheet.name(record.outside_name(name), f"C{row}")


def _rectangles(cells: set[tuple[int, int]]) -> list[tuple[int, int, int, int]]:
    """Top, left, bottom and right of each block of like runs down neighbouring columns."""
    columns: dict[tuple[int, int], list[int]] = {}
    for column, in_column in groupby(sorted(cells), key=lambda cell: cell[0]):
        for run in _runs([row for _, row in in_column]):
            columns.setdefault(run, []).append(column)
    return [(top, left, bottom, right) for (top, bottom), at in columns.items() for left, right in _runs(at)]


def _runs(rising: list[int]) -> list[tuple[int, int]]:
    groups = [
        [number for _, number in run] for _, run in groupby(enumerate(rising), lambda at: at[1] - at[0])
    ]
    return [(run[0], run[-1]) for run in groups]


def _first_rows(name: str, rows: str, like: str) -> str:
    return f"INDEX({name},1,1):INDEX({name},{rows},COLUMNS({like}))"


def _rows_to_compare(name: str) -> Formula:
    """A long input is mostly empty, and comparing all of it would slow every edit."""
    rows = f"ROWS({name})"
    for most in (1000, 130, 30):
        few = f"MIN({most},ROWS({name}))"
        rows = f"IF(COUNTA({name})=COUNTA({_first_rows(name, few, name)}),{few},{rows})"
    return Formula(f"={rows}")


def _changed_cells(name: str, rows: str) -> Formula:
    copy = record.copy_name(name)
    # Compared as text, because Excel holds a blank equal to zero.
    differing = f'SUMPRODUCT(--({_first_rows(name, rows, name)}&""<>{_first_rows(copy, rows, name)}&""))'
    return Formula(f"=IFERROR({differing}+ABS(COUNT({name})-COUNT({copy})),1)")
