"""The parts that a template's sheet is built from: notes, fields, tables and charts."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs

from xlactuary._tables.cells import Value
from xlactuary.excel.templates.chart import Axis, Series, scatter_chart
from xlactuary.excel.templates.style import AMBER_LOOK, GREEN, LIGHT_BLUE, Role

_LINE_POINTS = 13.5
# Rows of a long input that are really filled in blue. A fill further down would print as empty pages.
_FILLED_ROWS = 30


@dataclass(frozen=True)
class Formula:
    """A formula, as opposed to text that starts with =. In a column, {row} stands for the row's number."""

    text: str


Content = Value | Formula


@dataclass(frozen=True)
class Column:
    heading: str
    name: str | None = None
    number_format: str = "General"
    role: Role = Role.RESULT
    values: Sequence[Content] | Formula = ()
    align: str = "right"


class Owner(Protocol):
    """What a sheet needs from its workbook."""

    workbook: Any
    # The ranges whose right side a paste can overrun.
    open_ended: set[str]
    # The ranges with a header, under which an inserted row falls outside them.
    headed: set[str]
    # By sheet, the column and row of each formula.
    formulas: dict[str, set[tuple[int, int]]]

    def format(self, role: Role, **changes: object) -> Any: ...
    def define(self, name: str, address: str) -> None: ...
    def address(self, name: str) -> str: ...


class Sheet:
    """Cells are given in A1 notation. `worksheet` is XlsxWriter's own, for anything else."""

    def __init__(self, owner: Owner, worksheet: Any, widths: Sequence[float]) -> None:
        self.owner = owner
        self.worksheet = worksheet
        self._widths = widths
        self._heights: dict[int, float] = {}
        for column, width in enumerate(widths):
            worksheet.set_column(column, column, width)

    def put(self, cell: str, content: Content, role: Role = Role.LABEL, **look: object) -> None:
        row, column = xl_cell_to_rowcol(cell)
        self._write(row, column, content, self.owner.format(role, **look))

    def heading(self, cell: str, text: Content) -> None:
        self.put(cell, text, Role.HEADING)

    def name(self, name: str, cell: str, rows: int = 1, columns: int = 1) -> None:
        row, column = xl_cell_to_rowcol(cell)
        self._name(name, row, column, rows, columns)

    def note(
        self, cell: str, content: Content, *, span: int, name: str | None = None, lines: int | None = None
    ) -> None:
        """Wrapped text across `span` columns. Give `lines` where a button or formula supplies the text."""
        row, column = xl_cell_to_rowcol(cell)
        look = self.owner.format(Role.NOTE)
        if span > 1:
            self.worksheet.merge_range(row, column, row, column + span - 1, "", look)
        self._write(row, column, content, look)
        self.fit_row(row, lines or _line_count(str(content), sum(self._widths[column : column + span]) * 1.2))
        if name:
            self._name(name, row, column)

    def field(
        self,
        cell: str,
        label: str,
        name: str | None,
        content: Content = None,
        number_format: str = "General",
        role: Role = Role.INPUT,
        *,
        span: int = 1,
        choices: Sequence[str] = (),
    ) -> None:
        """A label that starts at `cell` and has `span` columns to itself, then a named cell."""
        row, column = xl_cell_to_rowcol(cell)
        self.put(cell, label)
        column += span
        self._write(row, column, content, self.owner.format(role, num_format=number_format, align="right"))
        if name:
            self._name(name, row, column)
        if choices:
            self.worksheet.data_validation(
                row, column, row, column, {"validate": "list", "source": [*choices]}
            )

    def text_field(self, cells: str, name: str, text: str) -> None:
        """An input for a line of text, across a range such as B5:H5."""
        first = cells.partition(":")[0]
        self.worksheet.merge_range(cells, "", self.owner.format(Role.INPUT))
        self.put(first, text, Role.INPUT)
        self.name(name, first)

    def status(
        self,
        cell: str,
        content: Formula,
        *,
        good: str,
        doubtful: str = "",
        name: str | None = None,
        span: int = 1,
    ) -> None:
        """A line that is green while it reads `good`, amber while it starts with `doubtful`, and else red."""
        look = self.owner.format(Role.STATUS, text_wrap=span > 1, valign="top")
        row, column = xl_cell_to_rowcol(cell)
        if span > 1:
            self.worksheet.merge_range(row, column, row, column + span - 1, "", look)
        self._write(row, column, content, look)
        if doubtful:
            amber = self.owner.workbook.add_format(AMBER_LOOK)
            starts = {"type": "text", "criteria": "begins with", "value": doubtful, "format": amber}
            self.worksheet.conditional_format(cell, starts)
        green = self.owner.workbook.add_format({"font_color": GREEN})
        rule = {"type": "cell", "criteria": "==", "value": f'"{good}"', "format": green}
        self.worksheet.conditional_format(cell, rule)
        if name:
            self.name(name, cell)

    def table(
        self, cell: str, columns: Sequence[Column], rows: int, *, name: str | None = None, shaded: int = 0
    ) -> None:
        """A header at `cell` over `rows` rows, which `name` covers. At least `shaded` rows print in blue."""
        top, left = xl_cell_to_rowcol(cell)
        for place, column in enumerate(columns, left):
            self._write(top, place, column.heading, self.owner.format(Role.HEADER, align=column.align))
            self.fit_row(top, _line_count(column.heading, self._widths[place]))
            self._fill(top + 1, place, rows, column, shaded)
            if column.name:
                self._name(column.name, top + 1, place, rows)
        if name:
            self._name(name, top + 1, left, rows, len(columns))
        self.owner.headed.update(filter(None, [name, *(column.name for column in columns)]))

    def block(
        self,
        cell: str,
        name: str,
        shape: tuple[int, int],
        values: Sequence[Sequence[Content]] = (),
        number_format: str = "General",
        role: Role = Role.INPUT,
        *,
        first_row_format: str | None = None,
        first_column_format: str | None = None,
    ) -> None:
        """A named area with no fixed header, such as one to paste a triangle into."""
        top, left = xl_cell_to_rowcol(cell)
        for place in range(shape[1]):
            contents = [row[place] if place < len(row) else None for row in values]
            own_format = first_column_format if place == 0 and first_column_format else number_format
            column = Column("", None, own_format, role, contents)
            widest = max(map(len, values), default=shape[1])
            self._fill(top, left + place, shape[0], column, len(values) if place < widest else -1)
            if first_row_format:
                shading = role if place < widest else Role.RESULT
                look = self.owner.format(shading, num_format=first_row_format, align="right", bold=True)
                self._write(top, left + place, contents[0] if contents else None, look)
        self._name(name, top, left, *shape)
        self.owner.open_ended.add(name)

    def chart(
        self, cell: str, title: str, x: Axis, y: Axis, series: Sequence[Series], size: tuple[int, int]
    ) -> None:
        """A chart of `size` pixels over ranges that are already named."""
        chart = scatter_chart(self.owner.workbook, title, x, y, series, self.owner.address)
        chart.set_size({"width": size[0], "height": size[1]})
        self.worksheet.insert_chart(cell, chart, {"object_position": 2, "description": title})

    def _fill(self, top: int, place: int, rows: int, column: Column, shaded: int) -> None:
        """Write a column. With `shaded` below zero none of it prints in blue."""
        look = {"num_format": column.number_format, "align": column.align}
        filled = rows
        if column.role is Role.INPUT and not isinstance(column.values, Formula):
            filled = 0 if shaded < 0 else min(rows, max(shaded or _FILLED_ROWS, len(column.values)))
        filled_look = self.owner.format(column.role, **look)
        plain_look = self.owner.format(Role.RESULT, locked=False, **look)
        for offset in range(rows):
            if isinstance(column.values, Formula):
                content: Content = Formula(column.values.text.replace("{row}", str(top + offset + 1)))
            else:
                content = column.values[offset] if offset < len(column.values) else None
            self._write(top + offset, place, content, filled_look if offset < filled else plain_look)
        if filled < rows:
            blue = self.owner.workbook.add_format({"bg_color": LIGHT_BLUE})
            rule = {"type": "formula", "criteria": "=1=1", "format": blue}
            self.worksheet.conditional_format(top + filled, place, top + rows - 1, place, rule)

    def _write(self, row: int, column: int, content: Content, look: Any) -> None:
        if isinstance(content, Formula):
            self.worksheet.write_formula(row, column, content.text, look)
            self.owner.formulas.setdefault(self.worksheet.name, set()).add((column, row))
        elif isinstance(content, str):
            self.worksheet.write_string(row, column, content, look)
        else:
            self.worksheet.write(row, column, content, look)

    def _name(self, name: str, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        cells = xl_range_abs(row, column, row + rows - 1, column + columns - 1)
        self.owner.define(name, f"={quote_sheetname(self.worksheet.name)}!{cells}")

    def fit_row(self, row: int, lines: int) -> None:
        if lines > 1 and lines * _LINE_POINTS > self._heights.get(row, 0):
            self._heights[row] = lines * _LINE_POINTS
            self.worksheet.set_row(row, self._heights[row] + 2)


def _line_count(text: str, width: float) -> int:
    return sum(max(1, len(textwrap.wrap(line, math.floor(width)))) for line in text.split("\n"))
