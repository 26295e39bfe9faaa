"""Finding out why the add-in does not work, without Excel and without importing what may be broken."""

import html
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from xlactuary._base.errors import InputError
from xlactuary.excel.addin import doctor_windows
from xlactuary.excel.addin.findings import REINSTALL, Finding, ok, problem, warning
from xlactuary.excel.addin.machine import ADDIN_NAME, NO_EXCEL, SCRIPT_NAME, WITHOUT_EXCEL, Machine
from xlactuary.excel.addin.probe import Probe, probe
from xlactuary.excel.addin.settings import read_settings
from xlactuary.excel.addin.sources import source

_REGISTER = 'Close Excel and run "xlactuary install".'
_SLOW_START_SECONDS = 15
_KEYS = ("INTERPRETER_WIN", "INTERPRETER_MAC", "DLL FOLDER", "SHOW CONSOLE")
_LONGEST_LINK_PART = 100_000


def doctor(workbooks: Sequence[Path] = (), machine: Machine | None = None) -> list[Finding]:
    """Check the installation, and the given workbooks for links to someone else's add-in."""
    machine = machine or Machine()
    if machine.has_excel:
        findings = list(examine(machine))
    else:
        findings = [warning(f"{NO_EXCEL}.", f"{WITHOUT_EXCEL}.")]
        findings += _check_python(machine.python, probe(machine.python))
    return findings + [_check_links(machine, workbook) for workbook in workbooks]


def examine(machine: Machine, found: Probe | None = None) -> Iterator[Finding]:
    """`found` saves starting the settings' Python again when that has just been done."""
    try:
        settings = read_settings(machine.settings)
    except OSError as error:
        yield problem(f"{machine.settings} cannot be read: {error.strerror}.", f"Delete it. {_REGISTER}")
        return
    yield from _check_settings(machine, settings)
    python = Path(settings.get(machine.interpreter_key, ""))
    if python.is_absolute() and python.is_file():
        found = found or probe(python)
        yield from _check_python(python, found)
        if machine.is_windows:
            yield from doctor_windows.check_python(machine, python, found, settings.get("DLL FOLDER", ""))
    yield _check_addin(machine, found)
    yield from doctor_windows.check_log(machine)
    yield from doctor_windows.check_office(machine) if machine.is_windows else [_check_script(machine)]


def _check_settings(machine: Machine, settings: dict[str, str]) -> Iterator[Finding]:
    python = settings.get(machine.interpreter_key, "")
    if not python:
        yield problem(f"{machine.settings} is missing, or names no Python.", _REGISTER)
    elif "://" in python:
        yield problem(f"The settings give a web address, as OneDrive does, for Python: {python}", _REGISTER)
    elif not Path(python).is_absolute():
        yield problem(f"The settings need Python's full path, without variables, not {python}", _REGISTER)
    elif not Path(python).is_file():
        yield problem(f"There is no Python at {python}. It was moved or uninstalled.", REINSTALL)
    else:
        yield ok(f"Settings: {machine.settings}")
    for key in settings.keys() - set(_KEYS):
        yield warning(
            f'The setting "{key[:60]}" is unknown and ignored.', f"The keys are {', '.join(_KEYS)}."
        )
    if settings.get("SHOW CONSOLE", "").casefold() not in ("", "true", "false"):
        yield warning(
            f'SHOW CONSOLE is "{settings["SHOW CONSOLE"]}", which may not be understood.',
            f"Write True or False, in English, in {machine.settings}",
        )


def _check_python(python: Path, found: Probe) -> Iterator[Finding]:
    if found.failure and found.is_conda:
        yield problem(
            f"{python} fails without conda's activation, which Excel does not do: {found.failure}",
            "Install Python from python.org for your user only, and run install.py with it.",
        )
    elif found.failure:
        yield problem(f"{python} cannot load xlactuary: {found.failure}", REINSTALL)
    else:
        yield ok(f"xlactuary {found.xlactuary} and xlwings {found.xlwings} load in {python}")
        yield call_finding(found)
    private = "Run install.py, which gives xlactuary an environment of its own."
    if found.user_site:
        yield warning("xlwings is among your user packages, where any upgrade can break the add-in.", private)
    if re.search(r"[\\/](onedrive|dropbox|cloudstorage)", str(python), re.IGNORECASE):
        yield warning("Python is in a synchronized folder, whose files may be online only.", private)
    if found.seconds > _SLOW_START_SECONDS:
        yield warning(
            f"Python took {found.seconds:.0f} seconds to start, and the first call from Excel will too.",
            f"If that is so every time, ask IT to exclude {python.parent.parent} from antivirus scanning.",
        )


def call_finding(found: Probe) -> Finding:
    if found.call_failure:
        return problem(
            f"Python loads, but a trial call failed: {found.call_failure}",
            f"{REINSTALL} If that fails too, security software may be blocking it: show this to IT.",
        )
    return ok("A trial call gave the right answer")


def _check_addin(machine: Machine, found: Probe | None) -> Finding:
    if not machine.addin.is_file():
        return problem(f"The add-in is not at {machine.addin}", _REGISTER)
    try:
        from xlactuary.excel.addin.build import built_versions

        built = built_versions(machine.addin)
    except ImportError as error:
        return problem(f"The add-in could not be checked, since a package is broken: {error}", REINSTALL)
    except (InputError, OSError):
        return problem(f"{machine.addin} is damaged, or is not the xlactuary add-in.", _REGISTER)
    installed = {"xlactuary": found.xlactuary, "xlwings": found.xlwings} if found else {}
    for package, version in installed.items():
        if version and version != built[package]:
            text = f"The add-in was built for {package} {built[package]}, but its Python has {version}."
            return problem(text, _REGISTER)
    return ok(f"Add-in {built['xlactuary']}: {machine.addin}")


def _check_script(machine: Machine) -> Finding:
    if machine.script.is_file() and machine.script.read_bytes() == source(SCRIPT_NAME).read_bytes():
        return ok("The buttons can start Python. Excel for Mac has no worksheet functions from it")
    return problem(f"{machine.script}, which lets Excel start Python, is missing or changed.", _REGISTER)


def _check_links(machine: Machine, workbook: Path) -> Finding:
    try:
        with zipfile.ZipFile(workbook) as package:
            parts = [
                package.open(name).read(_LONGEST_LINK_PART).decode(errors="replace")
                for name in package.namelist()
                if name.startswith("xl/externalLinks/_rels/")
            ]
    except (OSError, zipfile.BadZipFile, NotImplementedError, RuntimeError):
        return warning(f"{workbook} could not be read.", "Name an unencrypted .xlsx or .xlsm file.")
    ours = machine.addin.as_posix().casefold()
    for part in parts:
        targets = [unquote(html.unescape(target)) for target in re.findall(r'Target="([^"]*)"', part)]
        paths = [target.removeprefix("file:///").replace("\\", "/").casefold() for target in targets]
        # Excel leaves out the drive, or the folders that the two files share.
        if any(path.endswith(ADDIN_NAME) for path in paths) and not any(
            ours.endswith(path.lstrip("./")) for path in paths
        ):
            return problem(
                f"Formulas in {workbook} point at another copy of the add-in: {targets[0]}",
                "Open the workbook and press Repair Links on the xlactuary tab.",
            )
    return ok(f"{workbook} has no link to another copy of the add-in")
