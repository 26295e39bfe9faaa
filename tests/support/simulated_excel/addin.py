"""The built add-in's own VBA, run by pyOpenVBA. Only the calls that leave VBA have stand-ins."""

import functools
import re
import tempfile
import zipfile
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication, Workbook
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import VBAObject, member, method
from pyopenvba.interpreter._parse import parse_module
from pyopenvba.interpreter._preprocess import strip_directives
from pyopenvba.interpreter._runtime import ModuleRuntime
from pyopenvba.vba import VBAModuleKind

from tests.support.simulated_excel.com import Dispatch, to_python, to_vba

WINDOWS = {"VBA7": True, "Win32": True, "Win64": True, "Mac": False}
WINDOWS_32 = {**WINDOWS, "Win64": False}
MAC = {"VBA7": True, "Win32": False, "Win64": False, "Mac": True}

HOME = r"C:\Users\Zoë O'Neil & Co"
PYTHON = rf"{HOME}\.xlactuary\env\Scripts\python.exe"
SETTINGS = rf"{HOME}\.xlactuary\xlactuary.conf"
LOG = rf"{HOME}\.xlactuary\server.log"
DLL = rf"{HOME}\.xlactuary\env\xlwings64-0.37.8.dll"

_FOLDER = tempfile.TemporaryDirectory()
_STAND_INS = {
    "XLPyDLLActivateAuto": """Private Function XLPyDLLActivateAuto(result, ByVal command, ByVal mode)
        If mode = -1 Then
            result = Outside("Stop", command)
        ElseIf Outside("Start", command) Then
            Set result = Outside("Server", command)
        Else
            result = Outside("Complaint", command)
            XLPyDLLActivateAuto = 1
        End If
        End Function""",
    "LoadLibrary": """Private Function LoadLibrary(ByVal path)
        LoadLibrary = Outside("LoadLibrary", path)
        End Function""",
}
_DISK = {"ReadBytes": "Function", "FromCodePage": "Function", "Exists": "Function", "Remove": "Sub"}


@functools.cache
def addin_path():
    from xlactuary.excel.addin.build import build_addin

    path = Path(_FOLDER.name) / "xlactuary.xlam"
    build_addin(path)
    return path


@functools.cache
def ribbon(path=None):
    with zipfile.ZipFile(path or addin_path()) as package:
        return etree.fromstring(package.read("customUI/customUI.xml"))


@functools.cache
def modules(path=None):
    """(name, kind, source) of each module in the built file."""
    with ExcelFile(path or addin_path()) as addin:
        return [
            (module.name, "standard" if module.kind is VBAModuleKind.standard else "class", module.source)
            for module in addin.vba_project().modules
        ]


def for_pyopenvba(source, constants):
    """The branches for one system. pyOpenVBA has no WithEvents, so tests raise the events themselves."""
    source = re.sub(r"\r|WithEvents |(?<=\n)Attribute \w+\..*", "", source)
    return strip_directives(source, constants=constants)


@functools.cache
def _parsed(path, mac, long_array_rows):
    parsed = []
    for name, kind, source in modules(path):
        source = for_pyopenvba(source, MAC if mac else WINDOWS)
        source = source.replace("ROWS As Long = 70000", f"ROWS As Long = {long_array_rows}")
        for declared, body in _STAND_INS.items():
            source, count = re.subn(rf"Private Declare PtrSafe Function {declared} .*", "", source)
            source += f"\n{body}\n" * count
        for procedure, word in _DISK.items() if name == "Disk" else ():
            target = procedure if word == "Function" else "Dim done: done"
            body = rf'\1\n{target} = Outside("{procedure}", \2)\nEnd {word}'
            pattern = rf"(?s)({word} {procedure}\((?:ByVal )?(\w+)[^\n]*).*?End {word}"
            source = re.sub(pattern, body, source)
        parsed.append(parse_module(source, name=name, kind="document" if name == "ThisWorkbook" else kind))
    return parsed


class _Control(VBAObject):
    vba_type_name = "IRibbonControl"

    def __init__(self, tag):
        self._tag = tag

    @member
    def Tag(self):
        return self._tag


class _Server(VBAObject):
    """Once killed it stays so under its command, as the real DLL's does."""

    def __init__(self, simulation, command):
        self._simulation, self._command = simulation, command

    @method
    def Bool(self, value):
        if self._command in self._simulation.killed:
            raise vba.error(462, "The RPC server is unavailable.")
        return value

    @method
    def CallUDF(self, *given):
        self.Bool(True)
        self._simulation.sent.append(to_python(given[2]))
        try:
            return to_vba(self._simulation.python.CallUDF(*map(to_python, given)))
        except ConnectionError as error:
            self._simulation.kill_python()
            raise vba.error(462, str(error)) from None


class Excel:
    """Excel with the add-in loaded, on a Windows disk that is the dictionary `files`."""

    # The model takes 15 seconds over Self-Test's 70,000 rows, so only tests/windows sends them all.
    long_array_rows = 70

    def __init__(self, python, *, mac_home=None, addin=None):
        Dispatch.calls.clear()
        self.python = python
        self.environment = {"HOME": str(mac_home)} if mac_home else {"USERPROFILE": HOME}
        self.files = {SETTINGS: f'"INTERPRETER_WIN","{PYTHON}"\r\n'.encode(), PYTHON: b"", DLL: b""}
        self.python_starts, self.killed, self.stopped = True, set(), []
        self.addin_file = addin or addin_path()
        self.decimal_mark = "."
        self.caller = vba.VBAErrorValue(2023)
        self.commands, self.libraries, self.sent, self.touched = [], [], [], []
        self.links, self.timers, self.wizard = [], [], {}

        self.app = ExcelApplication()
        self.application, interpreter = self.app.application, self.app.interpreter
        self.application.simulation = self
        self.addin = self.application._this_workbook = Workbook(self.application, "xlactuary.xlam")
        self.addin.path = str(self.addin_file.parent)
        for module in _parsed(self.addin_file, mac_home is not None, self.long_array_rows):
            interpreter.modules[module.name.lower()] = ModuleRuntime(module, interpreter)
        interpreter.bind_document("ThisWorkbook", self.addin)
        interpreter._intrinsics = {
            **interpreter._intrinsics,
            "outside": lambda _, given, __: self._outside(*given),
            "environ": lambda _, given, __: self.environment.get(given[0], ""),
            "applescripttask": lambda _, given, __: self.run_script(*given),
        }

    def _outside(self, what, subject):
        if what == "Server":
            return _Server(self, subject)
        if what == "Stop":
            return self.stopped.append(subject) or ""
        if what == "Complaint":
            return "Python process exited before it was possible to create the interface object."
        if what == "Start":
            self.commands.append(subject)
            return self.python_starts and subject not in self.killed
        if what == "LoadLibrary":
            self.libraries.append(subject)
            return to_vba(int(subject in self.files))
        if what == "FromCodePage":
            return bytes(subject.items).decode("cp1252")
        self.touched.append(subject)
        if what == "Remove":
            self.files.pop(subject, None)
            return Path(subject).unlink(missing_ok=True)
        if what == "Exists":
            return subject in self.files or Path(subject).is_file()
        content = self.files[subject] if subject in self.files else Path(subject).read_bytes()
        items = [vba.VBAInt(byte, "Byte") for byte in content]
        return vba.VBAArray([(0, len(items) - 1)], items=items) if items else vba.EMPTY

    def kill_python(self):
        self.killed.add(self.commands[-1])

    def run_script(self, _file, _handler, command):
        self.commands.append(command)
        return ""

    def has_function(self, name):
        return name.lower() in self.app.interpreter.module("Functions").procedures

    def event(self, name, *given):
        self.app.interpreter.run(name, given, module="ThisWorkbook")

    def new_sheet(self):
        """The sheet of a new workbook, as a COM object."""
        return Dispatch(self.app.add_workbook()).ActiveSheet

    def open(self, path):
        book = self.app.open_workbook(path)
        self.event("App_WorkbookOpen", book)
        return Dispatch(book)

    def click(self, label):
        """Press the ribbon control with this label, and return the messages that it showed."""
        buttons = ribbon(self.addin_file).iter("{*}button")
        (control,) = (control for control in buttons if control.get("label") == label)
        return self.messages_of(control.get("onAction"), _Control(control.get("tag", "")))

    def messages_of(self, macro, *given):
        self.app.dialogs.clear()
        self.app.interpreter.run(macro, given)
        return "\n".join(prompt for _, prompt, _, _ in self.app.dialogs)

    def explain(self, cell):
        Dispatch(self.application).Goto(cell)
        return self.click("Explain Error")
