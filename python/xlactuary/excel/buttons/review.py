"""The buttons of the review workbook.

The sheets' formulas work out the ultimates. Solve lays out the data for them, works out the same review
itself, and adds what formulas cannot: factors between the selected ages, the cash flow and the range.
"""

from dataclasses import dataclass

import numpy as np

from xlactuary import payout
from xlactuary._tables.cells import locate
from xlactuary._tables.tables import up_to_last
from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons import review_results as results
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.review_continuity import check_judgements, check_roll_forward, since_last_solve
from xlactuary.excel.buttons.review_data import ReviewData, read_data
from xlactuary.excel.buttons.review_names import AGES, ORIGINS, TRIANGLES, TriangleNames
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import review as grids
from xlactuary.excel.ranges.triangle import TriangleCells, triangle_to_paste
from xlactuary.excel.report import show_reading, warn
from xlactuary.review import FactorSelection, ReserveReview, review_reserve, select_factors
from xlactuary.review._choices import OWN_ULTIMATE
from xlactuary.review._methods import check_match
from xlactuary.review._selection import (
    USUAL_AVERAGES,
    factor_warnings,
    last_whole_age,
    period_labels,
    selection_ages,
)

# The formulas pair these ranges row by row and column by column.
_SHAPES = {
    **{name: (ORIGINS + 1, AGES) for each in TRIANGLES for name in (each.ratios, each.exclusions)},
    **{each.as_read: (ORIGINS + 1, AGES + 1) for each in TRIANGLES},
    **{each.selected: (2, AGES) for each in TRIANGLES},
    names.CHOICES: (ORIGINS + 1, len(grids.CHOICE_HEADINGS) + 1),
    names.LATEST: (ORIGINS, 6),
    names.INTERPOLATED: (ORIGINS, 2),
}


@dataclass(frozen=True)
class _Typed:
    """What is typed on one triangle's factors sheet."""

    tail_from: float | None
    selected: grids.GridEntries
    exclusions: grids.GridEntries


def solve(book: Book) -> Outcome:
    return _solution(book, simulated=False)


def simulate(book: Book) -> Outcome:
    return _solution(book, simulated=True)


def _solution(book: Book, *, simulated: bool) -> Outcome:
    for name, shape in _SHAPES.items():
        if book.shape(name) != shape:
            raise book.read(name).error(
                "has had rows or columns inserted or deleted, so its formulas no longer line up; undo that"
            )
    data = read_data(book)
    if incurred := data.triangles.get(names.INCURRED):
        with locate(incurred=incurred):
            check_match(data.paid, incurred.triangle)
    else:
        _refuse_orphans(book, names.INCURRED)
    typed = {each: _read_typed(book, each, found) for each, found in data.triangles.items()}
    choices = grids.read_entries(book.read(names.CHOICES), grids.CHOICE_HEADINGS, data.paid)
    entries = {names.CHOICES: choices}
    for each, own in typed.items():
        entries |= {each.selected: own.selected, each.exclusions: own.exclusions}
    own_ultimates = {row: cells[OWN_ULTIMATE] for row, cells in grids.under(choices, OWN_ULTIMATE).items()}
    if change := since_last_solve(book, data):
        judgements = [cell for each in entries.values() for cell in each.cells.values()]
        check_judgements(book, change, judgements, own_ultimates)

    selections = {each: _select(book, each, data.triangles[each], own) for each, own in typed.items()}
    review = _review(book, data, selections, choices)
    if change:
        check_roll_forward(book, change, review)
    writes: dict[str, object] = {
        name: []
        for each in TRIANGLES
        for name in (each.as_read, each.selected, each.exclusions, each.scaled_up)
    }
    writes |= {name: each.laid_out() for name, each in entries.items()}
    for each, chosen in selections.items():
        writes[each.as_read] = grids.whole_amounts(chosen.triangle, chosen.selected.ages)
        if chosen.selected.ages[-1] > last_whole_age(chosen.triangle):
            writes[each.scaled_up] = chosen.default[-2]
    writes |= results.basis(review, data) | {names.KEEP: None}
    flows, flow_line, years = results.cash_flow(book, review, data)
    spread, range_lines = results.spread(book, review, simulated=simulated)
    summary = [*results.headline(review, data), flow_line, *range_lines]
    return Outcome(writes | flows | spread, summary, solved=True, shown=_shown(review, years))


def _refuse_orphans(book: Book, each: TriangleNames) -> None:
    for name, left in ((each.selected, 0), (each.exclusions, 1)):
        body = book.read(name).take(slice(1, None), slice(left, None))
        if not body.is_blank:
            raise body.error(f"has no {each.kind} triangle to apply to; clear it", int(body.filled.argmax()))
        show_reading(body, "none")


def _read_typed(book: Book, each: TriangleNames, found: TriangleCells) -> _Typed:
    selected, whole = book.read(each.selected), last_whole_age(found.triangle)
    # A tail typed at the year-end stays at its age until the next period is whole.
    tail_from = whole if grids.has_tail_from(selected, whole) else None
    with locate(triangle=found):
        periods = period_labels(selection_ages(found.triangle, tail_from))
    return _Typed(
        tail_from,
        grids.read_entries(selected, periods),
        grids.read_entries(book.read(each.exclusions), periods[:-1], found.triangle),
    )


def _select(book: Book, each: TriangleNames, found: TriangleCells, typed: _Typed) -> FactorSelection:
    name = grids.live_choice(book.read(each.average), list(USUAL_AVERAGES)) or next(iter(USUAL_AVERAGES))
    cells, fit_from = grids.selected_cells(typed.selected), book.read(each.fit_from)
    *factors, tail = grids.typed_factors(typed.selected)
    exclude = grids.marked_ratios(typed.exclusions, found.triangle)
    with locate(
        triangle=found, factors=grids.Places(cells, typed.selected.grid), tail=cells[-1], fit_from=fit_from
    ):
        selection = select_factors(
            found.triangle,
            np.array(factors, dtype=float),
            tail=tail,
            tail_from=typed.tail_from,
            average=USUAL_AVERAGES[name][0],
            latest=USUAL_AVERAGES[name][1],
            exclude=exclude,
            fit_from=grids.live_number(fit_from),
        )
    periods = typed.selected.headings
    addresses = [book.place(each.selected).part(1, place).address for place in range(len(periods))]
    warn(*factor_warnings(selection, each.kind, addresses))
    own = [f"{periods[place]} {factor:.6g}" for place, factor in enumerate(selection.typed) if factor > 0]
    marks = [f"{found.triangle.origins[row]} {periods[column]}" for row, column in typed.exclusions.cells]
    show_reading(typed.selected.grid, ", ".join(own) or "none")
    show_reading(typed.exclusions.grid, ", ".join(marks) or "none")
    return selection


def _review(
    book: Book, data: ReviewData, selections: dict[TriangleNames, FactorSelection], entries: grids.GridEntries
) -> ReserveReview:
    origins, method, basis = data.paid.origins, book.read(names.METHOD), book.read(names.PREMIUM_BASIS)
    choices, choice_cells = grids.read_choices(entries, origins)
    ratios, ratio_cells = grids.read_loss_ratios(entries, book.read(names.LOSS_RATIO), origins)
    earned = grids.live_choice(basis, names.PREMIUM_BASES)
    kind = book.read(names.ORIGIN_KIND)
    with locate(
        triangle=data.triangles[names.PAID],
        premium=data.premium_cells,
        earned=basis,
        loss_ratio=ratio_cells,
        method=method,
        choices=choice_cells,
        basis=kind,
    ):
        usual = payout.basis_of_triangle(None, data.paid)
        review = review_reserve(
            *selections.values(),
            premium=data.premium,
            earned=None if earned is None else earned == names.EARNED,
            loss_ratio=ratios or None,
            method=grids.read_method(method),
            choices=choices,
            basis=usual if kind.is_blank else kind.choice(names.ORIGIN_KINDS)[0].upper() + usual[1:],
        )
    own = [
        f"{origin} {words}"
        for origin, words in zip(origins, review.based_on, strict=True)
        if origin in choices
    ]
    own += [
        f"{origins[row]} at {ratios[origins[row]]:.1%}" for row in grids.under(entries, grids.OWN_LOSS_RATIO)
    ]
    show_reading(entries.grid, ", ".join(own) or "none")
    # Those on the factors have been given already, with their cells.
    given = {warning for each, chosen in selections.items() for warning in factor_warnings(chosen, each.kind)}
    warn(*(warning for warning in review.warnings if warning not in given))
    return review


def _shown(review: ReserveReview, years: int) -> dict[str, tuple[int | None, int | None]]:
    """Only the rows and columns in use stay in view."""
    origins, ages = len(review.origins), max(review.paid.triangle.ages.size, names.LEAST_COLUMNS)
    tables = (names.BY_ORIGIN, names.METHODS, names.LATEST, names.INTERPOLATED, names.RUN_OFF)
    shown: dict[str, tuple[int | None, int | None]] = dict.fromkeys(tables, (origins, None))
    shown |= {names.CHOICES: (origins + 1, None), names.CASH_FLOW: (years, None)}
    for each in TRIANGLES:
        rows = origins + 1 if each is names.PAID or review.incurred else 1
        shown |= dict.fromkeys((each.ratios, each.exclusions), (rows, None))
        shown |= {each.as_read: (rows, ages + 1), each.selected: (None, ages)}
    return shown


_GRIDS = (names.CHOICES, *(name for each in TRIANGLES for name in (each.selected, each.exclusions)))
_DATA = (*(each.kind for each in TRIANGLES), names.PREMIUM, names.PAYMENTS)

BUTTONS = Buttons(
    "review",
    actions={"solve": solve, "simulate": simulate},
    inputs=(
        *_DATA,
        *(name for each in TRIANGLES for name in (each.amounts, each.average, each.fit_from)),
        *_GRIDS,
        names.VALUATION,
        names.YEAR_START,
        names.ORIGIN_KIND,
        names.PREMIUM_BASIS,
        names.ORIGIN_PERIOD,
        names.DEVELOPMENT_PERIOD,
        names.METHOD,
        names.LOSS_RATIO,
        names.TERMS,
        names.RATES,
        names.BENCHMARK,
        names.BOOKED,
        names.PERCENTILES,
    ),
    settings=(
        names.TITLE,
        names.UNITS,
        names.KEEP,
        names.TRIALS,
        names.SEED,
        names.PREPARED_BY,
        names.REVIEWED_BY,
    ),
    pickers={
        # A grid's blanks hold its entries under their labels, so it must not be tidied.
        **dict.fromkeys((*_GRIDS, names.RATES, names.PAYMENTS), up_to_last),
        **{each.kind: triangle_to_paste for each in TRIANGLES},
    },
    data=_DATA,
    # The grids are not among these, since the example has only their labels. Zero clears what is replaceable.
    judgements=(
        *(each.fit_from for each in TRIANGLES),
        names.TITLE,
        names.UNITS,
        names.VALUATION,
        names.PREMIUM_BASIS,
        names.METHOD,
        names.LOSS_RATIO,
        names.RATES,
        names.BENCHMARK,
        names.BOOKED,
        names.PREPARED_BY,
        names.REVIEWED_BY,
    ),
    replaceable=(*_GRIDS, names.KEEP),
    labels={
        names.PREMIUM: "Premium",
        names.PAYMENTS: "Payments",
        names.CHOICES: "Your choices",
        names.PREMIUM_BASIS: "Unfinished premium",
        **{each.kind: f"{each.kind.capitalize()} triangle" for each in TRIANGLES},
        **{each.amounts: f"{each.kind.capitalize()} amounts" for each in TRIANGLES},
        **{each.average: f"Default average, {each.kind}" for each in TRIANGLES},
        **{each.fit_from: f"Fit curves from age, {each.kind}" for each in TRIANGLES},
        **{each.selected: f"Your {each.kind} selection" for each in TRIANGLES},
        **{each.exclusions: f"{each.kind.capitalize()} ratios to leave out" for each in TRIANGLES},
    },
)
