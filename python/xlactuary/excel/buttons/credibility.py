"""The buttons of the credibility workbook."""

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Rows, locate
from xlactuary._tables.tables import up_to_last
from xlactuary.credibility import Credibility
from xlactuary.credibility._observations import Observations
from xlactuary.credibility._read import list_columns
from xlactuary.excel.buttons import credibility_z
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import credibility as layout
from xlactuary.excel.report import warn

SOURCES = ("columns", "list", "auto")
CHARTED_GROUPS = 40

_EXPERIENCE = ("experience", "weights", "observations")
_HEADINGS = ("group_column", "value_column", "weight_column")


def solve(book: Book) -> Outcome:
    z, writes, summary = _solve(book)
    return Outcome(writes | z.writes | credibility_z.UNSIMULATED, summary, solved=True)


def simulate(book: Book) -> Outcome:
    """Works where the convolution cannot meet its accuracy, too."""
    z, writes, summary = _solve(book)
    checks, note = credibility_z.simulated(book, z)
    return Outcome(writes | z.writes | checks, [*summary, note], solved=True)


def _solve(book: Book) -> tuple[credibility_z.ZSheet, dict[str, object], list[str]]:
    source, cells, found, fit = _fit(book)
    z = credibility_z.solved(book, cells, found, fit)
    confidence = book.read("confidence")
    level = confidence.number(0.9)
    with locate(confidence=confidence):
        ends, k_ends = fit.estimate_interval(level), fit.k_interval(level)
    if z.group_ends is None:
        warn(*fit.interval_warnings)
    kind = "Wald's" if z.group_ends is None else "the bootstrap's"
    summary = f"{_description(fit, source)} The intervals are at {100 * level:.10g}%; those for Z are {kind}."
    writes: dict[str, object] = {
        "description": summary,
        "anova": layout.anova_rows(fit),
        "parameters": layout.parameter_rows(fit),
        "k_interval": [[layout.shown(end)] for end in k_ends],
        "groups": layout.group_rows(fit),
        "estimate_errors": np.column_stack([fit.standard_errors, ends]),
        "group_intervals": z.group_ends or fit.z_interval(level),
    }
    charts = _by_name(fit, ends) if book.has("chart_names") else _shrinkage(fit)
    return z, writes | charts, [summary, z.note]


def _fit(book: Book) -> tuple[str, Cells, Observations, Credibility]:
    grid, listed = book.read("experience"), book.read("observations")
    source = book.read("source").choice(SOURCES)
    if source == "auto" and not (grid.is_blank or listed.is_blank):
        warn('Columns is used, though List holds experience too; clear one, or set "Experience from".')
    if source == "auto":
        source = "list" if grid.is_blank else "columns"
    cells, other = (listed, grid) if source == "list" else (grid, listed)
    if cells.is_blank and not other.is_blank:
        raise cells.error('is empty; to use the other sheet, change "Experience from"')
    amounts, group, value, weight = (
        book.read(name) if book.has(name) else Cells(None, name) for name in ("amounts", *_HEADINGS)
    )
    if source == "columns":
        found, experience = layout.read_groups(grid, None, book.read("weights"), amounts)
    else:
        if not book.read("weights").is_blank:
            warn("The Weights sheet belongs to the Columns sheet, and is not used with the List.")
        for heading in (group, weight):
            if (heading.kinds == Kind.NUMBER).any():
                raise heading.error("must be the heading of a column, as text")
        found, experience = layout.read_groups(
            listed, group, weight, amounts, value=value.text() or None, listed=True
        )
        # In format 1 the headings Group, Value and Weight stand above a range of just those three columns.
        if found.by_position and listed.shape[1] > 3:
            warn("The List has no headings, so it is taken as group, average and weight; add headings.")
    fit = layout.fit_from_cells(experience, book.read("method"), book.read("complement"))
    return source + ("" if other.is_blank else " sheet alone"), cells, found, fit


def _description(fit: Credibility, source: str) -> str:
    counts = fit.experience.counts
    text = f"{counts.size:,} groups and {counts.sum():,.0f} observations, from the {source}. "
    if fit.between_variance <= 0:
        return f"{text}The complement is {fit.complement:,.6g}, and every Z is zero."
    lowest, highest = (f"{z:.4f}" for z in (fit.z.min(), fit.z.max()))
    z = lowest if lowest == highest else f"{lowest} to {highest}"
    k = f"{fit.k:,.0f}" if 1e5 < fit.k < 1e15 else f"{fit.k:,.6g}"
    return f"{text}The complement is {fit.complement:,.6g}, k is {k}, and Z is {z}."


def _by_name(fit: Credibility, ends: Floats) -> dict[str, object]:
    """The heaviest groups from the highest estimate down. An empty row parts one line from the next."""
    heaviest = np.argsort(-fit.experience.weights, kind="stable")[:CHARTED_GROUPS]
    groups = heaviest[np.argsort(-fit.premiums[heaviest], kind="stable")].tolist()
    heights = (1 - (np.arange(len(groups)) + 0.5) / len(groups)).tolist()
    means, left = fit.experience.means, float(np.nanmin([ends[groups, 0], fit.experience.means[groups]]))
    names: Rows = []
    own: Rows = []
    bars: Rows = []
    for group, height in zip(groups, heights, strict=True):
        names.append([Cells(fit.experience.labels[group], "").text(), left, height, fit.premiums[group]])
        # A little above the line, where it cannot hide the estimate.
        own.append([None, None] if np.isnan(means[group]) else [means[group], height + 0.01])
        bars += [[ends[group, 0], height], [ends[group, 1], height], [None, None]]
    complement = [[fit.complement, 0], [fit.complement, 1]]
    return {"chart_names": names, "chart_own": own, "chart_bars": bars, "chart_collective": complement}


def _shrinkage(fit: Credibility) -> dict[str, object]:
    """The chart of format 1: a line for each group from its own mean to its estimate."""
    rows: Rows = []
    for mean, premium in zip(fit.experience.means.tolist(), fit.premiums.tolist(), strict=True):
        rows += [[None, None] if np.isnan(mean) else [0, mean], [1, premium], [None, None]]
    return {"chart_shrinkage": rows, "chart_complement": [[0, fit.complement], [1, fit.complement]]}


BUTTONS = Buttons(
    "credibility",
    actions={"solve": solve, "simulate": simulate},
    inputs=(*_EXPERIENCE, *_HEADINGS, "amounts", "source", "method", "complement", *credibility_z.INPUTS),
    settings=("trials", "seed", "experience_name"),
    # Tidying could take the last row of ragged columns for a total, so they are entered as they are.
    pickers={"observations": list_columns, "experience": up_to_last, "weights": up_to_last},
    data=_EXPERIENCE,
    judgements=(*_HEADINGS, "amounts", "experience_name"),
    labels={
        "experience": "Columns",
        "weights": "Weights",
        "observations": "List",
        "distributions": "Distributions",
    },
)
