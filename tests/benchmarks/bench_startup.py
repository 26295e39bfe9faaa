"""What the user waits for on the first formula, from the server's first import to the answer."""

import os
import pickle
import subprocess
import sys

from tests.benchmarks.timing import Comparison
from tests.support.packing import packed
from xlactuary.excel.templates import function_examples

# xlwings imports these if it finds them. They come with the benchmarks' peers; a user's environment has none.
_TIMED = """
import pickle, sys, time
sys.modules.update(dict.fromkeys(["matplotlib", "PIL", "plotly", "polars", "cryptography", "jinja2"]))
call = pickle.load(sys.stdin.buffer)
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""
_BASELINE = "import xlwings, scipy.optimize"
_FIRST_FORMULA = "from xlactuary.excel.addin import bridge; assert '\\x01' not in str(bridge.evaluate(*call))"
_ALLOWED = 0.8


def seconds(code, call=None):
    """In a new interpreter, without its own start. It keeps compiled code, as a user's does."""
    command = [sys.executable, "-c", _TIMED.format(code)]
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    return float(subprocess.check_output(command, input=pickle.dumps(call), env=variables))


def comparisons():
    firsts = [functions[0] for functions in function_examples.by_topic().values()]
    calls = {function.name: packed(function, *function_examples.arguments(function)) for function in firsts}
    rounds = [
        [seconds(_BASELINE), *(seconds(_FIRST_FORMULA, call) for call in calls.values())] for _ in range(5)
    ]
    baseline, *times = map(min, zip(*rounds, strict=True))
    by_name = dict(zip(calls, times, strict=True))
    slowest = max(by_name, key=by_name.get)
    for name, job in (("ZEFF", "ZEFF"), (slowest, f"in the slowest topic, {slowest}")):
        yield Comparison(
            f"The first formula, {job}",
            "importing xlwings and scipy.optimize",
            by_name[name],
            baseline,
            1 / _ALLOWED,
            f"{by_name[name] / baseline:.2f} times the cost, against {_ALLOWED} allowed",
        )
