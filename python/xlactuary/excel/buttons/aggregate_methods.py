"""The aggregate workbook's four methods side by side, and the amounts at which it charts them."""

import math
import re
from collections.abc import Callable

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary.aggregate import CompoundTotal
from xlactuary.distributions._base import in_words

MOST_BANDS = 120

# Where the amounts are left blank: the article's standard deviations above the mean, or else quantiles.
_DEVIATIONS = np.arange(1, 7) / 2
_LEVELS = np.array([0.5, 0.75, 0.9, 0.95, 0.99, 0.999])
_FAR_OUT = 0.25
_NEGLIGIBLE = 1e-9


class SideBySide:
    """The methods' answers side by side. A refused figure is NaN, and each method keeps its first reason.

    It also keeps the first figure that is far from the FFT's.
    """

    def __init__(self, totals: list[CompoundTotal]) -> None:
        self.totals = totals
        self._reasons = [""] * len(totals)
        self._far_out = [""] * len(totals)

    @property
    def notes(self) -> list[str]:
        return [" ".join(filter(None, pair)) for pair in zip(self._reasons, self._far_out, strict=True)]

    def figures(self, ask: Callable[..., Floats], *questions: Floats, label: str | None = None) -> Floats:
        """A row for each question and a column for each method. Without a label, no reason is kept."""
        figures = np.full((questions[0].size, len(self.totals)), np.nan)
        for place, total in enumerate(self.totals):
            rows = np.flatnonzero(~np.isnan(questions[0]))
            while rows.size:
                try:
                    figures[rows, place] = ask(total, *(question[rows] for question in questions))
                    break
                except InputError as error:
                    # An error about one question leaves the others to be asked again.
                    index = error.index if isinstance(error.index, int) else None
                    if label and not self._reasons[place]:
                        where = "" if index is None else f"{label} {in_words(questions[0][rows[index]])}: "
                        self._reasons[place] = _sentence(
                            where + re.sub(r"(;|, or) use fft$", "", error.reason)
                        )
                    rows = rows[:0] if index is None else np.delete(rows, index)
        if label:
            self._note_far_out(figures, questions[0], label)
        return figures

    def _note_far_out(self, figures: Floats, asked: Floats, label: str) -> None:
        fft = figures[:, :1]
        far = np.abs(figures - fft) > _FAR_OUT * np.abs(fft) + _NEGLIGIBLE
        for row, place in np.argwhere(far).tolist():
            self._far_out[place] = self._far_out[place] or (
                f"More than {_FAR_OUT:.0%} from the FFT, first for {label.lower()} {in_words(asked[row])}."
            )


def usual_amounts(methods: SideBySide) -> Floats:
    total = methods.totals[0]
    if 0 < total.sd < math.inf:
        return total.mean + _DEVIATIONS * total.sd
    return SideBySide([total]).figures(CompoundTotal.quantile, _LEVELS)[:, 0]


def deviations(total: CompoundTotal, amounts: Floats) -> Floats:
    return (amounts - total.mean) / total.sd if 0 < total.sd < math.inf else np.full(amounts.size, np.nan)


def band_edges(methods: SideBySide) -> Floats:
    """Bands of a round width, not so far up a long tail that the body is lost."""
    fft = SideBySide(methods.totals[:1])
    positive = np.nan_to_num(fft.figures(CompoundTotal.sf, np.zeros(1))[0, 0]) or 1.0
    levels = np.array([0.0005, 1 - 0.1 * positive, 1 - 1e-4 * positive])
    low, body, high = fft.figures(CompoundTotal.quantile, np.minimum(levels, 1 - 1e-8))[:, 0]
    low = np.nan_to_num(low)
    reach = float(np.nan_to_num(np.fmin(high - low, 4 * (body - low)))) or abs(low) or 1.0
    power = 10.0 ** math.floor(math.log10(reach / (MOST_BANDS - 3)))
    width = next(step * power for step in (2, 2.5, 5, 10) if reach <= step * power * (MOST_BANDS - 3))
    first = math.ceil(low / width) - 1 if low else 0
    return np.arange(first, math.ceil((low + reach) / width) + 2) * width


def chart_columns(tails: Floats) -> tuple[Floats, Floats]:
    """The tail at the start of each band, where a logarithmic axis can show it, and the band's share."""
    shown = np.where(tails[:-1] > 1e-7, tails[:-1], np.nan)
    return shown, np.maximum(tails[:-1] - tails[1:], 0)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
