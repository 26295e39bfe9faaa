import numpy as np
import pytest
import xlsxwriter

from tests.benchmarks.timing import peak_megabytes
from xlactuary import InputError
from xlactuary._tables import delimited_text, text_files
from xlactuary._tables.text_files import csv_text
from xlactuary.excel.table_files import read_table

TABLE = [["risk", "amount"], ["Zo\u00eb \u20ac", 1234.5], ["B", -0.25]]
TEXT = "risk,amount\nZo\u00eb \u20ac,1234.5\nB,-0.25\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(str(path), "x").values()

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == TABLE


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a;b\n1,5;2\n1.234,5;3", [["a", "b"], [1.5, 2], [1234.5, 3]]),
        ("1,5\t2,5\n3\t4", [[1.5, 2.5], [3, 4]]),
        ("a|b\n1|2", [["a", "b"], [1, 2]]),
        ("sep=:\n1:2", [[1, 2]]),
        ("\ufeffsep=;\n1,5\n2,5", [[1.5], [2.5]]),
        ('"a" , "b"\n"1,234" , 2\x1a', [["a", "b"], [1234, 2]]),
        ('"1","2"\n"3","4"', [[1, 2], [3, 4]]),
        ('"1,5";"2"\n"3";"4"', [[1.5, 2], [3, 4]]),
        ('amount\n"1,234"\n"5,678.5"', [["amount"], [1234], [5678.5]]),
        ('amount\n"1,234"\n567', [["amount"], [1234], [567]]),
        ("```csv\na,b\n1,2\n```\n", [[None, None], ["a", "b"], [1, 2]]),
        (b"Zo\xc3\xab,1\nZo\xeb,2", [["Zo\u00eb", 1], ["Zo\u00eb", 2]]),
        ("A;B,1,2\nC;D,3,4", [["A;B", 1, 2], ["C;D", 3, 4]]),
        ("Smith, J;1\nJones, K;2", [["Smith, J", 1], ["Jones, K", 2]]),
        ("Paid; net\na,b\n1,2\n3,4", [["Paid; net", None], ["a", "b"], [1, 2], [3, 4]]),
        ("AY 2019,1\nAY 2020,2", [["AY 2019", 1], ["AY 2020", 2]]),
        ("100,150,160\n110,170\n120", [[100, 150, 160], [110, 170, None], [120, None, None]]),
        ("100,1\n200,25", [[100, 1], [200, 25]]),
        ("amount,count\n100,250\n200,300", [["amount", "count"], [100, 250], [200, 300]]),
        ("0,045\n0,5", [[0.045], [0.5]]),
        ("12,5\n14\n3,25", [[12.5], [14], [3.25]]),
        ("claim\n12,5\n13,25", [["claim"], [12.5], [13.25]]),
        ("claim amount\n1.234\n5", [["claim amount"], [1.234], [5]]),
        ("1,234.5\n12\n1,000,000", [[1234.5], [12], [1e6]]),
        ("claim\n1 234\n567", [["claim"], [1234], [567]]),
        ("$ 5\n$ 6", [[5], [6]]),
        ("10 30 40\n12 33\n11", [[10, 30, 40], [12, 33, None], [11, None, None]]),
        ("      12   24\n2001       30\n2002  12  133", [[None, 12, 24], [2001, None, 30], [2002, 12, 133]]),
        ("1\n\n2\n\n", [[1], [None], [2]]),
    ],
)
def test_delimiters(read, text, rows):
    assert read(text) == rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,234\n5,678", "one number or separate columns"),
        ("100 200 300\n110 210\n120", "one number or separate columns"),
        ("Claims of last year\n100,1\n200,2", "one number or separate columns"),
        ("a;b\n1.234;5", r"data.csv!A2.*thousands"),
        ('a,b\n"x,1\ny,2', "row 2 has a stray quotation mark"),
        (" \n\n", "empty"),
        (bytes(range(256)), "neither text nor a workbook"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"PK\x03\x04 and no more", "data.csv"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "none.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_table(str(path), "x")


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(text_files, "MAX_TEXT_BYTES", 100)
    monkeypatch.setattr(delimited_text, "MAX_CELLS", 20)
    for text in ("1" * 101, "1\n" * 21, "a;" * 21, "sep=;\na;b;c;d;e\n" + "1\n" * 5):
        with pytest.raises(InputError, match="limit"):
            read(text)


def test_parts_of_a_workbook(tmp_path):
    path = tmp_path / "new!book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("First").write_row(0, 0, [1, 2])
        book.add_worksheet("Bob's data").write_row(1, 1, [3, 4, "x"])
        book.define_name("pattern", "='Bob''s data'!$C$2")
    parts = {
        "": [1, 2],
        "!B1:B1": [2],
        "!bob's data!B2:C2": [3, 4],
        "!'Bob''s data'!B2": [3],
        "!pattern": [4],
    }
    for part, values in parts.items():
        assert read_table(f"{path}{part}", "x").values() == [values]
    with pytest.raises(InputError, match=r"^x .*D2"):
        read_table(f"{path}!Bob's data", "x").numbers(allow_blank=True)
    with pytest.raises(InputError, match="no sheet Q1"):
        read_table(f"{path}!Q1", "x")


def test_a_first_sheet_of_notes_is_not_the_table(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Read me").write(0, 0, "Notes")
        book.add_worksheet("Data").write(0, 0, 1)
    with pytest.raises(InputError, match="one of Read me, Data"):
        read_table(str(tmp_path / "book.xlsx"), "x")


def test_output():
    rows = [["a,b", 'say "x"', None, True], [0.1 + 0.2, 5.0, -0.0, -1e-300], ["=1+1", "@x", "-y", "plain"]]
    assert csv_text(rows) == (
        '"a,b","say ""x""",,TRUE\n0.30000000000000004,5,0,-1e-300\n\'=1+1,\'@x,\'-y,plain\n'
    )


def test_output_reads_back_as_itself(read):
    labels = ["=1+1", "'=1+1", "+x", "@SUM(A1)", "\t=x", " =x", "'quoted'", "a;b", "two\nlines", '="x"']
    rng = np.random.default_rng(2)
    numbers = (rng.normal(size=len(labels)) * 10.0 ** rng.integers(-20, 20, len(labels))).tolist()
    for rows in ([list(row) for row in zip(labels, numbers, strict=True)], [[number] for number in numbers]):
        assert read(csv_text(rows)) == rows


def test_arbitrary_text_is_read_or_refused(read):
    rng = np.random.default_rng(5)
    pieces = ["1", "234", "0", ",", ",", ";", ".", " ", "  ", "\n", "\n", "\t", '"', "a", "sep=", "-"]
    outcomes = set()
    for _ in range(1000):
        try:
            outcomes.add(type(read("".join(rng.choice(pieces, rng.integers(1, 14))))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {list, InputError}


def test_a_tiny_file_needs_little_memory(tmp_path):
    (path := tmp_path / "tiny.csv").write_text("1\n2\n")
    assert peak_megabytes(lambda: read_table(str(path), "x").vector()) < 2
