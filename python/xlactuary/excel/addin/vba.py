"""The VBA that is generated: a wrapper for each worksheet function, and what the build knows."""

import re
import unicodedata
from collections.abc import Sequence

from xlactuary import __version__
from xlactuary._base.limits import MAX_CELLS
from xlactuary.excel.addin.settings import LOG_NAME, SERVER_ARGUMENTS
from xlactuary.excel.declaration import WorksheetFunction

# The reserved identifiers of the VBA language specification, section 3.3.5.2, with Local and the words
# that start a statement.
_RESERVED_TEXT = """
abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl cdec
cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare
defbool defbyte defcur defdate defdbl defdec defint deflng deflnglng deflngptr defobj defsng defstr defvar dim
do doevents double each else elseif empty end endif enum eqv erase error event exit false fix for friend
function get global gosub goto if imp implements in input inputb int integer is lbound len lenb let like
lineinput local lock long longlong longptr loop lset me mod new next not nothing null on open option optional
or paramarray preserve print private property pset public put raiseevent redim rem resume return rset scale
seek select set sgn shared single spc static stop string sub tab then to true type typeof ubound unlock until
variant wend while with withevents write xor
"""
_RESERVED = frozenset(_RESERVED_TEXT.split())
_FUNCTION_NAME = re.compile(r"[A-Z][A-Z0-9_]*")
_CELL_ADDRESS = re.compile(r"[A-Z]{1,3}\d+|R\d*(C\d*)?|C\d*")
# A line of VBA holds 1,023 characters.
_PIECE = 32


def functions_module(functions: Sequence[WorksheetFunction]) -> str:
    return "\n\n".join(["Option Explicit", *map(_wrapper, functions)]) + "\n"


def _wrapper(function: WorksheetFunction) -> str:
    name = function.name
    if not _FUNCTION_NAME.fullmatch(name) or _CELL_ADDRESS.fullmatch(name) or name.lower() in _RESERVED:
        raise ValueError(f"{name} cannot be the name of a worksheet function")
    arguments = argument_names(name, [argument.name for argument in function.arguments])
    summary = _ascii(function.summary).replace("\\", "/").replace('"', '""')
    # All are optional here, so that a missing one gets Python's explanation and not a bare #VALUE!.
    return (
        f"Public Function {name}({', '.join(f'Optional {argument}' for argument in arguments)})\n"
        f'Attribute {name}.VB_Description = "{summary}"\n'
        f'Attribute {name}.VB_ProcData.VB_Invoke_Func = " \\n14"\n'
        f'    {name} = CallFunction("{name}", Array({", ".join(arguments)}))\n'
        "End Function"
    )


def argument_names(function: str, names: Sequence[str]) -> list[str]:
    """The names as VBA can take them. It ignores case, so `n` and `N` become `n` and `N_`."""
    taken = {*_RESERVED, function.lower(), "callfunction"}
    safe = []
    for name in names:
        name = re.sub(r"\W", "x", _ascii(name))
        if not name[0].isalpha() or name.lower().startswith("vb_"):
            name = f"x{name}"
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        safe.append(name)
    return safe


def built_module(
    functions: Sequence[WorksheetFunction], default_settings: str, short_settings_path: str = ""
) -> str:
    lines = [
        "Option Explicit",
        "Option Private Module",
        "",
        f'Public Const ADDIN_VERSION As String = "{__version__}"',
        f'Public Const PYTHON_ARGUMENTS As String = "{SERVER_ARGUMENTS}"',
        f'Public Const LOG_NAME As String = "{LOG_NAME}"',
        f"Public Const MAX_CELLS As Long = {MAX_CELLS}",
        "",
        "Public Function DefaultSettings() As String",
        "    Dim content As String",
        *_assignment("content", default_settings),
        "    DefaultSettings = content",
        "End Function",
        "",
        "Public Function ShortSettingsPath() As String",
        "    Dim content As String",
        *_assignment("content", short_settings_path),
        "    ShortSettingsPath = content",
        "End Function",
        "",
        "Public Function FunctionNames() As Variant",
        "    Dim content As String",
        *_assignment("content", " ".join(function.name for function in functions)),
        '    FunctionNames = Split(content, " ")',
        "End Function",
        "",
        "Public Sub DescribeFunctions()",
        *(f"    Describe_{function.name}" for function in functions),
        "End Sub",
    ]
    for function in functions:
        lines += ["", *_description(function)]
    return "\n".join(lines) + "\n"


def _description(function: WorksheetFunction) -> list[str]:
    """A procedure for each function, since VBA limits the size of one."""
    lines = [
        f"Private Sub Describe_{function.name}()",
        f"    Dim summary As String, helps(0 To {max(len(function.arguments) - 1, 0)}) As String",
        *_assignment("summary", function.summary),
    ]
    for place, argument in enumerate(function.arguments):
        lines += _assignment(f"helps({place})", argument.help)
    return [*lines, f'    DescribeFunction "{function.name}", summary, helps', "End Sub"]


def _assignment(variable: str, text: str) -> list[str]:
    pieces = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
    return [f"    {variable} = {variable} & {_literal(piece)}" for piece in pieces]


def _literal(text: str) -> str:
    """An ASCII expression for any text."""

    def spelt(run: re.Match[str]) -> str:
        units = memoryview(run[0].encode("utf-16")).cast("H")[1:]
        return '" & ' + " & ".join(f"ChrW({unit})" for unit in units) + ' & "'

    return '"' + re.sub(r"[^ -~]+", spelt, text.replace('"', '""')) + '"'


def _ascii(text: str) -> str:
    bare = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(bare).encode("ascii", "replace").decode()
