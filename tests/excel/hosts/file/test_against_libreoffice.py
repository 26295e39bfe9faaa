"""Stored values against an independent calculator, and files that it has saved."""

import random
from datetime import datetime

import openpyxl
import pytest

from tests.support.books import generated, saved, stored, values
from tests.support.libreoffice import needs_libreoffice, recalculated
from xlactuary.excel.hosts.file import FileBook

pytestmark = needs_libreoffice

NAMES = {"numbers": "Data!$A$1:$B$20", "labels": "Data!$C$1:$C$20", "rate": "'The rate'!$B$2"}
TYPICAL = [
    'SUMPRODUCT(--(labels&""<>A1:A20&""))',
    "SUM(INDEX(numbers,1,1):INDEX(numbers,ROWS(C1:C5),COLUMNS(numbers)))",
    'TEXT(A1,"0.00")&" "&TEXT(rate,"0.000%")&" "&TEXT(A2*1E6,"#,##0")',
    'MATCH("label 3",labels,0)+IFERROR(MATCH("none",labels,0),50%)',
    "IF(AND(ISTEXT(C1),NOT(ISBLANK(A1)),OR(ISNUMBER(C1),N(C1)=0)),ROW(),-1)",
    "COUNTA(A:C)-COUNT(A:C)",
    'SUMIF(A1:A20,">0",B1:B20)+COUNTIF(labels,"label 1*")',
    'VLOOKUP("label 4",labels,1,FALSE)',
    "SUM(OFFSET(A1,2,0,5,2))",
    "-2^2+2^3^2",
    "_xlfn.NORM.S.INV(rate)+NPV(rate,A1:A20)",
    "Z99",
    'MATCH("label 5",C:C,0)+VLOOKUP(A3,A:B,2,FALSE)+LOOKUP(1E99,A:A)',
    *(f"{name}(A1:A20)" for name in ("STDEV", "STDEVP", "VAR", "VARP", "MEDIAN")),
    *("PERCENTILE(A1:A20,0.9)", "QUARTILE(A1:A20,1)", "RANK(A2,A1:A20)", "DAY(EOMONTH(DATE(2024,1,31),1))"),
    *("NORMSDIST(A1)", "NORMSINV(rate)", "NORMDIST(A1,1,2,TRUE)", "NORMINV(rate,1,2)", "PMT(rate,10,100)"),
]


def random_formula(rng, depth, row):
    """Arithmetic on numbers alone: LibreOffice departs from Excel where text or TRUE meets a number."""

    def inner():
        return random_formula(rng, depth - 1, row)

    first = rng.randint(1, 15)
    block, beside = f"A{first}:A{first + 5}", f"$B${first}:$B${first + 5}"
    if depth == 0:
        earlier = f"E{rng.randint(1, row - 1)}" if row > 1 else "1"
        leaves = [f"A{first}", f"B${first}", "rate", f"{rng.uniform(0, 9):.2f}", "7%", f"MOD({earlier},7.31)"]
        return rng.choice(leaves)
    return rng.choice(
        [
            lambda: f"{inner()}{rng.choice('+-*')}{inner()}",
            lambda: f"({inner()})/(1+ABS({inner()}))",
            lambda: f"-({inner()})^2",
            lambda: f"IF({inner()}{rng.choice(['<', '>=', '<>'])}0.123,{inner()},{inner()})",
            lambda: f"IFERROR({rng.choice(['SQRT', 'LN'])}({inner()}+0.0123),{inner()})",
            lambda: f"EXP(MIN({inner()},2))",
            lambda: f"ROUND(({inner()})*1.0123456,2)+INT({inner()}+0.00123)",
            lambda: f"{rng.choice(['SUM', 'SUMSQ', 'PRODUCT', 'AVERAGE', 'MAX', 'MIN'])}({block},{inner()})",
            lambda: f"SUMPRODUCT(({block}>0)*{beside},{block}-rate)",
            lambda: f"CHOOSE({rng.randint(1, 2)},{inner()},INDEX(numbers,{first},2))",
        ]
    )()


def numbers(seed):
    rng = random.Random(seed)
    return [[rng.uniform(-3, 3), None if row % 7 == 6 else rng.uniform(0, 2)] for row in range(20)]


def about(cells):
    return {
        address: pytest.approx(value, rel=1e-9, abs=1e-9) if isinstance(value, int | float) else value
        for address, value in cells.items()
    }


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """A workbook saved by the file host, and the same after LibreOffice has recalculated and saved it."""
    folder, rng = tmp_path_factory.mktemp("books"), random.Random(1)
    with generated(folder / "book.xlsx", NAMES) as (workbook, sheet):
        workbook.add_worksheet("The rate").write("B2", 0.045)
        sheet.write_column("D1", [f"={formula}" for formula in TYPICAL])
        sheet.write_column("E1", [f"={random_formula(rng, rng.randint(1, 3), row)}" for row in range(1, 601)])
        sheet.write_column("F1", [f"=SUM(A$1:A{row})*$B{row}" for row in range(1, 21)])
    book = FileBook(folder / "book.xlsx")
    book.write("numbers", numbers(1))
    book.write(
        "labels", [[f"label {row}"] for row in range(8)] + [["=1+1"], [" 001"], [datetime(2024, 6, 30)]]
    )
    book.recalculate()
    ours = saved(book, folder)
    return ours, recalculated([ours], folder / "libreoffice")[0]


def test_stored_values_agree(books):
    ours, theirs = map(stored, books)
    assert len(ours) > 650
    assert ours == about(theirs)


def test_a_file_saved_by_libreoffice_or_openpyxl_gives_the_same_results(books, tmp_path):
    openpyxl.load_workbook(books[0]).save(tmp_path / "openpyxl.xlsx")
    results = []
    for source in (*books, tmp_path / "openpyxl.xlsx"):
        book = FileBook(source)
        book.write("numbers", numbers(2))
        assert values(book.read("labels"))[8:11] == [["=1+1"], [" 001"], [datetime(2024, 6, 30)]]
        out = saved(book, tmp_path)
        results.append(stored(out))
    assert results[1] == about(results[0])
    assert results[2] == results[0]
