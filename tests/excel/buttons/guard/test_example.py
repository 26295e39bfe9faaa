"""The rule that tells the user's data from a template's example, on the payout pattern's 21 shares."""

from dataclasses import replace

import pytest

from tests.support.workbooks import open_template, values
from xlactuary import InputError
from xlactuary.excel.buttons import buttons_of, press
from xlactuary.excel.buttons.guard.session import Session


@pytest.fixture
def book():
    return open_template("ay_payout_density")


def retyped(book, count):
    """The first shares changed, with their total kept."""
    shares = values(book, "pattern")
    shares[:count] = [shares[0] + 0.0001 * (count - 1), *(share - 0.0001 for share in shares[1:count])]
    book.write("pattern", [[share] for share in shares])


def test_two_changed_numbers_are_a_trial_of_the_example_and_three_are_a_paste(book):
    retyped(book, 2)
    press(book, "solve")
    assert values(book, "pattern_name")
    retyped(book, 3)
    with pytest.raises(InputError, match=r"B17:B34\): is left over from the example"):
        press(book, "solve")


def test_the_example_is_still_the_example_after_normalize(book):
    before = values(book, "uncertainty")
    press(book, "normalize")
    press(book, "solve")
    assert values(book, "pattern_name")
    assert values(book, "uncertainty") == before


def test_round_values_in_a_column_that_the_user_worked_on_stay(book):
    own = [4, 4, 3, 2, *values(book, "uncertainty")[4:]]
    book.write("pattern", [[0.4], [0.3], [0.2], [0.1]])
    book.write("uncertainty", [[value] for value in own])
    press(book, "solve")
    assert (values(book, "pattern_name"), values(book, "uncertainty")) == (None, own)


def test_after_zero_the_examples_own_numbers_are_the_users(book):
    shares = values(book, "pattern")
    press(book, "zero")
    book.write("pattern", [[share] for share in shares])
    retyped(book, 5)
    press(book, "solve")
    assert values(book, "status").startswith("Solved")


@pytest.mark.parametrize(("unused", "status"), [((), "Solved, but"), (("uncertainty",), "Solved:")])
def test_a_cleared_selection_needs_a_look_only_if_the_answer_rests_on_it(book, unused, status):
    buttons = buttons_of("ay_payout_density")
    actions = {"solve": lambda seen: replace(buttons.actions["solve"](seen), unused=unused)}
    book.write("pattern", [[0.2], [0.4], [0.25], [0.1], [0.04], [0.01]])
    lines = Session(book, replace(buttons, actions=actions), "Solve").press("solve")
    assert any("cleared from" in line and "Relative uncertainty" in line for line in lines)
    assert values(book, "status").startswith(status)
