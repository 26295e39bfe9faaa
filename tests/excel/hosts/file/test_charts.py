"""A chart's copy of its data is current or absent."""

import pytest
from lxml import etree

from tests.support.books import edit_part, faults, generated, parts, saved
from xlactuary.excel.hosts.file import FileBook

CHART = "xl/charts/chart1.xml"
NAMES = {
    "input": "Data!$A$1:$A$3",
    "used": "Data!$B$1:INDEX(Data!$B$1:$B$3,COUNT(input))",
    "moved": "OFFSET(input,0,1,2)",
    "scaled": "Data!$B$1:$B$2*10",
}


def charted(folder, formula="=IF(ISNUMBER(A{0}),A{0}*2,NA())", **series):
    with generated(folder / "book.xlsx", NAMES) as (workbook, sheet):
        sheet.write_column("A1", [1, 2, 3], workbook.add_format({"num_format": "0.0"}))
        sheet.write_column("B1", [formula.format(row) for row in (1, 2, 3)])
        sheet.write("C1", '="Total "&SUM(input)')
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$B$1:$B$3"} | series)
        sheet.insert_chart("E1", chart)
    return folder / "book.xlsx"


def chart_after_writing(path, rows=((5,), (6,))):
    book = FileBook(path)
    book.write("input", rows)
    out = saved(book, path.parent)
    assert faults(out) == faults(path)
    return etree.fromstring(parts(out)[CHART])


def cached(chart, role):
    count = chart.find(f".//{{*}}{role}//{{*}}ptCount")
    if count is None:
        return None
    points = {int(point.get("idx")): point[0].text for point in count.itersiblings("{*}pt")}
    return [points.get(index) for index in range(int(count.get("val")))]


def test_values_categories_and_names_follow_a_write(tmp_path):
    chart = chart_after_writing(charted(tmp_path, categories="=Data!$A$1:$A$3", name="=Data!$C$1"))
    assert cached(chart, "val") == ["10", "12", "#N/A"]
    assert cached(chart, "cat") == ["5", "6", None]
    assert cached(chart, "tx") == ["Total 11"]


def test_a_number_among_labels_is_cached_as_it_is_shown(tmp_path):
    chart = chart_after_writing(charted(tmp_path, name="=Data!$A$2"))
    assert cached(chart, "tx") == ["6.0"]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Data!used", ["10", "12"]),
        ("[0]!used", ["10", "12"]),
        ("'old name.xlsx'!moved", ["10", "12"]),
        ("[0]!scaled", ["100", "120"]),
        ("(Data!$A$2,Data!$B$1:$B$2)", ["6", "10", "12"]),
        ("[1]Data!$B$1:$B$3", ["0", "0", "0"]),
    ],
)
def test_a_series_may_be_a_name_or_several_blocks_or_in_another_workbook(tmp_path, source, expected):
    path = edit_part(charted(tmp_path), CHART, "Data!$B$1:$B$3", source)
    assert cached(chart_after_writing(path), "val") == expected


def test_a_cache_of_unknown_values_is_dropped(tmp_path):
    assert cached(chart_after_writing(charted(tmp_path, "=MINE(A{0})")), "val") is None


def test_categories_on_several_levels_are_dropped_only_when_affected(tmp_path):
    path = charted(tmp_path, categories="=Data!$A$1:$B$3", categories_data=[["a"] * 3, ["b"] * 3])
    edit_part(path, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert cached(chart_after_writing(path, [[1], [2], [3]]), "cat") is not None
    assert cached(chart_after_writing(path), "cat") is None
