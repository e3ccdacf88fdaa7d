"""Results that are a table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from queuetail.tables import Columns, with_levels

if TYPE_CHECKING:
    import pandas as pd


class Framed(ABC):
    @abstractmethod
    def columns(self) -> Columns:
        """The arrays, under their names."""

    def to_frame(self) -> "pd.DataFrame":
        """One row for each entry of the `columns`."""
        return _frame(dict(self.columns()))


class FramedByLevel(Framed):
    def to_frame(self) -> "pd.DataFrame":
        """One row for each j."""
        return _frame(dict(with_levels(self.columns())))


class FramedRow(ABC):
    @abstractmethod
    def summary(self) -> Mapping[str, object]:
        """The facts, under their names."""

    def to_frame(self) -> "pd.DataFrame":
        """One row."""
        return _frame([dict(self.summary())])


def _frame(data: dict[str, Any] | list[dict[str, object]]) -> "pd.DataFrame":
    import pandas as pd  # half a second, which only this needs

    return pd.DataFrame(data)
