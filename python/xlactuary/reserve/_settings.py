"""The credibility method's settings and benchmark factors.

They are estimated from the paid losses of accident years 1988 to 1997 in the CAS loss reserve database (US
Schedule P), prepared by Glenn Meyers and Peng Shi. `python -m tests.benchmarks.fit_reserve FILE` prints them,
and tests/reserve/test_settings.py fails if one is moved.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Each trades a narrower range against more misses. docs/methods/reserve-range.md has the formulas."""

    half_life: float  # years in which a link ratio loses half its weight: responsiveness against noise
    prior_cv: float  # how far a company's development lies from the benchmark's; more gives a higher Z
    carry: float  # how much of a year's departure from the benchmark carries into the later ages
    variance_k: float  # degrees of freedom at which an age's own variance gets half the weight
    shock: float  # standard deviation of the trend common to all future payments, for each year ahead
    freedom: float  # degrees of freedom of the variance as a whole; fewer give heavier tails
    # These three matter mainly on thin triangles.
    small_amount: float  # an amount under this share of the usual one is as noisy as one of that size
    thin_dispersion: float  # the dispersion, over an origin's usual size, where no ratios show it
    shift: float  # standard deviations by which the reserve can fall below zero


SETTINGS = Settings(
    half_life=1.8,
    prior_cv=1.1,
    carry=0.3,
    variance_k=17.0,
    shock=0.11,
    freedom=5.8,
    small_amount=0.2,
    thin_dispersion=0.027,
    shift=0.17,
)

# Age-to-age factors from 12-24 to 108-120 months.
BENCHMARK_FACTORS = {
    "all": (1.9714, 1.3043, 1.1525, 1.0807, 1.0415, 1.0223, 1.0136, 1.0086, 1.0059),
    "comauto": (1.9728, 1.3499, 1.1739, 1.087, 1.0417, 1.0196, 1.0081, 1.0047, 1.0032),
    "medmal": (5.4684, 1.9913, 1.3594, 1.1783, 1.0895, 1.0451, 1.0297, 1.0194, 1.0124),
    "othliab": (2.2109, 1.5371, 1.2925, 1.1509, 1.0776, 1.0408, 1.0264, 1.0155, 1.0093),
    "ppauto": (1.8001, 1.2059, 1.0921, 1.0474, 1.0204, 1.0097, 1.0045, 1.0023, 1.0009),
    "prodliab": (2.402, 1.7549, 1.4964, 1.2296, 1.1425, 1.0802, 1.0515, 1.0382, 1.032),
    "wkcomp": (2.1602, 1.2926, 1.1334, 1.0695, 1.0398, 1.0255, 1.019, 1.0128, 1.0101),
}
