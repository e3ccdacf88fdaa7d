"""From text to cells: the separator is found, and every row keeps its number."""

import csv
import io
import re
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from queuetail.data.reading.cells import kind
from queuetail.data.reading.cells.column import Texts, texts
from queuetail.data.reading.formats import comments
from queuetail.data.reading.grid import Grid, check_extent
from queuetail.data.reading.options import SEPARATORS, Options, ask
from queuetail.errors import QueueError

_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 2**20
_MOST_ON_A_LINE = 2_000_000
_MOST_RAGGED = 2_000_000
_BLOCK = 2**22  # bytes that are parsed at a time
_NO_SEPARATOR = "\x1f"


def split(text: str, options: Options, notes: list[str]) -> Grid:
    if "\r" in text:
        text = re.sub("\r\r\n", "\n", text).replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip()
    if not text:
        raise QueueError("The file is empty. Export it again, or paste the times.")
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):  # a line for Excel, which it does not show
        text = text[declared.end() :]
        separator = separator or next((name for name, mark in SEPARATORS.items() if mark == declared[1]), "")
    if "\n" not in text and (cells := max(map(text.count, ",;\t |")) + 1) > _MOST_ON_A_LINE:
        raise QueueError(
            f"The file is one line of {cells:,} cells, and the limit is {_MOST_ON_A_LINE:,}. Put each on its own line."
        )
    if "\n" not in text and not separator and (values := _listed(text)):
        notes.append("The one line was read as a list of values.")
        return Grid([texts(values)], separator="none", width=1)
    if text.startswith(("<?xml", "<!DOCTYPE", "<html")):
        raise QueueError("The file is XML or HTML, not a table. Save the log as CSV, JSON or xlsx.")
    remarks, body = comments.above(text)
    if remarks and (separator or _find_separator(_sample(body), options, [])) == "space":
        text, separator = "\n" * len(remarks) + comments.blanked(body, remarks), "space"
    elif len(remarks) > 3:  # the last few may be the header, and are judged as titles are
        text, remarks = "\n" * (len(remarks) - 3) + "\n".join([*remarks[-3:], body]), []
    lines = _sample(text.lstrip("\n"))
    separator = separator or _find_separator(lines, options, notes)
    mark = SEPARATORS.get(separator, _NO_SEPARATOR)
    if separator == "space":
        aligned = _is_aligned(lines)
        text, mark = _spaces_to_tabs(text, aligned=aligned), "\t"
        lines = [_spaces_to_tabs(line, aligned=aligned) for line in lines]
    elif any(f'{mark} "' in line for line in lines):
        text = re.sub(f'{re.escape(mark)} +"', f'{mark}"', text)
    width = usual_width(lines, mark)[0]
    has_values = bool(lines) and any(kind(cell) != "text" for cell in lines[0].split("\t"))
    if separator == "space" and has_values and (names := comments.names_in(remarks, width)):
        text = text[: len(remarks) - 1] + "\t".join(names).replace('"', "") + text[len(remarks) - 1 :]
    return parse(text, separator, mark, width)


def _sample(text: str) -> list[str]:
    return [line for line in text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES] if kind(line.strip()) != "blank"]


def _is_aligned(lines: list[str]) -> bool:
    """Whether only wide gaps part the cells, and a single space belongs to its cell: 12 345, but not 4 -1 -1."""
    wide = [re.sub(" {2,}", "\t", line.strip()) for line in lines]
    cells = (cell for line in wide[:50] for cell in line.split("\t") if " " in cell and kind(cell) == "text")
    return usual_width(wide, "\t")[1] == len(lines) > 0 and not any(
        all(kind(part) == "number" for part in cell.split()) for cell in cells
    )


def _listed(line: str) -> list[str]:
    """The values of a line such as `1.5, 2, 7`."""
    line = line.strip("[] ")
    for pattern in ("[;\t]", ", ", " +", ","):
        values = [value.strip() for value in re.split(pattern, line)]
        if len(values) > 1 + (pattern == ",") and all(kind(value) not in ("text", "date") for value in values[:1_000]):
            return values if pattern != " +" or kind(line) == "text" or len(values) > 2 else []
    return []


def _spaces_to_tabs(text: str, *, aligned: bool) -> str:
    gap = "(?: {2,}|\t)[ \t]*" if aligned else r'("[^"\n]*")|[ \t]+'
    if not aligned and '"' not in text:  # far quicker than a pattern, and in far less memory
        text = text.replace(" ", "\t")
        while "\t\t" in text:
            text = text.replace("\t" * 8, "\t").replace("\t\t", "\t")
        return text.replace("\n\t", "\n").replace("\t\n", "\n").strip("\t")
    trimmed = re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]+$", "", text)
    if aligned:
        return re.sub(gap, "\t", trimmed)
    return re.sub(gap, lambda match: match[1] or "\t", trimmed)


def _fields(line: str, mark: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    except csv.Error:  # a field beyond the module's limit
        return line.split(mark)


def usual_width(lines: list[str], mark: str) -> tuple[int, int]:
    """The commonest number of cells above one, and the lines that have it."""
    counts = Counter(len(_fields(line, mark)) for line in lines)
    counts.pop(1, None)
    return max(counts.items(), key=lambda item: (item[1], item[0]), default=(1, 0))


def _find_separator(lines: list[str], options: Options, notes: list[str]) -> str:
    scores = {name: usual_width(lines, SEPARATORS[name])[1] for name in ("tab", "semicolon", "pipe", "comma")}
    best = max(scores, key=scores.__getitem__)
    body = [line.strip() for line in lines if any(map(str.isdigit, line))]
    values = [line for line in body if kind(line.strip('"')) != "text"]
    if 2 * len(values) > len(body) and not (best != "comma" and 2 * scores[best] > len(body)):
        # Each line is one value. But 12,5 is two cells as well, and so is 100 200.
        for name in ("comma", "space"):
            if _is_table(lines, values, name, options, notes):
                return name
        return "none"
    if scores[best] and 3 * scores[best] >= len(body):
        return best
    cut = [kind(cell) for line in body for cell in line.split()[:50]]
    return "space" if sum(found != "text" for found in cut) >= len(body) > 0 else "none"


def _is_table(lines: list[str], values: list[str], name: str, options: Options, notes: list[str]) -> bool:
    mark = SEPARATORS[name]
    rows = [_fields(line, mark) for line in values]
    width = max(map(len, rows))
    if width == 1 or any(kind(cell) == "text" for row in rows for cell in row):
        return False
    top = lines[: [line.strip() for line in lines].index(values[0])]
    header = _fields(top[-1].strip(), mark) if top else []
    if name == "space" and any(kind(line) != "number" for line in values):
        return False
    if header:
        named = not any(re.fullmatch(r"\s*(in )?[(\[]?(s|sec|min|ms|h|с|сек|мин)[)\]]?", cell) for cell in header[1:])
        return len(header) >= width and named and (name == "comma" or all(len(row) == width for row in rows))
    if any(column.upper() not in ("A", "1") for column in options.columns):
        return True
    if any(len(row) != width for row in rows) or options.decimal or name == "space":
        return False
    if all(cell.isdecimal() for row in rows for cell in row):
        firsts = [int(row[0]) for row in rows]
        counted = len(rows) > 2 and all(b == a + 1 for a, b in pairwise(firsts))
        if counted and firsts[0] <= 1:
            raise ask(f"Is {values[0]} two cells, or one number?", "separator", "comma", "none")
    notes.append(f"Lines like {values[0]} were read as one number. If they are two cells, set separator to comma.")
    return False


def parse(text: str, separator: str, mark: str, width: int) -> Grid:
    lines = text.count("\n") + 1
    check_extent(lines, width)
    columns, odd = _read(text, mark, width, quoted=True)
    # A quote that never closes would swallow the rows after it.
    if '"' in text and (len(columns[0]) + len(odd) < lines or not len(columns[0])) and (row := _bad_quote(text, mark)):
        if mark in ",;":
            raise QueueError(f"A double quote in row {row:,} opens a cell and does not close it. Correct that row.")
        columns, odd = _read(text, mark, width, quoted=False)
    ragged = {}
    if odd:
        cells = {place: _fields(line, mark) for place, line in odd.items()}
        ragged = {place: len(row) for place, row in cells.items() if len(row) < width or "".join(row[width:]).strip()}
        columns = _merge(columns, cells)
    return Grid(columns, None, separator, width=width, ragged=ragged)


def _read(text: str, mark: str, width: int, *, quoted: bool, block: int = _BLOCK) -> tuple[list[Texts], dict[int, str]]:
    """The rows that have `width` cells, and the text of the others by their place."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MOST_RAGGED else "error"

    names, data = [str(index) for index in range(width)], (text + "\n").encode(errors="replace")
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=mark,
                quote_char='"' if quoted else False,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        if block <= len(data):  # a row may be longer than a block
            return _read(text, mark, width, quoted=quoted, block=len(data) + 1)
        raise QueueError("The rows do not form a table. Give the separator, or save the log again as CSV.") from None
    del data
    chunked, table = table.columns, None
    return [pc.utf8_trim_whitespace(chunked.pop(0)).combine_chunks() for _ in names], odd


def _bad_quote(text: str, mark: str) -> int:
    """The first row whose quotes are not those of CSV, or 0."""
    done = 0
    try:
        for _ in csv.reader(io.StringIO(text), delimiter=mark, strict=True):
            done += 1
    except csv.Error:
        return done + 1
    return 0


def _merge(columns: list[Texts], odd: dict[int, list[str]]) -> list[Texts]:
    """Put the odd rows back. Those above the first usual row may widen the table, since the header is among them."""
    usual = len(columns[0])
    height = usual + len(odd)
    is_odd = np.zeros(height, dtype=bool)
    is_odd[list(odd)] = True
    leading = height if is_odd.all() else int(np.argmin(is_odd))
    width = max([len(columns), *(len(odd[place]) for place in range(leading))])
    check_extent(height, width)
    order = np.where(is_odd, usual + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1
    padded = columns + [pa.repeat("", usual)] * (width - len(columns))
    return [
        pa.concat_arrays(
            [column, texts([row[index].strip() if index < len(row) else "" for row in odd.values()])]
        ).take(order)
        for index, column in enumerate(padded)
    ]
