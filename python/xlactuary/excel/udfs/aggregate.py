"""Compound totals: the sum of a random number of claims."""

from typing import Any

from xlactuary._tables.cells import Cells, locate
from xlactuary.aggregate import METHODS
from xlactuary.excel.declaration import OPTIONAL, worksheet_function
from xlactuary.excel.ranges.aggregate import read_total
from xlactuary.excel.ranges.aggregate_layers import (
    layer_rows,
    read_basis,
    read_layers,
    read_widths,
    warn_of_layers,
)

_MODEL: dict[str, Any] = {
    "frequency": (
        'The number of claims, counting those under the deductible: {"poisson",mean}, '
        '{"negbin",mean,variance}, {"binomial",n,p}, a table of counts and probabilities, or a table of '
        "events headed Loss and Rate."
    ),
    "severity": (
        "The claim size: a loss run, a table of amounts and probabilities or rates, a result of DIST_FIT, "
        'or a name and its parameters, such as {"lognormal",mu,sigma}, {"gamma",shape,scale} or '
        '{"pareto",alpha,scale}.'
    ),
    "method": "fft (default, the accurate one), or an approximation: saddlepoint, haldane or normal.",
    "limit": "The most that is paid on one claim, after the deductible. Blank for no limit.",
    "deductible": "What is taken off each claim before the limit applies. Default 0.",
}
_P = "A probability between 0 and 1, or a range."
_WIDTH = "The layer's width, so that it ends at attachment + width. Blank is unlimited. One, or one for each."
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
        return total.sf(x.numbers())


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
        return total.tvar(p.numbers())


@worksheet_function(
    example=(30_000, 20_000, *_EXAMPLE),
    may_be_blank=("width",),
    attachment="The total at which the layer starts, or a range.",
    width=_WIDTH,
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

    The layer is on the year's total. A column of attachments by a row of widths is a table.
    """
    total = read_total(frequency, severity, method.choice(METHODS), limit, deductible)
    with locate(attachment=attachment, width=width):
        return total.layer(attachment.numbers(), read_widths(width))


@worksheet_function(
    example=([[20_000], [30_000]], [[10_000], [20_000]], *_EXAMPLE),
    may_be_blank=("width",),
    attachment="Where the layer starts, or a range with one cell for each layer.",
    width=_WIDTH,
    **{name: text for name, text in _MODEL.items() if name != "method"},
    basis='"total" (default) for layers on the year\'s total, or "claim" for layers on each claim.',
)
def AGG_LAYER_STATS(
    attachment: Cells,
    width: Cells,
    frequency: Cells,
    severity: Cells,
    limit: Cells = OPTIONAL,
    deductible: Cells = OPTIONAL,
    basis: Cells = OPTIONAL,
) -> object:
    """For each layer on the year's total, or on each claim: the year's expected loss, its standard
    deviation, and the probabilities of attaching and of exhausting.

    A layer attaches when the total is above its attachment, and is exhausted when the total reaches its top.
    With `basis` = `claim` the layer takes its part of every claim, however many there are, and the
    probabilities are those of at least one such claim in the year. `limit` and `deductible` apply to each
    claim first, so with them a layer on the total is an excess layer's annual aggregate deductible and limit.
    """
    total = read_total(frequency, severity, "fft", limit, deductible)
    applies_to = "total" if basis.is_blank else read_basis(basis)
    with locate(attachment=attachment, width=width):
        layers = total.layer_statistics(*read_layers(attachment, width), basis=applies_to)
    warn_of_layers(total, layers)
    return layer_rows(layers)
