"""The program that the add-in starts: `serve CLSID ...` on Windows, `answer ...` for one button on a Mac."""

import faulthandler
import importlib
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_BRIDGE = "xlactuary.excel.addin.bridge"


def main(mode: str, *arguments: str) -> None:
    # Excel's working directory is often a workbook's folder, and Windows looks there for libraries.
    os.chdir(sys.prefix)
    if mode == "serve":
        _serve(*arguments)
    else:
        sys.stdout.buffer.write(
            importlib.import_module(_BRIDGE).request_on_mac(*arguments).encode(errors="replace")
        )


def _serve(clsid: str, *options: str) -> None:
    """The console closes with the process, so a failure goes to the file named by `log=`, if it can."""
    logs = (option.removeprefix("log=") for option in options if option.startswith("log="))
    log = Path(next(logs, ""))
    try:
        with _crashes_to(log):
            bridge = importlib.import_module(_BRIDGE)
        bridge.xlwings.serve(clsid)
    except Exception as error:
        # Excel shows the first paragraph.
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        with suppress(OSError):
            log.write_text(f"{cause}\n\n{traceback.format_exc()}", "utf-8", "replace")
        raise


@contextmanager
def _crashes_to(log: Path) -> Iterator[None]:
    """Only while libraries load: later, COM's ordinary errors would be logged as crashes too."""
    with ExitStack() as undo:
        with suppress(OSError):
            file = undo.enter_context(log.open("w"))
            faulthandler.enable(file)
            undo.callback(file.truncate, 0)
            undo.callback(faulthandler.disable)
        yield


if __name__ == "__main__":
    main(*sys.argv[1:])
