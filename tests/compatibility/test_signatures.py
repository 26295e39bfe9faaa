import json

import pytest

from tests.support.generated import SIGNATURES, breaks, signatures


def test_released_signatures_only_grow():
    released = json.loads(SIGNATURES.read_text())
    assert not breaks(released, signatures())
    assert released == signatures(), "record the additions with python -m tests.support.generated"


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["p", "n=1", "extra=0", "*seed=1"], False),
        (["p", "n=1", "extra", "*seed=1"], True),
        (["n=1", "p", "*seed=1"], True),
        (["p", "n=2", "*seed=1"], True),
        (["p", "n=1"], True),
        (["p=0.5", "n=1", "*seed=1"], False),
    ],
)
def test_what_counts_as_a_break(now, broken):
    assert bool(breaks({"f": ["p", "n=1", "*seed=1"]}, {"f": now})) == broken
