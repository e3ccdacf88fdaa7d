"""Comment lines above and among the rows of a text file, and the names of the columns that they may hold."""

import re

_MARK = r"(?:#|;|%|//)"
_LEADING = re.compile(rf"(?:[ \t]*(?:{_MARK}[^\n]*)?\n)+")
# The Standard Workload Format of the Parallel Workloads Archive.
WORKLOAD = (
    *("job", "submit time (s)", "wait time (s)", "run time (s)", "processors", "average cpu", "memory"),
    *("requested processors", "requested limit", "requested memory", "status", "user", "group", "executable"),
    *("queue number", "partition", "preceding job", "pause after it"),
)


def above(text: str) -> tuple[list[str], str]:
    """The comment lines at the top, blank ones among them; and the text below."""
    found = _LEADING.match(text)
    lines, rest = (found[0].split("\n")[:-1], text[found.end() :]) if found else ([], text)
    marks = {line.strip()[0] for line in lines if line.strip()}
    # A row whose first cell is empty, or a column of tickets like #17.
    cells = ";" in marks and ";" in rest[:2_000].partition("\n")[0]
    tickets = 2 * sum(bool(re.match(r"#\d", line)) for line in lines) > len(lines) or re.match(_MARK, rest)
    return (lines, rest) if marks and not cells and not tickets else ([], text)


def names_in(lines: list[str], width: int) -> list[str]:
    """For columns between spaces: those of the last comment that has a word for each, as after `#Fields:`."""
    for line in reversed(lines):
        words = re.sub(rf"^\s*{_MARK}+\s*(?i:fields:|columns:)?", "", line).split()
        if len(words) == width and not any(word.endswith(":") or word[0].isdigit() for word in words):
            return words
    return list(WORKLOAD) if width == len(WORKLOAD) and any(line.startswith(";") for line in lines) else []


def blanked(text: str, lines: list[str]) -> str:
    """Without the later lines that start as these do. Each leaves an empty line, so that rows keep their numbers."""
    mark = next(line.strip()[0] for line in lines if line.strip())
    return re.sub(rf"(?m)^{re.escape(mark)}.*", "", text) if f"\n{mark}" in text else text
