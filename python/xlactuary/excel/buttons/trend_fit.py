"""The trend workbook's fit over several periods. A format 1 workbook has no such sheet."""

import numpy as np

from xlactuary._tables.cells import Rows, locate
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges.trend import fit_from_cells, project_to

INPUTS = ("history", "value_column", "weight_column", "amounts", "fit_confidence", "project_to")
LINE_POINTS = 40

_RESULTS = (
    "fit_trend",
    "fit_r_squared",
    "fit_periods",
    "projections",
    "chart_line",
    "chart_points",
    "chart_ahead",
)


def results(book: Book) -> tuple[dict[str, object], list[str]]:
    """What to write, and a summary that is empty if there is no history."""
    writes: dict[str, object] = {name: [] for name in _RESULTS}
    if not book.has("history") or book.read("history").is_blank:
        return writes | {"fit_note": "No history is entered, so this sheet is not used."}, []
    history, to, confidence = (book.read(name) for name in ("history", "project_to", "fit_confidence"))
    column, level = book.read("value_column").text() or None, confidence.number(0.95)
    fit = fit_from_cells(history, None, book.read("weight_column"), book.read("amounts"), column)
    with locate(confidence=confidence, times=history, to=history):
        found, ahead = fit.interval(level), project_to(fit, to, level)
        times = fit.times[-1] + (np.zeros(0) if ahead is None else ahead.years)
        grid = np.linspace(times.min(initial=fit.times[0]), times.max(initial=fit.times[-1]), LINE_POINTS)
        band = fit.bands(grid, level)[2]
    summary = [
        f"Fitted trend {found.estimate:.2%} a year over {fit.times.size:,} periods; "
        f"{100 * level:.10g}% interval {found.lower:.2%} to {found.upper:.2%}."
    ]
    if ahead is not None:
        rows = iter(np.column_stack([ahead.years, ahead.factor, ahead.value]).tolist())
        beside: Rows = [next(rows) if filled else [None] * 7 for filled in to.filled.flat]
        writes |= {"projections": beside, "chart_ahead": np.column_stack([times, ahead.value[:, 0]])}
        summary += [
            f"At {label}: factor {factor:.4f}, value {value:,.6g}, from {lower:,.6g} to {upper:,.6g}."
            for label, factor, (value, lower, upper) in zip(
                filter(None, to.labels()), ahead.factor[:, 0], ahead.value, strict=True
            )
        ]
    figures = np.column_stack([fit.weights, fit.values, fit.fitted, fit.values / fit.fitted - 1]).tolist()
    return writes | {
        "fit_trend": [[rate] for rate in found.rates],
        "fit_r_squared": fit.r_squared,
        "fit_note": f"{fit.reading}.",
        "fit_periods": [[label, *row] for label, row in zip(fit.labels, figures, strict=True)],
        "chart_line": np.column_stack([grid, band]),
        "chart_points": np.column_stack([fit.times, fit.values]),
    }, summary
