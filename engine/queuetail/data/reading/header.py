"""Which row names the columns, below any titles and above any row of units."""

import re
from collections import Counter
from dataclasses import dataclass

from queuetail.data.reading.cells import Kind, kind
from queuetail.data.reading.words import ROLE_WORDS, UNIT_WORDS, bare, has_word, plain

_MOST_DETAILS = 12  # rows like "Exported, 2024-01-31" above a table
_MISTYPED = re.compile(r"[\W_]*\d[\d\W]*([^\W\d]{1,2}[\d\W]*)?")  # 12x, ~5 or 1o5: a value gone wrong, and no name


@dataclass(frozen=True)
class Top:
    """Places count from 0."""

    header: int | None
    units: int | None
    body: int


def usual_kinds(kinds: list[list[Kind]]) -> list[Kind]:
    """What most cells of each column are. Values win a tie with text, which a header and titles add to."""
    usual: list[Kind] = []
    for column in zip(*kinds, strict=True):
        first = next((place for place, found in enumerate(column) if found not in ("blank", "text")), 0)
        counts = Counter(found for found in column[first:] if found != "blank")
        texts = counts.pop("text", 0)
        usual.append(counts.most_common(1)[0][0] if counts.total() >= max(texts, 1) else "text" if texts else "blank")
    return usual


def find(rows: list[list[str]], names: list[str], given: int | None) -> Top:
    """`names` are the columns that the user asked for, and `given` is the header's row from 1, or 0 for none."""
    kinds = [[kind(cell) for cell in row] for row in rows]
    usual = usual_kinds(kinds)
    valued = [index for index, found in enumerate(usual) if found not in ("blank", "text")]
    values = [sum(row[index] not in ("blank", "text") for index in valued) for row in kinds]
    words = [sum(row[index] == "text" for index in valued) for row in kinds]
    filled = [len({cell for cell in row if kind(cell) != "blank"}) for row in rows]

    header: int | None
    if given is not None:
        header = given - 1 if given else None
    elif (header := _with_names(rows, names)) is None:
        header = _above_values(rows, values, words, filled)
        if header == 0 and len(rows[0]) == 1 and _MISTYPED.fullmatch(rows[0][0]):
            header = None
    if header is None:
        return Top(None, None, next((place for place, row in enumerate(rows) if any(row) and "```" not in row[0]), 0))
    below = header + 1
    if below < len(rows) and not values[below] and filled[below] and _are_units(rows[below]):
        return Top(header, below, below + 1)
    is_rule = below < len(rows) and any(rows[below]) and all(re.fullmatch(r"([-=:+]{3,})?", c) for c in rows[below])
    return Top(header, None, below + is_rule)


def _with_names(rows: list[list[str]], names: list[str]) -> int | None:
    """The row that has most of the names. One or two letters may be a column's letter, and prove nothing."""
    wanted = {plain(name) for name in names if not re.fullmatch("[A-Za-z]{1,2}|[0-9]+", name)}
    found = [len(wanted & {plain(cell) for cell in row}) for row in rows]
    if not any(found):
        return None
    places = [place for place, count in enumerate(found) if count == max(found)]
    # A title or a detail above the table may use the same word.
    return max(places, key=lambda place: (sum(kind(cell) == "text" for cell in rows[place]), -place))


def _above_values(rows: list[list[str]], values: list[int], words: list[int], filled: list[int]) -> int | None:
    if rows[0] == ["", *map(str, range(len(rows[0]) - 1))] and len(rows[0]) > 1:  # as pandas writes unnamed columns
        return 0
    is_data = [count > 0 and count >= worded for count, worded in zip(values, words, strict=True)]
    header = None
    for place, worded in enumerate(words):
        if not worded or is_data[place]:
            continue
        before = sum(is_data[:place])
        if before > min(_MOST_DETAILS, sum(is_data[place:])):
            break
        after_gap = place > 0 and not any(rows[place - 1])
        if before:
            # Rows with values above it are details of the export only if they are narrower, or labelled and set apart.
            labelled = all(kind(row[0]) == "text" for row, data in zip(rows[:place], is_data, strict=False) if data)
            if filled[place] > max(filled[:place]) or (labelled and after_gap and filled[place] >= filled[header or 0]):
                header = place
        elif header is None or _merit(rows[place], filled[place]) > _merit(rows[header], filled[header]):
            header = place
        elif after_gap:
            header = place if filled[place] >= filled[header] else header
    if header is not None and filled[header] == 1 and max(filled) > 2:
        return header if not rows[header][0] else None  # a title over a table without names
    return header


def _merit(row: list[str], filled: int) -> tuple[int, bool]:
    return filled, any(has_word(cell, role) for cell in row for role in ROLE_WORDS)


def _are_units(row: list[str]) -> bool:
    cells = [cell for cell in row if kind(cell) != "blank"]
    marked = [
        bare(cell) in UNIT_WORDS or bool(re.fullmatch(r"[(\[]\D*[)\]]|[hms]+(:[hms]+)+|units?", cell.lower()))
        for cell in cells
    ]
    return any(marked) and all(mark or len(cell) <= 4 or "/" in cell for mark, cell in zip(marked, cells, strict=True))
