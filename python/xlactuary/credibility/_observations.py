"""Observations as found in a table, and whether their values are averages or totals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xlactuary._base.arrays import Floats, Ints
from xlactuary._tables.cells import Cells, Value, locate
from xlactuary._tables.columns import without_totals
from xlactuary._tables.ignored import reading_line
from xlactuary._tables.measures import WEIGHTS, Measure, measure_of, measures_of, says_totals
from xlactuary._tables.weighted import averages_and_weights, grow_with_weights
from xlactuary.credibility._experience import Experience
from xlactuary.credibility._labels import group_codes
from xlactuary.credibility._subtotals import subtotal_rows, summing_group

_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Observations:
    """Values in a column, blanks included, each with the place of its group in `labels`.

    `headings` are those of the values and the weights, and `totals` says to divide the one by the other.
    """

    labels: list[Value]
    groups: Ints
    values: Cells
    weights: Cells | None = None
    headings: tuple[str, str] = ("", "")
    layout: str = "a list"
    ignored: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    totals: bool = False
    by_position: bool = False  # no heading says which column holds the weights

    @cached_property
    def numbers(self) -> tuple[Floats, Floats]:
        """The averages and their weights. A blank value is no observation, and gets no weight."""
        return averages_and_weights(self.values, self.weights, totals=self.totals)

    def experience(self) -> Experience:
        values, weights = self.numbers
        with locate(values=self.values, weights=self.weights or self.values):
            found = Experience._from_codes(values, self.groups, tuple(self.labels), weights)
        return replace(found, reading=self.reading(), warnings=self.warnings)

    @property
    def has_equal_weights(self) -> bool:
        weights = self.numbers[1]
        return bool(np.all((weights == 0) | (weights == weights.max())))

    def samples(self) -> tuple[list[Value], list[Floats]]:
        """The label and the values of each group that has any, for resampling."""
        if not self.has_equal_weights:
            reason = "the bootstrap needs equal weights, and these differ; Wald's interval allows for them"
            raise (self.weights or self.values).error(reason)
        values, weights = self.numbers
        groups = self.groups[weights > 0]
        present, counts = np.unique(groups, return_counts=True)
        samples = np.split(values[weights > 0][np.argsort(groups, kind="stable")], np.cumsum(counts)[:-1])
        return [self.labels[group] for group in present], samples[: present.size]

    def reading(self) -> str:
        weights = self.numbers[1]
        count = np.count_nonzero(weights)
        names = [
            f"{label:.15g}" if isinstance(label, float) else str(label)
            for label in self.labels[:_NAMES_SHOWN]
        ]
        more = ", ..." if len(self.labels) > _NAMES_SHOWN else ""
        value, weight = (f'"{heading}"' if heading else "" for heading in self.headings)
        what = f"{value or 'values'} with equal weights"
        if self.weights is not None:
            how = "divided" if self.totals else "as averages, weighted"
            what = f"{value or 'values'} {how} by {weight or 'the weights'} (total {weights.sum():,.10g})"
        groups = f"{len(self.labels):,} groups ({', '.join(names)}{more}) in {self.layout}"
        return reading_line(f"{groups}, {count:,} observations; {what}", self.ignored)


def from_columns(labels: Cells, values: Cells, *weights: Cells, **details: Any) -> Observations:
    codes, names = group_codes(labels)
    exposures = list(weights)
    if any(name == "" or (isinstance(name, str) and "total" in name.casefold()) for name in names):
        labels, values, *exposures = without_totals(labels, values, *weights)
        codes, names = group_codes(labels)
    return Observations(names, codes, values, exposures[0] if exposures else None, **details)


def settled(found: Observations, amounts: str | None) -> Observations:
    """Decide whether the values are totals: by `amounts`, or else by their headings and their numbers."""
    if found.weights is None:
        if amounts == "totals":
            raise found.values.error("are said to be totals, but there are no weights to divide them by")
        if measure_of(found.headings[0]) in WEIGHTS:
            doubt = (
                f'The only numbers are headed "{found.headings[0]}", and are taken as the experience itself.'
            )
            return replace(found, warnings=(*found.warnings, doubt))
        return found
    found, exposures = _without_subtotals(found, found.weights)
    value, weight = measures_of(found.headings)
    evidence = grow_with_weights(found.values.known_numbers()[:, 0], exposures.known_numbers()[:, 0])
    totals = says_totals(value, weight) if amounts is None else amounts == "totals"
    if amounts is None and value is not Measure.AVERAGE:
        if totals is None and value in (Measure.LOSS, Measure.COUNT):
            totals = evidence
        elif (totals is None and (evidence is False or weight not in (Measure.EXPOSURE, Measure.COUNT))) or (
            totals is None and found.headings[0].casefold() in ("", "value", "values")
        ):
            totals = False
        if totals is None or evidence not in (None, totals):
            sign = {
                True: " They grow in step with the weights.",
                False: " They do not grow with the weights.",
            }
            raise found.values.error(
                'could be totals or averages. Head them "Losses" and the weights "Exposure" to have them '
                'divided, or head them "Average"; or set the amounts to "totals" or "averages".'
                + ("" if evidence is None else sign[evidence]).rstrip(".")
            )
    warnings = found.warnings
    if evidence not in (None, totals):
        warnings += (
            "The values are read as averages, but they grow in step with their weights, as totals do."
            if evidence
            else "The values are divided by their weights, but they do not grow with them, as totals would.",
        )
    return replace(found, totals=bool(totals), warnings=warnings)


def _without_subtotals(found: Observations, weights: Cells) -> tuple[Observations, Cells]:
    """Labels such as "2021-2025" and "Countrywide" do not say that they are totals, but their figures do."""
    numbers = found.values.known_numbers()[:, 0], weights.known_numbers()[:, 0]
    if (rows := subtotal_rows(found.groups, *numbers)).any():
        weights, numbers = weights.take(~rows), (numbers[0][~rows], numbers[1][~rows])
        ignored = (*found.ignored, f"the subtotals of {rows.sum():,} groups")
        values = found.values.take(~rows)
        found = replace(found, groups=found.groups[~rows], values=values, weights=weights, ignored=ignored)
    if (group := summing_group(found.groups, *numbers)) is not None:
        name = Cells(found.labels[group], "").text()
        doubt = f'"{name}" is the sum of the other groups. If it is their total, leave it out.'
        found = replace(found, warnings=(*found.warnings, doubt))
    return found, weights
