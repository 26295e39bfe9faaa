"""The one exception that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used, or a result that cannot be computed to its stated accuracy.

    `argument` and `index` (from zero) say which value is at fault, so that a spreadsheet can name the cell.
    """

    def __init__(
        self, reason: str, *, argument: str | None = None, index: int | tuple[int, int] | None = None
    ) -> None:
        self.reason = reason
        self.argument = argument
        self.index = index
        super().__init__(reason if argument is None else f"{argument}{position(index)}: {reason}")


def position(index: int | tuple[int, int] | None) -> str:
    """An index in words, counted from one."""
    if index is None:
        return ""
    if isinstance(index, tuple):
        return f", row {index[0] + 1}, column {index[1] + 1}"
    return f", value {index + 1}"
