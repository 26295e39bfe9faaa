"""Compound totals: the sum of a random number of claims."""

from xlactuary._tables.cells import Cells, locate
from xlactuary.aggregate import METHODS
from xlactuary.excel.declaration import OPTIONAL, worksheet_function
from xlactuary.excel.ranges.aggregate import read_total

_MODEL = {
    "frequency": (
        'The number of claims, counting those under the deductible: {"poisson",mean}, '
        '{"negbin",mean,variance} or {"binomial",n,p}, as a range or an array.'
    ),
    "severity": (
        "The claim size: a table of amounts and probabilities, a sample, or a name and its parameters: "
        "normal or invgauss (mean, sd), gamma or weibull (shape, scale), lognormal (mu, sigma), "
        "pareto (alpha, scale), exponential (mean)."
    ),
    "method": "fft (default, the accurate one), or an approximation: saddlepoint, haldane or normal.",
    "limit": "The most that is paid on one claim, after the deductible. Blank for no limit.",
    "deductible": "What is taken off each claim before the limit applies. Default 0.",
}
_P = "A probability between 0 and 1, or a range."
_EXAMPLE = ([["poisson", 10]], [["lognormal", 7, 1]])


@worksheet_function(example=(50_000, *_EXAMPLE), x="An amount, or a range.", **_MODEL)
def AGG_TAIL(
    x: Cells,
    frequency: Cells,
    severity: Cells,
    method: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    deductible: Cells = OPTIONAL,
) -> object:
    """The probability that the total of a random number of claims is above x.

    A total of exactly x does not count. By `fft` a probability down to 1e-6 is within 0.5% or is refused,
    and one under about 1e-9 may show as 0. The other methods give their formula's value, which can be far
    out for few claims or a heavy tail; `normal` understates most tails.
    """
    total = read_total(frequency, severity, method.choice(METHODS), limit, deductible)
    with locate(x=x):
        return total.tail(x.numbers())


@worksheet_function(example=(0.99, *_EXAMPLE), p=_P, **_MODEL)
def AGG_INV(
    p: Cells,
    frequency: Cells,
    severity: Cells,
    method: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    deductible: Cells = OPTIONAL,
) -> object:
    """The smallest amount that the total of a random number of claims stays within with probability p (VaR).

    By `fft` it is within 0.05% or is refused. The other methods give their formula's value, which can be
    far out for few claims or a heavy tail.
    """
    total = read_total(frequency, severity, method.choice(METHODS), limit, deductible)
    with locate(p=p):
        return total.quantile(p.numbers())


@worksheet_function(example=(0.99, *_EXAMPLE), p=_P, **_MODEL)
def AGG_TVAR(
    p: Cells,
    frequency: Cells,
    severity: Cells,
    method: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    deductible: Cells = OPTIONAL,
) -> object:
    """The mean total in the worst 1 - p of outcomes (TVaR). The claims must have a finite mean, or a limit.

    It is the mean of the quantiles above p. Where the quantile has a probability of its own, as a total of
    zero often has, just enough of that probability is counted to make up 1 - p.
    """
    total = read_total(frequency, severity, method.choice(METHODS), limit, deductible)
    with locate(p=p):
        return total.tail_mean(p.numbers())


@worksheet_function(
    example=(30_000, 20_000, *_EXAMPLE),
    attachment="The total at which the layer starts, or a range.",
    width="The layer's width, so that it ends at attachment + width. One width, or one for each attachment.",
    **_MODEL,
)
def AGG_LAYER(
    attachment: Cells,
    width: Cells,
    frequency: Cells,
    severity: Cells,
    method: Cells = OPTIONAL,
    limit: Cells = OPTIONAL,
    deductible: Cells = OPTIONAL,
) -> object:
    """The expected loss to an aggregate layer: the mean of MIN(MAX(total - attachment, 0), width).

    For a layer with no top, give a width of 1E+100. A column of attachments by a row of widths is a table.
    """
    total = read_total(frequency, severity, method.choice(METHODS), limit, deductible)
    with locate(attachment=attachment, width=width):
        return total.layer(attachment.numbers(), width.numbers())
