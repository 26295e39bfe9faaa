"""Parts for sheets whose figures may be ratios or amounts, and a chart that shows each group by name."""

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_rowcol_to_cell

from xlactuary.excel.templates.chart import Axis, Series, scatter_chart
from xlactuary.excel.templates.sheet import Sheet
from xlactuary.excel.templates.style import AMOUNT, GREY, SCIENTIFIC


def format_by_size(sheet: Sheet, cells: str, *, like: str | None = None) -> None:
    """The figures may be loss ratios or claim sizes, so the decimals follow the size.

    It is each cell's own size, or that of the largest number in the range `like`, such as $E$7:$E$99.
    """
    size = f"MAX({like})" if like else f"ABS({cells.partition(':')[0]})"
    looks = {f"{size}>=1000": AMOUNT, f"{size}>=10": "0.00", f"AND({size}>0,{size}<0.001)": SCIENTIFIC}
    for test, look in looks.items():
        rule = {"type": "formula", "criteria": f"={test}", "stop_if_true": True}
        style = sheet.owner.workbook.add_format({"num_format": look})
        sheet.worksheet.conditional_format(cells, rule | {"format": style})


def add_named_chart(
    sheet: Sheet,
    cell: str,
    title: str,
    series: list[Series],
    names: tuple[Sheet, str, int],
    size: tuple[int, int],
) -> None:
    """An XY chart with a name at the left of each row.

    `names` is a sheet, the first cell and the rows of a table of name, x and y. Each name is a series of its
    own that shows only its label, which Excel and LibreOffice both keep up to date.
    """
    chart = scatter_chart(sheet.owner.workbook, title, Axis(""), Axis(""), series, sheet.owner.address)
    data, first, count = names
    top, left = xl_cell_to_rowcol(first)
    for row in range(top, top + count):
        name, x, y = (
            f"={quote_sheetname(data.worksheet.name)}!{xl_rowcol_to_cell(row, column, True, True)}"
            for column in range(left, left + 3)
        )
        font = {"name": "Calibri", "size": 8, "color": GREY}
        chart.add_series(
            {
                "name": name,
                "categories": x,
                "values": y,
                "line": {"none": True},
                "marker": {"type": "none"},
                "data_labels": {"series_name": True, "position": "left", "font": font},
            }
        )
    font = {"name": "Calibri", "size": 9, "color": GREY}
    chart.set_x_axis(
        {
            "num_font": font,
            "num_format": "General",
            "line": {"color": GREY},
            "major_gridlines": {"visible": False},
        }
    )
    chart.set_y_axis({"visible": False, "min": 0, "max": 1, "major_gridlines": {"visible": False}})
    hidden = list(range(len(series), len(series) + count))
    chart.set_legend({"position": "bottom", "font": font, "delete_series": hidden})
    chart.set_plotarea({"layout": {"x": 0.26, "y": 0.08, "width": 0.7, "height": 0.79}})
    chart.set_size({"width": size[0], "height": size[1]})
    sheet.worksheet.insert_chart(cell, chart, {"object_position": 2, "description": title})
