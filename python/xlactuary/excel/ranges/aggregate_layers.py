"""Layers and their figures in cells, for the AGG_ functions and their workbook."""

import math
from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, Value, keyword
from xlactuary.aggregate import CompoundTotal, LayerStatistics
from xlactuary.aggregate._layers import HEADINGS
from xlactuary.convolution import Distribution
from xlactuary.distributions._base import in_words
from xlactuary.excel.report import warn

UNLIMITED = "unlimited"
BASIS_LABELS = {"claim": "Each claim", "total": "Year's total"}

_BASIS_WORDS = {"claim": "claim", "occurrence": "claim", "total": "total", "aggregate": "total"}
# Lower would question real layers on the total. See test_layers_that_need_a_look.
_NEARLY_CERTAIN = 0.99


@dataclass(frozen=True)
class Layer:
    basis: str
    attachment: float
    width: float

    def __str__(self) -> str:
        width = UNLIMITED if self.width == math.inf else in_words(self.width)
        return f"{width} xs {in_words(self.attachment)}, {BASIS_LABELS[self.basis].lower()}"


def read_basis(cells: Cells) -> str:
    bases = {basis for word, basis in _BASIS_WORDS.items() if word in keyword(cells.text())}
    if len(bases) != 1:
        raise cells.error('must be "{claim}" or "{total}"'.format(**BASIS_LABELS))
    return bases.pop()


def read_widths(cells: Cells) -> Floats:
    """A blank, or the word "unlimited", is a layer with no top."""
    worded = np.reshape([keyword(label) == UNLIMITED for label in cells.labels()], cells.shape)
    cells.refuse(cells.filled & ~worded & (cells.kinds != Kind.NUMBER))
    return np.where(cells.kinds == Kind.NUMBER, cells.known_numbers(), math.inf)


def read_layers(attachment: Cells, width: Cells) -> tuple[Floats, Floats]:
    """A list of layers: two rows or two columns pair off, as do a row and a column of the same length."""
    lows, widths = attachment.vector(), read_widths(width).ravel()
    if 1 not in (lows.size, widths.size) and lows.size != widths.size:
        raise width.error("give one width, or one for each attachment")
    return lows, widths


def figure(value: float, infinite: str = "infinite") -> Value:
    return infinite if value == math.inf else value


def layer_rows(layers: LayerStatistics) -> Rows:
    columns = (layers.attachment, layers.width, layers.mean, layers.sd, layers.attaching, layers.exhausting)
    rows = np.column_stack(columns).tolist()
    # A cell shows no reading, so the heading says what the layers apply to.
    header = [f"{HEADINGS[0]} ({BASIS_LABELS[layers.basis].lower()})", *HEADINGS[1:]]
    return [[*header], *([low, figure(width, UNLIMITED), *map(figure, rest)] for low, width, *rest in rows)]


def warn_of_layers(total: CompoundTotal, layers: LayerStatistics) -> None:
    """Where a figure is right for the model, but the model is unlikely to be the one that was meant."""
    for low, width, exhausting in np.column_stack(
        [layers.attachment, layers.width, layers.exhausting]
    ).tolist():
        layer = Layer(layers.basis, low, width)
        if layer.basis == "claim":
            warn(*(f"The layer {layer}, {fault}." for fault in _unreached(layer, total)))
        elif low > 0 and exhausting > _NEARLY_CERTAIN:
            warn(
                f"The layer {layer}, is exhausted in nearly every year. Check its units, and whether it "
                "applies to each claim."
            )


def _unreached(layer: Layer, total: CompoundTotal) -> list[str]:
    """The parts of a layer on each claim that the severity or the terms do not cover."""
    size, limit, faults = total.severity, total.limit or math.inf, []
    top = layer.attachment + layer.width
    if layer.attachment + total.deductible < (start := getattr(size, "threshold", 0.0)):
        faults.append(f"leaves out the claims under {in_words(start)}, which the severity does not describe")
    if layer.attachment >= limit or limit < top < math.inf:
        faults.append(f"gets nothing above {in_words(limit)}, the limit on each payment")
    sample = size.amounts if isinstance(size, Distribution) and size.observations else None
    if sample is not None and min(top, limit) + total.deductible > sample[-1]:
        faults.append(
            f"gets nothing from claims above {in_words(sample[-1])}, the largest in the sample; a fitted "
            "severity goes further"
        )
    return faults
