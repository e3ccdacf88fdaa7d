"""From cells of text to numbers, durations and moments, a column at a time."""

import re
import unicodedata
from typing import Literal

from queuetail.data.reading.cells import durations, layouts, numbers
from queuetail.data.reading.words import MISSING, bare

Kind = Literal["blank", "number", "clock", "span", "date", "stamp", "text"]

_LONGEST = 64
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÄ/0]+[!?]")
_RULE = re.compile(r"[\s\-–—=_:+|*.?]*|(```|~~~)\w*")


def kind(cell: str) -> Kind:
    """What one cell looks like. This finds the table in a file; it never decides a value."""
    if _RULE.fullmatch(cell):
        return "blank"
    if len(cell) > _LONGEST:
        return "text"
    if _SPREADSHEET_ERROR.fullmatch(cell):
        return "blank"
    if not any(map(str.isdigit, cell)):
        return "blank" if bare(cell) in MISSING else "text"
    shape = re.sub(r"\d", "0", unicodedata.normalize("NFKC", cell).strip().lower().replace("−", "-"))
    if numbers.is_number(shape.replace("0", "1")):
        return "number"
    if layout := layouts.of(shape):
        return "clock" if not layout.has_date else "stamp" if layout.has_time else "date"
    return "span" if durations.is_duration(shape) else "text"
