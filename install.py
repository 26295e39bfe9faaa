"""Install or upgrade xlactuary for this user, in a private environment, without administrator rights.

    py install.py [SOURCE] [PIP OPTION ...]          (on a Mac: python3 install.py)

SOURCE is a checkout, a wheel or a git URL. It defaults to the folder that holds this file.
"""

# This file runs before anything is installed, and must get as far as its version check on any Python 3.
import io
import os
import secrets
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
# The pinned xlwings has its DLL only in the wheels for 64-bit Intel Pythons up to this one.
NEWEST_WINDOWS_PYTHON = (3, 15)
# The package looks for the same folder and markers, in xlactuary/excel/addin/machine.py.
ENVIRONMENTS = Path(".xlactuary", "environments")
MARKER = "made-by-xlactuary"
IN_USE = "in-use"
REGISTER = ("-m", "xlactuary", "install")


class Failure(Exception):
    pass


def requirement(source):
    """SOURCE as pip wants it. A bare name is never passed on, since a registry's package is not ours."""
    if source.startswith("git+") or (source.startswith("https://") and source.endswith((".whl", ".zip"))):
        return source
    if "://" in source:
        return f"git+{source}"
    path = Path(source).expanduser().absolute()
    if not (path / "pyproject.toml").is_file() and not (path.is_file() and path.suffix in (".whl", ".gz")):
        raise Failure(f"{path} is not a checkout or a wheel of xlactuary; name one, or a git URL")
    return path.as_uri()


def check_windows_python():
    kind = sysconfig.get_platform() + (
        ", free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else ""
    )
    if kind != "win-amd64" or sys.version_info[:2] > NEWEST_WINDOWS_PYTHON:
        oldest, newest, this = (
            ".".join(map(str, version[:2]))
            for version in (OLDEST_PYTHON, NEWEST_WINDOWS_PYTHON, sys.version_info)
        )
        raise Failure(
            f'Excel cannot be linked to Python {this} ({kind}). Install the "Windows installer (64-bit)" of '
            f"Python {oldest} to {newest} from python.org, also on an ARM computer or for 32-bit Excel, "
            f'then name it, as in "py -V:{newest} install.py"'
        )


def run(python, arguments, failure):
    # -I keeps the user's other packages, and the working directory, out of the private environment.
    if subprocess.call([str(python), "-I", *arguments]) != 0:
        raise Failure(failure)


def install(source, pip_options, home):
    """Build a new environment beside the old one. Its own `xlactuary install` then switches Excel to it."""
    wanted = requirement(source)
    folder = home / ENVIRONMENTS / secrets.token_hex(3)
    missing = [parent for parent in (folder.parent, folder.parent.parent) if not parent.exists()]
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    folder.mkdir(parents=True)
    try:
        (folder / MARKER).touch()
        print(f"Installing into {folder}. This takes a few minutes.", flush=True)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        pip = ["-m", "pip", "install", "--quiet", "--no-cache-dir", "--prefer-binary", "--no-user"]
        run(
            python,
            [*pip, "--disable-pip-version-check", *pip_options, wanted],
            "pip could not install the packages (see above); behind a firewall add --proxy or --index-url",
        )
        run(python, REGISTER, "the add-in could not be put in place (see above)")
    except BaseException:
        if not (folder / IN_USE).exists():
            shutil.rmtree(folder, ignore_errors=True)
            for parent in missing:
                if not any(parent.iterdir()):
                    parent.rmdir()
        raise


def main(arguments):
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    named = bool(arguments) and not arguments[0].startswith("-")
    source = arguments[0] if named else str(Path(__file__).absolute().parent)
    try:
        if sys.version_info < OLDEST_PYTHON:
            raise Failure("Python 3.11 or later is needed; python.org has it")
        if sys.platform not in ("win32", "darwin"):
            raise Failure(
                "Excel runs only on Windows and on a Mac. For the commands and the Python library, "
                "pip install the checkout into an environment of your own"
            )
        if sys.platform == "win32":
            check_windows_python()
        install(source, arguments[named:], Path.home())
    except (Failure, OSError, subprocess.CalledProcessError) as error:
        print(f"xlactuary: {error}. Any earlier installation is as it was.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    # A Windows pipe has a code page that lacks most of the world's letters.
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(stream.buffer, "utf-8", "replace", line_buffering=True)
        for stream in (sys.stdout, sys.stderr)
    )
    sys.exit(main(sys.argv[1:]))
