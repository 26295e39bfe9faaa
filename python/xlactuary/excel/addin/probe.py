"""Starting a Python as Excel would, to see what Excel would find there."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from xlactuary.excel.addin.settings import PYTHON_FLAGS

# Longer than the two minutes that xlwings' DLL waits for the server.
_PATIENCE_SECONDS = 300
# Text, not a module: the Python that is asked may hold another version of this package, or none.
_QUESTIONS = """
import json, os, site, sys, time
from importlib import metadata
facts = {"base": sys.base_prefix}
try:
    xlwings = metadata.distribution("xlwings")
    facts["xlwings"] = xlwings.version
    folder = os.path.normpath(xlwings.locate_file(""))
    facts["user_site"] = folder == os.path.normpath(site.getusersitepackages())
    for file in xlwings.files or ():
        if file.name.startswith("xlwings64-") and file.suffix == ".dll":
            facts["dll_folder"] = os.path.dirname(os.path.abspath(file.locate()))
    import xlactuary
    facts["xlactuary"] = xlactuary.__version__
    import xlactuary.excel.addin.bridge
    facts["seconds"] = time.time() - float(sys.argv[1])
    from xlactuary.excel.addin.trial import call_failure
    facts["call_failure"] = call_failure(facts.get("dll_folder", ""))
except Exception as error:
    facts["failure"] = f"{type(error).__name__}: {error}"
print()
print(json.dumps(facts))
"""


@dataclass(frozen=True)
class Probe:
    base: str = ""  # the Python installation under the environment
    xlactuary: str = ""
    xlwings: str = ""
    dll_folder: str = ""
    user_site: bool = False
    failure: str = ""
    call_failure: str = ""
    seconds: float = 0.0  # to start and load

    @property
    def is_from_store(self) -> bool:
        return "pythonsoftwarefoundation.python." in self.base.casefold()

    @property
    def is_conda(self) -> bool:
        return bool(self.base) and Path(self.base, "conda-meta").is_dir()


def probe(python: Path) -> Probe:
    # Excel does not activate conda, so its folders must not help here either.
    conda = os.environ.get("CONDA_PREFIX")
    folders = [folder for folder in os.get_exec_path() if not (conda and folder.startswith(conda))]
    try:
        answer = subprocess.run(
            [python, *PYTHON_FLAGS, "-c", _QUESTIONS, str(time.time())],
            env={**os.environ, "PATH": os.pathsep.join(folders)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return Probe(failure=f"it gave no answer in {_PATIENCE_SECONDS} seconds")
    except OSError as error:
        return Probe(failure=f"it could not be started: {error.strerror}")
    try:
        return Probe(**json.loads(answer.stdout.splitlines()[-1]))
    except (IndexError, TypeError, ValueError):
        complaint = answer.stderr.strip().splitlines()
        return Probe(failure=complaint[-1] if complaint else f"it stopped with code {answer.returncode}")
