"""Reading a log as people save it: bytes → format → table → rows chosen → roles → log.

Everything happens in memory, and nothing is cached. What the file itself settles is said in `Log.notes`; what it does
not settle raises `Ambiguous`, which names the option that does.
"""

from collections.abc import Sequence

from queuetail.data.log import Log
from queuetail.data.reading.assembly import log_of
from queuetail.data.reading.options import Ambiguous, Options
from queuetail.data.reading.source import Source
from queuetail.data.reading.table import read_table

__all__ = ["Ambiguous", "Log", "read_log"]

Option = str | float | None


def read_log(
    source: Source,
    *,
    duration: Option = None,
    start: Option = None,
    end: Option = None,
    arrival: Option = None,
    sheet: Option = None,
    **settings: Option | Sequence[str],
) -> Log:
    """The customers in a CSV or text file, a workbook, JSON, Parquet or an access log: a path, bytes, a file, or text.

    Give the column `duration`, or `start` and `end`, and perhaps `arrival`: by name in any letter case, or by letter.
    A lone column needs no choice, and `guess=True` takes the proposed ones. `where` keeps some rows. `count`, `wait`,
    `abandoned`, `staff`, `case` and `event` name more of the log. Other settings answer what a file leaves open, such
    as `unit`, `clock`, `decimal` and `dates`.
    """
    columns = {"duration": duration, "start": start, "end": end, "arrival": arrival, "sheet": sheet}
    options = Options.checked(columns | settings)
    return log_of(read_table(source, options), options)
