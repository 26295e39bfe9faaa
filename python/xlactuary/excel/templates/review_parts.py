"""Where the review's grids lie, and the pieces that its sheets share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_rowcol_to_cell

from xlactuary.excel.buttons.review_names import ORIGINS
from xlactuary.excel.templates.sheet import Column, Content, Formula, Sheet
from xlactuary.excel.templates.style import AMOUNT, LIGHT_BLUE, NAVY, Role

CURRENT = "xlactuary_current"
PAID_TOTAL = "paid_to_date"
STALE = "Press Solve"
RATIO = "0.0%"
LEVEL = "0.0##%"
LINK = "0.000"
DAY = "d mmm yyyy"
# Wide enough for tens of billions, in bold and with a sign.
MONEY_WIDTH = 14.5
# The scale at which twelve such columns fit across a page.
WIDE_SCALE = 70
_BLUE_ROWS = 14
TOTAL: dict[str, Any] = {"bold": True, "top": 1, "top_color": NAVY}


@dataclass(frozen=True)
class OriginRows:
    """A table with a header in `header`, a row for each origin under it, and then a total."""

    sheet: str
    header: int

    @property
    def first(self) -> int:
        return self.header + 1

    @property
    def total(self) -> int:
        return self.first + ORIGINS

    def column(self, letter: str) -> str:
        return f"{letter}${self.first}:{letter}${self.total - 1}"

    def below(self, sheet: str | None = None, gap: int = 3) -> "OriginRows":
        return OriginRows(sheet or self.sheet, self.total + gap)


def letter(column: int) -> str:
    """0 is A."""
    return str(xl_col_to_name(column))


def each_origin(formula: Callable[[int], str]) -> list[Content]:
    """A column's formulas, from the origin's place counted from 0."""
    return [Formula(f"={formula(place)}") for place in range(ORIGINS)]


def totals(sheet: Sheet, rows: OriginRows, columns: Sequence[Column], formulas: dict[str, str]) -> None:
    """The row under a table. A formula of SUM stands for the column's sum."""
    for place, column in enumerate(columns):
        text = formulas.get(letter(place))
        text = f"SUM({rows.column(letter(place))})" if text == "SUM" else text
        content = "Total" if place == 0 else text and Formula(f"={text}")
        look = {"num_format": column.number_format, "align": column.align}
        sheet.put(f"{letter(place)}{rows.total}", content, Role.RESULT, **look, **TOTAL)


def when(sheet: Sheet, cells: str, condition: str, **look: object) -> None:
    """A conditional format. The condition is written for the first of the cells."""
    rule = {"type": "formula", "criteria": f"={condition}", "format": sheet.owner.workbook.add_format(look)}
    sheet.worksheet.conditional_format(cells, rule)


def decimals_when_small(sheet: Sheet, *areas: str) -> None:
    """Amounts in millions would otherwise be rounded to nothing."""
    for cells in areas:
        when(sheet, cells, f"{PAID_TOTAL}<1000", num_format="#,##0.00")


def strike_when_stale(sheet: Sheet, cells: str) -> None:
    when(sheet, cells, f"NOT({CURRENT})", font_strikeout=True, font_color="#8C8C8C")


def allow(sheet: Sheet, cells: str, message: str, **rule: object) -> None:
    sheet.worksheet.data_validation(cells, {"error_message": message, **rule})


def wide_choice(sheet: Sheet, cells: str, name: str, choices: Sequence[str] | str, text: str = "") -> None:
    """A drop-down across several columns. Choices that hold commas must come from cells, as =$A$1:$A$5."""
    sheet.text_field(cells, name, text)
    source = choices if isinstance(choices, str) else [*choices]
    sheet.worksheet.data_validation(cells.partition(":")[0], {"validate": "list", "source": source})


def paste_area(
    sheet: Sheet,
    cell: str,
    name: str,
    shape: tuple[int, int],
    example: Sequence[Sequence[Content]],
    formats: Sequence[str] = ("General", AMOUNT),
) -> None:
    """As `Sheet.block`, but styled by column: a cell for each of a long area's blanks would slow every press.

    The last of `formats` serves all further columns.
    """
    top, left = xl_cell_to_rowcol(cell)
    for place in range(shape[1]):
        own = {"num_format": formats[min(place, len(formats) - 1)], "align": "right", "locked": False}
        sheet.worksheet.set_column(
            left + place, left + place, MONEY_WIDTH, sheet.owner.format(Role.RESULT, **own)
        )
        for down, row in enumerate(example or [[]]):
            look = own | {"num_format": "General", "bold": True} if down == 0 and example else own
            if place < len(row) or down == 0:
                content = row[place] if place < len(row) else None
                sheet.put(xl_rowcol_to_cell(top + down, left + place), content, Role.RESULT, **look)
    last = xl_rowcol_to_cell(top + shape[0] - 1, left + shape[1] - 1)
    row = f"${letter(left)}{top + 1}:${letter(left + shape[1] - 1)}{top + 1}"
    # Only the first rows and those in use are blue, so that the rest does not print as an empty grid.
    when(sheet, f"{cell}:{last}", f"OR(ROW()<={top + _BLUE_ROWS},COUNTA({row})>0)", bg_color=LIGHT_BLUE)
    sheet.name(name, cell, *shape)
    sheet.owner.open_ended.add(name)
