"""The buttons of the reserve workbook."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from xlactuary import development, reserve
from xlactuary._base.errors import InputError
from xlactuary._base.results import amount_text
from xlactuary._tables.cells import CellError, Rows, Value, locate
from xlactuary.excel.buttons import reserve_judgements as judgements
from xlactuary.excel.buttons import reserve_paper as paper
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.buttons.percentiles import Percentiles, labelled_percentiles, read_percentiles
from xlactuary.excel.buttons.reserve_inputs import METHOD_NAMES, OPTIONS, ReserveInputs, reading
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, Draws, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import reserve as ranges
from xlactuary.excel.ranges.development import known
from xlactuary.excel.ranges.triangle import triangle_to_paste
from xlactuary.excel.report import warn
from xlactuary.reserve._factors import PAPER_YEARS
from xlactuary.reserve._mack_range import MackRange

T = TypeVar("T")

MACK = "Mack"
COLUMNS = (METHOD_NAMES["credibility"], MACK, *(METHOD_NAMES[method] for method in paper.COMPARED))
_LEVELS = (0.05, 0.5, 0.95)


def solve(book: Book) -> Outcome:
    with reading(book) as inputs:
        writes, summary, _ = _solution(book, inputs)
    return Outcome(writes | {"simulation": [], "simulation_note": NOT_SIMULATED}, summary, solved=True)


def simulate(book: Book) -> Outcome:
    with reading(book) as inputs, simulating(book) as run:
        writes, _, chosen = _solution(book, inputs)
        draws = Draws(
            reserve.simulate_reserves(**inputs.arguments(inputs.method), trials=run.trials, seed=run.seed)
        )
    levels = _percentiles(book).values[: book.shape("simulation")[0]].tolist()
    rows: Rows = []
    for p, computed in zip(levels, ranges.quantiles(chosen, levels), strict=True):
        # A certain reserve, or a quantile out of reach, leaves nothing to compare.
        above, deviate = draws.check_sf(
            computed if isinstance(computed, float) and chosen.sd else np.nan, 1 - p
        )
        rows.append([p, computed, draws.quantile(p), above and 1 - above, deviate and -deviate])
    deviates = [row[-1] for row in rows if isinstance(row[-1], float)]
    note = run.note(f"trials of the {inputs.method} method", deviates)
    return Outcome(writes | {"simulation": rows, "simulation_note": note}, [note], solved=True)


def _percentiles(book: Book) -> Percentiles:
    if book.has("percentiles"):
        return read_percentiles(book.read("percentiles"))
    return labelled_percentiles(book, "quantiles")


def _solution(book: Book, inputs: ReserveInputs) -> tuple[dict[str, object], list[str], ranges.Reserve]:
    """The writes, the summary, and the chosen method's distribution."""
    book.progress("Solve: convolving the factors")
    chosen = inputs.distribution(inputs.method)
    warn(*chosen.warnings)
    low, median, high = (_text(amount) for amount in ranges.quantiles(chosen, _LEVELS))
    summary = [f"Reserve by the {inputs.method} method: median {median}, 90% range {low} to {high}."]
    if chosen.to_occur:
        summary.append(f"This leaves out {amount_text(chosen.to_occur)} for accidents still to occur.")
    without = ""
    if book.has("comparison"):
        writes, ladder, error = _answers(book, inputs, chosen)
    else:
        compared = [inputs.distribution(method) for method in paper.COMPARED]
        writes = paper.paper_tables(book, inputs, compared)
        writes |= paper.format_1_answers(book, inputs, compared, _percentiles(book))
        plain = reserve.chain_ladder(inputs.triangle)
        ladder, error = known(plain.total_reserve), known(plain.total_standard_error)
        if inputs.tail != 1 or inputs.exclusions:
            without = ", both without your tail and exclusions"
    summary += [
        f"Chain ladder {_text(ladder)}, Mack standard error {_text(error)}{without}.",
        inputs.in_force,
    ]
    return writes | {judgements.KEEP: None}, summary, chosen


def _answers(
    book: Book, inputs: ReserveInputs, chosen: ranges.Reserve
) -> tuple[dict[str, object], Value, Value]:
    """The writes, the chain-ladder reserve and Mack's error."""
    notes: dict[str, str] = {}

    def beside(name: str, compute: Callable[[], T]) -> T | None:
        """A method that is there for comparison stops Solve only if a typed value is at fault."""
        try:
            return compute()
        except InputError as error:
            overridden = inputs.overrides.count and name.startswith("Kreps") and error.argument == "factors"
            if isinstance(error, CellError) or error.argument in ("years", "theta") or overridden:
                raise
            notes[name] = f"no answer, as {_cause(error)}."
            return None

    def method(key: str) -> ranges.Reserve | None:
        found = (
            chosen if key == inputs.method else beside(METHOD_NAMES[key], lambda: inputs.distribution(key))
        )
        if (
            found
            and found is not chosen
            and (wide := [line for line in found.warnings if "too wide" in line])
        ):
            notes[METHOD_NAMES[key]] = wide[0].partition(". ")[0].replace("The", "the", 1).rstrip(".") + "."
        return found

    recommended, *kreps = map(method, ("credibility", *paper.COMPARED))
    if (inputs.years, inputs.theta, inputs.overrides.count) != (PAPER_YEARS, 0, 0):
        warn(*_sentences(notes))
    ladder = beside("Chain ladder", inputs.chain_ladder)
    errors = beside(MACK, lambda: _mack(inputs))
    mack = beside(MACK, lambda: _mack_range(errors)) if errors else None
    compared = [recommended, mack, *kreps]
    total = float(ladder.reserves_to_date.sum()) if ladder else None
    if errors and (inputs.exclusions or inputs.selected is not None):
        notes.setdefault(MACK, "it takes the tail, but no exclusion or selected factor.")
    if inputs.overrides.count:
        notes.setdefault("Overrides", "they apply only to Kreps's methods.")
    booked = book.read("booked").number(None)
    low, median, high = ranges.quantiles(chosen, _LEVELS)
    mean = "does not exist" if np.isinf(chosen.mean) else chosen.mean
    writes: dict[str, object] = {
        **paper.paper_tables(book, inputs, kreps),
        "comparison": paper.quantile_rows(compared, _percentiles(book)),
        "comparison_moments": paper.moment_rows(compared, infinite="does not exist"),
        "comparison_exceedance": paper.exceedance(book.read("booked"), compared),
        "answer": [[figure] for figure in (median, mean, low, high, total, chosen.to_occur or None)],
        "booked_percentile": None if booked is None else float(chosen.cdf(booked)),
        "answer_note": f"{METHOD_NAMES[inputs.method]}. {inputs.triangle.reading.partition('; ignored')[0]}.",
        "method_notes": " ".join(_sentences(notes)) or None,
        "comparison_curves": paper.curves(compared),
        "blend": ranges.blend_rows(inputs.blend),
        "variance": [row[1:] for row in ranges.variance_rows(recommended)]
        if isinstance(recommended, reserve.ReserveRange)
        else [],
        "origin_table": _origin_table(book, inputs, chosen, ladder, errors),
    }
    if inputs.selected is None:
        writes["selections"] = inputs.triangle.ages[:-1, None].tolist()
    return writes, total, known(errors.total_standard_error) if errors else None


def _cause(error: InputError) -> str:
    """A reason such as "has too few ratios" takes its subject from the argument."""
    if error.argument and error.reason.startswith(("has ", "is ")):
        return f"the {error.argument.replace('_', ' ')} {error.reason}"
    return error.reason


def _sentences(notes: dict[str, str]) -> list[str]:
    """Methods with the same note share it."""
    return [
        f"{'; '.join(name for name in notes if notes[name] == note)}: {note}"
        for note in dict.fromkeys(notes.values())
    ]


def _mack(inputs: ReserveInputs) -> development.MackErrors:
    if inputs.tail_sigma is None:
        return development.mack(inputs.triangle, tail=inputs.tail)
    return development.mack(
        inputs.triangle, tail=inputs.tail, tail_sigma=0, tail_se=inputs.tail * inputs.tail_sigma
    )


def _mack_range(errors: development.MackErrors) -> MackRange:
    to_date = errors.total_reserve - float(errors.still_to_occur.sum())
    return MackRange(float(errors.latest.sum()), to_date, errors.total_standard_error)


def _origin_table(
    book: Book,
    inputs: ReserveInputs,
    chosen: ranges.Reserve,
    ladder: development.Ultimates | None,
    errors: development.MackErrors | None,
) -> Rows:
    triangle, p = inputs.triangle, read_percentiles(book.read("origin_percentiles"))
    levels, blank = p.values.tolist(), np.full(len(triangle.origins), np.nan)
    reserves = ladder.reserves_to_date if ladder else blank
    columns = [
        triangle.latest,
        ladder.to_ultimate if ladder else blank,
        reserves,
        errors.standard_errors if errors else blank,
    ]
    totals = [
        triangle.latest.sum(),
        np.nan,
        reserves.sum(),
        errors.total_standard_error if errors else np.nan,
    ]
    origins = [*reserve.reserves_by_origin(**inputs.arguments(inputs.method)), chosen]
    rows = zip(
        [*triangle.origins, "Total"], [*np.column_stack(columns).tolist(), totals], origins, strict=True
    )
    headings = ["Origin", "Latest", "Factor to ultimate", "Chain-ladder reserve", "Mack standard error"]
    with locate(p=p.cells):
        return [
            [*headings, *(f"Reserve at {100 * level:.6g}%" for level in levels)],
            *([label, *map(known, figures), *ranges.quantiles(one, levels)] for label, figures, one in rows),
        ]


def _text(value: Value) -> str:
    return amount_text(value) if isinstance(value, float) else str(value or "not available")


BUTTONS = Buttons(
    "reserve",
    actions={"solve": solve, "simulate": simulate},
    inputs=(
        *("triangle", "amounts", "exclusions", "overrides", *OPTIONS),
        *("method", "cap", "booked", "percentiles", "origin_percentiles"),
    ),
    settings=("triangle_name", judgements.KEEP, "trials", "seed"),
    pickers={
        "triangle": triangle_to_paste,
        "overrides": judgements.override_columns,
        "selections": judgements.age_and_factor,
        "own_benchmark": judgements.age_and_factor,
    },
    data=("triangle",),
    judgements=(
        *("triangle_name", "booked", "cap", "last_months", "own_benchmark"),
        *("exclusions", "overrides", "selections", "tail", "tail_sigma"),
    ),
    cleared_to={"tail": 1},
    replaceable=(judgements.KEEP, "overrides", "selections"),
)
