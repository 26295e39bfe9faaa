"""One call of a worksheet function by the road that Excel's takes, for `doctor` and `install`."""

import ctypes
import importlib
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

from xlactuary import __version__
from xlactuary.excel.addin import bridge
from xlactuary.excel.addin.machine import Machine
from xlactuary.excel.addin.settings import LOG_NAME, SERVER_ARGUMENTS

# ZEFF(0.999, 5) as addin/Calls.bas packs it, and Student's t(0.999; 3) times the square root of 2.
_CALL = (__version__, ".", "ZEFF", 0.999, "", 5.0, "", None, "", None, "")
_ANSWER = 14.4455
_START, _STOP = 1, -1


class _Variant(ctypes.Structure):
    """COM's VARIANT, when it holds an object or text."""

    _fields_ = [("kind", ctypes.c_uint16 * 4), ("pointer", ctypes.c_void_p), ("rest", ctypes.c_void_p)]


def call_failure(dll_folder: str) -> str:
    """What went wrong, or nothing. Only Windows has a server; elsewhere the call stays in this process."""
    try:
        answer = _through_server(dll_folder) if sys.platform == "win32" else bridge.evaluate(*_CALL)
    except Exception as error:
        return " ".join(str(error).split())
    if isinstance(answer, float) and math.isclose(answer, _ANSWER, abs_tol=1e-4):
        return ""
    return f"ZEFF(0.999,5) gave {' '.join(str(answer).lstrip(chr(1)).split())}"


def _through_server(dll_folder: str) -> Any:
    if sys.platform != "win32":
        raise NotImplementedError
    machine, pythoncom = Machine(), importlib.import_module("pythoncom")
    name = f"xlwings{64 if sys.maxsize > 2**32 else 32}-{bridge.xlwings.__version__}.dll"
    activate = ctypes.WinDLL(str(Path(dll_folder, name))).XLPyDLLActivateAuto
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, LOG_NAME)
        python, log_name = (machine.passable(path) or path for path in (machine.python, log))
        command = f'"{python}" {SERVER_ARGUMENTS} serve $(CLSID) "log={log_name}"'.encode("mbcs", "replace")
        answer = _Variant()
        try:
            if activate(ctypes.byref(answer), command, _START) != 0:
                logged = log.read_text("utf-8", "replace").partition("\n\n")[0] if log.is_file() else ""
                raise OSError(logged or ctypes.wstring_at(answer.pointer))
            server = pythoncom.ObjectFromAddress(answer.pointer, pythoncom.IID_IDispatch)
            member = server.GetIDsOfNames("CallUDF")
            return server.Invoke(
                member, 0, pythoncom.DISPATCH_METHOD, True, bridge.__name__, "evaluate", _CALL
            )
        finally:
            # The DLL clears the variant, so that no reference outlives the server.
            server = None
            activate(ctypes.byref(answer), command, _STOP)
