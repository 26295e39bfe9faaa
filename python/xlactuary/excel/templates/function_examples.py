"""Each worksheet function's declared example: its arguments, its result and its formula."""

import functools

from xlactuary._tables.cells import Rows
from xlactuary.excel import udfs
from xlactuary.excel.declaration import ExampleResult, ExampleTable, WorksheetFunction
from xlactuary.excel.templates.example_data import example_column, example_rows


def by_topic() -> dict[str, list[WorksheetFunction]]:
    """The functions under the name of the module that declares them."""
    topics: dict[str, list[WorksheetFunction]] = {}
    for function in udfs.declarations():
        topics.setdefault(function.topic.rpartition(".")[2].replace("_", " "), []).append(function)
    return topics


def _table_rows(table: ExampleTable) -> Rows:
    return example_rows(table.name) if table.column is None else example_column(table.name, table.column)


def arguments(function: WorksheetFunction) -> list[object]:
    def value(argument: object) -> object:
        if isinstance(argument, ExampleResult):
            return result(getattr(udfs, argument.function))
        return _table_rows(argument) if isinstance(argument, ExampleTable) else argument

    return [value(argument) for argument in function.example]


@functools.cache
def result(function: WorksheetFunction) -> Rows:
    value = function(*arguments(function))
    return value if isinstance(value, list) else [[value]]


def range_name(argument: ExampleTable | ExampleResult) -> str:
    if isinstance(argument, ExampleResult):
        return f"result_{argument.function}"
    return "_".join(filter(None, ["example", argument.name, argument.column])).replace(" ", "_")


def formula(function: WorksheetFunction) -> str:
    return f"={function.name}({','.join(map(_literal, function.example))})"


def _literal(argument: object) -> str:
    match argument:
        case ExampleTable() | ExampleResult():
            return range_name(argument)
        case None:
            return ""
        case bool():
            return str(argument).upper()
        case str():
            return '"{}"'.format(argument.replace('"', '""'))
        case list() | tuple():
            rows = argument if isinstance(argument[0], list | tuple) else [argument]
            return "{" + ";".join(",".join(_literal(cell) or '""' for cell in row) for row in rows) + "}"
        case _:
            return f"{argument:.15G}"
