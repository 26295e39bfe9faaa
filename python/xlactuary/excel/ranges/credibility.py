"""Reading experience and risks, and laying out credibility results, for the functions and the workbook."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.cache import remembered
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, Index, Rows, Value, keyword, locate
from xlactuary._tables.measures import AMOUNTS
from xlactuary.credibility import (
    COMPLEMENTS,
    METHODS,
    Credibility,
    Experience,
    RatioDistribution,
    Risk,
    fit_credibility,
    ratio_distribution,
)
from xlactuary.credibility._estimates import central_levels
from xlactuary.credibility._observations import Observations
from xlactuary.credibility._read import read_observations
from xlactuary.excel.ranges.named import is_named, read_named
from xlactuary.excel.report import show_reading, warn

remembered_ratio = remembered(ratio_distribution)

PARAMETERS = ("n0", "Process variance", "Variance of hypothetical means", "k", "Complement")
SOURCES_OF_VARIATION = ("Between groups", "Within groups", "Total")
STATISTICS = (
    MEAN_RATIO := "Mean of S/(nT)",
    "s^2/(s^2 + n t^2)",
    "Bias",
    "Mean over true value",
    "Mean times n/(n - 1)",
    "Observed S/(nT)",
    ZERO_Z := "Probability that Z is zero",
    ZERO_T := "Probability that T is zero",
    MEAN_Z := "Mean of Z",
    "S/(nT) accurate from",
    "S/(nT) accurate to",
)

_FURTHEST = 0.001
_PARAMETER_HEADINGS = {"shape", "scale", "mean", "sd", "variance", "mu", "sigma", "alpha", "parameter 1"}


def read_groups(
    values: Cells,
    groups: Cells | None = None,
    weights: Cells | None = None,
    amounts: Cells | None = None,
    *,
    value: str | None = None,
    listed: bool = False,
) -> tuple[Observations, Experience]:
    """Experience in any layout. It shows the reading."""
    stated = None if amounts is None or amounts.is_blank else amounts.choice(AMOUNTS)
    found = read_observations(values, groups, weights, value=value, amounts=stated, listed=listed)
    experience = found.experience()
    show_reading(values, experience.reading)
    return found, experience


def fit_from_cells(experience: Experience, method: Cells, complement: Cells) -> Credibility:
    given = not complement.is_blank and (complement.kinds == Kind.NUMBER).all()
    # "Exposure-weighted" is how people say it.
    word = Cells(
        keyword(complement.text()).removesuffix("weighted").rstrip("- "), complement.name, complement.anchor
    )
    with locate(complement=complement):
        fit = fit_credibility(
            experience,
            method=method.choice(METHODS),
            complement=complement.number() if given else word.choice(COMPLEMENTS),
        )
    warn(*fit.warnings)
    return fit


@dataclass(frozen=True)
class Risks:
    """Risks for `ratio_distribution`, which can name the one at fault."""

    cells: Cells
    labels: list[Value]
    risks: list[Risk]

    def error(self, reason: str, index: Index = None) -> InputError:
        return self.cells.error(f"{self.labels[index]}: {reason}" if isinstance(index, int) else reason)


def read_risks(cells: Cells, scheme: str) -> Risks:
    """Named distributions, a row or a column for each risk; or else amounts, laid out as experience is."""
    block = tables.tidy(cells)
    for lines in (block, block.transposed()):
        if (named := _named_lines(lines)) is not None:
            show_reading(cells, f"{len(named):,} risks, each a named distribution")
            return Risks(cells, [f"Risk {place}" for place in range(1, len(named) + 1)], named)
    headings = {keyword(label) for label in block.take([0]).labels()}
    if headings & _PARAMETER_HEADINGS:
        raise cells.error('holds parameters but no family; start each row with its name, such as "gamma"')
    if scheme != "bootstrap" and headings & {"probability", "probabilities", "count"}:
        raise cells.error(
            "holds probabilities; give a named distribution in each row, "
            "or equally likely amounts in each column"
        )
    found = read_observations(cells)
    show_reading(cells, found.reading())
    warn(*found.warnings)
    return risks_of(found, cells)


def risks_of(found: Observations, cells: Cells) -> Risks:
    labels, samples = found.samples()
    return Risks(cells, labels, [*samples])


def _named_lines(lines: Cells) -> list[Risk] | None:
    """The distribution in each row that has numbers, if the first such row names one."""
    rows = np.flatnonzero((lines.kinds == Kind.NUMBER).any(axis=1))
    if rows.size == 0 or not is_named(_from_name(lines.take([rows[0]]))):
        return None
    # The labels of the parameters, if there are any, go with each row.
    header = [rows[0] - 1] if rows[0] else []
    return [read_named(_from_name(lines.take([*header, row]))) for row in range(rows[0], lines.shape[0])]


def _from_name(lines: Cells) -> Cells:
    """From the last row's last text to its last entry, which leaves out a label before the family's name."""
    texts = np.flatnonzero(lines.kinds[-1] == Kind.TEXT)
    numbers = np.flatnonzero(lines.kinds[-1] == Kind.NUMBER)
    texts = texts[texts < numbers[-1]] if numbers.size else texts
    return lines.take(columns=slice(texts[-1] if texts.size else 0, np.flatnonzero(lines.filled[-1])[-1] + 1))


def group_rows(fit: Credibility) -> Rows:
    """Group, weight, mean, Z and premium."""
    experience = fit.experience
    columns = (experience.weights, experience.means, fit.z, fit.premiums)
    return [
        [label, weight, None if math.isnan(mean) else mean, z, premium]  # type: ignore[list-item]
        for label, (weight, mean, z, premium) in zip(
            experience.labels, np.column_stack(columns).tolist(), strict=True
        )
    ]


def wald_rows(fit: Credibility, confidence: Cells) -> Rows:
    """Group, weight, Z with its lower and upper end, the estimate and its standard error."""
    with locate(confidence=confidence):
        ends = fit.z_interval(confidence.number(0.9))
    warn(*fit.interval_warnings)
    columns = np.column_stack([fit.experience.weights, fit.z, ends, fit.premiums, fit.standard_errors])
    return [[label, *row] for label, row in zip(fit.experience.labels, columns.tolist(), strict=True)]  # type: ignore[list-item]


def anova_rows(fit: Credibility) -> Rows:
    """SS, df, MS, F, p and critical F, between the groups, within them and in total."""
    table = fit.anova
    test: list[Value] = [shown(table.f), shown(table.p_value), table.critical_f]
    return [
        [table.squares_between, table.df_between, table.mean_square_between, *test],
        [table.squares_within, table.df_within, table.mean_square_within],
        [table.squares_between + table.squares_within, table.df_between + table.df_within],
    ]


def parameter_rows(fit: Credibility) -> Rows:
    """In the order of PARAMETERS."""
    return [[fit.anova.n0], [fit.process_variance], [fit.between_variance], [shown(fit.k)], [fit.complement]]


def shown(number: float) -> Value:
    return "undefined" if math.isnan(number) else "infinite" if math.isinf(number) else number


def ratio_statistics(ratio: RatioDistribution, observed: float | None) -> Rows:
    """Statistic, value and note. `observed` is S/(nT) of the experience, for a bootstrap."""
    resampled, undefined = ratio.scheme != "known", ratio.table.undefined
    source = (
        "the experience, taken as the population"
        if ratio.scheme == "bootstrap"
        else "the distributions given"
    )
    relative = ratio.mean / ratio.true_ratio if ratio.true_ratio > 0 else math.nan
    entries: list[tuple[Value, Value]] = [
        (shown(ratio.mean), mean_caution(ratio)),
        (shown(ratio.true_ratio), f"The true 1 - Z of {source}."),
        (shown(ratio.bias), "The mean less the true value."),
        (shown(relative), None),
        (shown(ratio.corrected_mean), "Resampling shrinks S.")
        if resampled
        else ("n/a", "Nothing is resampled."),
        ("n/a" if observed is None else shown(observed), "The estimate from the experience."),
        (ratio.zero_probability, zero_caution(ratio) or "S/(nT) is 1 or more, or T is zero."),
        (undefined, "Ties beyond the accurate range may be missed."),
        (ratio.z.mean, None),
        (ratio.accurate[0], "Between these, the percentiles of S/(nT) are within 1%."),
        (ratio.accurate[1], None),
    ]
    return [[name, *entry] for name, entry in zip(STATISTICS, entries, strict=True)]


def mean_caution(ratio: RatioDistribution) -> str | None:
    cautions = {
        "With fewer than four risks, T comes so near zero that S/(nT) has no mean.": math.isinf(ratio.mean),
        "The mean of S/(nT) rests on rare outcomes, and may be more than 1% off.": not ratio.mean_is_accurate,
        "The mean of S/(nT) leaves out the outcomes with T = 0.": ratio.table.undefined > 0,
    }
    return " ".join(caution for caution, applies in cautions.items() if applies) or None


def zero_caution(ratio: RatioDistribution) -> str | None:
    least, most = ratio.zero_probability_bounds
    if most - least < 0.02:
        return None
    return f"S/(nT) is often within 1% of 1, so P(Z = 0) is known only to lie from {least:.1%} to {most:.1%}."


def observed_experience(risks: Risks) -> Experience:
    samples = [np.asarray(sample, dtype=float) for sample in risks.risks]
    groups = np.repeat(np.arange(len(samples)), [sample.size for sample in samples])
    with locate(values=risks.cells):
        return replace(
            Experience.from_observations(np.concatenate(samples), groups), labels=tuple(risks.labels)
        )


def observed_ratio(risks: Risks) -> float:
    table = fit_credibility(observed_experience(risks)).anova
    return table.mean_square_within / table.mean_square_between if table.squares_between > 0 else math.inf


def interval_levels(confidence: Cells) -> Floats:
    """The probabilities at the two ends of a central interval."""
    with locate(confidence=confidence):
        return central_levels(confidence.number(0.9))


def ratio_for(levels: Floats, risks: Risks, scheme: str, years: Cells) -> RatioDistribution:
    """The distribution, worked out further into its tails if Z's quantiles at `levels` need that."""
    with locate(risks=risks, years=years):
        ratio = remembered_ratio(risks.risks, scheme=scheme, years=years.whole(None))
        reachable = levels[(levels >= _FURTHEST) & (levels <= 1 - _FURTHEST)]
        if not ratio._is_finest and not ratio.knows_z(reachable).all():
            return remembered_ratio(risks.risks, scheme=scheme, years=years.whole(None), tail=_FURTHEST)
    return ratio
