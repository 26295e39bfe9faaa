"""Stands where Excel stands, run by Windows' Python. It does what is sent to it, a line at a time.

The installed add-in's own VBA runs in the model of Excel. It reads the real settings, loads xlwings' real DLL
and calls the installed server, which reaches back into the model's workbooks through real COM.
"""

import base64
import ctypes
import os
import pickle
import sys
import traceback
from pathlib import Path

import pythoncom
import winerror
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import VBAObject, method
from win32com.client import dynamic
from win32com.server import policy, util
from win32com.server.exception import COMException

from tests.support.simulated_excel.addin import Excel
from tests.support.simulated_excel.com import ComError, Dispatch, to_python, to_vba
from tests.support.simulated_excel.model import completed_model
from tests.windows import variants
from xlactuary.excel.addin.machine import Machine

# xlwings insists on some type information.
_TYPE_INFO = pythoncom.LoadTypeLib("stdole2.tlb").GetTypeInfoOfGuid(pythoncom.IID_IDispatch)
_START, _STOP = 1, -1


class _Policy(policy.DynamicPolicy):
    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, index, locale):
        return 0, _TYPE_INFO

    def _getdispid_(self, name, flags):
        if self._obj_.target.model.vba_member(name) is None:
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME)
        return super()._getdispid_(name, flags)


class _Served:
    """An object of the model, served through COM."""

    def __init__(self, target):
        self.target = target

    def _dynamic_(self, name, locale, flags, given):
        given = list(map(_received, given))
        try:
            if name == "_NewEnum":
                return util.NewEnum(list(map(_answer, self.target)))
            if name == "_value_":
                return _answer(self.target(*given))
            if flags & pythoncom.DISPATCH_PROPERTYPUT:
                return setattr(self.target, name, given[0])
            takes_arguments = name == "Range" or self.target.model.vba_member(name).kind == "method"
            if flags == pythoncom.DISPATCH_PROPERTYGET and takes_arguments and not given:
                raise COMException(scode=winerror.DISP_E_MEMBERNOTFOUND)
            return _answer(self.target._get(name, given))
        except ComError as error:
            raise COMException(desc=str(error), scode=winerror.E_FAIL) from None


def _answer(value):
    if isinstance(value, Dispatch):
        return util.wrap(_Served(value), usePolicy=_Policy)
    # pywin32 would take a returned tuple for several results.
    return list(map(_answer, value)) if isinstance(value, tuple) else value


def _received(value):
    if isinstance(value, pythoncom.TypeIIDs[pythoncom.IID_IDispatch]):
        return util.unwrap(value).target
    omitted = value is pythoncom.ArgNotFound or (
        type(value) is int and value == winerror.DISP_E_PARAMNOTFOUND
    )
    return None if omitted else value


class _Server(VBAObject):
    """The DLL's object, called as VBA calls it."""

    def __init__(self, address):
        self._address = address
        self.com = pythoncom.ObjectFromAddress(address, pythoncom.IID_IDispatch)

    def _invoke(self, name, *given):
        try:
            return to_vba(variants.invoke(self._address, self.com.GetIDsOfNames(name), given, _from_vba))
        except (pythoncom.com_error, OSError) as error:
            raise vba.error(440, str(error)) from None

    @method
    def Bool(self, value):
        return self._invoke("Bool", value)

    @method
    def CallUDF(self, *given):
        return self._invoke("CallUDF", *given)


def _from_vba(value):
    return _answer(to_python(value))


def _ansi(text):
    """VBA's Environ, file statements and Declare lose the letters that are outside the code page."""
    return text.encode("mbcs", "replace")


class WindowsExcel(Excel):
    long_array_rows = 70_000

    def __init__(self):
        super().__init__(None, addin=Machine().addin)
        self.environment = {name: _ansi(text).decode("mbcs") for name, text in os.environ.items()}
        self.files, self._answer = {}, variants.Variant()
        self.event("Workbook_Open")

    def _outside(self, what, subject):
        if what == "LoadLibrary":
            loaded = ctypes.windll.kernel32.LoadLibraryA(_ansi(subject))
            self.libraries += [Path(subject).name] if loaded else []
            return bool(loaded)
        if what in ("Start", "Stop"):
            activate = ctypes.WinDLL(self.libraries[0]).XLPyDLLActivateAuto
            self.commands.append(subject)
            return (
                activate(ctypes.byref(self._answer), _ansi(subject), _START if what == "Start" else _STOP)
                == 0
            )
        if what == "Complaint":
            return ctypes.wstring_at(self._answer.pointer)
        if what == "Server":
            self._server = _Server(self._answer.pointer)
            return self._server
        return super()._outside(what, _ansi(subject).decode("mbcs") if isinstance(subject, str) else subject)

    def calculate(self, formula, cells=()):
        """What a formula gives on a new sheet with these cells from A1: a value, rows or an error's text."""
        sheet = self.new_sheet()
        sheet.Name = "Donn\u00e9es \u6570"
        for row, values in enumerate(cells, 1):
            for column, value in enumerate(values, 1):
                sheet.Cells(row, column).Formula = value
        cell = self._cell = sheet.Range("Z1")
        cell.Formula2 = formula
        if cell.Text.startswith("#"):
            return cell.Text
        return cell.SpillingToRange.Value2 if cell.HasSpill else cell.Value2

    def explain_last(self):
        return self.explain(self._cell)

    def open_file(self, path):
        """The messages that opening it showed."""
        self.app.dialogs.clear()
        self.open(Path(path))
        return [prompt for _, prompt, _, _ in self.app.dialogs]

    def close_workbook(self):
        Dispatch(self.app.workbook).Close(False)

    def read(self, *names):
        return [Dispatch(self.app.workbook).Names(name).RefersToRange.Value2 for name in names]

    def has_formula(self, name):
        return Dispatch(self.app.workbook).Names(name).RefersToRange.Cells(1, 1).HasFormula

    def first_column(self):
        return [row[0] for row in self.app.sheet(1).rows()]

    def ask_server(self, expression):
        """The value of a Python expression in the running server."""
        server = dynamic.DumbDispatch(self._server.com)
        server._FlagAsMethod("Var", "Eval")
        return server.Var(server.Eval(expression))

    def kill_python(self):
        os.kill(self.ask_server("__import__('os').getpid()"), 9)


with completed_model():
    excel = WindowsExcel()
    for line in sys.stdin:
        name, arguments = pickle.loads(base64.b64decode(line))
        try:
            reply = pickle.dumps((None, getattr(excel, name)(*arguments)))
        except Exception:
            reply = pickle.dumps((traceback.format_exc(), None))
        print(f"\nreply:{base64.b64encode(reply).decode()}", flush=True)
