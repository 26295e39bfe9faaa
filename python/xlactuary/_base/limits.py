"""Sizes past which a job is refused at once instead of freezing Excel."""

from xlactuary._base.errors import InputError

MAX_CELLS = 5_000_000
MAX_KNOTS = 2_000
MAX_POINTS = 100_000
MAX_TRIALS = 10_000_000
MAX_UNPACKED_BYTES = 500_000_000


def check_limit(count: float, limit: int, what: str, *, argument: str | None = None) -> None:
    if count > limit:
        raise InputError(f"{count:,.0f} {what} is more than the limit of {limit:,}", argument=argument)
