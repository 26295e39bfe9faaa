"""The names that people give each family, and the sets of parameters that they give it by."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import keyword
from xlactuary.distributions._frequencies import Binomial, Count, NegativeBinomial, Poisson
from xlactuary.distributions._severities import Gamma, InverseGaussian, Lognormal, Normal
from xlactuary.distributions._size import Size
from xlactuary.distributions._tails import (
    Exponential,
    GeneralizedPareto,
    Pareto,
    SingleParameterPareto,
    Weibull,
)


@dataclass(frozen=True)
class Form:
    """One way to give a family. `labels` holds, for each parameter, its name and then its other labels."""

    labels: tuple[tuple[str, ...], ...]
    build: Callable[..., Count | Size]
    # Whether `build` does arithmetic on the parameters before a family checks them.
    converts: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(labels[0] for labels in self.labels)

    def __call__(self, *values: float) -> Count | Size:
        for index, (name, value) in enumerate(zip(self.names, values, strict=True)):
            if self.converts and not 0 < value < 1e100:
                reason = f"the {name} must be positive and under 1E+100, not {value:.15g}"
                raise InputError(reason, argument="parameters", index=index)
        return self.build(*values)


def _form(labels: str, build: Callable[..., Count | Size]) -> Form:
    converts = build.__name__ == "<lambda>"
    return Form(tuple(tuple(one.split("/")) for one in labels.split()), build, converts)


_BY_MEAN_AND_CV = _form("mean cv", Lognormal.from_mean_cv)

# The first form is the one for parameters without labels. A label that textbooks use in two senses, such as
# beta on a gamma or p on a negative binomial, is in no form.
FORMS: dict[str, tuple[Form, ...]] = {
    "poisson": (_form("mean/lambda/rate/mu/frequency", Poisson),),
    "negbin": (
        _form("mean/mu variance", NegativeBinomial),
        _form("mean/mu sd", lambda mean, sd: NegativeBinomial(mean, sd**2)),
        _form("r beta", lambda r, beta: NegativeBinomial(r * beta, r * beta * (1 + beta))),
        _form("mean/mu contagion", lambda mean, c: NegativeBinomial(mean, mean * (1 + c * mean))),
        _form("mean/mu vmr", lambda mean, ratio: NegativeBinomial(mean, mean * ratio)),
    ),
    "binomial": (_form("n/m/trials/risks/size p/q/probability/prob", Binomial),),
    "normal": (
        _form("mean/mu sd/sigma", Normal),
        _form("mean/mu variance", lambda mean, variance: Normal(mean, variance**0.5)),
        _form("mean/mu cv", lambda mean, cv: Normal(mean, mean * cv)),
    ),
    "gamma": (
        _form("shape/alpha/k scale/theta", Gamma),
        _form("shape/alpha/k rate", lambda shape, rate: Gamma(shape, 1 / rate)),
        _form("mean sd", lambda mean, sd: Gamma((mean / sd) ** 2, sd**2 / mean)),
        _form("mean cv", lambda mean, cv: Gamma(cv**-2, mean * cv**2)),
    ),
    "invgauss": (
        _form("mean/mu sd", InverseGaussian),
        _form("mean/mu cv", lambda mean, cv: InverseGaussian(mean, mean * cv)),
    ),
    # "mean" with "sd" is left out: Excel's LOGNORM.DIST gives those names to mu and sigma.
    "lognormal": (_form("mu/meanlog/logmean sigma/sdlog/logsd", Lognormal), _BY_MEAN_AND_CV),
    "lognormal_cv": (_BY_MEAN_AND_CV,),
    "pareto": (
        _form("alpha/shape scale/theta/lambda", Pareto),
        _form("alpha/shape threshold/minimum/min/xm/xmin", SingleParameterPareto),
    ),
    "exponential": (
        _form("mean/scale/theta", Exponential),
        _form("rate/lambda", lambda rate: Exponential(1 / rate)),
    ),
    "weibull": (_form("shape/tau/k scale/theta/lambda", Weibull), _form("alpha beta", Weibull)),
    "pareto1": (_form("alpha/shape threshold/minimum/min/xm/xmin/theta/scale", SingleParameterPareto),),
    "gpd": (
        _form("xi/shape scale/sigma/beta threshold/location/loc/mu/u", GeneralizedPareto),
        _form("xi/shape scale/sigma/beta", GeneralizedPareto),
    ),
}

_SPELLINGS = {name.replace("_", ""): name for name in FORMS} | {
    spelling: name
    for name, spellings in {
        "negbin": "negativebinomial negbinomial negbinom nbinom",
        "invgauss": "inversegaussian",
        "lognormal": "lognorm",
        "lognormal_cv": "lognormalmeancv",
        "pareto": "lomax pareto2 paretoii",
        "pareto1": "paretoi singlepareto singleparameterpareto",
        "gpd": "genpareto generalizedpareto generalisedpareto",
    }.items()
    for spelling in spellings.split()
}
_SYNONYMS = {
    synonym: label
    for label, synonyms in {
        "mean": "average avg expected expectedvalue expectedcount expectedclaims",
        "sd": "standarddeviation standarddev stdev stddev std",
        "variance": "var",
        "vmr": "variance/mean var/mean varianceovermean variancetomean variancetomeanratio",
        "cv": "coefficientofvariation",
        "alpha": "\u03b1",
        "beta": "\u03b2",
        "theta": "\u03b8",
        "lambda": "\u03bb",
        "mu": "\u03bc",
        "xi": "\u03be",
        "sigma": "\u03c3",
    }.items()
    for synonym in synonyms.split()
}


def family_named(text: str) -> str | None:
    """The key in FORMS that the text is a spelling of."""
    return _SPELLINGS.get(re.sub(r"[ .,()-]", "", keyword(text)))


def parameter_labelled(text: str) -> str:
    """A label as FORMS spells it. It is empty for one that says nothing, such as "Parameter 1"."""
    label = re.sub(r"[ .:=-]|\(\W*\)|\((usd|eur|gbp)\)", "", keyword(text))
    if re.fullmatch(r"(first|second|third)?(param(eter)?s?|values?)\d?|(par|p)\d", label):
        return ""
    return _SYNONYMS.get(label, label)
