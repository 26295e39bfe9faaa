"""A Windows computer under Wine, its users, and their Excel. Every step has a time limit."""

import base64
import os
import pickle
import shutil
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

from tests.windows import downloads
from tests.windows.downloads import CHECKOUT
from xlactuary.excel.addin.settings import read_settings

PYTHON = r"C:\cp311\python.exe"
# Ten times and more what the steps take on two quiet cores.
STEP_SECONDS, INSTALL_SECONDS = 600, 1500

_UNNEEDED = ("cp311/Lib/site-packages/", "cp311/Lib/idlelib/", "cp311/tcl/")
_HOLD_DESKTOP = "import ctypes; ctypes.windll.user32.GetDesktopWindow(); print(flush=True); input()"
# Wine sets these variables itself, so another user's are set from inside.
_AS_USER = r"""
import os, subprocess, sys
home = os.environ["USERPROFILE"] = sys.argv[1]
os.environ.update(APPDATA=home + r"\AppData\Roaming", LOCALAPPDATA=home + r"\AppData\Local")
os.environ["TEMP"] = os.environ["TMP"] = home + r"\AppData\Local\Temp"
os.makedirs(os.environ["TEMP"], exist_ok=True)
sys.exit(subprocess.call(sys.argv[2:]))
"""


def on_windows(path):
    """A path of this machine, as programs under Wine name it."""
    return str(PureWindowsPath("Z:", path))


def complaints(said):
    """The warnings and problems that `install` or `doctor` printed. A slow start is a busy machine's."""
    lines = (line for line in said.splitlines() if line.startswith(("warning", "problem")))
    return [line for line in lines if "seconds to start" not in line]


class Computer:
    def __init__(self, folder):
        self.drive = folder / "drive_c"
        self._variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder.parent),
            "LC_ALL": "C.UTF-8",
            "WINEPREFIX": str(folder),
            "WINEDEBUG": "-all",
            # No Mono or Gecko to download; a crash ends instead of waiting in the debugger.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,winemenubuilder.exe,wbemprox=;ucrtbase=n,b",
        }
        self._desktop, self._is_on = None, False

    def set_up(self):
        """Windows 10 with Python, and beside it what the stand-in for Excel imports."""
        self._wine("wineboot", "--init")
        self._wine("winecfg", "-v", "win10")
        self.shut_down()
        with zipfile.ZipFile(downloads.python_zip()) as python:
            python.extractall(
                self.drive, [name for name in python.namelist() if not name.startswith(_UNNEEDED)]
            )
        shutil.copy(downloads.c_runtime(), self.drive / "cp311")
        downloads.download_wheels()
        packages = self.drive / "cp311/Lib/site-packages"
        downloads.unpack_wheels(packages, "lxml", "pyOpenVBA", "pywin32", "xlwings")
        (packages / "checkout.pth").write_text(f"{on_windows(CHECKOUT)}\n{on_windows(CHECKOUT / 'python')}\n")

    def boot(self):
        # One lasting session: otherwise a second services.exe can start, and COM then hangs.
        self._wine("wineserver", "--persistent")
        self._wine("wineboot")
        self._is_on = True
        # The first program to need the desktop starts explorer.exe, which then holds its pipes for ever.
        self._desktop = self.start(PYTHON, "-c", _HOLD_DESKTOP)
        within(STEP_SECONDS, self._desktop.stdout.readline)

    def shut_down(self):
        """Ends this computer's programs, and no others."""
        self._is_on = False
        self._wine("wineserver", "--kill", check=False)
        self._wine("wineserver", "--wait")

    def start(self, *command, stderr=subprocess.STDOUT):
        """With pipes, since Python under Wine dies when its output is a plain file."""
        assert self._is_on, "the computer has been shut down"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
        return subprocess.Popen(["wine", *command], env=self._variables, cwd=self.drive, **pipes)

    def file(self, path):
        """A path on drive C, as this machine names it."""
        return self.drive.joinpath(*PureWindowsPath(path).parts[1:])

    def _wine(self, *command, check=True):
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(command, env=self._variables, timeout=STEP_SECONDS, check=check, **quiet)


class User:
    def __init__(self, computer, name):
        self.computer = computer
        self.home = rf"C:\users\{name}"
        self.root = computer.file(self.home) / ".xlactuary"
        self.addin = computer.file(self.home) / "AppData/Roaming/Microsoft/Excel/XLSTART/xlactuary.xlam"

    @property
    def settings(self):
        return read_settings(self.root / "xlactuary.conf")

    @property
    def environment(self):
        """The private environment that Excel is told to use."""
        return self.root / "environments" / PureWindowsPath(self.settings["DLL FOLDER"]).name

    def start(self, *command, **options):
        return self.computer.start(PYTHON, "-S", "-c", _AS_USER, self.home, *command, **options)

    def run(self, *command, seconds=STEP_SECONDS):
        """The exit code, and all that was printed."""
        process = self.start(*command)
        try:
            said, _ = process.communicate(timeout=seconds)
        finally:
            process.kill()
        return process.returncode, said.decode(errors="replace").replace("\r", "")

    def install(self, source=CHECKOUT):
        options = ["--no-index", "--find-links", on_windows(downloads.WHEELS), "--no-compile"]
        return self.run(PYTHON, on_windows(source / "install.py"), *options, seconds=INSTALL_SECONDS)

    def xlactuary(self, *arguments):
        python = rf"{self.home}\.xlactuary\environments\{self.environment.name}\Scripts\python.exe"
        return self.run(python, "-E", "-P", "-m", "xlactuary", *arguments)


class RemoteExcel:
    """excel_program.py running as this user. Its methods are those of `WindowsExcel` there."""

    def __init__(self, user):
        program = on_windows(Path(__file__).with_name("excel_program.py"))
        self._process = user.start(PYTHON, "-P", "-X", r"pycache_prefix=C:\pycache", program)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self._process.communicate(timeout=STEP_SECONDS)
        finally:
            self._process.kill()

    def __getattr__(self, method):
        def call(*arguments):
            self._process.stdin.write(base64.b64encode(pickle.dumps((method, arguments))) + b"\n")
            self._process.stdin.flush()
            fault, answer = within(STEP_SECONDS, self._reply)
            assert not fault, fault
            return answer

        return call

    def _reply(self):
        printed = b""
        for line in self._process.stdout:
            if line.startswith(b"reply:"):
                return pickle.loads(base64.b64decode(line.removeprefix(b"reply:")))
            printed += line
        return f"The stand-in for Excel stopped: {printed.decode(errors='replace')}", None


def within(seconds, work):
    """Work that overruns is left behind, and ends when the computer is shut down."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work).result(seconds)
    finally:
        pool.shutdown(wait=False)
