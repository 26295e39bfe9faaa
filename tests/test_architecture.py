import ast
import subprocess
import sys
from collections import Counter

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


def test_importing_the_package_loads_no_topic_until_it_is_used():
    code = "import sys, xlactuary; print('numpy' in sys.modules, xlactuary.development.CURVES[0])"
    shown = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert shown.split() == ["False", "exponential"]


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")]
    names = Counter(node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert not [name for name, count in names.items() if count > 1]


def test_one_module_touches_the_private_code_of_pyopenvba():
    users = {
        path.name
        for path in SOURCE.rglob("*.py")
        for imported in imports(path)
        if imported.startswith("pyopenvba") and "._" in imported
    }
    assert users == {"_pyopenvba.py"}
