"""The aggregate workbook's loss run: its amounts, dates and limits, trended and fitted."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import bdtr

from xlactuary._base.arrays import Floats
from xlactuary._base.errors import InputError
from xlactuary._tables import dates
from xlactuary._tables.cell_kinds import Kind
from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary._tables.periods import read_periods
from xlactuary.aggregate._experience import TrendedClaims, Trending, trended_claims
from xlactuary.distributions import Count, NegativeBinomial, Poisson, SeverityComparison, SeverityFit
from xlactuary.distributions._base import in_words
from xlactuary.distributions._columns import YEARS, LossColumn, Meaning
from xlactuary.distributions._fit import BEST, COMPARED, checked_family
from xlactuary.distributions._loss_run import ClaimTable
from xlactuary.distributions._observations import counted_claims
from xlactuary.excel.ranges.distributions import claim_table
from xlactuary.excel.ranges.distributions_fit import remembered_comparison
from xlactuary.excel.report import show_reading, warn

_LOSS_DATE = re.compile(r"loss|accident|occur|\bdol\b|\bay\b")
# A stretch without claims at one end of the period is questioned if it is less likely than this.
_CHANCE_OF_GAP = 0.001
# The same for too few claims in the latest year. Late reports are common, so less evidence is asked for.
_CHANCE_OF_SHORTFALL = 0.01


@dataclass(frozen=True)
class LossRunStudy:
    """`times` are the claims' dates and `period` the loss run's own, in years. Either may be unknown."""

    claims: TrendedClaims
    reported: Floats
    times: Floats | None
    period: tuple[float, float] | None
    comparison: SeverityComparison
    fit: SeverityFit


def read_study(cells: Mapping[str, Cells]) -> LossRunStudy:
    """`cells` holds the workbook's ranges by name."""
    run = cells["loss_run"]
    table = claim_table(run, cells["amount_column"].text() or None)
    amounts, counts = counted_claims(table)
    limit, limit_cells = _limits(cells["claim_limit"], table)
    rate, period = cells["claim_trend"].number(0.0), _period(cells["first_date"], cells["last_date"])
    dated = _date_column(cells["date_column"], table, needed=rate != 0)
    times = None if dated is None else _times(dated.cells, period)
    threshold = cells["claim_threshold"]
    sources = {"threshold": threshold, "rate": cells["claim_trend"], "fit_above": cells["fit_above"]}
    with locate(claims=table.body.column(0), limit=limit_cells, family=cells["fit_family"], **sources):
        trending = _trending(cells, rate, times, period)
        claims = trended_claims(
            amounts,
            counts,
            threshold=threshold.number(0.0),
            limit=limit,
            trending=trending,
            fit_above=cells["fit_above"].number(None),
        )
        family = checked_family(cells["fit_family"].text(BEST))
        families = tuple(dict.fromkeys([*COMPARED, *([] if family == BEST else [family])]))
        comparison = remembered_comparison(claims.observed, families)
        fit = comparison.choose(family)
    warn(*table.warnings, *fit.warnings)
    if times is not None and period:
        _warn_of_empty_ends(times, period, float(counts.sum()))
    capped = in_words(claims.observed.capped.counts.sum())
    used = [column for column in table.others if column is dated or column.cells is limit_cells]
    after = " after trend" if rate else ""
    kept = f"{in_words(fit.claims)} are above {in_words(claims.threshold)}{after}, {capped} of them"
    show_reading(
        run,
        f"{in_words(counts.sum())} claims, total {in_words(float(amounts @ counts))}; "
        f"{kept if claims.threshold else capped} at the limit"
        + (f', dated by "{dated.heading}"' if dated and dated.heading else "")
        + table.source_without(used),
    )
    return LossRunStudy(claims, counts, times, period, comparison, fit)


def observed_frequency(study: LossRunStudy, cells: Mapping[str, Cells]) -> Count:
    """The yearly number of claims above the fit's threshold."""
    if study.period is None:
        raise cells["first_date"].error("is blank; the frequency needs the period that the loss run covers")
    factor, ratio = cells["exposure_factor"].number(1.0), cells["variance_ratio"].number(1.0)
    if not factor > 0:
        raise cells["exposure_factor"].error("must be above zero; 1 leaves the frequency as it was")
    if not 1 <= ratio <= 1e6:
        raise cells["variance_ratio"].error("must be 1, for a Poisson, or more")
    if cells["exposure_factor"].is_blank and study.times is not None:
        _warn_of_late_reports(study.times, study.claims.counts, study.period)
    mean = factor * study.fit.claims / (study.period[1] - study.period[0])
    with locate(parameters=cells["exposure_factor"]):
        return Poisson(mean) if ratio == 1 else NegativeBinomial(mean, ratio * mean)


def warn_of_selected_frequency(study: LossRunStudy, mean: float) -> None:
    """Users know their count above the reporting threshold, and the fit usually starts higher."""
    if study.period is None:
        return
    years = study.period[1] - study.period[0]
    reported, fitted = float(study.reported.sum()) / years, study.fit.claims / years
    if abs(mean - reported) < abs(mean - fitted):
        warn(
            f"The frequency of {in_words(mean)} must count only the claims above "
            f"{in_words(study.claims.threshold)}, where the fit starts. The loss run has {fitted:,.1f} "
            f"of those a year, out of {reported:,.1f}."
        )


def _column(cells: Cells, table: ClaimTable) -> LossColumn:
    """The column whose heading is typed in `cells`."""
    with locate(heading=cells):
        return table.column_headed(cells.text(), "heading")


def _limits(cells: Cells, table: ClaimTable) -> tuple[Floats, Cells]:
    if cells.kinds[0, 0] == Kind.TEXT:
        column = _column(cells, table).cells
        return column.vector(), column
    return np.array([cells.number(math.inf)]), cells


def _date_column(cells: Cells, table: ClaimTable, *, needed: bool) -> LossColumn | None:
    if not cells.is_blank:
        return _column(cells, table)
    found = [column for column in table.others if column.meaning is Meaning.PERIOD]
    if len(found) > 1:
        found = [column for column in found if _LOSS_DATE.search(keyword(column.heading))]
    if len(found) != 1 and needed:
        raise cells.error("is blank; trend needs the heading of the column that holds each claim's date")
    return found[0] if len(found) == 1 else None


def _year_or_date(cells: Cells, month: int, day: int) -> date | None:
    """A bare year stands for this day of it."""
    if cells.kinds[0, 0] == Kind.NUMBER and YEARS[0] <= cells.number() <= YEARS[1]:
        return date(cells.whole(), month, day)
    found = dates.read_date(cells)
    if found and not YEARS[0] <= found.year <= YEARS[1]:
        raise cells.error(f"holds {dates.in_words(found)}; to enter a year, set the cell's format to General")
    return found


def _period(first: Cells, last: Cells) -> tuple[float, float] | None:
    start, end = _year_or_date(first, 1, 1), _year_or_date(last, 12, 31)
    if start is None and end is None:
        return None
    if start is None or end is None:
        raise (last if start else first).error("is blank; give both ends of the loss run's period")
    if end <= start:
        raise last.error(f"must be after {dates.in_words(start)}")
    show_reading(first, f"the loss run covers {dates.in_words(start)} to {dates.in_words(end)}")
    return dates.months_through(date.fromordinal(start.toordinal() - 1)) / 12, dates.months_through(end) / 12


def _times(cells: Cells, period: tuple[float, float] | None) -> Floats:
    """The middle of each claim's day, or of as much of its year or quarter as the period covers."""
    try:
        days = dates.read_dates(cells)[0]
        years = days.astype("datetime64[Y]")
        months = days.astype("datetime64[M]")
        lengths = ((months + 1).astype(days.dtype) - months).astype(float)
        within = (months - years).astype(float) + ((days - months).astype(float) + 0.5) / lengths
        starts = ends = 1970 + years.astype(float) + within / 12
    except InputError:
        if (periods := read_periods(cells.labels())) is None:
            raise
        starts, ends = periods.starts / 12, (periods.starts + periods.months) / 12
    if period and (outside := (ends <= period[0]) | (starts >= period[1])).any():
        raise cells.error("is outside the period that the loss run is said to cover", int(outside.argmax()))
    low, high = period or (-math.inf, math.inf)
    return np.asarray((np.maximum(starts, low) + np.minimum(ends, high)) / 2)


def _trending(
    cells: Mapping[str, Cells], rate: float, times: Floats | None, period: tuple[float, float] | None
) -> Trending | None:
    if rate == 0 or times is None:
        return None
    to = _year_or_date(cells["trend_to"], 6, 30)
    if to is None or period is None:
        raise cells["first_date" if to else "trend_to"].error("is blank, and trend needs it")
    show_reading(
        cells["claim_trend"], f"{100 * rate:.6g}% a year, from each claim's date to {dates.in_words(to)}"
    )
    return Trending(rate, times, *period, dates.months_through(to) / 12)


def _warn_of_empty_ends(times: Floats, period: tuple[float, float], claims: float) -> None:
    # A claim that is dated only by its year stands at the middle of it.
    gap = max(times.min() - period[0], period[1] - times.max()) - 0.5
    if gap > 0 and (1 - gap / (period[1] - period[0])) ** claims < _CHANCE_OF_GAP:
        warn(
            f"The loss run has no claims in {gap + 0.5:.1f} years at one end of its period. Check its "
            "first and last date: too long a period understates the frequency."
        )


def _warn_of_late_reports(times: Floats, counts: Floats, period: tuple[float, float]) -> None:
    # From a 1 January, since a claim may be dated only by its year.
    start = max(math.floor(period[1] - 1), period[0])
    share, claims = (period[1] - start) / (period[1] - period[0]), round(counts.sum())
    latest = round(counts[times >= start].sum())
    if share < 1 and bdtr(latest, claims, share) < _CHANCE_OF_SHORTFALL:
        warn(
            f"The fit has {latest:,} claims from {start} on, where an even rate would give "
            f"{share * claims:,.0f}. If some are not yet reported, the frequency is understated: enter an "
            "exposure factor, or 1 to keep it as it is."
        )
