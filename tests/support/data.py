"""The papers' tables and the public data sets that the templates also use."""

import csv
from importlib.resources import files
from pathlib import Path

import pandas as pd


def example_path(name):
    return files("xlactuary.excel") / "templates" / "examples" / f"{name}.csv"


def frame(name):
    return pd.read_csv(example_path(name))


def rows(name):
    """The table as cell values, header included."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with example_path(name).open(newline="") as file:
        return [[cell(text) for text in row] for row in csv.reader(file)]


def case_path(name):
    """One of the inputs in tests/cases, each of a kind that is easy to misread."""
    return Path(__file__).parents[1] / "cases" / f"{name}.csv"
