from datetime import datetime

import numpy as np
import pytest

from xlactuary.excel.buttons.guard.fingerprints import fingerprints, strangers
from xlactuary.excel.buttons.guard.labels import matched
from xlactuary.excel.hosts.book import CellFormula


@pytest.mark.parametrize(
    ("found", "places"),
    [
        (["mean ", "SD", 0.5], [0, 1, 2]),
        (["Mean", None, "mine", "SD", 0.5], [0, 3, 4]),
        (["Mean", 0.5], [0, None, 1]),
        (["Mean", "SD", "SD", 0.5], None),  # a copied column could be either
        (["SD", "Mean", 0.5], None),
        (["Mean", "SD", 0.75], None),
        (["Mean", "mine"], None),
    ],
)
def test_lines_are_matched_to_their_labels_in_one_way_or_not_at_all(found, places):
    assert matched(["Mean", "SD", 0.5], found) == places


def test_a_value_is_known_only_as_often_as_it_was_written():
    entries = dict(
        zip([(row, 0) for row in range(5)], [1.0, "Total", CellFormula(), "Total", 2.0], strict=True)
    )
    assert strangers(entries, fingerprints([1, "Total", 3.0])) == [(2, 0), (3, 0), (4, 0)]


def test_numbers_are_known_after_a_save_to_15_digits_or_a_date_format():
    # Each lies on the edge between two roundings to nine digits.
    numbers = (np.random.default_rng(1).integers(10**8, 10**9, 2_000) + 0.5) * 1e-3
    numbers = (numbers * (1 + np.resize([-3e-16, 3e-16], numbers.size))).tolist()
    saved = {(row, 0): float(f"{number:.15g}") for row, number in enumerate(numbers)}
    assert fingerprints(saved.values()) != fingerprints(numbers)
    assert not strangers(saved, fingerprints(numbers))
    assert not strangers({(0, 0): datetime(2020, 3, 31)}, fingerprints([43_921]))
