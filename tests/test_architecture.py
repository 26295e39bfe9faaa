import ast
import subprocess
import sys

from tests.support.generated import ROOT

SOURCE = ROOT / "python"
# Each may import only what stands at or after its own place. The empty name is the other mathematics.
LAYERS = ["__main__", "cli", "excel.addin", "excel.templates", "excel.udfs", "excel.buttons", "excel"]
LAYERS += ["", "triangle", "_tables", "_base"]


def layer(module):
    return LAYERS.index(
        max((name for name in LAYERS if f"{module}.".startswith(f"xlactuary.{name}")), key=len)
    )


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    backwards = [
        (module, imported)
        for path in SOURCE.rglob("*.py")
        for module in [".".join(path.relative_to(SOURCE).with_suffix("").parts)]
        for imported in imports(path)
        if imported.startswith("xlactuary") and layer(imported) < layer(module)
    ]
    assert not backwards


def test_the_functions_load_neither_excel_nor_a_slow_library():
    code = "import sys, xlactuary.excel.udfs as udfs; udfs.declarations(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    slow = {"xlwings", "pandas", "scipy.stats", "scipy.signal", "pyopenvba", "xlsxwriter"}
    assert not slow & set(loaded.split())


def test_one_module_touches_the_private_code_of_pyopenvba():
    users = {
        path.name
        for path in SOURCE.rglob("*.py")
        for imported in imports(path)
        if imported.startswith("pyopenvba") and "._" in imported
    }
    assert users == {"_pyopenvba.py"}
