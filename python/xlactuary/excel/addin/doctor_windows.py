"""What can stop the add-in on Windows alone: the DLL, paths, Defender and Office's own settings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from xlactuary.excel.addin.findings import REINSTALL, Finding, ok, problem, warning
from xlactuary.excel.addin.machine import ADDIN_NAME, Machine
from xlactuary.excel.addin.probe import Probe

STORE_PYTHON = problem(
    "This is the Microsoft Store's Python, whose files Windows hides from Excel.",
    "Install Python from python.org for your user only, and run install.py with it.",
)
NO_DLL_BUILT = problem(
    "xlwings comes without its DLL for this kind of Python.",
    'Install the "Windows installer (64-bit)" of Python 3.11 to 3.15 from python.org, also on an ARM '
    "computer or for 32-bit Excel, and run install.py with it.",
)
_WITHOUT_ADDIN = 'Until then, "xlactuary run" solves a saved workbook without Excel.'
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_DEFENDER_POLICY = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
_DEFENDER_LOCAL = r"HKLM\SOFTWARE\Microsoft\Windows Defender"
_RULES = r"\Windows Defender Exploit Guard\ASR\Rules"
_BLOCK_OR_ASK = ("1", "6")
_OFFICE = r"HKCU\Software\Microsoft\Office\16.0"
_OFFICE_POLICY = r"HKCU\Software\Policies\Microsoft\Office\16.0"


def check_python(machine: Machine, python: Path, found: Probe, dll_folder: str) -> Iterator[Finding]:
    if found.is_from_store:
        yield STORE_PYTHON
    if unusable := check_paths(machine, python):
        yield unusable
    elif not machine.can_pass(python):
        yield problem(f"Excel cannot pass on {python}, but can its short name.", 'Run "xlactuary install".')
    if found.xlwings and not found.dll_folder:
        yield NO_DLL_BUILT
    elif found.xlwings:
        folders = [*([Path(dll_folder)] if dll_folder else []), python.parent, python.parent.parent]
        yield check_dlls(folders, found)


def check_paths(machine: Machine, *paths: Path) -> Finding | None:
    for path in (*paths, machine.settings):
        if machine.passable(path) is None:
            return problem(
                f'Excel cannot pass on {path}: it holds "$(" or a letter outside this Windows\' code page, '
                "and has no short name.",
                "Ask IT to set the language for non-Unicode programs to one with these letters, or to UTF-8. "
                + _WITHOUT_ADDIN,
            )
    return None


def check_log(machine: Machine) -> Iterator[Finding]:
    with suppress(OSError):
        if logged := machine.log.read_text("utf-8", "replace").strip():
            cause = " ".join(logged.partition("\n\n")[0].split())
            yield warning(
                f"When Excel last started Python, it failed: {cause}",
                f"Fix any problem above and press Self-Test. If it fails again, report it with {machine.log}",
            )


def check_dlls(folders: list[Path], found: Probe) -> Finding:
    """Both, since it is Excel and not Python that is 32-bit or 64-bit."""
    for bits in (32, 64):
        name = f"xlwings{bits}-{found.xlwings}.dll"
        folder = next((folder for folder in folders if (folder / name).is_file()), None)
        if folder is None:
            if Path(found.dll_folder, name).is_file():
                return problem(f"{name} is not where the settings say.", 'Run "xlactuary install".')
            return problem(
                f"{name} is missing. Antivirus software sometimes removes it.",
                f"Have it allowed in {folders[0]}. {REINSTALL}",
            )
    return ok(f"xlwings' DLLs are in {folder}")


def check_office(machine: Machine) -> Iterator[Finding]:
    findings = [*_defender(machine), *_trust_center(machine), *_other_copies(machine)]
    if (machine.local / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").is_dir():
        findings.append(
            warning(
                "Excel seems to come from the Microsoft Store. That edition cannot reach Python.",
                'If File > Account says "Microsoft Store", install Office from office.com instead.',
            )
        )
    yield from findings or [ok("No Defender rule or Office setting that blocks the add-in was found")]


def _defender(machine: Machine) -> Iterator[Finding]:
    managed = str(machine.registry(rf"{_DEFENDER_POLICY}\Policy Manager").get("asrrules", "")).lower()
    modes: Mapping[str, object] = {
        **machine.registry(_DEFENDER_LOCAL + _RULES),
        **dict(entry.partition("=")[::2] for entry in managed.split("|")),
        **machine.registry(_DEFENDER_POLICY + _RULES),
    }
    for rule, name in _DEFENDER_RULES.items():
        if str(modes.get(rule)) in _BLOCK_OR_ASK:
            yield warning(
                f'The Defender rule "{name}" is on. Without an exclusion, Excel cannot start Python.',
                f"Ask IT to exclude {machine.root} and {machine.addin} from that rule. {_WITHOUT_ADDIN}",
            )


def _trust_center(machine: Machine) -> Iterator[Finding]:
    def setting(key: str, name: str) -> object:
        return {**machine.registry(rf"{_OFFICE}\{key}"), **machine.registry(rf"{_OFFICE_POLICY}\{key}")}.get(
            name
        )

    remedy = f"Change it in File > Options > Trust Center, or ask IT. {_WITHOUT_ADDIN}"
    if setting("Common", "vbaoff") == 1:
        yield problem("VBA is turned off for Office.", f"Ask IT to turn it on. {_WITHOUT_ADDIN}")
    if setting(r"Excel\Security", "disablealladdins") == 1:
        yield problem("Excel is set to disable all add-ins.", remedy)
    if setting(r"Excel\Security", "requireaddinsig") == 1:
        yield warning("Excel is set to require signed add-ins, and this one is not signed.", remedy)
    # The start-up folder is a trusted location, so the macro setting matters only when those are off.
    untrusted = setting(r"Excel\Security\Trusted Locations", "alllocationsdisabled") == 1
    if untrusted and setting(r"Excel\Security", "vbawarnings") in (3, 4):
        yield problem("Excel has trusted locations turned off, and does not run unsigned macros.", remedy)
    for item in machine.registry(rf"{_OFFICE}\Excel\Resiliency\DisabledItems").values():
        if isinstance(item, bytes) and ADDIN_NAME.encode("utf-16-le") in item.lower():
            yield problem(
                "Excel disabled the add-in after a crash.",
                "Enable it in File > Options > Add-ins > Manage: Disabled Items.",
            )


def _other_copies(machine: Machine) -> Iterator[Finding]:
    for name, value in machine.registry(rf"{_OFFICE}\Excel\Options").items():
        listed = str(value).casefold()
        if name.startswith("open") and ADDIN_NAME in listed and str(machine.addin).casefold() not in listed:
            yield warning(
                f"Excel also loads another copy of the add-in: {value}",
                "Untick it in File > Options > Add-ins > Manage: Excel Add-ins.",
            )
