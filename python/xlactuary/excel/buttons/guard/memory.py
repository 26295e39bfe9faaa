"""What a workbook remembers between presses, as JSON in two columns of its hidden sheet."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from xlactuary._base.errors import InputError
from xlactuary._tables.cells import Value
from xlactuary.excel.buttons import record
from xlactuary.excel.buttons.guard.survey import Survey, from_plain, to_plain
from xlactuary.excel.hosts.book import Block, Host, Piece

# Below the rows that the status formula uses, and left of the copies of the inputs.
FIRST_ROW = 201
_ROWS = 200_000
# Short enough for every route to a cell. Bars at both ends keep spaces from being trimmed.
_CHARACTERS = 240

# An input's cells as the example has them: row, column and value.
Example = dict[str, list[tuple[int, int, Value]]]


@dataclass
class Memory:
    # By range, the fingerprints of the cells that the buttons wrote.
    written: dict[str, str] = field(default_factory=dict)
    # Empty once the example has been cleared or replaced.
    example: Example = field(default_factory=dict)
    # Those of the last Solve.
    warnings: list[str] = field(default_factory=list)
    # The length of status for which there is room at the top of each sheet.
    room: int = 0
    # The data cleared or entered whole since the last Solve, which so hold nothing left over.
    afresh: list[str] = field(default_factory=list)


def load_survey(host: Host) -> Survey | None:
    plain = _load(host, _column(host, 0))
    return None if plain is None else from_plain(plain)


def load_memory(host: Host) -> Memory | None:
    plain = _load(host, _column(host, 1))
    return None if plain is None else Memory(**plain)


def survey_piece(host: Host, survey: Survey) -> Piece:
    return _piece(_column(host, 0), to_plain(survey))


def memory_piece(host: Host, memory: Memory) -> Piece:
    return _piece(_column(host, 1), vars(memory))


def _column(host: Host, index: int) -> Block:
    return Block(host.place(record.TEMPLATE).sheet, FIRST_ROW, 1 + index, _ROWS, 1)


def _piece(block: Block, plain: object) -> Piece:
    text = json.dumps(plain, separators=(",", ":"), default=lambda moment: {"date": moment.isoformat()})
    rows = [[f"|{text[at : at + _CHARACTERS]}|"] for at in range(0, len(text), _CHARACTERS)]
    return Piece(block, rows, "the hidden sheet")


def _load(host: Host, block: Block) -> Any:
    text = "".join(str(entry)[1:-1] for _, entry in sorted(host.entries(block).items()))
    try:
        return json.loads(text, object_hook=_with_dates) if text else None
    except ValueError:
        raise damaged(host) from None


def damaged(host: Host) -> InputError:
    return InputError(
        f"the hidden sheet of {host.title} has been changed; start again with New from Template"
    )


def _with_dates(plain: dict[str, Any]) -> object:
    is_date = plain.keys() == {"date"} and isinstance(plain["date"], str)
    return datetime.fromisoformat(plain["date"]) if is_date else plain
