"""What results have in common in Python: a DataFrame, a short repr and a notebook view."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from xlactuary._base.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 30


class Result(ABC):
    """A dataclass that inherits this is declared with `repr=False`."""

    @abstractmethod
    def _columns(self) -> Mapping[Any, ArrayLike]:
        """The result as a table, by heading. The first column labels the rows."""

    @abstractmethod
    def _headline(self) -> str:
        """The few figures that matter most, on one line."""

    def to_frame(self) -> "pd.DataFrame":
        """The result as a DataFrame, under the labels that the input had."""
        import pandas as pd  # slow to load, and Excel never needs it

        columns = dict(self._columns())
        return pd.DataFrame(columns).set_index(next(iter(columns)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._headline()}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._headline())}</p>{self.to_frame().to_html(max_rows=_ROWS_SHOWN, na_rep='')}"


def scalar_or_array(values: ArrayLike) -> Floats:
    """A float for a result without dimensions, as scipy gives. It is NumPy's, so array methods still work."""
    return np.asarray(values, dtype=float)[()]


def amount_text(amount: float) -> str:
    """An amount in a sentence. Small ones keep two decimals, since they may be in millions."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.2f}"
