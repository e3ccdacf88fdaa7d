"""Reading a log as people save it: bytes → text → cells → a table → service times and arrivals.

Everything happens in memory, and nothing is cached. What the file itself settles is said in `Log.notes`; what it does
not settle raises `Ambiguous`, which names the option that does.
"""

from queuetail.data.log import Log
from queuetail.data.reading.options import Ambiguous, Options
from queuetail.data.reading.services import read_services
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
    **settings: Option,
) -> Log:
    """The service times in a CSV, TSV or text file or a workbook: a path, bytes, an open file, or the text itself.

    Give the column `duration`, or `start` and `end`, and perhaps `arrival`: by name in any letter case, or by letter.
    A lone column needs no choice. The settings answer what a file leaves open: `unit`, `clock`, `decimal`, `dates`,
    `stamps`, `date`, `separator`, `encoding`, `header` and `closed_after`.
    """
    columns = {"duration": duration, "start": start, "end": end, "arrival": arrival, "sheet": sheet}
    options = Options.checked(columns | settings)
    return read_services(read_table(source, options), options)
