"""Python's half of the Self-Test button: Solve on a scratch workbook in the user's own Excel."""

import platform
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from xlactuary._tables.cells import Rows
from xlactuary.excel.buttons import press
from xlactuary.excel.hosts.file import FileBook
from xlactuary.excel.hosts.live import LiveBook
from xlactuary.excel.templates import write_template

_PACKAGES = ("xlactuary", "xlwings", "numpy", "scipy", "pandas")
_TOLERANCE = 1e-9


def findings(app: Any, folder: Path, *, mac: bool) -> list[str]:
    """The versions in use, then PASS or FAIL for each check."""
    lines = [
        f"Python {platform.python_version()} on {platform.platform()}: {sys.executable}",
        ", ".join(f"{package} {version(package)}" for package in _PACKAGES),
    ]
    path = folder / "xlactuary_self_test.xlsx"
    write_template("ay_payout_density", path)
    stored = FileBook(path)
    book = app.books.open(str(path))
    try:
        with LiveBook(book, mac=mac) as live:
            lines.append(_outcome("Solve on a scratch workbook", lambda: _solve(live, stored)))
            lines.append(_outcome("Text and numbers are written as they are", lambda: _round_trip(live)))
    finally:
        if mac:
            book.close()
        else:
            # xlwings would name the argument, which needs pywin32 to have read Excel's type library.
            book.api.Close(False)
        path.unlink()
    return lines


def _outcome(title: str, fault_in: Callable[[], str | None]) -> str:
    try:
        fault = fault_in()
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    return f"FAIL  {title}: {' '.join(fault.split())}" if fault else f"PASS  {title}"


def _solve(live: LiveBook, stored: FileBook) -> str | None:
    live.write("density", [])
    press(live, "solve")
    # The last two are formulas, so this compares Excel's arithmetic with Python's too.
    for name in ("density", "fitted", "objective"):
        got, wanted = (book.read(name).numbers(allow_blank=True) for book in (live, stored))
        if not np.allclose(got, wanted, rtol=0, atol=_TOLERANCE, equal_nan=True):
            return f"{name} differs from the stored answer"
    return None


def _round_trip(live: LiveBook) -> str | None:
    rows: Rows = [["=1+1"], ["001"], [None], [1 / 3]]
    live.write("pattern", rows)
    got = live.read("pattern").raw[: len(rows)].tolist()
    return None if got == rows else f"wrote {rows} and read {got}"
