"""Writing xlactuary.xlam from addin/, xlwings.conf and the declarations, on any system."""

import io
import os
import re
import struct
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.exceptions import PyOpenVBAError
from pyopenvba.vba import VBAModuleKind, compress, decompress

from xlactuary._base.atomic import write_atomically
from xlactuary._base.errors import InputError
from xlactuary.excel.addin import vba
from xlactuary.excel.addin.sources import source
from xlactuary.excel.templates import templates
from xlactuary.excel.udfs import declarations

_NAME = "xlactuary"
_SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_FIRST_TEMPLATE = "review"
_NO_DATE = (1980, 1, 1, 0, 0, 0)


def build_addin(path: str | os.PathLike[str], *, short_settings_path: str = "") -> None:
    """Write the add-in. The same sources always give the same bytes.

    `short_settings_path` is for a Windows user whose home folder's name VBA cannot spell.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft.xlam"
        _write_code(draft, short_settings_path)
        with zipfile.ZipFile(draft) as package:
            parts = {name: package.read(name) for name in package.namelist()}
    _make_ours(parts)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as package:
        for name in sorted(parts):
            entry = zipfile.ZipInfo(name, _NO_DATE)
            entry.create_system = 0
            package.writestr(entry, parts[name], zipfile.ZIP_DEFLATED)
    write_atomically(target, packed.getvalue())


def built_versions(path: str | os.PathLike[str]) -> dict[str, str]:
    """The versions of xlactuary and xlwings that a built add-in was made for."""
    try:
        with ExcelFile(Path(path)) as addin:
            code = "\n".join(addin.vba_modules().values())
        versions = dict(re.findall(r'Const (\w+)_VERSION As String = "(.*)"', code))
        return {"xlactuary": versions["ADDIN"], "xlwings": versions["XLWINGS"]}
    except (PyOpenVBAError, zipfile.BadZipFile, KeyError):
        raise InputError(f"{path} is not the xlactuary add-in") from None


def _write_code(draft: Path, short_settings_path: str) -> None:
    """Start from xlwings' sample add-in, a file that Excel itself saved, and replace its code."""
    xlwings = metadata.distribution("xlwings")
    with ExcelFile(Path(str(xlwings.locate_file("xlwings/quickstart_addin_ribbon.xlam")))) as addin:
        # No form needs it, and it holds a path on the computer that saved the sample.
        addin.remove_reference("MSForms")
        project = addin.vba_project()
        project.delete_module("Dictionary")
        project.delete_module("RibbonMyAddin")
        modules = _our_modules(short_settings_path)
        modules["xlwings.bas"] = _xlwings_notice(project.get_module("xlwings").body)
        for file_name, text in sorted(modules.items()):
            name, _, suffix = file_name.partition(".")
            text = text.replace("{{xlwings_version}}", xlwings.version).replace("\n", "\r\n")
            if name in project.module_names():
                addin.set_module(name, text)
            else:
                project.add_module(name, text, kind=VBAModuleKind["standard" if suffix == "bas" else "other"])
        addin.save(draft)


def _our_modules(short_settings_path: str) -> dict[str, str]:
    files = (file for file in source("ribbon.xml").parent.iterdir() if file.suffix in (".bas", ".cls"))
    return {
        **{file.name: file.read_text("ascii") for file in files},
        "Functions.bas": vba.functions_module(declarations()),
        "Built.bas": vba.built_module(
            declarations(), source("xlwings.conf").read_text("utf-8"), short_settings_path
        ),
    }


def _xlwings_notice(stock: str) -> str:
    """xlwings' licence, without its code: that lets the active workbook choose what runs."""
    start = stock.index("'xlwings is distributed under")
    notice = stock[start : stock.index("\n", stock.index("SUCH DAMAGE"))].replace("\r", "")
    return (
        f'Attribute VB_Name = "xlwings"\n{notice}\n\n'
        "Option Explicit\nOption Private Module\n\n"
        'Public Const XLWINGS_VERSION As String = "{{xlwings_version}}"\n'
    )


def _make_ours(parts: dict[str, bytes]) -> None:
    """Put in the ribbon, and take out the sample's name, author and settings sheet."""
    parts["customUI/customUI.xml"] = _ribbon()
    parts["xl/vbaProject.bin"] = _renamed(parts["xl/vbaProject.bin"])
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{_SPREADSHEET}"/>'.encode()
    for part, pattern, replacement in (
        ("xl/workbook.xml", r"<mc:AlternateContent.*</mc:AlternateContent>|<definedNames />", ""),
        ("xl/workbook.xml", r"_myaddin\.conf", _NAME),
        ("xl/worksheets/sheet1.xml", r"<sheetData>.*</sheetData>", "<sheetData/>"),
        ("docProps/core.xml", r"<dc:title />", f"<dc:title>{_NAME}</dc:title>"),
        ("docProps/core.xml", r"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rf"\1{_NAME}"),
    ):
        parts[part] = re.sub(pattern.encode(), replacement.encode(), parts[part])


def _ribbon() -> bytes:
    ribbon = etree.fromstring(source("ribbon.xml").read_bytes(), etree.XMLParser(remove_comments=True))
    (menu,) = ribbon.findall(".//{*}menu")
    for template in sorted(templates(), key=lambda template: template.name != _FIRST_TEMPLATE):
        etree.SubElement(
            menu,
            menu.tag.replace("}menu", "}button"),
            id=f"xlactuaryNew_{template.name}",
            tag=template.name,
            onAction="XlactuaryRibbon.OnTemplate",
            # A single ampersand would underline the next letter.
            label=template.title.replace("&", "&&"),
            screentip=template.title,
            supertip=f"Open a new copy of the {template.name} workbook.",
        )
    return etree.tostring(ribbon, encoding="UTF-8", xml_declaration=True)


def _renamed(project: bytes) -> bytes:
    """Name the VBA project in the two places that MS-OVBA keeps the name."""

    def name_record(name: str) -> bytes:
        return struct.pack("<HI", 0x0004, len(name)) + name.encode()

    storage = CFB.from_bytes(project)
    directory = decompress(storage.get_stream_in_storage("VBA", "dir"))
    directory = directory.replace(name_record("MyAddin"), name_record(_NAME))
    storage.write_stream_in_storage("VBA", "dir", compress(directory))
    storage.write_stream(
        "PROJECT", storage.get_stream("PROJECT").replace(b'"MyAddin"', f'"{_NAME}"'.encode())
    )
    return storage.to_bytes()
