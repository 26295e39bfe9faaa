"""Editing workbooks in LibreOffice itself, through a Basic macro in a scratch profile."""

import subprocess
import tempfile
from pathlib import Path
from xml.sax.saxutils import escape

from tests.support.libreoffice import SOFFICE

_MODULE = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script"
 script:name="Module1" script:language="StarBasic">
Sub Main
Dim hidden(0) As New com.sun.star.beans.PropertyValue, kind(0) As New com.sun.star.beans.PropertyValue
hidden(0).Name = "Hidden" : hidden(0).Value = True
kind(0).Name = "FilterName" : kind(0).Value = "Calc MS Excel 2007 XML"
{}
End Sub
</script:module>"""


def edit_in_libreoffice(jobs):
    """Each job is a workbook, its edits, and where to save it. Starting up is slow, so pass many.

    An edit is as in `Editor.log`, or one of ("add", sheet), ("rename", sheet, name)
    and ("comment", sheet, cell, text). Cells are (row, column).
    """
    lines = []
    for source, edits, target in jobs:
        lines.append(f'book = StarDesktop.loadComponentFromURL({_url(source)}, "_blank", 0, hidden())')
        lines += [_statement(*edit) for edit in edits]
        lines += ["book.calculateAll()", f"book.storeToURL({_url(target)}, kind())", "book.close(True)"]
    with tempfile.TemporaryDirectory() as profile:
        command = [SOFFICE, f"-env:UserInstallation={Path(profile).as_uri()}", "--headless"]
        subprocess.run([*command, "--terminate_after_init"], check=True, capture_output=True, timeout=120)
        module = Path(profile, "user", "basic", "Standard", "Module1.xba")
        module.write_text(_MODULE.format(escape("\n".join(lines))), encoding="utf-8")
        subprocess.run(
            [*command, "macro:///Standard.Module1.Main"], check=True, capture_output=True, timeout=600
        )
    assert all(Path(target).exists() for *_, target in jobs), "LibreOffice did not finish the edits"


def _statement(verb, name, *given):
    sheet = f"book.Sheets.getByName({_text(name)})"
    if verb == "add":
        return f"book.Sheets.insertNewByName({_text(name)}, book.Sheets.Count)"
    if verb == "rename":
        return f"{sheet}.setName({_text(given[0])})"
    if verb in ("insert", "delete"):
        lines, at = given
        return (
            f"{sheet}.{lines.capitalize()}.{'insert' if verb == 'insert' else 'remove'}ByIndex({at - 1}, 1)"
        )
    (row, column), value = given
    cell = f"{sheet}.getCellByPosition({column - 1}, {row - 1})"
    if verb == "comment":
        return f"{sheet}.Annotations.insertNew({cell}.CellAddress, {_text(value)})"
    if value is None or (isinstance(value, str) and value.startswith("=")):
        return f"{cell}.setFormula({_text(value or '')})"
    return f"{cell}.setString({_text(value)})" if isinstance(value, str) else f"{cell}.setValue({value!r})"


def _url(path):
    return _text(Path(path).resolve().as_uri())


def _text(text):
    return '"{}"'.format(text.replace('"', '""'))
