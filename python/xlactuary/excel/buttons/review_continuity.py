"""Noticing entries that belong to the review's last Solve: to other data, or to an earlier valuation."""

from xlactuary._tables.cells import Cells
from xlactuary.excel.buttons import review_names as names
from xlactuary.excel.buttons.review_data import ReviewData
from xlactuary.excel.hosts.book import Book
from xlactuary.excel.report import warn
from xlactuary.review import ReserveReview
from xlactuary.review._history import HistoryChange, compare_history

_REMEDY = 'or enter yes beside "Keep selections for other data" on Data'
# The columns of the range LATEST.
_AGE, _PAID, _INCURRED, _PREMIUM = 1, 2, 3, 4


def since_last_solve(book: Book, data: ReviewData) -> HistoryChange | None:
    before, latest = book.read(names.PAID.as_read), book.read(names.LATEST)
    if before.is_blank:
        return None
    amounts = before.known_numbers()
    return compare_history(
        data.paid,
        latest.column(0).labels(),
        amounts[0, 1:],
        amounts[1:, 1:],
        *latest.known_numbers()[:, [_AGE, _PAID]].T,
    )


def check_judgements(
    book: Book, change: HistoryChange, judgements: list[Cells], own_ultimates: dict[int, Cells]
) -> None:
    """Judgements carry over a roll forward or a correction. For other data the user must say so."""
    if book.read(names.KEEP).flag():
        return
    if change.other_data and judgements:
        count = f" (the first of {len(judgements)} such entries)" * (len(judgements) > 1)
        reason = f"was typed for another paid triangle{count}"
        raise judgements[0].error(f"{reason}; clear what no longer holds, {_REMEDY}")
    for row, cell in own_ultimates.items():
        if change.more_occurred[row]:
            reason = "is for the accidents up to the last valuation, and more have occurred"
            raise cell.error(f"{reason}; clear it, {_REMEDY}")


def check_roll_forward(book: Book, change: HistoryChange, review: ReserveReview) -> None:
    """Each quarter's tables may have the same shape, so only their figures show one that is left behind."""
    if change.diagonal_moved:
        warn(
            "The latest diagonal has changed since the last Solve, but its ages have not. "
            "If this is a later quarter, change the valuation date on Data."
        )
    if not change.later:
        return
    before = book.read(names.LATEST).known_numbers()
    triangles = ((names.PAID, review.paid, _PAID), (names.INCURRED, review.incurred, _INCURRED))
    standing = {
        each.kind: change.unchanged(chosen.triangle.latest, before[:, column]).all()
        for each, chosen, column in triangles
        if chosen is not None
    }
    if all(standing.values()):
        warn(
            "The valuation date is later than at the last Solve, but the latest diagonal is the same. "
            "Unless you are correcting the date, paste the new data."
        )
        return
    behind = {kind: f"the latest {kind} diagonal" for kind, stands in standing.items() if stands}
    if names.PAID.kind in behind and book.read(names.PAID.kind).is_blank:
        behind[names.PAYMENTS] = behind.pop(names.PAID.kind)
    earned = review.premium if book.read(names.PREMIUM_BASIS).text().casefold() == names.EARNED else None
    if earned is not None and (change.unchanged(earned, before[:, _PREMIUM]) & change.more_occurred).any():
        behind[names.PREMIUM] = "the premium earned to date"
    if book.read(names.BOOKED).number(None) == book.read(names.BOOKED_POINT).known_numbers()[0, 0]:
        behind[names.BOOKED] = "the booked amount"
    for name, what in behind.items():
        reason = f"{what} is the same as at the last valuation"
        if not book.read(names.KEEP).flag():
            raise book.read(name).error(f"{reason}; bring it up to date, {_REMEDY}")
        warn(f"{reason.capitalize()}.")
