"""Credibility, and how sure Z is."""

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Cells, Rows, Value, locate
from xlactuary._tables.columns import label_values, side_by_side, without_totals
from xlactuary.credibility import SCHEMES, Credibility, Experience, RatioDistribution
from xlactuary.excel.declaration import OPTIONAL, ExampleTable, worksheet_function
from xlactuary.excel.ranges import credibility as layout
from xlactuary.excel.ranges.distributions import distribution_rows
from xlactuary.excel.report import show_reading, warn

_INTERVALS = ("wald", "bootstrap")
_EXPERIENCE = {
    "values": "The experience: a list under headings such as Class, Year, Exposure and Losses; a column or "
    "row for each group; or one column beside groups. Blank cells are left out.",
    "groups": "The group of each value, or the heading of that column in a list. Not needed if the table "
    "shows the groups.",
    "weights": "The exposure behind each value, laid out like the values, or the heading of that column in "
    "a list. Default 1. Zero leaves it out.",
}
_AMOUNTS = {
    "amounts": "totals, to divide the values by the weights, or averages. By default the headings and the "
    "numbers decide, and a table that could be either is refused."
}
_ESTIMATES = {
    "method": "unbiased (default) or iterative: how the variance of the hypothetical means is estimated.",
    "complement": "credibility (default) or exposure: how the groups' means are weighted for the complement. "
    "Or a number, such as a manual rate.",
}
_RISKS = {
    "risks": "For bootstrap, a column of experience for each risk. For known and double, a row for each risk "
    'with a named distribution, such as "gamma", shape, scale, or a column of equally likely amounts.',
    "scheme": "bootstrap (default) resamples the experience; known samples the distributions; "
    "double samples them and then resamples.",
    "years": "The years in each sample, from 2 to 120. Needed for known and double. For bootstrap, the "
    "default is the years observed.",
}
_STATES = tuple(ExampleTable("hachemeister", column) for column in ("average_claim", "state", "claim_count"))
_THREE_RISKS = [[12, 19, 30], [15, 26, 22]]
_FOUR_RISKS = [[12, 19, 30, 9], [15, 26, 22, 16], [10, 21, 27, 14]]


@worksheet_function(example=_STATES, **_EXPERIENCE, **_ESTIMATES, **_AMOUNTS)
def CRED_TABLE(
    values: Cells,
    groups: Cells = OPTIONAL,
    weights: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    complement: Cells = OPTIONAL,
    amounts: Cells = OPTIONAL,
) -> object:
    """Buhlmann-Straub credibility: a table of each group's weight, mean, Z and credibility premium.

    If the groups differ less than chance would make them, every Z is zero; CRED_ANOVA shows why. Losses
    beside exposures are divided by them. Premium is in the units of Mean: for loss ratios it is a loss ratio.
    CRED_Z_TABLE gives intervals and standard errors.
    """
    return _by_group(_fit(values, groups, weights, method, complement, amounts))


@worksheet_function(example=_STATES, **_EXPERIENCE, **_ESTIMATES, **_AMOUNTS)
def CRED_ANOVA(
    values: Cells,
    groups: Cells = OPTIONAL,
    weights: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    complement: Cells = OPTIONAL,
    amounts: Cells = OPTIONAL,
) -> object:
    """The one-way ANOVA table, then n0, the process variance, the variance of the hypothetical means, k and
    the complement.

    Critical F is at the 5% level. A negative variance of the hypothetical means is shown as it is, and k is
    then infinite.
    """
    fit = _fit(values, groups, weights, method, complement, amounts)
    names = layout.SOURCES_OF_VARIATION + layout.PARAMETERS
    rows = layout.anova_rows(fit) + layout.parameter_rows(fit)
    return [
        ["Source of variation", "SS", "df", "MS", "F", "P-value", "F crit"],
        *([name, *row] for name, row in zip(names, rows, strict=True)),
    ]


@worksheet_function(
    example=([[58, 115, 81, 108]], [[1666, 5051, 4670, 8966]], [[49597893, 216276545, 193990984, 757144094]]),
    counts="The number of observations in each group.",
    means="Each group's mean.",
    variances="Each group's sample variance (VAR.S), not its standard deviation. Blank for a group of one.",
    groups="The groups' names.",
    **_ESTIMATES,
)
def CRED_GROUPED(
    counts: Cells,
    means: Cells,
    variances: Cells,
    groups: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    complement: Cells = OPTIONAL,
) -> object:
    """CRED_TABLE from each group's count, mean and variance."""
    if groups.is_blank:
        columns = side_by_side(None, counts, means, variances)
        used = np.any([column.filled for column in columns], axis=(0, 2))
        counts, means, variances = (column.take(used) for column in columns)
        labels: list[Value] = [f"Group {place}" for place in range(1, counts.shape[0] + 1)]
    else:
        groups, counts, means, variances = without_totals(*side_by_side(groups, counts, means, variances))
        labels = label_values(groups)
    sizes = counts.vector()
    for column, least in ((means, 1), (variances, 2)):
        column.refuse(~column.filled & (sizes[:, None] >= least))
    with locate(counts=counts, means=means, variances=variances):
        experience = Experience.from_summaries(
            sizes, means.vector(allow_blank=True), variances.vector(allow_blank=True), labels
        )
    show_reading(counts, f"{sizes.size:,} groups, {sizes.sum():,.0f} observations")
    return _by_group(layout.fit_from_cells(experience, method, complement))


@worksheet_function(example=(_THREE_RISKS,), **_RISKS)
def CRED_RATIO_DIST(risks: Cells, scheme: Cells = OPTIONAL, years: Cells = OPTIONAL) -> object:
    """The distribution table of S/(nT), the estimate of 1 - Z, by convolution and without random numbers.

    S is the average variance within a risk, and T the variance of the risks' means. Read the table with
    DIST_INV and DIST_CDF. Its quantiles from 1% to 99% are within 1%, unless its heading gives a narrower
    range. The probability that T is zero has a row of its own. For the mean use CRED_RATIO_STATS, which
    knows when there is none.
    """
    _, ratio = _with_equal_years(np.array([]), risks, scheme, years)
    lowest, highest = ratio.accurate
    narrow = lowest > 0.01 or highest < 0.99
    return distribution_rows(
        ratio.table, "S/(nT)" + narrow * f", accurate from {lowest:.1%} to {highest:.1%}"
    )


@worksheet_function(example=(_FOUR_RISKS,), **_RISKS)
def CRED_RATIO_STATS(risks: Cells, scheme: Cells = OPTIONAL, years: Cells = OPTIONAL) -> object:
    """The mean of S/(nT), its bias against s^2/(s^2 + n t^2), the n/(n - 1) correction, the probability
    that Z is zero, and the range of accurate quantiles."""
    found, ratio = _with_equal_years(np.array([]), risks, scheme, years)
    observed = layout.observed_ratio(found) if ratio.scheme == "bootstrap" and years.is_blank else None
    return [["Statistic", "Value", "Note"], *layout.ratio_statistics(ratio, observed)]


@worksheet_function(example=([[0.05, 0.5, 0.95]], _FOUR_RISKS), p="A probability, or a range.", **_RISKS)
def CRED_Z_INV(p: Cells, risks: Cells, scheme: Cells = OPTIONAL, years: Cells = OPTIONAL) -> object:
    """A quantile of the estimated credibility Z = max(0, 1 - S/(nT)), by convolution.

    Z is zero where T is zero. The error is at most 1% of 1 - Z, and a quantile too far out for that is
    refused.
    """
    _, ratio = _with_equal_years(p.numbers(), risks, scheme, years)
    with locate(p=p):
        return ratio.z_quantile(p.numbers())


@worksheet_function(
    example=(_STATES[0], 0.9, _STATES[2], _STATES[1]),
    risks=_EXPERIENCE["values"],
    confidence="The probability inside the interval. Default 0.9.",
    weights=_EXPERIENCE["weights"],
    groups=_EXPERIENCE["groups"],
    interval="wald, the default with weights, or bootstrap, the default without them.",
    **_ESTIMATES,
    **_AMOUNTS,
)
def CRED_Z_TABLE(
    risks: Cells,
    confidence: Cells = OPTIONAL,
    weights: Cells = OPTIONAL,
    groups: Cells = OPTIONAL,
    interval: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
    complement: Cells = OPTIONAL,
    amounts: Cells = OPTIONAL,
) -> object:
    """Each group's Z with the lower and upper end of its interval. With Wald's interval, which allows for
    unequal weights, also the credibility estimate and its standard error.

    Wald's interval is exact for normal data, and too narrow for data with heavy tails. The bootstrap needs
    equal weights, but the groups may have different numbers of years. Resampling understates S, so its
    interval lies somewhat high, the more so with few years.
    """
    found, experience = layout.read_groups(risks, groups, weights, amounts)
    weighted = not weights.is_blank or not found.has_equal_weights
    if interval.choice(_INTERVALS, "wald" if weighted else "bootstrap") == "wald":
        rows = layout.wald_rows(layout.fit_from_cells(experience, method, complement), confidence)
        return [["Group", "Weight", "Z", "Lower", "Upper", "Estimate", "Standard error"], *rows]
    samples, levels = layout.risks_of(found, risks), layout.interval_levels(confidence)
    ratio = layout.ratio_for(levels, samples, "bootstrap", OPTIONAL)
    try:
        ends = ratio.z_by_risk(ratio.z_quantile(levels))
    except InputError as error:
        raise confidence.error(error.reason) from None
    z = layout.fit_from_cells(experience, method, complement).z[experience.counts > 0]
    columns = zip(samples.labels, ratio.years.tolist(), z.tolist(), *ends.T.tolist(), strict=True)
    return [["Group", "Years", "Z", "Lower", "Upper"], *columns]


def _fit(
    values: Cells, groups: Cells, weights: Cells, method: Cells, complement: Cells, amounts: Cells
) -> Credibility:
    return layout.fit_from_cells(layout.read_groups(values, groups, weights, amounts)[1], method, complement)


def _by_group(fit: Credibility) -> Rows:
    return [["Group", "Weight", "Mean", "Z", "Premium"], *layout.group_rows(fit)]


def _with_equal_years(
    levels: Floats, risks: Cells, scheme: Cells, years: Cells
) -> tuple[layout.Risks, RatioDistribution]:
    chosen = scheme.choice(SCHEMES)
    found = layout.read_risks(risks, chosen)
    sizes = {risk.size for risk in found.risks if isinstance(risk, np.ndarray)}
    if chosen == "bootstrap" and years.is_blank and len(sizes) > 1:
        raise risks.error(
            f"the risks have from {min(sizes):,} to {max(sizes):,} years, so they share no n and no Z; "
            "use CRED_Z_TABLE for each risk's own interval, or give the years to draw"
        )
    ratio = layout.ratio_for(levels, found, chosen, years)
    warn(*filter(None, [layout.zero_caution(ratio)]))
    return found, ratio
