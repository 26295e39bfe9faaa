"""A smaller table pasted over the user's own data, and the revisions that must not be taken for one."""

import pytest

from tests.support.workbooks import open_template, released_path, values
from xlactuary import InputError
from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import enter, press
from xlactuary.excel.buttons.guard.status import SOLVED, WARNED
from xlactuary.excel.hosts.book import Piece
from xlactuary.excel.hosts.file import FileBook

PAID = (0.31, 0.58, 0.77, 0.89, 0.95, 0.98, 0.99)
LEFT_OVER = "is left over from the data last solved"


def triangle(size, first=2019, scale=1.0):
    def row(at):
        paid = [float(round(scale * (90_001 + 7_013 * at) * share)) for share in PAID[: size - at]]
        return [first + at, *paid, *[None] * at]

    return [["Year", *range(12, 12 * size + 1, 12)], *map(row, range(size))]


def paste(book, name, rows, down=0):
    book.put([Piece(book.place(name).part(down, 0, len(rows), len(rows[0])), rows, name)])


def solved(book, name, rows):
    press(book, "zero")
    book.write(name, rows)
    press(book, "solve")
    return book


def doubts(book):
    return [line for line in press(book, "solve") if "left over" in line]


@pytest.fixture
def book():
    return solved(open_template("development"), "triangle", triangle(6))


@pytest.mark.parametrize("template", ["development", "reserve"])
def test_a_smaller_triangle_is_refused_in_format_1(template):
    book = solved(FileBook(released_path(template)), "triangle", triangle(6))
    paste(book, "triangle", triangle(5, scale=1.7))
    with pytest.raises(InputError, match=LEFT_OVER):
        press(book, "solve")


def test_the_refusal_names_the_cells_and_clearing_them_works(book):
    paste(book, "triangle", triangle(4, 2021, 1.7))
    mixture = values(book, "triangle")
    with pytest.raises(InputError, match=rf"A20:C21 and Triangle!F15:G17\): {LEFT_OVER}"):
        press(book, "solve")
    assert values(book, "triangle") == mixture
    book.write("triangle", triangle(4, 2021, 1.7))
    assert not doubts(book)


def test_corrections_sorting_and_a_roll_forward_pass_without_a_word(book):
    corrected, later = triangle(6), triangle(7)
    for row, column in ((1, 3), (2, 2), (3, 1)):
        corrected[row][column] += 11
    newest_first = [later[0], *later[:0:-1]]
    for rows in (corrected, later, newest_first, triangle(7, scale=1.1)):
        paste(book, "triangle", rows)
        assert not doubts(book)


def test_restated_rows_are_queried_once(book):
    paste(book, "triangle", triangle(6, scale=1.02)[:4])
    (doubt,) = doubts(book)
    assert "Triangle!A19:D21" in doubt
    assert values(book, "status").startswith(WARNED)
    assert not doubts(book)


def test_a_paste_that_skips_blanks_under_the_same_labels_is_queried(book):
    for down, row in enumerate(triangle(3, scale=1.7)):
        paste(book, "triangle", [[cell for cell in row if cell is not None]], down)
    assert "A19:D21 and Triangle!E15:G18" in doubts(book)[0]


def test_data_entered_whole_or_after_zero_hold_nothing_left_over(book):
    def restated(scale):
        return [*triangle(6, scale=scale)[:4], *triangle(6)[4:]]

    enter(book, "triangle", Cells(restated(1.02), "triangle"))
    assert not doubts(book)
    press(book, "zero")
    book.write("triangle", restated(1.04))
    assert not doubts(book)
    book.write("triangle", restated(1.06))
    assert doubts(book)


def test_a_shorter_pattern_turns_the_status_amber_but_a_shared_round_end_does_not():
    book = open_template("ay_payout_density")
    book.write("pattern_kind", [["cumulative shares"]])
    solved(book, "pattern", [[share] for share in (0.2, 0.5, 0.75, 0.9, 0.97, 1)])
    paste(book, "pattern", [[0.22], [0.53], [0.77], [0.91]])
    assert "B18:B19" in doubts(book)[0]
    paste(book, "pattern", [[0.21], [0.52], [0.76], [0.92], [0.98]])
    press(book, "solve")
    assert values(book, "status") == SOLVED
