"""The user's settings file, read by the same rules as addin/Settings.cls."""

import codecs
import locale
from collections.abc import Mapping
from pathlib import Path

# Python ignores PYTHONPATH and its like, and keeps the working directory off sys.path.
PYTHON_FLAGS = ("-E", "-P")
SERVER_ARGUMENTS = " ".join([*PYTHON_FLAGS, "-m", "xlactuary.excel.addin.server"])
# Beside the settings file, when Python last failed to start.
LOG_NAME = "server.log"


def settings_path(home: Path, *, mac: bool) -> Path:
    folder = "Library/Containers/com.microsoft.Excel/Data" if mac else ".xlactuary"
    return home / folder / "xlactuary.conf"


def read_settings(path: Path) -> dict[str, str]:
    """Each `"KEY","value"` line, by key in upper case. A missing file has no settings."""
    if not path.is_file():
        return {}
    settings = {}
    for line in _decode(path.read_bytes()).splitlines():
        key, comma, value = line.partition(",")
        if comma and not _bare(key).startswith("#"):
            settings[_bare(key).upper()] = _bare(value)
    return settings


def write_settings(path: Path, settings: Mapping[str, str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f'"{key}","{value}"\n' for key, value in settings.items()), encoding="utf-8")


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-16" if data.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode(locale.getencoding(), errors="replace")


def _bare(field: str) -> str:
    return field.strip().removeprefix('"').removesuffix('"').strip()
