"""Totals and averages that people keep under or beside their data."""

import re
from collections import Counter

import numpy as np

from xlactuary._base.arrays import Flags, Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)( of .*| all.*)?:?")
# These may be data, as a claim type called "Total loss" is, so their figures must bear them out.
_MAYBE_TOTAL = re.compile(r".*\b(sub)?(totals?|sum|all|overall|combined|summe|gesamt|somme)\b.*")
_AVERAGE = re.compile(r"(average|avg\.?|mean):?")
_STATISTIC = re.compile(r"(average|avg|mean|median|min\w*|max\w*|count|sd|st\w*\.? ?dev\w*|var\w*)[.:]?")
# Any of the above holds one of these, so the other labels of a long list need no closer look.
_HINT = re.compile(r"total|sum|all|combined|gesamt|somme|av|me|min|max|count|sd|dev|var")
_SOME_AVERAGE = re.compile(r"\b(average|avg|mean|median)\b")
# test_thresholds pins each of the following.
# How far, relative to the sum, a total may lie from it. More allows coarser rounding, and more chance.
_ROUNDING = 1e-4
_MOST_ROWS = 0.6  # a word such as Total on more than this share of the rows describes the data
_FEWEST_SUMMED = 3  # values: the sum or average of two is too often a third by chance
_FEWEST_AVERAGED = 4  # columns that a Total must lie between to be their weighted average
# In 1, 2, 3, 6 or 12, 24, 36, 48, 120 the last is the sum by chance. Past this many steps, it hardly can be.
_STEPS_BEYOND_CHANCE = 100


def names_summary(label: str) -> bool:
    """Whether a label speaks of a total or a statistic, as "Texas Total" and "3-year average" do."""
    word = keyword(label)
    return bool(_MAYBE_TOTAL.fullmatch(word) or _STATISTIC.fullmatch(word) or _SOME_AVERAGE.search(word))


def without_total_rows(block: Cells) -> Cells:
    """Without totals and subtotals, and without the statistics that follow them at the foot."""
    labels = _row_labels(block)
    uses = Counter(labels.values())
    numbers = block.known_numbers() if labels else np.empty((0, 0))
    kept = np.ones(block.shape[0], dtype=bool)
    start = 0  # of the rows that a subtotal would cover
    for row, label in labels.items():
        if _TOTAL.fullmatch(label):
            # A label alone, in the midst of a column, may have its total in the next row.
            dropped = bool(np.isfinite(numbers[row]).any()) or row == len(kept) - 1
        elif _STATISTIC.fullmatch(label) and not kept[row - 1]:
            dropped = True
        elif _AVERAGE.fullmatch(label):
            above = numbers[:row][kept[:row]]
            counts = np.maximum(np.isfinite(above).sum(axis=0), 1)
            dropped = bool(
                counts.max() >= _FEWEST_SUMMED and matches(numbers[row], _sums(above) / counts).any()
            )
        else:
            covered = [numbers[start:row]] + ([numbers[:row][kept[:row]]] if not kept[row - 1] else [])
            sums = (matches(numbers[row], _sums(above)) & (numbers[row] != 0) for above in covered)
            dropped = uses[label] == 1 and any(map(np.any, sums))
        if dropped:
            kept[row], start = False, row + 1
    block = block.take(kept)
    return block.take(slice(-1)) if _ends_in_bare_totals(block) else block


def without_total_column(block: Cells) -> Cells:
    """A last column headed Total goes if it sums or averages its rows. Otherwise it is data."""
    heading = keyword(block.take([0], [-1]).text())
    if block.shape[1] < 3 or not (_MAYBE_TOTAL.fullmatch(heading) or _AVERAGE.fullmatch(heading)):
        return block
    numbers = block.known_numbers()[1:]
    numbers = numbers[np.isfinite(numbers[:, -1])].clip(-1e300, 1e300)
    totals, others = numbers[:, -1:], numbers[:, :-1]
    # The columns that are summed may follow a numeric label, such as a year.
    sums = np.nancumsum(others[:, ::-1], axis=1)[:, 1:]
    between = (others <= totals).any(axis=1) & (others >= totals).any(axis=1)
    averages = between.all() and (others.shape[1] >= _FEWEST_AVERAGED or _AVERAGE.fullmatch(heading))
    return block.take(columns=slice(-1)) if matches(totals, sums).all(axis=0).any() or averages else block


def refuse_bare_total(column: Cells) -> None:
    """A last number that is the sum of the others could be a total or a value."""
    numbers = column.known_numbers()
    if len(numbers) > _FEWEST_SUMMED and _is_sum_by_design(numbers)[0]:
        raise column.error(
            "is the sum of the numbers before it; if it is a total, leave it out of the range",
            len(numbers) - 1,
        )


def _row_labels(block: Cells) -> dict[int, str]:
    """The rows after the first whose leading text speaks of a total or a statistic."""
    leading = block.kinds == Kind.TEXT
    leading[:1] = False
    rows = np.flatnonzero(leading.any(axis=1))
    if not rows.size:
        return {}
    leading = leading[rows] & ~np.logical_or.accumulate(block.kinds[rows] == Kind.NUMBER, axis=1)
    texts = block.take(rows).raw[leading].tolist()
    words = {text: keyword(text) for text in set(texts) if not text.isascii() or _HINT.search(text.lower())}
    telling = {
        text for text, word in words.items() if _MAYBE_TOTAL.fullmatch(word) or _STATISTIC.fullmatch(word)
    }
    if not telling:
        return {}
    places = rows[np.nonzero(leading)[0]].tolist()
    found = {row: words[text] for row, text in zip(places, texts, strict=True) if text in telling}
    return found if len(found) <= max(2, _MOST_ROWS * block.shape[0]) else {}


def _ends_in_bare_totals(block: Cells) -> bool:
    if min(block.shape) < 2 or block.shape[0] < 3 or (block.kinds[-1] == Kind.TEXT).any():
        return False
    numbers = block.known_numbers()
    used = np.isfinite(numbers[-1])
    if not used.any() or not matches(numbers[-1], _sums(numbers[:-1]))[used].all():
        return False
    by_design = _is_sum_by_design(numbers[:, used]).any()
    # A first column of numbers may be data that ends sooner than the others, and not labels.
    labels = block.filled[-3:-1, 0].all() and (by_design or np.isnan(numbers[-3:-1, 0]).all())
    if labels and not block.filled[-1, 0]:
        return bool(np.all(np.isfinite(numbers[:-1, used]).sum(axis=0) > 1))
    return bool(used.sum() > 1 and by_design)


def _is_sum_by_design(numbers: Floats) -> Flags:
    """For each column, whether its last number is the sum of the others, and too exactly for chance."""
    found = matches(numbers[-1], _sums(numbers[:-1]))
    if not found.any():
        return found
    above = np.nan_to_num(numbers[:-1])
    found &= np.count_nonzero(above, axis=0) > 1
    # Doubling values, each the sum of those before it, are a series.
    found &= ~matches(above[-1], _sums(above[:-1]))
    for column in np.flatnonzero(found & (np.abs(above).max(axis=0) < 1e12)):
        step = np.gcd.reduce(np.round(above[:, column] * 1e6).astype(np.int64)) / 1e6
        found[column] = abs(numbers[-1, column]) >= _STEPS_BEYOND_CHANCE * step > 0
    return found


def _sums(numbers: Floats) -> Floats:
    with np.errstate(all="ignore"):
        sums = np.einsum("ij->j", numbers)
    return np.asarray(
        sums if np.all(np.abs(sums) < 1e300) else np.nansum(numbers.clip(-1e300, 1e300), axis=0)
    )


def matches(shown: Floats, computed: Floats, rounding: float | None = None) -> Flags:
    """Whether totals are the sums but for rounding. A caller with other evidence may allow more of it."""
    return np.asarray(
        np.abs(shown.clip(-1e300, 1e300) - computed) <= (rounding or _ROUNDING) * np.abs(computed)
    )
