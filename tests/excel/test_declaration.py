import numpy as np
import pytest

from xlactuary import InputError
from xlactuary._base import cache
from xlactuary._tables.cells import Cells
from xlactuary._tables.places import Anchor
from xlactuary.excel.declaration import OPTIONAL, to_cells, worksheet_function


@worksheet_function(example=(2,), x="A number.", power="Its power. Default 2.")
def POWER_OF(x, power=OPTIONAL):
    """A power."""
    if power.number(2.0) < 0:
        raise InputError("must not be negative", argument="power")
    return x.numbers() ** power.number(2.0)


def test_a_result_has_the_shape_of_its_argument():
    assert POWER_OF(3) == 9
    assert POWER_OF([1, 2], power=3) == [[1, 8]]
    assert POWER_OF([[1], [2]], "") == [[1], [4]]


def test_an_error_about_an_argument_gains_its_address():
    with pytest.raises(InputError, match=r"power \(Data!B2\): must not be negative"):
        POWER_OF(2, Cells(-1, "power", Anchor("Data", 2, 2)))


@pytest.mark.parametrize(
    ("arguments", "cause"), [((None,), "blank"), ((1e300,), "too large"), ((1, 2, 3), "too many")]
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        POWER_OF(*arguments)


def test_numpy_values_become_plain_ones_and_nan_is_refused():
    assert [type(cell) for cell in to_cells([[np.True_, np.int64(1), np.float64(1)]])[0]] == [
        bool,
        int,
        float,
    ]
    with pytest.raises(InputError, match="finite"):
        to_cells(np.array([1, np.nan]))


def test_a_declaration_needs_help_for_every_argument():
    with pytest.raises(TypeError, match="help"):
        worksheet_function(example=(1,))(lambda x: x)


def test_the_cache_goes_by_contents_and_stays_bounded(monkeypatch):
    calls = []
    doubled = cache.remembered(lambda values: calls.append(1) or 2 * values)
    assert doubled(np.ones(100)) is doubled(np.ones(100))
    assert doubled(np.append(np.ones(99), 2))[-1] == 4
    assert len(calls) == 2
    monkeypatch.setattr(cache, "MAX_BYTES", 1000)
    doubled(np.zeros(100))
    doubled(np.ones(100))
    assert len(calls) == 4


def test_an_argument_before_a_needed_one_may_be_declared_to_take_a_blank():
    @worksheet_function(example=(), may_be_blank=("width",), width="Width.", amount="Amount.")
    def LAYER(width, amount):
        """A stand-in."""
        return "unlimited" if width.is_blank else "limited"

    assert (LAYER(None, 1), LAYER(5, 1), LAYER.usage) == ("unlimited", "limited", "LAYER(width, amount)")
    with pytest.raises(InputError, match="amount: is blank"):
        LAYER(5, None)
