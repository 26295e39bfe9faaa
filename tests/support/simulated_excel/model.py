"""What pyOpenVBA's model of Excel lacks and the add-in needs. Each addition follows Microsoft's reference."""

from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

from pyopenvba._a1 import Area
from pyopenvba.apps.excel import _calc, _engine_book, _io, _model
from pyopenvba.formula._calc import evaluator, nodes
from pyopenvba.formula._calc import values as engine
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import MemberSpec

from tests.support.simulated_excel.com import to_vba

_DECIMAL_SEPARATOR = 3
_add_workbook = _model.Workbooks.Add
_call_function = evaluator.Context._call
_calculate_all = _calc.Calculator.calculate_all
_bounded = _model.Range.bounded


def _macro_options(app, macro, description, category, helps):
    if app.active_book is None:
        raise vba.error(1004, "Cannot edit a macro on a hidden workbook.")
    app.simulation.wizard[macro] = (description, category, helps.elements())


def _link_sources(book, _kind):
    links = book.application.simulation.links
    return to_vba(links) if links else vba.EMPTY


def _change_link(book, old, new, _kind):
    links = book.application.simulation.links
    links[links.index(old)] = new


def _add_from(books, template):
    if not isinstance(template, str):
        return _add_workbook(books, template)
    book = _io.load_workbook(books.application, Path(template))
    book.name, book.path = f"{Path(template).stem}1", ""
    books.books.append(book)
    books.application.activate_book(book)
    return book


def _run(app, macro, *given):
    given = [value for value in given if value is not vba.MISSING]
    return app.interpreter.run(macro.removeprefix("xlactuary.xlam!"), given)


def _by_block(change):
    """The model looks for each changed cell's dependents in turn, which is slow. Once a block will do."""

    def changed(block, *given, **named):
        with mock.patch.object(_calc.Calculator, "_spoil", _ignore):
            change(block, *given, **named)
        block.sheet.book.calculator.wrote_area(block.sheet.name, block.first)

    return changed


def _ignore(*_):
    pass


_MEMBERS = {
    _model.Range: [("ClearContents", _by_block(_model.Range.ClearContents), ())],
    _model.Application: [
        ("Caller", lambda app: app.simulation.caller, ()),
        ("Hwnd", lambda app: vba.VBAInt(1, "Long"), ()),
        ("OperatingSystem", lambda app: "a simulation", ()),
        ("International", lambda app, i: {_DECIMAL_SEPARATOR: app.simulation.decimal_mark}[i], ("Index",)),
        ("MacroOptions", _macro_options, ("Macro", "Description", "Category", "ArgumentDescriptions")),
        ("OnTime", lambda app, _, macro: app.simulation.timers.append(macro), ("EarliestTime", "Procedure")),
        ("Run", _run, ("Macro", *(f"Arg{place}" for place in range(1, 31)))),
    ],
    _model.Workbook: [
        ("LinkSources", _link_sources, ("Type",)),
        ("ChangeLink", _change_link, ("Name", "NewName", "Type")),
    ],
    _model.Workbooks: [("Add", _add_from, ("Template",))],
}


def _call(context, node):
    """A formula's call of one of the add-in's functions goes to its VBA, as in Excel."""
    book = context.book.book if type(context.book) is _engine_book.EngineBook else None
    simulation = book and getattr(book.application, "simulation", None)
    if simulation is not None and "_xludf." in node.name.lower():
        return engine.NAME
    if simulation is None or not simulation.has_function(node.name):
        return _call_function(context, node)
    given = [
        vba.MISSING if isinstance(argument, nodes.Missing) else _argument(book, context.evaluate(argument))
        for argument in node.args
    ]
    simulation.caller = _range(book, [engine.Area(context.sheet, *(context.row, context.column) * 2)])
    try:
        result = simulation.app.interpreter.run(node.name, given)
    finally:
        simulation.caller = vba.VBAErrorValue(2023)
    if not isinstance(result, vba.VBAArray):
        return _engine_book.scalar(result)
    height = result.bounds[0][1] + 1 if result.dimensions == 2 else 1
    return engine.Array([list(map(_engine_book.scalar, result.items[row::height])) for row in range(height)])


def _argument(book, value):
    if isinstance(value, engine.Reference):
        return _range(book, value.areas)
    if isinstance(value, engine.Array):
        items = [_argument(book, cell) for column in zip(*value.rows, strict=True) for cell in column]
        across = (1, value.width)
        return vba.VBAArray([across] if value.height == 1 else [(1, value.height), across], items=items)
    if isinstance(value, engine.CellError):
        return vba.VBAErrorValue(_engine_book.ERROR_NUMBERS[value.code])
    return vba.EMPTY if isinstance(value, engine.Empty) else value


def _range(book, areas):
    blocks = [Area(area.top, area.left, area.bottom, area.right, area.sheet) for area in areas]
    return _model.Range(book.sheet_named(areas[0].sheet), blocks)


def _calculate(calculator):
    """In manual mode the model would calculate each cell from precedents that it has not reached yet."""
    with mock.patch.object(_calc.Calculator, "automatic", True):
        _calculate_all(calculator)


def _whole(block):
    """The model would cut every block that it reads to the used range."""
    return block.first if block.first.rows * block.first.columns < 1_000_000 else _bounded(block)


@contextmanager
def completed_model():
    with ExitStack() as patches:
        for owner, name, replacement in (
            (evaluator.Context, "_call", _call),
            (_calc.Calculator, "calculate_all", _calculate),
            (_model.Range, "_write_array", _by_block(_model.Range._write_array)),
            (_model.Range, "bounded", _whole),
        ):
            patches.enter_context(mock.patch.object(owner, name, replacement))
        for owner, members in _MEMBERS.items():
            specs = {
                name.lower(): MemberSpec(
                    name,
                    "method" if names or name == "ClearContents" else "property",
                    getter,
                    parameters=names,
                )
                for name, getter, names in members
            }
            patches.enter_context(mock.patch.dict(owner._vba_members, specs))
        yield
