"""The buttons of the credibility workbook."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Rows, Value, locate
from xlactuary._tables.tables import up_to_last
from xlactuary.credibility import SCHEMES, Credibility, RatioDistribution, simulate_ratio
from xlactuary.excel.buttons.action import Buttons, Outcome
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import credibility as layout
from xlactuary.excel.ranges.group_list import Observations, list_columns, read_list

SOURCES = ("columns", "list")
LEVELS = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99])
PERCENTILES = np.arange(1, 100) / 100
SIMULATED_PERCENTILES = PERCENTILES[4::5]

_EXPERIENCE = ("experience", "weights", "observations")
_PREMIUMS = ("description", "anova", "parameters", "groups", "chart_shrinkage", "chart_complement")
_NOT_SIMULATED: dict[str, object] = {
    "simulated_quantiles": [],
    "simulated_statistics": [],
    "chart_simulated": [],
    "simulation_note": "Press Simulate for a Monte Carlo check.",
}
_NO_DISTRIBUTION: dict[str, object] = {
    name: []
    for name in (
        "z_lower",
        "z_upper",
        "statistics",
        "quantiles",
        "chart_z",
        "chart_interval",
        "group_intervals",
    )
}


@dataclass(frozen=True)
class _Solution:
    found: Observations
    ratio: RatioDistribution | None
    writes: dict[str, object]
    summary: list[str]


def solve(book: Book) -> Outcome:
    solution = _solve(book)
    return Outcome(solution.writes | _NOT_SIMULATED, solution.summary, solved=True)


def simulate(book: Book) -> Outcome:
    """Works where the convolution cannot meet its accuracy, too."""
    solution = _solve(book)
    scheme, risks = _risks(book, solution.found)
    years, trials, seed = book.read("years"), book.read("trials"), book.read("seed")
    with locate(risks=risks, years=years, trials=trials, seed=seed):
        ratios = simulate_ratio(
            risks.risks, scheme=scheme, years=years.whole(None), trials=trials.whole(), seed=seed.whole()
        )
    z = np.maximum(1 - ratios, 0)
    simulated = np.quantile(z, LEVELS, method="inverted_cdf")
    computed = [None] * LEVELS.size if solution.ratio is None else _z_quantiles(solution.ratio, LEVELS)
    differences = [
        None if one is None else drawn - one for drawn, one in zip(simulated, computed, strict=True)
    ]
    note = f"{ratios.size:,} portfolios drawn with seed {seed.whole()}."
    if sizes := [abs(difference) for difference in differences if difference is not None]:
        note += f" The largest difference in a quantile of Z is {max(sizes):.4f}."
    points = np.quantile(z, SIMULATED_PERCENTILES, method="inverted_cdf")
    writes = {
        "simulated_quantiles": list(zip(simulated, differences, strict=True)),
        "simulated_statistics": _simulated_statistics(ratios, z),
        "chart_simulated": np.column_stack([points, SIMULATED_PERCENTILES]),
        "simulation_note": note,
    }
    return Outcome(solution.writes | writes, [*solution.summary, note], solved=True)


def zero(book: Book) -> Outcome:
    emptied: dict[str, object] = {name: [] for name in (*_EXPERIENCE, *_PREMIUMS, "distribution_note")}
    summary = "The experience and the results are cleared."
    return Outcome(emptied | _NO_DISTRIBUTION | _NOT_SIMULATED, [summary], solved=False)


def _simulated_statistics(ratios: Floats, z: Floats) -> Rows:
    defined = ratios[np.isfinite(ratios)]
    simulated: dict[str, Value] = {
        layout.MEAN_RATIO: float(defined.mean()) if defined.size else None,
        layout.ZERO_Z: float(np.mean(z < 1e-12)),
        layout.ZERO_T: 1 - defined.size / ratios.size,
        layout.MEAN_Z: float(z.mean()),
    }
    return [[simulated.get(name)] for name in layout.STATISTICS]


def _solve(book: Book) -> _Solution:
    source = book.read("source").choice(SOURCES)
    if source == "list":
        found = read_list(book.read("observations"))
    else:
        found = layout.read_observations(book.read("experience"), weights=book.read("weights"))
    fit = layout.fit_from_cells(layout.experience_of(found), book.read("method"), book.read("complement"))
    sheet, other = ("Columns", "experience") if source == "list" else ("List", "observations")
    unused = "" if book.read(other).is_blank else f' The {sheet} sheet is not used: see "Experience from".'
    summary = [_description(fit, source) + unused]
    writes: dict[str, object] = {
        "description": summary[0],
        "anova": layout.anova_rows(fit),
        "parameters": layout.parameter_rows(fit),
        "groups": layout.group_rows(fit),
        "chart_shrinkage": _shrinkage(fit),
        "chart_complement": [[0, fit.complement], [1, fit.complement]],
    }
    ratio, distribution, note = _distribution(book, found, fit)
    return _Solution(found, ratio, writes | distribution | {"distribution_note": note}, [*summary, note])


def _description(fit: Credibility, source: str) -> str:
    counts = fit.experience.counts
    text = f"{counts.size:,} groups and {counts.sum():,.0f} observations, from the {source}. "
    if fit.between_variance <= 0:
        return text + "The groups differ no more than chance would make them, so every Z is zero."
    lowest, highest = (f"{z:.4f}" for z in (fit.z.min(), fit.z.max()))
    return (
        text
        + f"k is {fit.k:,.6g}, and Z is "
        + (f"{lowest}." if lowest == highest else f"{lowest} to {highest}.")
    )


def _shrinkage(fit: Credibility) -> Rows:
    """A line for each group from its own mean to its premium. An empty row parts one line from the next."""
    rows: Rows = []
    for mean, premium in zip(fit.experience.means.tolist(), fit.premiums.tolist(), strict=True):
        rows += [[None, None] if np.isnan(mean) else [0, mean], [1, premium], [None, None]]
    return rows


def _risks(book: Book, found: Observations) -> tuple[str, layout.Risks]:
    scheme = book.read("scheme").choice(SCHEMES)
    if scheme == "bootstrap":
        source = "observations" if book.read("source").choice(SOURCES) == "list" else "experience"
        return scheme, layout.risks_of(found, book.read(source))
    return scheme, layout.read_risks(book.read("distributions"), scheme)


def _distribution(
    book: Book, found: Observations, fit: Credibility
) -> tuple[RatioDistribution | None, dict[str, object], str]:
    """The distribution of Z, what to write for it, and a note. The premiums stand without it."""
    levels, years = layout.interval_levels(book.read("confidence")), book.read("years")
    as_observed = book.read("scheme").choice(SCHEMES) == "bootstrap" and years.is_blank
    try:
        scheme, risks = _risks(book, found)
        ratio = layout.ratio_for(levels, risks, scheme, years)
    except InputError as error:
        if not as_observed:
            raise
        return None, _NO_DISTRIBUTION, f"There is no distribution of Z. {error}."

    lower, upper = _z_quantiles(ratio, levels)
    observed = layout.observed_ratio(risks) if as_observed else None
    statistics = layout.ratio_statistics(ratio, observed)
    curve = zip(_z_quantiles(ratio, PERCENTILES), PERCENTILES, strict=True)
    writes = _NO_DISTRIBUTION | {
        "statistics": [row[1:2] for row in statistics],
        "quantiles": [["n/a" if z is None else z] for z in _z_quantiles(ratio, LEVELS)],
        "chart_z": [[z, level] for z, level in curve if z is not None],
    }
    least, most = ratio.years.min(), ratio.years.max()
    note = f'Scheme "{scheme}", {ratio.years.size:,} risks, ' + (
        f"{least} years."
        if least == most
        else f"{least} to {most} years, so Z is that of a risk with n0 years."
    )
    if lower is None or upper is None:
        note += " The ends of the interval cannot be had to within 1%; lower the confidence."
    else:
        note += f" The {100 * (levels[1] - levels[0]):.10g}% interval is {lower:.4f} to {upper:.4f}."
        writes |= {
            "z_lower": lower,
            "z_upper": upper,
            "chart_interval": [[lower, 0], [lower, 1], [None, None], [upper, 0], [upper, 1]],
        }
        if as_observed:
            writes["group_intervals"] = _group_intervals(ratio.z_by_risk([lower, upper]), fit)
    return (
        ratio,
        writes,
        " ".join(filter(None, (note, layout.mean_caution(ratio), layout.zero_caution(ratio)))),
    )


def _z_quantiles(ratio: RatioDistribution, levels: Floats) -> list[float | None]:
    """None where the quantile cannot be had to its accuracy."""
    quantiles = ratio.z.quantile(levels).tolist()
    return [z if known else None for z, known in zip(quantiles, ratio.knows_z(levels), strict=True)]


def _group_intervals(ends: Floats, fit: Credibility) -> Rows:
    rows = iter(ends.tolist())
    return [next(rows) if count else [None, None] for count in fit.experience.counts]


BUTTONS = Buttons(
    "credibility",
    actions={"solve": solve, "simulate": simulate, "zero": zero},
    inputs=(*_EXPERIENCE, "source", "method", "complement", "scheme", "years", "confidence", "distributions"),
    settings=("trials", "seed"),
    # Tidying could take the last row of ragged columns for a total, so they are entered as they are.
    pickers={"observations": list_columns, "experience": up_to_last, "weights": up_to_last},
)
