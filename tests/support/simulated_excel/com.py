"""pyOpenVBA's model of Excel behind what looks like pywin32, so that xlwings' Windows engine runs on it."""

import atexit
import ctypes
import importlib
import os
import sys
from contextlib import contextmanager
from datetime import UTC, datetime
from decimal import Decimal
from unittest import mock

from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import VBAObject

from xlactuary.excel.addin.loading import load_xlwings

xlwings = load_xlwings()
_COM_ERROR = -2146828288
_MISSING_ARGUMENT = -2147352572
_PYWIN32 = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"""
_SCRIPT_PROPERTIES = {name for name, _ in importlib.import_module("xlwings.mac_dict").properties}


class ComError(Exception):
    hresult = -2147352567


class ComTime(datetime):
    pass


def to_python(value):
    """A VARIANT as pywin32 gives it."""
    if value is vba.EMPTY or value is vba.NULL or value is vba.NOTHING:
        return None
    if value is vba.MISSING:
        return _MISSING_ARGUMENT
    if isinstance(value, vba.VBAErrorValue):
        return _COM_ERROR + value.number
    if isinstance(value, vba.VBADate):
        return ComTime.combine(value.to_datetime().date(), value.to_datetime().time(), UTC)
    if isinstance(value, vba.VBAArray):
        items = tuple(map(to_python, value.items))
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return items if value.dimensions == 1 else tuple(items[row::height] for row in range(height))
    if isinstance(value, VBAObject):
        return Dispatch(value)
    return {vba.VBAInt: int, vba.VBACurrency: Decimal}.get(type(value), lambda same: same)(value)


def to_vba(value):
    """A Python value as pywin32 sends it. What it could not send fails."""
    if isinstance(value, list | tuple):
        if not isinstance(value[0], list | tuple):
            return vba.VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
        items = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
    if isinstance(value, Dispatch):
        return value.model
    if isinstance(value, datetime):
        return vba.VBADate.from_datetime(value.replace(tzinfo=None))
    if type(value) is int and abs(value) < 2**31:
        return vba.VBAInt(value, "Long")
    assert value is None or type(value) in (float, str, bool), f"COM cannot send {value!r}"
    return vba.EMPTY if value is None else value


@contextmanager
def _com_errors():
    try:
        yield
    except VBARuntimeError as error:
        raise ComError(error.description) from error


class Dispatch:
    """A COM object. `calls` lists every member used, since each is a trip between two processes."""

    calls = []  # noqa: RUF012

    def __init__(self, model):
        self.__dict__["model"] = model

    def __getattr__(self, name):
        if name in _SCRIPT_PROPERTIES:
            return _ScriptProperty(self, name)
        member = None if name.startswith("_") else self.model.vba_member(name)
        if member is None:
            raise AttributeError(name)
        Dispatch.calls.append(name)
        if member.kind == "method" or name == "Range":
            return lambda *given, **named: self._get(name, given, named)
        return self._get(name)

    def _get(self, name, given=(), named=None):
        given = [vba.MISSING if value is None else to_vba(value) for value in given]
        while given and given[-1] is vba.MISSING:
            given.pop()
        with _com_errors():
            return to_python(
                self.model.vba_get(name, given, {k: to_vba(v) for k, v in (named or {}).items()})
            )

    def __setattr__(self, name, value):
        Dispatch.calls.append(f"{name}=")
        with _com_errors():
            self.model.vba_set(name, to_vba(value))

    def __call__(self, *given):
        return self._get("Item", given)

    def __iter__(self):
        return map(to_python, self.model.vba_iterate())


class _ScriptProperty:
    """A property of Excel's AppleScript dictionary, with the faults reported for it on a Mac."""

    def __init__(self, owner, member):
        self._owner, self._member = owner, member

    def get(self):
        return self._as_script(self._owner._get(self._member))

    def _as_script(self, value):
        if isinstance(value, tuple):
            cells = [self._as_script(cell) for cell in value if type(cell) is not int]
            return cells[0] if len(value) == 1 and isinstance(value[0], tuple) else cells
        return "" if value is None else value


@contextmanager
def windows_xlwings():
    """xlwings as it imports on Windows. Gives its COM server."""
    fakes = {name: mock.MagicMock(name=name) for name in _PYWIN32.split()}
    fakes["pywintypes"].configure_mock(TimeType=ComTime, com_error=ComError)
    fakes["win32timezone"].TimeZoneInfo.utc.return_value = UTC
    fakes["win32com"].configure_mock(client=fakes["win32com.client"], server=fakes["win32com.server"])
    fakes["win32com.server"].util.unwrap.side_effect = ValueError
    fakes["win32process"].GetWindowThreadProcessId = lambda window: (1, 1)
    fakes["pythoncom"].CoInitialize = lambda: None
    fakes["xlwings._win32patch"] = mock.MagicMock()
    folder, libraries = os.getcwd(), {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
    fakes["pythoncom"].__file__ = "pythoncom.dll"
    sys.modules.update(fakes)
    with mock.patch.multiple(ctypes, create=True, **libraries):
        engine = importlib.import_module("xlwings._xlwindows")
        server = importlib.import_module("xlwings.com_server")
    atexit.unregister(engine.cleanup)
    os.chdir(folder)
    engines = xlwings.main.Engines()
    engines.add(xlwings.Engine(impl=engine.engine))
    engines.active = engines["excel"]
    udfs = sys.modules["xlwings.udfs"]
    try:
        with (
            mock.patch.multiple(xlwings, arg=udfs.xlarg, ret=udfs.xlret, engines=engines),
            mock.patch.object(xlwings.main, "engines", engines),
        ):
            importlib.reload(importlib.import_module("xlactuary.excel.addin.bridge"))
            yield server.XLPython()
    finally:
        server.loop.close()
        for name in (*fakes, "xlwings._xlwindows", "xlwings.com_server", "xlwings.udfs"):
            del sys.modules[name]
        del xlwings._xlwindows, xlwings.com_server, xlwings.udfs


def xlwings_book(model):
    return xlwings.Book(impl=xlwings._xlwindows.Book(Dispatch(model)))
