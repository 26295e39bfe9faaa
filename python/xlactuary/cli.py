"""The `xlactuary` command. Subcommands import what they need, so that `doctor` runs on a broken install."""

import argparse
import csv
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from xlactuary import InputError, __version__

if TYPE_CHECKING:
    from xlactuary._tables.cells import Cells

_BUTTONS = "guess, solve, simulate, normalize, zero"


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a code page that lacks most of the world's letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    parser = _parser()
    options, leftovers = parser.parse_known_args(argv)
    if options.command is _run and not any(word.startswith("-") for word in leftovers):
        options.buttons += leftovers  # argparse drops positional words that follow an option
    elif leftovers:
        parser.error(f"unrecognized arguments: {' '.join(leftovers)}")
    try:
        return int(options.command(options) or 0)
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print(f"xlactuary: {' '.join(message.splitlines())}", file=sys.stderr)
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="xlactuary", description="An Excel add-in for actuaries.")
    parser.add_argument("--version", action="version", version=f"xlactuary {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    commands.add_parser("install", help="put the add-in where Excel loads it").set_defaults(command=_install)
    commands.add_parser("uninstall", help="remove all that install wrote").set_defaults(command=_uninstall)

    doctor = commands.add_parser("doctor", help="check the install, and print a remedy for each fault")
    doctor.add_argument(
        "books", metavar="BOOK", nargs="*", type=Path, help="also check its links to the add-in"
    )
    doctor.set_defaults(command=_doctor)

    build = commands.add_parser("build", help="write the add-in and every template into a folder")
    build.add_argument("folder", metavar="DIR", type=Path)
    build.set_defaults(command=_build)

    run = commands.add_parser("run", help="press a workbook's buttons without Excel")
    run.add_argument("book", metavar="BOOK", type=Path)
    run.add_argument("buttons", metavar="BUTTON", nargs="*", default=[], help=f"in order, from: {_BUTTONS}")
    run.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="first put a value, an array such as {1;2;3}, or the table in @FILE into an input range",
    )
    run.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="may be BOOK itself")
    run.set_defaults(command=_run)

    call = commands.add_parser("call", help="evaluate a worksheet function and print CSV")
    call.add_argument(
        "-o", "--output", metavar="OUT", type=Path, help="write an .xlsx or .csv file for Excel instead"
    )
    call.add_argument("--explain", action="store_true", help="also say how each table was read")
    call.add_argument("name", metavar="NAME")
    call.add_argument(
        "arguments",
        metavar="ARG",
        nargs=argparse.REMAINDER,
        help='a value, "" to omit one, an array such as {poisson,10}, @FILE for a table, or ARGUMENT=ARG',
    )
    call.set_defaults(command=_call)
    return parser


def _install(_: argparse.Namespace) -> None:
    from xlactuary.excel.addin.install import install

    print(*install(), sep="\n")


def _uninstall(_: argparse.Namespace) -> None:
    from xlactuary.excel.addin.install import uninstall

    print(*uninstall(), sep="\n")


def _doctor(options: argparse.Namespace) -> bool:
    from xlactuary.excel.addin.doctor import doctor
    from xlactuary.excel.addin.findings import Level

    findings = doctor(options.books)
    print(*findings, sep="\n")
    return any(finding.level == Level.PROBLEM for finding in findings)


def _build(options: argparse.Namespace) -> None:
    from xlactuary.excel.addin.build import build_addin
    from xlactuary.excel.templates import templates, write_template

    options.folder.mkdir(parents=True, exist_ok=True)
    build_addin(path := options.folder / "xlactuary.xlam")
    print(path)
    for template in templates():
        write_template(template.name, path := options.folder / f"{template.name}.xlsx")
        print(path)


def _run(options: argparse.Namespace) -> None:
    from xlactuary.excel.buttons import LABELS, enter, press
    from xlactuary.excel.hosts.file import FileBook

    buttons = [button.lower() for button in options.buttons]
    for button in buttons:
        if button not in LABELS:
            raise InputError(f'"{button}" is not a button; use {_BUTTONS}')
    book = FileBook(options.book)
    # Zeroing comes before entering one's own data, as it does in Excel.
    first = int(buttons[:1] == ["zero"])
    summaries = [(LABELS[button], press(book, button)) for button in buttons[:first]]
    for setting in options.set:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f'--set needs NAME=VALUE, not "{setting}"')
        enter(book, name.strip(), _cells(text, name.strip()))
    summaries += [(LABELS[button], press(book, button)) for button in buttons[first:]]
    book.save(options.output)
    said: list[str] = []
    for label, lines in summaries:
        # Simulate solves too, and would repeat what Solve has just said.
        print(f"{label}:", *([line for line in lines if line not in said] or lines), sep="\n  ")
        said = lines
    print(f"Wrote {options.output}")


def _call(options: argparse.Namespace) -> None:
    from xlactuary._tables.text_files import csv_text
    from xlactuary.excel import udfs
    from xlactuary.excel.report import reporting
    from xlactuary.excel.table_files import write_table

    functions = {function.name: function for function in udfs.declarations()}
    function = functions.get(options.name.upper())
    if function is None:
        raise InputError(f'"{options.name}" is not a function; use one of {", ".join(functions)}')
    names = [argument.name for argument in function.arguments]
    texts: dict[str, str] = {}
    for place, word in enumerate(_without_options(options)):
        name, equals, text = word.partition("=")
        if not (equals and name in names):
            if place >= len(names):
                raise InputError(f"too many arguments for {function.usage}")
            name, text = names[place], word
        if name in texts:
            raise InputError(f"{name} is given twice to {function.usage}")
        texts[name] = text
    with reporting() as report:
        result = function(**{name: _cells(text, name) for name, text in texts.items()})
    rows = result if isinstance(result, list) else [[result]]
    if options.output is None:
        sys.stdout.write(csv_text(rows))
    else:
        write_table(options.output, rows)
    # Apart from the result, so that it can be piped on.
    for line in report.lines() if options.explain else report.lines()[len(report.readings) :]:
        print(line, file=sys.stderr)


def _without_options(options: argparse.Namespace) -> list[str]:
    """The function's arguments. argparse leaves options among them, since -1e-3 would look like one."""
    words, arguments = iter(options.arguments), []
    for word in words:
        if word in ("-o", "--output") or word.startswith("--output="):
            if not (path := word.partition("=")[2] or next(words, "")):
                raise InputError(f"{word} needs the name of an .xlsx or .csv file")
            options.output = Path(path)
        elif word == "--explain":
            options.explain = True
        else:
            arguments.append(word)
    return arguments


def _cells(text: str, name: str) -> "Cells":
    """A word of the command line as cells. @@ starts text whose first letter is @."""
    from xlactuary._tables.cells import Cells
    from xlactuary.excel.table_files import read_table

    if text.startswith("@"):
        return Cells(text[1:], name) if text.startswith("@@") else read_table(text[1:], name)
    if text.startswith("{") and text.endswith("}"):
        lines = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', " ".join(text[1:-1].splitlines()))
        return Cells(list(csv.reader(lines, skipinitialspace=True)), name)
    return Cells(text, name)
