"""The buttons of the AY, AQ and PY payout workbooks."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xlactuary._tables.cells import Cells, Rows, locate
from xlactuary._tables.tables import sequence, up_to_last
from xlactuary.excel.buttons import payout_names as names
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.claim_simulation import NO_SIMULATION, SETTINGS, simulate_claims
from xlactuary.excel.buttons.payout_input import (
    entered_pattern,
    normalize,
    read_increments,
    read_uncertainties,
    text_made_numbers,
)
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.payout import read_smoothing
from xlactuary.excel.ranges.payout_pattern import names_factors_to_ultimate, read_pattern, read_to_ultimate
from xlactuary.excel.report import warn
from xlactuary.payout import LinearDensity, fit_pattern, guess_density
from xlactuary.payout._kinds import Increments, in_every_kind


@dataclass(frozen=True)
class PayoutBook:
    """The pink cells hold the density per development period, as in the paper."""

    basis: str
    periods_a_year: int
    # Development periods past the last datum in which the fit can still pay.
    overhang: int

    @property
    def template(self) -> str:
        return f"{self.basis.lower()}_payout_density"

    def guess(self, book: Book) -> Outcome:
        cells, pattern = self._pattern(book)
        with locate(pattern=cells):
            density = guess_density(pattern.all_shares, basis=self.basis)
        summary = f"Start values set, with a point mass of {density.point_mass:.5f}."
        return Outcome(self._show(book, density, pattern), [summary], solved=False)

    def solve(self, book: Book) -> Outcome:
        (cells, pattern), smoothing = self._pattern(book), book.read(names.SMOOTHING)
        uncertainty, weight = book.read(names.UNCERTAINTY), read_smoothing(smoothing, 0.0)
        with locate(pattern=cells, uncertainty=up_to_last(uncertainty), smoothing=smoothing):
            fit = fit_pattern(
                pattern.all_shares,
                basis=self.basis,
                uncertainty=read_uncertainties(uncertainty, pattern),
                smoothing=weight,
            )
        warn(*fit.warnings)
        notes = [*pattern.notes, *(note for note in fit.notes if note not in fit.warnings)]
        assert isinstance(fit.density, LinearDensity)
        errors = np.abs(fit.fitted - fit.data)
        summary = [
            f"Objective {fit.objective:.6g} at smoothing {fit.smoothing:.6g}.",
            f"Point mass {fit.density.point_mass:.5f}, mean lag {fit.density.mean:.4f} years.",
            f"Largest error {errors.max():.3%}, at lag {errors.argmax()}.",
            *notes,
        ]
        writes = self._show(book, fit.density, pattern) | {names.NOTES: " ".join(notes) or None}
        return Outcome(
            writes | {names.CHOSEN_SMOOTHING: fit.smoothing if weight == "auto" else None},
            summary,
            solved=True,
        )

    def simulate(self, book: Book) -> Outcome:
        """Draws from the pink cells as they stand, so that values tried by hand can be checked too."""
        point_mass, heights = book.read(names.POINT_MASS), book.read(names.DENSITY)
        values = heights.vector(allow_blank=True)
        in_use = np.trim_zeros(np.nan_to_num(values), "b").size
        values = np.append(heights.take(slice(max(in_use, 1))).vector(), 0.0)
        mass = point_mass.number()
        for cells, numbers in ((point_mass, np.array([mass])), (heights, values)):
            if (numbers < 0).any():
                raise cells.error("a probability or density cannot be negative", int((numbers < 0).argmax()))
        total = mass + np.trapezoid(values)
        if total == 0:
            raise heights.error("there is no density to draw from; press Solve first")
        lags = np.arange(values.size) / self.periods_a_year
        with locate(values=heights):
            density = LinearDensity(mass / total, lags, values * self.periods_a_year / total)
        return simulate_claims(book, density, self.basis)

    def pick_pattern(self, table: Cells) -> Cells:
        read = read_to_ultimate if names_factors_to_ultimate(table) else read_pattern
        found, step = read(table), 12 // self.periods_a_year
        if found.ages is not None and found.months is not None:
            astray = found.months != step * np.arange(1, found.months.size + 1)
            if astray.any():
                reason = (
                    f"this workbook's ages are {step}, {2 * step}, ... months; PAYOUT_FIT takes any others"
                )
                raise found.ages.error(reason, int(astray.argmax()))
        return found.shares

    def _pattern(self, book: Book) -> tuple[Cells, Increments]:
        cells, room = entered_pattern(book), book.shape(names.PATTERN)[0]
        for name in (names.UNCERTAINTY, names.DENSITY, names.CALCULATIONS):
            if book.shape(name)[0] != room:
                raise book.read(name).error(
                    "no longer lines up with the pattern; insert and delete whole rows, not single cells"
                )
        pattern = read_increments(book, self.basis, room - self.overhang)
        if (needed := pattern.all_shares.size + self.overhang) > room:
            reason = f"the fit pays past the data, so insert {needed - room} more rows between the red lines"
            raise cells.error(reason, cells.shape[0] - 1)
        return cells, pattern

    def _show(self, book: Book, density: LinearDensity, pattern: Increments) -> dict[str, object]:
        heights = np.zeros(book.shape(names.DENSITY)[0])
        heights[: density.values.size] = density.values / self.periods_a_year
        tail = [[None]] * pattern.shares.size + pattern.tail[:, None].tolist() if pattern.tail.size else []
        writes = {
            names.POINT_MASS: density.point_mass,
            names.DENSITY: heights,
            names.TAIL: tail,
            names.NOTES: None,
        }
        on_bases = {
            name: _pattern_rows(density, basis)[: book.shape(name)[0]]
            for basis, name in names.ON_BASIS.items()
            if book.has(name)
        }
        return text_made_numbers(book) | NO_SIMULATION | writes | on_bases


def _pattern_rows(density: LinearDensity, basis: str) -> Rows:
    rows = np.column_stack(in_every_kind(density, basis)).tolist()
    return [[*row[:-1], "n/a" if np.isnan(row[-1]) else row[-1]] for row in rows]


def zero(book: Book) -> Outcome:
    """Zeros, as in the paper, where other workbooks get blanks. The results are cleared as everywhere."""
    writes = {
        names.PATTERN: [[0.0 if filled else None] for filled in book.read(names.PATTERN).filled.flat],
        names.UNCERTAINTY: np.ones(book.shape(names.UNCERTAINTY)),
        names.POINT_MASS: 0.0,
        names.DENSITY: np.zeros(book.shape(names.DENSITY)),
    }
    return Outcome(writes | NO_SIMULATION, ["The pattern is zero and every uncertainty is 1."], solved=False)


def _buttons(payout: PayoutBook) -> Buttons:
    return Buttons(
        payout.template,
        actions={
            "guess": payout.guess,
            "solve": payout.solve,
            "simulate": payout.simulate,
            "normalize": normalize,
            "zero": zero,
        },
        inputs=(
            names.PATTERN,
            names.KIND,
            names.UNCERTAINTY,
            names.SMOOTHING,
            names.POINT_MASS,
            names.DENSITY,
        ),
        settings=(names.TITLE, *SETTINGS),
        formulas=(names.LAG, names.INCREMENT, names.CALCULATIONS),
        data=(names.PATTERN,),
        judgements=(names.TITLE, names.UNCERTAINTY),
        cleared_to={names.UNCERTAINTY: 1},
        replaceable=(names.POINT_MASS, names.DENSITY),
        pickers={
            names.PATTERN: payout.pick_pattern,
            names.UNCERTAINTY: partial(sequence, headings=[names.UNCERTAINTY]),
        },
    )


AY = PayoutBook("AY", periods_a_year=1, overhang=1)
AQ = PayoutBook("AQ", periods_a_year=4, overhang=4)
PY = PayoutBook("PY", periods_a_year=1, overhang=2)
AY_BUTTONS, AQ_BUTTONS, PY_BUTTONS = map(_buttons, (AY, AQ, PY))
