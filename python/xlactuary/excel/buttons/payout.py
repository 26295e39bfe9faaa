"""The buttons of the AY, AQ and PY payout workbooks."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, locate
from xlactuary._tables.tables import sequence, up_to_last
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.claim_simulation import NO_SIMULATION, SETTINGS, simulate_claims
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.payout import read_pattern, read_smoothing
from xlactuary.payout import LinearDensity, fit_pattern, guess_density, normalized_pattern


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
        pattern = self._pattern(book)
        with locate(pattern=pattern):
            density = guess_density(pattern.vector(), basis=self.basis)
        summary = f"Start values set, with a point mass of {density.point_mass:.5f}."
        return Outcome(self._show(book, density), [summary], solved=False)

    def solve(self, book: Book) -> Outcome:
        pattern, smoothing = self._pattern(book), book.read("smoothing")
        uncertainty, shares = up_to_last(book.read("uncertainty")), pattern.vector()
        weight = read_smoothing(smoothing, 0.0)
        with locate(pattern=pattern, uncertainty=uncertainty, smoothing=smoothing):
            fit = fit_pattern(
                shares,
                basis=self.basis,
                uncertainty=_uncertainties(uncertainty, np.trim_zeros(shares, "b").size),
                smoothing=weight,
            )
        assert isinstance(fit.density, LinearDensity)
        errors = np.abs(fit.fitted - fit.data)
        summary = [
            f"Objective {fit.objective:.6g} at smoothing {fit.smoothing:.6g}.",
            f"Point mass {fit.density.point_mass:.5f}, mean lag {fit.density.mean:.4f} years.",
            f"Largest error {errors.max():.3%}, at lag {errors.argmax()}.",
            *fit.notes,
        ]
        writes = self._show(book, fit.density) | {"notes": " ".join(fit.notes) or None}
        return Outcome(
            writes | {"chosen_smoothing": fit.smoothing if weight == "auto" else None}, summary, solved=True
        )

    def simulate(self, book: Book) -> Outcome:
        """Draws from the pink cells as they stand, so that values tried by hand can be checked too."""
        point_mass, heights = book.read("point_mass"), book.read("density")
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
        found, step = read_pattern(table), 12 // self.periods_a_year
        if found.ages is not None and found.months is not None:
            astray = found.months != step * np.arange(1, found.months.size + 1)
            if astray.any():
                reason = (
                    f"this workbook's ages are {step}, {2 * step}, ... months; PAYOUT_FIT takes any others"
                )
                raise found.ages.error(reason, int(astray.argmax()))
        return found.shares

    def _pattern(self, book: Book) -> Cells:
        pattern = _entered_pattern(book)
        room = book.shape("pattern")[0]
        for name in ("uncertainty", "density", "calculations"):
            if book.shape(name)[0] != room:
                raise book.read(name).error(
                    "no longer lines up with the pattern; insert and delete whole rows, not single cells"
                )
        needed = np.trim_zeros(pattern.vector(), "b").size + self.overhang
        if needed > room:
            reason = f"the fit pays past the data, so insert {needed - room} more rows between the red lines"
            raise pattern.error(reason, needed - self.overhang - 1)
        return pattern

    def _show(self, book: Book, density: LinearDensity) -> dict[str, object]:
        heights = np.zeros(book.shape("density")[0])
        heights[: density.values.size] = density.values / self.periods_a_year
        writes = {"point_mass": density.point_mass, "density": heights, "notes": None}
        return _text_made_numbers(book) | NO_SIMULATION | writes


def _entered_pattern(book: Book) -> Cells:
    """The pattern through its last entry. Blanks among the zeros at its end are no gap."""
    cells = book.read("pattern")
    shares = cells.vector(allow_blank=True)
    in_use = np.trim_zeros(np.nan_to_num(shares), "b").size
    if not in_use:
        raise cells.error("the pattern is all zero or empty; enter the share paid in each period")
    return cells.take(slice(in_use))


def _uncertainties(cells: Cells, periods: int) -> Floats | None:
    """One value serves every period. Past the data a blank repeats the value above, as the sheet does."""
    if cells.is_blank:
        return None
    cells.take(slice(periods)).numbers()
    values = cells.vector(allow_blank=True)
    last_given = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.size)))
    return values[last_given]


def _text_made_numbers(book: Book) -> dict[str, object]:
    """The sheet's formulas cannot read numbers that are stored as text, so these are converted."""
    ranges = {name: book.read(name) for name in ("pattern", "uncertainty", "smoothing")}
    return {
        name: cells.values()
        for name, cells in ranges.items()
        if any(isinstance(cell, str) for cell in cells.raw[cells.kinds == Kind.NUMBER])
    }


def normalize(book: Book) -> Outcome:
    pattern = _entered_pattern(book)
    amounts = pattern.vector()
    total = amounts.sum()
    if total <= 0:
        raise pattern.error(f"the pattern totals {total:.6g}, so it cannot be scaled to 1")
    with locate(pattern=pattern):
        try:
            normalized_pattern(amounts)
        except InputError as error:
            # Any total will do here. A fault in one cell, as in a cumulative pattern, would only be hidden.
            if error.index is not None:
                raise
    scaled = book.read("pattern").vector(allow_blank=True) / total
    rows = [[None if np.isnan(share) else share] for share in scaled]
    return Outcome({"pattern": rows}, [f"Divided the pattern by its total of {total:.6g}."])


def zero(book: Book) -> Outcome:
    writes = {
        "pattern_name": None,
        "pattern": [[0.0 if filled else None] for filled in book.read("pattern").filled.flat],
        "uncertainty": np.ones(book.shape("uncertainty")),
        "point_mass": 0.0,
        "density": np.zeros(book.shape("density")),
        "chosen_smoothing": None,
        "notes": None,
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
        inputs=("pattern", "uncertainty", "smoothing", "point_mass", "density"),
        settings=("pattern_name", *SETTINGS),
        formulas=("lag", "calculations"),
        pickers={"pattern": payout.pick_pattern, "uncertainty": partial(sequence, headings=["uncertainty"])},
    )


AY = PayoutBook("AY", periods_a_year=1, overhang=1)
AQ = PayoutBook("AQ", periods_a_year=4, overhang=4)
PY = PayoutBook("PY", periods_a_year=1, overhang=2)
AY_BUTTONS, AQ_BUTTONS, PY_BUTTONS = map(_buttons, (AY, AQ, PY))
