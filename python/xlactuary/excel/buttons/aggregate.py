"""The buttons of the aggregate workbook."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows, Value, keyword, locate
from xlactuary._tables.tables import tidy, up_to_last
from xlactuary.aggregate import METHODS, CompoundTotal
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.aggregate_check import Drawn
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.aggregate import read_total
from xlactuary.excel.ranges.distributions import amounts_and_weights

TABLE = "table"
METHOD_LABELS = ("FFT", "Saddlepoint", "Haldane", "Normal")
MOST_BANDS = 120
NOT_AVAILABLE = "n/a"

# Where the amounts are left blank: the article's standard deviations above the mean, or else quantiles.
_DEVIATIONS = np.arange(1, 7) / 2
_LEVELS = np.array([0.5, 0.75, 0.9, 0.95, 0.99, 0.999])
_FAR_OUT = 0.25
_NEGLIGIBLE = 1e-9
_NOT_SIMULATED: dict[str, object] = {
    "simulated_tails": [],
    "simulated_quantiles": [],
    "simulated_tail_means": [],
    "simulated_layers": [],
    "chart_simulated": [],
    "simulation_note": "Press Simulate for a Monte Carlo check.",
}


class _Methods:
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
                        where = "" if index is None else f"{label} {_in_words(questions[0][rows[index]])}: "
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
                f"More than {_FAR_OUT:.0%} from the FFT, first for {label.lower()} {_in_words(asked[row])}."
            )


@dataclass(frozen=True)
class _Solution:
    total: CompoundTotal
    amounts: Floats
    probabilities: Floats
    layers: Floats
    edges: Floats
    fft: dict[str, Floats]
    outcome: Outcome


def solve(book: Book) -> Outcome:
    outcome = _solve(book).outcome
    return Outcome({**outcome.writes, **_NOT_SIMULATED}, outcome.summary, solved=True)


def simulate(book: Book) -> Outcome:
    solution, trials, seed = _solve(book), book.read("trials"), book.read("seed")
    with locate(trials=trials, seed=seed):
        drawn = Drawn(solution.total, solution.total.simulate(trials.whole(), seed=seed.whole()))
    fft = solution.fft
    checks = {
        "simulated_tails": list(map(drawn.tail, solution.amounts, fft["tails"])),
        "simulated_quantiles": list(map(drawn.quantile, solution.probabilities, fft["quantiles"])),
        "simulated_tail_means": list(map(drawn.tail_mean, solution.probabilities, fft["tail_means"])),
        "simulated_layers": list(map(drawn.layer, *solution.layers.T, fft["layer_losses"])),
    }
    note = f"{trials.whole():,} totals drawn with seed {seed.whole()}."
    if deviates := [abs(deviate) for rows in checks.values() for _, deviate in rows if deviate is not None]:
        note += f" The largest difference from the FFT is {max(deviates):.1f} standard errors."
    chart = np.column_stack(_chart_columns(drawn.shares_above(solution.edges)))
    chart[np.arange(len(chart)) % 3 > 0] = np.nan  # a marker on every band would hide the lines
    writes = {
        **solution.outcome.writes,
        **checks,
        "chart_simulated": _blank_for_nan(chart),
        "simulation_note": note,
    }
    return Outcome(writes, [*solution.outcome.summary, note], solved=True)


def _solve(book: Book) -> _Solution:
    frequency, severity, limit, deductible = map(book.read, ("frequency", "severity", "limit", "deductible"))
    severity, notes = _chosen_severity(book, severity)
    methods = _Methods([read_total(frequency, severity, method, limit, deductible) for method in METHODS])
    total = methods.totals[0]
    probabilities = _entries(book.read("probabilities"), 1e-9, 1 - 1e-9, "a probability between 0 and 1")[
        :, 0
    ]
    layers = _entries(book.read("layers"), 0, 1e100, "an amount from 0 to 1E+100")
    amounts = _entries(book.read("amounts"), -1e100, 1e100, "an amount of at most 1E+100")[:, 0]
    if amounts.size == 0:
        amounts = _usual_amounts(methods)
    figures = {
        "tails": methods.figures(CompoundTotal.tail, amounts, label="The tail above"),
        "quantiles": methods.figures(CompoundTotal.quantile, probabilities, label="The quantile at"),
        "tail_means": methods.figures(CompoundTotal.tail_mean, probabilities, label="The tail mean at"),
        "layer_losses": methods.figures(CompoundTotal.layer, *layers.T, label="The layer from"),
    }
    asked = {
        "tails": amounts,
        "quantiles": probabilities,
        "tail_means": probabilities,
        "layer_losses": layers[:, 0],
    }
    edges = _edges(methods)
    if edges[0] == 0 and (zero := 1 - float(total.tail(0))) >= 0.001:
        notes.append(f"The total is zero with probability {zero:.6g}, which the first chart leaves out.")
    tails, bands = _chart_columns(methods.figures(CompoundTotal.tail, edges))
    moments = [_moment(value) for value in (total.mean, total.sd, total.skewness)]
    writes: dict[str, object] = {name: _rows(values, asked[name]) for name, values in figures.items()}
    writes |= {
        "moments": [[moment] for moment in moments],
        "notes": " ".join(notes) or None,
        "tail_amounts": _blank_for_nan(np.column_stack([amounts, _deviations(total, amounts)])),
        "tail_mean_levels": _blank_for_nan(probabilities[:, None]),
        "chart_amounts": np.column_stack([edges[:-1], (edges[:-1] + edges[1:]) / 2]),
        "chart_tails": _blank_for_nan(tails),
        "chart_bands": _blank_for_nan(bands),
    }
    writes |= {
        f"{method}_note": reason or "Gave every figure."
        for method, reason in zip(METHODS, methods.notes, strict=True)
    }
    summary = [*_summary(moments, probabilities, figures["quantiles"][:, 0]), *notes]
    summary += [f"{name}: {why}" for name, why in zip(METHOD_LABELS, methods.notes, strict=True) if why]
    fft = {name: values[:, 0] for name, values in figures.items()}
    return _Solution(total, amounts, probabilities, layers, edges, fft, Outcome(writes, summary))


def _chosen_severity(book: Book, named: Cells) -> tuple[Cells, list[str]]:
    table = book.read("severity_table")
    if keyword(named.take([0], [0]).text()) == TABLE:
        return table, []
    unused = f'The Claim table sheet is not used: choose "{TABLE}" as the claim size to use it.'
    return named, [] if table.is_blank else [unused]


def _entries(cells: Cells, low: float, high: float, wanted: str) -> Floats:
    """The rows through the last one in use. An empty row is NaN, so that the answers stay beside them."""
    cells = up_to_last(cells)
    values = cells.numbers(allow_blank=True)
    cells.refuse(np.isnan(values) & cells.filled.any(axis=1, keepdims=True))
    outside = (values < low) | (values > high)
    if outside.any():
        raise cells.error(f"must be {wanted}", int(outside.argmax()))
    return values


def _usual_amounts(methods: _Methods) -> Floats:
    total = methods.totals[0]
    if 0 < total.sd < math.inf:
        return total.mean + _DEVIATIONS * total.sd
    return _Methods([total]).figures(CompoundTotal.quantile, _LEVELS)[:, 0]


def _deviations(total: CompoundTotal, amounts: Floats) -> Floats:
    return (amounts - total.mean) / total.sd if 0 < total.sd < math.inf else np.full(amounts.size, np.nan)


def _edges(methods: _Methods) -> Floats:
    """Bands of a round width, not so far up a long tail that the body is lost."""
    fft = _Methods(methods.totals[:1])
    positive = np.nan_to_num(fft.figures(CompoundTotal.tail, np.zeros(1))[0, 0]) or 1.0
    levels = np.array([0.0005, 1 - 0.1 * positive, 1 - 1e-4 * positive])
    low, body, high = fft.figures(CompoundTotal.quantile, np.minimum(levels, 1 - 1e-8))[:, 0]
    low = np.nan_to_num(low)
    reach = float(np.nan_to_num(np.fmin(high - low, 4 * (body - low)))) or abs(low) or 1.0
    power = 10.0 ** math.floor(math.log10(reach / (MOST_BANDS - 3)))
    width = next(step * power for step in (2, 2.5, 5, 10) if reach <= step * power * (MOST_BANDS - 3))
    first = math.ceil(low / width) - 1 if low else 0
    return np.arange(first, math.ceil((low + reach) / width) + 2) * width


def _chart_columns(tails: Floats) -> tuple[Floats, Floats]:
    """The tail at the start of each band, where a logarithmic axis can show it, and the band's share."""
    shown = np.where(tails[:-1] > 1e-7, tails[:-1], np.nan)
    return shown, np.maximum(tails[:-1] - tails[1:], 0)


def _rows(figures: Floats, asked: Floats) -> Rows:
    return [
        [None if np.isnan(question) else NOT_AVAILABLE if np.isnan(figure) else figure for figure in row]
        for question, row in zip(asked, figures.tolist(), strict=True)
    ]


def _blank_for_nan(values: Floats) -> Rows:
    return [[None if math.isnan(value) else value for value in row] for row in values.tolist()]


def _moment(value: float) -> Value:
    return value if value < math.inf else "infinite"


def _summary(moments: list[Value], probabilities: Floats, quantiles: Floats) -> list[str]:
    mean, sd = (_in_words(moment) if isinstance(moment, float) else moment for moment in moments[:2])
    found = [
        f"{100 * p:.8g}% {_in_words(x)}"
        for p, x in zip(probabilities, quantiles, strict=True)
        if not np.isnan(x)
    ]
    return [f"Mean {mean}, standard deviation {sd}.", *([f"Quantiles: {'; '.join(found)}."] if found else [])]


def _in_words(number: float) -> str:
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number:,.6g}"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _as_row(cells: Cells) -> Cells:
    block = tidy(cells)
    return block.transposed() if block.shape[1] == 1 else block


BUTTONS = Buttons(
    "aggregate",
    actions={"solve": solve, "simulate": simulate},
    inputs=(
        "frequency",
        "severity",
        "severity_table",
        "deductible",
        "limit",
        "amounts",
        "probabilities",
        "layers",
    ),
    settings=("trials", "seed"),
    pickers={"frequency": _as_row, "severity": _as_row, "severity_table": amounts_and_weights},
)
