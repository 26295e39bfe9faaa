"""The credibility workbook's sheet for how sure Z is: by Wald's interval, or by one of Bailey's schemes."""

from dataclasses import dataclass

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary.credibility import SCHEMES, Credibility, RatioDistribution, simulate_ratio
from xlactuary.credibility._observations import Observations
from xlactuary.excel.buttons.percentiles import Percentiles, labelled_percentiles, read_percentiles
from xlactuary.excel.buttons.simulation_check import NOT_SIMULATED, Draws, share_deviates, simulating
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import credibility as layout
from xlactuary.excel.report import show_reading, warn

CHOICES = ("wald", *SCHEMES)
INPUTS = ("scheme", "years", "confidence", "distributions", "percentiles")
LEVELS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99)
CURVE = np.arange(1, 100) / 100
SIMULATED_POINTS = CURVE[4::5]
UNSIMULATED: dict[str, object] = {
    "simulated_quantiles": [],
    "simulated_statistics": [],
    "chart_simulated": [],
    "simulation_note": NOT_SIMULATED,
}

_RESULTS = ("z_lower", "z_upper", "statistics", "quantiles", "chart_z", "chart_interval")
# The convolution's stated error, as a share of 1 - Z.
_ACCURACY = 0.01


@dataclass(frozen=True)
class ZSheet:
    """`risks` is None for Wald's interval, and `group_ends` unless the bootstrap gave each group's own."""

    fit: Credibility
    scheme: str
    risks: layout.Risks | None
    percentiles: Percentiles
    quantiles: list[float | None]
    group_ends: Rows | None
    writes: dict[str, object]
    note: str


def solved(book: Book, cells: Cells, found: Observations, fit: Credibility) -> ZSheet:
    """`found` was read from `cells`."""
    scheme, years = book.read("scheme").choice(CHOICES, "bootstrap"), book.read("years")
    ends = layout.interval_levels(book.read("confidence"))
    has_input = book.has("percentiles")
    wanted = (
        read_percentiles(book.read("percentiles")) if has_input else labelled_percentiles(book, "quantiles")
    )
    as_observed = scheme == "bootstrap" and years.is_blank
    writes: dict[str, object] = {name: [] for name in _RESULTS}
    risks, ratio, note = None, None, ""
    if as_observed and not found.has_equal_weights:
        scheme, note = "wald", "The weights differ, so Wald's interval takes the place of the bootstrap. "
    if scheme in ("wald", "bootstrap"):
        show_reading(book.read("distributions"), "not used by this scheme")
    if scheme == "wald":
        if not years.is_blank:
            warn("The years to draw are not used by Wald's interval.")
        note += (
            f"Wald's confidence bounds for the Z of a group with the typical weight n0, {fit.anova.n0:,.6g}."
        )
    else:
        risks = (
            layout.risks_of(found, cells)
            if scheme == "bootstrap"
            else layout.read_risks(book.read("distributions"), scheme)
        )
        try:
            ratio = layout.ratio_for(np.append(ends, wanted.values), risks, scheme, years)
        except InputError as error:
            if not as_observed:
                raise
            warn(note := f"There is no bootstrap of Z: {error.reason}.")
        else:
            note = _scheme_note(ratio)
            observed = layout.observed_ratio(risks) if as_observed else None
            writes["statistics"] = [row[1:2] for row in layout.ratio_statistics(ratio, observed)]

    def quantiles(levels: Floats) -> list[float | None]:
        """None where the quantile cannot be computed to its accuracy."""
        if ratio is None:
            return [None] * levels.size if risks else [*fit.z_bound(levels).tolist()]
        found = zip(ratio.z.quantile(levels).tolist(), ratio.knows_z(levels), strict=True)
        return [z if known else None for z, known in found]

    (lower, upper), computed = quantiles(ends), quantiles(wanted.values)
    group_ends: Rows | None = None
    writes["quantiles"] = wanted.beside(["n/a" if z is None else z] for z in computed)
    writes["chart_z"] = [
        [z, level] for z, level in zip(quantiles(CURVE), CURVE, strict=True) if z is not None
    ]
    if lower is not None and upper is not None:
        note += f" The {100 * (ends[1] - ends[0]):.10g}% interval is {lower:.4f} to {upper:.4f}."
        lines = [[lower, 0], [lower, 1], [None, None], [upper, 0], [upper, 1]]
        writes |= {"z_lower": lower, "z_upper": upper, "chart_interval": lines}
        if ratio is not None and as_observed:
            rows = iter(ratio.z_by_risk([lower, upper]).tolist())
            group_ends = [next(rows) if count else [None, None] for count in fit.experience.counts]
    elif ratio is not None:
        warn("The ends of the interval for Z cannot be computed to within 1%; lower the confidence.")
    if ratio is not None:
        note = " ".join(filter(None, (note, layout.mean_caution(ratio), layout.zero_caution(ratio))))
    return ZSheet(
        fit, scheme, risks, wanted, computed, group_ends, writes | {"distribution_note": note}, note
    )


def _scheme_note(ratio: RatioDistribution) -> str:
    least, most = ratio.years.min(), ratio.years.max()
    unequal = f"{least} to {most} years, so Z is that of a risk with n0 years."
    return f'Scheme "{ratio.scheme}", {ratio.years.size:,} risks, ' + (
        f"{least} years." if least == most else unequal
    )


def simulated(book: Book, sheet: ZSheet) -> tuple[dict[str, object], str]:
    """What Simulate writes, and its note."""
    years, statistics = book.read("years"), []
    with simulating(book) as run:
        if sheet.risks is None:
            z = sheet.fit.simulate_z_bounds(trials=run.trials, seed=run.seed)
        else:
            with locate(risks=sheet.risks, years=years):
                ratios = simulate_ratio(
                    sheet.risks.risks,
                    scheme=sheet.scheme,
                    years=years.whole(None),
                    trials=run.trials,
                    seed=run.seed,
                )
            z = np.maximum(1 - ratios, 0)
            statistics = _simulated_statistics(ratios, z)
    draws, rows, deviates = Draws(z), [], []
    for p, computed in zip(sheet.percentiles.values.tolist(), sheet.quantiles, strict=True):
        rows.append([draws.quantile(p), None if computed is None else draws.quantile(p) - computed])
        if computed is not None:
            # Z has atoms, so the simulation agrees if p lies anywhere in its step at the computed value.
            margin = 1e-9 + (0 if sheet.risks is None else _ACCURACY * (1 - computed))
            nearest = np.clip(1 - p, draws.sf(computed + margin), draws.sf(computed - margin))
            deviates.append(float(share_deviates(nearest, 1 - p, run.trials)))
    note = run.note("normal portfolios" if sheet.risks is None else "portfolios", deviates)
    note += "" if sheet.risks is None else " The stated error of 1% is allowed for."
    return {
        "simulated_quantiles": sheet.percentiles.beside(rows),
        "simulated_statistics": statistics,
        "chart_simulated": [[draws.quantile(p), p] for p in SIMULATED_POINTS],
        "simulation_note": note,
    }, note


def _simulated_statistics(ratios: Floats, z: Floats) -> Rows:
    defined = ratios[np.isfinite(ratios)]
    found: dict[str, Value] = {
        layout.MEAN_RATIO: float(defined.mean()) if defined.size else None,
        layout.ZERO_Z: float(np.mean(z < 1e-12)),
        layout.ZERO_T: 1 - defined.size / ratios.size,
        layout.MEAN_Z: float(z.mean()),
    }
    return [[found.get(name)] for name in layout.STATISTICS]
