"""Bühlmann-Straub credibility by analysis of variance, and the distribution of the estimated Z.

>>> import pandas as pd
>>> book = pd.DataFrame(
...     {
...         "Class": ["A", "A", "A", "B", "B", "B", "C", "C", "C"],
...         "Exposure": [120, 135, 141, 40, 42, 45, 80, 78, 82],
...         "Losses": [74400, 95850, 93060, 35200, 32760, 41400, 40800, 45240, 42640],
...     }
... )
>>> fit_credibility(book).to_frame()["Estimate"].round(2).to_dict()
{'A': 665.46, 'B': 847.22, 'C': 542.62}
"""

from xlactuary.credibility._anova import Anova
from xlactuary.credibility._estimates import COMPLEMENTS, METHODS, Credibility, fit_credibility
from xlactuary.credibility._experience import Experience
from xlactuary.credibility._portfolio import SCHEMES, Risk
from xlactuary.credibility._ratio import RatioDistribution, ratio_distribution
from xlactuary.credibility._read import read_experience
from xlactuary.credibility._simulate import simulate_ratio

__all__ = [
    "COMPLEMENTS",
    "METHODS",
    "SCHEMES",
    "Anova",
    "Credibility",
    "Experience",
    "RatioDistribution",
    "Risk",
    "fit_credibility",
    "ratio_distribution",
    "read_experience",
    "simulate_ratio",
]
