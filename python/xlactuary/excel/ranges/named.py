"""The named distribution: a family's name, then its parameters, in a row or a column.

Labels decide which parameter is which. A label that is not one of the family's is refused.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, locate
from xlactuary.distributions import Count, Size
from xlactuary.distributions._forms import FORMS, Form, family_named, parameter_labelled
from xlactuary.distributions._size import Truncated
from xlactuary.excel.report import show_reading

# The label of a last parameter that keeps only the claims above it.
ABOVE = "above"
MOST_PARAMETERS = 3
# A named distribution with its parameters labelled has no more filled cells than this.
_MOST_CELLS = 10


@dataclass(frozen=True)
class _NamedLine:
    family: str
    line: Cells  # as a row, from the name on
    labels: list[str]  # of the cells after the name


def is_named(cells: Cells) -> bool:
    """Whether the block is meant as a named distribution, and not as a table or sample."""
    return _find_name(cells) is not None


def named_rows(distribution: Count | Size) -> Rows:
    """The distribution under a row of labels, as `read_named` takes it."""
    if isinstance(distribution, Truncated):
        labels, values = named_rows(distribution.ground_up)
        return [[*labels, ABOVE], [*values, distribution.threshold]]
    names = distribution.parameter_names()
    return [["Family", *names], [distribution.name, *(getattr(distribution, name) for name in names)]]


def read_named(cells: Cells) -> Count | Size:
    """The distribution. Labels may stand above or under a row of it, or on either side of a column of it."""
    cells.refuse_errors()
    found = _find_name(cells)
    if found is None:
        raise _not_named(cells)
    count = int(found.line.filled[0, 1:].sum())
    parameters = found.line.take(columns=slice(1, 1 + count))
    written = [*found.labels, *[""] * count][:count]
    if count > 1 and parameter_labelled(written[-1]) == ABOVE:
        distribution = _build(found, parameters.take(columns=slice(-1)), written[:-1])
        threshold = parameters.column(count - 1)
        if isinstance(distribution, Count):
            raise threshold.error(f'is labelled "{ABOVE}", which only a severity can be')
        with locate(threshold=threshold):
            distribution = distribution.above(threshold.number())
    else:
        distribution = _build(found, parameters, written)
    show_reading(cells, distribution.describe())
    return distribution


def _build(found: _NamedLine, parameters: Cells, written: list[str]) -> Count | Size:
    forms, labels = FORMS[found.family], [parameter_labelled(text) for text in written]
    known = {label for form in forms for options in form.labels for label in options}
    if not parameters.filled.all() or all(len(form.labels) != len(labels) for form in forms):
        wanted = " and ".join(forms[0].names)
        raise found.line.error(f'must be "{found.family}" and then its {wanted}, each in its own cell')
    for form in forms if all(labels) else forms[:1] if any(labels) else _usual(forms):
        if (order := _order(form, labels)) is not None:
            ordered = parameters.take(columns=order)
            with locate(parameters=ordered):
                return form(*ordered.vector().tolist())
    unknown = [place for place, label in enumerate(labels) if label and label not in known]
    shown = " and ".join(
        f'"{written[place][:40]}"' for place in unknown or range(len(labels)) if labels[place]
    )
    ways = ", or its ".join(" and ".join(form.names) for form in forms)
    raise parameters.error(
        f'is labelled {shown}, but "{found.family}" takes its {ways}', unknown[0] if unknown else None
    )


def _usual(forms: tuple[Form, ...]) -> list[Form]:
    """The first form, and any that only leaves off its last parameters."""
    return [form for form in forms if form.labels == forms[0].labels[: len(form.labels)]]


def _order(form: Form, labels: list[str]) -> list[int] | None:
    """Where each of the form's parameters stands. One without a label must be in its usual place."""
    if len(form.labels) != len(labels):
        return None
    for order in permutations(range(len(labels))):
        pairs = enumerate(zip(order, form.labels, strict=True))
        if all(labels[at] in options if labels[at] else at == usual for usual, (at, options) in pairs):
            return list(order)
    return None


def _find_name(cells: Cells) -> _NamedLine | None:
    texts = np.argwhere(cells.kinds == Kind.TEXT)
    for row, column in texts[:_MOST_CELLS].tolist():
        family = family_named(cells.raw[row, column])
        if family is None:
            continue
        numbers = np.count_nonzero(cells.kinds == Kind.NUMBER)
        readings = [_line(family, cells, row, column), _line(family, cells.transposed(), column, row)]
        if (beside := _over_labels(family, cells, row, column)) is not None:
            readings.append(beside)
        # Numbers in other rows as well make the name a mere heading or label.
        for found in sorted(readings, key=lambda reading: -reading.line.filled.sum()):
            if np.count_nonzero(found.line.kinds == Kind.NUMBER) == numbers < _MOST_CELLS:
                return found
    return None


def _line(family: str, cells: Cells, row: int, column: int) -> _NamedLine:
    """The labels are the nearest text above the parameters, or else under them."""
    beside = cells.take(columns=slice(column + 1, column + _MOST_CELLS))
    rows = np.flatnonzero((beside.kinds == Kind.TEXT).any(axis=1))
    nearest = [*rows[rows < row][-1:], *rows[rows > row][:1]][:1]
    labels = beside.take(nearest).labels() if nearest else []
    return _NamedLine(family, cells.take([row], slice(column, None)), labels)


def _over_labels(family: str, cells: Cells, row: int, column: int) -> _NamedLine | None:
    """The name by itself, over a column of labels that have their values to the right."""
    block = cells.take(slice(row, row + _MOST_CELLS), slice(column, column + 2))
    if min(block.shape) < 2 or block.filled[0, 1]:
        return None
    values = block.column(1)
    # The line starts at the name, so the empty cell beside it stands in its place.
    return _NamedLine(family, values.transposed(), block.take(slice(1, None), [0]).texts())


def _not_named(cells: Cells) -> Exception:
    first = next((label for label in cells.take(slice(_MOST_CELLS)).labels() if label), "")
    fault = f'"{first[:40]}" is not the name of a distribution' if first else "is empty"
    return cells.error(f"{fault}; give one of {', '.join(FORMS)}, and then each parameter in its own cell")
