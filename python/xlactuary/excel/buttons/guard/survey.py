"""How a template's ranges stood when it was made: their sizes, their labels, and what relies on them."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from xlactuary._tables.cells import Value


@dataclass(frozen=True)
class Extent:
    """A range's rows, or its columns. Either is called a line."""

    size: int
    # Each line's label, or None for a line without one. Empty if the lines have no fixed labels.
    labels: tuple[Value, ...] = ()
    # How many filled rows or columns lie between the range and its labels.
    between: int = 0
    # Whether formulas count on the lines staying as many as they are.
    fixed: bool = False
    # A range whose lines go with these: its name, and how many lines earlier it starts.
    partner: str = ""
    offset: int = 0


@dataclass(frozen=True)
class Surveyed:
    label: str  # what messages call the range
    rows: Extent
    columns: Extent
    # Whether it holds formulas or constants that other formulas need.
    needed: bool = False


Survey = dict[str, Surveyed]


def to_plain(survey: Survey) -> dict[str, Any]:
    def plain(extent: Extent) -> dict[str, Any]:
        return {key: value for key, value in asdict(extent).items() if value}

    return {
        name: [one.label, plain(one.rows), plain(one.columns), one.needed] for name, one in survey.items()
    }


def from_plain(plain: dict[str, Any]) -> Survey:
    def extent(fields: dict[str, Any]) -> Extent:
        return replace(Extent(**fields), labels=tuple(fields.get("labels", ())))

    return {
        name: Surveyed(label, extent(rows), extent(columns), needed)
        for name, (label, rows, columns, needed) in plain.items()
    }
