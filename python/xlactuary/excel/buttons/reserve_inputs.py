"""What the reserve workbook's buttons read, in either format."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlactuary import development, reserve
from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, locate
from xlactuary.development._links import Exclusion
from xlactuary.excel.buttons import reserve_judgements as judgements
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.development import read_exclusions
from xlactuary.excel.ranges.reserve import Reserve, read_benchmark_cells
from xlactuary.excel.ranges.triangle import is_incremental, read_triangle_cells
from xlactuary.triangle import Triangle

METHOD_NAMES = {
    "credibility": "Credibility (recommended)",
    "infinite": "Kreps, no parameter risk",
    "approx": "Kreps, large sample",
    "approx_log": "Kreps, large sample in logs",
    "exact": "Kreps, small sample",
    "calibrated": "Kreps, calibrated",
}
# Those that format 1 lacks are then blank.
OPTIONS = ("years", "theta", "tail", "tail_sigma", "last_months", "line", "own_benchmark", "selections")


@dataclass(frozen=True)
class ReserveInputs:
    triangle: Triangle
    method: str
    years: int | None
    theta: float
    tail: float
    tail_sigma: float | None
    exclusions: list[Exclusion]
    selected: Floats | None  # by age, NaN where the method's own factor stands
    benchmark: Any
    overrides: judgements.Overrides

    @cached_property
    def paper(self) -> reserve.Factors:
        return self._log_factors("exact", self.years)

    @cached_property
    def calibrated(self) -> reserve.Factors:
        return self._log_factors("calibrated", None)

    @cached_property
    def blend(self) -> reserve.Blend:
        return reserve.blend_factors(self.triangle, benchmark=self.benchmark, **self._judgements)

    def chain_ladder(self) -> development.Ultimates:
        averages = development.average_factors(self.triangle, exclude=self.exclusions)
        factors = averages.factors
        if self.selected is not None:
            factors = np.where(np.isnan(self.selected), factors, self.selected)
        chosen = development.DevelopmentFactors(averages.ages, factors, self.tail)
        return development.ultimates(self.triangle, factors=chosen)

    def arguments(self, method: str) -> dict[str, Any]:
        """For `reserve_distribution` and the functions that share its arguments."""
        table = {"credibility": "blend", "calibrated": "calibrated"}.get(method, "paper")
        theta = self.theta if table == "paper" else None
        return {"triangle": self.triangle, "method": method, "factors": getattr(self, table), "theta": theta}

    def distribution(self, method: str) -> Reserve:
        return reserve.reserve_distribution(**self.arguments(method))

    @property
    def in_force(self) -> str:
        selections = 0 if self.selected is None else int(np.isfinite(self.selected).sum())
        counts = {"override": self.overrides.count, "exclusion": len(self.exclusions)}
        counts |= {"selected factor": selections} if selections else {}
        parts = [f"{count or 'no'} {what}{'s' * (count != 1)}" for what, count in counts.items()]
        tail = "no tail" if self.tail == 1 else f"a tail of {self.tail:.4f}"
        note = f"In force: {', '.join(parts)}, {tail}. The notes beside the factors flag every default."
        if empty := np.count_nonzero(self.triangle.latest == 0):
            note += f" Origins that stand at zero, and so get no reserve: {empty}."
        return note

    @property
    def _judgements(self) -> dict[str, Any]:
        tail = {"tail": self.tail, "tail_sigma": self.tail_sigma}
        # Beside their ages, a full set of selections is not questioned as a bare row would be.
        selected = (
            None
            if self.selected is None
            else development.DevelopmentFactors(self.triangle.ages, self.selected)
        )
        return {"exclude": self.exclusions, "selected": selected, **tail}

    def _log_factors(self, method: str, years: int | None) -> reserve.Factors:
        estimated = reserve.estimate_factors(self.triangle, method=method, years=years, **self._judgements)
        return self.overrides.applied_to(estimated)


@contextmanager
def reading(book: Book) -> Iterator[ReserveInputs]:
    """The inputs. An error raised while they are in use names its cell."""
    cells = {name: book.read(name) if book.has(name) else Cells(None, name) for name in OPTIONS}
    with locate(**cells):
        found = read_triangle_cells(
            book.read("triangle"),
            incremental=is_incremental(book.read("amounts")),
            last_months=cells["last_months"].number(None),
        )
    judgements.refuse_leftovers(book)
    ages = found.triangle.ages
    exclusions, exclude = read_exclusions(book.read("exclusions"))
    selections = judgements.read_by_age(cells["selections"], ages)
    overrides = judgements.read_overrides(area := book.read("overrides"))
    benchmark, benchmark_cells = _benchmark(cells["line"], cells["own_benchmark"])
    inputs = ReserveInputs(
        found.triangle,
        _method(book),
        cells["years"].whole(None),
        cells["theta"].number(0.0),
        cells["tail"].number(1.0),
        cells["tail_sigma"].number(None),
        exclusions,
        selections.factors,
        benchmark,
        overrides,
    )
    factors = judgements.FactorPlaces(overrides, selections, ages, area)
    with locate(triangle=found, exclude=exclude, factors=factors, benchmark=benchmark_cells, **cells):
        yield inputs


def _method(book: Book) -> str:
    by_name = {name: key for key, name in METHOD_NAMES.items()}
    if not book.has("line"):
        return book.read("method").choice(reserve.PAPER_METHODS)
    chosen = book.read("method").choice([*by_name, *METHOD_NAMES])
    return by_name.get(chosen, chosen)


def _benchmark(line: Cells, own: Cells) -> tuple[Any, Cells]:
    return read_benchmark_cells(line if own.is_blank else own)
