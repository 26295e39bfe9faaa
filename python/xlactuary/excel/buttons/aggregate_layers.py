"""What Solve writes on the aggregate workbook's Layers and Fit sheets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xlactuary._base.errors import InputError
from xlactuary._base.results import amount_text
from xlactuary._tables.cells import Cells, Rows, Value
from xlactuary._tables.tables import up_to_last
from xlactuary.aggregate import CompoundTotal, layer_uncertainty
from xlactuary.aggregate._layers import expected_loss
from xlactuary.convolution import Distribution
from xlactuary.distributions._base import in_words
from xlactuary.distributions._fit import COMPARED
from xlactuary.excel.buttons.aggregate_model import AggregateModel
from xlactuary.excel.ranges.aggregate_layers import Layer, figure, read_basis, read_widths, warn_of_layers
from xlactuary.excel.ranges.aggregate_loss_run import LossRunStudy
from xlactuary.excel.ranges.distributions_fit import comparison_rows
from xlactuary.excel.report import show_reading, warn

NOT_AVAILABLE = "n/a"
TAIL_POINTS = 40
CHARTED_FITS = 4
MOST_YEARS = 15
FIT_RESULTS = (
    "fit_table",
    "fit_years",
    "layers_by_family",
    "fit_chart_names",
    "fit_chart",
)

_FIGURES = 7


def layer_writes(cells: Cells, model: AggregateModel) -> tuple[dict[str, object], list[str]]:
    """The writes, and a line for each layer."""
    entered = _read_layers(cells)
    layers = [layer if layer and _is_seen(layer, model) else None for layer in entered]
    rows: Rows = [
        _statistics(layer, model) if layer else [NOT_AVAILABLE if asked else None] * _FIGURES
        for layer, asked in zip(layers, entered, strict=True)
    ]
    summary = [_in_a_line(layer, row) for layer, row in zip(layers, rows, strict=True) if layer]
    writes: dict[str, object] = {name: [] for name in FIT_RESULTS}
    writes |= {
        "layer_statistics": rows,
        "frequency_line": model.frequency_line,
        "severity_line": model.severity_line,
    }
    if model.study:
        writes |= _tail_chart(model.study)
        writes |= {
            "fit_table": comparison_rows(model.study.comparison),
            "fit_years": _years(model.study),
            "layers_by_family": [_by_family(layer, model, model.study) for layer in layers if layer],
        }
    return writes, summary


def _in_a_line(layer: Layer, row: Sequence[Value]) -> str:
    mean, low, high = (amount_text(one) if isinstance(one, float) else one for one in (row[0], *row[4:6]))
    return f"{layer}: expected loss {mean}" + (f", 90% interval {low} to {high}." if low else ".")


def _read_layers(cells: Cells) -> list[Layer | None]:
    """None stands for an empty row, so that the answers stay beside their layers."""
    used, layers = up_to_last(cells), []
    for place in range(used.shape[0]):
        row = used.take([place])
        layers.append(None if row.is_blank else _read_layer(row))
    show_reading(cells, "; ".join(str(layer) for layer in layers if layer) or "no layers")
    return layers


def _read_layer(row: Cells) -> Layer:
    layer = Layer(read_basis(row.column(0)), row.column(1).number(), read_widths(row.column(2)).item())
    if not 0 <= layer.attachment <= 1e100:
        raise row.error("must be an amount from 0 to 1E+100", 1)
    if not layer.width > 0:
        raise row.error("must be above zero, or blank for a layer with no top", 2)
    return layer


def _is_seen(layer: Layer, model: AggregateModel) -> bool:
    """A layer on each claim cannot be priced if claims that the loss run lacks would reach it."""
    if layer.basis == "claim" and layer.attachment + model.total.deductible < model.threshold:
        warn(
            f"The layer {layer}, is not priced: claims under {in_words(model.threshold)} reach it, and the "
            "loss run does not tell of them."
        )
        return False
    return True


def _statistics(layer: Layer, model: AggregateModel) -> list[Value]:
    total = model.total
    try:
        found = total.layer_statistics(layer.attachment, layer.width, basis=layer.basis)
    except InputError as error:
        warn(f"The layer {layer}, is not priced: {error.reason}.")
        return [NOT_AVAILABLE] * _FIGURES
    warn_of_layers(total, found)
    figures = [found.mean, found.sd, found.attaching, found.exhausting]
    if model.study and model.fitted and found.mean[0] > 0:
        spread = layer_uncertainty(
            model.study.fit,
            total.frequency,
            layer.attachment,
            layer.width,
            basis=layer.basis,
            limit=total.limit,
            deductible=total.deductible,
            known_frequency=not model.observed_frequency,
        )
        figures += [spread.lower, spread.upper, spread.average]
    row = [NOT_AVAILABLE if math.isnan(value) else figure(value) for value in np.ravel(figures).tolist()]
    return [*row, *[None] * (_FIGURES - len(row))]


def _by_family(layer: Layer, model: AggregateModel, study: LossRunStudy) -> list[Value]:
    """The expected loss with the claims themselves as the severity, and then with each family."""

    def cost(total: Callable[[], CompoundTotal]) -> Value:
        try:
            return figure(expected_loss(total(), layer.basis, layer.attachment, layer.width))
        except InputError:
            return NOT_AVAILABLE

    fitted = {fit.family: fit.above_threshold for fit in study.comparison.fits}
    sizes = [Distribution.from_weights(study.claims.amounts, study.claims.counts), *map(fitted.get, COMPARED)]
    return [
        str(layer),
        *(None if size is None else cost(partial(replace, model.total, severity=size)) for size in sizes),
    ]


def _tail_chart(study: LossRunStudy) -> dict[str, object]:
    """The chosen fit and its nearest rivals, from the threshold to beyond the largest claim."""
    amounts = study.claims.amounts[study.claims.counts > 0]
    start = study.claims.threshold or float(np.quantile(amounts, 0.1))
    x = np.geomspace(start, 1.5 * amounts.max(), TAIL_POINTS)
    shares = [np.where(x <= amounts.max(), study.comparison.observed_sf(x), 0)]
    names: list[Value] = []
    for fit in (study.fit, *(fit for fit in study.comparison.fits if fit.family != study.fit.family)):
        curve = fit.above_threshold.sf(x)
        if len(names) < CHARTED_FITS and not any(np.allclose(curve, one, 1e-4, 0) for one in shares[1:]):
            names.append(fit.family + " (chosen)" * (fit is study.fit))
            shares.append(curve)
    least = 0.1 / study.fit.claims
    rows = [[value if value >= least else None for value in row] for row in np.column_stack(shares).tolist()]
    return {
        "fit_chart_names": [["Amount", "Claims", *names, *["none"] * (CHARTED_FITS - len(names))]],
        "fit_chart": [[amount, *row] for amount, row in zip(x.tolist(), rows, strict=True)],
    }


def _years(study: LossRunStudy) -> Rows:
    """The claims of each calendar year. The earliest years share a row if there are many."""
    if study.times is None:
        return []
    years, claims = np.floor(study.times).astype(int), study.claims
    first, last = (
        (math.floor(study.period[0]), math.ceil(study.period[1]) - 1)
        if study.period
        else (years.min(), years.max())
    )
    start = max(int(first), int(last) - MOST_YEARS + 1)
    places, size = np.maximum(years - start, 0), last - start + 1
    sums = [
        np.bincount(places, one, size)
        for one in (study.reported, claims.counts, claims.counts * claims.amounts)
    ]
    labels: list[Value] = [f"To {start}" if start > first else start, *range(start + 1, last + 1)]
    return [[label, *row] for label, row in zip(labels, np.column_stack(sums).tolist(), strict=True)]
