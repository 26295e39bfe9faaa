"""What docs/python.md promises of every name in a topic's `__all__`. The examples run as doctests."""

import inspect
import re

import pytest

import xlactuary
from xlactuary._base.results import Result

PUBLIC = {
    f"{topic}.{name}": getattr(module, name)
    for topic in xlactuary._TOPICS
    for module in [getattr(xlactuary, topic)]
    for name in module.__all__
}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]


def described_arguments(docstring):
    section = docstring.partition("Args:\n")[2].partition("\n\n")[0]
    return {
        name for names in re.findall(r"^ {4}(\w+(?:, \w+)*):", section, re.M) for name in names.split(", ")
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_argument_its_result_and_an_example(name):
    docstring = inspect.getdoc(PUBLIC[name])
    assert described_arguments(docstring) == set(inspect.signature(PUBLIC[name]).parameters)
    assert "Returns:" in docstring
    assert ">>>" in docstring


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_says_what_it_is(name):
    kind = PUBLIC[name]
    assert kind.__doc__
    # A dataclass without a docstring is given its signature as one.
    assert not kind.__doc__.startswith(f"{kind.__name__}(")


def test_a_result_that_holds_arrays_does_not_print_them_all():
    results = [
        kind
        for kind in map(PUBLIC.get, CLASSES)
        if issubclass(kind, Result) and "ndarray" in str(kind.__annotations__).lower()
    ]
    assert len(results) > 20
    assert not [kind for kind in results if kind.__repr__ is not Result.__repr__]


def test_distributions_share_their_verbs():
    distributions = [name for name in CLASSES if hasattr(PUBLIC[name], "cdf")]
    assert distributions
    assert not [
        (name, verb)
        for name in distributions
        for verb in ("sf", "quantile")
        if not hasattr(PUBLIC[name], verb)
    ]
