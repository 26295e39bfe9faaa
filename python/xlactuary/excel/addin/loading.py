"""Importing xlwings quickly, with its faults in view and without its exit hook."""

import atexit
import importlib
import importlib.util
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from xlactuary.excel.addin.machine import MARKER

# xlwings imports each of these that is installed, for converters that the add-in does not use.
_UNUSED = ("pandas", "polars", "matplotlib", "plotly", "PIL")
_ENGINES = {"win32": "xlwings._xlwindows", "darwin": "xlwings._xlmac"}


def load_xlwings() -> Any:
    """xlwings with this system's engine, or the ImportError that stands in the way."""
    _keep_generated_code_private()
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        xlwings = importlib.import_module("xlwings")
        # xlwings says nothing when pywin32 or appscript fails to load.
        if sys.platform in _ENGINES:
            importlib.import_module(_ENGINES[sys.platform])
        return xlwings
    finally:
        for name in hidden:
            del sys.modules[name]
        # On exit xlwings would end every Excel that shows no workbook, or on a Mac run any macro CleanUp.
        for engine in filter(None, map(sys.modules.get, _ENGINES.values())):
            atexit.unregister(engine.cleanup)


def _keep_generated_code_private() -> None:
    """Without this folder pywin32 uses one in TEMP, shared with other programs and cleaned file by file."""
    if Path(sys.prefix, MARKER).exists() and (found := importlib.util.find_spec("win32com")):
        with suppress(OSError):
            Path(str(found.origin)).with_name("gen_py").mkdir(exist_ok=True)
