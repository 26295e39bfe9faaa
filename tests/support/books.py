"""Small workbooks for the file host's tests, written as XlsxWriter or as Excel writes them."""

import zipfile
from contextlib import contextmanager
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlsxwriter
from openxml_audit import OpenXmlValidator

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SHEET = "xl/worksheets/sheet1.xml"


@contextmanager
def generated(path, names=None, **options):
    """An XlsxWriter workbook and its first sheet, Data. Formulas get the placeholder value 0."""
    with xlsxwriter.Workbook(path, options) as workbook:
        sheet = workbook.add_worksheet("Data")
        for name, target in (names or {}).items():
            workbook.define_name(name, f"={target}")
        yield workbook, sheet


def with_cells(path, cells, names=None):
    with generated(path, names) as (_, sheet):
        for address, value in cells.items():
            sheet.write(address, value)
    return path


def as_excel_saves(path, rows, names=None, after="", settings='<calcPr calcId="191029"/>'):
    """A workbook with the given rows of XML, whose stored values are vouched for."""
    with generated(path, names):
        pass
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData>{after}</worksheet>'
    workbook = parts(path)["xl/workbook.xml"].decode()
    workbook = workbook[: workbook.index("<calcPr")] + settings + "</workbook>"
    return replace_parts(path, {SHEET: sheet, "xl/workbook.xml": workbook})


def column_a(*cells):
    """Rows of XML for A1, A2, ...: a number, or a formula and its stored value."""
    rows = []
    for row, cell in enumerate(cells, 1):
        content = f"<f>{escape(cell[0])}</f><v>{cell[1]}</v>" if isinstance(cell, tuple) else f"<v>{cell}</v>"
        rows.append(f'<row r="{row}"><c r="A{row}">{content}</c></row>')
    return "".join(rows)


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def replace_parts(path, changes):
    contents = parts(path) | changes
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            if content is not None:
                archive.writestr(name, content)
    return path


def edit_part(path, part, old, new):
    text = parts(path)[part].decode()
    assert old in text
    return replace_parts(path, {part: text.replace(old, new)})


def add_part(path, part, kind, content, relationship=None):
    """Give the workbook a further part, such as calcChain."""
    relationship = (
        relationship or f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
    )
    content_type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
    override = f'<Override PartName="/xl/{part}" ContentType="{content_type}"/>'
    link = f'<Relationship Id="{kind}" Type={quoteattr(relationship)} Target="{part}"/>'
    edit_part(path, "[Content_Types].xml", "</Types>", f"{override}</Types>")
    edit_part(path, "xl/_rels/workbook.xml.rels", "</Relationships>", f"{link}</Relationships>")
    return replace_parts(path, {f"xl/{part}": content})


def saved(book, folder, name="out.xlsx"):
    book.save(folder / name)
    return folder / name


def stored(path, sheet="Data"):
    """Every value in a sheet, by address, as another reader sees it."""
    cells = openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows()
    return {cell.coordinate: cell.value for row in cells for cell in row if cell.value is not None}


def values(cells):
    return cells.raw.tolist()


def faults(path):
    return [str(error) for error in OpenXmlValidator().validate(path).errors]
