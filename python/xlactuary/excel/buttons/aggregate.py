"""The buttons of the aggregate workbook."""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary._tables.tables import tidy, up_to_last
from xlactuary.aggregate import METHODS, CompoundTotal
from xlactuary.distributions._base import in_words
from xlactuary.distributions._fit import BEST
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.aggregate_layers import NOT_AVAILABLE, layer_writes
from xlactuary.excel.buttons.aggregate_methods import (
    SideBySide,
    band_edges,
    chart_columns,
    deviations,
    usual_amounts,
)
from xlactuary.excel.buttons.aggregate_model import STUDY_RANGES, read_model
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, Draws, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.aggregate_layers import figure
from xlactuary.excel.ranges.distributions import amounts_and_weights
from xlactuary.excel.ranges.named import is_named, read_named
from xlactuary.excel.report import show_reading

METHOD_LABELS = ("FFT", "Saddlepoint", "Haldane", "Normal")

_NOT_SIMULATED: dict[str, object] = {
    "simulated_tails": [],
    "simulated_quantiles": [],
    "simulated_tail_means": [],
    "simulated_layers": [],
    "chart_simulated": [],
    "simulation_note": NOT_SIMULATED,
}


@dataclass(frozen=True)
class _SolvedTotal:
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
    solution = _solve(book)
    total, fft, levels = solution.total, solution.fft, solution.probabilities
    with simulating(book) as run:
        drawn = Draws(total.simulate(run.trials, seed=run.seed), finite_variance=total.sd < math.inf)
    above = SideBySide([total]).figures(CompoundTotal.sf, fft["quantiles"])[:, 0]
    tvars = fft["tail_means"] if total.mean < math.inf else np.full(levels.size, math.inf)
    checks = {
        "simulated_tails": list(map(drawn.check_sf, solution.amounts, fft["tails"])),
        "simulated_quantiles": list(map(drawn.check_quantile, levels, fft["quantiles"], above)),
        "simulated_tail_means": list(map(drawn.check_tvar, levels, tvars)),
        "simulated_layers": list(map(drawn.check_layer, *solution.layers.T, fft["layer_losses"])),
    }
    note = run.note("totals", (deviate for rows in checks.values() for _, deviate in rows))
    chart = np.column_stack(chart_columns(drawn.sf(solution.edges)))
    chart[np.arange(len(chart)) % 3 > 0] = np.nan  # a marker on every band would hide the lines
    writes = {
        **solution.outcome.writes,
        **checks,
        "chart_simulated": _blank_for_nan(chart),
        "simulation_note": note,
    }
    return Outcome(writes, [*solution.outcome.summary, note], solved=True)


def _solve(book: Book) -> _SolvedTotal:
    model = read_model(book)
    total, notes = model.total, [*model.notes]
    if model.threshold > total.deductible:
        notes.append(f"The total is of the claims above {in_words(model.threshold)} only.")
    methods = SideBySide([model.by(method) for method in METHODS])
    probabilities = _entries(book.read("probabilities"), 1e-9, 1 - 1e-9, "between 0 and 1, such as 99%")[:, 0]
    layers = _entries(book.read("layers"), 0, 1e100, "an amount from 0 to 1E+100")
    amounts = _entries(book.read("amounts"), -1e100, 1e100, "an amount of at most 1E+100")[:, 0]
    if amounts.size == 0:
        amounts = usual_amounts(methods)
    figures = {
        "tails": methods.figures(CompoundTotal.sf, amounts, label="The tail above"),
        "quantiles": methods.figures(CompoundTotal.quantile, probabilities, label="The quantile at"),
        "tail_means": methods.figures(CompoundTotal.tvar, probabilities, label="The TVaR at"),
        "layer_losses": methods.figures(CompoundTotal.layer, *layers.T, label="The layer from"),
    }
    asked = {
        "tails": amounts,
        "quantiles": probabilities,
        "tail_means": probabilities,
        "layer_losses": layers[:, 0],
    }
    edges = band_edges(methods)
    if edges[0] == 0 and (zero := 1 - float(total.sf(0))) >= 0.001:
        notes.append(f"The total is zero with probability {zero:.6g}, which the first chart leaves out.")
    tails, bands = chart_columns(methods.figures(CompoundTotal.sf, edges))
    moments = [figure(value) for value in (total.mean, total.sd, total.skewness)]
    writes: dict[str, object] = {name: _rows(values, asked[name]) for name, values in figures.items()}
    writes |= {
        "moments": [[moment] for moment in moments],
        "notes": " ".join(notes) or None,
        "tail_amounts": _blank_for_nan(np.column_stack([amounts, deviations(total, amounts)])),
        "tail_mean_levels": _blank_for_nan(probabilities[:, None]),
        "chart_amounts": np.column_stack([edges[:-1], (edges[:-1] + edges[1:]) / 2]),
        "chart_tails": _blank_for_nan(tails),
        "chart_bands": _blank_for_nan(bands),
    }
    writes |= {
        f"{method}_note": reason or "Gave every figure."
        for method, reason in zip(METHODS, methods.notes, strict=True)
    }
    summary = [
        model.frequency_line,
        model.severity_line,
        *_summary(moments, probabilities, figures["quantiles"][:, 0]),
        *notes,
    ]
    summary += [f"{name}: {why}" for name, why in zip(METHOD_LABELS, methods.notes, strict=True) if why]
    if book.has("priced_layers"):
        priced, lines = layer_writes(book.read("priced_layers"), model)
        writes, summary = writes | priced, [*summary[:2], *lines, *summary[2:]]
    fft = {name: values[:, 0] for name, values in figures.items()}
    return _SolvedTotal(total, amounts, probabilities, layers, edges, fft, Outcome(writes, summary))


def _entries(cells: Cells, low: float, high: float, wanted: str) -> Floats:
    """The rows through the last one in use. An empty row is NaN, so that the answers stay beside them.

    A second column holds widths, of which a blank one is unlimited.
    """
    cells = up_to_last(cells)
    values = cells.numbers(allow_blank=True)
    cells.column(0).refuse(np.isnan(values[:, :1]) & cells.filled.any(axis=1, keepdims=True))
    outside = (values < low) | (values > high)
    if outside.any():
        raise cells.error(f"must be {wanted}", int(outside.argmax()))
    values[:, 1:] = np.where(np.isnan(values[:, 1:]), math.inf, values[:, 1:])
    rows = values[~np.isnan(values[:, 0])].tolist()
    lines = (" xs ".join(map(in_words, row[::-1])).replace("inf", "unlimited") for row in rows)
    show_reading(cells, "; ".join(lines) or "none")
    return values


def _rows(figures: Floats, asked: Floats) -> Rows:
    return [
        [None if np.isnan(question) else NOT_AVAILABLE if np.isnan(figure) else figure for figure in row]
        for question, row in zip(asked, figures.tolist(), strict=True)
    ]


def _blank_for_nan(values: Floats) -> Rows:
    return [[None if math.isnan(value) else value for value in row] for row in values.tolist()]


def _summary(moments: list[Value], probabilities: Floats, quantiles: Floats) -> list[str]:
    mean, sd = (in_words(moment) if isinstance(moment, float) else moment for moment in moments[:2])
    found = [
        f"{100 * p:.8g}% {in_words(x)}"
        for p, x in zip(probabilities, quantiles, strict=True)
        if not np.isnan(x)
    ]
    return [f"Mean {mean}, standard deviation {sd}.", *([f"Quantiles: {'; '.join(found)}."] if found else [])]


def _as_row(cells: Cells) -> Cells:
    """A distribution with labels is put in the order of the sheet's own headings."""
    block = tidy(cells)
    if min(block.shape) == 1 or not is_named(cells):
        return block.transposed() if block.shape[1] == 1 else block
    found = read_named(cells)
    values = [getattr(found, name) for name in found.parameter_names()]
    if found.name == "truncated" or any(values[2:]):
        raise cells.error(
            "has a threshold, which the Model sheet has no cell for; use the loss run, or AGG_ functions"
        )
    return Cells([[found.name, *values[:2]]], cells.name)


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
        "frequency_table",
        "priced_layers",
        *STUDY_RANGES,
    ),
    settings=("trials", "seed", "study_name", "study_units"),
    formulas=("uncertainty_load",),
    pickers={
        "frequency": _as_row,
        "severity": _as_row,
        "severity_table": amounts_and_weights,
        "frequency_table": amounts_and_weights,
        # As it stands: tidying would drop a last column such as "Total incurred".
        "loss_run": up_to_last,
    },
    data=("loss_run", "severity_table", "frequency_table"),
    # The example's amount column needs no clearing: a loss run without that heading is refused.
    judgements=("study_name", "study_units", *STUDY_RANGES[2:]),
    cleared_to={"fit_family": BEST},
    labels={
        "frequency": "Frequency",
        "severity": "Severity",
        "severity_table": "Severity table",
        "frequency_table": "Frequency table",
        "amounts": "Amounts on Methods",
        "probabilities": "Probabilities on Methods",
        "layers": "Layers on Methods",
    },
)
