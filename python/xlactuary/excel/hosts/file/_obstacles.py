"""What would make Excel refuse a write, or repair the file afterwards."""

from xlactuary._base.errors import InputError
from xlactuary.excel.hosts.file._grid import address, cell_area
from xlactuary.excel.hosts.file._pyopenvba import Area
from xlactuary.excel.hosts.file._workbook import Workbook


def check_unobstructed(workbook: Workbook, area: Area, name: str) -> None:
    sheet = workbook.sheet(area.sheet)
    if sheet.protected and any(map(workbook.styles.is_locked, sheet.styles_in(area))):
        raise InputError(
            f"sheet {sheet.name} is protected and {name} ({address(area)}) has locked cells: "
            "unprotect the sheet under Review"
        )
    for merged in sheet.merged:
        # A merged block keeps its value in its first cell, which can be written on its own.
        if merged.intersection(area) not in (None, cell_area((sheet.name, merged.top, merged.left))):
            raise InputError(f"{name} includes the merged cells {address(merged)}: unmerge them")
    for formula in sheet.blocks:
        if formula.block and formula.block.intersection(area):
            raise InputError(
                f"{name} includes the array formula in {address(formula.block)}: replace it by its values"
            )
    for table in workbook.tables:
        header = Area(table.sheet, table.top, table.left, table.top, table.right)
        if table.headers and header.intersection(area):
            raise InputError(
                f"{name} includes the header row of the table {table.name}: convert it to a range"
            )
