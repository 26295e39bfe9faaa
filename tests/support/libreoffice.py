"""Headless LibreOffice, as an independent calculator and renderer of workbooks.

`python -m tests.support.libreoffice BOOK FOLDER` writes a picture of each printed page.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")

needs_libreoffice = pytest.mark.skipif(SOFFICE is None, reason="LibreOffice Calc is not installed")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")

# LibreOffice keeps stored values on load unless its profile says to recalculate.
_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def convert(books, folder, extension):
    """Recalculate the workbooks and save them into another folder. Starting up is slow, so pass many."""
    with tempfile.TemporaryDirectory() as profile:
        settings = Path(profile) / "user" / "registrymodifications.xcu"
        settings.parent.mkdir()
        settings.write_text(_ALWAYS_RECALCULATE)
        command = [SOFFICE, f"-env:UserInstallation={Path(profile).as_uri()}", "--headless"]
        command += ["--convert-to", extension, "--outdir", folder, *books]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [Path(folder) / f"{Path(book).stem}.{extension}" for book in books]


def recalculated(books, folder):
    return convert(books, folder, "xlsx")


def render(book, folder, dots_per_inch=80):
    (pdf,) = convert([book], folder, "pdf")
    for old in Path(folder).glob(f"{pdf.stem}-*.png"):
        old.unlink()
    subprocess.run(["pdftoppm", "-png", "-r", str(dots_per_inch), pdf, pdf.with_suffix("")], check=True)
    return sorted(Path(folder).glob(f"{pdf.stem}-*.png"))


if __name__ == "__main__":
    print(*render(sys.argv[1], sys.argv[2]), sep="\n")
