"""The aggregate workbook's model: a frequency and a severity, each typed, tabled or from the loss run."""

from dataclasses import dataclass, replace

from xlactuary._tables.cells import Cells, keyword, locate
from xlactuary._tables.tables import table
from xlactuary.aggregate import CompoundTotal
from xlactuary.convolution import Distribution
from xlactuary.distributions import Count, GeneralizedPareto, Size
from xlactuary.distributions._base import in_words
from xlactuary.distributions._columns import Meaning
from xlactuary.distributions._loss_run import ClaimTable
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.ranges import aggregate
from xlactuary.excel.ranges.aggregate_loss_run import (
    LossRunStudy,
    observed_frequency,
    read_study,
    warn_of_selected_frequency,
)
from xlactuary.excel.ranges.distributions import claim_table, tabled_distribution
from xlactuary.excel.report import warn

LOSS_RUN, TABLE, EVENTS = "loss run", "table", "events"
# The cells that say how to read and fit the loss run. Format 1 has none of them.
STUDY_RANGES = (
    "loss_run",
    "amount_column",
    "date_column",
    "claim_threshold",
    "claim_limit",
    "first_date",
    "last_date",
    "claim_trend",
    "trend_to",
    "fit_above",
    "fit_family",
    "exposure_factor",
    "variance_ratio",
)


@dataclass(frozen=True)
class AggregateModel:
    """`study` is there if either part comes from the loss run. Then only claims above its threshold count."""

    total: CompoundTotal
    study: LossRunStudy | None
    fitted: bool
    observed_frequency: bool
    notes: list[str]
    exposure_factor: float

    @property
    def threshold(self) -> float:
        return self.study.claims.threshold if self.study else 0.0

    def by(self, method: str) -> CompoundTotal:
        total = self.total
        return aggregate.remembered_total(
            total.frequency, total.severity, method=method, limit=total.limit, deductible=total.deductible
        )

    @property
    def frequency_line(self) -> str:
        count = self.total.frequency
        which = f" above {in_words(self.threshold)}" if self.threshold else ", of every size"
        form = count.name if isinstance(count, Count) else "from a table"
        source = ", from the loss run" if self.observed_frequency else ""
        source += f" times {in_words(self.exposure_factor)}" if self.exposure_factor != 1 else ""
        return f"{in_words(count.mean)} claims a year{which} ({form}{source})."

    @property
    def severity_line(self) -> str:
        total, size = self.total, self.total.severity
        form = size.describe() if isinstance(size, Size) else f"a table with mean {in_words(size.mean)}"
        fitted = f", fitted to {in_words(self.study.fit.claims)} claims" if self.study and self.fitted else ""
        less = f"less {in_words(total.deductible)}" if total.deductible else "from the ground up"
        most = f"up to {in_words(total.limit)}" if total.limit else "with no limit"
        return f"{form[0].upper()}{form[1:]}{fitted}. Each is paid {less}, {most}."


def read_model(book: Book) -> AggregateModel:
    frequency, severity, limit, deductible = map(book.read, ("frequency", "severity", "limit", "deductible"))
    offered = (LOSS_RUN, TABLE, EVENTS) if book.has("loss_run") else ()
    counted, sized = _source(frequency, offered), _source(severity, (TABLE, *offered))
    study, settings = None, {}
    if LOSS_RUN in (counted, sized):
        settings = {name: book.read(name) for name in STUDY_RANGES}
        study = read_study(settings)
    claims = book.read("severity_table")
    if counted == EVENTS != sized:
        raise severity.error(f'must be "{EVENTS}" too, when the frequency is', 0)

    count: Count | Distribution
    if study and counted == LOSS_RUN:
        count = observed_frequency(study, settings)
    elif counted == EVENTS:
        count = aggregate.count_of_events(claims, _events(claims))
    elif counted == TABLE:
        frequency = book.read("frequency_table")
        count = aggregate.tabled_counts(frequency, claim_table(frequency))
    else:
        count = aggregate.read_frequency(frequency)
    if study and counted != LOSS_RUN:
        warn_of_selected_frequency(study, count.mean)

    size: Size | Distribution
    if study and sized == LOSS_RUN:
        size = study.fit.above_threshold
    elif sized == EVENTS:
        size = tabled_distribution(claims, _events(claims))
    else:
        size = aggregate.read_severity(claims if sized == TABLE else severity)
    severity = claims if sized in (TABLE, EVENTS) else severity
    with locate(
        frequency=frequency, severity=severity, threshold=severity, limit=limit, deductible=deductible
    ):
        if study and sized != LOSS_RUN:
            size = _above(size, study.claims.threshold)
        total = aggregate.remembered_total(
            count, size, method="fft", limit=limit.number(None), deductible=deductible.number(0.0)
        )
    notes = []
    if sized not in (TABLE, EVENTS) and not claims.is_blank:
        notes.append(f'The Claim table sheet is not used: choose "{TABLE}" as the severity to use it.')
    if offered and study is None and not book.read("loss_run").is_blank:
        notes.append(f'The loss run is not used: choose "{LOSS_RUN}" on the Model sheet to use it.')
    factor = settings["exposure_factor"].number(1.0) if counted == LOSS_RUN else 1.0
    return AggregateModel(total, study, sized == LOSS_RUN, counted == LOSS_RUN, notes, factor)


def _source(cells: Cells, offered: tuple[str, ...]) -> str | None:
    """The word in the first cell, if it points to another sheet."""
    word = keyword(cells.take([0], [0]).text())
    if word == LOSS_RUN and word in offered and cells.filled.sum() > 1:
        raise cells.error(f'"{word}" takes no parameters; clear them, or choose their family')
    return word if word in offered else None


def _events(cells: Cells) -> ClaimTable:
    body = table(cells).body
    if body.shape[1] != 2:
        raise cells.error("needs each event's loss beside its annual rate")
    return ClaimTable(body, Meaning.RATE)


def _above(size: Size | Distribution, threshold: float) -> Size | Distribution:
    """A selected severity, for a frequency that counts only the claims above the loss run's threshold."""
    if isinstance(size, GeneralizedPareto) and not size.threshold:
        return replace(size, threshold=threshold)  # as on the Fit sheet, whose parameters these may be
    if isinstance(size, Distribution):
        if size.amounts[0] < threshold:
            warn(
                f"The frequency counts only the loss run's claims above {in_words(threshold)}, but the claim "
                "table has smaller ones. Type a frequency for the table's claims."
            )
        return size
    if threshold and size.cdf(threshold) > 0:
        warn(
            f"The frequency counts only the loss run's claims above {in_words(threshold)}, so the typed "
            "severity is used only above that. For claims of every size, type a frequency."
        )
    return size.above(threshold)
