"""A formula's stored value is current or absent, never stale."""

from xml.sax.saxutils import escape

import openpyxl
import pytest

from tests.support.books import (
    MAIN,
    SHEET,
    add_part,
    as_excel_saves,
    column_a,
    edit_part,
    faults,
    generated,
    parts,
    saved,
    stored,
    values,
    with_cells,
)
from xlactuary import InputError
from xlactuary.excel.hosts.file import FileBook, _calculation

INPUT = {"input": "Data!$A$1"}


def after_writing(path, value=10):
    book = FileBook(path)
    book.write("input", [[value]])
    return saved(book, path.parent)


def test_read_after_write_sees_current_values(path):
    names = INPUT | {"total": "Other!$A$1", "twice": "Data!$A$1*2"}
    with generated(path, names) as (workbook, sheet):
        sheet.write_row("A1", [1, "=twice+1"])
        workbook.add_worksheet("Other").write("A1", "=SUM(Data!A1:B1)")
    book = FileBook(path)
    for number in (1, 10, 100):
        book.write("input", [[number]])
        assert values(book.read("total")) == [[3 * number + 1]]


def test_each_kind_of_result_is_stored(path):
    cells = {"B1": "=A1/4", "C1": '=" "&A1', "D1": "=A1>5", "E1": "=A1/0", "F1": "=Z9", "G1": '=IF(A1,"")'}
    out = after_writing(with_cells(path, cells, INPUT))
    assert stored(out) == {"A1": 10, "B1": 2.5, "C1": " 10", "D1": True, "E1": "#DIV/0!", "F1": 0}
    assert faults(out) == []


def test_only_what_a_write_reaches_loses_its_value(path):
    rows = column_a(
        1, 5, ("MINE(A2)", 50), ("A3+A1", 51), ("[1]!ZEFF(A4,5)", 7), ("A5*2", 14), ("[1]!F(A3)", 3)
    )
    out = after_writing(as_excel_saves(path, rows, INPUT))
    expected = {"A1": 10, "A2": 5, "A3": 50, "A4": 60, "A7": 3}
    assert stored(out) == expected
    assert b'fullCalcOnLoad="1"' in parts(out)["xl/workbook.xml"]
    assert stored(after_writing(out, 20)) == expected | {"A1": 20, "A4": 70}


def test_a_zero_linked_from_another_workbook_survives_any_number_of_runs(path):
    as_excel_saves(path, column_a(1, ("[1]Paid!A1", 0), ("A1+A2", 1)), INPUT)
    assert stored(after_writing(after_writing(path), 20)) == {"A1": 20, "A2": 0, "A3": 20}


def test_writing_what_a_cell_already_holds_affects_nothing(path):
    as_excel_saves(path, column_a(1, ("MINE(A1)", 50)), INPUT)
    assert stored(after_writing(path, 1.0))["A2"] == 50
    assert "A2" not in stored(after_writing(path, True))


@pytest.mark.parametrize(
    "reference",
    [
        "A:A",
        "1:1",
        "input",
        "indirect_name",
        "Data!local",
        "relative",
        "add_input(1)",
        "data!a1",
        "Data:Data!A1",
        "OFFSET(C3,-2,-2)",
        'INDIRECT("A"&1)',
        "INDEX(A5:A6,1):C1",
        "SUMIF(C1:C3,1,A1)",
        "A1:C1 A1:A1",
    ],
)
def test_no_way_of_reaching_a_written_cell_keeps_an_old_value(path, reference):
    names = INPUT | {"indirect_name": "input", "Data!local": "Data!$A$1", "relative": "Data!XFB1048574"}
    names["add_input"] = "_xlfn.LAMBDA(_xlpm.x,_xlpm.x+input)"
    rows = column_a(1) + f'<row r="4"><c r="D4"><f>MINE({escape(reference)})</f><v>99</v></c></row>'
    assert stored(after_writing(as_excel_saves(path, rows, names))) == {"A1": 10}


def test_a_conditional_sum_elsewhere_keeps_its_value(path):
    rows = column_a(1, ("MINE(SUMIF(C1:C9,1,amounts))", 99))
    assert (
        stored(after_writing(as_excel_saves(path, rows, INPUT | {"amounts": "Data!$D$1:$D$9"})))["A2"] == 99
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", {"A2": 7, "A3": 8, "A4": 0}),
        ('<calcPr fullCalcOnLoad="1"/>', {"A2": 2, "A3": 8}),
        ('<calcPr calcMode="manual"/>', {"A2": 2, "A3": 8, "A4": 0}),
        ('<calcPr calcMode="manual" calcOnSave="0"/>', {"A2": 2}),
        ('<calcPr calcCompleted="0"/>', {"A2": 2}),
    ],
)
def test_stored_values_are_believed_as_far_as_the_file_vouches_for_them(path, settings, expected):
    rows = column_a(1, ("1+1", 7), ("MINE()", 8), ("MINE()", 0))
    out = after_writing(as_excel_saves(path, rows, INPUT, settings=settings))
    assert stored(out) == {"A1": 10} | expected
    assert faults(out) == []


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=IFERROR(MINE(1),0)", "calls MINE"),
        ("=[1]!ZEFF(0.5,5)", "calls ZEFF"),
        ("=ISNUMBER([1]Other!A1)", "another workbook"),
        ("=TODAY()", "calls TODAY"),
        ('="1/2/2020"+0', "regional settings"),
        ('=IFERROR(VALUE("1,5"),0)', "regional settings"),
        ('=VALUE("100€")', "regional settings"),
        ('=COUNTIF(C1:C9,">1/2/2020")', "regional settings"),
        ('=COUNTIF(C1:C9,">"&D1)', "COUNTIF in a way"),
        ("=_xlfn.XLOOKUP(1,C1:C9,D1:D9,,-1)", "XLOOKUP in a way"),
        ("=_xlfn.XLOOKUP(1,C1:C9,D1:D8)", "XLOOKUP in a way"),
        ("=_xlfn.XLOOKUP(E1,C:C,D:D)", "XLOOKUP in a way"),
        ('=TEXT(1,"mm###")', "TEXT in a way"),
        ("=POISSON(1E9,1E9,TRUE)", "calls POISSON"),
        ("=B1", "circular"),
        ("=SUMPRODUCT(C:C*D:D)", "array of more than"),
        ("=SUM(_xlfn.SEQUENCE(100000,10000))", "array of more than"),
        ("=SUMPRODUCT(ROW(C:C))", "array of more than"),
        ("=1+", "only Excel reads"),
    ],
)
def test_an_unknown_value_is_an_error_that_names_the_cell_and_never_a_blank(path, formula, cause):
    book = FileBook(with_cells(path, {"A1": "=B1+1", "B1": formula}, INPUT))
    with pytest.raises(InputError, match=rf"Data!A1: .*depends on Data!B1.*{cause}.*in Excel and save"):
        book.read("input")
    with pytest.raises(InputError, match=cause):
        book.recalculate()
    assert stored(saved(book, path.parent)) == {}


def test_precision_as_displayed_is_left_to_excel(path):
    as_excel_saves(path, column_a(1, ("A1/3", 0.33)), INPUT, settings='<calcPr fullPrecision="0"/>')
    assert stored(after_writing(path)) == {"A1": 10}


def test_recalculate_trusts_nothing_and_draws_reproducibly(path):
    as_excel_saves(path, column_a(("1+1", 7), ("RAND()", 5), ("RAND()", 5), ("RAND()-RAND()", 5)))
    books = [FileBook(path), FileBook(path)]
    for book in books:
        book.recalculate()
    first, second = (stored(saved(book, path.parent)) for book in books)
    assert first == second
    assert first["A1"] == 2
    assert 0 < min(first["A2"], first["A3"]) < max(first["A2"], first["A3"]) < 1
    assert first["A4"] != 0


def test_an_unaffected_draw_is_kept(path):
    rows = column_a(1, ("RAND()", 0.25), ("A1*A2", 0.25))
    assert stored(after_writing(after_writing(as_excel_saves(path, rows, INPUT)), 8))["A3"] == 2


def test_a_long_chain_and_a_long_circle_do_not_overflow_the_stack(path):
    with generated(path, INPUT) as (_, sheet):
        sheet.write_column("B1", [f"=B{row + 1}+1" for row in range(1, 3000)] + ["=A1"])
        sheet.write_column("C1", [f"=C{row + 1}" for row in range(1, 3000)] + ["=C1"])
        sheet.write("D1", "=" + "+".join(["A1"] * 2000))
    found = stored(after_writing(path))
    assert found["B1"] == 3009
    assert not [address for address in found if address.startswith("C")]
    assert found.get("D1") in (None, 20_000)


def test_past_the_limit_on_work_large_ranges_are_left_to_excel(path, monkeypatch):
    monkeypatch.setattr(_calculation, "MAX_WORK", 1000)
    with generated(path, INPUT) as (_, sheet):
        sheet.write_column("A2", [1] * 199)
        sheet.write_column("B1", ["=SUM(A$1:A$200)"] * 20 + ["=A1*2"])
    found = stored(after_writing(path))
    assert (found["B1"], found.get("B20"), found["B21"]) == (209, None, 20)


SHARED = """
<row r="1"><c r="A1"><f t="shared" ref="A1:A3" si="0">B1*2</f><v>2</v></c><c r="B1"><v>1</v></c></row>
<row r="2"><c r="A2"><f t="shared" si="0"/><v>4</v></c><c r="B2"><v>2</v></c></row>
<row r="3"><c r="A3"><f t="shared" si="0"/><v>6</v></c><c r="B3"><v>3</v></c></row>"""


def test_a_shared_formula_is_recalculated_for_each_of_its_cells(path):
    found = stored(after_writing(as_excel_saves(path, SHARED, {"input": "Data!$B$3"})))
    assert [found[f"A{row}"] for row in (1, 2, 3)] == [2, 4, 20]


def test_overwriting_the_first_cell_of_a_shared_formula_keeps_the_others(path):
    chain = f'<calcChain xmlns="{MAIN}"><c r="A1" i="1"/></calcChain>'
    out = after_writing(add_part(as_excel_saves(path, SHARED, INPUT), "calcChain.xml", "calcChain", chain))
    assert [cell.value for cell in openpyxl.load_workbook(out)["Data"]["A"]] == [10, "=B2*2", "=B3*2"]
    assert stored(out)["A3"] == 6
    assert not [name for name, content in parts(out).items() if b"calcChain" in name.encode() + content]
    assert faults(out) == []


def test_every_cell_of_an_array_formula_is_refreshed_or_emptied(path):
    with generated(path, INPUT) as (_, sheet):
        sheet.write("B1", "=C2+1")
        sheet.write_array_formula("C1:C3", "{=A1*{1;2}}")
        sheet.write_array_formula("D1:D2", "{=MINE(A1)}", value=5)
    out = after_writing(path)
    assert stored(out) == {"A1": 10, "B1": 21, "C1": 10, "C2": 20, "C3": "#N/A"}
    with pytest.raises(InputError, match=r"Data!D2: .*MINE"):
        FileBook(out).read_sheet(address="D2")
    assert faults(out) == []


def test_a_spill_is_refreshed_only_while_it_keeps_its_size(path):
    with generated(path, INPUT) as (_, sheet):
        sheet.write_dynamic_array_formula("B1:B2", "=SEQUENCE(A1)*5")
        sheet.write_row("C1", ["=SUM(ANCHORARRAY(B1))", "=B3+1"])
    first = after_writing(path, 2)
    assert stored(first) == {"A1": 2, "B1": 5, "B2": 10, "C1": 15, "D1": 1}
    edit_part(first, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert stored(after_writing(first, 3)) == {"A1": 3}


def test_a_data_table_is_emptied_by_any_write(path):
    table = (
        '<c r="B2"><f t="dataTable" ref="B2:C2" dt2D="0" dtr="1" r1="E1"/><v>3</v></c><c r="C2"><v>4</v></c>'
    )
    as_excel_saves(path, column_a(1) + f'<row r="2">{table}</row>', INPUT)
    assert values(FileBook(path).read_sheet(address="B2:C2")) == [[3, 4]]
    out = after_writing(path)
    assert stored(out) == {"A1": 10}
    assert b'<f t="dataTable" ref="B2:C2"' in parts(out)[SHEET]


def test_tables_and_hidden_rows_are_seen_by_formulas(path):
    with generated(path, {"input": "Data!$A$2"}) as (workbook, sheet):
        columns = [{"header": "paid"}, {"header": "twice", "formula": "=claims[[#This Row],[paid]]*2"}]
        sheet.add_table("A1:B3", {"columns": columns, "data": [[1], [2]], "name": "claims"})
        sheet.write("D1", "=SUM(claims[twice])")
        other = workbook.add_worksheet("Other")
        other.write_column("A1", [1, 2, "=SUBTOTAL(9,A1:A2)", "=SUBTOTAL(109,A1:A3)"])
        other.set_row(0, options={"hidden": True})
    out = after_writing(path)
    assert stored(out)["D1"] == 24
    assert stored(out, "Other") == {"A1": 1, "A2": 2, "A3": 3, "A4": 2}


def test_a_file_without_stored_values_is_calculated(path):
    workbook = openpyxl.load_workbook(with_cells(path, {"A1": "=B1*3", "B1": 2}, INPUT))
    workbook.save(path)
    assert values(FileBook(path).read("input")) == [[6]]
