"""The committed files that come from the code. `python -m tests.support.generated` rewrites them."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import xlactuary
from xlactuary import cli
from xlactuary.excel import udfs
from xlactuary.excel.templates import function_examples, templates, write_template

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "docs" / "functions.md"
SIGNATURES = ROOT / "tests" / "compatibility" / "signatures.json"

PUBLIC_MODULES = xlactuary._TOPICS
_ROWS_SHOWN = 4
_COLUMNS_SHOWN = 8

_INTRODUCTION = """# Worksheet functions

Generated from the functions' declarations by `python -m tests.support.generated`.

Arguments in brackets are optional, and a blank cell gives their default. Tables are read with or without a
header ([how tables are read](tables.md)). Bad input gives `#NUM!` or `#VALUE!`, and Explain Error gives the
reason. The names in the examples are ranges of the [functions workbook](../workbooks/functions.xlsx).
"""


def reference_page():
    topics = function_examples.by_topic()
    parts = [_INTRODUCTION, "| Topic | Functions |\n|---|---|"]
    for topic, functions in topics.items():
        links = ", ".join(f"[{function.name}](#{function.name.lower()})" for function in functions)
        parts.append(f"| {topic.capitalize()} | {links} |")
    for topic, functions in topics.items():
        parts += [f"\n## {topic.capitalize()}", *map(_reference_entry, functions)]
    return "\n".join(parts) + "\n"


def _shown(value):
    if isinstance(value, float | int) and not isinstance(value, bool):
        # Few enough digits that the page is the same on every machine.
        digits = max(6, len(f"{value:.0f}"))
        return "0" if abs(value) < 1e-9 else f"{value:{',' * (abs(value) >= 10_000)}.{digits}g}"
    return "" if value is None else str(value).replace("|", "/")


def _first_rows(result):
    """The top left of a result as a Markdown table."""
    height, width = len(result), len(result[0])
    more = ["..."] * (width > _COLUMNS_SHOWN)
    rows = [[*map(_shown, row[:_COLUMNS_SHOWN]), *more] for row in result[: _ROWS_SHOWN + 1]]
    header = rows.pop(0) if height > 1 and isinstance(result[0][0], str) else [""] * len(rows[0])
    if height > _ROWS_SHOWN + 1:
        rows.append(["..."] + [""] * (len(header) - 1))
    table = "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])
    return f"gives {height} row{'s' * (height > 1)} by {width} column{'s' * (width > 1)}:\n\n{table}"


def _reference_entry(function):
    result = function_examples.result(function)
    gives = f"gives {_shown(result[0][0])}." if result == [result[0][:1]] else _first_rows(result)
    arguments = [f"| `{argument.name}` | {argument.help} |" for argument in function.arguments]
    paragraphs = [
        f"\n### {function.name}",
        f"`{function.usage}`",
        function.summary,
        "\n".join(["| Argument | Meaning |", "|---|---|", *arguments]),
        function.details,
        f"`{function_examples.formula(function)}` {gives}",
    ]
    return "\n\n".join(filter(None, paragraphs))


def signatures():
    """Every public name, with the parameters of those that can be called."""
    found = {f"udfs.{function.name}": _parameters(function) for function in udfs.declarations()}
    for name in ["xlactuary", *(f"xlactuary.{module}" for module in PUBLIC_MODULES)]:
        module = importlib.import_module(name)
        for member in module.__all__:
            found |= _members(f"{name}.{member}", getattr(module, member))
    for name, command in cli._parser()._subparsers._group_actions[0].choices.items():
        flags = [flag for action in command._actions for flag in action.option_strings or [action.dest]]
        found |= {f"cli {name} {flag}": [] for flag in flags if flag != "-h"}
    return dict(sorted(found.items()))


def _members(name, value):
    if not inspect.isclass(value):
        return {name: _parameters(value) if inspect.isfunction(value) else []}
    found = {name: _parameters(value) if inspect.isfunction(value.__init__) else []}
    own = {
        member for base in value.__mro__ if base.__module__.startswith("xlactuary") for member in vars(base)
    }
    fields = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    for member in own | fields:
        if not member.startswith("_"):
            attribute = getattr(value, member, None)
            found[f"{name}.{member}"] = _parameters(attribute) if callable(attribute) else []
    return found


def _parameters(function):
    """As `name`, `name=default`, and with a leading * where it can only be given by keyword."""
    return [
        "*" * (parameter.kind is parameter.KEYWORD_ONLY)
        + parameter.name
        + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")
        for parameter in inspect.signature(function).parameters.values()
        if not parameter.name.startswith("_")
    ]


def breaks(released, current):
    """The released names that are gone, or whose old calls would no longer mean the same."""

    def still_works(old, new):
        # A required parameter may gain a default.
        new = [name if (name := parameter.partition("=")[0]) in old else parameter for parameter in new]
        positional = [parameter for parameter in old if not parameter.startswith("*")]
        added_are_optional = all("=" in parameter for parameter in set(new) - set(old))
        return new[: len(positional)] == positional and set(old) <= set(new) and added_are_optional

    return [
        name for name, old in released.items() if name not in current or not still_works(old, current[name])
    ]


def main():
    current = signatures()
    if SIGNATURES.exists() and (broken := breaks(json.loads(SIGNATURES.read_text()), current)):
        raise SystemExit(f"released signatures may only grow: {', '.join(broken)}")
    lines = (f"  {json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in current.items())
    SIGNATURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    REFERENCE.write_text(reference_page(), encoding="utf-8")
    for template in templates():
        write_template(template.name, ROOT / "workbooks" / f"{template.name}.xlsx")


if __name__ == "__main__":
    main()
