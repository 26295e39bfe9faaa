"""The user's computer, and where on it each part of an installation goes."""

import ctypes
import locale
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from xlactuary.excel.addin.settings import LOG_NAME, settings_path

ADDIN_NAME = "xlactuary.xlam"
SCRIPT_NAME = "xlactuary.applescript"
# install.py writes the first into each environment that it makes, and spares one that holds the second.
MARKER = "made-by-xlactuary"
IN_USE = "in-use"
NO_EXCEL = "Excel runs only on Windows and on a Mac, so there is no add-in to install on this system"
WITHOUT_EXCEL = "The commands build, run and call, and the Python library, work here without it"


def registry_values(key: str) -> Mapping[str, object]:
    """A Windows registry key's values by lower-case name. A key that cannot be read has none."""
    if sys.platform != "win32":
        return {}
    import winreg

    hive, _, path = key.partition("\\")
    root = winreg.HKEY_CURRENT_USER if hive == "HKCU" else winreg.HKEY_LOCAL_MACHINE
    try:
        with winreg.OpenKey(root, path, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as opened:
            values = [winreg.EnumValue(opened, place) for place in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in values}


def short_name(path: Path) -> Path:
    """Windows' 8.3 name for a path that exists. Where there is none, the path itself."""
    if sys.platform != "win32":
        return path
    name = ctypes.create_unicode_buffer(32768)
    return Path(name.value) if ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name)) else path


def is_locked(path: Path) -> bool:
    """Windows lets no one write to a program or a library that a process has loaded."""
    try:
        with path.open("r+b"):
            return False
    except OSError as error:
        return isinstance(error, PermissionError)


@dataclass(frozen=True)
class Machine:
    """By default the computer that this runs on. `system` is as in sys.platform."""

    system: str = field(default_factory=lambda: sys.platform)
    home: Path = field(default_factory=Path.home)
    python: Path = field(default_factory=lambda: Path(sys.executable).absolute())
    variables: Mapping[str, str] = field(default_factory=lambda: os.environ)
    code_page: str = field(default_factory=locale.getencoding)
    registry: Callable[[str], Mapping[str, object]] = registry_values
    short_name: Callable[[Path], Path] = short_name
    is_locked: Callable[[Path], bool] = is_locked

    @property
    def is_windows(self) -> bool:
        return self.system == "win32"

    @property
    def is_mac(self) -> bool:
        return self.system == "darwin"

    @property
    def has_excel(self) -> bool:
        return self.is_windows or self.is_mac

    @property
    def roaming(self) -> Path:
        return Path(self.variables.get("APPDATA") or self.home / "AppData/Roaming")

    @property
    def local(self) -> Path:
        return Path(self.variables.get("LOCALAPPDATA") or self.home / "AppData/Local")

    @property
    def root(self) -> Path:
        return self.home / ".xlactuary"

    @property
    def environments(self) -> Path:
        return self.root / "environments"

    @property
    def settings(self) -> Path:
        return settings_path(self.home, mac=self.is_mac)

    @property
    def log(self) -> Path:
        return self.settings.with_name(LOG_NAME)

    @property
    def interpreter_key(self) -> str:
        return "INTERPRETER_MAC" if self.is_mac else "INTERPRETER_WIN"

    @property
    def addin(self) -> Path:
        if self.is_mac:
            office = self.home / "Library/Group Containers/UBF8T346G9.Office"
            return office / "User Content.localized/Startup.localized/Excel" / ADDIN_NAME
        return self.roaming / "Microsoft/Excel/XLSTART" / ADDIN_NAME

    @property
    def script(self) -> Path:
        """On a Mac, the only place from which Excel's sandbox will start a program."""
        return self.home / "Library/Application Scripts/com.microsoft.Excel" / SCRIPT_NAME

    @property
    def launcher(self) -> Path:
        """The `xlactuary` command, in the user's own folder that is usually on the PATH already."""
        if self.is_mac:
            return self.home / ".local/bin/xlactuary"
        return self.local / "Microsoft/WindowsApps/xlactuary.cmd"

    def private_environments(self) -> list[Path]:
        """The environments that install.py made. No other is ever deleted."""
        marked = (marker.parent for marker in self.environments.glob(f"*/{MARKER}"))
        return sorted(folder for folder in marked if not folder.is_symlink())

    def own_environment(self) -> Path | None:
        """The private environment that this program is running in."""
        running = self.python.parent.parent
        return next((folder for folder in self.private_environments() if folder.samefile(running)), None)

    def is_in_use(self, environment: Path) -> bool:
        """Whether Excel has loaded its DLL, or another program is running its Python."""
        programs = list(environment.glob("xlwings*.dll"))
        if environment != self.own_environment():
            programs += environment.glob("Scripts/python*.exe")
        return self.is_windows and any(map(self.is_locked, programs))

    def can_pass(self, path: Path) -> bool:
        """VBA and xlwings' DLL pass paths in Windows' code page, and the DLL reads $( as a variable."""
        text = str(path)
        return text.encode(self.code_page, "replace").decode(self.code_page) == text and "$(" not in text

    def passable(self, path: Path) -> Path | None:
        """The path under a name that Excel can pass on, shortened no further than it must be."""
        starts = (*reversed(path.parents), path)
        names = (self.short_name(start) / path.relative_to(start) for start in starts)
        return path if self.can_pass(path) else next(filter(self.can_pass, names), None)
