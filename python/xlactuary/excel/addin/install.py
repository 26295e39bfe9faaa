"""Putting the add-in where Excel loads it, and taking everything away again."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xlactuary import __version__
from xlactuary._base.atomic import write_atomically
from xlactuary._base.errors import InputError
from xlactuary.excel.addin.doctor import call_finding, examine
from xlactuary.excel.addin.doctor_windows import NO_DLL_BUILT, STORE_PYTHON, check_dlls, check_paths
from xlactuary.excel.addin.findings import Level
from xlactuary.excel.addin.machine import (
    ADDIN_NAME,
    IN_USE,
    MARKER,
    NO_EXCEL,
    SCRIPT_NAME,
    WITHOUT_EXCEL,
    Machine,
)
from xlactuary.excel.addin.probe import Probe, probe
from xlactuary.excel.addin.settings import PYTHON_FLAGS, read_settings, write_settings
from xlactuary.excel.addin.sources import source

_SIGNATURE = b"Written by xlactuary install"
_MADE_FOLDERS = "made-folders.json"
# Run by the Python under the environment, since Windows cannot delete a program while it runs.
_DELETE_LATER = """
import os, shutil, sys, time
folder, *parents = sys.argv[1:]
for _ in range(120):
    time.sleep(0.5)
    shutil.rmtree(folder, ignore_errors=True)
    if not os.path.exists(folder):
        break
for parent in parents:
    if os.path.isdir(parent) and not os.listdir(parent):
        os.rmdir(parent)
"""


def install(machine: Machine | None = None) -> list[str]:
    """Make Excel load the add-in and use this Python. On any failure the earlier installation stays."""
    machine = machine or Machine()
    if not machine.has_excel:
        raise InputError(f"{NO_EXCEL}. {WITHOUT_EXCEL}")
    found = probe(machine.python)
    _check_usable(machine, found)
    _replace_all(machine, _contents(machine, found))
    with suppress(OSError):
        machine.log.unlink()
    lines = [
        f"Installed xlactuary {__version__}.",
        f"Add-in: {machine.addin}",
        f"Settings: {machine.settings}",
    ]
    if own := machine.own_environment():
        lines.append(_command_line(machine))
        for folder in machine.private_environments():
            if folder != own and (machine.is_in_use(folder) or not _delete_environment(folder)):
                lines.append(f"{folder} is in use, and will go with the next install or uninstall.")
    lines += [str(finding) for finding in examine(machine, found) if finding.level > Level.OK]
    return [*lines, "Restart Excel, then press Self-Test on the xlactuary tab."]


def _check_usable(machine: Machine, found: Probe) -> None:
    if found.failure:
        raise InputError(f"Excel could not use {machine.python}: {found.failure}")
    checks = [call_finding(found)]
    if machine.is_windows:
        dll_folder = Path(found.dll_folder)
        checks[:0] = filter(
            None,
            [
                STORE_PYTHON if found.is_from_store else None,
                check_dlls([dll_folder], found) if found.dll_folder else NO_DLL_BUILT,
                check_paths(machine, machine.python, dll_folder),
            ],
        )
    for finding in checks:
        if finding.level == Level.PROBLEM:
            raise InputError(f"{finding.text} {finding.remedy}")


def _contents(machine: Machine, found: Probe) -> dict[Path, bytes]:
    """Every file to write. The add-in is first, since it is the one that Excel may hold open."""
    from xlactuary.excel.addin.build import build_addin

    settings = read_settings(machine.settings) | {machine.interpreter_key: str(machine.python)}
    short_settings_path = ""
    if machine.is_windows:
        settings[machine.interpreter_key] = str(machine.passable(machine.python))
        settings["DLL FOLDER"] = str(machine.passable(Path(found.dll_folder)))
        settings.setdefault("SHOW CONSOLE", "False")
        if not machine.can_pass(machine.settings):
            short_settings_path = str(machine.passable(machine.settings))
    with tempfile.TemporaryDirectory() as folder:
        build_addin(addin := Path(folder, ADDIN_NAME), short_settings_path=short_settings_path)
        write_settings(draft := Path(folder, "settings"), settings)
        contents = {machine.addin: addin.read_bytes(), machine.settings: draft.read_bytes()}
    if machine.is_mac:
        contents[machine.script] = source(SCRIPT_NAME).read_bytes()
    if own := machine.own_environment():
        if _is_our_launcher(machine.launcher) or not os.path.lexists(machine.launcher):
            contents[machine.launcher] = _launcher(machine, own)
        contents[own / IN_USE] = b""
    return contents


def _launcher(machine: Machine, environment: Path) -> bytes:
    """The home folder is left to a variable: cmd.exe would misread its accents, and sh its quotes."""
    parts = (*environment.relative_to(machine.home).parts, *machine.python.parts[-2:])
    arguments = " ".join((*PYTHON_FLAGS, "-m", "xlactuary"))
    if machine.is_mac:
        command = f'exec "$HOME/{"/".join(parts)}" {arguments} "$@"'
        return b"#!/bin/sh\n# %s\n%s\n" % (_SIGNATURE, command.encode())
    python = "\\".join(("%USERPROFILE%", *parts))
    # The failed goto ends the batch file before Python starts, so that uninstall may delete it.
    command = f'@goto #none# 2>NUL || "{python}" {arguments} %*'
    return b"@rem %s\r\n%s\r\n" % (_SIGNATURE, command.encode())


def _is_our_launcher(path: Path) -> bool:
    return path.is_file() and not path.is_symlink() and _SIGNATURE in path.read_bytes()[:100]


def _command_line(machine: Machine) -> str:
    if not _is_our_launcher(machine.launcher):
        return f'Commands: "{machine.python}" -m xlactuary ({machine.launcher} belongs to another program)'
    folders = machine.variables.get("PATH", "").split(";" if machine.is_windows else ":")
    on_path = machine.launcher.parent in map(Path, folders)
    return "Commands: xlactuary" if on_path else f'Commands: "{machine.launcher}"'


def _replace_all(machine: Machine, contents: dict[Path, bytes]) -> None:
    """Write all the files or none, and note the folders made for them."""
    record = machine.root / _MADE_FOLDERS
    made = {folder for path in (*contents, record) for folder in path.parents if not folder.exists()}
    known = sorted(map(str, made | _made_folders(machine)))
    earlier: dict[Path, bytes | None] = {}
    try:
        for path, content in (*contents.items(), (record, json.dumps(known).encode())):
            before = path.read_bytes() if path.is_file() else None
            if content != before:
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, content)
                earlier[path] = before
        if machine.is_mac and machine.launcher in contents:
            machine.launcher.chmod(0o755)
    except BaseException:
        for path, before in earlier.items():
            if before is None:
                path.unlink()
            else:
                write_atomically(path, before)
        _delete_if_empty(made)
        raise


def _made_folders(machine: Machine) -> set[Path]:
    try:
        return set(map(Path, json.loads((machine.root / _MADE_FOLDERS).read_bytes())))
    except (OSError, TypeError, ValueError):
        return set()


def uninstall(machine: Machine | None = None) -> list[str]:
    """Remove the add-in, the settings and the private environments, and nothing else."""
    machine = machine or Machine()
    if not machine.has_excel:
        return [f"{NO_EXCEL}, and none to remove."]
    for folder in filter(machine.is_in_use, machine.private_environments()):
        raise InputError(f"{folder} is in use: close Excel, then uninstall again")
    files = [machine.addin, machine.settings, machine.log, *([machine.script] if machine.is_mac else [])]
    files += [machine.launcher] if _is_our_launcher(machine.launcher) else []
    lines = []
    for path in filter(Path.is_file, files):
        try:
            path.unlink()
        except PermissionError:
            raise InputError(f"{path} cannot be removed: close Excel, then uninstall again") from None
        lines.append(f"Removed {path}")
    if machine.is_mac:
        shutil.rmtree(machine.settings.with_name("xlactuary-work"), ignore_errors=True)
    made = _made_folders(machine)
    (machine.root / _MADE_FOLDERS).unlink(missing_ok=True)
    running = machine.own_environment() if machine.is_windows else None
    for folder in machine.private_environments():
        if folder != running:
            deleted = _delete_environment(folder)
            lines.append(
                f"Removed {folder}" if deleted else f"{folder} is in use: close Excel and delete it."
            )
    _delete_if_empty({*made, machine.environments, machine.root})
    if running:
        _delete_after_exit(machine, running)
        lines.append(f"{running} will be removed a few seconds after this command ends.")
    if machine.root.is_dir() and any(path != machine.environments for path in machine.root.iterdir()):
        lines.append(f"Kept {machine.root}, which holds files that xlactuary did not put there.")
    return lines or ["xlactuary is not installed in Excel."]


def _delete_environment(folder: Path) -> bool:
    """What is in use and stays is marked again, so that it is still known to be ours later."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        with suppress(OSError):
            (folder / MARKER).touch()
    return not folder.exists()


def _delete_after_exit(machine: Machine, folder: Path) -> None:
    python = getattr(sys, "_base_executable", sys.executable)
    subprocess.Popen(
        [python, "-I", "-S", "-c", _DELETE_LATER, folder, machine.environments, machine.root],
        cwd=machine.home,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
    )


def _delete_if_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()
