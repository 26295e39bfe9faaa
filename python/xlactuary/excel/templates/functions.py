"""The workbook with an example of every worksheet function.

Whether Excel binds a generated file's calls to an add-in is unknown. So each formula is stored as text
above its stored result, and the add-in enters it when the workbook opens.
"""

import math
import textwrap

from xlsxwriter.utility import xl_rowcol_to_cell

from xlactuary._tables.cells import Rows, Value
from xlactuary.excel.declaration import ExampleTable, WorksheetFunction
from xlactuary.excel.templates import function_examples as examples
from xlactuary.excel.templates.example_data import example_rows
from xlactuary.excel.templates.layout import Layout, Template
from xlactuary.excel.templates.sheet import Sheet
from xlactuary.excel.templates.style import AMOUNT, NAVY, SCIENTIFIC, Role

_LEAST_COLUMNS = 7
_WIDTH = 14
_ROWS_A_PAGE = 47


def _lay_out(layout: Layout) -> None:
    topics = examples.by_topic()
    for topic, functions in topics.items():
        _add_topic(layout, topic, functions)
    given = (argument for group in topics.values() for function in group for argument in function.example)
    _add_data(layout, list(dict.fromkeys(table for table in given if isinstance(table, ExampleTable))))


def _add_topic(layout: Layout, topic: str, functions: list[WorksheetFunction]) -> None:
    widths = _widths([examples.result(function) for function in functions])
    sheet = layout.sheet(
        topic,
        f"Worksheet functions: {topic}",
        "With the add-in loaded in Excel for Windows, the cells under each formula are that formula, live, "
        "and follow the blue cells of the example data. Elsewhere they hold its stored result.",
        widths,
        landscape=len(widths) > 10,
    )
    row, breaks = 3, [0]
    for function in functions:
        if row > 3 and row + 3 + len(examples.result(function)) - breaks[-1] > _ROWS_A_PAGE:
            breaks.append(row)
        sheet.heading(xl_rowcol_to_cell(row, 0), function.usage)
        sheet.note(xl_rowcol_to_cell(row + 1, 0), function.summary, span=len(widths))
        formula_cell = xl_rowcol_to_cell(row + 2, 0)
        sheet.put(
            formula_cell, examples.formula(function), font_name="Consolas", font_size=9, font_color=NAVY
        )
        sheet.name(f"formula_{function.name}", formula_cell)
        row = _put_table(sheet, row + 3, f"result_{function.name}", examples.result(function), Role.RESULT)
    sheet.worksheet.set_h_pagebreaks(breaks[1:])


def _add_data(layout: Layout, used: list[ExampleTable]) -> None:
    tables = {table.name: example_rows(table.name) for table in used}
    sheet = layout.sheet(
        "example data",
        "Example data",
        "The tables that the examples read, each under its range name. A name that ends in a column's "
        "heading is that column. They are published figures, from the papers of Kreps, of Bailey, of "
        "Hachemeister, and of Taylor and Ashe.",
        [_WIDTH - 1] * max(len(rows[0]) for rows in tables.values()),
    )
    row = 3
    for name, rows in tables.items():
        whole = examples.range_name(ExampleTable(name))
        sheet.heading(xl_rowcol_to_cell(row, 0), whole)
        for table in used:
            if table.name == name and table.column is not None:
                top = xl_rowcol_to_cell(row + 1, rows[0].index(table.column))
                sheet.name(examples.range_name(table), top, len(rows))
        row = _put_table(sheet, row + 1, whole, rows, Role.INPUT)


def _put_table(sheet: Sheet, top: int, name: str, rows: Rows, role: Role) -> int:
    """Returns the row at which the next section starts."""
    has_header = isinstance(rows[0][0], str)
    for column, cells in enumerate(zip(*rows, strict=True)):
        body = cells[has_header:]
        words = any(isinstance(cell, str) and len(cell) > _WIDTH for cell in body)
        look = {"align": "left" if words else "right", "indent": int(words)}
        if has_header:
            sheet.put(
                xl_rowcol_to_cell(top, column), cells[0], role, bold=True, bottom=1, text_wrap=True, **look
            )
            sheet.fit_row(top, 1 if words else len(textwrap.wrap(str(cells[0]), _WIDTH)))
        shared = _number_format(body)
        for row, cell in enumerate(body, top + has_header):
            number_format = shared or _number_format((cell,))
            sheet.put(xl_rowcol_to_cell(row, column), cell, role, num_format=number_format, **look)
    sheet.name(name, xl_rowcol_to_cell(top, 0), len(rows), len(rows[0]))
    return top + len(rows) + 1


def _widths(tables: list[Rows]) -> list[float]:
    """Text in a table's last column runs on into the columns to its right. Any other must fit its own."""
    widths = [float(_WIDTH)] * max(_LEAST_COLUMNS, *(len(rows[0]) for rows in tables))
    texts = [
        (column, len(cell), column == len(row) - 1)
        for rows in tables
        for row in rows[1:]
        for column, cell in enumerate(row)
        if isinstance(cell, str)
    ]
    for column, length, last in texts:
        if last:
            widths[-1] += max(0, length - sum(widths[column:]))
        else:
            widths[column] = max(widths[column], length)
    return widths


def _number_format(cells: tuple[Value, ...]) -> str | None:
    """One format for all the cells, or None if their sizes differ too much."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float | int) and cell]
    if not sizes or (max(sizes) < 10_000 and all(size == int(size) for size in sizes)):
        return "General"
    if max(sizes) >= 10_000 and min(sizes) >= 100:
        return AMOUNT
    if max(sizes) < 1e-3:
        return SCIENTIFIC
    if max(sizes) >= 10_000:
        return None
    return "#,##0." + "0" * min(6, 5 - math.floor(math.log10(max(sizes))))


FUNCTIONS_TEMPLATE = Template("functions", "Function examples", _lay_out, presses=())
