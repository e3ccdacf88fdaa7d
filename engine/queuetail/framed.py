"""A result that is a table."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from queuetail.tables import Columns

if TYPE_CHECKING:
    import pandas as pd


class Framed(ABC):
    @abstractmethod
    def columns(self) -> Columns:
        """The arrays, under their names."""

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd  # half a second, which only this needs

        return pd.DataFrame(dict(self.columns()))
