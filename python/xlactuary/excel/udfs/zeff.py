"""Parameter uncertainty in a normal or lognormal sample."""

import numpy as np

from xlactuary import zeff
from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables import tables
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary.excel.declaration import OPTIONAL, worksheet_function

_N = 'The sample size, or "infinite". A row of sizes against a column gives a table.'
_THETA = "The prior on sigma is 1/sigma^theta: 0 (default, as in the paper) or 1 (Jeffreys). Used by exact."
_METHOD = (
    "exact (default); approx or approx_log, the large-sample approximations in sigma and in its log; "
    "or infinite, which ignores parameter uncertainty."
)
_SAMPLE = "The observations, in a row or column. Blank cells are left out."
_FAMILY = "lognormal (default) or normal."
_CLAIMS = [[120, 340, 95, 1800, 410, 230]]


@worksheet_function(
    example=(0.999, 5), p="A probability between 0 and 1, or a range.", n=_N, theta=_THETA, method=_METHOD
)
def ZEFF(p: Cells, n: Cells, theta: Cells = OPTIONAL, method: Cells = OPTIONAL) -> object:
    """The effective deviate: what replaces NORM.S.INV(p) when mu and sigma come from a sample of n.

    The next value is mu + sigma * ZEFF(p, n), where sigma has the divisor n (STDEV.P, not STDEV.S).
    """
    with locate(p=p, n=n):
        return zeff.quantile(p.numbers(), _sizes(n), theta=theta.number(0.0), method=_method(method))


@worksheet_function(example=(3, 5), z="A deviate, or a range.", n=_N, theta=_THETA, method=_METHOD)
def ZEFF_CDF(z: Cells, n: Cells, theta: Cells = OPTIONAL, method: Cells = OPTIONAL) -> object:
    """The probability that the effective deviate is at most z. It is the inverse of ZEFF."""
    with locate(z=z, n=n):
        return zeff.cdf(z.numbers(), _sizes(n), theta=theta.number(0.0), method=_method(method))


@worksheet_function(
    example=(5,), n='The sample size, "infinite", or a range of sizes.', theta=_THETA, method=_METHOD
)
def ZEFF_VAR(n: Cells, theta: Cells = OPTIONAL, method: Cells = OPTIONAL) -> object:
    """The variance of the effective deviate: (n + 1) / (n + theta - 4) by the exact method.

    It is infinite unless n + theta is above 4. For one size that is an error, and in a range of sizes
    the cell shows the word infinite.
    """
    with locate(n=n):
        variances = zeff.variance(_sizes(n), theta=theta.number(0.0), method=_method(method))
        if variances.size == 1 and np.isinf(variances).all():
            raise InputError("the variance is infinite unless n + theta is above 4", argument="n")
    return np.where(np.isinf(variances), "infinite", variances.astype(object))


@worksheet_function(
    example=(0.95, _CLAIMS),
    p="A probability between 0 and 1, or a range.",
    sample=_SAMPLE,
    family=_FAMILY,
    theta=_THETA,
    method=_METHOD,
)
def PREDICT_INV(
    p: Cells, sample: Cells, family: Cells = OPTIONAL, theta: Cells = OPTIONAL, method: Cells = OPTIONAL
) -> object:
    """The amount that the next observation stays below with probability p, allowing for a small sample."""
    sample = tables.sample(sample)
    with locate(p=p, sample=sample):
        return zeff.predict_quantile(
            p.numbers(),
            sample.vector(),
            family=family.choice(zeff.FAMILIES),
            theta=theta.number(0.0),
            method=_method(method),
        )


@worksheet_function(
    example=(_CLAIMS, 1000, 4000),
    sample=_SAMPLE,
    attachment="Where the layer starts, or a range of layers' attachments.",
    limit="The layer's width, so that it ends at attachment + limit. One width, or one for each attachment.",
    family=_FAMILY,
    theta=_THETA,
    method=_METHOD,
)
def PREDICT_LAYER(
    sample: Cells,
    attachment: Cells,
    limit: Cells,
    family: Cells = OPTIONAL,
    theta: Cells = OPTIONAL,
    method: Cells = OPTIONAL,
) -> object:
    """The expected loss that the next claim brings to a layer, allowing for a small sample.

    The figure is per ground-up claim, counting those that stay below the layer. The limit is required,
    because by the exact method a lognormal claim has no finite mean.
    """
    sample = tables.sample(sample)
    with locate(sample=sample, attachment=attachment, limit=limit):
        return zeff.predict_layer(
            sample.vector(),
            attachment.numbers(),
            limit.numbers(),
            family=family.choice(zeff.FAMILIES),
            theta=theta.number(0.0),
            method=_method(method),
        )


def _method(method: Cells) -> str:
    return method.choice(zeff.METHODS)


def _sizes(n: Cells) -> Floats:
    """Sample sizes, among which the paper's tables have a column headed Infinite."""
    try:
        return n.numbers()
    except InputError:
        endless = np.reshape([keyword(label) in ("infinite", "infinity") for label in n.labels()], n.shape)
        sizes = np.full(n.shape, np.inf)
        sizes[~endless] = n.flattened().take(~endless.ravel()).vector()
        return sizes
