"""The named distribution: a family's name, then its parameters, in a row or a column."""

import re
from collections.abc import Callable

import numpy as np

from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary.distributions import FAMILIES, Count, Size

_SPELLINGS = {name: name for name in FAMILIES} | {
    "negativebinomial": "negbin",
    "negbinomial": "negbin",
    "negbinom": "negbin",
    "inversegaussian": "invgauss",
    "lognorm": "lognormal",
    "lomax": "pareto",
}
# A named distribution with its parameters labelled has no more filled cells than this.
_MOST_CELLS = 8
# Labels that mean one thing, whatever the family.
_PLAIN_LABELS = ("mean", "variance", "sd", "rate")


def is_named(cells: Cells) -> bool:
    """Whether the block is meant as a named distribution, and not as a table or sample."""
    return _find_name(cells) is not None


def read_named(cells: Cells) -> Count | Size:
    """The distribution. Labels may stand above a row of it, or to the left of a column of it."""
    cells.refuse_errors()
    found = _find_name(cells)
    if found is None:
        raise _not_named(cells)
    name, line, labels = found
    family: Callable[..., Count | Size] = FAMILIES[name]
    wanted = FAMILIES[name].parameter_names()
    parameters = line.take(columns=slice(1, 1 + len(wanted)))
    if line.filled.sum() != 1 + len(wanted) or parameters.filled.sum() != len(wanted):
        raise line.error(f'must be "{name}" and then its {" and ".join(wanted)}, each in its own cell')
    for place, (label, expected) in enumerate(zip(map(keyword, labels), wanted, strict=False)):
        if label != expected and label in (*wanted, *_PLAIN_LABELS):
            order = " and then its ".join(wanted)
            raise parameters.error(f'is labelled "{label}", but "{name}" takes its {order}', place)
    with locate(parameters=parameters):
        return family(*parameters.vector().tolist())


def _find_name(cells: Cells) -> tuple[str, Cells, list[str]] | None:
    """The family, as a row the cells from its name on, and any labels of the cells after the name."""
    texts = np.argwhere(cells.kinds == Kind.TEXT)
    for row, column in texts[:_MOST_CELLS].tolist():
        name = _SPELLINGS.get(re.sub(r"[ .-]", "", keyword(cells.raw[row, column])))
        if name is None:
            continue
        numbers = np.count_nonzero(cells.kinds == Kind.NUMBER)
        readings = (_line(cells, row, column), _line(cells.transposed(), column, row))
        # Numbers in other rows as well make the name a mere heading or label.
        for line, labels in sorted(readings, key=lambda reading: -reading[0].filled.sum()):
            if np.count_nonzero(line.kinds == Kind.NUMBER) == numbers < _MOST_CELLS:
                return name, line, labels
    return None


def _line(cells: Cells, row: int, column: int) -> tuple[Cells, list[str]]:
    above = cells.take([row - 1], slice(column + 1, column + _MOST_CELLS)).labels() if row else []
    return cells.take([row], slice(column, None)), above


def _not_named(cells: Cells) -> Exception:
    first = next((label for label in cells.take(slice(_MOST_CELLS)).labels() if label), "")
    fault = f'"{first[:40]}" is not the name of a distribution' if first else "is empty"
    return cells.error(f"{fault}; give one of {', '.join(FAMILIES)}, and then each parameter in its own cell")
