"""What the add-in's VBA calls.

A reply is a result, or a message: character 1, a kind, a colon and the text. The kinds are `done`,
`number` and `value` (refusals, shown as #NUM! and #VALUE!) and `failed`.
"""

import tempfile
import traceback
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

from xlactuary import __version__
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, KindError, Rows, Value
from xlactuary._tables.float_rows import float_rows
from xlactuary._tables.number_text import DecimalMark
from xlactuary._tables.places import Anchor
from xlactuary.excel import udfs
from xlactuary.excel.addin.loading import load_xlwings
from xlactuary.excel.hosts.com_values import from_excel, to_excel
from xlactuary.excel.hosts.live import LiveBook
from xlactuary.excel.report import reporting

xlwings = load_xlwings()

# Longer text in a table from VBA turns the whole table into #VALUE!.
_TABLE_TEXT_LIMIT = 255
# What addin/Common.bas puts in one message box.
_BOX_TEXT_LIMIT = 960
_PLAIN = {float, str, bool, type(None)}


def evaluate(*sent: Any) -> Value | Rows:
    """A worksheet function: the add-in's version, the decimal mark, the name, then values and places."""
    reply: Value | Rows = _guarded(sent[0], lambda: _for_cells(_call(*sent[1:])))
    return reply


def explain(*sent: Any) -> str:
    """How a worksheet function reads what `evaluate` is sent, and its warnings."""

    def reply() -> str:
        with reporting() as report:
            _call(*sent[1:])
        return _message("done", "\n".join(report.lines()))

    return str(_guarded(sent[0], reply))


def _call(mark: str, name: str, *given: Any) -> Any:
    function = getattr(udfs, name)
    arguments = [
        _argument(values, place, argument.name, _decimal_mark(mark))
        for argument, values, place in zip(function.arguments, given[::2], given[1::2], strict=True)
    ]
    try:
        return function(*arguments)
    except InputError as error:
        pairs = zip(function.arguments, arguments, strict=True)
        if any(argument.needs_value and cells.is_blank for argument, cells in pairs):
            raise KindError(str(error)) from None
        raise


def request(*sent: Any) -> str:
    """A button on Windows: the version, the decimal mark, the action, its detail, and any workbook."""

    def reply() -> str:
        _, mark, action, detail, *workbook = sent
        book = xlwings.Book(impl=xlwings._xlwindows.Book(workbook[0])) if workbook else None
        return _work(action, detail, book, Path(tempfile.gettempdir()), mark, mac=False)

    return str(_guarded(sent[0], reply))


def request_on_mac(folder: str, version: str, mark: str, action: str, detail: str, book_name: str) -> str:
    """A button on a Mac. `folder` is inside Excel's sandbox, where it may open files without asking."""

    def reply() -> str:
        book = xlwings.apps.active.books[book_name] if book_name else None
        return _work(action, detail, book, Path(folder), mark, mac=True)

    return str(_guarded(version, reply))


# Arguments come raw, because xlwings' converters read an error value as a blank.
for _entry in (evaluate, explain, request):
    xlwings.arg("*sent", "raw")(xlwings.ret("default")(_entry))


def _work(action: str, detail: str, book: Any, folder: Path, mark: str, *, mac: bool) -> str:
    # Imported here so that the first worksheet function does not wait for them.
    from xlactuary.excel import buttons, templates
    from xlactuary.excel.addin import self_test
    from xlactuary.excel.buttons.guard.commit import has_readings_sheet

    if action == "press":
        with LiveBook(book, mac=mac, decimal_mark=_decimal_mark(mark)) as live:
            lines = buttons.press(live, detail)
            if len("\n".join(lines)) > _BOX_TEXT_LIMIT and has_readings_sheet(live):
                lines = _without_readings(lines)
    elif action == "template":
        path = folder / f"xlactuary_{detail}.xlsx"
        templates.write_template(detail, path)
        lines = [str(path)]
    else:
        lines = self_test.findings(book.app, folder, mac=mac)
    return _message("done", "\n".join(lines))


def _without_readings(lines: list[str]) -> list[str]:
    kept = [line for line in lines if not line.startswith("Read ")]
    return lines if kept == lines else [*kept, "The Readings sheet says how each input was read."]


def _guarded(version: str, work: Callable[[], Any]) -> Any:
    if version != __version__:
        return _message(
            "failed",
            f"The add-in is version {version} and the Python package is {__version__}. "
            'Close Excel and run "xlactuary install".',
        )
    try:
        return work()
    except InputError as error:
        return _message("value" if isinstance(error, KindError) else "number", str(error))
    except MemoryError:
        return _message("number", "There is not enough memory for a job of this size.")
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[-3:]
        places = ", ".join(f"{Path(frame.filename).name} line {frame.lineno}" for frame in frames)
        return _message(
            "failed",
            f"xlactuary {__version__} met a fault that it did not expect. Please report it with this text.\n"
            f"{places}\n{type(error).__name__}: {error}",
        )


def _message(kind: str, text: str) -> str:
    return f"\x01{kind}:{text}"


def _decimal_mark(mark: str) -> DecimalMark | None:
    """Where Excel uses a comma, text like 1,234 is refused: no workbook may differ between computers."""
    return "." if mark == "." else None


def _argument(values: Any, place: str, name: str, mark: DecimalMark | None) -> Cells:
    anchor = None
    if place:
        row, column, sheet = place.split(",", 2)
        anchor = Anchor(sheet, int(row), int(column))
    return Cells(_received(values), name, anchor, decimal_mark=mark)


def _received(values: Any) -> Any:
    """Only dates and error values need converting. A long block without any goes to the reader as it came."""
    if values is None or type(values) is float:
        return values
    if isinstance(values, tuple) and values and isinstance(values[0], tuple):
        if (run := float_rows(values)) is not None and len(run[1]) == len(values):
            return run[1]
        if _PLAIN.issuperset(map(type, chain.from_iterable(values))):
            return values
    return from_excel(values)


def _for_cells(result: Value | Rows) -> Value | Rows:
    if not isinstance(result, list):
        return to_excel(result)
    return [[_for_table(value) for value in row] for row in result]


def _for_table(value: Value) -> Value:
    if isinstance(value, str) and len(value) > _TABLE_TEXT_LIMIT:
        return value[: _TABLE_TEXT_LIMIT - 3] + "..."
    return to_excel(value)
