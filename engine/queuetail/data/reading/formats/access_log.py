"""A web server's log in the common or the combined format, with any further fields after those."""

import re
from collections import Counter
from dataclasses import replace

import pyarrow.compute as pc

from queuetail.data.reading.cells.column import Texts, matches
from queuetail.data.reading.formats import delimited
from queuetail.data.reading.grid import Grid

_LINE = re.compile(r'((?:\S+ ){1,6})\[\d\d?/\w{3}/\d{4}:\d\d:\d\d:\d\d[.\d]* [+-]\d{4}\] (\S+ )?"')
_TIMES = ("rt", "request_time", "requesttime", "duration", "response_time")


def is_access_log(text: str) -> bool:
    lines = _head(text)
    return 2 * sum(bool(_LINE.match(line)) for line in lines) > len(lines)


def _head(text: str) -> list[str]:
    return [line for line in text[:100_000].splitlines()[:200] if line.strip()]


def read(text: str, notes: list[str]) -> Grid:
    text = text.replace("\r", "").replace('\\"', "'").rstrip()
    if text.count('"') % 2:  # a line that was cut short
        text = "\n".join(line.replace('"', "") if line.count('"') % 2 else line for line in text.split("\n"))
    found = [(line, match) for line in _head(text) if (match := _LINE.match(line))]
    at = Counter(match[1].count(" ") for _, match in found).most_common(1)[0][0] if found else 0
    request = at + 2 + any(match[2] for _, match in found[:1])
    width = max(delimited.usual_width([line for line, _ in found], " ")[0], request + 1)
    grid = delimited.parse(text, "space", " ", width)
    cells = grid.columns
    clock = pc.replace_substring(pc.utf8_ltrim(cells[at], "["), ":", " ", max_replacements=1)
    named = {
        "client": cells[max(at - 3, 0)],
        "time": pc.binary_join_element_wise(clock, pc.utf8_rtrim(cells[at + 1], "]"), " "),
    }
    rest = cells[request:]
    for name in ("request", "status", "bytes", "referrer", "user agent"):
        if rest and not (name in ("referrer", "user agent") and _is_extra(rest[0])):
            named[name] = rest.pop(0)
    named |= _extras(rest, notes)
    return replace(grid, columns=list(named.values()), names=list(named), numbers=None)


def _mostly(cells: Texts, pattern: str) -> bool:
    return bool(matches(cells[:500], pattern).mean() > 0.5)


def _is_extra(cells: Texts) -> bool:
    return _mostly(cells, r"[\d.]+|\w+=\S*")


def _extras(columns: list[Texts], notes: list[str]) -> dict[str, Texts]:
    """Fields like rt=0.018 have their own names. Of bare ones, the longest time is that of the whole request."""
    named = {}
    for place, cells in enumerate(columns, 1):
        key = (
            next(cell for cell in cells[:500].to_pylist() if "=" in cell).partition("=")[0]
            if _mostly(cells, r"\w+=.*")
            else ""
        )
        named[key or f"field {place}"] = (
            pc.utf8_trim(pc.utf8_slice_codeunits(cells, len(key) + 1), '"') if key else cells
        )
    decimal = [name for name in named if _mostly(named[name], r"\d+\.\d+")]
    whole = [name for name in named if _mostly(named[name], r"\d+")]

    def merit(name: str) -> tuple[bool, float]:
        head = named[name][:500]
        return name.lower() in _TIMES, sum(map(float, head.filter(matches(head, r"\d+\.\d+")).to_pylist()))

    if not decimal + whole:
        notes.append("The web server's log has no time for each request. In nginx, add $request_time; in Apache, %D.")
        return named
    time = max(decimal, key=merit) if decimal else whole[-1]
    if not decimal:
        notes.append(
            "The requests' times are whole numbers. Apache's %D is in µs, which is the unit us; its %T is in s."
        )
    title = ("request time" if time.startswith("field ") else f"{time} (request time)") + " (s)" * bool(decimal)
    return {title if name == time else name: cells for name, cells in named.items()}
