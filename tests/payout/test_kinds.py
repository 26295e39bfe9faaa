"""Cumulative shares and factors to ultimate, told apart from increments and turned into them."""

import numpy as np
import pytest

from xlactuary import InputError
from xlactuary.payout._kinds import increments, normalizer
from xlactuary.payout._pattern import CUMULATIVE, FACTORS, INCREMENTAL, PatternKindError


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([3.2, 1.6, 1.25, 1.1, 1.04], FACTORS),
        ([1.2, 0.85, 0.95, 1], FACTORS),
        ([30, 9, 5, 3.9, 3.5], FACTORS),
        ([3, 1.9, 1], FACTORS),
        ([0.4, 0.8, 1], CUMULATIVE),
        ([40, 80, 100], CUMULATIVE),
        ([4000, 8000, 9000], CUMULATIVE),
    ],
)
def test_other_kinds_are_not_normalized(values, kind):
    with pytest.raises(PatternKindError) as caught:
        normalizer(np.array(values, dtype=float), INCREMENTAL)
    assert caught.value.kind == kind


@pytest.mark.parametrize(
    "amounts",
    [[500, 300, 200], [60, 30, 7, 2, 1], [3, 2, 1, 0.7], [30, 9, 5, 3.5], [20, 9, 5, 4.5], [7, 7, 7]],
)
def test_amounts_are_normalized(amounts):
    assert normalizer(np.array(amounts, dtype=float), INCREMENTAL) == sum(amounts)


@pytest.mark.parametrize(("basis", "room"), [("AY", 60), ("AY", 8), ("AQ", 160), ("PY", 60)])
@pytest.mark.parametrize("count", [6, 7])
def test_the_tail_is_paid_in_full_within_the_room(basis, room, count):
    factors = 1.2 + 4 * 0.5 ** np.arange(count)
    pattern = increments(factors, FACTORS, basis, most_periods=room)
    assert 1 / pattern.shares.cumsum() == pytest.approx(factors)
    assert pattern.all_shares.sum() == pytest.approx(1)
    assert pattern.tail.min() > 0
    assert pattern.all_shares.size <= room


@pytest.mark.parametrize(
    ("values", "kind", "words"),
    [
        ([0.3, 0.8, 1], FACTORS, "look like shares"),
        ([3.2, 1.6, 1], CUMULATIVE, "look like development factors"),
        ([30, 80, 100], CUMULATIVE, "45% or 0.45"),
        ([0.3, 0.5, 0.2], CUMULATIVE, "total 100% and fall"),
        ([1.3, 1.0, 0.9], FACTORS, "take payments back"),
        ([0.01, 0.05], CUMULATIVE, "too much to a tail"),
    ],
)
def test_a_pattern_that_is_not_of_its_stated_kind_is_refused(values, kind, words):
    with pytest.raises(InputError, match=words):
        increments(np.array(values, dtype=float), kind, "AY", most_periods=60)
