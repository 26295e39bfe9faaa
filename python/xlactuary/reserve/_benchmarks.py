"""Benchmark factors, ours or the user's, at a triangle's own ages."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats
from xlactuary._base.checks import refuse
from xlactuary._base.errors import InputError
from xlactuary.development import DevelopmentFactors, factors_at
from xlactuary.development._factor_table import as_factors
from xlactuary.development._interpolation import exposure_basis
from xlactuary.development._misreadings import refuse_factors_to_ultimate
from xlactuary.reserve._settings import BENCHMARK_FACTORS
from xlactuary.triangle import Triangle

ALL_LINES = "All lines"
OWN = "Your own"
BENCHMARKS = {
    "comauto": "Commercial auto",
    "medmal": "Medical malpractice",
    "othliab": "Other liability",
    "ppauto": "Private passenger auto",
    "prodliab": "Product liability",
    "wkcomp": "Workers compensation",
}

_OTHER_NAMES = {
    "all": ("all lines", ""),
    "comauto": ("commercial auto liability", "commercial automobile"),
    "medmal": ("medical professional liability",),
    "othliab": ("general liability",),
    "ppauto": ("personal auto", "private passenger auto liability", "private passenger automobile"),
    "prodliab": ("products liability",),
    "wkcomp": ("workers comp",),
}
# Past a benchmark's last age its development keeps falling as it last did, but by 15% to 50% a year.
_YEARLY_DECAY = (0.5, 0.85)
# A factor outside this range is a slip, such as a share paid or a percentage.
_FACTOR_RANGE = (0.5, 100)


@dataclass(frozen=True, eq=False)
class Benchmark:
    name: str
    factors: Floats  # from each of the triangle's ages but the last
    last_age: float  # from which they are extrapolated


def benchmark_for(triangle: Triangle, benchmark: Any) -> Benchmark:
    ages = triangle.ages
    if benchmark is None or isinstance(benchmark, str):
        key = line_key(benchmark or "")
        factors = np.array(BENCHMARK_FACTORS[key])
        years = 12 * np.arange(1, factors.size + 2, dtype=np.float64)
        return Benchmark(
            BENCHMARKS.get(key, ALL_LINES), _from_accident_years(years, factors, triangle), years[-1]
        )
    given = as_factors(benchmark, "benchmark")
    if isinstance(given, DevelopmentFactors):
        own_ages, factors = given.ages, given.factors
    else:
        own_ages, factors = ages[: given.size + 1], given
    least, most = _FACTOR_RANGE
    reason = f"must be an age-to-age factor from {least} to {most}, such as 1.05"
    refuse(~((factors >= least) & (factors <= most)), reason, "benchmark")
    if factors.size == 0:
        raise InputError("needs at least one age-to-age factor", argument="benchmark")
    if not isinstance(given, DevelopmentFactors):
        if factors.size < ages.size - 1 and ages[1] - ages[0] != 12:
            reason = f"has {factors.size} factors, which could be by year or by the triangle's own periods"
            raise InputError(f"{reason}; put each age beside its factor", argument="benchmark")
        refuse_factors_to_ultimate(triangle, factors, "benchmark")
    to_last = _to_last_age(own_ages, factors[: own_ages.size - 1], ages, exposure_basis(triangle, None))
    return Benchmark(OWN, to_last[:-1] / to_last[1:], own_ages[-1])


def line_key(name: str) -> str:
    for key, others in _OTHER_NAMES.items():
        if _letters(name) in map(_letters, (key, BENCHMARKS.get(key, key), *others)):
            return key
    raise InputError(
        f'"{name[:40]}" is not one of {", ".join(BENCHMARKS)} or their plain names; leave it blank for all '
        "lines, or give your own age-to-age factors",
        argument="benchmark",
    )


def _letters(name: str) -> str:
    return re.sub(r"[\s_'\u2019-]", "", name.casefold())


def _from_accident_years(years: Floats, factors: Floats, triangle: Triangle) -> Floats:
    """An origin of any length develops as an accident year does whose accidents are as old on average."""
    ages, length = triangle.ages, triangle.origin_months or 12
    mean_ages = ages - np.minimum(ages, length) / 2
    matching = mean_ages + np.minimum(mean_ages, 6)
    to_last = (
        _to_last_age(years, factors, matching, "AY")
        * np.minimum(matching / 12, 1)
        / np.minimum(ages / length, 1)
    )
    return np.asarray(to_last[:-1] / to_last[1:])


def _to_last_age(ages: Floats, factors: Floats, wanted: Floats, basis: str) -> Floats:
    """The factor from each wanted age to one age at or past them all."""
    months = ages[-1] - ages[-2]
    development = factors[-2:] - 1
    least, most = np.array(_YEARLY_DECAY) ** (months / 12)
    decay = (
        np.clip(development[-1] / development[0], least, most)
        if factors.size > 1 and development[0]
        else least
    )
    more = np.arange(1, np.ceil((wanted[-1] - ages[-1]) / months) + 1)
    factors = np.concatenate([factors, 1 + development[-1] * decay**more])
    # The development left over keeps an interpolated last period from ending in a cliff.
    to_ultimate = np.append(factors, 1 + max(factors[-1] - 1, 0) * decay / (1 - decay))[::-1].cumprod()[::-1]
    return factors_at(np.append(ages, ages[-1] + months * more), to_ultimate, wanted, basis=basis)
