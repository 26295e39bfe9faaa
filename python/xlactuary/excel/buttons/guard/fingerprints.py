"""Short hashes of the values that a button wrote, by which it later knows its own cells.

They record no positions, so they hold when rows and columns are inserted.
"""

import zlib
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from xlactuary.excel.hosts.book import CellFormula, Entries, Entry

_LENGTH = 4
# LibreOffice saves 15 digits, which can tip the last of the nine that are hashed.
_NUDGES = (1.0, 1 + 1e-13, 1 - 1e-13)
_EPOCH = datetime(1899, 12, 30)


def fingerprints(values: Iterable[Entry]) -> str:
    return "".join(_fingerprint(value) for value in values if value is not None)


def strangers(entries: Entries, known: str) -> list[tuple[int, int]]:
    """The cells, row by row, whose contents are not among the `known` ones, or are there too often."""
    left = Counter(known[at : at + _LENGTH] for at in range(0, len(known), _LENGTH))
    found = []
    for cell, entry in sorted(entries.items()):
        tries = () if isinstance(entry, CellFormula) else (_fingerprint(entry, nudge) for nudge in _NUDGES)
        if (match := next((one for one in tries if left[one]), None)) is None:
            found.append(cell)
        else:
            left[match] -= 1
    return found


def _fingerprint(value: Entry, nudge: float = 1.0) -> str:
    # A number reads as a date once the user formats its cell so.
    if isinstance(value, datetime):
        value = (value - _EPOCH) / timedelta(days=1)
    is_number = isinstance(value, float | int) and not isinstance(value, bool)
    text = f"{value * nudge + 0.0:.9g}" if is_number else " ".join(str(value).split())  # type: ignore[operator]
    return b64encode(zlib.crc32(text.encode(errors="replace")).to_bytes(4)[:3]).decode()
